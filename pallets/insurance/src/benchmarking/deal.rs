//! A chain, and policies at each stage of their life, for the benchmarks.

use super::*;

const THRESHOLD: BasisPoints = BasisPoints(9000);
pub const DAY: Millis = 86_400_000;

pub fn funded<T: Config>(name: &'static str, index: u32) -> T::AccountId {
    let who = account(name, index, 0);
    T::Currency::set_balance(&who, 1_000_000 * UNIT);
    who
}

pub fn bounded<I, const N: u32>(items: impl Iterator<Item = I>) -> UpTo<I, N> {
    UpTo::truncate_from(items.collect())
}

/// A true claim for a policy that does not exist: on a real one, only its pairing check fails.
pub fn true_claim<T: Config>(index: u32, sources: u32) -> (Statement, Proof) {
    synthetic::claim((Pallet::<T>::genesis(), [index as u8; 32], 0, THRESHOLD, sources))
}

/// Starts the chain afresh, and returns the verifying key's number.
pub fn prepare<T: Config>() -> KeyId {
    Development::<T>::put(true);
    TimingRules::<T>::put(Timing { grid: DAY, ..Timing::default() });
    Now::<T>::put(DAY);
    T::Currency::set_balance(&Pallet::<T>::pot(), T::Currency::minimum_balance());
    // Retiring a policy also evicts the oldest outcome.
    Backings::<T>::insert([9; 32], Backing { currency: Some(0), bond: None });
    Burdens::<T>::insert([9; 32], ());
    OutcomeRing::<T>::insert(NextOutcome::<T>::get(), [9; 32]);
    Outcomes::<T>::insert([9; 32], Outcome::default());
    Pallet::<T>::do_activate_key(UpTo::truncate_from(synthetic::key(false)))
        .expect("the key is valid");
    // A node prepares each key once, on first use.
    Pallet::<T>::verify(Keys::<T>::count() - 1, Vec::new(), &mut Weight::zero());
    Keys::<T>::count() - 1
}

/// A policy's terms, and the parties to them.
pub struct Deal<T: Config> {
    pub insurer: T::AccountId,
    pub terms: Terms<T::AccountId>,
    pub claim: Claim,
}

impl<T: Config> Deal<T> {
    /// A plain policy whose first claim reaches its limit.
    pub fn plain(key: KeyId, index: u32, periods: u32, sources: u32) -> Self {
        let (statement, proof) = true_claim::<T>(0, sources);
        let register = |source: &parasol_claim::Source| {
            let signer = source.endorsement.signer;
            let _ = Pallet::<T>::do_register_provider(bounded(core::iter::repeat_n(0, 64)), signer);
            ProviderKeys::<T>::get(signer).expect("registered now or before").0
        };
        let period = PeriodTerms {
            commitment: statement.terms,
            requests: bounded(statement.sources.iter().map(|source| source.request)),
            deadline: 10 * DAY,
            premium: UNIT,
            subsidy: 0,
        };
        let tier = |i: u32| Tier {
            threshold: BasisPoints(THRESHOLD.0 - i as u16),
            payout: Balance::from(i + 1) * UNIT,
        };
        let terms = Terms {
            insuree: funded::<T>("insuree", index),
            sponsor: None,
            key,
            class: statement.class,
            providers: bounded(statement.sources.iter().map(register)),
            tiers: bounded((0..MAX_TIERS).map(tier)),
            limit: Balance::from(MAX_TIERS) * UNIT,
            periods: bounded(core::iter::repeat_n(period, periods as usize)),
            members: UpTo::new(),
            lapses_at: 2 * DAY,
        };
        let insurer = funded::<T>("insurer", index);
        Pallet::<T>::do_set_insurer(insurer.clone(), true);
        let endorsements = bounded(statement.sources.iter().map(|source| source.endorsement));
        let claim =
            Claim { policy: [0; 32], period: 0, tier: MAX_TIERS as u8 - 1, endorsements, proof };
        Self { insurer, terms, claim }
    }

    /// With a sponsor and members too.
    pub fn shared(periods: u32, members: u32) -> Self {
        let mut deal = Self::plain(prepare::<T>(), 0, periods, MAX_SOURCES);
        deal.terms.sponsor = Some(funded::<T>("sponsor", 0));
        deal.terms.periods.iter_mut().for_each(|period| period.subsidy = UNIT);
        deal.terms.members =
            bounded((0..members).map(|i| Member { account: account("member", i, 0), shares: 1 }));
        deal
    }

    pub fn largest() -> Self {
        Self::shared(MAX_PERIODS, MAX_MEMBERS)
    }

    pub fn offered(mut self) -> Self {
        self.claim.policy = self.terms.id(&self.insurer);
        Pallet::<T>::do_offer(self.insurer.clone(), self.terms.clone())
            .expect("the terms are valid");
        self
    }

    pub fn sponsored(self) -> Self {
        let deal = self.offered();
        if let Some(sponsor) = deal.terms.sponsor.clone() {
            Pallet::<T>::do_sponsor(sponsor, deal.claim.policy).expect("the sponsor is funded");
        }
        deal
    }

    pub fn open(self) -> Self {
        let deal = self.sponsored();
        Pallet::<T>::do_accept(deal.terms.insuree.clone(), deal.claim.policy)
            .expect("the insuree is funded");
        deal
    }

    /// Pays the claim, as if it had been verified.
    pub fn pay(&self) {
        let mut batch = Batch::default();
        let result = Pallet::<T>::pay_claim(&self.claim, &mut batch);
        assert!(batch.conclude(result.map(|()| Pays::No)).is_ok());
    }

    /// Pays the claim, and takes every step of its split but the last.
    pub fn all_but_split(self) -> Self {
        self.pay();
        (1..MAX_MEMBERS / MEMBERS_PER_STEP).for_each(|_| assert!(Pallet::<T>::do_split().is_ok()));
        self
    }

    pub fn is_closed(&self) -> bool {
        Outcomes::<T>::contains_key(self.claim.policy)
    }

    /// Makes the first period overdue, so that ending the rest both earns and refunds.
    pub fn one_overdue(mut self) -> Self {
        self.terms.periods[0].deadline = 2 * DAY;
        let deal = self.open();
        Now::<T>::put(3 * DAY);
        deal
    }
}

pub fn void_all_but_the_first<T: Config>(id: PolicyId) {
    let end = |policy: &mut PolicyOf<T>| {
        Pallet::<T>::end(id, policy, Ending::Voided, |index, _| index > 0)
    };
    assert!(
        Policies::<T>::get(id).is_some_and(|policy| Pallet::<T>::change(id, policy, end).is_ok())
    );
}
