//! A seeded state machine: 100,000 random calls, right and wrong, with time passing.

mod money;

use super::quorum::{by_quorum, notices, vote};
use super::*;
use frame_support::traits::GetCallMetadata;
use rand::{seq::IteratorRandom, seq::SliceRandom, Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use sp_runtime::traits::Dispatchable;
use std::collections::BTreeMap;

const CALLS: usize = 100_000;
/// Accounts 5 to 12 start with nothing.
const ACCOUNTS: std::ops::RangeInclusive<u64> = 1..=12;

struct Machine {
    rng: ChaCha20Rng,
    template: Terms<u64>,
    /// A well-formed claim that holds for no policy.
    forged: Claim,
    /// Recent policies, ended ones among them.
    recent: Vec<(PolicyId, Terms<u64>)>,
    /// For those that a quorum decides, how many are needed of how many.
    quorums: BTreeMap<PolicyId, (u8, u8)>,
    /// How often one provider's true proof was sent in two votes.
    doubles: u32,
    limits: BTreeMap<PolicyId, Balance>,
    paid: BTreeMap<PolicyId, Balance>,
    /// What has been paid on the insurer's own capital, in each kind of money.
    own_losses: BTreeMap<Option<AssetId>, Balance>,
    backings: BTreeMap<PolicyId, Backing>,
    /// What the issuer has minted of each currency, less what it has burnt.
    supplies: [Balance; 2],
    successes: BTreeMap<(&'static str, &'static str), u32>,
}

impl Machine {
    fn terms(&mut self) -> Terms<u64> {
        let (rng, now) = (&mut self.rng, Now::<Test>::get());
        let (mut payout, mut deadline) = (0, now.next_multiple_of(1000) + 40_000);
        let tiers: Vec<_> = (0..rng.gen_range(1..4))
            .map(|i| {
                payout += *[1, DUST - 1, DUST, 400].choose(rng).unwrap();
                (9000 - 1000 * i, payout)
            })
            .collect();
        let (is_sponsored, premium) = (rng.gen_bool(0.4), rng.gen_range(0..3) * 25);
        let periods = bounded((0..rng.gen_range(1..5)).map(|_| {
            deadline += rng.gen_range(0..40) * 1000;
            let subsidy = if is_sponsored { rng.gen_range(1..30) } else { 0 };
            PeriodTerms { deadline, premium, subsidy, ..self.template.periods[0].clone() }
        }));
        let members = *[0, 0, 0, 0, 3, 3, 3, 60].choose(rng).unwrap();
        Terms {
            insuree: *[2, 2, 3, 4, 4, 5, 6].choose(rng).unwrap(),
            sponsor: is_sponsored.then(|| rng.gen_range(1..=4)),
            tiers: super::tiers(&tiers),
            limit: rng.gen_range(payout..=3 * payout),
            periods,
            members: bounded((0..members).map(|_| Member {
                account: rng.gen_range(ACCOUNTS),
                shares: rng.gen_range(1..50),
            })),
            lapses_at: now + rng.gen_range(0..40_000),
            ..self.template.clone()
        }
    }

    fn claim(&mut self, id: PolicyId, terms: &Terms<u64>) -> Claim {
        let (period, tier) =
            (self.rng.gen_range(0..terms.periods.len()), self.rng.gen_range(0..terms.tiers.len()));
        let could_pay = Policies::<Test>::get(id).is_some_and(|policy| policy.stage == Stage::Open);
        match could_pay && !self.quorums.contains_key(&id) && self.rng.gen_bool(0.25) {
            true => claim_for(id, period as u8, tier as u8, terms.tiers[tier].threshold, 1),
            false => {
                Claim { policy: id, period: period as u8, tier: tier as u8, ..self.forged.clone() }
            }
        }
    }

    /// A claim by some seats. Few are true, and some of those have one provider's proof twice.
    fn quorum_claim(&mut self, policy: PolicyId, terms: &Terms<u64>) -> QuorumClaim {
        let (needed, count) = self.quorums.get(&policy).copied().unwrap_or((2, 3));
        let seats = self.seats(needed, count);
        let period = self.rng.gen_range(0..terms.periods.len());
        let tier = self.rng.gen_range(0..terms.tiers.len());
        let could_pay = Policies::<Test>::get(policy).is_some_and(|it| {
            it.has_quorum() && Insurance::ensure_payable(&it, period as u8, tier as u8).is_ok()
        });
        let is_true = could_pay && self.rng.gen_bool(0.4);
        let Claim { endorsements, proof, .. } = self.forged.clone();
        let one = |seat: u8| match is_true {
            true => vote(policy, period as u8, terms.tiers[tier].threshold, seat),
            false => Vote { seat, endorsements: endorsements.clone(), proof },
        };
        let votes = bounded(seats.into_iter().map(one));
        let claim = QuorumClaim { policy, period: period as u8, tier: tier as u8, votes };
        for seat in claim.votes.iter().take(2).map(|vote| vote.seat).filter(|_| is_true) {
            let mut double = claim.clone();
            double.votes[1] = Vote { seat, ..claim.votes[0].clone() };
            let refusal = dispatch(from(STRANGER), Call::claim_quorum { claim: double });
            let causes = [E::NoQuorum, E::WrongSigner, E::ProviderRevoked].map(|it| Err(it.into()));
            assert!(causes.contains(&refusal), "{refusal:?}");
            self.doubles += 1;
        }
        claim
    }

    /// That many seats of `count`, in order.
    fn seats(&mut self, chosen: u8, count: u8) -> Vec<u8> {
        let mut seats = (0..count).choose_multiple(&mut self.rng, chosen.into());
        seats.sort();
        seats
    }

    fn offer(&mut self) -> Call<Test> {
        let terms = self.terms();
        let size = *[(2, 2), (2, 3), (2, 3), (3, 5)].choose(&mut self.rng).unwrap();
        let (offered, quorum) = match self.rng.gen_bool(0.4) {
            true => {
                let (terms, quorum) = by_quorum(terms.clone(), size.0, size.1);
                (terms, Some(quorum))
            }
            false => (terms.clone(), None),
        };
        let (funding, has_quorum) = (self.funding(), quorum.is_some());
        let backing = funding.as_ref().map(Funding::backing).unwrap_or_default();
        let (id, call) = match (offered, quorum, funding) {
            (terms, None, None) => (terms.id(&INSURER), Call::offer { terms }),
            (terms, Some(quorum), None) => {
                (quorum.id(&terms, &INSURER), Call::offer_quorum { terms, quorum })
            }
            (terms, quorum, Some(funding)) => (
                funding.id(&terms, quorum.as_ref(), &INSURER),
                Call::offer_funded { terms, quorum, funding },
            ),
        };
        self.quorums.extend(has_quorum.then_some((id, size)));
        self.backings.insert(id, backing);
        self.limits.insert(id, terms.limit);
        self.recent.insert(0, (id, terms));
        self.recent.truncate(8);
        call
    }

    fn call(&mut self) -> (u64, RuntimeCall) {
        let anyone = self.rng.gen_range(ACCOUNTS);
        let Some((policy, terms)) =
            self.recent.choose(&mut self.rng).cloned().filter(|_| self.rng.gen_bool(0.98))
        else {
            return (INSURER, self.offer().into());
        };
        match self.rng.gen_range(0..100) {
            0..15 => return self.bond_call(policy),
            15 => return self.issuer_call(),
            _ => {}
        }
        let party =
            *[INSURER, terms.insuree, terms.insuree, terms.sponsor.unwrap_or(anyone), anyone]
                .choose(&mut self.rng)
                .unwrap();
        // Now and then a call is of the other kind of policy.
        let has_quorum = self.quorums.contains_key(&policy) != self.rng.gen_bool(0.05);
        let call = match self.rng.gen_range(0..200) {
            0..30 => Call::sponsor { policy },
            30..70 => Call::accept { policy },
            70..73 => Call::withdraw { policy },
            73..83 if has_quorum => Call::claim_quorum { claim: self.quorum_claim(policy, &terms) },
            83..85 if has_quorum => {
                let claims = bounded((0..3).map(|_| self.quorum_claim(policy, &terms)));
                Call::claim_quorum_batch { claims }
            }
            85..89 if has_quorum => {
                let (period, signed) = (self.rng.gen_range(0..4), self.rng.gen_range(0..4));
                notices(policy, period, &self.seats(signed, 3))
            }
            73..83 => Call::claim { claim: self.claim(policy, &terms) },
            83..85 => {
                Call::claim_batch { claims: bounded((0..3).map(|_| self.claim(policy, &terms))) }
            }
            85..89 => notice(policy, self.rng.gen_range(0..4), 0, 1),
            89..97 => Call::cancel { policy },
            97..120 => Call::keep { policy },
            120..135 => Call::void_policy { policy },
            135..170 => Call::expire { policy },
            170..185 => Call::split_payout {},
            185..192 => Call::collect_currency { who: anyone, currency: self.rng.gen_range(0..2) },
            _ => Call::collect { who: self.rng.gen_range(ACCOUNTS) },
        };
        (party, call.into())
    }

    fn step(&mut self) {
        let (who, call) = self.call();
        let (name, succeeded) = (call.get_call_metadata(), call.dispatch(from(who)).is_ok());
        if succeeded {
            *self.successes.entry((name.pallet_name, name.function_name)).or_default() += 1;
        }
        match self.rng.gen_range(0..2000) {
            0 => Insurance::on_timestamp_set(
                Now::<Test>::get() + self.rng.gen_range(60_000..200_000),
            ),
            1..100 => set_time(Now::<Test>::get() + self.rng.gen_range(1..8000)),
            100..120 => _ = idle(),
            // Accounts close, so that later payouts find them gone.
            120..140 => {
                _ = Balances::transfer_all(from(self.rng.gen_range(5..=12)), STRANGER, false)
            }
            _ => {}
        }
        for event in System::read_events_for_pallet::<Event<Test>>() {
            if let Event::ClaimPaid { policy, amount, .. } = event {
                *self.paid.entry(policy).or_default() += amount;
                assert!(self.paid[&policy] <= self.limits[&policy]);
                if let Backing { currency, bond: None } = self.backings[&policy] {
                    *self.own_losses.entry(currency).or_default() += amount;
                }
            }
        }
        // A call that fails is rolled back whole, and leaves the state that was last checked.
        if succeeded || System::event_count() > 0 {
            self.check_money();
            assert_ok!(Insurance::check_invariants());
        }
        System::reset_events();
    }
}

#[test]
fn each_asset_is_conserved_every_policy_can_pay_and_no_hold_remains() {
    run(|| {
        money::CURRENCIES.iter().for_each(|symbol| drop(currencies::admit(symbol)));
        let mut machine = Machine {
            rng: ChaCha20Rng::seed_from_u64(2019),
            template: terms(),
            forged: claim_for([0; 32], 0, 0, BasisPoints(9000), 1),
            recent: Vec::new(),
            quorums: BTreeMap::new(),
            doubles: 0,
            limits: BTreeMap::new(),
            paid: BTreeMap::new(),
            own_losses: BTreeMap::new(),
            backings: BTreeMap::new(),
            supplies: [0; 2],
            successes: BTreeMap::new(),
        };
        for call in 1..=CALLS {
            machine.step();
            if call % 200 == 0 {
                money::assert_all_could_be_paid(&machine.forged);
            }
            // Near the end, at a moment when there are policies to void.
            if call > CALLS - 5000 && call % 50 == 0 && Policies::<Test>::iter_keys().count() > 3 {
                let provider = u32::from(call > CALLS - 4800);
                _ = Insurance::revoke_provider(RuntimeOrigin::root(), provider);
            }
        }
        assert_eq!(
            machine.successes.len(),
            35,
            "some call never succeeded: {:?}",
            machine.successes
        );
        let by_quorum = machine.paid.keys().filter(|id| machine.quorums.contains_key(*id)).count();
        assert!(machine.paid.len() > 100 && by_quorum > 40, "{:?}", machine.successes);
        assert!(machine.doubles > 100);
        let in_currency = |asset| CurrencyTotals::<Test>::get(INSURER, asset).claims_paid;
        assert_eq!(
            [Insurers::<Test>::get(INSURER).claims_paid, in_currency(0), in_currency(1)],
            [None, Some(0), Some(1)].map(|currency| machine.own_losses[&currency])
        );

        set_time(Now::<Test>::get() + 10_000_000);
        (0..50).for_each(|_| _ = idle());
        assert_eq!(
            Policies::<Test>::iter_keys().count() + Communities::<Test>::iter_keys().count(),
            0
        );
        money::wind_up();
        let backing: Balance =
            DeferredDeposits::<Test>::iter_values().map(|(_, deposit)| deposit).sum();
        assert_eq!(
            ACCOUNTS.map(|who| Balances::total_balance_on_hold(&who)).sum::<Balance>(),
            backing
        );
        assert!(ACCOUNTS.into_iter().all(|who| System::sufficients(&who) == 0));
        assert!(Deferred::<Test>::iter_keys().all(DeferredDeposits::<Test>::contains_key));
        assert_eq!(
            Balances::balance(&Insurance::pot()),
            DUST + Deferred::<Test>::iter_values().sum::<Balance>()
        );
    });
}
