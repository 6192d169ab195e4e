//! Answers of the second statement: one value a sample, by the request's measure.

use super::{dropouts, once::Reading, Asker, Data, Job, Provider, Refused};
use crate::store::Subject;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::DAY;
use parasol_claim::second::{Answer, Measure, Request};
use parasol_claim::Query;
use parasol_files::measures::{self, CellData, Sampled};
use parasol_files::radiance::place_of;
use parasol_irradiance::{clear_sky_index, gridded, gridded::Interval, wind};
use std::ops::Range;

/// Cells whose scans are in memory together. Each scene is opened once for each such group.
const CELLS_AT_A_TIME: usize = 9;
/// The most that a declaration lets the direct sunlight lag behind the global.
const MOST_LAG: i64 = 7 * DAY;

/// Whether rows, in order, leave no moment of `span` without one.
fn fill(rows: &[Interval], utc_offset_seconds: i32, span: &Range<i64>) -> bool {
    let rows = rows.iter().map(|row| row.in_utc(utc_offset_seconds));
    let reach = |end: i64, row: Interval| if row.start <= end { end.max(row.end()) } else { end };
    rows.fold(span.start, reach) >= span.end
}

/// Whether over [`MOST_LAG`] or a twentieth of `span` has the global sunlight but not the direct.
fn is_behind(direct: &[Interval], global: &[Interval], span: &Range<i64>) -> bool {
    let within = |row: &Interval| (row.end().min(span.end) - row.start.max(span.start)).max(0);
    let [direct, global] = [direct, global].map(|rows| rows.iter().map(within).sum::<i64>());
    global - direct > MOST_LAG.min(global / 20)
}

/// Whether the direct series stops over [`MOST_LAG`] short of the global, at either end of `span`.
/// One day would be copied into all that.
fn stops_short(direct: [i64; 2], global: [i64; 2], span: &Range<i64>) -> bool {
    direct[0] - global[0].max(span.start) > MOST_LAG
        || global[1].min(span.end) - direct[1] > MOST_LAG
}

impl Provider {
    fn sample_imagery(
        &self,
        request: &Request,
        band: u8,
        data: Data,
        job: &Job,
    ) -> Result<Sampled<u64>> {
        let (times, tolerance) = (&request.times, request.gaps.tolerance_seconds);
        let (start, end) = clear_sky_index::imagery_span(times, tolerance).into_inner();
        ensure!(end < job.now, Refused::NotPast);
        let is_declared = data.declared(Subject::Band(band), &request.cells, start..end + 1);

        let (mut found, mut is_spanned) = (Vec::new(), true);
        for cells in request.cells.chunks(CELLS_AT_A_TIME) {
            let mut imagery = data.imagery(band, cells)?;
            let mut scans = vec![Vec::new(); cells.len()];
            for day in (start..=end).step_by(DAY as usize) {
                job.go_on()?;
                let more = imagery.scans(day..=end.min(day + DAY - 1))?;
                scans.iter_mut().zip(more).for_each(|(scans, more)| scans.extend(more));
            }
            for (index, (cell, scans)) in cells.iter().zip(&scans).enumerate() {
                job.go_on()?;
                let known = imagery.extent(index)?.map(|[_, last]| last);
                let last = known.max(scans.last().map(|scan| scan.time));
                is_spanned &=
                    end - 2 * i64::from(tolerance) <= last.context(Refused::NotCovered)?;
                is_spanned &= dropouts::look_back_is_in(scans, place_of(cell), times[0], end);
                found.extend(measures::values(request, cell, CellData::Scans(scans))?);
            }
        }
        let sampled = Sampled::of_request(&found, request);
        self.ensure_settled(&sampled, end, job.now)?;
        let looks_whole = is_spanned && dropouts::are_all_that_is_missing(&found, times, &sampled);
        ensure!(looks_whole || self.complete || is_declared()?, Refused::NotSpanned);
        Ok(sampled)
    }

