//! Where a policy stands on chain, and what it says, for people and for scripts.

use crate::chain::State;
use crate::policy_file::PolicyFile;
use crate::{to_hex, Account};
use anyhow::Result;
use parasol_files::{coins::Coins, output::Report, time};
use parasol_policy::{Balance, Ending, Millis, Policy, PolicyId, Progress, Stage};
use serde_json::{json, Value};

/// A policy on chain.
pub enum Status {
    /// Never offered, or ended too long ago to be remembered.
    Unknown,
    /// Offered or open.
    Live(Box<Policy<Account>>),
    /// Ended, with what happened in each period.
    Ended(Vec<Progress>),
}

/// A chain time as text.
pub fn moment(millis: Millis) -> String {
    time::iso((millis / 1000) as i64)
}

/// How a period stands, in a word.
pub fn word(progress: &Progress) -> &'static str {
    match progress.ending {
        None => "live",
        Some(Ending::Exhausted) if progress.paid > 0 => "paid",
        Some(Ending::Exhausted) => "limit reached",
        Some(Ending::Expired) => "expired",
        Some(Ending::Voided) => "voided",
        Some(Ending::Cancelled) => "cancelled",
        Some(Ending::Withdrawn) => "withdrawn",
        Some(Ending::Lapsed) => "lapsed",
    }
}

impl Status {
    /// Reads it.
    pub fn read(state: &State, id: &PolicyId) -> Result<Self> {
        Ok(match state.policy(id)? {
            Some(policy) => Self::Live(Box::new(policy)),
            None => state
                .outcome(id)?
                .map_or(Self::Unknown, |outcome| Self::Ended(outcome.into_inner())),
        })
    }

    /// In a word or two.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Unknown => "not on chain",
            Self::Live(policy) if policy.stage == Stage::Open => "open",
            Self::Live(policy) if policy.is_sponsored() => "offered",
            Self::Live(_) => "awaiting sponsor",
            Self::Ended(_) => "ended",
        }
    }

    /// What has happened in each period.
    pub fn progress(&self) -> Vec<Progress> {
        match self {
            Self::Unknown => Vec::new(),
            Self::Live(policy) => policy.periods.iter().map(|period| period.progress).collect(),
            Self::Ended(progress) => progress.clone(),
        }
    }

    /// What it has paid.
    pub fn paid(&self) -> Coins {
        Coins(self.progress().iter().map(|progress| progress.paid).fold(0, Balance::saturating_add))
    }

    /// Everything about the policy that the public can read.
    pub fn public(&self, id: &PolicyId) -> Report {
        let mut json = json!({ "policy": to_hex(id), "status": self.word(), "paid": self.paid() });
        let mut text = format!(
            "Policy      {}\nStatus      {}, {} paid\n",
            to_hex(id),
            self.word(),
            self.paid()
        );
        let mut periods: Vec<Value> = self
            .progress()
            .iter()
            .map(|progress| json!({ "status": word(progress), "paid": Coins(progress.paid) }))
            .collect();
        if let Self::Live(policy) = self {
            let providers: Vec<_> = policy.sources.iter().map(|source| source.provider).collect();
            let tiers = policy.tiers.iter().map(|tier| json!({ "threshold_basis_points": tier.threshold, "payout": Coins(tier.payout) }));
            json["terms"] = json!({
                "insurer": policy.insurer, "insuree": policy.insuree, "sponsor": policy.sponsor, "community": policy.is_community,
                "providers": providers, "key": policy.key, "size_class": policy.class, "tiers": tiers.collect::<Vec<_>>(),
                "limit": Coins(policy.limit), "collateral": Coins(policy.collateral()),
            });
            text += &format!(
                "Insurer     {}, holding {}\nInsuree     {}\n",
                policy.insurer,
                Coins(policy.collateral()),
                policy.insuree
            );
            text += &format!(
                "Proofs      size class {}, providers {providers:?}, key {}\n",
                policy.class.0, policy.key
            );
            text.extend(policy.tiers.iter().map(|tier| {
                format!(
                    "Tier        {} below {} of a hidden amount\n",
                    Coins(tier.payout),
                    tier.threshold
                )
            }));
            if let Some((by, until)) = policy.cancel.filter(|(_, until)| *until > 0) {
                json["cancel"] = json!({ "by": by, "until": moment(until) });
                text += &format!("Cancel      proposed by {by}, until {}\n", moment(until));
            }
            for (json, period) in periods.iter_mut().zip(&policy.periods) {
                json["deadline"] = moment(period.terms.deadline).into();
                (json["premium"], json["subsidy"]) =
                    (json!(Coins(period.terms.premium)), json!(Coins(period.terms.subsidy)));
                json["commitment"] = to_hex(period.terms.commitment).into();
                json["requests"] = period.terms.requests.iter().map(to_hex).collect();
            }
        }
        for (number, (json, progress)) in (1..).zip(periods.iter().zip(self.progress())) {
            let deadline = json["deadline"]
                .as_str()
                .map_or(String::new(), |deadline| format!(", claim by {deadline}"));
            text += &format!(
                "Period {number:<4} {}, {} paid{deadline}\n",
                word(&progress),
                Coins(progress.paid)
            );
        }
        json["periods"] = periods.into();
        Report { json, text }
    }
}

