//! How does a build stay within a limit on memory, whatever the size of its data?
//!
//! Whatever grows with the data is a [`Buffer`](super::Buffer). Buffers share part of the limit,
//! and one that does not fit moves to a temporary file. All else that is large is a mapped file too,
//! so the system can take any of it back, and is told to whenever the process nears the limit.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use std::{io, thread};

/// How fast a process can come to hold pages of mapped files, at worst.
const BYTES_PER_MILLISECOND: usize = 32 << 20;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Memory>>> = const { RefCell::new(None) };
}

/// A mapped file, whose pages the process can give up without losing anything.
pub(super) trait Mapping: Send + Sync {
    fn give_up_pages(&self);
}

/// The memory of one build.
pub(crate) struct Memory {
    limit: usize,
    in_buffers: AtomicUsize,
    /// For the files of buffers.
    folder: PathBuf,
    mappings: Mutex<Vec<Weak<dyn Mapping>>>,
}

impl Memory {
    /// Without a `limit`, half of what the machine or container has.
    pub(crate) fn new(limit: Option<u64>, folder: &Path) -> Arc<Self> {
        let limit = limit.or_else(|| Some(machine_memory()? / 2));
        Arc::new(Self {
            limit: limit
                .and_then(|bytes| bytes.try_into().ok())
                .unwrap_or(usize::MAX),
            in_buffers: AtomicUsize::new(0),
            folder: folder.to_owned(),
            mappings: Mutex::default(),
        })
    }

    /// Counts all that this thread allocates and maps from now on.
    pub(crate) fn govern_this_thread(self: &Arc<Self>) {
        CURRENT.set(Some(Arc::clone(self)));
    }

    pub(super) fn of_this_thread() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// The limit that this thread works under.
    pub(crate) fn limit() -> usize {
        Self::of_this_thread().map_or(usize::MAX, |memory| memory.limit)
    }

    /// The rest is for small things, and for the pages of files that are being worked on.
    pub(super) fn reserve(&self, bytes: usize) -> bool {
        let fits = |used: usize| used.checked_add(bytes).filter(|&all| all <= self.limit / 3);
        self.in_buffers
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits)
            .is_ok()
    }

    pub(super) fn release(&self, bytes: usize) {
        self.in_buffers.fetch_sub(bytes, Ordering::Relaxed);
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn track(&self, mapping: &Arc<impl Mapping + 'static>) {
        let mut mappings = self.mappings();
        if mappings.len() == mappings.capacity() {
            mappings.retain(|mapping| mapping.strong_count() > 0);
        }
        mappings.push(Arc::<_>::downgrade(mapping) as Weak<_>);
    }

    fn mappings(&self) -> MutexGuard<'_, Vec<Weak<dyn Mapping>>> {
        self.mappings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Watches the size of the process until the result is dropped.
    pub(crate) fn watch(self: &Arc<Self>) -> io::Result<impl Sized + use<>> {
        let (guard, dropped) = mpsc::channel::<()>();
        let memory = Arc::clone(self);
        thread::Builder::new().spawn(move || {
            while let Some(pause) = memory.trim()
                && dropped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
            {}
        })?;
        Ok(guard)
    }

    /// Says how long the process is sure to stay within the limit, if the system tells its size.
    pub(super) fn trim(&self) -> Option<Duration> {
        let (resident, of_files) = resident_bytes()?;
        let room = (self.limit / 5 * 3).saturating_sub(resident);
        if room == 0 && of_files > self.limit / 8 {
            self.mappings()
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(|mapping| mapping.give_up_pages());
        }
        Some(Duration::from_millis(
            (room / BYTES_PER_MILLISECOND).clamp(1, 100) as u64,
        ))
    }
}

/// In all, and of mapped files.
fn resident_bytes() -> Option<(usize, usize)> {
    let counts = fs::read_to_string("/proc/self/statm").ok()?;
    let mut pages = counts.split(' ').skip(1).map(str::parse::<usize>);
    let mut bytes = || Some(pages.next()?.ok()? * rustix::param::page_size());
    bytes().zip(bytes())
}

fn machine_memory() -> Option<u64> {
    let facts = fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes: u64 = facts
        .strip_prefix("MemTotal:")?
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    let container = fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let container = container.and_then(|bytes| bytes.trim().parse().ok());
    Some(container.unwrap_or(u64::MAX).min(kibibytes << 10))
}
