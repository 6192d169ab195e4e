//! A household's receipt: a seed and the terms, from which its policy file is drafted again.

use super::{price::terms_from, Quoted, Sale};
use anyhow::{ensure, Result};
use parasol_base::{denomination::Denomination, document::Document};
use parasol_claim::{Hash, KeyInfo, Secret};
use parasol_cover::draft::{ChainFacts, Drafting};
use parasol_cover::{strings::StringSource, transfer::Accounts, Account, Policy};
use parasol_policy::{KeyId, Millis, PolicyId};
use serde::{Deserialize, Serialize};

/// Whoever has it learns the site, and can claim for the household. It holds no key.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Receipt {
    seed: Secret,
    /// The keys of a terms file.
    terms: serde_json::Value,
    currency: Denomination,
    /// The Unix time of the draft.
    drafted_at: i64,
    #[serde(with = "hex")]
    genesis: Hash,
    /// The number of the chain's verifying key.
    pub key: KeyId,
    grid: Millis,
    #[serde(with = "hex")]
    policy: PolicyId,
}

impl Document for Receipt {
    const FORMAT: &'static str = "parasol-receipt";
}

impl Receipt {
    /// What names a seed's order at the gateway.
    pub fn ticket_of(seed: &Secret) -> Secret {
        Secret(parasol_sonic::digest(&[b"parasol/ticket/v1", &seed.0[..]].concat()))
    }

    /// What names its own order there.
    pub fn ticket(&self) -> Secret {
        Self::ticket_of(&self.seed)
    }

    /// Drafts the policy of a quote that is to be paid by transfer, and gives it with its receipt.
    pub fn draft(
        (sale, quoted): (&Sale, &Quoted),
        (insurer, accounts): (Account, Accounts),
        seed: Secret,
        (chain, strings): (&ChainFacts, &impl StringSource),
    ) -> Result<(Self, Policy)> {
        let mut receipt = Self {
            seed,
            terms: sale.table_by_transfer(quoted, insurer, accounts)?,
            currency: sale.currency,
            drafted_at: sale.now,
            genesis: chain.genesis,
            key: chain.key,
            grid: chain.grid,
            policy: [0; 32],
        };
        let policy = receipt.drafted(chain.key_info, strings)?;
        receipt.policy = policy.id();
        Ok((receipt, policy))
    }

    fn drafted(&self, key_info: KeyInfo, strings: &impl StringSource) -> Result<Policy> {
        let Self { genesis, key, grid, .. } = *self;
        ensure!((0..1 << 40).contains(&self.drafted_at) && grid < 1 << 40, "it is damaged");
        let terms = terms_from(self.terms.clone(), self.currency)?;
        let chain = ChainFacts { genesis, key, grid, key_info, derived_account_exists: false };
        let drafting = Drafting::new(&terms, self.drafted_at)?.seeded(self.seed.clone());
        Ok(drafting.draft(&chain, strings, &|| ())?.0)
    }

    /// Its policy, given what the chain says of its verifying key.
    pub fn policy(&self, key_info: KeyInfo, strings: &impl StringSource) -> Result<Policy> {
        let policy = self.drafted(key_info, strings)?;
        ensure!(policy.id() == self.policy, "this receipt has been changed");
        Ok(policy)
    }
}
