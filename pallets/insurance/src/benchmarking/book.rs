//! Many households' policies from one insurer, and their settlements, for the benchmarks.

use super::*;
use pallet_bonds::Capital;
use parasol_claim::SizeClass;

/// Who pays the premium.
#[derive(Clone, Copy, PartialEq)]
pub enum Payer {
    Insuree,
    /// The insuree then has no funds, so a payout opens its account.
    Sponsor,
    Both,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Weather {
    Sunny,
    /// It pays a step, so that the rest of the collateral is freed too.
    Dull,
}

/// A true converse, for a policy that does not exist.
pub fn ceiling<T: Config>(index: u32) -> (Statement, Proof) {
    synthetic::second((Pallet::<T>::genesis(), [index as u8; 32], 0, BasisPoints(1000), 1))
}

pub struct Book<T: Config> {
    insurer: T::AccountId,
    settlements: Vec<Settlement>,
}

impl<T: Config> Book<T> {
    /// In coins on the insurer's own capital, unless `money` says otherwise.
    pub fn new(policies: u32, money: Option<Money>, payer: Payer, weather: Weather) -> Self {
        let mut deal = Deal::<T>::plain(prepare::<T>(), 0, 1, 1);
        deal.terms.class = SizeClass::NONE;
        deal.terms.sponsor = (payer != Payer::Insuree).then(|| funded::<T>("sponsor", 0));
        for period in deal.terms.periods.iter_mut() {
            period.premium = if payer == Payer::Sponsor { 0 } else { UNIT };
            period.subsidy = if payer == Payer::Insuree { 0 } else { UNIT };
        }
        let funding = money.map(|money| deal.funding(money));
        let open = |index| {
            let insuree = match payer {
                Payer::Sponsor => account("household", index, 0),
                _ => funded::<T>("household", index),
            };
            let currency = funding.as_ref().and_then(|it| it.backing().currency);
            currency.filter(|_| payer != Payer::Sponsor).inspect(|it| endow::<T>(&insuree, *it));
            let terms = Terms { insuree: insuree.clone(), ..deal.terms.clone() };
            let (insurer, sponsor) = (deal.insurer.clone(), terms.sponsor.clone());
            let (id, offered) = match funding.clone() {
                None => (terms.id(&insurer), Pallet::<T>::do_offer(insurer, terms)),
                Some(it) => (
                    it.id(&terms, None, &insurer),
                    Pallet::<T>::do_offer_funded(insurer, terms, None, it),
                ),
            };
            assert_eq!(offered, Ok(()));
            Backings::<T>::get(id).bond.inspect(|_| T::Bonds::approve_for_benchmark(id));
            assert!(sponsor.is_none_or(|who| Pallet::<T>::do_sponsor(who, id).is_ok()));
            assert_eq!(Pallet::<T>::do_accept(insuree, id), Ok(()));

            let Claim { endorsements, proof, .. } = deal.claim.clone();
            let vote = bounded([Vote { seat: 0, endorsements, proof }].into_iter());
            let is_dull = weather == Weather::Dull;
            let needs_floor = is_dull && Backings::<T>::get(id).bond.is_some();
            let below = if needs_floor { vote.clone() } else { UpTo::new() };
            let (step, notices) = (is_dull.into(), UpTo::new());
            Settlement { policy: id, period: 0, step, below, not_below: vote, notices }
        };
        Self { settlements: (0..policies).map(open).collect(), insurer: deal.insurer }
    }

    /// Checked in two parts, since a batch has no room for 64 with two proofs each.
    pub fn settle(&self) {
        let mut batch = Batch::default();
        for some in self.settlements.chunks(MAX_BATCH as usize / 2) {
            let checked =
                Pallet::<T>::check_batch(&self.insurer, some, &mut batch, |_, _, _| Ok(()));
            let pays = checked.map(|results| Pallet::<T>::apply_batch(some, results, &mut batch));
            assert_eq!(pays, Ok(Pays::No));
        }
        assert!(batch.conclude(Ok(Pays::No)).is_ok());
    }

    /// Puts the burden on the insurer, and lets the deadline pass.
    pub fn overdue(self) {
        self.settlements.iter().for_each(|it| Burdens::<T>::insert(it.policy, ()));
        Now::<T>::put(11 * DAY);
    }
}
