//! The folder that the bank's statements come into.

use crate::bank::camt::{self, CutShort, Statement};
use crate::books::statements::{take, Taken};
use crate::books::{id_of, Kind, Sum};
use anyhow::{ensure, Context, Result};
use parasol_base::{crash, document, text};
use parasol_database::{values, Database};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Where files go that are in the books, and those that cannot be.
const READ: &str = "read";
const REFUSED: &str = "refused";
/// A file that is cut short may still be arriving for this long.
const ARRIVING: Duration = Duration::from_secs(600);

struct Delivery {
    path: PathBuf,
    /// It tells this file, under any name, from a later one with the same contents.
    source: String,
    /// Those of the gateway's account that are not yet booked.
    statements: Vec<Statement>,
    refusals: Vec<String>,
}

impl Delivery {
    /// `None` for what is no delivery, or not yet.
    fn open(path: PathBuf, iban: &str) -> Option<Self> {
        let (about, name) = (path.metadata().ok()?, path.file_name()?.to_string_lossy());
        if !about.is_file()
            || name.starts_with('.')
            || [".part", ".tmp"].iter().any(|it| name.ends_with(it))
        {
            return None;
        }
        let identity = [about.ino(), about.mtime() as u64, about.mtime_nsec() as u64, about.len()];
        let source = id_of(&[&format!("{identity:?}")]);
        let own = |text: &str| {
            let mut all = Statement::parse(text)?;
            all.retain(|it| it.account == iban);
            ensure!(!all.is_empty(), "it is of another account than {iban}");
            Ok(all)
        };
        let is_new = about.modified().is_ok_and(|it| it.elapsed().is_ok_and(|age| age < ARRIVING));
        let (statements, refusals) = match text::read_with(&path, camt::MAX_MIB, own) {
            Ok(statements) => (statements, Vec::new()),
            Err(error) if is_new && error.is::<CutShort>() => return None,
            Err(error) => (Vec::new(), vec![format!("{error:#}")]),
        };
        Some(Self { path, source, statements, refusals })
    }

    /// Books what it can, and gives why the rest must wait.
    fn book(&mut self, database: &Database) -> Result<Option<String>> {
        let mut wait = None;
        for statement in std::mem::take(&mut self.statements) {
            match database.write(|tx| take(tx, &statement, &self.source))? {
                Taken::Booked => crash::point("statement booked"),
                Taken::Passed => {}
                Taken::Refused(why) => self.refusals.push(why),
                Taken::Early(why) => {
                    self.statements.push(statement);
                    wait.get_or_insert(why);
                }
            }
        }
        Ok(wait)
    }

    fn put_away(&self, database: &Database) -> Result<()> {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.trim_start_matches(&self.source).trim_start_matches('-');
        let name = format!("{}-{}", self.source, name.chars().take(50).collect::<String>());
        let folder = if self.refusals.is_empty() { READ } else { REFUSED };
        if let Some(why) = self.refusals.first() {
            let text = parasol_cover::printable(&format!("{REFUSED}/{name}: {why}"));
            database.write(|tx| Sum::notice(tx, Kind::Statement, "", (&name, text)))?;
        }
        let folder = document::folder_of(&self.path).join(folder);
        document::make_folder(&folder)?;
        std::fs::rename(&self.path, folder.join(name))
            .with_context(|| format!("cannot move a statement into {}", folder.display()))
    }
}

fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    entries.map(|entry| Ok(entry?.path())).collect()
}

/// Books the folder's statements of the account `iban`, in their order. One that follows a gap stays.
pub fn take_in(folder: &Path, iban: &str, database: &Database) -> Result<()> {
    let mut waiting: Vec<_> =
        files(folder)?.into_iter().filter_map(|it| Delivery::open(it, iban)).collect();
    let order = |it: &Statement| (it.closing.as_ref().map(|it| it.on), it.sequence);
    waiting.iter_mut().for_each(|it| it.statements.sort_by_key(order));
    waiting.sort_by_key(|it| (it.statements.first().map(order), it.path.clone()));
    let left = |all: &[Delivery]| all.iter().map(|it| it.statements.len()).sum::<usize>();
    let gap = loop {
        let (before, mut gap) = (left(&waiting), None);
        for delivery in &mut waiting {
            gap = gap.or(delivery.book(database)?);
        }
        if gap.is_none() || left(&waiting) == before {
            break gap.unwrap_or_default();
        }
    };
    waiting
        .iter()
        .filter(|it| it.statements.is_empty())
        .try_for_each(|it| it.put_away(database))?;
    let is_news =
        database.write(|tx| tx.run("UPDATE books SET gap = $1 WHERE gap <> $1", values![gap]))? > 0;
    if is_news && !gap.is_empty() {
        log::error!("a statement is missing: {gap}");
    }
    Ok(())
}

/// Has the files that it has booked and put away read again.
pub fn bring_back(folder: &Path) -> Result<()> {
    document::make_folder(&folder.join(READ))?;
    let back =
        |path: PathBuf| std::fs::rename(&path, folder.join(path.file_name().unwrap_or_default()));
    Ok(files(&folder.join(READ))?.into_iter().try_for_each(back)?)
}

/// Deletes the files that it has put away, if they came before that Unix time.
pub fn erase(folder: &Path, before: i64) -> Result<()> {
    for folder in [READ, REFUSED].map(|it| folder.join(it)).iter().filter(|it| it.exists()) {
        let is_old =
            |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.ctime() < before);
        files(folder)?.into_iter().filter(is_old).try_for_each(std::fs::remove_file)?;
    }
    Ok(())
}
