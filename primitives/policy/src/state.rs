//! A policy's life on chain: offered, open, and the outcome kept once it has ended.

use crate::*;
use parasol_claim::{Endorsement, Hash, SizeClass, Statement, MAX_SOURCES};

on_chain! {
    /// How a period ended.
    #[derive(Copy)]
    pub enum Ending {
        /// It paid all that it could, was settled, or the policy reached its limit.
        Exhausted,
        /// Its deadline passed.
        Expired,
        /// A provider had no data or was revoked.
        Voided,
        /// Both parties cancelled.
        Cancelled,
        /// The insurer withdrew the offer.
        Withdrawn,
        /// The offer was not accepted in time.
        Lapsed,
    }

    /// What has happened in a period.
    #[derive(Copy, Default)]
    pub struct Progress {
        /// What it has paid. Its premium went to the insurer with the first payout.
        pub paid: Balance,
        /// How it ended, if it has.
        pub ending: Option<Ending>,
    }

    /// A period on chain.
    pub struct Period {
        /// What was agreed.
        pub terms: PeriodTerms,
        /// What has happened.
        pub progress: Progress,
    }

    /// A provider, as a policy pins it.
    #[derive(Copy)]
    pub struct Source {
        /// The provider.
        pub provider: ProviderId,
        /// Its key when the policy opened. That key and every later one serve the policy.
        pub generation: u32,
    }

    /// Where a policy stands.
    #[derive(Copy)]
    pub enum Stage {
        /// Waiting for the sponsor, if any, and then the insuree.
        Offered {
            /// The last moment to accept.
            lapses_at: Millis,
            /// Whether the subsidies are held.
            sponsored: bool,
        },
        /// In force.
        Open,
    }

    /// A policy that is offered or open.
    pub struct Policy<A> {
        /// Who pays claims.
        pub insurer: A,
        /// Who is covered.
        pub insuree: A,
        /// Who pays the subsidies.
        pub sponsor: Option<A>,
        /// Where it stands.
        pub stage: Stage,
        /// The verifying key that it was written under.
        pub key: KeyId,
        /// The size class of every proof, or zero for the second statement.
        pub class: SizeClass,
        /// Its providers.
        pub sources: UpTo<Source, MAX_SOURCES>,
        /// Falling thresholds with rising payouts.
        pub tiers: UpTo<Tier, MAX_TIERS>,
        /// The most that all periods together pay.
        pub limit: Balance,
        /// Its periods.
        pub periods: UpTo<Period, MAX_PERIODS>,
        /// Whether payouts are split among members.
        pub is_community: bool,
        /// The insurer's deposit for this record.
        pub deposit: Balance,
        /// The party that wants to cancel, and until when the other can agree: zero once retracted.
        pub cancel: Option<(A, Millis)>,
    }
}

/// What happened in each period of a policy that has ended.
pub type Outcome = UpTo<Progress, MAX_PERIODS>;

impl Source {
    /// Whether a key, by its provider and generation, may sign for this source.
    pub fn is_served_by(&self, (provider, generation): (ProviderId, u32)) -> bool {
        provider == self.provider && generation >= self.generation
    }
}

impl Period {
    /// Whether it can still pay.
    pub fn is_live(&self) -> bool {
        self.progress.ending.is_none()
    }

    /// Whether its premium has been neither earned nor refunded.
    pub fn premium_is_pending(&self) -> bool {
        self.is_live() && self.progress.paid == 0
    }
}

/// Each request with its answer, if there is one for each.
pub(crate) fn answering(
    requests: &[Hash],
    endorsements: &[Endorsement],
) -> Option<alloc::vec::Vec<parasol_claim::Source>> {
    let source = |(request, endorsement): (&Hash, &Endorsement)| parasol_claim::Source {
        request: *request,
        endorsement: *endorsement,
    };
    (requests.len() == endorsements.len())
        .then(|| requests.iter().zip(endorsements).map(source).collect())
}

fn sum(amounts: impl Iterator<Item = Balance>) -> Balance {
    amounts.fold(0, Balance::saturating_add)
}

impl<A> Policy<A> {
    /// What all periods have paid.
    pub fn paid(&self) -> Balance {
        sum(self.periods.iter().map(|period| period.progress.paid))
    }

    /// What a valid claim on this period and tier would pay now; zero if there is none to make.
    pub fn payable(&self, period: usize, tier: usize) -> Balance {
        let period = self.periods.get(period).filter(|period| period.is_live());
        let owed =
            period.zip(self.tiers.get(tier)).map(|(p, t)| t.payout.saturating_sub(p.progress.paid));
        owed.unwrap_or(0).min(self.limit.saturating_sub(self.paid()))
    }

    /// What `claim` must prove, if its period, tier and sources are this policy's. All of it but
    /// the endorsements comes from the policy.
    pub fn statement(&self, genesis: Hash, claim: &Claim) -> Option<Statement> {
        let terms = &self.periods.get(usize::from(claim.period))?.terms;
        let threshold = self.tiers.get(usize::from(claim.tier))?.threshold;
        Some(Statement {
            genesis,
            policy: claim.policy,
            period: claim.period,
            threshold,
            class: self.class,
            terms: terms.commitment,
            sources: answering(&terms.requests, &claim.endorsements)?,
        })
    }

    /// The most that can still be owed, which is what the insurer has on hold.
    pub fn collateral(&self) -> Balance {
        let top = self.tiers.last().map_or(0, |tier| tier.payout);
        let live = self.periods.iter().filter(|period| period.is_live());
        let owed = sum(live.map(|period| top.saturating_sub(period.progress.paid)));
        owed.min(self.limit.saturating_sub(self.paid()))
    }

    /// The insuree's and the sponsor's parts of the premiums that are still pending.
    pub fn pending_premiums(&self) -> (Balance, Balance) {
        let pending = || self.periods.iter().filter(|period| period.premium_is_pending());
        (sum(pending().map(|p| p.terms.premium)), sum(pending().map(|p| p.terms.subsidy)))
    }

    /// Whether the subsidies, if any, have been put on hold.
    pub fn is_sponsored(&self) -> bool {
        !matches!(self.stage, Stage::Offered { sponsored: false, .. })
    }

    /// Whether the sponsor pays the whole premium, so that the insuree may have no funds.
    pub fn is_gift(&self) -> bool {
        self.sponsor.is_some() && self.periods.iter().all(|period| period.terms.premium == 0)
    }

    /// The moment after which something lapses or expires; `None` once every period has ended.
    pub fn due(&self) -> Option<Millis> {
        let first = self.periods.iter().find(|period| period.is_live())?;
        match self.stage {
            Stage::Offered { lapses_at, .. } => Some(lapses_at),
            Stage::Open => Some(first.terms.deadline),
        }
    }
}
