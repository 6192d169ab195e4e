//! `parasol chain`.

use crate::session::Session;
use anyhow::Result;
use parasol_claim::PublicKey;
use parasol_cover::{printable, to_hex, Account};
use parasol_policy::KeyId;
use parasol_terminal::Report;
use serde::Serialize;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the finalised block, the council, the validators, the providers and the verifying key.
    Show,
}

#[derive(Serialize)]
struct Shown {
    genesis: String,
    block: u64,
    verifying_key: Key,
    key_hashes: Vec<String>,
    council: Vec<Account>,
    validators: Vec<Account>,
    providers: Vec<Provider>,
}

#[derive(Serialize)]
struct Key {
    key: KeyId,
    key_hash: Option<String>,
    string: String,
    largest_class: u32,
    forgeable: bool,
}

#[derive(Serialize)]
struct Provider {
    provider: usize,
    name: String,
    key: PublicKey,
    revoked: bool,
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        let (Self::Show, state, genesis) =
            (self, session.state()?, to_hex(session.chain()?.genesis()?));
        let ((key, info), council, validators) =
            (state.active_key()?, state.council()?, state.validators()?);
        let (block, _) = session.chain()?.finalised()?;
        let (string, largest_class) = (to_hex(info.string), info.largest_class.0);
        let forgeable = if info.forgeable { ", FORGEABLE (development only)" } else { "" };
        let hash_of = |key| state.key_bytes(key).map(|bytes| to_hex(parasol_sonic::digest(&bytes)));
        let key_hashes = (0..=key).map(hash_of).collect::<Result<Vec<_>>>()?;
        let mut text = format!(
            "Genesis     {genesis}\nFinalised   block {block}\n\
             Key {key:<7} string {string}, up to {largest_class} samples{forgeable}\n"
        );
        let line = |(key, hash)| format!("Key {key:<7} hash {hash}\n");
        text.extend(key_hashes.iter().enumerate().rev().map(line));
        text.extend(council.iter().map(|member| format!("Member      {member}\n")));
        text.extend(validators.iter().map(|validator| format!("Validator   {validator}\n")));
        let mut providers = Vec::new();
        for (provider, it) in state.providers()?.into_iter().enumerate() {
            let (name, key) = (String::from_utf8_lossy(&it.name).into_owned(), it.key);
            let note = it.revoked_at.map_or("", |_| ", revoked");
            text += &format!("Provider {provider:<2} {}, {key}{note}\n", printable(&name));
            providers.push(Provider { provider, name, key, revoked: it.revoked_at.is_some() });
        }
        let key_hash = key_hashes.last().cloned();
        let verifying_key = Key { key, key_hash, string, largest_class, forgeable: info.forgeable };
        let json =
            Shown { genesis, block, verifying_key, key_hashes, council, validators, providers };
        Ok(Report::new(text, json))
    }
}
