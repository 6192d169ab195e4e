//! `parasol council` and `parasol chain`.

use crate::session::{finalised, Session};
use anyhow::{ensure, Context, Result};
use codec::{Compact, Encode};
use parasol::chain::{Call, Motion, Receipt};
use parasol::data::printable;
use parasol::terms::Address;
use parasol::{from_hex, to_hex, Account};
use parasol_claim::{PublicKey, SigningKey};
use parasol_files::output::Report;
use parasol_files::{strings, text};
use parasol_policy::{ProviderId, MAX_NAME_BYTES};
use serde_json::{json, Value};
use std::path::{Path, PathBuf};

/// The most weight that closing a motion allows its call; what is not used is not charged.
const MOTION_WEIGHT: (Compact<u64>, Compact<u64>) = (Compact(100_000_000_000), Compact(1 << 30));
/// A block holds no more.
const MAX_RUNTIME_MIB: u64 = 5;

#[derive(clap::Subcommand)]
pub enum Proposal {
    /// Give an account a seat on the council.
    AddMember { account: Address },
    /// Take an account's seat away.
    RemoveMember { account: Address },
    /// Move a seat to another account, as when a member's key is lost or stolen.
    SwapMember { old: Address, new: Address },
    /// Make a member that has registered its session keys a validator.
    AddValidator { account: Address },
    /// Stop a validator, unless it is the last.
    RemoveValidator { account: Address },
    /// Let an account offer policies.
    AdmitInsurer { account: Address },
    /// Stop an insurer making new offers. Its policies carry on.
    SuspendInsurer { account: Address },
    /// Register a provider, with the key that `parasol-provider key show` prints.
    RegisterProvider { name: String, key: PublicKey },
    /// Give a provider a new key. The old one still serves open policies.
    RotateProvider { provider: ProviderId, key: PublicKey },
    /// Stop accepting any signature of a provider, for good.
    RevokeProvider { provider: ProviderId },
    /// Use the verifying key from `parasol setup verify` for new policies.
    ActivateKey { file: PathBuf },
    /// Authorise a runtime, which anyone can then install with `council apply-upgrade`.
    Upgrade { wasm: PathBuf },
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a motion and vote for it. It needs two thirds of the members.
    #[command(subcommand)]
    Propose(Proposal),
    /// List the open motions.
    List,
    /// Vote for a motion.
    Vote {
        /// Its number.
        motion: u32,
        /// Vote against it instead.
        #[arg(long)]
        no: bool,
    },
    /// Carry out a motion that has its votes, or drop one that cannot get them.
    Close {
        /// Its number.
        motion: u32,
    },
    /// Install a runtime that the council has authorised.
    ApplyUpgrade {
        /// The runtime.
        wasm: PathBuf,
    },
    /// Have your own node make session keys, and register them. Point --node at that node.
    SetKeys {
        /// The member, where its key is elsewhere and the call is printed.
        #[arg(long, value_name = "ADDRESS", requires = "print_call")]
        account: Option<Address>,
    },
}

#[derive(clap::Subcommand)]
pub enum ChainCommand {
    /// Show the finalised block, the council, the validators, the providers and the verifying key.
    Show,
}

fn runtime(path: &Path) -> Result<Vec<u8>> {
    let code = text::read_bytes(path, MAX_RUNTIME_MIB)?;
    // Plain Wasm, or Substrate's compressed form of it.
    ensure!(
        code.starts_with(b"\0asm") || code.starts_with(&[82, 188, 83, 118, 70, 219, 142, 5]),
        "{} is no Wasm runtime",
        path.display()
    );
    Ok(code)
}

