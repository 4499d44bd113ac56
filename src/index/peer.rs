//! What an index does for a router on another machine: it searches one of its sources step by
//! step, and it exports a source's triples.

use std::fmt;
use std::io::{BufWriter, Write};
use std::sync::Arc;

use oxrdf::TripleRef;

use super::Index;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::fetch::remote::failure;
use crate::questions::search::{LocalSource, Reply, Request, SEARCH_HEADER, Source};
use crate::settings::config::NODE_PROTOCOL;
use crate::storage::shard::{Shard, TripleSink};

impl Index {
    /// Prepares a search of one source, which a router then drives. Returns `None` if the index
    /// has no source of that name.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.peer_search("music").is_some());
    /// assert!(index.peer_search("cookery").is_none());
    /// ```
    pub fn peer_search(&self, source: &str) -> Option<PeerSearch> {
        let (position, _) = self.generation.manifest.contents.member(source)?;
        Some(PeerSearch {
            source: LocalSource::new(&self.generation, SourceId(position as u32)),
            is_finished: false,
        })
    }

    /// Prepares an export of one source. Returns `None` if the index has no source of that name.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.export("music")?.is_some());
    /// assert!(index.export("cookery")?.is_none());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn export(&self, source: &str) -> Result<Option<SourceExport>> {
        let contents = &self.generation.manifest.contents;
        let Some((position, _)) = contents.member(source) else {
            return Ok(None);
        };
        let shard = Arc::clone(self.generation.shard(SourceId(position as u32))?);
        let record = &contents.members[position].shard;
        let version = format!(
            "{:x}-{:x}-{:x}",
            record.digest,
            record.counts.triples,
            shard.fingerprint()?
        );
        Ok(Some(SourceExport { shard, version }))
    }
}

/// A search of one source on behalf of a router, from [`Index::peer_search`].
///
/// The messages are opaque: a server only carries them between the router and this value. The
/// search stays on the generation that it began with, even after its [`Index`] is dropped.
pub struct PeerSearch {
    source: LocalSource,
    is_finished: bool,
}

impl PeerSearch {
    /// The version of the routes, which is the second segment of each one under `/node`.
    pub const PROTOCOL: &str = NODE_PROTOCOL;
    /// The HTTP header in which a server tells the router the id of an unfinished search.
    pub const ID_HEADER: &str = SEARCH_HEADER;

    /// Carries out one message from the router, and returns the reply to send back.
    ///
    /// A message that is malformed, out of turn or from a router of another version is an error of kind
    /// [`Input`](crate::ErrorKind::Input).
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// # let message = br#"{"version": 2, "request": {"Start": {"keywords": [[["queen"]]], "algorithm": "summ", "border": {"Iris": []}}}}"#;
    /// let mut search = index.peer_search("music").expect("the source exists");
    /// let reply = search.step(message)?;
    /// assert!(!reply.is_empty());
    /// assert!(search.step(b"nonsense").is_err());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn step(&mut self, message: &[u8]) -> Result<Vec<u8>> {
        let reply = self.source.ask(Request::from_json(message)?)?;
        // After `OtherIris` the router starts a new search, with the shared nodes spelled out.
        self.is_finished = matches!(reply, Reply::Finished { .. } | Reply::OtherIris);
        serde_json::to_vec(&reply).map_err(failure)
    }

    /// Whether the last step ended the search, so that it need not be kept for another.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let search = index.peer_search("music").expect("the source exists");
    /// assert!(!search.is_finished());
    /// ```
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }
}

impl fmt::Debug for PeerSearch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("PeerSearch")
            .field("is_finished", &self.is_finished)
            .finish_non_exhaustive()
    }
}

/// All the triples of one source, ready to be written, from [`Index::export`].
pub struct SourceExport {
    shard: Arc<Shard>,
    version: String,
}

impl SourceExport {
    /// An opaque tag that changes when the source's triples do. It can be used in an ETag.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let export = index.export("music")?.expect("the source exists");
    /// println!("ETag: W/\"{}\"", export.version());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn version(&self) -> &str {
        &self.version
    }

    /// Writes the triples as N-Triples, compressed by zstd with a checksum.
    ///
    /// A router reads this as it does any dump, so it needs neither to trust the server nor to
    /// have the same release or settings.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let mut dump = Vec::new();
    /// index.export("music")?.expect("the source exists").write_to(&mut dump)?;
    /// assert!(!dump.is_empty());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn write_to(&self, writer: impl Write) -> Result<()> {
        let mut encoder = zstd::Encoder::new(writer, 1).map_err(failure)?;
        encoder.include_checksum(true).map_err(failure)?;
        let mut sink = NTriplesSink(BufWriter::with_capacity(1 << 17, encoder));
        self.shard.replay(&mut sink)?;
        let encoder = sink.0.into_inner().map_err(failure)?;
        encoder.finish().map(drop).map_err(failure)
    }
}

impl fmt::Debug for SourceExport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SourceExport")
            .field("version", &self.version)
            .finish_non_exhaustive()
    }
}

/// Writes each triple as one line of N-Triples.
struct NTriplesSink<W>(W);

impl<W: Write> TripleSink for NTriplesSink<W> {
    fn start_file(&mut self) {}

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        writeln!(self.0, "{triple} .").map_err(failure)
    }
}
