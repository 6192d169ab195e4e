//! What a household is told of a failure.

use axum::http::StatusCode;
use parasol_client::chain::Failure;
use parasol_service::Refusal;

pub(super) fn explain(error: anyhow::Error) -> Refusal {
    let error = match error.downcast() {
        Ok(refusal) => return refusal,
        Err(error) => error,
    };
    // Whatever has read a site is refused above, so this is of the node, the database or the disk.
    log::error!("{error:#}");
    let (status, reason) = match error.downcast_ref() {
        Some(Failure::Refused { name, .. }) => {
            (StatusCode::CONFLICT, format!("the chain refused the insurer's offer with {name}"))
        }
        Some(_) => (StatusCode::SERVICE_UNAVAILABLE, "the desk cannot reach the chain".into()),
        None => (StatusCode::INTERNAL_SERVER_ERROR, "the desk has a fault of its own".into()),
    };
    Refusal(status, reason)
}
