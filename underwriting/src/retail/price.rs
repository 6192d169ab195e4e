//! From a household's wish and the providers' histories to the price of a product on level ground,
//! and from that to terms.

use super::Product;
use crate::past::Past;
use crate::price::wilson;
use crate::trend::ENOUGH_YEARS;
use anyhow::{ensure, Context, Result};
use jiff::Span;
use parasol_base::coins::Coins;
use parasol_base::denomination::Denomination;
use parasol_base::document::Document;
use parasol_base::quantity::IndexUnit;
use parasol_base::time::{midnight, DateRange, UtcOffset, DAY};
use parasol_cover::terms::{Payouts, Seconds, TermsFile};
use parasol_cover::{rounded, Account};
use parasol_files::past::{ensure_on_earth, km_between, HistoryRequest, PastDays};
use parasol_policy::{Balance, ProviderId};
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};

/// A period that expects fewer kWh/m² than this is polar night.
const LEAST_EXPECTED: f64 = 1.0;
/// Two providers' points are one if they are this near, which is well within a store's own rule.
const SAME_POINT_DEGREES: f64 = 0.001;
/// What a household needs to notice that a period's data are in, and to claim.
const SPARE_SECONDS: i64 = 7 * DAY;

/// What a household says of its panels.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Wish {
    /// The name of the product.
    pub product: String,
    /// Degrees north and east.
    pub place: [f64; 2],
    /// Their power under 1 kW/m².
    pub peak_kw: f64,
    /// What one kWh is worth.
    pub kwh_value: f64,
}

/// A product as it is sold at one moment.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Offering {
    /// The product.
    pub product: Product,
    /// What its amounts are in.
    pub currency: Denomination,
    /// The Unix time of the draft.
    pub now: i64,
    /// On a development chain, the past time that stands for `now` in choosing the days.
    pub pretend_now: Option<i64>,
}

/// One period of a priced cover.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct PricedPeriod {
    /// Its days.
    pub days: DateRange,
    /// Each provider's mean over the past years.
    pub expected_kwh_per_m2: Vec<f64>,
}

/// What a cover would have paid, had it begun in a past year.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct PastPayout {
    /// The year.
    pub year: i16,
    /// The payouts of all its periods.
    pub payout: Coins,
}

/// A cover for one household, with its price.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Priced {
    /// The providers' nearest point, which is the policy's site.
    pub place: [f64; 2],
    /// How far that is from the panels.
    pub distance_km: f64,
    /// When its days begin.
    pub utc_offset: UtcOffset,
    /// Its periods.
    pub periods: Vec<PricedPeriod>,
    /// What the panels make in a mean period.
    pub usual_kwh: f64,
    /// What it pays.
    pub payouts: Payouts,
    /// Each year that every provider has.
    pub years: Vec<PastPayout>,
    /// Their mean payout.
    pub burn_cost: Coins,
    /// The price.
    pub premium: Coins,
}

impl Wish {
    pub(super) fn validate(&self) -> Result<()> {
        ensure!((0.1..=10_000.0).contains(&self.peak_kw), "the panels have 0.1 to 10,000 kW");
        ensure!(
            self.kwh_value > 0.0 && self.kwh_value <= 1e6,
            "a kWh is worth more than nothing, and at most a million"
        );
        ensure_on_earth(self.place)
    }

