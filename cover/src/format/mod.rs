//! The versions of the policy file. Nothing else knows of them.
//!
//! | Version | Holds |
//! |---|---|
//! | 1, 2 | One seat of that statement, in the insurer's own coins |
//! | 3 | A quorum, in the same |
//! | 4 | Any policy in a currency or on a bond. Earlier programs would take its amounts for coins |
//! | 5 | Any policy on a roof: its faces and its strikes stand beside the seats |
//! | 6 | Any policy whose insurer bears the burden, on a roof or not |

pub(crate) mod stored;

use crate::cover::form::{DatumFor, Form};
use crate::policy::{AnyIndex, Policy, SEATS_DIFFER};
use crate::{strike::Strike, terms::Solved, Burden};
use anyhow::{ensure, Context, Result};
use parasol_base::document::{self, Document, Either};
use parasol_base::either;
use parasol_claim::Datum;
use parasol_irradiance::roof::Roof;
use parasol_policy::QuorumTerms;
use serde::{Deserialize, Serialize};
use stored::{AnyPolicy, PolicyOf};
use zeroize::Zeroizing;

pub(crate) const FORMAT: &str = "parasol-policy";
pub(crate) const LATEST: u32 = 6;
pub(crate) const FUNDED_TOO_EARLY: &str =
    "only version 4 of the policy file has a currency or a bond";

#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub(crate) struct Alone<S: Form>(pub PolicyOf<S>);

/// `needed` is a number in version 3, and may be null in version 4.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Seats<const VERSION: u32> {
    needed: Option<u8>,
    seats: Vec<AnyPolicy>,
}

/// What only a policy on a roof has.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RoofTerms {
    faces: Roof,
    /// For each seat and period.
    strikes: Vec<Vec<Strike>>,
    solved: Option<Solved>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct OnRoof {
    needed: Option<u8>,
    roof: RoofTerms,
    seats: Vec<AnyPolicy>,
}

impl Document for OnRoof {
    const FORMAT: &'static str = FORMAT;
    const VERSION: u32 = 5;
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Whole {
    needed: Option<u8>,
    burden: Burden,
    roof: Option<RoofTerms>,
    seats: Vec<AnyPolicy>,
}

impl Document for Whole {
    const FORMAT: &'static str = FORMAT;
    const VERSION: u32 = 6;
}

impl<S: Form> Document for Alone<S> {
    const FORMAT: &'static str = FORMAT;
    const VERSION: u32 = DatumFor::<S>::STATEMENT;
    const LATEST: u32 = LATEST;
}

impl<const VERSION: u32> Document for Seats<VERSION> {
    const FORMAT: &'static str = FORMAT;
    const VERSION: u32 = VERSION;
}

impl Policy {
    /// Parses a policy file of any version.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        let version = document::version_of(bytes);
        let (needed, seats) = match version {
            Some(6) => return Self::joined(Whole::from_json(bytes)?),
            Some(5) => {
                let OnRoof { needed, roof, seats } = OnRoof::from_json(bytes)?;
                return Self::joined(Whole {
                    needed,
                    burden: Burden::Insuree,
                    roof: Some(roof),
                    seats,
                });
            }
            Some(4) => Seats::<4>::from_json(bytes).map(|it| (it.needed, it.seats)),
            Some(3) => Seats::<3>::from_json(bytes).map(|it| (it.needed.or(Some(0)), it.seats)),
            Some(2) => Alone::from_json(bytes).map(|it| (None, vec![Either::Second(it.0)])),
            _ => Alone::from_json(bytes).map(|it| (None, vec![Either::First(it.0)])),
        }?;
        let is_plain = seats.iter().all(|seat| either!(seat, it => it.funded.is_plain()));
        ensure!(is_plain || version == Some(4), FUNDED_TOO_EARLY);
        let policy = Self::of_stored(needed, seats)?;
        ensure!(!is_plain || version != Some(4), "this policy file has no currency and no bond");
        Ok(policy)
    }

