//! What the council keeps on chain: insurers, providers and the rules of time.

use crate::*;
use parasol_claim::PublicKey;

/// The longest name of a provider.
pub const MAX_NAME_BYTES: u32 = 64;

on_chain! {
    /// An insurer's standing and running totals.
    #[derive(Copy, Default)]
    pub struct Insurer {
        /// Whether it may make new offers.
        pub admitted: bool,
        /// Premiums and subsidies released to it.
        pub premiums_earned: Balance,
        /// Claims paid by it.
        pub claims_paid: Balance,
    }

    /// A remote sensing provider.
    pub struct Provider {
        /// Its name, in UTF-8.
        pub name: UpTo<u8, MAX_NAME_BYTES>,
        /// Its current key.
        pub key: PublicKey,
        /// How many times its key has been rotated.
        pub generation: u32,
        /// The deadline clock when it was revoked, if it was.
        pub revoked_at: Option<Millis>,
    }

    /// How deadlines work on this chain.
    #[derive(Copy, serde::Serialize, serde::Deserialize)]
    #[serde(rename_all = "camelCase", deny_unknown_fields)]
    pub struct Timing {
        /// Deadlines are multiples of this, so that they do not give away the dates of the cover.
        pub grid: Millis,
        /// A longer gap between two blocks is an outage.
        pub outage: Millis,
        /// After an outage, deadlines wait as long as it lasted, but at least this long.
        pub min_grace: Millis,
        /// And at most this long.
        pub max_grace: Millis,
    }

    /// The deadline clock, standing still after an outage.
    #[derive(Copy)]
    pub struct Pause {
        /// What the clock shows: the time of the last block before the outage.
        pub at: Millis,
        /// When it jumps to the real time again.
        pub until: Millis,
    }
}

impl Default for Timing {
    fn default() -> Self {
        const HOUR: Millis = 3_600_000;
        Self { grid: 28 * 24 * HOUR, outage: 60_000, min_grace: HOUR, max_grace: 7 * 24 * HOUR }
    }
}
