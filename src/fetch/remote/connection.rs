//! Sends queries to a SPARQL endpoint by the SPARQL protocol, and tries them again when they fail.
//!
//! No status tells a query that is too costly from a server in trouble: a time-out comes as 429,
//! 500, 503 or 504, or as a body that breaks off. So a query is first repeated. If it still fails
//! while a trivial one is answered, it is *refused*, and the caller makes it smaller.

use std::fmt::Display;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use reqwest::StatusCode;
use reqwest::blocking::RequestBuilder;
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap, LOCATION};
use url::{Url, form_urlencoded};

use super::redirect::Target;
use super::results::{self, Row};
use super::retry::{self, MAX_PAUSE, QUERY_TIMEOUT, Retries};
use super::{MAX_REDIRECTS, body, client, describe, failure, tls};
use crate::base::error::{Error, Result};
use crate::base::secret;
use crate::settings::config::{Address, Headers};

const MEDIA_TYPES: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.8";
/// A query that any working endpoint answers at once.
pub(super) const ANY_TRIPLE: &str = "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1";
/// How often a wait checks whether it should stop.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// The outcome of a query. The outer error is final, and the inner one means that a smaller query
/// may succeed.
pub(crate) type Attempt<T> = Result<Result<T, Refusal>>;

/// Returns an error once the build or the search has been asked to stop.
pub(crate) type CheckStop<'a> = Box<dyn Fn() -> Result<()> + Send + 'a>;

/// Why an endpoint gave no whole result.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub problem: String,
    pub(super) cause: Cause,
    /// The least time to wait before another attempt, or `None` if one would fail in the same way.
    min_pause: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Status(u16),
    /// The connection failed or broke.
    NoAnswer,
    TimedOut,
    /// The reply was cut off, marked as partial, or no result at all.
    BadReply,
    TooManyRows,
}

impl Refusal {
    pub(super) fn new(cause: Cause, problem: impl Display) -> Self {
        Self {
            problem: problem.to_string(),
            cause,
            min_pause: Some(Duration::ZERO),
        }
    }
}

/// A response, with its body.
struct Reply {
    status: StatusCode,
    headers: HeaderMap,
    body: Result<Vec<u8>>,
}

pub(super) struct Connection<'a> {
    address: Address,
    /// Where queries go first. Only a permanent redirect changes it.
    start: Target,
    /// The URL that the last query ended at, after any redirects.
    pub(super) last_url: Url,
    /// When the search that asks must end. A crawl has no deadline.
    deadline: Option<Instant>,
    check_stop: CheckStop<'a>,
    accepts_post: bool,
    /// Whether the endpoint has shown that it fails on costly queries while it is up. A query that
    /// can be made smaller is then repeated only once.
    has_refused: bool,
}

impl<'a> Connection<'a> {
    pub(super) fn new(
        address: &Address,
        headers: &Headers,
        deadline: Option<Instant>,
        check_stop: CheckStop<'a>,
    ) -> Result<Self> {
        let address = address.resolve()?;
        let url = address.with_credentials();
        Ok(Self {
            address: address.clone(),
            start: Target {
                url: url.clone(),
                headers: headers.resolve()?,
            },
            last_url: url.clone(),
            deadline,
            check_stop,
            accepts_post: true,
            has_refused: false,
        })
    }

    /// An error that names the endpoint.
    pub(super) fn failure(&self, problem: impl Display) -> Error {
        failure(format_args!(
            "the endpoint {} failed: {problem}",
            self.address
        ))
    }

    /// Runs a query that cannot be made smaller. The endpoint may have cut the result short.
    pub(super) fn select(&mut self, query: &str) -> Result<Vec<Row>> {
        self.with_retries(query, false)?
            .map_err(|refusal| self.failure(refusal.problem))
    }

    /// Runs a query that has an alternative. The endpoint may have cut the result short.
    pub(super) fn try_select(&mut self, query: &str) -> Attempt<Vec<Row>> {
        let outcome = self.with_retries(query, true)?;
        if let Some(pause) = outcome.as_ref().err().and_then(|it| it.min_pause) {
            self.pause(pause)?;
            self.select(ANY_TRIPLE)?;
            self.has_refused = true;
        }
        Ok(outcome)
    }

    fn with_retries(&mut self, query: &str, has_alternative: bool) -> Attempt<Vec<Row>> {
        let address = self.address.clone();
        let mut retries = Retries::new(&address, self.deadline);
        loop {
            let refusal = match self.attempt(query)? {
                Ok(rows) => return Ok(Ok(rows)),
                Err(refusal) => refusal,
            };
            let asked_pause = refusal.min_pause.unwrap_or_default();
            let is_hopeless = match self.deadline {
                None => asked_pause > MAX_PAUSE,
                Some(deadline) => {
                    matches!(refusal.cause, Cause::NoAnswer | Cause::TimedOut)
                        || asked_pause > deadline.saturating_duration_since(Instant::now()) / 2
                }
            };
            if is_hopeless {
                return Err(self.failure(refusal.problem));
            }
            let seems_costly = has_alternative
                && asked_pause.is_zero()
                && (self.has_refused || refusal.cause == Cause::TimedOut);
            let may_repeat = match self.deadline {
                None => !seems_costly || retries.attempts() == 0,
                // A search has little time, and a local copy to fall back on.
                Some(_) => !seems_costly && matches!(refusal.cause, Cause::Status(429 | 503)),
            };
            let min_pause = refusal.min_pause.filter(|_| may_repeat);
            match retries.next_pause(&refusal.problem, min_pause) {
                Some(pause) => self.pause(pause)?,
                None => return Ok(Err(refusal)),
            }
        }
    }

