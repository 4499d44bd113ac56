//! How much may a file ask of this machine? Each limit lies far above published data.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::output::refusal;

/// The longest line, literal or stretch of XML between two tags.
pub(super) const LONGEST_TOKEN: usize = 64 << 20;
/// Of compression and archives together. A file can be made to unpack to itself.
pub(super) const MAX_LAYERS: usize = 6;
/// The JSON-LD parser recurses as deep as the file nests.
pub(super) const DEEPEST_JSON: usize = 128;
/// Of XML elements and Turtle brackets. A list that is spelled out nests once for each member.
pub(super) const DEEPEST_NESTING: usize = 100_000;
/// Entities in RDF/XML abbreviate namespaces.
pub(super) const LONGEST_ENTITY: usize = 4096;

/// What any file may grow by, however small it is.
const FREE_GROWTH: u64 = 128 << 20;
/// Very regular RDF packs to about a hundredth, and gzip reaches a thousandth on zeros.
const MAX_GROWTH_PER_BYTE: u64 = 500;

/// How far one file may still grow, by unpacking or by entities. It is earned as the file is read,
/// so that a bomb is stopped near its start.
#[derive(Clone)]
pub(super) struct Allowance(Rc<Account>);

struct Account {
    left: Cell<u64>,
    /// The members of a zip archive can overlap, and a byte that is read twice earns once.
    unread: Cell<u64>,
}

impl Allowance {
    pub(super) fn for_file_of(bytes: u64) -> Self {
        Self(Rc::new(Account {
            left: Cell::new(FREE_GROWTH),
            unread: Cell::new(bytes),
        }))
    }

    /// So many bytes of the file itself have been read.
    pub(super) fn earn(&self, bytes: u64) {
        let Account { left, unread } = &*self.0;
        let bytes = bytes.min(unread.get());
        unread.set(unread.get() - bytes);
        left.set(
            left.get()
                .saturating_add(bytes.saturating_mul(MAX_GROWTH_PER_BYTE)),
        );
    }

    pub(super) fn spend(&self, bytes: u64) -> io::Result<()> {
        let left = self.0.left.get().checked_sub(bytes);
        self.0.left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(|| {
            refusal(format!(
                "the file expands to over {MAX_GROWTH_PER_BYTE} times its size; \
                 if that is meant, expand it yourself and give `dump` the result"
            ))
        })
    }

    pub(super) fn earning<R>(&self, file: R) -> Earning<R> {
        Earning(file, self.clone())
    }

    pub(super) fn spending<R>(&self, unpacked: R) -> Spending<R> {
        Spending(unpacked, self.clone())
    }
}

/// The file as it is stored.
pub(super) struct Earning<R>(R, Allowance);

impl<R: Read> Read for Earning<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.earn(length as u64);
        Ok(length)
    }
}

impl<R: io::Seek> io::Seek for Earning<R> {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

/// What comes out of a decoder.
pub(super) struct Spending<R>(R, Allowance);

impl<R: Read> Read for Spending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.spend(length as u64)?;
        Ok(length)
    }
}

pub(super) fn too_long(what: &str) -> io::Error {
    let limit = LONGEST_TOKEN >> 20;
    refusal(format!(
        "{what} is over {limit} MiB long; shorten or remove it"
    ))
}

pub(super) fn too_deep(what: &str, limit: usize) -> io::Error {
    refusal(format!(
        "the {what} nests more than {limit} levels deep; flatten it"
    ))
}

pub(super) fn too_many_layers() -> io::Error {
    refusal(format!(
        "the file has more than {MAX_LAYERS} layers of compression and archives; \
         unpack it and give `dump` what is inside"
    ))
}
