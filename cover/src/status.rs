//! Where a policy stands on chain.

use crate::Account;
use parasol_base::{coins::Coins, denomination::Denomination, time};
use parasol_policy::{Balance, Ending, Millis, Policy, Progress, Record, Stage};

/// A policy on chain.
pub enum Status {
    /// Never offered, or ended too long ago to be remembered.
    Unknown,
    /// Offered or open.
    Live(Box<Policy<Account>>),
    /// Ended, with what happened in each period.
    Ended(Vec<Progress>),
}

/// A chain time as text.
pub fn moment(millis: Millis) -> String {
    time::iso((millis / 1000) as i64)
}

/// How a period stands, in a word.
pub fn word(progress: &Progress) -> &'static str {
    match progress.ending {
        None => "live",
        Some(Ending::Exhausted) if progress.paid > 0 => "paid",
        Some(Ending::Exhausted) => "limit reached",
        Some(Ending::Expired) => "expired",
        Some(Ending::Voided) => "voided",
        Some(Ending::Cancelled) => "cancelled",
        Some(Ending::Withdrawn) => "withdrawn",
        Some(Ending::Lapsed) => "lapsed",
    }
}

impl Status {
    /// Whether a period, from zero, was settled with nothing to pay.
    ///
    /// The chain ends one so at the policy's overall limit too. Once a policy has paid something and
    /// ended, only its `limit` tells the two apart.
    pub fn is_settled_for_nothing(&self, period: usize, limit: Option<Balance>) -> bool {
        let progress = self.progress();
        let paid = progress.iter().map(|it| it.paid).fold(0, Balance::saturating_add);
        let is_within = matches!(self, Self::Live(_)) || paid < limit.unwrap_or(1);
        is_within
            && progress.get(period) == Some(&Progress { paid: 0, ending: Some(Ending::Exhausted) })
    }

    /// How a period stands, in a word. `limit` is as above.
    pub fn word_of(&self, period: usize, limit: Option<Balance>) -> &'static str {
        match self.is_settled_for_nothing(period, limit) {
            true => "settled",
            false => self.progress().get(period).map_or("unknown", word),
        }
    }

    /// From its record, if the chain has one.
    pub fn of(record: Option<&Record<Account>>) -> Self {
        match record {
            None => Self::Unknown,
            Some(Record { policy: Some(policy), .. }) => Self::Live(Box::new(policy.clone())),
            Some(record) => Self::Ended(record.progress.clone()),
        }
    }

    /// In a word or two.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Unknown => "not on chain",
            Self::Live(policy) if policy.stage == Stage::Open => "open",
            Self::Live(policy) if policy.is_sponsored() => "offered",
            Self::Live(_) => "awaiting sponsor",
            Self::Ended(_) => "ended",
        }
    }

    /// What has happened in each period.
    pub fn progress(&self) -> Vec<Progress> {
        match self {
            Self::Unknown => Vec::new(),
            Self::Live(policy) => policy.periods.iter().map(|period| period.progress).collect(),
            Self::Ended(progress) => progress.clone(),
        }
    }

    /// What it has paid, given its currency.
    pub fn paid_in(&self, currency: Denomination) -> Coins {
        currency.coins(self.progress().iter().map(|it| it.paid).fold(0, Balance::saturating_add))
    }
}
