//! Amounts in a currency, and a bond's prospectus, on SYNTHETIC histories.

use parasol::terms::TermsFile;
use parasol_files::denomination::{Amount, Denomination};
use parasol_files::{coins::Coins, time::DateRange};
use parasol_system_tests::{Outcome, World};
use serde_json::json;

const BOND: &str = "currency = 'EUR'\ndecimals = 2\ntrustee = 'charlie'\nfirst_loss = 100
    target = 400\npolicy_cap = 300\ninvestor_share = '50%'\nsubscribe_until = 2027-01-01
    underwrite_until = 2027-02-01\nmatures = 2029-01-01";

/// Ten years of days that are all alike, but in the dull years.
fn history(dull: &[i16]) -> String {
    let days: DateRange = "2001-01-01..2011-01-01".parse().unwrap();
    let row = |day: jiff::civil::Date| {
        format!("{day},{}\n", if dull.contains(&day.year()) { 2 } else { 3 })
    };
    "date,ghi (kWh/m2)\n".to_owned() + &days.days().map(row).collect::<String>()
}

fn terms(year: u16, sum: u32) -> String {
    format!(
        "currency = 'EUR'\ncover = '{year}-04-01..{year}-05-01'\nexpected_kwh_per_m2 = 90
        threshold = '90%'\nsum_insured = {sum}\npremium = 40"
    )
}

fn prospectus(world: &World, second: &str) -> Outcome {
    world.write("north.csv", history(&[2002, 2004, 2006]));
    world.write("south.csv", history(&[2004, 2009]));
    world.write("north.toml", terms(2027, 100));
    world.write("south.toml", second);
    world.run(
        "parasol bond prospectus bond.toml --history north.toml north.csv \
         --history south.toml south.csv --out bond.html --json",
    )
}

#[test]
fn amounts_are_read_and_shown_with_their_currencys_decimals() {
    let named =
        |symbol: &str, decimals| Denomination::named(symbol.parse().unwrap(), decimals).unwrap();
    let read = |currency: Denomination, text: &str| currency.read(text.parse::<Amount>()?);
    let [euro, yen] = [named("eur", 2), named("JPY", 0)];
    for (currency, text, units, shown) in [
        (euro, "12.5", 1250, "12.50 EUR"),
        (euro, "0.01eur", 1, "0.01 EUR"),
        (yen, "1200 JPY", 1200, "1200 JPY"),
        (Denomination::COIN, "2.50 PSL", 2_500_000_000_000, "2.5 PSL"),
    ] {
        assert_eq!(
            (read(currency, text).unwrap(), &currency.show_units(units)[..]),
            (units, shown)
        );
    }
    for (currency, text, cause) in [
        (euro, "0.001", "more decimals than the 2 of EUR"),
        (yen, "0.5", "more decimals than the 0 of JPY"),
        (euro, "5 PSL", "where the currency is EUR"),
        (euro, "1e3", "where the currency is EUR"),
        (euro, "1,000", "is no amount"),
        (euro, "€5", "is no amount"),
    ] {
        assert!(read(currency, text).unwrap_err().to_string().contains(cause), "{text}");
    }
    assert!(yen.coins(u128::MAX) > Coins(u128::MAX / 2));
}

#[test]
fn premiums_and_steps_are_split_to_the_cent_and_no_other_symbol_passes() {
    let text =
        "currency = 'EUR'\ndecimals = 2\ncover = '2027-01-01..2027-04-01'\nperiods = 'monthly'
        strike = '90%'\nexit = '70%'\nsteps = 3\nlimit = 100\npremium = '10 EUR'
        sponsor = { account = 'bob', share = '50%' }";
    let terms = TermsFile::parse(text).unwrap();
    let parts = terms.premiums(3).unwrap().into_iter().flat_map(<[Coins; 2]>::from);
    assert_eq!(
        json!(parts.collect::<Vec<_>>()),
        json!(["1.66", "1.67", "1.66", "1.67", "1.67", "1.67"])
    );
    assert_eq!(
        json!(terms.payouts().unwrap().tiers),
        json!([[9000, "33.33"], [8000, "66.66"], [7000, "100"]])
    );
    for wrong in [text.replace("10 EUR", "10 PSL"), text.replace("= 100", "= '100 USD'")] {
        let error = TermsFile::parse(&wrong).and_then(|terms| terms.payouts()).unwrap_err();
        assert!(error.to_string().contains("where the currency is EUR"));
    }
}

