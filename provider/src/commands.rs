//! What each subcommand does.

use crate::{Cli, Command, Csv, KeyCommand, Signer};
use anyhow::{ensure, Context, Result};
use parasol_claim::{Answer, Request, SigningKey};
use parasol_files::document::{ensure_absent, Document};
use parasol_files::output::{self, Report};
use parasol_files::radiance::{Column, Place, Radiance};
use parasol_files::text;
use parasol_files::time::{self, DateRange, UtcOffset, DAY};
use parasol_provider::answer::{Imagery, Provider};
use parasol_provider::{key, scene::Scene, server::Service, store::Store};
use serde_json::json;
use std::io::{Read, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

pub fn region(text: &str) -> Result<[f64; 4]> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let region = numbers.and_then(|numbers| <[f64; 4]>::try_from(numbers).ok());
    region
        .filter(|[south, west, north, east]| south < north && west < east)
        .context("a region is four numbers, with south below north and west below east")
}

impl Signer {
    fn provider(self) -> Result<Provider> {
        if self.dev {
            output::note("Signing with the development key, which everyone knows.");
        }
        let key =
            self.key.map_or_else(|| Ok(SigningKey::development()), |path| key::load(&path))?;
        self.strings.validate()?;
        let Self { strings, settle_hours, complete, .. } = self;
        Ok(Provider { key, strings, settle_hours, complete })
    }
}

impl Csv {
    fn read(&self, path: &Path) -> Result<(Radiance, [f64; 2], u8)> {
        let place = self
            .site
            .context(
                "a radiance CSV does not say what place it shows; give --site, or set PARASOL_SITE",
            )?
            .degrees;
        let radiance = Radiance::read(path, place, self.options)?;
        let band = self
            .band
            .or(radiance.band)
            .context("the radiance CSV has no Channel column; give --band")?;
        ensure!(
            radiance.band.is_none_or(|own| own == band),
            "the radiance CSV is not of band {band}"
        );
        Ok((radiance, place, band))
    }
}

fn inspect(file: &Path, site: Place) -> Result<Report> {
    let scene = Scene::open(file)?;
    let grid = scene.calibrated.grid;
    let window = grid.locate(site.degrees).and_then(|pixel| grid.around(pixel, 0));
    let window =
        window.with_context(|| format!("the place is outside the scene in {}", file.display()))?;
    let pixel =
        scene.pixels(&window).with_context(|| format!("cannot read {}", file.display()))?[0];
    let (row, column, time) = (window[0].start, window[1].start, time::iso(scene.time));
    let radiance = pixel.count.map(|count| scene.calibrated.radiance(count));
    let usable = pixel.usable().is_some() && radiance > Some(0.0);
    Ok(Report {
        text: format!(
            "Band {} at {time}, row {row}, column {column}\nRadiance: {}\nQuality flag {}: {}",
            scene.band,
            radiance.map_or("none".into(), |radiance| format!("{radiance:.4} W m⁻² sr⁻¹ µm⁻¹")),
            pixel.quality,
            if usable { "usable" } else { "not usable" }
        ),
        json: json!({
            "row": row, "column": column, "radiance": radiance, "usable": usable, "dqf": pixel.quality, "band": scene.band,
            "time": time, "kappa0": scene.calibrated.kappa0, "satellite_longitude": grid.longitude,
        }),
    })
}

fn files_under(path: PathBuf, depth: u8, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        if depth == 0 || path.extension().is_some_and(|end| end == "nc" || end == "csv") {
            files.push(path);
        }
        return Ok(());
    }
    ensure!(depth < 16, "{} is more than 16 folders deep", path.display());
    let entries = path.read_dir().and_then(|entries| {
        entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
    });
    let mut entries = entries.with_context(|| format!("cannot list {}", path.display()))?;
    entries.sort();
    entries.into_iter().try_for_each(|entry| files_under(entry, depth + 1, files))
}

/// One bad file does not stop the rest.
fn ingest(
    paths: Vec<PathBuf>,
    store: &Path,
    region: Option<[f64; 4]>,
    csv: &Csv,
) -> Result<Report> {
    let mut files = Vec::new();
    paths.into_iter().try_for_each(|path| files_under(path, 0, &mut files))?;
    let store = Store::create(store)?;
    let ingest_one = |path: &Path| {
        let mut start = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(4).read_to_end(&mut start))
            .with_context(|| format!("cannot read {}", path.display()))?;
        let stored = if start == b"\x89HDF" || path.extension().is_some_and(|end| end == "nc") {
            store.ingest_scene(&Scene::open(path)?, region)
        } else {
            let (radiance, place, band) = csv.read(path)?;
            store.ingest_series(&radiance, place, band).map(|readings| readings > 0)
        };
        stored.with_context(|| format!("cannot ingest {}", path.display()))
    };
    let (bar, mut added, mut failed) = (output::progress("Ingesting", files.len() as u64), 0, 0);
    for path in bar.wrap_iter(files.iter()) {
        match ingest_one(path) {
            Ok(is_new) => added += usize::from(is_new),
            Err(error) if files.len() == 1 => return Err(error),
            Err(error) => {
                bar.suspend(|| output::note(format_args!("error: {error:#}")));
                failed += 1;
            }
        }
    }
    ensure!(
        failed == 0,
        "{failed} of {} files could not be ingested; the rest are in the store",
        files.len()
    );
    let known = files.len() - added;
    Ok(Report {
        text: format!("{added} ingested, {known} already in the store"),
        json: json!({ "ingested": added, "already_present": known }),
    })
}