impl Proposal {
    fn call(self, is_development: bool) -> Result<Call> {
        let secret = |key: PublicKey| {
            ensure!(
                is_development || key != SigningKey::development().public(),
                "that is the development provider's key, which everyone knows"
            );
            Ok(key)
        };
        let own = |Address(account): Address| {
            ensure!(
                is_development || !parasol::keys::is_development(&account),
                "that is a development account, whose key everyone knows"
            );
            Ok(account)
        };
        Ok(match self {
            Self::AddMember { account } => {
                Call::new("CouncilMembership", "add_member", Call::address(&own(account)?))
            }
            Self::RemoveMember { account } => {
                Call::new("CouncilMembership", "remove_member", Call::address(&account.0))
            }
            Self::SwapMember { old, new } => {
                let (old, new) = (old.0, own(new)?);
                let accounts = (Call::address(&old), Call::address(&new));
                Call::new("CouncilMembership", "swap_member", accounts)
            }
            Self::AddValidator { account } => {
                Call::new("Consortium", "add_validator", own(account)?)
            }
            Self::RemoveValidator { account } => {
                Call::new("Consortium", "remove_validator", account.0)
            }
            Self::AdmitInsurer { account } => Call::insurance("set_insurer", (own(account)?, true)),
            Self::SuspendInsurer { account } => Call::insurance("set_insurer", (account.0, false)),
            Self::RegisterProvider { name, key } => {
                ensure!(
                    name.len() <= MAX_NAME_BYTES as usize,
                    "a provider's name is at most {MAX_NAME_BYTES} bytes"
                );
                Call::insurance("register_provider", (name, secret(key)?))
            }
            Self::RotateProvider { provider, key } => {
                Call::insurance("rotate_provider", (provider, secret(key)?))
            }
            Self::RevokeProvider { provider } => Call::insurance("revoke_provider", provider),
            Self::ActivateKey { file } => {
                Call::insurance("activate_key", strings::read_key(&file)?.0)
            }
            Self::Upgrade { wasm } => Call::new(
                "Consortium",
                "authorize_upgrade",
                parasol_sonic::digest(&runtime(&wasm)?),
            ),
        })
    }
}

fn motion(number: u32, session: &Session) -> Result<Motion> {
    let motion = session.state()?.motions()?.into_iter().find(|motion| motion.index == number);
    motion.with_context(|| {
        format!("motion {number} is not open; `parasol council list` shows those that are")
    })
}

fn vote(number: u32, aye: bool, session: &Session) -> Result<Report> {
    let motion = motion(number, session)?;
    let (side, json) = (
        if aye { "for" } else { "against" },
        json!({ "motion": number, "vote": aye, "executed": false }),
    );
    if !session.prints_calls()
        && if aye { &motion.ayes } else { &motion.nays }.contains(&session.key()?.account())
    {
        return Ok(Report { text: format!("Already voted {side} motion {number}"), json });
    }
    let call = Call::new("Council", "vote", (motion.hash, Compact(number), aye));
    session.send(
        call,
        || session.key(),
        |_| (format!("Voted {side} motion {number}, which needs {} votes", motion.threshold), json),
    )
}

fn propose(proposal: Proposal, session: &Session) -> Result<Report> {
    let state = session.state()?;
    let data = state.encode(&proposal.call(state.active_key()?.1.forgeable)?)?;
    let threshold = (2 * state.council()?.len() as u32).div_ceil(3);
    let open = |session: &Session| {
        Ok::<_, anyhow::Error>(
            session.state()?.motions()?.into_iter().find(|motion| motion.call == data),
        )
    };
    let call = Call::encoded(
        "Council",
        "propose",
        [Compact(threshold).encode(), data.clone(), Compact(data.len() as u32).encode()].concat(),
    );
    if threshold < 2 || session.prints_calls() {
        return session.send(
            call,
            || session.key(),
            |_| {
                ("Carried out, since you alone are the council".into(), json!({ "executed": true }))
            },
        );
    }
    if open(session)?.is_none() {
        session.submit(&session.key()?, &call)?;
    }
    let motion = open(session)?.context("the motion was made, and has already been closed")?;
    ensure!(
        motion.threshold == threshold,
        "motion {} already proposes this, but asks for {} votes instead of {threshold}; vote it down, close it, and propose again",
        motion.index,
        motion.threshold
    );
    vote(motion.index, true, session)
}

