//! Checking providers' answers, and keeping them beside the policy file.

mod case;
mod kept;
mod service;
mod signers;
mod sunlight;

pub use crate::printable;
pub use case::{Case, Patience, Poll};
pub(crate) use service::Declined;
pub use service::Providers;
pub use signers::Signers;

use crate::cover::{Source, ValueSource};
use crate::form::{AnswerFor, Form};
use crate::policy_file::PolicyOf;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::document::{Document, Either};
use parasol_claim::{AnswerOf, BadAnswer, PublicKey, Query};
use parasol_files::strings::Strings;
use parasol_policy::ProviderId;
use std::path::{Path, PathBuf};

/// Checks that `answer` answers `request`: its signature and, for data, its commitment.
pub fn check<R: Query>(answer: &AnswerOf<R::Datum>, request: &R, strings: &Strings) -> Result<()> {
    match answer {
        AnswerOf::NoData(notice) => parasol_claim::verify_notice(&notice.statement(request))?,
        AnswerOf::Attestation(attestation) => attestation.check(
            request,
            &strings.find(request.scope().string)?.commit_key(request.commit_key_len())?,
        )?,
    }
    Ok(())
}

/// A dossier of the first statement.
pub type Dossier = DossierOf<Source>;
/// A dossier of either.
pub type AnyDossier = Either<Dossier, DossierOf<ValueSource>>;

/// A policy file, with the answers that are kept in the folder `FILE.data`.
#[derive(Clone)]
pub struct DossierOf<S: Form> {
    /// The policy.
    pub policy: PolicyOf<S>,
    /// Its providers' keys. Without them no signer is checked, and any service is sent the site,
    /// except by [`Self::answers_signed_by`].
    pub signers: Option<Signers>,
    folder: PathBuf,
}

