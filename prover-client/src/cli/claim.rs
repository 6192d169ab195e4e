//! `parasol claim`.

use crate::data::choose;
use crate::session::Session;
use anyhow::{bail, ensure, Context, Result};
use parasol::chain::{Call, Receipt, BATCH};
use parasol::claim::{self, Action, AnyClaim, AnyClaimFile, ClaimFile, NotBelow, QuorumClaimFile};
use parasol::data::{Case, DossierOf, Patience, Providers};
use parasol::form::Form;
use parasol::keys::Key;
use parasol::status::{self, moment, Status};
use parasol::terms::Address;
use parasol::unit::IndexUnit;
use parasol::{policy_file::PolicyOf, to_hex};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::document::{self, Document};
use parasol_base::either;
use parasol_files::output::{self, Report};
use parasol_policy::{Ending, PolicyId, Stage};
use serde_json::json;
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

/// [`NotBelow`], in its policy's unit.
#[derive(Debug, thiserror::Error)]
#[error("{}", .unit.words(&.numbers.to_string()))]
pub struct TooHigh {
    numbers: NotBelow,
    unit: IndexUnit,
}

impl TooHigh {
    pub fn json(&self) -> serde_json::Value {
        self.unit.json(json!(self.numbers))
    }
}

/// Who submits, and what they had in flight.
struct Submitters {
    key: Key,
    /// Who does if `key` cannot advance the fee.
    fallback: Option<Key>,
    earlier: Vec<Receipt>,
}

impl Submitters {
    /// `first` gives a key to prefer to your own. `None` if the calls are only printed.
    fn new(first: impl FnOnce(&Key) -> Option<Key>, session: &Session) -> Result<Option<Self>> {
        if session.prints_calls() {
            return Ok(None);
        }
        let own = session.key()?;
        let (key, fallback) = match first(&own).filter(|key| key.account() != own.account()) {
            Some(key) => (key, Some(own)),
            None => (own, None),
        };
        let mut earlier = Vec::new();
        for key in [&key].into_iter().chain(&fallback) {
            earlier.extend(session.chain()?.finish_claims(key)?);
        }
        Ok(Some(Self { key, fallback, earlier }))
    }
}

/// What transactions did for one policy.
fn outcome((id, currency): (PolicyId, Denomination), receipts: &[Receipt]) -> Report {
    let (mut text, mut claims, mut voided, mut paid) = (String::new(), Vec::new(), Vec::new(), 0);
    for receipt in receipts {
        crate::collect::warn_of_kept(receipt);
        for (_, period, tier, amount) in receipt.payments().filter(|(policy, ..)| *policy == id) {
            let (period, tier, block) = (period + 1, tier + 1, receipt.block);
            text += &format!(
                "Paid {} for period {period}, tier {tier} (finalised in block {block})\n",
                currency.show_units(amount)
            );
            claims.push(
                json!({ "period": period, "tier": tier, "amount": currency.coins(amount), "block": block }),
            );
            paid += amount;
        }
        for (_, period, _) in receipt.ended(Ending::Voided).filter(|(policy, ..)| *policy == id) {
            text += &format!("Voided period {} for lack of data, and refunded its premium (finalised in block {})\n", period + 1, receipt.block);
            voided.push(period + 1);
        }
    }
    let kept = ["Undelivered", "PaymentDeferred"].map(|event| {
        receipts.iter().flat_map(move |it| it.find::<parasol::Account>("Insurance", event))
    });
    let kept: Vec<_> = kept.into_iter().flatten().collect();
    if text.is_empty() {
        text =
            "Nothing more can be claimed now; `parasol policy show` says what each period has paid"
                .into();
    }
    Report {
        text,
        json: json!({ "policy": to_hex(id), "paid": currency.coins(paid), "currency": currency.symbol, "claims": claims, "voided": voided, "kept_for": kept }),
    }
}

