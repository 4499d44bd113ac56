//! Reads the body of a request, within limits on its size and time, and the fields of a form.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, Method, StatusCode};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tower_http::timeout::{DeadlineBody, TimeoutError};

use super::response::HttpError;

pub(super) const FORM: &str = "application/x-www-form-urlencoded";
/// The limit on a body that holds a question.
pub(super) const MAX_QUESTION_BYTES: usize = 1 << 20;

/// Refuses a body that is known to be too large.
pub(super) fn check_size(body: &Body, max_bytes: usize) -> Result<(), HttpError> {
    if body.size_hint().lower() > max_bytes as u64 {
        return Err(too_large(max_bytes));
    }
    Ok(())
}

pub(super) async fn read(
    body: Body,
    max_bytes: usize,
    timeout: Duration,
) -> Result<Bytes, HttpError> {
    check_size(&body, max_bytes)?;
    match DeadlineBody::new(timeout, Limited::new(body, max_bytes))
        .collect()
        .await
    {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(cause) if cause.is::<TimeoutError>() => Err(HttpError::new(
            StatusCode::REQUEST_TIMEOUT,
            "the body took too long",
        )),
        Err(cause) if cause.is::<LengthLimitError>() => Err(too_large(max_bytes)),
        Err(cause) => Err(HttpError::bad_request(format_args!(
            "cannot read the body: {cause}"
        ))),
    }
}

fn too_large(max_bytes: usize) -> HttpError {
    HttpError::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        format_args!("the body is over {} MiB", max_bytes >> 20),
    )
}

/// The media type of the body, in lower case and without its parameters.
pub(super) fn media_type(headers: &HeaderMap) -> String {
    let value = headers
        .get(CONTENT_TYPE)
        .and_then(|value| value.to_str().ok());
    let essence = value.and_then(|value| value.split(';').next());
    essence.unwrap_or_default().trim().to_ascii_lowercase()
}

/// The fields of a query string and of a posted form. Other standards' clients add fields of their own, so
/// none is refused.
pub(super) struct Fields(Vec<(String, String)>);

impl Fields {
    /// `direct` has the other media types that a body may have, each with the field that such a body is.
    pub(super) async fn of(
        request: Request,
        direct: &[(&str, &str)],
        timeout: Duration,
    ) -> Result<Self, HttpError> {
        let parse = |bytes: &[u8]| Vec::from_iter(url::form_urlencoded::parse(bytes).into_owned());
        let mut fields = parse(request.uri().query().unwrap_or_default().as_bytes());
        if request.method() == Method::POST && !request.body().is_end_stream() {
            let given = media_type(request.headers());
            let field = direct.iter().find(|(media_type, _)| *media_type == given);
            if given != FORM && field.is_none() {
                let others = direct
                    .first()
                    .map(|(other, _)| format!(" or {other}"))
                    .unwrap_or_default();
                let message = format!("the `Content-Type` must be {FORM}{others}");
                return Err(HttpError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
            }
            let body = read(request.into_body(), MAX_QUESTION_BYTES, timeout).await?;
            let text = str::from_utf8(&body)
                .map_err(|_| HttpError::bad_request("the body is not UTF-8"))?;
            fields.extend(field.map_or_else(
                || parse(&body),
                |(_, name)| vec![(name.to_string(), text.to_owned())],
            ));
        }
        Ok(Self(fields))
    }

    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(move |(given, _)| given == name)
            .map(|(_, value)| value.as_str())
    }

    /// The value of a field that may be given only once.
    pub(super) fn get(&self, name: &str) -> Result<Option<&str>, HttpError> {
        itertools::Itertools::at_most_one(self.all(name))
            .map_err(|_| HttpError::bad_request(format_args!("`{name}` is given twice")))
    }
}
