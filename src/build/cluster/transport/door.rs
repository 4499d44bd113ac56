//! Where a worker waits: it turns strangers away, and lets one build in at a time.

use std::collections::{BTreeMap, VecDeque};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, PoisonError, Weak, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::connection::{Connection, describe};
use super::greeting::{Greeting, Roster};
use super::handshake::Identity;
use super::{ClusterSecret, Network, Peer, check_address};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics::lock;
use crate::base::progress::Progress;

/// How long a caller has to prove that it knows the secret, and to say what it wants.
const GREETING_TIMEOUT: Duration = Duration::from_secs(10);
/// The most callers that have yet to do so. A further one pushes the oldest out, so that idle
/// connections cannot keep a build away.
const MAX_UNKNOWN_CALLERS: usize = if cfg!(test) { 8 } else { 256 };
/// How often the door checks whether the worker should stop.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// The listening socket of a worker.
pub(crate) struct Door {
    listener: TcpListener,
    pub address: SocketAddr,
    identity: Identity,
    current: Mutex<Option<CurrentBuild>>,
    vacated: Condvar,
}

/// The build that a worker takes part in.
struct CurrentBuild {
    build: u64,
    coordinator: SocketAddr,
    /// The address under which that build knows this worker.
    known_as: String,
    /// Takes the connections that the other workers of the build open.
    joined: mpsc::Sender<(Peer, Connection)>,
}

impl Door {
    pub(crate) fn open(address: &str, secret: &ClusterSecret) -> Result<Self> {
        check_address(address)?;
        let listen = || {
            let listener = TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            io::Result::Ok((listener.local_addr()?, listener))
        };
        let (address, listener) = listen().map_err(|cause| {
            let message = format!("cannot listen on {address}: {cause}; choose another --listen");
            Error::new(ErrorKind::Io, message)
        })?;
        Ok(Self {
            listener,
            address,
            identity: Identity::new(secret),
            current: Mutex::new(None),
            vacated: Condvar::new(),
        })
    }

    /// Answers callers, each on a thread of its own, until `progress` says to stop. `invited` runs
    /// a build, and `refused` is told of each caller that is turned away, and why.
    pub(crate) fn serve(
        &self,
        progress: &dyn Progress,
        invited: &(dyn Fn(Invitation<'_>) + Sync),
        refused: &(dyn Fn(SocketAddr, Error) + Sync),
    ) {
        let unknown = &Mutex::new(VecDeque::<Weak<TcpStream>>::new());
        let hang_up = |socket: Weak<TcpStream>| {
            // It fails only if the caller has gone already.
            let _ = socket.upgrade().map(|it| it.shutdown(Shutdown::Both));
        };
        thread::scope(|scope| {
            while !progress.should_stop() {
                let Some((socket, caller)) = self.next_caller() else {
                    continue;
                };
                let socket = Arc::new(socket);
                let mut waiting = lock(unknown);
                let own = Arc::downgrade(&socket);
                if waiting.len() == MAX_UNKNOWN_CALLERS {
                    waiting.pop_front().map(hang_up);
                }
                waiting.push_back(own.clone());
                // Without a thread the socket is closed, and the caller reports that.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    let greeted = self.greet(socket);
                    lock(unknown).retain(|other| !other.ptr_eq(&own));
                    match greeted.and_then(|greeted| self.admit(greeted, caller)) {
                        Ok(invitation) => invitation.into_iter().for_each(invited),
                        Err(cause) => {
                            let cause = describe(&cause, GREETING_TIMEOUT);
                            refused(caller, Error::new(ErrorKind::Io, cause));
                        }
                    }
                });
            }
            lock(unknown).drain(..).for_each(hang_up);
        });
    }

    /// Waits a moment for a caller.
    fn next_caller(&self) -> Option<(TcpStream, SocketAddr)> {
        let interval = Timespec::try_from(POLL_INTERVAL).ok()?;
        let ready = &mut [PollFd::new(&self.listener, PollFlags::IN)];
        poll(ready, Some(&interval)).ok().filter(|&it| it > 0)?;
        // This fails while the process has no file descriptor left, which may pass.
        let accepted = self.listener.accept();
        accepted.inspect_err(|_| thread::sleep(POLL_INTERVAL)).ok()
    }

    fn greet(&self, socket: Arc<TcpStream>) -> io::Result<(Connection, Greeting)> {
        socket.set_nonblocking(false)?;
        let deadline = Instant::now() + GREETING_TIMEOUT;
        let mut connection = self.identity.answer(socket, deadline)?;
        let greeting = connection.receive(deadline)?;
        Ok((connection, greeting))
    }

