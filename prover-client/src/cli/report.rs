//! `parasol report`.

use crate::histories::Reading;
use crate::session::Session;
use anyhow::Result;
use parasol::data::{AnyDossier, Case, Providers};
use parasol::report::{self, Sunlight};
use parasol::status::Status;
use parasol::terms::Percent;
use parasol_base::{document, either};
use parasol_files::output::{self, Report};
use parasol_files::strings::Strings;
use serde_json::json;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The policy file. For a page about a quote, give --terms and --history instead.
    #[arg(required_unless_present = "terms")]
    policy: Option<PathBuf>,
    /// The page. It names the site. An earlier page there is replaced.
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// A history of the site, for the past years. Repeat for several files.
    #[arg(long, value_name = "FILE")]
    history: Vec<PathBuf>,
    /// Terms to price. With a policy, its own terms, whose files show the history's bias; one that
    /// was drafted here has kept them.
    #[arg(long, requires = "history", value_name = "FILE")]
    terms: Option<PathBuf>,
    /// What a quote adds to the mean payout.
    #[arg(long, default_value = "25%", value_name = "PERCENT")]
    loading: Percent,
    #[command(flatten)]
    providers: Providers,
    #[command(flatten)]
    reading: Reading,
}

/// Writes a page, over nothing but an earlier one, and says so.
pub fn write_page(path: &Path, page: &str) -> Result<String> {
    let write = |file: &mut std::fs::File| Ok(file.write_all(page.as_bytes())?);
    match document::starts_with(path, report::START.as_bytes()) {
        true => document::replace(path, write)?,
        false => document::create(path, write)?,
    }
    Ok(format!("Wrote {}", path.display()))
}

impl Args {
    /// Each seat's sunlight, gathered side by side.
    fn sunlight(&self, case: &Case, strings: &Strings) -> Vec<Vec<Option<Sunlight>>> {
        let gather = |seat: &AnyDossier| {
            let (sunlight, mut warnings) =
                either!(seat, dossier => Sunlight::gather(dossier, &self.providers, strings));
            if case.quorum.is_some() {
                let provider = either!(seat, dossier => dossier.policy.provider());
                warnings.iter_mut().for_each(|it| *it = format!("for provider {provider}, {it}"));
            }
            output::warn(&warnings);
            sunlight
        };
        std::thread::scope(|scope| {
            let seats: Vec<_> =
                case.seats().map(|seat| scope.spawn(move || gather(seat))).collect();
            seats.into_iter().map(|seat| seat.join().unwrap_or_default()).collect()
        })
    }

    fn of_policy(&self, path: &Path, session: &Session) -> Result<String> {
        let (policy, case) = (session.policy(path)?, session.case(path)?);
        let status = Status::read(&session.state()?, &policy.id())?;
        let sunlight = self.sunlight(&case, session.strings());
        let replay = || self.reading.replay((&policy, path), &self.history, self.terms.as_deref());
        let replay = (!self.history.is_empty()).then(replay).transpose()?;
        report::of_agreement(&policy, &status, &sunlight, replay.as_ref())
    }

    pub fn run(self, session: &Session) -> Result<Report> {
        let page = match &self.policy {
            Some(path) => self.of_policy(path, session)?,
            None => {
                let terms = self.terms.as_deref().map(|path| session.terms(path)).transpose()?;
                report::of_quote(&self.reading.quote(
                    &self.history,
                    terms.as_ref(),
                    self.loading,
                )?)?
            }
        };
        Ok(Report {
            text: write_page(&self.out, &page)?,
            json: json!({ "file": self.out.to_string_lossy() }),
        })
    }
}
