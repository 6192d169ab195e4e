//! Cover that is paid for by bank transfer: taking an order, and offering it once the gateway has the
//! money. The desk asks the gateway, and is told only ids, accounts and premiums.

use super::Desk;
use anyhow::{ensure, Context, Result};
use axum::http::StatusCode;
use parasol_base::crash;
use parasol_client::chain::{Call, Chain};
use parasol_cover::transfer::{Accounts, Paid};
use parasol_cover::{status::Status, to_hex, Account, Policy};
use parasol_policy::{one_time_account, TILL};
use parasol_service::{refuse, unsound};
use parasol_underwriting::retail::{Offered, Ordering};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const ASK_EVERY: Duration = Duration::from_secs(3);
const OFFERS_A_BATCH: usize = 32;
/// A list of some 400,000 orders.
const MOST_BYTES: u64 = 64 << 20;

impl Desk {
    /// The account that sponsors whatever is paid for by transfer.
    fn till(&self) -> Option<Account> {
        self.settings.catalogue.gateway.as_ref()?;
        one_time_account::<[u8; 32]>(self.currency.asset?, &TILL).map(Account::from)
    }

    /// The reply to `POST /v1/order`.
    pub(super) fn order(&self, body: &[u8]) -> Result<Offered> {
        let Ordering { wish, policy } =
            serde_json::from_slice(body).map_err(|error| refuse(StatusCode::BAD_REQUEST, error))?;
        let policy = Policy::from_json(policy.as_bytes()).map_err(unsound)?;
        let sponsor = self.till().ok_or_else(|| unsound("this insurer takes no bank transfers"))?;
        let accounts = Accounts { insuree: policy.terms().insuree, sponsor };
        self.with_chain(|chain| {
            let state = self.state_to_sell_by(chain)?;
            // A household that lost the reply asks again.
            if self.book.has(&policy.id())? {
                return Ok(());
            }
            let teller = self.currency.asset.map(|asset| state.teller(asset)).transpose()?;
            let closed =
                refuse(StatusCode::SERVICE_UNAVAILABLE, "the currency has no gateway just now");
            ensure!(teller.is_some_and(|it| it.key.is_some()), closed);
            let purses = self.purses(&state, None)?;
            ensure!(
                policy.terms().sponsor.is_some(),
                unsound("this policy is not to be paid by transfer")
            );
            self.book.ensure_fits(&policy, &purses)?;
            self.check(chain, &state, (&wish, Some(accounts)), &policy)?;
            self.book.add(&policy, &purses)?;
            crash::point("order stored");
            Ok(())
        })?;
        Ok(Offered { policy: to_hex(policy.id()), status: "ordered".into() })
    }

    fn ask_what_is_paid(&self, gateway: &str) -> Result<Vec<Paid>> {
        let url = format!("{}/v1/paid", gateway.trim_end_matches('/'));
        let asked = serde_json::json!({ "insurer": self.settings.catalogue.insurer.0 });
        let mut reply = self.settings.providers.agent().post(url).send(asked.to_string())?;
        ensure!(reply.status() == StatusCode::OK, "it answers {}", reply.status());
        Ok(serde_json::from_slice(
            &reply.body_mut().with_config().limit(MOST_BYTES).read_to_vec()?,
        )?)
    }

    /// One offer that the chain refuses holds up no other.
    fn offer_paid(&self, chain: &Chain, paid: &[Paid]) -> Result<()> {
        let state = self.state_to_sell_by(chain)?;
        let (purses, now, mut offers) = (self.purses(&state, None)?, state.time()?, Vec::new());
        let ids: Vec<_> = paid.iter().map(|it| it.policy).collect();
        for (paid, _) in
            paid.iter().zip(state.statuses(&ids)?).filter(|it| matches!(it.1, Status::Unknown))
        {
            match self.book.reserve_paid(paid, &purses, now) {
                Ok(policy) => offers.extend(policy.as_ref().map(Call::offer_of).transpose()?),
                Err(error) => log::error!("{error:#}"),
            }
        }
        if offers.is_empty() {
            return Ok(());
        }
        crash::point("orders reserved");
        let count = offers.len();
        let refusals = self.send(chain, &state.each_of(offers)?)?;
        crash::point("orders offered");
        refusals
            .iter()
            .for_each(|refusal| log::error!("cannot offer a policy that is paid for: {refusal}"));
        log::info!("Offered {} that are paid for", count.saturating_sub(refusals.len()));
        self.book.refresh(&chain.state()?, &ids)
    }

    /// Offers what is paid for, for as long as the desk runs. It logs each trouble when it begins.
    pub(super) fn keep_offering(&self) {
        let Some(gateway) = &self.settings.catalogue.gateway else { return };
        let mut last = None;
        loop {
            let paid =
                self.ask_what_is_paid(gateway).context("cannot ask the gateway what is paid for");
            self.counts.is_gateway_silent.store(paid.is_err(), Relaxed);
            let offer = |paid: &[Paid]| self.with_chain(|chain| self.offer_paid(chain, paid));
            let offered = paid.and_then(|paid| paid.chunks(OFFERS_A_BATCH).try_for_each(offer));
            let trouble = offered.err().map(|error| format!("{error:#}"));
            trouble.iter().filter(|_| trouble != last).for_each(|it| log::error!("{it}"));
            last = trouble;
            std::thread::sleep(ASK_EVERY);
        }
    }
}
