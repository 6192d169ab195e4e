//! What happens in the demo, and the checks that it did.

use super::stage::{account, ensure_refused, Stage};
use anyhow::{bail, ensure, Result};
use parasol_base::document::Document;
use parasol_base::{coins::Coins, quantity::Energy, quantity::Keyed};
use parasol_claim::AnswerOf;
use parasol_client::{chain::Call, Case, Owed, TermsFile};
use parasol_cover::{status::Status, to_hex, Answer, Public, TooHigh};
use parasol_policy::{Balance, Ending, UNIT};
use parasol_sonic::PROOF_BYTES;
use parasol_terminal::Report;
use parasol_underwriting::Estimate;
use serde::Serialize;
use std::time::{Duration, Instant};

const SUM_INSURED: Coins = Coins(1000 * UNIT);
const PREMIUM: Coins = Coins(50 * UNIT);
const FEBRUARY: &str = "2019-02-01..2019-03-01";
const MARCH: &str = "2019-03-01..2019-04-01";
const FORGERY: &str = "InvalidProof";

pub struct Story<'a> {
    pub stage: &'a Stage<'a>,
    /// The part of the terms that says where and how sunlight is measured.
    pub index: String,
    pub is_synthetic: bool,
}

#[derive(Serialize)]
struct Told {
    synthetic: bool,
    paid: Outcome,
    refused: TooHigh,
    forged: Outcome,
    expired: Outcome,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome {
    Paid {
        policy: String,
        #[serde(flatten)]
        index: Keyed<f64>,
        amount: Coins,
    },
    Forged {
        error: &'static str,
    },
    Expired {
        policy: String,
    },
}

impl Story<'_> {
    fn terms(&self, days: &str, more: &str) -> Result<TermsFile> {
        let money = format!("sum_insured = \"{SUM_INSURED}\"\npremium = \"{PREMIUM}\"");
        TermsFile::parse(&format!(
            "insurer = \"alice\"\ncover = \"{days}\"\nbackdated = true\n{money}\n{more}\n{}",
            self.index
        ))
    }

    /// Drafts a policy for `insuree`, and has Alice offer it and the insuree check and accept it.
    fn open(&self, insuree: &str, days: &str, is_dull: bool, timing: &str) -> Result<Case> {
        let bare = self.terms(days, "")?;
        let cover = bare.value_cover()?;
        let estimate = Estimate::of_values(&cover, &bare.records(&cover)?, bare.cover)?;
        let (expected, threshold) = match (self.is_synthetic, is_dull) {
            (true, _) => (0.9 * estimate.ideal.value, 90),
            (false, true) => (estimate.index.value, 105),
            (false, false) => (estimate.index.value, 95),
        };
        let more = format!("insuree = \"{insuree}\"\nthreshold = \"{threshold}%\"\nexpected_kwh_per_m2 = {expected:.1}\n{timing}");
        let case = self.stage.open(&self.terms(days, &more)?, insuree)?;
        (self.stage.say)(&format!("  {insuree} pays {PREMIUM} for {SUM_INSURED} if {days} has under {threshold}% of {expected:.1} kWh/m²."));
        Ok(case)
    }

    fn answers(&self, case: &Case) -> Result<Vec<Answer>> {
        case.answers((0, 0), &self.stage.providers, &self.stage.strings, false)
    }

    fn total(&self, name: &str) -> Result<Balance> {
        self.stage
            .chain
            .state()?
            .balance(&account(name)?.account())
            .map(|funds| funds.free + funds.held)
    }

    fn show_balances(&self) -> Result<()> {
        let state = self.stage.chain.state()?;
        for (name, role) in
            [("alice", "insurer"), ("bob", "insuree"), ("charlie", "insuree"), ("dave", "insuree")]
        {
            let funds = state.balance(&account(name)?.account())?;
            let [free, held] = [funds.free, funds.held].map(|amount| Coins(amount).to_f64());
            (self.stage.say)(&format!(
                "  {name:<8} {role}  {free:>12.2} free  {held:>8.2} on hold"
            ));
        }
        Ok(())
    }

    /// Returns the index.
    fn claim_is_paid(&self, dull: &Case) -> Result<Energy> {
        let (claim, before) = (self.stage.claim(dull, 0)?, self.total("bob")?);
        let index = dull.policy().seat(0)?.read(0, &self.answers(dull)?)?.index;
        let receipt = self.stage.chain.submit(&account("bob")?, &claim)?;
        ensure!(
            self.total("bob")? == before + SUM_INSURED.0 - PREMIUM.0,
            "bob was not paid the sum insured, free of fees"
        );
        (self.stage.say)(&format!("  The provider's signed clear-sky index gives {index:.2}. bob proves in {PROOF_BYTES} bytes that it is below the threshold."));
        (self.stage.say)(&format!(
            "  PAID {SUM_INSURED} in block {}, with no fee. The premium goes to alice.",
            receipt.block
        ));
        Ok(index)
    }

