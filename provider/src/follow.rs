//! `parasol-provider sync`.

use anyhow::{ensure, Result};
use parasol_base::time::{self, DateRange, UtcOffset, DAY};
use parasol_claim::second::Product;
use parasol_provider::store::Store;
use parasol_provider::sync::{may_pass, Archive, Progress, Sector, Sync, JOINS_SECONDS};
use parasol_provider::sync::{Arco, Followed, ARCO_ERA5};
use parasol_terminal::Report;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

/// With --once, the failures in a row, with nothing gained between them, that end it.
const ATTEMPTS: u32 = 3;
const LONGEST_WAIT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub struct Args {
    /// The store, which is made if need be: a folder, or s3://BUCKET/PREFIX.
    #[arg(long, env = "PARASOL_STORE", value_name = "FOLDER")]
    store: PathBuf,
    /// The satellite's number, such as 19 for GOES-19. Its bucket is noaa-goes19.
    #[arg(long, value_name = "NUMBER", required_unless_present_any = ["bucket", "arco"])]
    #[arg(value_parser = clap::value_parser!(u8).range(16..))]
    satellite: Option<u8>,
    /// Instead, a bucket with the same layout, such as a mirror.
    #[arg(long, value_name = "NAME", conflicts_with = "satellite")]
    bucket: Option<String>,
    /// That bucket's S3-compatible server, if it is not AWS's.
    #[arg(long, value_name = "URL")]
    endpoint: Option<String>,
    /// Instead of imagery, follow ERA5's sunlight and wind: from Google's public ARCO-ERA5, or from
    /// the address or folder of a copy.
    #[arg(long, value_name = "URL", num_args = 0..=1, default_missing_value = ARCO_ERA5)]
    #[arg(requires = "product")]
    #[arg(conflicts_with_all = ["satellite", "bucket", "endpoint", "sector", "bands"])]
    #[arg(conflicts_with_all = ["reprocessed", "late_hours"])]
    arco: Option<String>,
    /// The product that it is stored as.
    #[arg(long, value_name = "NAME", requires_all = ["arco", "product_version"])]
    product: Option<String>,
    /// That product's version.
    #[arg(long, value_name = "VERSION", requires = "product")]
    product_version: Option<String>,
    /// What the imager scans.
    #[arg(long, value_enum, default_value_t = Sector::Conus)]
    sector: Sector,
    /// The bands.
    #[arg(long = "band", default_value = "2", value_delimiter = ',', value_name = "BAND")]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=6))]
    bands: Vec<u8>,
    /// The part to keep.
    #[arg(long, allow_hyphen_values = true, value_name = "SOUTH,WEST,NORTH,EAST")]
    #[arg(value_parser = crate::commands::region)]
    region: [f64; 4],
    /// First backfill these days, in UTC; the range excludes its end.
    #[arg(long, value_name = "FROM..TO")]
    days: Option<DateRange>,
    /// Stop after the backfill, which then also mends what is stored of those days; or without
    /// --days, after catching up once.
    #[arg(long)]
    once: bool,
    /// Read NOAA's reprocessed release of those days. Readings that are stored already stand.
    #[arg(long, requires_all = ["days", "once"], conflicts_with = "declare")]
    reprocessed: bool,
    /// Declare each day complete: imagery once --late-hours have passed, and ERA5 once it is all
    /// in. One with holes waits a week.
    #[arg(long)]
    declare: bool,
    /// How long after a day's end to go on looking for its files.
    #[arg(long, default_value_t = 48, value_name = "HOURS")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=720))]
    late_hours: u32,
    /// The wait between looks, once it has caught up.
    #[arg(long, default_value_t = 300, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    interval: u32,
}

impl Args {
    /// Does `work` until it succeeds, waiting twice as long after each failure that may pass. So a
    /// sync that keeps up ends only for what needs its operator. `work` also says how much has
    /// been ingested so far.
    fn persist<T>(&self, mut work: impl FnMut() -> (Result<T>, usize)) -> Result<T> {
        let (mut failures, mut before) = (0, 0);
        loop {
            let (result, ingested) = work();
            let Err(error) = result else { return result };
            failures =
                if std::mem::replace(&mut before, ingested) < ingested { 1 } else { failures + 1 };
            if !may_pass(&error) || self.once && failures >= ATTEMPTS {
                return Err(error.context("the sync stopped, and resumes if it is run again"));
            }
            let wait = Duration::from_secs(1 << failures.min(10)).min(LONGEST_WAIT);
            log::warn!("{error:#}; trying again in {} s", wait.as_secs());
            std::thread::sleep(wait);
        }
    }

