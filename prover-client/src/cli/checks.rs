//! What a party checks of a policy file before it agrees.

use crate::histories::{Reading, Replaying, Terms};
use crate::risks::{Risk, Risks};
use crate::session::{cause, Session};
use anyhow::{ensure, Context, Result};
use parasol_base::time;
use parasol_client::Providers;
use parasol_cover::{cover::Cover, Burden, Policy, Seat, Summary};
use parasol_files::radiance::{RadianceFile, RadianceOptions};
use parasol_terminal::{self as output, Report};
use parasol_underwriting::{retail, Replay, Year};
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Checks {
    /// The policy file.
    pub policy: PathBuf,
    /// For the measure albedo, check the calibration against your own radiance history too: one
    /// file for each site of each source.
    #[arg(long, value_name = "FILE")]
    radiance: Vec<PathBuf>,
    #[command(flatten)]
    options: RadianceOptions,
    #[command(flatten)]
    providers: Providers,
    /// Go on in spite of this risk. Repeat it, or give several with commas between.
    #[arg(long, value_name = "RISK", value_delimiter = ',')]
    allow: Vec<Risk>,
}

/// `parasol policy check`.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    checks: Checks,
    /// A history of the site, to see what the policy would have paid. Repeat for several files.
    #[arg(long, value_name = "FILE")]
    history: Vec<PathBuf>,
    /// Terms that name your own copies of the policy's data, which show the history's bias.
    #[arg(long, requires = "history", value_name = "FILE")]
    terms: Option<PathBuf>,
    #[command(flatten)]
    replaying: Replaying,
}

/// What came of checks that passed.
#[derive(Serialize)]
pub struct Passed {
    /// Whether every provider said that it has the data.
    pub coverage_checked: bool,
    /// Whether its strikes were found again, if it says how they were found.
    #[serde(skip_serializing_if = "Option::is_none")]
    strikes_checked: Option<bool>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Checked {
    #[serde(flatten)]
    summary: Summary,
    calibration_checked: bool,
    key_checked: bool,
    #[serde(flatten)]
    passed: Passed,
    #[serde(skip_serializing_if = "Option::is_none")]
    replay: Option<Replay>,
}

/// The seats whose index has a calibration.
fn calibrated(policy: &Policy) -> Vec<(Seat<'_>, Cover)> {
    policy.seats().filter_map(|seat| Some((seat, seat.calibrated()?))).collect()
}

/// Whether there was a node to ask.
fn check_key(policy: &Policy, session: &Session) -> Result<bool> {
    let terms = policy.terms();
    match session.state_of(policy) {
        Ok(state) => state.check_key(terms.key, &terms.string, session.strings()).map(|()| true),
        Err(error) => {
            output::warn(&[format!("the chain's verifying key is not checked: {}", cause(&error))]);
            Ok(false)
        }
    }
}

/// What the past years would have paid, in words.
fn past_years(policy: &Policy, replay: &Replay) -> String {
    let (currency, years) = (policy.terms().funded.currency, &replay.years);
    let paying = years.iter().filter(|year| year.payout.0 > 0).count();
    let mean = years.iter().map(|year| year.payout.to_f64()).sum::<f64>() / years.len() as f64;
    let share = Year::usual_share(years)
        .map(|share| format!(" Its index came to {:.0}% of what it expects.", 100.0 * share));
    format!(
        "\nIt would have paid in {paying} of {} past years, and {} a year on average.{}",
        years.len(),
        currency.show(currency.nearest(mean)),
        share.unwrap_or_default()
    )
}

impl Checks {
    /// Fails on a policy that is not what it says or could not be claimed, and on any risk that
    /// `stops` this party and is not allowed. With nothing to stop at, the file is only being read.
    pub fn run(&self, policy: &Policy, stops: &[Risk], session: &Session) -> Result<Passed> {
        let terms = policy.terms();
        let bar = output::progress("Checking", (terms.periods.len() * policy.seats().len()) as u64);
        policy.check(session.strings(), &|| bar.inc(1))?;
        drop(bar);
        if terms.burden == Burden::Insurer {
            policy.ensure_provable(session.strings())?;
        }
        let mut risks = Risks::of(policy)?;
        match (&calibrated(policy)[..], self.radiance.is_empty()) {
            ([], true) => {}
            ([], false) => {
                output::note("This policy has no calibration, so --radiance is not needed.")
            }
            (_, true) => risks.add(
                Some(Risk::UncheckedCalibration),
                "the drafter's ground albedo moves the index, and only --radiance checks it",
            ),
            (seats, false) => self.check_calibrations(seats)?,
        }
        let can_be_sold = !stops.is_empty();
        match policy.ensure_in_time() {
            Err(error) if !can_be_sold => risks.add(None, error.to_string()),
            in_time => in_time?,
        }
        let coverage_checked = can_be_sold && self.check_coverage(&mut risks, stops, session)?;
        let strikes_checked =
            terms.solved.map(|_| self.check_strikes(&mut risks, session)).transpose()?;
        Ok(Passed { coverage_checked, strikes_checked, warnings: risks.weigh(stops, &self.allow)? })
    }

