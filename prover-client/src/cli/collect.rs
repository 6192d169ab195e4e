//! `parasol claim collect`.

use crate::acting::{Money, Moved};
use crate::session::Session;
use anyhow::{Context, Result};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_client::chain::{Call, Receipt};
use parasol_cover::Account;
use parasol_terminal::{self as output, Report};

/// Says so if a transaction could not deliver a currency.
pub fn warn_of_kept(receipt: &Receipt) {
    for who in receipt.find::<Account>("Insurance", "Undelivered") {
        output::note(format_args!(
            "warning: {who} cannot receive this currency now, so the chain keeps the amount for \
             it; see `parasol claim collect`"
        ));
    }
}

/// Delivers what is kept in that currency, or else in the first that has something.
pub fn collect(account: Account, symbol: Option<Symbol>, session: &Session) -> Result<Report> {
    let state = session.state()?;
    let currencies = match symbol {
        Some(symbol) => vec![state.currency(symbol)?],
        None => [vec![Denomination::COIN], state.currencies()?].concat(),
    };
    let mut kept = Vec::new();
    for currency in currencies {
        let owed = state.purse(currency.asset, &account)?.owed;
        kept.extend((owed > 0).then_some((currency, currency.coins(owed))));
    }
    let (&(currency, amount), others) =
        kept.split_first().with_context(|| format!("nothing is kept for {account}"))?;
    for (other, amount) in others {
        let (amount, symbol) = (other.show(*amount), other.symbol);
        output::note(format_args!("{amount} is kept too; collect that with --currency {symbol}"));
    }
    let call = match currency.asset {
        Some(asset) => Call::insurance("collect_currency", (account, asset)),
        None => Call::insurance("collect", account),
    };
    let text = format!("Delivered {} to {account}", currency.show(amount));
    let money = Money { amount, currency: currency.symbol };
    session.send(call, |_| (text, Moved { account, money }))
}
