//! The story of a bond in a currency, from its issue to the last note.

use super::processes::free_port;
use super::quorum::{start_provider, COVER, DULL, SUNNY, USUAL};
use super::stage::{account, ensure_refused, Stage};
use anyhow::{ensure, Context, Result};
use codec::Compact;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::{coins::Coins, time, time::DAY};
use parasol_claim::Secret;
use parasol_client::chain::{Call, Chain, Receipt};
use parasol_client::{Account, Case, Key, Policy, Providers, TermsFile};
use parasol_cover::bond_file::BondFile;
use parasol_policy::{AssetId, Balance, BondId};
use parasol_terminal::Report;
use serde::Serialize;
use std::{cell::RefCell, collections::BTreeMap, path::Path};

/// On a new chain, the first of each.
const EUR: AssetId = 0;
const BOND: BondId = 0;
const CENTS: Balance = 100;

/// Each party's name and role, the euros that it starts with, and its gain in cents before fees.
///
/// Losses of 1,800 take the first loss of 1,000 and 800 of the investors' 4,000. Of premiums of 250
/// they get 80%. So their 40 notes are worth 3,400, or 85 each, and the insurer is left with 50.
const CAST: [(&str, &str, Balance, i128); 8] = [
    ("alice", "insurer", 2000, -95_000),
    ("charlie", "trustee", 0, 0),
    ("ines", "investor", 3000, -250_000 + 95_000 + 127_500),
    ("ivan", "investor", 3000, -150_000 + 127_500),
    ("nora", "buys notes", 1000, -95_000 + 85_000),
    ("bob", "insuree", 200, 90_000 - 12_000),
    ("hana", "insuree", 200, 60_000 - 8_000),
    ("hugo", "insuree", 200, 30_000 - 5_000),
];

struct Story<'a> {
    stage: Stage<'a>,
    euro: Denomination,
    place: [f64; 2],
    /// What each party has paid in fees, in cents.
    fees: RefCell<BTreeMap<[u8; 32], Balance>>,
}

#[derive(Serialize)]
struct Told {
    synthetic: bool,
    story: &'static str,
    currency: Symbol,
    parties: Vec<Party>,
}

#[derive(Serialize)]
struct Party {
    name: &'static str,
    role: &'static str,
    before: Coins,
    after: Coins,
    fees: Coins,
}

/// A development account has coins. The others have never had any.
fn key(name: &str) -> Result<Key> {
    account(name).or_else(|_| Key::from_secret(&format!("//{name}")))
}

fn id(name: &str) -> Result<Account> {
    key(name).map(|key| key.account())
}

/// Has the council admit the euro and the provider, and the issuer mint what each party paid it.
fn prepare(chain: &Chain, provider: parasol_claim::PublicKey) -> Result<Denomination> {
    let (state, minimum, fee_rate): (_, Balance, _) = (chain.state()?, 1, Some(CENTS));
    let euro = ("EUR", "Demo euro", 2u8, id("ferdie")?, minimum, fee_rate);
    let motions = [
        Call::new("Currencies", "admit", euro),
        Call::insurance("register_provider", ("synthetic", provider)),
    ];
    let motions = motions.iter().map(|call| Ok(Call::motion(1, &state.encode(call)?)));
    chain.submit(&key("alice")?, &state.all_of(motions.collect::<Result<_>>()?)?)?;
    let mint = |(name, _, euros, _): &(&str, _, Balance, _)| {
        Ok(Call::assets("mint", EUR, &id(name)?, Compact(euros * CENTS)))
    };
    chain.submit(&key("ferdie")?, &state.all_of(CAST.iter().map(mint).collect::<Result<_>>()?)?)?;
    chain.state()?.denomination(Some(EUR))
}

