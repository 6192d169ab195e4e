use super::*;
use parasol_claim::Attestation;
use rand::SeedableRng;

fn root() -> RuntimeOrigin {
    RuntimeOrigin::root()
}

/// A true claim whose imagery is signed by another key.
fn claim_signed_by(signer: usize, policy: PolicyId, period: u8) -> Claim {
    let (mut imagery, rng) = (imagery(1).clone(), &mut rand_chacha::ChaCha20Rng::seed_from_u64(1));
    let samples = imagery.attestations[0].samples.clone();
    imagery.attestations[0] = Attestation::sign(
        &imagery.requests[0],
        samples,
        vec![],
        &imagery.keys.commit,
        &provider(signer),
        rng,
    )
    .unwrap();
    let proof = imagery.prove(&imagery.statement(policy, period, BasisPoints(9000))).unwrap();
    Claim {
        policy,
        period,
        tier: 0,
        endorsements: bounded([imagery.attestations[0].endorsement()]),
        proof,
    }
}

#[test]
fn a_rotated_key_serves_the_policies_that_were_open_and_no_later_one() {
    run(|| {
        let (before, after) = (open(terms_with(2, 1)), offer(terms()));
        assert_ok!(Insurance::rotate_provider(root(), 0, provider(7).public()));
        assert_ok!(Insurance::accept(from(INSUREE), after));
        assert_ok!(submit(claim(before, 0, 0)));
        assert_ok!(submit(claim_signed_by(7, before, 1)));
        assert_noop!(submit(claim(after, 0, 0)), E::WrongSigner);
        assert_ok!(submit(claim_signed_by(7, after, 0)));
    });
}

#[test]
fn a_key_belongs_to_one_provider_and_revocation_is_for_good() {
    run(|| {
        assert_noop!(
            Insurance::register_provider(root(), UpTo::new(), provider(0).public()),
            E::ProviderKeyInUse
        );
        assert_noop!(
            Insurance::rotate_provider(root(), 1, provider(0).public()),
            E::ProviderKeyInUse
        );
        assert_noop!(Insurance::revoke_provider(root(), 5), E::UnknownProvider);
        assert_ok!(Insurance::revoke_provider(root(), 0));
        assert_noop!(Insurance::revoke_provider(root(), 0), E::ProviderRevoked);
        assert_noop!(
            Insurance::rotate_provider(root(), 0, provider(7).public()),
            E::ProviderRevoked
        );
        assert_noop!(Insurance::offer(from(INSURER), terms()), E::ProviderRevoked);
        assert_ok!(Insurance::register_provider(root(), UpTo::new(), provider(7).public()));
        System::assert_last_event(
            Event::ProviderKeySet { provider: 5, key: provider(7).public() }.into(),
        );
    });
}

#[test]
fn a_policy_keeps_the_verifying_key_it_was_written_under() {
    run(|| {
        let old = open(terms());
        assert_ok!(Insurance::activate_key(root(), bounded(synthetic::longest_key())));
        assert_noop!(Insurance::offer(from(INSURER), terms_with(2, 1)), E::KeyNotActive);
        let new = open(Terms { key: 1, ..terms() });
        assert_noop!(submit(claim(new, 0, 0)), E::BadSignature);
        assert_ok!(submit(claim(old, 0, 0)));
    });
}

#[test]
fn malformed_forgeable_and_surplus_keys_are_refused() {
    run(|| {
        let key = || bounded(genesis().key.unwrap());
        assert_noop!(Insurance::activate_key(root(), bounded([1, 2, 3])), E::MalformedKey);
        Development::<Test>::put(false);
        assert_noop!(Insurance::activate_key(root(), key()), E::ForgeableKey);
        Development::<Test>::put(true);
        (1..parasol_claim::MAX_KEYS)
            .for_each(|_| assert_eq!(Insurance::activate_key(root(), key()), Ok(())));
        assert_noop!(Insurance::activate_key(root(), key()), E::TooManyKeys);
    });
}

#[test]
fn a_dismissed_insurer_makes_no_offers_but_still_pays() {
    run(|| {
        let id = open(terms());
        assert_ok!(Insurance::set_insurer(root(), INSURER, false));
        assert_noop!(Insurance::offer(from(INSURER), terms_with(2, 1)), E::NotAnInsurer);
        assert_ok!(submit(claim(id, 0, 0)));
    });
}

