//! A policy file of any version with its answers, and the poll of a quorum's providers.

use super::{AnyDossier, DossierOf, Providers, Signers};
use crate::agreement::Agreement;
use crate::chain::State;
use crate::form::Form;
use crate::quorum::{Finding, Tally};
use crate::unit::IndexUnit;
use anyhow::Result;
use parasol_base::document::Either;
use parasol_base::either;
use parasol_claim::{AnswerOf, PublicKey};
use parasol_cover::claim::{attestations, checked_tier, read};
use parasol_files::strings::Strings;
use parasol_policy::{PolicyId, ProviderId, SeatNotice};
use std::path::Path;
use std::sync::{mpsc, Arc};
use std::time::{Duration, Instant};

/// How long the other providers are waited for, once their answers can change nothing.
const GRACE: Duration = Duration::from_secs(5);

/// A dossier for each of a policy's seats. They share the folder `FILE.data`.
#[derive(Clone)]
pub struct Case {
    /// How many must agree, if there is a quorum.
    pub quorum: Option<u8>,
    seats: Vec<Arc<AnyDossier>>,
}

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

/// What the providers said of one period.
pub struct Poll {
    /// Their findings.
    pub tally: Tally,
    /// The notices among them, in order of seat.
    pub notices: Vec<SeatNotice>,
}

/// One provider's finding, with its notice if that is what it signed.
fn consult(
    (seat, dossier): (usize, &DossierOf<impl Form>),
    period: usize,
    (providers, strings): (&Providers, &Strings),
    refresh: bool,
) -> Result<(Finding, Option<SeatNotice>)> {
    let (policy, signers) = (&dossier.policy, dossier.signers.as_ref());
    if signers.is_some_and(|signers| signers.is_revoked(policy.provider())) {
        return Ok((Finding::Revoked, None));
    }
    let answers = dossier.answers(period, providers, strings, refresh)?;
    if let Some(AnswerOf::NoData(notice)) = answers.last() {
        let (seat, request) = (seat as u8, answers.len() as u8 - 1);
        let (signer, signature) = (notice.signer, notice.signature);
        return Ok((Finding::NoData, Some(SeatNotice { seat, request, signer, signature })));
    }
    let attestations = attestations(&answers).unwrap_or_default();
    let mut reading = read(policy, period, &attestations)?;
    if strings.find(&policy.string).is_ok() {
        reading.tier = checked_tier(policy, period, &attestations, strings)?;
    }
    Ok((Finding::Index(reading), None))
}

impl Case {
    /// Opens a policy file. Its providers' keys are not known yet.
    pub fn open(path: &Path) -> Result<Self> {
        let (quorum, seats) = match Agreement::load(path)? {
            Agreement::Single(policy) => (None, vec![*policy]),
            Agreement::Quorum(policy) => (Some(policy.needed), policy.seats),
        };
        let dossier = |seat| match seat {
            Either::First(policy) => Either::First(DossierOf::at(path, policy)),
            Either::Second(policy) => Either::Second(DossierOf::at(path, policy)),
        };
        Ok(Self { quorum, seats: seats.into_iter().map(dossier).map(Arc::new).collect() })
    }

    /// The dossier of each index that is proved apart.
    pub fn seats(&self) -> impl ExactSizeIterator<Item = &AnyDossier> {
        self.seats.iter().map(Arc::as_ref)
    }

    /// The first, which has the parties, the money, the sites and the days of all.
    pub fn lead(&self) -> &AnyDossier {
        &self.seats[0]
    }

    /// The policy's id.
    pub fn id(&self) -> PolicyId {
        either!(self.lead(), dossier => dossier.policy.id)
    }

    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        either!(self.lead(), dossier => dossier.policy.cover.unit())
    }

    /// Keeps an answer from a backup, which takes no reference string.
    pub fn restore(&self, answer: &[u8]) -> Result<()> {
        for seat in self.seats() {
            if either!(seat, dossier => dossier.restore(answer))? {
                return Ok(());
            }
        }
        anyhow::bail!("an answer in the backup is for no request of its policy")
    }

    fn each_mut(&mut self) -> impl Iterator<Item = &mut AnyDossier> {
        self.seats.iter_mut().map(Arc::make_mut)
    }

    /// Reads its providers' keys from its chain.
    pub fn read_signers(&mut self, state: &State) -> Result<()> {
        for seat in self.each_mut() {
            either!(seat, it => it.signers = Some(Signers::read(&it.policy, state)?));
        }
        Ok(())
    }

    /// How many of its providers were revoked when their keys were read.
    pub fn revoked(&self) -> usize {
        let is_revoked = |seat: &&AnyDossier| either!(seat, it => it.signers.iter().any(|all| all.is_revoked(it.policy.provider())));
        self.seats().filter(is_revoked).count()
    }

    /// Takes the user's word for them, where `doubt` says why the chain's cannot be had.
    pub fn assume_signers(&mut self, given: &[(ProviderId, PublicKey)], doubt: &str) {
        for seat in self.each_mut() {
            either!(seat, it => it.signers = Some(Signers::given(&it.policy, given, doubt)));
        }
    }

    /// Gets every seat's answers for a period, from zero, asking the providers side by side.
    pub fn poll(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        patience: Patience,
    ) -> Poll {
        let (sender, replies) = mpsc::channel();
        for (index, seat) in self.seats.iter().cloned().enumerate() {
            let (sender, providers, strings) = (sender.clone(), providers.clone(), strings.clone());
            // It is not joined: one that outlasts the poll still keeps its answer.
            std::thread::spawn(move || {
                let (with, refresh) = ((&providers, &strings), patience == Patience::Refresh);
                let reply = either!(&*seat, it => consult((index, it), period, with, refresh));
                drop(sender.send((index, reply)));
            });
        }
        drop(sender);

        let late = Finding::Silent("the others had decided, and it was not waited for".into());
        let waiting = |seat: &AnyDossier| (either!(seat, it => it.policy.provider()), late.clone());
        let tally = Tally {
            needed: self.quorum.unwrap_or(1).into(),
            tiers: either!(self.lead(), dossier => dossier.policy.payouts.tiers.len()),
            findings: self.seats().map(waiting).collect(),
        };
        let (mut poll, mut awaited) =
            (Poll { tally, notices: Vec::new() }, vec![true; self.seats.len()]);
        let limit =
            (patience == Patience::UntilSettled).then(|| Instant::now() + providers.longest_poll());
        let mut until = limit;
        let next = |until: Option<Instant>| match until {
            None => replies.recv().ok(),
            Some(until) => {
                replies.recv_timeout(until.saturating_duration_since(Instant::now())).ok()
            }
        };
        while let Some((index, reply)) = next(until) {
            let (finding, notice) =
                reply.unwrap_or_else(|error| (Finding::Silent(format!("{error:#}")), None));
            (poll.tally.findings[index].1, awaited[index]) = (finding, false);
            poll.notices.extend(notice);
            if patience == Patience::UntilSettled && poll.tally.is_settled() {
                until = until.min(Some(Instant::now() + GRACE));
            }
        }
        for ((provider, finding), awaited) in poll.tally.findings.iter_mut().zip(awaited) {
            if awaited && until == limit {
                providers.give_up_on(*provider);
                *finding = Finding::Silent("it took too long".into());
            }
        }
        poll.notices.sort_by_key(|notice| notice.seat);
        poll
    }
}