    /// Whether every provider said that it has the data.
    fn check_coverage(&self, risks: &mut Risks, stops: &[Risk], session: &Session) -> Result<bool> {
        let case = session.case(&self.policy)?;
        let reach = case.reach(&self.providers)?;
        let is_covered = reach.lacking.is_empty() && reach.unknown.is_empty();
        // An insurer who takes the burden pays for whatever is not answered.
        let if_unanswered =
            (case.policy().terms().burden == Burden::Insurer).then_some(Risk::CannotSettle);
        if is_covered && if_unanswered.is_some_and(|risk| stops.contains(&risk)) {
            for why in case.unanswered(&self.providers, session.strings())? {
                risks.add(if_unanswered, format!("it could not be settled now: {why}"));
            }
        }
        for why in &reach.lacking {
            risks.add(Some(Risk::NoCoverage), format!("a claim would fail, since {why}"));
        }
        for why in &reach.unknown {
            let words = format!("it is NOT CHECKED that a claim could be answered: {why}");
            risks.add(if_unanswered, words);
        }
        Ok(is_covered)
    }

    /// Whether the providers' signed histories give the policy's strikes.
    fn check_strikes(&self, risks: &mut Risks, session: &Session) -> Result<bool> {
        let case = session.case(&self.policy)?;
        let ask = |provider, request: &_| case.past_steps(provider, request, &self.providers);
        match retail::solve_again(case.policy(), &ask) {
            Ok(Ok(())) => return Ok(true),
            Ok(Err(why)) => risks.add(
                Some(Risk::OtherStrike),
                format!("its strikes were not found as it says: {why:#}"),
            ),
            Err(why) => {
                risks.add(None, format!("its strikes are NOT CHECKED against the history: {why:#}"))
            }
        }
        Ok(false)
    }

    fn check_calibrations(&self, seats: &[(Seat, Cover)]) -> Result<()> {
        let needed: usize = seats.iter().map(|(_, it)| it.places.len() * it.sources.len()).sum();
        ensure!(
            self.radiance.len() == needed,
            "this policy needs {needed} radiance files: one for each site of each source"
        );
        let mut paths = self.radiance.iter().cloned();
        for (seat, cover) in seats {
            let mut readings = Vec::new();
            for source in &cover.sources {
                let own: Vec<_> = paths.by_ref().take(cover.places.len()).collect();
                let files = cover.read_radiance_files(&own, self.options)?;
                let longitude = source.calibrations.first().map(|cell| cell.satellite_longitude);
                RadianceFile::satellite_of(&files, longitude)
                    .context("do not trust this policy")?;
                readings.push(RadianceFile::readings(files));
            }
            seat.check_calibration(&readings)?;
        }
        Ok(())
    }
}

impl Args {
    pub fn run(self, session: &Session) -> Result<Report> {
        let (checks, policy) = (&self.checks, Policy::load(&self.checks.policy)?);
        let has_lapsed = time::now() > (policy.terms().lapses_at / 1000) as i64;
        let stops = if has_lapsed { &[][..] } else { &[Risk::NoCoverage, Risk::OtherStrike] };
        let passed = checks.run(&policy, stops, session)?;
        let (summary, is_calibrated) = (policy.summary(), !calibrated(&policy).is_empty());
        let calibration_checked = is_calibrated && !checks.radiance.is_empty();
        let mut text =
            format!("{summary}\nIts commitments, requests and weights follow from these terms. ");
        text += match (is_calibrated, calibration_checked) {
            (false, _) => "It needs no calibration.",
            (true, true) => "So does its calibration.",
            (true, false) => "Add --radiance to check its calibration too.",
        };
        let key_checked = check_key(&policy, session)?;
        if key_checked {
            text += "\nThe chain's verifying key is the one that the reference string gives.";
        }
        if passed.coverage_checked {
            text += "\nEach provider says that it has the data for this site.";
        }
        if passed.strikes_checked == Some(true) {
            text += "\nEach provider's signed history gives the same strikes again.";
        }
        let reading = Reading { date_order: checks.options.date_order, rest: self.replaying };
        let (own, terms) = ((&policy, checks.policy.as_path()), self.terms.as_deref());
        // Whoever checks a file is not its drafter, so no terms beside it are used.
        let replay = || reading.replay_checked(own, &self.history, Terms::Only(terms), None);
        let replay = (!self.history.is_empty()).then(replay).transpose()?;
        text.extend(replay.as_ref().map(|replay| past_years(&policy, replay)));
        Ok(Report::new(text, Checked { summary, calibration_checked, key_checked, passed, replay }))
    }
}
