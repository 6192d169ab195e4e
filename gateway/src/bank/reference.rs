//! An order's reference: `RF`, two check digits by ISO 11649, and fourteen digits.

const DIGITS: usize = 14;
const LENGTH: usize = 4 + DIGITS;
/// More than any payer means.
const MOST_FOUND: usize = 8;

/// The reference that some random bytes give.
pub fn from_lot(lot: [u8; 8]) -> String {
    let number = u64::from_le_bytes(lot) % 10u64.pow(DIGITS as u32);
    // R is 27 and F is 15.
    let check = 98 - (u128::from(number) * 1_000_000 + 271_500) % 97;
    format!("RF{check:02}{number:0DIGITS$}")
}

/// All that begins as a reference does, whatever its case and spacing, and whether or not it is one.
pub fn find(text: &str) -> Vec<String> {
    let text = super::compact(text);
    let starts = text.match_indices("RF").map(|(at, _)| &text[at..]);
    let found = starts.filter(|rest| rest[2..].starts_with(|it: char| it.is_ascii_digit()));
    found.take(MOST_FOUND).map(|rest| rest[..rest.len().min(LENGTH)].into()).collect()
}

#[cfg(test)]
#[test]
fn it_has_the_standards_check_digits_and_is_found_however_it_is_typed() {
    // The standard's example is RF18 5390 0754 7034, and leading zeros change no remainder.
    let reference = from_lot(539_007_547_034u64.to_le_bytes());
    assert_eq!(reference, "RF1800539007547034");
    assert_eq!(find("Dorf, rf18 0053-9007 5470 34 2027"), [reference]);
    assert_eq!(find("Surf RF"), [""; 0]);
}