    fn persist_with<T>(
        &self,
        total: &mut Progress,
        work: impl Fn(&mut Progress) -> Result<T>,
    ) -> Result<T> {
        self.persist(|| {
            total.already_present = 0;
            (work(total), total.ingested)
        })
    }

    /// Does `work` again and again, unless this is a single run.
    fn keep_up(&self, mut work: impl FnMut() -> Result<()>) -> Result<()> {
        while !self.once || self.days.is_none() {
            work()?;
            if self.once {
                break;
            }
            std::thread::sleep(Duration::from_secs(self.interval.into()));
        }
        Ok(())
    }

    fn open(&self) -> Result<Sync> {
        let bucket = self.bucket.clone().or(self.satellite.map(|it| format!("noaa-goes{it}")));
        let endpoint = self.endpoint.as_deref();
        let mut bands = self.bands.clone();
        bands.sort_unstable();
        bands.dedup();
        Ok(Sync {
            archive: Archive::new(
                &bucket.unwrap_or_default(),
                endpoint,
                self.sector,
                self.reprocessed,
            )?,
            store: Store::create(&self.store)?,
            bands,
            region: self.region,
            late_seconds: i64::from(self.late_hours) * 3600,
            declares: self.declare,
        })
    }

    fn follow_arco(&self, address: &str, product: Product) -> Result<Report> {
        let open = || {
            Arco::new(
                address,
                Store::create(&self.store)?,
                product.clone(),
                self.region,
                self.declare,
            )
        };
        let (arco, mut total) = (self.persist(|| (open(), 0))?, Followed::default());
        if let Some(Range { start, end }) = self.days.map(|days| days.span(UtcOffset::default())) {
            let mut left = start / DAY..end / DAY;
            self.persist(|| {
                (arco.backfill(&mut left, !self.once, time::now(), &mut total), total.ingested)
            })?;
        }
        self.keep_up(|| self.persist(|| (arco.keep_up(time::now(), &mut total), total.ingested)))?;
        let text = format!(
            "{} values ingested, {} revised, {} hours missing; the archive reaches {}",
            total.values.added,
            total.values.revised,
            total.missing_hours,
            total.until.as_deref().unwrap_or_default()
        );
        Ok(Report::new(text, total))
    }

    pub fn run(self) -> Result<Report> {
        if let (Some(address), Some(name), Some(version)) =
            (&self.arco, &self.product, &self.product_version)
        {
            return self.follow_arco(address, Product::new(name, version)?);
        }
        let mut total = Progress::default();
        let sync =
            if self.once { self.open() } else { self.persist_with(&mut total, |_| self.open()) }?;
        if !self.once {
            // Before a long backfill, so that the days that pass during it are not left out.
            self.persist_with(&mut total, |_| sync.mark_start(time::now()))?;
        }
        if let Some(Range { start, end }) = self.days.map(|days| days.span(UtcOffset::default())) {
            let days = start / DAY..end / DAY;
            // A service that restarts with its --days must not read them all each time.
            let fill = if self.once { Sync::mend } else { Sync::backfill };
            self.persist_with(&mut total, |it| fill(&sync, days.clone(), time::now(), it))?;
            ensure!(
                total.ingested + total.already_present > 0 || end > time::now(),
                "the bucket has no scene of those bands on those days; check the satellite and \
                 the sector"
            );
            if !self.once && end <= time::now() - JOINS_SECONDS {
                log::warn!("the days from the backfill's end to this week are not synced");
            }
        }
        self.keep_up(|| self.persist_with(&mut total, |it| sync.keep_up(time::now(), it)))?;
        let Progress { ingested, already_present, damaged, .. } = total;
        let text = format!(
            "{ingested} ingested, {already_present} already in the store, {damaged} damaged"
        );
        Ok(Report::new(text, total))
    }
}
