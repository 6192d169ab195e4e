//! `parasol gateway`.

use crate::session::Session;
use anyhow::{ensure, Result};
use parasol_base::text;
use parasol_cover::{printable, terms::Address, Account};
use parasol_gateway::bank::camt::{self, Entry, Statement};
use parasol_gateway::bank::{grouped, Cents, Holder};
use parasol_gateway::{Access, Case, Clerk, Decision, Office, Reconciliation, Settings};
use parasol_terminal::Report;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// The settings file.
    #[arg(
        long,
        global = true,
        env = "PARASOL_GATEWAY",
        default_value = "gateway.toml",
        value_name = "FILE"
    )]
    settings: PathBuf,
    /// The database, in place of that file's: a path, or a postgres:// URL.
    #[arg(
        long,
        global = true,
        env = "PARASOL_GATEWAY_DATABASE",
        hide_env_values = true,
        value_name = "PLACE"
    )]
    database: Option<String>,
    /// Do what can be done now and stop, with no service.
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    access: Access,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Choice {
    /// Take the money as if it had come with this reference.
    #[arg(long, value_name = "REFERENCE")]
    order: Option<String>,
    /// Pay it to the account that it came from, or was to go to.
    #[arg(long)]
    refund: bool,
    /// Leave it with the issuer, as a gain or a loss, or close a case that has no money.
    #[arg(long)]
    own: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show how a bank's file is read. It books nothing.
    Statement {
        /// A camt.053 or a camt.054.
        file: PathBuf,
    },
    /// Prove that the bank holds what the chain and the books say, to the cent.
    Reconcile,
    /// List what waits for an operator.
    Cases,
    /// Decide one of those.
    Resolve {
        /// Its id.
        case: String,
        #[command(flatten)]
        choice: Choice,
        /// Where the case has no account that can be paid, the one that the bank has named.
        #[arg(long, requires = "name")]
        iban: Option<String>,
        /// That account's holder.
        #[arg(long, requires = "iban")]
        name: Option<String>,
    },
    /// Let an insurer pay in and take out by transfer.
    Link {
        /// Its account on the chain.
        insurer: Address,
        /// Its bank account.
        #[arg(long)]
        iban: String,
        /// That account's holder.
        #[arg(long)]
        name: String,
    },
    /// Book what the issuer has minted with its own key, or below zero burnt, against its own money.
    Issued {
        /// How much.
        #[arg(allow_negative_numbers = true)]
        amount: Cents,
    },
    /// Go on with books that were restored from an old copy. All that they would pay becomes cases.
    Resume,
}

/// Books that do not reconcile.
#[derive(Debug, thiserror::Error)]
#[error("the books do not reconcile: {}\n{}", .0.faults.join("; "), equation(.0))]
pub struct Unreconciled(pub Reconciliation);

#[derive(Default, Serialize)]
struct Totals {
    credits: Cents,
    debits: Cents,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    statement: &'a Statement,
    /// Why the gateway would not book it.
    fault: Option<String>,
}

#[derive(Serialize)]
struct Read<'a> {
    statements: Vec<Checked<'a>>,
    entries: Vec<&'a Entry>,
    /// Of the booked entries, unless they are in several currencies.
    credits: Option<Cents>,
    debits: Option<Cents>,
    totals: BTreeMap<&'a str, Totals>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Listening { url: String },
    Cases { cases: Vec<Case> },
    Resolved { resolved: String },
    Linked { reference: String, account: Account },
    Issued { issued: Cents },
    Resumed { new_cases: u64 },
}

fn equation(it: &Reconciliation) -> String {
    let rows = [
        ("The currency's supply", it.supply),
        ("Burnt or to be refunded, and not yet paid", it.unpaid),
        ("Arrived, and not yet matched", it.unmatched),
        ("The issuer's own", it.own),
        (&format!("The bank's balance on {}", it.as_of), it.bank),
        ("Difference", it.difference),
    ];
    rows.map(|(name, amount)| format!("{name:<42}{amount:>16}")).join("\n")
}

fn entry_in_words(entry: &Entry) -> String {
    let day = entry.on.map_or("no date".into(), |it| it.to_string());
    let status = if entry.is_booked { "" } else { ", not booked" };
    let mut text = format!("  {day:<10} {:>14} {}{status}\n", entry.change(), entry.currency);
    for it in &entry.transfers {
        let about = [&it.name, &it.iban, &it.text].map(|it| printable(it)).join("  ");
        text += &format!("  {:>25}  {}\n", it.amount, about.trim());
    }
    text
}

