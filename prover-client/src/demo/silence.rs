//! The story of the burden of proof: the insurer settles two years, and is silent on a third.

use super::processes::{self, free_port, Process};
use super::stage::{account, ensure_refused, Stage};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::{coins::Coins, time::DateRange};
use parasol_claim::Secret;
use parasol_client::chain::Call;
use parasol_client::{Case, Haste, Providers, Settler, Step, TermsFile};
use parasol_cover::to_hex;
use parasol_policy::{Balance, Claim, Settlement, UpTo, Vote, UNIT};
use parasol_terminal::Report;
use serde::Serialize;
use std::{path::Path, time::Duration};

const PREMIUM: Balance = 40 * UNIT;
const STEP: Balance = 25 * UNIT;
const STEPS: Balance = 8;
const REFUSAL: &str = "InvalidProof";
/// The usual day, in kWh/m².
const USUAL: f64 = 4.0;

/// Each household, its year, that year's share of the usual sunlight, and the steps it is paid.
const CAST: [(&str, i16, f64, Balance); 3] =
    [("bob", 2017, 1.03, 0), ("charlie", 2018, 0.965, 3), ("dave", 2019, 1.03, STEPS)];

struct Story<'a> {
    stage: Stage<'a>,
    place: [f64; 2],
    /// What each party had, less the fees that it has paid.
    before: Vec<(&'static str, Balance)>,
}

#[derive(Serialize)]
struct Told {
    synthetic: bool,
    story: &'static str,
    sunny: Outcome,
    dull: Outcome,
    rejected: &'static str,
    silent: Outcome,
}

#[derive(Serialize)]
struct Outcome {
    policy: String,
    paid: Coins,
}

fn start_provider(folder: &Path, place: [f64; 2], (port, token): (u16, &str)) -> Result<Process> {
    let mut csv = String::from("# SYNTHETIC: no instrument measured this.\ndate,ghi (kWh/m2)\n");
    for (_, year, share, _) in CAST {
        for day in days(year)?.days() {
            let wobble = f64::from(day.day_of_year() % 3 - 1) / 50.0;
            csv += &format!("{day},{:.3}\n", USUAL * (share + wobble));
        }
    }
    std::fs::write(folder.join("series.csv"), csv)?;
    let ingest = "ingest series.csv --product synthetic --product-version 1";
    processes::run_provider(folder, place, ingest.split(' '))?;
    Process::provider(folder, port, token, &[])
}

fn days(year: i16) -> Result<DateRange> {
    format!("{year}-01-01..{}-01-01", year + 1).parse()
}

impl Story<'_> {
    /// What an account has in all, and how much of that is on hold.
    fn funds(&self, name: &str) -> Result<(Balance, Balance)> {
        let funds = self.stage.chain.state()?.balance(&account(name)?.account())?;
        Ok((funds.free + funds.held, funds.held))
    }

    fn open(
        &mut self,
        (name, year, ..): (&'static str, i16, f64, Balance),
        timing: &str,
    ) -> Result<Case> {
        let [latitude, longitude] = self.place;
        let case = self.stage.open(
            &TermsFile::parse(&format!(
                "insurer = 'alice'\ninsuree = '{name}'\nburden = 'insurer'\ncover = '{}'\n\
                 backdated = true\nexpected_kwh_per_m2 = {}\nstrike = '99%'\nexit = '92%'\n\
                 steps = {STEPS}\nlimit = '{}'\npremium = '{}'\nutc_offset = '{:+}'\n\
                 every_minutes = 240\n{timing}\n\
                 site = {{ latitude = {latitude:?}, longitude = {longitude:?} }}\n\
                 [source]\nprovider = 0\nmeasure = 'irradiance'\nproduct = 'synthetic'\n\
                 product_version = '1'\n",
                days(year)?,
                365.0 * USUAL,
                Coins(STEPS * STEP),
                Coins(PREMIUM),
                (longitude / 15.0).round(),
            ))?,
            name,
        )?;
        self.before.push((name, self.funds(name)?.0));
        Ok(case)
    }

    /// Has alice settle a year, and checks its step.
    fn settle(&self, case: &Case, steps: Balance) -> Result<()> {
        let Stage { chain, providers, strings, say, .. } = &self.stage;
        let (state, settler) = (chain.state()?, Settler { is_insurer: true, haste: Haste::None });
        let record = state.record(&case.policy().id())?.context("the policy is not open")?;
        let mut all = case.clone().decide_as(
            Some(settler),
            (&state, &record),
            &[0],
            providers,
            strings,
            &|| (),
        )?;
        let Some(step @ Step::Settle(..)) = all.pop().transpose()?.and_then(|it| it.step) else {
            bail!("the year gave no settlement")
        };
        let receipt = chain.submit(&account("alice")?, &step.call())?;
        let settled = receipt.settlements().map(|(.., step)| Balance::from(step));
        ensure!(settled.eq([steps]), "the year was not settled at step {steps}");
        say(&format!(
            "  alice proves that it was no worse than step {steps} of {STEPS}. SETTLED in block {}, \
             with no fee: {} is paid, and {} of collateral is free, long before the deadline.",
            receipt.block,
            Coins(steps * STEP),
            Coins((STEPS - steps) * STEP),
        ));
        Ok(())
    }

    /// Has alice offer a sound proof about one step as the ceiling of a lower one. It returns the fee
    /// that this costs her.
    fn false_ceiling_is_rejected(&self, case: &Case, steps: Balance) -> Result<Balance> {
        let Stage { chain, providers, strings, say, .. } = &self.stage;
        let (answers, seat) =
            (case.answers((0, 0), providers, strings, false)?, case.policy().seat(0)?);
        ensure!(
            seat.prove_not_below((0, 0), &answers, strings).is_err(),
            "a dull year was proved sunny"
        );
        let Claim { policy, endorsements, proof, .. } =
            seat.prove_not_below((0, steps as usize), &answers, strings)?;
        let not_below = UpTo::truncate_from(vec![Vote { seat: 0, endorsements, proof }]);
        let (below, notices) = (UpTo::new(), UpTo::new());
        let settlement = Settlement { policy, period: 0, step: 0, below, not_below, notices };
        let (call, before) = (Call::insurance("settle", settlement), self.funds("alice")?.0);
        ensure_refused(chain.submit(&account("alice")?, &call), REFUSAL)?;
        say(&format!("  alice says that it was sunny, with a proof that holds only further down: REJECTED by the chain with {REFUSAL}."));
        let fee = before.checked_sub(self.funds("alice")?.0).filter(|fee| *fee < UNIT);
        fee.context("a refused call cost more than its fee")
    }

    fn wait_for_the_deadline(&self, case: &Case) -> Result<()> {
        let (chain, id) = (&self.stage.chain, case.policy().id());
        let deadline = case.policy().terms().periods[0].deadline;
        while chain.state()?.policy(&id)?.is_some() {
            ensure!(chain.state()?.clock()? < deadline + 300_000, "the deadline paid nothing");
            std::thread::sleep(Duration::from_millis(500));
        }
        Ok(())
    }

    /// Fails unless each has gained what the years were owed, and has nothing on hold.
    fn check_balances(&self) -> Result<()> {
        let gains = CAST.map(|(name, .., steps)| (name, (steps * STEP) as i128 - PREMIUM as i128));
        let insurers = ("alice", -gains.iter().map(|(_, gain)| gain).sum::<i128>());
        for (name, gain) in gains.into_iter().chain([insurers]) {
            let before = self.before.iter().find(|it| it.0 == name).context("it has no policy")?.1;
            let (after, held) = self.funds(name)?;
            ensure!(
                (after as i128 - before as i128, held) == (gain, 0),
                "{name}'s balance is wrong"
            );
            (self.stage.say)(&format!(
                "  {name:<8} {:>+5} PSL, and nothing on hold",
                gain / UNIT as i128
            ));
        }
        Ok(())
    }
}

