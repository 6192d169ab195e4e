//! The desk on the network. `docs/reference/services.md` lists the routes.

use super::page::{self, Page};
use super::{locked, refusal::explain, Desk};
use anyhow::Result;
use axum::extract::{Path, Request, State};
use axum::http::{header, HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use parasol_service::{refuse, Refusal, Turns, Visitors};
use parasol_underwriting::retail::AnyProduct;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::os::unix::fs::FileExt;
use std::sync::{atomic::Ordering, Arc};
use std::time::Instant;

const MAX_QUOTE_KIB: usize = 4;
const SEARCHES_A_QUOTE: u32 = 10;
/// Quotes that are worked on at once, and as many offers.
const AT_ONCE: usize = 4;
/// The most of a reference string in one reply: one of its chunks.
const MAX_RANGE_BYTES: u64 = 256 << 10;
/// Those that settle, for each core. While one waits for the chain, another proves.
const WORKERS_A_CORE: usize = 2;
/// Each has a connection, and a node takes 100. A proof uses the other cores too.
const MOST_CORES: usize = 16;

/// Who may ask a desk, and how much.
#[derive(Clone, clap::Args)]
pub struct Access {
    /// Where to listen. Browsers need HTTPS anywhere else, so put a proxy with TLS in front.
    #[arg(long, default_value = "127.0.0.1:8650", value_name = "ADDRESS")]
    pub listen: SocketAddr,
    /// The quotes and applications that each visitor may make in a minute.
    #[arg(long, default_value_t = 20, value_name = "COUNT")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub rate: u32,
    /// Tell visitors apart by the last address in X-Forwarded-For, which that proxy must add.
    #[arg(long)]
    pub behind_proxy: bool,
}

struct Service {
    desk: Arc<Desk>,
    page: Page,
    visitors: Visitors,
    /// A search is made as a name is typed, so it has an allowance of its own.
    searchers: Visitors,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Search {
    name: String,
}

/// A route that makes the desk work.
#[derive(Clone)]
struct Job {
    name: &'static str,
    turns: Turns,
    run: fn(&Desk, &[u8]) -> Result<Response>,
}

#[derive(Serialize)]
struct Health {
    status: &'static str,
    version: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    damaged_files: Option<i64>,
}

/// With its keys in order, however its type declares them.
fn reply(value: Result<impl Serialize>) -> Result<Response> {
    let mut value = serde_json::to_value(value?)?;
    value.sort_all_objects();
    Ok(Json(value).into_response())
}

fn search(desk: &Desk, body: &[u8]) -> Result<Response> {
    let malformed = |_| refuse(StatusCode::BAD_REQUEST, "a search has only a name");
    let Search { name } = serde_json::from_slice(body).map_err(malformed)?;
    reply(Ok(desk.towns.find(&name)))
}

fn not_found() -> Refusal {
    Refusal(StatusCode::NOT_FOUND, "there is nothing here".into())
}

/// The one range that a request asks for, cut to a file's length.
fn range(headers: &HeaderMap, length: u64) -> Option<RangeInclusive<u64>> {
    let asked = headers.get(header::RANGE)?.to_str().ok()?.strip_prefix("bytes=")?;
    let (first, last) = asked.split_once('-')?;
    let (first, last) =
        (first.parse().ok()?, last.parse::<u64>().ok()?.min(length.checked_sub(1)?));
    (last.checked_sub(first)? < MAX_RANGE_BYTES).then_some(first..=last)
}

impl Service {
    async fn work(&self, job: &Job, request: Request) -> Result<Response, Refusal> {
        let visitors = if job.name == "towns" { &self.searchers } else { &self.visitors };
        let (desk, run) = (self.desk.clone(), job.run);
        job.turns
            .take((request, visitors), "desk", move |body| run(&desk, body))
            .await
            .map_err(explain)
    }

    fn health(&self) -> Response {
        let (code, status) = match *locked(&self.desk.trouble) {
            None => (StatusCode::OK, "ok"),
            Some(_) => (StatusCode::SERVICE_UNAVAILABLE, "cannot sell"),
        };
        let damaged_files = self.desk.book.damaged().ok().filter(|it| *it > 0);
        (code, Json(Health { status, version: env!("CARGO_PKG_VERSION"), damaged_files }))
            .into_response()
    }

    fn string(&self, id: &str, headers: &HeaderMap) -> Result<Response, Refusal> {
        let id: Option<[u8; 32]> =
            parasol_cover::from_hex(id).ok().and_then(|id| id.try_into().ok());
        let file = id.and_then(|id| self.desk.strings.get(&id)).ok_or_else(not_found)?;
        let length = file.metadata().map_err(|error| explain(error.into()))?.len();
        let rule = format!("ask for one Range of up to {MAX_RANGE_BYTES} bytes");
        let range =
            range(headers, length).ok_or(Refusal(StatusCode::RANGE_NOT_SATISFIABLE, rule))?;
        let (first, last) = range.into_inner();
        let mut bytes = vec![0; (last - first + 1) as usize];
        file.read_exact_at(&mut bytes, first).map_err(|error| {
            self.desk.has_damaged_string.store(true, Ordering::Relaxed);
            explain(error.into())
        })?;
        let headers = [
            (header::CONTENT_RANGE, format!("bytes {first}-{last}/{length}")),
            (header::CACHE_CONTROL, page::FOR_GOOD.into()),
            (header::ETAG, format!("\"{length}\"")),
        ];
        Ok((StatusCode::PARTIAL_CONTENT, headers, bytes).into_response())
    }

    fn router(self) -> Result<Router> {
        type Shared = State<Arc<Service>>;
        let guards = page::guards(&self.desk.settings.catalogue.origins()?)?;
        let products = self.desk.settings.catalogue.products();
        let most_offered_kib = products.iter().map(AnyProduct::most_file_kib).max().unwrap_or(0);
        let guard = move |mut response: Response| {
            response.headers_mut().extend(guards.clone());
            response.headers_mut().entry(header::CACHE_CONTROL).or_insert(NO_STORE);
            std::future::ready(response)
        };
        let job = |name, kib, run| {
            let job = Job { name, run, turns: Turns::new(AT_ONCE, kib) };
            post(|State(service): Shared, request: Request| async move {
                let started = Instant::now();
                let response = service.work(&job, request).await.into_response();
                let (status, millis) = (response.status().as_u16(), started.elapsed().as_millis());
                log::info!("POST /v1/{} {status} in {millis} ms", job.name);
                response
            })
        };
        let string = |State(it): Shared, Path(id): Path<String>, headers: HeaderMap| async move {
            it.string(&id, &headers)
        };
        let metrics = |State(it): Shared| async move {
            let page = tokio::task::spawn_blocking(move || it.desk.metrics());
            page.await.map_err(anyhow::Error::new).and_then(|it| it).map_err(explain)
        };
        let health = |State(it): Shared| async move {
            let health = tokio::task::spawn_blocking(move || it.health());
            health.await.map_err(|error| explain(error.into()))
        };
        let file = |State(it): Shared, request: Request| async move {
            let name = request.uri().path().trim_start_matches('/');
            let name = if name.is_empty() { page::INDEX } else { name };
            it.page.get(name, request.headers()).ok_or_else(not_found)
        };
        Ok(Router::new()
            .route("/health", get(health))
            .route("/metrics", get(metrics))
            .route(
                "/v1/products",
                get(|State(it): Shared| async move { Json(it.desk.catalogue()) }),
            )
            .route("/v1/quote", job("quote", MAX_QUOTE_KIB, |desk, body| reply(desk.quote(body))))
            .route(
                "/v1/offer",
                job("offer", most_offered_kib, |desk, body| reply(desk.offer(body))),
            )
            .route(
                "/v1/order",
                job("order", most_offered_kib, |desk, body| reply(desk.order(body))),
            )
            .route("/v1/towns", job("towns", 1, search))
            .route("/v1/strings/{id}", get(string))
            .fallback(get(file))
            .layer(axum::middleware::map_response(guard))
            .with_state(Arc::new(self)))
    }
}

const NO_STORE: header::HeaderValue = header::HeaderValue::from_static("no-store");

/// Serves until a signal comes. `listening` is given the address once requests can be made.
pub fn serve(
    desk: Desk,
    page: Page,
    access: &Access,
    listening: impl FnOnce(SocketAddr) -> Result<()>,
) -> Result<()> {
    let desk = Arc::new(desk);
    let start = |work: fn(&Desk)| {
        let desk = desk.clone();
        std::thread::spawn(move || work(&desk));
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    (0..cores.min(MOST_CORES) * WORKERS_A_CORE).for_each(|_| start(|desk| desk.keep_settling()));
    start(Desk::keep_looking);
    start(|desk| desk.keep_counting());
    start(Desk::keep_offering);
    let visitors = Visitors::new(access.rate, access.behind_proxy);
    let searchers =
        Visitors::new(access.rate.saturating_mul(SEARCHES_A_QUOTE), access.behind_proxy);
    parasol_service::serve(
        access.listen,
        Service { desk, page, visitors, searchers }.router()?,
        listening,
    )
}
