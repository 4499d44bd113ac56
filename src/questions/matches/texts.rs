//! Finds the cheapest text of an element for each run of the query's words.
//!
//! Names are stored as the ids of their words, and are quick to match. Descriptions and local names have to
//! be unpacked, so a caller asks for them only if the names lack a word that KS says the element mentions.
//! Long descriptions are the slowest to read and the dearest matches, so they are asked for last.

use std::ops::Range;

use smallvec::SmallVec;

use super::cost::{self, Cost};
use super::spans::{QueryWords, SpanFinder};
use super::word_set::WordSet;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{is_text_datatype, local_name};
use crate::read::generation::{Attribute, Edge, Literals, MAX_NAME_BYTES, NodeReader};
use crate::storage::shard::language_rank;

/// Only so many long texts of one element are read.
const MAX_LONG_TEXTS: usize = 30;
/// A local name with one of these is that of a file, which is seldom what is meant.
const FILE_ENDINGS: [&str; 7] = [".jpg", ".jpeg", ".png", ".svg", ".gif", ".htm", ".pdf"];

/// Where the text of a match comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TextOrigin {
    /// One of an element's stored names, by its place among them.
    Name(ElementId, u32),
    Literal(Attribute),
    LocalName,
    /// The query has the node's IRI, or a CURIE for it.
    Identifier,
}

impl TextOrigin {
    /// The triple that has the text, if one does. For a stored name it has to be looked up.
    pub(crate) fn attribute(self, nodes: NodeReader<'_>) -> Result<Option<Attribute>> {
        match self {
            Self::Name(element, place) => {
                match nodes.names_of(element)?.find(|it| it.place == place) {
                    Some(name) => nodes.name_attribute(&name),
                    None => Err(nodes.generation.disagreement()),
                }
            }
            Self::Literal(attribute) => Ok(Some(attribute)),
            Self::LocalName | Self::Identifier => Ok(None),
        }
    }
}

/// A text that has a run of the query's words.
#[derive(Debug)]
pub(crate) struct TextMatch {
    /// The thing that the text describes.
    pub node: NodeId,
    pub source: SourceId,
    pub origin: TextOrigin,
    /// The links between the thing and the structural node that has the text.
    pub path: SmallVec<[Edge; 2]>,
    pub role: Role,
    pub words: WordSet,
    /// The whole cost of the match.
    pub cost: Cost,
    /// The part of that cost that is for being inexact.
    pub doubt: Cost,
    /// Whether the words are a whole name or identifier.
    pub is_exact_name: bool,
    /// Whether the text has other symbols, another unit or another number than was typed.
    pub has_other_marks: bool,
    /// Whether the last word is a plural in the query and a singular in the text.
    pub is_plural: bool,
    /// Which of the text's smallest words the run reaches over.
    pub slots: Range<u32>,
}

/// The node that has a text, as seen from the thing that the text describes.
pub(crate) struct Holder<'p> {
    pub owner: NodeId,
    /// The links between the two. There are none if the thing has the text itself.
    pub path: &'p [Edge],
    /// The role that the names and values of a structural node have for the thing.
    pub role: Role,
}

impl Holder<'_> {
    /// The thing has its texts itself.
    pub(crate) fn itself(owner: NodeId) -> Self {
        Self {
            owner,
            path: &[],
            role: Role::Other,
        }
    }
}

/// What is known of a text before it is aligned.
struct Text {
    source: SourceId,
    origin: TextOrigin,
    role: Role,
    /// What it costs for its role and its language.
    base: Cost,
    is_long: bool,
}

/// Reads the texts of elements. Each method adds to a list that keeps the cheapest match of each run, and
/// returns the words of the runs that it has found.
pub(crate) struct TextFinder<'a> {
    nodes: NodeReader<'a>,
    spans: SpanFinder<'a>,
    literals: Literals<'a>,
    /// The length of all the descriptions that have been cut into words.
    pub bytes_read: usize,
}

