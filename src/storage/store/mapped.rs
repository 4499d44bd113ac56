//! Reads a memory-mapped file of named sections, and never returns a byte that it has not checked.
//!
//! The file consists of the sections, a checksum for each block of them, a JSON directory, and a
//! trailer. A block is checked when it is first read, so opening does not read the sections.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use memmap2::{Mmap, UncheckedAdvice};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::memory::{Mapping, Memory};
use crate::base::error::{Error, IoContext, Result};

/// The number of bytes that one checksum covers.
pub(super) const BLOCK: usize = 4096;
pub(super) const MAGIC: [u8; 8] = *b"keyroute";
/// The size of the trailer, which holds the length of the sections, the checksum of the directory,
/// and [`MAGIC`].
const TRAILER: usize = 24;

/// The byte range of a section. A column also has a `count` of values, each `width` bits wide.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Extent {
    pub start: usize,
    pub bytes: usize,
    pub count: usize,
    pub width: u32,
}

pub(super) type Directory = BTreeMap<String, Extent>;

pub(super) fn block_checksum(block: &[u8]) -> [u8; 4] {
    (xxh3_64(block) as u32).to_le_bytes()
}

/// An open file of sections.
pub(crate) struct MappedFile {
    blocks: Arc<Blocks>,
    directory: Directory,
}

/// The mapping of a file, which all its sections share.
struct Blocks {
    path: PathBuf,
    map: Mmap,
    /// The length of the sections, which is where the checksums start.
    length: usize,
    /// One bit for each block, which is set once its checksum has passed.
    checked: Box<[AtomicU64]>,
}

impl MappedFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = match File::open(path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
                return Err(Error::corruption(path, "it is missing"));
            }
            opened => opened.cannot("open", path)?,
        };
        let map = map(&file, path)?;
        let (length, directory) = read_directory(&map)
            .ok_or_else(|| Error::corruption(path, "its directory is cut off or altered"))?;
        Ok(Self::of(path, map, (length, directory), 0))
    }

    /// Opens the sections that a writer has flushed so far. They have no checksums yet, and count as checked.
    pub(super) fn unfinished(
        file: &File,
        path: &Path,
        length: usize,
        directory: Directory,
    ) -> Result<Self> {
        Ok(Self::of(
            path,
            map(file, path)?,
            (length, directory),
            u64::MAX,
        ))
    }

    /// Each word of the bits of checked blocks starts as `checked`.
    fn of(path: &Path, map: Mmap, (length, directory): (usize, Directory), checked: u64) -> Self {
        let words = 0..length.div_ceil(BLOCK * 64);
        let blocks = Arc::new(Blocks {
            path: path.to_owned(),
            map,
            length,
            checked: words.map(|_| AtomicU64::new(checked)).collect(),
        });
        if let Some(memory) = Memory::of_this_thread() {
            memory.track(&blocks);
        }
        Self { blocks, directory }
    }

    /// A section of no bytes, of which every read is an error.
    pub(super) fn empty_section(&self) -> Section {
        Section {
            blocks: Arc::clone(&self.blocks),
            extent: Extent::default(),
        }
    }

    pub(crate) fn section(&self, name: &str) -> Result<Section> {
        let blocks = Arc::clone(&self.blocks);
        let fits = |extent: &&Extent| extent.start.saturating_add(extent.bytes) <= blocks.length;
        match self.directory.get(name).filter(fits) {
            Some(&extent) => Ok(Section { blocks, extent }),
            None => Err(Error::corruption(
                &blocks.path,
                format_args!("it lacks `{name}`"),
            )),
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.blocks.path
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.directory.contains_key(name)
    }

    pub(crate) fn json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let section = self.section(name)?;
        serde_json::from_slice(section.all()?).map_err(|_| section.malformed())
    }

    /// Reads a section that the file need not have.
    pub(crate) fn optional_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.has(name).then(|| self.json(name)).transpose()
    }

    /// Returns a hash that identifies the file's content. It is computed from the checksums and the
    /// directory, so the sections are not read.
    pub(crate) fn digest(&self) -> u64 {
        xxh3_64(&self.blocks.map[self.blocks.length..])
    }

    /// Checks every block.
    pub(crate) fn verify(&self) -> Result<()> {
        (0..self.blocks.length.div_ceil(BLOCK)).try_for_each(|block| self.blocks.check(block))
    }
}

