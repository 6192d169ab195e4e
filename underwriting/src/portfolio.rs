//! An insurer's book: what it stands to lose, what it has earned, and its worst year.

use crate::burn::Replay;
use anyhow::{Context, Result};
use parasol_base::{coins::Coins, denomination::Denomination};
use parasol_cover::status::{moment, Status};
use parasol_cover::{funding::Funded, ledger::Ledger};
use parasol_cover::{rounded, to_hex, Account};
use parasol_policy::{Balance, Policy, PolicyId, Stage, Totals};
use serde::Serialize;

fn sum(amounts: impl Iterator<Item = Coins>) -> Coins {
    Coins(amounts.map(|coins| coins.0).fold(0, Balance::saturating_add))
}

/// One policy that is offered or open. No field holds anyone's free text.
#[derive(Serialize)]
pub struct Holding {
    /// Its id.
    pub policy: String,
    /// Where it stands.
    pub status: &'static str,
    /// Who is covered.
    pub insuree: Account,
    /// The most that it can still pay.
    pub exposure: Coins,
    /// Premiums and subsidies that are still to be earned.
    pub premiums_pending: Coins,
    /// What it has paid.
    pub claims_paid: Coins,
    /// Its next deadline.
    pub next_deadline: String,
}

/// An insurer's book in one currency, on its own capital.
#[derive(Serialize)]
pub struct Portfolio {
    /// The most that its open policies can still pay.
    pub open_exposure: Coins,
    /// The same for offers not yet accepted.
    pub offered_exposure: Coins,
    /// All that it has ever earned.
    pub premiums_earned: Coins,
    /// All that it has ever paid.
    pub claims_paid: Coins,
    /// Claims over premiums, once there are any.
    pub loss_ratio: Option<f64>,
    /// Its offers and open policies.
    pub policies: Vec<Holding>,
}

impl Portfolio {
    /// Reads the book in each of those currencies.
    pub fn read_each(
        state: &impl Ledger,
        insurer: &Account,
        currencies: &[Denomination],
    ) -> Result<Vec<Self>> {
        let funded = |policy: (PolicyId, _)| Ok((state.funded(&policy.0)?, policy));
        let all = state.book(insurer)?.into_iter().map(funded).collect::<Result<Vec<_>>>()?;
        let book = |&currency: &Denomination| {
            let totals = match currency.asset {
                Some(asset) => state.totals(insurer, asset)?,
                None => state.insurer(insurer).map(|it| Totals {
                    premiums_earned: it.premiums_earned,
                    claims_paid: it.claims_paid,
                })?,
            };
            let own = all.iter().filter(|(funded, _)| *funded == Funded { currency, bond: None });
            Ok(Self::new(currency, totals, &own.map(|(_, it)| it.clone()).collect::<Vec<_>>()))
        };
        currencies.iter().map(book).collect()
    }

    /// Whether it has no policy, and never earned or paid anything.
    pub fn is_empty(&self) -> bool {
        self.policies.is_empty() && self.premiums_earned.0 == 0 && self.claims_paid.0 == 0
    }

    fn new(
        currency: Denomination,
        totals: Totals,
        policies: &[(PolicyId, Policy<Account>)],
    ) -> Self {
        let exposure = |open: bool| {
            sum(policies
                .iter()
                .filter(|(_, policy)| (policy.stage == Stage::Open) == open)
                .map(|(_, policy)| currency.coins(policy.collateral())))
        };
        let holding = |(id, policy): &(PolicyId, Policy<Account>)| Holding {
            policy: to_hex(id),
            status: Status::Live(Box::new(policy.clone())).word(),
            insuree: policy.insuree,
            exposure: currency.coins(policy.collateral()),
            premiums_pending: currency
                .coins(policy.pending_premiums().0.saturating_add(policy.pending_premiums().1)),
            claims_paid: currency.coins(policy.paid()),
            next_deadline: policy.due().map(moment).unwrap_or_default(),
        };
        Self {
            open_exposure: exposure(true),
            offered_exposure: exposure(false),
            premiums_earned: currency.coins(totals.premiums_earned),
            claims_paid: currency.coins(totals.claims_paid),
            loss_ratio: (totals.premiums_earned > 0)
                .then(|| rounded(totals.claims_paid as f64 / totals.premiums_earned as f64, 4)),
            policies: policies.iter().map(holding).collect(),
        }
    }

    /// A row for each policy, then one of totals that include the policies which have ended.
    pub fn to_csv(&self) -> Result<String> {
        let mut csv = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        csv.write_record([
            "policy",
            "status",
            "insuree",
            "exposure",
            "premiums_pending",
            "claims_paid",
            "next_deadline",
            "premiums_earned",
            "loss_ratio",
        ])?;
        self.policies.iter().try_for_each(|holding| csv.serialize((holding, "", "")))?;
        let pending = sum(self
            .policies
            .iter()
            .filter(|holding| holding.status == "open")
            .map(|holding| holding.premiums_pending));
        csv.serialize((
            "total",
            "open",
            "",
            self.open_exposure,
            pending,
            self.claims_paid,
            "",
            self.premiums_earned,
            self.loss_ratio,
        ))?;
        Ok(String::from_utf8(csv.into_inner()?)?)
    }
}

/// How much a spread of sites softens the worst year.
#[derive(Debug, Serialize)]
pub struct Amortisation {
    /// The years that every history has.
    pub years: usize,
    /// The year in which the whole book pays most.
    pub worst_year: i16,
    /// What it pays then.
    pub worst_year_payout: Coins,
    /// What it would pay if every site had its own worst year at once.
    pub sum_of_site_worsts: Coins,
}

impl Amortisation {
    /// From each policy's replay over its own site's history.
    pub fn of(replays: &[Replay]) -> Result<Self> {
        let payouts = |year: i16| {
            replays
                .iter()
                .map(|replay| Some(replay.years.iter().find(|own| own.year == year)?.payout))
                .collect::<Option<Vec<_>>>()
        };
        let years: Vec<_> = replays
            .iter()
            .take(1)
            .flat_map(|replay| &replay.years)
            .filter_map(|year| Some((year.year, payouts(year.year)?)))
            .collect();
        let worst = years.iter().map(|(year, payouts)| (sum(payouts.iter().copied()), *year)).max();
        let (worst_year_payout, worst_year) =
            worst.context("the histories have no year in common")?;
        let own_worst =
            |site: usize| years.iter().map(|(_, payouts)| payouts[site]).max().unwrap_or_default();
        Ok(Self {
            years: years.len(),
            worst_year,
            worst_year_payout,
            sum_of_site_worsts: sum((0..replays.len()).map(own_worst)),
        })
    }
}
