//! The HTTP service: `GET /health`, `POST /v1/identity` and `POST /v1/answer`.

mod addresses;
mod failure;

pub use addresses::Addresses;

use crate::answer::{Data, Job, Provider};
use crate::{record::Record, store::Store};
use anyhow::{ensure, Result};
use axum::extract::State;
use axum::http::{header, HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{body::Body, body::Bytes, Json, Router};
use failure::Failure;
use parasol_claim::{identity::Challenge, Hash, Query, MAX_COPIES};
use parasol_files::document::{AnyRequest, Document, Either};
use parasol_files::{either, output, time};
use serde_json::json;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// The largest request body, in MiB. The largest valid request is about 6.
pub const MAX_BODY_MIB: usize = 8;
/// The shortest access token.
pub const MIN_TOKEN_BYTES: usize = 16;
/// How long a request is worked on, unless the operator says otherwise. Clients wait 120 s.
pub const WORK_SECONDS: u32 = 100;
const MAX_CHALLENGE_KIB: usize = 4;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);
/// Requests being read or answered at once. One token gets half of them.
const CONCURRENT_REQUESTS: usize = 8;

/// One token's allowance, which refills steadily.
struct Allowance {
    left: f64,
    at: Instant,
    working: Arc<Semaphore>,
}

/// A provider on the network.
pub struct Service {
    /// Where its answers are kept: in the store, unless this is changed.
    pub record: Record,
    /// Where clients call it.
    pub addresses: Addresses,
    /// How long it works on one request.
    pub work_limit: Duration,
    provider: Provider,
    store: Store,
    tokens: Vec<(Hash, Mutex<Allowance>)>,
    per_minute: f64,
    working: Arc<Semaphore>,
}

/// A body of up to `kib` KiB.
async fn read(body: Body, kib: usize) -> Result<Bytes, Failure> {
    let body = tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, kib << 10)).await;
    let late = "the request took too long to arrive";
    body.map_err(|_| Failure(StatusCode::REQUEST_TIMEOUT, late.into()))?.map_err(|_| {
        Failure(StatusCode::PAYLOAD_TOO_LARGE, format!("this request is at most {kib} KiB"))
    })
}

