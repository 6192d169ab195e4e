//! Version 2 of a provider's history, which can hold the direct sunlight step by step. A roof's
//! past is worked out from it by whoever asked, so the provider learns nothing of the roof.

use crate::history::{Daily, Interval};
use crate::past::{self, HistoryRequest, PastDays};
use anyhow::{ensure, Result};
use parasol_base::document::Document;
use parasol_base::time::{midnight, DAY};
use parasol_claim::{PublicKey, SigningKey};
use parasol_irradiance::gridded::{self, VALUE_SCALE};
use parasol_irradiance::roof::Plane;
use serde::{Deserialize, Serialize};

/// No step has more mW/m², even at a cloud's edge.
const MOST_VALUE: u64 = 2_000_000;
/// A day counts as a gap once this share of its sunlight is another day's.
const MOST_FILLED: f64 = 1.0 / 3.0;

/// What a provider is asked. It holds a site.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StepsRequest {
    /// The product, the place and the days.
    pub of: HistoryRequest,
    /// The length of a step, if the direct sunlight is wanted too. If not, a step is a day.
    pub direct_minutes: Option<u16>,
}

/// The reply: each step's mean in mW/m², as an answer has it, unless the provider lacks some of it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PastSteps {
    /// The product's nearest point.
    pub place: [f64; 2],
    /// All the sunlight on level ground.
    pub global: Vec<Option<u64>>,
    /// Its direct part, if that was asked for.
    pub direct: Vec<Option<u64>>,
}

impl Document for StepsRequest {
    const FORMAT: &'static str = HistoryRequest::FORMAT;
    const VERSION: u32 = 2;

    fn validate(&self) -> Result<()> {
        let is_step = |it: u16| (60..=240).contains(&it) && 1440u16.is_multiple_of(it);
        ensure!(
            self.direct_minutes.is_none_or(is_step),
            "a history's step is 60 to 240 minutes, and divides a day"
        );
        self.of.validate()
    }
}

impl Document for PastSteps {
    const FORMAT: &'static str = PastDays::FORMAT;
    const VERSION: u32 = 2;
}

impl StepsRequest {
    fn step_seconds(&self) -> u32 {
        self.direct_minutes.map_or(DAY as u32, |minutes| u32::from(minutes) * 60)
    }

    /// The middle of each step.
    fn times(&self) -> Vec<i64> {
        gridded::step_times(self.of.days.span(self.of.utc_offset), self.step_seconds())
    }
}

impl PastSteps {
    /// From the global and any direct rows at a place, as far as they are over at the Unix time
    /// `now`.
    pub fn of(request: &StepsRequest, place: [f64; 2], rows: [&[Interval]; 2], now: i64) -> Self {
        let (times, step) = (request.times(), request.step_seconds());
        let offset = request.of.utc_offset.seconds;
        // An earlier release may have stored a forecast.
        let rows = rows.map(|it| &it[..it.partition_point(|row| row.in_utc(offset).end() <= now)]);
        // Far from any row, only a slow search would show that each step is no night. A region,
        // which alone has the direct sunlight, has a row for every night.
        let is_near = |rows: &[Interval], time: i64| match request.direct_minutes {
            Some(_) => {
                let next = rows.partition_point(|row| row.end() < time - DAY);
                rows.get(next).is_some_and(|row| row.start <= time + DAY)
            }
            None => rows
                .first()
                .zip(rows.last())
                .is_some_and(|(a, z)| a.start - DAY < time && time <= z.end() + 3 * DAY / 2),
        };
        let series = &rows[..1 + usize::from(request.direct_minutes.is_some())];
        let is_known = |time: i64| {
            time + i64::from(step / 2) <= now && series.iter().all(|it| is_near(it, time))
        };
        let (slots, known): (Vec<_>, Vec<_>) =
            times.iter().copied().enumerate().filter(|it| is_known(it.1)).unzip();
        let placed = |found: Vec<Result<u64, _>>| {
            let mut all = vec![None; times.len()];
            slots.iter().zip(found).for_each(|(slot, it)| all[*slot] = it.ok());
            all
        };
        let [global, direct] = match request.direct_minutes {
            Some(_) => gridded::with_direct(rows, place, &known, step).map(placed),
            None => [placed(gridded::values(rows[0], Some(place), &known, step, offset)), vec![]],
        };
        Self { place, global, direct }
    }

