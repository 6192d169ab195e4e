//! The calls that the client makes.

use anyhow::{Context, Result};
use codec::{Compact, Encode};
use parasol_claim::MAX_BATCH;
use parasol_cover::{Account, Burden, Policy};
use parasol_policy::{
    AssetId, Balance, Claim, KeyId, PolicyId, QuorumClaim, Settlement, MAX_QUORUM_BATCH,
};
use subxt::Metadata;

/// A claim on a policy of either kind.
#[derive(Clone)]
pub enum AnyClaim {
    /// One proof.
    Single(Box<Claim>),
    /// One for each provider of a quorum.
    Quorum(QuorumClaim),
}

impl AnyClaim {
    /// Its policy, and its period and tier from zero.
    pub fn target(&self) -> (PolicyId, usize, usize) {
        let (policy, period, tier) = match self {
            Self::Single(claim) => (claim.policy, claim.period, claim.tier),
            Self::Quorum(claim) => (claim.policy, claim.period, claim.tier),
        };
        (policy, period.into(), tier.into())
    }
}

/// A call, by its names in the metadata.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The pallet.
    pub pallet: &'static str,
    /// The call.
    pub name: &'static str,
    arguments: Vec<u8>,
}

impl Call {
    /// Any call, with its arguments as a tuple.
    pub fn new(pallet: &'static str, name: &'static str, arguments: impl Encode) -> Self {
        Self::encoded(pallet, name, arguments.encode())
    }

    /// Any call, with its arguments in SCALE.
    pub fn encoded(pallet: &'static str, name: &'static str, arguments: Vec<u8>) -> Self {
        Self { pallet, name, arguments }
    }

    /// A call of the insurance pallet.
    pub fn insurance(name: &'static str, arguments: impl Encode) -> Self {
        Self::new("Insurance", name, arguments)
    }

    /// A motion for the call with this data, which needs `threshold` votes.
    pub fn motion(threshold: u32, call: &[u8]) -> Self {
        let [threshold, length] = [threshold, call.len() as u32].map(|it| Compact(it).encode());
        Self::encoded("Council", "propose", [&threshold, call, &length].concat())
    }

    /// The offer of a policy.
    pub fn offer_of(policy: &Policy) -> Result<Self> {
        let (terms, quorum) = policy.on_chain()?;
        if policy.terms().burden == Burden::Insurer {
            let funding = policy.terms().funded.funding()?;
            return Ok(Self::insurance("offer_with_burden", (terms, quorum, funding)));
        }
        Ok(match (policy.terms().funded.on_chain()?, quorum) {
            (None, None) => Self::insurance("offer", terms),
            (None, Some(quorum)) => Self::insurance("offer_quorum", (terms, quorum)),
            (Some(funding), quorum) => Self::insurance("offer_funded", (terms, quorum, funding)),
        })
    }

    /// A call of the bonds pallet.
    pub fn bonds(name: &'static str, arguments: impl Encode) -> Self {
        Self::new("Bonds", name, arguments)
    }

    /// The call with this data, made by a proxy for the account `real`.
    pub fn proxy(real: &Account, call: &[u8]) -> Self {
        let any_type = None::<u8>;
        Self::encoded("Proxy", "proxy", [&(Self::address(real), any_type).encode(), call].concat())
    }

    /// A call of the assets pallet on one account, with the arguments that follow it.
    pub fn assets(name: &'static str, asset: AssetId, who: &Account, rest: impl Encode) -> Self {
        Self::new("Assets", name, (Compact(asset), Self::address(who), rest))
    }

    /// As [`Self::transfer`], in a currency or with none in coins.
    pub fn transfer_in(asset: Option<AssetId>, to: &Account, amount: Option<Balance>) -> Self {
        match (asset, amount) {
            (None, _) => Self::transfer(to, amount),
            (Some(asset), Some(amount)) => {
                Self::assets("transfer_keep_alive", asset, to, Compact(amount))
            }
            (Some(asset), None) => Self::assets("transfer_all", asset, to, true),
        }
    }

    /// The first of `claims` and those of its kind that follow it, up to `most` or what a batch
    /// holds, and how many that is.
    pub fn leading_claims(claims: &[AnyClaim], most: usize) -> (Self, usize) {
        let (mut single, mut shared) = (Vec::new(), Vec::new());
        for claim in claims.iter().take(most) {
            match claim {
                AnyClaim::Single(claim) if shared.is_empty() => single.push((**claim).clone()),
                AnyClaim::Quorum(claim) if single.is_empty() => shared.push(claim),
                _ => break,
            }
        }
        shared.truncate(MAX_QUORUM_BATCH as usize);
        match &shared[..] {
            [] => (Self::claims(&single), single.len()),
            [claim] => (Self::insurance("claim_quorum", claim), 1),
            batch => (Self::insurance("claim_quorum_batch", batch), batch.len()),
        }
    }

    /// One claim, or a batch of up to 64.
    pub fn claims(claims: &[Claim]) -> Self {
        match claims {
            [claim] => Self::insurance("claim", claim),
            batch => Self::insurance("claim_batch", batch),
        }
    }

    /// The first of `settlements` and those under its verifying key that follow it, up to `most` or
    /// what a batch holds, and how many that is.
    pub fn leading_settlements(settlements: &[(KeyId, Settlement)], most: usize) -> (Self, usize) {
        let mut proofs = 0;
        let fits = |(key, settlement): &&(KeyId, Settlement)| {
            proofs += settlement.votes().count();
            *key == settlements[0].0 && proofs <= MAX_BATCH as usize
        };
        let leading = settlements.iter().take(most.min(MAX_BATCH as usize)).take_while(fits);
        match &leading.map(|(_, settlement)| settlement).collect::<Vec<_>>()[..] {
            [settlement] => (Self::insurance("settle", settlement), 1),
            batch => (Self::insurance("settle_batch", batch), batch.len()),
        }
    }

    /// A transfer of an amount, or else of everything that is free but the existential deposit.
    /// Without that the account would lose its nonce, and its transactions could be replayed.
    pub fn transfer(to: &Account, amount: Option<Balance>) -> Self {
        match amount {
            Some(amount) => {
                Self::new("Balances", "transfer_keep_alive", (Self::address(to), Compact(amount)))
            }
            None => Self::new("Balances", "transfer_all", (Self::address(to), true)),
        }
    }

    /// An account, for calls that take a `MultiAddress`.
    pub fn address(account: &Account) -> impl Encode {
        subxt::utils::MultiAddress::<Account, ()>::Id(*account)
    }

    /// The call data for a runtime, which must have this call as the client knows it.
    pub(super) fn encode_for(&self, node: &Metadata) -> Result<Vec<u8>> {
        super::ensure_matches(node, self.pallet, self.name, |pallet, name| {
            match (self.pallet, name) {
                // These can hold any call, so their types change with every upgrade.
                ("Council", "propose")
                | ("Utility", "batch_all" | "force_batch")
                | ("Proxy", "proxy")
                | ("Multisig", "as_multi") => pallet.call_variant_by_name(name).map(|_| [0; 32]),
                _ => pallet.call_hash(name),
            }
        })?;
        let pallet = node.pallet_by_name(self.pallet).context("the runtime has no such pallet")?;
        let call =
            pallet.call_variant_by_name(self.name).context("the runtime has no such call")?;
        Ok([&[pallet.call_index(), call.index], &self.arguments[..]].concat())
    }
}
