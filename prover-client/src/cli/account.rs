//! `parasol account`.

use crate::{acting::Money, session::Session};
use anyhow::{ensure, Context, Result};
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Denomination, Symbol};
use parasol_client::chain::{Call, Purse};
use parasol_cover::{keys::Key, terms::Address, Account};
use parasol_policy::{AssetId, Balance};
use parasol_terminal::Report;
use serde::Serialize;
use std::{collections::BTreeMap, path::PathBuf};

#[derive(clap::Args)]
pub struct Payment {
    /// To whom.
    to: Address,
    /// How much, such as 12.5 or "12.50 EUR".
    #[arg(required_unless_present = "all")]
    amount: Option<Amount>,
    /// Send everything that is not on hold, but the minimum that keeps the account.
    #[arg(long, conflicts_with = "amount")]
    all: bool,
    /// What to send, if not the policy's currency or else PSL.
    #[arg(long, value_name = "SYMBOL")]
    currency: Option<Symbol>,
    /// Send from this policy's insuree account, such as after a payout.
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a key, and store its secret phrase in a new file.
    New {
        /// The file. polkadot.js imports the phrase in it.
        file: PathBuf,
    },
    /// Show an account's money.
    Show {
        /// The account, if not your own.
        #[arg(conflicts_with = "policy")]
        account: Option<Address>,
        /// Show this policy's insuree account.
        #[arg(long, value_name = "FILE")]
        policy: Option<PathBuf>,
    },
    /// Send money.
    Send(Payment),
}

/// An account that has been made.
#[derive(Serialize)]
pub struct Made {
    pub account: Account,
}

#[derive(Serialize)]
struct Shown {
    account: Account,
    #[serde(flatten)]
    coins: Funds,
    currencies: BTreeMap<String, Funds>,
}

#[derive(Serialize)]
struct Funds {
    free: Coins,
    held: Coins,
    deferred: Coins,
    #[serde(skip_serializing_if = "Option::is_none")]
    frozen: Option<bool>,
}

#[derive(Serialize)]
struct Sent {
    to: Account,
    #[serde(flatten)]
    money: Money,
}

fn of_purse(currency: Denomination, purse: Purse) -> (String, Funds) {
    let [free, held, deferred] = [purse.free, purse.held, purse.owed].map(|it| currency.coins(it));
    let frozen = if purse.is_frozen { ", frozen by its issuer" } else { "" };
    let mut text = format!(
        "Free        {}{frozen}\nOn hold     {}\n",
        currency.show(free),
        currency.show(held)
    );
    if deferred.0 > 0 {
        text += &format!("Kept for it {}; see `parasol claim collect`\n", currency.show(deferred));
    }
    (text, Funds { free, held, deferred, frozen: currency.asset.map(|_| purse.is_frozen) })
}

fn show(account: Account, session: &Session) -> Result<Report> {
    let (state, mut currencies) = (session.state()?, BTreeMap::new());
    let (text, coins) = of_purse(Denomination::COIN, state.purse(None, &account)?);
    let mut text = format!("Account     {account}\n{text}");
    for currency in state.currencies()? {
        let purse = state.purse(currency.asset, &account)?;
        if purse != Purse::default() {
            let (words, funds) = of_purse(currency, purse);
            text += &words;
            currencies.insert(currency.symbol.to_string(), funds);
        }
    }
    Ok(Report::new(text, Shown { account, coins, currencies }))
}

impl Payment {
    fn send(self, session: &Session) -> Result<Report> {
        let (Address(to), state) = (self.to, session.state()?);
        ensure!(
            !parasol_cover::keys::is_development(&to) || state.active_key()?.1.forgeable,
            "that is a development account, whose key everyone knows"
        );
        let policy = self.policy.map(|path| session.policy(&path)).transpose()?;
        ensure!(
            policy.is_none() || session.principal()?.is_none(),
            "--policy sends from the policy's own account, and so takes no --proxy-for or --multisig"
        );
        let symbol = self.currency.or(self.amount.and_then(|amount| amount.symbol));
        let currency = match (symbol, &policy) {
            (Some(symbol), _) => state.currency(symbol)?,
            (None, policy) => {
                policy.as_ref().map(|it| it.terms().funded.currency).unwrap_or_default()
            }
        };
        let key = || match &policy {
            Some(policy) => policy
                .terms()
                .insuree_key(&session.key()?)
                .context("your key does not control that policy's insuree account"),
            None => session.key(),
        };
        let units = self.amount.map(|amount| currency.read(amount)).transpose()?;
        session.send_as(key, Call::transfer_in(currency.asset, &to, units), |receipt| {
            let coins = receipt.find::<([u8; 64], Balance)>("Balances", "Transfer").map(|it| it.1);
            let others = receipt.find::<(AssetId, [u8; 64], Balance)>("Assets", "Transferred");
            let amount = currency.coins(coins.chain(others.map(|it| it.2)).sum());
            let json = Sent { to, money: Money { amount, currency: currency.symbol } };
            (format!("Sent {} to {to}", currency.show(amount)), json)
        })
    }
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::New { file } => {
                let account = Key::create(&file)?.account();
                Ok(Report::new(account.to_string(), Made { account }))
            }
            Self::Show { policy: Some(path), .. } => {
                show(session.policy(&path)?.terms().insuree, session)
            }
            Self::Show { account, .. } => {
                if account.is_none() && session.principal()?.is_none() {
                    // The address would be given to others to pay into.
                    session.chain()?.ensure_secret(&session.key()?)?;
                }
                show(session.account_or(account)?, session)
            }
            Self::Send(payment) => payment.send(session),
        }
    }
}
