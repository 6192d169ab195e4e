//! Synthetic claims with real proofs for the pallet's benchmarks, which cannot prove in Wasm.
//! The program that measures weights registers these functions. A node never does.

use alloc::vec::Vec;
use parasol_claim::{BasisPoints, Hash, NoticeStatement, Proof, Statement};
use sp_runtime_interface::pass_by::{AllocateAndReturnByCodec, PassFatPointerAndDecode};
use sp_runtime_interface::runtime_interface;

/// What to prove: the genesis hash, the policy, the period, the threshold and the number of sources.
pub type Wanted = (Hash, Hash, u8, BasisPoints, u32);

#[cfg(feature = "std")]
mod native {
    use super::*;
    pub use parasol_claim::synthetic::{provider, Keys, Period};
    use std::{collections::BTreeMap, sync::Mutex};

    pub fn period(genesis: Hash, sources: u32) -> Period<'static> {
        Period::new(Keys::smallest(), genesis, sources as usize, 8, 0)
    }

    /// Remembered, since every repeat of a benchmark asks for the same proofs.
    type Made = Mutex<BTreeMap<Wanted, (Statement, Proof)>>;

    pub fn claim(wanted: Wanted) -> (Statement, Proof) {
        static MADE: Made = Mutex::new(BTreeMap::new());
        let (genesis, policy, index, threshold, sources) = wanted;
        let prove = || {
            let period = period(genesis, sources);
            let statement = period.statement(policy, index, threshold);
            let proof = period.prove(&statement).expect("benchmarks ask for true claims");
            (statement, proof)
        };
        MADE.lock().expect("no proof panicked").entry(wanted).or_insert_with(prove).clone()
    }

    pub fn second(wanted: Wanted) -> (Statement, Proof) {
        use parasol_claim::second::synthetic::{Keys, Period};
        static MADE: Made = Mutex::new(BTreeMap::new());
        let (genesis, policy, index, threshold, sources) = wanted;
        let prove = || {
            let period = Period::new(Keys::smallest(), genesis, sources as usize, 8, 0);
            let statement = period.true_statement(policy, index, threshold);
            let proof = period.prove(&statement).expect("the statement is true");
            (statement, proof)
        };
        MADE.lock().expect("no proof panicked").entry(wanted).or_insert_with(prove).clone()
    }
}

#[runtime_interface]
pub trait SyntheticClaims {
    /// The key that the claims verify under, or else the longest key there is.
    fn key(longest: bool) -> AllocateAndReturnByCodec<Vec<u8>> {
        match longest {
            true => parasol_claim::synthetic::longest_key(),
            false => native::Keys::smallest().verifying.clone(),
        }
    }

    /// A true claim. Its commitments depend only on the genesis hash and the number of sources.
    fn claim(
        wanted: PassFatPointerAndDecode<Wanted>,
    ) -> AllocateAndReturnByCodec<(Statement, Proof)> {
        native::claim(wanted)
    }

    /// The same of the second statement, or of its converse if that is the true one.
    fn second(
        wanted: PassFatPointerAndDecode<Wanted>,
    ) -> AllocateAndReturnByCodec<(Statement, Proof)> {
        native::second(wanted)
    }

    /// A notice from each of those sources.
    fn notices(
        genesis: PassFatPointerAndDecode<Hash>,
        sources: u32,
    ) -> AllocateAndReturnByCodec<Vec<NoticeStatement>> {
        let notice = |(source, request)| {
            parasol_claim::Notice::sign(request, 8, &native::provider(source)).statement(request)
        };
        native::period(genesis, sources).requests.iter().enumerate().map(notice).collect()
    }
}
