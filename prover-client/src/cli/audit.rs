//! `parasol data audit`.

use crate::choice::{choose, periods_to_read};
use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{Energy, Keyed};
use parasol_claim::PublicKey;
use parasol_client::{Case, Providers};
use parasol_cover::audit::{Audit, Difference};
use parasol_cover::{Answer, Question, Seat};
use parasol_files::history::{Checked, HistoryOptions};
use parasol_files::radiance::{Radiance, RadianceOptions};
use parasol_files::wind::{Hints, Wind, WindOptions};
use parasol_files::{measures::Record, series::Series};
use parasol_terminal::Report;
use serde::Serialize;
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
#[error("an answer is not the one that your copy gives\n{0}")]
pub struct Differs(pub String, pub Findings);

#[derive(Debug, Serialize)]
pub struct Findings {
    agrees: bool,
    periods: Vec<Period>,
}

/// One period of one seat.
#[derive(Debug, Serialize)]
struct Period {
    period: usize,
    sources: Vec<Source>,
    attested: Option<Index>,
    own: Option<Index>,
}

#[derive(Debug, Serialize)]
struct Source {
    source: usize,
    signer: PublicKey,
    agrees: bool,
    same_kind: bool,
    differences: Vec<Difference>,
}

#[derive(Debug, Serialize)]
struct Index {
    #[serde(flatten)]
    index: Keyed<f64>,
    tier: Option<usize>,
}

fn in_words(audit: &Audit<()>) -> String {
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
fn reading(seat: Seat, period: usize, answers: &[Answer]) -> Option<(Energy, Option<usize>)> {
    let reading = seat.read(period, answers).ok()?;
    Some((reading.index.rounded(3), reading.tier.ok().map(|tier| tier + 1)))
}

/// The copies that no source has taken yet.
struct Files<'a> {
    radiance: std::slice::Iter<'a, PathBuf>,
    series: std::slice::Iter<'a, PathBuf>,
}

impl Args {
    /// Each audited source's number within its seat, with its record for each site. `earlier`
    /// sources belong to the seats before this one.
    fn records(
        &self,
        seat: Seat,
        earlier: usize,
        Files { radiance, series }: &mut Files,
    ) -> Result<Vec<(usize, Vec<Record>)>> {
        let mut read = |question: &Question, place: [f64; 2]| {
            let lack =
                |flag| format!("give one {flag} file for each site of each source that reads one");
            let Some(wind_height_m) = question.series() else {
                let path = radiance.next().with_context(|| lack("--radiance"))?;
                return Radiance::read(path, place, self.radiance_options).map(Record::Radiance);
            };
            let path = series.next().with_context(|| lack("--series"))?;
            let order = self.radiance_options.date_order;
            let paths = std::slice::from_ref(path);
            if let Some(height_m) = wind_height_m {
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
        for (source, question) in seat.questions(0)?.iter().enumerate() {
            if self.source.is_none_or(|chosen| chosen == earlier + source + 1) {
                let records = seat.places_of(source).iter().map(|it| read(question, it.degrees()));
                all.push((source, records.collect::<Result<_>>()?));
            }
        }
        Ok(all)
    }

    /// Adds what is found in one seat, from zero, to `text` and `findings`.
    fn audit(
        &self,
        (case, seat, earlier): (&Case, usize, usize),
        records: &[(usize, Vec<Record>)],
        (text, findings): (&mut String, &mut Findings),
        session: &Session,
    ) -> Result<()> {
        for period in periods_to_read(case.policy(), self.period)? {
            let answers =
                case.answers((seat, period), &self.providers, session.strings(), false)?;
            let (seat, number) = (case.policy().seat(seat)?, period + 1);
            let (questions, mut own, mut sources) =
                (seat.questions(period)?, answers.clone(), Vec::new());
            // After one source's notice the period is void, and the others are not asked.
            for (at, records) in records.iter().filter(|(at, _)| *at < answers.len()) {
                let (question, answer, source) = (&questions[*at], &mut own[*at], earlier + at + 1);
                question.check(answer, session.strings())?;
                let (signer, audit) = (answer.signer(), question.audit(answer, records)?);
                *text += &format!("Period {number}, source {source}: {}", in_words(&audit));
                let (agrees, Audit { is_same_kind, differences, .. }) = (audit.agrees(), audit);
                findings.agrees &= agrees;
                sources.push(Source {
                    source,
                    signer,
                    agrees,
                    same_kind: is_same_kind,
                    differences,
                });
            }
            ensure!(!sources.is_empty(), "period {number} is void by an earlier source's notice");
            let [attested, own] = [&answers, &own].map(|answers| reading(seat, period, answers));
            if let Some(((attested, tier), (own, own_tier))) =
                attested.zip(own).filter(|(a, b)| a != b)
            {
                let effect = if tier == own_tier { "pays the same" } else { "pays differently" };
                let own = own.value;
                *text +=
                    &format!("Period {number}: attested {attested}, yours {own}, which {effect}\n");
                findings.agrees &= tier == own_tier;
            }
            let [attested, own] = [attested, own]
                .map(|it| it.map(|(index, tier)| Index { index: index.keyed(""), tier }));
            findings.periods.push(Period { period: number, sources, attested, own });
        }
        Ok(())
    }

    pub fn run(self, session: &Session) -> Result<Report> {
        let case = session.case(&self.policy)?;
        let count = case.questions(0)?.len();
        self.source.map(|_| choose("source", self.source, count)).transpose()?;
        let mut files = Files { radiance: self.radiance.iter(), series: self.series.iter() };
        let (mut seats, mut earlier) = (Vec::new(), 0);
        for (number, seat) in case.policy().seats().enumerate() {
            let records = self.records(seat, earlier, &mut files)?;
            seats.extend((!records.is_empty()).then_some(((&case, number, earlier), records)));
            earlier += seat.providers().len();
        }
        let unread = files.radiance.len() + files.series.len();
        ensure!(unread == 0, "more files were given than this policy reads");

        let (mut text, mut findings) = (String::new(), Findings { agrees: true, periods: vec![] });
        for (seat, records) in seats {
            self.audit(seat, &records, (&mut text, &mut findings), session)?;
        }
        ensure!(findings.agrees, Differs(text.trim_end().into(), findings));
        Ok(Report::new(text, findings))
    }
}