fn statement(file: &Path) -> Result<Report> {
    let all = text::read_with(file, camt::MAX_MIB, Statement::parse)?;
    let (mut text, mut statements, mut totals) =
        (String::new(), Vec::new(), BTreeMap::<_, Totals>::new());
    for statement in &all {
        let fault = statement
            .balances()
            .err()
            .filter(|_| !statement.is_notification)
            .map(|it| it.to_string());
        let verdict = match &fault {
            _ if statement.is_notification => "a notification, which moves no money".into(),
            Some(fault) => format!("does not add up, so it would not be booked: {fault}"),
            None => "adds up".to_owned(),
        };
        text += &format!("{} of {}: {verdict}\n", printable(&statement.id), statement.account);
        text.extend(statement.entries.iter().map(entry_in_words));
        statements.push(Checked { statement, fault });
        for entry in statement.booked() {
            let own = totals.entry(entry.currency.as_str()).or_default();
            let side = if entry.is_credit { &mut own.credits } else { &mut own.debits };
            *side = [*side, entry.amount].into_iter().sum();
        }
    }
    let entries: Vec<_> = all.iter().flat_map(|it| &it.entries).collect();
    text += &format!("{} entries", entries.len());
    text.extend(
        totals
            .iter()
            .map(|(currency, it)| format!("; {currency} {} in, {} out", it.credits, it.debits)),
    );
    let only = |side: fn(&Totals) -> Cents| {
        let amounts: Vec<_> = totals.values().map(side).filter(|it| it.0 != 0).collect();
        (amounts.len() < 2).then(|| amounts.into_iter().sum())
    };
    let (credits, debits) = (only(|it| it.credits), only(|it| it.debits));
    Ok(Report::new(text, Read { statements, entries, credits, debits, totals }))
}

fn cases_in_words(cases: &[Case]) -> String {
    let each = |Case { id, kind, advice, amount, at, name, iban, text, order }: &Case| {
        let rows = [
            ("Account", format!("{name} {iban}")),
            ("Text", text.clone()),
            ("Order", order.clone().unwrap_or_default()),
        ];
        let rows = rows.iter().filter(|(_, it)| !it.trim().is_empty());
        let rows: String =
            rows.map(|(name, it)| format!("  {name:<9}{}\n", printable(it.trim()))).collect();
        format!("{id}  {kind}, {amount} EUR, {at}\n{rows}  {advice}\n")
    };
    if cases.is_empty() {
        "No cases".into()
    } else {
        cases.iter().map(each).collect()
    }
}

impl Command {
    fn run(self, office: impl Fn() -> Result<Office>, session: &Session) -> Result<Report> {
        Ok(match self {
            Self::Statement { file } => statement(&file)?,
            Self::Reconcile => {
                let found = office()?.reconcile(session.chain()?)?;
                ensure!(found.faults.is_empty(), Unreconciled(found));
                Report::new(format!("{}\nThe books reconcile", equation(&found)), found)
            }
            Self::Cases => {
                let cases = office()?.cases()?;
                Report::new(cases_in_words(&cases), Reply::Cases { cases })
            }
            Self::Resolve { case, choice, iban, name } => {
                let to =
                    name.zip(iban).map(|(name, iban)| Holder::new(&name, &iban)).transpose()?;
                let other = if choice.refund { Decision::Refund } else { Decision::Own };
                office()?.resolve(
                    &case,
                    &choice.order.map_or(other, Decision::Order),
                    to.as_ref(),
                )?;
                Report::new(format!("Resolved {case}"), Reply::Resolved { resolved: case })
            }
            Self::Link { insurer, iban, name } => {
                let insurer = session.secret_account(insurer)?;
                let (reference, account) = office()?.link(insurer, Holder::new(&name, &iban)?)?;
                let text = format!(
                    "To pay in, transfer from that bank account with the reference {}\n\
                     To take out, send the currency to {account}",
                    grouped(&reference)
                );
                Report::new(text, Reply::Linked { reference, account })
            }
            Self::Issued { amount } => {
                office()?.issued(amount)?;
                Report::new(format!("Booked {amount} as issued"), Reply::Issued { issued: amount })
            }
            Self::Resume => {
                let new_cases = office()?.resume(session.chain()?)?;
                Report::new(
                    format!("Resumed, with {new_cases} new cases"),
                    Reply::Resumed { new_cases },
                )
            }
        })
    }
}

impl Args {
    pub fn run(self, session: &Session) -> Result<()> {
        let Self { command, settings, database, once, access } = self;
        let open = |founder| {
            let mut settings = Settings::load(&settings)?;
            settings.database = database.clone().unwrap_or(settings.database);
            Office::open(settings, session.chain()?, founder)
        };
        let print = |report: Report| Ok(report.print(session.json())?);
        if let Some(command) = command {
            return print(command.run(|| open(None), session)?);
        }
        ensure!(
            !session.prints_calls()
                && session.multisig()?.is_none()
                && session.principal()?.is_none(),
            "a gateway signs for itself, as its currency's teller"
        );
        let key = session.key()?;
        let office = open(Some(&key))?;
        if once {
            Clerk::of(&office)?.finish(&office, session.chain()?, &key)?;
            let cases = office.cases()?;
            return print(Report::new(cases_in_words(&cases), Reply::Cases { cases }));
        }
        parasol_gateway::serve(
            office,
            (key.clone(), Box::new(session.connector())),
            &access,
            |address| {
                let url = format!("http://{address}");
                print(Report::new(format!("Listening on {url}"), Reply::Listening { url }))
            },
        )
    }
}
