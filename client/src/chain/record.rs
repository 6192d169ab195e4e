//! A policy's record and the deadline clock, from the runtime API where the runtime has it.

use super::State;
use anyhow::{Context, Result};
use codec::{DecodeAll, Encode};
use parasol_cover::{status::Status, Account};
use parasol_policy::{Funding, Millis, PolicyId, Record};

const API: &str = "InsuranceApi";

impl State<'_> {
    /// Whether its runtime has the API, as those from spec version 3 do.
    #[doc(hidden)]
    pub fn has_insurance_api(&self) -> bool {
        self.at.metadata_ref().runtime_api_trait_by_name(API).is_some()
    }

    fn ask<T: DecodeAll>(&self, method: &str, argument: impl Encode) -> Result<T> {
        let reply = self.call(&format!("{API}_{method}"), argument)?;
        T::decode_all(&mut &reply[..]).with_context(|| format!("{API}.{method} does not decode"))
    }

    /// A policy's whole record, unless it was never offered or ended too long ago.
    pub fn record(&self, id: &PolicyId) -> Result<Option<Record<Account>>> {
        if self.has_insurance_api() {
            self.ask("record", id)
        } else {
            self.stored_record(id)
        }
    }

    /// Where a policy stands.
    pub fn status(&self, id: &PolicyId) -> Result<Status> {
        Ok(Status::of(self.record(id)?.as_ref()))
    }

    /// Whether a claim with that deadline would now be too late.
    pub fn has_passed(&self, deadline: Millis) -> Result<bool> {
        match self.has_insurance_api() {
            true => self.ask("has_passed", deadline),
            false => Ok(deadline < self.clock()?),
        }
    }

    /// The record as earlier runtimes store it.
    #[doc(hidden)]
    pub fn stored_record(&self, id: &PolicyId) -> Result<Option<Record<Account>>> {
        let funded = self.funded(id)?;
        let funding = Funding { currency: funded.currency.on_chain()?, bond: funded.bond };
        let Some(policy) = self.policy(id)? else {
            return Ok(self.outcome(id)?.map(|outcome| Record::ended(outcome, funding)));
        };
        let (quorum, providers, clock) = (self.quorum(id)?, self.providers()?, self.clock()?);
        let seats = if quorum.is_some() { self.seats(id)? } else { Vec::new() };
        Ok(Some(Record::live(
            policy,
            (funding, self.mandate(id)?),
            (quorum, seats),
            |provider| providers.get(provider as usize).is_some_and(|it| it.revoked_at.is_some()),
            |deadline| deadline < clock,
        )))
    }
}
