//! A bank's amounts.

use anyhow::{anyhow, ensure, Error, Result};
use parasol_base::{coins::Coins, text::quoted};
use parasol_policy::{Balance, UNIT};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, iter::Sum, str::FromStr};

const CENT: Balance = UNIT / 100;

/// An amount with two decimals. JSON holds it as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cents(pub i64);

impl Cents {
    /// The most that one transfer can carry.
    pub const MOST_PAID: Self = Self(99_999_999_999);
    /// Ten billion, so that no total of a file's amounts can overflow.
    const MOST: Balance = 1_000_000_000_000;

    /// An amount from the chain, of a currency that has two decimals.
    pub fn of(units: Balance) -> Self {
        Self(units.try_into().unwrap_or(i64::MAX))
    }

    /// Its size, for the chain.
    pub fn units(self) -> Balance {
        self.0.unsigned_abs().into()
    }

    /// Its size, in whole units.
    pub fn coins(self) -> Coins {
        Coins(self.units() * CENT)
    }
}

impl TryFrom<Coins> for Cents {
    type Error = Error;

    fn try_from(amount: Coins) -> Result<Self> {
        ensure!(amount.0.is_multiple_of(CENT), "{} has a fraction of a cent", amount.number());
        ensure!(amount.0 / CENT <= Self::MOST, "{} is over ten billion", amount.number());
        Ok(Self::of(amount.0 / CENT))
    }
}

impl FromStr for Cents {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = text.trim().strip_prefix(['-', '+']).unwrap_or(text.trim());
        // XML allows `.5`.
        let coins = format!("0{size}").parse::<Coins>().ok();
        let coins = coins
            .filter(|_| size.ends_with(|it: char| it.is_ascii_digit() || it == '.') && size != ".");
        let Self(cents) =
            coins.ok_or_else(|| anyhow!("{} is no amount", quoted(text)))?.try_into()?;
        Ok(Self(if text.trim().starts_with('-') { -cents } else { cents }))
    }
}

impl fmt::Display for Cents {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        f.pad(&format!("{sign}{}.{:02}", self.units() / 100, self.units() % 100))
    }
}

impl Serialize for Cents {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Cents {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
    }
}

impl Sum for Cents {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        Self(amounts.fold(0, |total, it| total.saturating_add(it.0)))
    }
}

#[cfg(test)]
#[test]
fn it_reads_what_xml_allows_and_never_rounds() {
    let read = |text: &str| text.parse::<Cents>().ok().map(|it| it.to_string());
    for (text, shown) in
        [("01.00", "1.00"), (".5", "0.50"), ("200.0000", "200.00"), ("-7", "-7.00")]
    {
        assert_eq!(read(text).unwrap(), shown);
    }
    for text in ["", ".", "1,50", "1.005", "1e3", "--1", "5 PSL", "10000000000.01"] {
        assert_eq!(read(text), None, "{text}");
    }
}
