//! Asking a policy's providers, before any money moves, whether they could answer for it.

use crate::case::Case;
use crate::providers::{Declined, Providers};
use anyhow::{ensure, Context, Result};
use parasol_base::document::Document;
use parasol_base::time::{self, date_of, DAY};
use parasol_cover::{Burden, Question, Seat, SharedTerms, LEAST_TO_SETTLE};
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_files::strings::Strings;
use parasol_files::{coverage::Coverage, past::km_between, radiance::place_of};
use parasol_policy::ProviderId;

/// A provider that is slower than this over so small a question is not waited for.
const TIMEOUT_SECONDS: u32 = 20;

/// What a policy's providers said. It can be claimed on if both lists are empty.
#[derive(Default)]
pub struct Reach {
    /// Why a claim would fail, for each source at which one would.
    pub lacking: Vec<String>,
    /// Why a source's provider could not be asked.
    pub unknown: Vec<String>,
}

/// Why data like these could not settle a policy at the Unix time `now`, if they could not.
fn fault(coverage: Coverage, question: &Question, terms: &SharedTerms, now: i64) -> Option<String> {
    let (since, until, is_monthly) = match coverage {
        Coverage::Covered { since, until, is_monthly } => (since, until, is_monthly),
        Coverage::Lacking { nearest } => {
            let km = |point| {
                let each = question.scope().cells.iter().map(|it| km_between(place_of(it), point));
                each.fold(f64::INFINITY, f64::min)
            };
            let near = nearest.map(|it| {
                format!("; its nearest point is {:.1} km away, at {}, {}", km(it), it[0], it[1])
            });
            return Some(format!(
                "has none of that source's data at the site{}",
                near.unwrap_or_default()
            ));
        }
    };
    let cuts_months =
        terms.periods.iter().any(|it| it.days.from.day() != 1 || it.days.to.day() != 1);
    if is_monthly && cuts_months {
        return Some("has only months' totals, and a period that splits a month is void".into());
    }
    if terms.periods.first().is_some_and(|first| terms.span(first).start + DAY < since) {
        return Some(format!("has that source's data only from {}", date_of(since.clamp(0, now))));
    }
    // A record that stays as far behind as it is now must still reach each period's end in time.
    let margin = if terms.burden == Burden::Insurer { LEAST_TO_SETTLE } else { 0 };
    let is_late = terms.periods.iter().any(|period| {
        let to_come = terms.span(period).end.saturating_sub(until);
        to_come > DAY
            && now.saturating_add(to_come).saturating_add(margin) > (period.deadline / 1000) as i64
    });
    is_late.then(|| {
        format!(
            "has that source's data only up to {}, which is further behind than the deadlines allow",
            date_of(until.clamp(0, now))
        )
    })
}

/// Each source's longest question, under a salt that is good for nothing on chain.
fn probes(seat: Seat, periods: usize) -> Result<Vec<Question>> {
    let all = (0..periods).map(|period| seat.questions(period)).collect::<Result<Vec<_>>>()?;
    let samples = |it: &Vec<Question>| it.iter().map(|it| it.scope().samples()).max();
    let longest = all.into_iter().max_by_key(samples).unwrap_or_default();
    Ok(longest.iter().map(|question| question.until(i64::MAX)).collect())
}

impl Case {
    fn ask_coverage(&self, question: &Question, providers: &Providers) -> Result<Coverage> {
        let provider = question.provider;
        ensure!(!providers.urls.is_empty(), "give its address with --provider");
        let signers = self.signers().context("its key is not known")?;
        let is_trusted = |key: &_| signers.check_recipient(provider, key);
        let request = question.to_json()?;
        Coverage::from_json(&providers.post_to_holder(
            provider,
            "coverage",
            &request,
            &is_trusted,
        )?)
    }

    /// A provider's signed history, once it has proved its key.
    #[doc(hidden)]
    pub fn past_steps(
        &self,
        provider: ProviderId,
        request: &StepsRequest,
        providers: &Providers,
    ) -> Result<PastSteps> {
        ensure!(!providers.urls.is_empty(), "give provider {provider}'s address with --provider");
        let signers =
            self.signers().with_context(|| format!("provider {provider}'s key is not known"))?;
        providers.past_steps(provider, request, &|key| signers.check_recipient(provider, key))
    }

    /// Asks each source's provider, once it has proved its key. That shows it the site.
    #[doc(hidden)]
    pub fn reach(&self, providers: &Providers) -> Result<Reach> {
        let provider_timeout = providers.provider_timeout.min(TIMEOUT_SECONDS);
        let providers = Providers { provider_timeout, ..providers.clone() };
        let (terms, mut reach) = (self.policy().terms(), Reach::default());
        for seat in self.policy().seats() {
            for question in probes(seat, terms.periods.len())? {
                let provider = question.provider;
                let error = match self.ask_coverage(&question, &providers) {
                    Ok(coverage) => {
                        let fault = fault(coverage, &question, terms, time::now());
                        reach.lacking.extend(fault.map(|it| format!("provider {provider} {it}")));
                        continue;
                    }
                    Err(error) => error,
                };
                match error.downcast_ref().map(|declined: &Declined| declined.status) {
                    // It would refuse the real request as well.
                    Some(400 | 403 | 413 | 422) => reach.lacking.push(format!("{error:#}")),
                    Some(404) => {
                        reach.unknown.push(format!("provider {provider} must upgrade to tell"))
                    }
                    _ => reach.unknown.push(format!("for provider {provider}, {error:#}")),
                }
            }
        }
        reach.unknown.dedup();
        Ok(reach)
    }

    /// Why each period that has begun gets neither an answer nor a notice.
    ///
    /// A record can span a period and still have a hole in it, which whoever drafted it may know of.
    #[doc(hidden)]
    pub fn unanswered(&self, providers: &Providers, strings: &Strings) -> Result<Vec<String>> {
        let (policy, now, mut found) = (self.policy(), time::now(), Vec::new());
        for period in 0..policy.terms().periods.len() {
            let has_begun = |it: &Question| it.scope().times.first().is_some_and(|at| *at < now);
            for question in self.questions(period)?.into_iter().filter(has_begun) {
                let answer = self.ask(&question, providers);
                let fault = answer.and_then(|answer| question.check(&answer, strings)).err();
                found.extend(fault.map(|error| format!("for period {}, {error:#}", period + 1)));
            }
        }
        Ok(found)
    }
}
