//! Drafting a policy for the chain that a node serves.

pub use parasol_cover::draft::*;

use crate::chain::Chain;
use crate::cover::{CoverOf, ValueSource};
use crate::form::Form;
use crate::keys::Key;
use crate::policy_file::{AnyPolicy, PolicyOf};
use crate::terms::{Seconds, TermsFile};
use crate::{agreement::Agreement, quorum::QuorumPolicy, status::moment};
use anyhow::{ensure, Context, Result};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::{document::Either, either, time};
use parasol_files::strings::Strings;
use parasol_policy::{BondId, Phase};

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

fn ensure_plain(terms: &TermsFile) -> Result<()> {
    let is_plain = terms.symbol() == Symbol::COIN && terms.bond.is_none();
    ensure!(is_plain, "terms with a currency or a bond are drafted by `draft_any`");
    Ok(())
}

/// The terms in their currency as the chain has it, with an offer that lapses in time for their bond.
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
    terms.offer_valid.get_or_insert(Seconds(left.min(STANDARD_OFFER_SECONDS) as u32));
    Ok(terms)
}

/// Fails with the figures, where the chain would refuse the offer with only a name.
fn ensure_bond_allows(id: BondId, policy: &PolicyOf<impl Form>, chain: &Chain) -> Result<()> {
    let bond = chain.state()?.bond(id)?;
    let (terms, currency) = (&bond.terms, Denomination::of(bond.terms.currency.as_ref())?);
    ensure!(bond.insurer == policy.insurer, "bond {id} is another insurer's");
    ensure!(
        currency == policy.funded.currency,
        "bond {id} is in {0}; write currency = \"{0}\"",
        currency.symbol
    );
    let (most, cap) = (policy.payouts.most(policy.periods.len()), currency.coins(terms.policy_cap));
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
    ensure_plain(terms)?;
    Drafter { chain, strings, own_key, name, now: time::now(), progress }.by_albedo(terms)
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
    ensure_plain(terms)?;
    Drafter { chain, strings, own_key, name, now: time::now(), progress }.by_values(terms)
}

/// As [`draft`], for any terms: with a quorum, a currency or a bond. It gives the warnings too, and calls
/// `progress` once for each period of each seat.
pub fn draft_any(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<(Agreement, Vec<String>)> {
    Drafter { chain, strings, own_key, name, now: time::now(), progress }.by_any(terms)
}

/// As [`draft_any`], for terms that name the insuree, as of the Unix time `now`.
pub(crate) fn draft_at(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    now: i64,
) -> Result<Agreement> {
    Ok(Drafter { chain, strings, own_key: None, name: "", now, progress: &|| () }.by_any(terms)?.0)
}

/// What all the seats of one policy are drafted with.
struct Drafter<'a> {
    chain: &'a Chain,
    strings: &'a Strings,
    own_key: Option<&'a Key>,
    name: &'a str,
    now: i64,
    progress: &'a dyn Fn(),
}

impl Drafter<'_> {
    fn plan<'t, S: Form>(
        &self,
        terms: &'t TermsFile,
        cover: impl FnOnce() -> Result<CoverOf<S>>,
    ) -> Result<Plan<'t, S>> {
        let plan = Plan::new(terms, cover, self.own_key, self.name, self.now)?;
        self.own_key.map(|key| self.chain.ensure_secret(key)).transpose()?;
        Ok(plan)
    }

    fn finish<S: Form>(&self, plan: &Plan<S>) -> Result<DraftOf<S>> {
        plan.draft(&read_facts(self.chain, plan, self.strings)?, self.strings, self.progress)
    }

    fn by_albedo(&self, terms: &TermsFile) -> Result<Draft> {
        self.finish(&self.plan(terms, || Ok(terms.cover()?.0))?)
    }

    fn by_values(&self, terms: &TermsFile) -> Result<DraftOf<ValueSource>> {
        let plan = self.plan(terms, || terms.value_cover())?;
        ensure!(
            self.chain.state()?.spec_version() >= SECOND_STATEMENT_SPEC_VERSION,
            "this chain settles only the measure albedo until its council upgrades the runtime"
        );
        self.finish(&plan)
    }

    fn by_any(&self, terms: &TermsFile) -> Result<(Agreement, Vec<String>)> {
        let terms = &funded_terms(terms, self.chain, self.now)?;
        let Some(needed) = terms.quorum else {
            let (policy, warnings) = self.by_either(terms)?;
            return Ok((Agreement::Single(Box::new(policy)), warnings));
        };
        ensure!(
            self.chain.state()?.has_quorums(),
            "this chain has no quorums until its council upgrades the runtime"
        );
        let (mut seats, mut warnings) = (Vec::new(), Vec::<String>::new());
        for (terms, provider) in terms.seats().iter().zip(terms.providers()) {
            let (seat, own) =
                self.by_either(terms).with_context(|| format!("for provider {provider}"))?;
            let own: Vec<_> = own.into_iter().filter(|it| !warnings.contains(it)).collect();
            warnings.extend(own);
            seats.push(seat);
        }
        Ok((Agreement::Quorum(QuorumPolicy::join(needed, seats)?), warnings))
    }

    fn by_either(&self, terms: &TermsFile) -> Result<(AnyPolicy, Vec<String>)> {
        let (policy, warnings) = match terms.weighs_values() {
            false => self.by_albedo(terms).map(|it| (Either::First(it.policy), it.warnings)),
            true => self.by_values(terms).map(|it| (Either::Second(it.policy), it.warnings)),
        }?;
        if let Some(bond) = terms.bond {
            either!(&policy, policy => ensure_bond_allows(bond, policy, self.chain))?;
        }
        Ok((policy, warnings))
    }
}
