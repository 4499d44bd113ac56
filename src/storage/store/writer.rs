//! Writes the files of sections that [`MappedFile`] reads.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use super::mapped::{BLOCK, Directory, Extent, MAGIC, MappedFile, block_checksum};
use crate::base::error::{Error, IoContext, Result};

/// A file of sections being written.
pub(crate) struct FileWriter {
    path: PathBuf,
    file: BufWriter<File>,
    directory: Directory,
    /// The number of bytes written so far.
    length: usize,
    /// The bytes of the last, incomplete block, which has no checksum yet.
    block: Vec<u8>,
    checksums: Vec<u8>,
}

impl FileWriter {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let file = File::create_new(path).cannot("create", path)?;
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::with_capacity(64 * BLOCK, file),
            directory: Directory::new(),
            length: 0,
            block: Vec::with_capacity(BLOCK),
            checksums: Vec::new(),
        })
    }

    /// Returns the size in bytes of the sections written so far.
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    /// Opens the sections that have been written so far, while further ones are added.
    pub(crate) fn open_unfinished(&mut self) -> Result<MappedFile> {
        self.file.flush().cannot("write", &self.path)?;
        MappedFile::unfinished(
            self.file.get_ref(),
            &self.path,
            self.length,
            self.directory.clone(),
        )
    }

    pub(crate) fn bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.column(name, bytes, bytes.len(), u8::BITS)
    }

    pub(crate) fn json(&mut self, name: &str, value: &impl Serialize) -> Result<()> {
        self.bytes(name, &self.to_json(value)?)
    }

    /// Adds a section of `count` values of `width` bits.
    pub(super) fn column(
        &mut self,
        name: &str,
        bytes: &[u8],
        count: usize,
        width: u32,
    ) -> Result<()> {
        let extent = Extent {
            start: self.length,
            bytes: bytes.len(),
            count,
            width,
        };
        self.directory.insert(name.to_owned(), extent);
        self.append(bytes)?;
        // Every section starts aligned, so that it can be read as integers in place.
        self.append(&[0; 8][..self.length.next_multiple_of(8) - self.length])
    }

    fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).cannot("write", &self.path)?;
        self.length += bytes.len();
        while let Some(rest_of_block) = bytes.split_off(..BLOCK - self.block.len()) {
            self.block.extend_from_slice(rest_of_block);
            self.checksums.extend(block_checksum(&self.block));
            self.block.clear();
        }
        self.block.extend_from_slice(bytes);
        Ok(())
    }

    fn to_json(&self, value: &impl Serialize) -> Result<Vec<u8>> {
        serde_json::to_vec(value).map_err(|cause| Error::io("write", &self.path, cause))
    }

    /// Writes the checksums, the directory and the trailer, syncs the file, and returns its size.
    pub(crate) fn finish(mut self) -> Result<u64> {
        let directory = self.to_json(&self.directory)?;
        let length = self.length as u64;
        let mut end = self.checksums;
        if !self.block.is_empty() {
            end.extend(block_checksum(&self.block));
        }
        end.extend(&directory);
        end.extend(length.to_le_bytes());
        end.extend((xxh3_64(&directory) ^ length).to_le_bytes());
        end.extend(MAGIC);
        let written = self.file.write_all(&end).and_then(|()| self.file.flush());
        written
            .and_then(|()| self.file.get_ref().sync_all())
            .cannot("write", &self.path)?;
        Ok(length + end.len() as u64)
    }
}
