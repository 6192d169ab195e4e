//! Policies as files: a folder that is taken in, the copies that are kept there, and an export.
//!
//! A folder has `NAME.policy`, its answers in `NAME.policy.data`, and the same under `ended/`.

use super::{body, id_of, key, mark_damaged, standing, Book};
use anyhow::{bail, Context, Result};
use parasol_base::{document, text};
use parasol_client::policy_files;
use parasol_cover::Policy;
use parasol_database::{values, Tx};
use parasol_policy::PolicyId;
use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

const ENDED: &str = "ended";
/// The files that are taken in together.
const PAGE: usize = 200;

fn answers_of(file: &Path) -> PathBuf {
    file.with_added_extension("data")
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// A name from the database, as a file of `folder` and of no other.
fn inside(folder: &Path, name: &str) -> PathBuf {
    folder.join(Path::new(name).file_name().unwrap_or("damaged".as_ref()))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    document::make_folder(document::folder_of(path))?;
    document::replace(path, |file| Ok(file.write_all(bytes)?))
}

/// Succeeds too if someone has taken the file away.
fn gone(result: std::io::Result<()>) -> std::io::Result<()> {
    result.or_else(|it| if it.kind() == ErrorKind::NotFound { Ok(()) } else { Err(it) })
}

/// Stores the answers that are beside a policy's file. None is ever replaced.
fn take_answers(tx: &mut Tx, key: &str, file: &Path) -> Result<()> {
    for entry in answers_of(file).read_dir().into_iter().flatten() {
        let path = entry?.path();
        let read = || text::read_with(&path, text::MAX_FILE_MIB, |it| Ok(it.to_owned())).ok();
        // One that is no text is asked for again.
        let Some(body) = path.extension().filter(|it| *it == "json").and_then(|_| read()) else {
            continue;
        };
        let sql = "INSERT INTO answers SELECT id, $2, $3 FROM policies WHERE id = $1 ON CONFLICT DO NOTHING";
        tx.run(sql, values![key, name_of(&path), body])?;
    }
    Ok(())
}

impl Book {
    /// Stores the answers that have come for policies, as if their files were at these paths.
    pub(crate) fn keep_answers<'a>(
        &self,
        mut all: impl Iterator<Item = (&'a PolicyId, &'a PathBuf)>,
    ) -> Result<()> {
        self.database
            .write(|tx| all.try_for_each(|(id, file)| take_answers(tx, &hex::encode(id), file)))
    }

    /// Writes a policy's answers beside that path.
    pub(crate) fn lay_out_answers(&self, key: &str, file: &Path) -> Result<()> {
        let sql = "SELECT name, body FROM answers WHERE policy = $1";
        let answers = self.database.read(|tx| tx.each::<(String, String)>(sql, values![key]))?;
        answers
            .iter()
            .flatten()
            .try_for_each(|(name, body)| write(&inside(&answers_of(file), name), body.as_bytes()))
    }

    /// It says whether the file could be of this chain and currency.
    fn take_in(&self, tx: &mut Tx, path: &Path, has_ended: bool) -> Result<bool> {
        let name = name_of(path);
        let policy = match Policy::load(path) {
            Ok(policy) => policy,
            Err(_) if !path.exists() => return Ok(true),
            Err(error) => {
                // Only the name that a desk gives a file says whose it is. The chain says the rest.
                let id = name.strip_suffix(".policy").and_then(id_of).filter(|_| !has_ended);
                let Some(key) = id.map(hex::encode) else {
                    log::error!("{error:#}; restore it from a backup, or the household's copy");
                    return Ok(true);
                };
                let sql = "INSERT INTO policies (id, standing, insuree, premium, collateral, lapses_at, is_sponsored, is_damaged, name)
                           VALUES ($1, 'reserved', '', '0', '0', 0, 0, 0, $2) ON CONFLICT DO NOTHING";
                if tx.run(sql, values![key, name])? > 0 {
                    log::error!("{error:#}");
                    mark_damaged(tx, &key)?;
                }
                return Ok(true);
            }
        };
        if (policy.terms().genesis, policy.terms().funded.currency) != (self.genesis, self.currency)
        {
            return Ok(false);
        }
        let (key, before) = (key(&policy), standing(tx, &key(&policy))?);
        let is_counted = tx.count("places WHERE policy = $1", values![key])? > 0;
        self.store(tx, &policy, &name)?;
        match before.as_deref() {
            None if has_ended => standing::end(tx, &key)?,
            Some("ended") => {}
            _ if is_counted => {}
            _ => self.count(tx, &policy)?,
        }
        take_answers(tx, &key, path).map(|()| true)
    }

    /// Takes in each file of a folder that it lacks or has damaged, and says how many it has read.
    pub fn import(&self, folder: &Path) -> Result<usize> {
        let known = self
            .database
            .read(|tx| tx.all::<(String, i64)>("SELECT name, is_damaged FROM policies", &[]))?;
        let known: BTreeMap<_, _> = known.into_iter().collect();
        // Two policies can have had one name, unless a desk gave it.
        let is_own = |name: &str| name.strip_suffix(".policy").and_then(id_of).is_some();
        let (mut count, mut foreign) = (0, None);
        for (folder, has_ended) in [(folder.to_owned(), false), (folder.join(ENDED), true)] {
            let mut files =
                if has_ended && !folder.exists() { Vec::new() } else { policy_files(&folder)? };
            files.retain(|path| !(is_own(&name_of(path)) && known.get(&name_of(path)) == Some(&0)));
            count += files.len();
            for page in files.chunks(PAGE) {
                self.database.write(|tx| {
                    for path in page {
                        if !self.take_in(tx, path, has_ended)? && !has_ended {
                            foreign = Some(path.clone());
                        }
                    }
                    Ok(())
                })?;
            }
        }
        foreign.map_or(Ok(count), |path| {
            bail!("{} is of another chain or currency; give each its own folder", path.display())
        })
    }

    /// Takes in its own folder, if it has one.
    pub(crate) fn import_own(&self) -> Result<()> {
        self.folder.iter().try_for_each(|folder| self.import(folder).map(drop))
    }

    /// Mends its damaged records from the copies in its own folder.
    pub(crate) fn mend(&self) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let sql = "SELECT name FROM policies WHERE is_damaged = 1 AND standing <> 'ended'";
        for (name,) in self.database.read(|tx| tx.all::<(String,)>(sql, &[]))? {
            self.database.write(|tx| self.take_in(tx, &inside(folder, &name), false))?;
        }
        Ok(())
    }

    /// Writes each sound policy that has been offered into a folder, and says how many there are.
    pub fn export(&self, folder: &Path) -> Result<usize> {
        let (sql, mut count) = ("SELECT id, standing FROM policies WHERE standing <> 'ordered'", 0);
        for (key, standing) in self.database.read(|tx| tx.all::<(String, String)>(sql, &[]))? {
            let Some(body) = self.database.read(|tx| body(tx, &key))? else {
                log::warn!("the file of 0x{key} is damaged, and is left out");
                continue;
            };
            let folder = if standing == "ended" { folder.join(ENDED) } else { folder.to_owned() };
            let path = inside(&folder, &format!("{key}.policy"));
            write(&path, body.as_bytes()).and_then(|()| self.lay_out_answers(&key, &path))?;
            count += 1;
        }
        Ok(count)
    }

    /// Keeps a copy of a policy in its own folder.
    pub(super) fn copy(&self, policy: &Policy) -> Result<()> {
        let path = |folder: &PathBuf| folder.join(format!("{}.policy", key(policy)));
        self.folder.iter().try_for_each(|folder| write(&path(folder), &policy.to_json()?))
    }

    /// Where a policy's copy is while it runs, and once it has ended.
    fn copies(&self, tx: &mut Tx, key: &str) -> Result<Option<[PathBuf; 2]>> {
        let Some(folder) = &self.folder else { return Ok(None) };
        let name =
            tx.first::<(String,)>("SELECT name FROM policies WHERE id = $1", values![key])?;
        Ok(name.map(|(name,)| [inside(folder, &name), inside(&folder.join(ENDED), &name)]))
    }

    /// Whether a file is no other policy's.
    fn is_of(key: &str, path: &Path) -> bool {
        name_of(path).starts_with(key)
            || Policy::load(path).is_ok_and(|it| hex::encode(it.id()) == key)
    }

    /// Moves a policy's copy to those that have ended.
    pub(super) fn put_away(&self, tx: &mut Tx, key: &str) -> Result<()> {
        let Some([from, to]) = self.copies(tx, key)?.filter(|[from, _]| Self::is_of(key, from))
        else {
            return Ok(());
        };
        document::make_folder(document::folder_of(&to))?;
        // Its answers can stay where they are, if some are there already.
        drop(std::fs::rename(answers_of(&from), answers_of(&to)));
        gone(std::fs::rename(&from, to)).with_context(|| format!("cannot move {}", from.display()))
    }

    /// Deletes a policy, with its copy and its answers.
    pub(super) fn delete(&self, tx: &mut Tx, key: &str) -> Result<()> {
        for path in self.copies(tx, key)?.iter().flatten().filter(|path| Self::is_of(key, path)) {
            let deleted = gone(std::fs::remove_dir_all(answers_of(path)))
                .and(gone(std::fs::remove_file(path)));
            deleted.with_context(|| format!("cannot delete {}", path.display()))?;
        }
        tx.run("DELETE FROM policies WHERE id = $1", values![key]).map(drop)
    }
}
