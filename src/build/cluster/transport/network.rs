//! What the threads of a build use to send to their peers, and to wait for them.
//!
//! A *message* is short, and is taken in the order of arrival. Anything longer is one of the `parcels`.
//! Every wait ends when the build fails.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use itertools::Itertools;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::connection::Connection;
use super::dataflow::{self, Body, Command, Inbox};
use super::greeting::Roster;
use super::mailbox::{Failure, Mail, Mailbox};
use super::wire::Wire;
use super::{COORDINATOR, Peer, malformed};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics;
use crate::base::progress::{self, Progress};

/// How often a wait checks whether the caller has asked the build to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// This machine's part of a running dataflow. Dropping it ends all its connections.
pub(crate) struct Network<'a> {
    roster: Roster,
    mailbox: Arc<Mailbox>,
    wires: Vec<Wire>,
    commands: mpsc::Sender<Command>,
    dataflow: Option<JoinHandle<()>>,
    bytes_sent: AtomicU64,
    progress: &'a dyn Progress,
}

impl<'a> Network<'a> {
    /// Starts the dataflow on the `connections` to the other peers, which are in their order.
    pub(super) fn start(
        roster: Roster,
        me: Peer,
        connections: Vec<Connection>,
        folder: &Path,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let mailbox = Arc::new(Mailbox::new(me));
        let others = (0..).filter(|&peer| peer != me).zip(connections);
        let wires = others.map(|(peer, it)| Wire::new(it, peer, roster.timeout, &mailbox));
        let wires: Vec<_> = wires.try_collect().map_err(Error::no_threads)?;
        let mut by_peer = Vec::from_iter(wires.iter().cloned().map(Some));
        by_peer.insert(me, None);
        let (commands, received) = mpsc::channel();
        let inbox = Inbox::new(Arc::clone(&mailbox), folder.to_owned(), commands.clone());
        let own_mailbox = Arc::clone(&mailbox);
        let run = move || match panics::contain(|| dataflow::run(by_peer, &received, inbox)) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => own_mailbox.fail_here(error),
            Err(bug) => own_mailbox.fail_here(format_args!("the dataflow met {bug}")),
        };
        Ok(Self {
            dataflow: Some(
                thread::Builder::new()
                    .spawn(run)
                    .map_err(Error::no_threads)?,
            ),
            roster,
            mailbox,
            wires,
            commands,
            bytes_sent: AtomicU64::new(0),
            progress,
        })
    }

    pub(crate) fn me(&self) -> Peer {
        self.mailbox.me
    }

    pub(crate) fn workers(&self) -> Range<Peer> {
        1..self.roster.workers.len() + 1
    }

    pub(crate) fn address(&self, worker: Peer) -> &str {
        &self.roster.workers[worker - 1]
    }

    /// Whether all peers run on this machine.
    pub(crate) fn is_loopback(&self) -> bool {
        self.wires.iter().all(Wire::is_loopback)
    }

    /// The bytes of all the messages and parcels that were sent to other peers so far.
    pub(crate) fn bytes_sent(&self) -> u64 {
        self.bytes_sent.load(Ordering::Relaxed)
    }

    pub(super) fn command(&self, command: Command) {
        // If the dataflow has ended, it has left a failure that the next wait reports.
        let _ = self.commands.send(command);
        self.dataflow.iter().for_each(|it| it.thread().unpark());
    }

    pub(super) fn post(&self, to: Peer, bytes: usize, body: Body) {
        if to != self.me() {
            self.bytes_sent.fetch_add(bytes as u64, Ordering::Relaxed);
        }
        self.command(Command::Send(to, body));
    }

    /// Sends a message, without waiting.
    pub(crate) fn tell(&self, to: Peer, message: &impl Serialize) {
        match serde_json::to_vec(message) {
            Ok(json) => self.post(to, json.len(), Body::Message(json)),
            Err(cause) => self.fail(&Error::input(format_args!(
                "cannot send a message: {cause}"
            ))),
        }
    }

    /// Returns the next message and its sender, or `None` if none arrives within a moment.
    pub(crate) fn next_message<T: DeserializeOwned>(&self) -> Result<Option<(Peer, T)>> {
        let Some((from, json)) = self.poll(|mail| mail.messages.pop_front())? else {
            return Ok(None);
        };
        let message = serde_json::from_slice(&json).map_err(|_| malformed("message"))?;
        Ok(Some((from, message)))
    }

    pub(crate) fn has_message(&self) -> bool {
        let waiting = |mail: &mut Mail| mail.messages.front().map(drop);
        self.mailbox.take(Duration::ZERO, waiting).is_some()
    }

    pub(super) fn wait<T>(&self, mut take: impl FnMut(&mut Mail) -> Option<T>) -> Result<T> {
        loop {
            if let Some(found) = self.poll(&mut take)? {
                return Ok(found);
            }
        }
    }

    /// What arrived before a failure can still be taken.
    fn poll<T>(&self, mut take: impl FnMut(&mut Mail) -> Option<T>) -> Result<Option<T>> {
        progress::check_stop(self.progress)?;
        let outcome = self.mailbox.take(POLL_INTERVAL, |mail| match take(mail) {
            Some(found) => Some(Ok(found)),
            None => mail.failure.clone().map(Err),
        });
        outcome.transpose().map_err(|it| self.error_of(it))
    }

    /// Whether the build has failed, or the caller has asked it to stop.
    pub(crate) fn should_stop(&self) -> bool {
        self.mailbox.has_failed() || self.progress.should_stop()
    }

    /// Ends every wait on this machine because of an error here, unless the build has failed before.
    pub(crate) fn fail(&self, error: &Error) {
        self.mailbox.fail_here(error);
    }

    /// Runs a task that nobody waits for. If it fails or panics, the build fails.
    pub(crate) fn run(&self, task: impl FnOnce() -> Result<()>) {
        match panics::contain(task) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => self.fail(&error),
            Err(bug) => self.mailbox.fail_here(format_args!("the build met {bug}")),
        }
    }

    /// Does what [`Self::run`] does, on a new thread.
    pub(crate) fn spawn<'scope>(
        &'scope self,
        scope: &'scope thread::Scope<'scope, '_>,
        task: impl FnOnce() -> Result<()> + Send + 'scope,
    ) {
        let thread = thread::Builder::new().stack_size(panics::PARSER_STACK_BYTES);
        if let Err(cause) = thread.spawn_scoped(scope, || self.run(task)) {
            self.fail(&Error::no_threads(cause));
        }
    }

    /// The first failure of the build, which names the machine that caused it.
    pub(crate) fn failure(&self) -> Option<Error> {
        self.mailbox.failure().map(|it| self.error_of(it))
    }

    fn error_of(&self, failure: Failure) -> Error {
        let name = |peer| self.roster.name(peer);
        let message = match failure {
            Failure::Error { peer, message } if peer == self.me() => message,
            Failure::Error { peer, message } => format!("{} failed: {message}", name(peer)),
            Failure::Lost {
                peer,
                seen_by,
                cause,
            } => {
                let witness =
                    (seen_by != self.me()).then(|| format!(", as {} reports", name(seen_by)));
                format!(
                    "lost {}: {cause}{}",
                    name(peer),
                    witness.unwrap_or_default()
                )
            }
        };
        Error::new(ErrorKind::Io, message)
    }

    /// Waits until the coordinator hangs up, and tells it of any failure meanwhile. A worker that hung
    /// up first would be blamed by the others.
    pub(crate) fn attend(&self) {
        let is_over = |mail: &mut Mail| mail.lost.contains(&COORDINATOR).then_some(());
        let mut told = None::<Instant>;
        while self.mailbox.take(POLL_INTERVAL, is_over).is_none()
            && !self.progress.should_stop()
            && told.is_none_or(|told| told.elapsed() < self.roster.timeout)
        {
            if let Some(failure) = self.mailbox.failure().filter(|_| told.is_none()) {
                self.post(COORDINATOR, 0, Body::Failure(failure));
                told = Some(Instant::now());
            }
        }
    }

    /// Ends all connections, so that the peers learn at once that the build is over.
    pub(crate) fn hang_up(&self) {
        self.wires.iter().for_each(Wire::cut);
    }
}

impl Drop for Network<'_> {
    fn drop(&mut self) {
        self.hang_up();
        self.command(Command::Stop);
        // The thread contains its own panics.
        let _ = self.dataflow.take().map(JoinHandle::join);
    }
}