impl Story<'_> {
    fn send(&self, name: &str, call: &Call) -> Result<Receipt> {
        let receipt = self.stage.chain.submit(&key(name)?, call)?;
        let fee = receipt.fee_in_currency().map_or(0, |(_, cents)| cents);
        *self.fees.borrow_mut().entry(id(name)?.0).or_default() += fee;
        Ok(receipt)
    }

    /// Checks that the chain refuses a call with that error.
    fn refused(&self, name: &str, call: &Call, error: &str, what: &str) -> Result<()> {
        let euros =
            || Ok::<_, anyhow::Error>(self.stage.chain.state()?.purse(Some(EUR), &id(name)?)?.free);
        let before = euros()?;
        ensure_refused(self.send(name, call), error)?;
        let fee = before.checked_sub(euros()?).filter(|cents| *cents <= 2);
        *self.fees.borrow_mut().entry(id(name)?.0).or_default() +=
            fee.context("a refused call cost more than its fee")?;
        (self.stage.say)(&format!("  {what}: REJECTED by the chain with {error}."));
        Ok(())
    }

    /// Shows each party's euros, and returns them in cents.
    fn balances(&self) -> Result<Vec<Balance>> {
        let (state, mut all) = (self.stage.chain.state()?, Vec::new());
        for (name, role, ..) in CAST {
            let purse = state.purse(Some(EUR), &id(name)?)?;
            ensure!(purse.held + purse.owed == 0, "{name} has money that it cannot spend");
            let coins = if state.balance(&id(name)?)?.free > 0 { "" } else { ", and no PSL" };
            let euros = self.euro.show_units(purse.free);
            (self.stage.say)(&format!("  {name:<8} {role:<11} {euros:>12}{coins}"));
            all.push(purse.free);
        }
        Ok(all)
    }

    fn show_bond(&self) -> Result<()> {
        let bond = self.stage.chain.state()?.bond_report(BOND, None)?;
        let amounts =
            [bond.capital, bond.exposure, bond.premiums_earned, bond.losses, bond.note_value.now];
        let [capital, exposure, premiums, losses, note] = amounts.map(|it| self.euro.show(it));
        (self.stage.say)(&format!(
            "  The bond is {}: capital {capital}, exposure {exposure}, premiums {premiums}, losses \
             {losses}. A note would redeem for {note}.",
            bond.status
        ));
        Ok(())
    }

    fn subscribe(&self) -> Result<()> {
        let [first, second, last] = [10, 20, 60].map(|days| time::iso(time::now() + days * DAY));
        let file = BondFile::parse(&format!(
            "currency = 'EUR'\ntrustee = 'charlie'\nfirst_loss = 1000\ntarget = 4000\nnote = 100\n\
             policy_cap = 1000\ninvestor_share = '80%'\nsubscribe_until = {first}\n\
             underwrite_until = {second}\nmatures = {last}"
        ))?;
        self.send("alice", &Call::bonds("issue", file.terms(self.euro)?))?;
        for (name, notes) in [("ines", 25u32), ("ivan", 15)] {
            self.send(name, &Call::bonds("subscribe", (BOND, notes)))?;
            (self.stage.say)(&format!("  {name} buys {notes} notes."));
        }
        self.show_bond()
    }

    fn draft(&self, insuree: &str, month: u8, [sum, premium]: [u32; 2]) -> Result<Policy> {
        let [latitude, longitude] = self.place;
        let terms = TermsFile::parse(&format!(
            "insurer = 'alice'\ninsuree = '{}'\ncurrency = 'EUR'\nbond = {BOND}\n\
             cover = '2019-0{month}-01..2019-0{month}-28'\nbackdated = true\nthreshold = '90%'\n\
             expected_kwh_per_m2 = {}\nsum_insured = {sum}\npremium = {premium}\n\
             utc_offset = '{:+}'\nevery_minutes = 240\n\
             site = {{ latitude = {latitude:?}, longitude = {longitude:?} }}\n\
             source = {{ provider = 1, measure = 'irradiance', product = 'synthetic', product_version = '1' }}",
            id(insuree)?,
            27.0 * USUAL,
            (longitude / 15.0).round(),
        ))?;
        self.stage.draft(&terms)
    }

    /// Opens a policy. The first time, it shows that this takes the trustee.
    fn open(&self, insuree: &str, month: u8, [sum, premium]: [u32; 2]) -> Result<Case> {
        let policy = self.draft(insuree, month, [sum, premium])?;
        let accept = Call::insurance("accept", policy.id());
        self.send("alice", &Call::offer_of(&policy)?)?;
        if insuree == "bob" {
            self.refused(
                insuree,
                &accept,
                "NotCountersigned",
                "bob accepts before the trustee signs",
            )?;
        }
        self.send("charlie", &Call::bonds("countersign", policy.id()))?;
        self.send(insuree, &accept)?;
        (self.stage.say)(&format!(
            "  charlie countersigns, and {insuree} pays {premium} EUR for a cover of {sum} EUR."
        ));
        self.stage.keep(&policy, insuree)
    }

    fn underwrite(&self) -> Result<[Case; 3]> {
        let cases = [
            self.open("bob", 2, [900, 120])?,
            self.open("hana", 3, [600, 80])?,
            self.open("hugo", 4, [300, 50])?,
        ];
        let late = Call::offer_of(&self.draft("bob", 3, [1000, 1])?)?;
        self.send("alice", &Call::bonds("close", BOND))?;
        self.refused(
            "alice",
            &late,
            "NotUnderwriting",
            "alice closes the bond, and then offers more",
        )?;
        self.show_bond().map(|()| cases)
    }

    fn sell_notes(&self) -> Result<()> {
        self.send("nora", &Call::transfer_in(Some(EUR), &id("ines")?, Some(950 * CENTS)))?;
        self.send("ines", &Call::bonds("transfer", (BOND, id("nora")?, 10u32)))?;
        ensure!(self.stage.chain.state()?.notes(BOND, &id("nora")?)? == 10, "nora has no notes");
        let early = Call::bonds("redeem", (BOND, id("ivan")?));
        self.refused(
            "charlie",
            &early,
            "NotRedeemable",
            "ivan's notes are sent for redemption early",
        )
    }

    fn claim(&self, insuree: &str, case: &Case) -> Result<()> {
        let receipt = self.send(insuree, &self.stage.claim(case, 0)?)?;
        let (.., cents) = receipt.payments().next().context("the claim paid nothing")?;
        let fee = receipt.fee() + receipt.fee_in_currency().map_or(0, |(_, cents)| cents);
        ensure!(fee == 0, "a valid claim paid a fee");
        (self.stage.say)(&format!(
            "  {insuree} is PAID {}, with no fee.",
            self.euro.show_units(cents)
        ));
        Ok(())
    }

    fn redeem(&self) -> Result<()> {
        for name in ["nora", "alice", "ivan", "ines"] {
            let receipt = self.send(name, &Call::bonds("redeem", (BOND, id(name)?)))?;
            let paid = receipt.find::<(BondId, [u8; 32], u32, Balance)>("Bonds", "Redeemed").next();
            let (.., notes, cents) = paid.context("nothing was redeemed")?;
            let what =
                if notes == 0 { "the insurer's part".into() } else { format!("{notes} notes") };
            (self.stage.say)(&format!("  {name} gets {} for {what}.", self.euro.show_units(cents)));
        }
        Ok(())
    }

    /// Checks each balance against [`CAST`], and that no cent is left anywhere else.
    fn check(&self, before: &[Balance], after: &[Balance]) -> Result<Vec<Party>> {
        let mut parties = Vec::new();
        for ((name, role, _, gain), (before, after)) in
            CAST.into_iter().zip(before.iter().zip(after))
        {
            let fees = self.fees.borrow().get(&id(name)?.0).copied().unwrap_or(0);
            let [before, after, fees] = [*before, *after, fees];
            ensure!(
                before.checked_add_signed(gain) == Some(after + fees),
                "{name}'s balance is wrong"
            );
            let [before, after, fees] = [before, after, fees].map(|cents| self.euro.coins(cents));
            parties.push(Party { name, role, before, after, fees });
        }
        let state = self.stage.chain.state()?;
        ensure!(
            state.listing(EUR)?.supply == after.iter().sum::<Balance>(),
            "some euros are stuck"
        );
        ensure!(state.balance(&id("alice")?)?.held == 0, "alice's deposits are still on hold");
        Ok(parties)
    }
}

