//! A small page about one thing, which a client shows in a frame beside a candidate.

use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::http::{HeaderValue, StatusCode};
use html_escape::encode_text as escape;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Asked, ids};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{DescribeOptions, Description, Direction, local_name};

/// Any page may frame it. It can load nothing, and run only [`SCRIPT`], whose hash this has.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; \
script-src 'sha256-g4SwR1yeQHHDr0Gf5Sv+QC7+s1nxw32JyPLbpDU0Hyc='";
/// OpenRefine does not escape the `#` of an IRI, so only the browser knows what follows it, and has to ask again.
const SCRIPT: &str = "const link=document.querySelector('a');\
if(location.href.includes('#'))location.replace(location.href.replaceAll('#','%23'));\
else if(link)location.replace(link.href)";
const STYLE: &str = "body{font:13px/1.35 system-ui,sans-serif;margin:8px;color:#1c1c1c;background:#fff;\
overflow-wrap:anywhere}h1{font-size:15px;margin:0}p{margin:3px 0}small{color:#595959;font-weight:400}";

/// Describes the thing of the longest reading of `id` that the index has, if it has any.
fn find(asked: &Asked<'_>) -> Result<Option<Description>, HttpError> {
    for id in asked.unescaped("id") {
        let Some(node) = ids::node(asked, &id)? else {
            continue;
        };
        let mut options = DescribeOptions::default();
        options.k = 1;
        options.same = true;
        options.direction = Direction::Out;
        let found = asked.describe(node, options)?;
        if !found.sources.is_empty() {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

pub(super) fn page(asked: &Asked<'_>) -> HttpResult {
    let id = asked.required("id")?;
    let purpose = asked.fields.all("as").next();
    let found = find(asked)?.unwrap_or_else(|| {
        let mut nothing = Description::default();
        nothing.node = id.to_owned();
        nothing
    });
    let name_of = |iri: &String| {
        escape(
            &found
                .names
                .get(iri)
                .map_or_else(|| local_name(iri), Into::into),
        )
        .into_owned()
    };
    let name = name_of(&found.node);
    let class = found.class.as_ref().map(name_of).unwrap_or_default();
    let unknown = found
        .sources
        .is_empty()
        .then_some("No source has this thing.");
    let description = escape(unknown.or(found.description.as_deref()).unwrap_or_default());
    let node = escape(&found.node);
    let sources = found.sources.join(", ");
    let onward = if purpose == Some("page") && unknown.is_none() {
        let node = utf8_percent_encode(&found.node, NON_ALPHANUMERIC);
        format!("<a href=\"../?node={node}\">More</a>")
    } else {
        String::new()
    };
    let script = purpose.map(|_| format!("<script>{SCRIPT}</script>"));
    let html = format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>{name}</title><style>{STYLE}</style>\
         <h1>{name} <small>{class}</small></h1><p>{description}</p><p><small>{node}<br>{}</small></p>{onward}{}</html>",
        escape(&sources),
        script.unwrap_or_default()
    );
    let mut response = response::with_type("text/html; charset=utf-8", html);
    response
        .headers_mut()
        .insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    // With a purpose, the id may be just the start of one that the script completes.
    if unknown.is_some() && purpose.is_none() {
        *response.status_mut() = StatusCode::NOT_FOUND;
    }
    Ok(response)
}
