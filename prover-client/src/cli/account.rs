//! `parasol account`.

use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol::chain::{Call, Purse};
use parasol::{keys::Key, terms::Address, Account};
use parasol_base::denomination::{Amount, Denomination, Symbol};
use parasol_base::either;
use parasol_files::output::Report;
use parasol_policy::{AssetId, Balance};
use serde_json::json;
use std::path::PathBuf;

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

fn of_purse(currency: Denomination, purse: Purse) -> Report {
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
    Report { text, json: json!({ "free": free, "held": held, "deferred": deferred }) }
}

fn show(account: Account, session: &Session) -> Result<Report> {
    let (state, mut currencies) = (session.state()?, json!({}));
    let Report { text, mut json } = of_purse(Denomination::COIN, state.purse(None, &account)?);
    let mut text = format!("Account     {account}\n{text}");
    for currency in state.currencies()? {
        let purse = state.purse(currency.asset, &account)?;
        if purse != Purse::default() {
            let mut own = of_purse(currency, purse);
            own.json["frozen"] = purse.is_frozen.into();
            text += &own.text;
            currencies[currency.symbol.as_str()] = own.json;
        }
    }
    (json["account"], json["currencies"]) = (json!(account), currencies);
    Ok(Report { text, json })
}

impl Payment {
    fn send(self, session: &Session) -> Result<Report> {
        let (Address(to), state) = (self.to, session.state()?);
        ensure!(
            !parasol::keys::is_development(&to) || state.active_key()?.1.forgeable,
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
            (None, policy) => policy.as_ref().map(|it| it.funded().currency).unwrap_or_default(),
        };
        let key = || match &policy {
            Some(policy) => policy
                .insuree_key(&session.key()?)
                .context("your key does not control that policy's insuree account"),
            None => session.key(),
        };
        let units = self.amount.map(|amount| currency.read(amount)).transpose()?;
        session.send(Call::transfer_in(currency.asset, &to, units), key, |receipt| {
            let coins = receipt.find::<([u8; 64], Balance)>("Balances", "Transfer").map(|it| it.1);
            let others = receipt.find::<(AssetId, [u8; 64], Balance)>("Assets", "Transferred");
            let amount = currency.coins(coins.chain(others.map(|it| it.2)).sum());
            let json = json!({ "to": to, "amount": amount, "currency": currency.symbol });
            (format!("Sent {} to {to}", currency.show(amount)), json)
        })
    }
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::New { file } => {
                let account = Key::create(&file)?.account();
                Ok(Report { text: account.to_string(), json: json!({ "account": account }) })
            }
            Self::Show { policy: Some(path), .. } => {
                show(either!(session.policy(&path)?.lead(), policy => policy.insuree), session)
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
