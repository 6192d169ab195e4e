//! The measures whose provider attests one value a sample: `clear-sky-index`, `irradiance` and
//! `wind`.

use super::form::{Form, Integers, Kind, SourceView, Subject, Weighing};
use super::{
    past_chain_limit, too_many_samples, Place, Plant, ValueCover, DIRECT_STEPS, ROOF_MINUTES,
};
use crate::{answer::Answer, strike::Scale};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::document::{AnyRequest, Either};
use parasol_base::time::{DateRange, DAY};
use parasol_claim::second::statement::{capacity, GATES, HEAD, MAX_SAMPLES};
use parasol_claim::second::{self, Attestation, IndexTerms, Measure, Product, Request};
use parasol_claim::{
    AnswerOf, Commitment, Hash, Index, KeyInfo, Proof, Secret, SizeClass, Statement, MAX_CELLS,
};
use parasol_files::measures::{ensure_known, name_and_version};
use parasol_files::radiance::Column;
use parasol_irradiance::roof::Roof;
use parasol_irradiance::sun::{satellite_elevation_deg, Sun};
use parasol_irradiance::weights::{fixed_value_index, fixed_value_weight, VALUE_INDEX_SCALE};
use parasol_irradiance::{clear_sky, clear_sky_index, gridded, heliosat, wind, ModelError};
use parasol_policy::ProviderId;
use parasol_sonic::{prover::InverseCommitKey, string::ReferenceString};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::io::{Read, Seek};
use std::ops::Range;

const DIRECT_NEEDS: &str = "the direct sunlight is only for a roof";

/// One provider's values of one measure.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ValueSource {
    /// The provider.
    pub provider: ProviderId,
    /// Its weight against the other sources'.
    pub weight: f64,
    /// What it attests.
    pub measure: Measure,
    /// The cells around each place. A product has only the place itself.
    pub columns: Vec<Column>,
    /// What makes its weather kWh. All of a cover's sources have one, or none has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plant: Option<Plant>,
}

/// One sample's part in the index, in its unit.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    /// What it adds when its value is a million, besides `constant`.
    pub at_one: f64,
    /// What it adds whatever its value.
    pub constant: f64,
    /// What it adds under a clear sky. For wind, its part of a day at full power.
    pub clear: f64,
}

pub(super) struct SourceModel {
    pub times: Vec<i64>,
    pub terms: Vec<Term>,
}

/// One period's index, before rounding.
pub struct ValueModel(pub(super) Vec<SourceModel>);

impl ValueModel {
    /// The index if every value were zero, which [`Form::round`] leaves out. Only a roof has one.
    #[doc(hidden)]
    pub fn constant(&self) -> f64 {
        self.0.iter().flat_map(|source| &source.terms).map(|term| term.constant).sum()
    }
}

impl ValueCover {
    /// The current version of `clear-sky-index`, in a band of the satellite at that longitude.
    pub fn clear_sky_index(band: u8, satellite_longitude: f64) -> Result<Measure> {
        ensure!(
            satellite_longitude.abs() <= 180.0,
            "the satellite's longitude must be within ±180°"
        );
        Ok(Measure::ClearSkyIndex {
            version: clear_sky_index::VERSION,
            band,
            satellite_longitude_microdegrees: (satellite_longitude * 1e6).round() as i32,
        })
    }

    /// The current version of `irradiance`, for a product on this cover's steps and days.
    pub fn irradiance(&self, product: Product) -> Measure {
        self.irradiance_with(product, false)
    }

    /// The same, in the version that has the direct sunlight too or in the other.
    #[doc(hidden)]
    pub fn irradiance_with(&self, product: Product, has_direct: bool) -> Measure {
        Measure::Irradiance {
            version: if has_direct { second::WITH_DIRECT } else { gridded::VERSION },
            product,
            step_seconds: self.step_seconds(),
            utc_offset_seconds: self.utc_offset.seconds,
        }
    }

    /// The current version of `wind`, for a series at that height.
    pub fn wind(product: Product, height_m: u16) -> Measure {
        Measure::Wind { version: wind::VERSION, product, height_m }
    }

    /// The request that a model implies for one source, on the chain and string with these hashes.
    pub fn request(
        &self,
        model: &ValueModel,
        source: usize,
        salt: Secret,
        [genesis, string]: [Hash; 2],
    ) -> Request {
        Request {
            salt,
            genesis,
            string,
            sources: self.sources.len() as u8,
            source: source as u8,
            measure: self.sources[source].measure.clone(),
            gaps: self.gaps,
            cells: self.cells_of(&self.sources[source], &self.sources[source].columns),
            times: model.times_of(source).to_vec(),
        }
    }

