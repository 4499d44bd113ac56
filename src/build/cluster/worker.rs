//! A machine that does a share of other machines' builds.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::session::Session;
use super::share::{Meter, Share};
use super::transport::{ClusterSecret, Door, Invitation};
use super::work_folder::WorkFolder;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::{self, Progress};
use crate::storage::store::Memory;

/// The options of a [`Worker`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WorkerOptions {
    /// The address to listen on, as `HOST:PORT`. With port 0, the system chooses one.
    pub listen: String,
    /// The secret that a coordinator, and every other worker, must know.
    pub secret: ClusterSecret,
    /// The only folder that it writes in: by default `.keyroute-work`.
    pub work: PathBuf,
    /// How many threads to work on: by default one for each core.
    pub threads: Option<usize>,
    /// How many bytes of memory to stay within, by working in temporary files: by default half of the
    /// machine's.
    pub memory: Option<u64>,
}

impl WorkerOptions {
    /// The default options for an address.
    ///
    /// ```
    /// use keyroute::{ClusterSecret, WorkerOptions};
    ///
    /// let secret = ClusterSecret::new("0b6f3c1d9a7e48d2b5c4")?;
    /// let mut options = WorkerOptions::new("0.0.0.0:7700", secret);
    /// options.memory = Some(8 << 30);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn new(listen: impl Into<String>, secret: ClusterSecret) -> Self {
        Self {
            listen: listen.into(),
            secret,
            work: PathBuf::from(".keyroute-work"),
            threads: None,
            memory: None,
        }
    }
}

/// What a [`Worker`] reports to its caller. Each event has the address of the other machine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WorkerEvent<'a> {
    /// A caller was turned away, for this reason.
    Refused(SocketAddr, &'a Error),
    /// A coordinator has begun a build.
    Started(SocketAddr),
    /// The worker has done its share of that build.
    Finished(SocketAddr, &'a Share),
    /// That build has failed, here or elsewhere. The worker is ready for the next.
    Failed(SocketAddr, &'a Error),
}

/// Does a share of the builds that name it in their [`Cluster`](crate::Cluster), one build at a time.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use keyroute::{BuildOptions, Cluster, ClusterSecret, Progress, Worker, WorkerOptions};
///
/// struct Stop(AtomicBool);
///
/// impl Progress for Stop {
///     fn should_stop(&self) -> bool {
///         self.0.load(Ordering::Relaxed)
///     }
/// }
///
/// # let folder = keyroute::doctest::federation();
/// let secret = ClusterSecret::new("0b6f3c1d9a7e48d2b5c4")?;
/// let mut options = WorkerOptions::new("127.0.0.1:0", secret.clone());
/// options.work = folder.path().join("work");
/// let worker = Worker::bind(&options)?;
///
/// let mut build = BuildOptions::new(folder.path().join("sources.toml"));
/// build.cluster = Some(Cluster::new([worker.address().to_string()], secret));
/// let stop = Stop(AtomicBool::new(false));
/// let report = std::thread::scope(|scope| {
///     scope.spawn(|| worker.serve(&stop, |event| eprintln!("{event:?}")));
///     let report = keyroute::build(&build, &());
///     stop.0.store(true, Ordering::Relaxed);
///     report
/// })?;
/// assert_eq!(report.shares[1].sources, report.sources.len() as u64);
/// # Ok::<(), keyroute::Error>(())
/// ```
pub struct Worker {
    door: Door,
    folder: WorkFolder,
    /// One budget serves all builds, as a failed one may still be ending when the next begins.
    memory: Arc<Memory>,
    threads: Option<usize>,
}

impl Worker {
    /// Opens the port and prepares the folder. Callers wait until [`serve`](Self::serve) is called.
    ///
    /// ```
    /// use keyroute::{ClusterSecret, Worker, WorkerOptions};
    ///
    /// let options = WorkerOptions::new("no port", ClusterSecret::new("0b6f3c1d9a7e48d2b5c4")?);
    /// assert!(Worker::bind(&options).is_err());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn bind(options: &WorkerOptions) -> Result<Self> {
        let door = Door::open(&options.listen, &options.secret)?;
        let folder = WorkFolder::create(&options.work)?;
        Ok(Self {
            door,
            memory: Memory::new(options.memory, folder.path()),
            folder,
            threads: options.threads,
        })
    }

    /// The address that it listens on. [`Worker`] has an example.
    pub fn address(&self) -> SocketAddr {
        self.door.address
    }

    /// Works until [`Progress::should_stop`] returns true. `progress` hears of the worker's own share
    /// of each stage, whose total it is given as 0. [`Worker`] has an example.
    pub fn serve(&self, progress: &dyn Progress, on_event: impl Fn(WorkerEvent<'_>) + Sync) {
        let invited = |invitation: Invitation<'_>| {
            let coordinator = invitation.coordinator;
            on_event(WorkerEvent::Started(coordinator));
            match self.take_part(invitation, progress) {
                Ok(share) => on_event(WorkerEvent::Finished(coordinator, &share)),
                Err(error) => on_event(WorkerEvent::Failed(coordinator, &error)),
            }
        };
        let refused = |caller, error| on_event(WorkerEvent::Refused(caller, &error));
        self.door.serve(progress, &invited, &refused);
    }

    fn take_part(&self, invitation: Invitation<'_>, progress: &dyn Progress) -> Result<Share> {
        let meter = Meter::start();
        let threads = Arc::clone(&self.memory).threads(self.threads);
        let ((threads, _watch), folder) =
            match threads.and_then(|it| Ok((it, self.folder.for_build()?))) {
                Ok(prepared) => prepared,
                Err(error) => {
                    invitation.decline(&error);
                    return Err(error);
                }
            };
        let thread_count = threads.current_num_threads();
        let (network, seat) = invitation.accept(thread_count, folder.path(), progress)?;
        let session = Session {
            network: &network,
            threads: &threads,
            folder: folder.path(),
            meter: &meter,
            caller: progress,
            unreported_bytes: 0.into(),
        };
        let share = OnceLock::new();
        std::thread::scope(|scope| {
            network.spawn(scope, || {
                self.memory.govern_this_thread();
                session.run().map(|done| drop(share.set(done)))
            });
            network.attend();
            // A large shard cannot be interrupted, and the next build need not wait for it.
            network.hang_up();
            seat.vacate();
        });
        share.into_inner().ok_or_else(|| {
            let failure = progress::check_stop(progress).err().or(network.failure());
            failure.unwrap_or_else(|| Error::new(ErrorKind::Io, "the build has ended early"))
        })
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Worker");
        fields
            .field("address", &self.address())
            .finish_non_exhaustive()
    }
}
