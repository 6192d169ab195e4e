//! `parasol claim`.

use crate::dissent::{self, Dissent};
use crate::sending::{send_all, Steps, Submitters};
use crate::{choice, session::Session};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::document;
use parasol_client::chain::{AnyClaim, State};
use parasol_client::{AnyClaimFile, Case, ClaimFile, Key, Owed, Patience, Providers};
use parasol_client::{Haste, Policy, Settler};
use parasol_cover::status::{moment, Status};
use parasol_cover::{settle::STEPS, terms::Address, to_hex, Account};
use parasol_policy::{Ending, Progress, Record, Stage};
use parasol_terminal::{self as output, Report};
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Claim whatever is due: fetch, prove the best tier, verify locally, and submit.
    Submit {
        /// A policy file, or a claim file from `claim prove`.
        file: PathBuf,
        /// Only this period, from 1.
        #[arg(long)]
        period: Option<usize>,
        #[command(flatten)]
        providers: Providers,
    },
    /// End the periods that are over at the step that each is owed, and free their collateral.
    Settle {
        /// The policy file.
        policy: PathBuf,
        /// Only this period, from 1.
        #[arg(long)]
        period: Option<usize>,
        /// Wait for no silent provider. As the insurer, pay the lowest step that can be proved
        /// without it, which may be the top one.
        #[arg(long)]
        concede: bool,
        #[command(flatten)]
        providers: Providers,
    },
    /// Write a claim that anyone can submit. It holds nothing secret, and needs no node.
    Prove {
        /// The policy file.
        policy: PathBuf,
        /// The period, from 1, if there are several.
        #[arg(long)]
        period: Option<usize>,
        /// The new file.
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        providers: Providers,
    },
    /// Deliver what could not be: too little to open an account, or a currency that was frozen.
    Collect {
        /// The account, if not your own.
        account: Option<Address>,
        /// The currency, where several are kept.
        #[arg(long, value_name = "SYMBOL")]
        currency: Option<Symbol>,
    },
}

