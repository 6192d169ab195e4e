//! Requests that block, a few at a time.

use crate::{read, refuse, Refusal, Visitors};
use anyhow::Result;
use axum::extract::Request;
use axum::http::StatusCode;
use std::sync::Arc;
use tokio::sync::Semaphore;

/// How much of one kind of work a service takes on.
#[derive(Clone)]
pub struct Turns {
    kib: usize,
    free: Arc<Semaphore>,
}

impl Turns {
    /// For `at_once` requests, each of up to `kib` KiB.
    pub fn new(at_once: usize, kib: usize) -> Self {
        Self { kib, free: Arc::new(Semaphore::new(at_once)) }
    }

    /// Runs `work` on a request's body, if its sender and the service have room for it.
    pub async fn take<T: Send + 'static>(
        &self,
        (request, visitors): (Request, &Visitors),
        service: &str,
        work: impl FnOnce(&[u8]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        if !visitors.admit(&request) {
            let reason = "that is too many requests; wait a minute";
            return Err(refuse(StatusCode::TOO_MANY_REQUESTS, reason));
        }
        // Before taking a turn, so that a slow sender holds none.
        let body = read(request.into_body(), self.kib).await;
        let body = body.map_err(|(status, reason)| Refusal(status, reason))?;
        let busy = |_| refuse(StatusCode::SERVICE_UNAVAILABLE, format!("the {service} is busy"));
        let turn = self.free.clone().try_acquire_owned().map_err(busy)?;
        tokio::task::spawn_blocking(move || (work(&body), turn).0).await?
    }
}
