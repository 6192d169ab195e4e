//! What the public can read of a policy.

use crate::status::{moment, Status};
use crate::{funding::Funded, to_hex, Account, Burden};
use anyhow::Result;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_claim::{BasisPoints, Commitment, Hash, SizeClass};
use parasol_policy::{Balance, Seat, Tier};
use parasol_policy::{BondId, KeyId, Period, Policy, PolicyId, Progress, ProviderId, Record};
use serde::Serialize;
use std::fmt;

/// Everything about a policy that is on chain.
#[derive(Serialize)]
pub struct Public {
    #[serde(skip)]
    denomination: Denomination,
    policy: String,
    status: &'static str,
    paid: Coins,
    currency: Symbol,
    bond: Option<BondId>,
    periods: Vec<PeriodView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    terms: Option<TermsView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cancel: Option<Cancel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    countersigned: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    burden: Option<Burden>,
}

#[derive(Serialize)]
struct TermsView {
    #[serde(skip)]
    proofs: String,
    insurer: Account,
    insuree: Account,
    sponsor: Option<Account>,
    community: bool,
    providers: Vec<ProviderId>,
    key: KeyId,
    size_class: SizeClass,
    tiers: Vec<TierView>,
    limit: Coins,
    collateral: Coins,
    #[serde(skip_serializing_if = "Option::is_none")]
    quorum: Option<QuorumView>,
}

#[derive(Serialize)]
struct TierView {
    threshold_basis_points: BasisPoints,
    payout: Coins,
}

#[derive(Serialize)]
struct QuorumView {
    needed: u8,
    seats: Vec<SeatView>,
}

#[derive(Serialize)]
struct SeatView {
    provider: ProviderId,
    size_class: SizeClass,
    periods: Vec<Hidden>,
}

#[derive(Serialize)]
struct Cancel {
    by: Account,
    until: String,
}

#[derive(Serialize)]
struct PeriodView {
    status: &'static str,
    paid: Coins,
    #[serde(flatten)]
    terms: Option<PeriodTermsView>,
}

#[derive(Serialize)]
struct PeriodTermsView {
    deadline: String,
    premium: Coins,
    subsidy: Coins,
    #[serde(flatten)]
    hidden: Hidden,
}

#[derive(Serialize)]
struct Hidden {
    commitment: String,
    requests: Vec<String>,
}

fn hidden(commitment: Commitment, requests: &[Hash]) -> Hidden {
    Hidden { commitment: to_hex(commitment), requests: requests.iter().map(to_hex).collect() }
}

fn period_terms(Period { terms, .. }: &Period, currency: Denomination) -> PeriodTermsView {
    PeriodTermsView {
        deadline: moment(terms.deadline),
        premium: currency.coins(terms.premium),
        subsidy: currency.coins(terms.subsidy),
        hidden: hidden(terms.commitment, &terms.requests),
    }
}

fn seat_view(Seat { provider, class, periods }: &Seat) -> SeatView {
    let periods = periods.iter().map(|it| hidden(it.commitment, &it.requests)).collect();
    SeatView { provider: *provider, size_class: *class, periods }
}

fn terms_view(
    policy: &Policy<Account>,
    currency: Denomination,
    quorum: Option<(u8, &[Seat])>,
) -> TermsView {
    let providers: Vec<_> = policy.sources.iter().map(|source| source.provider).collect();
    let tier = |&Tier { threshold, payout }: &Tier| TierView {
        threshold_basis_points: threshold,
        payout: currency.coins(payout),
    };
    TermsView {
        proofs: match policy.class {
            _ if policy.has_quorum() => "one for each provider of a quorum".into(),
            SizeClass::NONE => format!("the second statement, providers {providers:?}"),
            SizeClass(class) => format!("size class {class}, providers {providers:?}"),
        },
        insurer: policy.insurer,
        insuree: policy.insuree,
        sponsor: policy.sponsor,
        community: policy.is_community,
        providers: quorum.map_or(providers, |(_, all)| all.iter().map(|it| it.provider).collect()),
        key: policy.key,
        size_class: policy.class,
        tiers: policy.tiers.iter().map(tier).collect(),
        limit: currency.coins(policy.limit),
        collateral: currency.coins(policy.collateral()),
        quorum: quorum
            .map(|(needed, all)| QuorumView { needed, seats: all.iter().map(seat_view).collect() }),
    }
}

