//! History and ground files, in every format.
#![no_main]
#![allow(deprecated)]

use parasol::quote::{Pricing, Quote};
use parasol::terms::TermsFile;
use parasol_files::{history::Checked, series::Series, text};
use std::sync::LazyLock;

const PLACE: [f64; 2] = [47.5, 16.25];

static TERMS: LazyLock<TermsFile> = LazyLock::new(|| {
    let terms = "cover = '2027-06-11..2027-06-13'\nperiods = 'daily'\nutc_offset = '+01:00'\n\
                 threshold = '90%'\nsum_insured = 1";
    TermsFile::parse(terms).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length chooses the options, so that a seed is a file as it is.
    let [has_site, has_terms, detrend] = [1, 2, 12].map(|bits| bytes.len() & bits == bits);
    let parse =
        |text: String| Checked::parse(&text, None, Default::default(), has_site.then_some(PLACE));
    let Ok(Checked { history, .. }) = text::decode(bytes).and_then(parse) else { return };
    assert!(history.intervals.is_sorted_by(|a, b| a.start < b.start));
    for row in &history.intervals {
        let most = 2.0 * row.seconds as f64 / 3600.0 * 1.000_001;
        assert!(
            row.seconds > 0 && (row.kwh_per_m2.is_nan() || (0.0..=most).contains(&row.kwh_per_m2))
        );
    }
    drop(Series::new(&history).and_then(|series| series.check_place(PLACE)));
    let quote =
        Quote::with(&history, has_terms.then_some(&*TERMS), Pricing { loading: 0.25, detrend });
    for period in quote.iter().flat_map(|quote| &quote.price).flat_map(|price| &price.periods) {
        assert!(period.expected_kwh_per_m2.is_finite() && period.expected_kwh_per_m2 >= 0.0);
    }
});
