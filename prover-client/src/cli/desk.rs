//! `parasol desk`.

use crate::session::Session;
use anyhow::{ensure, Result};
use parasol_base::{text, time};
use parasol_client::Providers;
use parasol_desk::{Access, Desk, Page, Settings};
use parasol_files::towns::Towns;
use parasol_terminal::Report;
use parasol_underwriting::retail::Catalogue;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The products file.
    products: PathBuf,
    /// Where to keep the policy files, which hold sites. Back it up.
    #[arg(long, value_name = "FOLDER")]
    policies: PathBuf,
    #[command(flatten)]
    access: Access,
    /// Serve the page in this folder, instead of the built-in one.
    #[arg(long, value_name = "FOLDER")]
    page: Option<PathBuf>,
    /// Towns that households can find by name: a file of GeoNames, such as cities500.txt, or a CSV
    /// with name, latitude and longitude.
    #[arg(long, value_name = "FILE")]
    towns: Option<PathBuf>,
    /// On a development chain, sell as if it were this day, to practise claims on past weather.
    #[arg(long, value_name = "DATE")]
    pretend_date: Option<jiff::civil::Date>,
    #[command(flatten)]
    providers: Providers,
}

#[derive(serde::Serialize)]
struct Listening {
    url: String,
}

impl Args {
    pub fn run(self, session: &Session) -> Result<()> {
        let catalogue = text::read_with(&self.products, text::MAX_SETTINGS_MIB, Catalogue::parse)?;
        ensure!(
            !session.prints_calls()
                && session.multisig()?.is_none()
                && session.principal()?.is_none_or(|it| it == catalogue.insurer.0),
            "a desk signs for itself, as the proxy of the insurer in its products file"
        );
        let page = self.page.as_deref().map_or_else(Page::built_in, Page::read)?;
        let towns = self.towns.map(|path| text::read_with(&path, text::MAX_FILE_MIB, Towns::parse));
        let towns = towns.transpose()?;
        let desk = Desk::open(Settings {
            catalogue,
            folder: self.policies,
            key: session.key()?,
            connect: Box::new(session.connector()),
            providers: self.providers,
            strings: session.strings().clone(),
            pretend_now: self.pretend_date.map(time::midnight),
        })?;
        parasol_desk::serve(desk.with_towns(towns), page, &self.access, |address| {
            let url = format!("http://{address}");
            Ok(Report::new(format!("Listening on {url}"), Listening { url })
                .print(session.json())?)
        })
    }
}
