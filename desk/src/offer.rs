//! From a household's application to an offer on chain.

use super::{book::Purses, locked, sales, Desk};
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_client::chain::{Call, Chain, Failure, State};
use parasol_cover::transfer::{Accounts, ORDER_SECONDS};
use parasol_cover::{draft::Drafting, status::Status, to_hex, Account, Policy};
use parasol_service::{refuse, unsound};
use parasol_sonic::string::StringError;
use parasol_underwriting::retail::{application, Application, Offered, Panels, Sale};
use std::sync::atomic::Ordering;
use subxt_signer::sr25519::{self, PublicKey, Signature};

/// How far a draft's time may be ahead of the desk's.
const CLOCK_SLACK_SECONDS: i64 = 60;
const OLDEST_ORDER_SECONDS: i64 = 3600;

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

    /// Fails unless the policy is the one that the desk would draft for this wish, and for these
    /// accounts if it is to be paid by transfer.
    pub(super) fn check(
        &self,
        chain: &Chain,
        state: &State,
        (wish, by_transfer): (&Panels, Option<Accounts>),
        policy: &Policy,
    ) -> Result<()> {
        let (insuree, lapses_at) = (policy.terms().insuree, policy.terms().lapses_at);
        let (lapse, now) = ((lapses_at / 1000) as i64, sales::now(state)?);
        let sale = self.sale(wish, now)?;
        let valid = i64::from(sale.product.common().offer_valid.0);
        // With a quarter of its time left, there is time to offer it and to accept. An order's slip
        // promises all of its time.
        let (valid, oldest) = match by_transfer {
            None => (valid, valid - valid / 4),
            Some(_) => (ORDER_SECONDS.into(), OLDEST_ORDER_SECONDS),
        };
        if !(-CLOCK_SLACK_SECONDS..=oldest).contains(&(now + valid - lapse)) {
            return Err(refuse(StatusCode::GONE, "this draft is out of date; draft it again"));
        }
        let sale = Sale { now: lapse - valid, ..sale };
        let quoted =
            self.price(state, &sale, wish, policy.terms().days().map_err(unsound)?.from)?;
        let (insurer, strings) = (self.settings.catalogue.insurer.0, &self.settings.strings);
        let terms = match by_transfer {
            None => sale.terms(&quoted, [insurer, insuree]),
            Some(accounts) => sale.terms_by_transfer(&quoted, insurer, accounts),
        };
        let terms = terms.map_err(unsound)?;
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

    /// Makes a call as the insurer's proxy, and gives whatever inside it was refused.
    pub(super) fn send(&self, chain: &Chain, call: &Call) -> Result<Vec<Failure>> {
        let call =
            Call::proxy(&self.settings.catalogue.insurer.0, &chain.best_state()?.encode(call)?);
        Ok(chain.submit(&self.settings.key, &call)?.refusals.into_iter().map(|it| it.1).collect())
    }

    /// The finalised state, if the desk can sell and its node is up to date.
    pub(super) fn state_to_sell_by<'a>(&self, chain: &'a Chain) -> Result<State<'a>> {
        let reason = "the insurer cannot sell just now";
        ensure!(locked(&self.trouble).is_none(), refuse(StatusCode::SERVICE_UNAVAILABLE, reason));
        chain.ensure_fresh().and_then(|()| chain.state())
    }

    pub(super) fn purses(&self, state: &State, insuree: Option<&Account>) -> Result<Purses> {
        Purses::read(state, self.currency, &self.settings.catalogue.insurer.0, insuree)
    }

    fn offer_on(&self, chain: &Chain, wish: &Panels, policy: &Policy) -> Result<&'static str> {
        let (state, id) = (self.state_to_sell_by(chain)?, policy.id());
        let purses = |state: &State| {
            self.book.refresh_waiting(state)?;
            self.purses(state, Some(&policy.terms().insuree))
        };
        // A household that lost the reply asks again.
        match state.status(&id)? {
            Status::Unknown => self.book.ensure_fits(policy, &purses(&state)?)?,
            Status::Ended(_) => return Err(refuse(StatusCode::GONE, "this policy has ended")),
            live => return Ok(live.word()),
        }
        self.check(chain, &state, (wish, None), policy)?;
        self.book.add(policy, &purses(&chain.state()?)?)?;
        let on_its_way = refuse(StatusCode::SERVICE_UNAVAILABLE, "this offer is on its way");
        ensure!(locked(&self.sending).insert(id), on_its_way);
        // It stays in the book whatever happens here, since another run's offer may yet appear.
        let sent = Call::offer_of(policy).and_then(|offer| self.send(chain, &offer));
        locked(&self.sending).remove(&id);
        sent?.pop().map_or(Ok(()), Err)?;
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
