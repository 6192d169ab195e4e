//! The periods and sources that a command line names.

use anyhow::{ensure, Context, Result};
use parasol_base::time;
use parasol_cover::Policy;

/// The index from zero of a number from one, which may be left out if there is no choice.
pub fn choose(what: &str, number: Option<usize>, count: usize) -> Result<usize> {
    let number = number
        .or((count == 1).then_some(1))
        .with_context(|| format!("the policy has {count} {what}s; choose one with --{what}"))?;
    ensure!(
        (1..=count).contains(&number),
        "the policy has no {what} {number}; they run from 1 to {count}"
    );
    Ok(number - 1)
}

/// The same for a period.
pub fn period(policy: &Policy, number: Option<usize>) -> Result<usize> {
    choose("period", number, policy.terms().periods.len())
}

/// The chosen period, or else those that are over, from zero.
pub fn periods_to_read(policy: &Policy, number: Option<usize>) -> Result<Vec<usize>> {
    let terms = policy.terms();
    let periods: Vec<_> = match number {
        Some(_) => vec![period(policy, number)?],
        None => (0..terms.periods.len()).filter(|it| terms.is_over(*it, time::now())).collect(),
    };
    ensure!(!periods.is_empty(), "no period of this policy is over yet");
    Ok(periods)
}
