//! `parasol data`.

use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol::data::{AnyDossier, Case, DossierOf, Patience, Providers};
use parasol::form::Form;
use parasol::policy_file::PolicyOf;
use parasol::quorum::{Finding, Tally};
use parasol::{claim, rounded};
use parasol_base::{document::Document, either, time};
use parasol_claim::AnswerOf;
use parasol_files::output::{self, Report};
use parasol_policy::ProviderId;
use serde_json::{json, Value};
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fetch and check the answers for periods that are over, and show their index.
    Fetch {
        /// The policy file. Answers are kept beside it, in FILE.data.
        policy: PathBuf,
        /// Only this period, from 1.
        #[arg(long)]
        period: Option<usize>,
        /// Ask again for answers that are already kept.
        #[arg(long)]
        refresh: bool,
        #[command(flatten)]
        providers: Providers,
    },
    /// Write a request for a provider to answer offline. It names the site.
    Request {
        /// The policy file.
        policy: PathBuf,
        /// The period, from 1, if there are several.
        #[arg(long)]
        period: Option<usize>,
        /// The source, from 1, if there are several.
        #[arg(long)]
        source: Option<usize>,
        /// The new file.
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
    },
    /// Check a provider's answer file, and keep it for a claim.
    Add {
        /// The policy file.
        policy: PathBuf,
        /// The answer.
        answer: PathBuf,
    },
    /// Work out the answers from your own copy of the public data, and name the samples that
    /// differ.
    Audit(crate::audit::Args),
}

/// The index from zero of a number from one, which may be left out if there is no choice.
pub fn choose(what: &str, number: Option<usize>, count: usize) -> Result<usize> {
    let number = number
        .or((count == 1).then_some(1))
        .with_context(|| format!("the policy has {count} {what}s; choose one with --{what}"))?;
    ensure!(
        (1..=count).contains(&number),
        "the policy has no {what} {number}; they run from 1 to {count}"
    );
    Ok(number - 1)
}

fn fetch(
    dossier: &DossierOf<impl Form>,
    period: Option<usize>,
    providers: &Providers,
    refresh: bool,
    session: &Session,
) -> Result<Report> {
    let (policy, mut text, mut rows) = (&dossier.policy, String::new(), Vec::new());
    for index in periods_to_read(policy, period)? {
        let (number, answers) =
            (index + 1, dossier.answers(index, providers, session.strings(), refresh)?);
        let Some(attestations) = claim::attestations(&answers) else {
            text += &format!("Period {number}: no data. `parasol claim submit` voids it and refunds its premium\n");
            rows.push(json!({ "period": number, "answer": "no_data" }));
            continue;
        };
        let (reading, expected) =
            (claim::read(policy, index, &attestations)?, policy.periods[index].expected_kwh_per_m2);
        let (gaps, samples) = attestations.iter().fold((0, 0), |(gaps, samples), data| {
            (gaps + data.gaps.len(), samples + data.samples.len())
        });
        let tier = reading.tier.ok().map(|tier| tier + 1);
        let verdict =
            tier.map_or("not below any threshold".into(), |tier| format!("reaches tier {tier}"));
        text += &format!("Period {number}: {:.2} of {expected} kWh/m² expected, {verdict}; {gaps} of {samples} samples were gaps\n", reading.kwh_per_m2);
        rows.push(json!({
            "period": number, "answer": "attestation", "kwh_per_m2": rounded(reading.kwh_per_m2, 3), "expected_kwh_per_m2": expected,
            "tier": tier, "samples": samples, "gaps": gaps,
        }));
    }
    Ok(Report { text, json: json!({ "periods": rows }) })
}

/// Names each provider that disagreed or did not answer, on standard error and as JSON.
pub fn warn_of_dissent(period: usize, tally: &Tally) -> Vec<Value> {
    let line = |((provider, finding), line): (&(_, Finding), String)| {
        output::note(format_args!("warning: period {}: {line}", period + 1));
        let mut json = of_finding(*provider, finding);
        json["period"] = (period + 1).into();
        json
    };
    tally.dissenters().zip(tally.dissent()).map(line).collect()
}

fn of_finding(provider: ProviderId, finding: &Finding) -> Value {
    let (answer, error) = match finding {
        Finding::Index(_) => ("attestation", None),
        Finding::NoData => ("no_data", None),
        Finding::Revoked => ("revoked", None),
        Finding::Silent(why) => ("none", Some(why)),
    };
    let tier = finding.tier().map(|tier| tier + 1);
    json!({ "provider": provider, "answer": answer, "tier": tier, "error": error })
}

