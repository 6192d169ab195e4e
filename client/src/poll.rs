//! Asking all of a policy's seats about one period.

use crate::{case::Case, providers::Providers};
use anyhow::Result;
use parasol_cover::settle::{Finding, Tally};
use parasol_cover::Answer;
use parasol_files::strings::Strings;
use std::collections::BTreeSet;
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// How long the other providers are waited for, once their answers can change nothing.
const GRACE: Duration = Duration::from_secs(5);

/// How long a poll waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Until the outcome is settled, so that a provider which hangs holds up no claim.
    UntilSettled,
    /// For every provider.
    ForAll,
    /// The same, and kept answers are asked for again.
    Refresh,
}

impl Case {
    fn consult(
        &self,
        (seat, period): (usize, usize),
        providers: &Providers,
        strings: &Strings,
        refresh: bool,
    ) -> Result<(Finding, Vec<Answer>)> {
        let answers = self.answers((seat, period), providers, strings, refresh)?;
        let finding =
            Finding::of(self.policy().seat(seat)?, period, &answers, self.at_hand(strings))?;
        Ok((finding, answers))
    }

    /// Gets every seat's answers for a period, from zero, asking the providers side by side.
    #[doc(hidden)]
    pub fn poll(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        patience: Patience,
    ) -> Tally {
        let revoked = self.signers().map_or(&[][..], |signers| signers.revoked());
        let (mut tally, (sender, replies)) = (Tally::new(self.policy(), revoked), mpsc::channel());
        let seats = tally.findings().iter().enumerate().filter(|(_, (_, it))| it.is_silent());
        let mut awaited: BTreeSet<_> = seats.map(|(seat, _)| seat).collect();
        for seat in awaited.iter().copied() {
            let (case, sender) = (self.clone(), sender.clone());
            let (providers, strings) = (providers.clone(), strings.clone());
            // It is not joined: one that outlasts the poll still keeps its answer.
            std::thread::spawn(move || {
                let refresh = patience == Patience::Refresh;
                drop(
                    sender
                        .send((seat, case.consult((seat, period), &providers, &strings, refresh))),
                );
            });
        }
        drop(sender);

        // One seat holds up no other.
        let is_hasty = patience == Patience::UntilSettled && self.policy().quorum().is_some();
        let limit = is_hasty.then(|| Instant::now() + providers.longest_poll());
        let mut until = limit;
        loop {
            if is_hasty && tally.is_settled() {
                until = until.min(Some(Instant::now() + GRACE));
            }
            let left =
                until.map_or(Duration::MAX, |it| it.saturating_duration_since(Instant::now()));
            let Ok((seat, reply)) = replies.recv_timeout(left) else { break };
            let (finding, answers) =
                reply.unwrap_or_else(|error| (Finding::Silent(format!("{error:#}")), Vec::new()));
            tally.enter(seat, finding, answers);
            awaited.remove(&seat);
        }
        for seat in awaited {
            let mut why = "the others had decided, and it was not waited for";
            if until == limit {
                providers.give_up_on(tally.findings()[seat].0);
                why = "it took too long";
            }
            tally.enter(seat, Finding::Silent(why.into()), Vec::new());
        }
        tally
    }
}
