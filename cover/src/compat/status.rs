use super::report;
use crate::{funding::Funded, ledger::Ledger, status::Status, view::Public, Account};
use anyhow::Result;
use parasol_base::{coins::Coins, denomination::Denomination};
use parasol_policy::{AssetId, Insurer, Outcome, Policy, PolicyId, Quorum, Seat, Totals};
use parasol_terminal::Report;

impl Status {
    /// Reads it.
    #[deprecated(note = "use `Status::of`")]
    pub fn read(state: &impl Ledger, id: &PolicyId) -> Result<Self> {
        Ok(match state.policy(id)? {
            Some(policy) => Self::Live(Box::new(policy)),
            None => state
                .outcome(id)?
                .map_or(Self::Unknown, |outcome| Self::Ended(outcome.into_inner())),
        })
    }

    /// What it has paid, if it is in coins.
    #[deprecated(note = "use `Status::paid_in`")]
    pub fn paid(&self) -> Coins {
        self.paid_in(Denomination::COIN)
    }

    /// As [`Self::public`], for a policy of any funding, and with who decides it if a quorum does.
    pub fn public_with(
        &self,
        id: &PolicyId,
        funded: Funded,
        quorum: Option<(&Quorum, &[Seat])>,
    ) -> Report {
        report(Public::of(id, self, funded, quorum.map(|(quorum, seats)| (quorum.needed, seats))))
    }

    /// Everything that the public can read about a policy in the insurer's own coins.
    pub fn public(&self, id: &PolicyId) -> Report {
        self.public_with(id, Funded::default(), None)
    }
}

impl<T: Ledger> Ledger for &T {
    fn policy(&self, id: &PolicyId) -> Result<Option<Policy<Account>>> {
        (**self).policy(id)
    }

    fn outcome(&self, id: &PolicyId) -> Result<Option<Outcome>> {
        (**self).outcome(id)
    }

    fn insurer(&self, account: &Account) -> Result<Insurer> {
        (**self).insurer(account)
    }

    fn totals(&self, insurer: &Account, asset: AssetId) -> Result<Totals> {
        (**self).totals(insurer, asset)
    }

    fn funded(&self, id: &PolicyId) -> Result<Funded> {
        (**self).funded(id)
    }

    fn book(&self, insurer: &Account) -> Result<Vec<(PolicyId, Policy<Account>)>> {
        (**self).book(insurer)
    }
}