    /// From a product's or a wind's series, in which each sample is of `step_seconds`.
    fn sample_series(
        &self,
        request: &Request,
        step_seconds: u32,
        data: Data,
        job: &Job,
    ) -> Result<Reading<u64>> {
        let Data::Store(store) = data else {
            bail!("the request is for a product; ingest its series, and answer from the store")
        };
        let subject = Subject::of(&request.measure);
        let span = gridded::span_of(&request.times, step_seconds);
        ensure!(span.end <= job.now, Refused::NotPast);
        let is_declared = data.declared(subject.clone(), &request.cells, span.clone());

        let (mut found, mut is_whole, mut is_final) = (Vec::new(), true, true);
        let (mut is_direct_behind, mut is_direct_short) = (false, false);
        for cell in &request.cells {
            job.go_on()?;
            let stored =
                store.product(&subject, place_of(cell))?.context(Refused::UnknownProduct)?;
            if let Measure::Irradiance { utc_offset_seconds, .. } = request.measure {
                let direct =
                    || store.direct_of(&subject, place_of(cell))?.context(Refused::UnknownProduct);
                let direct = request.measure.has_direct().then(direct).transpose()?;
                let series: Vec<_> = [stored].into_iter().chain(direct).collect();
                let rows = series.iter().map(|it| it.around(&span)).collect::<Result<Vec<_>>>()?;
                let values = match &rows[..] {
                    [global, direct] => measures::with_direct(request, cell, [global, direct])?,
                    _ => measures::values(request, cell, CellData::Intervals(&rows[0]))?,
                };
                is_whole &= values.iter().flatten().all(Result::is_ok);
                found.extend(values);
                let mut extents = Vec::new();
                for (stored, rows) in series.iter().zip(&rows) {
                    // A nearer point could yet be ingested, or the rows of a night.
                    is_final &= stored.is_at(cell) && fill(rows, utc_offset_seconds, &span);
                    // A polar night has no gaps even with no rows.
                    let [first, last] = stored.extent(utc_offset_seconds)?;
                    is_whole &= first < span.start + DAY && span.end - DAY < last;
                    extents.push([first, last]);
                }
                if let ([global, direct], &[of_global, of_direct]) = (&rows[..], &extents[..]) {
                    is_direct_behind |= is_behind(direct, global, &span);
                    is_direct_short |= stops_short(of_direct, of_global, &span);
                }
            } else {
                let readings = stored.wind_around(&span)?;
                found.extend(measures::values(request, cell, CellData::Wind(&readings))?);
                // A day that lacks a few hours is no gap, though they may still come.
                is_whole &= wind::is_whole(&readings, &request.times);
                is_final = false;
            }
        }
        let sampled = Sampled::of_request(&found, request);
        self.ensure_settled(&sampled, span.end, job.now)?;
        // One declaration covers both series, and may have been made before the direct one came.
        let is_early = is_direct_short || is_direct_behind && sampled.samples.is_none();
        ensure!(is_whole || self.complete || !is_early && is_declared()?, Refused::NotSpanned);
        Ok(Reading { sampled, is_final: is_final && is_whole })
    }

    /// Answers a request of the second statement.
    pub fn answer_values(&self, request: &Request, data: Data, job: &Job) -> Result<Answer> {
        self.values_for(Asker::Operator, (request, data, job))
    }

    pub(crate) fn values_for(&self, asker: Asker, asked: (&Request, Data, &Job)) -> Result<Answer> {
        let (request, data, job) = asked;
        request.validate().map_err(Refused::from)?;
        measures::ensure_known(&request.measure).map_err(Refused::from)?;
        self.answer_once(asked, asker, || match &request.measure {
            Measure::ClearSkyIndex { band, .. } => {
                self.sample_imagery(request, *band, data, job).map(Into::into)
            }
            Measure::Irradiance { step_seconds, .. } => {
                self.sample_series(request, *step_seconds, data, job)
            }
            Measure::Wind { .. } => self.sample_series(request, DAY as u32, data, job),
        })
    }
}
