//! Evaluates `If-Match` and `If-None-Match`, by RFC 9110, section 13.
//!
//! No response has a date of modification, so the conditions on dates do not apply.

use axum::extract::Request;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, ETAG, IF_MATCH, IF_NONE_MATCH};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::middleware::Next;

use super::response::{self, HttpError, HttpResult};

/// The conditions of one request. Each is a list of entity tags, or `*` for any.
pub(super) struct Conditions {
    if_match: Vec<String>,
    if_none_match: Vec<String>,
}

impl Conditions {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        // None of this server's tags holds a comma, so one that is split here could not have matched.
        let tags = |name: HeaderName| {
            let values = headers.get_all(name).iter();
            let tags = values.flat_map(|value| value.as_bytes().split(|&byte| byte == b','));
            tags.map(|tag| String::from_utf8_lossy(tag).trim().to_owned())
                .collect()
        };
        Self {
            if_match: tags(IF_MATCH),
            if_none_match: tags(IF_NONE_MATCH),
        }
    }

    /// Whether the client already has the version with this tag.
    pub(super) fn is_known(&self, tag: Option<&HeaderValue>) -> bool {
        let tag = tag.and_then(|tag| tag.to_str().ok());
        let tag = tag.map(|tag| tag.trim_start_matches("W/"));
        let mut known = self.if_none_match.iter();
        known.any(|known| known == "*" || Some(known.trim_start_matches("W/")) == tag)
    }

    /// Checks the conditions of a request that changes something, before it does.
    pub(super) fn check_change(&self) -> Result<(), HttpError> {
        self.check_match()?;
        if self.is_known(None) {
            return Err(failed("If-None-Match"));
        }
        Ok(())
    }

    /// `If-Match` takes a strong tag and this server's are weak, so only `*` can match.
    fn check_match(&self) -> Result<(), HttpError> {
        if self.if_match.is_empty() || self.if_match.iter().any(|tag| tag == "*") {
            return Ok(());
        }
        Err(failed("If-Match"))
    }
}

fn failed(header: &str) -> HttpError {
    let message = format!("the condition in `{header}` does not hold");
    HttpError::new(StatusCode::PRECONDITION_FAILED, message)
}

/// The middleware for requests that only read. Conditions apply only to what would have succeeded,
/// so they are evaluated on the response.
pub(super) async fn apply(request: Request, next: Next) -> HttpResult {
    let conditions = Conditions::of(request.headers());
    let is_safe = request.method().is_safe();
    let mut response = next.run(request).await;
    if is_safe && response.status().is_success() {
        conditions.check_match()?;
        if conditions.is_known(response.headers().get(ETAG)) {
            *response.status_mut() = StatusCode::NOT_MODIFIED;
            *response.body_mut() = response::omitted_body();
            response.headers_mut().remove(CONTENT_LENGTH);
            response.headers_mut().remove(CONTENT_TYPE);
        }
    }
    Ok(response)
}