fn fetch_by_quorum(
    case: &Case,
    period: Option<usize>,
    providers: &Providers,
    refresh: bool,
    session: &Session,
) -> Result<Report> {
    let (mut text, mut rows, mut undecided) = (String::new(), Vec::new(), false);
    let patience = if refresh { Patience::Refresh } else { Patience::ForAll };
    for index in either!(case.lead(), lead => periods_to_read(&lead.policy, period))? {
        let (tally, mut each) =
            (case.poll(index, providers, session.strings(), patience).tally, Vec::new());
        text += &format!("Period {}: {}\n", index + 1, tally.verdict());
        for (seat, (provider, finding)) in case.seats().zip(&tally.findings) {
            let (mut json, mut numbers) = (of_finding(*provider, finding), String::new());
            let agrees = tally.dissenters().all(|(other, _)| other != provider);
            if let Finding::Index(reading) = finding {
                let expected = either!(seat, it => it.policy.periods[index].expected_kwh_per_m2);
                numbers = format!(": {:.2} of {expected} kWh/m² expected", reading.kwh_per_m2);
                numbers += if agrees { "" } else { ", and disagrees" };
                json["kwh_per_m2"] = rounded(reading.kwh_per_m2, 3).into();
                json["expected_kwh_per_m2"] = expected.into();
            }
            text += &format!("  Provider {provider} {}{numbers}\n", finding.describe());
            json["agrees"] = agrees.into();
            each.push(json);
        }
        undecided |= tally.tier().is_none() && !tally.is_settled();
        rows.push(json!({
            "period": index + 1, "answer": if tally.is_void() { "no_data" } else { "attestation" },
            "tier": tally.tier().map(|tier| tier + 1), "settled": tally.is_settled(),
            "providers": each,
        }));
    }
    ensure!(!undecided, "too few providers answered\n{}", case.unit().words(text.trim_end()));
    Ok(Report { text, json: json!({ "periods": rows }) })
}

/// Each source's seat and its place there, in the order that they are numbered in.
pub fn sources(case: &Case) -> Vec<(&AnyDossier, usize)> {
    let count = |seat: &AnyDossier| either!(seat, it => it.policy.cover.sources.len());
    case.seats().flat_map(|seat| (0..count(seat)).map(move |source| (seat, source))).collect()
}

/// The chosen period, or else those that are over, from zero.
pub fn periods_to_read(policy: &PolicyOf<impl Form>, period: Option<usize>) -> Result<Vec<usize>> {
    let count = policy.periods.len();
    let periods: Vec<_> = match period {
        Some(_) => vec![choose("period", period, count)?],
        None => (0..count)
            .filter(|index| policy.end_of(&policy.periods[*index]) < time::now())
            .collect(),
    };
    ensure!(!periods.is_empty(), "no period of this policy is over yet");
    Ok(periods)
}

fn request(
    policy: &PolicyOf<impl Form>,
    period: Option<usize>,
    source: usize,
    out: &Path,
) -> Result<Report> {
    let requests = &policy.periods[choose("period", period, policy.periods.len())?].requests;
    requests[source].save(out)?;
    let provider = policy.cover.sources[source].provider();
    Ok(Report {
        text: format!("Wrote {}, for provider {provider} alone", out.display()),
        json: json!({ "provider": provider }),
    })
}

/// Keeps an answer in whichever seat asked for it.
fn add(case: &Case, answer: &Path, session: &Session) -> Result<Report> {
    let (mut earlier, mut chosen) = (0, (case.lead(), 0));
    for seat in case.seats() {
        either!(seat, it => {
            let mut requests = it.policy.periods.iter().flat_map(|period| &period.requests);
            let is_own = |answer: AnswerOf<_>| requests.any(|it| answer.is_signed_for(it));
            if AnswerOf::load(answer).is_ok_and(is_own) {
                chosen = (seat, earlier);
            }
            earlier += it.policy.cover.sources.len();
        })
    }
    either!(chosen.0, dossier => add_to(dossier, chosen.1, answer, session))
}

/// `earlier` sources belong to the seats before this one.
fn add_to(
    dossier: &DossierOf<impl Form>,
    earlier: usize,
    answer: &Path,
    session: &Session,
) -> Result<Report> {
    let (period, source) = dossier.add(&AnswerOf::load(answer)?, session.strings())?;
    let provider = dossier.policy.cover.sources[source].provider();
    let doubt = dossier.signers.as_ref().and_then(|signers| signers.doubt(provider));
    doubt.iter().for_each(|doubt| output::warn(&[format!("the signer is not checked: {doubt}")]));
    let (period, source) = (period + 1, earlier + source + 1);
    Ok(Report {
        text: format!("Kept the answer for period {period}, source {source}"),
        json: json!({ "period": period, "source": source, "signer_checked": doubt.is_none() }),
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::Fetch { policy, period, refresh, providers } => {
                let case = session.case(&policy)?;
                let report = match case.quorum {
                    Some(_) => fetch_by_quorum(&case, period, &providers, refresh, session),
                    None => either!(case.lead(), dossier => {
                        fetch(dossier, period, &providers, refresh, session)
                    }),
                };
                report.map(|report| case.unit().restate(report))
            }
            Self::Request { policy, period, source, out } => {
                let case = Case::open(&policy)?;
                let sources = sources(&case);
                let (seat, source) = sources[choose("source", source, sources.len())?];
                either!(seat, dossier => request(&dossier.policy, period, source, &out))
            }
            Self::Add { policy, answer } => add(&session.case(&policy)?, &answer, session),
            Self::Audit(args) => args.run(session),
        }
    }
}
