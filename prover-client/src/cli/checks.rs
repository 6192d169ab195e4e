//! What a party checks of a policy file before it agrees.

use crate::session::{cause, Session};
use anyhow::{ensure, Context, Result};
use parasol::policy_file::{PolicyFile, PolicyOf};
use parasol::{agreement::Agreement, cover::Source, form::Form};
use parasol_base::{document::Either, either};
use parasol_files::output::{self, Report};
use parasol_files::radiance::{RadianceFile, RadianceOptions};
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

/// The seats whose index has a calibration.
fn calibrated(agreement: &Agreement) -> Vec<&PolicyFile> {
    let seats = agreement.seats().iter();
    seats.filter_map(|seat| if let Either::First(it) = seat { Some(it) } else { None }).collect()
}

impl Checks {
    pub fn run(&self, agreement: &Agreement, session: &Session) -> Result<()> {
        either!(agreement.lead(), lead => Self::check_terms(agreement, lead, session))?;
        match (&calibrated(agreement)[..], self.radiance.is_empty()) {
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

    fn check_terms(
        agreement: &Agreement,
        policy: &PolicyOf<impl Form>,
        session: &Session,
    ) -> Result<()> {
        let steps = policy.periods.len() * agreement.seats().len();
        let bar = output::progress("Checking", steps as u64);
        agreement.check_with(session.strings(), &|| bar.inc(1))?;
        drop(bar);
        if policy.days()?.span(policy.cover.utc_offset).start < (policy.lapses_at / 1000) as i64 {
            output::note(
                "warning: this policy can be accepted when some of its weather is already known",
            );
        }
        Ok(())
    }

    /// Whether there was a node to ask.
    fn check_key(policy: &PolicyOf<impl Form>, session: &Session) -> Result<bool> {
        match session.state_of(policy) {
            Ok(state) => state.check_key(policy.key, &policy.string, session.strings())?,
            Err(error) => {
                output::warn(&[format!(
                    "the chain's verifying key is not checked: {}",
                    cause(&error)
                )]);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn check_calibrations(&self, seats: &[&PolicyFile]) -> Result<()> {
        let files = |seat: &&PolicyFile| seat.cover.places.len() * seat.cover.sources.len();
        let (needed, mut paths) = (seats.iter().map(files).sum::<usize>(), &self.radiance[..]);
        ensure!(
            paths.len() == needed,
            "this policy needs {needed} radiance files: one for each site of each source"
        );
        for seat in seats {
            let (own, rest) = paths.split_at(files(seat));
            self.check_calibration(seat, own)?;
            paths = rest;
        }
        Ok(())
    }

    fn check_calibration(&self, policy: &PolicyFile, paths: &[PathBuf]) -> Result<()> {
        let (cover, places) = (&policy.cover, policy.cover.places.len());
        let read = |(paths, source): (&[PathBuf], &Source)| {
            let files = cover.read_radiance_files(paths, self.options)?;
            let longitude = source.calibrations.first().map(|cell| cell.satellite_longitude);
            RadianceFile::satellite_of(&files, longitude).context("do not trust this policy")?;
            Ok(RadianceFile::readings(files))
        };
        let files = paths.chunks(places).zip(&cover.sources).map(read);
        policy.check_calibration(&files.collect::<Result<Vec<_>>>()?)
    }

    /// `parasol policy check`.
    pub fn report(&self, session: &Session) -> Result<Report> {
        let policy = Agreement::load(&self.policy)?;
        self.run(&policy, session)?;
        let mut report = policy.summary();
        let is_calibrated = !calibrated(&policy).is_empty();
        let calibrated = is_calibrated && !self.radiance.is_empty();
        report.text += "\nIts commitments, requests and weights follow from these terms. ";
        report.text += match (is_calibrated, calibrated) {
            (false, _) => "It needs no calibration.",
            (true, true) => "So does its calibration.",
            (true, false) => "Add --radiance to check its calibration too.",
        };
        report.json["calibration_checked"] = calibrated.into();
        let is_tied = either!(policy.lead(), policy => Self::check_key(policy, session))?;
        if is_tied {
            report.text +=
                "\nThe chain's verifying key is the one that the reference string gives.";
        }
        report.json["key_checked"] = is_tied.into();
        Ok(report)
    }
}
