//! Accepting connections, and closing those that do nothing.

use anyhow::{Context, Result};
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::{net::SocketAddr, sync::Arc, time::Duration};
use tokio::signal::unix::{signal, SignalKind};
use tokio::time::{sleep, timeout};
use tokio::{net::TcpListener, sync::Semaphore};

/// How long a connection may wait between requests, unless the operator says otherwise.
pub const IDLE_SECONDS: u32 = 30;
/// The most that are open at once. Each can hold a request and a reply in memory.
const MAX_CONNECTIONS: usize = 4096;
/// After this, a connection closes once its request is answered.
const LIFETIME: Duration = Duration::from_secs(600);

/// Where a request came from. Each has it as an extension.
#[derive(Clone, Copy)]
pub(crate) struct Peer(pub std::net::IpAddr);

/// Serves `router` for good. A connection is closed if it takes over `idle` to send a request's
/// head, or, as when its client stops reading, outlasts its lifetime by more than `linger`.
pub async fn listen(listener: TcpListener, router: Router, idle: Duration, linger: Duration) {
    let room = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let place = room.clone().acquire_owned().await;
        let (stream, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                // As when there are no file handles left, until some connection closes.
                log::error!("cannot accept a connection: {error}");
                sleep(Duration::from_secs(1)).await;
                continue;
            }
        };
        let service = TowerToHyperService::new(router.clone().layer(Extension(Peer(peer.ip()))));
        tokio::spawn(async move {
            let _place = place;
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(idle);
            let mut connection =
                std::pin::pin!(http.serve_connection(TokioIo::new(stream), service));
            if timeout(LIFETIME, connection.as_mut()).await.is_err() {
                connection.as_mut().graceful_shutdown();
                drop(timeout(linger, connection).await);
            }
        });
    }
}

/// Serves `router` until a signal comes. `listening` is given the address once requests can be made.
/// Work that is under way is then cut off, so it must lose nothing by that.
pub fn serve(
    address: SocketAddr,
    router: Router,
    listening: impl FnOnce(SocketAddr) -> Result<()>,
) -> Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let listener = TcpListener::bind(address).await;
        let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        listening(listener.local_addr()?)?;
        let [idle, linger] = [IDLE_SECONDS.into(), 300].map(Duration::from_secs);
        tokio::select! {
            () = listen(listener, router, idle, linger) => {}
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        Ok(())
    });
    runtime.shutdown_background();
    served
}
