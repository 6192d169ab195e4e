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
        assert_noop!(Insurance::revoke_provider(root(), 4), E::UnknownProvider);
        assert_ok!(Insurance::revoke_provider(root(), 0));
        assert_noop!(Insurance::revoke_provider(root(), 0), E::ProviderRevoked);
        assert_noop!(
            Insurance::rotate_provider(root(), 0, provider(7).public()),
            E::ProviderRevoked
        );
        assert_noop!(Insurance::offer(from(INSURER), terms()), E::ProviderRevoked);
        assert_ok!(Insurance::register_provider(root(), UpTo::new(), provider(7).public()));
        System::assert_last_event(
            Event::ProviderKeySet { provider: 4, key: provider(7).public() }.into(),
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
