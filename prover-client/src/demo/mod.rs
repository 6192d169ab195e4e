//! The demo: stories on a development chain, through the real node and providers.

mod bank;
mod bond;
mod buyer;
mod household;
mod imagery;
mod netcdf;
mod processes;
mod quorum;
mod region;
mod shop;
mod silence;
mod stage;
mod stock;
mod story;
mod web;

pub use imagery::synthetic_radiance;
pub use processes::{free_port, ingest, program, Process};
pub use web::serve as serve_page;
#[doc(hidden)]
pub use {buyer::Buyer, web::PageOptions};

use anyhow::{ensure, Context, Result};
use parasol_claim::Secret;
use parasol_client::{chain::Chain, Providers};
use parasol_files::radiance::{Column, Place, Radiance};
use parasol_files::strings::{self, Strings};
use parasol_terminal::Report;
use std::path::{Path, PathBuf};
use tokio::signal::unix::{signal, SignalKind};

/// What the demo runs on.
#[derive(clap::Args)]
#[group(id = "demo")]
pub struct Options {
    /// A radiance CSV with January and February 2019, instead of synthetic imagery.
    #[arg(long, value_name = "FILE")]
    pub radiance: Option<PathBuf>,
    /// The place that it shows. The default is the Desert Rock station in Nevada.
    #[arg(
        long,
        default_value = "36.62373,-116.01947,1007",
        allow_hyphen_values = true,
        value_name = "LAT,LON,METRES"
    )]
    pub site: Place,
    /// Only write a synthetic radiance.csv and history.csv for that place into this folder, to practise on.
    #[arg(long, value_name = "FOLDER", conflicts_with = "radiance")]
    pub samples: Option<PathBuf>,
}

/// What the demo shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Story {
    /// A claim is paid, one refused and one forged, and a policy expires.
    #[default]
    Claims,
    /// Two of three providers must agree, and one lies or is silent.
    Quorum,
    /// Investors fund a bond in euros, bear a loss and redeem.
    Bond,
    /// The insurer bears the burden of proof: it settles two years, and its silence pays a third.
    Silence,
    /// A household with no wallet pays by transfer, at a pretend bank, and is paid without claiming.
    Household,
}

/// A node in `folder`, a client of it, and its reference string.
fn start_node(folder: &Path) -> Result<(Process, Chain, Strings)> {
    let (strings, port) = (Strings::default(), free_port()?);
    strings.find(&strings::development_key().string)?;
    let node = Process::node(folder, port, &[])?;
    let mut chain = Chain::new(&format!("ws://127.0.0.1:{port}"))?;
    chain.journal = folder.join("pending");
    Ok((node, chain, strings))
}

/// A folder that goes when it is dropped, or on a signal.
fn scratch() -> Result<tempfile::TempDir> {
    let scratch = tempfile::Builder::new().prefix("parasol-demo-").tempdir()?;
    clean_up_on_signals(scratch.path().to_owned()).map(|()| scratch)
}

/// On a signal, stops what the demo started and removes its folder.
fn clean_up_on_signals(folder: PathBuf) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let kinds = [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()];
    let [interrupt, terminate, hangup] = runtime.block_on(async { kinds.map(signal) });
    let (mut interrupt, mut terminate, mut hangup) = (interrupt?, terminate?, hangup?);
    std::thread::spawn(move || {
        runtime.block_on(async {
            tokio::select! { _ = interrupt.recv() => {} _ = terminate.recv() => {} _ = hangup.recv() => {} }
        });
        processes::kill_all();
        let _ = std::fs::remove_dir_all(folder);
        std::process::exit(130);
    });
    Ok(())
}

impl Options {
    /// The imagery's file, which is made in `folder` unless one was given.
    fn imagery(&self, folder: &Path, say: &dyn Fn(&str)) -> Result<PathBuf> {
        if let Some(path) = &self.radiance {
            say(&format!("Imagery: {}.", path.display()));
            return Ok(std::path::absolute(path)?);
        }
        say("Imagery: SYNTHETIC, generated for this demo. `--radiance FILE` runs it on a satellite's.");
        let path = folder.join("synthetic.csv");
        std::fs::write(&path, imagery::sample_radiance(self.site.degrees)?)?;
        Ok(path)
    }

    /// Tells a story to `say`, and fails if any outcome is not the expected one.
    pub fn tell(&self, story: Story, say: &dyn Fn(&str)) -> Result<Report> {
        let tell = match story {
            Story::Claims => return self.run(say),
            Story::Quorum => quorum::tell,
            Story::Bond => bond::tell,
            Story::Silence => silence::tell,
            Story::Household => household::tell,
        };
        ensure!(
            self.radiance.is_none() && self.samples.is_none(),
            "this story makes its own data, and takes no --radiance or --samples"
        );
        tell(scratch()?.path(), self.site.degrees, say)
    }

    /// As [`Self::tell`], for [`Story::Claims`].
    pub fn run(&self, say: &dyn Fn(&str)) -> Result<Report> {
        let elevation =
            self.site.elevation_m.context("give the site's elevation too, as LAT,LON,METRES")?;
        if let Some(folder) = &self.samples {
            return imagery::write_samples(folder, self.site.degrees, elevation);
        }
        let scratch = scratch()?;
        let (folder, [latitude, longitude]) = (scratch.path(), self.site.degrees);
        let path = self.imagery(folder, say)?;
        let radiance = Radiance::read(&path, self.site.degrees, Default::default())?;
        let square: Column = "3x3".parse()?;
        let (column, band) = (
            radiance.scans(square).map_or(radiance.cells[0].0, |_| square),
            radiance.band.unwrap_or(2),
        );
        let index = format!(
            "utc_offset = \"{:+}\"\n[site]\nlatitude = {latitude:?}\nlongitude = {longitude:?}\nelevation_m = {elevation:?}\n\
             [source]\nprovider = 0\nmeasure = \"clear-sky-index\"\nband = {band}\ncolumn = \"{column}\"\nradiance = {}\n",
            (longitude / 15.0).round(),
            toml::Value::from(path.to_str().context("the radiance file's name is not UTF-8")?)
        );

        say("Starting a development node and a provider on loopback. Their keys and reference string are public, so FORGEABLE.");
        let token = hex::encode(Secret::random(&mut rand::rngs::OsRng).0);
        ingest(folder, &path, self.site.degrees, band)?;
        processes::declare_complete(folder, self.site.degrees, band, "2018-11-01..2019-05-01")?;
        let (_node, chain, strings) = start_node(folder)?;
        let (provider_port, token_file) = (free_port()?, folder.join("token"));
        std::fs::write(&token_file, &token)?;
        let _provider = Process::provider(folder, provider_port, &token, &[])?;
        let providers = Providers {
            urls: vec![format!("http://127.0.0.1:{provider_port}")],
            token_file: Some(token_file),
            provider_timeout: 60,
            ..Default::default()
        };
        let stage = &stage::Stage { chain, providers, strings, folder, say };
        story::Story { stage, index, is_synthetic: self.radiance.is_none() }.tell()
    }
}
