//! What an address and a template both do to a URL.

use url::{Position, Url};

pub(super) fn web_url(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).map_err(|cause| format!("bad URL ({cause}); correct it"))?;
    match url.scheme() {
        "http" | "https" => Ok(url),
        _ => Err("bad URL; begin it with http:// or https://".to_owned()),
    }
}

pub(super) fn extend_path(url: &mut Url, segments: &[impl AsRef<str>]) {
    if let (Ok(mut path), false) = (url.path_segments_mut(), segments.is_empty()) {
        path.pop_if_empty().extend(segments);
    }
}

/// The URL up to `end`, without user and password.
pub(super) fn without_user(url: &Url, end: Position) -> String {
    format!("{}://{}", url.scheme(), &url[Position::BeforeHost..end])
}
