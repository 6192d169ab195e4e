//! A service's database: a file of SQLite, or PostgreSQL by a URL.
//!
//! The same SQL runs on both. It has only the types `BIGINT` and `TEXT`, and no nulls. Writers take
//! turns, on every machine that shares the database, so what one has read holds until it commits.
//! Every function blocks.

use anyhow::{anyhow, ensure, Context, Result};
use futures::{StreamExt, TryStreamExt};
use parasol_base::document;
use sqlx::any::{AnyArguments, AnyPoolOptions, AnyRow};
use sqlx::{Any, AnyPool, Arguments, AssertSqlSafe, Error, FromRow, Transaction};
use std::future::Future;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use tokio::runtime::Runtime;

const CONNECTIONS: u32 = 8;
/// A commit is on the disk, and what is deleted is overwritten.
const SQLITE_SETTINGS: &str = "PRAGMA busy_timeout = 60000; PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA foreign_keys = ON";
/// A service whose machine has died must not keep the others waiting for its turn.
const POSTGRES_SETTINGS: &str =
    "SET idle_in_transaction_session_timeout = '5min'; SET client_min_messages = warning";

/// A value for `$1`, `$2` and so on.
pub enum Value<'a> {
    /// A `BIGINT`.
    Number(i64),
    /// A `TEXT`.
    Text(&'a str),
}

impl From<&i64> for Value<'_> {
    fn from(number: &i64) -> Self {
        Self::Number(*number)
    }
}

impl<'a> From<&'a String> for Value<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&&'a str> for Value<'a> {
    fn from(text: &&'a str) -> Self {
        Self::Text(text)
    }
}

/// The values of a statement.
#[macro_export]
macro_rules! values {
    ($($value:expr),* $(,)?) => { &[$($crate::Value::from(&$value)),*] };
}

/// What a database holds.
pub struct Format {
    /// Its name.
    pub name: &'static str,
    /// The SQL that makes each version from the one before. None that was released ever changes.
    pub versions: &'static [&'static str],
}

/// An open database.
pub struct Database {
    pool: AnyPool,
    runtime: &'static Runtime,
    file: Option<PathBuf>,
}

/// A transaction.
pub struct Tx(Transaction<'static, Any>, &'static Runtime);

/// One for all, since a runtime may not be dropped inside a service's own.
fn runtime() -> Result<&'static Runtime> {
    static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
    let start = || {
        sqlx::any::install_default_drivers();
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()
    };
    RUNTIME.get_or_init(start).as_ref().map_err(|error| anyhow!("{error}"))
}

fn wait<T>(runtime: &Runtime, work: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    runtime.block_on(work).map_err(|error| anyhow!("the database failed: {error}"))
}

/// Whether a place is a PostgreSQL server's URL, and not a file's path.
pub fn is_url(place: &str) -> bool {
    place.starts_with("postgres://") || place.starts_with("postgresql://")
}

/// Makes a file that only its owner can read, unless it is there, and gives its URL.
fn sqlite_url(path: &Path) -> Result<String> {
    document::make_folder(document::folder_of(path))?;
    // Closing a file drops the locks that this process has on it.
    if !path.exists() {
        std::fs::File::options().append(true).create(true).mode(0o600).open(path)?;
    }
    let path = std::path::absolute(path)?;
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let escaped = bytes.map(|it| if *it == b'/' { "/".into() } else { format!("%{it:02x}") });
    Ok(format!("sqlite://{}", escaped.collect::<String>()))
}

impl Database {
    /// Opens the database at a `postgres://` URL or a path, and brings it up to its format's latest
    /// version. An error never repeats a URL, which may hold a password.
    pub fn open(place: &str, format: &Format) -> Result<Self> {
        ensure!(
            is_url(place) || !place.contains("://"),
            "a database is a file's path, or a URL that starts with postgres://"
        );
        let file = (!is_url(place)).then(|| PathBuf::from(place));
        let name = if file.is_some() { place } else { "the PostgreSQL database" };
        let open = || {
            let (url, settings) = match &file {
                Some(path) => (sqlite_url(path)?, SQLITE_SETTINGS),
                None => (place.to_owned(), POSTGRES_SETTINGS),
            };
            let runtime = runtime()?;
            let options =
                AnyPoolOptions::new().max_connections(CONNECTIONS).after_connect(move |it, _| {
                    Box::pin(async move { sqlx::raw_sql(settings).execute(it).await.map(drop) })
                });
            let database = Self { pool: wait(runtime, options.connect(&url))?, runtime, file };
            database.write(|tx| tx.migrate(format)).map(|()| database)
        };
        open().with_context(|| format!("cannot open {name}"))
    }

    /// Its file, if it is one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    fn within<T>(&self, begin: &'static str, work: impl FnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        // A transaction that is dropped is rolled back by a task.
        let _context = self.runtime.enter();
        let mut tx = Tx(wait(self.runtime, self.pool.begin_with(begin))?, self.runtime);
        let value = work(&mut tx)?;
        wait(self.runtime, tx.0.commit()).map(|()| value)
    }

    /// Reads the database as it is at one moment.
    pub fn read<T>(&self, work: impl FnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        match self.file {
            Some(_) => self.within("BEGIN", work),
            None => self.within("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work),
        }
    }

    /// Changes it, wholly or, if `work` fails, not at all.
    pub fn write<T>(&self, work: impl FnOnce(&mut Tx) -> Result<T>) -> Result<T> {
        match self.file {
            Some(_) => self.within("BEGIN IMMEDIATE", work),
            None => self.within("BEGIN ISOLATION LEVEL READ COMMITTED", |tx| {
                tx.run("SELECT 1 FROM pg_advisory_xact_lock(1885434465)", &[])?;
                work(tx)
            }),
        }
    }

    /// Clears what was deleted out of SQLite's log. A server does that by its own vacuuming.
    pub fn forget(&self) -> Result<()> {
        let clear = sqlx::raw_sql("PRAGMA wal_checkpoint(TRUNCATE)");
        self.file
            .iter()
            .next()
            .map_or(Ok(()), |_| wait(self.runtime, clear.execute(&self.pool)).map(drop))
    }
}