/// Sends notices and claims. One that fails does not stop the rest.
fn send_all(
    policy: (PolicyId, Denomination),
    notices: &[Call],
    mut claims: &[AnyClaim],
    submitters: Option<Submitters>,
    session: &Session,
) -> Result<Report> {
    let Some(Submitters { key, fallback, earlier: mut receipts }) = submitters else {
        let mut calls = notices.to_vec();
        while !claims.is_empty() {
            let (call, count) = Call::leading_claims(claims, BATCH);
            calls.push(call);
            claims = &claims[count..];
        }
        return session.printed(&calls);
    };
    let (chain, waiting) = (session.chain()?, output::spinner("Waiting for finality"));
    let mut failures = Vec::new();
    let mut collect = |result: Result<Receipt>| match result {
        Ok(mut receipt) => {
            failures.extend(receipt.refusals.drain(..).map(|(_, refusal)| refusal.into()));
            receipts.push(receipt);
        }
        Err(error) => failures.push(error),
    };
    notices.iter().for_each(|call| collect(chain.submit_or(&key, fallback.clone(), call)));
    chain.submit_claims(&key, &|_| fallback.clone(), claims, &mut collect);
    drop(waiting);
    let report = outcome(policy, &receipts);
    let Some(failure) = failures.into_iter().next() else { return Ok(report) };
    if receipts.iter().any(|receipt| receipt.payments().next().is_some()) {
        output::note(report.text.trim_end());
    }
    Err(failure)
}

