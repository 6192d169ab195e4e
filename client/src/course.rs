//! The answers behind a report: kept ones, and what the providers have so far.

use crate::{case::Case, providers::Providers};
use anyhow::{ensure, Context, Result};
use parasol_base::time::{self, DAY};
use parasol_cover::{Answer, Course, Question};
use parasol_files::strings::Strings;

/// How far back a running period is asked for. A provider waits two days for late scans.
const SETTLED_SECONDS: i64 = 2 * DAY + 2 * 3600;

impl Case {
    /// A seat's index over a period, both from zero, if any of it is known.
    #[doc(hidden)]
    pub fn course(
        &self,
        seat: usize,
        period: usize,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Option<Course>> {
        let (own, terms) = (self.policy().seat(seat)?, self.policy().terms());
        let span = terms.span(terms.periods.get(period).context("the policy has no such period")?);
        let (questions, until) = (own.questions(period)?, time::now() - SETTLED_SECONDS);
        let has_data = |answers: &[Answer]| answers.iter().all(|it| it.notice().is_none());
        let is_kept = questions.iter().all(|it| matches!(self.kept(it, None), Ok(Some(_))));
        let can_ask = !providers.urls.is_empty();
        if is_kept || (can_ask && span.end < until) {
            let answers = self.answers((seat, period), providers, strings, false)?;
            return has_data(&answers).then(|| own.course(period, &answers, i64::MAX)).transpose();
        }
        if !can_ask || until < span.start + DAY {
            return Ok(None);
        }
        let so_far = |question: &Question| {
            let question = question.until(until);
            let answer = self.ask(&question, providers)?;
            question.check(&answer, strings).map(|()| answer)
        };
        let answers = questions.iter().map(so_far).collect::<Result<Vec<_>>>()?;
        ensure!(has_data(&answers), "the provider has too many gaps so far");
        own.course(period, &answers, until).map(Some)
    }
}