impl Service {
    /// A service that lets each of `tokens` make `per_minute` requests a minute.
    pub fn new<'a>(
        provider: Provider,
        store: Store,
        tokens: impl IntoIterator<Item = &'a str>,
        per_minute: u32,
    ) -> Result<Self> {
        let token = |token: &str| {
            ensure!(
                token.len() >= MIN_TOKEN_BYTES,
                "an access token needs at least {MIN_TOKEN_BYTES} characters"
            );
            Ok((
                parasol_sonic::digest(token.as_bytes()),
                Mutex::new(Allowance {
                    left: per_minute.into(),
                    at: Instant::now(),
                    working: Arc::new(Semaphore::new(CONCURRENT_REQUESTS / 2)),
                }),
            ))
        };
        let tokens = tokens.into_iter().map(token).collect::<Result<Vec<_>>>()?;
        ensure!(
            !tokens.is_empty(),
            "the service needs an access token: give --token-file, or set PARASOL_PROVIDER_TOKEN"
        );
        Ok(Self {
            record: store.record(),
            addresses: Addresses::default(),
            work_limit: Duration::from_secs(WORK_SECONDS.into()),
            // Said of every request to come, it would cover an unfinished backfill too.
            provider: Provider { complete: false, ..provider },
            store,
            tokens,
            per_minute: per_minute.into(),
            working: Arc::new(Semaphore::new(CONCURRENT_REQUESTS)),
        })
    }

    /// Checks the token, spends one request of its allowance, and takes a turn to work.
    fn admit(&self, headers: &HeaderMap) -> Result<[OwnedSemaphorePermit; 2], Failure> {
        let token = headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
        let hash = parasol_sonic::digest(token.unwrap_or_default());
        let known = self.tokens.iter().find(|(known, _)| known.ct_eq(&hash).into());
        let (_, allowance) = known.ok_or(Failure(
            StatusCode::UNAUTHORIZED,
            "the access token is missing or wrong".into(),
        ))?;
        let mut allowance = allowance.lock().unwrap_or_else(PoisonError::into_inner);
        let left = (allowance.left + allowance.at.elapsed().as_secs_f64() / 60.0 * self.per_minute)
            .min(self.per_minute);
        if left < 1.0 {
            return Err(Failure(
                StatusCode::TOO_MANY_REQUESTS,
                format!("this token is limited to {} requests a minute", self.per_minute),
            ));
        }
        (allowance.left, allowance.at) = (left - 1.0, Instant::now());
        let busy = |_| Failure(StatusCode::SERVICE_UNAVAILABLE, "the provider is busy".into());
        let [own, shared] = [&allowance.working, &self.working]
            .map(|turns| turns.clone().try_acquire_owned().map_err(busy));
        Ok([own?, shared?])
    }

    /// It takes no token, which the client shows only to a service that has passed.
    async fn identify(&self, body: Body) -> Result<Response, Failure> {
        let malformed = |_| Failure(StatusCode::BAD_REQUEST, "that is no challenge".into());
        let challenge: Challenge =
            serde_json::from_slice(&read(body, MAX_CHALLENGE_KIB).await?).map_err(malformed)?;
        if !self.addresses.contains(&challenge.url) {
            let reason = "that address is not this provider's own; if it is, its operator must \
                          give it to `serve` with --url";
            return Err(Failure(StatusCode::MISDIRECTED_REQUEST, reason.into()));
        }
        Ok(Json(challenge.sign(&self.provider.key)).into_response())
    }

    fn work(&self, body: &[u8], job: &Job) -> Result<Response, Failure> {
        let request = AnyRequest::from_json(body)
            .map_err(|error| Failure(StatusCode::BAD_REQUEST, error.to_string()))?;
        if either!(&request, request => request.scope().repeats_a_cell()) {
            let rule = format!("a request names one cell at most {MAX_COPIES} times");
            return Err(Failure(StatusCode::BAD_REQUEST, rule));
        }
        let (provider, data) = (&self.provider, Data::Store(&self.store));
        let answer = match &request {
            Either::First(request) => provider.answer_samples(request, data, job)?.to_json()?,
            Either::Second(request) => provider.answer_values(request, data, job)?.to_json()?,
        };
        Ok(([(header::CONTENT_TYPE, "application/json")], answer.to_vec()).into_response())
    }

    async fn answer(self: Arc<Self>, headers: HeaderMap, body: Body) -> Result<Response, Failure> {
        let turn = self.admit(&headers)?;
        let body = read(body, MAX_BODY_MIB << 10).await?;
        // If the client hangs up, this future is dropped, and `waiting` with it.
        let (waiting, started, limit) = (Arc::new(()), Instant::now(), self.work_limit);
        let client = Arc::downgrade(&waiting);
        let job = Job {
            record: self.record.clone(),
            now: time::now(),
            is_abandoned: Box::new(move || client.strong_count() == 0 || started.elapsed() > limit),
        };
        let work = tokio::task::spawn_blocking(move || {
            let (_turn, result) = (turn, self.work(&body, &job));
            if result.is_err() && (job.is_abandoned)() {
                output::note("POST /v1/answer given up");
            }
            result
        });
        work.await.map_err(anyhow::Error::new)?
    }

    /// The routes.
    pub fn router(self) -> Router {
        let health = |State(service): State<Arc<Self>>| async move {
            Json(
                json!({ "status": "ok", "key": service.provider.key.public(), "version": env!("CARGO_PKG_VERSION") }),
            )
        };
        let answer = |State(service): State<Arc<Self>>, headers: HeaderMap, body: Body| async move {
            let started = Instant::now();
            let response = service.answer(headers, body).await.into_response();
            output::note(format_args!(
                "POST /v1/answer {} in {} ms",
                response.status().as_u16(),
                started.elapsed().as_millis()
            ));
            response
        };
        let identify = |State(service): State<Arc<Self>>, body: Body| async move {
            service.identify(body).await
        };
        Router::new()
            .route("/health", get(health))
            .route("/v1/identity", post(identify))
            .route("/v1/answer", post(answer))
            .with_state(Arc::new(self))
    }
}