    /// The terms of a place that makes up the whole index.
    fn terms_at(
        &self,
        Place { site, .. }: &Place,
        measure: &Measure,
        span: Range<i64>,
        times: &[i64],
    ) -> Result<Vec<Term>> {
        Ok(match measure {
            Measure::ClearSkyIndex { .. } => {
                let shares = clear_sky_index::clear_shares_kwh_per_m2(site, span, times)?;
                shares
                    .into_iter()
                    .map(|clear| Term { at_one: clear, constant: 0.0, clear })
                    .collect()
            }
            Measure::Irradiance { .. } => {
                let hours = f64::from(self.step_seconds()) / 3600.0;
                let term = |time: &i64| {
                    let sun = Sun::at(site.latitude, site.longitude, *time);
                    let w_per_m2 =
                        sun.map_or(0.0, |sun| clear_sky::irradiance_w_per_m2(site, &sun, *time));
                    Term { at_one: hours, constant: 0.0, clear: hours * w_per_m2 / 1000.0 }
                };
                times.par_iter().map(term).collect()
            }
            Measure::Wind { .. } => bail!("a wind source needs its turbines"),
        })
    }

    fn model_source(&self, source: &ValueSource, span: Range<i64>) -> Result<SourceModel> {
        ensure!(!source.measure.has_direct(), DIRECT_NEEDS);
        let places = self.places_of(source);
        let fits = |times: usize| {
            let samples = times * places.len() * source.columns.len() * self.sources.len();
            (samples <= MAX_SAMPLES as usize).then_some(()).with_context(too_many_samples)
        };
        if let (Measure::Wind { height_m, .. }, Some(plant)) = (&source.measure, &source.plant) {
            let times = gridded::step_times(span, DAY as u32);
            fits(times.len() * wind::BANDS)?;
            let clear = plant.net_kw() * 24.0 / wind::BANDS as f64;
            let each_day =
                |at_one| std::iter::repeat_n(Term { at_one, constant: 0.0, clear }, times.len());
            let terms = plant.kw_by_band(*height_m).into_iter().flat_map(each_day).collect();
            return Ok(SourceModel { times, terms });
        }
        // At least a third of any long period is daylight, so this refuses the hopeless at once.
        fits((span.end - span.start) as usize / self.step_seconds() as usize / 3)?;
        let times = match source.measure {
            Measure::ClearSkyIndex { .. } => self.daylight_times(places, span.clone()),
            _ => gridded::step_times(span.clone(), self.step_seconds()),
        };
        fits(times.len())?;
        let of_place = |place: &Place| {
            let share = self.share(place, source, source.columns.len());
            let scale = |term: Term| Term {
                at_one: term.at_one * share,
                clear: term.clear * share,
                ..term
            };
            let whole = self.terms_at(place, &source.measure, span.clone(), &times)?;
            Ok(whole.into_iter().map(scale).collect::<Vec<_>>().repeat(source.columns.len()))
        };
        let terms = places.par_iter().map(of_place).collect::<Result<Vec<_>>>()?.concat();
        Ok(SourceModel { times, terms })
    }
}

impl ValueSource {
    /// What a plant's index does not read must not seem to count.
    fn validate_plant(&self, cover: &ValueCover) -> Result<()> {
        let is_wind = matches!(self.measure, Measure::Wind { .. });
        let Some(plant) = &self.plant else {
            let has_none = !is_wind && cover.sources.iter().all(|other| other.plant.is_none());
            ensure!(has_none, "in a cover on output, every source needs its plant");
            return Ok(());
        };
        ensure!(plant.is_wind() == is_wind, "turbines need wind, and panels need sunlight");
        let mut factors =
            cover.places.iter().map(|place| place.weight).chain([self.weight, cover.correction]);
        ensure!(factors.all(|factor| factor == 1.0), "plants take no weight or correction");
        plant.validate()
    }
}

impl Weighing<u64> for ValueModel {
    fn sizes(&self) -> Vec<usize> {
        self.0.iter().map(|source| source.terms.len()).collect()
    }

    fn times_of(&self, source: usize) -> &[i64] {
        &self.0[source].times
    }

    fn clear_part(&self, source: usize, index: usize) -> f64 {
        self.0[source].terms[index].clear
    }

    fn part(&self, source: usize, index: usize, value: u64) -> f64 {
        let Term { at_one, constant, .. } = self.0[source].terms[index];
        constant + at_one * value as f64 / 1e6
    }
}

