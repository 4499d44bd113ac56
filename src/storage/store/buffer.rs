//! A vector that moves to a temporary file when it outgrows the [`Memory`] of its build.

use std::alloc::Layout;
use std::io;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

use allocator_api2::alloc::{AllocError, Allocator, Global};
use allocator_api2::vec::{IntoIter, Vec};
use memmap2::{MmapMut, MmapRaw, UncheckedAdvice};
use rustix::fs::FallocateFlags;

use super::memory::{Mapping, Memory};
use crate::base::panics::lock;

/// An allocation below this size stays on the heap, and is not counted against the budget. Tests
/// use a low value, so that their small data moves to files too.
const MIN_SPILLED_BYTES: usize = if cfg!(test) { 256 } else { 256 << 10 };

/// A vector whose memory counts against the budget of the thread's build. On a thread without a
/// budget, it behaves like an ordinary `Vec`.
pub(crate) struct Buffer<T>(Vec<T, SpillAllocator>);

/// A hash map whose memory counts against the budget, as that of a [`Buffer`] does.
pub(crate) type SpillMap<K, V> =
    hashbrown::HashMap<K, V, foldhash::fast::RandomState, SpillAllocator>;

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self(Vec::new_in(SpillAllocator::default()))
    }
}

impl<T: Copy> Buffer<T> {
    pub(crate) fn filled(value: T, length: usize) -> Self {
        let mut buffer = Self::default();
        buffer.resize(length, value);
        buffer
    }

    /// Appends `items`. This is several times as fast as `extend_from_slice`, which copies item by
    /// item for this kind of vector.
    #[inline]
    pub(crate) fn append(&mut self, items: &[T]) {
        if let Some(&first) = items.first() {
            let start = self.len();
            self.resize(start + items.len(), first);
            self[start..].copy_from_slice(items);
        }
    }

    /// Sorts by a key. If the budget has room for a merge sort, that is used, because it is fast on
    /// runs that are already sorted. Otherwise the sort is unstable, so callers must not rely on
    /// the order of equal keys.
    pub(crate) fn sort_runs_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        let bytes = size_of_val(&self[..]);
        match Memory::of_this_thread() {
            Some(memory) if !memory.reserve(bytes) => self.sort_unstable_by_key(key),
            memory => {
                self.sort_by_key(key);
                memory.inspect(|memory| memory.release(bytes));
            }
        }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = Vec<T, SpillAllocator>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T> FromIterator<T> for Buffer<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut buffer = Self::default();
        buffer.extend(items);
        buffer
    }
}

impl<T> IntoIterator for Buffer<T> {
    type Item = T;
    type IntoIter = IntoIter<T, SpillAllocator>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a Buffer<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The allocator of one collection. It puts a large allocation in memory while the budget allows,
/// and otherwise in a mapped temporary file.
#[derive(Default)]
pub(crate) struct SpillAllocator {
    /// The large allocations. There is one, or two while the collection grows.
    blocks: Mutex<std::vec::Vec<Block>>,
}

/// One large allocation.
struct Block {
    address: usize,
    /// The budget that it is reserved from, unless that had no room.
    reserved_from: Option<Arc<Memory>>,
    /// Its mapping, which is anonymous or of a temporary file, unless it lies on the heap.
    map: Option<Arc<MmapRaw>>,
}

impl Mapping for MmapRaw {
    fn drop_pages(&self) {
        // SAFETY: the mapping is shared, so the file keeps what was written and the next access
        // finds the same bytes.
        #[expect(unsafe_code)]
        let _ = unsafe { self.unchecked_advise(UncheckedAdvice::DontNeed) };
    }
}

fn map_new_file(memory: &Memory, bytes: usize) -> io::Result<Arc<MmapRaw>> {
    let file = Memory::temporary_file()?;
    // The disk space is claimed now, because writing to a mapped page that the disk has no room for
    // would kill the process.
    rustix::fs::fallocate(&file, FallocateFlags::empty(), 0, bytes as u64)?;
    let map = Arc::new(MmapRaw::map_raw(&file)?);
    memory.track(&map);
    Ok(map)
}

// SAFETY: a block is either the global allocator's, or a whole mapping that nothing else can reach,
// which is aligned to a page and lives in `blocks` until the block is freed.
#[expect(unsafe_code)]
unsafe impl Allocator for SpillAllocator {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        let bytes = layout.size();
        let is_large = bytes >= MIN_SPILLED_BYTES && layout.align() <= 64;
        let Some(memory) = is_large.then(Memory::of_this_thread).flatten() else {
            return Global.allocate(layout);
        };
        let reserved_from = memory.reserve(bytes).then(|| Arc::clone(&memory));
        let map = if reserved_from.is_none() {
            // An allocator cannot report a full disk, so this falls back to the heap. The build's
            // next write reports the error.
            map_new_file(&memory, bytes).ok()
        } else if bytes >= Memory::limit() / 1024 {
            // The heap holds on to freed memory, whereas a mapping goes back to the system at once.
            // So all but the smallest allocations get a mapping of their own.
            MmapMut::map_anon(bytes).ok().map(|it| Arc::new(it.into()))
        } else {
            None
        };
        let start = match &map {
            Some(map) => NonNull::new(map.as_mut_ptr()),
            None => Global.allocate(layout).ok().map(NonNull::cast),
        };
        let Some(start) = start else {
            reserved_from.inspect(|memory| memory.release(bytes));
            return Err(AllocError);
        };
        lock(&self.blocks).push(Block {
            address: start.addr().get(),
            reserved_from,
            map,
        });
        Ok(NonNull::slice_from_raw_parts(start, bytes))
    }

    unsafe fn deallocate(&self, start: NonNull<u8>, layout: Layout) {
        let block = lock(&self.blocks)
            .extract_if(.., |block| block.address == start.addr().get())
            .next();
        if let Some(memory) = block.as_ref().and_then(|it| it.reserved_from.as_ref()) {
            memory.release(layout.size());
        }
        if block.is_none_or(|block| block.map.is_none()) {
            // SAFETY: a block that is not a mapping came from the global allocator, with this layout.
            unsafe { Global.deallocate(start, layout) }
        }
    }
}
