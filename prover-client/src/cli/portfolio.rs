//! `parasol portfolio`.

use crate::histories::Reading;
use crate::session::Session;
use anyhow::{ensure, Result};
use parasol::chain::State;
use parasol::portfolio::{Amortisation, Holding, Portfolio};
use parasol::terms::Address;
use parasol::{quote::Replay, unit::IndexUnit, Account};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::either;
use parasol_files::output::{self, Report};
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The insurer, if not your own account.
    insurer: Option<Address>,
    /// Only the book in this currency. Without it, CSV and --history are for the book in PSL.
    #[arg(long, value_name = "SYMBOL")]
    currency: Option<Symbol>,
    /// Print the book as CSV.
    #[arg(long, conflicts_with_all = ["json", "history"])]
    csv: bool,
    /// A policy file and a history of its site. Repeat for each policy, and each plant of a
    /// hybrid, to see the book's worst year.
    #[arg(long, num_args = 2, value_names = ["POLICY", "FILE"])]
    history: Vec<PathBuf>,
    /// A policy file and its terms, whose files show a history's bias. A policy that was drafted
    /// here has kept its own.
    #[arg(long, num_args = 2, value_names = ["POLICY", "TERMS"], requires = "history")]
    terms: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

fn totals(book: &Portfolio, currency: Denomination) -> String {
    let ratio = book.loss_ratio.map_or("none yet".into(), |ratio| format!("{:.1}%", 100.0 * ratio));
    let [open, offered, earned, paid] =
        [book.open_exposure, book.offered_exposure, book.premiums_earned, book.claims_paid]
            .map(|amount| currency.show(amount));
    format!(
        "Open exposure    {open}\nOn offer         {offered}\nPremiums earned  {earned}\n\
         Claims paid      {paid}\nLoss ratio       {ratio}\n"
    )
}

fn holdings(book: &Portfolio, currency: Denomination) -> String {
    let line = |it: &Holding| {
        let exposure = currency.show(it.exposure);
        format!("\n{}  {:<16}  {exposure:>12} at risk  {}", it.policy, it.status, it.next_deadline)
    };
    book.policies.iter().map(line).collect()
}

/// The insurer's bonds that are not redeemed yet, whose policies are in no book of its own.
fn bonds(insurer: &Account, state: &State) -> Result<Vec<usize>> {
    let bonds = if state.has_currencies() { state.bonds()? } else { Vec::new() };
    let own =
        bonds.iter().enumerate().filter(|(_, it)| it.insurer == *insurer && !it.is_redeemed());
    Ok(own.map(|(id, _)| id).collect())
}

impl Args {
    /// Each policy that has a history, replayed over it.
    fn replays(
        &self,
        (insurer, currency): (&Account, Denomination),
        session: &Session,
    ) -> Result<Vec<(&PathBuf, IndexUnit, Replay)>> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        for [policy, history] in self.history.as_chunks().0 {
            files.entry(policy).or_default().push(history.clone());
        }
        let terms = self.terms.as_chunks().0;
        for [policy, _] in terms {
            ensure!(
                files.contains_key(policy),
                "{} has --terms and no --history",
                policy.display()
            );
        }
        let mut replays = Vec::new();
        for (path, histories) in files {
            let policy = session.policy(path)?;
            let own = either!(policy.lead(), policy => policy.insurer);
            ensure!(own == *insurer, "{} is another insurer's policy", path.display());
            let own = policy.funded().currency.symbol;
            ensure!(
                own == currency.symbol,
                "{} is in {own}, and this book in {}; amounts are added up in one currency, so \
                 give --currency and only its policies",
                path.display(),
                currency.symbol
            );
            ensure!(
                policy.funded().bond.is_none(),
                "{} is on a bond; `parasol bond prospectus` replays a bond's book",
                path.display()
            );
            let terms = terms.iter().find(|[own, _]| own == path).map(|[_, terms]| terms.as_path());
            replays.push((
                path,
                policy.unit(),
                self.reading.replay((&policy, path), &histories, terms)?,
            ));
        }
        Ok(replays)
    }

    pub fn run(self, session: &Session) -> Result<Report> {
        let (insurer, state) = (session.account_or(self.insurer.clone())?, session.state()?);
        let mut currencies = vec![state.currency(self.currency.unwrap_or(Symbol::COIN))?];
        if self.currency.is_none() {
            currencies.extend(state.currencies()?);
        }
        let books = Portfolio::read_each(&state, &insurer, &currencies)?;
        let (book, currency) = (&books[0], currencies[0]);
        let mut json = serde_json::to_value(book)?;
        if self.csv {
            for (_, other) in books.iter().zip(&currencies).skip(1).filter(|it| !it.0.is_empty()) {
                output::warn(&[format!(
                    "this is the book in PSL; add --currency {} for that one",
                    other.symbol
                )]);
            }
            return Ok(Report { text: book.to_csv()?, json });
        }
        let mut text = totals(book, currency);
        if !self.history.is_empty() {
            let (mut burns, mut replayed) = (Vec::new(), Vec::new());
            for (path, unit, Replay { burn, bias, warnings, .. }) in
                self.replays((&insurer, currency), session)?
            {
                text.extend(bias.map(|bias| {
                    format!(
                        "Bias             {bias} for {}, which is corrected for\n",
                        path.display()
                    )
                }));
                let file = path.to_string_lossy();
                replayed.push(unit.json(json!({
                    "file": file, "bias": bias, "years": burn.years, "warnings": warnings,
                })));
                burns.push(burn);
            }
            let spread = Amortisation::new(&burns)?;
            json["replays"] = replayed.into();
            text += &format!(
                "Worst year       {} in {}, of {} years\nEach site's worst, added up: {}\n",
                currency.show(spread.worst_year_payout),
                spread.worst_year,
                spread.years,
                currency.show(spread.sum_of_site_worsts)
            );
            json["amortisation"] = serde_json::to_value(spread)?;
        }
        text += &holdings(book, currency);
        (json["currency"], json["currencies"]) = (json!(currency.symbol), json!({}));
        for (book, currency) in books.iter().zip(currencies).skip(1).filter(|it| !it.0.is_empty()) {
            text = format!(
                "{}\n\n{}{}",
                text.trim_end(),
                totals(book, currency),
                holdings(book, currency)
            );
            json["currencies"][currency.symbol.as_str()] = serde_json::to_value(book)?;
        }
        let bonds = bonds(&insurer, &state)?;
        if !bonds.is_empty() {
            text = format!(
                "{}\n\nBonds {bonds:?} have books of their own; see `parasol bond show`",
                text.trim_end()
            );
        }
        json["bonds"] = bonds.into();
        Ok(Report { text, json })
    }
}
