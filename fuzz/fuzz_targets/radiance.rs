//! Radiance CSVs.
#![no_main]

use parasol_files::{radiance::RadianceFile, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let place = [36.62373, -116.01947];
    let read =
        text::decode(bytes).and_then(|text| RadianceFile::parse(&text, place, Default::default()));
    for (_, scans) in read.iter().flat_map(|file| &file.radiance.cells) {
        assert!(scans.is_sorted_by(|a, b| a.time < b.time));
        // The exact sun is slow, so a few scans stand for all.
        assert!(scans
            .iter()
            .step_by(scans.len() / 8 + 1)
            .filter_map(|scan| scan.sample(place[0], place[1]))
            .flatten()
            .all(|value| value > 0));
    }
});