impl<'a> TextFinder<'a> {
    pub(crate) fn new(words: &'a QueryWords<'a>, nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            spans: SpanFinder::new(words),
            literals: Literals::new(nodes.generation),
            bytes_read: 0,
        }
    }

    /// Adds the matches in the names, identifiers and short values of an element. Beside a preferred name, any
    /// other is an alias.
    pub(crate) fn add_names(
        &mut self,
        element: ElementId,
        holder: &Holder<'_>,
        found: &mut Vec<TextMatch>,
    ) -> Result<WordSet> {
        let nodes = self.nodes;
        let has_preferred_name = || {
            let names = nodes.names_of(element);
            names.map(|mut names| names.any(|name| name.role == Role::PreferredName))
        };
        let mut words = 0;
        for name in nodes.names_of(element)? {
            if name.is_local_name() || !self.spans.read_name(&name) {
                continue;
            }
            let is_own = holder.path.is_empty();
            let role = match name.role {
                _ if !is_own => holder.role,
                Role::Name if has_preferred_name()? => Role::Alias,
                role => role,
            };
            let text = Text {
                source: nodes.generation.graph.numbering.source(element),
                origin: TextOrigin::Name(element, name.place),
                role,
                base: self.base_cost(role, nodes.language_rank(&name)),
                is_long: false,
            };
            words |= add_spans(&self.spans, &text, holder, found);
        }
        Ok(words)
    }

    /// Adds the matches in the short descriptions of an element, and the literals that may be too long for that
    /// to `long`.
    pub(crate) fn add_short_texts(
        &mut self,
        element: ElementId,
        holder: &Holder<'_>,
        found: &mut Vec<TextMatch>,
        long: &mut Vec<Attribute>,
    ) -> Result<WordSet> {
        let generation = self.nodes.generation;
        let (source, resource) = generation.graph.numbering.locate(element);
        let shard = generation.shard(source)?;
        let mut words = 0;
        for statement in shard.statements_of(resource)? {
            if shard.as_resource(statement.object).is_some() {
                continue;
            }
            let predicate = self.nodes.schema.predicate(source, statement.predicate)?;
            let attribute = Attribute {
                source,
                literal: statement.object,
                predicate,
                role: self.nodes.schema.traits(predicate)?.role(),
            };
            // The literal of a name has been matched already, unless it is too long to be stored as one.
            if attribute.role <= Role::Value
                || self.literals.read(&attribute)?.1.len() > MAX_NAME_BYTES
            {
                long.push(attribute);
            } else {
                words |= self.add_literal(attribute, holder, found)?;
            }
        }
        Ok(words)
    }

    /// Adds the matches in those of some literals that are long, until all the `missing` words have been found.
    pub(crate) fn add_long_texts(
        &mut self,
        long: &[Attribute],
        holder: &Holder<'_>,
        missing: WordSet,
        found: &mut Vec<TextMatch>,
    ) -> Result<WordSet> {
        let mut words = 0;
        let mut room = MAX_LONG_TEXTS;
        let descriptions = long.iter().filter(|it| it.role > Role::Value);
        for attribute in descriptions.chain(long.iter().filter(|it| it.role <= Role::Value)) {
            if missing & !words == 0 {
                break;
            }
            if room == 0 {
                self.spans.words.note_any_run(cost::LONG_TEXT);
                break;
            }
            if self.literals.read(attribute)?.1.len() > MAX_NAME_BYTES {
                room -= 1;
                words |= self.add_literal(*attribute, holder, found)?;
            }
        }
        Ok(words)
    }

    fn add_literal(
        &mut self,
        attribute: Attribute,
        holder: &Holder<'_>,
        found: &mut Vec<TextMatch>,
    ) -> Result<WordSet> {
        let (tag, literal) = self.literals.read(&attribute)?;
        if !is_text_datatype(tag) {
            return Ok(0);
        }
        let is_long = literal.len() > MAX_NAME_BYTES;
        self.bytes_read += literal.len();
        if !self.spans.read_text(literal) {
            return Ok(0);
        }
        let language = language_rank(tag, self.nodes.generation.languages());
        let text = Text {
            source: attribute.source,
            origin: TextOrigin::Literal(attribute),
            role: Role::Other,
            base: self.base_cost(Role::Other, language),
            is_long,
        };
        Ok(add_spans(&self.spans, &text, holder, found))
    }

    /// Adds the matches in the local name of an element.
    pub(crate) fn add_local_name(
        &mut self,
        element: ElementId,
        holder: &Holder<'_>,
        found: &mut Vec<TextMatch>,
    ) -> Result<WordSet> {
        let generation = self.nodes.generation;
        let (source, resource) = generation.graph.numbering.locate(element);
        let Some(iri) = generation.shard(source)?.resource(resource)?.into_iri() else {
            return Ok(0);
        };
        let name = local_name(&iri);
        if !self.spans.read_text(&name) {
            return Ok(0);
        }
        let lower_case = name.to_lowercase();
        let is_file = FILE_ENDINGS.iter().any(|it| lower_case.contains(it));
        let text = Text {
            source,
            origin: TextOrigin::LocalName,
            role: Role::Name,
            base: cost::LOCAL_NAME + cost::of_those([(is_file, cost::OTHER_TEXT)]),
            is_long: false,
        };
        Ok(add_spans(&self.spans, &text, holder, found))
    }

    /// What a text costs for its role, and for the rank of its language.
    fn base_cost(&self, role: Role, language: usize) -> Cost {
        let is_foreign = language > self.nodes.generation.languages().len();
        let of_role = match role {
            Role::PreferredName | Role::Name => 0,
            Role::Alias => cost::ALIAS,
            Role::Identifier => cost::IDENTIFIER,
            _ => cost::OTHER_TEXT,
        };
        of_role + cost::of_those([(is_foreign, cost::FOREIGN_LANGUAGE)])
    }
}

/// Adds the runs of the text that `spans` has just read, where they are cheaper than those already `found`.
fn add_spans(
    spans: &SpanFinder<'_>,
    text: &Text,
    holder: &Holder<'_>,
    found: &mut Vec<TextMatch>,
) -> WordSet {
    let is_name = text.role <= Role::Identifier;
    let mut words = 0;
    spans.for_each_span(is_name, |span| {
        words |= span.words;
        let least = cost::of_those([(text.is_long, cost::LONG_TEXT)]);
        let doubt = least.max(text.base + span.cost) + cost::IN_PART * holder.path.len() as Cost;
        if let Some(known) = found.iter().position(|it| it.words == span.words) {
            if (found[known].doubt, found[known].role) <= (doubt, text.role) {
                return;
            }
            found.swap_remove(known);
        }
        found.push(TextMatch {
            node: holder.owner,
            source: text.source,
            origin: text.origin,
            path: holder.path.into(),
            role: text.role,
            words: span.words,
            cost: cost::SPAN + doubt,
            doubt,
            is_exact_name: span.is_whole && is_name,
            has_other_marks: span.has_other_marks,
            is_plural: span.is_plural,
            slots: span.slots,
        });
    });
    words
}