impl<S: Form> DossierOf<S> {
    /// Opens a policy file.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self::at(path, PolicyOf::load(path)?))
    }

    fn at(path: &Path, policy: PolicyOf<S>) -> Self {
        Self { policy, signers: None, folder: path.with_added_extension("data") }
    }

    /// The keys of the provider that `request` is for, and its number.
    fn signers_of(&self, request: &S::Request) -> Option<(&Signers, ProviderId)> {
        let mut periods = self.policy.periods.iter();
        let source =
            periods.find_map(|period| period.requests.iter().position(|own| own == request));
        self.signers.as_ref().zip(Some(self.policy.cover.sources.get(source?)?.provider()))
    }

    /// The kept answer to a request, if there is one. Its samples are not checked.
    pub fn kept(&self, request: &S::Request) -> Result<Option<AnswerFor<S>>> {
        self.kept_and_checked(request, None)
    }

    /// Where the provider's keys are not known, only the signer of the first answer counts, so that
    /// no later one can hide it. Samples are checked if the reference string is at hand.
    fn kept_and_checked(
        &self,
        request: &S::Request,
        strings: Option<&Strings>,
    ) -> Result<Option<AnswerFor<S>>> {
        let known = self.signers_of(request).filter(|(signers, id)| signers.doubt(*id).is_none());
        let first = known.is_none().then(|| kept::first_signer(&self.folder, request)).flatten();
        kept::choose(&self.folder, request, &|answer| {
            let signer = answer.signer();
            match known {
                Some((signers, provider)) => signers.check(provider, &signer)?,
                None => ensure!(
                    first == Some(signer),
                    "the kept answers have different signers; give a node, or --provider-key"
                ),
            }
            ensure!(answer.is_signed_for(request), BadAnswer::Signature);
            let strings = strings.filter(|strings| strings.find(&self.policy.string).is_ok());
            strings.map_or(Ok(()), |strings| check(answer, request, strings))
        })
    }

    /// Checks an answer and its signer, and keeps it beside any earlier one.
    pub fn keep(
        &self,
        request: &S::Request,
        answer: &AnswerFor<S>,
        strings: &Strings,
    ) -> Result<()> {
        check(answer, request, strings)?;
        if let Some((signers, provider)) = self.signers_of(request) {
            signers.check(provider, &answer.signer())?;
        }
        kept::add(&self.folder, request, answer)
    }

    /// Keeps an answer under the request that it is for, and returns that period and source.
    pub fn add(&self, answer: &AnswerFor<S>, strings: &Strings) -> Result<(usize, usize)> {
        for (index, period) in self.policy.periods.iter().enumerate() {
            if let Some(source) =
                period.requests.iter().position(|request| answer.is_signed_for(request))
            {
                return self
                    .keep(&period.requests[source], answer, strings)
                    .map(|()| (index, source));
            }
        }
        bail!("the answer is for no request of this policy, or was changed after it was signed")
    }

    /// Keeps an answer's file if it is for one of the requests, and says whether it is. Its samples
    /// and its signer are checked when it is used.
    fn restore(&self, file: &[u8]) -> Result<bool> {
        let Ok(answer) = AnswerFor::<S>::from_json(file) else { return Ok(false) };
        let mut requests = self.policy.periods.iter().flat_map(|period| &period.requests);
        let Some(request) = requests.find(|it| answer.is_signed_for(*it)) else { return Ok(false) };
        kept::add(&self.folder, request, &answer).map(|()| true)
    }

    /// A period's answers from `get`, which is given each source's number, request and provider. It
    /// stops at a notice, which voids the period whatever the other sources say.
    fn gather(
        &self,
        period: usize,
        get: impl Fn(usize, &S::Request, ProviderId) -> Result<AnswerFor<S>>,
    ) -> Result<Vec<AnswerFor<S>>> {
        let sources = self.policy.periods[period].requests.iter().zip(&self.policy.cover.sources);
        let mut answers = Vec::new();
        for (index, (request, source)) in sources.enumerate() {
            answers.push(get(index, request, source.provider())?);
            if let Some(AnswerOf::NoData(_)) = answers.last() {
                break;
            }
        }
        Ok(answers)
    }

    /// Asks a provider, once its service has proved a key that may see the site.
    fn ask(
        &self,
        request: &S::Request,
        provider: ProviderId,
        providers: &Providers,
    ) -> Result<AnswerFor<S>> {
        match &self.signers {
            Some(signers) => providers
                .ask_holder(provider, request, &|key| signers.check_recipient(provider, key)),
            None => providers.ask(provider, request),
        }
    }

    fn keep_fetched(
        &self,
        request: &S::Request,
        provider: ProviderId,
        answer: &AnswerFor<S>,
        strings: &Strings,
    ) -> Result<()> {
        self.keep(request, answer, strings)
            .with_context(|| format!("provider {provider}'s answer is wrong"))
    }

    /// A period's answers: kept ones unless `refresh`, and the rest from the providers.
    pub fn answers(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        refresh: bool,
    ) -> Result<Vec<AnswerFor<S>>> {
        let sources = &self.policy.cover.sources;
        let kept = |request: &S::Request| self.kept_and_checked(request, Some(strings));
        self.gather(period, |_, request, provider| match kept(request) {
            Ok(Some(answer)) if !refresh => Ok(answer),
            Err(error) if providers.urls.is_empty() => Err(error),
            _ => {
                ensure!(
                    providers.is_numbered(provider) || sources.iter().all(|source| source.provider() == provider),
                    "this policy has several providers; give provider {provider}'s address with --provider {provider}=URL"
                );
                let answer = self.ask(request, provider, providers)?;
                self.keep_fetched(request, provider, &answer, strings)?;
                Ok(kept(request)?.unwrap_or(answer))
            }
        })
    }

    /// A period's answers, under keys that `serves` accepts for each source. A request holds the
    /// site, so a service must prove such a key before it is sent one.
    pub fn answers_signed_by(
        &self,
        serves: &dyn Fn(usize, &PublicKey) -> Result<()>,
        period: usize,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Vec<AnswerFor<S>>> {
        self.gather(period, |source, request, provider| {
            let serves = |key: &PublicKey| serves(source, key);
            let is_sound = |answer: &AnswerFor<S>| {
                serves(&answer.signer()).and_then(|()| check(answer, request, strings))
            };
            match kept::choose(&self.folder, request, &is_sound) {
                Ok(Some(answer)) => Ok(answer),
                Err(error) if providers.urls.is_empty() => Err(error),
                _ => {
                    let answer = providers.ask_holder(provider, request, &serves)?;
                    self.keep_fetched(request, provider, &answer, strings).map(|()| answer)
                }
            }
        })
    }
}
