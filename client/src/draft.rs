//! Drafting a policy for the chain that a node serves.

use crate::chain::Chain;
use anyhow::{ensure, Result};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::time;
use parasol_cover::draft::{ChainFacts, Drafting, STANDARD_OFFER_SECONDS};
use parasol_cover::terms::{Seconds, TermsFile};
use parasol_cover::{keys::Key, status::moment, Burden, Policy, SharedTerms};
use parasol_files::strings::Strings;
use parasol_policy::{BondId, Phase};
use parasol_underwriting::Oddity;

/// The first runtime that settles the second statement.
const SECOND_STATEMENT_SPEC_VERSION: u32 = 2;

/// Fails if the chain cannot settle such terms, if one of their providers is unknown or revoked, or
/// if its verifying key is not the reference string's.
fn read_facts(
    chain: &Chain,
    terms: &TermsFile,
    drafting: &Drafting,
    strings: &Strings,
) -> Result<ChainFacts> {
    let state = chain.state()?;
    ensure!(
        terms.quorum.is_none() || state.has_quorums(),
        "this chain has no quorums until its council upgrades the runtime"
    );
    ensure!(
        !terms.weighs_values() || state.spec_version() >= SECOND_STATEMENT_SPEC_VERSION,
        "this chain settles only the measure albedo until its council upgrades the runtime"
    );
    ensure!(
        terms.burden == Burden::Insuree || state.has_settlements(),
        "this chain cannot put the burden on the insurer until its council upgrades the runtime"
    );
    let (key, key_info) = state.active_key()?;
    state.check_key(key, &key_info.string, strings)?;
    state.ensure_trusted(&terms.providers())?;
    Ok(ChainFacts {
        genesis: chain.genesis()?,
        key,
        key_info,
        grid: state.timing()?.grid,
        derived_account_exists: match drafting.derived_account() {
            Some(account) => state.balance(&account)?.exists,
            None => false,
        },
    })
}

/// The terms in their currency as the chain has it, with an offer that lapses in time for their bond.
/// Fails if the bond would not take them.
fn funded_terms(terms: &TermsFile, chain: &Chain, now: i64) -> Result<TermsFile> {
    let mut terms = terms.clone();
    if terms.symbol() != Symbol::COIN {
        terms.read_in(chain.state()?.currency(terms.symbol())?)?;
    }
    let Some(id) = terms.bond else { return Ok(terms) };
    let state = chain.state()?;
    let bond = state.bond(id)?;
    let left = (bond.terms.underwrite_until / 1000) as i64 - now;
    let is_open = matches!(bond.phase(state.time()?), Phase::Subscribing | Phase::Underwriting);
    ensure!(is_open && left > 0, "bond {id} takes no new policy");
    if let Some(rule) = state.bond_rule(id)? {
        let (named, least) = (&rule.providers[..], rule.quorum);
        ensure!(terms.quorum.unwrap_or(1) >= least, "bond {id} needs quorum = {least} or more");
        ensure!(
            rule.allows(&terms.providers(), least),
            "bond {id} takes only the providers {named:?}"
        );
    }
    terms.offer_valid.get_or_insert(Seconds(left.min(STANDARD_OFFER_SECONDS) as u32));
    Ok(terms)
}

/// Fails with the figures, where the chain would refuse the offer with only a name.
fn ensure_bond_allows(id: BondId, policy: &SharedTerms, chain: &Chain) -> Result<()> {
    let bond = chain.state()?.bond(id)?;
    let (terms, currency) = (&bond.terms, Denomination::of(bond.terms.currency.as_ref())?);
    ensure!(bond.insurer == policy.insurer, "bond {id} is another insurer's");
    ensure!(
        currency == policy.funded.currency,
        "bond {id} is in {0}; write currency = \"{0}\"",
        currency.symbol
    );
    let (most, cap) = (policy.most(), currency.coins(terms.policy_cap));
    let [own, allowed] = [most, cap].map(|amount| currency.show(amount));
    ensure!(most <= cap, "this policy can pay {own}, over bond {id}'s cap of {allowed}");
    ensure!(
        policy.lapses_at <= terms.underwrite_until,
        "bond {id} takes policies until {}; shorten offer_valid",
        moment(terms.underwrite_until)
    );
    let last = policy.periods.last().map_or(0, |period| period.deadline);
    let [own, matures] = [last, terms.matures_at].map(moment);
    ensure!(
        last <= terms.matures_at,
        "the last deadline is {own}, and bond {id} matures {matures}"
    );
    Ok(())
}

/// Drafts a policy for `chain`, and lists the things in it that are allowed but look like mistakes.
///
/// If the terms name no insuree, `own_key` is the insuree's, and the policy gets an account of its
/// own, derived from that key, `name` and the first day of cover. `progress` is called once for each
/// period of each seat.
pub fn draft(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<(Policy, Vec<String>)> {
    let now = time::now();
    let terms = funded_terms(terms, chain, now)?;
    let drafting = Drafting::reading_files(&terms, own_key, name, now)?;
    own_key.map(|key| chain.ensure_secret(key)).transpose()?;
    draft_for(&terms, &drafting, chain, strings, progress)
}

/// The rest of [`draft`], once the terms have passed every check that needs no chain.
pub fn draft_for(
    terms: &TermsFile,
    drafting: &Drafting,
    chain: &Chain,
    strings: &Strings,
    progress: &dyn Fn(),
) -> Result<(Policy, Vec<String>)> {
    let facts = read_facts(chain, terms, drafting, strings)?;
    let (policy, mut warnings) = drafting.draft(&facts, strings, progress)?;
    terms.bond.map(|bond| ensure_bond_allows(bond, policy.terms(), chain)).transpose()?;
    warnings.extend(Oddity::all_in(&policy).into_iter().map(|it| it.words));
    Ok((policy, warnings))
}
