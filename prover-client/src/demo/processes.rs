//! A development node and a provider on loopback, stopped when they are dropped.

use anyhow::{bail, ensure, Context, Result};
use parasol_client::chain::Chain;
use std::fs::File;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

const START_TIMEOUT: Duration = Duration::from_secs(180);

static RUNNING: Mutex<Vec<Weak<Mutex<Child>>>> = Mutex::new(Vec::new());

/// One of Parasol's programs: beside this one if it is there, and else on the path.
pub fn program(name: &str) -> Command {
    let own = std::env::current_exe().unwrap_or_default();
    // Tests and examples stand one folder below the programs.
    let beside =
        own.ancestors().skip(1).take(2).map(|folder| folder.join(name)).find(|path| path.is_file());
    Command::new(beside.unwrap_or_else(|| name.into()))
}

/// A loopback port that was free a moment ago. Its user may bind it much later, so it is none that
/// the system gives out by itself, and none that this process was given lately.
pub fn free_port() -> Result<u16> {
    const PORTS: std::ops::Range<u16> = 12_000..30_000;
    static TURN: LazyLock<AtomicUsize> =
        LazyLock::new(|| usize::from(rand::random::<u16>()).into());
    let next = |_| PORTS.start + (TURN.fetch_add(1, Ordering::Relaxed) % PORTS.len()) as u16;
    let is_free = |port: &u16| TcpListener::bind(("127.0.0.1", *port)).is_ok();
    PORTS.map(next).find(is_free).context("no port on loopback is free")
}

fn kill(child: &Mutex<Child>) {
    let mut child = child.lock().unwrap_or_else(PoisonError::into_inner);
    // Either fails only if it has already gone.
    let _ = (child.kill(), child.wait());
}

/// Kills every [`Process`], for when this program is about to exit without unwinding.
pub fn kill_all() {
    RUNNING
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .filter_map(Weak::upgrade)
        .for_each(|child| kill(&child));
}

/// A running program. Dropping it kills it without warning.
pub struct Process {
    child: Arc<Mutex<Child>>,
    log: PathBuf,
}

