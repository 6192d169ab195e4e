//! A provider's history of a product near a place, and the request for it.

use crate::history::Daily;
use anyhow::{ensure, Context, Result};
use parasol_base::document::Document;
use parasol_base::time::{midnight, DateRange, UtcOffset, DAY};
use parasol_claim::{identity::Identity, second::Product, PublicKey, SigningKey};
use parasol_irradiance::gridded;
use serde::{de::IgnoredAny, Deserialize, Serialize};

/// The most years in one history.
pub const MAX_YEARS: u8 = 50;
/// The furthest that a history's point may be from the place asked about.
pub const MAX_KM: f64 = 200.0;
/// No day has more kWh/m², even above the air.
const MOST_IN_A_DAY: f64 = 15.0;
pub(crate) const IMPOSSIBLE: &str =
    "the history has a day with more sunlight than any gets, or less than none";
const EARTH_KM: f64 = 6371.0;

/// What a provider is asked. It holds a site.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HistoryRequest {
    /// The product.
    pub product: Product,
    /// Degrees north and east.
    pub place: [f64; 2],
    /// How far from there the product's nearest point may be.
    pub within_km: f64,
    /// The days.
    pub days: DateRange,
    /// When they begin.
    pub utc_offset: UtcOffset,
}

/// The reply. It prices a cover, and settles nothing.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PastDays {
    /// The product's nearest point.
    pub place: [f64; 2],
    /// The sunlight of each day that was asked for, unless the provider lacks some of it.
    pub kwh_per_m2: Vec<Option<f64>>,
}

/// The distance along the ground between two places.
pub fn km_between(a: [f64; 2], b: [f64; 2]) -> f64 {
    let half = |axis: usize| libm::sin((a[axis] - b[axis]).to_radians() / 2.0).powi(2);
    let across = libm::cos(a[0].to_radians()) * libm::cos(b[0].to_radians());
    2.0 * EARTH_KM * libm::asin(libm::sqrt(half(0) + across * half(1)).min(1.0))
}

/// Fails unless these are a latitude and a longitude.
pub fn ensure_on_earth([latitude, longitude]: [f64; 2]) -> Result<()> {
    ensure!(
        latitude.abs() <= 90.0 && longitude.abs() <= 180.0,
        "a latitude is within ±90°, and a longitude within ±180°"
    );
    Ok(())
}

impl Document for HistoryRequest {
    const FORMAT: &'static str = "parasol-history-request";
    const LATEST: u32 = 2;

    fn validate(&self) -> Result<()> {
        self.product.validate()?;
        ensure!((0.0..=MAX_KM).contains(&self.within_km), "within_km is from 0 to {MAX_KM}");
        let most = usize::from(MAX_YEARS) * 366;
        ensure!(self.days.days().nth(most).is_none(), "a history has at most {MAX_YEARS} years");
        ensure_on_earth(self.place)
    }
}

impl Document for PastDays {
    const FORMAT: &'static str = "parasol-history";
}

impl HistoryRequest {
    /// Fails unless a reply of that place answers it, given whether it has the right length.
    pub(crate) fn ensure_answered(&self, place: [f64; 2], has_its_days: bool) -> Result<()> {
        ensure_on_earth(place)?;
        ensure!(
            km_between(place, self.place) <= self.within_km && has_its_days,
            "the history is of another place or other days than were asked for"
        );
        Ok(())
    }
}

/// A reply as it is sent. The signature stands beside its content, where earlier releases pass over
/// it.
#[derive(Serialize, Deserialize)]
struct Signed<T> {
    format: String,
    version: u32,
    content: T,
    signed: Option<Identity>,
}

