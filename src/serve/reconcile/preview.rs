//! A small page about one thing, which a client shows in a frame beside a candidate.

use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::http::{HeaderValue, StatusCode};
use html_escape::encode_text as escape;

use super::Asked;
use crate::serve::response::{self, HttpResult};
use crate::{DescribeOptions, Direction, local_name};

/// Any page may frame it, and it can run and load nothing.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const STYLE: &str = "body{font:13px/1.35 system-ui,sans-serif;margin:8px;color:#1c1c1c;background:#fff;\
overflow-wrap:anywhere}h1{font-size:15px;margin:0}p{margin:3px 0}small{color:#595959;font-weight:400}";

pub(super) fn page(asked: &Asked<'_>) -> HttpResult {
    let mut options = DescribeOptions::default();
    (options.k, options.same, options.direction) = (1, true, Direction::Out);
    let found = asked.index.describe(asked.required("id")?, &options)?;
    let name_of = |iri: &String| {
        escape(
            &found
                .names
                .get(iri)
                .map_or_else(|| local_name(iri), Into::into),
        )
        .into_owned()
    };
    let (name, class) = (
        name_of(&found.node),
        found.class.as_ref().map(name_of).unwrap_or_default(),
    );
    let unknown = found
        .sources
        .is_empty()
        .then_some("No source has this thing.");
    let description = escape(unknown.or(found.description.as_deref()).unwrap_or_default());
    let (node, sources) = (escape(&found.node), found.sources.join(", "));
    let html = format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>{name}</title><style>{STYLE}</style>\
         <h1>{name} <small>{class}</small></h1><p>{description}</p><p><small>{node}<br>{}</small></p></html>",
        escape(&sources)
    );
    let mut response = response::with_type("text/html; charset=utf-8", html);
    response
        .headers_mut()
        .insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    if unknown.is_some() {
        *response.status_mut() = StatusCode::NOT_FOUND;
    }
    Ok(response)
}
