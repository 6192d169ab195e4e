//! The gateway's books. Every cent in the bank is the currency's supply, the issuer's own, or in
//! exactly one [`Sum`] that is not done.
//!
//! Each function works inside one transaction, and knows neither the chain nor the folders.

pub mod cases;
pub mod credits;
pub mod debits;
pub mod erasure;
mod orders;
pub mod statements;
mod sums;

pub use orders::{Order, Stage};
pub use sums::{Kind, State, Sum};

use crate::bank::Cents;
use anyhow::{ensure, Context, Result};
use parasol_database::{values, Format, Tx};

pub const FORMAT: Format = Format { name: "parasol-gateway", versions: &[include_str!("v1.sql")] };

/// Declares an enum that is stored and shown by name.
macro_rules! named {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }

            fn named(word: &str) -> Option<Self> {
                match word { $($word => Some(Self::$variant),)* _ => None }
            }
        }
    };
}
use named;

/// Where the books stand. `v1.sql` explains the fields.
pub struct Books {
    pub serial: i64,
    pub plan: String,
    pub own: Cents,
    pub balance: Cents,
    pub closed_on: String,
    pub sequence: i64,
    pub read_at: i64,
    pub gap: String,
}

impl Books {
    pub fn read(tx: &mut Tx) -> Result<Self> {
        let sql = "SELECT serial, plan, own, balance, closed_on, sequence, read_at, gap FROM books";
        let (serial, plan, own, balance, closed_on, sequence, read_at, gap) =
            tx.first(sql, &[])?.context("there are no books; `parasol gateway` opens them")?;
        let [own, balance] = [own, balance].map(Cents);
        Ok(Self { serial, plan, own, balance, closed_on, sequence, read_at, gap })
    }

    /// Fails while an exchange may be on its way, since it may yet take money that is held.
    pub fn ensure_idle(&self) -> Result<()> {
        ensure!(self.plan.is_empty(), "an exchange is still on its way");
        Ok(())
    }
}

/// Adds to the issuer's own money, or takes from it.
pub fn add_to_own(tx: &mut Tx, amount: Cents) -> Result<()> {
    tx.run("UPDATE books SET own = own + $1", values![amount.0]).map(drop)
}

/// The same id whenever it is made of the same parts.
pub fn id_of(parts: &[&str]) -> String {
    hex::encode(&parasol_sonic::digest(parts.join("\n").as_bytes())[..8])
}

/// The rows that can be read. One that cannot is logged, and holds up no other.
fn sound<R, T>(rows: Vec<Option<R>>, key: fn(&R) -> &String, read: fn(R) -> Option<T>) -> Vec<T> {
    let read = |row: Option<R>| {
        let key = row.as_ref().map(|it| format!(" {}", parasol_cover::printable(key(it))));
        row.and_then(read).or_else(|| {
            log::error!("a record{} is damaged; restore it from a backup", key.unwrap_or_default());
            None
        })
    };
    rows.into_iter().filter_map(read).collect()
}
