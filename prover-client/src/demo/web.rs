//! The demo's shop, kept open for a visit to the page.

use super::shop::{Shop, Wishes};
use super::{bank, free_port, stock::Stock};
use anyhow::{bail, Result};
use parasol_base::text;
use parasol_files::towns::Towns;
use parasol_terminal::Report;
use std::path::PathBuf;

const POLL: std::time::Duration = std::time::Duration::from_secs(1);

#[derive(serde::Serialize)]
struct Ready {
    synthetic: bool,
    url: String,
    pretend_bank: String,
    folder: String,
}

/// What the page's demo runs on.
#[derive(Default, clap::Args)]
pub struct PageOptions {
    /// With --web, regional NetCDF files or folders, for real sunlight at any roof inside them.
    #[arg(long, value_name = "FILES", num_args = 1.., requires = "web")]
    region: Vec<PathBuf>,
    /// With --web, a list of towns to find by name, as `parasol desk` takes.
    #[arg(long, value_name = "FILE", requires = "web")]
    towns: Option<PathBuf>,
}

impl PageOptions {
    /// As [`serve`], on these.
    pub fn serve(
        &self,
        say: &dyn Fn(&str),
        ready: impl FnOnce(Report) -> Result<()>,
    ) -> Result<()> {
        parasol_desk::Page::built_in()?;
        let check = |path: &PathBuf| {
            text::read_with(path, text::MAX_FILE_MIB, Towns::parse)?;
            anyhow::Ok(std::path::absolute(path)?)
        };
        let (towns, scratch) = (self.towns.as_ref().map(check).transpose()?, super::scratch()?);
        let stock = match self.region.is_empty() {
            true => Stock::synthetic(scratch.path(), say)?,
            false => Stock::of_region(scratch.path(), &self.region, say)?,
        };
        let address = format!("127.0.0.1:{}", free_port()?);
        let pretend_bank = format!("http://{address}/");
        // The page gives out practice money from dave's account.
        let wishes = Wishes {
            funded: (&["alice", "dave"], 100_000_000),
            towns,
            bank: Some(pretend_bank.clone()),
        };
        let Shop { bank, operator, url, today, running, .. } =
            Shop::open(scratch.path(), &stock, &wishes, say)?;
        let counter = bank::Counter::open(&address, bank, operator)?;

        let text = format!(
            "\nOpen {url}\n\nThe desk pretends that it is {today}, so a cover's year is already over.\n\
             Pay for it at the PRETEND bank, {pretend_bank}\n\
             Press Ctrl-C to stop. The chain is then thrown away."
        );
        let folder = scratch.path().display().to_string();
        ready(Report::new(
            text,
            Ready { synthetic: stock.is_synthetic, url, pretend_bank, folder },
        ))?;
        while running.iter().all(|process| matches!(process.status(), Ok(None)))
            && counter.pay().is_ok()
        {
            std::thread::sleep(POLL);
        }
        // If a signal stopped it, the handler of that ends this program meanwhile.
        std::thread::sleep(5 * POLL);
        bail!("one of the demo's programs has stopped")
    }
}

/// Starts everything, gives `ready` the page's address, and returns only if something stops.
pub fn serve(say: &dyn Fn(&str), ready: impl FnOnce(Report) -> Result<()>) -> Result<()> {
    PageOptions::default().serve(say, ready)
}
