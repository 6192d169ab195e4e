//! The demo: four outcomes on a development chain, through the real node and provider.

mod imagery;
mod processes;
mod story;

pub use imagery::synthetic_radiance;
pub use processes::{free_port, ingest, program, Process};

use crate::chain::Chain;
use crate::data::Providers;
use anyhow::{Context, Result};
use parasol_claim::Secret;
use parasol_files::output::Report;
use parasol_files::radiance::{Column, Place, Radiance};
use parasol_files::strings::{self, Strings};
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

    /// Tells the story to `say`, and fails if any outcome is not the expected one.
    pub fn run(&self, say: &dyn Fn(&str)) -> Result<Report> {
        let elevation =
            self.site.elevation_m.context("give the site's elevation too, as LAT,LON,METRES")?;
        if let Some(folder) = &self.samples {
            return imagery::write_samples(folder, self.site.degrees, elevation);
        }
        let scratch = tempfile::Builder::new().prefix("parasol-demo-").tempdir()?;
        let (folder, [latitude, longitude]) = (scratch.path(), self.site.degrees);
        clean_up_on_signals(folder.to_owned())?;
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
        let (strings, token) =
            (Strings::default(), hex::encode(Secret::random(&mut rand::rngs::OsRng).0));
        strings.find(&strings::development_key().string)?;
        ingest(folder, &path, self.site.degrees, band)?;
        processes::declare_complete(folder, self.site.degrees, band, "2018-11-01..2019-05-01")?;
        let (node_port, provider_port, token_file) =
            (free_port()?, free_port()?, folder.join("token"));
        std::fs::write(&token_file, &token)?;
        let _running = [
            Process::node(folder, node_port, &[])?,
            Process::provider(folder, provider_port, &token, &[])?,
        ];
        let mut chain = Chain::new(&format!("ws://127.0.0.1:{node_port}"))?;
        chain.journal = folder.join("pending");
        let providers = Providers {
            urls: vec![format!("http://127.0.0.1:{provider_port}")],
            token_file: Some(token_file),
            provider_timeout: 60,
            ..Default::default()
        };
        story::Stage {
            chain,
            providers,
            strings,
            folder,
            index,
            is_synthetic: self.radiance.is_none(),
            say,
        }
        .tell()
    }
}
