//! Reads SPARQL results in XML. Elements and attributes are known by their local names.

use std::error::Error;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Literal, Row, Term};

/// Elements may be nested this deeply, which bounds the recursion over triple terms.
const MAX_DEPTH: usize = 128;

#[derive(Default)]
struct Element {
    name: Vec<u8>,
    attributes: Vec<(Vec<u8>, String)>,
    text: String,
    children: Vec<Element>,
}

pub(super) fn parse(xml: &[u8]) -> Result<Vec<Row>, Box<dyn Error>> {
    let mut reader = Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut open = Vec::<Element>::new();
    let mut rows = Vec::new();
    loop {
        let text = match reader.read_event()? {
            Event::Start(tag) if open.is_empty() && tag.local_name().as_ref() != b"sparql" => {
                return Err("it is a web page, or some other XML".into());
            }
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return Err("it is nested too deeply".into());
            }
            Event::Start(tag) => {
                open.push(Element::new(&tag)?);
                continue;
            }
            Event::End(_) => {
                let closed = open.pop().unwrap_or_default();
                let rest = xml.get(reader.buffer_position() as usize..);
                let is_last = || rest.unwrap_or_default().trim_ascii().is_empty();
                match open.last_mut() {
                    Some(_) if closed.name == b"result" => rows.push(closed.into_row()),
                    Some(parent) => parent.children.push(closed),
                    None if closed.child(&["results"]).is_some() && is_last() => return Ok(rows),
                    None => return Err("it has no results, or text after them".into()),
                }
                continue;
            }
            Event::Text(text) => text.xml10_content()?,
            Event::CData(text) => text.xml10_content()?,
            Event::GeneralRef(name) => match name.resolve_char_ref()? {
                Some(character) => character.to_string().into(),
                None => resolve_xml_entity(&name.decode()?)
                    .ok_or("it uses an unknown entity")?
                    .into(),
            },
            Event::Eof => return Err("it is cut off".into()),
            _ => continue,
        };
        if let Some(element) = open.last_mut() {
            element.text += &text;
        }
    }
}

impl Element {
    fn new(tag: &BytesStart<'_>) -> quick_xml::Result<Self> {
        let mut element = Self {
            name: tag.local_name().as_ref().to_vec(),
            ..Self::default()
        };
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            let name = attribute.key.local_name().as_ref().to_vec();
            element.attributes.push((name, value.into_owned()));
        }
        Ok(element)
    }

    fn attribute(&self, name: &str) -> Option<String> {
        let mut attributes = self.attributes.iter();
        let (_, value) = attributes.find(|(key, _)| key == name.as_bytes())?;
        Some(value.clone())
    }

    /// The first child that has one of `names`.
    fn child(&self, names: &[&str]) -> Option<&Self> {
        let is_named = |child: &&Self| names.iter().any(|name| child.name == name.as_bytes());
        self.children.iter().find(is_named)
    }

    fn into_row(self) -> Row {
        let mut row = Row::default();
        for binding in self.children {
            let variable = match binding.attribute("name").as_deref() {
                Some("s") => &mut row.s,
                Some("p") => &mut row.p,
                Some("o") => &mut row.o,
                Some("g") => &mut row.g,
                Some("count") => &mut row.count,
                Some("digits") => &mut row.digits,
                _ => continue,
            };
            *variable = binding.term();
        }
        row
    }

    /// The term inside this element.
    fn term(&self) -> Option<Term> {
        let term = self.children.first()?;
        Some(match &term.name[..] {
            b"uri" => Term::Iri(term.text.trim_ascii().to_owned()),
            b"bnode" => Term::Blank(term.text.trim_ascii().to_owned()),
            b"literal" => Term::Literal(Literal {
                value: term.text.clone(),
                datatype: term.attribute("datatype"),
                language: term.attribute("lang"),
                direction: term.attribute("dir"),
            }),
            b"triple" | b"statement" => {
                let parts: [&[&str]; 3] = [
                    &["subject", "s"],
                    &["predicate", "property", "p"],
                    &["object", "o"],
                ];
                Term::triple(parts.map(|names| term.child(names)?.term()))
            }
            b"unbound" => return None,
            _ => Term::Unreadable,
        })
    }
}