    /// Passes another worker on to the current build, or makes a coordinator's build the current one.
    fn admit(
        &self,
        (mut connection, greeting): (Connection, Greeting),
        caller: SocketAddr,
    ) -> io::Result<Option<Invitation<'_>>> {
        let (roster, me) = match greeting {
            Greeting::Invite { roster, you } if (1..=roster.workers.len()).contains(&you) => {
                (roster, you)
            }
            Greeting::Invite { .. } => return Err(io::Error::other("its invitation is malformed")),
            Greeting::Join { build, from } => {
                let current = lock(&self.current);
                let same = current.as_ref().filter(|current| current.build == build);
                let passed = same.and_then(|it| it.joined.send((from, connection)).ok());
                let problem = "it belongs to a build that this worker has no part in";
                return passed.map(|()| None).ok_or(io::Error::other(problem));
            }
        };
        // A build that has just failed may need a moment to notice it.
        let is_other =
            |it: &mut Option<CurrentBuild>| it.as_ref().is_some_and(|it| it.build != roster.build);
        let waited =
            self.vacated
                .wait_timeout_while(lock(&self.current), roster.timeout / 3, is_other);
        let mut current = waited.unwrap_or_else(PoisonError::into_inner).0;
        if let Some(other) = &*current {
            let problem = if other.build == roster.build {
                format!("it is also named as {}; name it once", other.known_as)
            } else {
                let host = other.coordinator.ip();
                format!("it is busy with a build for {host}; wait for that, or leave it out")
            };
            drop(current);
            connection.send(&Err::<(), _>(&problem))?;
            return Err(io::Error::other("this worker has a build already"));
        }
        let (joined, joining) = mpsc::channel();
        *current = Some(CurrentBuild {
            build: roster.build,
            coordinator: caller,
            known_as: roster.workers[me - 1].clone(),
            joined,
        });
        let build = roster.build;
        Ok(Some(Invitation {
            seat: Seat { door: self, build },
            coordinator: caller,
            connection,
            roster,
            me,
            joining,
        }))
    }
}

/// Keeps other builds out, until it is vacated or dropped.
pub(crate) struct Seat<'a> {
    door: &'a Door,
    build: u64,
}

impl Seat<'_> {
    pub(crate) fn vacate(&self) {
        lock(&self.door.current).take_if(|current| current.build == self.build);
        self.door.vacated.notify_all();
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.vacate();
    }
}

/// A coordinator's request that this worker take part in its build.
pub(crate) struct Invitation<'a> {
    seat: Seat<'a>,
    pub coordinator: SocketAddr,
    connection: Connection,
    roster: Roster,
    me: Peer,
    joining: mpsc::Receiver<(Peer, Connection)>,
}

impl<'a> Invitation<'a> {
    /// Tells the coordinator why this worker cannot take part.
    pub(crate) fn decline(mut self, cause: &Error) {
        // A coordinator that has gone needs no answer.
        let _ = self.connection.send(&Err::<(), _>(cause.to_string()));
    }

    /// Connects to the other workers. What arrives from then on is kept in `inbox`.
    pub(crate) fn accept<'p>(
        mut self,
        threads: usize,
        inbox: &Path,
        progress: &'p dyn Progress,
    ) -> Result<(Network<'p>, Seat<'a>)> {
        let timeout = self.roster.timeout;
        let lost = |cause| {
            let cause = describe(&cause, timeout);
            Error::new(ErrorKind::Io, format!("lost the coordinator: {cause}"))
        };
        self.connection.send(&Ok::<_, ()>(threads)).map_err(lost)?;
        // The coordinator may have to wait its whole timeout for another worker.
        let deadline = Instant::now() + 2 * timeout;
        self.connection.receive::<()>(deadline).map_err(lost)?;
        let others = self.meet_the_others();
        let answer = others.as_ref().map(drop);
        self.connection.send(&answer).map_err(lost)?;
        let others = others.map_err(|problem| Error::new(ErrorKind::Io, problem))?;
        let connections = [self.connection].into_iter().chain(others).collect();
        let network = Network::start(self.roster, self.me, connections, inbox, progress)?;
        Ok((network, self.seat))
    }

    /// Calls the workers before this one, and waits for the calls of those after it.
    fn meet_the_others(&self) -> Result<Vec<Connection>, String> {
        let Self { roster, me, .. } = self;
        let timeout = roster.timeout / 2;
        let deadline = Instant::now() + timeout;
        let mut connections = BTreeMap::new();
        for (peer, address) in (1..*me).zip(&roster.workers) {
            let call = || {
                let mut connection = self.seat.door.identity.call(address, deadline)?;
                let build = roster.build;
                let from = *me;
                connection.send(&Greeting::Join { build, from })?;
                Ok(connection)
            };
            let connection = call().map_err(|cause| {
                format!(
                    "it cannot reach {} ({}); name each worker by an address that the others can reach",
                    roster.name(peer),
                    describe(&cause, timeout)
                )
            })?;
            connections.insert(peer, connection);
        }
        let later = me + 1..=roster.workers.len();
        while let Some(missing) = later.clone().find(|it| !connections.contains_key(it)) {
            let left = deadline.saturating_duration_since(Instant::now());
            let joined = self.joining.recv_timeout(left);
            let joined =
                joined.map_err(|_| format!("{} has not called it", roster.name(missing)))?;
            connections.extend(Some(joined).filter(|(peer, _)| later.contains(peer)));
        }
        Ok(connections.into_values().collect())
    }
}