fn map(file: &File, path: &Path) -> Result<Mmap> {
    // SAFETY: a file is only appended to, before it is published, and is only ever unlinked after
    // that, so the mapped bytes do not change.
    #[expect(unsafe_code)]
    unsafe { Mmap::map(file) }.cannot("map", path)
}

/// Returns the length of the sections and the directory, or `None` if the end of the file is
/// damaged.
fn read_directory(file: &[u8]) -> Option<(usize, Directory)> {
    let (rest, trailer) = file.split_last_chunk::<TRAILER>()?;
    let &[length, checksum, MAGIC] = trailer.as_chunks::<8>().0 else {
        return None;
    };
    let length = usize::try_from(u64::from_le_bytes(length)).ok()?;
    let directory = rest.get(length.checked_add(length.div_ceil(BLOCK) * 4)?..)?;
    let is_intact = xxh3_64(directory) ^ length as u64 == u64::from_le_bytes(checksum);
    let directory = is_intact.then(|| serde_json::from_slice(directory))?;
    Some((length, directory.ok()?))
}

impl Mapping for Blocks {
    fn drop_pages(&self) {
        // SAFETY: the file never changes, so the next access finds the same bytes.
        #[expect(unsafe_code)]
        let _ = unsafe { self.map.unchecked_advise(UncheckedAdvice::DontNeed) };
    }
}

impl Blocks {
    #[inline(always)]
    fn check(&self, block: usize) -> Result<()> {
        if self.checked[block / 64].load(Ordering::Relaxed) >> (block % 64) & 1 == 1 {
            return Ok(());
        }
        self.check_first_time(block)
    }

    #[cold]
    fn check_first_time(&self, block: usize) -> Result<()> {
        let start = block * BLOCK;
        let bytes = &self.map[start..self.length.min(start + BLOCK)];
        if self.map[self.length + block * 4..][..4] != block_checksum(bytes) {
            let cause = format!("wrong checksum at byte {start}");
            return Err(Error::corruption(&self.path, cause));
        }
        self.checked[block / 64].fetch_or(1 << (block % 64), Ordering::Relaxed);
        Ok(())
    }
}

/// One section of a mapped file. It keeps the file mapped.
pub(crate) struct Section {
    blocks: Arc<Blocks>,
    pub(super) extent: Extent,
}

impl Section {
    /// Returns a range of the section, after checking the blocks that it touches.
    #[inline(always)]
    pub(crate) fn bytes(&self, range: Range<usize>) -> Result<&[u8]> {
        if range.start > range.end || range.end > self.extent.bytes {
            return Err(self.malformed());
        }
        let start = self.extent.start + range.start;
        let end = self.extent.start + range.end;
        for block in start / BLOCK..end.div_ceil(BLOCK) {
            self.blocks.check(block)?;
        }
        Ok(&self.blocks.map[start..end])
    }

    /// In a section of `u32`s, returns the values from index `at` to the end of its block. One
    /// check covers them all.
    #[inline(always)]
    pub(super) fn rest_of_block(&self, at: usize) -> Result<&[u32]> {
        if at >= self.extent.bytes / 4 {
            return Err(self.malformed());
        }
        let start = self.extent.start + at * 4;
        self.blocks.check(start / BLOCK)?;
        let end = ((start / BLOCK + 1) * BLOCK).min(self.extent.start + self.extent.bytes);
        bytemuck::try_cast_slice(&self.blocks.map[start..end]).map_err(|_| self.malformed())
    }

    pub(crate) fn all(&self) -> Result<&[u8]> {
        self.bytes(0..self.extent.bytes)
    }

    /// Returns the error for content that passed its checksum but is invalid.
    #[cold]
    pub(crate) fn malformed(&self) -> Error {
        let cause = format!("the section at byte {} is malformed", self.extent.start);
        Error::corruption(&self.blocks.path, cause)
    }
}
