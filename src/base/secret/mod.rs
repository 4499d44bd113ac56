//! Keeps passwords and tokens out of messages.
//!
//! A server may repeat what it was sent, and its words end up in errors, warnings and logs. So the
//! process remembers the secrets of its requests, and all such text passes through [`redact`].
//! Every [`Error`](crate::Error) does so when it is made.

mod credentials;
mod echo;
mod query;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::{PoisonError, RwLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use percent_encoding::percent_decode_str;
use url::Url;

pub(crate) use credentials::Credentials;
use echo::Secret;
pub(crate) use query::{HIDDEN_QUERY, Secrecy, parameters};

/// How many secrets are remembered. The oldest make room, as signed redirects bring ever new ones.
const MAX_SECRETS: usize = 4096;
/// Data could hold anything shorter by chance.
const MIN_DISTINCT_BYTES: usize = 8;
/// What is shown in the place of a secret.
const HIDDEN: &str = "***";
/// The headers that describe a request, and are known to hold no secret unless a variable gives one.
const PLAIN_HEADERS: [&str; 7] = [
    "accept",
    "accept-charset",
    "accept-encoding",
    "accept-language",
    "cache-control",
    "content-type",
    "user-agent",
];

/// The secrets that this process has sent, with the most recent last.
static SECRETS: RwLock<VecDeque<Secret>> = RwLock::new(VecDeque::new());

/// Remembers a secret, so that [`redact`] hides it from now on.
pub(crate) fn remember(text: &str) {
    let mut secrets = SECRETS.write().unwrap_or_else(PoisonError::into_inner);
    let position = secrets.iter().rposition(|secret| secret.is(text));
    let known = position.and_then(|position| secrets.remove(position));
    secrets.extend(known.or_else(|| Secret::new(text)));
    if secrets.len() > MAX_SECRETS {
        secrets.pop_front();
    }
}

/// Remembers the value of a variable in a URL, and the tokens in it.
pub(crate) fn remember_variable(value: &str) {
    // With its scheme, the start of a whole URL would be found in every other.
    let value = value.split_once("://").map_or(value, |(_, rest)| rest);
    remember(&percent_decode_str(value).decode_utf8_lossy());
    tokens_in(value).for_each(remember);
}

/// The pieces of a part of a URL that look like tokens.
pub(crate) fn tokens_in(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(['/', '?', '&', '=', ':', '@', '.']);
    pieces.filter(|piece| looks_random(piece))
}

/// Whether `text` is unlike a word, a number or a date.
fn looks_random(text: &str) -> bool {
    let has_digit = text.contains(|it: char| it.is_ascii_digit());
    let min_bytes = MIN_DISTINCT_BYTES * if has_digit { 1 } else { 2 };
    text.len() >= min_bytes && text.contains(char::is_alphabetic) && !text.contains("://")
}

/// Remembers the secrets of a header.
pub(crate) fn remember_header(name: &str, value: &str) {
    for secret in header_secrets(name, value) {
        remember(&secret);
    }
}

/// The parts of a header's value that a server may repeat on their own: what follows the scheme in
/// `Bearer x`, each value in `a=x; b=y`, and the user and password in `Basic …`.
fn header_secrets(name: &str, value: &str) -> Vec<String> {
    if PLAIN_HEADERS.contains(&name) {
        return Vec::new();
    }
    let (scheme, credentials) = match value.trim().split_once(' ') {
        Some((scheme, rest)) if scheme.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
            (scheme, rest.trim())
        }
        _ => ("", value.trim()),
    };
    let mut secrets = vec![credentials.to_owned()];
    for part in credentials.split([';', ',']) {
        let value = part.split_once('=').map_or(part, |(_, value)| value);
        secrets.push(value.trim().trim_matches('"').to_owned());
    }
    if scheme.eq_ignore_ascii_case("basic")
        && let Ok(login) = STANDARD_PAD_INDIFFERENT.decode(credentials)
    {
        let login = String::from_utf8_lossy(&login);
        secrets.extend(login.splitn(2, ':').map(str::to_owned));
    }
    secrets
}

/// Remembers the user and password of a URL, and each value in its query that may be a token.
pub(crate) fn remember_url(url: &Url) {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy();
    let user = url.username();
    let password = url.password().unwrap_or_default();
    if !user.is_empty() || !password.is_empty() {
        remember(&decoded(user));
        remember(&decoded(password));
        remember(&format!("{}:{}", decoded(user), decoded(password)));
    }
    for parameter in parameters(url.query().unwrap_or_default()) {
        if parameter.secrecy() != Secrecy::Public {
            remember(&decoded(parameter.value));
        }
    }
}

/// Returns `text` without the remembered secrets. Any URL in it also loses its user and password,
/// and its query if that may hold a token.
pub(crate) fn redact(text: String) -> String {
    let text = query::hide_in_urls(text);
    let secrets = SECRETS.read().unwrap_or_else(PoisonError::into_inner);
    if secrets.is_empty() {
        return text;
    }
    let mut shown = String::with_capacity(text.len());
    let mut hidden_until = None;
    for (position, character) in text.char_indices() {
        // Secrets can overlap, so the search goes on inside one that was found.
        let ends = secrets.iter().map(|secret| secret.end(&text, position));
        let end = ends.max().flatten();
        let is_inside = hidden_until.is_some_and(|until| position < until);
        match (is_inside, end) {
            (false, None) => shown.push(character),
            (false, Some(_)) if hidden_until != Some(position) => shown.push_str(HIDDEN),
            _ => {}
        }
        hidden_until = hidden_until.max(end);
    }
    shown
}