impl Process {
    /// Starts a command, with all its output added to `log`.
    pub fn start(command: &mut Command, log: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(log)?;
        let child = command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).spawn();
        let child = child.with_context(|| {
            format!(
                "cannot start {}; install it beside parasol or on the path",
                command.get_program().display()
            )
        })?;
        let child = Arc::new(Mutex::new(child));
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::downgrade(&child));
        Ok(Self { child, log: log.to_owned() })
    }

    /// Its exit status, once it has one.
    pub fn status(&self) -> Result<Option<std::process::ExitStatus>> {
        Ok(self.child.lock().unwrap_or_else(PoisonError::into_inner).try_wait()?)
    }

    /// Its process id.
    pub fn id(&self) -> u32 {
        self.child.lock().unwrap_or_else(PoisonError::into_inner).id()
    }

    fn wait_until(self, what: &str, is_ready: impl Fn() -> bool) -> Result<Self> {
        let started = Instant::now();
        while !is_ready() {
            if self.status()?.is_some() || started.elapsed() > START_TIMEOUT {
                bail!("{what} did not start:\n{}", std::fs::read_to_string(&self.log)?);
            }
            std::thread::sleep(Duration::from_millis(200));
        }
        Ok(self)
    }

    /// A development node that keeps its chain in `folder`, once it has finalised a new block.
    pub fn node(folder: &Path, port: u16, arguments: &[&str]) -> Result<Self> {
        let mut command = program("parasol-node");
        command.args([
            "--dev",
            "--no-mdns",
            "--no-telemetry",
            "--no-prometheus",
            "--listen-addr",
            "/ip4/127.0.0.1/tcp/0",
        ]);
        command
            .args(["--rpc-port", &port.to_string(), "--base-path"])
            .arg(folder.join("node"))
            .args(arguments);
        let (chain, first) =
            (Chain::new(&format!("ws://127.0.0.1:{port}"))?, std::cell::OnceCell::new());
        let has_advanced = || {
            chain.state().is_ok_and(|state| state.number() > *first.get_or_init(|| state.number()))
        };
        Self::start(&mut command, &folder.join("node.log"))?.wait_until("the node", has_advanced)
    }

    /// The development provider, serving the store in `folder`.
    pub fn provider(folder: &Path, port: u16, token: &str, arguments: &[&str]) -> Result<Self> {
        Self::serve(
            folder,
            port,
            token,
            program("parasol-provider").args(["serve", "--dev"]).args(arguments),
        )
    }

    /// The same, signing with `provider.key` in `folder`.
    pub fn provider_with_key(folder: &Path, port: u16, token: &str) -> Result<Self> {
        let mut command = program("parasol-provider");
        Self::serve(
            folder,
            port,
            token,
            command.args(["serve", "--key"]).arg(folder.join("provider.key")),
        )
    }

    /// The same, with the shared tokens in the file `shared` there too.
    pub(super) fn provider_for_households(folder: &Path, port: u16, token: &str) -> Result<Self> {
        let mut command = program("parasol-provider");
        command.args(["serve", "--key"]).arg(folder.join("provider.key"));
        Self::serve(
            folder,
            port,
            token,
            command.arg("--shared-token-file").arg(folder.join("shared")),
        )
    }

    fn serve(folder: &Path, port: u16, token: &str, command: &mut Command) -> Result<Self> {
        let address = format!("127.0.0.1:{port}");
        command.args(["--listen", &address, "--store"]).arg(folder.join("store"));
        // An operator's own settings must not reach a throwaway service.
        command.env_remove("PARASOL_PROVIDER_ANSWERS").env_remove("PARASOL_PROVIDER_URL");
        command.env("PARASOL_PROVIDER_TOKEN", token).env("XDG_STATE_HOME", folder);
        Self::listening(command, &folder.join("provider.log"), &address)
    }

    /// Starts a service, and waits until it listens at that address.
    pub(super) fn listening(command: &mut Command, log: &Path, address: &str) -> Result<Self> {
        let is_ready = || std::net::TcpStream::connect(address).is_ok();
        Self::start(command, log)?.wait_until(&format!("the service at {address}"), is_ready)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        kill(&self.child);
    }
}

/// Runs `parasol-provider` on the store in `folder`, for that place.
fn on_store(
    folder: &Path,
    [latitude, longitude]: [f64; 2],
    command: &mut Command,
) -> Result<String> {
    command.env("PARASOL_STORE", folder.join("store"));
    let output = command.env("PARASOL_SITE", format!("{latitude},{longitude}")).output();
    let output = output
        .context("cannot start parasol-provider; install it beside parasol or on the path")?;
    ensure!(
        output.status.success(),
        "the provider could not take in the imagery: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The same, from within `folder`. It gives what was printed.
pub(super) fn run_provider<'a>(
    folder: &Path,
    place: [f64; 2],
    arguments: impl Iterator<Item = &'a str>,
) -> Result<String> {
    on_store(folder, place, program("parasol-provider").args(arguments).current_dir(folder))
}

/// Declares that the store in `folder` has all the imagery of those days that it will get.
pub(super) fn declare_complete(folder: &Path, place: [f64; 2], band: u8, days: &str) -> Result<()> {
    let arguments = ["complete", "--band", &band.to_string(), "--days", days];
    run_provider(folder, place, arguments.into_iter()).map(drop)
}

/// Adds a radiance CSV of that place to the store in `folder`.
pub fn ingest(folder: &Path, radiance: &Path, place: [f64; 2], band: u8) -> Result<()> {
    let arguments = ["ingest", "--band", &band.to_string(), "--"];
    on_store(folder, place, program("parasol-provider").args(arguments).arg(radiance)).map(drop)
}
