//! Drafting a policy for the chain that a node serves.

pub use parasol_cover::draft::*;

use crate::chain::Chain;
use crate::cover::ValueSource;
use crate::form::Form;
use crate::keys::Key;
use crate::terms::TermsFile;
use anyhow::{ensure, Result};
use parasol_files::{strings::Strings, time};

/// The first runtime that settles the second statement.
const SECOND_STATEMENT_SPEC_VERSION: u32 = 2;

/// What `plan` needs to know of the chain. Fails if one of its providers is unknown or revoked, or
/// if its verifying key is not the reference string's.
fn read_facts(chain: &Chain, plan: &Plan<impl Form>, strings: &Strings) -> Result<ChainFacts> {
    let state = chain.state()?;
    let (key, key_info) = state.active_key()?;
    state.check_key(key, &key_info.string, strings)?;
    for provider in plan.cover.sources.iter().map(Form::provider) {
        let is_trusted = state.provider(provider)?.revoked_at.is_none();
        ensure!(is_trusted, "provider {provider} has been revoked");
    }
    Ok(ChainFacts {
        genesis: chain.genesis()?,
        key,
        key_info,
        grid: state.timing()?.grid,
        derived_account_exists: match plan.derived_account() {
            Some(account) => state.balance(&account)?.exists,
            None => false,
        },
    })
}

/// Drafts a policy of the measure `albedo` for `chain`.
///
/// If the terms name no insuree, `own_key` is the insuree's, and the policy gets an account of its
/// own, derived from that key, `name` and the first day of cover. `progress` is called once a period.
pub fn draft(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<Draft> {
    let plan = Plan::new(terms, || Ok(terms.cover()?.0), own_key, name, time::now())?;
    own_key.map(|key| chain.ensure_secret(key)).transpose()?;
    plan.draft(&read_facts(chain, &plan, strings)?, strings, progress)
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
    let plan = Plan::new(terms, || terms.value_cover(), own_key, name, time::now())?;
    own_key.map(|key| chain.ensure_secret(key)).transpose()?;
    ensure!(
        chain.state()?.spec_version() >= SECOND_STATEMENT_SPEC_VERSION,
        "this chain settles only the measure albedo until its council upgrades the runtime"
    );
    plan.draft(&read_facts(chain, &plan, strings)?, strings, progress)
}
