use anyhow::{Context, Result};
use parasol_client::chain::{Call, Chain};
use parasol_client::{draft, Case, Key, Providers, Strings, TermsFile};
use std::path::Path;

/// Opens the policy in `folder/terms.toml` and claims on it. Returns the units that were paid.
pub fn insure(folder: &Path, chain: &Chain, providers: &Providers) -> Result<u128> {
    let insurer = Key::development("alice").context("no such key")?;
    let insuree = Key::development("bob").context("no such key")?;
    let (strings, file) = (Strings::default(), folder.join("roof.policy"));

    // Either party drafts, and both keep the file.
    let terms = TermsFile::load(&folder.join("terms.toml"))?;
    let (policy, warnings) = draft(&terms, chain, &strings, None, "roof", &|| ())?;
    warnings.iter().for_each(|warning| eprintln!("{warning}"));
    policy.save(&file)?;

    // Whoever did not draft it checks it before signing.
    policy.check(&strings, &|| ())?;
    chain.submit(&insurer, &Call::offer_of(&policy)?)?;
    chain.submit(&insuree, &Call::insurance("accept", policy.id()))?;

    // Once periods are over, collect what they are owed.
    let (mut case, state) = (Case::open(&file)?, chain.state()?);
    let record = state.record(&policy.id())?.context("the policy is not on chain")?;
    let (due, mut paid) = (case.due(&record), 0);
    for decision in case.decide((&state, &record), &due, providers, &strings, &|| ())? {
        match decision.map(|decision| decision.step) {
            Ok(Some(step)) => {
                let receipt = chain.submit(&insuree, &step.call())?;
                paid += receipt.payments().map(|(.., units)| units).sum::<u128>();
            }
            Ok(None) => {}
            Err(error) => eprintln!("try again later: {error:#}"),
        }
    }
    Ok(paid)
}
