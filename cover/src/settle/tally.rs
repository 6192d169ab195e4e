//! What the seats' answers for one period come to. One provider is a quorum of one.

use crate::answer::Answer;
use crate::policy::{Policy, Reading, Seat, TooHigh};
use crate::strings::StringSource;
use anyhow::Result;
use parasol_policy::{ProviderId, SeatNotice};

/// What one seat has to say.
#[derive(Clone, Debug)]
pub enum Finding {
    /// Its data give this.
    Index(Reading),
    /// A provider of it signed "no data".
    NoData,
    /// The council has revoked one.
    Revoked,
    /// No sound answer could be had, for this reason.
    Silent(String),
}

/// Every seat's finding.
#[derive(Clone)]
pub struct Tally {
    pub(crate) needed: usize,
    pub(crate) tiers: usize,
    pub(crate) findings: Vec<(ProviderId, Finding)>,
    /// What each finding rests on.
    pub(crate) answers: Vec<Vec<Answer>>,
}

impl Finding {
    /// From checked answers to a seat's [questions](Seat::questions), which may stop at a notice.
    ///
    /// With `strings`, the weights are checked too: a damaged file must not pass for a sunny period.
    pub fn of(
        seat: Seat,
        period: usize,
        answers: &[Answer],
        strings: Option<&impl StringSource>,
    ) -> Result<Self> {
        if answers.iter().any(|answer| answer.notice().is_some()) {
            return Ok(Self::NoData);
        }
        let reading = seat.read(period, answers)?;
        strings.map(|strings| seat.ensure_committed(period, strings)).transpose()?;
        Ok(Self::Index(reading))
    }

    /// The best tier that it reaches, from zero.
    pub fn tier(&self) -> Option<usize> {
        match self {
            Self::Index(reading) => reading.tier.ok(),
            _ => None,
        }
    }

    /// Whether its answer may still come.
    pub fn is_silent(&self) -> bool {
        matches!(self, Self::Silent(_))
    }

    /// In words that give no index away.
    pub fn describe(&self) -> String {
        match (self, self.tier()) {
            (_, Some(tier)) => format!("reaches tier {}", tier + 1),
            (Self::Index(_), None) => "is not below any threshold".into(),
            (Self::NoData, _) => "signed \"no data\"".into(),
            (Self::Revoked, _) => "has been revoked".into(),
            (Self::Silent(why), _) => format!("gave no answer ({why})"),
        }
    }
}

impl Tally {
    /// Before any provider has answered, given those that are revoked.
    pub fn new(policy: &Policy, revoked: &[ProviderId]) -> Self {
        let finding = |seat: Seat| match seat.providers().iter().find(|it| revoked.contains(it)) {
            Some(provider) => (*provider, Finding::Revoked),
            None => (seat.provider(), Finding::Silent("it was not asked".into())),
        };
        let findings = policy.seats().map(finding).collect();
        Self::of(policy.needed.into(), policy.terms.payouts.tiers.len(), findings)
    }

    pub(crate) fn of(needed: usize, tiers: usize, findings: Vec<(ProviderId, Finding)>) -> Self {
        Self { needed, tiers, answers: vec![Vec::new(); findings.len()], findings }
    }

    /// Enters the finding of a seat, from zero, that is silent so far, with what it rests on.
    pub fn enter(&mut self, seat: usize, finding: Finding, answers: Vec<Answer>) {
        if let Some((_, own)) = self.findings.get_mut(seat).filter(|(_, it)| it.is_silent()) {
            (*own, self.answers[seat]) = (finding, answers);
        }
    }

    /// Seat by seat.
    pub fn findings(&self) -> &[(ProviderId, Finding)] {
        &self.findings
    }

