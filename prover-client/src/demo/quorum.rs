//! The story of a quorum: three providers, of which two must agree and one cannot be trusted.

use super::processes::{self, free_port, Process};
use super::stage::{account, ensure_refused, Stage};
use anyhow::{bail, ensure, Result};
use parasol_base::{coins::Coins, time::DateRange};
use parasol_claim::{PublicKey, Secret};
use parasol_client::{chain::Call, Case, Owed, Patience, Providers, Step, TermsFile};
use parasol_cover::{rounded, to_hex};
use parasol_policy::{Balance, Claim, Ending, QuorumClaim, UpTo, Vote, UNIT};
use parasol_terminal::Report;
use serde::Serialize;
use std::path::Path;

const SUM_INSURED: Coins = Coins(1000 * UNIT);
const PREMIUM: Coins = Coins(50 * UNIT);
pub(super) const COVER: &str = "2019-02-01..2019-06-01";
/// The usual day, in kWh/m².
pub(super) const USUAL: f64 = 3.0;
pub(super) const DULL: Option<f64> = Some(0.7);
pub(super) const SUNNY: Option<f64> = Some(1.05);

/// A provider: its product, how high that reads, and what it holds for February to May.
const CAST: [(&str, f64, [Option<f64>; 4]); 3] = [
    ("first", 1.0, [SUNNY, DULL, DULL, None]),
    ("second", 1.04, [SUNNY, DULL, DULL, None]),
    ("third", 0.97, [DULL, SUNNY, DULL, DULL]),
];

struct Story<'a> {
    stage: Stage<'a>,
    case: Case,
}

#[derive(Serialize)]
struct Told {
    synthetic: bool,
    story: &'static str,
    policy: String,
    rejected: Outcome,
    paid: Outcome,
    voided: Outcome,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome {
    Rejected { period: u8, errors: Vec<&'static str> },
    Paid { periods: [u8; 2], amount: Coins },
    Voided { period: u8, refund: Coins },
}

/// Gives a provider its series and its key, and starts its service.
pub(super) fn start_provider(
    folder: &Path,
    place: [f64; 2],
    (product, bias, months): (&str, f64, [Option<f64>; 4]),
    (port, token): (u16, &str),
) -> Result<(Process, PublicKey)> {
    let mut csv = String::from("# SYNTHETIC: no instrument measured this.\ndate,ghi (kWh/m2)\n");
    for day in COVER.parse::<DateRange>()?.days() {
        let (share, wobble) =
            (months[day.month() as usize - 2], f64::from(day.day() % 3 - 1) / 50.0);
        csv.extend(share.map(|share| format!("{day},{:.3}\n", USUAL * bias * (share + wobble))));
    }
    std::fs::create_dir(folder)?;
    std::fs::write(folder.join("series.csv"), csv)?;
    let run = |command: String| processes::run_provider(folder, place, command.split(' '));
    run(format!("ingest series.csv --product {product} --product-version 1"))?;
    run(format!("complete --days 2019-01-31..2019-06-02 --product {product} --product-version 1"))?;
    let key = run("key new provider.key".into())?.trim().parse()?;
    Ok((Process::provider_with_key(folder, port, token)?, key))
}

fn terms([latitude, longitude]: [f64; 2]) -> Result<TermsFile> {
    let source = |(provider, (product, bias, _)): (u32, (&str, f64, _))| {
        let expected = [28.0, 31.0, 30.0, 31.0].map(|days| rounded(days * USUAL * bias, 1));
        format!(
            "[[source]]\nprovider = {provider}\nmeasure = 'irradiance'\nproduct = '{product}'\n\
             product_version = '1'\nexpected_kwh_per_m2 = {expected:?}\n"
        )
    };
    TermsFile::parse(&format!(
        "insurer = 'alice'\ninsuree = 'bob'\ncover = '{COVER}'\nperiods = 'monthly'\n\
         backdated = true\nthreshold = '90%'\nsum_insured = '{SUM_INSURED}'\npremium = '{}'\n\
         utc_offset = '{:+}'\nevery_minutes = 240\nquorum = 2\n\
         site = {{ latitude = {latitude:?}, longitude = {longitude:?} }}\n{}",
        Coins(4 * PREMIUM.0),
        (longitude / 15.0).round(),
        (1..).zip(CAST).map(source).collect::<String>()
    ))
}

impl Story<'_> {
    /// What bob can spend.
    fn free(&self) -> Result<Balance> {
        Ok(self.stage.chain.state()?.balance(&account("bob")?.account())?.free)
    }

    /// Hears every provider, and checks that just the third dissents.
    fn hear(&self, period: usize) -> Result<()> {
        let tally =
            self.case.poll(period, &self.stage.providers, &self.stage.strings, Patience::ForAll);
        let found: Vec<_> = tally.dissenters().map(|(provider, _)| *provider).collect();
        ensure!(found == [3], "the wrong providers dissent: {:?}", tally.dissent());
        (self.stage.say)(&format!("  bob's client asks all three: {}.", tally.verdict()));
        tally
            .dissent()
            .iter()
            .for_each(|line| (self.stage.say)(&format!("  It warns that {line}.")));
        Ok(())
    }

    /// Returns the errors with which the chain refuses the liar's proof.
    fn false_claims_fail(&self) -> Result<Vec<&'static str>> {
        self.hear(0)?;
        let owed = self.stage.decide(&self.case, 0)?.owed;
        ensure!(matches!(owed, Owed::NotBelow(_)), "February gave a claim");
        let lie = self.case.answers((2, 0), &self.stage.providers, &self.stage.strings, false)?;
        let (Claim { policy, endorsements, proof, .. }, verdict) =
            self.case.policy().seat(2)?.attempt((0, 0), &lie, &self.stage.strings, &|| ())?;
        verdict?;
        (self.stage.say)(
            "  bob skips his client's checks, and sends a sound proof on provider 3's data.",
        );
        let attempt = |(how, seats, error): (&str, &[u8], &'static str)| {
            let vote = |seat: &u8| Vote { seat: *seat, endorsements: endorsements.clone(), proof };
            let votes = UpTo::truncate_from(seats.iter().map(vote).collect());
            let claim = QuorumClaim { policy, period: 0, tier: 0, votes };
            let sent =
                self.stage.chain.submit(&account("bob")?, &Call::insurance("claim_quorum", claim));
            ensure_refused(sent, error)?;
            (self.stage.say)(&format!("  {how}: REJECTED by the chain with {error}."));
            Ok(error)
        };
        let attempts = [
            ("Alone", &[2][..], "NoQuorum"),
            ("Twice", &[2, 2], "NoQuorum"),
            ("Again as provider 1's", &[0, 2], "WrongSigner"),
        ];
        attempts.into_iter().map(attempt).collect()
    }

