//! Keeps a build within a memory limit, whatever the size of its data.
//!
//! Everything that grows with the data is a [`Buffer`](super::Buffer). Buffers share a third of the
//! limit, and one that does not fit moves to a mapped temporary file. Everything else that is large
//! is a mapped file too. A watcher thread tells the system to drop the pages of these files
//! whenever the process nears the limit.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{io, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::error::{Error, Result};
use crate::base::panics::{self, lock};

/// The fastest rate at which the process is assumed to grow by touching mapped pages. It decides
/// how long the watcher may sleep.
const BYTES_PER_MILLISECOND: usize = 32 << 20;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Memory>>> = const { RefCell::new(None) };
}

/// A mapped file, whose pages can be dropped from memory without losing data.
pub(super) trait Mapping: Send + Sync {
    fn drop_pages(&self);
}

/// The memory budget of one build.
pub(crate) struct Memory {
    limit: usize,
    /// The bytes that buffers have reserved in memory.
    in_buffers: AtomicUsize,
    /// The folder for the temporary files of buffers that do not fit.
    folder: PathBuf,
    mappings: Mutex<Vec<Weak<dyn Mapping>>>,
}

impl Memory {
    /// Creates a budget. The default limit is half the memory of the machine or container.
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

    /// Makes this budget apply to the buffers that this thread allocates and the files that it maps
    /// from now on.
    pub(crate) fn govern_this_thread(self: &Arc<Self>) {
        CURRENT.set(Some(Arc::clone(self)));
    }

    pub(super) fn of_this_thread() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Returns the limit of this thread's budget, or `usize::MAX` if it has none.
    pub(crate) fn limit() -> usize {
        Self::of_this_thread().map_or(usize::MAX, |memory| memory.limit)
    }

    /// Reserves memory for a buffer, and returns false if buffers would then exceed a third of the
    /// limit. The rest is left for small allocations and for the pages of mapped files.
    pub(super) fn reserve(&self, bytes: usize) -> bool {
        let fits = |used: usize| used.checked_add(bytes).filter(|&all| all <= self.limit / 3);
        self.in_buffers
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, fits)
            .is_ok()
    }

    pub(super) fn release(&self, bytes: usize) {
        self.in_buffers.fetch_sub(bytes, Ordering::Relaxed);
    }

    /// Creates an unnamed temporary file in the folder of this thread's budget, or in the system's
    /// if it has none.
    pub(crate) fn temporary_file() -> io::Result<fs::File> {
        match Self::of_this_thread() {
            Some(memory) => tempfile::tempfile_in(&memory.folder),
            None => tempfile::tempfile(),
        }
    }

    /// Registers a mapping, so that [`Self::trim`] can drop its pages.
    pub(super) fn track(&self, mapping: &Arc<impl Mapping + 'static>) {
        let mut mappings = lock(&self.mappings);
        // Closed mappings are removed only when the list would have to grow, which spreads the
        // cost.
        if mappings.len() == mappings.capacity() {
            mappings.retain(|mapping| mapping.strong_count() > 0);
        }
        mappings.push(Arc::<_>::downgrade(mapping) as Weak<_>);
    }

    /// Drops the pages of the mapped files under this thread's budget. It is for the end of a step
    /// whose pages the next does not need.
    pub(crate) fn drop_mapped_pages() {
        Self::of_this_thread().inspect(|memory| memory.drop_pages());
    }

    fn drop_pages(&self) {
        lock(&self.mappings)
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|mapping| mapping.drop_pages());
    }

    /// Starts so many threads under this budget, or one for each core. The budget is watched until the
    /// returned guard is dropped.
    pub(crate) fn threads(
        self: Arc<Self>,
        count: Option<usize>,
    ) -> Result<(ThreadPool, impl Sized + use<>)> {
        let guard = self.watch().map_err(Error::no_threads)?;
        let threads = ThreadPoolBuilder::new()
            .num_threads(count.unwrap_or(0))
            .stack_size(panics::PARSER_STACK_BYTES)
            .start_handler(move |_| {
                self.govern_this_thread();
                // The pool hands a worker's panic to the thread that waits for the work.
                panics::silence_this_thread();
            });
        Ok((threads.build().map_err(Error::no_threads)?, guard))
    }

    /// Starts a thread that calls [`Self::trim`] repeatedly, until the returned guard is dropped.
    fn watch(self: &Arc<Self>) -> io::Result<impl Sized + use<>> {
        let (guard, dropped) = mpsc::channel::<()>();
        let memory = Arc::clone(self);
        thread::Builder::new().spawn(move || {
            while let Some(pause) = memory.trim()
                && dropped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
            {}
        })?;
        Ok(guard)
    }

    /// Drops the pages of mapped files if the process has reached three fifths of the limit and
    /// those pages are a sizeable part of it. Returns how long to wait before the next check, or
    /// `None` if the system does not report the size of the process.
    pub(super) fn trim(&self) -> Option<Duration> {
        let (resident, in_files) = resident_bytes()?;
        let headroom = (self.limit / 5 * 3).saturating_sub(resident);
        if headroom == 0 && in_files > self.limit / 8 {
            self.drop_pages();
        }
        Some(Duration::from_millis(
            (headroom / BYTES_PER_MILLISECOND).clamp(1, 100) as u64,
        ))
    }
}

/// Returns the resident size of the process in bytes, and how much of that is mapped files.
fn resident_bytes() -> Option<(usize, usize)> {
    let counts = fs::read_to_string("/proc/self/statm").ok()?;
    let mut pages = counts.split(' ').skip(1).map(str::parse::<usize>);
    let mut bytes = || Some(pages.next()?.ok()? * rustix::param::page_size());
    bytes().zip(bytes())
}

/// Returns the memory of the machine, or the limit of its container if that is lower.
fn machine_memory() -> Option<u64> {
    let meminfo = fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes: u64 = meminfo
        .strip_prefix("MemTotal:")?
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    let container = fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let container = container.and_then(|bytes| bytes.trim().parse().ok());
    Some(container.unwrap_or(u64::MAX).min(kibibytes << 10))
}
