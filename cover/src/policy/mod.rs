//! A policy: everything that the two parties agreed, secrets included.

mod bearing;
mod calibration;
mod course;
mod index;
mod seat;
mod shared;

pub use course::Course;
pub(crate) use index::{AnyIndex, Direction, IndexOf, IndexPeriod};
pub use index::{Reading, TooHigh};
pub use seat::Seat;
pub use shared::{Period, SharedTerms};

use crate::{strings::StringSource, Account, Burden};
use anyhow::{ensure, Context, Result};
use parasol_base::quantity::IndexUnit;
use parasol_claim::SizeClass;
use parasol_policy::{PeriodTerms, PolicyId, QuorumTerms, SeatPeriod, Terms, UpTo};
use std::collections::BTreeSet;

pub(crate) const SEATS_DIFFER: &str =
    "its seats differ in their chain, parties, currency, premiums, sites, plants or days";

/// Shared terms, one or more seats, and how many of those must agree on a claim.
///
/// Without it no claim can be made, and with it anyone learns the site.
#[derive(Clone)]
pub struct Policy {
    pub(crate) id: PolicyId,
    pub(crate) terms: SharedTerms,
    pub(crate) needed: u8,
    pub(crate) indices: Vec<AnyIndex>,
}

impl Policy {
    /// Its id on chain, which covers all the public terms.
    pub fn id(&self) -> PolicyId {
        self.id
    }

    /// The parties, the money, the sites and the days.
    pub fn terms(&self) -> &SharedTerms {
        &self.terms
    }

    /// Each index that is proved apart: one, or one for each provider of a quorum.
    pub fn seats(&self) -> impl ExactSizeIterator<Item = Seat<'_>> + Clone {
        self.indices.iter().map(|index| Seat { id: self.id, terms: &self.terms, index })
    }

    /// One of those, from zero.
    pub fn seat(&self, seat: usize) -> Result<Seat<'_>> {
        self.seats().nth(seat).context("the policy has no such seat")
    }

    /// How many seats must agree, if there are several.
    pub fn quorum(&self) -> Option<u8> {
        (self.indices.len() > 1).then_some(self.needed)
    }

    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        self.seats().next().map_or(IndexUnit::KwhPerM2, |seat| seat.unit())
    }

    /// The public terms. A quorum's providers and commitments stand beside the rest.
    pub fn on_chain(&self) -> Result<(Terms<Account>, Option<QuorumTerms>)> {
        let Some(needed) = self.quorum() else { return Ok((self.seat(0)?.on_chain()?, None)) };
        let (mut shared, mut seats) = (None, Vec::new());
        for seat in self.seats() {
            let (mut terms, provider) = (seat.on_chain()?, seat.provider());
            let providers = std::mem::take(&mut terms.providers);
            ensure!(providers.iter().all(|other| *other == provider), "a seat has one provider");
            let take = |period: &mut PeriodTerms| SeatPeriod {
                commitment: std::mem::take(&mut period.commitment),
                requests: std::mem::take(&mut period.requests),
            };
            let periods = UpTo::truncate_from(terms.periods.iter_mut().map(take).collect());
            let class = std::mem::replace(&mut terms.class, SizeClass::NONE);
            seats.push(parasol_policy::Seat { provider, class, periods });
            shared = Some(terms);
        }
        let terms = shared.context("the policy has no seat")?;
        let quorum = QuorumTerms { needed, seats: UpTo::truncate_from(seats) };
        quorum.validate(&terms)?;
        Ok((terms, Some(quorum)))
    }

    pub(crate) fn id_by_terms(&self) -> Result<PolicyId> {
        let ((terms, quorum), insurer) = (self.on_chain()?, &self.terms.insurer);
        if self.terms.burden == Burden::Insurer {
            return Ok(self.terms.funded.funding()?.burden_id(&terms, quorum.as_ref(), insurer));
        }
        Ok(match (self.terms.funded.on_chain()?, quorum) {
            (Some(funding), quorum) => funding.id(&terms, quorum.as_ref(), insurer),
            (None, Some(quorum)) => quorum.id(&terms, insurer),
            (None, None) => terms.id(insurer),
        })
    }

    /// Fails unless its parts agree with each other and with its id.
    pub(crate) fn ensure_intact(&self) -> Result<()> {
        self.seats().try_for_each(|seat| seat.validate())?;
        self.ensure_bearable()?;
        ensure!(self.id_by_terms()? == self.id, "its terms do not match its id");
        let plants = |seat: Seat| -> Vec<_> {
            seat.plants().iter().map(|plant| (plant.is_wind(), plant.place)).collect()
        };
        ensure!(self.seats().map(plants).collect::<BTreeSet<_>>().len() == 1, SEATS_DIFFER);
        // Answers are kept under their request, so one provider's could pass for another's.
        let seats = self.on_chain()?.1.map(|quorum| quorum.seats).unwrap_or_default();
        let (periods, mut requests) = (seats.iter().flat_map(|it| &it.periods), BTreeSet::new());
        ensure!(
            periods.flat_map(|period| &period.requests).all(|it| requests.insert(it)),
            "two of its seats share a request"
        );
        Ok(())
    }

    /// Whether it says the same as `other`, but for what is drawn at random or follows from the
    /// rest, which [`Self::check`] holds to the rest.
    #[doc(hidden)]
    pub fn reads_as(&self, other: &Self) -> bool {
        (&self.terms, self.needed, self.indices.len())
            == (&other.terms, other.needed, other.indices.len())
            && self.seats().zip(other.seats()).all(|(own, other)| own.reads_as(other))
    }

    /// Checks that its commitments, requests and weights are the ones that its readable terms
    /// imply, so that whoever drafted it cannot have hidden another policy in it. `progress` is
    /// called once for each period of each seat.
    pub fn check(&self, strings: &impl StringSource, progress: &dyn Fn()) -> Result<()> {
        self.seats().try_for_each(|seat| match (seat.check(strings, progress), self.quorum()) {
            (checked, None) => checked,
            (checked, _) => checked.with_context(|| format!("for provider {}", seat.provider())),
        })
    }
}