    fn pause(&self, length: Duration) -> Result<()> {
        let started = Instant::now();
        while let Some(rest) = length.checked_sub(started.elapsed()) {
            (self.check_stop)()?;
            thread::sleep(rest.min(STOP_CHECK_INTERVAL));
        }
        Ok(())
    }

    /// Sends a query once, by POST or else by GET.
    ///
    /// Redirects are followed here, since an HTTP client would turn the POST into an empty GET.
    fn attempt(&mut self, query: &str) -> Attempt<Vec<Row>> {
        let mut target = self.start.clone();
        let mut redirects = 0;
        let mut is_permanent = true;
        loop {
            let reply = match self.exchange(self.request(&target, query)?)? {
                Ok(reply) => reply,
                Err(refusal) => return Ok(Err(refusal)),
            };
            match (reply.status.as_u16(), reply.headers.get(LOCATION)) {
                (status @ (301..=303 | 307 | 308), Some(location)) => {
                    redirects += 1;
                    if redirects > MAX_REDIRECTS {
                        return Err(self.failure("too many redirects; check the URL"));
                    }
                    target = target.redirected(location).ok_or_else(|| {
                        self.failure("it redirects to something that is no HTTP address")
                    })?;
                    is_permanent &= matches!(status, 301 | 308);
                    if is_permanent {
                        self.start = target.clone();
                    }
                }
                (403 | 405 | 415 | 501, _) if self.accepts_post => self.accepts_post = false,
                _ => {
                    self.last_url = target.url;
                    return self.read(reply);
                }
            }
        }
    }

    fn request(&self, target: &Target, query: &str) -> Result<RequestBuilder> {
        secret::remember_url(&target.url);
        let client = client(&target.url)?;
        let mut url = target.url.clone();
        let request = if self.accepts_post {
            let form = form_urlencoded::Serializer::new(String::new())
                .append_pair("query", query)
                .finish();
            client
                .post(url)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .body(form)
        } else {
            url.query_pairs_mut().append_pair("query", query);
            client.get(url)
        };
        let time_limit = self.deadline.map_or(QUERY_TIMEOUT, |deadline| {
            deadline.saturating_duration_since(Instant::now())
        });
        Ok(request
            .header(ACCEPT, MEDIA_TYPES)
            .headers(target.headers.clone())
            .timeout(time_limit))
    }

    /// Sends a request and reads its response. A blocking request cannot be interrupted, so it runs
    /// on another thread, which a stop leaves to end at the request's time limit.
    fn exchange(&self, request: RequestBuilder) -> Attempt<Reply> {
        (self.check_stop)()?;
        let (sender, receiver) = mpsc::channel();
        let send = move || {
            drop(sender.send(request.send().map(|response| Reply {
                status: response.status(),
                headers: response.headers().clone(),
                body: body(response),
            })))
        };
        thread::Builder::new()
            .spawn(send)
            .map_err(|cause| failure(format_args!("cannot start a thread: {cause}")))?;
        loop {
            match receiver.recv_timeout(STOP_CHECK_INTERVAL) {
                Ok(Ok(reply)) => return Ok(Ok(reply)),
                Ok(Err(error)) if tls::certificate_problem(&error).is_some() => {
                    return Err(self.failure(describe(&error)));
                }
                Ok(Err(error)) => {
                    let cause = if error.is_timeout() {
                        Cause::TimedOut
                    } else {
                        Cause::NoAnswer
                    };
                    return Ok(Err(Refusal::new(cause, describe(&error))));
                }
                Err(RecvTimeoutError::Timeout) => (self.check_stop)()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(self.failure("the request failed"));
                }
            }
        }
    }

    /// Returns the rows of a reply, if it is a whole result.
    fn read(&self, reply: Reply) -> Attempt<Vec<Row>> {
        let status = reply.status;
        if !status.is_success() {
            let text = reply.body.unwrap_or_default();
            let text = String::from_utf8_lossy(&text);
            let reason = String::from_iter(text.chars().take_while(|c| !c.is_control()).take(200));
            let problem = format!("it answered {status} {reason}");
            // A proxy in front of the endpoint may report a time-out by a status of its own.
            let is_proxy_error = status.as_u16() >= 506;
            let min_pause = retry::min_pause(status, &reply.headers)
                .or(is_proxy_error.then_some(Duration::ZERO));
            let is_about_query = matches!(status.as_u16(), 400 | 413 | 414 | 422 | 431 | 501);
            if min_pause.is_none() && !is_about_query {
                return Err(self.failure(problem));
            }
            return Ok(Err(Refusal {
                problem,
                cause: Cause::Status(status.as_u16()),
                min_pause,
            }));
        }
        let is_partial =
            status == StatusCode::PARTIAL_CONTENT || reply.headers.contains_key("x-sql-state");
        let rows = match reply.body {
            _ if is_partial => Err("it ran out of time, and sent part of a result".to_owned()),
            Err(cause) => Err(cause.to_string()),
            Ok(body) => results::parse(&body)
                .map_err(|cause| format!("it sent no whole SPARQL result ({cause})")),
        };
        Ok(rows.map_err(|problem| Refusal::new(Cause::BadReply, problem)))
    }
}