    fn true_claim_pays(&self, period: usize) -> Result<()> {
        self.hear(period)?;
        let (call, before) = (self.stage.claim(&self.case, period)?, self.free()?);
        let block = self.stage.chain.submit(&account("bob")?, &call)?.block;
        ensure!(self.free()? == before + SUM_INSURED.0, "bob was not paid the sum insured");
        (self.stage.say)(&format!(
            "  PAID {SUM_INSURED} in block {block}, on two proofs, with no fee."
        ));
        Ok(())
    }

    fn premium_goes_back(&self) -> Result<()> {
        self.hear(3)?;
        let Some(Step::Refund(call)) = self.stage.decide(&self.case, 3)?.step else {
            bail!("May was not void")
        };
        let before = self.free()?;
        let block = self.stage.chain.submit(&account("bob")?, &call)?.block;
        ensure!(self.free()? == before + PREMIUM.0, "bob did not get May's premium back");
        (self.stage.say)(&format!(
            "  VOID in block {block}. bob has May's premium of {PREMIUM} back."
        ));
        Ok(())
    }

    fn check_outcome(&self) -> Result<()> {
        let progress = self.stage.chain.state()?.status(&self.case.policy().id())?.progress();
        let found: Vec<_> = progress.iter().map(|period| (period.paid, period.ending)).collect();
        let paid = (SUM_INSURED.0, Some(Ending::Exhausted));
        let expected = [(0, None), paid, paid, (0, Some(Ending::Voided))];
        ensure!(found == expected, "the periods did not end as they should: {found:?}");
        Ok(())
    }
}

/// Tells the story to `say`, and fails if any outcome is not the expected one.
pub(super) fn tell(folder: &Path, place: [f64; 2], say: &dyn Fn(&str)) -> Result<Report> {
    say("Data: SYNTHETIC, generated for this demo.");
    say("Starting a development node and three providers on loopback. The reference string is \
         public, so FORGEABLE.");
    let (_node, chain, strings) = super::start_node(folder)?;
    let (mut running, mut urls, mut tokens) = (Vec::new(), Vec::new(), String::new());
    for (number, role) in (1..).zip(CAST) {
        let (port, token) = (free_port()?, hex::encode(Secret::random(&mut rand::rngs::OsRng).0));
        let (process, key) = start_provider(&folder.join(role.0), place, role, (port, &token))?;
        let register =
            chain.state()?.encode(&Call::insurance("register_provider", (role.0, key)))?;
        chain.submit(&account("alice")?, &Call::motion(1, &register))?;
        running.push(process);
        urls.push(format!("{number}=http://127.0.0.1:{port}"));
        tokens += &format!("{number}={token}\n");
    }
    std::fs::write(folder.join("tokens"), tokens)?;
    let token_file = Some(folder.join("tokens"));
    let providers = Providers { urls, token_file, provider_timeout: 60, ..Default::default() };

    say(&format!(
        "\nalice insures bob for {SUM_INSURED} in each month from February to May 2019, at \
         {PREMIUM} a month.\nThree providers measure the sunlight, each against its own expected \
         value, and two must agree."
    ));
    let stage = Stage { chain, providers, strings, folder, say };
    let story = Story { case: stage.open(&terms(place)?, "bob")?, stage };
    say("\n1. February was sunny. Provider 3 lies that it was dull.");
    let errors = story.false_claims_fail()?;
    say("\n2. March was dull. Provider 3 lies that it was sunny.");
    story.true_claim_pays(1)?;
    say("\n3. April was dull. Provider 3 has stopped answering.");
    running.pop();
    story.true_claim_pays(2)?;
    say("\n4. Providers 1 and 2 sign \"no data\" for May.");
    story.premium_goes_back()?;
    story.check_outcome()?;
    let told = Told {
        synthetic: true,
        story: "quorum",
        policy: to_hex(story.case.policy().id()),
        rejected: Outcome::Rejected { period: 1, errors },
        paid: Outcome::Paid { periods: [2, 3], amount: Coins(2 * SUM_INSURED.0) },
        voided: Outcome::Voided { period: 4, refund: PREMIUM },
    };
    let text = "\nAll four outcomes were as expected. The node and the providers are stopped.";
    Ok(Report::new(text, told))
}