impl PolicyFile {
    /// The premium of all periods: the insuree's part and the sponsor's.
    pub fn premiums(&self) -> (Coins, Coins) {
        let sum = |part: fn(&crate::policy_file::Period) -> Coins| {
            Coins(self.periods.iter().map(|period| part(period).0).fold(0, Balance::saturating_add))
        };
        (sum(|period| period.premium), sum(|period| period.subsidy))
    }

    /// The readable terms, site and dates included: what a party agrees to.
    pub fn summary(&self) -> Report {
        let (cover, (premium, subsidy)) = (&self.cover, self.premiums());
        let mut text = format!(
            "Policy      {}\nInsurer     {}\nInsuree     {}\n",
            to_hex(self.id),
            self.insurer,
            self.insuree
        );
        text.extend(self.account_name.iter().map(|name| {
            format!("            derived at //parasol//{}\n", crate::data::printable(name))
        }));
        text += &format!("Premium     {premium}\n");
        text.extend(
            self.sponsor
                .iter()
                .map(|sponsor| format!("Sponsor     {sponsor} pays a further {subsidy}\n")),
        );
        text.extend(
            self.members
                .iter()
                .map(|(account, shares)| format!("Paid to     {account}, {shares} shares\n")),
        );
        text.extend(self.payouts.tiers.iter().map(|(threshold, payout)| {
            format!(
                "Pays        {payout} for a period below {threshold} of the expected sunlight\n"
            )
        }));
        text += &format!("Limit       {} in all\n", self.payouts.limit);
        for crate::cover::Place { site, weight } in &cover.places {
            text += &format!(
                "Site        {}, {} at {} m, weight {weight}, Linke turbidity {:?}\n",
                site.latitude, site.longitude, site.elevation_m, site.linke
            );
        }
        for source in &cover.sources {
            let columns: Vec<_> = source.columns.iter().map(ToString::to_string).collect();
            let longitude = source
                .calibrations
                .first()
                .map_or(0.0, |calibration| calibration.satellite_longitude);
            text += &format!(
                "Source      provider {}, band {}, satellite at {longitude}°, weight {}, cells {}, calibrated on {}\n",
                source.provider, source.band, source.weight, columns.join(" "), source.calibrate
            );
        }
        text += &format!(
            "Index       every {} minutes, times {}; days at UTC{}; scans within {} s, void past {} gaps\n",
            cover.every_minutes, cover.correction, cover.utc_offset, cover.gaps.tolerance_seconds, cover.gaps.limit
        );
        let mut periods = Vec::new();
        for (number, period) in (1..).zip(&self.periods) {
            let (days, expected, deadline) =
                (period.days, period.expected_kwh_per_m2, moment(period.deadline));
            text += &format!(
                "Period {number:<4} {days}, expects {expected} kWh/m², claim by {deadline}\n"
            );
            periods.push(json!({ "days": days, "expected_kwh_per_m2": expected, "deadline": deadline, "premium": period.premium, "subsidy": period.subsidy }));
        }
        text += &format!("Accept by   {}\n", moment(self.lapses_at));
        let source = |source: &crate::cover::Source| {
            let crate::cover::Source { provider, band, weight, columns, calibrate, .. } = source;
            json!({ "provider": provider, "band": band, "weight": weight, "cells": columns, "calibrate": calibrate })
        };
        let json = json!({
            "policy": to_hex(self.id), "insurer": self.insurer, "insuree": self.insuree, "account_name": self.account_name, "sponsor": self.sponsor,
            "members": self.members, "premium": premium, "subsidy": subsidy, "tiers": self.payouts.tiers, "limit": self.payouts.limit,
            "size_class": self.class, "sites": cover.places,
            "sources": cover.sources.iter().map(source).collect::<Vec<_>>(), "correction": cover.correction, "gaps": cover.gaps,
            "utc_offset": cover.utc_offset, "every_minutes": cover.every_minutes, "periods": periods, "lapses_at": moment(self.lapses_at),
        });
        Report { json, text }
    }
}
