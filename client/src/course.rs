//! The answers behind a report: kept ones, and what the providers have so far.

use super::{check, DossierOf, Providers};
use crate::form::Form;
use crate::report::{Readings, Sunlight};
use anyhow::{Context, Result};
use parasol_base::time::{self, DAY};
use parasol_claim::{Query, Secret};
use parasol_files::strings::Strings;

/// How far back a running period is asked for. A provider waits two days for late scans.
const SETTLED_SECONDS: i64 = 2 * DAY + 2 * 3600;

impl<S: Form> Readings for DossierOf<S> {
    type Providers = Providers;

    fn periods(&self) -> usize {
        self.policy.periods.len()
    }

    fn sunlight(
        &self,
        index: usize,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Option<Sunlight>> {
        let (policy, period, can_ask) =
            (&self.policy, &self.policy.periods[index], !providers.urls.is_empty());
        let is_kept =
            period.requests.iter().all(|request| matches!(self.kept(request), Ok(Some(_))));
        if is_kept || (can_ask && policy.end_of(period) + SETTLED_SECONDS < time::now()) {
            let attestations =
                crate::claim::attestations(&self.answers(index, providers, strings, false)?);
            return attestations
                .map(|attestations| Sunlight::new(policy, period, &attestations, i64::MAX))
                .transpose();
        }
        let (start, until) =
            (period.days.span(policy.cover.utc_offset).start, time::now() - SETTLED_SECONDS);
        if !can_ask || until < start + DAY {
            return Ok(None);
        }
        // Under a salt of its own, the answer is good for nothing on chain.
        let so_far = |(request, source): (&S::Request, &S)| {
            let count = request.scope().times.partition_point(|time| *time < until);
            let request = request.shortened(count, Secret::random(&mut rand::rngs::OsRng));
            let answer = self.ask(&request, source.provider(), providers)?;
            check(&answer, &request, strings).map(|()| answer)
        };
        let answers = period
            .requests
            .iter()
            .zip(&policy.cover.sources)
            .map(so_far)
            .collect::<Result<Vec<_>>>()?;
        let attestations = crate::claim::attestations(&answers)
            .context("the provider has too many gaps so far")?;
        Sunlight::new(policy, period, &attestations, until).map(Some)
    }
}
