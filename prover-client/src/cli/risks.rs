//! What is lawful in a policy, and yet can cost a party dear.

use anyhow::{ensure, Result};
use clap::ValueEnum;
use parasol_cover::{Burden, Policy};
use parasol_terminal::warn;
use parasol_underwriting::Oddity;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Risk {
    /// A provider says that it lacks the data to answer in time.
    NoCoverage,
    /// The offer can be accepted when some of the weather is known.
    KnownWeather,
    /// The drafter's ground albedo is not checked against your own --radiance.
    UncheckedCalibration,
    /// Several providers are blended, so that any one of them can decide a claim.
    Blend,
    /// A satellite index has a sky, a band or sample times that can make it pay too often.
    OddIndex,
    /// A roof's strike is not what its provider's history gives, in the way that the file says.
    OtherStrike,
    /// The insurer bears the burden, and may be unable to settle in time, which would pay in full.
    CannotSettle,
}

/// Warnings, each with the risk that it is of, if a party can be made to stop at it.
#[derive(Default)]
pub struct Risks(Vec<(Option<Risk>, String)>);

impl Risks {
    /// Those that the file alone shows.
    pub fn of(policy: &Policy) -> Result<Self> {
        let (terms, mut risks) = (policy.terms(), Self::default());
        if terms.days()?.span(terms.utc_offset).start < (terms.lapses_at / 1000) as i64 {
            let words = "this policy can be accepted when some of its weather is already known";
            risks.add(Some(Risk::KnownWeather), words);
        }
        if policy.seats().any(|seat| seat.providers().iter().any(|it| *it != seat.provider())) {
            let words = "this policy blends providers, so any one of them can decide a claim";
            risks.add(Some(Risk::Blend), words);
        }
        if terms.burden == Burden::Insurer {
            for words in policy.obstacles_to_settling() {
                risks.add(Some(Risk::CannotSettle), words);
            }
        }
        for it in Oddity::all_in(policy) {
            risks.add(it.favours_insuree.then_some(Risk::OddIndex), it.words);
        }
        Ok(risks)
    }

    pub fn add(&mut self, risk: Option<Risk>, words: impl Into<String>) {
        self.0.push((risk, words.into()));
    }

    /// Fails on every risk that `stops` a party, unless it is `allowed`. It warns of the rest, and
    /// returns those warnings.
    pub fn weigh(self, stops: &[Risk], allowed: &[Risk]) -> Result<Vec<String>> {
        let (mut warnings, mut refusals) = (Vec::new(), String::new());
        for (risk, words) in self.0 {
            let stop = risk.filter(|risk| stops.contains(risk) && !allowed.contains(risk));
            match stop.and_then(|risk| risk.to_possible_value()) {
                Some(name) => refusals += &format!("\n  {words} (--allow {})", name.get_name()),
                None => warnings.push(words),
            }
        }
        warn(&warnings);
        ensure!(
            refusals.is_empty(),
            "not agreeing to this policy unless you allow each:{refusals}"
        );
        Ok(warnings)
    }
}
