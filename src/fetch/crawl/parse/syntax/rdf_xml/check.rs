//! Checks that an XML file is a complete RDF/XML document, and tracks the line being read.
//!
//! The RDF/XML parser accepts a file that stops between two elements, finds triples in XHTML, expands
//! entities without limit and knows no line numbers. So it is fed one checked event at a time.
//! Line ends and attribute values are normalised here too, as XML 1.0 requires (2.11 and 3.3.3).

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Cursor, Read, Take};

use quick_xml::events::{BytesStart, BytesText, Event};
use quick_xml::{Reader, Writer};

use super::attributes::AttributeLimits;
use super::entities::Entities;
use super::errors::malformed;
use crate::fetch::crawl::parse::limits::{
    self, Allowance, FREE_XML_DEPTH, MAX_EXCESS_XML_DEPTH, MAX_TOKEN_BYTES,
};
use crate::fetch::crawl::parse::recognise::WEB_PAGE;
use crate::fetch::crawl::parse::refusal::{foreign, printable, refusal};
use crate::fetch::crawl::parse::syntax::quoted::{self, MAX_TRIPLE_DEPTH};
use crate::fetch::crawl::parse::syntax::turtle::count_line_ends;
use crate::fetch::crawl::parse::undecodable::with_stand_ins;

const RDF_NAMESPACE: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// What the reader has seen so far. It is shared, as the parser owns the reader.
#[derive(Default)]
pub(super) struct Seen {
    pub(super) line_ends: Cell<u64>,
    /// Whether any bytes were not UTF-8, so that the parser may have been given stand-ins.
    pub(super) has_stand_ins: Cell<bool>,
}

/// A reader that passes XML through, and fails if it is not RDF/XML, exceeds a limit, or ends
/// inside an element.
pub(super) struct CheckedXml<'a, R> {
    reader: Reader<Take<BufReader<R>>>,
    /// The bytes of the current event.
    event: Vec<u8>,
    /// Checked XML that the parser has not read yet.
    pending: Cursor<Vec<u8>>,
    depth: usize,
    /// The sum, over all elements so far, of the levels by which each lies below [`FREE_XML_DEPTH`].
    excess_depth: usize,
    /// The depths of the open elements whose content is a triple term.
    triple_terms: Vec<usize>,
    may_have_any_root: bool,
    entities: Entities,
    attribute_limits: AttributeLimits,
    allowance: &'a Allowance,
    seen: &'a Seen,
}

impl<'a, R: Read> CheckedXml<'a, R> {
    /// Wraps `text`. As it is read, `seen` is kept up to date.
    pub(super) fn new(
        text: R,
        may_have_any_root: bool,
        allowance: &'a Allowance,
        seen: &'a Seen,
    ) -> Self {
        Self {
            reader: Reader::from_reader(BufReader::new(text).take(MAX_TOKEN_BYTES as u64)),
            event: Vec::new(),
            pending: Cursor::default(),
            triple_terms: Vec::new(),
            depth: 0,
            excess_depth: 0,
            may_have_any_root,
            entities: Entities::default(),
            attribute_limits: AttributeLimits::default(),
            allowance,
            seen,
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
        let mut event = event.map_err(malformed)?;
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
            self.excess_depth += self.depth.saturating_sub(FREE_XML_DEPTH);
            if self.excess_depth > MAX_EXCESS_XML_DEPTH {
                return Err(limits::too_deep("XML", self.depth));
            }
        }
        if let Event::Start(tag) = &mut event
            && declare_triple_term(tag)
        {
            if self.triple_terms.len() == MAX_TRIPLE_DEPTH {
                return Err(quoted::too_deep());
            }
            self.triple_terms.push(self.depth);
        }
        match &event {
            Event::Start(_) => self.depth += 1,
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                self.triple_terms.pop_if(|depth| *depth == self.depth);
            }
            _ => {}
        }
        self.pending.set_position(0);
        self.pending.get_mut().clear();
        let mut writer = Writer::new(self.pending.get_mut());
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
                let normalised = self.entities.declare(&with_stand_ins(&declarations))?;
                writer.write_event(Event::DocType(BytesText::from_escaped(normalised)))?;
            }
            Event::CData(data) => {
                let text = with_stand_ins(&data);
                let text = text.replace("\r\n", "\n").replace('\r', "\n");
                writer.write_event(Event::Text(BytesText::new(&text)))?;
            }
            event => writer.write_event(event)?,
        }
        let pending = self.pending.get_mut();
        let line_ends = &self.seen.line_ends;
        if str::from_utf8(&self.event).is_err() {
            *pending = with_stand_ins(pending).into_owned().into_bytes();
            self.seen.has_stand_ins.set(true);
        }
        normalise_white_space(pending, is_tag);
        line_ends.set(line_ends.get() + count_line_ends(&self.event));
        Ok(true)
    }
}

impl<R: Read> Read for CheckedXml<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pending.fill_buf()?.is_empty() && self.read_event()? {}
        self.pending.read(buffer)
    }
}

/// Turns each CR LF and each CR into LF. In a tag, line ends and tabs become spaces.
fn normalise_white_space(text: &mut Vec<u8>, is_tag: bool) {
    if memchr::memchr(b'\r', text).is_some() {
        let mut previous = 0;
        text.retain_mut(|byte| {
            let is_second_half = (previous, *byte) == (b'\r', b'\n');
            previous = *byte;
            if *byte == b'\r' {
                *byte = b'\n';
            }
            !is_second_half
        });
    }
    if is_tag && memchr::memchr2(b'\n', b'\t', text).is_some() {
        for byte in text.iter_mut().filter(|byte| matches!(byte, b'\n' | b'\t')) {
            *byte = b' ';
        }
    }
}

/// Returns whether the content of an element is a triple term, and if so makes sure that it names
/// its version of RDF. Without one, the parser would drop the statement and not say so.
fn declare_triple_term(tag: &mut BytesStart<'_>) -> bool {
    if memchr::memmem::find(tag.attributes_raw(), b"parseType").is_none() {
        return false;
    }
    let version = tag
        .attributes()
        .map_while(Result::ok)
        .find_map(|attribute| {
            let prefix = attribute.key.as_ref().strip_suffix(b":parseType")?;
            (*attribute.value == *b"Triple").then(|| [prefix, b":version"].concat())
        });
    let Some(version) = version else {
        return false;
    };
    if let Ok(None) = tag.try_get_attribute(&version) {
        tag.push_attribute((&version[..], &b"1.2"[..]));
    }
    true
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
