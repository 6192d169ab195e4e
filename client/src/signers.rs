//! Whose answers count for a policy, and who may be sent its site.

use crate::chain::State;
use anyhow::{bail, ensure, Result};
use parasol_claim::{Hash, PublicKey};
use parasol_cover::Policy;
use parasol_files::strings::development_key;
use parasol_policy::{ProviderId, Source};
use std::collections::{BTreeMap, BTreeSet};

/// The keys of a policy's providers, as far as they are known.
#[derive(Clone)]
pub struct Signers {
    keys: BTreeMap<ProviderId, Vec<PublicKey>>,
    revoked: Vec<ProviderId>,
    /// Keys that may have signed for the policy, but that the chain does not show to serve it now.
    retired: Vec<PublicKey>,
    /// Why any others are not known.
    doubt: String,
    is_development: bool,
}

/// Why that provider is not asked, and what to do instead.
pub(crate) fn why_revoked(provider: ProviderId) -> String {
    format!("provider {provider} has been revoked; `parasol policy void` returns the premium")
}

impl Signers {
    /// From the policy's chain.
    pub fn read(policy: &Policy, state: &State) -> Result<Self> {
        let record = state.record(&policy.id())?;
        let pinned = record.as_ref().map_or(&[][..], |record| record.sources());
        let mut signers = Self::given(&policy.terms().string, &[], "");
        for provider in policy.seats().flat_map(|seat| seat.providers()).collect::<BTreeSet<_>>() {
            let source = pinned.iter().find(|source| source.provider == provider).copied();
            let source = source.unwrap_or(Source { provider, generation: 0 });
            let (keys, current) = (state.keys_of(&source)?, state.provider(provider)?);
            signers
                .retired
                .extend(keys.iter().filter(|key| pinned.is_empty() && **key != current.key));
            signers.revoked.extend(current.revoked_at.map(|_| provider));
            signers.keys.insert(provider, keys);
        }
        Ok(signers)
    }

    /// The user's word for a policy on that string, where `doubt` says why the chain's cannot be had.
    pub fn given(string: &Hash, given: &[(ProviderId, PublicKey)], doubt: &str) -> Self {
        let mut keys = BTreeMap::<_, Vec<_>>::new();
        given.iter().for_each(|(provider, key)| keys.entry(*provider).or_default().push(*key));
        let is_development = *string == development_key().string;
        Self { keys, revoked: Vec::new(), retired: Vec::new(), doubt: doubt.into(), is_development }
    }

    /// The providers that were revoked when the keys were read.
    pub fn revoked(&self) -> &[ProviderId] {
        &self.revoked
    }

    /// Why this provider's keys are not known, if they are not.
    pub fn doubt(&self, provider: ProviderId) -> Option<String> {
        let doubt = &self.doubt;
        (!self.keys.contains_key(&provider)).then(|| {
            format!(
                "provider {provider}'s key is not known ({doubt}); give a node with --node, or \
                 the key with --provider-key {provider}=KEY"
            )
        })
    }

    /// Fails if `key` is known not to be the provider's.
    pub(crate) fn check(&self, provider: ProviderId, key: &PublicKey) -> Result<()> {
        let is_own = self.keys.get(&provider).is_none_or(|keys| keys.contains(key));
        ensure!(is_own, "{key} is not provider {provider}'s key for this policy");
        Ok(())
    }

    /// Fails unless the holder of `key` may be sent the site.
    pub(crate) fn check_recipient(&self, provider: ProviderId, key: &PublicKey) -> Result<()> {
        ensure!(!self.revoked.contains(&provider), why_revoked(provider));
        ensure!(!self.retired.contains(key), "{key} is no longer provider {provider}'s key");
        match self.doubt(provider) {
            // Every development chain registers that key.
            Some(_) if self.is_development && *key == PublicKey::DEVELOPMENT => Ok(()),
            Some(doubt) => bail!(doubt),
            None => self.check(provider, key),
        }
    }
}
