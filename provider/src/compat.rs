//! Released methods that no program uses.

use crate::answer::{Data, Job, Provider};
use crate::record::{Record, Verdict};
use crate::{scene::Scene, store::Store};
use anyhow::Result;
use parasol_claim::{second, Answer, Hash, Request};
use parasol_files::radiance::Radiance;

/// Answering with no limit on the work, and with the record in the store or else the user's folder.
#[deprecated(note = "use `Provider::answer_samples` or `Provider::answer_values`")]
impl Provider {
    fn job(&self, data: Data, now: i64) -> Result<Job> {
        let of_user = || Record::of_user(&self.key.public());
        Ok(Job::new(data.store().map_or_else(of_user, |store| Ok(store.record()))?, now))
    }

    /// Answers from a store, at the Unix time `now`.
    pub fn answer_from_store(&self, request: &Request, store: &Store, now: i64) -> Result<Answer> {
        let data = Data::Store(store);
        self.answer_samples(request, data, &self.job(data, now)?)
    }

    /// Answers from a radiance file that shows `place` in `band`.
    pub fn answer_from_file(
        &self,
        request: &Request,
        radiance: &Radiance,
        place: [f64; 2],
        band: u8,
        store: Option<&Store>,
        now: i64,
    ) -> Result<Answer> {
        let data = Data::File { radiance, place, band, store };
        self.answer_samples(request, data, &self.job(data, now)?)
    }

    /// As [`Self::answer_from_store`], for the second statement.
    pub fn values_from_store(
        &self,
        request: &second::Request,
        store: &Store,
        now: i64,
    ) -> Result<second::Answer> {
        let data = Data::Store(store);
        self.answer_values(request, data, &self.job(data, now)?)
    }

    /// As [`Self::answer_from_file`], for the second statement.
    pub fn values_from_file(
        &self,
        request: &second::Request,
        radiance: &Radiance,
        place: [f64; 2],
        band: u8,
        store: Option<&Store>,
        now: i64,
    ) -> Result<second::Answer> {
        let data = Data::File { radiance, place, band, store };
        self.answer_values(request, data, &self.job(data, now)?)
    }
}

impl Store {
    /// As [`Self::add_scene`]. False if it was there already.
    #[deprecated(note = "use `Store::add_scene`")]
    pub fn ingest_scene(&self, scene: &Scene, region: Option<[f64; 4]>) -> Result<bool> {
        Ok(self.add_scene(scene, region)?.is_new)
    }

    /// As [`Self::add_series`], for readings whose satellite is not known.
    #[deprecated(note = "use `Store::add_series`")]
    pub fn ingest_series(&self, radiance: &Radiance, place: [f64; 2], band: u8) -> Result<usize> {
        self.add_series(radiance, place, band, None)
    }

    /// Records `verdict` for a request unless it has one already, and returns the one that stands.
    #[deprecated(note = "answering a request records its verdict")]
    pub fn settle(&self, request: &Hash, verdict: Verdict) -> Result<Verdict> {
        self.record().settle(request, verdict)
    }
}
