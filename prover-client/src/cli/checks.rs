//! What a party checks of a policy file before it agrees.

use crate::session::{cause, Session};
use anyhow::{ensure, Context, Result};
use parasol_cover::{cover::Cover, Policy, Seat, Summary};
use parasol_files::radiance::{RadianceFile, RadianceOptions};
use parasol_terminal::{self as output, Report};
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
}

#[derive(Serialize)]
struct Checked {
    #[serde(flatten)]
    summary: Summary,
    calibration_checked: bool,
    key_checked: bool,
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

impl Checks {
    pub fn run(&self, policy: &Policy, session: &Session) -> Result<()> {
        let terms = policy.terms();
        let bar = output::progress("Checking", (terms.periods.len() * policy.seats().len()) as u64);
        policy.check(session.strings(), &|| bar.inc(1))?;
        drop(bar);
        if terms.days()?.span(terms.utc_offset).start < (terms.lapses_at / 1000) as i64 {
            output::note(
                "warning: this policy can be accepted when some of its weather is already known",
            );
        }
        match (&calibrated(policy)[..], self.radiance.is_empty()) {
            ([], true) => {}
            ([], false) => {
                output::note("This policy has no calibration, so --radiance is not needed.")
            }
            (_, true) => output::note(
                "warning: the drafter's ground albedo moves the index, and \
                 only --radiance checks it",
            ),
            (seats, false) => self.check_calibrations(seats)?,
        }
        Ok(())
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

    /// `parasol policy check`.
    pub fn report(&self, session: &Session) -> Result<Report> {
        let policy = Policy::load(&self.policy)?;
        self.run(&policy, session)?;
        let (summary, is_calibrated) = (policy.summary(), !calibrated(&policy).is_empty());
        let calibration_checked = is_calibrated && !self.radiance.is_empty();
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
        Ok(Report::new(text, Checked { summary, calibration_checked, key_checked }))
    }
}
