//! Cover for households: an insurer's products, and their price at a site.
//!
//! The desk and the page both run this code, so each can check the other. `docs/guides/desk.md`
//! is the reference of the products file.

mod catalogue;
mod price;
mod product;
mod replies;

pub use catalogue::{Catalogue, Limits, Place, Service};
pub use price::{Offering, PastPayout, Priced, PricedPeriod, Wish};
pub use product::{Product, Source};
#[doc(hidden)]
pub use replies::{Application, FoundTowns, Offered, Shopfront};

/// What an insuree signs to ask a desk for the offer of a policy. Wallets put these brackets around
/// whatever is no transaction.
pub fn application(policy: &parasol_policy::PolicyId) -> String {
    format!("<Bytes>Parasol: please offer me policy {}</Bytes>", parasol_cover::to_hex(policy))
}
