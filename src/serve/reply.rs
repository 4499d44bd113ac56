//! What goes back to the client?

use std::fmt::Display;
use std::io;

use http_body_util::combinators::BoxBody;
use http_body_util::{BodyExt, Full};
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderValue, RETRY_AFTER, WWW_AUTHENTICATE};
use serde::Serialize;

use crate::error::{Error, ErrorKind};

pub(super) type Response = hyper::Response<BoxBody<Bytes, io::Error>>;
pub(super) type Outcome = Result<Response, Refusal>;

pub(super) fn typed(media_type: &'static str, body: BoxBody<Bytes, io::Error>) -> Response {
    let mut response = Response::new(body);
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}

pub(super) fn whole(media_type: &'static str, body: impl Into<Bytes>) -> Response {
    typed(
        media_type,
        Full::new(body.into())
            .map_err(|never| match never {})
            .boxed(),
    )
}

pub(super) fn json(value: &impl Serialize) -> Outcome {
    Ok(whole(
        "application/json",
        serde_json::to_vec(value).map_err(Refusal::internal)?,
    ))
}

/// A request that gets `{"error": "…"}`.
pub(super) struct Refusal {
    status: StatusCode,
    message: String,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
        }
    }

    pub(super) fn bad(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn busy() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the server is busy; try again shortly",
        )
    }

    pub(super) fn internal(message: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    pub(super) fn into_response(self) -> Response {
        let mut response = whole(
            "application/json",
            serde_json::json!({"error": self.message}).to_string(),
        );
        *response.status_mut() = self.status;
        let hint = match self.status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(hint.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Input => Self::bad(error),
            ErrorKind::Stopped => Self::new(StatusCode::GATEWAY_TIMEOUT, error),
            _ => Self::internal(error),
        }
    }
}
