//! `parasol backup`.

use anyhow::{Context, Result};
use parasol_base::document::{self, Document};
use parasol_base::text;
use parasol_client::{Account, Case, Key, Policy};
use parasol_cover::backup::{Backup, Contact, Contents, Kept, Lock};
use parasol_cover::{printable, to_hex};
use parasol_terminal::{self as output, Report};
use serde::Serialize;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

const TOKENS: &str = "tokens";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write the keys and policy files of the page's backup into a new folder, unencrypted.
    Open {
        /// The backup.
        backup: PathBuf,
        /// The new folder.
        #[arg(long, short, value_name = "FOLDER")]
        out: PathBuf,
        /// A file with the passphrase. Without this, PARASOL_PASSPHRASE holds it, or you are asked.
        #[arg(long, value_name = "FILE")]
        passphrase_file: Option<PathBuf>,
    },
}

#[derive(Serialize)]
struct Opened {
    keys: Vec<Written>,
    policies: Vec<Written>,
    providers: String,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Written {
    Key { file: String, account: Account },
    Policy { file: String, policy: String },
}

fn passphrase(file: Option<&Path>) -> Result<Zeroizing<String>> {
    Ok(Zeroizing::new(match (file, std::env::var("PARASOL_PASSPHRASE")) {
        (Some(path), _) => text::read_with(path, text::MAX_SETTINGS_MIB, |it| Ok(it.to_owned()))?,
        (None, Ok(passphrase)) => passphrase,
        (None, Err(_)) => std::io::stdin()
            .is_terminal()
            .then(|| rpassword::prompt_password("Passphrase: "))
            .context("give the passphrase with --passphrase-file or PARASOL_PASSPHRASE")??,
    }))
}

/// Writes a policy file, and its answers where a claim looks for them.
fn write_policy(kept: &Kept, folder: &Path) -> Result<(PathBuf, Policy)> {
    let policy = Policy::from_json(kept.file.as_bytes())?;
    let path = folder.join(format!("{}.policy", hex::encode(&policy.id()[..6])));
    policy.save(&path)?;
    let case = Case::open(&path)?;
    for error in kept.answers.values().filter_map(|it| case.restore(it.as_bytes()).err()) {
        output::note(format_args!("warning: {error:#}; a claim fetches it again"));
    }
    Ok((path, policy))
}

/// Writes a file for `--token-file`, and returns the value for `--provider`.
fn write_tokens(contents: &Contents, folder: &Path) -> Result<String> {
    let numbered = |part: fn(&Contact) -> &str| -> Vec<_> {
        contents
            .providers
            .iter()
            .map(|it| format!("{}={}", it.number, printable(part(it))))
            .collect()
    };
    let tokens = numbered(|it| &it.household_token).join("\n");
    document::create(&folder.join(TOKENS), |file| Ok(writeln!(file, "{tokens}")?))?;
    Ok(numbered(|it| &it.url).join(","))
}

fn write_all(contents: &Contents, folder: &Path) -> Result<Report> {
    document::make_folder(folder)?;
    let (mut text, mut keys, mut policies) = (String::new(), Vec::new(), Vec::new());
    for (number, phrase) in (1..).zip(&contents.keys) {
        let name = if number == 1 { "owner.key".into() } else { format!("owner-{number}.key") };
        let (path, account) = (folder.join(name), Key::from_secret(phrase)?.account());
        document::create(&path, |file| Ok(writeln!(file, "{phrase}")?))?;
        text += &format!("Key         {}, for {account}\n", path.display());
        keys.push(Written::Key { file: path.display().to_string(), account });
    }
    let (providers, written) = (write_tokens(contents, folder)?, contents.policies.iter());
    // One that cannot be written must not keep the others from being.
    let written: Vec<_> = written.map(|kept| write_policy(kept, folder)).collect();
    for result in written {
        let (path, policy) = result.context("all but one or more of its policies were written")?;
        let file = path.display().to_string();
        text += &format!("Policy      {file}\n");
        policies.push(Written::Policy { file, policy: to_hex(policy.id()) });
    }
    text +=
        &format!("Providers   {providers}, with the tokens in {}\n", folder.join(TOKENS).display());
    text += "\nThese files are not encrypted. Whoever has a key can spend its money.";
    Ok(Report::new(text, Opened { keys, policies, providers }))
}

impl Command {
    pub fn run(self) -> Result<Report> {
        let Self::Open { backup, out, passphrase_file } = self;
        document::ensure_absent(&out)?;
        let backup = Backup::load(&backup)?;
        let lock = Lock::of(&backup, &passphrase(passphrase_file.as_deref())?)?;
        write_all(&Contents::parse(&lock.open(&backup)?)?, &out)
    }
}
