//! The sorted runs in which the machines of a build pass data to each other.
//!
//! A run is a sequence of records, each a key and a value. A record has three varints: the length of
//! the prefix that its key shares with the one before, the length of the rest of the key, and the
//! length of the value. Those two follow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::varint;
use crate::base::error::{IoContext, Result};

const READ_SIZE: usize = 64 << 10;

/// Turns records into the bytes of a run. Keys take the least room if they ascend.
#[derive(Default)]
pub(crate) struct RunEncoder {
    previous: Vec<u8>,
    head: Vec<u8>,
}

impl RunEncoder {
    /// Returns the bytes that go before a value of this length.
    pub(crate) fn head(&mut self, key: &[u8], value_bytes: usize) -> &[u8] {
        let same = self.previous.iter().zip(key);
        let (shared, rest) = key.split_at(same.take_while(|(a, b)| a == b).count());
        self.head.clear();
        for length in [shared.len(), rest.len(), value_bytes] {
            varint::write(&mut self.head, length as u64);
        }
        self.head.extend_from_slice(rest);
        self.previous.truncate(shared.len());
        self.previous.extend_from_slice(rest);
        &self.head
    }
}

/// Reads the records of a run, one at a time.
struct RunReader<'a> {
    path: &'a Path,
    file: BufReader<File>,
    /// The length of the value that follows the last key.
    value_bytes: u64,
}

impl<'a> RunReader<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        Ok(Self {
            path,
            file: BufReader::with_capacity(READ_SIZE, File::open(path).cannot("read", path)?),
            value_bytes: 0,
        })
    }

    /// Turns `key` into the next key, if there is one. The value of the last one must have been read.
    fn next_key(&mut self, key: &mut Vec<u8>) -> Result<bool> {
        let path = self.path;
        let mut read = || {
            if self.file.fill_buf()?.is_empty() {
                return Ok(false);
            }
            key.truncate(self.number()? as usize);
            let rest = self.number()?;
            self.value_bytes = self.number()?;
            self.append(rest, key).map(|()| true)
        };
        read().cannot("read", path)
    }

    fn append_value(&mut self, value: &mut Vec<u8>) -> Result<()> {
        self.append(self.value_bytes, value)
            .cannot("read", self.path)
    }

    fn number(&mut self) -> io::Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let mut byte = [0];
            self.file.read_exact(&mut byte)?;
            number |= u64::from(byte[0] & 0x7f) << shift;
            if byte[0] < 0x80 {
                return Ok(number);
            }
        }
        Err(io::ErrorKind::InvalidData.into())
    }

    fn append(&mut self, mut length: u64, to: &mut Vec<u8>) -> io::Result<()> {
        while length > 0 {
            let buffered = self.file.fill_buf()?;
            let taken = length.min(buffered.len() as u64) as usize;
            if taken == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            to.extend_from_slice(&buffered[..taken]);
            self.file.consume(taken);
            length -= taken as u64;
        }
        Ok(())
    }
}

/// Calls `each` with the key and the value of every record.
pub(crate) fn read_run(
    path: &Path,
    mut each: impl FnMut(&[u8], &[u8]) -> Result<()>,
) -> Result<()> {
    let mut reader = RunReader::open(path)?;
    let mut key = Vec::new();
    let mut value = Vec::new();
    while reader.next_key(&mut key)? {
        value.clear();
        reader.append_value(&mut value)?;
        each(&key, &value)?;
    }
    Ok(())
}

/// Merges runs whose keys ascend. Calls `each` once for every distinct key, in order, with all its
/// values end to end.
pub(crate) fn merge_runs(
    paths: &[impl AsRef<Path>],
    mut each: impl FnMut(&[u8], &[u8]) -> Result<()>,
) -> Result<()> {
    let mut readers = Vec::new();
    let mut heads = BinaryHeap::new();
    for path in paths {
        let mut reader = RunReader::open(path.as_ref())?;
        let mut key = Vec::new();
        if reader.next_key(&mut key)? {
            heads.push(Reverse((key, readers.len())));
            readers.push(reader);
        }
    }
    let mut current = Vec::new();
    let mut values = Vec::new();
    while let Some(Reverse((mut key, run))) = heads.pop() {
        current.clone_from(&key);
        readers[run].append_value(&mut values)?;
        if readers[run].next_key(&mut key)? {
            heads.push(Reverse((key, run)));
        }
        if heads.peek().is_none_or(|next| next.0.0 != current) {
            each(&current, &values)?;
            values.clear();
        }
    }
    Ok(())
}
