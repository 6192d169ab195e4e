//! What a roof really made, as inverters' portals export it: a table by months, days or less, of
//! energy, power or a meter's readings.

mod column;

pub use column::ProductionUnit;

use crate::history::clock::Clock;
use crate::table::{position, Head, MOST_TRIED};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::{quoted, read_with, MAX_FILE_MIB};
use parasol_base::time::{date_of, DateOrder, DateRange, DAY};
use std::path::PathBuf;

/// No roof's record is longer.
const MAX_YEARS: i16 = 60;
/// A day with under this share of its rows has no record.
const LEAST_ROWS: f64 = 0.75;
/// No day or month has this many times what only one in ten passes.
const MOST_LEAP: f64 = 3.0;

/// What an export may leave unsaid.
#[derive(Clone, Default, clap::Args)]
pub struct ProductionOptions {
    /// The name of the column that holds the panels' output, where that is in doubt.
    #[arg(long, value_name = "NAME")]
    pub production_column: Option<String>,
    /// Its unit, where its header does not say.
    #[arg(long, value_name = "UNIT")]
    pub production_unit: Option<ProductionUnit>,
}

/// The kWh of each day or month that is on record, in order.
pub struct Production(pub Vec<(DateRange, f64)>);

/// A time on the file's own clock, with its value.
type Row = (i64, f64);

fn is_one_day(a: &Row, b: &Row) -> bool {
    a.0.div_euclid(DAY) == b.0.div_euclid(DAY)
}

/// Whether values hardly ever fall. Output often does, and a day's count each day.
fn is_meter(rows: &[Row]) -> bool {
    let falls = rows.array_windows().filter(|[a, b]| b.1 < a.1).count();
    let rises = rows.array_windows().filter(|[a, b]| b.1 > a.1).count();
    let days = rows.chunk_by(is_one_day).count();
    rises >= 11 && falls <= 1 + (rises / 20).min(days / 2)
}

/// What a meter gained up to each reading. Over a gap or a reset that is not known.
fn gains(rows: &[Row], step: i64) -> Vec<Row> {
    let is_next = |a: &Row, b: &Row| b.0 - a.0 <= (step + step / 8).max(DAY) && b.1 >= a.1;
    rows.array_windows().filter(|[a, b]| is_next(a, b)).map(|[a, b]| (b.0, b.1 - a.1)).collect()
}

/// The value that this share of them are below.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0)
}

/// Whether a day's energy counts up from its midnight, as some portals show it. Its first row may
/// be the day before's total, and its last ones zero.
fn counts_up(day: &[Row]) -> bool {
    let end = day.iter().rposition(|row| row.1 > 0.0).unwrap_or(0);
    let rises = day.array_windows().filter(|[a, b]| a.1 < b.1).count();
    end > 0 && rises > 3 && day[1..=end].is_sorted_by(|a, b| a.1 <= b.1)
}

/// The total of each day that has most of its rows, which are `step` apart.
fn by_day(rows: &[Row], step: i64, is_energy: bool) -> Vec<Row> {
    let days: Vec<_> = rows.chunk_by(is_one_day).collect();
    let is_counter = is_energy && 2 * days.iter().filter(|day| counts_up(day)).count() > days.len();
    let usual = |days: &[&[Row]]| quantile(days.iter().map(|day| day.len() as f64), 0.5);
    // Where the nights are left out, the rows follow the season.
    let has_nights = usual(&days) * step as f64 > 0.95 * DAY as f64;
    let total = |(at, day): (usize, &&[Row])| {
        let mut due = usual(&days[at.saturating_sub(7)..days.len().min(at + 8)]);
        if has_nights {
            // An energy's rows can change length.
            let own = quantile(day.array_windows().map(|[a, b]| (b.0 - a.0) as f64), 0.5);
            due = due.max(DAY as f64 / if is_energy { own } else { step as f64 });
        }
        let values = day.iter().map(|row| row.1);
        let total = if is_counter { values.skip(1).fold(0.0, f64::max) } else { values.sum() };
        (day.len() as f64 >= LEAST_ROWS * due).then_some((day[0].0, total))
    };
    days.iter().enumerate().filter_map(total).collect()
}

/// Leaves out what no roof makes, as when a meter returns from a false zero.
fn drop_leaps(all: &mut Vec<(DateRange, f64)>) {
    let daily = |(days, kwh): &(DateRange, f64)| kwh / days.days().count() as f64;
    let high = quantile(all.iter().map(daily).filter(|kwh| *kwh > 0.0), 0.9);
    all.retain(|it| daily(it) <= MOST_LEAP * high);
}

