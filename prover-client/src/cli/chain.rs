//! `parasol chain`.

use crate::session::Session;
use anyhow::Result;
use parasol::{printable, to_hex};
use parasol_files::output::Report;
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the finalised block, the council, the validators, the providers and the verifying key.
    Show,
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        let (Self::Show, state, genesis) =
            (self, session.state()?, to_hex(session.chain()?.genesis()?));
        let ((key, info), council, validators) =
            (state.active_key()?, state.council()?, state.validators()?);
        let (block, _) = session.chain()?.finalised()?;
        let (string, largest) = (to_hex(info.string), info.largest_class.0);
        let forgeable = if info.forgeable { ", FORGEABLE (development only)" } else { "" };
        let hash_of = |key| state.key_bytes(key).map(|bytes| to_hex(parasol_sonic::digest(&bytes)));
        let hashes = (0..=key).map(hash_of).collect::<Result<Vec<_>>>()?;
        let mut text = format!(
            "Genesis     {genesis}\nFinalised   block {block}\n\
             Key {key:<7} string {string}, up to {largest} samples{forgeable}\n"
        );
        let line = |(key, hash)| format!("Key {key:<7} hash {hash}\n");
        text.extend(hashes.iter().enumerate().rev().map(line));
        text.extend(council.iter().map(|member| format!("Member      {member}\n")));
        text.extend(validators.iter().map(|validator| format!("Validator   {validator}\n")));
        let mut providers = Vec::new();
        for (number, provider) in state.providers()?.into_iter().enumerate() {
            let (name, revoked) =
                (String::from_utf8_lossy(&provider.name), provider.revoked_at.is_some());
            text += &format!(
                "Provider {number:<2} {}, {}{}\n",
                printable(&name),
                provider.key,
                if revoked { ", revoked" } else { "" }
            );
            providers.push(json!({
                "provider": number, "name": name, "key": provider.key, "revoked": revoked,
            }));
        }
        let key = json!({
            "key": key, "key_hash": hashes.last(), "string": string, "largest_class": largest,
            "forgeable": info.forgeable,
        });
        Ok(Report {
            text,
            json: json!({
                "genesis": genesis, "block": block, "verifying_key": key, "key_hashes": hashes,
                "council": council, "validators": validators, "providers": providers,
            }),
        })
    }
}