    /// The sun's own time, to the hour, so that no day's light is cut in two.
    pub(super) fn utc_offset(&self) -> UtcOffset {
        UtcOffset { seconds: (self.place[1] / 15.0).round() as i32 * 3600 }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

pub(super) fn ensure_one_point(a: [f64; 2], b: [f64; 2]) -> Result<()> {
    ensure!(
        (0..2).all(|at| (a[at] - b[at]).abs() <= SAME_POINT_DEGREES),
        "this product's providers do not measure one point near these panels"
    );
    Ok(())
}

/// Fails unless a record that ends at the Unix time `end` keeps up well enough to claim on.
pub(super) fn ensure_fresh(end: i64, now: i64, claim_within: Seconds) -> Result<()> {
    ensure!(
        now - end <= i64::from(claim_within.0) - SPARE_SECONDS,
        "the record of sunlight near these panels is too far behind to claim on in time"
    );
    Ok(())
}

pub(super) fn terms_from(table: Value, currency: Denomination) -> Result<TermsFile> {
    let table: toml::Table = serde_json::from_value(table)?;
    let mut terms = TermsFile::parse(&table.to_string())?;
    terms.read_in(currency).map(|()| terms)
}

impl Offering {
    fn periods(&self) -> Result<Vec<DateRange>> {
        self.product.validate()?;
        self.product.periods(self.today())
    }

    fn today(&self) -> i64 {
        self.pretend_now.unwrap_or(self.now)
    }

    /// What to ask each provider, in the order of the sources.
    pub fn history_requests(&self, wish: &Wish) -> Result<Vec<(ProviderId, HistoryRequest)>> {
        wish.validate()?;
        let (product, to) = (&self.product, self.periods()?[0].from);
        // A cover that began in one of the latest years may not be over, or not published, yet.
        let years = product.years + product.months.div_ceil(12) + 2;
        let days = DateRange { from: to.checked_sub(Span::new().years(years))?, to };
        let request = |source: &super::Source| {
            let (place, within_km, utc_offset) = (wish.place, product.within_km, wish.utc_offset());
            let request =
                HistoryRequest { product: source.product()?, place, within_km, days, utc_offset };
            request.validate().map(|()| (source.provider, request))
        };
        product.source.0.iter().map(request).collect()
    }

    /// Each provider's view of the latest years that they all have.
    fn pasts(&self, wish: &Wish, histories: &[PastDays]) -> Result<Vec<Past>> {
        let (requests, periods) = (self.history_requests(wish)?, self.periods()?);
        ensure!(requests.len() == histories.len(), "each provider's history is needed");
        let mut pasts = Vec::new();
        for ((_, request), history) in requests.iter().zip(histories) {
            pasts.push(Past::new(&history.daily(request)?, IndexUnit::KwhPerM2, &periods));
            ensure_one_point(history.place, histories[0].place)?;
            let end = midnight(request.days.from) + history.known().end as i64 * DAY;
            ensure_fresh(end, self.today(), self.product.claim_within)?;
        }
        let shared = Past::keep_shared(&mut pasts);
        let latest = shared.min(self.product.years.into());
        pasts.iter_mut().for_each(|past| drop(past.years.drain(..shared - latest)));
        ensure!(
            latest >= ENOUGH_YEARS,
            "there are {latest} whole years of sunlight on record near these panels, and a price needs \
             {ENOUGH_YEARS}"
        );
        Ok(pasts)
    }

    /// An amount to two figures, by `round`. Amounts are public, and more figures would be enough
    /// to tell which point's history they came from.
    fn coarse(&self, amount: f64, round: fn(f64) -> f64) -> Coins {
        let mut units = amount * 10u64.pow(self.currency.decimals().into()) as f64;
        let mut step: Balance = 1;
        while units >= 100.0 && step < Balance::MAX / 10 {
            (units, step) = (units / 10.0, step * 10);
        }
        // To six decimals first, or an error in the last bit could round a whole number up.
        self.currency.coins((round(rounded(units, 6)) as Balance).saturating_mul(step))
    }

    /// Each tier pays what a mean period loses at its threshold.
    fn payouts(&self, usual_worth: f64, periods: usize) -> Result<Payouts> {
        let thresholds = self.product.thresholds.0.iter().map(|it| it.0);
        let tiers: Vec<_> = thresholds
            .map(|it| (it, self.coarse(usual_worth * (1.0 - it.fraction()), f64::round)))
            .collect();
        ensure!(
            tiers[0].1 .0 > 0 && tiers.is_sorted_by(|a, b| a.1 < b.1),
            "these panels' output is worth too little for this cover's payouts to differ"
        );
        let limit = Coins(tiers[tiers.len() - 1].1 .0.saturating_mul(periods as Balance));
        let most = self.product.limit.of(self.currency.symbol)?;
        ensure!(
            limit <= most,
            "this cover could pay {}, and the product's limit is {}; cover fewer kW, or a lower \
             value of a kWh",
            self.currency.show(limit),
            self.currency.show(most)
        );
        Ok(Payouts { tiers, limit })
    }

    /// The mean payout with its loading. A history in which nothing paid does not make the risk
    /// zero, so the mean counts as no less than the smallest payout, at the chance that such a
    /// history still allows.
    fn premium(&self, burn: f64, payouts: &Payouts, years: usize) -> Result<Coins> {
        let unseen = wilson(0, years)[1] * payouts.tiers[0].1.to_f64();
        let loaded = burn.max(unseen) * (1.0 + self.product.loading.0.fraction());
        let least = self.product.minimum_premium.of(self.currency.symbol)?;
        let premium = self.coarse(loaded, f64::ceil).max(least);
        ensure!(
            premium.0 > 0 && premium < payouts.limit,
            "these panels' output is worth too little to cover"
        );
        Ok(premium)
    }

    /// Prices a wish, given the replies to [`Self::history_requests`].
    pub fn price(&self, wish: &Wish, histories: &[PastDays]) -> Result<Priced> {
        let pasts = self.pasts(wish, histories)?;
        let period = |(at, days): (usize, DateRange)| {
            let usual = |past: &Past| rounded(mean(past.years.iter().map(|it| it.periods[at])), 2);
            PricedPeriod { days, expected_kwh_per_m2: pasts.iter().map(usual).collect() }
        };
        let periods: Vec<_> = self.periods()?.into_iter().enumerate().map(period).collect();
        ensure!(
            periods.iter().flat_map(|it| &it.expected_kwh_per_m2).all(|it| *it >= LEAST_EXPECTED),
            "a period of this cover has next to no sunlight there, so it cannot be covered"
        );
        let sunlight = mean(periods.iter().map(|it| it.expected_kwh_per_m2[0]));
        let usual_kwh = sunlight * wish.peak_kw * (1.0 - self.product.loss.0.fraction());
        let payouts = self.payouts(usual_kwh * wish.kwh_value, periods.len())?;

        let year = |year: usize| {
            let shares = periods.iter().enumerate().map(|(at, period)| {
                let seats = pasts.iter().zip(&period.expected_kwh_per_m2);
                seats.map(|(past, usual)| past.years[year].periods[at] / usual).collect()
            });
            let payout = payouts.replay(self.product.quorum.unwrap_or(1), shares);
            PastPayout { year: pasts[0].years[year].year, payout }
        };
        let years: Vec<_> = (0..pasts[0].years.len()).map(year).collect();
        let burn = mean(years.iter().map(|year| year.payout.to_f64()));
        Ok(Priced {
            place: histories[0].place,
            distance_km: rounded(km_between(histories[0].place, wish.place), 1),
            utc_offset: wish.utc_offset(),
            usual_kwh: usual_kwh.round(),
            burn_cost: self.currency.nearest(rounded(burn, 2)),
            premium: self.premium(burn, &payouts, years.len())?,
            periods,
            payouts,
            years,
        })
    }

    /// The keys of a priced cover's terms that every kind of product has.
    pub(super) fn table(&self, priced: &Priced, [insurer, insuree]: [Account; 2]) -> Result<Value> {
        let product = &self.product;
        let (first, last) =
            priced.periods.first().zip(priced.periods.last()).context("there is no period")?;
        let mut sources = json!(product.source);
        sources
            .as_array_mut()
            .into_iter()
            .flatten()
            .for_each(|it| it["measure"] = "irradiance".into());
        let mut table = json!({
            "insurer": insurer, "insuree": insuree, "currency": self.currency.symbol,
            "cover": DateRange { from: first.days.from, to: last.days.to },
            "periods": match product.period_months { 1 => "monthly", 3 => "quarterly", _ => "yearly" },
            "backdated": self.pretend_now.is_some(), "utc_offset": priced.utc_offset,
            "offer_valid": product.offer_valid, "claim_within": product.claim_within,
            "every_minutes": product.every_minutes, "premium": priced.premium, "source": sources,
            "site": { "latitude": priced.place[0], "longitude": priced.place[1] },
        });
        if let Some(needed) = product.quorum {
            table["quorum"] = needed.into();
        }
        Ok(table)
    }

    /// The terms of what [`Self::price`] gave, between those parties.
    pub fn terms(&self, priced: &Priced, parties: [Account; 2]) -> Result<TermsFile> {
        let mut table = self.table(priced, parties)?;
        let expected = |seat: usize| -> Value {
            priced
                .periods
                .iter()
                .filter_map(|it| it.expected_kwh_per_m2.get(seat))
                .copied()
                .collect()
        };
        let tiers = priced.payouts.tiers.iter();
        let tiers = tiers.map(|(at, pays)| json!({ "threshold": at.to_string(), "payout": pays }));
        (table["tier"], table["expected_kwh_per_m2"]) = (tiers.collect(), expected(0));
        let sources = table["source"].as_array_mut().filter(|_| self.product.quorum.is_some());
        for (seat, source) in sources.into_iter().flatten().enumerate() {
            source["expected_kwh_per_m2"] = expected(seat);
        }
        terms_from(table, self.currency)
    }
}
