//! What an insuree's account needs before it can accept, and sending it there.

use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol_base::denomination::Denomination;
use parasol_client::chain::{Call, State};
use parasol_cover::{fees::Means, SharedTerms};
use parasol_policy::Balance;

/// What is missing of each kind of money.
fn lacking(policy: &SharedTerms, state: &State) -> Result<Vec<(Denomination, Balance)>> {
    let (currency, insuree) = (policy.funded.currency, &policy.insuree);
    let premium = currency.units(policy.premiums().0)?;
    if premium == 0 && policy.sponsor.is_some() {
        return Ok(Vec::new());
    }
    let listing = currency.asset.map(|asset| state.listing(asset)).transpose()?;
    let (minimum, fee_rate) = listing.map_or((0, None), |it| (it.minimum, it.fee_rate));
    let (own, coins) = (state.purse(currency.asset, insuree)?, state.purse(None, insuree)?);
    Ok(Means { currency, free: own.free, coins: coins.free, minimum, fee_rate }.lacking(premium))
}

/// Fails unless the session can sign as the insuree, whose account can pay. With `fund`, it first
/// sends that account what it lacks.
pub fn prepare(policy: &SharedTerms, fund: bool, session: &Session) -> Result<()> {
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
