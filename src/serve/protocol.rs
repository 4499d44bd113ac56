//! What RFC 9110 and RFC 9112 require of every request, beyond the syntax that hyper checks.

use axum::extract::Request;
use axum::http::header::{HOST, HeaderMap, HeaderValue, TRANSFER_ENCODING};
use axum::http::{Method, StatusCode, Version};
use axum::middleware::Next;
use axum::response::IntoResponse;
use url::Host;

use super::response::{HttpError, HttpResult};

/// The limit on the request line and the headers together.
pub(super) const MAX_HEAD_BYTES: usize = 32 << 10;
/// The methods that a route may take or refuse with status 405. Any other gets status 501.
const KNOWN_METHODS: [&str; 8] = [
    "GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE",
];

/// The middleware, which wraps every route. After it, a request has at most one `Host`, which is
/// valid and names the host that the client asked for.
pub(super) async fn enforce(mut request: Request, next: Next) -> HttpResult {
    check_size(&request)?;
    check_host(&request)?;
    check_implemented(&request)?;
    if request.uri() == "*" && request.method() == Method::OPTIONS {
        return Ok(StatusCode::OK.into_response());
    }
    if let Some(host) = host_in_target(&request)? {
        request.headers_mut().insert(HOST, host);
    }
    Ok(next.run(request).await)
}

/// Reads `host` or `host:port`, and returns the host. Returns `None` if either is invalid.
pub(super) fn parse_host(value: &HeaderValue) -> Option<Host> {
    let text = value.to_str().ok()?;
    let (host, port) = match text.rsplit_once(':') {
        Some(parts) if !text.ends_with(']') => parts,
        _ => (text, ""),
    };
    let is_port = port.bytes().all(|byte| byte.is_ascii_digit())
        && (port.is_empty() || port.parse::<u16>().is_ok());
    let is_allowed =
        |byte: u8| byte.is_ascii_alphanumeric() || b"-._~%!$&'()*+,;=[:]".contains(&byte);
    Host::parse(host)
        .ok()
        .filter(|_| is_port && host.bytes().all(is_allowed))
}

/// The server's URL as the client knows it, which a proxy may have to tell.
pub(super) fn base_url(headers: &HeaderMap) -> String {
    let first = |name: &str| Some(headers.get(name)?.to_str().ok()?.split(',').next()?.trim());
    let scheme = first("x-forwarded-proto")
        .filter(|scheme| *scheme == "https")
        .unwrap_or("http");
    let host = first("x-forwarded-host")
        .or_else(|| first(HOST.as_str()))
        .unwrap_or("localhost");
    format!(
        "{scheme}://{host}{}",
        first("x-forwarded-prefix")
            .unwrap_or_default()
            .trim_end_matches('/')
    )
}

/// hyper stops reading a head that is too large, but lets one pass that arrived all at once.
fn check_size(request: &Request) -> Result<(), HttpError> {
    let target = request.uri().path_and_query();
    let target_bytes = target.map_or(0, |target| target.as_str().len());
    let headers = request.headers().iter();
    let header_bytes: usize = headers
        .map(|(name, value)| name.as_str().len() + value.len())
        .sum();
    let status = if target_bytes > MAX_HEAD_BYTES {
        StatusCode::URI_TOO_LONG
    } else if target_bytes + header_bytes > MAX_HEAD_BYTES {
        StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE
    } else {
        return Ok(());
    };
    let message = format!("the URL and headers are over {} KiB", MAX_HEAD_BYTES >> 10);
    Err(HttpError::new(status, message))
}

/// RFC 9112, section 3.2.
fn check_host(request: &Request) -> Result<(), HttpError> {
    let mut hosts = request.headers().get_all(HOST).iter();
    let problem = match (hosts.next(), hosts.next()) {
        (None, _) if request.version() >= Version::HTTP_11 => "is missing",
        (Some(_), Some(_)) => "is given twice",
        (Some(host), None) if parse_host(host).is_none() => "is not a valid host and port",
        _ => return Ok(()),
    };
    Err(HttpError::bad_request(format_args!(
        "the `Host` header {problem}"
    )))
}

/// RFC 9110, section 9.1, and RFC 9112, section 6.1.
fn check_implemented(request: &Request) -> Result<(), HttpError> {
    let codings = request.headers().get_all(TRANSFER_ENCODING).iter();
    let is_chunked = |coding: &HeaderValue| coding.as_bytes().eq_ignore_ascii_case(b"chunked");
    let problem = if !KNOWN_METHODS.contains(&request.method().as_str()) {
        "no route takes this method"
    } else if codings
        .enumerate()
        .any(|(index, coding)| index > 0 || !is_chunked(coding))
    {
        "the only `Transfer-Encoding` that is read is `chunked`"
    } else {
        return Ok(());
    };
    Err(HttpError::new(StatusCode::NOT_IMPLEMENTED, problem))
}

/// The host of a target that is a whole URL. It overrides `Host`, by RFC 9112, section 3.2.2.
fn host_in_target(request: &Request) -> Result<Option<HeaderValue>, HttpError> {
    let target = request.uri();
    let invalid = || HttpError::bad_request("the target is neither a path nor a valid URL");
    match (target.scheme_str(), target.authority()) {
        (None, None) if target.path().starts_with('/') => Ok(None),
        (Some(scheme), Some(authority)) if scheme.eq_ignore_ascii_case("http") => {
            let host = HeaderValue::from_str(authority.as_str()).ok();
            let host = host.filter(|host| parse_host(host).is_some());
            host.map(Some).ok_or_else(invalid)
        }
        (Some(_), _) => Err(HttpError::new(
            StatusCode::MISDIRECTED_REQUEST,
            "this server answers only for http:// URLs",
        )),
        _ => Err(invalid()),
    }
}
