//! Deciding and proving where a quorum of providers must agree.

use super::{decide, Action};
use crate::chain::{Call, State};
use crate::data::{AnyDossier, Case, DossierOf, Patience, Poll, Providers};
use crate::form::Form;
use crate::quorum::Tally;
use crate::Account;
use anyhow::{bail, Context, Result};
use parasol_base::either;
use parasol_cover::claim::{attestations, prove_tier};
use parasol_files::{output, strings::Strings};
use parasol_policy::{Claim, Policy, PolicyId, QuorumClaim, UpTo, Vote, MAX_NOTICES};
use rand::seq::IteratorRandom;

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

/// What to do about one period of a policy of either kind.
pub struct Decision {
    /// What can be done now.
    pub action: Action<AnyClaim>,
    /// What a quorum's providers said.
    pub tally: Option<Tally>,
}

impl Decision {
    /// A line about each provider that disagreed or did not answer.
    pub fn dissent(&self) -> Vec<String> {
        self.tally.iter().flat_map(Tally::dissent).collect()
    }
}

/// A seat's proof, from the answers that a poll has kept.
fn vote(
    dossier: &DossierOf<impl Form>,
    period: usize,
    tier: usize,
    strings: &Strings,
) -> Result<Claim> {
    let answers = dossier.answers(period, &Providers::default(), strings, false)?;
    let attestations = attestations(&answers).context("the provider has no data")?;
    prove_tier(&dossier.policy, period, tier, &attestations, strings, &|| ())
}

impl Case {
    /// Proves the highest tier that a quorum reaches in `tally`, and verifies each proof.
    pub fn prove(&self, period: usize, tally: &Tally, strings: &Strings) -> Result<QuorumClaim> {
        let Some(tier) = tally.tier() else {
            match tally.not_below() {
                Some(numbers) if tally.is_settled() && !tally.is_void() => bail!(numbers),
                _ => bail!(undecided(tally)),
            }
        };
        let (bar, mut votes) = (output::progress("Proving", tally.needed as u64), Vec::new());
        let seats = (0..).zip(self.seats()).zip(&tally.findings);
        let willing = seats.filter(|(_, (_, finding))| finding.tier() >= Some(tier));
        // By lot, or a seat that is left out would be known to have missed the tier.
        let mut chosen = willing.choose_multiple(&mut rand::thread_rng(), tally.needed);
        chosen.sort_by_key(|((seat, _), _)| *seat);
        for ((seat, dossier), _) in chosen {
            let dossier: &AnyDossier = dossier;
            let Claim { endorsements, proof, .. } =
                either!(dossier, dossier => vote(dossier, period, tier, strings))?;
            votes.push(Vote { seat, endorsements, proof });
            bar.inc(1);
        }
        let votes = UpTo::truncate_from(votes);
        Ok(QuorumClaim { policy: self.id(), period: period as u8, tier: tier as u8, votes })
    }

    /// As [`decide`], for a policy of either kind. It fails while nothing can be done and a silent
    /// provider could change that.
    pub fn decide(
        &self,
        on_chain: &Policy<Account>,
        period: usize,
        state: &State,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Decision> {
        if self.quorum.is_none() {
            let action =
                either!(self.lead(), it => decide(it, on_chain, period, state, providers, strings));
            return Ok(Decision { action: action?.map(AnyClaim::Single), tally: None });
        }
        let mut case = self.clone();
        case.read_signers(state)?;
        let Poll { tally, mut notices } =
            case.poll(period, providers, strings, Patience::UntilSettled);
        let pays =
            |tier: Option<usize>| tier.is_some_and(|tier| on_chain.payable(period, tier) > 0);
        let is_pending = on_chain.periods.get(period).is_some_and(|it| it.premium_is_pending());
        let action = if pays(tally.tier()) {
            Action::Claim(Box::new(AnyClaim::Quorum(case.prove(period, &tally, strings)?)))
        } else if is_pending && tally.is_void() {
            notices.truncate(MAX_NOTICES as usize);
            Action::Void(Call::insurance("void_quorum_period", (self.id(), period as u8, notices)))
        } else if pays(tally.best_possible()) || is_pending && tally.may_be_void() {
            bail!(undecided(&tally))
        } else {
            tally.not_below().filter(|_| is_pending).map_or(Action::AlreadyPaid, Action::NotBelow)
        };
        Ok(Decision { action, tally: Some(tally) })
    }
}

fn undecided(tally: &Tally) -> String {
    [vec![tally.verdict()], tally.discreet_dissent()].concat().join("; ")
}
