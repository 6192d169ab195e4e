//! What the provider's service, the desk and the gateway share: limits on connections, bodies and
//! visitors, refusals and metrics.

mod browsers;
mod connections;
mod metrics;
mod refusal;
mod visitors;
mod work;

pub use browsers::allow_any_page;
pub use connections::{listen, serve, IDLE_SECONDS};
pub use metrics::{metrics_page, Metric};
pub use refusal::{refuse, unsound, Refusal};
pub use visitors::Visitors;
pub use work::Turns;

use axum::body::{Body, Bytes};
use axum::http::StatusCode;
use std::time::Duration;

const BODY_TIMEOUT: Duration = Duration::from_secs(30);

/// A body of up to `kib` KiB, or the status and the reason to refuse it with.
pub async fn read(body: Body, kib: usize) -> Result<Bytes, (StatusCode, String)> {
    let body = tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, kib << 10)).await;
    let late = "the request took too long to arrive";
    body.map_err(|_| (StatusCode::REQUEST_TIMEOUT, late.into()))?
        .map_err(|_| (StatusCode::PAYLOAD_TOO_LARGE, format!("this request is at most {kib} KiB")))
}
