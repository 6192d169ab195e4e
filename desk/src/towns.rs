//! Finding a town by the beginning of any of its names.

use parasol_files::towns::{Town, Towns};
use parasol_underwriting::retail::{FoundTowns, Place};
use std::cmp::Reverse;
use std::collections::HashSet;
use unicode_normalization::{char::is_combining_mark, UnicodeNormalization};

/// The most towns in a reply.
const MOST_FOUND: usize = 6;

/// A name without its case, accents and marks, so that it is found however it is typed.
fn folded(name: &str) -> String {
    let mut plain = String::new();
    for letter in name.nfkd().filter(|it| !is_combining_mark(*it)).flat_map(char::to_lowercase) {
        match letter {
            'ß' => plain += "ss",
            'æ' => plain += "ae",
            'œ' => plain += "oe",
            'ø' => plain.push('o'),
            'ł' => plain.push('l'),
            'đ' => plain.push('d'),
            'ı' => plain.push('i'),
            _ if letter.is_alphanumeric() => plain.push(letter),
            _ => {}
        }
    }
    plain
}

#[derive(Default)]
pub(super) struct Gazetteer {
    towns: Vec<Town>,
    /// Each folded name, whether it is only an alias, and its town; in order.
    names: Vec<(Box<str>, bool, u32)>,
    /// How many of the first towns are the products file's own.
    own: usize,
    credit: Option<&'static str>,
}

impl Gazetteer {
    pub fn new(places: &[Place], list: Option<Towns>) -> Self {
        let town = |Place { name, latitude, longitude }| {
            let (aliases, within, place) = (Vec::new(), String::new(), [latitude, longitude]);
            Town { name, aliases, within, place, population: u64::MAX }
        };
        let (credit, mut names) = (list.as_ref().and_then(|it| it.credit), Vec::new());
        let all = places.iter().cloned().map(town).chain(list.into_iter().flat_map(|it| it.towns));
        let mut towns: Vec<_> = all.collect();
        for (at, town) in (0..).zip(&mut towns) {
            names.push((folded(&town.name).into(), false, at));
            let aliases = std::mem::take(&mut town.aliases);
            names.extend(aliases.iter().map(|alias| (folded(alias).into(), true, at)));
        }
        names.sort_unstable();
        Self { towns, names, own: places.len(), credit }
    }

    /// Whole names come first, and then larger towns. What follows a comma narrows it to a country
    /// or a district. With nothing typed, it gives the products file's own places if they are few.
    pub fn find(&self, typed: &str) -> FoundTowns {
        let (name, within) = typed.split_once(',').unwrap_or((typed, ""));
        let (name, within) = (folded(name), folded(within));
        let mut found = Vec::new();
        if name.len() > 1 {
            let later = &self.names[self.names.partition_point(|it| *it.0 < *name)..];
            for (known, is_alias, at) in later.iter().take_while(|it| it.0.starts_with(&name)) {
                let (town, is_part) = (&self.towns[*at as usize], known.len() > name.len());
                if within.is_empty() || folded(&town.within).starts_with(&within) {
                    found.push((
                        is_part,
                        is_part && *is_alias,
                        Reverse(town.population),
                        *at as usize,
                    ));
                }
            }
            found.sort_unstable();
        }
        let (suggested, mut seen) =
            (typed.trim().is_empty() && self.own <= MOST_FOUND, HashSet::new());
        let all = found.into_iter().map(|it| it.3).chain((0..self.own).filter(|_| suggested));
        let place = |at: usize| {
            let Town { name, within, place: [latitude, longitude], .. } = &self.towns[at];
            let name = if within.is_empty() { name.clone() } else { format!("{name}, {within}") };
            Place { name, latitude: *latitude, longitude: *longitude }
        };
        FoundTowns {
            towns: all.filter(|at| seen.insert(*at)).take(MOST_FOUND).map(place).collect(),
            listed: self.towns.len(),
            credit: self.credit.map(Into::into),
        }
    }
}

#[cfg(test)]
#[test]
fn a_town_is_found_by_any_name_however_it_is_typed() {
    let row = |name, aliases, class, country, people| {
        format!("1\t{name}\t\t{aliases}\t48.1\t11.6\t{class}\tPPL\t{country}\t\t\t\t\t\t{people}\t\t\t\t\n")
    };
    let list = [
        row("Münchberg", "", "P", "DE", 11_000),
        row("Munich", "Muenchen,München", "P", "DE", 1_500_000),
        row("Munich", "", "P", "US", 200),
        row("München Airport", "", "S", "DE", 0),
        row("Gießen", "", "P", "DE", 90_000),
    ];
    let own = [Place { name: "Łódź".into(), latitude: 51.8, longitude: 19.5 }];
    let towns = Gazetteer::new(&own, Some(Towns::parse(&list.concat()).unwrap()));
    let found = |typed| towns.find(typed).towns.into_iter().map(|it| it.name).collect::<Vec<_>>();
    assert_eq!(found(" MUNCHEN"), ["Munich, DE"]);
    assert_eq!(found("mün"), ["Munich, DE", "Münchberg, DE", "Munich, US"]);
    assert_eq!(found("Munich, us"), ["Munich, US"]);
    assert_eq!([found("giessen"), found("lodz"), found("")], [["Gießen, DE"], ["Łódź"], ["Łódź"]]);
    assert!(found("m").is_empty() && found("Atlantis").is_empty());
}
