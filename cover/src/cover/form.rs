//! What differs between a policy of the first statement and one of the second.

use super::{CoverOf, Place, Plant};
use crate::{answer::Answer, strike::Scale};
use anyhow::{ensure, Result};
use parasol_base::document::AnyRequest;
use parasol_base::{document::Document, time::DateRange};
use parasol_claim::{second::Product, Hash, Secret, SizeClass, Statement};
use parasol_claim::{AnswerOf, AttestationOf, Commitment, Index, KeyInfo, Proof, Query};
use parasol_files::measures::Recompute;
use parasol_files::radiance::Column;
use parasol_irradiance::roof::Roof;
use parasol_policy::ProviderId;
use parasol_sonic::string::ReferenceString;
use serde::{de::DeserializeOwned, Serialize};
use std::io::{Read, Seek};

pub(crate) const ROOF_NEEDS: &str =
    "a roof has one site, and for each provider one source with measure = \"irradiance\"";

/// What a provider attests of one sample, for sources of the type `S`.
pub type DatumFor<S> = <<S as Form>::Request as Query>::Datum;
/// Its attestation.
pub type AttestationFor<S> = AttestationOf<DatumFor<S>>;
/// Its answer.
pub type AnswerFor<S> = AnswerOf<DatumFor<S>>;

/// A kind of source, which fixes the statement that its policy is proved by.
pub trait Form: Clone + Sync + Serialize + DeserializeOwned {
    /// What its provider is asked.
    type Request: Recompute + Document;
    /// One period's index, before rounding.
    type Model: Weighing<DatumFor<Self>>;
    /// The same as the integers that decide a claim.
    type Terms: Clone + Serialize + DeserializeOwned;
    /// The part of a reference string that commits to them.
    type Key;
    /// Their index for 1 kWh/m².
    const INDEX_SCALE: f64;

    /// The provider.
    fn provider(&self) -> ProviderId;
    /// Its weight against the other sources'.
    fn weight(&self) -> f64;
    /// Checks the limits on this source of `cover`.
    fn validate(&self, cover: &CoverOf<Self>) -> Result<()>;
    /// What makes its weather kWh, if the index is of output.
    fn plant(&self) -> Option<&Plant> {
        None
    }
    /// What a party agrees to about it, in words and as JSON.
    #[deprecated(note = "use `Policy::summary`")]
    fn describe(&self) -> (String, serde_json::Value);

    /// The index of a valid cover over those days.
    fn model(cover: &CoverOf<Self>, days: DateRange) -> Result<Self::Model>;
    /// The integers for a model.
    fn round(
        model: &Self::Model,
        expected_kwh_per_m2: f64,
        blinding: Secret,
    ) -> Result<Self::Terms>;
    /// The integers, for comparing.
    fn integers(terms: &Self::Terms) -> Integers;
    /// The request that a model implies for one source.
    #[deprecated(note = "use `Seat::questions`")]
    #[allow(deprecated)]
    fn request(
        policy: &crate::compat::policy_file::PolicyOf<Self>,
        model: &Self::Model,
        source: usize,
        salt: Secret,
    ) -> Self::Request;
    /// Checks what only this statement asks of a policy.
    #[deprecated(note = "use `Policy::check`")]
    #[allow(deprecated)]
    fn check(policy: &crate::compat::policy_file::PolicyOf<Self>) -> Result<()>;

    /// The class for a policy whose longest source has that many samples in a period.
    fn class(longest: usize, sources: usize, key: &KeyInfo) -> Result<SizeClass>;
    /// The key for such a policy's terms.
    fn key(
        string: &mut ReferenceString<impl Read + Seek>,
        class: SizeClass,
        longest: usize,
        sources: usize,
    ) -> Result<Self::Key>;
    /// `[P]`, or `None` if the terms do not fit.
    fn commit(terms: &Self::Terms, class: SizeClass, key: &Self::Key) -> Option<Commitment>;
    /// The index, or `None` if the samples do not match the terms.
    fn evaluate(terms: &Self::Terms, samples: &[&[DatumFor<Self>]]) -> Option<Index>;
    /// Reads the proving key and proves. `progress` is called [`STEPS`](crate::settle::STEPS) times.
    fn prove(
        string: &mut ReferenceString<impl Read + Seek>,
        statement: &Statement,
        terms: &Self::Terms,
        attestations: &[AttestationFor<Self>],
        progress: &dyn Fn(),
    ) -> Result<Proof>;
}

