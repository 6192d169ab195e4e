//! History and ground files, in every format.
#![no_main]

use parasol_files::{history::History, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(history) =
        text::decode(bytes).and_then(|text| History::parse(&text, None, Default::default()))
    else {
        return;
    };
    assert!(history.intervals.iter().all(|interval| interval.seconds > 0));
    drop(parasol::quote::Quote::new(&history, None, 0.25));
});