/// Tells the story in `folder`, and fails if any outcome is not the expected one.
pub(super) fn tell(folder: &Path, place: [f64; 2], say: &dyn Fn(&str)) -> Result<Report> {
    say("Starting a development node and a provider on loopback, with SYNTHETIC sunlight. Their keys and reference string are public, so FORGEABLE.");
    let (token, port) = (hex::encode(Secret::random(&mut rand::rngs::OsRng).0), free_port()?);
    let _provider = start_provider(folder, place, (port, &token))?;
    let (_node, chain, strings) = super::start_node(folder)?;
    std::fs::write(folder.join("token"), &token)?;
    let providers = Providers {
        urls: vec![format!("http://127.0.0.1:{port}")],
        token_file: Some(folder.join("token")),
        provider_timeout: 60,
        ..Default::default()
    };
    let mut story = Story {
        stage: Stage { chain, providers, strings, folder, say },
        place,
        before: Vec::new(),
    };

    say(&format!(
        "\n1. alice insures three households for a year each, with the burden of proof on herself. \
         Each pays {} for up to {}, in {STEPS} steps from 99% of the usual sunlight down to 92%.",
        Coins(PREMIUM),
        Coins(STEPS * STEP)
    ));
    let [sunny, dull] = [story.open(CAST[0], "")?, story.open(CAST[1], "")?];
    let silent = story.open(CAST[2], "offer_valid = '45 seconds'\nclaim_within = '1 second'")?;
    let insurers = story.funds("alice")?.0;

    say("\n2. bob's year was sunny.");
    story.settle(&sunny, CAST[0].3)?;

    say("\n3. charlie's year was dull.");
    let fee = story.false_ceiling_is_rejected(&dull, CAST[1].3)?;
    story.before.push(("alice", insurers - fee));
    story.settle(&dull, CAST[1].3)?;

    say("\n4. dave's year was sunny too, but alice proves nothing, and dave does nothing. His deadline is under a minute away.");
    story.wait_for_the_deadline(&silent)?;
    say(&format!("  The deadline passes. The chain PAYS dave {} by itself.", Coins(STEPS * STEP)));

    say("\n5. What each has gained, apart from fees:");
    story.check_balances()?;
    let state = story.stage.chain.state()?;
    let outcome = |case: &Case| {
        let (id, currency) = (case.policy().id(), case.policy().terms().funded.currency);
        anyhow::Ok(Outcome { policy: to_hex(id), paid: state.status(&id)?.paid_in(currency) })
    };
    let (sunny, dull, silent) = (outcome(&sunny)?, outcome(&dull)?, outcome(&silent)?);
    let told = Told { synthetic: true, story: "silence", sunny, dull, rejected: REFUSAL, silent };
    Ok(Report::new("\nEvery outcome was the expected one, and no household sent a claim.", told))
}
