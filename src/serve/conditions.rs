//! Evaluates `If-Match` and `If-None-Match`, by RFC 9110, section 13.
//!
//! No response has a date of modification, so the conditions on dates do not apply.

use axum::extract::Request;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use headers::{ETag, HeaderMapExt, IfMatch, IfNoneMatch};

use super::response::{self, HttpError, HttpResult};

/// The conditions of one request.
pub(super) struct Conditions {
    if_match: Option<IfMatch>,
    if_none_match: Option<IfNoneMatch>,
}

impl Conditions {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        Self {
            if_match: headers.typed_get(),
            if_none_match: headers.typed_get(),
        }
    }

    /// Whether the client already has the version with this tag. Only `*` matches a version without one.
    pub(super) fn is_known(&self, tag: Option<&ETag>) -> bool {
        self.if_none_match.as_ref().is_some_and(|known| match tag {
            Some(tag) => !known.precondition_passes(tag),
            None => *known == IfNoneMatch::any(),
        })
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
        if self.if_match.as_ref().is_none_or(IfMatch::is_any) {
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
        if conditions.is_known(response.headers().typed_get().as_ref()) {
            *response.status_mut() = StatusCode::NOT_MODIFIED;
            *response.body_mut() = response::omitted_body();
            response.headers_mut().remove(CONTENT_LENGTH);
            response.headers_mut().remove(CONTENT_TYPE);
        }
    }
    Ok(response)
}
