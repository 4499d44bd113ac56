//! Runs each source of a search on a thread of its own, so that the sources work in parallel and
//! the dispatcher can give up on one that stalls.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::SearchOptions;
use super::protocol::{Reply, Request};
use crate::base::cancel::Cancel;
use crate::base::error::{Error, ErrorKind, Result};

/// How often a wait for a reply checks whether the search has been cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Something that can search one source, in this process or on another machine. It serves one
/// search at a time.
pub(crate) trait Source: Send {
    /// Handles one request, and blocks until the reply is ready.
    fn ask(&mut self, request: Request) -> Result<Reply>;
}

/// A source whose server cannot be asked. Every request fails with the reason.
pub(super) struct Unreachable(pub crate::Error);

impl Source for Unreachable {
    fn ask(&mut self, _: Request) -> Result<Reply> {
        Err(self.0.clone())
    }
}

/// The reason why an attempt at a search was given up.
pub(super) enum AttemptError {
    /// These sources failed or ran out of time. Each is given by its worker's index, with a
    /// message. The search can be repeated without them.
    Sources(Vec<(usize, String)>),
    /// The dispatcher itself failed or was cancelled, so the search ends with this error.
    Fatal(Error),
}

impl AttemptError {
    /// Returns the failure of a source whose reply does not fit the request.
    pub(super) fn invalid_reply(source_index: usize) -> Self {
        Self::Sources(vec![(
            source_index,
            "it gave a reply that makes no sense".to_owned(),
        )])
    }
}

impl From<Error> for AttemptError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

/// The threads of one attempt at a search, one for each source.
pub(super) struct WorkerPool {
    /// For each worker, the channel for its requests and the channel for its replies.
    channels: Vec<(Sender<Request>, Receiver<Result<Reply>>)>,
    started: Instant,
    timeout: Duration,
    cancel: Cancel,
    /// How many times [`Self::round`] has been called.
    pub rounds: usize,
}

impl WorkerPool {
    /// Starts a thread for each source. The threads are never joined: one ends when the pool is
    /// dropped, or, if its source is busy then, as soon as the source replies.
    pub(super) fn new(
        sources: impl Iterator<Item = Box<dyn Source>>,
        started: Instant,
        options: &SearchOptions,
    ) -> Result<Self> {
        let mut channels = Vec::new();
        for mut source in sources {
            let (requests, inbox) = mpsc::channel();
            let (outbox, replies) = mpsc::channel();
            let serve = move || {
                inbox
                    .into_iter()
                    .all(|request| outbox.send(source.ask(request)).is_ok())
            };
            thread::Builder::new().spawn(serve).map_err(|cause| {
                Error::new(
                    ErrorKind::Io,
                    format_args!("cannot start a thread: {cause}"),
                )
            })?;
            channels.push((requests, replies));
        }
        Ok(Self {
            channels,
            started,
            timeout: options.timeout,
            cancel: options.cancel.clone(),
            rounds: 0,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.channels.len()
    }

    /// Waits for a worker's next reply. The outer error means that the search was cancelled, the
    /// middle one that no reply came, and the inner one is the source's own error.
    fn await_reply(&self, source_index: usize) -> Result<Result<Result<Reply>, RecvTimeoutError>> {
        while !self.cancel.is_cancelled() {
            let left = self.timeout.saturating_sub(self.started.elapsed());
            match self.channels[source_index]
                .1
                .recv_timeout(left.min(POLL_INTERVAL))
            {
                Err(RecvTimeoutError::Timeout) if left > POLL_INTERVAL => {}
                outcome => return Ok(outcome),
            }
        }
        Err(Error::new(
            ErrorKind::Stopped,
            "nobody waits for the search",
        ))
    }

    /// Sends each request to the worker with the given index, and then waits for all the replies.
    ///
    /// `expected` extracts the wanted content from a reply. If it returns `None`, the source counts
    /// as failed.
    pub(super) fn round<T>(
        &mut self,
        requests: impl IntoIterator<Item = (usize, Request)>,
        expected: impl Fn(Reply) -> Option<T>,
    ) -> Result<Vec<(usize, T)>, AttemptError> {
        self.rounds += 1;
        let mut asked = Vec::new();
        for (source_index, request) in requests {
            // If the thread has ended, the wait below reports that.
            let _ = self.channels[source_index].0.send(request);
            asked.push(source_index);
        }
        let mut replies = Vec::new();
        let mut failures = Vec::new();
        for source_index in asked {
            match self.await_reply(source_index)? {
                Ok(Ok(reply)) => replies.push((
                    source_index,
                    expected(reply).ok_or(AttemptError::invalid_reply(source_index))?,
                )),
                Ok(Err(error)) => failures.push((source_index, error.to_string())),
                Err(RecvTimeoutError::Disconnected) => {
                    failures.push((source_index, "its search ended early".to_owned()))
                }
                Err(RecvTimeoutError::Timeout) => {
                    failures.push((
                        source_index,
                        format!(
                            "no answer within {}",
                            humantime::format_duration(self.timeout)
                        ),
                    ));
                }
            }
        }
        if failures.is_empty() {
            Ok(replies)
        } else {
            Err(AttemptError::Sources(failures))
        }
    }
}