/// What is signed: the request too, so that no reply serves for another product, place or days.
pub(crate) fn message(
    request: &HistoryRequest,
    place: [f64; 2],
    days: impl IntoIterator<Item = f64>,
) -> Vec<u8> {
    let (mut bytes, span) = (Vec::new(), request.days.span(request.utc_offset));
    for text in [&request.product.name, &request.product.version] {
        bytes.extend((text.len() as u64).to_le_bytes().iter().chain(text.as_bytes()));
    }
    bytes.extend([span.start, span.end].into_iter().flat_map(i64::to_le_bytes));
    let numbers = request.place.into_iter().chain([request.within_km]).chain(place);
    // JSON does not keep the sign of a zero everywhere.
    bytes.extend(numbers.chain(days).flat_map(|it| (it + 0.0).to_le_bytes()));
    bytes
}

pub(crate) fn signed<T: Document>(message: &[u8], content: T, key: &SigningKey) -> Result<Vec<u8>> {
    let signed = Some(Identity::of_history(message, key));
    Ok(serde_json::to_vec(&Signed {
        format: T::FORMAT.into(),
        version: T::VERSION,
        content,
        signed,
    })?)
}

/// `message` gives what the reply's content must have been signed as, unless none can be.
pub(crate) fn with_signer<T: Document>(
    reply: &[u8],
    message: impl Fn(&T) -> Option<Vec<u8>>,
) -> Result<(T, PublicKey)> {
    let content = T::from_json(reply)?;
    let signed = serde_json::from_slice(reply).ok().and_then(|it: Signed<IgnoredAny>| it.signed);
    let signed = signed.context("it is not signed; the provider must upgrade")?;
    ensure!(
        message(&content).is_some_and(|it| signed.is_of_history(&it)),
        "its signature is not of these days, or not for this request"
    );
    Ok((content, signed.key))
}

impl PastDays {
    fn message(&self, request: &HistoryRequest) -> Vec<u8> {
        message(request, self.place, self.kwh_per_m2.iter().map(|day| day.unwrap_or(-1.0)))
    }

    /// The reply to `request`, under a provider's key.
    #[doc(hidden)]
    pub fn signed(self, request: &HistoryRequest, key: &SigningKey) -> Result<Vec<u8>> {
        signed(&self.message(request), self, key)
    }

    /// Reads a reply to `request`, with the key that signed it. Whose key that is, is for the
    /// caller to check.
    pub fn with_signer(reply: &[u8], request: &HistoryRequest) -> Result<(Self, PublicKey)> {
        with_signer(reply, |it: &Self| {
            it.kwh_per_m2.iter().flatten().all(|day| *day >= 0.0).then(|| it.message(request))
        })
    }

    /// Its days, if it answers `request`. As in a policy, a gap copies the nearest day. Days
    /// before its first and after its last are no gaps, and stay unknown.
    pub fn daily(&self, request: &HistoryRequest) -> Result<Daily> {
        let values = &self.kwh_per_m2;
        request.ensure_answered(self.place, values.len() == request.days.days().count())?;
        ensure!(values.iter().flatten().all(|day| (0.0..=MOST_IN_A_DAY).contains(day)), IMPOSSIBLE);
        let middles = gridded::step_times(request.days.span(UtcOffset::default()), DAY as u32);
        let scaled = |day: &Option<f64>| day.map(|it| (it * gridded::VALUE_SCALE).round() as u64);
        let found: Vec<_> = values.iter().map(scaled).collect();
        let filled = gridded::fill_gaps(&middles, &found, 0).unwrap_or_default();
        let known = self.known();
        let days = (midnight(request.days.from) / DAY..).zip(filled).zip(found);
        let days = days.take(known.end).skip(known.start);
        Ok(Daily::of_days(
            days.map(|((day, sun), own)| (day, sun as f64 / gridded::VALUE_SCALE, own.is_none())),
        ))
    }

    /// From its first day with a value to just after its last, counted from the first that was
    /// asked for.
    pub fn known(&self) -> std::ops::Range<usize> {
        let mut days = self.kwh_per_m2.iter();
        let end = days.clone().rposition(Option::is_some).map_or(0, |last| last + 1);
        days.position(Option::is_some).unwrap_or(0)..end
    }
}
