//! Reads the values that take more than one triple: a date with its precision, a span of time and a pair of coordinates.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use super::{Attribute, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::{Idiom, Role};
use crate::language::text::local_name;

/// A date's precision lies at most so many links from its subject: on the value node of a statement.
const MAX_LINKS_TO_PRECISION: u8 = 2;
/// The precisions of a Wikibase. A lower one is a decade or more, and a higher one a time of day.
const YEAR: u8 = 9;
const MONTH: u8 = 10;
const DAY: u8 = 11;

/// As much of a date as is known.
pub(crate) struct KnownDate {
    pub text: String,
    pub datatype: NamedNodeRef<'static>,
}

impl KnownDate {
    fn new(written: &str, precision: u8) -> Option<Self> {
        let (day, _) = written.trim_start_matches('+').split_once('T')?;
        let (month, _) = day.rsplit_once('-')?;
        let (year, _) = month.rsplit_once('-')?;
        let (text, datatype) = match precision {
            ..YEAR => (format!("c. {year}"), xsd::STRING),
            YEAR => (year.to_owned(), xsd::G_YEAR),
            MONTH => (month.to_owned(), xsd::G_YEAR_MONTH),
            DAY => (day.to_owned(), xsd::DATE),
            _ => return None,
        };
        Some(Self { text, datatype })
    }
}

impl NodeReader<'_> {
    /// Whether two predicates are forms of one property, as those to a statement and on to its value are.
    pub(crate) fn is_one_property(self, a: SchemaId, b: SchemaId) -> Result<bool> {
        let label = self.schema.label_of(a)?;
        Ok(label.is_some() && label == self.schema.label_of(b)?
            || local_name(self.schema.iri_of(a)?) == local_name(self.schema.iri_of(b)?))
    }

    /// What is known of the date that is the object of a triple, if the sources give its precision.
    pub(crate) fn known_date(
        self,
        subject: NodeId,
        predicate: SchemaId,
        written: &str,
    ) -> Result<Option<KnownDate>> {
        if KnownDate::new(written, DAY).is_none() || self.terms_of(Idiom::Precision)?.is_empty() {
            return Ok(None);
        }
        let precision = self.precision(subject, predicate, written, MAX_LINKS_TO_PRECISION)?;
        Ok(precision.and_then(|it| KnownDate::new(written, it)))
    }

    /// The best precision that a date has on a node, or so many links further on by forms of one property.
    fn precision(
        self,
        node: NodeId,
        predicate: SchemaId,
        written: &str,
        links: u8,
    ) -> Result<Option<u8>> {
        let attributes = self.attributes(node)?;
        if let Some(precision) = self.text_by(&attributes, Idiom::Precision)? {
            let mut literals = Literals::new(self.generation);
            for attribute in &attributes {
                if literals.read(attribute)?.1 == written {
                    return Ok(precision.parse().ok());
                }
            }
            return Ok(None);
        }
        let mut best = None;
        if let Some(links) = links.checked_sub(1) {
            let denials = self.denials()?;
            for link in self.outgoing(node)? {
                if self.is_one_property(link.predicate, predicate)? && !denials.has(link.to)? {
                    best = best.max(self.precision(link.to, predicate, written, links)?);
                }
            }
        }
        Ok(best)
    }

    /// The text of a node's literal, with no more of a date than is known.
    pub(super) fn known_text(self, node: NodeId, attribute: &Attribute) -> Result<String> {
        let mut literals = Literals::new(self.generation);
        let (_, text) = literals.read(attribute)?;
        let date = self.known_date(node, attribute.predicate, text)?;
        Ok(date.map_or_else(|| text.to_owned(), |it| it.text))
    }

    /// The value of a node that is no more than an instant, a span of time or a pair of coordinates.
    pub(super) fn paired_value(self, node: NodeId) -> Result<Option<String>> {
        let attributes = self.attributes(node)?;
        if attributes.len() > 1
            && let Some(latitude) = self.text_by(&attributes, Idiom::Latitude)?
            && let Some(longitude) = self.text_by(&attributes, Idiom::Longitude)?
        {
            return Ok(Some(format!("{latitude}, {longitude}")));
        }
        // An event or a role has a span too, but is about the things that it links.
        for link in self.outgoing(node)? {
            if self.role(&link)? != Role::Broader && !self.schema.is_structural(link.to)? {
                return Ok(None);
            }
        }
        let first = self.bound(node, &attributes, Idiom::Earliest)?;
        let last = self.bound(node, &attributes, Idiom::Latest)?;
        Ok(match (first, last) {
            (None, None) => self.text_by(&attributes, Idiom::Instant)?,
            (Some(first), Some(last)) if first == last => Some(first),
            // Publishers often give only the beginning of what took a moment, such as a birth.
            (Some(first), None) => Some(first),
            (first, Some(last)) => Some(format!("{} – {last}", first.as_deref().unwrap_or("…"))),
        })
    }

    /// One end of a span: a literal, or the name or the first literal of an instant.
    fn bound(self, node: NodeId, attributes: &[Attribute], end: Idiom) -> Result<Option<String>> {
        if let Some(text) = self.text_by(attributes, end)? {
            return Ok(Some(text));
        }
        let Some(&instant) = self.linked_by(node, end)?.first() else {
            return Ok(None);
        };
        match self.tagged_name(instant)? {
            Some(name) => Ok(Some(name.text)),
            None => self.first_text(instant, |_| true),
        }
    }
}
