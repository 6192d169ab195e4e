//! Cover by bank transfer: a desk, a gateway and a pretend bank, on SYNTHETIC sunlight.

mod kills;
mod mishaps;

use parasol::demo::{free_port, Buyer, Process};
use parasol_claim::Secret;
use parasol_client::{Account, Policy};
use parasol_cover::keys::parse_account;
use parasol_files::time::DateRange;
use parasol_gateway::bank::pretend::{Bank, Line, IBAN};
use parasol_gateway::bank::Cents;
use parasol_system_tests::{eventually, Outcome, World, SITE};
use parasol_underwriting::retail::Receipt;
use rand::{Rng, SeedableRng};
use serde_json::{json, Value};

/// The first days of a dull month, a sunny one, and one with no data.
const MONTHS: [&str; 3] = ["2019-02-01", "2019-03-01", "2019-04-01"];
/// What the insurer has, and what the issuer has of its own.
const CAPITAL: i64 = 10_000_000;
const OWN: i64 = 5_000;

const PRODUCTS: &str = "name = 'Test'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:1'\ncurrency = 'EUR'
    gateway = 'GATEWAY'\nlimits = { total = TOTAL, unaccepted = 16 }\narea = { limit = 90000, km = 100 }
    provider = { number = 0, url = 'PROVIDER', household_token = 'a-token-that-is-shared' }
    [[product]]\nname = 'Month'\nrungs = 16\nmonths = 1\nyears = 10\ndirect = false
    source = { provider = 0, product = 'synthetic', product_version = '1' }";

struct Town {
    world: World,
    bank: Bank,
    gateway_port: u16,
    /// A file of SQLite, and PostgreSQL if there is a server.
    databases: [String; 2],
    _provider: Process,
}

/// An order that the desk and the gateway have.
struct Bought {
    receipt: Receipt,
    policy: Policy,
    reference: String,
    premium: Cents,
}

impl Bought {
    fn paid_by(&self, customer: u32, more: i64) -> Line {
        Line::from(customer, Cents(self.premium.0 + more), &self.reference)
    }
}

fn sunlight() -> String {
    let (mut rng, mut share) = (rand_chacha::ChaCha8Rng::seed_from_u64(29), 1.0);
    let mut rows = "# SYNTHETIC\ndate,ghi (kWh/m2)\n".to_owned();
    for day in "2006-01-01..2019-06-01".parse::<DateRange>().unwrap().days() {
        match (day.year(), day.month(), day.day()) {
            (2019, 4, _) => continue,
            (2019, 2, _) => share = 0.7,
            (2019, 3, _) => share = 1.1,
            (2017.., ..) => share = 1.0,
            (.., 1) => share = rng.gen_range(0.88..1.12),
            _ => {}
        }
        rows += &format!("{day},{:.3}\n", share * (4.0 + f64::from(day.day() % 3) / 10.0));
    }
    rows
}

impl Town {
    /// Its desks sell up to `total`, and its gateway can mint `cap` a day.
    fn new(total: u32, cap: u32) -> Self {
        let (mut world, gateway_port) = (World::default(), free_port().unwrap());
        world.write("days.csv", sunlight());
        world.start_node();
        let product = format!(
            "--site {},{} --store store --product synthetic --product-version 1",
            SITE[0], SITE[1]
        );
        world
            .run(&format!(
                "parasol-provider ingest days.csv {product}
                parasol-provider complete --days 2006-01-01..2019-06-01 {product}
                parasol proxy add ferdie --dev alice
                parasol council propose admit-currency EUR --name Euro --decimals 2 --issuer dave --minimum 0.1 --fee-rate 1 --dev alice
                parasol currency mint EUR alice {} --dev dave
                parasol currency teller EUR eve --daily-cap {cap} --dev dave",
                Cents(CAPITAL)
            ))
            .succeeded();
        let provider = world.serve(world.provider_port, "", "--dev --store store --rate 100000");
        let [gateway, provider_url] =
            [gateway_port, world.provider_port].map(|it| format!("http://127.0.0.1:{it}"));
        let products = PRODUCTS.replace("GATEWAY", &gateway).replace("PROVIDER", &provider_url);
        world.write("products.toml", products.replace("TOTAL", &total.to_string()));
        world
            .write("gateway.toml", format!("currency = 'EUR'\nname = 'Issuer'\niban = '{IBAN}'\n"));
        let mut bank = Bank::new(&world.path(""), Cents(CAPITAL + OWN)).unwrap();
        bank.send(Vec::new()).unwrap();
        let mut places = parasol_database::scratch(&world.path("")).unwrap();
        places.push(world.path("other.sqlite").display().to_string());
        let databases = [places.remove(0), places.remove(0)];
        Self { world, bank, gateway_port, databases, _provider: provider }
    }