impl Form for ValueSource {
    crate::compat::released_methods!();

    type Request = Request;
    type Model = ValueModel;
    type Terms = IndexTerms;
    type Key = InverseCommitKey;
    const INDEX_SCALE: f64 = VALUE_INDEX_SCALE;

    fn provider(&self) -> ProviderId {
        self.provider
    }

    fn weight(&self) -> f64 {
        self.weight
    }

    fn plant(&self) -> Option<&Plant> {
        self.plant.as_ref()
    }

    fn validate(&self, cover: &ValueCover) -> Result<()> {
        self.validate_plant(cover)?;
        let cells = cover.places_of(self).len() * self.columns.len();
        ensure!((1..=MAX_CELLS).contains(&cells), "a source has 1 to {MAX_CELLS} cells");
        ensure_known(&self.measure)?;
        self.measure.validate()?;
        match &self.measure {
            Measure::ClearSkyIndex { satellite_longitude_microdegrees, .. } => {
                let longitude = f64::from(*satellite_longitude_microdegrees) / 1e6;
                let is_in_view = |Place { site, .. }: &Place| {
                    satellite_elevation_deg(site.latitude, site.longitude, longitude)
                        >= heliosat::MIN_VIEW_DEG
                };
                ensure!(cover.places_of(self).iter().all(is_in_view), ModelError::OutOfView);
            }
            Measure::Irradiance { product, .. } => ensure!(
                self.measure == cover.irradiance_with(product.clone(), self.measure.has_direct())
                    && self.columns == [Column::PIXEL],
                "a product is asked for at the sites themselves, on the cover's own steps and days"
            ),
            Measure::Wind { .. } => {
                ensure!(self.columns == [Column::PIXEL], "wind is asked for at the site itself")
            }
        }
        Ok(())
    }

    fn model(cover: &ValueCover, days: DateRange) -> Result<ValueModel> {
        let source = |source| cover.model_source(source, days.span(cover.utc_offset));
        cover.sources.iter().map(source).collect::<Result<_>>().map(ValueModel)
    }

    fn round(model: &ValueModel, expected_kwh_per_m2: f64, blinding: Secret) -> Result<IndexTerms> {
        let weights = |source: &SourceModel| {
            let signed =
                |it: f64| fixed_value_weight(it.abs()).map(|w| if it < 0.0 { -w } else { w });
            source.terms.iter().map(|term| signed(term.at_one)).collect()
        };
        Ok(IndexTerms {
            intercept: 0,
            expected: fixed_value_index(expected_kwh_per_m2)?,
            blinding,
            weights: model.0.iter().map(weights).collect::<Result<_, _>>()?,
        })
    }

    fn integers(terms: &IndexTerms) -> Integers {
        Integers {
            intercept: terms.intercept,
            expected: terms.expected,
            weights: terms.weights.clone(),
        }
    }

    fn class(longest: usize, sources: usize, key: &KeyInfo) -> Result<SizeClass> {
        let (samples, most) = (longest * sources, capacity(key.largest_class));
        ensure!(samples <= most as usize, past_chain_limit(samples, most));
        Ok(SizeClass::NONE)
    }

    fn key(
        string: &mut ReferenceString<impl Read + Seek>,
        _: SizeClass,
        longest: usize,
        sources: usize,
    ) -> Result<InverseCommitKey> {
        // A string reaches further down than up, so it could commit to terms that it cannot prove.
        let largest = parasol_claim::inspect_key(&string.verifying_key().to_bytes())?;
        Self::class(longest, sources, &largest)?;
        Ok(string.inverse_commit_key(HEAD + (longest * sources) as u32)?)
    }

    fn commit(terms: &IndexTerms, _: SizeClass, key: &InverseCommitKey) -> Option<Commitment> {
        terms.commit(key)
    }

    fn evaluate(terms: &IndexTerms, values: &[&[u64]]) -> Option<Index> {
        terms.evaluate(values)
    }

    fn prove(
        string: &mut ReferenceString<impl Read + Seek>,
        statement: &Statement,
        terms: &IndexTerms,
        attestations: &[Attestation],
        mut progress: &dyn Fn(),
    ) -> Result<Proof> {
        let len = terms.key_len().context("the policy's weights are past their limits")?;
        let key = string.product_key(GATES, len)?;
        progress();
        let rng = &mut rand::rngs::OsRng;
        Ok(second::prove(&key, statement, terms, attestations, rng, &mut progress)?)
    }
}

