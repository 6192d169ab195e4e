//! What amounts are in. Files and reports hold whole units, as [`Coins`], whatever the currency; the
//! chain holds its smallest unit.

use crate::coins::Coins;
use anyhow::{bail, ensure, Context, Error, Result};
use parasol_policy::{is_symbol, AssetId, Balance, Currency, DECIMALS, MAX_SYMBOL_BYTES, SYMBOL};
use serde::{Deserialize, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// A currency's symbol, such as `EUR`. It is read in any letter case.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct Symbol([u8; MAX_SYMBOL_BYTES as usize]);

impl Symbol {
    /// The chain's own coin's.
    pub const COIN: Self = Self::padded(SYMBOL.as_bytes());

    const fn padded(bytes: &[u8]) -> Self {
        let mut padded = [0; MAX_SYMBOL_BYTES as usize];
        padded.split_at_mut(bytes.len()).0.copy_from_slice(bytes);
        Self(padded)
    }

    /// As text.
    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl FromStr for Symbol {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let capitals = text.trim().to_ascii_uppercase();
        ensure!(
            is_symbol(capitals.as_bytes()),
            "{text:?} is no currency: write its symbol, a letter and 1 to 7 more letters or digits, like EUR"
        );
        Ok(Self::padded(capitals.as_bytes()))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

/// An amount as it is written: `12.5`, or `12.5 EUR`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct Amount {
    /// The number.
    pub coins: Coins,
    /// The symbol after it, if any.
    pub symbol: Option<Symbol>,
}

impl FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        match (number.parse(), (!rest.is_empty()).then(|| rest.parse()).transpose()) {
            (Ok(coins), Ok(symbol)) => Ok(Self { coins, symbol }),
            _ => text.parse().map(|coins| Self { coins, symbol: None }),
        }
    }
}

crate::deserialize_from_text!(Symbol, Amount);

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let symbol = self.symbol.map(|symbol| format!(" {symbol}")).unwrap_or_default();
        serializer.serialize_str(&(self.coins.number() + &symbol))
    }
}

impl Amount {
    /// The number, unless it is marked with another symbol than that.
    pub fn of(self, symbol: Symbol) -> Result<Coins> {
        match self.symbol {
            Some(own) if own != symbol => {
                bail!("{} {own} is given where the currency is {symbol}", self.coins.number())
            }
            _ => Ok(self.coins),
        }
    }
}

/// The coin, or a currency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Denomination {
    /// The currency's number on chain. The coin has none, nor has a currency known only by name.
    pub asset: Option<AssetId>,
    /// Its symbol.
    pub symbol: Symbol,
    decimals: u8,
}

impl Default for Denomination {
    fn default() -> Self {
        Self::COIN
    }
}

impl Denomination {
    /// The chain's own coin.
    pub const COIN: Self = Self { asset: None, symbol: Symbol::COIN, decimals: DECIMALS as u8 };

    /// A currency as a file names it, with no chain to look it up on.
    pub fn named(symbol: Symbol, decimals: u8) -> Result<Self> {
        ensure!(u32::from(decimals) <= DECIMALS, "a currency has at most {DECIMALS} decimals");
        let named = Self { asset: None, symbol, decimals };
        ensure!(symbol != Symbol::COIN || named.is_coin(), "{SYMBOL} has {DECIMALS} decimals");
        Ok(named)
    }

    /// A currency as the chain describes it, or with none the coin.
    pub fn of(currency: Option<&Currency>) -> Result<Self> {
        let Some(Currency { id, symbol, decimals }) = currency else { return Ok(Self::COIN) };
        let named = Self::named(String::from_utf8_lossy(symbol).parse()?, *decimals)?;
        Ok(Self { asset: Some(*id), ..named })
    }

    /// The reverse of [`Self::of`].
    pub fn on_chain(self) -> Result<Option<Currency>> {
        let Self { symbol, decimals, .. } = Self::named(self.symbol, self.decimals)?;
        if self.is_coin() {
            return Ok(None);
        }
        let id = self.asset.with_context(|| format!("{symbol} has no number on the chain"))?;
        let symbol = parasol_policy::UpTo::truncate_from(symbol.as_str().into());
        Ok(Some(Currency { id, symbol, decimals }))
    }

    /// Whether it is the chain's own coin.
    pub fn is_coin(self) -> bool {
        self == Self::COIN
    }

    /// Its decimal places.
    pub fn decimals(self) -> u8 {
        self.decimals.min(DECIMALS as u8)
    }

    /// Its smallest unit.
    fn step(self) -> Balance {
        10u128.pow(DECIMALS - u32::from(self.decimals()))
    }

    /// An amount from the chain. One of over 10²⁶ whole units reads as that.
    pub fn coins(self, units: Balance) -> Coins {
        Coins(units.min(Balance::MAX / self.step()) * self.step())
    }

    /// An amount for the chain. Fails rather than round.
    pub fn units(self, amount: Coins) -> Result<Balance> {
        ensure!(
            amount.0.is_multiple_of(self.step()),
            "{} has more decimals than the {} of {}",
            amount.number(),
            self.decimals,
            self.symbol
        );
        Ok(amount.0 / self.step())
    }

    /// A written amount, for the chain.
    pub fn read(self, amount: Amount) -> Result<Balance> {
        self.units(amount.of(self.symbol)?)
    }

    /// The nearest amount that it has, with at most six decimals.
    pub fn nearest(self, amount: f64) -> Coins {
        self.coins(Coins::from_f64(amount).0.saturating_add(self.step() / 2) / self.step())
    }

    /// An amount with its symbol. A currency shows all its decimals, and the coin no trailing zero.
    pub fn show(self, amount: Coins) -> String {
        let number = amount.number();
        if self.is_coin() || self.decimals == 0 {
            return format!("{number} {}", self.symbol);
        }
        let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
        format!("{whole}.{fraction:0<0$} {1}", usize::from(self.decimals()), self.symbol)
    }

    /// The same, for an amount from the chain.
    pub fn show_units(self, units: Balance) -> String {
        self.show(self.coins(units))
    }
}