/// The rows that have a value, in order and each time once, with their unit.
fn rows(
    text: &str,
    order: Option<DateOrder>,
    options: &ProductionOptions,
) -> Result<(Vec<Row>, ProductionUnit)> {
    let (head, named) =
        (Head::new(text), options.production_column.as_deref().map(str::to_lowercase));
    let own = |names: &[String]| position(names, &[named.as_deref()?.trim()]);
    let is_header = |names: &[String]| match named {
        Some(_) => own(names).is_some(),
        None => names.iter().any(|name| column::is_output(name)),
    };
    let tables = head.tables(is_header).take(MOST_TRIED);
    let mut tables = tables.filter(|it| {
        it.top().1.len() > 1
            && !it
                .is_title(|names| is_header(names) && names.iter().any(|name| is_named_time(name)))
    });
    let (clock, table) = tables.find_map(|it| Some((Clock::find(&it)?, it))).with_context(|| match &named {
        Some(name) => format!("it is no table with a column of dates and one named {}", quoted(name)),
        None => "it is no table with a column of dates and one of the panels' output; save it as CSV, \
                 and if need be give --production-column"
            .into(),
    })?;
    let times = clock.columns();
    let at = own(&table.names).map_or_else(|| column::best(&table, &times), Ok)?;
    let unit = column::unit(&table, at, options.production_unit)?;
    let columns = table.columns(&[&times[..], &[at]].concat())?;
    let (stamps, values) = (clock.times(&columns, order)?.stamps, columns.numbers(times.len())?);
    ensure!(!clock.is_typical(), "its dates have no year");
    let rows = stamps.iter().zip(values).filter(|(_, value)| !value.is_nan());
    // An inverter draws a little at night.
    let mut rows: Vec<_> =
        rows.map(|(at, value)| (at.local, value.max(0.0) * unit.kilo())).collect();
    rows.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    rows.dedup_by_key(|row| row.0);
    Ok((rows, unit))
}

fn is_named_time(name: &str) -> bool {
    !name.is_empty() && crate::history::clock::is_time(name)
}

impl Production {
    /// Parses one export.
    pub fn parse(
        text: &str,
        order: Option<DateOrder>,
        options: &ProductionOptions,
    ) -> Result<Self> {
        let (mut rows, unit) = rows(text, order, options)?;
        let mut spaces: Vec<_> = rows.array_windows().map(|[a, b]| b.0 - a.0).collect();
        spaces.sort_unstable();
        let step =
            *spaces.get(spaces.len().saturating_sub(1) / 2).context("it has under two values")?;
        let are_months = (27 * DAY..=32 * DAY).contains(&step);
        if step > DAY + 3600 && !are_months {
            bail!("its rows must be at most a day apart, or one for each month");
        }
        if unit.is_power() {
            ensure!(step <= 3600, "a power needs a row for each hour or less; export the energy");
            rows.iter_mut().for_each(|row| row.1 *= step as f64 / 3600.0);
        } else if is_meter(&rows) {
            rows = gains(&rows, step);
        }
        if step < DAY - 3600 {
            rows = by_day(&rows, step, !unit.is_power());
        }
        let entry = |(time, kwh): Row| {
            let date = date_of(time);
            let [from, last] =
                if are_months { [date.first_of_month(), date.last_of_month()] } else { [date; 2] };
            Ok((DateRange { from, to: last.tomorrow()? }, kwh))
        };
        rows.into_iter().map(entry).collect::<Result<_>>().map(Self)
    }

    /// Reads exports of one roof as one. Where they overlap the larger value stands, since an
    /// export's last day or month may not have been over.
    pub fn read(
        paths: &[PathBuf],
        order: Option<DateOrder>,
        options: &ProductionOptions,
    ) -> Result<Self> {
        let mut all = Vec::new();
        for path in paths {
            all.extend(read_with(path, MAX_FILE_MIB, |it| Self::parse(it, order, options))?.0);
        }
        drop_leaps(&mut all);
        let ends = |days: &DateRange| [days.from, days.to];
        all.sort_by(|a, b| ends(&a.0).cmp(&ends(&b.0)).then(b.1.total_cmp(&a.1)));
        all.dedup_by_key(|(days, _)| ends(days));
        ensure!(all.iter().any(|(_, kwh)| *kwh > 0.0), "the production is never above zero");
        ensure!(
            all.iter().all(|(_, kwh)| *kwh < 1e12),
            "the production has more than any plant makes"
        );
        let years = all[all.len() - 1].0.to.year() - all[0].0.from.year();
        ensure!(years <= MAX_YEARS, "the production spans over {MAX_YEARS} years");
        if let Some([_, (days, _)]) = all.array_windows().find(|[a, b]| a.0.to > b.0.from) {
            bail!("the production has {} both as a day and within a month", days.from);
        }
        Ok(Self(all))
    }
}
