//! Any table with a time and a column of GHI. It has no conventions but what its names, or a row
//! beneath them, say.

use super::clock_of;
use crate::history::clock::{is_time, label_in, zone_in, Clock};
use crate::history::quantity::{ensure_nothing_else, ghi_column, is_of_the_sun};
use crate::history::rows::{Conventions, Rows};
use crate::history::units::{spelled_in, unit_in, words};
use crate::table::{Head, Table, MOST_TRIED};
use anyhow::{ensure, Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::DateOrder;

fn is_header(names: &[String]) -> bool {
    let Some(time) = names.iter().position(|name| is_time(name)) else { return false };
    names.iter().enumerate().any(|(at, name)| at != time && is_of_the_sun(name))
}

/// False for a row of units, under a header that names no sunlight.
fn is_no_unit(table: &Table) -> bool {
    let is_bare =
        |name: &String| spelled_in(name).ok().flatten().is_some_and(|it| it.rest.is_empty());
    let is_named = |above: Vec<String>| {
        let mut pairs = above.iter().zip(&table.names);
        above.iter().any(|name| !name.is_empty() && is_time(name))
            && pairs.any(|(name, unit)| !name.is_empty() && is_bare(unit))
    };
    !table.above().pop().is_some_and(is_named)
}

/// The header, which a title above it may resemble.
fn find<'a>(head: &Head<'a>) -> Option<Table<'a>> {
    let mut tables: Vec<_> = head.tables(is_header).take(MOST_TRIED).filter(is_no_unit).collect();
    let is_lower = |names: &[String]| {
        is_header(names)
            && !names[0].starts_with("utc")
            && names.iter().any(|name| !name.is_empty() && is_time(name))
    };
    let is_over_its_rows = |table: &Table| {
        table.top().1.len() > 1 && Clock::find(table).is_some() && !table.is_title(is_lower)
    };
    if let Some(found) = tables.iter().position(is_over_its_rows) {
        return Some(tables.swap_remove(found));
    }
    // Its column of times may have a name that says nothing.
    let mut others =
        head.tables(|names| names.iter().any(|name| is_of_the_sun(name))).take(MOST_TRIED);
    others.find(|table| is_no_unit(table) && is_over_its_rows(table)).or(tables.into_iter().next())
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Rows> {
    let table = find(head).context(
        "it is in no format that docs/reference/files.md lists, and no table with a time column \
         and one of global horizontal irradiance, named ghi",
    )?;
    let (clock, ghi) = (clock_of(&table)?, ghi_column(&table)?);
    let (name, beneath) = (&table.names[ghi], table.beneath(ghi));
    let mut unit = unit_in(name)?;
    for cell in &beneath {
        let other = unit_in(cell)?;
        ensure!(
            unit.zip(other).is_none_or(|(a, b)| a == b),
            "the header {} and the {} beneath it give different units",
            quoted(name),
            quoted(cell)
        );
        unit = unit.or(other);
    }
    // A second line of the header may say what the first leaves open, such as "tilted".
    beneath.iter().try_for_each(|cell| ensure_nothing_else(&format!("{name} {cell}")))?;

    let heading = |at: usize| [table.names[at].clone()].into_iter().chain(table.beneath(at));
    let said: Vec<_> = clock.columns().into_iter().flat_map(heading).collect();
    let title = words(&table.preamble);
    let is_typical = title.iter().any(|word| word.starts_with("tmy"))
        || title
            .array_windows()
            .any(|[a, b]| a == "typical" && (b == "year" || b.starts_with("meteo")));
    let conventions = Conventions {
        offset: said.iter().find_map(|name| zone_in(name)),
        label: said.iter().find_map(|name| label_in(name)),
        unit,
        typical: is_typical,
        ..Conventions::default()
    };
    Rows::of_table("CSV", conventions, (&table, clock, &[ghi]), order)
}
