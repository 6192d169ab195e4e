//! `parasol proxy`.

use crate::session::Session;
use anyhow::Result;
use parasol_client::chain::{Call, ProxyKind};
use parasol_cover::{terms::Address, Account};
use parasol_terminal::Report;
use serde::Serialize;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Let another key act for your account, with --proxy-for.
    Add {
        /// That key's account.
        delegate: Address,
        /// What it may do.
        #[arg(long, value_enum, default_value_t = ProxyKind::Desk)]
        kind: ProxyKind,
    },
    /// Take that away again.
    Remove {
        /// That key's account.
        delegate: Address,
    },
    /// List an account's proxies.
    List {
        /// The account, if not your own.
        account: Option<Address>,
    },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Proxy {
    Added { delegate: Account, kind: ProxyKind },
    Removed { delegate: Account },
    Listed { delegate: Account, kind: ProxyKind, delay: u32 },
}

#[derive(Serialize)]
struct List {
    proxies: Vec<Proxy>,
}

fn remove(delegate: Account, session: &Session) -> Result<Report> {
    let (state, account) = (session.state()?, session.account()?);
    let removal = |kind: ProxyKind, delay: u32| {
        Call::new("Proxy", "remove_proxy", (Call::address(&delegate), kind, delay))
    };
    let own = state.proxies(&account)?.into_iter().filter(|(who, ..)| *who == delegate);
    let calls: Vec<_> = own.map(|(_, kind, delay)| removal(kind, delay)).collect();
    let (text, json) =
        (format!("{delegate} is no proxy of {account}"), Proxy::Removed { delegate });
    if !calls.is_empty() {
        return session.send(state.all_of(calls)?, |_| (text, json));
    }
    if let Some(key) = session.key_if_given()? {
        session.finish(&key, removal(ProxyKind::Desk, 0))?;
        session.finish(&key, removal(ProxyKind::Any, 0))?;
    }
    Ok(Report::new(text, json))
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::Add { delegate, kind } => {
                let delegate = session.secret_account(delegate)?;
                let call = Call::new("Proxy", "add_proxy", (Call::address(&delegate), kind, 0u32));
                let json = Proxy::Added { delegate, kind };
                session.send(call, |_| (format!("{delegate} may now {kind}"), json))
            }
            Self::Remove { delegate } => remove(delegate.0, session),
            Self::List { account } => {
                let (mut text, mut proxies) = (String::new(), Vec::new());
                for (delegate, kind, delay) in
                    session.state()?.proxies(&session.account_or(account)?)?
                {
                    let wait = if delay > 0 {
                        format!(", {delay} blocks after saying so")
                    } else {
                        "".into()
                    };
                    text += &format!("{delegate} may {kind}{wait}\n");
                    proxies.push(Proxy::Listed { delegate, kind, delay });
                }
                let text = if proxies.is_empty() { "No proxies" } else { &text };
                Ok(Report::new(text, List { proxies }))
            }
        }
    }
}
