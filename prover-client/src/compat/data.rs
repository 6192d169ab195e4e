//! Checking providers' answers, and keeping them beside the policy file.

pub use super::case::{Case, Poll};
pub use parasol_client::{Patience, Providers};
pub use parasol_cover::printable;

use super::recast;
use anyhow::{Context, Result};
use parasol_base::document::{Document, Either};
use parasol_claim::{AnswerOf, PublicKey, Query};
use parasol_client::{chain::State, Strings};
use parasol_cover::cover::{Source, ValueSource};
use parasol_cover::form::{AnswerFor, Form};
use parasol_cover::{policy_file::PolicyOf, Answer, Question};
use parasol_policy::ProviderId;
use parasol_underwriting::report::{Readings, Sunlight};
use std::path::{Path, PathBuf};

/// Checks that `answer` answers `request`: its signature and, for data, its commitment.
pub fn check<R: Query>(answer: &AnswerOf<R::Datum>, request: &R, strings: &Strings) -> Result<()> {
    parasol_cover::check_answer(request, answer, strings)
}

/// The keys of a policy's providers, as far as they are known.
#[derive(Clone)]
pub struct Signers(pub(super) parasol_client::Signers);

impl Signers {
    /// From the policy's chain.
    pub fn read(policy: &PolicyOf<impl Form>, state: &State) -> Result<Self> {
        parasol_client::Signers::read(&policy.unchecked()?, state).map(Self)
    }

    /// The user's word, where `doubt` says why the chain's cannot be had.
    pub fn given(
        policy: &PolicyOf<impl Form>,
        given: &[(ProviderId, PublicKey)],
        doubt: &str,
    ) -> Self {
        Self(parasol_client::Signers::given(&policy.string, given, doubt))
    }

    /// Why this provider's keys are not known, if they are not.
    pub fn doubt(&self, provider: ProviderId) -> Option<String> {
        self.0.doubt(provider)
    }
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
    path: PathBuf,
}

fn current<S: Form>(answer: &AnswerFor<S>) -> Result<Answer> {
    Answer::from_json(&answer.to_json()?)
}

impl<S: Form> DossierOf<S> {
    /// Opens a policy file.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self::at(path, PolicyOf::load(path)?))
    }

    pub(super) fn at(path: &Path, policy: PolicyOf<S>) -> Self {
        Self { policy, signers: None, path: path.into() }
    }

    pub(super) fn case(&self) -> Result<parasol_client::Case> {
        let signers = self.signers.clone().map(|it| it.0);
        Ok(parasol_client::Case::at(&self.path, self.policy.unchecked()?, signers))
    }

    /// The question for a request, and the case that keeps its answer. No signer is known for a
    /// request that is not the policy's.
    fn question(&self, request: &S::Request) -> Result<(parasol_client::Case, Question)> {
        let mut periods = self.policy.periods.iter();
        let source = periods.find_map(|it| it.requests.iter().position(|own| own == request));
        let provider = source.and_then(|it| self.policy.cover.sources.get(it)).map(S::provider);
        let signers = provider.and(self.signers.clone()).map(|it| it.0);
        let case = parasol_client::Case::at(&self.path, self.policy.unchecked()?, signers);
        let request = Either::from_json(&request.to_json()?)?;
        Ok((case, Question { provider: provider.unwrap_or_default(), request }))
    }

    /// The kept answer to a request, if there is one. Its samples are not checked.
    pub fn kept(&self, request: &S::Request) -> Result<Option<AnswerFor<S>>> {
        let (case, question) = self.question(request)?;
        case.kept(&question, None)?.map(|it| recast(it.to_json())).transpose()
    }

    /// Checks an answer and its signer, and keeps it beside any earlier one.
    pub fn keep(
        &self,
        request: &S::Request,
        answer: &AnswerFor<S>,
        strings: &Strings,
    ) -> Result<()> {
        let (case, question) = self.question(request)?;
        case.keep(&question, &current::<S>(answer)?, strings)
    }

    /// Keeps an answer under the request that it is for, and returns that period and source.
    pub fn add(&self, answer: &AnswerFor<S>, strings: &Strings) -> Result<(usize, usize)> {
        self.case()?
            .add(&current::<S>(answer)?, strings)
            .map(|(period, source, _)| (period, source))
    }

    /// A period's answers: kept ones unless `refresh`, and the rest from the providers.
    pub fn answers(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        refresh: bool,
    ) -> Result<Vec<AnswerFor<S>>> {
        let answers = self.case()?.answers((0, period), providers, strings, refresh)?;
        answers.iter().map(|it| recast(it.to_json())).collect()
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
        let (case, mut answers) = (self.case()?, Vec::new());
        for (source, question) in case.questions(period)?.iter().enumerate() {
            let serves = |key: &PublicKey| serves(source, key);
            let is_sound =
                |it: &Answer| serves(&it.signer()).and_then(|()| question.check(it, strings));
            let answer = match case.choose(question, &is_sound) {
                Ok(Some(answer)) => answer,
                Err(error) if providers.urls.is_empty() => return Err(error),
                _ => {
                    let answer = providers.answer_of_holder(question, &serves)?;
                    let wrong = format!("provider {}'s answer is wrong", question.provider);
                    case.keep(question, &answer, strings).context(wrong).map(|()| answer)?
                }
            };
            answers.push(recast(answer.to_json())?);
            if answer.notice().is_some() {
                break;
            }
        }
        Ok(answers)
    }
}

impl<S: Form> Readings for DossierOf<S> {
    type Providers = Providers;

    fn periods(&self) -> usize {
        self.policy.periods.len()
    }

    fn sunlight(
        &self,
        index: usize,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Option<Sunlight>> {
        Ok(self.case()?.course(0, index, providers, strings)?.map(Sunlight::from))
    }
}
