//! What each subcommand does.

use crate::ingest::ingest;
use crate::{Cli, Command, Csv, KeyCommand, Signer};
use anyhow::{ensure, Context, Result};
use parasol_base::document::{ensure_absent, AnyRequest, Document, Either};
use parasol_base::time;
use parasol_claim::{AnswerOf, PublicKey, Query, SigningKey};
use parasol_files::radiance::{Place, RadianceFile};
use parasol_provider::answer::{Data, Job, Provider};
use parasol_provider::location::Location;
use parasol_provider::{key, record::Record, scene::Scene, store::Store};
use parasol_terminal::Report;
use serde::Serialize;
use std::path::Path;

pub fn region(text: &str) -> Result<[f64; 4]> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let region = numbers.and_then(|numbers| <[f64; 4]>::try_from(numbers).ok());
    region.filter(|[south, west, north, east]| south < north && west < east).context(
        "a region is four numbers, with south below north and west below east, which may \
         be past 180",
    )
}

impl Signer {
    /// The provider, and the record of its key's answers.
    pub fn open(self, complete: bool) -> Result<(Provider, Record)> {
        let Self { key: key_file, answers, strings, settle_hours, dev } = self;
        if dev {
            log::info!("Signing with the development key, which everyone knows.");
        }
        let key = key_file.as_deref().map_or_else(|| Ok(SigningKey::development()), key::load)?;
        strings.validate()?;
        let record = match (answers, key_file) {
            (Some(folder), _) => Location::parse(&folder).map(Record::new),
            (None, Some(path)) => Record::beside(&path),
            (None, None) => Record::of_user(&key.public()),
        };
        let record = record.and_then(|record| record.prepare().map(|()| record));
        let record = record.context("the key needs a folder for its answers; give --answers")?;
        Ok((Provider { key, strings, settle_hours, complete }, record))
    }
}

impl Csv {
    pub fn read(&self, path: &Path) -> Result<(RadianceFile, [f64; 2], u8)> {
        let place = self
            .site
            .context(
                "a radiance CSV does not say what place it shows; give --site, or set PARASOL_SITE",
            )?
            .degrees;
        let file = RadianceFile::read(path, place, self.options)?;
        let radiance = &file.radiance;
        let band = self
            .band
            .or(radiance.band)
            .context("the radiance CSV has no Channel column; give --band")?;
        ensure!(
            radiance.band.is_none_or(|own| own == band),
            "the radiance CSV is not of band {band}"
        );
        Ok((file, place, band))
    }
}

#[derive(Serialize)]
struct Pixel {
    row: u32,
    column: u32,
    radiance: Option<f64>,
    usable: bool,
    dqf: u8,
    band: u8,
    time: String,
    kappa0: f64,
    satellite_longitude: f64,
}

fn inspect(file: &Path, site: Place) -> Result<Report> {
    let scene = Scene::open(file)?;
    let grid = scene.calibrated.grid;
    let window = grid.locate(site.degrees).and_then(|pixel| grid.around(pixel, 0));
    let window =
        window.with_context(|| format!("the place is outside the scene in {}", file.display()))?;
    let pixel =
        scene.pixels(&window).with_context(|| format!("cannot read {}", file.display()))?[0];
    let (row, column) = (window[0].start, window[1].start);
    let time = time::iso(scene.time + scene.sweep.to_row(row.into()));
    let radiance = pixel.count.map(|count| scene.calibrated.radiance(count));
    let usable = pixel.usable().is_some() && radiance > Some(0.0);
    let (band, dqf, kappa0) = (scene.band, pixel.quality, scene.calibrated.kappa0);
    let text = format!(
        "Band {band} at {time}, row {row}, column {column}\nRadiance: {}\nQuality flag {dqf}: {}",
        radiance.map_or("none".into(), |radiance| format!("{radiance:.4} W m⁻² sr⁻¹ µm⁻¹")),
        if usable { "usable" } else { "not usable" }
    );
    let satellite_longitude = grid.longitude;
    let pixel =
        Pixel { row, column, radiance, usable, dqf, band, time, kappa0, satellite_longitude };
    Ok(Report::new(text, pixel))
}

#[derive(Serialize)]
struct Saved<'a> {
    answer: &'static str,
    samples: usize,
    gaps: usize,
    file: &'a Path,
}

fn save_answer<R: Query>(request: &R, answer: AnswerOf<R::Datum>, out: &Path) -> Result<Report> {
    answer.save(out)?;
    let (kind, what, gaps) = match &answer {
        AnswerOf::Attestation(data) => ("attestation", "an attestation", data.gaps.len()),
        AnswerOf::NoData(notice) => ("no_data", "a \"no data\" notice", notice.gap_count as usize),
    };
    let samples = request.scope().samples();
    let text =
        format!("Wrote {what} to {}: {samples} samples, of which {gaps} are gaps", out.display());
    Ok(Report::new(text, Saved { answer: kind, samples, gaps, file: out }))
}

/// Answers from a radiance file with its place and band, or else from the store.
fn answer(
    (provider, record): (Provider, Record),
    (request, never_covered): (&AnyRequest, bool),
    file: Option<(RadianceFile, [f64; 2], u8)>,
    store: Option<&Path>,
    out: &Path,
) -> Result<Report> {
    let store = store.map(if file.is_some() { Store::create } else { Store::open }).transpose()?;
    store.iter().try_for_each(Store::ensure_shareable)?;
    store.iter().for_each(|store| _ = crate::check::bring_up_to_date(store, &record));
    let (store, job) = (store.as_ref(), Job::new(record, time::now()));
    let data = match &file {
        Some((RadianceFile { radiance, .. }, place, band)) => {
            Data::File { radiance, place: *place, band: *band, store }
        }
        None => Data::Store(store.context("give --store or --radiance")?),
    };
    match request {
        Either::First(request) => {
            let mut answer = provider.answer_samples(request, data, &job);
            if never_covered {
                answer = provider.or_notice(answer, (request, data, &job));
            }
            save_answer(request, answer?, out)
        }
        Either::Second(request) => {
            let mut answer = provider.answer_values(request, data, &job);
            if never_covered {
                answer = provider.or_notice(answer, (request, data, &job));
            }
            save_answer(request, answer?, out)
        }
    }
}

#[derive(Serialize)]
struct Public {
    key: PublicKey,
}

pub fn run(command: Command, json: bool) -> Result<()> {
    let public =
        |key: SigningKey| Report::new(key.public().to_string(), Public { key: key.public() });
    let report = match command {
        Command::Key(KeyCommand::New { file, scheme }) => public(key::create(&file, scheme)?),
        Command::Key(KeyCommand::Show { file }) => public(key::load(&file)?),
        Command::Inspect { file, site } => inspect(&file, site)?,
        Command::Ingest { files, store, region, csv, gridded } => {
            ingest(files, &store, region, &csv, &gridded)?
        }
        Command::Check(args) => args.run()?,
        Command::Complete(args) => args.run()?,
        Command::Export(args) => return args.run(),
        Command::Answer { request, out, store, radiance, complete, never_covered, csv, signer } => {
            ensure_absent(&out)?;
            let (request, signer) = (AnyRequest::load(&request)?, signer.open(complete)?);
            let file = radiance.map(|path| csv.read(&path)).transpose()?;
            answer(signer, (&request, never_covered), file, store.as_deref(), &out)?
        }
        Command::Serve(args) => return args.run(json),
        Command::Sync(args) => args.run()?,
        Command::Completions { shell } => {
            return Ok(parasol_terminal::completions::<Cli>(shell, "parasol-provider")?)
        }
    };
    Ok(report.print(json)?)
}
