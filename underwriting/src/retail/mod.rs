//! Cover for households: an insurer's products, and their price at a site.
//!
//! The desk and the page both run this code, so each can check the other. `docs/guides/desk.md`
//! is the reference of the products file.

mod bought;
mod catalogue;
mod normal;
mod panels;
mod price;
mod product;
mod receipt;
mod replies;
mod roof_price;
mod roof_product;
mod sale;
mod strikes;

pub use catalogue::{Catalogue, Limits, Place, Service};
pub use price::{Offering, PastPayout, Priced, PricedPeriod, Wish};
pub use product::{Product, Source};
#[doc(hidden)]
pub use {
    bought::{solve_again, Ask, Inquiry},
    catalogue::Area,
    panels::Panels,
    receipt::Receipt,
    replies::{Application, FoundTowns, Offered, Ordering, Shopfront},
    roof_price::{Parts, RoofPrice, SoFar},
    roof_product::RoofProduct,
    sale::{AnyProduct, Quoted, Sale},
};

/// What an insuree signs to ask a desk for the offer of a policy. Wallets put these brackets around
/// whatever is no transaction.
pub fn application(policy: &parasol_policy::PolicyId) -> String {
    format!("<Bytes>Parasol: please offer me policy {}</Bytes>", parasol_cover::to_hex(policy))
}
