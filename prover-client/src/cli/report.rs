//! `parasol report`.

use crate::quote::Reading;
use crate::session::{warn, Session};
use anyhow::{ensure, Context, Result};
use parasol::data::{DossierOf, Providers};
use parasol::form::Form;
use parasol::quote::Quote;
use parasol::report;
use parasol::status::Status;
use parasol::terms::{Percent, TermsFile};
use parasol_files::history::{Daily, History};
use parasol_files::{document, either, output::Report};
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The policy file. For a page about a quote, give --terms and --history instead.
    #[arg(required_unless_present = "terms", conflicts_with = "terms")]
    policy: Option<PathBuf>,
    /// The page. It names the site. An earlier page there is replaced.
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// A history of the site, for the past years. Repeat for several files.
    #[arg(long, value_name = "FILE")]
    history: Vec<PathBuf>,
    /// Terms to price.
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

impl Args {
    fn of_policy(
        &self,
        dossier: &DossierOf<impl Form>,
        history: Option<History>,
        session: &Session,
    ) -> Result<String> {
        session.chain()?.ensure_is(&dossier.policy.genesis)?;
        let status = Status::read(&session.state()?, &dossier.policy.id)?;
        let (sunlight, warnings) =
            report::Sunlight::gather(dossier, &self.providers, session.strings());
        warn(&warnings);
        ensure!(
            history.as_ref().is_none_or(|history| !history.typical),
            "the history is a typical year, which has no bad years in it"
        );
        let daily =
            history.map(|history| Daily::new(&history, Some(dossier.policy.cover.utc_offset)));
        report::of_policy(&dossier.policy, &status, &sunlight, daily.as_ref())
    }

    pub fn run(self, session: &Session) -> Result<Report> {
        let history =
            (!self.history.is_empty()).then(|| self.reading.read(&self.history)).transpose()?;
        let page = match &self.policy {
            Some(path) => {
                let dossier = session.dossier(path)?;
                either!(dossier, dossier => self.of_policy(&dossier, history, session))?
            }
            None => {
                let terms = self.terms.as_deref().map(TermsFile::load).transpose()?;
                let history = history.context("a page about a quote needs --history")?;
                report::of_quote(&Quote::new(&history, terms.as_ref(), self.loading.0.fraction())?)?
            }
        };
        let write = |file: &mut std::fs::File| Ok(file.write_all(page.as_bytes())?);
        match document::starts_with(&self.out, report::START.as_bytes()) {
            true => document::replace(&self.out, write)?,
            false => document::create(&self.out, write)?,
        }
        Ok(Report {
            text: format!("Wrote {}", self.out.display()),
            json: json!({ "file": self.out.to_string_lossy() }),
        })
    }
}
