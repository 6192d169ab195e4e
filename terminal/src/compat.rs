//! What was released, and the programs no longer use.

use crate::warn;
use std::{collections::BTreeSet, sync::Mutex};

/// As [`warn`], for warnings about a file that one command may read several times.
#[deprecated(note = "readers log their own warnings, once; see `init`")]
pub fn warn_once(warnings: &[String]) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let is_new =
        |warning: &&String| SAID.lock().map_or(true, |mut said| said.insert((*warning).clone()));
    warn(&warnings.iter().filter(is_new).cloned().collect::<Vec<_>>());
}
