//! `parasol data audit`.

use crate::choice::{choose, periods_to_read};
use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{Energy, Keyed};
use parasol_claim::PublicKey;
use parasol_client::{Case, Providers};
use parasol_cover::audit::{Audit, Cause, Difference};
use parasol_cover::{Answer, Question, Seat};
use parasol_files::history::{Checked, History, HistoryOptions};
use parasol_files::radiance::{Radiance, RadianceOptions};
use parasol_files::wind::{Hints, Wind, WindOptions};
use parasol_files::{measures::Record, series::Series};
use parasol_terminal::Report;
use serde::Serialize;
use std::path::PathBuf;

/// The most differences of one answer that are listed in words. JSON has them all.
const LISTED: usize = 20;
const NO_DIRECT: &str = "this source has the direct sunlight too, so its copy needs a column of \
                         that on level ground (direct_horizontal) or of the diffuse (dhi), by the hour";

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
    /// For each --series, a copy that was downloaded when the days were first published. It tells a
    /// later revision from a false answer.
    #[arg(long, value_name = "FILE", requires = "series")]
    earlier: Vec<PathBuf>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<Cause>,
    /// The first sample of the direct sunlight.
    #[serde(skip_serializing_if = "Option::is_none")]
    direct_from: Option<usize>,
    differences: Vec<Difference>,
}

#[derive(Debug, Serialize)]
struct Index {
    #[serde(flatten)]
    index: Keyed<f64>,
    tier: Option<usize>,
}

