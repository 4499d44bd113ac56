//! Validators, by which a server tells one version of a file from another, and when they can be
//! relied on. The rules are those of RFC 9110, sections 8.8, 13.1 and 14.

use std::time::{Duration, SystemTime};

use reqwest::Response;
use reqwest::header::{
    CONTENT_ENCODING, CONTENT_RANGE, DATE, ETAG, HeaderName, IF_MODIFIED_SINCE, IF_NONE_MATCH,
    LAST_MODIFIED, TRANSFER_ENCODING,
};

use crate::fetch::crawl::dump::stamp::{MTIME_RESOLUTION, Version};
use crate::fetch::crawl::http::Resource;

/// A date counts as a strong validator once it is this old, which allows for clocks that differ.
const MIN_AGE_OF_STRONG_DATE: Duration = Duration::from_secs(60);

/// What a response with a whole file said about its version.
pub(super) struct Validators {
    /// What they belong to. They mean nothing for any other resource.
    resource: Resource,
    etag: Option<String>,
    last_modified: Option<String>,
    /// How long the file had been unchanged by the server's clock, if it has one.
    age: Option<Duration>,
    encoding: Option<String>,
    /// Whether the end of the body can be told from a connection that was closed too early.
    has_marked_end: bool,
}

impl Validators {
    pub(super) fn of(response: &Response, resource: Resource) -> Self {
        let age = time(response, DATE).zip(time(response, LAST_MODIFIED));
        Self {
            resource,
            etag: header(response, ETAG),
            last_modified: header(response, LAST_MODIFIED),
            age: age.and_then(|(now, modified)| now.duration_since(modified).ok()),
            encoding: header(response, CONTENT_ENCODING),
            has_marked_end: response.content_length().is_some()
                || response.headers().contains_key(TRANSFER_ENCODING)
                || response.version() > reqwest::Version::HTTP_11,
        }
    }

    /// The value for `If-Range`, which lets `resource` send only the rest if the file is unchanged.
    /// That takes a strong ETag or, if there is no ETag at all, a strong date.
    pub(super) fn for_resuming(&self, resource: Resource) -> Option<&str> {
        let validator = match &self.etag {
            Some(etag) => Some(etag.as_str()).filter(|etag| !etag.starts_with("W/")),
            None => self.date_older_than(MIN_AGE_OF_STRONG_DATE),
        };
        validator.filter(|_| resource == self.resource)
    }

    /// Whether a partial response is of this version. Not every server heeds `If-Range`.
    pub(super) fn fit_part(&self, part: &Response, resource: Resource) -> bool {
        // A partial response has to repeat the ETag, but need not repeat the date.
        self.for_resuming(resource).is_some()
            && header(part, ETAG) == self.etag
            && header(part, CONTENT_ENCODING) == self.encoding
            && header(part, LAST_MODIFIED).is_none_or(|date| Some(date) == self.last_modified)
    }

    /// The version to remember for the next build. A file that may have been cut off gets none, or
    /// the server would go on confirming it.
    pub(super) fn to_version(&self) -> Option<Version> {
        // Many servers make the ETag of the size and the date, so it is no finer than that.
        let is_fresh = self.age.is_some_and(|age| age < MTIME_RESOLUTION);
        self.has_marked_end.then(|| Version::Served {
            etag: self.etag.clone().filter(|_| !is_fresh),
            last_modified: self.date_older_than(MTIME_RESOLUTION).map(str::to_owned),
            resource: Some(self.resource),
        })
    }

    /// The date of the last change, unless it is so recent that another change could share it.
    fn date_older_than(&self, min_age: Duration) -> Option<&str> {
        let date = self.last_modified.as_deref();
        date.filter(|_| self.age.is_some_and(|age| age >= min_age))
    }
}

/// The header that asks `asked` for its file only if that is no longer `version`.
pub(super) fn condition(version: &Version, asked: Resource) -> Option<(HeaderName, &str)> {
    let Version::Served {
        etag,
        last_modified,
        resource,
    } = version
    else {
        return None;
    };
    // A date beside the ETag could make a server overlook that an older file has been put back.
    let by_etag = etag.as_deref().map(|etag| (IF_NONE_MATCH, etag));
    let by_date = last_modified
        .as_deref()
        .map(|date| (IF_MODIFIED_SINCE, date));
    by_etag.or(by_date).filter(|_| *resource == Some(asked))
}

/// Whether a response with status 304 says only that the file is no newer than the date that was asked
/// about. That is also true of an older file that has been put back.
pub(super) fn leaves_doubt(response: &Response, (name, _): &(HeaderName, &str)) -> bool {
    name == IF_MODIFIED_SINCE && time(response, LAST_MODIFIED).is_none()
}

/// Whether a response without a body names the version that `condition` asked about, or none.
pub(super) fn confirms(response: &Response, (name, value): (HeaderName, &str)) -> bool {
    if name == IF_NONE_MATCH {
        header(response, ETAG)
            .is_none_or(|etag| etag.trim_start_matches("W/") == value.trim_start_matches("W/"))
    } else {
        time(response, LAST_MODIFIED)
            .is_none_or(|date| httpdate::parse_http_date(value).ok() == Some(date))
    }
}

/// If the `Content-Range` of a response runs from `start` to the end of the file, returns the
/// length of the file.
pub(super) fn length_if_rest_from(response: &Response, start: u64) -> Option<u64> {
    let range = header(response, CONTENT_RANGE)?.to_ascii_lowercase();
    let (first, rest) = range.strip_prefix("bytes ")?.split_once('-')?;
    let (last, length) = rest.split_once('/')?;
    let [first, last, length] = [first, last, length].map(|number| number.parse::<u64>().ok());
    length.filter(|_| first == Some(start) && last.and_then(|last| last.checked_add(1)) == length)
}

fn header(response: &Response, name: HeaderName) -> Option<String> {
    let value = response.headers().get(name)?.to_str().ok()?;
    (!value.is_empty()).then(|| value.to_owned())
}

fn time(response: &Response, name: HeaderName) -> Option<SystemTime> {
    httpdate::parse_http_date(&header(response, name)?).ok()
}
