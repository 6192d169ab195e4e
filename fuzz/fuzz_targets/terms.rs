//! Terms, bond and products files, and the small values that they and flags are written in.
#![no_main]

use parasol::retail::Catalogue;
use parasol::terms::{Address, Percent, Seconds, TermsFile};
use parasol_files::{
    coins::Coins,
    radiance::{Column, Place, RadianceFile},
    time::{DateRange, UtcOffset},
    wind::CurveFile,
};
use std::{fmt::Display, path::Path, str::FromStr};

/// Whatever is read is written in a way that reads the same.
fn round_trip<T: FromStr + Display>(text: &str) {
    if let Ok(written) = text.parse::<T>().map(|value| value.to_string()) {
        assert_eq!(written.parse::<T>().ok().map(|value| value.to_string()), Some(written));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = parasol_files::text::decode(bytes) else { return };
    if let Ok(terms) = TermsFile::parse(&text) {
        drop(terms.payouts());
        for seat in terms.seats() {
            let radiance = |_: &Path, place, options| RadianceFile::parse("", place, options);
            let curve =
                |_: &Path| CurveFile::parse("wind,kW\n3,0\n12,900\n25,900").map(|it| it.curve);
            drop(seat.value_cover_with(radiance, curve));
        }
        drop(terms.periods().and_then(|periods| terms.premiums(periods.len())));
    }
    drop(parasol::bond_file::BondFile::parse(&text).map(|it| it.amounts_in(Default::default())));
    for product in Catalogue::parse(&text).iter().flat_map(|file| &file.product.0) {
        assert!(!product.periods(1_800_000_000).unwrap().is_empty());
    }
    for value in text.split('"').skip(1).take(1) {
        round_trip::<Coins>(value);
        round_trip::<Column>(value);
        round_trip::<DateRange>(value);
        round_trip::<UtcOffset>(value);
        round_trip::<parasol_claim::PublicKey>(value);
        drop((
            value.parse::<parasol_files::denomination::Amount>(),
            value.parse::<Percent>(),
            value.parse::<Seconds>(),
            value.parse::<Place>(),
            value.parse::<Address>(),
        ));
    }
});
