//! Drafting a policy for the chain that a node serves.

pub use parasol_cover::draft::*;

use super::recast;
use anyhow::{ensure, Result};
use parasol_base::denomination::Symbol;
use parasol_client::{chain::Chain, Key, Strings, TermsFile};
use parasol_cover::{agreement::Agreement, cover::ValueSource, form::Form};

fn alone<S: Form>(
    terms: &TermsFile,
    draft: impl FnOnce() -> Result<(parasol_client::Policy, Vec<String>)>,
) -> Result<DraftOf<S>> {
    let is_plain = terms.symbol() == Symbol::COIN && terms.bond.is_none();
    ensure!(is_plain, "terms with a currency or a bond are drafted by `draft_any`");
    ensure!(terms.quorum.is_none(), "terms with a quorum have an index for each provider");
    let (policy, warnings) = draft()?;
    Ok(DraftOf { policy: recast(policy.to_json())?, warnings })
}

/// Drafts a policy of the measure `albedo` for `chain`.
pub fn draft(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<Draft> {
    alone(terms, || parasol_client::draft(terms, chain, strings, own_key, name, progress))
}

/// As [`draft`], for terms that [weigh values](TermsFile::weighs_values).
pub fn draft_values(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<DraftOf<ValueSource>> {
    alone(terms, || parasol_client::draft(terms, chain, strings, own_key, name, progress))
}

/// As [`draft`], for any terms.
pub fn draft_any(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<(Agreement, Vec<String>)> {
    let (policy, warnings) = parasol_client::draft(terms, chain, strings, own_key, name, progress)?;
    Ok((Agreement::try_from(&policy)?, warnings))
}
