//! Whether an insurer could bear the burden of proving a policy's periods.

use super::Policy;
use crate::burden::{Burden, LEAST_TO_SETTLE};
use crate::{status::moment, strings::StringSource};
use anyhow::{ensure, Context, Result};
use parasol_base::{document::Either, time::DAY};
use parasol_claim::second::{statement::GATES, Measure};

/// A year of nine cells is within this. A service may give up on a request for much more imagery.
const MOST_CELL_DAYS: usize = 4000;

impl Policy {
    /// Whether its periods can be settled, which only those of the second statement can.
    pub fn can_be_settled(&self) -> bool {
        self.indices.iter().all(|index| matches!(index, Either::Second(_)))
    }

    /// Fails if the chain would not let its insurer bear the burden that it names.
    pub(crate) fn ensure_bearable(&self) -> Result<()> {
        if self.terms.burden == Burden::Insurer {
            ensure!(
                self.terms.funded.bond.is_none(),
                "the burden cannot be on an insurer with a bond, whose investors would pay for its \
                 silence"
            );
            ensure!(
                self.can_be_settled(),
                "the burden cannot be on the insurer with the measure albedo, which has no proof \
                 of a sunny period"
            );
        }
        Ok(())
    }

    /// Reads all of the reference string that proving its periods takes.
    #[doc(hidden)]
    pub fn ensure_provable(&self, strings: &impl StringSource) -> Result<()> {
        let seconds = self.indices.iter().filter_map(|index| match index {
            Either::First(_) => None,
            Either::Second(index) => Some(index),
        });
        let lengths = seconds.flat_map(|it| &it.periods).map(|period| period.weights.key_len());
        let lengths =
            lengths.collect::<Option<Vec<_>>>().context("its weights are past their limits")?;
        let Some(longest) = lengths.into_iter().max() else { return Ok(()) };
        let key = strings.find(&self.terms.string)?.product_key(GATES, longest);
        key.map(drop).context("your reference string cannot prove its periods")
    }

    /// Why an insurer might be unable to settle it, as far as its file shows.
    #[doc(hidden)]
    pub fn obstacles_to_settling(&self) -> Vec<String> {
        let (terms, mut found) = (&self.terms, Vec::new());
        // The insuree chooses when to accept, up to the lapse.
        let lapse = (terms.lapses_at / 1000) as i64;
        let short = terms.periods.iter().enumerate().find(|(at, period)| {
            let ready = self.ready_at(*at).unwrap_or(i64::MAX).max(lapse);
            ready.saturating_add(LEAST_TO_SETTLE) > (period.deadline / 1000) as i64
        });
        found.extend(short.map(|(at, period)| {
            format!(
                "period {}'s deadline, {}, leaves the insurer under {} days to settle once the \
                 offer has lapsed and the data are published; raise claim_within",
                at + 1,
                moment(period.deadline),
                LEAST_TO_SETTLE / DAY
            )
        }));
        let is_heavy = self.indices.iter().any(|index| {
            let Either::Second(index) = index else { return false };
            index.periods.iter().zip(&terms.periods).any(|(own, period)| {
                // The method looks 60 days back.
                let days = period.days.days().count() + 60;
                let mut imagery = own
                    .requests
                    .iter()
                    .filter(|it| matches!(it.measure, Measure::ClearSkyIndex { .. }));
                imagery.any(|request| request.cells.len() * days > MOST_CELL_DAYS)
            })
        });
        found.extend(is_heavy.then(|| {
            "a period reads so much imagery that a provider's service may give up on it; use fewer \
             cells or shorter periods"
                .into()
        }));
        found
    }
}
