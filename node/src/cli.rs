//! The command line.

use crate::{chain_spec, launch, service};
use parasol_runtime::OpaqueBlock as Block;
use sc_cli::{Result, SubstrateCli};
use sc_network::config::NetworkBackendType;
use sc_service::{config::RpcMethods, ChainType};
use std::{path::PathBuf, sync::Mutex};

#[derive(Debug, clap::Parser)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: sc_cli::RunCmd,
}

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant)]
enum Command {
    /// Turn a TOML file of members into a live chain spec, on standard output.
    Launch {
        /// The members, providers and verifying key. docs/guides/launch.md has an example.
        members: PathBuf,
        #[command(flatten)]
        strings: parasol_files::strings::Strings,
    },
    /// Make, inspect and store keys.
    #[command(subcommand)]
    Key(sc_cli::KeySubcommand),
    /// Print a chain spec, with a default boot node.
    BuildSpec(sc_cli::BuildSpecCmd),
    /// Print a chain spec.
    ExportChainSpec(sc_cli::ExportChainSpecCmd),
    /// Validate a block.
    CheckBlock(sc_cli::CheckBlockCmd),
    /// Export blocks.
    ExportBlocks(sc_cli::ExportBlocksCmd),
    /// Export a block's state as a chain spec.
    ExportState(sc_cli::ExportStateCmd),
    /// Import blocks.
    ImportBlocks(sc_cli::ImportBlocksCmd),
    /// Remove the whole database.
    PurgeChain(sc_cli::PurgeChainCmd),
    /// Revert blocks that are not finalised.
    Revert(sc_cli::RevertCmd),
    /// Show the database's best and finalised blocks.
    ChainInfo(sc_cli::ChainInfoCmd),
}

impl SubstrateCli for Cli {
    fn impl_name() -> String {
        "Parasol".into()
    }

    fn impl_version() -> String {
        env!("SUBSTRATE_CLI_IMPL_VERSION").into()
    }

    fn description() -> String {
        "A node of Parasol, the chain for private parametric solar insurance.".into()
    }

    fn author() -> String {
        "the Parasol maintainers".into()
    }

    fn support_url() -> String {
        "your consortium's Parasol maintainers".into()
    }

    fn copyright_start_year() -> i32 {
        2026
    }

    fn load_spec(&self, id: &str) -> std::result::Result<Box<dyn sc_service::ChainSpec>, String> {
        Ok(Box::new(match id {
            "" => return Err("name a chain: --dev, --chain local or --chain FILE".into()),
            "dev" => chain_spec::development()?,
            "local" => chain_spec::local()?,
            path => chain_spec::ChainSpec::from_json_file(path.into())?,
        }))
    }
}

/// Runs a subcommand that works on the database: `$run` sees the configuration and the node's parts.
/// An `idle` one imports nothing.
macro_rules! with_parts {
    (idle $cli:ident, $command:ident, |$config:pat_param, $parts:ident| $run:expr) => {
        with_parts!($cli, $command, |$config, $parts| {
            $parts.task_manager.keep_alive(Mutex::new($parts.import_queue));
            $run
        })
    };
    ($cli:ident, $command:ident, |$config:pat_param, $parts:ident| $run:expr) => {
        $cli.create_runner($command)?.async_run(|mut config| {
            let mut $parts = service::new_partial(&mut config)?;
            // Dropped early, the pool or the import queue would log its tasks' end as a failure.
            $parts.task_manager.keep_alive($parts.transaction_pool);
            let $config = config;
            Ok(($run, $parts.task_manager))
        })
    };
}

/// The SDK serves unsafe methods to loopback, where a proxy connects from on anyone's behalf. On a
/// live chain only a validator needs them, to make its session keys.
fn withhold_unsafe_methods(config: &mut sc_service::Configuration) {
    if config.role.is_authority() || config.chain_spec.chain_type() != ChainType::Live {
        return;
    }
    let endpoints = config.rpc.addr.iter_mut().flatten().map(|endpoint| &mut endpoint.rpc_methods);
    for methods in endpoints.chain([&mut config.rpc.methods]) {
        if matches!(methods, RpcMethods::Auto) {
            *methods = RpcMethods::Safe;
        }
    }
}

pub fn run() -> Result<()> {
    let cli = Cli::from_args();
    let Some(command) = &cli.command else {
        return cli.create_runner(&cli.run)?.run_node_until_exit(|mut config| async move {
            withhold_unsafe_methods(&mut config);
            chain_spec::warn_if_forgeable(&*config.chain_spec);
            Ok(match config.network.network_backend {
                NetworkBackendType::Libp2p => {
                    service::start::<sc_network::NetworkWorker<_, _>>(config)?
                }
                NetworkBackendType::Litep2p => {
                    service::start::<sc_network::Litep2pNetworkBackend>(config)?
                }
            })
        });
    };
    match command {
        Command::Launch { members, strings } => {
            parasol_terminal::init();
            parasol_files::progress::show_with(parasol_terminal::bar);
            let spec =
                launch::chain_spec(members, strings).map_err(|error| format!("{error:#}"))?;
            Ok(std::io::Write::write_all(&mut std::io::stdout(), spec.as_bytes())?)
        }
        Command::Key(command) => command.run(&cli),
        Command::BuildSpec(command) => cli
            .create_runner(command)?
            .sync_run(|config| command.run(config.chain_spec, config.network)),
        Command::ExportChainSpec(command) => command.run(cli.load_spec(&command.chain)?),
        Command::CheckBlock(command) => {
            with_parts!(cli, command, |_, p| command.run(p.client, p.import_queue))
        }
        Command::ExportBlocks(command) => {
            with_parts!(idle cli, command, |config, p| command.run(p.client, config.database))
        }
        Command::ExportState(command) => {
            with_parts!(idle cli, command, |config, p| command.run(p.client, config.chain_spec))
        }
        Command::ImportBlocks(command) => {
            with_parts!(cli, command, |_, p| command.run(p.client, p.import_queue))
        }
        Command::PurgeChain(command) => {
            cli.create_runner(command)?.sync_run(|config| command.run(config.database))
        }
        Command::Revert(command) => with_parts!(idle cli, command, |_, p| {
            let revert_votes =
                |client, _, blocks| Ok(sc_consensus_grandpa::revert(client, blocks)?);
            command.run(p.client, p.backend, Some(Box::new(revert_votes)))
        }),
        Command::ChainInfo(command) => {
            cli.create_runner(command)?.sync_run(|config| command.run::<Block>(&config))
        }
    }
}
