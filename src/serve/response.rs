//! Builds responses, and turns failures into a status with `{"error": "…"}`.

use std::fmt::Display;

use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{CONNECTION, CONTENT_TYPE, HeaderValue, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::Serialize;

use super::access::Exposure;
use crate::{Error, ErrorKind};

pub(super) const JSON: &str = "application/json";

/// What every handler returns.
pub(super) type HttpResult = Result<Response, HttpError>;

/// A response with status 200 and a body of this media type.
pub(super) fn with_type(media_type: &'static str, body: impl Into<Body>) -> Response {
    let header = (CONTENT_TYPE, HeaderValue::from_static(media_type));
    ([header], body.into()).into_response()
}

/// Stands for a body that is not sent. Unlike an empty one, it gives no `Content-Length` of 0.
pub(super) fn omitted_body() -> Body {
    Body::from_stream(futures::stream::empty::<std::io::Result<Vec<u8>>>())
}

/// A response with status 200 and a JSON body.
pub(super) fn json(value: &impl Serialize) -> HttpResult {
    let body = serde_json::to_vec(value).map_err(HttpError::internal)?;
    Ok(with_type(JSON, body))
}

/// The body of a response with a 4xx or 5xx status.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Error")]
pub(super) struct HttpError {
    #[serde(skip)]
    status: StatusCode,
    /// What went wrong.
    #[serde(rename = "error")]
    message: String,
    /// The cause of a failure, if it is for the log and not for the client.
    #[serde(skip)]
    hidden_cause: Option<String>,
}

impl HttpError {
    pub(super) fn new(status: StatusCode, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            hidden_cause: None,
        }
    }

    pub(super) fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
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

    /// The error for a panic. Only the log gets the panic's message.
    pub(super) fn panicked(cause: impl Display) -> Self {
        Self {
            hidden_cause: Some(cause.to_string()),
            ..Self::internal("the work ended early")
        }
    }

    /// The error as a client with this clearance sees it. The log still gets the cause of a failure.
    pub(super) fn shown_with(self, clearance: Exposure) -> Self {
        if self.status != StatusCode::INTERNAL_SERVER_ERROR {
            return self;
        }
        Self {
            hidden_cause: Some(self.cause().to_owned()),
            ..Self::internal(clearance.failure(&self.message))
        }
    }

    /// What the log says about this failure.
    pub(super) fn cause(&self) -> &str {
        self.hidden_cause.as_ref().unwrap_or(&self.message)
    }
}

impl IntoResponse for HttpError {
    /// The error also stays attached to the response, where the request log finds it.
    fn into_response(self) -> Response {
        let mut response = with_type(JSON, serde_json::json!(self).to_string());
        *response.status_mut() = self.status;
        let hint = match self.status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer realm=\"keyroute\"")),
            // The rest of the body is not read, so the connection cannot be used again.
            StatusCode::REQUEST_TIMEOUT | StatusCode::PAYLOAD_TOO_LARGE => {
                Some((CONNECTION, "close"))
            }
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(hint.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response.extensions_mut().insert(self);
        response
    }
}

impl From<Error> for HttpError {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Input => Self::bad_request(error),
            ErrorKind::Stopped => Self::new(StatusCode::GATEWAY_TIMEOUT, error),
            _ => Self::internal(error),
        }
    }
}
