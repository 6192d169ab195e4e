//! A currency's teller: the key of its issuer's gateway, which turns bank transfers into money on
//! chain, and back.

use crate::{on_chain, AssetId, Balance, Millis, PolicyId};
use codec::{Decode, Encode};

/// The most moves in one exchange.
pub const MAX_MOVES: u32 = 64;
const HOUR: Millis = 3_600_000;
/// Any 24 hours lie within this many of the clock's.
const HOURS: usize = 25;

/// Names one of a currency's one-time accounts.
pub type Tag = [u8; 16];
/// The tag of the account that sponsors its gateway's policies.
pub const TILL: Tag = [0; 16];

/// A one-time account. No one has its key: only the currency's teller, whoever that is then, can use
/// it, and only by a [`Move`].
pub fn one_time_account<A: Decode>(currency: AssetId, tag: &Tag) -> Option<A> {
    let name = (b"parasol/one-time-account/v1", currency, tag);
    let hash = blake2b_simd::Params::new().hash_length(32).hash(&name.encode());
    A::decode(&mut hash.as_bytes()).ok()
}

on_chain! {
    /// One thing that a teller does.
    pub enum Move<A> {
        /// Creates money in an account.
        Mint {
            /// Whose.
            to: A,
            /// How much.
            amount: Balance,
        },
        /// Mints an offer's whole premium in the till, sponsors it from there, and accepts it.
        Cover {
            /// Its insuree.
            tag: Tag,
            /// The offer.
            policy: PolicyId,
            /// Its premium.
            amount: Balance,
        },
        /// Destroys exactly so much of a one-time account's money, or none.
        Burn {
            /// Whose.
            tag: Tag,
            /// How much.
            amount: Balance,
        },
    }

    /// An exchange that has taken place.
    #[derive(Copy, Default)]
    pub struct Exchange {
        /// Its number, from one.
        pub serial: u64,
        /// What the teller knows it by.
        pub mark: [u8; 16],
        /// A bit for each move that was made, from the lowest.
        pub made: u64,
    }

    /// Who may exchange a currency, and how far it has come.
    pub struct Teller<A> {
        /// Its key, unless the issuer has withdrawn it.
        pub key: Option<A>,
        /// The most that it can mint in any 24 hours.
        pub cap: Balance,
        /// The latest exchange.
        pub last: Exchange,
        /// The hour since the Unix epoch in which it last minted.
        pub hour: u64,
        /// What it minted in that hour, and in each one before.
        pub minted: [Balance; HOURS],
    }
}

impl<A> Default for Teller<A> {
    fn default() -> Self {
        Self { key: None, cap: 0, last: Exchange::default(), hour: 0, minted: [0; HOURS] }
    }
}

impl<A> Teller<A> {
    /// How many of its hours are too long ago to count.
    fn hours_since(&self, now: Millis) -> usize {
        (now / HOUR).saturating_sub(self.hour).min(HOURS as u64) as usize
    }

    /// What it can still mint.
    pub fn left(&self, now: Millis) -> Balance {
        let recent = self.minted.iter().take(HOURS - self.hours_since(now));
        recent.fold(self.cap, |left, minted| left.saturating_sub(*minted))
    }

    /// Counts an amount against the cap.
    pub fn count(&mut self, now: Millis, amount: Balance) {
        let passed = self.hours_since(now);
        self.minted.rotate_right(passed);
        self.minted[..passed].fill(0);
        self.hour = self.hour.max(now / HOUR);
        self.minted[0] = self.minted[0].saturating_add(amount);
    }
}
