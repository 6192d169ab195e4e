//! A scratch folder in which to run the built programs, with a node and a provider if wanted.
//! Everything here panics on a surprise.

// Much of this is written against the released library, and so tests its shims.
#![allow(deprecated)]

pub mod bulk;
pub mod relay;
pub mod s3;
pub mod scenes;

use parasol::chain::Chain;
use parasol::demo::{self, Process};
use parasol::policy_file::PolicyFile;
use parasol_files::{coins::Coins, document::Document, strings};
use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;
use std::time::{Duration, Instant};

/// The provider's access token.
pub const TOKEN: &str = "a-token-for-these-tests";
/// The place of the synthetic imagery.
pub const SITE: [f64; 2] = [35.123456, -106.654321];
/// The tables of a terms file for that imagery.
pub const INDEX: &str = "
[site]
latitude = 35.123456
longitude = -106.654321
elevation_m = 1500

[source]
provider = 0
radiance = 'radiance.csv'
calibrate = '2019-01-01..2019-02-01'
";

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Says that the test is skipped, or fails under CI.
fn skip_for_lack_of(what: &str) {
    assert!(std::env::var_os("CI").is_none(), "{what} is missing, and CI skips no test");
    // Not through eprintln, which the test runner hides.
    let test = std::thread::current().name().unwrap_or("").to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: no {what}\n").as_bytes()).unwrap();
}

/// A file of real data. If it is absent this says that the test is skipped, or fails under CI.
pub fn real_data(name: &str) -> Option<String> {
    let path = std::env::var_os("PARASOL_DATA")
        .map_or_else(|| repository("../shared/data"), PathBuf::from)
        .join(name);
    if !path.exists() {
        skip_for_lack_of(&path.display().to_string());
        return None;
    }
    Some(path.to_str().unwrap().to_owned())
}

/// The command that runs one of the scripts in `regions/` with xarray. If there is none, this says
/// that the test is skipped, or fails under CI.
pub fn with_xarray(script: &str) -> Option<String> {
    let python = std::env::var("PARASOL_TEST_PYTHON").ok().filter(|it| Path::new(it).exists());
    python.is_none().then(|| skip_for_lack_of("xarray, which scripts/test installs"));
    Some(format!(
        "'{}' -B '{}'",
        python?,
        repository("system-tests/regions").join(script).display()
    ))
}

/// The verifying key `key` under the string's id in `label`, both in hex.
pub fn relabelled(key: &str, label: &str) -> String {
    let [mut key, label] = [key, label].map(|text| parasol::from_hex(text).unwrap());
    key[1..33].copy_from_slice(&label[1..33]);
    parasol::to_hex(key)
}

/// An amount in a JSON result.
pub fn amount(value: &Value) -> u128 {
    value.as_str().unwrap_or_else(|| panic!("{value} is no amount")).parse::<Coins>().unwrap().0
}

/// Polls until `check` gives something, for up to ten minutes.
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(started.elapsed() < Duration::from_secs(600), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(250));
    }
}

/// Polls until `left` is zero, for as long as it keeps falling.
pub fn dwindles(what: &str, mut left: impl FnMut() -> usize) {
    let mut least = left();
    while least > 0 {
        least = eventually(what, || Some(left()).filter(|now| *now < least));
        std::thread::sleep(Duration::from_millis(250));
    }
}

/// A command that runs `script` with the folder `disk` as a disk of its own, of that size.
pub fn on_small_disk(size: &str, script: &str) -> String {
    let mount = format!("mkdir -p disk; mount -t tmpfs -o size={size} none disk");
    format!("exec unshare -rm bash -euo pipefail <<'SCRIPT'\n{mount}\n{script}\nSCRIPT")
}

/// What a command did.
#[derive(Debug)]
pub struct Outcome {
    /// Its exit code; `None` if a signal killed it.
    pub code: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Outcome {
    /// Runs a command to its end.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { code: output.status.code(), stdout, stderr }
    }

    /// The last line of its output, as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.stdout.lines().last().unwrap_or(""))
            .unwrap_or_else(|_| panic!("no JSON: {self:#?}"))
    }

    /// Asserts success.
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self
    }

    /// Asserts that exit code, and that the message says `cause`.
    #[track_caller]
    pub fn failed(self, code: i32, cause: &str) -> Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(cause),
            "expected {code} and {cause:?}: {self:#?}"
        );
        self
    }
}

