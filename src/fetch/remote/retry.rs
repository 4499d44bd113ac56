//! The retry policy for dumps, endpoints and nodes: which failures are tried again, and when.
//!
//! A request is tried again after a broken connection or a transient status, with pauses that
//! double. A `Retry-After` header can lengthen a pause. Every retry is logged. A certificate that
//! is not trusted is never tried again.

use std::fmt::Display;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use reqwest::StatusCode;
use reqwest::blocking::{RequestBuilder, Response};
use reqwest::header::{HeaderMap, RETRY_AFTER};

use crate::base::secret;
use crate::settings::config::Address;

/// The pause after a first failure. It doubles with each further failure in a row.
const FIRST_PAUSE: Duration = Duration::from_millis(if cfg!(test) { 1 } else { 500 });
/// A server that asks for a longer pause fails at once, so that it does not hold up other sources.
pub(super) const MAX_PAUSE: Duration = Duration::from_secs(120);
/// After this many failures in a row, a request is given up.
const MAX_FAILURES: u32 = 4;
/// A download that gets further each time is still given up after this many attempts.
const MAX_ATTEMPTS: u32 = 50;
/// The time limit of one attempt at a query that has no deadline.
pub(super) const QUERY_TIMEOUT: Duration = Duration::from_secs(120);

/// The least pause before a request that got this reply is tried again, or `None` if the status
/// is one that another attempt would only repeat.
pub(crate) fn min_pause(status: StatusCode, headers: &HeaderMap) -> Option<Duration> {
    let is_transient = matches!(status.as_u16(), 408 | 429 | 500 | 502..=504);
    is_transient.then(|| retry_after(headers).unwrap_or_default())
}

/// Reads the `Retry-After` header, which is a number of seconds or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let value = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    match value.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => httpdate::parse_http_date(value)
            .ok()?
            .duration_since(SystemTime::now())
            .ok(),
    }
}

/// Counts the failed attempts of one request, and decides whether another follows.
pub(crate) struct Retries<'a> {
    address: &'a Address,
    deadline: Option<Instant>,
    attempts: u32,
    /// The failures since the request last made progress.
    failures: u32,
}

impl<'a> Retries<'a> {
    pub(crate) fn new(address: &'a Address, deadline: Option<Instant>) -> Self {
        Self {
            address,
            deadline,
            attempts: 0,
            failures: 0,
        }
    }

    /// How many attempts have failed.
    pub(crate) fn attempts(&self) -> u32 {
        self.attempts
    }

    /// Notes that a download got further than before, so that earlier failures no longer count.
    pub(crate) fn note_progress(&mut self) {
        self.failures = 0;
    }

    /// Counts a failed attempt, and returns how long to wait before the next, or `None` to give up.
    /// `min_pause` is `None` for a failure that is permanent.
    pub(crate) fn next_pause(
        &mut self,
        problem: &dyn Display,
        min_pause: Option<Duration>,
    ) -> Option<Duration> {
        self.attempts += 1;
        self.failures += 1;
        if self.failures >= MAX_FAILURES || self.attempts >= MAX_ATTEMPTS {
            return None;
        }
        let pause = min_pause?.max(FIRST_PAUSE * (1 << (self.failures - 1)));
        // A search needs time after the pause too, to finish or to fall back on its local copy.
        let half_of_time_left = self.deadline.map_or(Duration::MAX, |deadline| {
            deadline.saturating_duration_since(Instant::now()) / 2
        });
        if pause > MAX_PAUSE.min(half_of_time_left) {
            return None;
        }
        tracing::warn!(
            address = %self.address,
            attempt = self.attempts,
            pause_ms = pause.as_millis() as u64,
            problem = secret::redact(problem.to_string()),
            "a request failed, and is tried again"
        );
        Some(pause)
    }
}

/// Sends a step of a search to the node at `address`, and returns the last outcome.
///
/// It is tried again only after 429 or 503, by which a server turns a request away. After any other
/// failure the node may already have run the step, which must not be run twice, and the search has a
/// local copy to fall back on.
pub(crate) fn send(
    request: RequestBuilder,
    address: &Address,
    deadline: Instant,
) -> reqwest::Result<Response> {
    secret::remember_url(address.with_credentials());
    let mut retries = Retries::new(address, Some(deadline));
    loop {
        let time_limit = deadline.saturating_duration_since(Instant::now());
        // Only a request that is invalid, or has a streamed body, cannot be cloned.
        let Some(attempt) = request.try_clone() else {
            return request.timeout(time_limit).send();
        };
        let response = attempt.timeout(time_limit).send()?;
        let status = response.status();
        let min_pause =
            min_pause(status, response.headers()).filter(|_| matches!(status.as_u16(), 429 | 503));
        let Some(pause) = retries.next_pause(&format_args!("it answered {status}"), min_pause)
        else {
            return Ok(response);
        };
        drop(response);
        thread::sleep(pause);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(url: &str) -> Address {
        Address::new(url.parse().unwrap())
    }

    #[test]
    fn pauses_double_and_start_over_after_progress() {
        let address = address("http://127.0.0.1/");
        let mut retries = Retries::new(&address, None);
        let fail = |retries: &mut Retries<'_>| retries.next_pause(&"", Some(Duration::ZERO));
        assert_eq!(fail(&mut retries), Some(FIRST_PAUSE));
        retries.note_progress();
        assert_eq!(
            [(); 4].map(|()| fail(&mut retries)),
            [Some(1), Some(2), Some(4), None].map(|times| Some(FIRST_PAUSE * times?))
        );
    }

    /// How many requests `send` makes to a server that always gives this status and `Retry-After`.
    fn requests(status: u16, retry_after: &str, time_left: Duration) -> usize {
        let server = tiny_http::Server::http("127.0.0.1:0").unwrap();
        let address = address(&format!("http://{}/", server.server_addr()));
        let header = tiny_http::Header::from_bytes("retry-after", retry_after).unwrap();
        let reply = |request: tiny_http::Request| {
            request.respond(tiny_http::Response::empty(status).with_header(header.clone()))
        };
        thread::scope(|scope| {
            let served = scope.spawn(|| server.incoming_requests().flat_map(reply).count());
            let url = address.with_credentials();
            let request = crate::fetch::remote::client(url).unwrap().post(url.clone());
            let outcome = send(request, &address, Instant::now() + time_left);
            server.unblock();
            assert_eq!(outcome.unwrap().status(), status);
            served.join().unwrap()
        })
    }

    #[test]
    fn a_search_repeats_only_what_was_turned_away_and_only_with_time_to_spare() {
        let statuses = [200, 404, 408, 429, 500, 502, 503, 504];
        let minute = Duration::from_secs(60);
        let counts = |time_left| statuses.map(|status| requests(status, "0", time_left));
        assert_eq!(counts(minute), [1, 1, 1, 4, 1, 1, 4, 1]);
        assert_eq!(requests(503, "31", minute), 1);
        assert_eq!(requests(503, "121", 60 * minute), 1);
    }
}
