//! The `parasol` command.

mod accept;
mod account;
mod acting;
mod audit;
mod backtest;
mod backup;
mod bond;
mod chain;
mod checks;
mod choice;
mod claim;
mod collect;
mod council;
mod currency;
mod data;
mod desk;
mod dissent;
mod estimate;
mod gateway;
mod histories;
mod multisig;
mod policy;
mod portfolio;
mod proposal;
mod proxy;
mod quote;
mod report;
mod risks;
mod seats;
mod sending;
mod session;
mod setup;
mod watch;

use anyhow::Result;
use clap::{error::ErrorKind, CommandFactory, Parser, Subcommand};
use parasol_client::chain::Failure;
use parasol_cover::TooHigh;
use parasol_terminal as output;
use serde::Serialize;
use session::{Options, Session};
use std::process::ExitCode;

const EXIT_CODES: &str = "\
Exit codes: 0 done; 1 error; 2 usage; 3 the index is not below the threshold; 4 nothing was sent;
5 the outcome is unknown, so run the same command again; 6 the chain refused;
7 an audit found a difference, or books do not reconcile.";

/// Private parametric solar insurance.
#[derive(Parser)]
#[command(name = "parasol", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Draft, offer, accept, show and end policies.
    #[command(subcommand)]
    Policy(policy::Command),
    /// Get a provider's signed data for a policy, and audit it.
    #[command(subcommand)]
    Data(data::Command),
    /// Prove and submit claims, and settle periods.
    #[command(subcommand)]
    Claim(claim::Command),
    /// Look after a folder of policies: fetch, prove, and claim or settle as each period ends.
    Watch(watch::Args),
    /// Sell cover to households, and serve their web page.
    Desk(desk::Args),
    /// Take bank transfers for cover and pay out by transfer, as a currency's issuer.
    Gateway(gateway::Args),
    /// Open the backup that the web page saved.
    #[command(subcommand)]
    Backup(backup::Command),
    /// Compute the index of past days from a radiance file or a product's series.
    Estimate(estimate::Args),
    /// Price a cover from a history of sunlight.
    Quote(quote::Args),
    /// Show what a cover would have paid a real roof, against what that lost.
    Backtest(backtest::Args),
    /// Write a page about a policy or a quote.
    Report(report::Args),
    /// Show an insurer's exposure, premiums and claims.
    Portfolio(portfolio::Args),
    /// Issue, fund, follow and redeem bonds.
    #[command(subcommand)]
    Bond(bond::Command),
    /// Make a key, see a balance, send money.
    #[command(subcommand)]
    Account(account::Command),
    /// See the currencies, and mint, burn or freeze one as its issuer.
    #[command(subcommand)]
    Currency(currency::Command),
    /// Share an account among several keys.
    #[command(subcommand)]
    Multisig(multisig::Command),
    /// Let another key offer policies for you.
    #[command(subcommand)]
    Proxy(proxy::Command),
    /// See the chain's members, providers and verifying key.
    #[command(subcommand)]
    Chain(chain::Command),
    /// Govern the chain, as a member.
    #[command(subcommand)]
    Council(council::Command),
    /// Run the ceremony that makes the reference string.
    #[command(subcommand)]
    Setup(setup::Command),
    /// Start a development chain, and show a claim paid, refused, forged and expired.
    Demo {
        /// What to show.
        #[arg(long, value_enum, default_value_t)]
        story: parasol::demo::Story,
        /// Instead, start a chain, providers and a desk, and print the address of its page.
        #[arg(long, conflicts_with_all = ["story", "radiance", "site", "samples"])]
        web: bool,
        #[command(flatten)]
        page: parasol::demo::PageOptions,
        #[command(flatten)]
        options: parasol::demo::Options,
    },
    /// Print completions for a shell.
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

fn run(command: Command, session: &Session) -> Result<()> {
    let report = match command {
        Command::Policy(command) => command.run(session)?,
        Command::Data(command) => command.run(session)?,
        Command::Claim(command) => command.run(session)?,
        Command::Watch(args) => return args.run(session),
        Command::Desk(args) => return args.run(session),
        Command::Gateway(args) => return args.run(session),
        Command::Backup(command) => command.run()?,
        Command::Estimate(args) => args.run()?,
        Command::Quote(args) => args.run(session)?,
        Command::Backtest(args) => args.run(session)?,
        Command::Report(args) => args.run(session)?,
        Command::Portfolio(args) => args.run(session)?,
        Command::Account(command) => command.run(session)?,
        Command::Bond(command) => command.run(session)?,
        Command::Currency(command) => command.run(session)?,
        Command::Multisig(command) => command.run(session)?,
        Command::Proxy(command) => command.run(session)?,
        Command::Chain(command) => command.run(session)?,
        Command::Council(command) => command.run(session)?,
        Command::Setup(command) => command.run()?,
        Command::Demo { web: true, page, .. } => {
            let ready = |report: output::Report| Ok(report.print(session.json())?);
            return page.serve(&|line| output::note(line), ready);
        }
        Command::Demo { story, options, .. } if session.json() => {
            options.tell(story, &|line| output::note(line))?
        }
        Command::Demo { story, options, .. } => {
            options.tell(story, &|line| drop(output::line(line)))?
        }
        Command::Completions { shell } => return Ok(output::completions::<Cli>(shell, "parasol")?),
    };
    Ok(report.print(session.json())?)
}

/// What a failure adds to its JSON.
#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    None,
    NotBelow(&'a TooHigh),
    Refused { name: &'a str },
    Differs(&'a audit::Findings),
    Listed(&'a policy::List),
    Unreconciled(&'a parasol_gateway::Reconciliation),
}

fn main() -> ExitCode {
    output::init();
    parasol_files::progress::show_with(output::bar);
    let Cli { command, options } = Cli::parse();
    if options.unfinalised && !matches!(command, Command::Council(_) | Command::Chain(_)) {
        let rule = "--unfinalised is only for `council` and `chain`";
        Cli::command().error(ErrorKind::ArgumentConflict, rule).exit();
    }
    let session = Session::new(options);
    let Err(error) = run(command, &session) else { return ExitCode::SUCCESS };
    let (kind, code, details) =
        match (error.downcast_ref(), error.downcast_ref(), error.downcast_ref()) {
            (Some(audit::Differs(_, findings)), ..) => ("differs", 7, Details::Differs(findings)),
            (_, Some(numbers), _) => ("not_below", 3, Details::NotBelow(numbers)),
            (.., Some(Failure::NotSent(_))) => ("not_sent", 4, Details::None),
            (.., Some(Failure::Unknown(_))) => ("unknown", 5, Details::None),
            (.., Some(Failure::Refused { name, .. })) => ("refused", 6, Details::Refused { name }),
            (None, None, None) => match (error.downcast_ref(), error.downcast_ref()) {
                (Some(policy::PartlyListed(list)), _) => ("error", 1, Details::Listed(list)),
                (_, Some(gateway::Unreconciled(it))) => ("differs", 7, Details::Unreconciled(it)),
                (None, None) => ("error", 1, Details::None),
            },
        };
    output::fail(&error, kind, serde_json::json!(details), session.json());
    ExitCode::from(code)
}

#[cfg(test)]
#[test]
fn no_two_options_clash() {
    Cli::command().debug_assert();
}