impl Kind for ValueSource {
    fn ask(
        cover: &ValueCover,
        model: &ValueModel,
        source: usize,
        salt: Secret,
        (_, hashes): (SizeClass, [Hash; 2]),
    ) -> Request {
        cover.request(model, source, salt, hashes)
    }

    fn vet_roof(cover: &ValueCover, roof: Option<&Roof>) -> Result<()> {
        let has_direct = cover.sources.iter().any(|source| source.measure.has_direct());
        ensure!(roof.is_some() || !has_direct, DIRECT_NEEDS);
        ensure!(!has_direct || cover.every_minutes >= ROOF_MINUTES, DIRECT_STEPS);
        roof.map_or(Ok(()), |roof| cover.plane(roof).map(drop))
    }

    fn model_on(cover: &ValueCover, roof: Option<&Roof>, days: DateRange) -> Result<ValueModel> {
        roof.map_or_else(|| cover.model(days), |roof| cover.model_on(roof, days))
    }

    fn round_to(model: &ValueModel, scale: Scale, blinding: Secret) -> Result<IndexTerms> {
        let mut terms = Self::round(model, scale.whole, blinding)?;
        // `C` is what the weighted values must make up, counted down from `G_e`.
        let to_make_up = scale.top - model.constant();
        let fixed = fixed_value_index(to_make_up.abs())?;
        let intercept = match to_make_up < 0.0 {
            true => terms.expected.checked_add(fixed),
            false => terms.expected.checked_sub(fixed),
        };
        terms.intercept = intercept
            .context("a roof's steps are too close; keep them 0.2% of its output apart, or more")?;
        Ok(terms)
    }

    fn product(&self) -> Option<&Product> {
        match &self.measure {
            Measure::ClearSkyIndex { .. } => None,
            Measure::Irradiance { product, .. } | Measure::Wind { product, .. } => Some(product),
        }
    }

    fn samples(
        &self,
        cover: &ValueCover,
        days: DateRange,
        daylight: &dyn Fn(&[Place]) -> usize,
    ) -> usize {
        let (places, span) = (cover.places_of(self), days.span(cover.utc_offset));
        let steps = |seconds: i64| ((span.end - span.start) / seconds) as usize;
        let each_cell = match self.measure {
            Measure::ClearSkyIndex { .. } => daylight(places),
            Measure::Irradiance { .. } => {
                steps(cover.step_seconds().into()) * (1 + usize::from(self.measure.has_direct()))
            }
            Measure::Wind { .. } => steps(DAY) * wind::BANDS,
        };
        each_cell.saturating_mul(places.len() * self.columns.len())
    }

    fn vet(_: &ValueCover, class: SizeClass, _: DateRange) -> Result<()> {
        ensure!(
            class == SizeClass::NONE,
            "do not trust this policy: it has a size class, so no claim by its measure could pay"
        );
        Ok(())
    }

    fn view(&self) -> (String, SourceView) {
        let Self { provider, weight, measure, columns: cells, plant } = self.clone();
        let (name, version) = name_and_version(&measure);
        let direct = if measure.has_direct() { ", with its direct sunlight" } else { "" };
        let (words, subject) = match measure {
            Measure::ClearSkyIndex { band, satellite_longitude_microdegrees, .. } => {
                let satellite_longitude = f64::from(satellite_longitude_microdegrees) / 1e6;
                let names = cells.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
                let words =
                    format!("band {band}, satellite at {satellite_longitude}°, cells {names}");
                (words, Subject::Imagery { band, cells, satellite_longitude })
            }
            Measure::Irradiance { product: it, .. } => (
                format!("product {it}{direct}"),
                Subject::Product { product: it.name, product_version: it.version },
            ),
            Measure::Wind { product: it, height_m, .. } => (
                format!("series {it} at {height_m} m"),
                Subject::Wind { product: it.name, product_version: it.version, height_m },
            ),
        };
        let part = plant.as_ref().map_or(format!("weight {weight}"), Plant::describe);
        let (measure_version, subject) = (Some(version), Some(subject));
        let view = SourceView { provider, measure: name, measure_version, weight, subject, plant };
        (format!("provider {provider}, {name} version {version}, {words}, {part}"), view)
    }

    fn any(request: Request) -> AnyRequest {
        Either::Second(request)
    }

    fn own(answer: &Answer) -> Option<&AnswerOf<u64>> {
        let Either::Second(answer) = &answer.0 else { return None };
        Some(answer)
    }
}
