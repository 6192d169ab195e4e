//! Why the desk says no, as a status and words for the household.

use axum::http::{header, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::Json;
use parasol_client::chain::Failure;
use serde::Serialize;

/// It goes to the visitor, and is never logged.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
pub(super) struct Refusal(pub StatusCode, pub String);

#[derive(Serialize)]
struct Reason {
    error: String,
}

/// An error that is the visitor's to hear of.
pub(super) fn refuse(status: StatusCode, reason: impl std::fmt::Display) -> anyhow::Error {
    Refusal(status, format!("{reason:#}")).into()
}

/// The same, for something that the visitor sent.
pub(super) fn unsound(reason: impl std::fmt::Display) -> anyhow::Error {
    refuse(StatusCode::UNPROCESSABLE_ENTITY, reason)
}

impl From<anyhow::Error> for Refusal {
    fn from(error: anyhow::Error) -> Self {
        let error = match error.downcast() {
            Ok(refusal) => return refusal,
            Err(error) => error,
        };
        // Whatever has read a site is refused above, so this is of the node or the disk.
        log::error!("{error:#}");
        let (status, reason) = match error.downcast_ref() {
            Some(Failure::Refused { name, .. }) => {
                (StatusCode::CONFLICT, format!("the chain refused the insurer's offer with {name}"))
            }
            Some(_) => (StatusCode::SERVICE_UNAVAILABLE, "the desk cannot reach the chain".into()),
            None => (StatusCode::INTERNAL_SERVER_ERROR, "the desk has a fault of its own".into()),
        };
        Self(status, reason)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.0, Json(Reason { error: self.1 })).into_response();
        if matches!(self.0, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.headers_mut().insert(header::RETRY_AFTER, 30.into());
        }
        response
    }
}
