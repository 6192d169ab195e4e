//! `parasol data audit`.

use crate::data::{choose, periods_to_read, sources};
use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol::audit::Audit;
use parasol::data::{self, DossierOf, Providers};
use parasol::form::{DatumFor, Form};
use parasol::policy_file::PolicyOf;
use parasol::{claim, rounded};
use parasol_base::either;
use parasol_claim::{AnswerOf, AttestationOf};
use parasol_files::history::{Checked, HistoryOptions};
use parasol_files::measures::{Recompute, Record};
use parasol_files::radiance::{Radiance, RadianceOptions};
use parasol_files::wind::{Hints, Wind, WindOptions};
use parasol_files::{output::Report, series::Series};
use serde_json::{json, Value};
use std::path::PathBuf;

/// The most differences of one answer that are listed in words. JSON has them all.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The policy file. Its kept answers are audited, and any others are fetched.
    policy: PathBuf,
    /// Only this period, from 1.
    #[arg(long)]
    period: Option<usize>,
    /// Only this source, from 1.
    #[arg(long)]
    source: Option<usize>,
    /// Your radiance CSV: one for each site of each source that is made from imagery.
    #[arg(long, value_name = "FILE", required_unless_present = "series")]
    radiance: Vec<PathBuf>,
    /// Your copy of the product or the wind: one for each site of each source that is one.
    #[arg(long, value_name = "FILE")]
    series: Vec<PathBuf>,
    #[command(flatten)]
    providers: Providers,
    #[command(flatten)]
    radiance_options: RadianceOptions,
    #[command(flatten)]
    series_options: HistoryOptions,
    #[command(flatten)]
    wind_options: WindOptions,
}

/// An audit that found a difference, with its findings.
#[derive(Debug, thiserror::Error)]
#[error("an answer is not the one that your copy gives\n{text}")]
pub struct Differs {
    text: String,
    pub json: Value,
}

fn in_words<V: Copy>(audit: &Audit<V>) -> String {
    let verdict = match (&audit.own, audit.is_same_kind, audit.differences.len()) {
        (None, true, _) => "\"no data\", as your copy gives".into(),
        (None, false, _) => "the provider attested data, and your copy gives \"no data\"".into(),
        (Some(_), false, _) => "the provider signed \"no data\", and your copy has enough".into(),
        (Some(own), true, 0) => format!("all {} samples agree", own.len()),
        (Some(own), true, count) => format!("{count} of {} samples differ", own.len()),
    };
    let mut text = verdict + "\n";
    text.extend(audit.own_gaps.iter().map(|gaps| format!("  In your copy, {gaps}\n")));
    for one in audit.differences.iter().take(LISTED) {
        let ([latitude, longitude], filled) =
            (one.site, if one.own_is_gap { ", a filled gap" } else { "" });
        let part =
            one.m_per_s.map_or(one.cell.to_string(), |speed| format!("hours at {speed} m/s"));
        text += &format!(
            "  Sample {} at {}, {latitude},{longitude} {}: attested {:.6}, yours {:.6}{filled}\n",
            one.sample, one.time, part, one.attested, one.own
        );
    }
    if audit.differences.len() > LISTED {
        text += "  … --json lists them all\n";
    }
    text
}

/// The period's index and tier, if these are attestations for all its sources.
fn reading<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    answers: &[AnswerOf<DatumFor<S>>],
) -> Option<(f64, Option<usize>)> {
    let reading = claim::read(policy, period, &claim::attestations(answers)?).ok()?;
    Some((rounded(reading.kwh_per_m2, 3), reading.tier.ok().map(|tier| tier + 1)))
}

/// The copies that no source has taken yet.
struct Files<'a> {
    radiance: std::slice::Iter<'a, PathBuf>,
    series: std::slice::Iter<'a, PathBuf>,
}

