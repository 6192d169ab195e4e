//! The answers in a policy's folder. None is ever replaced: a second is evidence, or the true one.

use anyhow::{Context, Result};
use parasol_base::document::{self, Document};
use parasol_claim::{AnswerOf, PublicKey, Query};
use parasol_files::output;
use std::path::{Path, PathBuf};

/// The files of one request's answers, oldest first, and then the names for further ones.
fn paths<'a>(folder: &'a Path, request: &impl Query) -> impl Iterator<Item = PathBuf> + 'a {
    let stem = hex::encode(&request.digest()[..8]);
    (1u32..).map(move |number| match number {
        1 => folder.join(format!("{stem}.json")),
        _ => folder.join(format!("{stem}.{number}.json")),
    })
}

fn all<R: Query>(folder: &Path, request: &R) -> Vec<Result<AnswerOf<R::Datum>>> {
    let load = |path: PathBuf| AnswerOf::load(&path).context("fetch or add that answer again");
    paths(folder, request).take_while(|path| path.exists()).map(load).collect()
}

/// Who signed the oldest answer that can be read.
pub(super) fn first_signer(folder: &Path, request: &impl Query) -> Option<PublicKey> {
    all(folder, request).into_iter().flatten().next().map(|answer| answer.signer())
}

/// The answer to go by, of those that pass `check`: the latest attestation, or else the latest
/// notice. If there are answers and none will do, this fails with the reason.
pub(super) fn choose<R: Query>(
    folder: &Path,
    request: &R,
    check: &dyn Fn(&AnswerOf<R::Datum>) -> Result<()>,
) -> Result<Option<AnswerOf<R::Datum>>> {
    let checked = |answer: AnswerOf<R::Datum>| check(&answer).map(|()| answer);
    let answers = all(folder, request).into_iter().map(|answer| answer.and_then(checked));
    let rank = |answer: &Result<_>| match answer {
        Ok(AnswerOf::Attestation(_)) => 2,
        Ok(AnswerOf::NoData(_)) => 1,
        Err(_) => 0,
    };
    answers.max_by_key(rank).transpose()
}

fn samples<V>(answer: &AnswerOf<V>) -> Option<&[V]> {
    match answer {
        AnswerOf::Attestation(data) => Some(&data.samples),
        AnswerOf::NoData(_) => None,
    }
}

/// Adds an answer that has been checked, unless it is there already.
pub(super) fn add<R: Query>(folder: &Path, request: &R, answer: &AnswerOf<R::Datum>) -> Result<()> {
    let earlier = all(folder, request);
    if earlier.iter().flatten().any(|kept| kept == answer) {
        return Ok(());
    }
    let contradicts = |kept: &AnswerOf<R::Datum>| {
        kept.signer() == answer.signer() && samples(kept) != samples(answer)
    };
    if earlier.iter().flatten().any(contradicts) {
        output::note(format_args!(
            "warning: {} has signed two different answers to one request; both are kept in {}",
            answer.signer(),
            folder.display()
        ));
    }
    document::make_folder(folder)?;
    let path = paths(folder, request).nth(earlier.len()).context("there are too many answers")?;
    // Another process may be keeping the same one.
    let is_there = || AnswerOf::load(&path).is_ok_and(|kept| kept == *answer);
    answer.save(&path).or_else(|error| if is_there() { Ok(()) } else { Err(error) })
}