#[derive(Serialize)]
struct Proved {
    policy: String,
    period: usize,
    tier: usize,
    #[serde(flatten)]
    proofs: Proofs,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Proofs {
    Single { proof: String },
    Quorum { proofs: Vec<String>, dissent: Vec<Dissent> },
}

/// A bar that fills once for each proof.
fn proving() -> impl Fn() {
    let bar = output::progress("Proving", STEPS);
    move || bar.set_position(bar.position() % STEPS + 1)
}

/// Why a period, from zero, is not due.
fn not_due(case: &Case, record: &Record<Account>, period: usize) -> String {
    let terms = case.policy().terms();
    let deadline = moment(terms.periods[period].deadline);
    match case.outlook(record, period) {
        Owed::Overdue | Owed::Ended(Ending::Expired) => {
            format!("passed its deadline at {deadline}")
        }
        Owed::Ended(_) => {
            let limit = terms.funded.currency.units(terms.payouts.limit).ok();
            format!("has ended ({})", Status::of(Some(record)).word_of(period, limit))
        }
        _ => "is not over yet".into(),
    }
}

/// Who settles. A call that is printed is one that anyone can send, unless it concedes.
fn settler(policy: &Policy, haste: Haste, state: &State, session: &Session) -> Result<Settler> {
    ensure!(
        policy.can_be_settled(),
        "the measure albedo has no proof of a sunny period, so it cannot be settled; claim on it, or \
         wait for its deadline"
    );
    ensure!(
        state.has_settlements(),
        "this chain has no settlements until its council upgrades the runtime"
    );
    let is_insurer = match session.prints_calls() {
        true => haste == Haste::Any,
        false => session.key()?.account() == policy.terms().insurer,
    };
    Ok(Settler { is_insurer, haste })
}

/// Claims on a policy's periods, or with `haste` settles them.
fn submit_policy(
    mut case: Case,
    (period, haste): (Option<usize>, Option<Haste>),
    providers: &Providers,
    session: &Session,
) -> Result<Report> {
    let (chain, policy) = (session.chain()?, case.policy());
    let (id, currency) = (policy.id(), policy.terms().funded.currency);
    chain.ensure_is(&policy.terms().genesis)?;
    let chosen = period.map(|_| choice::period(policy, period)).transpose()?;
    // The policy's own account goes first, so that yours is not seen beside it.
    let own_account = |own: &Key| policy.terms().insuree_key(own).filter(|_| haste.is_none());
    let submitters = Submitters::new(own_account, session)?;

    let state = chain.state()?;
    let settler = haste.map(|haste| settler(policy, haste, &state, session)).transpose()?;
    let record = state.record(&id)?;
    let word = Status::of(record.as_ref()).word();
    let is_accepted = |it: &Record<_>| it.policy.as_ref().is_none_or(|it| it.stage == Stage::Open);
    let Some(record) = record.filter(is_accepted) else {
        chain.ensure_fresh()?;
        bail!("the policy is {word}, so nothing can be claimed")
    };
    let is_wanted = |period: &usize| chosen.is_none_or(|chosen| chosen == *period);
    let due: Vec<_> = case.due(&record).into_iter().filter(is_wanted).collect();
    if due.is_empty() {
        if record.policy.is_some() {
            chain.ensure_fresh()?;
        }
        let is_collected = |it: &Progress| match it.ending {
            Some(Ending::Exhausted) if settler.is_some() => true,
            ending => it.paid > 0 || ending == Some(Ending::Voided),
        };
        if record.progress.iter().enumerate().any(|(at, it)| is_wanted(&at) && is_collected(it)) {
            return send_all((id, currency, None), &Steps::default(), submitters, session);
        }
        let first = chosen.unwrap_or(0);
        bail!(
            "nothing can be {} now: period {} {}",
            if settler.is_some() { "settled" } else { "claimed" },
            first + 1,
            not_due(&case, &record, first)
        );
    }

    let decisions =
        case.decide_as(settler, (&state, &record), &due, providers, session.strings(), &proving())?;
    let (mut steps, mut too_high) = (Steps::default(), Vec::new());
    let (mut dissent, mut trouble) = (case.policy().quorum().map(|_| Vec::new()), None);
    for (period, decision) in due.iter().zip(decisions) {
        if let (Some(all), Ok(decision)) = (&mut dissent, &decision) {
            all.extend(dissent::warn(*period, &decision.tally));
        }
        match decision.map(|decision| (decision.step, decision.owed)) {
            Ok((Some(step), _)) => steps.add(step),
            Ok((None, Owed::NotBelow(numbers))) => too_high.push(numbers),
            Ok((None, _)) => {}
            // Another period's claim must not wait for this one's provider.
            Err(error) => {
                _ = trouble.get_or_insert(error.context(format!("period {}", period + 1)))
            }
        }
    }
    let has_earlier = submitters.as_ref().is_some_and(|keys| !keys.earlier.is_empty());
    let last = if too_high.len() == due.len() && !has_earlier { too_high.pop() } else { None };
    too_high.iter().for_each(output::note);
    if let Some(numbers) = last {
        return Err(numbers).context("nothing was submitted");
    }
    let report = send_all((id, currency, dissent), &steps, submitters, session)?;
    let Some(error) = trouble else { return Ok(report) };
    if !steps.calls().is_empty() {
        output::note(report.text.trim_end());
    }
    Err(error)
}

fn submit_claim(path: &Path, session: &Session) -> Result<Report> {
    let (file, chain) = (AnyClaimFile::load(path)?, session.chain()?);
    let (claim, genesis) = AnyClaim::of_file(&file)?;
    chain.ensure_is(&genesis)?;
    let submitters = Submitters::new(|_| None, session)?;
    let (state, (id, period, tier)) = (chain.state()?, claim.target());
    let record = state.record(&id)?;
    let (record, claims) = match &record {
        Some(record @ Record { policy: Some(live), .. }) if live.payable(period, tier) > 0 => {
            claim.verify(genesis, record, &state)?;
            (record, vec![claim])
        }
        Some(record) if record.progress.get(period).is_some_and(|it| it.paid > 0) => {
            (record, Vec::new())
        }
        record => {
            chain.ensure_fresh()?;
            bail!(
                "this claim can pay nothing: its policy is {}, and its period is not open to \
                 claims",
                Status::of(record.as_ref()).word()
            )
        }
    };
    let currency = Denomination::of(record.funding.currency.as_ref())?;
    send_all((id, currency, None), &Steps { claims, ..Steps::default() }, submitters, session)
}

fn prove(
    case: &Case,
    period: usize,
    out: &Path,
    providers: &Providers,
    session: &Session,
) -> Result<Report> {
    let tally = case.poll(period, providers, session.strings(), Patience::UntilSettled);
    let dissent = case.policy().quorum().map(|_| dissent::warn(period, &tally));
    let claim = case.prove(period, &tally, session.strings(), &proving())?;
    claim.save(case.policy().terms().genesis, out)?;
    let (id, _, tier) = claim.target();
    let proofs = match claim {
        AnyClaim::Single(claim) => Proofs::Single { proof: to_hex(claim.proof) },
        AnyClaim::Quorum(claim) => Proofs::Quorum {
            proofs: claim.votes.iter().map(|vote| to_hex(vote.proof)).collect(),
            dissent: dissent.unwrap_or_default(),
        },
    };
    let (period, tier) = (period + 1, tier + 1);
    let text = format!(
        "Wrote {}: period {period} reaches tier {tier}. Anyone can run `parasol claim submit` on it",
        out.display()
    );
    Ok(Report::new(text, Proved { policy: to_hex(id), period, tier, proofs }))
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::Submit { file, period, .. } if document::is::<ClaimFile>(&file) => {
                ensure!(
                    period.is_none(),
                    "a claim file is for one period already; leave out --period"
                );
                submit_claim(&file, session)
            }
            Self::Submit { file, period, providers } => {
                submit_policy(Case::open(&file)?, (period, None), &providers, session)
            }
            Self::Settle { policy, period, concede, providers } => {
                let haste = if concede { Haste::Any } else { Haste::None };
                submit_policy(Case::open(&policy)?, (period, Some(haste)), &providers, session)
            }
            Self::Prove { policy, period, out, providers } => {
                document::ensure_absent(&out)?;
                let case = session.case(&policy)?;
                prove(&case, choice::period(case.policy(), period)?, &out, &providers, session)
            }
            Self::Collect { account, currency } => {
                crate::collect::collect(session.account_or(account)?, currency, session)
            }
        }
    }
}
