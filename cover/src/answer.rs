//! What a provider is asked and what it answers, whichever statement they are for.

use crate::audit::Audit;
use crate::strings::StringSource;
use anyhow::{bail, Result};
use parasol_base::document::{AnyRequest, Document, Either};
use parasol_base::either;
use parasol_claim::{AnswerOf, BadAnswer, Hash, Notice, PublicKey, Query, Sample, Scope, Secret};
use parasol_files::measures::{Recompute, Record};
use parasol_policy::ProviderId;
use zeroize::Zeroizing;

/// What one source is asked about one period. It holds the site.
#[derive(Clone)]
pub struct Question {
    /// The only provider that may see it.
    pub provider: ProviderId,
    #[doc(hidden)]
    pub request: AnyRequest,
}

/// A provider's signed data, or its signed notice that it has none.
#[derive(Clone, PartialEq, Eq)]
pub struct Answer(pub(crate) Either<AnswerOf<Sample>, AnswerOf<u64>>);

pub(crate) fn check<R: Query>(
    request: &R,
    answer: &AnswerOf<R::Datum>,
    strings: &impl StringSource,
) -> Result<()> {
    match answer {
        AnswerOf::NoData(notice) => parasol_claim::verify_notice(&notice.statement(request))?,
        AnswerOf::Attestation(data) => {
            let mut string = strings.find(request.scope().string)?;
            data.check(request, &string.commit_key(request.commit_key_len())?)?
        }
    }
    Ok(())
}

/// The audit, with the copy's samples moved into `answer`.
fn audit<R: Recompute>(
    request: &R,
    answer: &mut AnswerOf<R::Datum>,
    records: &[Record],
) -> Result<Audit<()>> {
    let Audit { own, own_gaps, is_same_kind, differences } = Audit::new(request, answer, records)?;
    let counted = own.as_ref().map(|own| vec![(); own.len()]);
    if let (AnswerOf::Attestation(data), Some(own)) = (answer, own) {
        data.samples = own;
    }
    Ok(Audit { own: counted, own_gaps, is_same_kind, differences })
}

impl Question {
    /// The request's file, which is also the body to send.
    pub fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        either!(&self.request, it => it.to_json())
    }

    /// Checks that `answer` answers it: its signature and, for data, its commitment. Whether the
    /// signer is the provider's is for the caller to check.
    pub fn check(&self, answer: &Answer, strings: &impl StringSource) -> Result<()> {
        match (&self.request, &answer.0) {
            (Either::First(request), Either::First(answer)) => check(request, answer, strings),
            (Either::Second(request), Either::Second(answer)) => check(request, answer, strings),
            _ => bail!(BadAnswer::Signature),
        }
    }
}

#[doc(hidden)]
impl Question {
    pub fn digest(&self) -> Hash {
        either!(&self.request, it => Query::digest(it))
    }

    pub fn scope(&self) -> Scope<'_> {
        either!(&self.request, it => it.scope())
    }

    /// Whether it is answered from a series, and if that is of wind, at what height.
    pub fn series(&self) -> Option<Option<u16>> {
        either!(&self.request, it => it.reads_series().then(|| it.wind_height_m()))
    }

    /// Whether its samples of the global sunlight are followed by those of the direct.
    pub fn has_direct(&self) -> bool {
        matches!(&self.request, Either::Second(it) if it.measure.has_direct())
    }

    /// Itself, for its times before the Unix time `until`. Under a salt of its own, the answer is
    /// good for nothing on chain.
    pub fn until(&self, until: i64) -> Self {
        let count = self.scope().times.partition_point(|time| *time < until);
        let mut shortened = self.clone();
        let salt = Secret::random(&mut rand::rngs::OsRng);
        either!(&mut shortened.request, it => *it = it.shortened(count, salt));
        shortened
    }

    /// Fails if `answer` is of the other statement.
    pub fn ensure_version_of(&self, answer: &Answer) -> Result<()> {
        let (found, needed) = match (&answer.0, &self.request) {
            (Either::First(_), Either::Second(_)) => (1, 2),
            (Either::Second(_), Either::First(_)) => (2, 1),
            _ => return Ok(()),
        };
        bail!("the answer is version {found}, where version {needed} is needed")
    }

    /// Whether `answer` has a signature for it. Its samples are not checked.
    pub fn is_signed(&self, answer: &Answer) -> bool {
        match (&self.request, &answer.0) {
            (Either::First(request), Either::First(answer)) => answer.is_signed_for(request),
            (Either::Second(request), Either::Second(answer)) => answer.is_signed_for(request),
            _ => false,
        }
    }

    /// Compares `answer` with one's own records, and puts the samples that they give in its place.
    pub fn audit(&self, answer: &mut Answer, records: &[Record]) -> Result<Audit<()>> {
        match (&self.request, &mut answer.0) {
            (Either::First(request), Either::First(answer)) => audit(request, answer, records),
            (Either::Second(request), Either::Second(answer)) => audit(request, answer, records),
            _ => bail!(BadAnswer::Signature),
        }
    }
}

impl Answer {
    /// Parses an answer's file.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        Either::from_json(bytes).map(Self)
    }

    /// Its file.
    pub fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        either!(&self.0, it => it.to_json())
    }

    /// The key that signed.
    pub fn signer(&self) -> PublicKey {
        either!(&self.0, it => it.signer())
    }

    /// The notice, if the provider has no data.
    pub fn notice(&self) -> Option<&Notice> {
        either!(&self.0, it => if let AnswerOf::NoData(notice) = it { Some(notice) } else { None })
    }
}

#[doc(hidden)]
impl Answer {
    /// The samples that its provider filled by the gap rule.
    pub fn gaps(&self) -> &[u32] {
        either!(&self.0, it => if let AnswerOf::Attestation(it) = it { &it.gaps } else { &[] })
    }

    /// How many of the samples of all `answers` were gaps, and how many there are.
    pub fn gaps_and_samples(answers: &[Self]) -> (usize, usize) {
        answers.iter().fold((0, 0), |(gaps, samples), answer| {
            either!(&answer.0, it => match it {
                AnswerOf::Attestation(it) => (gaps + it.gaps.len(), samples + it.samples.len()),
                AnswerOf::NoData(_) => (gaps, samples),
            })
        })
    }

    /// Whether one key signed both, and they differ in their samples.
    pub fn contradicts(&self, other: &Self) -> bool {
        use {AnswerOf::Attestation as Data, Either::*};
        let are_alike = match (&self.0, &other.0) {
            (First(Data(own)), First(Data(other))) => own.samples == other.samples,
            (Second(Data(own)), Second(Data(other))) => own.samples == other.samples,
            _ => self.notice().is_some() && other.notice().is_some(),
        };
        self.signer() == other.signer() && !are_alike
    }
}
