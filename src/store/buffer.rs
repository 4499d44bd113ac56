//! A vector that moves to a temporary file when it outgrows the [`Memory`] of its build.

use std::alloc::Layout;
use std::io;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use allocator_api2::alloc::{AllocError, Allocator, Global};
use allocator_api2::vec::{IntoIter, Vec};
use memmap2::{MmapMut, MmapRaw, UncheckedAdvice};
use rustix::fs::FallocateFlags;

use super::memory::{Mapping, Memory};

/// A smaller block stays on the heap, and is not counted. Tests spill their small data too.
const MIN_SPILLED: usize = if cfg!(test) { 256 } else { 256 << 10 };

/// Used like a `Vec`. Outside a build it is one.
pub(crate) struct Buffer<T>(Vec<T, Spilling>);

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self(Vec::new_in(Spilling::default()))
    }
}

impl<T: Copy> Buffer<T> {
    pub(crate) fn filled(value: T, length: usize) -> Self {
        let mut buffer = Self::default();
        buffer.resize(length, value);
        buffer
    }

    /// Several times as fast as `extend_from_slice`, which this kind of vector does item by item.
    #[inline]
    pub(crate) fn append(&mut self, items: &[T]) {
        if let Some(&first) = items.first() {
            let start = self.len();
            self.resize(start + items.len(), first);
            self[start..].copy_from_slice(items);
        }
    }

    /// Gains from stretches that are in order already, if there is memory to merge them. So the
    /// order of items with equal keys is not defined.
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
    type Target = Vec<T, Spilling>;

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
    type IntoIter = IntoIter<T, Spilling>;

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

/// The allocator of one collection.
#[derive(Default)]
pub(crate) struct Spilling {
    /// The large blocks: one, or two while the collection grows. A small block has no entry.
    blocks: Mutex<std::vec::Vec<Block>>,
}

struct Block {
    address: usize,
    home: Home,
}

enum Home {
    /// On the heap, or in a mapping of no file.
    Memory {
        memory: Arc<Memory>,
        bytes: usize,
        map: Option<MmapRaw>,
    },
    File(Arc<MmapRaw>),
}

impl Mapping for MmapRaw {
    fn give_up_pages(&self) {
        // SAFETY: the mapping is shared, so the file keeps what was written and the next access
        // finds the same bytes.
        #[expect(unsafe_code)]
        let _ = unsafe { self.unchecked_advise(UncheckedAdvice::DontNeed) };
    }
}

impl Spilling {
    fn blocks(&self) -> MutexGuard<'_, std::vec::Vec<Block>> {
        self.blocks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn map_new_file(memory: &Memory, bytes: usize) -> io::Result<Arc<MmapRaw>> {
    let file = tempfile::tempfile_in(memory.folder())?;
    // Writing to a page that the disk has no room for would kill the process.
    rustix::fs::fallocate(&file, FallocateFlags::empty(), 0, bytes as u64)?;
    let map = Arc::new(MmapRaw::map_raw(&file)?);
    memory.track(&map);
    Ok(map)
}

// SAFETY: a block is either the global allocator's, or a whole mapping that nothing else can reach,
// which is aligned to a page and lives in `blocks` until the block is freed.
#[expect(unsafe_code)]
unsafe impl Allocator for Spilling {
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        let bytes = layout.size();
        let is_large = bytes >= MIN_SPILLED && layout.align() <= 64;
        let Some(memory) = is_large.then(Memory::of_this_thread).flatten() else {
            return Global.allocate(layout);
        };
        let whole = |map: &MmapRaw| {
            NonNull::new(map.as_mut_ptr()).map(|start| NonNull::slice_from_raw_parts(start, bytes))
        };
        let (block, home) = if memory.reserve(bytes) {
            // The heap keeps what is freed for later, and that must stay a small part of the limit.
            let is_apart = bytes >= Memory::limit() / 1024;
            let map = is_apart
                .then(|| MmapMut::map_anon(bytes).ok().map(MmapRaw::from))
                .flatten();
            let block = map
                .as_ref()
                .map_or_else(|| Global.allocate(layout).ok(), whole);
            let block = block
                .ok_or(AllocError)
                .inspect_err(|_| memory.release(bytes))?;
            (block, Home::Memory { memory, bytes, map })
        } else if let Ok(map) = map_new_file(&memory, bytes) {
            (whole(&map).ok_or(AllocError)?, Home::File(map))
        } else {
            // An allocator cannot report a full disk. The build's next write does.
            return Global.allocate(layout);
        };
        self.blocks().push(Block {
            address: block.addr().get(),
            home,
        });
        Ok(block)
    }

    unsafe fn deallocate(&self, start: NonNull<u8>, layout: Layout) {
        let block = self
            .blocks()
            .extract_if(.., |block| block.address == start.addr().get())
            .next();
        let is_mapped = block.is_some_and(|block| match block.home {
            Home::File(map) => {
                drop(map);
                true
            }
            Home::Memory { memory, bytes, map } => {
                memory.release(bytes);
                map.is_some()
            }
        });
        if is_mapped {
            return;
        }
        // SAFETY: what is no mapping came from the global allocator, with this layout.
        unsafe { Global.deallocate(start, layout) }
    }
}
