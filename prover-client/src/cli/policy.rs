//! `parasol policy`.

use crate::checks::Checks;
use crate::session::{Named, Session};
use anyhow::{bail, ensure, Result};
use parasol::chain::Call;
use parasol::policy_file::PolicyOf;
use parasol::status::{moment, Status};
use parasol::terms::{Address, TermsFile};
use parasol::{draft, to_hex};
use parasol::{form::Form, funding::Funded, keys::Key};
use parasol_base::document::ensure_absent;
use parasol_base::either;
use parasol_files::output::{self, Report};
use parasol_policy::{PolicyId, Stage};
use serde_json::json;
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
    /// Show a policy file's terms, and check that its commitments and weights follow from them.
    Check(Checks),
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
    /// End a lapsed offer, or the periods past their deadline.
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

fn standing(id: &PolicyId, status: &Status, lead: &str) -> Report {
    let (policy, word) = (to_hex(id), status.word());
    Report {
        text: format!("{lead}: {policy} is {word}"),
        json: json!({ "policy": policy, "status": word }),
    }
}

/// Sends a call on one policy, and reports where the policy then stands.
fn send(session: &Session, call: Call, Named { id, file }: &Named, lead: &str) -> Result<Report> {
    send_as(session, call, id, || session.key_for(file.as_ref()), lead)
}

fn send_as(
    session: &Session,
    call: Call,
    id: &PolicyId,
    key: impl FnOnce() -> Result<Key>,
    lead: &str,
) -> Result<Report> {
    let describe = |receipt: &parasol::chain::Receipt| {
        let status = session
            .chain()
            .and_then(|chain| Status::read(&chain.state_at(receipt.block_hash)?, id));
        // The call has taken effect, so losing the node now is no failure.
        let Report { text, json } = status.map_or_else(
            |_| Report { text: lead.into(), json: json!({ "policy": to_hex(id) }) },
            |status| standing(id, &status, lead),
        );
        (text, json)
    };
    session.send(call, key, describe)
}

fn offer(
    policy: &PolicyOf<impl Form>,
    call: Call,
    check: impl Fn() -> Result<()>,
    session: &Session,
) -> Result<Report> {
    let state = session.state()?;
    match Status::read(&state, &policy.id)? {
        Status::Unknown => state.check_key(policy.key, &policy.string, session.strings())?,
        status => return Ok(standing(&policy.id, &status, "Already offered")),
    }
    check()?;
    // Under any other signer these terms would become another policy, for which no file exists.
    let is_insurer = session.prints_calls() || session.account()? == policy.insurer;
    ensure!(
        is_insurer,
        "only {} can offer this policy, and that is not your key's account",
        policy.insurer
    );
    send(session, call, &Named { id: policy.id, file: None }, "Offered")
}

fn accept(
    policy: &PolicyOf<impl Form>,
    check: impl Fn() -> Result<()>,
    fund: bool,
    session: &Session,
) -> Result<Report> {
    let (id, state) = (policy.id, session.state()?);
    match Status::read(&state, &id)? {
        Status::Unknown => bail!(
            "the insurer has not offered exactly these terms, or the offer is not finalised yet"
        ),
        Status::Ended(_) => bail!("this policy has ended; `parasol policy show` says how"),
        Status::Live(offer) if offer.stage == Stage::Open => {
            return Ok(standing(&id, &Status::Live(offer), "Already accepted"))
        }
        Status::Live(offer) => ensure!(
            offer.is_sponsored(),
            "the sponsor must first run `parasol policy sponsor {}`",
            to_hex(id)
        ),
    }
    ensure!(
        state.mandate(&id)?.is_none_or(|mandate| mandate.is_countersigned),
        "the bond's trustee must first run `parasol bond countersign` on this file"
    );
    state.check_key(policy.key, &policy.string, session.strings())?;
    check()?;
    if !session.prints_calls() {
        crate::accept::prepare(policy, fund, session)?;
    }
    send_as(session, Call::insurance("accept", id), &id, || session.insuree_key(policy), "Accepted")
}

