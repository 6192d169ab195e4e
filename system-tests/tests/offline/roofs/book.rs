//! A desk's book on real sunlight, each year priced on the years before it alone.

use super::{assert_in_manual, price, unpacked, Date, Quoted, Weather};
use parasol_cover::keys::parse_account;
use parasol_cover::strike::{Scale, Strike};
use parasol_files::{history::Label, time::DateRange};
use parasol_system_tests::World;
use rand::{Rng, SeedableRng};

const SERIES: [(&str, [f64; 2], Option<Label>); 8] = [
    ("cams-amsterdam-daily", [52.4, 4.9], None),
    ("cams-berlin-daily", [52.5, 13.4], None),
    ("cams-milan-daily", [45.5, 9.2], None),
    ("cams-oslo-daily", [59.9, 10.8], None),
    ("cams-palermo-daily", [38.1, 13.4], None),
    ("cams-rome-daily", [41.9, 12.5], None),
    ("midas-bedford-hourly", [52.2, -0.5], Some(Label::End)),
    ("pvgis-bratislava-hourly", [48.172, 17.181], Some(Label::Middle)),
];

/// The premium and the payout of a calendar year that is bought on the 10th of December before, or
/// the desk's refusal. Nothing, if the year cannot be settled.
fn sell(weather: &Weather, year: i16) -> Option<Result<[f64; 2], String>> {
    let (days, sale) = (DateRange::year(year)?, weather.sale("", Date::constant(year - 1, 12, 10)));
    let rows = &weather.rows[0];
    (parasol_files::time::midnight(days.to) <= rows[rows.len() - 1].end() + 3600).then_some(())?;
    let panels = super::Panels { from: Some(days.from), ..weather.panels() };
    let quoted = match weather.price(&sale, &panels) {
        Err(why) if why.contains("a price needs") => return None,
        Err(why) => return Some(Err(why)),
        Ok(quoted) => quoted,
    };
    let terms = sale.terms(&quoted, ["alice", "bob"].map(|it| parse_account(it).unwrap())).unwrap();
    let scale = terms.scales(&terms.expected_kwh_per_m2.0).unwrap()[0];
    let payouts = terms.payouts().unwrap();
    assert!(payouts.limit.0 <= 6 * quoted.priced.premium.0);
    let paid = payouts.replay(1, [vec![scale.share(weather.index(&terms, days)?)]]);
    Some(Ok([quoted.priced.premium, paid].map(|it| it.to_f64())))
}

/// A row of the manual's table.
fn row(name: &str, sales: &[Result<[f64; 2], String>]) -> String {
    let sold = || sales.iter().flatten();
    let [premiums, paid] = [0, 1].map(|side| sold().map(|it| it[side]).sum::<f64>());
    let (count, percent) = (sold().count(), 100.0 * paid / premiums);
    format!("| {name} | {count} | {} | {premiums:.0} | {percent:.1}% |\n", sales.len() - count)
}

#[test]
fn the_manual_says_what_a_book_pays_that_is_priced_on_earlier_years() {
    let (world, mut book, mut rows) = (World::default(), Vec::new(), String::new());
    for (name, place, label) in SERIES {
        let Some(file) = unpacked(&world, &format!("regions/long/{name}.csv")) else { return };
        let weather = Weather::read(&world, &file, place, label);
        let sales: Vec<_> = (2010..2026).filter_map(|year| sell(&weather, year)).collect();
        let town = name.split('-').nth(1).unwrap();
        rows += &row(&(town[..1].to_uppercase() + &town[1..]), &sales);
        book.extend(sales);
    }
    let mut refusals = book.iter().filter_map(|sale| sale.as_ref().err());
    assert!(refusals.all(|why| why.contains("the latest twelve months")));
    assert_in_manual("design/price.md", &(rows + &row("**All**", &book)));
}

#[test]
fn where_a_synthetic_climate_does_not_change_a_cover_pays_what_it_was_priced_to() {
    let mut rng = rand::rngs::StdRng::seed_from_u64(27);
    let mut year = || 1.0 + 0.035 * ((0..12).map(|_| rng.gen::<f64>()).sum::<f64>() - 6.0);
    let mut shares = Vec::new();
    for _ in 0..100 {
        let past: Vec<_> = (0..26).map(|_| year()).collect();
        let weather = price::weather(|number| past[number as usize - 2008]);
        let Ok(Quoted { priced, roof: Some(roof) }) = price::quote(&weather, "") else { continue };
        let strike = Strike { strike_kwh: roof.strike_kwh[0][0], step_kwh: roof.step_kwh };
        let (scale, usual) = (Scale::new(0.0, Some(strike)), 6.0 * 0.85 * 4.0 * 365.0);
        let paid = |_| priced.payouts.replay(1, [vec![scale.share(usual * year())]]).to_f64();
        shares.extend((0..100).map(paid).map(|paid| paid / priced.premium.to_f64()));
    }
    let share = shares.iter().sum::<f64>() / shares.len() as f64;
    println!("{share:.3} of the premiums, over {} years", shares.len());
    assert!(shares.len() > 9000 && (0.62..0.78).contains(&share), "{share}");
}
