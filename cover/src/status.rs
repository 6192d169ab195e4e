//! Where a policy stands on chain, for people and for scripts.

use crate::funding::Funded;
use crate::ledger::Ledger;
use crate::{to_hex, Account};
use anyhow::Result;
use parasol_base::{coins::Coins, denomination::Denomination, time};
use parasol_claim::SizeClass;
use parasol_files::output::Report;
use parasol_policy::{Balance, Ending, Millis, Policy, PolicyId, Progress, Stage};
use parasol_policy::{Quorum, Seat, SeatPeriod};
use serde_json::{json, Value};

/// A policy on chain.
pub enum Status {
    /// Never offered, or ended too long ago to be remembered.
    Unknown,
    /// Offered or open.
    Live(Box<Policy<Account>>),
    /// Ended, with what happened in each period.
    Ended(Vec<Progress>),
}

/// A chain time as text.
pub fn moment(millis: Millis) -> String {
    time::iso((millis / 1000) as i64)
}

/// How a period stands, in a word.
pub fn word(progress: &Progress) -> &'static str {
    match progress.ending {
        None => "live",
        Some(Ending::Exhausted) if progress.paid > 0 => "paid",
        Some(Ending::Exhausted) => "limit reached",
        Some(Ending::Expired) => "expired",
        Some(Ending::Voided) => "voided",
        Some(Ending::Cancelled) => "cancelled",
        Some(Ending::Withdrawn) => "withdrawn",
        Some(Ending::Lapsed) => "lapsed",
    }
}

impl Status {
    /// Reads it.
    pub fn read(state: &impl Ledger, id: &PolicyId) -> Result<Self> {
        Ok(match state.policy(id)? {
            Some(policy) => Self::Live(Box::new(policy)),
            None => state
                .outcome(id)?
                .map_or(Self::Unknown, |outcome| Self::Ended(outcome.into_inner())),
        })
    }

    /// In a word or two.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Unknown => "not on chain",
            Self::Live(policy) if policy.stage == Stage::Open => "open",
            Self::Live(policy) if policy.is_sponsored() => "offered",
            Self::Live(_) => "awaiting sponsor",
            Self::Ended(_) => "ended",
        }
    }

    /// What has happened in each period.
    pub fn progress(&self) -> Vec<Progress> {
        match self {
            Self::Unknown => Vec::new(),
            Self::Live(policy) => policy.periods.iter().map(|period| period.progress).collect(),
            Self::Ended(progress) => progress.clone(),
        }
    }

    /// What it has paid, if it is in coins.
    pub fn paid(&self) -> Coins {
        self.paid_in(Denomination::COIN)
    }

    /// What it has paid, given its currency.
    pub fn paid_in(&self, currency: Denomination) -> Coins {
        currency.coins(self.progress().iter().map(|it| it.paid).fold(0, Balance::saturating_add))
    }

    /// As [`Self::public`], for a policy of any funding, and with who decides it if a quorum does.
    pub fn public_with(
        &self,
        id: &PolicyId,
        funded: Funded,
        quorum: Option<(&Quorum, &[Seat])>,
    ) -> Report {
        let mut report = self.public_in(id, funded);
        let Some((Quorum { needed, .. }, seats)) = quorum else { return report };
        let providers: Vec<_> = seats.iter().map(|seat| seat.provider).collect();
        let period = |period: &SeatPeriod| {
            let requests: Vec<_> = period.requests.iter().map(to_hex).collect();
            json!({ "commitment": to_hex(period.commitment), "requests": requests })
        };
        let seat = |Seat { provider, class, periods }: &Seat| {
            let periods: Vec<_> = periods.iter().map(period).collect();
            json!({ "provider": provider, "size_class": class, "periods": periods })
        };
        let seats: Vec<_> = seats.iter().map(seat).collect();
        report.text += &format!("Quorum      {needed} of the providers {providers:?}\n");
        report.json["terms"]["providers"] = providers.into();
        report.json["terms"]["quorum"] = json!({ "needed": needed, "seats": seats });
        report
    }

    /// Everything that the public can read about a policy in the insurer's own coins.
    pub fn public(&self, id: &PolicyId) -> Report {
        self.public_in(id, Funded::default())
    }

    fn public_in(&self, id: &PolicyId, Funded { currency, bond }: Funded) -> Report {
        let (coins, show) = (|units| currency.coins(units), |units| currency.show_units(units));
        let mut json = json!({
            "policy": to_hex(id), "status": self.word(), "paid": self.paid_in(currency),
            "currency": currency.symbol, "bond": bond,
        });
        let mut text = format!(
            "Policy      {}\nStatus      {}, {} paid\n",
            to_hex(id),
            self.word(),
            currency.show(self.paid_in(currency))
        );
        let mut periods: Vec<Value> = self
            .progress()
            .iter()
            .map(|progress| json!({ "status": word(progress), "paid": coins(progress.paid) }))
            .collect();
        if let Self::Live(policy) = self {
            let providers: Vec<_> = policy.sources.iter().map(|source| source.provider).collect();
            let tiers = policy.tiers.iter().map(|tier| json!({ "threshold_basis_points": tier.threshold, "payout": coins(tier.payout) }));
            json["terms"] = json!({
                "insurer": policy.insurer, "insuree": policy.insuree, "sponsor": policy.sponsor, "community": policy.is_community,
                "providers": providers, "key": policy.key, "size_class": policy.class, "tiers": tiers.collect::<Vec<_>>(),
                "limit": coins(policy.limit), "collateral": coins(policy.collateral()),
            });
            text += &format!(
                "Insurer     {}, holding {}{}\nInsuree     {}\n",
                policy.insurer,
                show(policy.collateral()),
                bond.map(|bond| format!(" of bond {bond}")).unwrap_or_default(),
                policy.insuree
            );
            let proofs = match policy.class {
                _ if policy.has_quorum() => "one for each provider of a quorum".into(),
                SizeClass::NONE => format!("the second statement, providers {providers:?}"),
                SizeClass(class) => format!("size class {class}, providers {providers:?}"),
            };
            text += &format!("Proofs      {proofs}, key {}\n", policy.key);
            text.extend(policy.tiers.iter().map(|tier| {
                format!(
                    "Tier        {} below {} of a hidden amount\n",
                    show(tier.payout),
                    tier.threshold
                )
            }));
            if let Some((by, until)) = policy.cancel.filter(|(_, until)| *until > 0) {
                json["cancel"] = json!({ "by": by, "until": moment(until) });
                text += &format!("Cancel      proposed by {by}, until {}\n", moment(until));
            }
            for (json, period) in periods.iter_mut().zip(&policy.periods) {
                json["deadline"] = moment(period.terms.deadline).into();
                (json["premium"], json["subsidy"]) =
                    (json!(coins(period.terms.premium)), json!(coins(period.terms.subsidy)));
                json["commitment"] = to_hex(period.terms.commitment).into();
                json["requests"] = period.terms.requests.iter().map(to_hex).collect();
            }
        }
        for (number, (json, progress)) in (1..).zip(periods.iter().zip(self.progress())) {
            let deadline = json["deadline"]
                .as_str()
                .map_or(String::new(), |deadline| format!(", claim by {deadline}"));
            text += &format!(
                "Period {number:<4} {}, {} paid{deadline}\n",
                word(&progress),
                show(progress.paid)
            );
        }
        json["periods"] = periods.into();
        Report { json, text }
    }
}