impl Args {
    /// Each audited source's number within its seat, with its record for each site. `earlier`
    /// sources belong to the seats before this one.
    fn records<S: Form>(
        &self,
        policy: &PolicyOf<S>,
        earlier: usize,
        Files { radiance, series }: &mut Files,
    ) -> Result<Vec<(usize, Vec<Record>)>> {
        let (cover, requests) = (&policy.cover, &policy.periods[0].requests);
        let mut read = |request: &S::Request, place: [f64; 2]| {
            let lack =
                |flag| format!("give one {flag} file for each site of each source that reads one");
            if !request.reads_series() {
                let path = radiance.next().with_context(|| lack("--radiance"))?;
                return Radiance::read(path, place, self.radiance_options).map(Record::Radiance);
            }
            let path = series.next().with_context(|| lack("--series"))?;
            let order = self.radiance_options.date_order;
            let paths = std::slice::from_ref(path);
            if let Some(height_m) = request.wind_height_m() {
                let wind =
                    WindOptions { height_m: Some(height_m.into()), ..self.wind_options.clone() };
                let hints = Hints { wind, order, times: self.series_options, assumed_offset: None };
                return Ok(Record::Wind(Wind::read(paths, &hints)?.warned()));
            }
            let history = Checked::read(paths, order, self.series_options, Some(place))?.warned();
            let series =
                Series::new(&history).and_then(|series| series.check_place(place).map(|()| series));
            series.map(Record::Series).with_context(|| format!("cannot use {}", path.display()))
        };
        let mut all = Vec::new();
        for (source, request) in requests.iter().enumerate() {
            if self.source.is_none_or(|chosen| chosen == earlier + source + 1) {
                let places = cover.sources.get(source).map_or(&[][..], |it| cover.places_of(it));
                let records = places.iter().map(|place| read(request, place.degrees()));
                all.push((source, records.collect::<Result<_>>()?));
            }
        }
        Ok(all)
    }

    /// What was found in one seat, a row of it for each period, and whether all agrees.
    fn audit<S: Form>(
        &self,
        (dossier, earlier): (&DossierOf<S>, usize),
        records: &[(usize, Vec<Record>)],
        session: &Session,
    ) -> Result<(String, Vec<Value>, bool)> {
        let (policy, periods) = (&dossier.policy, periods_to_read(&dossier.policy, self.period)?);
        let (mut text, mut rows, mut agrees) = (String::new(), Vec::new(), true);
        for period in periods {
            let (number, mut sources) = (period + 1, Vec::new());
            let answers = dossier.answers(period, &self.providers, session.strings(), false)?;
            let mut own = answers.clone();
            // After one source's notice the period is void, and the others are not asked.
            for (source, records) in records.iter().filter(|(source, _)| *source < answers.len()) {
                let (request, answer) =
                    (&policy.periods[period].requests[*source], &answers[*source]);
                data::check(answer, request, session.strings())?;
                let audit = Audit::new(request, answer, records)?;
                let place = earlier + source + 1;
                text += &format!("Period {number}, source {place}: {}", in_words(&audit));
                agrees &= audit.agrees();
                sources.push(json!({
                    "source": place, "signer": answer.signer(), "agrees": audit.agrees(),
                    "same_kind": audit.is_same_kind, "differences": audit.differences,
                }));
                if let (AnswerOf::Attestation(AttestationOf { samples, .. }), Some(found)) =
                    (&mut own[*source], audit.own)
                {
                    *samples = found;
                }
            }
            ensure!(!sources.is_empty(), "period {number} is void by an earlier source's notice");
            let [attested, own] = [&answers, &own].map(|answers| reading(policy, period, answers));
            if let Some(((attested, tier), (own, own_tier))) =
                attested.zip(own).filter(|(a, b)| a != b)
            {
                let effect = if tier == own_tier { "pays the same" } else { "pays differently" };
                text += &format!(
                    "Period {number}: attested {attested} kWh/m², yours {own}, which {effect}\n"
                );
                agrees &= tier == own_tier;
            }
            let json = |reading: Option<_>| {
                reading.map(|(index, tier)| json!({ "kwh_per_m2": index, "tier": tier }))
            };
            rows.push(json!({
                "period": number, "sources": sources, "attested": json(attested), "own": json(own),
            }));
        }
        Ok((text, rows, agrees))
    }

    pub fn run(self, session: &Session) -> Result<Report> {
        let case = session.case(&self.policy)?;
        self.source.map(|_| choose("source", self.source, sources(&case).len())).transpose()?;
        let mut files = Files { radiance: self.radiance.iter(), series: self.series.iter() };
        let (mut seats, mut earlier) = (Vec::new(), 0);
        for seat in case.seats() {
            let records = either!(seat, it => self.records(&it.policy, earlier, &mut files))?;
            seats.extend((!records.is_empty()).then_some((seat, earlier, records)));
            earlier += either!(seat, it => it.policy.cover.sources.len());
        }
        let unread = files.radiance.len() + files.series.len();
        ensure!(unread == 0, "more files were given than this policy reads");

        let (mut text, mut rows, mut agrees) = (String::new(), Vec::new(), true);
        for (seat, earlier, records) in seats {
            let found = either!(seat, it => self.audit((it, earlier), &records, session))?;
            text += &found.0;
            rows.extend(found.1);
            agrees &= found.2;
        }
        let json = json!({ "agrees": agrees, "periods": rows });
        let Report { text, json } = case.unit().restate(Report { text, json });
        ensure!(agrees, Differs { text: text.trim_end().into(), json });
        Ok(Report { text, json })
    }
}
