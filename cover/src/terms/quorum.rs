//! Terms with a `quorum`, taken apart into the terms of each provider.

use super::TermsFile;
use anyhow::{ensure, Result};
use parasol_base::quantity::IndexUnit;
use parasol_policy::{ProviderId, QuorumTerms};

impl TermsFile {
    /// Each provider once, in the order of the sources.
    pub fn providers(&self) -> Vec<ProviderId> {
        let mut providers = Vec::new();
        for source in &self.source.0 {
            providers.extend((!providers.contains(&source.provider)).then_some(source.provider));
        }
        providers
    }

    /// The terms of each index that is proved apart: these, or with a quorum, each provider's.
    pub fn seats(&self) -> Vec<Self> {
        if self.quorum.is_none() {
            return vec![self.clone()];
        }
        let seat = |provider: ProviderId| {
            let mut terms = Self { quorum: None, ..self.clone() };
            terms.source.0.retain(|source| source.provider == provider);
            if let Some(own) =
                terms.source.0.iter_mut().find_map(|it| it.expected_kwh_per_m2.take())
            {
                terms.expected_kwh_per_m2 = own;
            }
            let own = terms.source.0.iter_mut().find_map(|it| it.strike_kwh.take());
            Self { strike_kwh: own.or(terms.strike_kwh), ..terms }
        };
        self.providers().into_iter().map(seat).collect()
    }

    pub(super) fn check_quorum(&self, needed: u8) -> Result<()> {
        let sources = &self.source.0;
        ensure!(
            sources.len() <= (parasol_policy::MAX_SEATS * parasol_claim::MAX_SOURCES) as usize,
            parasol_policy::BadQuorum::Size
        );
        ensure!(
            sources.iter().all(|source| source.weight.is_none()),
            "a quorum's sources take no `weight`: each provider has one vote"
        );
        let seats = self.seats();
        for seat in &seats {
            let plants = seat.plants();
            ensure!(
                plants.len() == 1
                    || seat.unit() == IndexUnit::Kwh
                        && plants[1..].iter().all(|it| *it != plants[0]),
                "provider {} is named twice, and in a quorum it counts once",
                seat.source.0[0].provider
            );
            ensure!(
                seat.source.0.iter().all(|source| source.expected_kwh_per_m2.is_none()),
                "a provider has one expected value, for all its plants together"
            );
            ensure!(
                (seat.unit(), plants) == (self.unit(), seats[0].plants()),
                "every provider of a quorum measures the same plants, in the same order"
            );
            seat.check_keys()?;
        }
        Ok(QuorumTerms::validate_size(needed, self.providers().len())?)
    }
}
