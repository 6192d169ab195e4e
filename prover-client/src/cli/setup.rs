//! `parasol setup`: the ceremony.

use anyhow::{ensure, Context, Result};
use parasol_base::document::{self, ensure_absent};
use parasol_claim::{statement::circuit_sizes, SizeClass};
use parasol_cover::to_hex;
use parasol_files::ceremony::{receipts, verify};
use parasol_files::strings::{self, StringFile};
use parasol_sonic::ceremony;
use parasol_sonic::string::{Contribution, Layout};
use parasol_terminal::{self as output, Report};
use rand::rngs::OsRng;
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Turn {
    /// The new string. It appears whole or not at all.
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// Your name in the string's record.
    #[arg(long)]
    name: String,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Start a ceremony, with its first contribution.
    New {
        /// The most samples that one period may ever have by the measure albedo. The others get six
        /// times as many.
        #[arg(long, default_value_t = SizeClass::DEVELOPMENT.0, value_name = "COUNT")]
        samples: u32,
        #[command(flatten)]
        turn: Turn,
    },
    /// Verify a string, and write it again with your contribution.
    Contribute {
        /// The string so far. It is left as it is.
        file: PathBuf,
        #[command(flatten)]
        turn: Turn,
    },
    /// Verify every contribution and every point of a string.
    Verify {
        /// The string.
        file: PathBuf,
        /// Write its verifying key here, for the launch file or the council.
        #[arg(long, value_name = "FILE")]
        key_out: Option<PathBuf>,
    },
}

#[derive(Serialize)]
struct Described {
    string: String,
    key_hash: String,
    largest_class: u32,
    contributions: Vec<Contributed>,
}

#[derive(Serialize)]
struct Contributed {
    name: String,
    receipt: String,
}

fn verified(path: &Path) -> Result<StringFile> {
    let mut string = strings::open(path)?;
    verify(&mut string).with_context(|| format!("do not trust {}", path.display()))?;
    Ok(string)
}

fn describe(file: &StringFile, last_word: &str) -> Result<Report> {
    let key = file.verifying_key();
    let [string, key_hash] = [file.id(), key.digest()].map(to_hex);
    let largest_class = parasol_claim::inspect_key(&key.to_bytes())?.largest_class.0;
    let text = format!(
        "String      {string}\nKey hash    {key_hash}\nProves      up to {largest_class} samples\n\
         {}{last_word}",
        receipts(file)
    );
    let each =
        |it: &Contribution| Contributed { name: it.name.clone(), receipt: to_hex(it.receipt()) };
    let contributions = file.contributions().iter().map(each).collect();
    Ok(Report::new(text, Described { string, key_hash, largest_class, contributions }))
}

impl Command {
    pub fn run(self) -> Result<Report> {
        let out = match self {
            Self::New { samples, turn: Turn { out, name } } => {
                let class = SizeClass::fitting(samples as usize, 1)
                    .with_context(|| format!("the most samples is {}", SizeClass::MAX.0))?;
                let layout = Layout::new(circuit_sizes(class))?;
                let bar = output::progress("Contributing", layout.points());
                document::create(&out, |file| {
                    Ok(ceremony::start(file, &layout, &name, &mut OsRng, &mut |done| {
                        bar.inc(done)
                    })?)
                })?;
                out
            }
            Self::Contribute { file, turn: Turn { out, name } } => {
                ensure_absent(&out)?;
                ensure!(
                    Contribution::is_valid_name(&name),
                    parasol_sonic::string::StringError::ContributionLimit
                );
                let mut string = verified(&file)?;
                let bar = output::progress("Contributing", string.layout().points());
                document::create(&out, |file| {
                    Ok(ceremony::contribute(&mut string, file, &name, &mut OsRng, &mut |done| {
                        bar.inc(done)
                    })?)
                })?;
                out
            }
            Self::Verify { file, key_out } => {
                key_out.as_deref().map(ensure_absent).transpose()?;
                let string = verified(&file)?;
                if let Some(path) = key_out {
                    document::create(&path, |file| {
                        Ok(writeln!(file, "{}", to_hex(string.verifying_key().to_bytes()))?)
                    })?;
                }
                return describe(&string, "The string is well formed. It is sound if any one of these parties forgot its secrets.");
            }
        };
        describe(
            &strings::open(&out)?,
            "Your secrets are wiped. Publish your receipt, the last one, and pass the file on.",
        )
    }
}
