//! What an insuree's account needs before it can accept, and sending it there.

use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol::chain::{Call, State};
use parasol::{form::Form, policy_file::PolicyOf};
use parasol_base::denomination::Denomination;
use parasol_policy::{Balance, UNIT};

/// What an insuree's account is given beyond the premium: to exist, and for fees.
const FEE_MARGIN: Balance = UNIT / 4;
/// With less than this it counts as short.
const LEAST_MARGIN: Balance = FEE_MARGIN / 5;
/// A fee is at least one unit of a currency, and there is one each to accept, claim and send.
const TRANSACTIONS: Balance = 3;

/// What is missing of each kind of money.
fn lacking(policy: &PolicyOf<impl Form>, state: &State) -> Result<Vec<(Denomination, Balance)>> {
    let (currency, insuree) = (policy.funded.currency, &policy.insuree);
    let premium = currency.units(policy.premiums().0)?;
    if premium == 0 && policy.sponsor.is_some() {
        return Ok(Vec::new());
    }
    let short = |currency: Denomination, needed: Balance, [least, usual]: [Balance; 2]| {
        let free = state.purse(currency.asset, insuree)?.free;
        let is_short = free < needed.saturating_add(least);
        Ok::<_, anyhow::Error>(is_short.then(|| (currency, needed.saturating_add(usual) - free)))
    };
    let in_coins = |needed| short(Denomination::COIN, needed, [LEAST_MARGIN, FEE_MARGIN]);
    let Some(asset) = currency.asset else { return Ok(Vec::from_iter(in_coins(premium)?)) };

    let (listing, coins) = (state.listing(asset)?, in_coins(0)?);
    let needed = premium.saturating_add(listing.minimum);
    Ok(match listing.fee_rate.filter(|_| coins.is_some()) {
        Some(rate) => {
            let margin =
                |coins: Balance| coins.saturating_mul(rate).div_ceil(UNIT).max(TRANSACTIONS);
            Vec::from_iter(short(currency, needed, [LEAST_MARGIN, FEE_MARGIN].map(margin))?)
        }
        None => short(currency, needed, [0, 0])?.into_iter().chain(coins).collect(),
    })
}

/// Fails unless the session can sign as the insuree, whose account can pay. With `fund`, it first
/// sends that account what it lacks.
pub fn prepare(policy: &PolicyOf<impl Form>, fund: bool, session: &Session) -> Result<()> {
    let (own, insuree) = (session.key()?, policy.insuree);
    let refusal =
        format!("only {insuree} can accept this policy, and your key does not control it");
    if let Some(principal) = session.principal()? {
        ensure!(principal == insuree, refusal);
        return Ok(());
    }
    ensure!(policy.insuree_key(&own).is_some(), refusal);
    for (currency, units) in lacking(policy, &session.state()?)? {
        ensure!(
            fund && own.account() != insuree,
            "the insuree's account {insuree} needs {} more for the premium and fees; send it \
             there, or add --fund to send it from your own account, which the public can then \
             link to this policy",
            currency.show_units(units)
        );
        let transfer = Call::transfer_in(currency.asset, &insuree, Some(units));
        session.submit(&own, &transfer).context("cannot fund the policy's account")?;
    }
    Ok(())
}
