//! An investor's report on a bond. The chain knows all of it, so it names no site.

use anyhow::Result;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_cover::{status::moment, to_hex, Account};
use parasol_policy::{Balance, Bond, BondId, BondTerms, Millis, Phase, Policy, PolicyId, Stage};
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
    pub no_claims: Coins,
    /// If every policy that is offered or open pays all that it can, which earns its premium too.
    pub all_claims: Coins,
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

/// One of a bond's policies that is offered or open.
#[derive(Serialize)]
pub struct Backed {
    /// Its id.
    pub policy: String,
    /// Awaiting trustee, offered or open.
    pub status: &'static str,
    /// The most that it can still pay.
    pub exposure: Coins,
    /// Its next deadline.
    pub next_deadline: String,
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
    /// What the insurer has yet to be paid, if nothing more is earned or lost.
    pub insurer_value: Coins,
    /// Its offers and open policies.
    pub book: Vec<Backed>,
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
    /// `policies` are the bond's, each with whether it is countersigned, and `holder` is an
    /// account with its number of notes.
    pub fn new(
        (id, bond): (BondId, &Bond<Account>),
        policies: &[(PolicyId, Policy<Account>, bool)],
        holder: Option<(Account, u32)>,
        now: Millis,
    ) -> Result<Self> {
        let currency = Denomination::of(bond.terms.currency.as_ref())?;
        let premiums = |only_open: bool| {
            let chosen = policies.iter().filter(|(_, it, _)| !only_open || it.stage == Stage::Open);
            let parts = chosen.flat_map(|(_, it, _)| <[_; 2]>::from(it.pending_premiums()));
            parts.fold(0, Balance::saturating_add)
        };
        let (pending, with_offers) = (premiums(true), premiums(false));
        let backed = |(id, policy, is_countersigned): &(PolicyId, Policy<Account>, bool)| Backed {
            policy: to_hex(id),
            status: match policy.stage {
                Stage::Open => "open",
                _ if *is_countersigned => "offered",
                _ => "awaiting trustee",
            },
            exposure: currency.coins(policy.collateral()),
            next_deadline: policy.due().map(moment).unwrap_or_default(),
        };
        let outlook = |bond: &Bond<Account>, notes: u32| {
            let value = |premiums: Balance, losses: Balance| {
                let premiums = bond.premiums.saturating_add(premiums);
                let losses = bond.losses.saturating_add(losses);
                currency.coins(Bond { premiums, losses, ..bond.clone() }.value_of(notes))
            };
            Outlook {
                now: value(0, 0),
                no_claims: value(pending, 0),
                all_claims: value(with_offers, bond.exposure),
            }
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
            insurer_value: currency.coins(bond.unredeemed()[0]),
            book: policies.iter().map(backed).collect(),
            note_value: outlook(&whole, 1),
            holding: holder.map(|(account, notes)| Stake {
                account,
                notes,
                value: outlook(bond, notes),
            }),
        })
    }
}