    /// The notices among the answers, in order of seat.
    #[doc(hidden)]
    pub fn notices(&self) -> impl Iterator<Item = SeatNotice> + '_ {
        (0..).zip(&self.answers).filter_map(|(seat, answers)| {
            let (request, it) = (0..).zip(answers).find_map(|(at, it)| Some((at, it.notice()?)))?;
            Some(SeatNotice { seat, request, signer: it.signer, signature: it.signature })
        })
    }

    /// The index that completes the quorum, as a share of the expected, once enough are known.
    pub fn share(&self) -> Option<f64> {
        let mut shares: Vec<_> = self.readings().map(|it| it.index.share_of(it.expected)).collect();
        shares.sort_by(f64::total_cmp);
        shares.get(self.needed.checked_sub(1)?).copied()
    }

    fn each(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().map(|(_, finding)| finding)
    }

    /// The highest tier that a quorum reaches, if each silent provider reaches `of_silent`.
    fn tier_with(&self, of_silent: Option<usize>) -> Option<usize> {
        let tier = |finding: &Finding| if finding.is_silent() { of_silent } else { finding.tier() };
        let mut tiers: Vec<_> = self.each().filter_map(tier).collect();
        tiers.sort_unstable_by(|a, b| b.cmp(a));
        tiers.get(self.needed.saturating_sub(1)).copied()
    }

    /// The highest tier, from zero, that a quorum reaches.
    pub fn tier(&self) -> Option<usize> {
        self.tier_with(None)
    }

    /// The highest that it could reach once the silent have answered.
    pub(crate) fn best_possible(&self) -> Option<usize> {
        self.tier_with(self.tiers.checked_sub(1))
    }

    fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.each().filter_map(|it| if let Finding::Index(it) = it { Some(it) } else { None })
    }

    /// Whether notices and revocations leave too few providers for a claim.
    pub fn is_void(&self) -> bool {
        self.readings().count() + self.each().filter(|it| it.is_silent()).count() < self.needed
    }

    /// Whether they would, should the silent sign "no data".
    pub(crate) fn may_be_void(&self) -> bool {
        self.readings().count() < self.needed
    }

    /// Whether no further answer can change the outcome.
    pub fn is_settled(&self) -> bool {
        self.is_void() || self.tier() == self.best_possible() && !self.may_be_void()
    }

    /// The numbers of the provider that comes nearest to a threshold without reaching one.
    pub fn not_below(&self) -> Option<TooHigh> {
        let margin = |it: &TooHigh| it.index.share_of(it.threshold);
        let misses = self.readings().filter_map(|reading| reading.tier.err());
        misses.min_by(|a, b| margin(a).total_cmp(&margin(b)))
    }

    /// The providers that did not answer, or whose answer is not the quorum's.
    pub fn dissenters(&self) -> impl Iterator<Item = &(ProviderId, Finding)> {
        let (tier, is_void) = (self.tier(), self.is_void());
        let is_open = tier.is_none() && !self.is_settled();
        self.findings.iter().filter(move |(_, finding)| match finding {
            Finding::Index(_) => !is_open && (is_void || finding.tier() != tier),
            Finding::NoData => !is_open && !is_void,
            Finding::Revoked | Finding::Silent(_) => true,
        })
    }

    /// A line about each of those.
    pub fn dissent(&self) -> Vec<String> {
        let line = |(provider, finding): &(ProviderId, Finding)| match finding {
            Finding::Index(_) | Finding::NoData => {
                format!("provider {provider} disagrees with the quorum: it {}", finding.describe())
            }
            _ => format!("provider {provider} {}", finding.describe()),
        };
        self.dissenters().map(line).collect()
    }

    /// The same for a log, which must not show where an index lies.
    pub fn discreet_dissent(&self) -> Vec<String> {
        let line = |((provider, finding), line): (&(ProviderId, Finding), String)| match finding {
            Finding::Index(_) => format!("provider {provider} disagrees with the quorum"),
            _ => line,
        };
        self.dissenters().zip(self.dissent()).map(line).collect()
    }

    /// The outcome in words.
    pub fn verdict(&self) -> String {
        let quorum = format!("{} of {} providers", self.needed, self.findings.len());
        match (self.tier(), self.is_settled()) {
            _ if self.is_void() => "too many providers have no data, so it is void".into(),
            (Some(tier), true) => format!("{quorum} reach tier {}", tier + 1),
            (Some(tier), false) => format!("{quorum} reach tier {} so far", tier + 1),
            (None, true) => format!("fewer than {quorum} are below a threshold"),
            (None, false) => format!("undecided until {quorum} agree"),
        }
    }
}
