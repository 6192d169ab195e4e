//! ARCO-ERA5, by google-research/arco-era5: Zarr of version 2 despite its name, with one chunk for
//! each variable and hour of the globe. Its axis of time runs decades ahead, and its attributes say
//! how far it is filled. Hours within that can still be absent or empty.

use super::site::{Outage, Site};
use crate::cf::{in_unix_seconds, is_usual_calendar, moment};
use crate::chunks::Chunks;
use crate::fields::{is_metres_a_second, Cut, Light, Quantity, Step};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::DAY;
use serde_json::Value;

pub(super) const HOUR: i64 = 3600;
/// The most numbers in a chunk or an axis.
const MAX_NUMBERS: u64 = 8 << 20;

/// How far the archive is filled, as Unix times of its last stamps.
#[derive(Clone, Copy)]
pub(super) struct Filled {
    pub until: i64,
    /// Later values are ERA5T's, which can still be revised.
    pub final_until: i64,
}

impl Filled {
    pub fn of(site: &Site, now: i64) -> Result<Self> {
        let lacking = || Outage("is not at that address, which has no Zarr group".into());
        let [_, attributes] = site.node("")?.ok_or_else(lacking)?;
        let stop = |name: &str| {
            let text = attributes[name].as_str()?;
            // A date stands for all its hours.
            Some(moment(text)? as i64 + if text.contains(':') { 0 } else { DAY - HOUR })
        };
        let (recent, settled) = (stop("valid_time_stop_era5t"), stop("valid_time_stop"));
        let until = recent.max(settled).context(
            "the archive does not say how far it is filled, as ARCO-ERA5 does in \
             valid_time_stop_era5t",
        )?;
        // An instant stands for the half hour after it too.
        Ok(Self { until: until.min(now - HOUR), final_until: settled.unwrap_or(i64::MIN / 2) })
    }
}

struct Array {
    name: String,
    chunks: Chunks,
    kind: String,
    attributes: Value,
    dimensions: Value,
}

impl Array {
    fn open(site: &Site, name: &str) -> Result<Option<Self>> {
        let Some([metadata, attributes]) = site.node(&format!("{name}/"))? else { return Ok(None) };
        let chunks =
            Chunks::new(&metadata).with_context(|| format!("cannot read the archive's {name}"))?;
        let numbers = chunks.chunk_shape()?.into_iter().try_fold(1, u64::checked_mul);
        ensure!(
            numbers.is_some_and(|it| it <= MAX_NUMBERS) && attributes.get("scale_factor").is_none(),
            "the archive's {name} is packed, or has chunks that are too large"
        );
        let kind = metadata["dtype"].as_str().or(metadata["data_type"].as_str()).unwrap_or("");
        let dimensions =
            attributes.get("_ARRAY_DIMENSIONS").unwrap_or(&metadata["dimension_names"]).clone();
        let kind = kind.trim_start_matches(['<', '>']).into();
        Ok(Some(Self { name: name.into(), chunks, kind, attributes, dimensions }))
    }

    fn needed(site: &Site, name: &str) -> Result<Self> {
        Self::open(site, name)?.with_context(|| Outage(format!("has no {name}")))
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.attributes[name].as_str()
    }

    fn download(&self, site: &Site, chunk: &[u64]) -> Result<Option<Vec<u8>>> {
        site.get(&format!("{}/{}", self.name, self.chunks.key(chunk)))
    }

    fn decode(&self, bytes: Vec<u8>) -> Result<Vec<f64>> {
        let chunks = &self.chunks;
        Ok(match self.kind.as_str() {
            "f4" | "float32" => {
                chunks.decode::<Vec<f32>>(bytes)?.into_iter().map(f64::from).collect()
            }
            "f8" | "float64" => chunks.decode(bytes)?,
            "i4" | "int32" => {
                chunks.decode::<Vec<i32>>(bytes)?.into_iter().map(f64::from).collect()
            }
            "i8" | "int64" => {
                chunks.decode::<Vec<i64>>(bytes)?.into_iter().map(|it| it as f64).collect()
            }
            other => bail!("it holds numbers of the type {other:?}"),
        })
    }

    /// All of a coordinate.
    fn whole(&self, site: &Site) -> Result<Vec<f64>> {
        let (&[length @ 1..=MAX_NUMBERS], &[each]) =
            (self.chunks.shape(), &self.chunks.chunk_shape()?[..])
        else {
            bail!("the archive's {} is no coordinate", self.name)
        };
        let mut all = Vec::new();
        for chunk in 0..length.div_ceil(each) {
            let values = self.download(site, &[chunk])?.and_then(|bytes| self.decode(bytes).ok());
            all.extend(values.with_context(|| Outage(format!("lacks part of its {}", self.name)))?);
        }
        all.truncate(length as usize);
        Ok(all)
    }
}

/// The variables of a quantity: one, or the wind's two parts.
fn names(quantity: Quantity) -> Vec<String> {
    match quantity {
        Quantity::Global => vec!["surface_solar_radiation_downwards".into()],
        Quantity::Direct => vec!["total_sky_direct_solar_radiation_at_surface".into()],
        Quantity::Wind(height) => {
            ["u", "v"].map(|it| format!("{height}m_{it}_component_of_wind")).into()
        }
    }
}

/// Sunlight is of the hour that ends at its stamp, and the wind of that instant.
pub(super) fn step_of(quantity: Quantity) -> Step {
    if quantity.is_sunlight() {
        Step::ending(HOUR)
    } else {
        Step::around(HOUR)
    }
}

