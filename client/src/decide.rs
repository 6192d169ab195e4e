//! Fetching what the settlement rule needs, and preparing what it says is owed.

use crate::chain::{AnyClaim, Call, State};
use crate::{case::Case, poll::Patience, providers::Providers, signers::why_revoked};
use anyhow::{anyhow, bail, Result};
use parasol_base::{document::Either, time};
use parasol_cover::settle::{closing, owed, Finding, Owed, Settler, Tally};
use parasol_cover::Account;
use parasol_files::strings::Strings;
use parasol_policy::{KeyId, Record, Settlement};

/// What collects what a period is owed. Anyone can submit it, but for an insurer's own settlement.
pub enum Step {
    /// A claim, which has been verified.
    Claim(AnyClaim),
    /// The call that refunds its premium.
    Refund(Call),
    /// A settlement, which has been verified, after the number of its verifying key.
    Settle(KeyId, Settlement),
}

impl Step {
    /// Its call.
    pub fn call(self) -> Call {
        match self {
            Self::Claim(claim) => Call::leading_claims(&[claim], 1).0,
            Self::Refund(call) => call,
            Self::Settle(_, settlement) => Call::insurance("settle", settlement),
        }
    }
}

/// What one period comes to.
#[non_exhaustive]
pub struct Decision {
    /// What it is owed.
    pub owed: Owed,
    /// What its providers said.
    pub tally: Tally,
    /// What to submit, if anything.
    pub step: Option<Step>,
}

/// Why a tally supports no claim yet. It names no tier, since it may be logged.
fn undecided(tally: &Tally) -> anyhow::Error {
    anyhow!(match tally.findings() {
        [(_, Finding::Silent(why))] => why.clone(),
        [(_, Finding::NoData)] => "the provider has no data; `parasol claim submit` voids the \
                                   period and refunds its premium"
            .into(),
        [(provider, Finding::Revoked)] => why_revoked(*provider),
        _ => [vec![tally.verdict()], tally.discreet_dissent()].concat().join("; "),
    })
}

impl Case {
    /// What a period, from zero, is owed before any provider is asked.
    #[doc(hidden)]
    pub fn outlook(&self, record: &Record<Account>, period: usize) -> Owed {
        let is_over = self.policy().terms().is_over(period, time::now());
        owed(record, period, is_over, &Tally::new(self.policy(), &[]))
    }

    /// The periods, from zero, that are over and can still be claimed.
    pub fn due(&self, record: &Record<Account>) -> Vec<usize> {
        let periods = 0..self.policy().terms().periods.len();
        periods.filter(|period| self.outlook(record, *period) == Owed::Undecided).collect()
    }

    /// Gets the answers for periods that are [due](Self::due), checks them against the chain, and
    /// proves where there is money to claim. `progress` is told of each step of each proof.
    ///
    /// A period fails while nothing can be done for it and a silent provider could change that. The
    /// others do not wait for it.
    pub fn decide(
        &mut self,
        (state, record): (&State, &Record<Account>),
        periods: &[usize],
        providers: &Providers,
        strings: &Strings,
        progress: &dyn Fn(),
    ) -> Result<Vec<Result<Decision>>> {
        self.decide_as(None, (state, record), periods, providers, strings, progress)
    }

    /// The same, but with a `settler` it settles each period that can be, and claims only on others.
    pub fn decide_as(
        &mut self,
        settler: Option<Settler>,
        (state, record): (&State, &Record<Account>),
        periods: &[usize],
        providers: &Providers,
        strings: &Strings,
        progress: &dyn Fn(),
    ) -> Result<Vec<Result<Decision>>> {
        if !periods.is_empty() {
            self.read_signers(state)?;
        }
        let settler = settler.filter(|_| self.policy().can_be_settled() && state.has_settlements());
        let decide = |period: &usize| {
            let tally = self.claiming().poll(*period, providers, strings, Patience::UntilSettled);
            let owed = owed(record, *period, true, &tally);
            if let Some(closing) = settler.and_then(|it| closing(record, *period, &tally, it)) {
                let policy = self.policy();
                let settlement =
                    policy.settlement((*period, closing), &tally, strings, progress)?;
                let step = Some(Step::Settle(policy.terms().key, settlement));
                return Ok(Decision { owed, tally, step });
            }
            let step = match owed {
                Owed::Undecided => return Err(undecided(&tally)),
                // That refund ends the whole policy, which is not this period's to do.
                Owed::Refund if matches!(tally.findings(), [(_, Finding::Revoked)]) => {
                    return Err(undecided(&tally))
                }
                Owed::Payout { .. } => {
                    Some(Step::Claim(self.prove(*period, &tally, strings, progress)?))
                }
                Owed::Refund => {
                    let (name, arguments) = self.policy().refund(*period, &tally);
                    Some(Step::Refund(Call::encoded("Insurance", name, arguments)))
                }
                _ => self.ensure_checked(strings).map(|()| None)?,
            };
            Ok(Decision { owed, tally, step })
        };
        Ok(periods.iter().map(decide).collect())
    }

    /// Without the reference string, a damaged file could pass for a period that is owed nothing.
    fn ensure_checked(&self, strings: &Strings) -> Result<()> {
        strings.find(&self.policy().terms().string).map(drop)
    }

    /// Proves the best tier that enough seats reach in `tally`, or fails with the reason.
    #[doc(hidden)]
    pub fn prove(
        &self,
        period: usize,
        tally: &Tally,
        strings: &Strings,
        progress: &dyn Fn(),
    ) -> Result<AnyClaim> {
        match (tally.tier(), tally.not_below()) {
            (Some(_), _) => Ok(match self.policy().prove(period, tally, strings, progress)? {
                Either::First(claim) => AnyClaim::Single(Box::new(claim)),
                Either::Second(claim) => AnyClaim::Quorum(claim),
            }),
            (None, Some(too_high)) if tally.is_settled() && !tally.is_void() => {
                self.ensure_checked(strings)?;
                bail!(too_high)
            }
            _ => Err(undecided(tally)),
        }
    }
}