/// One test's surroundings.
pub struct World {
    /// The node, while it runs.
    pub node: Option<Process>,
    /// The provider, while it runs.
    pub provider: Option<Process>,
    /// The node's port.
    pub node_port: u16,
    /// The provider's port.
    pub provider_port: u16,
    folder: tempfile::TempDir,
}

impl Default for World {
    fn default() -> Self {
        static STRING: Once = Once::new();
        STRING.call_once(|| {
            drop(strings::Strings::default().find(&strings::development_key().string).unwrap())
        });
        let [node_port, provider_port] = [(); 2].map(|()| demo::free_port().unwrap());
        Self {
            node: None,
            provider: None,
            node_port,
            provider_port,
            folder: tempfile::tempdir().unwrap(),
        }
    }
}

impl World {
    /// With synthetic imagery from December 2018 to March, clear but for February, as `radiance.csv`.
    pub fn with_imagery() -> Self {
        let (world, days) = (Self::default(), "2018-12-01..2019-04-01".parse().unwrap());
        world.write(
            "radiance.csv",
            demo::synthetic_radiance(SITE, days, |day| if day.month() == 2 { 0.5 } else { 0.0 }),
        );
        world
    }

    /// With that imagery at a running provider, and a running node.
    pub fn running() -> Self {
        let mut world = Self::with_imagery();
        world.start_provider(&[]);
        world.start_node();
        world
    }

    /// Starts the node, or starts it again on its database.
    pub fn start_node(&mut self) {
        self.node = Some(
            Process::node(self.folder.path(), self.node_port, &["--state-pruning", "archive"])
                .unwrap(),
        );
    }

    /// Starts the node again in another role, and waits only until it answers.
    pub fn start_node_as(&mut self, role: &str) {
        self.node = None;
        let command = format!(
            "exec parasol-node {role} --base-path node --rpc-port {} --state-pruning archive \
             --listen-addr /ip4/127.0.0.1/tcp/0 --no-mdns --no-telemetry --no-prometheus",
            self.node_port
        );
        self.node =
            Some(Process::start(&mut self.shell(&command), &self.path("node.log")).unwrap());
        eventually("the node answers", || self.chain().state().ok().map(drop));
    }

    /// Starts the provider, with `radiance.csv` in its store if it has none yet.
    pub fn start_provider(&mut self, arguments: &[&str]) {
        if !self.path("store").exists() {
            demo::ingest(self.folder.path(), &self.path("radiance.csv"), SITE, 2).unwrap();
        }
        self.provider = Some(
            Process::provider(self.folder.path(), self.provider_port, TOKEN, arguments).unwrap(),
        );
    }

    /// Sends a request to the provider, and returns the status and the body.
    pub fn post(&self, request: &impl Document) -> (u16, String) {
        Self::post_to(self.provider_port, request)
    }

    /// The same, to the provider on that port.
    pub fn post_to(port: u16, request: &impl Document) -> (u16, String) {
        Self::post_with(port, TOKEN, request)
    }

    /// The same, with that token.
    pub fn post_with(port: u16, token: &str, request: &impl Document) -> (u16, String) {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build();
        let url = format!("http://127.0.0.1:{port}/v1/answer");
        let post = agent.new_agent().post(url).header("authorization", format!("Bearer {token}"));
        let mut reply = post.send(&request.to_json().unwrap()[..]).unwrap();
        (reply.status().as_u16(), reply.body_mut().read_to_string().unwrap())
    }

    /// A path in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file in the folder.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Reads a text file in the folder.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A client of the node.
    pub fn chain(&self) -> Chain {
        let mut chain = Chain::new(&format!("ws://127.0.0.1:{}", self.node_port)).unwrap();
        chain.journal = self.path("parasol/pending");
        chain
    }

