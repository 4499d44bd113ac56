//! Checks that an XML file is a complete RDF/XML document, and tracks the line being read.
//!
//! The RDF/XML parser accepts a file that stops between two elements, finds triples in XHTML, expands
//! entities without limit and knows no line numbers. So it is fed one checked event at a time.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, BufReader, Read, Take};
use std::sync::Arc;

use quick_xml::errors::IllFormedError;
use quick_xml::events::{BytesStart, BytesText, Event};
use quick_xml::{Reader, Writer};

use super::attributes::AttributeLimits;
use super::entities::Entities;
use super::limits::{self, Allowance, MAX_NESTING_DEPTH, MAX_TOKEN_BYTES};
use super::output::{foreign, printable, refusal};
use super::recognise::WEB_PAGE;

const RDF_NAMESPACE: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// A reader that passes XML through, and fails if it is not RDF/XML, exceeds a limit, or ends
/// inside an element.
pub(super) struct CheckedXml<'a, R> {
    reader: Reader<Take<BufReader<R>>>,
    /// The bytes of the current event.
    event: Vec<u8>,
    /// Checked XML that the parser has not read yet.
    pending: Writer<VecDeque<u8>>,
    depth: usize,
    may_have_any_root: bool,
    entities: Entities,
    attribute_limits: AttributeLimits,
    allowance: &'a Allowance,
    line: &'a Cell<u64>,
}

impl<'a, R: Read> CheckedXml<'a, R> {
    /// Wraps `text`. As it is read, `line` is increased by the line ends that pass.
    pub(super) fn new(
        text: R,
        may_have_any_root: bool,
        allowance: &'a Allowance,
        line: &'a Cell<u64>,
    ) -> Self {
        Self {
            reader: Reader::from_reader(BufReader::new(text).take(MAX_TOKEN_BYTES as u64)),
            event: Vec::new(),
            pending: Writer::new(VecDeque::new()),
            depth: 0,
            may_have_any_root,
            entities: Entities::default(),
            attribute_limits: AttributeLimits::default(),
            allowance,
            line,
        }
    }

    /// Checks and queues one event, and says whether there was one.
    fn read_event(&mut self) -> io::Result<bool> {
        self.event.clear();
        let event = self.reader.read_event_into(&mut self.event);
        let bytes_left = self.reader.get_ref().limit();
        let added = match &event {
            Ok(Event::Start(tag) | Event::Empty(tag)) => self.entities.added_to(tag) as u64,
            Ok(Event::GeneralRef(name)) => self.entities.expanded_length(name) as u64,
            _ => 0,
        };
        if bytes_left <= added {
            return Err(limits::too_long("a tag or text, with its entities,"));
        }
        self.allowance.spend(added)?;
        let event = event.map_err(malformed)?;
        // The limit starts afresh after each tag, so it covers all the pieces of one text together.
        let is_tag = matches!(event, Event::Start(_) | Event::Empty(_) | Event::End(_));
        self.reader.get_mut().set_limit(if is_tag {
            MAX_TOKEN_BYTES as u64
        } else {
            bytes_left - added
        });
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            if self.depth == 0 {
                check_root(tag, self.may_have_any_root)?;
            }
            self.attribute_limits.check(tag, self.depth)?;
        }
        match &event {
            Event::Start(_) if self.depth == MAX_NESTING_DEPTH => {
                return Err(limits::too_deep("XML", MAX_NESTING_DEPTH));
            }
            Event::Start(_) => self.depth += 1,
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        match event {
            Event::Eof if self.depth == 0 => return Ok(false),
            Event::Eof => {
                return Err(refusal(
                    "the file is cut off inside an element; fetch it again",
                ));
            }
            // The parser takes a literal in one piece, so nothing may interrupt its text. The
            // declaration names an encoding that the text no longer has.
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
            Event::DocType(declarations) => {
                let normalised = self
                    .entities
                    .declare(&String::from_utf8_lossy(&declarations))?;
                self.pending
                    .write_event(Event::DocType(BytesText::from_escaped(normalised)))?;
            }
            Event::CData(data) => {
                let text = data.escape().map_err(|cause| malformed(cause.into()))?;
                self.pending.write_event(Event::Text(text))?;
            }
            event => self.pending.write_event(event)?,
        }
        let line_ends = memchr::memchr_iter(b'\n', &self.event).count();
        self.line.set(self.line.get() + line_ends as u64);
        Ok(true)
    }
}

impl<R: Read> Read for CheckedXml<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pending.get_ref().is_empty() && self.read_event()? {}
        self.pending.get_mut().read(buffer)
    }
}

/// Turns an error of the XML reader into the I/O error behind it, or else into a refusal of the file.
pub(super) fn malformed(cause: quick_xml::Error) -> io::Error {
    if let quick_xml::Error::Io(cause) = cause {
        return Arc::try_unwrap(cause).unwrap_or_else(|cause| io::Error::new(cause.kind(), cause));
    }
    // The reader's own message speaks of the end of the input, wherever the `&` is.
    if let quick_xml::Error::IllFormed(IllFormedError::UnclosedReference) = cause {
        return refusal(
            "bad RDF/XML (an `&` has no `;` after it); write it as `&amp;`, or fetch the file again",
        );
    }
    let cause = printable(&cause.to_string());
    refusal(format!(
        "bad XML ({cause}); correct the file, or fetch it again"
    ))
}

/// Refuses a root element that shows the document to be something other than RDF/XML.
fn check_root(root: &BytesStart<'_>, may_be_any: bool) -> io::Result<()> {
    let attributes = || root.attributes().map_while(Result::ok);
    let is_described =
        || attributes().any(|attribute| attribute.key.local_name().as_ref() == b"about");
    match root.local_name().as_ref() {
        b"RDF" => Ok(()),
        name if name.eq_ignore_ascii_case(b"html") => Err(foreign(WEB_PAGE)),
        b"Ontology" if !is_described() => Err(foreign(
            "this is OWL/XML, not RDF; save the ontology as RDF/XML or Turtle",
        )),
        // A document that describes one node may leave out `rdf:RDF`.
        _ if may_be_any || attributes().any(|attribute| attribute.value == RDF_NAMESPACE) => Ok(()),
        name => Err(foreign(format!(
            "this is XML with the root <{}>, not RDF/XML; check that `dump` names the right file, or set `format`",
            printable(&String::from_utf8_lossy(name))
        ))),
    }
}
