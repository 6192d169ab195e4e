//! What banks send and take, as values. Nothing here knows the chain or the database.

pub mod camt;
mod cents;
pub mod pain;
pub mod pretend;
pub mod reference;
mod xml;

pub use cents::Cents;

use anyhow::{anyhow, ensure, Result};
use iban::{Iban, IbanLike};
use serde::Serialize;

/// The longest name that a transfer carries.
const NAME_LETTERS: usize = 70;

/// A bank account that can be paid.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Holder {
    /// In the letters that every bank takes.
    pub name: String,
    /// With no spaces.
    pub iban: String,
}

impl Holder {
    /// Fails unless a transfer could be made to that name and IBAN.
    pub fn new(name: &str, iban: &str) -> Result<Self> {
        let iban =
            compact(iban).parse::<Iban>().map_err(|error| anyhow!("the IBAN is wrong: {error}"))?;
        let name = plain(name, NAME_LETTERS);
        ensure!(name.contains(char::is_alphanumeric), "the account's holder has no name");
        Ok(Self { name, iban: iban.electronic_str().into() })
    }
}

/// Its letters and digits, in capitals.
pub fn compact(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_uppercase()).collect()
}

/// In groups of four, as it is printed.
pub fn grouped(text: &str) -> String {
    let letters: Vec<_> = text.chars().collect();
    letters.chunks(4).map(String::from_iter).collect::<Vec<_>>().join(" ")
}

/// Up to `most` of the characters that every bank takes, none of which means anything in XML.
fn plain(text: &str, most: usize) -> String {
    let is_taken = |it: char| it.is_ascii_alphanumeric() || "/-?:().,'+".contains(it);
    let text = deunicode::deunicode_with_tofu(text, " ").replace('&', "+");
    let words: Vec<_> = text.split(|it| !is_taken(it)).filter(|it| !it.is_empty()).collect();
    words.join(" ").chars().take(most).collect::<String>().trim_end().into()
}

/// The text of an EPC QR code, which a banking app reads as a filled-in transfer.
pub fn epc_code(to: &Holder, bic: &str, amount: Cents, reference: &str) -> String {
    let amount = format!("EUR{amount}");
    ["BCD", "002", "1", "SCT", bic, &to.name, &to.iban, &amount, "", reference].join("\n")
}

#[cfg(test)]
#[test]
fn a_name_keeps_its_sound_and_loses_its_markup() {
    let name = |text: &str| Holder::new(text, "de02 1203 0000 0000 2020 51").map(|it| it.name).ok();
    assert_eq!(name("Straße & Søn\n<b>Ωmega</b>").unwrap(), "Strasse + Son b Omega /b");
    assert_eq!(name(&"ab ".repeat(40)).unwrap().len(), 70);
    assert_eq!(name(" <> "), None);
    assert!(Holder::new("A", "DE03120300000000202051").is_err());
}
