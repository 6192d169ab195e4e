//! An investor's report on a bond. The chain knows all of it, so it names no site.

use anyhow::Result;
use parasol_cover::{status::moment, Account};
use parasol_files::coins::Coins;
use parasol_files::denomination::{Denomination, Symbol};
use parasol_policy::{Balance, Bond, BondId, BondTerms, Millis, Phase, Policy, Stage};
use serde::Serialize;

/// What a bond promises, for people and for scripts.
#[derive(Serialize)]
pub struct Promise {
    /// What its amounts are in.
    #[serde(skip)]
    pub denomination: Denomination,
    /// The symbol of that.
    pub currency: Symbol,
    /// Who countersigns each offer.
    pub trustee: Account,
    /// The insurer's tranche.
    pub first_loss: Coins,
    /// What investors must put up.
    pub target: Coins,
    /// The price of a note.
    pub note: Coins,
    /// How many notes that makes.
    pub notes: u32,
    /// The most that one policy may take.
    pub policy_cap: Coins,
    /// The investors' share of the premiums, as a fraction.
    pub investor_share: f64,
    /// The last moment to subscribe.
    pub subscribe_until: String,
    /// The last moment for a policy to open.
    pub underwrite_until: String,
    /// No policy has a later deadline.
    pub matures: String,
}

impl Promise {
    /// From terms whose amounts are in `denomination`.
    pub fn new(terms: &BondTerms<Account>, denomination: Denomination) -> Self {
        Self {
            denomination,
            currency: denomination.symbol,
            trustee: terms.trustee,
            first_loss: denomination.coins(terms.first_loss),
            target: denomination.coins(terms.target),
            note: denomination.coins(terms.note),
            notes: terms.notes(),
            policy_cap: denomination.coins(terms.policy_cap),
            investor_share: terms.investor_share.fraction(),
            subscribe_until: moment(terms.subscribe_until),
            underwrite_until: moment(terms.underwrite_until),
            matures: moment(terms.matures_at),
        }
    }
}

/// What some notes would redeem for.
#[derive(Serialize)]
pub struct Outlook {
    /// If nothing more is earned or lost.
    pub now: Coins,
    /// If every open policy earns its premium and none pays.
    pub best: Coins,
    /// If every policy that is offered or open pays all that it can, and earns nothing.
    pub worst: Coins,
}

/// One account's notes.
#[derive(Serialize)]
pub struct Stake {
    /// Whose they are.
    pub account: Account,
    /// How many.
    pub notes: u32,
    /// What they would redeem for.
    pub value: Outlook,
}

/// Where a bond stands.
#[derive(Serialize)]
pub struct BondReport {
    /// Its number.
    pub bond: BondId,
    /// Its phase, in a word or two.
    pub status: &'static str,
    /// Who issued it.
    pub insurer: Account,
    /// What it promises.
    #[serde(flatten)]
    pub promise: Promise,
    /// How many notes were subscribed.
    pub notes_sold: u32,
    /// How many of those have been redeemed.
    pub notes_redeemed: u32,
    /// Both tranches, less the losses.
    pub capital: Coins,
    /// The most that its offers and open policies can still pay.
    pub exposure: Coins,
    /// How many of those there are.
    pub policies: u32,
    /// The premiums that it has earned.
    pub premiums_earned: Coins,
    /// Those that its open policies still hold.
    pub premiums_pending: Coins,
    /// The claims that it has paid.
    pub losses: Coins,
    /// What is left of the insurer's tranche, to take the next loss.
    pub first_loss_left: Coins,
    /// What one note would redeem for, rounded down. Policies still to be offered are not counted.
    pub note_value: Outlook,
    /// The notes of the account that was asked about.
    pub holding: Option<Stake>,
}

/// A bond's phase, in a word or two.
pub fn word(bond: &Bond<Account>, now: Millis) -> &'static str {
    match bond.phase(now) {
        Phase::Subscribing => "subscribing",
        Phase::Missed => "target missed",
        Phase::Underwriting => "underwriting",
        Phase::RunningOff => "running off",
        Phase::Redeeming if bond.is_redeemed() => "redeemed",
        Phase::Redeeming => "redeeming",
    }
}

impl BondReport {
    /// `policies` are the bond's, and `holder` is an account with its number of notes.
    pub fn new(
        (id, bond): (BondId, &Bond<Account>),
        policies: &[Policy<Account>],
        holder: Option<(Account, u32)>,
        now: Millis,
    ) -> Result<Self> {
        let currency = Denomination::of(bond.terms.currency.as_ref())?;
        let open = policies.iter().filter(|policy| policy.stage == Stage::Open);
        let pending = open.flat_map(|policy| <[_; 2]>::from(policy.pending_premiums()));
        let pending = pending.fold(0, Balance::saturating_add);
        let outlook = |bond: &Bond<Account>, notes: u32| {
            let value = |premiums: Balance, losses: Balance| {
                let premiums = bond.premiums.saturating_add(premiums);
                let losses = bond.losses.saturating_add(losses);
                currency.coins(Bond { premiums, losses, ..bond.clone() }.value_of(notes))
            };
            Outlook { now: value(0, 0), best: value(pending, 0), worst: value(0, bond.exposure) }
        };
        // A note has its value before the first is sold, and after the last is redeemed.
        let whole = Bond { sold: bond.sold.max(1), redeemed_notes: 0, redeemed: 0, ..bond.clone() };
        Ok(Self {
            bond: id,
            status: word(bond, now),
            insurer: bond.insurer,
            promise: Promise::new(&bond.terms, currency),
            notes_sold: bond.sold,
            notes_redeemed: bond.redeemed_notes,
            capital: currency.coins(bond.capital()),
            exposure: currency.coins(bond.exposure),
            policies: bond.policies,
            premiums_earned: currency.coins(bond.premiums),
            premiums_pending: currency.coins(pending),
            losses: currency.coins(bond.losses),
            first_loss_left: currency.coins(bond.terms.first_loss.saturating_sub(bond.losses)),
            note_value: outlook(&whole, 1),
            holding: holder.map(|(account, notes)| Stake {
                account,
                notes,
                value: outlook(bond, notes),
            }),
        })
    }
}
