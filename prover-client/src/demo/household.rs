//! The story of a household with no wallet: it pays by transfer, and is paid by transfer.

use super::shop::{Shop, Wishes};
use super::{buyer::Buyer, stage::account, stock::Stock};
use anyhow::{ensure, Context, Result};
use parasol_claim::Secret;
use parasol_client::chain::Call;
use parasol_cover::{status::Status, to_hex, Account};
use parasol_gateway::bank::pretend::{iban, Line};
use parasol_gateway::bank::Cents;
use parasol_terminal::Report;
use serde::Serialize;
use serde_json::{from_value, json, Value};
use std::path::Path;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(900);
const CAPITAL: Cents = Cents(500_000);
/// Their accounts at the pretend bank.
const HOUSEHOLD: u32 = 1;
const INSURER: u32 = 2;

#[derive(Serialize)]
struct Told {
    synthetic: bool,
    story: &'static str,
    policy: String,
    premium: Cents,
    refunded: Cents,
    paid: Cents,
}

fn until<T>(what: &str, mut check: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let started = Instant::now();
    loop {
        if let Some(found) = check()? {
            return Ok(found);
        }
        ensure!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(500));
    }
}

impl Shop {
    /// Waits for the gateway's next payment, which must go to that customer.
    fn payment_to(&mut self, customer: u32, say: &dyn Fn(&str)) -> Result<Cents> {
        let lines =
            until("the gateway pays", || Ok(Some(self.bank.pay()?).filter(|it| !it.is_empty())))?;
        ensure!(
            lines.len() == 1 && lines[0].iban == iban(customer),
            "the gateway paid someone else"
        );
        let amount = Cents(-lines[0].amount.0);
        say(&format!(
            "  The pretend bank pays {amount} EUR to {}: \"{}\"",
            lines[0].iban, lines[0].text
        ));
        Ok(amount)
    }

    /// Has alice pay her capital in, and gives the account that she takes it out through.
    fn pay_capital_in(&mut self) -> Result<Account> {
        let link = format!("gateway link alice --iban {} --name Insurer --json", iban(INSURER));
        let link: Value = self.operator.run(&link)?.parse()?;
        self.bank.send(vec![Line::from(
            INSURER,
            CAPITAL,
            link["reference"].as_str().unwrap_or(""),
        )])?;
        until("the capital is minted", || Ok((self.insurers_money()? == CAPITAL).then_some(())))?;
        Ok(from_value(link["account"].clone())?)
    }

    fn insurers_money(&self) -> Result<Cents> {
        Ok(Cents::of(self.chain.state()?.purse(Some(0), &account("alice")?.account())?.free))
    }
}

/// Tells the story in `folder`, and fails if any outcome is not the expected one.
pub(super) fn tell(folder: &Path, _: [f64; 2], say: &dyn Fn(&str)) -> Result<Report> {
    let stock = Stock::synthetic(folder, say)?;
    let mut shop = Shop::open(folder, &stock, &Wishes::default(), say)?;
    say(&format!(
        "\n1. alice, the insurer, pays in {CAPITAL} EUR by transfer. The gateway mints it."
    ));
    let way_out = shop.pay_capital_in()?;

    let (town, place) = stock.places.first().context("there is no place")?;
    say(&format!(
        "\n2. A household in {town} describes its roof. It has no account, key or passphrase."
    ));
    let roof = json!([{ "kw": 6.5, "tilt": 35, "azimuth": 180 }]);
    let wish = json!({ "product": "Dull-year cover", "place": place, "roof": roof, "kwh_value": 0.32, "from": stock.start });
    let buyer = Buyer::at(&shop.url, &shop.chain, from_value(wish)?)?;
    let (receipt, policy) = buyer.draft(Secret::random(&mut rand::rngs::OsRng))?;
    buyer.tell_desk(&policy)?;
    let slip = buyer.tell_gateway(&receipt, &policy)?.slip;
    let premium = Cents::try_from(slip.amount)?;
    say(&format!(
        "  Its slip: {premium} EUR to {}, {}, reference {}",
        slip.name, slip.iban, slip.reference
    ));
    ensure!(shop.insurers_money()? == CAPITAL, "an unpaid order has reserved capital");

    say("\n3. It pays 5.00 EUR too much, with the reference in lower case.");
    shop.bank.send(vec![Line::from(
        HOUSEHOLD,
        Cents(premium.0 + 500),
        &slip.reference.to_lowercase(),
    )])?;
    let refunded = shop.payment_to(HOUSEHOLD, say)?;
    until("it is covered", || Ok((buyer.status(&receipt)?.stage == "open").then_some(())))?;
    let locked = Cents(CAPITAL.0 - shop.insurers_money()?.0);
    ensure!(
        refunded == Cents(500) && locked.coins() == policy.terms().most(),
        "the cover is not as ordered"
    );
    say(&format!("  It is covered, and the chain has locked {locked} EUR of alice's for it."));

    say("\n4. The year is dull, and the household does nothing. Skipping to the day on which the desk settles:");
    until("the desk knows of the cover", || {
        Ok((!shop.operator.settle_now()?.starts_with('0')).then_some(()))
    })?;
    let paid = shop.payment_to(HOUSEHOLD, say)?;
    let status = shop.chain.state()?.status(&policy.id())?;
    let on_chain = status.paid_in(policy.terms().funded.currency);
    ensure!(
        matches!(status, Status::Ended(_)) && on_chain == paid.coins(),
        "the bank paid another sum than the chain"
    );

    say("\n5. alice takes out what is left, with the premium.");
    let left = Cents(CAPITAL.0 + premium.0 - paid.0);
    let all =
        Call::new("Assets", "transfer_all", (codec::Compact(0u32), Call::address(&way_out), false));
    shop.chain.submit(&account("alice")?, &all)?;
    ensure!(shop.payment_to(INSURER, say)? == left, "the insurer's balance is wrong");

    say("\n6. The gateway's books, against the bank's statements and the chain:");
    let is_booked = |it: &Value| it["unpaid"] == "0.00";
    until("the payments are booked", || {
        Ok(is_booked(&shop.operator.run("gateway reconcile --json")?.parse()?).then_some(()))
    })?;
    shop.operator.run("gateway reconcile")?.lines().for_each(|line| say(&format!("  {line}")));
    let told = Told {
        synthetic: true,
        story: "household",
        policy: to_hex(policy.id()),
        premium,
        refunded,
        paid,
    };
    Ok(Report::new(
        "\nEvery outcome was the expected one. The household made one transfer, and nothing else.",
        told,
    ))
}