#[test]
fn a_quote_is_rounded_to_its_currency_whose_decimals_it_must_know() {
    let world = World::default();
    world.write("history.csv", history(&[2004]));
    world.write("terms.toml", terms(2027, 77));
    let quote = "parasol quote --history history.csv --terms terms.toml";
    world.run(quote).failed(1, "add `decimals`");
    world.write("terms.toml", format!("decimals = 2\n{}", terms(2027, 77)));
    let said = world.run(&format!("{quote} --out priced.toml")).succeeded().stdout;
    assert!(said.contains("Premium     9.63 EUR") && !said.contains("PSL"), "{said}");
    assert!(world.read("priced.toml").contains("premium = \"9.63\""));
}

#[test]
fn a_prospectus_adds_up_the_same_years_and_names_no_site_and_no_year() {
    let world = World::default();
    world.write("bond.toml", BOND.replace("target = 400", "target = 300"));
    let result = prospectus(&world, &terms(2027, 300)).succeeded();
    // The book loses 100 in two years, 300 in one and 400 in one. Notes get 40 of the premiums.
    let it = result.json();
    let figures = ["expected_loss", "investors_expected_loss", "expected_note_value", "premiums"];
    assert_eq!(figures.map(|name| it[name].clone()), ["90", "50", "96.66", "80"]);
    assert_eq!([&it["attachment"]["probability"], &it["exhaustion"]["probability"]], [0.2, 0.1]);
    let point = |loss, probability, note| json!({ "loss": loss, "probability": probability, "note_value": note });
    assert_eq!(
        it["exceedance"],
        json!([
            point("0", 1.0, "113.33"),
            point("100", 0.4, "113.33"),
            point("300", 0.2, "46.66"),
            point("400", 0.1, "13.33")
        ])
    );
    for output in [result.stdout, world.read("bond.html")] {
        assert!(
            ["north", "south", "2004", "2009"].iter().all(|word| !output.contains(word)),
            "{output}"
        );
    }

    let unpriced = prospectus(&world, &terms(2027, 300).replace("premium = 40", "")).succeeded();
    assert!(
        world.read("bond.html").contains("for 1 of the covers, no premium is agreed"),
        "{unpriced:?}"
    );

    // A cover that begins a year later meets the other's year before.
    let later = prospectus(&world, &terms(2028, 300)).succeeded().json();
    assert_eq!([&later["years"], &later["exhaustion"]["years"]], [9, 0]);
}

#[test]
fn a_prospectus_refuses_a_book_or_a_bond_that_the_chain_would() {
    let world = World::default();
    world.write("bond.toml", BOND);
    prospectus(&world, &terms(2027, 301))
        .failed(1, "301.00 EUR, over the bond's cap of 300.00 EUR");
    prospectus(&world, &terms(2027, 9).replace("EUR", "USD"))
        .failed(1, "is in USD, and the bond in EUR");
    for (from, to, cause) in [
        ("400", "450", "whole number of notes"),
        ("= 100", "= 100.001", "first_loss: 100.001 has more decimals"),
        ("2027-02-01", "2026-02-01", "subscription must end before"),
        ("2029-01-01", "'01/02/2029'", "write it like 2027-03-31"),
        ("'50%'", "'150%'", "at most 100%"),
        ("decimals = 2", "version = 2", "upgrade Parasol"),
    ] {
        world.write("bond.toml", BOND.replace(from, to));
        prospectus(&world, &terms(2027, 9)).failed(1, cause);
    }
}
