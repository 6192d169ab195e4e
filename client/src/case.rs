//! A policy with its providers' answers, which are checked and kept beside its file.

use crate::{chain::State, kept, providers::Providers, signers::Signers};
use anyhow::{bail, ensure, Context, Result};
use parasol_claim::{BadAnswer, Hash, PublicKey};
use parasol_cover::{Answer, Policy, Question};
use parasol_files::strings::Strings;
use parasol_policy::ProviderId;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The `.policy` files in a folder.
pub fn policy_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|end| end == "policy"));
    paths.sort();
    Ok(paths)
}

/// A policy file, with the answers that are kept in the folder `FILE.data`.
#[derive(Clone)]
pub struct Case {
    policy: Arc<Policy>,
    /// Its providers' keys. Without them no signer is checked, and any service is sent the site.
    signers: Option<Signers>,
    folder: PathBuf,
    /// Whether answers are wanted for a claim now, which need not wait until they can be kept.
    is_claiming: bool,
}

impl Case {
    /// Opens a policy file. No provider is sent the site until its key is known.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self::as_if_at(path, Policy::load(path)?))
    }

    /// The policy.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Reads its providers' keys from its chain.
    pub fn read_signers(&mut self, state: &State) -> Result<()> {
        self.signers = Some(Signers::read(&self.policy, state)?);
        Ok(())
    }
}

#[doc(hidden)]
impl Case {
    /// As [`Self::open`], for a policy that is in no file.
    pub fn as_if_at(path: &Path, policy: Policy) -> Self {
        let signers =
            Signers::given(&policy.terms().string, &[], "it has not been read from the chain");
        Self::at(path, policy, Some(signers))
    }

    pub fn at(path: &Path, policy: Policy, signers: Option<Signers>) -> Self {
        let folder = path.with_added_extension("data");
        Self { policy: Arc::new(policy), signers, folder, is_claiming: false }
    }

    pub(crate) fn claiming(&self) -> Self {
        Self { is_claiming: true, ..self.clone() }
    }

    /// Takes the user's word for the keys, where `doubt` says why the chain's cannot be had.
    pub fn assume_signers(&mut self, given: &[(ProviderId, PublicKey)], doubt: &str) {
        self.signers = Some(Signers::given(&self.policy.terms().string, given, doubt));
    }

    pub fn signers(&self) -> Option<&Signers> {
        self.signers.as_ref()
    }

    fn known(&self, provider: ProviderId) -> Option<&Signers> {
        self.signers.as_ref().filter(|signers| signers.doubt(provider).is_none())
    }

    /// A period's questions through all the seats, in the order that sources are numbered in.
    pub fn questions(&self, period: usize) -> Result<Vec<Question>> {
        let seats = self.policy.seats().map(|seat| seat.questions(period));
        Ok(seats.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The period and the source, both from zero, whose question `answer` is signed for.
    pub fn place_of(&self, answer: &Answer) -> Option<(usize, usize, Question)> {
        (0..self.policy.terms().periods.len()).find_map(|period| {
            let mut questions = self.questions(period).ok()?.into_iter().enumerate();
            questions.find(|(_, it)| it.is_signed(answer)).map(|(source, it)| (period, source, it))
        })
    }

    /// Where its answers are kept.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The hashes of the answers that are kept for a period, source by source.
    pub fn kept_digests(&self, period: usize) -> Result<Vec<Vec<Hash>>> {
        self.questions(period)?.iter().map(|it| kept::digests(&self.folder, it)).collect()
    }

    /// The best of the kept answers that pass `check`.
    pub fn choose(
        &self,
        question: &Question,
        check: &dyn Fn(&Answer) -> Result<()>,
    ) -> Result<Option<Answer>> {
        kept::choose(&self.folder, question, check)
    }

    /// The kept answer to a question, if there is one.
    ///
    /// Where the provider's keys are not known, only the signer of the first answer counts, so that
    /// no later one can hide it. Samples are checked if the reference string is at hand.
    pub fn kept(&self, question: &Question, strings: Option<&Strings>) -> Result<Option<Answer>> {
        let known = self.known(question.provider);
        let first = known.is_none().then(|| kept::first_signer(&self.folder, question)).flatten();
        self.choose(question, &|answer| {
            match known {
                Some(signers) => signers.check(question.provider, &answer.signer())?,
                None => ensure!(
                    first == Some(answer.signer()),
                    "the kept answers have different signers; give a node, or --provider-key"
                ),
            }
            ensure!(question.is_signed(answer), BadAnswer::Signature);
            let strings = strings.and_then(|strings| self.at_hand(strings));
            strings.map_or(Ok(()), |strings| question.check(answer, strings))
        })
    }

    /// `strings`, if they have this policy's.
    pub(crate) fn at_hand<'a>(&self, strings: &'a Strings) -> Option<&'a Strings> {
        strings.find(&self.policy.terms().string).is_ok().then_some(strings)
    }

