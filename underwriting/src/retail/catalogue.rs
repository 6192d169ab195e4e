//! The products file: what an insurer sells, on whose data, and up to what in all.

use super::Product;
use anyhow::{ensure, Context, Result};
use parasol_base::denomination::{Amount, Denomination, Symbol};
use parasol_base::text;
use parasol_cover::terms::{Address, List};
use parasol_files::past::ensure_on_earth;
use parasol_policy::ProviderId;
use serde::{Deserialize, Serialize};

const MAX_PRODUCTS: usize = 20;
const MAX_PLACES: usize = 2000;

/// A products file.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)] // Each field is a row of the table in docs/guides/desk.md.
pub struct Catalogue {
    version: Option<u32>,
    pub name: String,
    pub insurer: Address,
    currency: Option<Symbol>,
    pub node: String,
    pub limits: Limits,
    pub provider: List<Service>,
    #[serde(default)]
    pub place: List<Place>,
    pub product: List<Product>,
}

/// The most that a desk's policies may tie up.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    /// All its offers and open policies together.
    pub total: Amount,
    /// Its offers that are not yet accepted.
    pub unaccepted: Amount,
}

/// Where households reach a provider. Every visitor can read it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Service {
    /// The provider's number on chain.
    pub number: ProviderId,
    /// Its address.
    pub url: String,
    /// The access token that households share.
    pub household_token: String,
}

/// A place that households can pick by name.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Place {
    pub name: String,
    pub latitude: f64,
    pub longitude: f64,
}

/// The scheme, host and port of an address, in a form that is safe in a header.
fn origin(url: &str, schemes: [&str; 2]) -> Result<String> {
    let origin = url.split_once("://").and_then(|(scheme, rest)| {
        let host = rest.split('/').next()?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || ".-:".contains(c);
        let is_sound = schemes.contains(&scheme) && !host.is_empty() && host.chars().all(is_plain);
        is_sound.then(|| format!("{scheme}://{host}"))
    });
    let [secure, plain] = schemes;
    origin.with_context(|| format!("{url:?} must be {secure}:// or {plain}:// and a host's name"))
}

impl Catalogue {
    /// Parses one, and makes the checks that need no chain.
    pub fn parse(text: &str) -> Result<Self> {
        let file: Self = text::parse_toml(text)?;
        ensure!(
            file.version.unwrap_or(1) == 1,
            "these products have a later version; upgrade Parasol to open them"
        );
        let (products, places) = (&file.product.0, &file.place.0);
        ensure!(
            (1..=MAX_PRODUCTS).contains(&products.len()) && places.len() <= MAX_PLACES,
            "a desk has 1 to {MAX_PRODUCTS} products, and up to {MAX_PLACES} places"
        );
        places.iter().try_for_each(|it| ensure_on_earth([it.latitude, it.longitude]))?;
        file.origins()?;
        for (at, product) in products.iter().enumerate() {
            let name = &product.name;
            ensure!(products[..at].iter().all(|it| it.name != *name), "two products are {name:?}");
            product.validate().with_context(|| format!("in the product {name:?}"))?;
            for number in product.source.0.iter().map(|source| source.provider) {
                let services = file.provider.0.iter().filter(|it| it.number == number);
                ensure!(services.count() == 1, "provider {number} needs one [[provider]] table");
            }
        }
        Ok(file)
    }

    /// The symbol of what its amounts are in.
    pub fn symbol(&self) -> Symbol {
        self.currency.unwrap_or(Symbol::COIN)
    }

    /// Fails unless its amounts are amounts of that currency, within each other.
    pub fn check_amounts(&self, currency: Denomination) -> Result<()> {
        let unaccepted = currency.read(self.limits.unaccepted)?;
        ensure!(unaccepted <= currency.read(self.limits.total)?, "`unaccepted` is above `total`");
        for Product { name, limit, minimum_premium, .. } in &self.product.0 {
            currency.read(*minimum_premium)?;
            ensure!(
                currency.read(*limit)? <= unaccepted,
                "{name:?} has a limit above `unaccepted`"
            );
        }
        Ok(())
    }

    /// All that the page may connect to, besides the desk.
    pub fn origins(&self) -> Result<Vec<String>> {
        let providers = self.provider.0.iter().map(|it| origin(&it.url, ["https", "http"]));
        std::iter::once(origin(&self.node, ["wss", "ws"])).chain(providers).collect()
    }
}
