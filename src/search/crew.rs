//! The sources of one search, each on a thread of its own, so that none can hold up the others.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::SearchOptions;
use super::protocol::{Reply, Request};
use crate::error::{Error, ErrorKind, Result};
use crate::route::Abandoned;

/// How often a wait looks whether anybody still wants the result.
const GLANCE: Duration = Duration::from_millis(50);

/// Something that can search one source, here or elsewhere. It serves one search at a time.
pub(crate) trait Source: Send {
    fn ask(&mut self, request: Request) -> Result<Reply>;
}

/// Why a search cannot go on as it is.
pub(super) enum Setback {
    /// These sources, by their places in the crew, have failed or run out of time.
    Sources(Vec<(usize, String)>),
    /// The dispatcher's own index is at fault.
    Fatal(Error),
}

impl Setback {
    pub(super) fn nonsense(place: usize) -> Self {
        Self::Sources(vec![(
            place,
            "it gave a reply that makes no sense".to_owned(),
        )])
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub(super) struct WorkerPool {
    lines: Vec<(Sender<Request>, Receiver<Result<Reply>>)>,
    started: Instant,
    timeout: Duration,
    abandoned: Abandoned,
    pub rounds: usize,
}

impl WorkerPool {
    /// Each thread ends with the crew, or when its source next replies after that.
    pub(super) fn new(
        sources: impl Iterator<Item = Box<dyn Source>>,
        started: Instant,
        options: &SearchOptions,
    ) -> Result<Self> {
        let mut lines = Vec::new();
        for mut source in sources {
            let ((requests, inbox), (outbox, replies)) = (mpsc::channel(), mpsc::channel());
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
            lines.push((requests, replies));
        }
        Ok(Self {
            lines,
            started,
            timeout: options.timeout,
            abandoned: options.abandoned.clone(),
            rounds: 0,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    fn await_reply(&self, place: usize) -> Result<Result<Result<Reply>, RecvTimeoutError>> {
        while !self.abandoned.load(Ordering::Relaxed) {
            let left = self.timeout.saturating_sub(self.started.elapsed());
            match self.lines[place].1.recv_timeout(left.min(GLANCE)) {
                Err(RecvTimeoutError::Timeout) if left > GLANCE => {}
                outcome => return Ok(outcome),
            }
        }
        Err(Error::new(
            ErrorKind::Stopped,
            "nobody waits for the search",
        ))
    }

    /// Sends all the requests, and then waits for all the replies. `expected` takes out of a reply
    /// what is wanted of it, if it is of the right kind.
    pub(super) fn round<T>(
        &mut self,
        requests: impl IntoIterator<Item = (usize, Request)>,
        expected: impl Fn(Reply) -> Option<T>,
    ) -> Result<Vec<(usize, T)>, Setback> {
        self.rounds += 1;
        let mut asked = Vec::new();
        for (place, request) in requests {
            // A thread that is gone is noticed below.
            let _ = self.lines[place].0.send(request);
            asked.push(place);
        }
        let (mut replies, mut failures) = (Vec::new(), Vec::new());
        for place in asked {
            match self.await_reply(place)? {
                Ok(Ok(reply)) => {
                    replies.push((place, expected(reply).ok_or(Setback::nonsense(place))?))
                }
                Ok(Err(error)) => failures.push((place, error.to_string())),
                Err(RecvTimeoutError::Disconnected) => {
                    failures.push((place, "its search ended early".to_owned()))
                }
                Err(RecvTimeoutError::Timeout) => {
                    failures.push((
                        place,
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
            Err(Setback::Sources(failures))
        }
    }
}
