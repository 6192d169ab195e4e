//! The desk on the network. `docs/reference/services.md` lists the routes.

use super::book::Scope;
use super::page::{self, Page};
use super::refusal::{refuse, Refusal};
use super::{locked, Desk};
use anyhow::{Context, Result};
use axum::extract::{Path, Request, State};
use axum::http::{header, HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use parasol_service::Visitors;
use parasol_underwriting::retail::AnyProduct;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::os::unix::fs::FileExt;
use std::sync::{atomic::Ordering, Arc};
use std::time::{Duration, Instant};
use tokio::signal::unix::{signal, SignalKind};
use tokio::sync::Semaphore;

const MAX_QUOTE_KIB: usize = 4;
const SEARCHES_A_QUOTE: u32 = 10;
/// Quotes that are worked on at once, and as many offers.
const AT_ONCE: usize = 4;
/// The most of a reference string in one reply: one of its chunks.
const MAX_RANGE_BYTES: u64 = 256 << 10;
const LOOK_EVERY: Duration = Duration::from_secs(5);
/// Open policies are looked up once in this many looks.
const LOOKS_A_SWEEP: u32 = 120;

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
    kib: usize,
    is_search: bool,
    turns: Arc<Semaphore>,
    run: fn(&Desk, &[u8]) -> Result<Response>,
}

#[derive(Serialize)]
struct Health {
    status: &'static str,
    version: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    damaged_files: Option<usize>,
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
        let visitors = if job.is_search { &self.searchers } else { &self.visitors };
        if !visitors.admit(&request) {
            let reason = "that is too many requests; wait a minute";
            return Err(Refusal(StatusCode::TOO_MANY_REQUESTS, reason.into()));
        }
        // Before taking a turn, so that a slow sender holds none.
        let body = parasol_service::read(request.into_body(), job.kib).await;
        let body = body.map_err(|(status, reason)| Refusal(status, reason))?;
        let busy = |_| Refusal(StatusCode::SERVICE_UNAVAILABLE, "the desk is busy".into());
        let turn = job.turns.clone().try_acquire_owned().map_err(busy)?;
        let (desk, run) = (self.desk.clone(), job.run);
        let work = tokio::task::spawn_blocking(move || (run(&desk, &body), turn).0);
        Ok(work.await.map_err(anyhow::Error::new)??)
    }

    fn health(&self) -> Response {
        let (code, status) = match *locked(&self.desk.trouble) {
            None => (StatusCode::OK, "ok"),
            Some(_) => (StatusCode::SERVICE_UNAVAILABLE, "cannot sell"),
        };
        let damaged_files = Some(locked(&self.desk.damaged_files).len()).filter(|it| *it > 0);
        (code, Json(Health { status, version: env!("CARGO_PKG_VERSION"), damaged_files }))
            .into_response()
    }

    fn string(&self, id: &str, headers: &HeaderMap) -> Result<Response, Refusal> {
        let id: Option<[u8; 32]> =
            parasol_cover::from_hex(id).ok().and_then(|id| id.try_into().ok());
        let file = id.and_then(|id| self.desk.strings.get(&id)).ok_or_else(not_found)?;
        let length = file.metadata().map_err(anyhow::Error::new)?.len();
        let rule = format!("ask for one Range of up to {MAX_RANGE_BYTES} bytes");
        let range =
            range(headers, length).ok_or(Refusal(StatusCode::RANGE_NOT_SATISFIABLE, rule))?;
        let (first, last) = range.into_inner();
        let mut bytes = vec![0; (last - first + 1) as usize];
        file.read_exact_at(&mut bytes, first).map_err(|error| {
            self.desk.has_damaged_string.store(true, Ordering::Relaxed);
            anyhow::Error::new(error)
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
            let job = Job {
                name,
                kib,
                run,
                is_search: name == "towns",
                turns: Arc::new(Semaphore::new(AT_ONCE)),
            };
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
            let page = page.await.map_err(anyhow::Error::new)??;
            Ok::<_, Refusal>(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], page))
        };
        let file = |State(it): Shared, request: Request| async move {
            let name = request.uri().path().trim_start_matches('/');
            let name = if name.is_empty() { page::INDEX } else { name };
            it.page.get(name, request.headers()).ok_or_else(not_found)
        };
        Ok(Router::new()
            .route("/health", get(|State(it): Shared| async move { it.health() }))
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
    let (watched, settling) = (desk.clone(), desk.clone());
    std::thread::spawn(move || settling.keep_settling());
    std::thread::spawn(move || {
        for look in (1..=LOOKS_A_SWEEP).cycle() {
            std::thread::sleep(LOOK_EVERY);
            watched.look_around(if look == LOOKS_A_SWEEP { Scope::All } else { Scope::Waiting });
        }
    });
    let visitors = Visitors::new(access.rate, access.behind_proxy);
    let searchers =
        Visitors::new(access.rate.saturating_mul(SEARCHES_A_QUOTE), access.behind_proxy);
    let router = Service { desk, page, visitors, searchers }.router()?;
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let listener = tokio::net::TcpListener::bind(access.listen).await;
        let listener = listener.with_context(|| format!("cannot listen on {}", access.listen))?;
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        listening(listener.local_addr()?)?;
        let [idle, linger] = [parasol_service::IDLE_SECONDS.into(), 300].map(Duration::from_secs);
        tokio::select! {
            () = parasol_service::listen(listener, router, idle, linger) => {}
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        Ok(())
    });
    // An offer on its way loses nothing by being cut off.
    runtime.shutdown_background();
    served
}