fn export(store: &Path, site: Place, days: DateRange, band: u8, columns: &[Column]) -> Result<()> {
    let (store, cells) = (
        Store::open(store)?,
        columns.iter().map(|column| column.at(site.degrees)).collect::<Vec<_>>(),
    );
    let (mut imagery, mut out, mut count) =
        (store.reader(band, &cells)?, std::io::BufWriter::new(std::io::stdout()), 0);
    writeln!(
        out,
        "time,channel,kappa0,{}",
        columns.iter().map(Column::to_string).collect::<Vec<_>>().join(",")
    )?;
    for start in days.span(UtcOffset::default()).step_by(DAY as usize) {
        let mut rows = std::collections::BTreeMap::new();
        for (cell, scans) in imagery.scans(start..=start + DAY - 1)?.iter().enumerate() {
            for scan in scans.iter().filter(|scan| scan.radiance > 0.0) {
                rows.entry(scan.time)
                    .or_insert_with(|| (scan.kappa0, vec![String::new(); cells.len()]))
                    .1[cell] = format!("{:.6}", scan.radiance);
            }
        }
        count += rows.len();
        for (time, (kappa0, values)) in rows {
            writeln!(out, "{},C{band:02},{kappa0},{}", time::iso(time), values.join(","))?;
        }
    }
    ensure!(count > 0, "the store has no usable scan of that place in band {band} on those days");
    Ok(out.flush()?)
}

fn serve(service: Service, address: SocketAddr, json: bool) -> Result<()> {
    use tokio::signal::unix::{signal, SignalKind};
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = tokio::net::TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        let url = format!("http://{}", listener.local_addr()?);
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Report { text: format!("Listening on {url}"), json: json!({ "url": url }) }.print(json)?;
        // Stopping mid-answer loses nothing: clients retry.
        tokio::select! {
            result = async { axum::serve(listener, service.router()).await } => result?,
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        Ok(())
    })
}

pub fn run(command: Command, json: bool) -> Result<()> {
    let public = |key: SigningKey| Report {
        text: key.public().to_string(),
        json: json!({ "key": key.public() }),
    };
    let report = match command {
        Command::Key(KeyCommand::New { file, scheme }) => public(key::create(&file, scheme)?),
        Command::Key(KeyCommand::Show { file }) => public(key::load(&file)?),
        Command::Inspect { file, site } => inspect(&file, site)?,
        Command::Ingest { files, store, region, csv } => ingest(files, &store, region, &csv)?,
        Command::Export { store, site, days, band, column, side } => {
            return export(&store, site, days, band, &side.map_or(Ok(column), Column::square)?);
        }
        Command::Answer { request, out, store, radiance, csv, signer } => {
            ensure_absent(&out)?;
            let (request, provider) = (Request::load(&request)?, signer.provider()?);
            let answer = match radiance {
                Some(path) => csv.read(&path).and_then(|(radiance, place, band)| {
                    let store = store.as_deref().map(Store::create).transpose()?;
                    provider.answer_from_file(
                        &request,
                        &radiance,
                        place,
                        band,
                        store.as_ref(),
                        time::now(),
                    )
                })?,
                None => provider.answer_from_store(
                    &request,
                    &Store::open(&store.unwrap_or_default())?,
                    time::now(),
                )?,
            };
            answer.save(&out)?;
            let (kind, what, gaps) = match &answer {
                Answer::Attestation(attestation) => {
                    ("attestation", "an attestation", attestation.gaps.len())
                }
                Answer::NoData(notice) => {
                    ("no_data", "a \"no data\" notice", notice.gap_count as usize)
                }
            };
            Report {
                text: format!(
                    "Wrote {what} to {}: {} samples, of which {gaps} are gaps",
                    out.display(),
                    request.samples()
                ),
                json: json!({ "answer": kind, "samples": request.samples(), "gaps": gaps, "file": out }),
            }
        }
        Command::Serve { store, listen, token_file, rate, signer } => {
            let tokens = Zeroizing::new(match token_file {
                Some(path) => {
                    text::read_with(&path, text::MAX_SETTINGS_MIB, |text| Ok(text.to_owned()))?
                }
                None => std::env::var("PARASOL_PROVIDER_TOKEN").unwrap_or_default(),
            });
            let tokens = tokens
                .lines()
                .map(str::trim)
                .filter(|line| !line.is_empty() && !line.starts_with('#'));
            return serve(
                Service::new(signer.provider()?, Store::open(&store)?, tokens, rate)?,
                listen,
                json,
            );
        }
        Command::Completions { shell } => {
            return Ok(output::completions::<Cli>(shell, "parasol-provider")?)
        }
    };
    Ok(report.print(json)?)
}
