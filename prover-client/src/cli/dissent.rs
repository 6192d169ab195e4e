//! What each provider of a quorum said.

use parasol_cover::settle::{Finding, Tally};
use parasol_policy::ProviderId;
use serde::Serialize;

#[derive(Serialize)]
pub struct Said {
    provider: ProviderId,
    answer: &'static str,
    tier: Option<usize>,
    error: Option<String>,
}

#[derive(Serialize)]
pub struct Dissent {
    period: usize,
    #[serde(flatten)]
    said: Said,
}

impl Said {
    pub fn of((provider, finding): &(ProviderId, Finding)) -> Self {
        let (answer, error) = match finding {
            Finding::Index(_) => ("attestation", None),
            Finding::NoData => ("no_data", None),
            Finding::Revoked => ("revoked", None),
            Finding::Silent(why) => ("none", Some(why.clone())),
        };
        Self { provider: *provider, answer, tier: finding.tier().map(|tier| tier + 1), error }
    }
}

/// Names each provider that disagreed or did not answer, on standard error and for JSON.
pub fn warn(period: usize, tally: &Tally) -> Vec<Dissent> {
    let period = period + 1;
    let warn = |(finding, line)| {
        parasol_terminal::note(format_args!("warning: period {period}: {line}"));
        Dissent { period, said: Said::of(finding) }
    };
    tally.dissenters().zip(tally.dissent()).map(warn).collect()
}
