//! Reads JSON-LD, and counts the statements that the parser drops.
//!
//! The strict parser silently drops a statement with a bad IRI or language tag. The lenient one
//! keeps it, but also makes triples of keys that the context does not define. So each document is
//! read twice: strictly for its triples, then leniently to count what was dropped.

use std::io::{self, BufReader, Cursor, Read, Seek};

use oxrdfio::{JsonLdProfile, JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::TripleSink;
use super::context::Contexts;
use super::file::copy_to_temp_file;
use super::json::JsonDocument;
use super::output::{Output, printable};
use super::statement::invalid_term;
use crate::error::{Error, Result};

/// The maximum size of an object whose keys may come in any order, as that requires holding it in
/// memory. A larger one must use the order of streaming JSON-LD: `@context`, `@type`, `@id`, then
/// the rest.
const MAX_UNORDERED_BYTES: usize = 128 << 20;
/// The start of the context loader's error message, by which it is recognised when the parser
/// reports it as a syntax error.
const NO_CONTEXT: &str = "a `@context` cannot be loaded";

/// Reads one document, or several that follow each other, from the file at `address`.
pub(super) fn read(
    text: impl Read,
    base: &str,
    address: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let mut text = BufReader::new(text);
    let mut reader = Reader {
        base,
        contexts: Contexts::for_file_at(address),
        line: 1,
        output,
    };
    loop {
        let mut document = JsonDocument::new(&mut text);
        let mut head = Vec::new();
        let mut limited = document.by_ref().take(MAX_UNORDERED_BYTES as u64);
        limited
            .read_to_end(&mut head)
            .map_err(|cause| reader.unreadable(&cause))?;
        let content = head.trim_ascii_start();

        if head.len() < MAX_UNORDERED_BYTES {
            if content.is_empty() {
                return Ok(());
            }
            reader.read_document(Cursor::new(&head), JsonLdProfileSet::empty())?;
        } else {
            // The parser holds only one member of a top-level array at a time, so a large array
            // does not need the streaming profile.
            let is_array = content.starts_with(b"[");
            let profile = if is_array {
                JsonLdProfileSet::empty()
            } else {
                JsonLdProfile::Streaming.into()
            };
            let copy = copy_to_temp_file(Cursor::new(head).chain(&mut document));
            reader.read_document(copy.map_err(|cause| reader.unreadable(&cause))?, profile)?;
        }
        reader.line += document.lines;
        // Each document has blank nodes of its own.
        reader.output.start_file();
    }
}

/// The state that the documents of one file share.
struct Reader<'a, 'b, S> {
    base: &'a str,
    contexts: Contexts,
    /// The line on which the current document begins.
    line: u64,
    output: &'a mut Output<'b, S>,
}

impl<S: TripleSink> Reader<'_, '_, S> {
    /// Parses one document twice: for its triples, and then to count the dropped ones.
    fn read_document(
        &mut self,
        mut text: impl Read + Seek,
        profile: JsonLdProfileSet,
    ) -> Result<()> {
        let parser = RdfParser::from_format(RdfFormat::JsonLd { profile })
            .with_base_iri(self.base)
            .map_err(|cause| self.output.malformed(None, "address", cause))?;
        let contexts = self.contexts.clone();
        let load = move |url: &str| {
            Ok(contexts
                .load(url)
                .map_err(|cause| format!("{NO_CONTEXT}: {cause}"))?)
        };

        let mut has_no_triples = true;
        for quad in parser
            .clone()
            .for_reader(&mut text)
            .with_document_loader(load.clone())
        {
            let quad = quad.map_err(|cause| self.parse_error(cause))?;
            self.output.check(None, quad.as_ref())?;
            has_no_triples = false;
        }
        if has_no_triples && self.output.has_kept_any() {
            self.output.skip(
                Some(self.line + 1),
                "a document has no triples, perhaps for want of a `@context`",
            )?;
        }
        text.rewind().map_err(|cause| self.unreadable(&cause))?;
        for quad in parser.lenient().for_reader(text).with_document_loader(load) {
            let quad = quad.map_err(|cause| self.parse_error(cause))?;
            // A predicate without a colon is a key that the context does not define. JSON-LD
            // ignores such keys, so they do not count as dropped.
            if quad.predicate.as_str().contains(':')
                && let Some(problem) = invalid_term(quad.as_ref())
            {
                self.output.skip(None, &problem)?;
            }
        }
        Ok(())
    }

    fn unreadable(&self, cause: &io::Error) -> Error {
        self.output.unreadable(None, cause)
    }

    fn parse_error(&self, cause: RdfParseError) -> Error {
        match cause {
            RdfParseError::Io(cause) => self.unreadable(&cause),
            RdfParseError::Syntax(cause) if cause.to_string().contains(NO_CONTEXT) => {
                let cause = printable(&cause.to_string());
                self.output
                    .refuse(None, format!("{cause}; put the context in the file itself"))
            }
            RdfParseError::Syntax(cause) => {
                let line = cause.location().map(|span| self.line + span.start.line);
                self.output.malformed(line, "JSON-LD", cause)
            }
        }
    }
}
