//! Whether a request could be answered once its period is over. Nothing is signed or recorded.

use super::{Job, Provider, Refused};
use crate::imagery::Imagery;
use crate::store::{Store, Subject};
use anyhow::Result;
use parasol_base::document::{AnyRequest, Either};
use parasol_base::either;
use parasol_claim::{Cell, Query};
use parasol_files::coverage::Coverage;
use parasol_files::{measures, past::MAX_KM, radiance::place_of};

/// What the store has at one cell.
fn at(store: &Store, subject: &Subject, cell: &Cell) -> Result<Coverage> {
    let covered =
        |[since, until]: [i64; 2], is_monthly| Coverage::Covered { since, until, is_monthly };
    if let Subject::Band(band) = subject {
        let extent = store.reader(*band, std::slice::from_ref(cell))?.extent(0)?;
        return Ok(extent.map_or(Coverage::Lacking { nearest: None }, |it| covered(it, false)));
    }
    Ok(match (store.product(subject, place_of(cell))?, subject) {
        (Some(stored), _) => covered(stored.extent(0)?, stored.is_monthly()?),
        (None, Subject::Product(_)) => {
            let nearest = store.nearest(subject, place_of(cell), MAX_KM)?;
            Coverage::Lacking { nearest: nearest.map(|(point, _)| point) }
        }
        // A series of wind may be another customer's own mast.
        (None, _) => Coverage::Lacking { nearest: None },
    })
}

/// The same of the direct sunlight.
fn direct_at(store: &Store, subject: &Subject, cell: &Cell) -> Result<Coverage> {
    let extent = store.direct_of(subject, place_of(cell))?.map(|it| it.extent(0)).transpose()?;
    let covered = |[since, until]: [i64; 2]| Coverage::Covered { since, until, is_monthly: false };
    Ok(extent.map_or(Coverage::Lacking { nearest: None }, covered))
}

impl Provider {
    /// It refuses, as an answer would, a request that is past a limit or that it could never sign.
    pub(crate) fn coverage(
        &self,
        request: &AnyRequest,
        store: &Store,
        job: &Job,
    ) -> Result<Coverage> {
        either!(request, it => Query::validate(it)).map_err(Refused::from)?;
        either!(request, it => self.commit_key(it))?;
        let subject = match request {
            Either::First(request) => Subject::Band(request.band),
            Either::Second(request) => {
                measures::ensure_known(&request.measure).map_err(Refused::from)?;
                Subject::of(&request.measure)
            }
        };
        let (mut first, mut last, mut has_months) = (i64::MIN, i64::MAX, false);
        let has_direct = matches!(request, Either::Second(it) if it.measure.has_direct());
        for cell in either!(request, it => it.scope().cells) {
            job.go_on()?;
            let direct = has_direct.then(|| direct_at(store, &subject, cell)).transpose()?;
            for series in [at(store, &subject, cell)?].into_iter().chain(direct) {
                let Coverage::Covered { since, until, is_monthly } = series else {
                    return Ok(series);
                };
                (first, last) = (first.max(since), last.min(until));
                has_months |= is_monthly;
            }
        }
        Ok(Coverage::Covered { since: first, until: last, is_monthly: has_months })
    }
}
