//! A chain, providers, a desk, a gateway and a pretend bank, on loopback.

use super::processes::{self, free_port, program, Process};
use super::{stage::account, stock::Stock};
use anyhow::Result;
use codec::Compact;
use jiff::{civil::Date, Span};
use parasol_claim::{PublicKey, Secret};
use parasol_client::chain::{Call, Chain, ProxyKind};
use parasol_client::Key;
use parasol_gateway::bank::pretend::{Bank, IBAN};
use parasol_gateway::bank::Cents;
use parasol_policy::{Balance, UNIT};
use std::path::{Path, PathBuf};
use std::process::Command;

/// From the desk's day to the last on which a cover can begin, if its first day is drawn.
const WAIT_DAYS: i64 = 57;
const DAILY_CAP: Balance = 10_000_000;
/// What the issuer keeps in the bank beyond the currency's supply.
const OWN: Balance = 100_000;

/// What a demo wants of its shop.
#[derive(Default)]
pub(super) struct Wishes {
    /// The development accounts that have money from the start, and the cents that each has.
    pub funded: (&'static [&'static str], Balance),
    pub towns: Option<PathBuf>,
    /// The address of the pretend bank's page.
    pub bank: Option<String>,
}

/// Runs `parasol` as the operators of the shop in a folder do.
#[derive(Clone)]
pub(super) struct Operator {
    folder: PathBuf,
    node: String,
}

pub(super) struct Shop {
    pub chain: Chain,
    pub bank: Bank,
    pub operator: Operator,
    /// The desk's address.
    pub url: String,
    /// The day that the desk pretends it is.
    pub today: Date,
    pub running: Vec<Process>,
}

impl Operator {
    fn command(&self, arguments: &str) -> Command {
        let mut command = program("parasol");
        for (name, _) in
            std::env::vars_os().filter(|it| it.0.to_string_lossy().starts_with("PARASOL_"))
        {
            command.env_remove(name);
        }
        command.args(arguments.split(' ')).args(["--node", &self.node]);
        command.current_dir(&self.folder).env("XDG_STATE_HOME", &self.folder);
        command
    }

    /// What a command prints, or if it fails what it says of that.
    pub fn run(&self, arguments: &str) -> Result<String> {
        let output = self.command(arguments).output()?;
        anyhow::ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(String::from_utf8(output.stdout)?)
    }

    /// Skips the weeks until the desk's drawn time.
    pub fn settle_now(&self) -> Result<String> {
        self.run("desk products.toml --policies policies --settle-now")
    }
}

/// Starts a provider's service, with a token for the desk and one to share.
fn start_provider(
    folder: &Path,
    port: u16,
    [own, shared]: [&str; 2],
) -> Result<(Process, PublicKey)> {
    let key = processes::run_provider(folder, [0.0; 2], "key new provider.key".split(' '))?;
    std::fs::write(folder.join("shared"), shared)?;
    Ok((Process::provider_for_households(folder, port, own)?, key.trim().parse()?))
}

/// Has the council admit play euros and the providers, the insurer name its desk, and the issuer its
/// gateway.
fn prepare(
    chain: &Chain,
    providers: &[(&str, PublicKey)],
    folder: &Path,
    wishes: &Wishes,
) -> Result<()> {
    let (state, alice, issuer) = (chain.state()?, account("alice")?, account("ferdie")?);
    let [desk, gateway] = ["desk.key", "gateway.key"].map(|name| Key::create(&folder.join(name)));
    let (desk, gateway) = (desk?.account(), gateway?.account());
    let (minimum, fee_rate): (Balance, Option<Balance>) = (1, Some(100));
    let euro = ("EUR", "Play euro", 2u8, issuer.account(), minimum, fee_rate);
    let mut calls = vec![Call::new("Currencies", "admit", euro)];
    for (name, key) in providers {
        calls.push(Call::insurance("register_provider", (name, key)));
    }
    let motions = calls.iter().map(|call| Ok(Call::motion(1, &state.encode(call)?)));
    let mut calls = motions.collect::<Result<Vec<_>>>()?;
    calls.push(Call::new("Proxy", "add_proxy", (Call::address(&desk), ProxyKind::Desk, 0u32)));
    calls.extend([desk, gateway].map(|it| Call::transfer(&it, Some(100 * UNIT))));
    chain.submit(&alice, &state.all_of(calls)?)?;
    let mut calls = vec![Call::new("Tellers", "set_teller", (0u32, Some(gateway), DAILY_CAP))];
    for name in wishes.funded.0 {
        calls.push(Call::assets("mint", 0, &account(name)?.account(), Compact(wishes.funded.1)));
    }
    chain.submit(&issuer, &state.all_of(calls)?).map(drop)
}

impl Shop {
    pub fn open(folder: &Path, stock: &Stock, wishes: &Wishes, say: &dyn Fn(&str)) -> Result<Self> {
        say("Starting a development node, providers, a desk and a gateway on loopback. The euros are play \
             money, and the bank is a PRETEND one. The reference string is public, so FORGEABLE.");
        let [own, shared] = [(); 2].map(|()| hex::encode(Secret::random(&mut rand::rngs::OsRng).0));
        let (mut running, mut keys, mut urls) = (Vec::new(), Vec::new(), Vec::new());
        for (name, folder) in &stock.providers {
            let port = free_port()?;
            let (process, key) = start_provider(folder, port, [&own, &shared])?;
            running.push(process);
            keys.push((*name, key));
            urls.push(format!("http://127.0.0.1:{port}"));
        }
        let (node, chain, _) = super::start_node(folder)?;
        prepare(&chain, &keys, folder, wishes)?;
        let supply = wishes.funded.0.len() as Balance * wishes.funded.1;
        let mut bank = Bank::new(folder, Cents::of(supply + OWN))?;
        bank.send(Vec::new())?;

        let [desk, gateway] = [free_port()?, free_port()?].map(|port| format!("127.0.0.1:{port}"));
        let products =
            stock.products_file([chain.url(), &format!("http://{gateway}")], &urls, &shared);
        std::fs::write(folder.join("products.toml"), products)?;
        std::fs::write(folder.join("tokens"), format!("1={own}\n2={own}\n3={own}"))?;
        let page =
            wishes.bank.as_ref().map(|url| format!("pretend_bank = '{url}'\n")).unwrap_or_default();
        let settings =
            format!("currency = 'EUR'\nname = 'Pretend Issuer'\niban = '{IBAN}'\n{page}");
        std::fs::write(folder.join("gateway.toml"), settings)?;

        let operator = Operator { folder: folder.to_owned(), node: chain.url().into() };
        let mut command = operator
            .command(&format!("gateway --key-file gateway.key --rate 120 --listen {gateway}"));
        running.push(Process::listening(&mut command, &folder.join("gateway.log"), &gateway)?);
        let today = stock.start - Span::new().days(WAIT_DAYS);
        let mut command = operator.command(&format!(
            "desk products.toml --policies policies --key-file desk.key --token-file tokens --rate 120 \
             --listen {desk} --pretend-date {today}"
        ));
        command.args(wishes.towns.iter().flat_map(|path| ["--towns".as_ref(), path.as_os_str()]));
        running.extend([Process::listening(&mut command, &folder.join("desk.log"), &desk)?, node]);
        Ok(Self { chain, bank, operator, url: format!("http://{desk}/"), today, running })
    }
}