#[test]
fn the_invariants_notice_a_stray_hold_and_a_missing_one() {
    use frame_support::traits::{fungible::MutateHold, tokens::Precision};
    run(|| {
        open(terms());
        let reason = HoldReason::Premium.into();
        assert_ok!(Balances::hold(&reason, &STRANGER, 1));
        assert!(Insurance::check_invariants().is_err());
        assert_ok!(Balances::release(&reason, &STRANGER, 1, Precision::Exact));
        assert_ok!(Balances::release(&reason, &INSUREE, 1, Precision::Exact));
        assert!(Insurance::check_invariants().is_err());
        assert_ok!(Balances::hold(&reason, &INSUREE, 1));
    });
}

#[test]
fn only_a_development_chain_takes_the_development_providers_key() {
    run(|| {
        let key = parasol_claim::SigningKey::development().public();
        Development::<Test>::put(false);
        assert_noop!(Insurance::rotate_provider(root(), 0, key), E::ForgeableKey);
        assert_ok!(Insurance::rotate_provider(root(), 0, provider(7).public()));
        Development::<Test>::put(true);
        assert_ok!(Insurance::rotate_provider(root(), 0, key));
    });
}

#[test]
fn a_malformed_genesis_is_refused() {
    let key = || provider(7).public().encode();
    let bare = || GenesisConfig { providers: Vec::new(), ..genesis() };
    let configs = [
        GenesisConfig { timing: Timing { grid: 0, ..TIMING }, ..bare() },
        GenesisConfig { providers: vec![(vec![0; 65], key())], ..bare() },
        GenesisConfig { providers: vec![(vec![], [key(), vec![0]].concat())], ..bare() },
        GenesisConfig { key: Some(vec![0; 100_000]), ..bare() },
    ];
    run(|| assert_eq!(Insurance::build_genesis(&bare()), Ok(())));
    configs.iter().for_each(|config| run(|| assert!(Insurance::build_genesis(config).is_err())));
}

#[test]
fn the_invariants_notice_each_kind_of_damaged_state() {
    type Damage = fn(PolicyId);
    let damages: [(Damage, &'static str); 11] = [
        (
            |id| Policies::<Test>::mutate(id, |p| p.as_mut().unwrap().limit = 1000),
            "a policy at its limit is still stored",
        ),
        (|_| _ = Agenda::<Test>::clear(9, None), "a policy is not on the agenda"),
        (|id| Agenda::<Test>::insert(([0; 8], id), ()), "the agenda or the ring is stale"),
        (|id| Communities::<Test>::remove(id), "a community is missing"),
        (|_| Payouts::<Test>::remove(0), "a community miscounts its payouts"),
        (
            |_| {
                Communities::<Test>::insert(
                    [1; 32],
                    Community { insurer: INSURER, deposit: 0, waiting: 0 },
                )
            },
            "a community has outlived its use",
        ),
        (|_| frame_system::Account::<Test>::remove(INSUREE), "an account with holds is gone"),
        (
            |id| Backings::<Test>::insert(id, Backing { currency: None, bond: Some(0) }),
            "a policy's bond is missing, or in another currency",
        ),
        (
            |_| Backings::<Test>::insert([1; 32], Backing::default()),
            "a backing or a burden has outlived its policy's outcome",
        ),
        (
            |_| Owed::<Test>::insert(PENNILESS, 0, Debt { amount: 1, deposit: None }),
            "holds differ from the records",
        ),
        (|_| Deferred::<Test>::insert(PENNILESS, 1), "the pot cannot pay what it owes"),
    ];
    run(|| {
        let members = bounded([parasol_policy::Member { account: 100, shares: 1 }]);
        let id = open(Terms { members, ..terms_with(2, 1) });
        assert_ok!(submit(claim(id, 0, 0)));
        for (damage, cause) in damages {
            let check = || {
                damage(id);
                Insurance::check_invariants()
            };
            assert_eq!(frame_support::storage::with_storage_layer(check), Err(cause.into()));
        }
    });
}