    fn gateway(&self, database: usize) -> String {
        format!("parasol gateway --database '{}'", self.databases[database])
    }

    fn desk(&self, database: usize) -> String {
        format!("parasol desk products.toml --database '{}'", self.databases[database])
    }

    fn gateway_service(&self, database: usize) -> String {
        format!(
            "exec {} --dev eve --rate 100000 --listen 127.0.0.1:{}",
            self.gateway(database),
            self.gateway_port
        )
    }

    fn desk_service(&self, database: usize, port: u16) -> String {
        format!("exec {} --dev ferdie --rate 100000 --pretend-date 2018-12-20 --listen 127.0.0.1:{port}", self.desk(database))
    }

    fn reconcile(&self, database: usize) -> Outcome {
        self.world.run(&format!("{} reconcile --json", self.gateway(database)))
    }

    fn buyer(&self, port: u16, month: &str) -> Buyer {
        let roof = json!([{ "kw": 6, "tilt": 30, "azimuth": 180 }]);
        let wish = json!({ "product": "Month", "place": SITE, "roof": roof, "kwh_value": 0.25, "from": month });
        let (desk, chain) = (format!("http://127.0.0.1:{port}"), self.world.chain());
        retried(|| Buyer::at(&desk, &chain, serde_json::from_value(wish.clone())?)).unwrap()
    }

    fn euros(&self, account: &Account) -> i64 {
        let chain = self.world.chain();
        let purse = chain.state().unwrap().purse(Some(0), account).unwrap();
        (purse.free + purse.held) as i64
    }

    fn insurers_euros(&self) -> i64 {
        self.euros(&parse_account("alice").unwrap())
    }

    /// What a customer has got from the bank, less what it has sent.
    fn gain_of(&self, customer: u32) -> i64 {
        let iban = parasol_gateway::bank::pretend::iban(customer);
        -self.bank.lines.iter().filter(|it| it.iban == iban).map(|it| it.amount.0).sum::<i64>()
    }

    /// All that a database holds, as text.
    fn dump(&self, database: usize) -> String {
        let place = &self.databases[database];
        let command = if parasol_database::is_url(place) {
            format!("pg_dump '{place}'")
        } else {
            format!("cat '{place}'*")
        };
        self.world.run(&command).succeeded().stdout
    }
}

/// Asks until the service is there and not busy.
fn retried<T>(mut ask: impl FnMut() -> anyhow::Result<T>) -> Result<T, String> {
    eventually("the service answers", || match ask().map_err(|error| format!("{error:#}")) {
        Err(error) if !error.starts_with(['4', '5']) || error.starts_with("503") => None,
        reply => Some(reply),
    })
}

fn buy(buyer: &Buyer, seed: [u8; 32]) -> Result<Bought, String> {
    let (receipt, policy) = retried(|| buyer.draft(Secret(seed)))?;
    retried(|| buyer.tell_desk(&policy))?;
    let slip = retried(|| buyer.tell_gateway(&receipt, &policy))?.slip;
    Ok(Bought {
        receipt,
        policy,
        reference: slip.reference,
        premium: slip.amount.try_into().unwrap(),
    })
}

fn cents(value: &Value) -> i64 {
    value.as_str().unwrap().parse::<Cents>().unwrap().0
}