    fn forgery_is_rejected(&self, sunny: &Case) -> Result<()> {
        let mut doctored = self.answers(sunny)?;
        for answer in &mut doctored {
            let mut file = AnswerOf::<u64>::from_json(&answer.to_json()?)?;
            let AnswerOf::Attestation(data) = &mut file else { bail!("the provider has no data") };
            data.samples.iter_mut().for_each(|value| *value /= 3);
            *answer = Answer::from_json(&file.to_json()?)?;
        }
        let (policy, before) = (sunny.policy(), self.total("charlie")?);
        let (forged, _) =
            policy.seat(0)?.attempt((0, 0), &doctored, &self.stage.strings, &|| ())?;
        (self.stage.say)("  charlie paints clouds into the values, keeps the provider's signature, and skips the client's checks.");
        ensure_refused(
            self.stage.chain.submit(&account("charlie")?, &Call::claims(&[forged])),
            FORGERY,
        )?;
        let fee = Coins(before.saturating_sub(self.total("charlie")?));
        let is_open = self.stage.chain.state()?.policy(&policy.id())?.is_some();
        ensure!(fee.0 > 0 && is_open, "the forged claim was free, or ended the policy");
        (self.stage.say)(&format!("  REJECTED by the chain with {FORGERY}. It cost charlie a fee of {:.4}, and the policy stays open.", fee.to_f64()));
        Ok(())
    }

    fn policy_expires(&self, unclaimed: &Case, dave_before: Balance) -> Result<()> {
        let give_up = Instant::now() + Duration::from_secs(300);
        let progress = loop {
            match self.stage.chain.state()?.status(&unclaimed.policy().id())? {
                Status::Ended(progress) => break progress,
                _ => ensure!(Instant::now() < give_up, "the unclaimed policy did not expire"),
            }
            std::thread::sleep(Duration::from_millis(500));
        };
        let is_expired = progress.iter().all(|period| period.ending == Some(Ending::Expired));
        ensure!(
            is_expired && self.total("dave")? == dave_before - PREMIUM.0,
            "the unclaimed policy did not end as expired"
        );
        (self.stage.say)("  EXPIRED at its deadline, by itself. alice has her collateral back, and dave's premium.");
        Ok(())
    }

    pub fn tell(&self) -> Result<Report> {
        let (say, sunny_month) = (self.stage.say, if self.is_synthetic { MARCH } else { FEBRUARY });
        say("\nalice insures three panel owners. The policies are backdated, so that there is no wait for the weather.");
        let unclaimed =
            self.open("dave", sunny_month, false, "offer_valid = \"40s\"\nclaim_within = \"1s\"")?;
        let dave_before = self.total("dave")?;
        let (dull, sunny) =
            (self.open("bob", FEBRUARY, true, "")?, self.open("charlie", sunny_month, false, "")?);
        self.show_balances()?;

        say("\nAll that the public can see of bob's policy: no site, no dates, no imagery.");
        let id = dull.policy().id();
        let public =
            Public::new(&id, self.stage.chain.state()?.record(&id)?.as_ref(), Default::default())?;
        public.to_string().lines().for_each(|line| say(&format!("  {line}")));

        say("\n1. A dull month is paid.");
        let index = self.claim_is_paid(&dull)?;
        say("\n2. A sunny month is refused.");
        let Owed::NotBelow(refused) = self.stage.decide(&sunny, 0)?.owed else {
            bail!("the sunny month gave a claim")
        };
        say(&format!("  REFUSED by charlie's own client, which submits nothing: {refused}."));
        say("\n3. A forged claim is rejected.");
        self.forgery_is_rejected(&sunny)?;
        say("\n4. An unclaimed policy expires.");
        self.policy_expires(&unclaimed, dave_before)?;

        say("\nBalances now. charlie's policy is still open.");
        self.show_balances()?;
        let book = self.stage.chain.state()?.insurer(&account("alice")?.account())?;
        ensure!(
            (book.claims_paid, book.premiums_earned) == (SUM_INSURED.0, 2 * PREMIUM.0),
            "the insurer's totals are wrong"
        );
        let index = index.rounded(3).keyed("");
        let told = Told {
            synthetic: self.is_synthetic,
            paid: Outcome::Paid { policy: to_hex(id), index, amount: SUM_INSURED },
            refused,
            forged: Outcome::Forged { error: FORGERY },
            expired: Outcome::Expired { policy: to_hex(unclaimed.policy().id()) },
        };
        let text = "\nAll four outcomes were as expected. The node and the provider are stopped.";
        Ok(Report::new(text, told))
    }
}