    /// Its file, in the earliest version that can hold it.
    pub fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        let roof = self.terms.roof.clone().map(|faces| {
            let strikes = self.seats().map(|seat| seat.strikes()).collect();
            RoofTerms { faces, strikes, solved: self.terms.solved }
        });
        let (needed, seats) = (self.quorum(), self.stored_seats());
        match (self.terms.burden, roof) {
            (Burden::Insuree, None) => encode(needed, seats),
            (Burden::Insuree, Some(roof)) => OnRoof { needed, roof, seats }.to_json(),
            (burden, roof) => Whole { needed, burden, roof, seats }.to_json(),
        }
    }

    /// Stored seats as one policy, which is intact.
    pub(crate) fn of_stored(needed: Option<u8>, seats: Vec<AnyPolicy>) -> Result<Self> {
        Self::joined(Whole { needed, burden: Burden::Insuree, roof: None, seats })
    }

    fn put_on(&mut self, RoofTerms { faces, strikes, solved }: RoofTerms) -> Result<()> {
        let periods = self.terms.periods.len();
        ensure!(
            strikes.len() == self.indices.len() && strikes.iter().all(|it| it.len() == periods),
            "it has no one strike for each seat and period"
        );
        (self.terms.roof, self.terms.solved) = (Some(faces), solved);
        for (index, strikes) in self.indices.iter_mut().zip(strikes) {
            either!(index, it => it.periods.iter_mut().zip(strikes).for_each(|(period, own)| period.strike = Some(own)));
        }
        Ok(())
    }

    fn joined(Whole { needed, burden, roof, seats }: Whole) -> Result<Self> {
        let join = || {
            match needed {
                Some(needed) => QuorumTerms::validate_size(needed, seats.len())?,
                None => ensure!(seats.len() == 1, "it has no one index"),
            }
            let all: Vec<_> =
                seats.iter().map(|it| either!(it, it => (it.id, it.shared()))).collect();
            for [(id, terms), (other_id, other)] in all.array_windows() {
                ensure!(terms.payouts == other.payouts, "its seats differ in their money");
                ensure!(terms == other, SEATS_DIFFER);
                ensure!(id == other_id, "its terms do not match its id");
            }
            let mut policy = Self::unchecked(needed, seats)?;
            policy.terms.burden = burden;
            roof.map_or(Ok(()), |roof| policy.put_on(roof))?;
            policy.ensure_intact().map(|()| policy)
        };
        join().context("this policy file is corrupted")
    }

    /// The same with nothing checked, and the first seat's word for the shared terms.
    pub(crate) fn unchecked(needed: Option<u8>, seats: Vec<AnyPolicy>) -> Result<Self> {
        let first = seats.first().context("the policy has no seat")?;
        let (id, terms) = either!(first, it => (it.id, it.shared()));
        let index = |seat: AnyPolicy| match seat {
            Either::First(seat) => Either::First(seat.into_index()),
            Either::Second(seat) => Either::Second(seat.into_index()),
        };
        let indices = seats.into_iter().map(index).collect();
        Ok(Self { id, terms, needed: needed.unwrap_or(1), indices })
    }

    /// Its seats in the released types, which have no room for a roof or a burden.
    pub(crate) fn to_stored(&self) -> Result<Vec<AnyPolicy>> {
        ensure!(self.terms.roof.is_none(), "this policy is on a roof; use it as a `Policy`");
        ensure!(
            self.terms.burden == Burden::Insuree,
            "this policy has the burden on its insurer; use it as a `Policy`"
        );
        Ok(self.stored_seats())
    }

    fn stored_seats(&self) -> Vec<AnyPolicy> {
        let stored = |index: &AnyIndex| match index {
            Either::First(index) => Either::First(PolicyOf::of(self.id, &self.terms, index)),
            Either::Second(index) => Either::Second(PolicyOf::of(self.id, &self.terms, index)),
        };
        self.indices.iter().map(stored).collect()
    }
}

pub(crate) fn encode(needed: Option<u8>, mut seats: Vec<AnyPolicy>) -> Result<Zeroizing<Vec<u8>>> {
    let first = seats.first().context("the policy has no seat")?;
    match (either!(first, it => it.funded.is_plain()), needed) {
        (false, _) => Seats::<4> { needed, seats }.to_json(),
        (true, Some(_)) => Seats::<3> { needed, seats }.to_json(),
        (true, None) => either!(seats.remove(0), seat => Alone(seat).to_json()),
    }
}