fn arguments(values: &[Value]) -> Result<AnyArguments> {
    let mut arguments = AnyArguments::default();
    for value in values {
        let added = match value {
            Value::Number(number) => arguments.add(*number),
            Value::Text(text) => arguments.add(*text),
        };
        added.map_err(|error| anyhow!("{error}"))?;
    }
    Ok(arguments)
}

/// A tuple of `i64` and `String`.
pub trait Row: for<'row> FromRow<'row, AnyRow> + Send + Unpin {}

impl<T: for<'row> FromRow<'row, AnyRow> + Send + Unpin> Row for T {}

impl Tx {
    /// Runs a statement, and says how many rows it changed. No user's text may be part of `sql`.
    pub fn run(&mut self, sql: &str, values: &[Value]) -> Result<u64> {
        let query = sqlx::query_with(AssertSqlSafe(sql), arguments(values)?);
        Ok(wait(self.1, query.execute(&mut *self.0))?.rows_affected())
    }

    /// A query's rows.
    pub fn all<T: Row>(&mut self, sql: &str, values: &[Value]) -> Result<Vec<T>> {
        let query = sqlx::query_as_with(AssertSqlSafe(sql), arguments(values)?);
        wait(self.1, query.fetch_all(&mut *self.0))
    }

    /// The same, but with `None` for each row that is damaged, as one of SQLite's can be.
    pub fn each<T: Row>(&mut self, sql: &str, values: &[Value]) -> Result<Vec<Option<T>>> {
        let rows = sqlx::query_with(AssertSqlSafe(sql), arguments(values)?).fetch(&mut *self.0);
        let sound = |row: sqlx::Result<AnyRow>| match row.and_then(|row| T::from_row(&row)) {
            Err(Error::ColumnDecode { .. } | Error::Decode(_) | Error::AnyDriverError(_)) => {
                Ok(None)
            }
            other => other.map(Some),
        };
        wait(self.1, rows.map(sound).try_collect())
    }

    /// Its first row, if it has any.
    pub fn first<T: Row>(&mut self, sql: &str, values: &[Value]) -> Result<Option<T>> {
        Ok(self.all(sql, values)?.into_iter().next())
    }

    /// An aggregate, such as `SUM(amount)`, of the rows in `from`. With none, it is zero.
    pub fn total(&mut self, aggregate: &str, from: &str, values: &[Value]) -> Result<i64> {
        let sql = format!("SELECT CAST(COALESCE({aggregate}, 0) AS BIGINT) FROM {from}");
        Ok(self.first(&sql, values)?.map_or(0, |(total,)| total))
    }

    /// How many rows there are in `from`.
    pub fn count(&mut self, from: &str, values: &[Value]) -> Result<i64> {
        self.total("COUNT(*)", from, values)
    }

    fn migrate(&mut self, format: &Format) -> Result<()> {
        let table =
            "CREATE TABLE IF NOT EXISTS format (name TEXT NOT NULL, version BIGINT NOT NULL)";
        self.run(table, &[])?;
        let stored = self.first::<(String, i64)>("SELECT name, version FROM format", &[])?;
        let (name, version) = stored.unwrap_or((format.name.into(), 0));
        ensure!(name == format.name, "it is a {}, not a {}", name.escape_debug(), format.name);
        let steps = usize::try_from(version).ok().and_then(|done| format.versions.get(done..));
        let steps = steps.with_context(|| {
            format!("this {name} has version {version}; upgrade Parasol to open it")
        })?;
        for sql in steps {
            wait(self.1, sqlx::raw_sql(*sql).execute(&mut *self.0))?;
        }
        if !steps.is_empty() {
            self.run("DELETE FROM format", &[])?;
            self.run(
                "INSERT INTO format VALUES ($1, $2)",
                values![name, format.versions.len() as i64],
            )?;
        }
        Ok(())
    }
}

/// For tests: a new file in `folder`, and a new database on the server at `PARASOL_TEST_POSTGRES`.
/// Without that server there is only the file, and under CI this fails.
#[doc(hidden)]
pub fn scratch(folder: &Path) -> Result<Vec<String>> {
    let file = folder.join("scratch.sqlite").display().to_string();
    let Ok(server) = std::env::var("PARASOL_TEST_POSTGRES") else {
        ensure!(std::env::var_os("CI").is_none(), "there is no PostgreSQL, and CI skips no test");
        return Ok(vec![file]);
    };
    let (runtime, name) = (runtime()?, document::folder_of(Path::new(&file)).file_name());
    let name = name.unwrap_or_default().as_encoded_bytes().iter().map(|it| format!("{it:02x}"));
    let name = format!("test_{}", name.collect::<String>());
    let pool = wait(runtime, async { AnyPool::connect(&format!("{server}/postgres")).await })?;
    wait(runtime, sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&pool))?;
    runtime.block_on(pool.close());
    Ok(vec![file, format!("{server}/{name}")])
}
