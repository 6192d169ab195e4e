//! The products file: what an insurer sells, on whose data, and up to what in all.

use super::{AnyProduct, Product, RoofProduct};
use anyhow::{ensure, Context, Result};
use parasol_base::denomination::{Amount, Denomination, Symbol};
use parasol_base::text;
use parasol_cover::terms::{Address, List, Seconds};
use parasol_cover::{transfer::ORDER_SECONDS, Burden};
use parasol_files::past::ensure_on_earth;
use parasol_policy::ProviderId;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

const MAX_PRODUCTS: usize = 20;
const MAX_PLACES: usize = 2000;
/// One every nine seconds, which leaves a small machine and a provider's usual rate time to spare.
const SETTLEMENTS_A_DAY: u32 = 10_000;

/// A products file.
#[derive(Clone, Deserialize)]
#[serde(from = "Written")]
#[allow(missing_docs)] // Each field is a row of the table in docs/guides/desk.md.
pub struct Catalogue {
    version: Option<u32>,
    pub name: String,
    pub insurer: Address,
    currency: Option<Symbol>,
    pub node: String,
    #[doc(hidden)]
    pub gateway: Option<String>,
    #[doc(hidden)]
    pub erase_after: Option<Seconds>,
    pub limits: Limits,
    #[doc(hidden)]
    pub area: Option<Area>,
    #[doc(hidden)]
    pub settlements_a_day: u32,
    pub provider: List<Service>,
    pub place: List<Place>,
    /// The products on level ground.
    pub product: List<Product>,
    roofs: Vec<RoofProduct>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    version: Option<u32>,
    name: String,
    insurer: Address,
    currency: Option<Symbol>,
    node: String,
    gateway: Option<String>,
    erase_after: Option<Seconds>,
    limits: Limits,
    area: Option<Area>,
    settlements_a_day: Option<u32>,
    provider: List<Service>,
    #[serde(default)]
    place: List<Place>,
    product: List<AnyProduct>,
}

impl From<Written> for Catalogue {
    fn from(file: Written) -> Self {
        let Written {
            version, name, insurer, currency, node, limits, area, provider, place, ..
        } = file;
        let (mut product, mut roofs) = (List::default(), Vec::new());
        for it in file.product.0 {
            match it {
                AnyProduct::Roof(it) => roofs.push(it),
                AnyProduct::Level(it) => product.0.push(it),
            }
        }
        Self {
            version,
            name,
            insurer,
            currency,
            node,
            gateway: file.gateway,
            erase_after: file.erase_after,
            limits,
            area,
            settlements_a_day: file.settlements_a_day.unwrap_or(SETTLEMENTS_A_DAY),
            provider,
            place,
            product,
            roofs,
        }
    }
}

/// The most that a desk can lose where the weather is shared.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Area {
    /// What the policies around any new one can still pay, with it.
    pub limit: Amount,
    /// How far around.
    pub km: f64,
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
        let mut file: Self = text::parse_toml(text)?;
        ensure!(
            file.version.unwrap_or(1) == 1,
            "these products have a later version; upgrade Parasol to open them"
        );
        let (products, places) = (file.products(), &file.place.0);
        ensure!(
            (1..=MAX_PRODUCTS).contains(&products.len()) && places.len() <= MAX_PLACES,
            "a desk has 1 to {MAX_PRODUCTS} products, and up to {MAX_PLACES} places"
        );
        places.iter().try_for_each(|it| ensure_on_earth([it.latitude, it.longitude]))?;
        file.origins()?;
        ensure!(
            file.area.is_some() || file.roofs.is_empty(),
            "say what one area's weather can cost, as `area = {{ limit = 20000, km = 200 }}`"
        );
        ensure!(
            file.area.is_none_or(|it| (1.0..=20_000.0).contains(&it.km)),
            "area.km is from 1 to 20000"
        );
        ensure!(
            file.gateway.is_none() || file.symbol() != Symbol::COIN,
            "a gateway is for a currency; write currency = \"EUR\""
        );
        ensure!(file.settlements_a_day > 0, "settlements_a_day is 1 or more");
        let mut names = BTreeSet::new();
        for any in &products {
            let product = any.common();
            let name = &product.name;
            ensure!(names.insert(name.clone()), "two products are {name:?}");
            any.validate().with_context(|| format!("in the product {name:?}"))?;
            for number in product.source.0.iter().map(|source| source.provider) {
                let services = file.provider.0.iter().filter(|it| it.number == number);
                ensure!(services.count() == 1, "provider {number} needs one [[provider]] table");
            }
        }
        // An order lapses later than an offer. Both ways to pay then have one price and one choice
        // of days, and at least the `lead` that was written.
        for product in file.roofs.iter_mut().filter(|_| file.gateway.is_some()) {
            if product.burden == Burden::Insurer {
                product.lead.0 += ORDER_SECONDS.saturating_sub(product.offer_valid.0);
                let name = &product.name;
                product
                    .validate()
                    .with_context(|| format!("in {name:?}, with an order's 14 days"))?;
            }
        }
        Ok(file)
    }

    /// All its products: those on roofs, and then the others.
    #[doc(hidden)]
    pub fn products(&self) -> Vec<AnyProduct> {
        let level = self.product.0.iter().cloned().map(AnyProduct::Level);
        self.roofs.iter().cloned().map(AnyProduct::Roof).chain(level).collect()
    }

    /// The symbol of what its amounts are in.
    pub fn symbol(&self) -> Symbol {
        self.currency.unwrap_or(Symbol::COIN)
    }

    /// Fails unless its amounts are amounts of that currency, within each other.
    pub fn check_amounts(&self, currency: Denomination) -> Result<()> {
        let unaccepted = currency.read(self.limits.unaccepted)?;
        ensure!(unaccepted <= currency.read(self.limits.total)?, "`unaccepted` is above `total`");
        let area = self.area.map(|it| currency.read(it.limit)).transpose()?;
        for product in self.products() {
            let name = product.common().name;
            let most = match product {
                AnyProduct::Roof(it) => it.check_rungs(currency),
                AnyProduct::Level(it) => {
                    currency.read(it.minimum_premium).and(currency.read(it.limit))
                }
            };
            let most = most.with_context(|| format!("in the product {name:?}"))?;
            ensure!(most <= unaccepted, "{name:?} has a limit above `unaccepted`");
            ensure!(area.is_none_or(|it| most <= it), "{name:?} has a limit above the area's");
        }
        Ok(())
    }

    /// All that the page may connect to, besides the desk.
    pub fn origins(&self) -> Result<Vec<String>> {
        let providers = self.provider.0.iter().map(|it| origin(&it.url, ["https", "http"]));
        let gateway = self.gateway.iter().map(|it| origin(it, ["https", "http"]));
        std::iter::once(origin(&self.node, ["wss", "ws"])).chain(providers).chain(gateway).collect()
    }
}
