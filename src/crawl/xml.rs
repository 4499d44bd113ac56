//! Is an XML file a whole RDF/XML document, and which line of it is being read?
//!
//! The RDF/XML parser accepts a file that stops between two elements, finds triples in XHTML, expands
//! entities without limit and knows no line numbers. So it is fed one checked event at a time.

use std::cell::Cell;
use std::collections::{HashMap, VecDeque};
use std::io::{self, BufReader, Read, Take};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, Writer};

use super::LONGEST_TOKEN;
use super::output::{printable, refusal};
use super::recognise::WEB_PAGE;

const RDF_NAMESPACE: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#";
/// Entities in RDF/XML abbreviate namespaces.
const LONGEST_ENTITY: usize = 4096;

/// Passes XML through, and fails if it is not RDF/XML or ends inside an element.
pub(super) struct WholeXml<'a, R> {
    reader: Reader<Take<BufReader<R>>>,
    event: Vec<u8>,
    pending: Writer<VecDeque<u8>>,
    depth: usize,
    line: &'a Cell<u64>,
}

impl<'a, R: Read> WholeXml<'a, R> {
    /// Adds to `line` the line ends that it passes.
    pub(super) fn new(text: R, line: &'a Cell<u64>) -> Self {
        Self {
            reader: Reader::from_reader(BufReader::new(text).take(LONGEST_TOKEN as u64)),
            event: Vec::new(),
            pending: Writer::new(VecDeque::new()),
            depth: 0,
            line,
        }
    }

    /// Checks and queues one event, and says whether there was one.
    fn step(&mut self) -> io::Result<bool> {
        self.event.clear();
        let event = self.reader.read_event_into(&mut self.event);
        if self.reader.get_ref().limit() == 0 {
            let limit = LONGEST_TOKEN >> 20;
            return Err(refusal(format!(
                "a tag or text is over {limit} MiB long; shorten it"
            )));
        }
        let event = event.map_err(malformed)?;
        if matches!(event, Event::Start(_) | Event::Empty(_) | Event::End(_)) {
            self.reader.get_mut().set_limit(LONGEST_TOKEN as u64);
        }
        match &event {
            Event::Start(root) | Event::Empty(root) if self.depth == 0 => check_root(root)?,
            Event::DocType(declarations) => check_entities(&String::from_utf8_lossy(declarations))?,
            _ => {}
        }
        match &event {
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
            // The parser takes a literal in one piece, so nothing may interrupt its text. Without
            // the declaration it judges the encoding by the bytes, which are more often right.
            Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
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

impl<R: Read> Read for WholeXml<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pending.get_ref().is_empty() && self.step()? {}
        self.pending.get_mut().read(buffer)
    }
}

fn malformed(cause: quick_xml::Error) -> io::Error {
    if let quick_xml::Error::Io(cause) = cause {
        return match cause.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::new(cause.kind(), cause),
        };
    }
    let cause = printable(&cause.to_string());
    refusal(format!(
        "bad XML ({cause}); correct the file, or fetch it again"
    ))
}

fn check_root(root: &BytesStart<'_>) -> io::Result<()> {
    let attributes = || root.attributes().map_while(Result::ok);
    let is_described =
        || attributes().any(|attribute| attribute.key.local_name().as_ref() == b"about");
    match root.local_name().as_ref() {
        b"RDF" => Ok(()),
        name if name.eq_ignore_ascii_case(b"html") => Err(refusal(WEB_PAGE)),
        b"Ontology" if !is_described() => Err(refusal(
            "this is OWL/XML, not RDF; save the ontology as RDF/XML or Turtle",
        )),
        // A document that describes one node may leave out `rdf:RDF`.
        _ if attributes().any(|attribute| attribute.value == RDF_NAMESPACE) => Ok(()),
        name => Err(refusal(format!(
            "this is XML with the root <{}>, not RDF/XML; check that `dump` names the right file",
            printable(&String::from_utf8_lossy(name))
        ))),
    }
}

/// Entities defined through one another can turn a few lines into more text than memory holds.
fn check_entities(declarations: &str) -> io::Result<()> {
    let mut lengths = HashMap::new();
    for declaration in declarations.split("<!ENTITY").skip(1) {
        let mut parts = declaration.split('"');
        let (Some(name), Some(value)) = (parts.next(), parts.next()) else {
            continue;
        };
        let references = value
            .split('&')
            .skip(1)
            .filter_map(|rest| rest.split_once(';'));
        let referred: usize = references.filter_map(|(name, _)| lengths.get(name)).sum();
        if value.len() + referred > LONGEST_ENTITY {
            return Err(refusal(format!(
                "an XML entity expands to over {LONGEST_ENTITY} bytes; write its text out instead"
            )));
        }
        let name = name.trim_start();
        lengths.insert(
            name.strip_prefix('%').unwrap_or(name).trim(),
            value.len() + referred,
        );
    }
    Ok(())
}
