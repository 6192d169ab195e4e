//! The HTTP service: `GET /health`, `GET /metrics`, and `POST` to `/v1/identity`, `/v1/answer`,
//! `/v1/coverage` and `/v1/history`.

mod addresses;
mod failure;
mod health;
mod metrics;
mod shared;
mod tokens;

pub use addresses::Addresses;
pub use parasol_service::{listen, Visitors, IDLE_SECONDS};
pub use shared::{SharedTokens, SHARED_MIB};
pub use tokens::{Tokens, MIN_TOKEN_BYTES};

use crate::answer::{Asker, Data, Job, Provider};
use crate::history::{past_days, past_steps};
use crate::{record::Record, record::Verdict, store::Store};
use anyhow::Result;
use axum::extract::{Request, State};
use axum::http::{header, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{body::Body, body::Bytes, Json, Router};
use failure::Failure;
use health::{Health, Seen};
use metrics::Metrics;
use parasol_base::document::{AnyRequest, Document, Either};
use parasol_base::{either, time};
use parasol_claim::{identity::Challenge, AnswerOf, Datum, PublicKey, Query, MAX_COPIES};
use parasol_files::{past::HistoryRequest, past_steps::StepsRequest};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// The largest request body, in MiB. The largest valid request is about 6.
pub const MAX_BODY_MIB: usize = 8;
/// How long a request is worked on, unless the operator says otherwise. Clients wait 120 s.
pub const WORK_SECONDS: u32 = 100;
/// The largest challenge, or request for a history.
const MAX_SMALL_KIB: usize = 4;
/// Requests being read or answered at once. One token gets half of them, and one more answer.
const CONCURRENT_REQUESTS: usize = 8;
/// More than a sample takes of a kept answer, and than the rest of it does.
const SAMPLE_BYTES: u64 = 24;
const ANSWER_BYTES: u64 = 8192;

/// A provider on the network.
pub struct Service {
    /// Where its answers are kept: in the store, unless this is changed.
    pub record: Record,
    /// Where clients call it.
    pub addresses: Addresses,
    /// How long it works on one request.
    pub work_limit: Duration,
    /// Who may ask.
    pub tokens: Arc<Tokens>,
    /// Who else may, within narrower limits.
    pub shared: Option<SharedTokens>,
    provider: Provider,
    store: Store,
    metrics: Metrics,
    health: Health,
    working: Arc<Semaphore>,
}

#[derive(serde::Serialize)]
struct Status {
    key: PublicKey,
    status: &'static str,
    version: &'static str,
}

/// A body of up to `kib` KiB.
async fn read(body: Body, kib: usize) -> Result<Bytes, Failure> {
    parasol_service::read(body, kib).await.map_err(|(status, reason)| Failure(status, reason))
}

fn parse(body: &[u8]) -> Result<AnyRequest, Failure> {
    let request = AnyRequest::from_json(body)
        .map_err(|error| Failure(StatusCode::BAD_REQUEST, error.to_string()))?;
    if either!(&request, request => request.scope().repeats_a_cell()) {
        let rule = format!("a request names one cell at most {MAX_COPIES} times");
        return Err(Failure(StatusCode::BAD_REQUEST, rule));
    }
    Ok(request)
}

fn json_bytes(body: Vec<u8>) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

fn json(document: &impl Document) -> Result<Response> {
    Ok(json_bytes(document.to_json()?.to_vec()))
}

impl Service {
    /// A service that lets each of `tokens` make `per_minute` requests a minute.
    pub fn new<'a>(
        provider: Provider,
        store: Store,
        tokens: impl IntoIterator<Item = &'a str>,
        per_minute: u32,
    ) -> Result<Self> {
        Ok(Self {
            record: store.record(),
            addresses: Addresses::default(),
            work_limit: Duration::from_secs(WORK_SECONDS.into()),
            // Said of every request to come, it would cover an unfinished backfill too.
            provider: Provider { complete: false, ..provider },
            store,
            tokens: Arc::new(Tokens::new(tokens, per_minute, CONCURRENT_REQUESTS / 2)?),
            shared: None,
            metrics: Metrics::new()?,
            health: Health::default(),
            working: Arc::new(Semaphore::new(CONCURRENT_REQUESTS)),
        })
    }

    /// Checks the token, spends one request of its allowance, takes turns to work, and reads a body
    /// of up to `kib` KiB.
    async fn admit(
        &self,
        request: Request,
        kib: usize,
    ) -> Result<(Bytes, Asker, Vec<OwnedSemaphorePermit>), Failure> {
        let token = request.headers().get(header::AUTHORIZATION);
        let token = token.and_then(|it| it.as_bytes().strip_prefix(b"Bearer ")).unwrap_or_default();
        if let Some(shared) = self.shared.as_ref().filter(|shared| shared.has(token)) {
            let (body, turn) = shared.admit(request, kib).await?;
            return Ok((body, Asker::Anyone(shared.bytes()), vec![turn]));
        }
        let (hash, is_answer) =
            (parasol_sonic::digest(token), request.uri().path() == "/v1/answer");
        let busy = || Failure(StatusCode::SERVICE_UNAVAILABLE, "the provider is busy".into());
        let own = self.tokens.spend(&hash, is_answer)?.ok_or_else(busy)?;
        let wait = if own.waits { self.work_limit } else { Duration::ZERO };
        let turn = tokio::time::timeout(wait, self.working.clone().acquire_owned()).await;
        let turns = vec![own.permit, turn.ok().and_then(Result::ok).ok_or_else(busy)?];
        Ok((read(request.into_body(), kib).await?, Asker::Customer(hash), turns))
    }

    /// It takes no token, which the client shows only to a service that has passed.
    async fn identify(&self, body: Body) -> Result<Response, Failure> {
        let malformed = |_| Failure(StatusCode::BAD_REQUEST, "that is no challenge".into());
        let challenge: Challenge =
            serde_json::from_slice(&read(body, MAX_SMALL_KIB).await?).map_err(malformed)?;
        if !self.addresses.contains(&challenge.url) {
            let reason = "that address is not this provider's own; if it is, its operator must \
                          give it to `serve` with --url";
            return Err(Failure(StatusCode::MISDIRECTED_REQUEST, reason.into()));
        }
        Ok(Json(challenge.sign(&self.provider.key)).into_response())
    }

    /// Once a disk is nearly full, each token has a part of what is left, so that no customer can
    /// use up the room for another's answers.
    fn answer(&self, asker: Asker, request: &AnyRequest, job: &Job) -> Result<Response> {
        let Asker::Customer(token) = asker else { return self.sign(asker, request, job) };
        let records = [self.record.clone(), self.store.record()];
        let reserve = records.iter().filter_map(Record::reserve_in_use).min();
        if reserve.is_some_and(|bytes| !self.tokens.has_reserve(&token, bytes / 2)) {
            return self.sign(Asker::Anyone(0), request, job);
        }
        let samples = either!(request, it => it.scope().samples()) as u64;
        let bytes = records.len() as u64 * (ANSWER_BYTES + samples * SAMPLE_BYTES);
        let answer = self.sign(asker, request, job);
        answer.inspect(|_| self.tokens.take_of_reserve(&token, reserve.map(|_| bytes)))
    }

    fn sign(&self, asker: Asker, request: &AnyRequest, job: &Job) -> Result<Response> {
        let (provider, data) = (&self.provider, Data::Store(&self.store));
        match request {
            Either::First(request) => {
                self.reply(&provider.samples_for(asker, (request, data, job))?)
            }
            Either::Second(request) => {
                self.reply(&provider.values_for(asker, (request, data, job))?)
            }
        }
    }

    fn coverage(&self, _: Asker, request: &AnyRequest, job: &Job) -> Result<Response> {
        json(&self.provider.coverage(request, &self.store, job)?)
    }

    fn reply(&self, answer: &AnswerOf<impl Datum>) -> Result<Response> {
        json(answer).inspect(|_| self.metrics.answered(Verdict::of(answer)))
    }

    fn failure(&self, error: anyhow::Error) -> Failure {
        Failure::of(&error, &self.health)
    }

    /// Does work that blocks.
    async fn apart(
        self: Arc<Self>,
        work: impl FnOnce(&Self) -> Result<Response, Failure> + Send + 'static,
    ) -> Result<Response, Failure> {
        let own = self.clone();
        tokio::task::spawn_blocking(move || work(&own))
            .await
            .map_err(|it| self.failure(it.into()))?
    }

    fn seen(&self) -> Seen {
        self.health.seen(&self.store, &self.record)
    }

    fn health(&self) -> Result<Response, Failure> {
        let (code, status) = match self.seen().trouble() {
            None => (StatusCode::OK, "ok"),
            Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, trouble),
        };
        let (key, version) = (self.provider.key.public(), env!("CARGO_PKG_VERSION"));
        Ok((code, Json(Status { key, status, version })).into_response())
    }

    fn metrics(&self) -> Result<Response, Failure> {
        let shared = self.shared.as_ref().map(SharedTokens::bytes);
        let page = self.metrics.render(&self.seen(), self.tokens.count(), shared);
        let page = page.map_err(|error| self.failure(error))?;
        Ok(([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], page).into_response())
    }

    /// Admits a request about a period, and does `work` on it for as long as its client waits.
    async fn work(
        self: Arc<Self>,
        request: Request,
        work: fn(&Self, Asker, &AnyRequest, &Job) -> Result<Response>,
    ) -> Result<Response, Failure> {
        let route = request.uri().path().to_owned();
        let (body, asker, turn) = self.admit(request, MAX_BODY_MIB << 10).await?;
        // If the client hangs up, this future is dropped, and `waiting` with it.
        let (waiting, started, limit) = (Arc::new(()), Instant::now(), self.work_limit);
        let client = Arc::downgrade(&waiting);
        let job = Job {
            record: self.record.clone(),
            now: time::now(),
            is_abandoned: Box::new(move || client.strong_count() == 0 || started.elapsed() > limit),
        };
        let work = self.apart(move |own| {
            let (_turn, result) = (turn, work(own, asker, &parse(&body)?, &job));
            if result.is_err() && (job.is_abandoned)() {
                log::info!("POST {route} given up");
            }
            result.map_err(|error| own.failure(error))
        });
        work.await
    }

    async fn history(self: Arc<Self>, request: Request) -> Result<Response, Failure> {
        let (body, _, turn) = self.admit(request, MAX_SMALL_KIB).await?;
        let request = Either::<HistoryRequest, StepsRequest>::from_json(&body)
            .map_err(|error| Failure(StatusCode::BAD_REQUEST, error.to_string()))?;
        let work = self.apart(move |own| {
            let (_turn, store, key) = (turn, &own.store, &own.provider.key);
            let signed = match &request {
                Either::First(it) => past_days(store, it).and_then(|days| days.signed(it, key)),
                Either::Second(it) => past_steps(store, it).and_then(|steps| steps.signed(it, key)),
            };
            signed.map(json_bytes).map_err(|error| own.failure(error))
        });
        work.await
    }

    /// The routes.
    pub fn router(self) -> Router {
        let answer = |State(service): State<Arc<Self>>, request: Request| async move {
            let started = Instant::now();
            let response = service.clone().work(request, Self::answer).await.into_response();
            service.metrics.replied(response.status(), started.elapsed());
            log::info!(
                "POST /v1/answer {} in {} ms",
                response.status().as_u16(),
                started.elapsed().as_millis()
            );
            response
        };
        let identify = |State(service): State<Arc<Self>>, body: Body| async move {
            service.identify(body).await
        };
        let history = |State(service): State<Arc<Self>>, request: Request| service.history(request);
        let coverage = |State(service): State<Arc<Self>>, request: Request| {
            service.work(request, Self::coverage)
        };
        Router::new()
            .route("/v1/identity", post(identify))
            .route("/v1/answer", post(answer))
            .route("/v1/coverage", post(coverage))
            .route("/v1/history", post(history))
            .layer(axum::middleware::from_fn(parasol_service::allow_any_page))
            .route("/health", get(|State(service): State<Arc<Self>>| service.apart(Self::health)))
            .route("/metrics", get(|State(service): State<Arc<Self>>| service.apart(Self::metrics)))
            .with_state(Arc::new(self))
    }
}
