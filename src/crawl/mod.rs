//! Which triples does a source hold?
//!
//! [`fetch_all`] turns each source into a [`Dump`], which is files on this machine, and [`parse`]
//! streams a dump's triples. Packing and syntax are known by content, never by name. A source is
//! read whole or refused: the only statements left out are those counted in [`Parsed`].

mod document;
mod download;
mod dump;
mod fetch;
mod http;
mod json;
mod json_ld;
mod line_reader;
mod lines;
mod local;
mod output;
mod recognise;
mod stamp;
mod statement;
#[cfg(test)]
mod tests;
mod unpack;
mod xml;

use std::fs::File;

use oxrdf::TripleRef;

use crate::error::Result;
pub(crate) use dump::Dump;
use dump::DumpFile;
pub(crate) use fetch::fetch_all;
use output::Output;
use recognise::Syntax;
pub(crate) use stamp::{Known, Stamps};

/// The longest line, or stretch of XML between two tags, that is held in memory.
const LONGEST_TOKEN: usize = 64 << 20;

/// Receives the triples of a dump.
pub(crate) trait TripleSink {
    /// A file begins. Its blank node labels have nothing to do with those of earlier files.
    fn start_file(&mut self);

    /// The triples from here on are in this graph; none is the default graph, or one without an IRI.
    /// Only a dump that is to be split reports its graphs.
    fn start_graph(&mut self, _iri: Option<&str>) {}

    /// Takes one triple, which may repeat an earlier one. An error ends the parse.
    ///
    /// IRIs are absolute and free of the characters that N-Triples forbids in them, though not
    /// always valid by RFC 3987. Language tags are in lower case. The labels of anonymous nodes
    /// differ from run to run, while the order of the triples does not.
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()>;
}

/// What was left out of a dump that was read to its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parsed {
    /// How many statements were too damaged to read.
    pub(crate) skipped: u64,
    /// The first few of those statements, and the files of a folder that were passed over.
    pub(crate) warnings: Vec<String>,
}

/// Gives `sink` every triple of `dump`. After an error, what it has received must be discarded.
pub(crate) fn parse(dump: &Dump, sink: &mut impl TripleSink) -> Result<Parsed> {
    let mut parsed = Parsed::default();
    for file in &dump.files {
        sink.start_file();
        parse_file(file, Output::new(&file.name, sink, &mut parsed))?;
    }
    parsed.warnings.extend(dump.passed_over_warning());
    Ok(parsed)
}

fn parse_file(file: &DumpFile, mut output: Output<'_, impl TripleSink>) -> Result<()> {
    let open = || file.path().and_then(File::open).and_then(unpack::unpack);
    let (head, text) = open().map_err(|cause| output.unreadable(None, &cause))?;
    match recognise::syntax(&head).map_err(|problem| output.refuse(None, problem))? {
        Syntax::Text => lines::read(text, &file.base, &mut output)?,
        Syntax::RdfXml => document::read_rdf_xml(text, &file.base, &mut output)?,
        Syntax::JsonLd => json_ld::read(text, || Ok(open()?.1), &file.base, &mut output)?,
    }
    output.finish()
}
