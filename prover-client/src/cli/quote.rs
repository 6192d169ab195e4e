//! `parasol quote`.

use crate::histories::Reading;
use crate::session::Session;
use anyhow::Result;
use parasol_base::{document, quantity::IndexUnit};
use parasol_cover::terms::Percent;
use parasol_terminal::Report;
use parasol_underwriting::{Expectation, Price, Quote, Year};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A file as NASA POWER, NSRDB, PVGIS, CAMS, Open-Meteo, Solargis, Solcast or a weather service
    /// gives it, or a plain CSV; docs/reference/files.md lists the formats. Several are read as
    /// one. For terms on wind, a series of its speed; for a hybrid, a file for each source, in
    /// their order.
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    history: Vec<PathBuf>,
    /// Terms to price.
    #[arg(long, value_name = "FILE")]
    terms: Option<PathBuf>,
    /// What to add to the mean payout, for costs and risk.
    #[arg(long, default_value = "25%", value_name = "PERCENT")]
    loading: Percent,
    /// Write the terms to a new file, with the expected sunlight and the premium filled in.
    #[arg(long, short, requires = "terms", value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

fn of_history(quote: &Quote) -> String {
    let annual = quote.whole_years.mean.map(|annual| format!("{annual:.1}"));
    let trend = quote.trend.map(|trend| trend.to_string());
    let mut text = format!(
        "Format      {}\nWhole years {}\nA year      {}\nTrend       {}\n",
        quote.format,
        quote.whole_years.totals.len(),
        annual.as_deref().unwrap_or("unknown: the history has no whole year"),
        trend.as_deref().unwrap_or("not tested: the history has too few whole years"),
    );
    text.extend(quote.detrended_to.map(|year| format!("Detrended   to the level of {year}\n")));
    let whose = if quote.price.is_some() { "the cover" } else { "a year" };
    text.extend(quote.exceedance.map(|levels| format!("Exceeded    {levels} over {whose}\n")));
    text
}

fn in_words(price: &Price, unit: IndexUnit) -> String {
    let (mut text, show) = (String::new(), |amount| price.denomination.show(amount));
    for (number, period) in (1..).zip(&price.periods) {
        text += &format!("Period {number:<4} {}, expects {}\n", period.days, period.expected);
    }
    text.extend(price.quorum.map(|needed| {
        format!("Quorum      {needed} of {} providers must agree\n", price.providers.len())
    }));
    for Expectation { provider, bias, expected, .. } in &price.providers {
        let expected: Vec<_> = expected.iter().map(|it| it.value).collect();
        let bias = bias.map(|bias| format!(", at {bias} times this history")).unwrap_or_default();
        text += &format!("Provider {provider:<2} expects {expected:?} {unit}{bias}\n");
    }
    text.extend(price.bias.filter(|_| price.quorum.is_none()).map(|bias| {
        format!(
            "Bias        the policy's index is {bias} times this history, which is corrected for\n"
        )
    }));
    if price.settles_on_history {
        text += "Bias        none: this history is the series that settles the policy\n";
    }
    text.extend(price.cover_trend.map(|trend| format!("Cover trend {trend}\n")));
    for Year { year, total, detrended, payout, .. } in &price.years {
        let moved = detrended.map(|it| format!(", {:.1} without the trend", it.value));
        let (moved, payout) = (moved.unwrap_or_default(), show(*payout));
        text += &format!("Year {year:<6} {total:.1}{moved}, would have paid {payout}\n");
    }
    let [least, most] = price.payout_probability_range.map(|bound| 100.0 * bound);
    let chance = 100.0 * price.payout_probability;
    text += &format!(
        "Pays in     {} of {} years: {chance:.1}% (90% range {least:.1}% to {most:.1}%)\n",
        price.paying_years,
        price.years.len()
    );
    text += &format!("Burn cost   {}\n", show(price.burn_cost));
    let [least, most] = price.premium_range.map(show);
    text + &format!(
        "Premium     {} with a loading of {:.0}% (90% range {least} to {most})\n",
        show(price.premium),
        100.0 * price.loading
    )
}

impl Args {
    pub fn run(self, session: &Session) -> Result<Report> {
        let terms = self.terms.as_deref().map(|path| session.terms(path)).transpose()?;
        let quote = self.reading.quote(&self.history, terms.as_ref(), self.loading)?;
        let mut text = of_history(&quote);
        text.extend(quote.price.as_ref().map(|price| in_words(price, quote.whole_years.unit)));
        if let (Some(out), Some(terms), Some(price)) = (&self.out, &terms, &quote.price) {
            document::create(out, |file| Ok(file.write_all(price.fill_in(terms)?.as_bytes())?))?;
            text += &format!(
                "\nWrote {}, with a premium of {}",
                out.display(),
                price.denomination.show(price.asking())
            );
        }
        Ok(Report::new(text, quote))
    }
}
