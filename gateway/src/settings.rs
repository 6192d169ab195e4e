//! The gateway's settings file.

use crate::bank::{compact, pain, Holder};
use anyhow::{ensure, Result};
use parasol_base::denomination::Symbol;
use parasol_base::{text, time::DAY};
use parasol_cover::{terms::Seconds, transfer::ORDER_SECONDS};
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// A transfer can be recalled for thirteen months.
const ERASE_AFTER: Seconds = Seconds(400 * DAY as u32);

/// Long enough to restore a backup.
const KEEP_STATEMENTS: Seconds = Seconds(30 * DAY as u32);

/// A settings file. Its paths count from its own folder.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)] // Each field is a row of the table in docs/guides/gateway.md.
pub struct Settings {
    version: Option<u32>,
    pub currency: Symbol,
    name: String,
    iban: String,
    #[serde(default)]
    pub(crate) bic: String,
    #[serde(default)]
    pub(crate) statements: PathBuf,
    #[serde(default)]
    pub(crate) payments: PathBuf,
    #[serde(default)]
    pub(crate) format: pain::Version,
    #[serde(default)]
    pub database: String,
    order_valid: Option<Seconds>,
    erase_after: Option<Seconds>,
    keep_statements: Option<Seconds>,
    pub(crate) pretend_bank: Option<String>,
}

impl Settings {
    /// Reads one, and makes the checks that need no chain.
    pub fn load(path: &Path) -> Result<Self> {
        text::read_with(path, text::MAX_SETTINGS_MIB, |text| Self::parse(text, path))
    }

    pub(crate) fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut file: Self = text::parse_toml(text)?;
        ensure!(
            file.version.unwrap_or(1) == 1,
            "these settings have a later version; upgrade Parasol to open them"
        );
        file.holder()?;
        file.bic = compact(&file.bic);
        ensure!(
            file.bic.is_empty()
                || [8, 11].contains(&file.bic.len())
                    && file.bic[..6].bytes().all(|it| it.is_ascii_uppercase()),
            "bic has 8 or 11 letters and digits"
        );
        ensure!(
            (1..=ORDER_SECONDS.into()).contains(&file.order_seconds()),
            "order_valid is up to 14 days"
        );
        let beside = |own: &Path, usual| {
            text::beside(path, if own == Path::new("") { Path::new(usual) } else { own })
        };
        file.statements = beside(&file.statements, "statements");
        file.payments = beside(&file.payments, "payments");
        ensure!(file.statements != file.payments, "statements and payments need a folder each");
        if !file.database.contains("://") {
            file.database = beside(file.database.as_ref(), "gateway.sqlite").display().to_string();
        }
        Ok(file)
    }

    /// The gateway's bank account.
    pub(crate) fn holder(&self) -> Result<Holder> {
        Holder::new(&self.name, &self.iban)
    }

    pub(crate) fn order_seconds(&self) -> i64 {
        self.order_valid.map_or(ORDER_SECONDS, |it| it.0).into()
    }

    /// The Unix time before which the bank's own files are deleted.
    pub(crate) fn deletes_before(&self) -> i64 {
        let kept = self.keep_statements.unwrap_or(KEEP_STATEMENTS);
        self.erases_before().max(parasol_base::time::now() - i64::from(kept.0))
    }

    /// The Unix time before which whatever ended is erased.
    pub(crate) fn erases_before(&self) -> i64 {
        parasol_base::time::now() - i64::from(self.erase_after.unwrap_or(ERASE_AFTER).0)
    }
}
