//! `parasol data`.

use crate::choice::{self, choose, periods_to_read};
use crate::{dissent::Said, session::Session};
use anyhow::{ensure, Result};
use parasol_base::{document, quantity::Keyed};
use parasol_client::{Case, Patience, Providers, Strings};
use parasol_cover::{settle::Finding, Answer, Reading};
use parasol_policy::ProviderId;
use parasol_terminal::Report;
use serde::Serialize;
use std::io::Write;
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

#[derive(Serialize)]
struct Fetched {
    periods: Vec<Period>,
}

#[derive(Serialize)]
struct Period {
    period: usize,
    answer: &'static str,
    #[serde(flatten)]
    found: Option<Found>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Found {
    Single {
        #[serde(flatten)]
        index: Index,
        tier: Option<usize>,
        samples: usize,
        gaps: usize,
    },
    Quorum {
        tier: Option<usize>,
        settled: bool,
        providers: Vec<Vote>,
    },
}

#[derive(Serialize)]
struct Vote {
    #[serde(flatten)]
    said: Said,
    #[serde(flatten)]
    index: Option<Index>,
    agrees: bool,
}

#[derive(Serialize)]
struct Index {
    #[serde(flatten)]
    own: Keyed<f64>,
    #[serde(flatten)]
    expected: Keyed<f64>,
}

#[derive(Serialize)]
struct Requested {
    provider: ProviderId,
}

#[derive(Serialize)]
struct Added {
    period: usize,
    source: usize,
    signer_checked: bool,
}

fn index(&Reading { index, expected, .. }: &Reading) -> (String, Index) {
    let json = Index { own: index.rounded(3).keyed(""), expected: expected.keyed("expected_") };
    (format!("{:.2} of {expected} expected", index.value), json)
}

/// A period, from zero, of a policy with one seat.
fn fetch_alone(
    (case, period): (&Case, usize),
    (providers, strings, refresh): (&Providers, &Strings, bool),
) -> Result<(String, &'static str, Option<Found>)> {
    let answers = case.answers((0, period), providers, strings, refresh)?;
    if answers.iter().any(|answer| answer.notice().is_some()) {
        let text = "no data. `parasol claim submit` voids it and refunds its premium\n";
        return Ok((text.into(), "no_data", None));
    }
    let reading = case.policy().seat(0)?.read(period, &answers)?;
    let ((numbers, index), (gaps, samples)) = (index(&reading), Answer::gaps_and_samples(&answers));
    let tier = reading.tier.ok().map(|tier| tier + 1);
    let verdict =
        tier.map_or("not below any threshold".into(), |tier| format!("reaches tier {tier}"));
    let text = format!("{numbers}, {verdict}; {gaps} of {samples} samples were gaps\n");
    Ok((text, "attestation", Some(Found::Single { index, tier, samples, gaps })))
}

fn fetch_by_quorum(
    (case, period): (&Case, usize),
    (providers, strings, refresh): (&Providers, &Strings, bool),
) -> (String, &'static str, Option<Found>) {
    let patience = if refresh { Patience::Refresh } else { Patience::ForAll };
    let tally = case.poll(period, providers, strings, patience);
    let (mut text, mut providers) = (tally.verdict() + "\n", Vec::new());
    for said @ (provider, finding) in tally.findings() {
        let agrees = tally.dissenters().all(|(other, _)| other != provider);
        let reading = if let Finding::Index(reading) = finding { Some(reading) } else { None };
        let (numbers, index) = reading.map(index).unzip();
        let stance = if agrees { "" } else { ", and disagrees" };
        let numbers = numbers.map(|it| format!(": {it}{stance}")).unwrap_or_default();
        text += &format!("  Provider {provider} {}{numbers}\n", finding.describe());
        providers.push(Vote { said: Said::of(said), index, agrees });
    }
    let (tier, settled) = (tally.tier().map(|tier| tier + 1), tally.is_settled());
    let answer = if tally.is_void() { "no_data" } else { "attestation" };
    (text, answer, Some(Found::Quorum { tier, settled, providers }))
}

fn fetch(case: &Case, period: Option<usize>, how: (&Providers, &Strings, bool)) -> Result<Report> {
    let (mut text, mut periods) = (String::new(), Vec::new());
    for period in periods_to_read(case.policy(), period)? {
        let (words, answer, found) = match case.policy().quorum() {
            Some(_) => fetch_by_quorum((case, period), how),
            None => fetch_alone((case, period), how)?,
        };
        text += &format!("Period {}: {words}", period + 1);
        periods.push(Period { period: period + 1, answer, found });
    }
    let is_open =
        |it: &Period| matches!(it.found, Some(Found::Quorum { tier: None, settled: false, .. }));
    ensure!(!periods.iter().any(is_open), "too few providers answered\n{}", text.trim_end());
    Ok(Report::new(text, Fetched { periods }))
}

fn request(case: &Case, [period, source]: [Option<usize>; 2], out: &Path) -> Result<Report> {
    let source = choose("source", source, case.questions(0)?.len())?;
    let question = &case.questions(choice::period(case.policy(), period)?)?[source];
    document::create(out, |file| Ok(file.write_all(&question.to_json()?)?))?;
    let provider = question.provider;
    let text = format!("Wrote {}, for provider {provider} alone", out.display());
    Ok(Report::new(text, Requested { provider }))
}

fn add(case: &Case, answer: &Path, strings: &Strings) -> Result<Report> {
    let (period, source, question) = case.add(&Answer::load(answer)?, strings)?;
    let doubt = case.signers().and_then(|signers| signers.doubt(question.provider));
    if let Some(doubt) = &doubt {
        parasol_terminal::note(format_args!("warning: the signer is not checked: {doubt}"));
    }
    let (period, source) = (period + 1, source + 1);
    let text = format!("Kept the answer for period {period}, source {source}");
    Ok(Report::new(text, Added { period, source, signer_checked: doubt.is_none() }))
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::Fetch { policy, period, refresh, providers } => {
                fetch(&session.case(&policy)?, period, (&providers, session.strings(), refresh))
            }
            Self::Request { policy, period, source, out } => {
                request(&Case::open(&policy)?, [period, source], &out)
            }
            Self::Add { policy, answer } => {
                add(&session.case(&policy)?, &answer, session.strings())
            }
            Self::Audit(args) => args.run(session),
        }
    }
}