    /// In version 1, if its steps are days.
    pub fn by_days(&self) -> PastDays {
        let day = |mean: &Option<u64>| mean.map(|mean| (mean as f64 * 24.0) / VALUE_SCALE);
        PastDays { place: self.place, kwh_per_m2: self.global.iter().map(day).collect() }
    }

    /// What is signed. It begins as no message of version 1 can.
    fn message(&self, request: &StepsRequest) -> Vec<u8> {
        let head = [u64::MAX, request.step_seconds().into(), self.global.len() as u64];
        let mut bytes: Vec<_> = head.into_iter().flat_map(u64::to_le_bytes).collect();
        bytes.extend(past::message(&request.of, self.place, []));
        let values = self.global.iter().chain(&self.direct);
        bytes.extend(values.flat_map(|it| it.unwrap_or(u64::MAX).to_le_bytes()));
        bytes
    }

    /// The reply to `request`, under a provider's key.
    pub fn signed(self, request: &StepsRequest, key: &SigningKey) -> Result<Vec<u8>> {
        past::signed(&self.message(request), self, key)
    }

    /// Reads a reply to `request`, with the key that signed it. Whose key that is, is for the
    /// caller to check.
    pub fn with_signer(reply: &[u8], request: &StepsRequest) -> Result<(Self, PublicKey)> {
        past::with_signer(reply, |it: &Self| Some(it.message(request)))
    }

    /// Each day's kWh/m² on a plane that has the request's steps, if it answers the request. As in
    /// a policy, a gap copies the nearest day. Days before its first and after its last stay
    /// unknown.
    pub fn on(&self, plane: &Plane, request: &StepsRequest) -> Result<Daily> {
        if request.direct_minutes.is_none() {
            return Ok(self.by_days().daily(&request.of)?.on(plane));
        }
        let (times, step) = (request.times(), request.step_seconds());
        request.of.ensure_answered(
            self.place,
            [self.global.len(), self.direct.len()] == [times.len(); 2],
        )?;
        let mut values = self.global.iter().chain(&self.direct).flatten();
        ensure!(values.all(|it| *it <= MOST_VALUE), past::IMPOSSIBLE);
        let filled = |found| gridded::fill_gaps(&times, found, 0).unwrap_or_default();
        let (global, direct) = (filled(&self.global), filled(&self.direct));
        let count = (DAY as u32 / step) as usize;
        let is_whole = |day: &[Option<u64>]| day.iter().all(Option::is_some);
        let first = self.global.chunks(count).position(is_whole).unwrap_or(0);
        let end = self.global.chunks(count).rposition(is_whole).map_or(0, |last| last + 1);
        let steps = global.chunks(count).zip(direct.chunks(count)).zip(self.global.chunks(count));
        let days = request.of.days.days().zip(steps).take(end).skip(first);
        Ok(Daily::of_days(days.map(|(date, ((global, direct), found))| {
            let (mut sum, mut light) = (0.0, [0.0; 2]);
            for (((factor, global), direct), found) in
                plane.on(date).iter().zip(global).zip(direct).zip(found)
            {
                sum += factor.global * *global as f64 + factor.direct * *direct as f64;
                light[usize::from(found.is_none())] += *global as f64;
            }
            let is_gap = light[1] > MOST_FILLED * (light[0] + light[1]);
            (midnight(date) / DAY, sum * f64::from(step) / 3600.0 / VALUE_SCALE, is_gap)
        })))
    }
}
