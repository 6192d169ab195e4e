//! Who must prove what a period is owed.

use parasol_base::time::DAY;
use serde::{Deserialize, Serialize};

/// The least time that an insurer should have to settle, in seconds.
pub const LEAST_TO_SETTLE: i64 = 7 * DAY;

/// Who loses if nothing is proved of a period by its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Burden {
    /// The period then pays nothing.
    #[default]
    Insuree,
    /// The period then pays its top step.
    Insurer,
}

impl Burden {
    /// What it means, in a sentence with no full stop.
    pub fn words(self) -> &'static str {
        match self {
            Self::Insuree => {
                "on the insuree: a period that is not claimed by its deadline pays nothing"
            }
            Self::Insurer => {
                "on the insurer: a period that is not settled by its deadline pays its top step"
            }
        }
    }
}
