//! Downloads a context into memory, as section 9.4.1 of the JSON-LD 1.1 API describes.

use std::io::Read;
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use reqwest::header::{ACCEPT, HeaderMap, HeaderValue};
use reqwest::{Method, RequestBuilder, StatusCode};
use url::Url;

use crate::fetch::crawl::http::runtime::block_on;
use crate::fetch::crawl::http::{Clients, FailedAttempt, link};
use crate::fetch::crawl::parse::limits::MAX_CONTEXT_BYTES;
use crate::fetch::remote::retry::Retries;
use crate::settings::config::Address;

const MEDIA_TYPES: &str = "application/ld+json, \
    application/ld+json;profile=\"http://www.w3.org/ns/json-ld#context\", \
    application/json;q=0.9, */*;q=0.1";
/// How many `Link` headers in a row are followed to an alternate document.
const MAX_ALTERNATES: usize = 4;
/// How long one context may take. A parser waits for it, so it cannot take any time as a dump can.
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// Returns the URL that answered in the end, and what it sent.
pub(super) fn download(address: &Address) -> Result<(Url, Vec<u8>), String> {
    let with_retries = async {
        let clients = Clients::new();
        let mut retries = Retries::new(address, None);
        loop {
            let failure = match attempt(&clients, address).await {
                Ok(found) => return Ok(found),
                Err(failure) => failure,
            };
            match retries.next_pause(&failure.problem, failure.min_pause) {
                Some(pause) => tokio::time::sleep(pause).await,
                None => return Err(failure.problem),
            }
        }
    };
    let outcome = block_on(async { tokio::time::timeout(TIME_LIMIT, with_retries).await });
    let limit = humantime::format_duration(TIME_LIMIT);
    outcome
        .map_err(|cause| cause.to_string())?
        .map_err(|_| format!("it did not arrive within {limit}"))?
}

async fn attempt(clients: &Clients, address: &Address) -> Result<(Url, Vec<u8>), FailedAttempt> {
    let accept = HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static(MEDIA_TYPES))]);
    let accept = |request: RequestBuilder, _| request.headers(accept.clone());
    let mut address = address.clone();
    for _ in 0..=MAX_ALTERNATES {
        let (mut response, _) = clients
            .send(Method::GET, (&address, &HeaderMap::new()), accept)
            .await?;
        let status = response.status();
        if !matches!(
            status,
            StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION
        ) {
            let mut failure = FailedAttempt::from_status(&response);
            failure.problem = format!("the server answered {status}");
            return Err(failure);
        }
        if let Some(alternate) = link::alternate(&response) {
            address = Address::new(alternate);
            continue;
        }
        if response.content_length() > Some(MAX_CONTEXT_BYTES as u64) {
            return Err(FailedAttempt::permanent(too_large()));
        }
        let broke_off =
            |cause| FailedAttempt::transient(format!("it broke off: {}", clients.describe(&cause)));
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(broke_off)? {
            if body.len() + chunk.len() > MAX_CONTEXT_BYTES {
                return Err(FailedAttempt::permanent(too_large()));
            }
            body.extend_from_slice(&chunk);
        }
        // Object stores send a file that was uploaded with gzip as it is, whatever was asked for.
        if body.starts_with(&[0x1F, 0x8B]) {
            body = read_within_limit(MultiGzDecoder::new(&body[..]))
                .map_err(FailedAttempt::permanent)?;
        }
        return Ok((link::without_user(response.url()), body));
    }
    let problem = "its `Link` headers lead from one page to another, and never to JSON";
    Err(FailedAttempt::permanent(problem))
}

/// Reads a context to its end, and stops as soon as it is too large.
pub(super) fn read_within_limit(context: impl Read) -> Result<Vec<u8>, String> {
    let mut content = Vec::new();
    let mut limited = context.take(MAX_CONTEXT_BYTES as u64 + 1);
    match limited.read_to_end(&mut content) {
        Ok(length) if length > MAX_CONTEXT_BYTES => Err(too_large()),
        Ok(_) => Ok(content),
        Err(cause) => Err(cause.to_string()),
    }
}

pub(super) fn too_large() -> String {
    format!("it is over {} MiB long", MAX_CONTEXT_BYTES >> 20)
}
