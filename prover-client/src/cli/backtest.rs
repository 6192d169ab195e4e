//! `parasol backtest`.

use crate::histories::{explained, Reading};
use crate::session::Session;
use anyhow::{ensure, Result};
use jiff::civil::Date;
use parasol_cover::terms::Percent;
use parasol_files::production::{Production, ProductionOptions};
use parasol_terminal::{warn, Report};
use parasol_underwriting::backtest::{Assumed, Backtest, Tested};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(mut_arg("detrend", |it| it.hide(true)))]
pub struct Args {
    /// The terms. Their days are moved into each past year.
    #[arg(long, value_name = "FILE")]
    terms: PathBuf,
    /// The site's sunlight, in any format that `quote` reads. Several files are read as one.
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    history: Vec<PathBuf>,
    /// What the roof made, as its inverter's portal exports it in CSV: by months, days or less.
    /// Several files are read as one.
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    production: Vec<PathBuf>,
    /// Leave out the production before this day, as when the roof was enlarged.
    #[arg(long, value_name = "DATE")]
    since: Option<Date>,
    /// What a kWh is worth. The default is what the terms' steps pay for one.
    #[arg(long, value_name = "AMOUNT")]
    kwh_value: Option<f64>,
    /// What the panels lose each year, such as 0.5%. The default is fitted to their record.
    #[arg(long, value_name = "PERCENT")]
    ageing: Option<Percent>,
    #[command(flatten)]
    options: ProductionOptions,
    #[command(flatten)]
    reading: Reading,
}

fn in_words(test: &Backtest) -> String {
    let show = |amount| test.denomination.show(amount);
    let mut text =
        "Year   Made kWh  Outages  Usual kWh  Lost kWh   Index          Lost          Paid\n"
            .to_owned();
    for &Tested { year, made_kwh, outage_kwh, usual_kwh, lost_kwh, lost, index_share, payout } in
        &test.years
    {
        text += &format!(
            "{year} {made_kwh:>10.0} {outage_kwh:>8.0} {usual_kwh:>10.0} {lost_kwh:>9.0} {:>6.1}% {:>13} {:>13}\n",
            100.0 * index_share,
            show(lost),
            show(payout)
        );
    }
    let percent = |share: Option<f64>, of: &str, none: &str| {
        share.map_or(none.into(), |it| format!("{:.0}% of {of}", 100.0 * it))
    };
    let correlation =
        test.correlation.map(|it| format!("{it:.2} between the index and the output"));
    let ageing = if test.is_ageing_fitted { "fitted to this record" } else { "assumed" };
    text + &format!(
        "\nCorrelation {}\nCovered     {}\nWindfalls   {}\nAgeing      {}% a year, {ageing}\n\
         A kWh       is worth {} {}; the roof made {} kWh for each unit of the index\n",
        correlation.as_deref().unwrap_or("unknown, with so few periods"),
        percent(test.losses_covered, "what the weather took", "nothing, since nothing was lost"),
        percent(test.paid_without_loss, "the payouts came in years with no loss", "none"),
        test.ageing_percent,
        test.kwh_value,
        test.currency,
        test.kwh_per_index
    )
}

impl Args {
    pub fn run(self, session: &Session) -> Result<Report> {
        ensure!(
            !self.reading.rest.detrend,
            "a backtest takes the years as they were, so has no --detrend"
        );
        ensure!(
            self.kwh_value.is_none_or(|it| it > 0.0 && it <= 1e6),
            "--kwh-value is above 0, and at most a million"
        );
        let ageing = self.ageing.map(|it| it.0.fraction());
        ensure!(ageing.is_none_or(|it| it <= 0.05), "--ageing is at most 5% a year");
        let terms = session.terms(&self.terms)?;
        let mut production =
            Production::read(&self.production, self.reading.date_order, &self.options)?;
        production.0.retain(|(days, _)| self.since.is_none_or(|since| days.from >= since));
        let (weather, warnings) = self.reading.for_terms(&self.history, Some(&terms))?;
        let assumed = Assumed { kwh_value: self.kwh_value, ageing };
        let mut test = explained(Backtest::of(&terms, &weather, &production, assumed), &warnings)?;
        test.warnings.extend(warnings);
        warn(&test.warnings);
        Ok(Report::new(in_words(&test), test))
    }
}
