//! Telling, before a block, the calls that a deadline waits for from those that only say so.

use crate::{Call, Config, KeyBytes, Pallet};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use parasol_policy::Claim;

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
            _ => false,
        }
    }

    /// No one pays for this work, so it goes in doubling steps and stops at a refusal. A batch then
    /// costs only a few times as much as the valid claims that it begins with.
    fn all_pay(claims: &[Claim]) -> bool {
        let periods: BTreeSet<_> =
            claims.iter().map(|claim| (claim.policy, claim.period)).collect();
        let mut done = 0;
        while done < claims.len() && periods.len() == claims.len() {
            let end = claims.len().min(2 * done + 1);
            if Self::verify_all(&claims[done..end]).is_none() {
                return false;
            }
            done = end;
        }
        done > 0
    }

    fn verify_all(claims: &[Claim]) -> Option<()> {
        let mut by_key = BTreeMap::<_, Vec<_>>::new();
        for claim in claims {
            let policy = Self::policy(&claim.policy).ok()?;
            let statement = Self::statement(&policy, claim).ok()?;
            by_key.entry(policy.key).or_default().push((statement, claim.proof));
        }
        by_key.into_iter().try_for_each(|(key, claims)| {
            let key = KeyBytes::<T>::get(key)?;
            let verdicts = parasol_host::parasol_verifier::verify_claims(&key, claims);
            verdicts.iter().all(Result::is_ok).then_some(())
        })
    }
}
