//! Removes a source's secrets from the text of its data, where its server may have repeated them.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashSet;

use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::Url;

use super::query::{MIN_TOKEN_BYTES, ends_url};
use super::{HIDDEN, MIN_DISTINCT_BYTES, Secrecy, header_secrets, looks_random, parameters};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The secrets of one source.
#[derive(Default)]
pub(crate) struct Credentials {
    /// The parameters of its URLs that are credentials, each as its decoded `name=value`.
    parameters: HashSet<Vec<u8>>,
    /// Its other secrets, longest first, each with what is written in its place.
    replacements: Vec<(String, String)>,
}

impl Credentials {
    pub(crate) fn add_url(&mut self, url: &Url) {
        let credentials = parameters(url.query().unwrap_or_default()).filter(|parameter| {
            parameter.secrecy() == Secrecy::Credential && parameter.value.len() >= MIN_TOKEN_BYTES
        });
        self.parameters
            .extend(credentials.map(|parameter| percent_decode_str(parameter.text).collect()));
        let password = percent_decode_str(url.password().unwrap_or_default());
        self.hide_if_random(&password.decode_utf8_lossy());
    }

    pub(crate) fn add_header(&mut self, name: &str, value: &str) {
        for secret in header_secrets(name, value) {
            self.hide_if_random(&secret);
        }
    }

    /// A header or a password may also be an ordinary word, which the data must keep.
    fn hide_if_random(&mut self, secret: &str) {
        if looks_random(secret) {
            self.replace(secret, HIDDEN);
        }
    }

    /// Has `shown` written for `secret`, as it is or percent-encoded, unless that is short enough to
    /// occur by chance.
    pub(crate) fn replace(&mut self, secret: &str, shown: &str) {
        if secret.len() < MIN_DISTINCT_BYTES || secret == shown {
            return;
        }
        let encoded = utf8_percent_encode(secret, RESERVED).to_string();
        let forms = [encoded.replace("%2F", "/"), encoded, secret.to_owned()];
        for form in forms {
            if self.replacements.iter().all(|(known, _)| *known != form) {
                self.replacements.push((form, shown.to_owned()));
            }
        }
        self.replacements
            .sort_by_key(|(secret, _)| Reverse(secret.len()));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.parameters.is_empty() && self.replacements.is_empty()
    }

    /// Returns `text` without the secrets.
    pub(crate) fn remove_from<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let mut text = self.without_parameters(text);
        for (secret, shown) in &self.replacements {
            if text.contains(secret) {
                text = Cow::Owned(text.replace(secret, shown));
            }
        }
        text
    }

    fn without_parameters<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let is_credential = |parameter: &str| {
            self.parameters
                .contains(&*Cow::from(percent_decode_str(parameter)))
        };
        let mut cleaned = String::new();
        let mut copied = 0;
        for (mark, _) in text.match_indices('?') {
            let is_end =
                |character: char| character == '#' || character == '?' || ends_url(character);
            let query = text[mark + 1..].split(is_end).next().unwrap_or_default();
            if query.split('&').any(is_credential) {
                let kept = query.split('&').filter(|one| !is_credential(one)).join("&");
                let separator = if kept.is_empty() { "" } else { "?" };
                cleaned.extend([&text[copied..mark], separator, &kept]);
                copied = mark + 1 + query.len();
            }
        }
        match copied {
            0 => Cow::Borrowed(text),
            _ => Cow::Owned(cleaned + &text[copied..]),
        }
    }
}
