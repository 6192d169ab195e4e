//! How far each kind of data in the store reaches, for its operator's alerts.

use super::{scenes, Store, Subject};
use crate::location::Lock;
use anyhow::Result;
use parasol_base::document::Document;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The latest Unix time in any place's series, by subject. Scenes tell theirs by their names.
#[derive(Default, Serialize, Deserialize)]
struct Newest(BTreeMap<String, i64>);

impl Document for Newest {
    const FORMAT: &'static str = "parasol-newest";
}

impl Store {
    /// Notes that a series reaches `time`.
    pub(super) fn reach(&self, lock: &Lock, subject: &Subject, time: i64) -> Result<()> {
        let file = self.root.join("newest.json");
        let mut newest: Newest = file.load()?.unwrap_or_default();
        if newest.0.get(&subject.to_string()).is_some_and(|known| *known >= time) {
            return Ok(());
        }
        newest.0.insert(subject.to_string(), time);
        lock.save(&file, &newest)
    }

    /// The latest Unix time that it has of each band, product and wind, at any place.
    pub fn newest(&self) -> Result<BTreeMap<String, i64>> {
        let Newest(mut newest) = self.root.join("newest.json").load()?.unwrap_or_default();
        for band in 1..=6 {
            if let Some(time) = scenes::latest(&self.band(band))? {
                let known = newest.entry(Subject::Band(band).to_string()).or_default();
                *known = time.max(*known);
            }
        }
        Ok(newest)
    }
}
