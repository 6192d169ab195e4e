//! The ways to write what a policy pays, turned into tiers.

use super::{Percent, TermsFile};
use crate::strike::{Scale, Strike};
use anyhow::{bail, ensure, Result};
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Denomination};
use parasol_claim::BasisPoints;
use parasol_policy::{Balance, MAX_TIERS};
use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TierTerms {
    threshold: Percent,
    payout: Amount,
}

/// What a policy pays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Payouts {
    /// Falling thresholds, each with what a period below it pays in all.
    #[cfg_attr(feature = "typescript", ts(as = "Vec<(u16, Coins)>"))]
    pub tiers: Vec<(BasisPoints, Coins)>,
    /// The most that all periods together pay.
    pub limit: Coins,
}

impl Payouts {
    /// The most that so many periods can pay.
    pub fn most(&self, periods: usize) -> Coins {
        let top = self.tiers.last().map_or(0, |tier| tier.1 .0);
        Coins(top.saturating_mul(periods as Balance)).min(self.limit)
    }

    /// The same for people to read, with each threshold as a share of what is expected.
    #[doc(hidden)]
    pub fn readable(&self, scale: Scale, expected: f64) -> Self {
        let share = |it| BasisPoints((1e4 * scale.level(it) / expected).round() as u16);
        let tiers = self.tiers.iter().map(|&(threshold, it)| (share(threshold), it));
        Self { tiers: tiers.collect(), limit: self.limit }
    }

    /// Those of a roof whose periods each pay up to `top`, in the currency's smallest unit.
    #[doc(hidden)]
    pub fn of_roof(top: Balance, count: u8, limit: Coins, currency: Denomination) -> Result<Self> {
        let tiers = roof_steps(top, count)?.into_iter().map(|(at, it)| (at, currency.coins(it)));
        Ok(Self { tiers: tiers.collect(), limit })
    }
}

/// Even steps from the strike to the exit. On average they pay what a straight line would.
fn steps(
    strike: BasisPoints,
    exit: BasisPoints,
    limit: Balance,
    count: u8,
) -> Result<Vec<(BasisPoints, Balance)>> {
    ensure!(strike > exit, "the strike must be above the exit");
    ensure!((2..=MAX_TIERS).contains(&count.into()), "steps must be from 2 to {MAX_TIERS}");
    let mut paid = 0;
    let step = |(index, part): (u32, Balance)| {
        paid += part;
        (
            BasisPoints(
                strike.0 - (u32::from(strike.0 - exit.0) * index / u32::from(count - 1)) as u16,
            ),
            paid,
        )
    };
    Ok((0..)
        .zip(parasol_policy::split(limit, std::iter::repeat_n(1, count.into())))
        .map(step)
        .collect())
}

fn roof_steps(limit: Balance, count: u8) -> Result<Vec<(BasisPoints, Balance)>> {
    steps(Strike::threshold(0), Strike::threshold(usize::from(count.max(2)) - 1), limit, count)
}

impl TermsFile {
    /// The tiers and the overall limit, as the chain has them. A roof's thresholds there are always
    /// the same, and its own levels are secret.
    pub fn payouts(&self) -> Result<Payouts> {
        let mut payouts = self.written_payouts()?;
        if self.roof.is_some() {
            (0..).zip(&mut payouts.tiers).for_each(|(at, tier)| tier.0 = Strike::threshold(at));
        }
        Ok(payouts)
    }

    /// The tiers in whichever one way they are written, with payouts in the currency's smallest
    /// unit.
    fn tiers(&self, currency: Denomination) -> Result<Vec<(BasisPoints, Balance)>> {
        let tier = |threshold: Percent, payout| anyhow::Ok((threshold.0, currency.read(payout)?));
        let count = self.steps.unwrap_or(MAX_TIERS as u8);
        let has_strike =
            self.strike_kwh.is_some() || self.source.0.iter().any(|it| it.strike_kwh.is_some());
        let single = (self.threshold, self.sum_insured);
        let range = (self.strike, self.exit, self.limit, self.steps);
        match (single, range, (has_strike, self.step_kwh), &self.tier.0[..]) {
            ((Some(threshold), Some(payout)), (None, None, None, None), (false, None), []) => {
                Ok(vec![tier(threshold, payout)?])
            }
            ((None, None), (Some(strike), Some(exit), Some(limit), _), (false, None), []) => {
                steps(strike.0, exit.0, currency.read(limit)?, count)
            }
            ((None, None), (None, None, Some(limit), _), (true, Some(_)), []) => {
                roof_steps(currency.read(limit)?, count)
            }
            ((None, None), (None, None, None, None), (false, None), tiers @ [_, ..]) => {
                tiers.iter().map(|it| tier(it.threshold, it.payout)).collect()
            }
            _ => bail!(
                "say what the policy pays in one way: threshold and sum_insured; or strike, exit \
                 and limit; or [[tier]] tables; or for a roof strike_kwh, step_kwh and limit"
            ),
        }
    }

    pub(super) fn written_payouts(&self) -> Result<Payouts> {
        let currency = self.denomination()?;
        let mut tiers = self.tiers(currency)?;
        tiers.sort_by_key(|(threshold, _)| std::cmp::Reverse(*threshold));
        let (first, top) = (tiers[0], tiers[tiers.len() - 1]);
        ensure!(tiers.len() <= MAX_TIERS as usize, "a policy has at most {MAX_TIERS} tiers");
        ensure!(
            tiers.is_sorted_by(|a, b| a.0 > b.0 && a.1 < b.1),
            "each tier needs a lower threshold and a higher payout than the one before"
        );
        ensure!(first.1 > 0 && top.0 .0 > 0, "thresholds and payouts must be above zero");
        let limit = self.overall_limit.map(|limit| currency.read(limit)).transpose()?;
        let limit = limit.unwrap_or(top.1.saturating_mul(self.periods()?.len() as Balance));
        let most = currency.show_units(top.1);
        ensure!(limit >= top.1, "overall_limit is below the top payout of {most}");
        let tiers =
            tiers.into_iter().map(|(threshold, payout)| (threshold, currency.coins(payout)));
        Ok(Payouts { tiers: tiers.collect(), limit: currency.coins(limit) })
    }
}