impl Public {
    /// From a policy's record. Without one, `funded` says what its amounts are in.
    pub fn new(id: &PolicyId, record: Option<&Record<Account>>, funded: Funded) -> Result<Self> {
        let Some(record) = record else { return Ok(Self::of(id, &Status::Unknown, funded, None)) };
        let quorum = record.quorum.as_ref().map(|quorum| (quorum.needed, &record.seats[..]));
        let view = Self::of(id, &Status::of(Some(record)), (&record.funding).try_into()?, quorum);
        Ok(Self { countersigned: record.mandate.map(|mandate| mandate.is_countersigned), ..view })
    }

    /// Adds who bears the burden, which is stored apart from the record, and what a policy's
    /// overall `limit` says of its `status`.
    pub fn knowing(mut self, burden: Burden, status: &Status, limit: Option<Balance>) -> Self {
        for (at, period) in self.periods.iter_mut().enumerate() {
            period.status = status.word_of(at, limit);
        }
        Self { burden: (!self.periods.is_empty()).then_some(burden), ..self }
    }

    pub(crate) fn of(
        id: &PolicyId,
        status: &Status,
        Funded { currency, bond }: Funded,
        quorum: Option<(u8, &[Seat])>,
    ) -> Self {
        let live = if let Status::Live(policy) = status { Some(&**policy) } else { None };
        let cancel = live.and_then(|policy| policy.cancel).filter(|(_, until)| *until > 0);
        let period = |(at, progress): (usize, &Progress)| PeriodView {
            status: status.word_of(at, None),
            paid: currency.coins(progress.paid),
            terms: live.map(|policy| period_terms(&policy.periods[at], currency)),
        };
        Self {
            denomination: currency,
            policy: to_hex(id),
            status: status.word(),
            paid: status.paid_in(currency),
            currency: currency.symbol,
            bond,
            periods: status.progress().iter().enumerate().map(period).collect(),
            terms: live.map(|policy| terms_view(policy, currency, quorum)),
            cancel: cancel.map(|(by, until)| Cancel { by, until: moment(until) }),
            countersigned: None,
            burden: None,
        }
    }
}

impl fmt::Display for Public {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |amount| self.denomination.show(amount);
        writeln!(f, "Policy      {}", self.policy)?;
        writeln!(f, "Status      {}, {} paid", self.status, show(self.paid))?;
        if let Some(terms) = &self.terms {
            let bond = self.bond.map(|bond| format!(" of bond {bond}")).unwrap_or_default();
            writeln!(f, "Insurer     {}, holding {}{bond}", terms.insurer, show(terms.collateral))?;
            writeln!(f, "Insuree     {}", terms.insuree)?;
            writeln!(f, "Proofs      {}, key {}", terms.proofs, terms.key)?;
            for TierView { threshold_basis_points: threshold, payout } in &terms.tiers {
                writeln!(f, "Tier        {} below {threshold} of a hidden amount", show(*payout))?;
            }
        }
        if let Some(burden) = self.burden {
            writeln!(f, "Burden      {}", burden.words())?;
        }
        if let Some(Cancel { by, until }) = &self.cancel {
            writeln!(f, "Cancel      proposed by {by}, until {until}")?;
        }
        for (number, PeriodView { status, paid, terms }) in (1..).zip(&self.periods) {
            let deadline = terms.as_ref().map(|it| format!(", claim by {}", it.deadline));
            let (paid, deadline) = (show(*paid), deadline.unwrap_or_default());
            writeln!(f, "Period {number:<4} {status}, {paid} paid{deadline}")?;
        }
        if let Some(TermsView { quorum: Some(quorum), providers, .. }) = &self.terms {
            writeln!(f, "Quorum      {} of the providers {providers:?}", quorum.needed)?;
        }
        if let Some(is_done) = self.countersigned {
            let has = if is_done { "has" } else { "has not yet" };
            writeln!(f, "Trustee     {has} countersigned")?;
        }
        Ok(())
    }
}
