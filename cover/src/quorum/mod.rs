//! Policies that a quorum of providers decides.
//!
//! Each provider has a *seat*, which is a whole policy of its own under the quorum's id: its own
//! measure, expected values, requests and commitments, and the same parties, money and days.

mod tally;

pub use tally::{Finding, Tally};

use crate::form::Form;
use crate::policy_file::{AnyPolicy, PolicyOf};
use crate::Account;
use anyhow::{anyhow, ensure, Context, Result};
use parasol_base::{document::Document, either};
use parasol_claim::SizeClass;
use parasol_policy::{PeriodTerms, PolicyId, QuorumTerms, Seat, SeatPeriod, Terms};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Version 3 of the policy file.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuorumPolicy {
    /// How many seats must agree.
    pub needed: u8,
    /// One for each provider.
    pub seats: Vec<AnyPolicy>,
}

/// A seat's public terms: those that all seats share, and its own.
fn public_parts(seat: &PolicyOf<impl Form>) -> Result<(Terms<Account>, Seat)> {
    let mut terms = seat.terms()?;
    let providers = std::mem::take(&mut terms.providers);
    ensure!(providers.iter().all(|other| *other == providers[0]), "a seat has one provider");
    let take = |period: &mut PeriodTerms| SeatPeriod {
        commitment: std::mem::take(&mut period.commitment),
        requests: std::mem::take(&mut period.requests),
    };
    let periods = parasol_policy::UpTo::truncate_from(terms.periods.iter_mut().map(take).collect());
    let class = std::mem::replace(&mut terms.class, SizeClass::NONE);
    Ok((terms, Seat { provider: providers[0], class, periods }))
}

/// All else that seats share, so that what a party reads of the first holds for the rest.
fn private_parts<S: Form>(seat: &PolicyOf<S>) -> serde_json::Value {
    let days: Vec<_> = seat.periods.iter().map(|period| period.days).collect();
    let (chain, cover) = ([seat.id, seat.genesis, seat.string], &seat.cover);
    let index =
        (&cover.places, cover.utc_offset, cover.every_minutes, cover.correction, cover.gaps);
    let plants = cover.sources.iter().filter_map(S::plant);
    let plants: Vec<_> = plants.map(|plant| (plant.is_wind(), plant.place)).collect();
    serde_json::json!([chain, seat.insurer, seat.funded, seat.account_name, days, index, plants])
}

impl QuorumPolicy {
    /// Joins policies that were drafted from one set of terms, and gives them the quorum's id.
    pub fn join(needed: u8, seats: Vec<AnyPolicy>) -> Result<Self> {
        let mut policy = Self { needed, seats };
        let id = policy.id_by_terms()?;
        policy.seats.iter_mut().for_each(|seat| either!(seat, seat => seat.id = id));
        policy.ensure_intact().map(|()| policy)
    }

    /// The public terms.
    pub fn terms(&self) -> Result<(Terms<Account>, QuorumTerms)> {
        QuorumTerms::validate_size(self.needed, self.seats.len())?;
        let parts = self.seats.iter().map(|seat| either!(seat, seat => public_parts(seat)));
        let (mut terms, seats): (Vec<_>, Vec<_>) = parts.collect::<Result<_>>()?;
        terms.dedup();
        let [terms] = terms.try_into().map_err(|_| anyhow!("its seats differ in their money"))?;
        let seats = parasol_policy::UpTo::truncate_from(seats);
        let quorum = QuorumTerms { needed: self.needed, seats };
        quorum.validate(&terms)?;
        Ok((terms, quorum))
    }

    fn id_by_terms(&self) -> Result<PolicyId> {
        let (terms, quorum) = self.terms()?;
        let (insurer, funded) = either!(&self.seats[0], seat => (&seat.insurer, seat.funded));
        Ok(match funded.on_chain()? {
            Some(funding) => funding.id(&terms, Some(&quorum), insurer),
            None => quorum.id(&terms, insurer),
        })
    }
}

impl Document for QuorumPolicy {
    const FORMAT: &'static str = crate::policy_file::PolicyFile::FORMAT;
    const VERSION: u32 = 3;

    fn validate(&self) -> Result<()> {
        self.seats.iter().try_for_each(|seat| either!(seat, seat => seat.funded.ensure_plain()))?;
        self.ensure_intact()
    }
}

impl QuorumPolicy {
    /// Fails unless its seats agree with each other and with its id.
    pub(crate) fn ensure_intact(&self) -> Result<()> {
        let intact = || {
            let id = self.id_by_terms()?;
            let mut shared = Vec::new();
            for seat in &self.seats {
                either!(seat, seat => {
                    ensure!(seat.id == id, "its terms do not match its id");
                    seat.validate_index()?;
                    shared.push(private_parts(seat));
                })
            }
            shared.dedup();
            ensure!(
                shared.len() == 1,
                "its seats differ in their chain, parties, currency, sites, plants or days"
            );
            // Answers are kept under their request, so one provider's could pass for another's.
            let seats = self.terms()?.1.seats;
            let periods = seats.iter().flat_map(|seat| &seat.periods);
            let mut requests = BTreeSet::new();
            ensure!(
                periods.flat_map(|period| &period.requests).all(|it| requests.insert(it)),
                "two of its seats share a request"
            );
            Ok(())
        };
        intact().context("this policy file is corrupted")
    }
}