fn draft(terms: &Path, out: &Path, session: &Session) -> Result<Report> {
    ensure_absent(out)?;
    let (terms, name) =
        (TermsFile::load(terms)?, out.file_stem().unwrap_or_default().to_string_lossy());
    let steps = terms.periods()?.len() * terms.seats().len();
    let (key, bar) = (session.key_if_given()?, output::progress("Drafting", steps as u64));
    let (chain, strings) = (session.chain()?, session.strings());
    let (policy, warnings) =
        draft::draft_any(&terms, chain, strings, key.as_ref(), &name, &|| bar.inc(1))?;
    drop(bar);
    policy.save(out)?;
    output::warn(&warnings);
    if let Err(error) = crate::histories::keep_terms(&terms, out) {
        output::note(format_args!("warning: the terms are not kept beside the policy: {error:#}"));
    }
    let mut report = policy.summary();
    report.text += &format!(
        "\nWrote {}. Back it up, since no claim can be made without it, and show it only to the \
         other party.",
        out.display()
    );
    report.json["warnings"] = warnings.into();
    Ok(report)
}

fn list(folder: Option<&Path>, account: Option<Address>, session: &Session) -> Result<Report> {
    let (state, mut rows) = (session.state()?, Vec::new());
    if let Some(folder) = folder {
        for path in parasol::watch::policy_files(folder)? {
            let policy = session.policy(&path)?;
            let (id, file) = (policy.id(), Some(path.to_string_lossy().into_owned()));
            rows.push((id, Status::read(&state, &id)?, policy.funded(), file));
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
        let due = if let Status::Live(policy) = &status { policy.due().map(moment) } else { None };
        let paid = status.paid_in(currency);
        let name = parasol::data::printable(file.as_deref().unwrap_or(""));
        text += &format!(
            "{}  {:<16}  {:>12} paid  {:<20}  {name}\n",
            to_hex(id),
            status.word(),
            currency.show(paid),
            due.as_deref().unwrap_or("")
        );
        policies.push(json!({ "policy": to_hex(id), "status": status.word(), "paid": paid, "currency": currency.symbol, "bond": bond, "next_deadline": due, "file": file }));
    }
    Ok(Report {
        text: if policies.is_empty() { "No policies".into() } else { text },
        json: json!({ "policies": policies }),
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        let by_id = |which: Which, call, lead, is_done: &dyn Fn(&Status) -> bool| {
            let named = session.named(&which.policy)?;
            match Status::read(&session.state()?, &named.id)? {
                status if is_done(&status) => {
                    // A record left behind would pass for the next such call.
                    if let Ok(key) = session.key_for(named.file.as_ref()) {
                        session.finish(&key, Call::insurance(call, named.id))?;
                    }
                    Ok(standing(&named.id, &status, "Nothing to do"))
                }
                _ => send(session, Call::insurance(call, named.id), &named, lead),
            }
        };
        let has_ended = |status: &Status| matches!(status, Status::Ended(_));
        match self {
            Self::Draft { terms, out } => draft(&terms, &out, session),
            Self::Check(checks) => checks.report(session),
            Self::Offer(checks) => {
                let file = session.policy(&checks.policy)?;
                let (call, check) = (Call::offer(&file)?, || checks.run(&file, session));
                either!(file.lead(), policy => offer(policy, call, check, session))
            }
            Self::Accept { checks, fund } => {
                let file = session.policy(&checks.policy)?;
                let check = || checks.run(&file, session);
                either!(file.lead(), policy => accept(policy, check, fund, session))
            }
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
            Self::Show { which, public } => {
                let Named { id, file } = session.named(&which.policy)?;
                let state = session.state()?;
                let mut report = match (&file, Status::read(&state, &id)?) {
                    (Some(file), unknown @ Status::Unknown) => {
                        unknown.public_with(&id, file.funded(), None)
                    }
                    _ => state.public(&id)?,
                };
                if let Some(Report { text, json }) =
                    file.filter(|_| !public).map(|policy| policy.summary())
                {
                    report.text = format!(
                        "In the policy file\n{text}\nOn chain, for anyone to see\n{}",
                        report.text
                    );
                    report.json["private"] = json;
                }
                Ok(report)
            }
            Self::List { folder, account } => list(folder.as_deref(), account, session),
        }
    }
}
