//! Lists of towns: GeoNames' own files, or any table with a name, a latitude and a longitude.

use crate::past::ensure_on_earth;
use crate::table::{number, position, Head};
use anyhow::{ensure, Context, Result};
use parasol_base::text::quoted;

/// The most towns in a list. GeoNames has about 230,000 with over 500 people.
pub const MAX_TOWNS: usize = 500_000;
const MAX_NAME_CHARS: usize = 200;
const GEONAMES_COLUMNS: usize = 19;
const NAME: [&str; 5] = ["name", "town", "city", "place", "place name"];
const LATITUDE: [&str; 2] = ["latitude", "lat"];
const LONGITUDE: [&str; 4] = ["longitude", "lon", "lng", "long"];

/// A town.
pub struct Town {
    /// Its name.
    pub name: String,
    /// Its names in other languages and spellings.
    pub aliases: Vec<String>,
    /// Its country or district, if the list says.
    pub within: String,
    /// Degrees north and east.
    pub place: [f64; 2],
    /// Its people, or 0.
    pub population: u64,
}

/// A list of them.
pub struct Towns {
    /// In the file's order.
    pub towns: Vec<Town>,
    /// Whose list it is, if it asks for credit.
    pub credit: Option<&'static str>,
}

fn town(line: usize, [name, north, east, within, population]: [&str; 5]) -> Result<Town> {
    let degrees = |cell: &str| {
        let degrees = number(&cell.replace(',', ".")).filter(|it| it.is_finite());
        degrees.with_context(|| format!("line {line} has {} where degrees should be", quoted(cell)))
    };
    let place = [degrees(north)?, degrees(east)?];
    ensure_on_earth(place).with_context(|| format!("line {line} is not on the globe"))?;
    ensure!(
        (1..=MAX_NAME_CHARS).contains(&name.chars().count())
            && within.chars().count() <= MAX_NAME_CHARS,
        "line {line} needs a name of 1 to {MAX_NAME_CHARS} characters"
    );
    // It is whole, so any mark in it is for thousands.
    let digits = population.strip_suffix(".0").unwrap_or(population).matches(char::is_numeric);
    let population = digits.collect::<String>().parse().unwrap_or(0);
    Ok(Town { name: name.into(), aliases: Vec::new(), within: within.into(), place, population })
}

/// By GeoNames' readme. A country's own file has mountains and hotels too, and class P is the
/// towns.
fn of_geonames(text: &str) -> Result<Vec<Town>> {
    let mut towns = Vec::new();
    for (line, row) in (1..).zip(text.lines()).filter(|it| !it.1.trim().is_empty()) {
        let cells: Vec<_> = row.split('\t').collect();
        ensure!(
            cells.len() == GEONAMES_COLUMNS,
            "line {line} lacks some of GeoNames' {GEONAMES_COLUMNS} columns"
        );
        if cells[6] == "P" && towns.len() <= MAX_TOWNS {
            let aliases = cells[3]
                .split(',')
                .chain([cells[2]])
                .filter(|it| (1..=MAX_NAME_CHARS).contains(&it.len()));
            let own = town(line, [1, 4, 5, 8, 14].map(|at| cells[at]))?;
            towns.push(Town { aliases: aliases.map(Into::into).collect(), ..own });
        }
    }
    Ok(towns)
}

fn of_table(text: &str) -> Result<Vec<Town>> {
    let is_header = |names: &[String]| {
        [&NAME[..], &LATITUDE, &LONGITUDE].iter().all(|it| position(names, it).is_some())
    };
    let table = Head::new(text).table(is_header).context(
        "it is neither a file of GeoNames, such as cities500.txt, nor a table with the columns \
         name, latitude and longitude",
    )?;
    let known: [&[&str]; 5] = [
        &NAME,
        &LATITUDE,
        &LONGITUDE,
        &["district", "region", "state", "country"],
        &["population"],
    ];
    let columns = known.map(|names| table.column(names));
    let mut towns = Vec::new();
    table.each_record(|line, record| {
        let cells = columns.map(|at| at.and_then(|at| record.get(at)).unwrap_or("").trim());
        let is_remark = record.get(0).is_some_and(|it| it.starts_with('#'));
        if cells[..3].iter().any(|it| !it.is_empty()) && !is_remark && towns.len() <= MAX_TOWNS {
            towns.push(town(line, cells)?);
        }
        Ok(())
    })?;
    Ok(towns)
}

impl Towns {
    /// Parses a list.
    pub fn parse(text: &str) -> Result<Self> {
        let first: Vec<_> =
            text.lines().find(|it| !it.trim().is_empty()).unwrap_or("").split('\t').collect();
        let is_geonames = first.len() == GEONAMES_COLUMNS && first[0].parse::<u64>().is_ok();
        let towns = if is_geonames { of_geonames(text) } else { of_table(text) }?;
        ensure!((1..=MAX_TOWNS).contains(&towns.len()), "a list has 1 to {MAX_TOWNS} towns");
        Ok(Self { towns, credit: is_geonames.then_some("GeoNames, CC BY 4.0") })
    }
}
