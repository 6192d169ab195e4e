//! What the desk sells, and for how much.

use super::Desk;
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use jiff::civil::Date;
use parasol_base::time;
use parasol_client::chain::State;
use parasol_client::Declined;
use parasol_cover::to_hex;
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_policy::ProviderId;
use parasol_service::{refuse, unsound};
use parasol_underwriting::retail::{Panels, Quoted, Sale, Shopfront};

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
            gateway: file.gateway.clone(),
            genesis: to_hex(self.chains.genesis),
            currency: self.currency,
            places: file.place.0.clone(),
            providers: file.provider.0.clone(),
            products: file.products(),
            pretend_now: self.settings.pretend_now,
        }
    }

    /// The sale of the product that a household names, at the Unix time `now`.
    pub(super) fn sale(&self, wish: &Panels, now: i64) -> Result<Sale> {
        let mut products = self.settings.catalogue.products().into_iter();
        let product = products.find(|it| it.common().name == wish.product);
        let product = product.ok_or_else(|| unsound("there is no such product"))?;
        Ok(Sale { product, currency: self.currency, now, pretend_now: self.settings.pretend_now })
    }

    fn history(&self, state: &State, id: ProviderId, request: &StepsRequest) -> Result<PastSteps> {
        let provider = state.provider(id)?;
        if provider.revoked_at.is_some() {
            return Err(refuse(StatusCode::CONFLICT, format!("provider {id} has been revoked")));
        }
        let is_current = |key: &_| {
            ensure!(*key == provider.key, "the service does not hold provider {id}'s key");
            Ok(())
        };
        self.providers().past_steps(id, request, &is_current).map_err(|error| {
            let status = error.downcast_ref().map(|declined: &Declined| declined.status);
            if status == Some(422) {
                let km = request.of.within_km;
                let part = request.direct_minutes.map_or("", |_| ", with its direct part");
                return unsound(format!(
                    "no sunlight is on record within {km} km of these panels{part}"
                ));
            }
            // A provider's own words could repeat the site.
            match status {
                Some(status) => log::error!("provider {id} refused a history with {status}"),
                None => log::error!("{error:#}"),
            }
            refuse(StatusCode::BAD_GATEWAY, format!("provider {id} is not answering the desk"))
        })
    }

    /// Prices a cover that begins on `drawn`, unless the household or the product says when.
    pub(super) fn price(
        &self,
        state: &State,
        sale: &Sale,
        wish: &Panels,
        drawn: Date,
    ) -> Result<Quoted> {
        let requests = sale.history_requests(wish).map_err(unsound)?;
        let histories = requests.iter().map(|(id, request)| self.history(state, *id, request));
        sale.price(wish, drawn, &histories.collect::<Result<Vec<_>>>()?).map_err(unsound)
    }

    /// The reply to `POST /v1/quote`.
    pub(super) fn quote(&self, body: &[u8]) -> Result<Quoted> {
        let wish =
            serde_json::from_slice(body).map_err(|error| refuse(StatusCode::BAD_REQUEST, error))?;
        self.with_chain(|chain| {
            let state = chain.state()?;
            let sale = self.sale(&wish, now(&state)?)?;
            self.price(&state, &sale, &wish, sale.drawn_day(rand::random())?)
        })
    }
}
