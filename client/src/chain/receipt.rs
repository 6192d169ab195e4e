//! What a transaction did, from its events.

use super::{Failure, State};
use anyhow::Result;
use codec::Decode;
use parasol_policy::{AssetId, Balance, Ending, PolicyId};
use subxt::{error::DispatchError, events::Phase, utils::H256};

/// An event of a transaction.
#[derive(Clone, Debug)]
pub struct Event {
    /// Its pallet.
    pub pallet: String,
    /// Its name.
    pub name: String,
    fields: Vec<u8>,
}

/// A transaction that was finalised and succeeded.
#[derive(Debug)]
pub struct Receipt {
    /// The number of its block.
    pub block: u64,
    /// That block's hash.
    pub block_hash: H256,
    /// Whether an earlier run sent it, and this one only followed it.
    pub resumed: bool,
    /// Its events.
    pub events: Vec<Event>,
    /// Failures inside it: each refused claim of a batch by its index, or a call that it wrapped.
    pub refusals: Vec<(u32, Failure)>,
}

impl Receipt {
    /// The leading fields of each event with that name.
    pub fn find<'a, T: Decode>(
        &'a self,
        pallet: &'a str,
        name: &'a str,
    ) -> impl Iterator<Item = T> + 'a {
        let named =
            self.events.iter().filter(move |event| event.pallet == pallet && event.name == name);
        named.filter_map(|event| T::decode(&mut &event.fields[..]).ok())
    }

    /// Each claim that paid: its policy, its period and tier from zero, and the amount.
    pub fn payments(&self) -> impl Iterator<Item = (PolicyId, u8, u8, Balance)> + '_ {
        self.find("Insurance", "ClaimPaid")
    }

    /// Each period that was settled: its policy, its number from zero, and its step.
    pub fn settlements(&self) -> impl Iterator<Item = (PolicyId, u8, u8)> + '_ {
        self.find("Insurance", "Settled")
    }

    /// Each period, from zero, that ended in that way, with its policy.
    pub fn ended(&self, how: Ending) -> impl Iterator<Item = (PolicyId, u8, Ending)> + '_ {
        self.find::<(PolicyId, u8, Ending)>("Insurance", "PeriodEnded")
            .filter(move |(.., ending)| *ending == how)
    }

    /// Whether it has an event with that name.
    pub fn has(&self, pallet: &str, name: &str) -> bool {
        self.find::<()>(pallet, name).next().is_some()
    }

    /// Whether it could not deliver something to `who`, and kept it.
    pub fn kept_for(&self, who: &parasol_cover::Account) -> bool {
        let named = |event| self.find::<parasol_cover::Account>("Insurance", event);
        named("Undelivered").chain(named("PaymentDeferred")).any(|account| account == *who)
    }

    /// The currency in which it paid its fee, if not in coins, and how much of it.
    pub fn fee_in_currency(&self) -> Option<(AssetId, Balance)> {
        let paid = self.find::<([u8; 32], _, _)>("Currencies", "FeePaid").next();
        paid.map(|(_, asset, amount)| (asset, amount))
    }

    /// The coins that it paid as its fee.
    pub fn fee(&self) -> Balance {
        if self.fee_in_currency().is_some() {
            return 0;
        }
        self.find::<([u8; 32], Balance)>("TransactionPayment", "TransactionFeePaid")
            .map(|(_, fee)| fee)
            .sum()
    }
}

impl State<'_> {
    fn refusal(&self, error: &[u8]) -> Failure {
        let (name, detail) = match DispatchError::decode_from(error, self.at.metadata()) {
            Ok(DispatchError::Module(error)) => match error.details() {
                Ok(details) => (details.variant.name.clone(), details.variant.docs.join(" ")),
                Err(_) => ("an unknown error".into(), error.details_string()),
            },
            Ok(error) => (format!("{error:?}"), error.to_string()),
            Err(error) => ("an unknown error".into(), error.to_string()),
        };
        Failure::Refused { name, detail }
    }

    /// The events of the block's extrinsics, each after its extrinsic's index.
    pub fn all_events(&self) -> Result<Vec<(usize, Event)>> {
        let (all, mut events) = (self.chain.wait(self.at.events().fetch())?, Vec::new());
        for event in all.iter() {
            let event = event?;
            if let Phase::ApplyExtrinsic(index) = event.phase() {
                let (pallet, name) = (event.pallet_name().into(), event.event_name().into());
                events.push((
                    index as usize,
                    Event { pallet, name, fields: event.field_bytes().into() },
                ));
            }
        }
        Ok(events)
    }

    pub(super) fn receipt(&self, index: usize, resumed: bool) -> Result<Result<Receipt, Failure>> {
        let own = self.all_events()?.into_iter().filter(|(extrinsic, _)| *extrinsic == index);
        let (events, mut refusals): (Vec<_>, _) =
            (own.map(|(_, event)| event).collect(), Vec::new());
        for Event { pallet, name, fields } in &events {
            match (pallet.as_str(), name.as_str(), &fields[..]) {
                ("System", "ExtrinsicFailed", error) => return Ok(Err(self.refusal(error))),
                ("Insurance", "ClaimRefused", [a, b, c, d, error @ ..]) => {
                    refusals.push((u32::from_le_bytes([*a, *b, *c, *d]), self.refusal(error)))
                }
                ("Council", "Executed", fields) if fields.get(32) == Some(&1) => {
                    refusals.push((0, self.refusal(&fields[33..])))
                }
                ("Proxy", "ProxyExecuted", [1, error @ ..])
                | ("Utility", "BatchInterrupted", [_, _, _, _, error @ ..])
                | ("Utility", "ItemFailed", error) => refusals.push((0, self.refusal(error))),
                // After the approver, the timepoint, the multisig and the call's hash.
                ("Multisig", "MultisigExecuted", fields) if fields.get(104) == Some(&1) => {
                    refusals.push((0, self.refusal(&fields[105..])))
                }
                _ => {}
            }
        }
        Ok(Ok(Receipt {
            block: self.number(),
            block_hash: self.at.block_hash(),
            resumed,
            events,
            refusals,
        }))
    }
}
