//! Reading currencies, and what accounts have of them.

use super::state::{blake2_key, twox_key};
use super::State;
use anyhow::{ensure, Context, Result};
use codec::Decode;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_cover::{funding::Funded, Account};
use parasol_policy::{AssetId, Backing, Balance, Currency, Debt, PolicyId, Totals};

/// A currency, and how it stands.
pub struct Listing {
    /// Its number, symbol and decimals.
    pub currency: Denomination,
    /// Its name, which is the council's text.
    pub name: String,
    /// Who mints it, unless it has been destroyed.
    pub issuer: Option<Account>,
    /// How much there is.
    pub supply: Balance,
    /// The least that an account can hold.
    pub minimum: Balance,
    /// What one coin of fees costs in it, if it pays fees.
    pub fee_rate: Option<Balance>,
    /// In a word: admitted, suspended, frozen or destroyed.
    pub status: &'static str,
}

/// What an account has of one currency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Purse {
    /// What is not on hold.
    pub free: Balance,
    /// What is.
    pub held: Balance,
    /// What could not be delivered to it.
    pub owed: Balance,
    /// Whether the issuer has frozen or blocked it.
    pub is_frozen: bool,
}

/// The assets pallet's record of an asset.
#[derive(Decode)]
struct Details {
    _owner: Account,
    issuer: Account,
    _admin_and_freezer: [Account; 2],
    supply: Balance,
    _deposit: Balance,
    minimum: Balance,
    _counts: (bool, [u32; 3]),
    /// Live, frozen or being destroyed.
    status: u8,
}

impl State<'_> {
    /// Whether its runtime has currencies and bonds.
    pub fn has_currencies(&self) -> bool {
        self.at.metadata_ref().pallet_by_name("Currencies").is_some()
    }

    /// Fails unless it has.
    pub fn ensure_currencies(&self) -> Result<()> {
        ensure!(
            self.has_currencies(),
            "this chain has no currencies and no bonds until its council upgrades the runtime"
        );
        Ok(())
    }

    /// A currency by its number, or with none the coin.
    pub fn denomination(&self, asset: Option<AssetId>) -> Result<Denomination> {
        let read = |id| {
            let currency = self.get::<Currency>("Currencies", "Currencies", &twox_key(id))?;
            currency.with_context(|| format!("this chain has no currency {id}"))
        };
        Denomination::of(asset.map(read).transpose()?.as_ref())
    }

    /// The coin or a currency, by its symbol.
    pub fn currency(&self, symbol: Symbol) -> Result<Denomination> {
        if symbol == Symbol::COIN {
            return Ok(Denomination::COIN);
        }
        self.ensure_currencies()?;
        let id = self.get("Currencies", "Symbols", &blake2_key(symbol.as_str()))?;
        self.denomination(Some(id.with_context(|| {
            format!("this chain has no currency {symbol}; `parasol currency list` shows its own")
        })?))
    }

    /// Every currency that was ever admitted, in order of number.
    pub fn currencies(&self) -> Result<Vec<Denomination>> {
        if !self.has_currencies() {
            return Ok(Vec::new());
        }
        let count = self.get("Currencies", "CounterForCurrencies", &[])?.unwrap_or(0);
        (0..count).map(|id| self.denomination(Some(id))).collect()
    }

    /// How a currency stands.
    pub fn listing(&self, asset: AssetId) -> Result<Listing> {
        let details = self.get::<Details>("Assets", "Asset", &blake2_key(asset))?;
        let metadata =
            self.leading::<(Balance, Vec<u8>)>("Assets", "Metadata", &blake2_key(asset))?;
        let rates: Vec<(AssetId, _)> = self.get("Currencies", "FeeRates", &[])?.unwrap_or_default();
        let suspended = self.get::<()>("Currencies", "Suspended", &twox_key(asset))?;
        Ok(Listing {
            currency: self.denomination(Some(asset))?,
            name: String::from_utf8_lossy(&metadata.unwrap_or_default().1).into(),
            issuer: details.as_ref().map(|details| details.issuer),
            supply: details.as_ref().map_or(0, |details| details.supply),
            minimum: details.as_ref().map_or(0, |details| details.minimum),
            fee_rate: rates.into_iter().find(|(id, _)| *id == asset).map(|(_, rate)| rate),
            status: match (details.map(|details| details.status), suspended) {
                (Some(0), None) => "admitted",
                (Some(0), Some(())) => "suspended",
                (Some(1), _) => "frozen",
                _ => "destroyed",
            },
        })
    }

    /// What an account has of a currency, or with none of the coin.
    pub fn purse(&self, asset: Option<AssetId>, account: &Account) -> Result<Purse> {
        let Some(asset) = asset else {
            let (funds, owed) = (self.balance(account)?, self.deferred(account)?);
            return Ok(Purse { free: funds.free, held: funds.held, owed, is_frozen: false });
        };
        let key = [blake2_key(asset), blake2_key(account)].concat();
        let (free, status) = self.leading("Assets", "Account", &key)?.unwrap_or((0, 0u8));
        let debt = [blake2_key(account), twox_key(asset)].concat();
        Ok(Purse {
            free,
            held: self.get("AssetsHolder", "BalancesOnHold", &key)?.unwrap_or(0),
            owed: self.get::<Debt<Account>>("Insurance", "Owed", &debt)?.map_or(0, |it| it.amount),
            is_frozen: status != 0,
        })
    }

    /// A policy's currency and bond, for as long as it or its outcome is on chain.
    pub fn backing(&self, id: &PolicyId) -> Result<Backing> {
        if !self.has_currencies() {
            return Ok(Backing::default());
        }
        Ok(self.get("Insurance", "Backings", &blake2_key(id))?.unwrap_or_default())
    }

    /// The same, with the currency spelled out.
    pub fn funded(&self, id: &PolicyId) -> Result<Funded> {
        let Backing { currency, bond } = self.backing(id)?;
        Ok(Funded { currency: self.denomination(currency)?, bond })
    }

    /// An insurer's totals in a currency, on its own capital.
    pub fn totals(&self, insurer: &Account, asset: AssetId) -> Result<Totals> {
        let key = [blake2_key(insurer), twox_key(asset)].concat();
        Ok(self.get("Insurance", "CurrencyTotals", &key)?.unwrap_or_default())
    }
}
