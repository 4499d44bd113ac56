//! Which triples does a JSON-LD file hold, and which did it mean to?
//!
//! The strict parser drops a statement with a bad IRI or language tag in silence. The lenient one
//! keeps it, but also makes triples of keys that the context does not define. So the file is read
//! twice: strictly for its triples, then leniently to count what was dropped.

use std::io::{self, BufReader, Cursor, Read, Seek};

use oxrdfio::{JsonLdProfile, JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::TripleSink;
use super::context::Contexts;
use super::file::spool;
use super::json::JsonDocument;
use super::output::{Output, printable};
use super::statement::invalid_term;
use crate::error::{Error, Result};

/// The largest object whose keys may come in any order, which means holding it in memory.
/// A larger one needs the order of streaming JSON-LD: `@context`, `@type`, `@id`, then the rest.
const LARGEST_UNORDERED: usize = 128 << 20;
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
        let mut limited = document.by_ref().take(LARGEST_UNORDERED as u64);
        limited
            .read_to_end(&mut head)
            .map_err(|cause| reader.unreadable(&cause))?;
        let content = head.trim_ascii_start();

        if head.len() < LARGEST_UNORDERED {
            if content.is_empty() {
                return Ok(());
            }
            reader.document(Cursor::new(&head), JsonLdProfileSet::empty())?;
        } else {
            // The members of an array are held one at a time whatever the profile.
            let is_array = content.starts_with(b"[");
            let profile = if is_array {
                JsonLdProfileSet::empty()
            } else {
                JsonLdProfile::Streaming.into()
            };
            let copy = spool(Cursor::new(head).chain(&mut document));
            reader.document(copy.map_err(|cause| reader.unreadable(&cause))?, profile)?;
        }
        reader.line += document.lines;
        // Each document has blank nodes of its own.
        reader.output.start_file();
    }
}

struct Reader<'a, 'b, S> {
    base: &'a str,
    contexts: Contexts,
    /// On which the current document begins.
    line: u64,
    output: &'a mut Output<'b, S>,
}

impl<S: TripleSink> Reader<'_, '_, S> {
    fn document(&mut self, mut text: impl Read + Seek, profile: JsonLdProfileSet) -> Result<()> {
        let parser = RdfParser::from_format(RdfFormat::JsonLd { profile })
            .with_base_iri(self.base)
            .map_err(|cause| self.output.malformed(None, "address", cause))?;
        let contexts = self.contexts.clone();
        let load = move |url: &str| {
            Ok(contexts
                .load(url)
                .map_err(|cause| format!("{NO_CONTEXT}: {cause}"))?)
        };

        let mut states_nothing = true;
        for quad in parser
            .clone()
            .for_reader(&mut text)
            .with_document_loader(load.clone())
        {
            let quad = quad.map_err(|cause| self.failure(cause))?;
            self.output.check(None, quad.as_ref())?;
            states_nothing = false;
        }
        if states_nothing && self.output.has_kept_any() {
            self.output.skip(
                Some(self.line + 1),
                "a document has no triples, perhaps for want of a `@context`",
            )?;
        }
        text.rewind().map_err(|cause| self.unreadable(&cause))?;
        for quad in parser.lenient().for_reader(text).with_document_loader(load) {
            let quad = quad.map_err(|cause| self.failure(cause))?;
            // A key that stands for no IRI was never meant as a statement.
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

    fn failure(&self, cause: RdfParseError) -> Error {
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
