//! What the desk sells, and for how much.

use super::refusal::{refuse, unsound};
use super::Desk;
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_base::time;
use parasol_client::chain::State;
use parasol_client::{Declined, Providers};
use parasol_cover::to_hex;
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_policy::ProviderId;
use parasol_underwriting::retail::{Offering, Priced, Product, Shopfront, Wish};

/// The later of this machine's time and the chain's, since an early clock would sell known weather.
pub(super) fn now(state: &State) -> Result<i64> {
    Ok(time::now().max((state.time()? / 1000) as i64))
}

impl Desk {
    /// All that the page needs to know before a quote.
    pub(super) fn catalogue(&self) -> Shopfront {
        let file = &self.settings.catalogue;
        Shopfront {
            version: 1,
            name: file.name.clone(),
            insurer: file.insurer.0,
            node: file.node.clone(),
            genesis: to_hex(self.genesis),
            currency: self.currency,
            places: file.place.0.clone(),
            providers: file.provider.0.clone(),
            products: file.product.0.clone(),
            pretend_now: self.settings.pretend_now,
        }
    }

    pub(super) fn product(&self, wish: &Wish) -> Result<&Product> {
        let mut products = self.settings.catalogue.product.0.iter();
        products
            .find(|it| it.name == wish.product)
            .ok_or_else(|| unsound("there is no such product"))
    }

    fn history(&self, state: &State, id: ProviderId, request: &HistoryRequest) -> Result<PastDays> {
        let provider = state.provider(id)?;
        if provider.revoked_at.is_some() {
            return Err(refuse(StatusCode::CONFLICT, format!("provider {id} has been revoked")));
        }
        let is_current = |key: &_| {
            ensure!(*key == provider.key, "the service does not hold provider {id}'s key");
            Ok(())
        };
        // One visitor's bad moment must not silence a provider for the next.
        let providers = Providers { silent: Default::default(), ..self.settings.providers.clone() };
        providers.history(id, request, &is_current).map_err(|error| {
            let status = error.downcast_ref().map(|declined: &Declined| declined.status);
            if status == Some(422) {
                let km = request.within_km;
                return unsound(format!("no sunlight is on record within {km} km of these panels"));
            }
            // A provider's own words could repeat the site.
            match status {
                Some(status) => log::error!("provider {id} refused a history with {status}"),
                None => log::error!("{error:#}"),
            }
            refuse(StatusCode::BAD_GATEWAY, format!("provider {id} is not answering the desk"))
        })
    }

    /// Prices a cover that is drafted at the Unix time `now`.
    pub(super) fn price(&self, state: &State, wish: &Wish, now: i64) -> Result<(Offering, Priced)> {
        let (product, pretend_now) = (self.product(wish)?.clone(), self.settings.pretend_now);
        let offering = Offering { product, currency: self.currency, now, pretend_now };
        let requests = offering.history_requests(wish).map_err(unsound)?;
        let histories = requests.iter().map(|(id, request)| self.history(state, *id, request));
        let histories = histories.collect::<Result<Vec<_>>>()?;
        let priced = offering.price(wish, &histories).map_err(unsound)?;
        Ok((offering, priced))
    }

    /// The reply to `POST /v1/quote`.
    pub(super) fn quote(&self, body: &[u8]) -> Result<Priced> {
        let wish =
            serde_json::from_slice(body).map_err(|error| refuse(StatusCode::BAD_REQUEST, error))?;
        self.with_chain(|chain| {
            let state = chain.state()?;
            Ok(self.price(&state, &wish, now(&state)?)?.1)
        })
    }
}
