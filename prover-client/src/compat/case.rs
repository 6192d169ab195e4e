//! A policy file of any version, as a dossier for each seat.

use super::claim::{decision, Decision, NotBelow};
use super::data::{AnyDossier, DossierOf, Signers};
use anyhow::Result;
use parasol_base::{document::Either, either, quantity::IndexUnit};
use parasol_claim::PublicKey;
use parasol_client::chain::{AnyClaim, State};
use parasol_client::{Account, Patience, Providers, Strings};
use parasol_cover::{agreement::Agreement, quorum::Tally, settle, TooHigh};
use parasol_policy::{Policy, PolicyId, ProviderId, QuorumClaim, SeatNotice, UpTo, Vote};
use std::path::Path;

/// A dossier for each of a policy's seats. They share the folder `FILE.data`.
#[deprecated(note = "use `parasol_client::Case`")]
#[derive(Clone)]
pub struct Case {
    /// How many must agree, if there is a quorum.
    pub quorum: Option<u8>,
    seats: Vec<AnyDossier>,
    current: parasol_client::Case,
    revoked: usize,
}

/// What the providers said of one period.
#[deprecated(note = "use `parasol_client::Case::decide`")]
pub struct Poll {
    /// Their findings.
    pub tally: Tally,
    /// The notices among them, in order of seat.
    pub notices: Vec<SeatNotice>,
}

impl Case {
    /// Opens a policy file. Its providers' keys are not known yet.
    pub fn open(path: &Path) -> Result<Self> {
        let policy = parasol_client::Policy::load(path)?;
        let dossier = |seat: &_| match Either::clone(seat) {
            Either::First(policy) => Either::First(DossierOf::at(path, policy)),
            Either::Second(policy) => Either::Second(DossierOf::at(path, policy)),
        };
        let seats = Agreement::try_from(&policy)?.seats().iter().map(dossier).collect();
        let quorum = policy.quorum();
        Ok(Self {
            quorum,
            seats,
            current: parasol_client::Case::at(path, policy, None),
            revoked: 0,
        })
    }

    /// The dossier of each index that is proved apart.
    pub fn seats(&self) -> impl ExactSizeIterator<Item = &AnyDossier> {
        self.seats.iter()
    }

    /// The first, which has the parties, the money, the sites and the days of all.
    pub fn lead(&self) -> &AnyDossier {
        &self.seats[0]
    }

    /// The policy's id.
    pub fn id(&self) -> PolicyId {
        self.current.policy().id()
    }

    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        self.current.policy().unit()
    }

    /// Keeps an answer from a backup, which takes no reference string.
    pub fn restore(&self, answer: &[u8]) -> Result<()> {
        self.current.restore(answer)
    }

    fn share_signers(&mut self) {
        let signers = self.current.signers().cloned();
        let revoked = signers.as_ref().map_or(&[][..], |it| it.revoked());
        let seats = self.current.policy().seats();
        self.revoked = seats.filter(|seat| revoked.contains(&seat.provider())).count();
        for seat in &mut self.seats {
            either!(seat, it => it.signers = signers.clone().map(Signers));
        }
    }

    /// Reads its providers' keys from its chain.
    pub fn read_signers(&mut self, state: &State) -> Result<()> {
        self.current.read_signers(state).map(|()| self.share_signers())
    }

    /// How many of its providers were revoked when their keys were read.
    pub fn revoked(&self) -> usize {
        self.revoked
    }

    /// Takes the user's word for them, where `doubt` says why the chain's cannot be had.
    pub fn assume_signers(&mut self, given: &[(ProviderId, PublicKey)], doubt: &str) {
        self.current.assume_signers(given, doubt);
        self.share_signers();
    }

    /// Gets every seat's answers for a period, from zero, asking the providers side by side.
    pub fn poll(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        patience: Patience,
    ) -> Poll {
        let tally = self.current.poll(period, providers, strings, patience);
        Poll { tally: (&tally).into(), notices: tally.notices().collect() }
    }

    /// Proves the highest tier that a quorum reaches in `tally`, and verifies each proof.
    pub fn prove(&self, period: usize, tally: &Tally, strings: &Strings) -> Result<QuorumClaim> {
        let mut current = settle::Tally::new(self.current.policy(), &[]);
        for (seat, (_, finding)) in tally.findings.iter().enumerate() {
            let kept =
                || self.current.answers((seat, period), &Providers::default(), strings, false);
            let answers = finding.tier().map(|_| kept()).transpose()?;
            current.enter(seat, finding.current(), answers.unwrap_or_default());
        }
        match self.current.prove(period, &current, strings, &|| ()) {
            Ok(AnyClaim::Quorum(claim)) => Ok(claim),
            Ok(AnyClaim::Single(it)) => {
                let vote = Vote { seat: 0, endorsements: it.endorsements, proof: it.proof };
                let votes = UpTo::truncate_from(vec![vote]);
                Ok(QuorumClaim { policy: it.policy, period: it.period, tier: it.tier, votes })
            }
            Err(error) => Err(match error.downcast::<TooHigh>() {
                Ok(numbers) => NotBelow::from(numbers).into(),
                Err(error) => error,
            }),
        }
    }

    /// As [`decide`](super::claim::decide), for a policy of either kind.
    pub fn decide(
        &self,
        on_chain: &Policy<Account>,
        period: usize,
        state: &State,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Decision> {
        decision(self.current.clone(), on_chain, period, state, (providers, strings))
    }
}
