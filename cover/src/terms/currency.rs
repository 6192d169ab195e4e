//! What the amounts of some terms are in.

use super::{List, TermsFile};
use anyhow::{ensure, Context, Result};
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Denomination, Symbol};
use serde::{Deserialize, Deserializer};

/// What a file's keys `currency` and `decimals` say, if that is enough to go on without a chain.
pub fn stated(currency: Option<Symbol>, decimals: Option<u8>) -> Result<Option<Denomination>> {
    match (currency.unwrap_or(Symbol::COIN), decimals) {
        (symbol, Some(decimals)) => Denomination::named(symbol, decimals).map(Some),
        (symbol, None) => Ok((symbol == Symbol::COIN).then_some(Denomination::COIN)),
    }
}

/// Fails if a file gives other decimals than its currency has.
pub fn ensure_decimals(decimals: Option<u8>, actual: Denomination) -> Result<()> {
    let (symbol, own) = (actual.symbol, actual.decimals());
    ensure!(decimals.is_none_or(|it| it == own), "{symbol} has {own} decimals on this chain");
    Ok(())
}

/// Amounts with any symbol. [`TermsFile::parse`] checks those.
pub(super) fn numbers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<List<Coins>, D::Error> {
    Ok(List(List::<Amount>::deserialize(deserializer)?.0.iter().map(|it| it.coins).collect()))
}

/// The premiums again, with their symbols.
#[derive(Deserialize)]
struct Premiums {
    #[serde(default)]
    premium: List<Amount>,
}

impl TermsFile {
    /// The symbol of their currency.
    pub fn symbol(&self) -> Symbol {
        self.currency.unwrap_or(Symbol::COIN)
    }

    pub(super) fn settle_currency(&mut self, text: &str) -> Result<()> {
        for premium in parasol_base::text::parse_toml::<Premiums>(text)?.premium.0 {
            premium.of(self.symbol())?;
        }
        self.denomination = stated(self.currency, self.decimals)?;
        Ok(())
    }

    /// What their amounts are in. For a currency that takes its `decimals`, or [`Self::read_in`].
    pub fn denomination(&self) -> Result<Denomination> {
        let (symbol, is_coin) = (self.symbol(), self.symbol() == Symbol::COIN);
        self.denomination.or(is_coin.then_some(Denomination::COIN)).with_context(|| {
            format!("the terms do not say how many decimals {symbol} has; add `decimals`")
        })
    }

    /// Takes their currency as a chain describes it.
    pub fn read_in(&mut self, currency: Denomination) -> Result<()> {
        ensure!(currency.symbol == self.symbol(), "the terms are in {}", self.symbol());
        ensure_decimals(self.decimals, currency)?;
        self.denomination = Some(currency);
        Ok(())
    }
}
