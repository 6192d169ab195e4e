//! Multisigs: accounts that act once enough of their signatories approve the same call.

use super::journal::Pending;
use super::signed::Signed;
use super::state::twox_key;
use super::{Call, Chain, Receipt, State};
use anyhow::{ensure, Context, Result};
use codec::{Compact, Decode, Encode};
use parasol_base::document::Document;
use parasol_claim::Hash;
use parasol_cover::{keys::Key, terms::Address, Account};
use parasol_policy::{Balance, MAX_SIGNATORIES};
use serde::{Deserialize, Deserializer, Serialize};
use sp_crypto_hashing::blake2_256;

/// The block and the extrinsic in which a call was first approved.
type Timepoint = (u32, u32);
/// A call's time and proof size.
type Weight = (Compact<u64>, Compact<u64>);

/// What a multisig's account is derived from. The chain stores none of it, and it is no secret.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Multisig {
    threshold: u16,
    #[serde(deserialize_with = "addresses")]
    signatories: Vec<Account>,
}

fn addresses<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Account>, D::Error> {
    Ok(Vec::<Address>::deserialize(deserializer)?.into_iter().map(|it| it.0).collect())
}

/// A call that waits for approvals.
pub struct Proposal {
    /// The hash of its data.
    pub hash: Hash,
    /// Who proposed it, and alone can cancel it.
    pub proposer: Account,
    /// Who has approved.
    pub approvals: Vec<Account>,
    when: Timepoint,
}

/// What came of approving a call.
pub enum Approval {
    /// It was the last that was needed, and the call ran. A failure is among the refusals.
    Executed(Receipt),
    /// More are needed.
    Waiting(Proposal),
    /// It counted, and another signatory has since carried the call out or cancelled it.
    Overtaken,
    /// No such call waits, and nothing was sent.
    NotProposed,
}

impl Document for Multisig {
    const FORMAT: &'static str = "parasol-multisig";

    fn validate(&self) -> Result<()> {
        let count = self.signatories.len();
        ensure!(
            (2..=MAX_SIGNATORIES as usize).contains(&count),
            "a multisig has 2 to {MAX_SIGNATORIES} signatories"
        );
        ensure!(
            (2..=count).contains(&self.threshold.into()),
            "the threshold must be from 2 to the {count} signatories"
        );
        ensure!(self.sorted().is_sorted_by(|a, b| a.0 < b.0), "a signatory is named twice");
        Ok(())
    }
}

impl Multisig {
    /// The multisig in which `threshold` of those accounts must approve.
    pub fn new(threshold: u16, signatories: Vec<Account>) -> Result<Self> {
        let multisig = Self { threshold, signatories };
        multisig.validate().map(|()| multisig)
    }

    /// How many must approve.
    pub fn threshold(&self) -> u16 {
        self.threshold
    }

    /// Who can, in the order that the chain wants.
    pub fn sorted(&self) -> Vec<Account> {
        let mut sorted = self.signatories.clone();
        sorted.sort_by_key(|account| account.0);
        sorted
    }

    /// Its account, as the multisig pallet derives it.
    pub fn account(&self) -> Account {
        (b"modlpy/utilisuba", self.sorted(), self.threshold).using_encoded(blake2_256).into()
    }

    /// The arguments that every call of the pallet begins with.
    fn seen_by(&self, signer: &Account) -> Result<(u16, Vec<Account>)> {
        ensure!(self.signatories.contains(signer), "{signer} is no signatory of this multisig");
        Ok((self.threshold, self.sorted().into_iter().filter(|it| it != signer).collect()))
    }

    /// The call by which its proposer takes a proposal back.
    pub fn cancel(&self, proposal: &Proposal) -> Result<Call> {
        let arguments = (self.seen_by(&proposal.proposer)?, proposal.when, proposal.hash);
        Ok(Call::new("Multisig", "cancel_as_multi", arguments))
    }
}

/// The call with that hash, if `extrinsic` is an `as_multi` that carries it.
fn carried<'a>(extrinsic: &'a [u8], hash: &Hash) -> Option<&'a [u8]> {
    let mut rest = Signed::parse(extrinsic)?.call;
    <([u8; 2], u16, Vec<Account>, Option<Timepoint>)>::decode(&mut rest).ok()?;
    // A weight of 2 to 18 bytes follows it.
    (2..=18)
        .filter_map(|weight| rest.get(..rest.len().checked_sub(weight)?))
        .find(|call| blake2_256(call) == *hash)
}

