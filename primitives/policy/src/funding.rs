//! Policies in a currency, or on a bond's capital. Wherever a currency is optional, none means
//! the chain's own coin.

use crate::*;
use codec::Encode;

/// A currency's number, which is its id in the assets pallet.
pub type AssetId = u32;

/// The longest symbol of a currency.
pub const MAX_SYMBOL_BYTES: u32 = 8;

on_chain! {
    /// An asset that the council has admitted. None of this ever changes.
    pub struct Currency {
        /// Its number.
        pub id: AssetId,
        /// What its amounts are marked with. No other currency has it.
        pub symbol: UpTo<u8, MAX_SYMBOL_BYTES>,
        /// The decimal places of one whole unit, at most [`DECIMALS`].
        pub decimals: u8,
    }

    /// What is offered beside [`Terms`] that are not in the insurer's own coins.
    pub struct Funding {
        /// What every amount of the terms is in. It is spelled out, so that the policy's id covers
        /// the way in which the parties read those amounts.
        pub currency: Option<Currency>,
        /// The bond that puts up the collateral and earns the premiums.
        pub bond: Option<BondId>,
    }

    /// A policy's [`Funding`], as it is stored.
    #[derive(Copy, Default, PartialOrd, Ord)]
    pub struct Backing {
        /// What its amounts are in.
        pub currency: Option<AssetId>,
        /// Whose capital it is on, if not the insurer's.
        pub bond: Option<BondId>,
    }

    /// An insurer's running totals in one currency, on its own capital.
    #[derive(Copy, Default)]
    pub struct Totals {
        /// Premiums and subsidies released to it.
        pub premiums_earned: Balance,
        /// Claims paid by it.
        pub claims_paid: Balance,
    }

    /// An amount of a currency that could not be delivered.
    pub struct Debt<A> {
        /// How much.
        pub amount: Balance,
        /// The insurer whose deposit pays for this record, and how much of it.
        pub deposit: Option<(A, Balance)>,
    }
}

/// Whether these are 2 to 8 capital letters or digits, and begin with a letter.
pub fn is_symbol(bytes: &[u8]) -> bool {
    (2..=MAX_SYMBOL_BYTES as usize).contains(&bytes.len())
        && bytes[0].is_ascii_uppercase()
        && bytes.iter().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}

impl Funding {
    /// The id that the policy has when `insurer` offers it with those terms.
    pub fn id<A: Encode>(
        &self,
        terms: &Terms<A>,
        quorum: Option<&QuorumTerms>,
        insurer: &A,
    ) -> PolicyId {
        crate::terms::hash((b"parasol/funded-policy/v1", insurer, terms, quorum, self))
    }

    /// What is stored of it.
    pub fn backing(&self) -> Backing {
        Backing { currency: self.currency.as_ref().map(|currency| currency.id), bond: self.bond }
    }
}
