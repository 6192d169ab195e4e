//! One request, one answer. A claimant who held two could pick whichever paid more.
//!
//! An answer is kept with the key and in the store. So it holds for a key that reads another store,
//! and for a new key that has only the store, and each copy mends the other.

use super::{Data, Job, Provider};
use crate::location::Damaged;
use crate::record::{Record, Verdict};
use anyhow::{ensure, Result};
use parasol_base::document::Document;
use parasol_claim::{AnswerOf, AttestationOf, Notice, Query};
use parasol_files::measures::Sampled;

/// Who wants an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Asker {
    /// The provider's own, who reads the warnings.
    Operator,
    /// A caller of the service with a token of its own, which has that hash.
    Customer(parasol_claim::Hash),
    /// Anyone. All such callers' answers may take that many bytes.
    Anyone(u64),
}

/// Why a request that could be answered is not, until the operator acts.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Withheld {
    #[error(
        "this request was answered before, and that answer is not at hand; the provider must \
         bring its earlier key's record"
    )]
    Forgotten,
    #[error(
        "this answer must be kept, and the provider has no more room for this token's; if it is \
         a shared one, ask with a token of your own, or have your insurer do so"
    )]
    NoRoom,
    #[error("this answer must be kept, and the provider cannot write it")]
    Unwritable,
}

/// What the data say to a request.
pub(super) struct Reading<V> {
    pub sampled: Sampled<V>,
    /// Whether they leave no room for more, so that no later reading can differ.
    pub is_final: bool,
}

impl<V> From<Sampled<V>> for Reading<V> {
    fn from(sampled: Sampled<V>) -> Self {
        Self { sampled, is_final: false }
    }
}

/// Puts a new answer on record, and returns the one that stands. The key's record comes first in
/// `records`. Machines and keys that share a store each have their own, so the store's decides.
fn keep<R: Query>(
    request: &R,
    answer: &AnswerOf<R::Datum>,
    records: &[&Record],
) -> Result<AnswerOf<R::Datum>> {
    let standing = records[records.len() - 1].keep(request, answer)?;
    Ok(records[0].keep(request, &standing).unwrap_or_else(|error| {
        log::error!("{error:#}");
        standing
    }))
}

impl Provider {
    /// Signs what `sample` finds, and says whether that is final. `standing` is a verdict whose
    /// answer was not kept.
    fn sign<R: Query>(
        &self,
        request: &R,
        standing: Option<Verdict>,
        sample: impl FnOnce() -> Result<Reading<R::Datum>>,
    ) -> Result<(AnswerOf<R::Datum>, bool)> {
        let notice =
            |gaps: usize| (AnswerOf::NoData(Notice::sign(request, gaps as u32, &self.key)), false);
        if standing == Some(Verdict::NoData) {
            return Ok(notice(request.scope().samples()));
        }
        // First, so that no data are read for a request that could not be signed.
        let key = self.commit_key(request)?;
        let Reading { sampled: Sampled { samples, gaps, .. }, is_final } = sample()?;
        let Some(samples) = samples else {
            ensure!(
                standing.is_none(),
                "imagery that once answered this request is missing now; ingest it again"
            );
            return Ok(notice(gaps.len()));
        };
        if standing.is_some() {
            log::warn!(
                "an earlier release answered this request, and the answer is in no record here, so \
                 it is worked out again and may differ"
            );
        }
        let rng = &mut rand::rngs::OsRng;
        let signed = AttestationOf::sign(request, samples, gaps, &key, &self.key, rng)?;
        Ok((AnswerOf::Attestation(signed), is_final))
    }

    /// The first sound copy of the request's answer, which then takes the place of any that is
    /// damaged or missing.
    fn recorded<R: Query>(
        &self,
        request: &R,
        records: &[&Record],
    ) -> Result<Option<AnswerOf<R::Datum>>> {
        // A copy may have been damaged before it gained its checksum.
        let is_sound = |answer: &AnswerOf<R::Datum>| match answer {
            AnswerOf::Attestation(data) => match self.commit_key(request) {
                Ok(key) => data.check(request, &key).is_ok(),
                Err(_) => answer.is_signed_for(request),
            },
            AnswerOf::NoData(_) => answer.is_signed_for(request),
        };
        let copies: Vec<_> = records.iter().map(|it| it.answer(request, &is_sound)).collect();
        let Some(answer) = copies.iter().flatten().flatten().next().cloned() else {
            return copies.into_iter().find_map(Result::err).map_or(Ok(None), Err);
        };
        for (record, copy) in records.iter().zip(copies) {
            let written = Damaged::apart(copy).and_then(|copy| match copy {
                Ok(Some(_)) => Ok(()),
                Ok(None) => record.keep(request, &answer).map(drop),
                Err(damaged) => record.restore(&damaged, &answer),
            });
            written.unwrap_or_else(|error| log::error!("{error:#}"));
        }
        Ok(Some(answer))
    }

    /// The request's one answer: the recorded one, or a new one once it is on record. Nothing is
    /// written for a request that is refused.
    ///
    /// A final answer goes out even if there is no room to keep it, since its values will be the same
    /// next time. So neither a flood nor a full disk stops the claims that have whole data.
    pub(super) fn answer_once<R: Query>(
        &self,
        (request, data, job): (&R, Data, &Job),
        asker: Asker,
        sample: impl FnOnce() -> Result<Reading<R::Datum>>,
    ) -> Result<AnswerOf<R::Datum>> {
        let of_store = data.store().map(|store| store.record()).filter(|it| !it.is(&job.record));
        let records: Vec<_> = [&job.record].into_iter().chain(&of_store).collect();
        if let Some(answer) = self.recorded(request, &records)? {
            return Ok(answer.under(request, &self.key));
        }
        let mut standing = job.record.verdict(&request.digest())?;
        if let Some(of_store) = of_store.as_ref().filter(|_| standing.is_none()) {
            standing = of_store.verdict(&request.digest())?;
            let is_forgotten = standing == Some(Verdict::Data) && asker != Asker::Operator;
            ensure!(!is_forgotten, Withheld::Forgotten);
        }
        let (answer, is_final) = self.sign(request, standing, sample)?;
        let write = || keep(request, &answer, &records);
        let kept = match asker {
            // The second half is for the answers that cannot do without.
            Asker::Anyone(most) => {
                let limit = if is_final { most / 2 } else { most };
                job.record.within_room((&records, answer.to_json()?.len()), limit, write)
            }
            _ => write().map(Some),
        };
        match kept {
            Ok(Some(standing)) => Ok(standing.under(request, &self.key)),
            Ok(None) => is_final.then_some(answer).ok_or(Withheld::NoRoom.into()),
            Err(error) if is_final => {
                log::error!("an answer went out that could not be kept: {error:#}");
                Ok(answer)
            }
            Err(error) => Err(error.context(Withheld::Unwritable)),
        }
    }
}
