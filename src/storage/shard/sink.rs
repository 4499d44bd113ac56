//! How triples reach a shard, from a dump or from another shard.

use oxrdf::TripleRef;

use super::scanned::ScannedTriples;
use crate::base::error::Result;

/// Receives the triples of a dump.
pub(crate) trait TripleSink {
    /// A file begins. Its blank node labels have nothing to do with those of earlier files.
    fn start_file(&mut self) {}

    /// The triples from here on are in this graph; none is the default graph, or one without an IRI.
    /// Only a dump that is to be split reports its graphs.
    fn start_graph(&mut self, _iri: Option<&str>) {}

    /// The file or archive member at this address has been read.
    fn end_document(&mut self, _address: &str) {}

    /// Takes one triple, which may repeat an earlier one. An error ends the parse.
    ///
    /// IRIs are absolute and free of the characters that N-Triples forbids in them, though not
    /// always valid by RFC 3987. Language tags are in lower case. The labels of anonymous nodes
    /// differ from run to run, while the order of the triples does not.
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()>;

    /// Takes several triples that another machine has parsed, as if they came one by one.
    fn scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        scanned.iter().try_for_each(|triple| self.triple(triple))
    }
}

/// A function is a sink that cares only for the triples.
impl<F: FnMut(TripleRef<'_>) -> Result<()>> TripleSink for F {
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self(triple)
    }
}
