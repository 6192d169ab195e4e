//! What happens in the demo, and the checks that it did.

use crate::chain::{Call, Chain, Failure};
use crate::claim::{self, Action};
use crate::cover::ValueSource;
use crate::data::{DossierOf, Providers};
use crate::estimate::Estimate;
use crate::form::Form;
use crate::status::Status;
use crate::terms::TermsFile;
use crate::{draft, keys::Key, rounded, to_hex};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::{coins::Coins, document::Document};
use parasol_files::{output::Report, strings::Strings};
use parasol_policy::{Balance, Claim, Ending, UpTo, UNIT};
use serde_json::json;
use std::path::Path;
use std::time::{Duration, Instant};

const SUM_INSURED: Coins = Coins(1000 * UNIT);
const PREMIUM: Coins = Coins(50 * UNIT);
const FEBRUARY: &str = "2019-02-01..2019-03-01";
const MARCH: &str = "2019-03-01..2019-04-01";

pub struct Stage<'a> {
    pub chain: Chain,
    pub providers: Providers,
    pub strings: Strings,
    pub folder: &'a Path,
    /// The part of the terms that says where and how sunlight is measured.
    pub index: String,
    pub is_synthetic: bool,
    pub say: &'a dyn Fn(&str),
}

pub(super) fn account(name: &str) -> Result<Key> {
    Key::development(name).context("there is no such development account")
}

