//! `parasol desk`.

use crate::session::Session;
use anyhow::{ensure, Result};
use parasol_base::{text, time};
use parasol_client::Providers;
use parasol_desk::{Access, Book, Desk, Page, Settings};
use parasol_files::towns::Towns;
use parasol_terminal::Report;
use parasol_underwriting::retail::Catalogue;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The products file.
    products: PathBuf,
    /// Where to keep orders and policies, which hold sites: a path, or a postgres:// URL that several
    /// desks can share. Back it up. [default: desk.sqlite, here or in --policies]
    #[arg(long, env = "PARASOL_DESK_DATABASE", hide_env_values = true, value_name = "PLACE")]
    database: Option<String>,
    /// Take in the policy files of this folder, and keep a copy there of each that is offered.
    #[arg(long, value_name = "FOLDER")]
    policies: Option<PathBuf>,
    #[command(flatten)]
    errand: Errand,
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

/// What can be done to the book in place of serving, even while a desk serves.
#[derive(clap::Args)]
#[group(multiple = false)]
struct Errand {
    /// Only take in this folder's policy files, with their answers and those in ended/.
    #[arg(long, value_name = "FOLDER")]
    import: Option<PathBuf>,
    /// Only write every policy's file into this folder, for the other commands.
    #[arg(long, value_name = "FOLDER")]
    export: Option<PathBuf>,
    /// Only have each period that is over settled now. That shows in public when it ended.
    #[arg(long)]
    settle_now: bool,
}

#[derive(serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum Done {
    Imported(usize),
    Exported(usize),
    Due(u64),
}

impl Errand {
    fn run(&self, book: impl Fn() -> Result<Book>) -> Result<Option<Report>> {
        Ok(Some(match (&self.import, &self.export) {
            (Some(folder), _) => {
                let count = book()?.import(folder)?;
                Report::new(format!("Read {count} files"), Done::Imported(count))
            }
            (_, Some(folder)) => {
                let count = book()?.export(folder)?;
                Report::new(format!("Wrote {count} policies"), Done::Exported(count))
            }
            _ if self.settle_now => {
                let count = book()?.settle_now()?;
                Report::new(format!("{count} more periods are due"), Done::Due(count))
            }
            _ => return Ok(None),
        }))
    }
}

#[derive(serde::Serialize)]
struct Listening {
    url: String,
}

impl Args {
    pub fn run(self, session: &Session) -> Result<()> {
        let catalogue = text::read_with(&self.products, text::MAX_SETTINGS_MIB, Catalogue::parse)?;
        let folder = self.policies.unwrap_or_default();
        let database = self.database.unwrap_or_else(|| parasol_desk::database_in(&folder));
        let book = || {
            let currency = session.state()?.currency(catalogue.symbol())?;
            Book::open((&database, None), &catalogue, session.chain()?.genesis()?, currency)
        };
        if let Some(report) = self.errand.run(book)? {
            return Ok(report.print(session.json())?);
        }
        ensure!(
            !session.prints_calls()
                && session.multisig()?.is_none()
                && session.principal()?.is_none_or(|it| it == catalogue.insurer.0),
            "a desk signs for itself, as the proxy of the insurer in its products file"
        );
        let page = self.page.as_deref().map_or_else(Page::built_in, Page::read)?;
        let towns = self.towns.map(|path| text::read_with(&path, text::MAX_FILE_MIB, Towns::parse));
        let towns = towns.transpose()?;
        let settings = Settings {
            catalogue,
            folder,
            key: session.key()?,
            connect: Box::new(session.connector()),
            providers: self.providers,
            strings: session.strings().clone(),
            pretend_now: self.pretend_date.map(time::midnight),
        };
        let desk = Desk::open_on(settings, &database)?;
        parasol_desk::serve(desk.with_towns(towns), page, &self.access, |address| {
            let url = format!("http://{address}");
            Ok(Report::new(format!("Listening on {url}"), Listening { url })
                .print(session.json())?)
        })
    }
}
