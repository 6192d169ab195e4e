//! Which of a table's columns is the panels' own output, and in what unit.

use crate::history::units::words;
use crate::table::Table;
use anyhow::{bail, Context, Result};
use parasol_base::text::quoted;

/// How words begin that name the output, from the surest to the least sure.
const OUTPUT: [&str; 3] = [
    "pv",
    "produc produk prodott produz generat erzeug ertrag gesamtertrag yield solar opwek opbrengst",
    "energ power leistung output kwh wh mwh",
];
/// How words begin that make a column something else.
const OTHER: &str =
    "consum verbrauch eigenverbrauch import export grid netz feed einspeis purchas \
    bezug batter charg discharg self home load usage used theoret expect forecast estimat soll \
    specific spezif kwp ratio efficien peak max min co2 revenue saving irradia radiation m2 loss";

/// What a roof's output is in.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum ProductionUnit {
    /// The energy in a row's time.
    Wh,
    /// The same, in kWh.
    Kwh,
    /// The same, in MWh.
    Mwh,
    /// The mean power.
    W,
    /// The same, in kW.
    Kw,
}

impl ProductionUnit {
    fn named(heading: &[String]) -> Option<Self> {
        heading.iter().rev().find_map(|word| clap::ValueEnum::from_str(word, true).ok())
    }

    pub(super) fn is_power(self) -> bool {
        matches!(self, Self::W | Self::Kw)
    }

    /// The kWh, or for a power the kW, in one of it.
    pub(super) fn kilo(self) -> f64 {
        match self {
            Self::Wh | Self::W => 1e-3,
            Self::Kwh | Self::Kw => 1.0,
            Self::Mwh => 1e3,
        }
    }
}

fn has(heading: &[String], beginnings: &str) -> bool {
    heading.iter().any(|word| beginnings.split(' ').any(|it| word.starts_with(it)))
}

/// Whether a name could be of the output.
pub fn is_output(name: &str) -> bool {
    OUTPUT.iter().any(|known| has(&words(name), known))
}

/// The words of a column's name, and of any row of units beneath it.
fn heading(table: &Table, column: usize) -> Vec<String> {
    [table.names[column].clone()]
        .into_iter()
        .chain(table.beneath(column))
        .flat_map(|it| words(&it))
        .collect()
}

/// The one column with the best claim, but for those in `taken`. Energy goes before power, and a
/// total before one inverter's part.
pub fn best(table: &Table, taken: &[usize]) -> Result<usize> {
    let rank = |column: usize| {
        let heading = heading(table, column);
        let sureness = OUTPUT.iter().position(|known| has(&heading, known))?;
        let is_power = ProductionUnit::named(&heading).is_some_and(ProductionUnit::is_power);
        let rank = (sureness == 2, is_power, sureness, !has(&heading, "total gesamt system"));
        (!has(&heading, OTHER) && !taken.contains(&column)).then_some((rank, column))
    };
    let mut ranked: Vec<_> = (0..table.names.len()).filter_map(rank).collect();
    ranked.sort_unstable();
    match ranked[..] {
        [] => bail!("no column is named as the panels' output; give it with --production-column"),
        [(first, a), (second, b), ..] if first == second => bail!(
            "both {} and {} could be the panels' output; give one with --production-column",
            quoted(&table.names[a]),
            quoted(&table.names[b])
        ),
        [(_, column), ..] => Ok(column),
    }
}

pub fn unit(table: &Table, column: usize, given: Option<ProductionUnit>) -> Result<ProductionUnit> {
    given.or(ProductionUnit::named(&heading(table, column))).with_context(|| {
        format!("{} has no unit; give it with --production-unit", quoted(&table.names[column]))
    })
}
