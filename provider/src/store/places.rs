//! Folders that are named for a place, and files that are named for a month.

use super::shelf::Shelf;
use anyhow::Result;
use parasol_base::time::date_of;

/// About 200 m, which is under half of the imager's finest pixel.
pub(super) const NEAR_DEGREES: f64 = 0.002;

/// Whether two places are within about 200 m.
pub fn same_place(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] - b[0]).abs() <= NEAR_DEGREES && (a[1] - b[1]).abs() <= NEAR_DEGREES
}

/// The corners of the square that a point answers for.
pub(super) fn corners([latitude, longitude]: [f64; 2]) -> [[f64; 2]; 4] {
    let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
    corners.map(|[north, east]| [latitude + north * NEAR_DEGREES, longitude + east * NEAR_DEGREES])
}

/// The one of those folders' names that is the place's.
pub(super) fn name_of(names: &[String], place: [f64; 2]) -> Option<&String> {
    names.iter().find(|name| place_named(name).is_some_and(|stored| same_place(stored, place)))
}

/// The place that a folder is named for.
pub(super) fn place_named(name: &str) -> Option<[f64; 2]> {
    name.split_once('_').and_then(|(a, b)| Some([a.parse().ok()?, b.parse().ok()?]))
}

/// The place's folder in `parent`, if it has one.
pub(super) fn place_folder(parent: &Shelf, place: [f64; 2]) -> Result<Option<Shelf>> {
    Ok(name_of(&parent.folders()?, place).map(|name| parent.join(name)))
}

/// The place's folder in `parent`, or the one to make for it.
pub(super) fn folder_to_write(parent: &Shelf, place: [f64; 2]) -> Result<Shelf> {
    let new = || parent.join(format!("{}_{}", place[0], place[1]));
    Ok(place_folder(parent, place)?.unwrap_or_else(new))
}

/// The name of the file that holds a time.
pub(super) fn month_name(time: i64) -> String {
    date_of(time).strftime("%Y-%m.json").to_string()
}

/// Whether one file holds both times.
pub(super) fn is_same_month(a: i64, b: i64) -> bool {
    date_of(a).first_of_month() == date_of(b).first_of_month()
}
