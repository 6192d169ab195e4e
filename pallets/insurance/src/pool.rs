//! Telling, before a block, the calls that a deadline waits for from those that only say so.

use crate::{batch::Batch, claims::Proved};
use crate::{Call, Config, Error, KeyBytes, Pallet};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use parasol_claim::MAX_BATCH;
use parasol_policy::{KeyId, PolicyId, Settlement};

/// Whether there are items, each for a period of its own, and all pass.
///
/// No one pays for this work, so it goes in doubling steps and stops at a refusal. A batch then
/// costs only a few times as much as the valid items that it begins with.
fn in_doubling_steps<I>(
    items: &[I],
    period: impl Fn(&I) -> (PolicyId, u8),
    mut pass: impl FnMut(&[I]) -> bool,
) -> bool {
    let (periods, mut done) = (items.iter().map(period).collect::<BTreeSet<_>>(), 0);
    while done < items.len() && periods.len() == items.len() {
        let end = items.len().min(2 * done + 1);
        if !pass(&items[done..end]) {
            return false;
        }
        done = end;
    }
    done > 0
}

impl<T: Config> Pallet<T> {
    /// Whether `call` is a claim, a batch or a notice that would succeed whole. It changes nothing.
    pub fn races_a_deadline(call: &Call<T>) -> bool {
        match call {
            Call::claim { claim } => Self::all_pay(core::slice::from_ref(claim)),
            Call::claim_batch { claims } => Self::all_pay(claims),
            Call::void_period { policy, period, source, signer, signature } => {
                let (period, source) = (usize::from(*period), usize::from(*source));
                Self::voidable(policy, period, source, *signer, *signature).is_ok()
            }
            Call::claim_quorum { claim } => Self::all_pay(core::slice::from_ref(claim)),
            Call::claim_quorum_batch { claims } => Self::all_pay(claims),
            Call::void_quorum_period { policy, period, notices } => {
                Self::quorum_voidable(policy, usize::from(*period), notices).is_ok()
            }
            _ => false,
        }
    }

    /// The same for a settlement or a batch of them, whose success depends on who sends it.
    pub fn settles_whole(who: &T::AccountId, call: &Call<T>) -> bool {
        let settlements = match call {
            Call::settle { settlement } => core::slice::from_ref(settlement),
            Call::settle_batch { settlements } => settlements,
            _ => return false,
        };
        let mut key = None;
        let mut holds = |own: KeyId, proofs: Vec<_>, batch: &mut Batch<T>, step: usize| {
            frame_support::ensure!(*key.get_or_insert(own) == own, Error::<T>::BadBatch);
            proofs.chunks(step).try_for_each(|it| Self::verify_together(own, it.to_vec(), batch))
        };
        let passes = |some: &[Settlement]| {
            // As in `verify_all`.
            let step = if some.len() == 1 { 1 } else { MAX_BATCH as usize };
            let verify = |own, proofs, batch: &mut _| holds(own, proofs, batch, step);
            let results = Self::check_batch(who, some, &mut Batch::default(), verify);
            results.is_ok_and(|results| results.iter().all(Result::is_ok))
        };
        settlements.iter().flat_map(Settlement::votes).count() <= MAX_BATCH as usize
            && in_doubling_steps(settlements, |it| (it.policy, it.period), passes)
    }

    fn all_pay(claims: &[impl Proved]) -> bool {
        let period = |(policy, period, _)| (policy, period);
        in_doubling_steps(claims, |it| period(it.target()), |it| Self::verify_all(it).is_some())
    }

    fn verify_all(claims: &[impl Proved]) -> Option<()> {
        let mut by_key = BTreeMap::<_, Vec<_>>::new();
        for claim in claims {
            let policy = Self::policy(&claim.target().0).ok()?;
            by_key.entry(policy.key).or_default().extend(claim.proofs::<T>(&policy).ok()?);
        }
        by_key.into_iter().try_for_each(|(key, proofs)| {
            let key = KeyBytes::<T>::get(key)?;
            // A quorum's claim has several proofs, and its first must earn the work on the rest.
            let mut steps = proofs.chunks(if claims.len() == 1 { 1 } else { proofs.len().max(1) });
            let holds = |step: &[_]| {
                parasol_host::parasol_verifier::verify_claims(&key, step.to_vec())
                    .iter()
                    .all(Result::is_ok)
            };
            steps.all(holds).then_some(())
        })
    }
}
