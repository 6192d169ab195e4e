//! The gateway on the network. `docs/reference/services.md` lists the routes.

use crate::metrics::Findings;
use crate::{Clerk, Office};
use anyhow::Result;
use axum::extract::{Request, State};
use axum::http::{header, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use parasol_client::chain::{Chain, Failure, Pool};
use parasol_client::{Account, Key};
use parasol_cover::transfer::About;
use parasol_service::{refuse, Refusal, Turns, Visitors};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const ROUND_EVERY: Duration = Duration::from_secs(3);
const RECONCILE_EVERY: Duration = Duration::from_secs(60);
/// A receipt asks every few seconds, and a desk too.
const LOOKS_AN_ORDER: u32 = 10;
/// Requests of each kind that are worked on at once.
const AT_ONCE: usize = 16;
/// A claim under the largest quorum, in hex.
const MAX_KIB: usize = 16;

/// Who may ask a gateway, and how much.
#[derive(Clone, clap::Args)]
pub struct Access {
    /// Where to listen. Browsers need HTTPS anywhere else, so put a proxy with TLS in front.
    #[arg(long, default_value = "127.0.0.1:8660", value_name = "ADDRESS")]
    listen: SocketAddr,
    /// The orders and claims that each visitor may make in a minute.
    #[arg(long, default_value_t = 20, value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    rate: u32,
    /// Tell visitors apart by the last address in X-Forwarded-For, which that proxy must add.
    #[arg(long)]
    behind_proxy: bool,
}

type Connect = Box<dyn Fn() -> Result<Chain> + Send + Sync>;

struct Service {
    office: Office,
    key: Key,
    connect: Connect,
    chains: Pool,
    findings: Mutex<Findings>,
    /// Those who change something, and those who only look.
    visitors: [Visitors; 2],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Whose {
    insurer: Account,
}

#[derive(Serialize)]
struct Relayed {
    block: u64,
}

#[derive(Serialize)]
struct Health {
    status: &'static str,
    version: &'static str,
}

fn explain(error: anyhow::Error) -> Refusal {
    error.downcast().unwrap_or_else(|error: anyhow::Error| match error.downcast_ref() {
        Some(Failure::Refused { name, .. }) => {
            Refusal(StatusCode::CONFLICT, format!("the chain refused it with {name}"))
        }
        failure => {
            log::error!("{error:#}");
            match failure {
                Some(_) => Refusal(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "the gateway cannot reach the chain".into(),
                ),
                None => Refusal(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "the gateway has a fault of its own".into(),
                ),
            }
        }
    })
}

/// A route that takes and gives JSON.
fn job<Asked: DeserializeOwned + 'static, Reply: Serialize + Send + 'static>(
    only_looks: bool,
    run: fn(&Service, Asked) -> Result<Reply>,
) -> axum::routing::MethodRouter<Arc<Service>> {
    let turns = Turns::new(AT_ONCE, MAX_KIB);
    post(move |State(service): State<Arc<Service>>, request: Request| async move {
        let own = service.clone();
        let work = move |body: &[u8]| {
            run(
                &own,
                serde_json::from_slice(body)
                    .map_err(|error| refuse(StatusCode::BAD_REQUEST, error))?,
            )
        };
        let visitors = &service.visitors[usize::from(only_looks)];
        turns.take((request, visitors), "gateway", work).await.map(Json).map_err(explain)
    })
}

impl Service {
    fn with_chain<T>(&self, work: impl FnOnce(&Chain) -> Result<T>) -> Result<T> {
        self.chains.lend(&self.connect, work)
    }

    fn findings(&self) -> Findings {
        *self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It logs each trouble when it begins.
    fn keep_working(&self, mut clerk: Clerk) -> ! {
        let (mut troubles, mut reconciled) = ([None, None], None::<Instant>);
        let mut note = |at: usize, trouble: Option<String>| {
            trouble.iter().filter(|_| troubles[at] != trouble).for_each(|it| log::error!("{it}"));
            troubles[at] = trouble;
            troubles[at].is_none()
        };
        loop {
            let round = self.with_chain(|chain| clerk.round(&self.office, chain, &self.key));
            let mut findings = Findings {
                is_working: note(0, round.err().map(|it| format!("{it:#}"))),
                ..self.findings()
            };
            if findings.is_reconciled != Some(true)
                || reconciled.is_none_or(|at| at.elapsed() > RECONCILE_EVERY)
            {
                let faults =
                    self.with_chain(|chain| self.office.reconcile(chain)).map(|it| it.faults);
                let faults = faults.unwrap_or_else(|error| vec![format!("{error:#}")]);
                let fault = faults.first().map(|it| format!("the books do not reconcile: {it}"));
                (findings.is_reconciled, reconciled) = (Some(note(1, fault)), Some(Instant::now()));
            }
            *self.findings.lock().unwrap_or_else(PoisonError::into_inner) = findings;
            std::thread::sleep(ROUND_EVERY);
        }
    }

    fn health(&self) -> Response {
        let (code, status) = match self.findings().is_working {
            true => (StatusCode::OK, "ok"),
            false => (StatusCode::SERVICE_UNAVAILABLE, "not working"),
        };
        (code, Json(Health { status, version: env!("CARGO_PKG_VERSION") })).into_response()
    }
}

fn router(service: Arc<Service>) -> Router {
    type Shared = State<Arc<Service>>;
    let metrics = |State(it): Shared| async move {
        let page = tokio::task::spawn_blocking(move || it.office.metrics(it.findings())).await;
        page.map_err(anyhow::Error::new).and_then(|it| it).map_err(explain)
    };
    let relay = |it: &Service, relaying| {
        it.with_chain(|chain| it.office.relay(chain, &it.key, &relaying))
            .map(|block| Relayed { block })
    };
    let unstored = |mut response: Response| {
        response
            .headers_mut()
            .insert(header::CACHE_CONTROL, header::HeaderValue::from_static("no-store"));
        std::future::ready(response)
    };
    Router::new()
        .route("/v1/accounts", job(true, |it, About { ticket }| Ok(it.office.accounts(&ticket))))
        .route("/v1/place", job(false, |it, placing| it.office.place(&placing)))
        .route("/v1/status", job(true, |it, About { ticket }| it.office.status(&ticket)))
        .route("/v1/claim", job(false, relay))
        .route("/v1/paid", job(true, |it, Whose { insurer }| it.office.paid(&insurer)))
        .layer(axum::middleware::from_fn(parasol_service::allow_any_page))
        .route("/health", get(|State(it): Shared| async move { it.health() }))
        .route("/metrics", get(metrics))
        .layer(axum::middleware::map_response(unstored))
        .with_state(service)
}

/// Works and serves until a signal comes. `listening` is given the address once requests can be made.
pub fn serve(
    office: Office,
    (key, connect): (Key, Connect),
    access: &Access,
    listening: impl FnOnce(SocketAddr) -> Result<()>,
) -> Result<()> {
    let (clerk, chains) = (Clerk::of(&office)?, Pool::of(connect()?.genesis()?));
    let rates = [access.rate, access.rate.saturating_mul(LOOKS_AN_ORDER)];
    let visitors = rates.map(|rate| Visitors::new(rate, access.behind_proxy));
    let service =
        Arc::new(Service { office, key, connect, chains, findings: Mutex::default(), visitors });
    parasol_service::serve(access.listen, router(service.clone()), |address| {
        std::thread::spawn(move || service.keep_working(clerk));
        listening(address)
    })
}
