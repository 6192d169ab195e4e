//! One sale of a product of either kind: what to ask the providers, the price, and the terms.

use super::normal::Normal;
use super::price::{ensure_fresh, ensure_one_point, terms_from};
use super::roof_price::{Record, RoofPrice};
use super::roof_product::{usual, RoofProduct};
use super::{Offering, Panels, Priced, Product};
use crate::{roof::plane, trend::ENOUGH_YEARS};
use anyhow::{bail, ensure, Result};
use jiff::{civil::Date, Span};
use parasol_base::denomination::Denomination;
use parasol_base::document::Document;
use parasol_base::time::{date_of, midnight, DateRange, DAY};
use parasol_cover::terms::{Seconds, TermsFile};
use parasol_cover::transfer::{Accounts, ORDER_SECONDS};
use parasol_cover::{Account, Burden};
use parasol_files::history::Daily;
use parasol_files::past::HistoryRequest;
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_policy::ProviderId;
use serde::{de::Error, Deserialize, Deserializer, Serialize};
use serde_json::{json, Value};

/// A product of either kind.
#[derive(Clone, Serialize)]
#[serde(untagged)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub enum AnyProduct {
    /// One that follows the roof.
    Roof(RoofProduct),
    /// One on level ground, which is known by its `thresholds`.
    Level(Product),
}

/// A product as it is sold at one moment.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Sale {
    /// The product.
    pub product: AnyProduct,
    /// What its amounts are in.
    pub currency: Denomination,
    /// The Unix time of the draft.
    pub now: i64,
    /// On a development chain, the past time that stands for `now` in choosing the days.
    pub pretend_now: Option<i64>,
}

/// A cover for one household, with its price.
#[derive(Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Quoted {
    /// What every product's has.
    #[serde(flatten)]
    pub priced: Priced,
    /// What only a roof's has.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "typescript", ts(optional))]
    pub roof: Option<RoofPrice>,
}

impl<'de> Deserialize<'de> for AnyProduct {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let table = serde_json::Value::deserialize(from)?;
        let product = match table.get("thresholds") {
            Some(_) => serde_json::from_value(table).map(Self::Level),
            None => serde_json::from_value(table).map(Self::Roof),
        };
        product.map_err(D::Error::custom)
    }
}

// A flattened field cannot read fractions where serde_json has its feature `arbitrary_precision`.
impl<'de> Deserialize<'de> for Quoted {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let reply = serde_json::Value::deserialize(from)?;
        let both = Priced::deserialize(&reply).and_then(|priced| {
            Ok(Self { priced, roof: reply.get("roof").map(RoofPrice::deserialize).transpose()? })
        });
        both.map_err(D::Error::custom)
    }
}

impl AnyProduct {
    /// The keys that both kinds have.
    pub fn common(&self) -> Product {
        match self {
            Self::Roof(product) => product.common(),
            Self::Level(product) => product.clone(),
        }
    }

    /// Who bears the burden of proof in its policies.
    pub fn burden(&self) -> Burden {
        match self {
            Self::Roof(product) => product.burden,
            Self::Level(_) => Burden::Insuree,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        match self {
            Self::Roof(product) => product.validate(),
            Self::Level(product) => product.validate(),
        }
    }

    /// More than an application for it takes.
    pub fn most_file_kib(&self) -> usize {
        // The direct sunlight has weights of its own.
        self.common().most_file_kib() * if matches!(self, Self::Roof(_)) { 2 } else { 1 }
    }
}

/// The latest `years` that end with a month which every provider has.
fn latest_years(days: &[Daily], years: u8, today: Date) -> Result<DateRange> {
    let ends = days.iter().map(|daily| daily.known().map_or(Date::MIN, |known| known.to));
    let to = ends.fold(today, Date::min).first_of_month();
    Ok(DateRange { from: to.checked_sub(Span::new().years(years))?, to })
}

impl Sale {
    fn today(&self) -> i64 {
        self.pretend_now.unwrap_or(self.now)
    }

    fn offering(&self) -> Offering {
        let Self { currency, now, pretend_now, .. } = *self;
        Offering { product: self.product.common(), currency, now, pretend_now }
    }

    /// A first day for a household that has not chosen one, given a random number.
    pub fn drawn_day(&self, lot: u32) -> Result<Date> {
        match &self.product {
            AnyProduct::Roof(product) => product.drawn_day(self.today(), lot),
            AnyProduct::Level(product) => Ok(product.periods(self.today())?[0].from),
        }
    }

    /// What to ask each provider, in the order of the sources.
    pub fn history_requests(&self, panels: &Panels) -> Result<Vec<(ProviderId, StepsRequest)>> {
        let wish = self.product.validate().and_then(|()| panels.wish())?;
        let AnyProduct::Roof(product) = &self.product else {
            ensure!(
                panels.roof.is_none() && panels.yearly_kwh.is_none() && panels.from.is_none(),
                "this product takes panels as level and begins with a month; give only their `peak_kw`"
            );
            let by_days = |(provider, of)| (provider, StepsRequest { of, direct_minutes: None });
            return Ok(self.offering().history_requests(&wish)?.into_iter().map(by_days).collect());
        };
        // The record may end as long ago as there is time to claim.
        let months = 12 * u32::from(product.years) + product.claim_within.0 / (28 * DAY as u32) + 2;
        let to = date_of(self.today());
        let days =
            DateRange { from: to.first_of_month().checked_sub(Span::new().months(months))?, to };
        let request = |source: &super::Source| {
            let (place, within_km, utc_offset) = (wish.place, product.within_km, wish.utc_offset());
            let of =
                HistoryRequest { product: source.product()?, place, within_km, days, utc_offset };
            let request = StepsRequest {
                of,
                direct_minutes: product.direct.then_some(product.every_minutes),
            };
            request.validate().map(|()| (source.provider, request))
        };
        product.source.0.iter().map(request).collect()
    }