/// `direct_from` is the first sample of the direct sunlight, if there is any.
fn in_words(audit: &Audit<()>, direct_from: Option<usize>) -> String {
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
        let part = match (one.m_per_s, direct_from) {
            (Some(speed), _) => format!("hours at {speed} m/s"),
            (_, Some(first)) => if one.sample < first { "global" } else { "direct" }.into(),
            _ => one.cell.to_string(),
        };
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

fn cause_in_words(cause: Cause, audit: &Audit<()>, has_earlier: bool) -> String {
    let lower = audit.differences.iter().filter(|it| it.attested < it.own).count();
    let lean = match audit.differences.len() {
        0 => String::new(),
        count => {
            format!(" It is lower than yours in {lower} samples, and higher in {}.", count - lower)
        }
    };
    let words = match cause {
        Cause::Revision => {
            "The source has been revised: your earlier copy has what was attested, and that stands."
        }
        Cause::Gaps => {
            "They differ only where you lack data, or the provider says that it did. No copy \
             can show whether it did."
        }
        Cause::Mixed => {
            "Each sample is in one of your copies. They cannot show whether the provider stored it \
             first, or picked it."
        }
        Cause::False if has_earlier => {
            "Neither of your copies gives this answer. It is false, unless the source had a \
             third version."
        }
        Cause::False => {
            "Imagery is not revised, so this answer is false, unless one of you has \
             NOAA's reprocessed scans."
        }
        Cause::Unknown => {
            "One copy cannot tell a later revision of the source from a false answer. Give \
             --earlier a copy with no gaps, from when these days were first published."
        }
    };
    format!(
        "  {words}{}\n",
        if matches!(cause, Cause::Revision | Cause::Gaps) { "" } else { &lean }
    )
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
    first_published: std::slice::Iter<'a, PathBuf>,
}

/// One audited source's records: one for each site, or two with the direct sunlight.
struct Copies {
    /// Its place within its seat.
    source: usize,
    own: Vec<Record>,
    /// None, unless they were given.
    first_published: Vec<Record>,
}

impl Args {
    /// Each audited source's copies. `earlier` sources belong to the seats before this one.
    fn records(&self, seat: Seat, earlier: usize, files: &mut Files) -> Result<Vec<Copies>> {
        let read = |question: &Question, path: &PathBuf, place: [f64; 2]| {
            let Some(wind_height_m) = question.series() else {
                return Ok(vec![Record::Radiance(Radiance::read(
                    path,
                    place,
                    self.radiance_options,
                )?)]);
            };
            let order = self.radiance_options.date_order;
            let paths = std::slice::from_ref(path);
            if let Some(height_m) = wind_height_m {
                let wind =
                    WindOptions { height_m: Some(height_m.into()), ..self.wind_options.clone() };
                let hints = Hints { wind, order, times: self.series_options, assumed_offset: None };
                return Ok(vec![Record::Wind(Wind::read(paths, &hints)?.warned())]);
            }
            let mut checked = Checked::observed(path, order, self.series_options, place)?;
            let (options, site) = ((order, self.series_options), (place, Default::default()));
            let direct = question
                .has_direct()
                .then(|| checked.direct(paths, options, site)?.context(NO_DIRECT));
            let record = |history: Result<History>| {
                let series = Series::new(&history?)?;
                series.check_place(place).map(|()| Record::Series(series))
            };
            let records = [Ok(checked.warned())].into_iter().chain(direct).map(record);
            records.collect::<Result<_>>().with_context(|| format!("cannot use {}", path.display()))
        };
        let mut all = Vec::new();
        for (source, question) in seat.questions(0)?.iter().enumerate() {
            if self.source.is_none_or(|chosen| chosen == earlier + source + 1) {
                let mut copies = Copies { source, own: Vec::new(), first_published: Vec::new() };
                for place in seat.places_of(source).iter().map(|it| it.degrees()) {
                    let (flag, paths, first) = match question.series() {
                        Some(_) => ("--series", &mut files.series, files.first_published.next()),
                        None => ("--radiance", &mut files.radiance, None),
                    };
                    let path = paths.next().with_context(|| {
                        format!("give one {flag} file for each site of each source that reads one")
                    })?;
                    copies.own.extend(read(question, path, place)?);
                    copies
                        .first_published
                        .extend(first.map_or(Ok(Vec::new()), |it| read(question, it, place))?);
                }
                all.push(copies);
            }
        }
        Ok(all)
    }

    /// Adds what is found in one seat, from zero, to `text` and `findings`.
    fn audit(
        &self,
        (case, seat, earlier): (&Case, usize, usize),
        records: &[Copies],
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
            for copies in records.iter().filter(|it| it.source < answers.len()) {
                let (at, source) = (copies.source, earlier + copies.source + 1);
                let (question, answer) = (&questions[at], &answers[at]);
                question.check(answer, session.strings())?;
                let audit = question.audit(&mut own[at], &copies.own)?;
                let first = Some(&copies.first_published).filter(|it| !it.is_empty());
                let first = first.map(|it| question.audit(&mut answer.clone(), it)).transpose()?;
                let is_revised = question.series().is_some();
                let cause = (!audit.agrees())
                    .then(|| Cause::of(&audit, first.as_ref(), answer.gaps(), is_revised));
                let direct_from = question.has_direct().then(|| question.scope().times.len());
                let words = in_words(&audit, direct_from);
                *text += &format!("Period {number}, source {source}: {words}");
                text.extend(cause.map(|cause| cause_in_words(cause, &audit, first.is_some())));
                if cause == Some(Cause::Revision) {
                    own[at] = answer.clone();
                }
                let agrees = cause.is_none_or(|it| it == Cause::Revision);
                findings.agrees &= agrees;
                let (signer, Audit { is_same_kind: same_kind, differences, .. }) =
                    (answer.signer(), audit);
                sources.push(Source {
                    source,
                    signer,
                    agrees,
                    same_kind,
                    cause,
                    direct_from,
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
        ensure!(
            [0, self.series.len()].contains(&self.earlier.len()),
            "give one --earlier file for each --series"
        );
        let (radiance, series) = (self.radiance.iter(), self.series.iter());
        let mut files = Files { radiance, series, first_published: self.earlier.iter() };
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
