//! The keys of a terms file that put it on a roof.

use super::source::MeasureName;
use super::{Percent, TermsFile};
use crate::cover::{form::ROOF_NEEDS, DIRECT_STEPS, ROOF_MINUTES};
use crate::strike::{Scale, Strike};
use anyhow::{ensure, Result};
use parasol_base::time::DateRange;
use parasol_irradiance::roof::Roof;
use serde::{Deserialize, Serialize};

/// With one threshold there is no second step, so any will do: this share of what is expected.
const LONE_STEP: f64 = 0.01;

/// How a desk found a policy's strikes, so that anyone with the history can find them again.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Solved {
    /// The whole years that were replayed.
    pub over: DateRange,
    /// The most that they pay on average, as a share of the limit.
    pub payout: Percent,
    /// The size of a trend in a decade that the region's records support.
    pub trend: Percent,
}

impl TermsFile {
    /// How the panels lie, if they say.
    #[doc(hidden)]
    pub fn roof(&self) -> Result<Option<Roof>> {
        Ok(self.roof.clone().map(|faces| faces.0.try_into()).transpose()?)
    }

    /// Gives each source the roof's panels.
    pub(super) fn settle_roof(&mut self) -> Result<()> {
        let (sources, has_own) =
            (&self.source.0, self.source.0.iter().any(|it| it.strike_kwh.is_some()));
        let Some(roof) = self.roof()? else {
            let keys = [
                ("direct", sources.iter().any(|source| source.direct.is_some())),
                ("strike_kwh", has_own || self.strike_kwh.is_some()),
                ("step_kwh", self.step_kwh.is_some()),
                ("solved", self.solved.is_some()),
            ];
            return keys.iter().try_for_each(|(key, is_given)| {
                ensure!(!is_given, "`{key}` is for terms with a `roof`");
                Ok(())
            });
        };
        ensure!(
            self.site.0.len() == 1
                && (sources.len() == 1 || self.quorum.is_some())
                && sources.iter().all(|source| source.measure() == MeasureName::Irradiance),
            ROOF_NEEDS
        );
        ensure!(
            sources.iter().all(|source| source.peak_kw.is_none()),
            "a roof's faces give its size, so its source takes no `peak_kw`"
        );
        ensure!(
            !has_own || self.quorum.is_some() && self.step_kwh.is_some(),
            "a source has a `strike_kwh` of its own only under a `quorum`, with `step_kwh`"
        );
        self.source.0.iter_mut().for_each(|source| source.peak_kw = Some(roof.kw()));
        let minutes = *self.every_minutes.get_or_insert(ROOF_MINUTES);
        let has_direct = self.source.0.iter().any(|source| source.direct == Some(true));
        ensure!(!has_direct || minutes >= ROOF_MINUTES, DIRECT_STEPS);
        Ok(())
    }

    /// The scale of each of one seat's periods, given what they expect.
    #[doc(hidden)]
    pub fn scales(&self, expected: &[f64]) -> Result<Vec<Scale>> {
        let each = expected.iter().zip(self.strikes(expected)?);
        Ok(each.map(|(usual, strike)| Scale::new(*usual, strike)).collect())
    }

    /// Their strikes, likewise. Without a roof there are none.
    pub(crate) fn strikes(&self, expected: &[f64]) -> Result<Vec<Option<Strike>>> {
        let strikes: Vec<_> = match (&self.roof, &self.strike_kwh, self.step_kwh) {
            (None, ..) => return Ok(vec![None; expected.len()]),
            (_, strikes, Some(step_kwh)) => {
                let strikes = strikes.iter().flat_map(|it| &it.0);
                strikes.map(|&strike_kwh| Strike { strike_kwh, step_kwh }).collect()
            }
            _ => {
                let (first, step) = self.even_shares()?;
                let of = |usual: &f64| Strike { strike_kwh: first * usual, step_kwh: step * usual };
                expected.iter().map(of).collect()
            }
        };
        ensure!(
            strikes.len() == expected.len(),
            "strike_kwh needs one value for each of the {} periods",
            expected.len()
        );
        strikes.into_iter().map(|it| it.validate().map(|()| Some(it))).collect()
    }

    /// The first threshold as written, and the step to each next.
    fn even_shares(&self) -> Result<(f64, f64)> {
        let shares: Vec<_> =
            self.written_payouts()?.tiers.iter().map(|it| it.0.fraction()).collect();
        let [first, .., last] = shares[..] else { return Ok((shares[0], LONE_STEP)) };
        let step = (first - last) / (shares.len() - 1) as f64;
        // Thresholds are whole basis points.
        let is_even = |(share, at): (&f64, u8)| (first - step * f64::from(at) - share).abs() < 1e-4;
        ensure!(shares.iter().zip(0..).all(is_even), "a roof's thresholds must be evenly spaced");
        Ok((first, step))
    }
}