impl State<'_> {
    /// The call with that hash, if it waits for approvals.
    pub fn proposal(&self, multisig: &Multisig, hash: &Hash) -> Result<Option<Proposal>> {
        Ok(self.proposals(multisig)?.into_iter().find(|proposal| proposal.hash == *hash))
    }

    /// A multisig's calls that wait for approvals, from the oldest.
    pub fn proposals(&self, multisig: &Multisig) -> Result<Vec<Proposal>> {
        let proposal = |key: &[u8], (when, _, proposer, approvals): (_, Balance, _, _)| {
            Ok(key.last_chunk().map(|hash| Proposal { hash: *hash, proposer, approvals, when }))
        };
        let mut proposals =
            self.entries(("Multisig", "Multisigs", &twox_key(multisig.account())), proposal)?;
        proposals.sort_by_key(|proposal| proposal.when);
        Ok(proposals)
    }

    fn weight_of(&self, call: &[u8]) -> Result<Weight> {
        const BARE_VERSION_4: u8 = 4;
        let extrinsic = [&[BARE_VERSION_4], call].concat();
        let info = self.call("TransactionPaymentApi_query_info", (extrinsic, 0u32))?;
        Ok(Decode::decode(&mut &info[..])?)
    }
}

impl Chain {
    /// A proposal's call data, from the block in which it was made. One that was made by its hash
    /// alone has none there.
    pub fn proposed_call(&self, proposal: &Proposal) -> Result<Option<Vec<u8>>> {
        let (block, index) = proposal.when;
        let extrinsics = self.extrinsics(self.block_hash(block.into())?)?;
        let call = extrinsics.get(index as usize).and_then(|it| carried(it, &proposal.hash));
        Ok(call.map(Vec::from))
    }

    /// What came of a transaction that approved the call with that hash.
    fn approval(&self, receipt: Receipt, multisig: &Multisig, hash: &Hash) -> Result<Approval> {
        if receipt.has("Multisig", "MultisigExecuted") {
            return Ok(Approval::Executed(receipt));
        }
        Ok(self.state()?.proposal(multisig, hash)?.map_or(Approval::Overtaken, Approval::Waiting))
    }

    /// Follows to its end `key`'s approval of the call with that hash, if an earlier run left one in
    /// flight. Its record would otherwise pass for the next such approval.
    pub fn finish_approval(
        &self,
        key: &Key,
        multisig: &Multisig,
        hash: &Hash,
    ) -> Result<Option<Approval>> {
        let others = multisig.seen_by(&key.account())?.encode();
        let is_own = |pending: &Pending| {
            let arguments = pending.signed().ok().and_then(|signed| signed.call.get(2..));
            carried(&pending.extrinsic, hash).is_some()
                && arguments.is_some_and(|arguments| arguments.starts_with(&others))
        };
        let earlier = self.results(key, &is_own)?.pop().transpose()?;
        earlier.map(|receipt| self.approval(receipt, multisig, hash)).transpose()
    }

    /// Adds `key`'s approval to the call with that data. Approving twice sends nothing.
    ///
    /// A call that has been carried out looks like one that was never proposed. So that a late
    /// signatory does not begin it again, it is proposed only if `may_propose`.
    pub fn approve(
        &self,
        key: &Key,
        multisig: &Multisig,
        call: &[u8],
        may_propose: bool,
    ) -> Result<Approval> {
        let (signer, hash) = (key.account(), blake2_256(call));
        if let Some(earlier) = self.finish_approval(key, multisig, &hash)? {
            return Ok(earlier);
        }
        let state = self.state()?;
        let lacks_others = |it: &Proposal| {
            it.approvals.contains(&signer) && it.approvals.len() < multisig.threshold.into()
        };
        let when = match state.proposal(multisig, &hash)? {
            None if !may_propose => return Ok(Approval::NotProposed),
            Some(proposal) if lacks_others(&proposal) => return Ok(Approval::Waiting(proposal)),
            proposal => proposal.map(|proposal| proposal.when),
        };
        let weight = state.weight_of(call).context("the node cannot weigh this call")?;
        let arguments =
            [&(multisig.seen_by(&signer)?, when).encode(), call, &weight.encode()].concat();
        let receipt = self.submit(key, &Call::encoded("Multisig", "as_multi", arguments))?;
        self.approval(receipt, multisig, &hash)
    }
}