impl Stage<'_> {
    fn terms(&self, days: &str, more: &str) -> Result<TermsFile> {
        let money = format!("sum_insured = \"{SUM_INSURED}\"\npremium = \"{PREMIUM}\"");
        TermsFile::parse(&format!(
            "insurer = \"alice\"\ncover = \"{days}\"\nbackdated = true\n{money}\n{more}\n{}",
            self.index
        ))
    }

    /// Drafts a policy for `insuree`, and has Alice offer it and the insuree check and accept it.
    fn open(
        &self,
        insuree: &str,
        days: &str,
        is_dull: bool,
        timing: &str,
    ) -> Result<DossierOf<ValueSource>> {
        let bare = self.terms(days, "")?;
        let cover = bare.value_cover()?;
        let estimate = Estimate::of_values(&cover, &bare.records(&cover)?, bare.cover)?;
        let (expected, threshold) = match (self.is_synthetic, is_dull) {
            (true, _) => (0.9 * estimate.clear_sky_kwh_per_m2, 90),
            (false, true) => (estimate.kwh_per_m2, 105),
            (false, false) => (estimate.kwh_per_m2, 95),
        };
        let more = format!("insuree = \"{insuree}\"\nthreshold = \"{threshold}%\"\nexpected_kwh_per_m2 = {expected:.1}\n{timing}");
        let policy = draft::draft_values(
            &self.terms(days, &more)?,
            &self.chain,
            &self.strings,
            None,
            insuree,
            &|| (),
        )?
        .policy;
        let path = self.folder.join(insuree).with_extension("policy");
        policy.save(&path)?;
        self.chain.submit(&account("alice")?, &Call::insurance("offer", policy.terms()?))?;
        policy.check(&self.strings, &|| ())?;
        self.chain.submit(&account(insuree)?, &Call::insurance("accept", policy.id))?;
        (self.say)(&format!("  {insuree} pays {PREMIUM} for {SUM_INSURED} if {days} has under {threshold}% of {expected:.1} kWh/m²."));
        DossierOf::open(&path)
    }

    fn decide(&self, dossier: &DossierOf<ValueSource>) -> Result<Action> {
        let state = self.chain.state()?;
        let on_chain = state.policy(&dossier.policy.id)?.context("the policy is not open")?;
        claim::decide(dossier, &on_chain, 0, &state, &self.providers, &self.strings)
    }

    fn attestations(
        &self,
        dossier: &DossierOf<ValueSource>,
    ) -> Result<Vec<parasol_claim::second::Attestation>> {
        claim::attestations(&dossier.answers(0, &self.providers, &self.strings, false)?)
            .context("the provider has no data")
    }

    fn total(&self, name: &str) -> Result<Balance> {
        self.chain.state()?.balance(&account(name)?.account()).map(|funds| funds.free + funds.held)
    }

    fn show_balances(&self) -> Result<()> {
        let state = self.chain.state()?;
        for (name, role) in
            [("alice", "insurer"), ("bob", "insuree"), ("charlie", "insuree"), ("dave", "insuree")]
        {
            let funds = state.balance(&account(name)?.account())?;
            let [free, held] = [funds.free, funds.held].map(|amount| Coins(amount).to_f64());
            (self.say)(&format!("  {name:<8} {role}  {free:>12.2} free  {held:>8.2} on hold"));
        }
        Ok(())
    }

    /// Returns the index.
    fn claim_is_paid(&self, dull: &DossierOf<ValueSource>) -> Result<f64> {
        let Action::Claim(claim) = self.decide(dull)? else {
            bail!("the dull month gave no claim")
        };
        let (index, before) = (
            claim::read(&dull.policy, 0, &self.attestations(dull)?)?.kwh_per_m2,
            self.total("bob")?,
        );
        let receipt = self.chain.submit(&account("bob")?, &Call::claims(&[*claim.clone()]))?;
        ensure!(
            self.total("bob")? == before + SUM_INSURED.0 - PREMIUM.0,
            "bob was not paid the sum insured, free of fees"
        );
        (self.say)(&format!("  The provider's signed clear-sky index gives {index:.2} kWh/m². bob proves in {} bytes that it is below the threshold.", claim.proof.len()));
        (self.say)(&format!(
            "  PAID {SUM_INSURED} in block {}, with no fee. The premium goes to alice.",
            receipt.block
        ));
        Ok(index)
    }

    fn forgery_is_rejected(&self, sunny: &DossierOf<ValueSource>) -> Result<String> {
        let mut doctored = self.attestations(sunny)?;
        doctored.iter_mut().flat_map(|data| &mut data.samples).for_each(|value| *value /= 3);
        let policy = &sunny.policy;
        let statement = claim::statement(policy, 0, policy.payouts.tiers[0].0, &doctored);
        let (mut string, terms) = (self.strings.find(&policy.string)?, &policy.periods[0].index);
        let proof = ValueSource::prove(&mut string, &statement, terms, &doctored, &|| ())?;
        let endorsements =
            UpTo::truncate_from(doctored.iter().map(|data| data.endorsement()).collect());
        let (forged, before) = (
            Claim { policy: policy.id, period: 0, tier: 0, endorsements, proof },
            self.total("charlie")?,
        );
        (self.say)("  charlie paints clouds into the values, keeps the provider's signature, and skips the client's checks.");
        let refusal = self
            .chain
            .submit(&account("charlie")?, &Call::claims(&[forged]))
            .err()
            .context("the chain paid a forged claim")?;
        let Some(Failure::Refused { name, .. }) = refusal.downcast_ref() else {
            return Err(refusal);
        };
        let fee = Coins(before.saturating_sub(self.total("charlie")?));
        let is_open = self.chain.state()?.policy(&policy.id)?.is_some();
        ensure!(
            name == "InvalidProof" && fee.0 > 0 && is_open,
            "the forged claim failed with {name}, at a fee of {fee}"
        );
        (self.say)(&format!("  REJECTED by the chain with {name}. It cost charlie a fee of {:.4}, and the policy stays open.", fee.to_f64()));
        Ok(name.clone())
    }

    fn policy_expires(
        &self,
        unclaimed: &DossierOf<ValueSource>,
        dave_before: Balance,
    ) -> Result<()> {
        let give_up = Instant::now() + Duration::from_secs(300);
        let progress = loop {
            match Status::read(&self.chain.state()?, &unclaimed.policy.id)? {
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
        (self.say)("  EXPIRED at its deadline, by itself. alice has her collateral back, and dave's premium.");
        Ok(())
    }

    pub fn tell(&self) -> Result<Report> {
        let (say, sunny_month) = (self.say, if self.is_synthetic { MARCH } else { FEBRUARY });
        say("\nalice insures three panel owners. The policies are backdated, so that there is no wait for the weather.");
        let unclaimed =
            self.open("dave", sunny_month, false, "offer_valid = \"40s\"\nclaim_within = \"1s\"")?;
        let dave_before = self.total("dave")?;
        let (dull, sunny) =
            (self.open("bob", FEBRUARY, true, "")?, self.open("charlie", sunny_month, false, "")?);
        self.show_balances()?;

        say("\nAll that the public can see of bob's policy: no site, no dates, no imagery.");
        let public = Status::read(&self.chain.state()?, &dull.policy.id)?.public(&dull.policy.id);
        public.text.lines().for_each(|line| say(&format!("  {line}")));

        say("\n1. A dull month is paid.");
        let index = self.claim_is_paid(&dull)?;
        say("\n2. A sunny month is refused.");
        let Action::NotBelow(numbers) = self.decide(&sunny)? else {
            bail!("the sunny month gave a claim")
        };
        say(&format!("  REFUSED by charlie's own client, which submits nothing: {numbers}."));
        say("\n3. A forged claim is rejected.");
        let error = self.forgery_is_rejected(&sunny)?;
        say("\n4. An unclaimed policy expires.");
        self.policy_expires(&unclaimed, dave_before)?;

        say("\nBalances now. charlie's policy is still open.");
        self.show_balances()?;
        let book = self.chain.state()?.insurer(&account("alice")?.account())?;
        ensure!(
            (book.claims_paid, book.premiums_earned) == (SUM_INSURED.0, 2 * PREMIUM.0),
            "the insurer's totals are wrong"
        );
        Ok(Report {
            text: "\nAll four outcomes were as expected. The node and the provider are stopped."
                .into(),
            json: json!({
                "synthetic": self.is_synthetic,
                "paid": { "policy": to_hex(dull.policy.id), "kwh_per_m2": rounded(index, 3), "amount": SUM_INSURED },
                "refused": numbers, "forged": { "error": error }, "expired": { "policy": to_hex(unclaimed.policy.id) },
            }),
        })
    }
}