/// Tells the story to `say`, and fails if any outcome is not the expected one.
pub(super) fn tell(folder: &Path, place: [f64; 2], say: &dyn Fn(&str)) -> Result<Report> {
    say(&format!(
        "Data: SYNTHETIC, generated for this demo, for {COVER}. The euros are play money."
    ));
    say("Starting a development node and a provider on loopback. The reference string is public, \
         so FORGEABLE.");
    let (_node, chain, strings) = super::start_node(folder)?;
    let (port, token) = (free_port()?, hex::encode(Secret::random(&mut rand::rngs::OsRng).0));
    let weather = ("synthetic", 1.0, [DULL, DULL, DULL, SUNNY]);
    let (_provider, signer) =
        start_provider(&folder.join("provider"), place, weather, (port, &token))?;
    std::fs::write(folder.join("token"), token)?;
    let (urls, token_file) = (vec![format!("http://127.0.0.1:{port}")], Some(folder.join("token")));
    let providers = Providers { urls, token_file, provider_timeout: 60, ..Default::default() };
    let euro = prepare(&chain, signer)?;
    let stage = Stage { chain, providers, strings, folder, say };
    let story = Story { stage, euro, place, fees: Default::default() };

    say("\nThe council has admitted EUR, and its issuer has minted these balances.");
    let before = story.balances()?;
    say("\n1. alice issues a bond: a first loss of 1000 EUR, under 40 notes of 100 EUR that get 80% of the premiums.");
    story.subscribe()?;
    say("\n2. The bond backs three policies.");
    let [first, second, third] = story.underwrite()?;
    say("\n3. ines sells 10 notes to nora for 950 EUR.");
    story.sell_notes()?;
    say("\n4. The months are dull, and the losses pass the first loss.");
    story.claim("bob", &first)?;
    story.claim("hana", &second)?;
    story.claim("hugo", &third)?;
    story.show_bond()?;
    say("\n5. Everyone redeems, in no special order.");
    story.redeem()?;
    say("\nThe balances after, with fees of a cent or two paid in EUR by those who have no PSL:");
    let parties = story.check(&before, &story.balances()?)?;
    let text = "\nEvery balance is as expected, and no cent is left over. The node and the \
                provider are stopped.";
    Ok(Report::new(text, Told { synthetic: true, story: "bond", currency: euro.symbol, parties }))
}
