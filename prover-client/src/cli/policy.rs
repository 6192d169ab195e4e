//! `parasol policy`.

use crate::checks::{self, Checks};
use crate::risks::Risk;
use crate::session::{Named, Session};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::{coins::Coins, denomination::Symbol, document::ensure_absent};
use parasol_client::{chain::Call, policy_files, Key, Policy, TermsFile};
use parasol_cover::status::{moment, Status};
use parasol_cover::{funding::Funded, printable, terms::Address, to_hex, Public, Summary};
use parasol_policy::{BondId, PolicyId, Stage};
use parasol_terminal::{self as output, Report};
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Which {
    /// The policy file, or the policy's id.
    policy: PathBuf,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn a TOML file of terms into a policy file, which holds secrets.
    Draft {
        /// The terms.
        terms: PathBuf,
        /// The new policy file. `watch` looks after those that end in .policy.
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
    },
    /// Show a policy file's terms, and check that its commitments and weights follow from them,
    /// and that its providers have the data.
    Check(checks::Args),
    /// Check a policy and offer it, as its insurer. The sum insured goes on hold.
    Offer(Checks),
    /// Put the subsidy on hold, as the sponsor.
    Sponsor(Which),
    /// Check a policy and accept it, as its insuree. The premium goes on hold.
    Accept {
        #[command(flatten)]
        checks: Checks,
        /// First send what the policy's own account lacks from yours. The public can then link the two.
        #[arg(long, conflicts_with = "print_call")]
        fund: bool,
    },
    /// Withdraw an offer, as its insurer, its sponsor or its bond's trustee.
    Withdraw(Which),
    /// Propose to cancel, or agree to the other party's proposal. This gives up claims not yet made.
    Cancel(Which),
    /// Take back your proposal to cancel.
    Keep(Which),
    /// End a policy whose provider was revoked, or too many of its quorum. Each side gets its own
    /// money back.
    Void(Which),
    /// End a lapsed offer, or the periods past their deadline. With the burden on the insurer,
    /// those pay their top step.
    Expire(Which),
    /// Show where a policy stands.
    Show {
        #[command(flatten)]
        which: Which,
        /// Show only what the public can see.
        #[arg(long)]
        public: bool,
    },
    /// List the policies in a folder, or else those that are offered or open on chain.
    List {
        /// A folder of .policy files.
        #[arg(conflicts_with = "account")]
        folder: Option<PathBuf>,
        /// Only those in which this account is the insurer, insuree or sponsor.
        #[arg(long, value_name = "ADDRESS")]
        account: Option<Address>,
    },
}

#[derive(Serialize)]
struct Standing {
    policy: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coverage_checked: Option<bool>,
}

