//! From a household's application to an offer on chain.

use super::refusal::{refuse, unsound};
use super::{locked, sales, Desk};
use anyhow::Result;
use axum::http::StatusCode;
use parasol_client::chain::{Call, Chain, Failure, State};
use parasol_cover::{draft::Drafting, status::Status, to_hex, Policy};
use parasol_sonic::string::StringError;
use parasol_underwriting::retail::{application, Application, Offered, Panels, Sale};
use std::sync::atomic::Ordering;
use subxt_signer::sr25519::{self, PublicKey, Signature};

/// How far a draft's time may be ahead of the desk's.
const CLOCK_SLACK_SECONDS: i64 = 60;

impl Desk {
    /// A failure to draft or check is the applicant's, unless it is the node's or a string's.
    pub(super) fn whose(&self, error: anyhow::Error) -> anyhow::Error {
        let is_damage = error.downcast_ref().is_some_and(|it| !matches!(it, StringError::TooSmall));
        self.has_damaged_string.fetch_or(is_damage, Ordering::Relaxed);
        match is_damage || error.is::<Failure>() {
            true => error,
            false => unsound(error),
        }
    }

    /// Fails unless the policy is the one that the desk would draft for this wish.
    fn check(&self, chain: &Chain, state: &State, wish: &Panels, policy: &Policy) -> Result<()> {
        let (insuree, lapses_at) = (policy.terms().insuree, policy.terms().lapses_at);
        let (lapse, now) = ((lapses_at / 1000) as i64, sales::now(state)?);
        let sale = self.sale(wish, now)?;
        let valid = i64::from(sale.product.common().offer_valid.0);
        // With a quarter of its time left, there is time to offer it and to accept.
        if !(now + valid / 4..=now + valid + CLOCK_SLACK_SECONDS).contains(&lapse) {
            return Err(refuse(StatusCode::GONE, "this draft is out of date; draft it again"));
        }
        let sale = Sale { now: lapse - valid, ..sale };
        let quoted =
            self.price(state, &sale, wish, policy.terms().days().map_err(unsound)?.from)?;
        let parties = [self.settings.catalogue.insurer.0, insuree];
        let strings = &self.settings.strings;
        let terms = sale.terms(&quoted, parties).map_err(unsound)?;
        let drafting = Drafting::new(&terms, sale.now).map_err(unsound)?;
        let own = parasol_client::draft_for(&terms, &drafting, chain, strings, &|| ());
        let (own, _) = own.map_err(|error| self.whose(error))?;
        if !own.reads_as(policy) {
            return Err(unsound(
                "this policy is not the one that the desk prices for these panels",
            ));
        }
        policy.check(strings, &|| ()).map_err(|error| self.whose(error))?;
        self.ensure_bearable(state, policy)
    }

    fn send(&self, chain: &Chain, policy: &Policy) -> Result<()> {
        let offer = chain.best_state()?.encode(&Call::offer_of(policy)?)?;
        let call = Call::proxy(&self.settings.catalogue.insurer.0, &offer);
        let refusal = chain.submit(&self.settings.key, &call)?.refusals.pop();
        refusal.map_or(Ok(()), |(_, refusal)| Err(refusal.into()))
    }

    fn offer_on(&self, chain: &Chain, wish: &Panels, policy: &Policy) -> Result<&'static str> {
        if locked(&self.trouble).is_some() {
            return Err(refuse(
                StatusCode::SERVICE_UNAVAILABLE,
                "the insurer cannot sell just now",
            ));
        }
        chain.ensure_fresh()?;
        let (state, id) = (chain.state()?, policy.id());
        // A household that lost the reply asks again.
        match state.status(&id)? {
            Status::Unknown => locked(&self.book).ensure_fits(policy, &state)?,
            Status::Ended(_) => return Err(refuse(StatusCode::GONE, "this policy has ended")),
            live => return Ok(live.word()),
        }
        self.check(chain, &state, wish, policy)?;
        locked(&self.book).reserve(policy, &chain.state()?)?;
        let sent = self.send(chain, policy);
        let is_refused = sent.as_ref().is_err_and(|error| {
            matches!(error.downcast_ref(), Some(Failure::Refused { .. }))
                // An earlier run's transaction may have made the offer meanwhile.
                && chain.state().and_then(|it| it.status(&id)).is_ok_and(|it| !matches!(it, Status::Live(_)))
        });
        locked(&self.book).sent(&id, is_refused);
        sent?;
        log::info!("Offered {}", to_hex(id));
        Ok("offered")
    }

    /// The reply to `POST /v1/offer`, once the offer is finalised.
    pub(super) fn offer(&self, body: &[u8]) -> Result<Offered> {
        let Application { wish, policy, signature } =
            serde_json::from_slice(body).map_err(|error| refuse(StatusCode::BAD_REQUEST, error))?;
        let policy = Policy::from_json(policy.as_bytes()).map_err(unsound)?;
        let (id, insuree) = (policy.id(), policy.terms().insuree);
        if !sr25519::verify(&Signature(signature), application(&id), &PublicKey(insuree.0)) {
            return Err(refuse(
                StatusCode::FORBIDDEN,
                "the insuree has not signed this application",
            ));
        }
        let status = self.with_chain(|chain| self.offer_on(chain, &wish, &policy))?;
        Ok(Offered { policy: to_hex(id), status: status.into() })
    }
}