/// The rest of what differs, which only a [`Policy`](crate::Policy) asks.
pub(crate) trait Kind: Form {
    /// The request that a model implies for one source, on the chain and string with these hashes.
    fn ask(
        cover: &CoverOf<Self>,
        model: &Self::Model,
        source: usize,
        salt: Secret,
        on: (SizeClass, [Hash; 2]),
    ) -> Self::Request;
    /// Checks that a cover can be on that roof, or on none.
    fn vet_roof(_: &CoverOf<Self>, roof: Option<&Roof>) -> Result<()> {
        ensure!(roof.is_none(), ROOF_NEEDS);
        Ok(())
    }
    /// The index over those days, on a roof if there is one.
    fn model_on(
        cover: &CoverOf<Self>,
        roof: Option<&Roof>,
        days: DateRange,
    ) -> Result<Self::Model> {
        Self::vet_roof(cover, roof).and_then(|()| cover.model(days))
    }
    /// The integers that put a model's index on that scale.
    fn round_to(model: &Self::Model, scale: Scale, blinding: Secret) -> Result<Self::Terms> {
        Self::round(model, scale.whole, blinding)
    }
    /// The published series that it reads, unless it reads imagery.
    fn product(&self) -> Option<&Product> {
        None
    }
    /// How many samples it has over those days of `cover`, given the number of times at which the sun
    /// is up at all of some places.
    fn samples(
        &self,
        cover: &CoverOf<Self>,
        days: DateRange,
        daylight: &dyn Fn(&[Place]) -> usize,
    ) -> usize;
    /// Checks what only this statement asks of a cover for those days.
    fn vet(cover: &CoverOf<Self>, class: SizeClass, days: DateRange) -> Result<()>;
    /// What a party agrees to about it, in words and in fields.
    fn view(&self) -> (String, SourceView);
    fn any(request: Self::Request) -> AnyRequest;
    /// The answer, if it is of this statement.
    fn own(answer: &Answer) -> Option<&AnswerFor<Self>>;
}

/// What a party agrees to about a source. A measure has only some of these.
#[derive(Clone, Default, Serialize)]
#[doc(hidden)]
pub struct SourceView {
    pub provider: ProviderId,
    pub measure: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measure_version: Option<u16>,
    pub weight: f64,
    #[serde(flatten)]
    pub subject: Option<Subject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plant: Option<Plant>,
}

/// What a source reads.
#[derive(Clone, Serialize)]
#[serde(untagged)]
#[doc(hidden)]
pub enum Subject {
    Albedo {
        band: u8,
        cells: Vec<Column>,
        satellite_longitude: f64,
        calibrate: DateRange,
        ground_albedo: [f64; 2],
    },
    Imagery {
        band: u8,
        cells: Vec<Column>,
        satellite_longitude: f64,
    },
    Product {
        product: String,
        product_version: String,
    },
    Wind {
        product: String,
        product_version: String,
        height_m: u16,
    },
}

/// A period's terms, whichever statement they are for.
#[derive(zeroize::ZeroizeOnDrop)]
pub struct Integers {
    /// `C`.
    pub intercept: u128,
    /// `G_e`.
    pub expected: u128,
    /// Each source's `w`.
    pub weights: Vec<Vec<i128>>,
}

/// How a period's samples, of the type `V`, add up. They go cell by cell, then time by time.
pub trait Weighing<V> {
    /// The number of samples of each source.
    fn sizes(&self) -> Vec<usize>;
    /// A source's times.
    fn times_of(&self, source: usize) -> &[i64];
    /// The kWh/m² that a sample adds under a clear sky.
    fn clear_part(&self, source: usize, index: usize) -> f64;
    /// The kWh/m² that it adds.
    fn part(&self, source: usize, index: usize, sample: V) -> f64;

    /// The index under a sky with no cloud.
    fn clear_total(&self) -> f64 {
        let source = |(source, size)| (0..size).map(move |index| self.clear_part(source, index));
        self.sizes().into_iter().enumerate().flat_map(source).sum()
    }
}