#[derive(Serialize)]
struct Drafted {
    #[serde(flatten)]
    summary: Summary,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Shown {
    #[serde(flatten)]
    public: Public,
    #[serde(skip_serializing_if = "Option::is_none")]
    private: Option<Summary>,
}

#[derive(Debug, Serialize)]
pub struct List {
    policies: Vec<Listed>,
    /// Why each file that is left out cannot be listed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unreadable: Vec<String>,
}

/// Some of a folder's files cannot be listed. The rest have been.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.unreadable.join("; "))]
pub struct PartlyListed(pub List);

#[derive(Debug, Serialize)]
struct Listed {
    policy: String,
    status: &'static str,
    paid: Coins,
    currency: Symbol,
    bond: Option<BondId>,
    next_deadline: Option<String>,
    file: Option<String>,
}

fn standing(id: &PolicyId, status: Option<&Status>, lead: &str) -> (String, Standing) {
    let (policy, status) = (to_hex(id), status.map(Status::word));
    let text = status.map_or(lead.into(), |word| format!("{lead}: {policy} is {word}"));
    (text, Standing { policy, status, coverage_checked: None })
}

fn already(id: &PolicyId, status: &Status, lead: &str) -> Result<Report> {
    let (text, json) = standing(id, Some(status), lead);
    Ok(Report::new(text, json))
}

/// Sends a call on one policy, and reports where the policy then stands.
fn send(
    session: &Session,
    key: impl FnOnce() -> Result<Key>,
    (call, id): (Call, PolicyId),
    (lead, coverage_checked): (&str, Option<bool>),
) -> Result<Report> {
    session.send_as(key, call, |receipt| {
        // The call has taken effect, so losing the node now is no failure.
        let status = session.chain().and_then(|it| it.state_at(receipt.block_hash)?.status(&id));
        let (text, json) = standing(&id, status.ok().as_ref(), lead);
        (text, Standing { coverage_checked, ..json })
    })
}

fn offer(checks: &Checks, session: &Session) -> Result<Report> {
    let (policy, state) = (session.policy(&checks.policy)?, session.state()?);
    let (id, terms) = (policy.id(), policy.terms());
    match state.status(&id)? {
        Status::Unknown => state.check_key(terms.key, &terms.string, session.strings())?,
        status => return already(&id, &status, "Already offered"),
    }
    let stops = [Risk::NoCoverage, Risk::OtherStrike, Risk::CannotSettle];
    let is_covered = checks.run(&policy, &stops, session)?.coverage_checked;
    // Under any other signer these terms would become another policy, for which no file exists.
    ensure!(
        session.prints_calls() || session.account()? == terms.insurer,
        "only {} can offer this policy, and that is not your key's account",
        terms.insurer
    );
    send(session, || session.key(), (Call::offer_of(&policy)?, id), ("Offered", Some(is_covered)))
}

fn accept(checks: &Checks, fund: bool, session: &Session) -> Result<Report> {
    let (policy, state) = (session.policy(&checks.policy)?, session.state()?);
    let (id, terms) = (policy.id(), policy.terms());
    let record = state.record(&id)?;
    match Status::of(record.as_ref()) {
        Status::Unknown => bail!(
            "the insurer has not offered exactly these terms, or the offer is not finalised yet"
        ),
        Status::Ended(_) => bail!("this policy has ended; `parasol policy show` says how"),
        Status::Live(offer) if offer.stage == Stage::Open => {
            return already(&id, &Status::Live(offer), "Already accepted")
        }
        Status::Live(offer) => ensure!(
            offer.is_sponsored(),
            "the sponsor must first run `parasol policy sponsor {}`",
            to_hex(id)
        ),
    }
    ensure!(
        record.and_then(|it| it.mandate).is_none_or(|mandate| mandate.is_countersigned),
        "the bond's trustee must first run `parasol bond countersign` on this file"
    );
    state.check_key(terms.key, &terms.string, session.strings())?;
    let is_covered =
        checks.run(&policy, &[Risk::NoCoverage, Risk::OtherStrike], session)?.coverage_checked;
    if !session.prints_calls() {
        crate::accept::prepare(terms, fund, session)?;
    }
    let key = || session.key_for(Some(&policy));
    send(session, key, (Call::insurance("accept", id), id), ("Accepted", Some(is_covered)))
}

fn draft(terms: &Path, out: &Path, session: &Session) -> Result<Report> {
    ensure_absent(out)?;
    let (terms, name) =
        (TermsFile::load(terms)?, out.file_stem().unwrap_or_default().to_string_lossy());
    let steps = terms.periods()?.len() * terms.seats().len();
    let (key, bar) = (session.key_if_given()?, output::progress("Drafting", steps as u64));
    let (chain, strings) = (session.chain()?, session.strings());
    let (policy, warnings) =
        parasol_client::draft(&terms, chain, strings, key.as_ref(), &name, &|| bar.inc(1))?;
    drop(bar);
    policy.save(out)?;
    output::warn(&warnings);
    if let Err(error) = crate::histories::keep_terms(&terms, out) {
        output::note(format_args!("warning: the terms are not kept beside the policy: {error:#}"));
    }
    let summary = policy.summary();
    let text = format!(
        "{summary}\nWrote {}. Back it up, since no claim can be made without it, and show it only \
         to the other party.",
        out.display()
    );
    Ok(Report::new(text, Drafted { summary, warnings }))
}

fn show(Named { id, file }: Named, is_public: bool, session: &Session) -> Result<Report> {
    let funded = file.as_ref().map(|it| it.terms().funded).unwrap_or_default();
    let state = session.state()?;
    let (record, burden) = (state.record(&id)?, state.burden(&id)?);
    let limit = file.as_ref().and_then(|it| funded.currency.units(it.terms().payouts.limit).ok());
    let status = Status::of(record.as_ref());
    let public = Public::new(&id, record.as_ref(), funded)?.knowing(burden, &status, limit);
    let private = file.filter(|_| !is_public).map(|policy| policy.summary());
    let own = |it| format!("In the policy file\n{it}\nOn chain, for anyone to see\n");
    let text = format!("{}{public}", private.as_ref().map(own).unwrap_or_default());
    Ok(Report::new(text, Shown { public, private }))
}

fn list(folder: Option<&Path>, account: Option<Address>, session: &Session) -> Result<Report> {
    let (state, mut rows, mut unreadable) = (session.state()?, Vec::new(), Vec::new());
    if let Some(folder) = folder {
        for path in policy_files(folder)? {
            let of_this_chain = |policy: Policy| {
                let checked = session.chain()?.ensure_is(&policy.terms().genesis);
                checked.map(|()| policy).with_context(|| format!("cannot list {}", path.display()))
            };
            let policy = match Policy::load(&path).and_then(of_this_chain) {
                Ok(policy) => policy,
                Err(error) => {
                    unreadable.push(printable(&format!("{error:#}")));
                    continue;
                }
            };
            let (id, file) = (policy.id(), Some(path.to_string_lossy().into_owned()));
            rows.push((id, state.status(&id)?, policy.terms().funded, file));
        }
    } else {
        let is_party = |policy: &parasol_policy::Policy<_>| {
            account.as_ref().is_none_or(|Address(who)| {
                [Some(policy.insurer), Some(policy.insuree), policy.sponsor].contains(&Some(*who))
            })
        };
        for (id, policy) in state.policies(is_party)? {
            rows.push((id, Status::Live(Box::new(policy)), state.funded(&id)?, None));
        }
    }
    let (mut text, mut policies) = (String::new(), Vec::new());
    for (id, status, Funded { currency, bond }, file) in rows {
        let next_deadline =
            if let Status::Live(policy) = &status { policy.due().map(moment) } else { None };
        let (policy, paid, status) = (to_hex(id), status.paid_in(currency), status.word());
        text += &format!(
            "{policy}  {status:<16}  {:>12} paid  {:<20}  {}\n",
            currency.show(paid),
            next_deadline.as_deref().unwrap_or(""),
            printable(file.as_deref().unwrap_or(""))
        );
        let currency = currency.symbol;
        policies.push(Listed { policy, status, paid, currency, bond, next_deadline, file });
    }
    let list = List { policies, unreadable };
    if list.unreadable.is_empty() {
        return Ok(Report::new(if text.is_empty() { "No policies" } else { &text }, list));
    }
    if !session.json() && !text.is_empty() {
        output::line(text.trim_end())?;
    }
    Err(PartlyListed(list).into())
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        let by_id = |which: Which, call, lead, is_done: &dyn Fn(&Status) -> bool| {
            let Named { id, file } = session.named(&which.policy)?;
            let (call, key) = (Call::insurance(call, id), || session.key_for(file.as_ref()));
            let status = session.state()?.status(&id)?;
            if !is_done(&status) {
                return send(session, key, (call, id), (lead, None));
            }
            // A record left behind would pass for the next such call.
            if let Ok(key) = key() {
                session.finish(&key, call)?;
            }
            already(&id, &status, "Nothing to do")
        };
        let has_ended = |status: &Status| matches!(status, Status::Ended(_));
        match self {
            Self::Draft { terms, out } => draft(&terms, &out, session),
            Self::Check(args) => args.run(session),
            Self::Offer(checks) => offer(&checks, session),
            Self::Accept { checks, fund } => accept(&checks, fund, session),
            Self::Sponsor(which) => by_id(
                which,
                "sponsor",
                "Sponsored",
                &|status| matches!(status, Status::Live(policy) if policy.sponsor.is_some() && policy.is_sponsored()),
            ),
            Self::Withdraw(which) => by_id(which, "withdraw", "Withdrawn", &has_ended),
            Self::Cancel(which) => by_id(which, "cancel", "Consented to cancel", &has_ended),
            Self::Keep(which) => by_id(
                which,
                "keep",
                "Took back the proposal",
                &|status| matches!(status, Status::Live(policy) if policy.cancel.is_none_or(|(_, until)| until == 0)),
            ),
            Self::Void(which) => by_id(which, "void_policy", "Voided", &has_ended),
            Self::Expire(which) => by_id(which, "expire", "Ended what was overdue", &has_ended),
            Self::Show { which, public } => show(session.named(&which.policy)?, public, session),
            Self::List { folder, account } => list(folder.as_deref(), account, session),
        }
    }
}
