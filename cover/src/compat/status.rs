use super::report;
use crate::{funding::Funded, status::Status, view::Public};
use parasol_policy::{PolicyId, Quorum, Seat};
use parasol_terminal::Report;

impl Status {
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