/// An archive, as far as one region needs it.
pub(super) struct Layout<'a> {
    site: &'a Site,
    pub cut: Cut,
    /// The Unix time of its first hour, and how many it has room for.
    hours: (i64, usize),
    width: usize,
    /// Whether it goes round the globe, where it is always day somewhere.
    is_global: bool,
    /// Each variable with the W/m² or m/s of its unit.
    series: Vec<(Quantity, Vec<(Array, f64)>)>,
}

impl<'a> Layout<'a> {
    /// It must have the global sunlight. The rest of `wanted` is followed if it is there.
    pub fn open(site: &'a Site, region: [f64; 4], wanted: &[Quantity]) -> Result<Self> {
        let clock = Array::needed(site, "time")?;
        let (times, units) = (clock.whole(site)?, clock.text("units").unwrap_or(""));
        let at = |hour: usize| in_unix_seconds(times[hour], units).map(|it| it.round() as i64);
        let (first, last) = (at(0)?, at(times.len() - 1)?);
        ensure!(
            is_usual_calendar(clock.text("calendar").map(Into::into))
                && first.rem_euclid(HOUR) == 0
                && last.checked_sub(first) == Some((times.len() as i64 - 1) * HOUR)
                && times
                    .array_windows()
                    .all(|[a, b]| ((b - a) / (times[1] - times[0]) - 1.0).abs() < 1e-3),
            "the archive's times are not every hour"
        );
        let [rows, columns] =
            ["latitude", "longitude"].map(|it| Array::needed(site, it)?.whole(site));
        let (rows, columns) = (rows?, columns?);
        let cut =
            Cut::new([&rows, &columns], None, Some(region)).context("cannot use the archive")?;
        let checked = |array: Array, quantity: Quantity| {
            let [hours, height, width] =
                [times.len(), rows.len(), columns.len()].map(|it| it as u64);
            ensure!(
                array.dimensions == serde_json::json!(["time", "latitude", "longitude"])
                    && array.chunks.shape() == [hours, height, width]
                    && array.chunks.chunk_shape()? == [1, height, width],
                "the archive's {} does not have one chunk for each hour, as ARCO-ERA5's has",
                array.name
            );
            let unit = array.text("units").unwrap_or("");
            let factor = match (quantity, Light::named(unit)) {
                (Quantity::Wind(_), _) if is_metres_a_second(unit) => 1.0,
                (Quantity::Global | Quantity::Direct, Some(light @ Light::Energy(_))) => {
                    light.watts(HOUR)
                }
                _ => bail!("the archive's {} is in {unit:?}, which is not ERA5's unit", array.name),
            };
            Ok((array, factor))
        };
        let mut series = Vec::new();
        for &quantity in wanted {
            let open = |name: &String| match quantity {
                Quantity::Global => Array::needed(site, name).map(Some),
                _ => Array::open(site, name),
            };
            if let Some(arrays) =
                names(quantity).iter().map(open).collect::<Result<Option<Vec<_>>>>()?
            {
                let arrays = arrays.into_iter().map(|array| checked(array, quantity));
                series.push((quantity, arrays.collect::<Result<_>>()?));
            }
        }
        let is_global = columns.len() as f64 * cut.grid.columns.step > 359.0;
        Ok(Self { site, cut, hours: (first, times.len()), width: columns.len(), is_global, series })
    }

    pub fn quantities(&self) -> impl Iterator<Item = Quantity> + '_ {
        self.series.iter().map(|it| it.0)
    }

    /// The region's values at a stamp, with NaN for any that the archive lacks, and the bytes that
    /// were downloaded.
    pub fn hour(&self, quantity: Quantity, stamp: i64) -> Result<(Vec<f64>, u64)> {
        let (Cut { grid, rows, columns }, (first, count)) = (&self.cut, self.hours);
        let hour = usize::try_from((stamp - first) / HOUR).ok().filter(|it| *it < count);
        let arrays = self.series.iter().filter(|it| it.0 == quantity).flat_map(|it| &it.1);
        let (mut parts, mut size) = (Vec::<Vec<_>>::new(), 0);
        for ((array, factor), hour) in arrays.zip(hour.into_iter().cycle()) {
            let bytes = array.download(self.site, &[hour as u64, 0, 0])?;
            size += bytes.as_ref().map_or(0, |it| it.len() as u64);
            let garbled = |error: &_| {
                log::warn!("hour {hour} of the archive's {} is passed over: {error:#}", array.name)
            };
            let can_be_dark = quantity.is_sunlight() && !self.is_global;
            let is_written =
                |globe: &Vec<f64>| can_be_dark || globe.iter().any(|it| it.abs() > 0.0);
            let globe = bytes.and_then(|it| array.decode(it).inspect_err(garbled).ok());
            let Some(globe) = globe.filter(is_written) else {
                return Ok((vec![f64::NAN; grid.cells()], size));
            };
            let cells =
                rows.iter().flat_map(|row| columns.iter().map(move |it| row * self.width + it));
            parts.push(cells.map(|at| globe[at] * factor).collect());
        }
        let speed = |east: Vec<f64>, north: Vec<f64>| {
            east.iter().zip(north).map(|(a, b)| a.hypot(b)).collect()
        };
        Ok((parts.into_iter().reduce(speed).unwrap_or_else(|| vec![f64::NAN; grid.cells()]), size))
    }
}
