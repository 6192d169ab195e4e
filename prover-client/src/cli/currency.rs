//! `parasol currency`.

use crate::acting::{Money, Moved};
use crate::session::Session;
use anyhow::{Context, Result};
use codec::Compact;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Symbol};
use parasol_client::chain::{Call, Listing};
use parasol_cover::{printable, terms::Address, Account};
use parasol_policy::{AssetId, Balance};
use parasol_terminal::Report;
use serde::Serialize;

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

#[derive(clap::Args)]
pub struct Naming {
    /// The currency's symbol.
    currency: Symbol,
    /// The gateway's key.
    #[arg(required_unless_present = "none", requires = "daily_cap")]
    account: Option<Address>,
    /// The most that it can mint in any 24 hours.
    #[arg(long, value_name = "AMOUNT")]
    daily_cap: Option<Amount>,
    /// Have no teller.
    #[arg(long, conflicts_with_all = ["account", "daily_cap"])]
    none: bool,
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
    /// Let a gateway's key mint up to a cap, as its issuer. It takes the place of any other.
    Teller(Naming),
}

#[derive(Serialize)]
struct List {
    currencies: Vec<Listed>,
}

#[derive(Serialize)]
struct Listed {
    currency: Symbol,
    asset: AssetId,
    name: String,
    decimals: u8,
    status: &'static str,
    issuer: Option<Account>,
    supply: Coins,
    minimum: Coins,
    fee_rate: Option<Coins>,
}

#[derive(Serialize)]
struct Frozen {
    currency: Symbol,
    account: Option<Account>,
    frozen: bool,
}

#[derive(Serialize)]
struct Named {
    currency: Symbol,
    teller: Option<Account>,
    daily_cap: Coins,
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
        let (decimals, currency) = (currency.decimals(), symbol);
        let listed =
            Listed { currency, asset, name, decimals, status, issuer, supply, minimum, fee_rate };
        currencies.push(listed);
    }
    let text = if currencies.is_empty() { "No currencies" } else { &text };
    Ok(Report::new(text, List { currencies }))
}

impl Change {
    /// `event` is the call's, and says how much it changed.
    fn send(self, [call, event]: [&'static str; 2], session: &Session) -> Result<Report> {
        let (asset, Address(account)) = (asset(self.currency, session)?, self.account);
        let currency = session.state()?.denomination(Some(asset))?;
        let call = Call::assets(call, asset, &account, Compact(currency.read(self.amount)?));
        session.send(call, |receipt| {
            let changed = receipt.find::<(AssetId, [u8; 32], Balance)>("Assets", event).next();
            let amount = currency.coins(changed.map_or(0, |(.., amount)| amount));
            let json = Moved { account, money: Money { amount, currency: currency.symbol } };
            (format!("{event} {} in {account}", currency.show(amount)), json)
        })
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
        let json = Frozen { currency: self.currency, account, frozen: is_frozen };
        let text = format!("{verb} {} for {whose}", self.currency);
        session.send(call, |_| (text, json))
    }
}

impl Naming {
    fn send(self, session: &Session) -> Result<Report> {
        let (asset, symbol) = (asset(self.currency, session)?, self.currency);
        let currency = session.state()?.denomination(Some(asset))?;
        let teller = self.account.map(|it| session.secret_account(it)).transpose()?;
        let cap = self.daily_cap.map(|it| currency.read(it)).transpose()?.unwrap_or(0);
        let text = match teller {
            Some(teller) => format!("{teller} may mint {} a day", currency.show_units(cap)),
            None => format!("{symbol} has no teller"),
        };
        let json = Named { currency: symbol, teller, daily_cap: currency.coins(cap) };
        session.send(Call::new("Tellers", "set_teller", (asset, teller, cap)), |_| (text, json))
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
            Self::Teller(naming) => naming.send(session),
        }
    }
}