    /// Prices a cover, given the replies to [`Self::history_requests`]. It begins on `drawn`,
    /// unless the household or the product says when.
    pub fn price(&self, panels: &Panels, drawn: Date, histories: &[PastSteps]) -> Result<Quoted> {
        let (requests, today) = (self.history_requests(panels)?, self.today());
        ensure!(requests.len() == histories.len(), "each provider's history is needed");
        let answered = histories.iter().zip(requests.iter().map(|it| &it.1));
        let product = match &self.product {
            AnyProduct::Roof(product) => product,
            AnyProduct::Level(product) => {
                let by_days: Vec<_> = histories.iter().map(PastSteps::by_days).collect();
                let priced = self.offering().price(&panels.wish()?, &by_days)?;
                let days = answered.map(|(it, request)| it.by_days().daily(&request.of));
                let days = days.collect::<Result<Vec<_>>>()?;
                let over = latest_years(&days, product.years, date_of(today))?;
                // These years begin in another month than those that were priced, so may be fewer.
                let normals = Normal::of_each(&days, over, usual::trend(), ENOUGH_YEARS / 2)?;
                normals.iter().try_for_each(Normal::ensure_steady)?;
                return Ok(Quoted { priced, roof: None });
            }
        };
        let (first, allowed) = (panels.from.unwrap_or(drawn), product.first_days(today)?);
        ensure!(
            (allowed.from..allowed.to).contains(&first),
            "this cover's first day is from {} to {}",
            allowed.from,
            allowed.to.yesterday()?
        );
        let (roof, place, mut days) = (panels.roof()?, histories[0].place, Vec::new());
        for (history, request) in answered {
            ensure_one_point(history.place, place)?;
            let daily = history.on(&plane(&roof, place, request), request)?;
            let end = daily.known().map_or(request.of.days.from, |known| known.to);
            ensure_fresh(midnight(end), today, product.claim_within)?;
            days.push(daily);
        }
        let over = latest_years(&days, product.years, date_of(today))?;
        let record = Record { place, utc_offset: requests[0].1.of.utc_offset, days, over };
        let (priced, roof) =
            product.price((panels, roof), &product.periods(first)?, &record, self.currency)?;
        Ok(Quoted { priced, roof: Some(roof) })
    }

    /// The terms of what [`Self::price`] gave, between those parties.
    pub fn terms(&self, quoted: &Quoted, parties: [Account; 2]) -> Result<TermsFile> {
        match self.product {
            AnyProduct::Roof(_) => terms_from(self.roof_table(quoted, parties)?, self.currency),
            AnyProduct::Level(_) => self.offering().terms(&quoted.priced, parties),
        }
    }

    /// The same, to be paid by transfer.
    pub fn terms_by_transfer(
        &self,
        quoted: &Quoted,
        insurer: Account,
        accounts: Accounts,
    ) -> Result<TermsFile> {
        terms_from(self.table_by_transfer(quoted, insurer, accounts)?, self.currency)
    }

    pub(super) fn table_by_transfer(
        &self,
        quoted: &Quoted,
        insurer: Account,
        Accounts { insuree, sponsor }: Accounts,
    ) -> Result<Value> {
        ensure!(
            self.product.burden() == Burden::Insurer,
            "this cover must be claimed, so it cannot be paid for by transfer"
        );
        let mut table = self.roof_table(quoted, [insurer, insuree])?;
        table["sponsor"] = json!({ "account": sponsor, "share": "100%" });
        table["offer_valid"] = json!(Seconds(ORDER_SECONDS));
        Ok(table)
    }

    fn roof_table(&self, Quoted { priced, roof }: &Quoted, parties: [Account; 2]) -> Result<Value> {
        let (AnyProduct::Roof(product), Some(roof)) = (&self.product, roof) else {
            bail!("this quote is not for a roof");
        };
        let mut table = self.offering().table(priced, parties)?;
        table["roof"] = json!(roof.faces);
        table["expected_kwh"] = json!(roof.expected_kwh.first());
        table["strike_kwh"] = json!(roof.strike_kwh.first());
        table["step_kwh"] = roof.step_kwh.into();
        table["steps"] = priced.payouts.tiers.len().into();
        table["limit"] = json!(priced.payouts.most(1));
        table["overall_limit"] = json!(priced.payouts.limit);
        table["solved"] = json!(roof.solved);
        table["burden"] = json!(product.burden);
        let sources = table["source"].as_array_mut().into_iter().flatten();
        for (source, (expected, strikes)) in
            sources.zip(roof.expected_kwh.iter().zip(&roof.strike_kwh))
        {
            (source["loss"], source["direct"]) = (json!(roof.loss), product.direct.into());
            if product.quorum.is_some() {
                (source["expected_kwh"], source["strike_kwh"]) = (json!(expected), json!(strikes));
            }
        }
        Ok(table)
    }
}