fn submit_policy(
    (case, policy): (&Case, &PolicyOf<impl Form>),
    period: Option<usize>,
    providers: &Providers,
    session: &Session,
) -> Result<Report> {
    let chain = session.chain()?;
    chain.ensure_is(&policy.genesis)?;
    let chosen = period.map(|_| choose("period", period, policy.periods.len())).transpose()?;
    // The policy's own account goes first, so that yours is not seen beside it.
    let submitters = Submitters::new(|own| policy.insuree_key(own), session)?;

    let state = chain.state()?;
    let status = Status::read(&state, &policy.id)?;
    let due = match &status {
        Status::Live(live) if live.stage == Stage::Open => {
            claim::due_periods(policy, live, state.clock()?)
        }
        Status::Ended(_) => Vec::new(),
        _ => {
            chain.ensure_fresh()?;
            bail!("the policy is {}, so nothing can be claimed", status.word())
        }
    };
    let due: Vec<_> =
        due.into_iter().filter(|index| chosen.is_none_or(|chosen| chosen == *index)).collect();
    let (Status::Live(live), [_, ..]) = (&status, &due[..]) else {
        if let Status::Live(_) = status {
            chain.ensure_fresh()?;
        }
        let progress = status.progress();
        let wanted = || {
            progress
                .iter()
                .zip(&policy.periods)
                .enumerate()
                .filter(|(index, _)| chosen.is_none_or(|chosen| chosen == *index))
        };
        if wanted()
            .any(|(_, (progress, _))| progress.paid > 0 || progress.ending == Some(Ending::Voided))
        {
            return send_all((policy.id, policy.funded.currency), &[], &[], submitters, session);
        }
        let (index, (progress, period)) = wanted().next().context("the policy has no period")?;
        let reason = match progress.ending {
            None if state.clock()? <= period.deadline => "is not over yet".into(),
            None | Some(Ending::Expired) => {
                format!("passed its deadline at {}", moment(period.deadline))
            }
            Some(_) => format!("has ended ({})", status::word(progress)),
        };
        bail!("nothing can be claimed now: period {} {reason}", index + 1);
    };

    let (mut claims, mut calls, mut too_high, mut trouble) =
        (Vec::new(), Vec::new(), Vec::new(), None);
    let mut dissent = Vec::new();
    for index in &due {
        let decision = case.decide(live, *index, &state, providers, session.strings());
        for tally in decision.iter().flat_map(|decision| &decision.tally) {
            dissent.extend(crate::data::warn_of_dissent(*index, tally));
        }
        match decision.map(|decision| decision.action) {
            Ok(Action::Claim(claim)) => claims.push(*claim),
            Ok(Action::Void(call)) => calls.push(call),
            Ok(Action::NotBelow(numbers)) => too_high.push(TooHigh { numbers, unit: case.unit() }),
            Ok(Action::AlreadyPaid) => {}
            // Another period's claim must not wait for this one's provider.
            Err(error) => {
                trouble.get_or_insert(error.context(format!("period {}", index + 1)));
            }
        }
    }
    let has_earlier = submitters.as_ref().is_some_and(|keys| !keys.earlier.is_empty());
    let last = if too_high.len() == due.len() && !has_earlier { too_high.pop() } else { None };
    too_high.iter().for_each(output::note);
    if let Some(numbers) = last {
        return Err(anyhow::Error::new(numbers).context("nothing was submitted"));
    }
    let mut report =
        send_all((policy.id, policy.funded.currency), &calls, &claims, submitters, session)?;
    if case.quorum.is_some() {
        report.json["dissent"] = dissent.into();
    }
    let Some(error) = trouble else { return Ok(report) };
    if !calls.is_empty() || !claims.is_empty() {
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
    let status = Status::read(&state, &id)?;
    let claims = match &status {
        Status::Live(live) if live.payable(period, tier) > 0 => {
            either!(&file, file => file.verify(live, &state))?;
            vec![claim]
        }
        _ if status.progress().get(period).is_some_and(|progress| progress.paid > 0) => Vec::new(),
        _ => {
            chain.ensure_fresh()?;
            bail!(
                "this claim can pay nothing: its policy is {}, and its period is not open to \
                 claims",
                status.word()
            )
        }
    };
    send_all((id, state.funded(&id)?.currency), &[], &claims, submitters, session)
}

fn prove_alone(
    dossier: &DossierOf<impl Form>,
    period: Option<usize>,
    out: &Path,
    providers: &Providers,
    session: &Session,
) -> Result<Report> {
    let index = choose("period", period, dossier.policy.periods.len())?;
    let attestations =
        claim::attestations(&dossier.answers(index, providers, session.strings(), false)?);
    let attestations = attestations.context(
        "the provider has no data; `parasol claim submit` voids the period and refunds its premium",
    )?;
    let claim = claim::prove(&dossier.policy, index, &attestations, session.strings())?;
    ClaimFile::new(dossier.policy.genesis, &claim).save(out)?;
    let mut report = proved(out, claim.policy, index, claim.tier);
    report.json["proof"] = to_hex(claim.proof).into();
    Ok(report)
}

fn prove_by_quorum(
    case: &Case,
    period: Option<usize>,
    out: &Path,
    providers: &Providers,
    session: &Session,
) -> Result<Report> {
    let (genesis, count) = either!(case.lead(), it => (it.policy.genesis, it.policy.periods.len()));
    let index = choose("period", period, count)?;
    let tally = case.poll(index, providers, session.strings(), Patience::UntilSettled).tally;
    let dissent = crate::data::warn_of_dissent(index, &tally);
    let claim = case.prove(index, &tally, session.strings())?;
    QuorumClaimFile::new(genesis, &claim).save(out)?;
    let mut report = proved(out, claim.policy, index, claim.tier);
    report.json["proofs"] = claim.votes.iter().map(|vote| to_hex(vote.proof)).collect();
    report.json["dissent"] = dissent.into();
    Ok(report)
}

fn proved(out: &Path, policy: PolicyId, period: usize, tier: u8) -> Report {
    let (period, tier) = (period + 1, tier + 1);
    Report {
        text: format!(
            "Wrote {}: period {period} reaches tier {tier}. Anyone can run `parasol claim submit` \
             on it",
            out.display()
        ),
        json: json!({ "policy": to_hex(policy), "period": period, "tier": tier }),
    }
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
                let case = Case::open(&file)?;
                either!(case.lead(), lead => {
                    submit_policy((&case, &lead.policy), period, &providers, session)
                })
            }
            Self::Prove { policy, period, out, providers } => {
                document::ensure_absent(&out)?;
                let case = session.case(&policy)?;
                let proved = match case.quorum {
                    Some(_) => prove_by_quorum(&case, period, &out, &providers, session),
                    None => either!(case.lead(), dossier => {
                        prove_alone(dossier, period, &out, &providers, session)
                    }),
                };
                proved.map_err(|error| match error.downcast_ref() {
                    Some(numbers) => TooHigh { numbers: *numbers, unit: case.unit() }.into(),
                    None => error,
                })
            }
            Self::Collect { account, currency } => {
                crate::collect::collect(session.account_or(account)?, currency, session)
            }
        }
    }
}
