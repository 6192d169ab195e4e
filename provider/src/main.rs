//! The `parasol-provider` command.

mod check;
mod commands;
mod complete;
mod export;
mod follow;
mod ingest;
mod serve;

use clap::{Args, Parser, Subcommand};
use parasol_claim::Scheme;
use parasol_files::history::HistoryOptions;
use parasol_files::radiance::{Place, RadianceOptions};
use parasol_files::strings::Strings;
use std::{path::PathBuf, process::ExitCode};

/// A remote sensing provider for Parasol: takes in satellite imagery and signs answers to requests.
#[derive(Parser)]
#[command(version)]
struct Cli {
    /// Print the result as JSON.
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
struct Signer {
    /// The provider's key file.
    #[arg(
        long,
        env = "PARASOL_PROVIDER_KEY",
        value_name = "FILE",
        required_unless_present = "dev"
    )]
    key: Option<PathBuf>,
    /// Sign as the provider of development chains, whose key everyone knows.
    #[arg(long, conflicts_with = "key")]
    dev: bool,
    /// How long after a period a missing scan may still arrive. Gaps are not filled until then.
    #[arg(long, default_value_t = 48, value_name = "HOURS")]
    settle_hours: u32,
    /// Where the key's answers are kept, so that a request gets only one. By default KEY.answers.
    #[arg(long, env = "PARASOL_PROVIDER_ANSWERS", value_name = "FOLDER")]
    answers: Option<PathBuf>,
    #[command(flatten)]
    strings: Strings,
}

#[derive(Args)]
struct Csv {
    /// The place that a radiance CSV or a series shows.
    #[arg(
        long,
        env = "PARASOL_SITE",
        hide_env_values = true,
        allow_hyphen_values = true,
        value_name = "LAT,LON"
    )]
    site: Option<Place>,
    /// Its band, if it has no Channel column.
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=6))]
    band: Option<u8>,
    #[command(flatten)]
    options: RadianceOptions,
}

#[derive(Args)]
struct Gridded {
    /// The files are of this gridded product: regional NetCDF, or series at --site in any format
    /// that `parasol quote` reads.
    #[arg(long, value_name = "NAME", requires = "product_version", conflicts_with = "band")]
    product: Option<String>,
    /// The product's version. Within one, the first value stored stands.
    #[arg(long, value_name = "VERSION", requires = "product")]
    product_version: Option<String>,
    #[command(flatten)]
    options: HistoryOptions,
    /// What the product's series are of.
    #[arg(long, value_enum, default_value_t, requires = "product")]
    measure: ingest::SeriesMeasure,
    #[command(flatten)]
    wind: parasol_files::wind::WindOptions,
}

#[derive(Subcommand)]
enum KeyCommand {
    /// Make a key, in a new file.
    New {
        /// Where to store it.
        file: PathBuf,
        /// ecdsa, ed25519 or sr25519.
        #[arg(long, default_value = "ecdsa")]
        scheme: Scheme,
    },
    /// Print the public key, for the council to register.
    Show {
        /// The key file.
        file: PathBuf,
    },
}

#[derive(Subcommand)]
enum Command {
    /// Make or show the signing key.
    #[command(subcommand)]
    Key(KeyCommand),
    /// Show one place's pixel in an ABI Level 1b file.
    Inspect {
        /// The NetCDF file.
        file: PathBuf,
        /// The place.
        #[arg(
            long,
            env = "PARASOL_SITE",
            hide_env_values = true,
            allow_hyphen_values = true,
            value_name = "LAT,LON"
        )]
        site: Place,
    },
    /// Add ABI Level 1b files, radiance CSVs, or a product's regions or series to a store. Safe to
    /// repeat, kill, and run while serving.
    Ingest {
        /// Files, or folders of them. In a folder, NetCDF and .csv files are taken, and for a
        /// product also .zip, .tar, .txt, .tsv, .dat, .json and .epw.
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The store, which is made if need be: a folder, or s3://BUCKET/PREFIX.
        #[arg(long, env = "PARASOL_STORE", value_name = "FOLDER")]
        store: PathBuf,
        /// Keep only this part of each scene or regional file.
        #[arg(long, allow_hyphen_values = true, value_name = "SOUTH,WEST,NORTH,EAST", value_parser = commands::region)]
        region: Option<[f64; 4]>,
        #[command(flatten)]
        csv: Csv,
        #[command(flatten)]
        gridded: Gridded,
    },
    /// Follow ARCO-ERA5 or NOAA's GOES buckets into a store: backfill some days, then keep up. Safe
    /// to kill, and to run while serving.
    Sync(follow::Args),
    /// Declare that some days are all in, so that their gaps are real ones. Without --days, list
    /// what is declared.
    Complete(complete::Args),
    /// Read a whole store, and name each file that is damaged or lost. Safe to run while serving.
    Check(check::Args),
    /// Print a place's scans, or its series of a product, as a CSV for pricing or auditing.
    Export(export::Args),
    /// Answer a request file.
    Answer {
        /// The request, from `parasol data request`.
        request: PathBuf,
        /// Where to write the answer.
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
        /// Answer from this store.
        #[arg(
            long,
            env = "PARASOL_STORE",
            value_name = "FOLDER",
            required_unless_present = "radiance"
        )]
        store: Option<PathBuf>,
        /// Answer from this radiance CSV instead; give its --site too.
        #[arg(long, value_name = "FILE")]
        radiance: Option<PathBuf>,
        /// Declare that no more of the data that this one request reads will come.
        #[arg(long)]
        complete: bool,
        /// If you have none of the data at the request's site, and never will, sign "no data" in
        /// place of refusing. That refunds the period's premium, and is for good.
        #[arg(long)]
        never_covered: bool,
        #[command(flatten)]
        csv: Csv,
        #[command(flatten)]
        signer: Signer,
    },
    /// Answer requests over HTTP.
    Serve(serve::Args),
    /// Print completions for a shell.
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let Cli { json, command } = Cli::parse();
    parasol_terminal::init();
    parasol_files::progress::show_with(parasol_terminal::bar);
    match commands::run(command, json) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let findings = error.downcast_ref().map(|check::Unsound(it)| serde_json::json!(it));
            parasol_terminal::fail(&error, "error", findings.unwrap_or_default(), json);
            ExitCode::FAILURE
        }
    }
}
