//! Limits on the memory and work that one file can cause. Each lies far above what published data
//! needs.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::refusal::refusal;

/// The maximum length in bytes of a line, a literal, or the XML between two tags.
pub(crate) const MAX_TOKEN_BYTES: usize = 64 << 20;
/// The maximum number of nested layers of compression and archives. Without it, a file that unpacks
/// to itself would be read for ever.
pub(crate) const MAX_LAYERS: usize = 6;
/// The maximum nesting of JSON. It is low because the JSON-LD parser recurses for each level.
pub(crate) const MAX_JSON_DEPTH: usize = 128;
/// The maximum size of one JSON-LD context.
pub(crate) const MAX_CONTEXT_BYTES: usize = 16 << 20;
/// The maximum number of contexts in other documents that one file may refer to.
pub(crate) const MAX_CONTEXTS: usize = 64;
/// The maximum nesting of contexts, and of terms that are defined through one another. The JSON-LD
/// parser recurses for each.
pub(crate) const MAX_CONTEXT_DEPTH: usize = 100;
/// The maximum work of applying one context, counted in terms copied. A few small contexts that
/// each include the next many times would otherwise take for ever.
pub(crate) const MAX_CONTEXT_STEPS: usize = 32_000_000;
/// The maximum number of `null`s in one context, and of types of one node if a type can have such a
/// context. The JSON-LD parser keeps what each `null` replaces in a list that it frees recursively.
pub(crate) const MAX_NULL_CONTEXTS: usize = 2;
pub(crate) const MAX_TYPES_WITH_NULL: usize = 500;
/// The maximum nesting of Turtle's brackets. It is high because an RDF list that is
/// written with `rdf:rest` nests once for each member.
pub(crate) const MAX_NESTING_DEPTH: usize = 100_000;
/// The XML parser spends time on each element in proportion to its depth. So beyond this many levels,
/// the levels of all elements may add up to only so many. One chain of elements may be 21,000 deep.
pub(crate) const FREE_XML_DEPTH: usize = 1000;
pub(crate) const MAX_EXCESS_XML_DEPTH: usize = 200_000_000;
/// The maximum length in bytes of an expanded XML entity. RDF/XML uses entities to abbreviate
/// namespaces, which are short.
pub(crate) const MAX_ENTITY_BYTES: usize = 4096;

/// How many bytes any file may expand to, however small it is.
const INITIAL_ALLOWANCE: u64 = 128 << 20;
/// How many more bytes each stored byte may expand to. Very regular RDF compresses about 100 to 1,
/// while gzip reaches 1000 to 1 on zeros.
const MAX_EXPANSION_RATIO: u64 = 500;

/// The number of bytes that one file may still expand to, through decompression or XML entities.
///
/// The allowance grows as the stored file is read, instead of being granted at once, so that a
/// decompression bomb is stopped near its start. Clones share one allowance.
#[derive(Clone)]
pub(crate) struct Allowance(Rc<Balance>);

struct Balance {
    /// How many expanded bytes are still allowed.
    left: Cell<u64>,
    /// How many stored bytes can still add to the allowance. The members of a zip archive can overlap,
    /// so without this cap the same bytes could be counted many times.
    unread: Cell<u64>,
}

impl Allowance {
    pub(crate) fn for_file_size(bytes: u64) -> Self {
        Self(Rc::new(Balance {
            left: Cell::new(INITIAL_ALLOWANCE),
            unread: Cell::new(bytes),
        }))
    }

    /// Adds to the allowance for `bytes` of the stored file that have been read.
    pub(crate) fn earn(&self, bytes: u64) {
        let Balance { left, unread } = &*self.0;
        let bytes = bytes.min(unread.get());
        unread.set(unread.get() - bytes);
        left.set(
            left.get()
                .saturating_add(bytes.saturating_mul(MAX_EXPANSION_RATIO)),
        );
    }

    /// Takes `bytes` of expanded data from the allowance, and fails if it is used up.
    pub(crate) fn spend(&self, bytes: u64) -> io::Result<()> {
        let left = self.0.left.get().checked_sub(bytes);
        self.0.left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(|| {
            refusal(format!(
                "the file expands to over {MAX_EXPANSION_RATIO} times its size; \
                 if that is meant, expand it yourself and give `dump` the result"
            ))
        })
    }

    /// Wraps the stored file, so that reading it adds to the allowance.
    pub(crate) fn track_stored<R>(&self, file: R) -> StoredReader<R> {
        StoredReader(file, self.clone())
    }

    /// Wraps a stream of expanded data, so that reading it takes from the allowance.
    pub(crate) fn track_expanded<R>(&self, unpacked: R) -> ExpandedReader<R> {
        ExpandedReader(unpacked, self.clone())
    }
}

/// A reader of the stored file, which adds to the allowance.
pub(crate) struct StoredReader<R>(R, Allowance);

impl<R: Read> Read for StoredReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.earn(length as u64);
        Ok(length)
    }
}

impl<R: io::Seek> io::Seek for StoredReader<R> {
    fn seek(&mut self, position: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

/// A reader of expanded data, which takes from the allowance.
pub(crate) struct ExpandedReader<R>(R, Allowance);

impl<R: Read> Read for ExpandedReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.spend(length as u64)?;
        Ok(length)
    }
}

pub(crate) fn too_long(what: &str) -> io::Error {
    let limit = MAX_TOKEN_BYTES >> 20;
    refusal(format!(
        "{what} is over {limit} MiB long; shorten or remove it"
    ))
}

pub(crate) fn too_deep(what: &str, limit: usize) -> io::Error {
    refusal(format!(
        "the {what} nests more than {limit} levels deep; flatten it"
    ))
}