fn set_keys(account: Option<Address>, session: &Session) -> Result<Report> {
    let owner: Account =
        account.map_or_else(|| session.key().map(|key| key.account()), |address| Ok(address.0))?;
    let made =
        session.chain()?.rpc::<Value>("author_rotateKeysWithOwner", json!([to_hex(owner.0)]));
    let made = made.context("the node made no keys; run this on the validator's own machine, against its loopback address")?;
    let [keys, proof] = ["keys", "proof"].map(|field| from_hex(made[field].as_str().unwrap_or("")));
    let keys = keys?;
    let call = Call::encoded("Session", "set_keys", [keys.clone(), proof?.encode()].concat());
    session.send(
        call,
        || session.key(),
        |_| {
            (
                format!("Registered new session keys for {owner}"),
                json!({ "account": owner, "keys": to_hex(keys) }),
            )
        },
    )
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::Propose(proposal) => propose(proposal, session),
            Self::Vote { motion, no } => vote(motion, !no, session),
            Self::Close { motion: number } => {
                let Motion { hash, call, .. } = motion(number, session)?;
                let close = Call::new(
                    "Council",
                    "close",
                    (hash, Compact(number), MOTION_WEIGHT, Compact(call.len() as u32)),
                );
                session.send(
                    close,
                    || session.key(),
                    |receipt: &Receipt| {
                        let executed = receipt.find::<()>("Council", "Executed").next().is_some();
                        let text = format!(
                            "Motion {number} was {}",
                            if executed { "carried out" } else { "rejected" }
                        );
                        (text, json!({ "motion": number, "executed": executed }))
                    },
                )
            }
            Self::List => {
                let (state, mut text, mut motions) = (session.state()?, String::new(), Vec::new());
                for Motion { index, threshold, ayes, nays, call, .. } in state.motions()? {
                    let words = state.describe(&call)?;
                    text += &format!(
                        "Motion {index}: {} for, {} against, {threshold} needed\n  {}\n",
                        ayes.len(),
                        nays.len(),
                        words.replace(char::is_control, "")
                    );
                    motions.push(json!({ "motion": index, "threshold": threshold, "ayes": ayes, "nays": nays, "call": words, "data": to_hex(call) }));
                }
                Ok(Report {
                    text: if motions.is_empty() { "No open motions".into() } else { text },
                    json: json!({ "motions": motions }),
                })
            }
            Self::ApplyUpgrade { wasm } => {
                let call = Call::new("System", "apply_authorized_upgrade", runtime(&wasm)?);
                if session.prints_calls() {
                    return session.printed(&[call]);
                }
                let receipt = session.submit(&session.key()?, &call)?;
                let refused = receipt
                    .find::<()>("System", "RejectedInvalidAuthorizedUpgrade")
                    .next()
                    .is_some();
                ensure!(!refused, "the chain rejected this runtime and dropped its authorisation; its spec name must be the same and its spec version higher");
                Ok(finalised(&receipt, "Upgraded the runtime".into(), json!({})))
            }
            Self::SetKeys { account } => set_keys(account, session),
        }
    }
}

impl ChainCommand {
    pub fn run(self, session: &Session) -> Result<Report> {
        let (Self::Show, state, genesis) =
            (self, session.state()?, to_hex(session.chain()?.genesis()?));
        let ((key, info), council, validators) =
            (state.active_key()?, state.council()?, state.validators()?);
        let (block, string, largest) = (state.number(), to_hex(info.string), info.largest_class.0);
        let forgeable = if info.forgeable { ", FORGEABLE (development only)" } else { "" };
        let mut text = format!("Genesis     {genesis}\nFinalised   block {block}\nKey {key:<7} string {string}, up to {largest} samples{forgeable}\n");
        text.extend(council.iter().map(|member| format!("Member      {member}\n")));
        text.extend(validators.iter().map(|validator| format!("Validator   {validator}\n")));
        let mut providers = Vec::new();
        for (number, provider) in state.providers()?.into_iter().enumerate() {
            let (name, revoked) =
                (String::from_utf8_lossy(&provider.name), provider.revoked_at.is_some());
            text += &format!(
                "Provider {number:<2} {}, {}{}\n",
                printable(&name),
                provider.key,
                if revoked { ", revoked" } else { "" }
            );
            providers.push(json!({ "provider": number, "name": name, "key": provider.key, "revoked": revoked }));
        }
        let key = json!({ "key": key, "string": string, "largest_class": largest, "forgeable": info.forgeable });
        Ok(Report {
            text,
            json: json!({ "genesis": genesis, "block": block, "verifying_key": key, "council": council, "validators": validators, "providers": providers }),
        })
    }
}