    /// Checks a new answer and its signer, and holds it against those that are kept.
    fn check(&self, question: &Question, answer: &Answer, strings: &Strings) -> Result<()> {
        question.check(answer, strings)?;
        self.signers.iter().try_for_each(|it| it.check(question.provider, &answer.signer()))?;
        kept::compare(&self.folder, question, answer, &|kept| question.check(kept, strings));
        Ok(())
    }

    /// Checks an answer and its signer, and keeps it beside any earlier one.
    pub fn keep(&self, question: &Question, answer: &Answer, strings: &Strings) -> Result<()> {
        self.check(question, answer, strings)?;
        kept::add(&self.folder, question, answer)
    }

    /// Keeps an answer under the question that it is for, and returns [its place](Self::place_of).
    pub fn add(&self, answer: &Answer, strings: &Strings) -> Result<(usize, usize, Question)> {
        let versions = self.questions(0)?.into_iter().map(|it| it.ensure_version_of(answer));
        versions.reduce(Result::or).transpose()?;
        let place = self.place_of(answer).context(
            "the answer is for no request of this policy, or was changed after it was signed",
        )?;
        self.keep(&place.2, answer, strings).map(|()| place)
    }

    /// Keeps an answer from a backup, which takes no reference string. Its samples and its signer
    /// are checked when it is used.
    pub fn restore(&self, file: &[u8]) -> Result<()> {
        let placed = Answer::from_json(file).ok().and_then(|it| Some((self.place_of(&it)?.2, it)));
        let (question, answer) =
            placed.context("an answer in the backup is for no request of its policy")?;
        kept::add(&self.folder, &question, &answer)
    }

    /// Asks a provider, once its service has proved a key that may see the site.
    pub(crate) fn ask(&self, question: &Question, providers: &Providers) -> Result<Answer> {
        let Some(signers) = &self.signers else { return providers.answer(question) };
        providers.answer_of_holder(question, &|key| signers.check_recipient(question.provider, key))
    }

    /// A seat's answers for a period: kept ones unless `refresh`, and the rest from the providers.
    /// They stop at a notice, which voids the period whatever the other sources say.
    pub fn answers(
        &self,
        (seat, period): (usize, usize),
        providers: &Providers,
        strings: &Strings,
        refresh: bool,
    ) -> Result<Vec<Answer>> {
        let (questions, mut answers) = (self.policy.seat(seat)?.questions(period)?, Vec::new());
        let is_blend = questions.iter().any(|it| it.provider != questions[0].provider);
        for question in &questions {
            let answer = match self.kept(question, Some(strings)) {
                Ok(Some(answer)) if !refresh => answer,
                Err(error) if providers.urls.is_empty() => return Err(error),
                _ => self.fetch(question, is_blend, providers, strings)?,
            };
            answers.push(answer);
            if answers.iter().any(|answer| answer.notice().is_some()) {
                break;
            }
        }
        Ok(answers)
    }

    fn fetch(
        &self,
        question: &Question,
        is_blend: bool,
        providers: &Providers,
        strings: &Strings,
    ) -> Result<Answer> {
        let provider = question.provider;
        // An address with no number may be another provider's, unless it proves this one's key.
        if is_blend && !providers.is_numbered(provider) {
            let advice = format!(
                "this policy has several providers; give provider {provider}'s address with \
                 --provider {provider}=URL"
            );
            let Some(signers) = self.known(provider) else { bail!(advice) };
            signers.check(provider, &providers.key(provider)?).context(advice)?;
        }
        let answer = self.ask(question, providers)?;
        self.check(question, &answer, strings)
            .with_context(|| format!("provider {provider}'s answer is wrong"))?;
        match kept::add(&self.folder, question, &answer) {
            Ok(()) => Ok(self.kept(question, Some(strings))?.unwrap_or(answer)),
            Err(error) if !self.is_claiming => Err(error),
            Err(error) => {
                log::warn!("provider {provider}'s answer is used, but is not kept: {error:#}");
                // A notice must not hide the attestation that is kept.
                let kept = self.kept(question, Some(strings)).ok().flatten();
                Ok(kept.filter(|_| answer.notice().is_some()).unwrap_or(answer))
            }
        }
    }
}
