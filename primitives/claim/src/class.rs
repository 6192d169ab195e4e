//! Size classes: the chain learns a policy's class, never its number of samples.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use serde::{Deserialize, Serialize};

/// The samples that one proof has room for: 4, 5, 6 or 7 times a power of two, from 256 to 524,288.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct SizeClass(pub u32);

impl SizeClass {
    /// No class. It marks a policy of the second statement, whose proofs have one size.
    pub const NONE: Self = Self(0);
    /// No class either. It marks the second statement's converse, and no policy has it.
    pub const CONVERSE: Self = Self(1);
    /// The smallest class.
    pub const MIN: Self = Self(256);
    /// The largest class.
    pub const MAX: Self = Self(524_288);
    /// The largest class of the development reference string.
    pub const DEVELOPMENT: Self = Self(65_536);

    /// Every class, smallest first.
    pub fn all() -> impl Iterator<Item = Self> {
        let classes = (6..=17).flat_map(|bits| (4..8).map(move |step| Self(step << bits)));
        classes.take_while(|class| *class <= Self::MAX)
    }

    /// Whether this is one of [`Self::all`].
    pub fn is_valid(self) -> bool {
        Self::all().any(|class| class == self)
    }

    /// The smallest class with room for `sources` sources of `samples` samples each.
    pub fn fitting(samples: usize, sources: usize) -> Option<Self> {
        Self::all().find(|class| class.slots(sources) as usize >= samples)
    }

    /// The samples that each of `sources` sources has room for.
    pub fn slots(self, sources: usize) -> u32 {
        self.0.checked_div(sources as u32).unwrap_or(0)
    }
}