    /// A shell script, to be run in the folder with the built programs on its path.
    pub fn shell(&self, script: &str) -> Command {
        let parasol = PathBuf::from(demo::program("parasol").get_program());
        assert!(parasol.is_absolute(), "the programs are not built; run scripts/test");
        let path =
            format!("{}:{}", parasol.parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-euo", "pipefail", "-c", script]).current_dir(self.folder.path());
        // Neither the user's own settings and credentials nor a proxy may reach a test.
        let is_foreign = |name: &str| {
            name.starts_with("PARASOL_") && name != "PARASOL_NODE_CACHE"
                || name.starts_with("AWS_")
                || name.to_lowercase().ends_with("_proxy")
        };
        for (name, _) in std::env::vars().filter(|(name, _)| is_foreign(name)) {
            command.env_remove(name);
        }
        command
            .env("PATH", path)
            .env("XDG_STATE_HOME", self.folder.path())
            .env("PARASOL_PROVIDER_TOKEN", TOKEN);
        command.env("PARASOL_NODE", format!("ws://127.0.0.1:{}", self.node_port));
        command.env("PARASOL_PROVIDER", format!("http://127.0.0.1:{}", self.provider_port));
        command
    }

    /// Starts a shell script in the background, with its output in `NAME.log`.
    pub fn spawn(&self, name: &str, script: &str) -> Process {
        Process::start(&mut self.shell(script), &self.path(&format!("{name}.log"))).unwrap()
    }

    /// Starts `parasol-provider serve` on a port, after `prelude`, and waits until it listens.
    pub fn serve(&self, port: u16, prelude: &str, arguments: &str) -> Process {
        let script =
            format!("{prelude}\nexec parasol-provider serve --listen 127.0.0.1:{port} {arguments}");
        let (process, log) = (self.spawn(&port.to_string(), &script), format!("{port}.log"));
        eventually("the provider listens", || {
            assert!(process.status().unwrap().is_none(), "{}", self.read(&log));
            std::net::TcpStream::connect(("127.0.0.1", port)).ok().map(drop)
        });
        process
    }

    /// Runs a shell script to its end.
    pub fn run(&self, script: &str) -> Outcome {
        Outcome::of(&mut self.shell(script))
    }

    /// Runs a command that must succeed, with `--json`.
    #[track_caller]
    pub fn json(&self, command: &str) -> Value {
        self.run(&format!("{command} --json")).succeeded().json()
    }

    /// Drafts `NAME.policy`: Alice covers Bob for 1000 against a dull February. `changes` go first,
    /// and take the place of lines with the same key.
    #[track_caller]
    pub fn draft(&self, name: &str, changes: &str) -> PolicyFile {
        let usual = "insurer = 'alice'\ninsuree = 'bob'\ncover = '2019-02-01..2019-03-01'\nbackdated = true\nutc_offset = '-07:00'\n\
            every_minutes = 60\nexpected_kwh_per_m2 = 120\nthreshold = '90%'\nsum_insured = 1000\npremium = 50";
        let key = |line: &str| line.split(' ').next().unwrap().to_owned();
        let kept =
            usual.lines().filter(|line| !changes.lines().any(|change| key(change) == key(line)));
        let lines: Vec<_> = changes.lines().filter(|line| line.contains('=')).chain(kept).collect();
        self.write(&format!("{name}.toml"), lines.join("\n") + INDEX);
        self.json(&format!("parasol policy draft {name}.toml --out {name}.policy --dev bob"));
        PolicyFile::load(&self.path(&format!("{name}.policy"))).unwrap()
    }

    /// Drafts, offers and accepts it.
    #[track_caller]
    pub fn open(&self, name: &str, changes: &str) -> PolicyFile {
        let policy = self.draft(name, changes);
        self.json(&format!("parasol policy offer {name}.policy --dev alice"));
        self.json(&format!("parasol policy accept {name}.policy --fund --dev bob"));
        policy
    }

    /// As [`Self::open`], with the shortest offer that this machine can accept in time.
    pub fn open_briefly(&self, name: &str, changes: &str) -> PolicyFile {
        let attempt = |seconds: u32| {
            self.run(&format!("rm -f {name}.policy")).succeeded();
            let policy = self.draft(name, &format!("offer_valid = '{seconds}s'\n{changes}"));
            let opened = self.run(&format!(
                "parasol policy offer {name}.policy --dev alice
                parasol policy accept {name}.policy --fund --dev bob"
            ));
            let is_in_time = parasol_files::time::now() <= (policy.lapses_at / 1000) as i64;
            is_in_time.then(|| opened.succeeded()).map(|_| policy)
        };
        (0..8).find_map(|round| attempt(30 << round)).expect("no offer was accepted")
    }

    /// All of an account's money, free or on hold.
    pub fn total(&self, account: &str) -> u128 {
        let funds = self
            .chain()
            .state()
            .unwrap()
            .balance(&parasol::keys::parse_account(account).unwrap())
            .unwrap();
        funds.free + funds.held
    }
}
