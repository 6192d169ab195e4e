//! `parasol currency`.

use crate::session::Session;
use anyhow::{Context, Result};
use codec::Compact;
use parasol::chain::{Call, Listing};
use parasol::{printable, terms::Address};
use parasol_base::denomination::{Amount, Symbol};
use parasol_files::output::Report;
use parasol_policy::{AssetId, Balance};
use serde_json::json;

#[derive(clap::Args)]
pub struct Change {
    /// The currency's symbol.
    currency: Symbol,
    /// Whose balance.
    account: Address,
    /// How much.
    amount: Amount,
}

#[derive(clap::Args)]
pub struct Scope {
    /// The currency's symbol.
    currency: Symbol,
    /// One account.
    #[arg(required_unless_present = "all")]
    account: Option<Address>,
    /// The whole currency.
    #[arg(long, conflicts_with = "account")]
    all: bool,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the currencies that the council has admitted.
    List,
    /// Create money in an account, as its issuer.
    Mint(Change),
    /// Destroy up to so much of an account's money, as its issuer. What is on hold is out of reach.
    Burn(Change),
    /// Stop an account from sending, or the whole currency from moving, as its issuer.
    Freeze(Scope),
    /// Undo that.
    Thaw(Scope),
}

/// A currency's number.
pub fn asset(symbol: Symbol, session: &Session) -> Result<AssetId> {
    let asset = session.state()?.currency(symbol)?.asset;
    asset.with_context(|| format!("{symbol} is the chain's own coin, and has no issuer"))
}

fn list(session: &Session) -> Result<Report> {
    let (state, mut text, mut currencies) = (session.state()?, String::new(), Vec::new());
    for asset in state.currencies()?.iter().filter_map(|currency| currency.asset) {
        let Listing { currency, name, issuer, supply, minimum, fee_rate, status } =
            state.listing(asset)?;
        let [supply, minimum] = [supply, minimum].map(|units| currency.coins(units));
        let (symbol, fee_rate) = (currency.symbol, fee_rate.map(|rate| currency.coins(rate)));
        text += &format!(
            "{symbol:<11} {}, {status}, asset {asset}\n  Issuer    {}\n  Supply    {}\n  Minimum   {}\n  Fees      {}\n",
            printable(&name),
            issuer.map_or("none".into(), |issuer| issuer.to_string()),
            currency.show(supply),
            currency.show(minimum),
            fee_rate.map_or("not paid in it".into(), |rate| format!("{} for each PSL", currency.show(rate))),
        );
        currencies.push(json!({
            "currency": symbol, "asset": asset, "name": name, "decimals": currency.decimals(),
            "status": status, "issuer": issuer, "supply": supply, "minimum": minimum,
            "fee_rate": fee_rate,
        }));
    }
    let text = if currencies.is_empty() { "No currencies".into() } else { text };
    Ok(Report { text, json: json!({ "currencies": currencies }) })
}

impl Change {
    /// `event` is the call's, and says how much it changed.
    fn send(self, [call, event]: [&'static str; 2], session: &Session) -> Result<Report> {
        let (asset, Address(account)) = (asset(self.currency, session)?, self.account);
        let currency = session.state()?.denomination(Some(asset))?;
        let call = Call::assets(call, asset, &account, Compact(currency.read(self.amount)?));
        session.send(
            call,
            || session.key(),
            |receipt| {
                let changed = receipt.find::<(AssetId, [u8; 32], Balance)>("Assets", event).next();
                let amount = currency.coins(changed.map_or(0, |(.., amount)| amount));
                let json =
                    json!({ "account": account, "amount": amount, "currency": currency.symbol });
                (format!("{event} {} in {account}", currency.show(amount)), json)
            },
        )
    }
}

impl Scope {
    fn set(self, is_frozen: bool, session: &Session) -> Result<Report> {
        let (asset, account) = (asset(self.currency, session)?, self.account.map(|it| it.0));
        let (one, all, verb) = match is_frozen {
            true => ("freeze", "freeze_asset", "Froze"),
            false => ("thaw", "thaw_asset", "Thawed"),
        };
        let (call, whose) = match &account {
            Some(account) => (Call::assets(one, asset, account, ()), account.to_string()),
            None => (Call::new("Assets", all, Compact(asset)), "everyone".into()),
        };
        let json = json!({ "currency": self.currency, "account": account, "frozen": is_frozen });
        let text = format!("{verb} {} for {whose}", self.currency);
        session.send(call, || session.key(), |_| (text, json))
    }
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::List => list(session),
            Self::Mint(change) => {
                session.secret_account(change.account.clone())?;
                change.send(["mint", "Issued"], session)
            }
            Self::Burn(change) => change.send(["burn", "Burned"], session),
            Self::Freeze(scope) => scope.set(true, session),
            Self::Thaw(scope) => scope.set(false, session),
        }
    }
}
