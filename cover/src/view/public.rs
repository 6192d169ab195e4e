//! What the public can read of a policy.

use crate::status::{moment, word, Status};
use crate::{funding::Funded, to_hex, Account};
use anyhow::Result;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_claim::{BasisPoints, Commitment, Hash, SizeClass};
use parasol_policy::{BondId, KeyId, Period, Policy, PolicyId, ProviderId, Record, Seat};
use serde::Serialize;

/// Everything about a policy that is on chain.
#[derive(Serialize)]
pub struct Public {
    #[serde(skip)]
    text: String,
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
}

#[derive(Serialize)]
struct TermsView {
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

impl std::fmt::Display for Public {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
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

impl Public {
    /// From a policy's record. Without one, `funded` says what its amounts are in.
    pub fn new(id: &PolicyId, record: Option<&Record<Account>>, funded: Funded) -> Result<Self> {
        let Some(record) = record else { return Ok(Self::of(id, &Status::Unknown, funded, None)) };
        let quorum = record.quorum.as_ref().map(|quorum| (quorum.needed, &record.seats[..]));
        let mut view =
            Self::of(id, &Status::of(Some(record)), (&record.funding).try_into()?, quorum);
        view.countersigned = record.mandate.map(|mandate| mandate.is_countersigned);
        let word = view.countersigned.map(|is_done| if is_done { "has" } else { "has not yet" });
        view.text.extend(word.map(|word| format!("Trustee     {word} countersigned\n")));
        Ok(view)
    }

    pub(crate) fn of(
        id: &PolicyId,
        status: &Status,
        funded: Funded,
        quorum: Option<(u8, &[Seat])>,
    ) -> Self {
        let (Funded { currency, bond }, policy) = (funded, to_hex(id));
        let (paid, status_word) = (status.paid_in(currency), status.word());
        let mut view = Self {
            text: format!(
                "Policy      {policy}\nStatus      {status_word}, {} paid\n",
                currency.show(paid)
            ),
            policy,
            status: status_word,
            paid,
            currency: currency.symbol,
            bond,
            periods: Vec::new(),
            terms: None,
            cancel: None,
            countersigned: None,
        };
        let live = if let Status::Live(policy) = status { Some(&**policy) } else { None };
        live.into_iter().for_each(|policy| view.add_terms(policy, currency));
        for (at, progress) in status.progress().iter().enumerate() {
            let terms = live.map(|policy| period_terms(&policy.periods[at], currency));
            let (status, paid) = (word(progress), currency.coins(progress.paid));
            let deadline = terms.as_ref().map(|it| format!(", claim by {}", it.deadline));
            let (number, deadline) = (at + 1, deadline.unwrap_or_default());
            view.text +=
                &format!("Period {number:<4} {status}, {} paid{deadline}\n", currency.show(paid));
            view.periods.push(PeriodView { status, paid, terms });
        }
        quorum.into_iter().for_each(|(needed, seats)| view.add_quorum(needed, seats));
        view
    }

    fn add_terms(&mut self, policy: &Policy<Account>, currency: Denomination) {
        let &Policy { insurer, insuree, sponsor, key, class, .. } = policy;
        let providers: Vec<_> = policy.sources.iter().map(|source| source.provider).collect();
        let proofs = match class {
            _ if policy.has_quorum() => "one for each provider of a quorum".into(),
            SizeClass::NONE => format!("the second statement, providers {providers:?}"),
            SizeClass(class) => format!("size class {class}, providers {providers:?}"),
        };
        self.text += &format!(
            "Insurer     {insurer}, holding {}{}\nInsuree     {insuree}\nProofs      {proofs}, \
             key {key}\n",
            currency.show_units(policy.collateral()),
            self.bond.map(|bond| format!(" of bond {bond}")).unwrap_or_default(),
        );
        let mut tiers = Vec::new();
        for tier in &policy.tiers {
            let (threshold, payout) = (tier.threshold, currency.coins(tier.payout));
            let shown = currency.show(payout);
            self.text += &format!("Tier        {shown} below {threshold} of a hidden amount\n");
            tiers.push(TierView { threshold_basis_points: threshold, payout });
        }
        if let Some((by, until)) = policy.cancel.filter(|(_, until)| *until > 0) {
            self.text += &format!("Cancel      proposed by {by}, until {}\n", moment(until));
            self.cancel = Some(Cancel { by, until: moment(until) });
        }
        self.terms = Some(TermsView {
            insurer,
            insuree,
            sponsor,
            community: policy.is_community,
            providers,
            key,
            size_class: class,
            tiers,
            limit: currency.coins(policy.limit),
            collateral: currency.coins(policy.collateral()),
            quorum: None,
        });
    }

    fn add_quorum(&mut self, needed: u8, seats: &[Seat]) {
        let Some(terms) = &mut self.terms else { return };
        let seat = |Seat { provider, class, periods }: &Seat| SeatView {
            provider: *provider,
            size_class: *class,
            periods: periods.iter().map(|it| hidden(it.commitment, &it.requests)).collect(),
        };
        terms.providers = seats.iter().map(|seat| seat.provider).collect();
        terms.quorum = Some(QuorumView { needed, seats: seats.iter().map(seat).collect() });
        self.text += &format!("Quorum      {needed} of the providers {:?}\n", terms.providers);
    }
}
