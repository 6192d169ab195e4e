//! Why a service says no, as a status and words for its visitor.

use axum::http::{header, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::Json;
use serde::Serialize;

/// It goes to the visitor, and is never logged.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
pub struct Refusal(pub StatusCode, pub String);

#[derive(Serialize)]
struct Reason {
    error: String,
}

/// An error that is the visitor's to hear of.
pub fn refuse(status: StatusCode, reason: impl std::fmt::Display) -> anyhow::Error {
    Refusal(status, format!("{reason:#}")).into()
}

/// The same, for something that the visitor sent.
pub fn unsound(reason: impl std::fmt::Display) -> anyhow::Error {
    refuse(StatusCode::UNPROCESSABLE_ENTITY, reason)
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
