//! Reads what one source says of one node, in the form in which two are compared.
//!
//! The values of its structural nodes count as its own, so a birth that is an event with a time span is a year.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::words::{is_code, words_of};
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SchemaId, SourceId};
use crate::language::lexicon::{Lexicon, Role};
use crate::language::text::{
    is_opaque, is_text_datatype, local_name, name_words, without_markup, words_in_order,
};
use crate::read::generation::NodeReader;
use crate::storage::shard::{LiteralReader, Resource, Shard, language_rank};

/// So many names and so many values of a node are compared, and so many words of its descriptions.
const MAX_NAMES: usize = 24;
const MAX_VALUES: usize = 48;
const MAX_TEXT_WORDS: usize = 48;
/// So many of the nodes that link to one by one predicate are read. More say only that it is a hub.
const MAX_INCOMING: usize = 8;
/// A longer text is a description.
const MAX_VALUE_BYTES: usize = 120;
const MAX_NAME_BYTES: usize = 300;
/// Structural nodes are followed so deep, and so many of their triples are read.
const MAX_DEPTH: usize = 3;
const MAX_STATEMENTS: usize = 400;

pub(super) struct SheetName {
    pub text: String,
    pub words: Vec<String>,
    pub is_alias: bool,
}

/// How two values are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    /// Two years may be near.
    Year,
    Text,
    /// It is the name of this node, and also agrees with whatever that is linked to.
    Node(NodeId),
}

pub(super) struct SheetValue {
    /// A hash of the words of its predicates, its direction and whether it is a year. So two vocabularies that call something the same have one field.
    pub field: u32,
    pub predicate: SchemaId,
    pub is_incoming: bool,
    pub sort: Sort,
    /// The year, or a hash of the words.
    pub key: u32,
    pub text: String,
}

/// All that is compared of one node.
#[derive(Default)]
pub(super) struct Sheet {
    /// The first is the main one, and all others are aliases.
    pub names: Vec<SheetName>,
    pub values: Vec<SheetValue>,
    /// Those of its values that are codes.
    pub codes: Vec<String>,
    /// The first words of its descriptions.
    pub text: Vec<String>,
}

/// Reads the sheets of one source.
pub(super) struct SheetReader<'a> {
    nodes: NodeReader<'a>,
    lexicon: &'a Lexicon,
    source: SourceId,
    shard: &'a Shard,
    literals: LiteralReader<'a>,
    /// By predicate: the hash of its words.
    meanings: foldhash::HashMap<SchemaId, u64>,
    /// The names that were read, each after whether it is an alias and the rank of its language, and with its tag.
    names: Vec<((bool, usize), &'a str, String)>,
    statements: usize,
}

impl<'a> SheetReader<'a> {
    pub(super) fn new(nodes: NodeReader<'a>, source: SourceId) -> Result<Self> {
        let shard = nodes.generation.shard(source)?;
        Ok(Self {
            nodes,
            lexicon: nodes.generation.lexicon()?,
            source,
            shard,
            literals: shard.literal_reader(),
            meanings: Default::default(),
            names: Vec::new(),
            statements: 0,
        })
    }

    /// Returns `None` for an element that cannot be linked: one that is blank, a mere label or structure, or that has neither a name nor a code.
    pub(super) fn read(&mut self, element: ResourceId) -> Result<Option<Sheet>> {
        let node = self.nodes.node(self.source, element)?;
        if self.nodes.schema.is_structural(node)?
            || self.shard.statements_of(element)?.next().is_none()
        {
            return Ok(None);
        }
        let Resource::Iri(iri) = self.shard.resource(element)? else {
            return Ok(None);
        };
        let mut sheet = Sheet::default();
        self.names.clear();
        self.statements = 0;
        self.add_statements(&mut sheet, element, None, 0)?;
        if self.names.is_empty()
            && !is_opaque(&iri)
            && self.statements > 1
            && !sheet
                .values
                .iter()
                .any(|it| !matches!(it.sort, Sort::Node(_)))
        {
            self.names
                .push(((false, 0), "", local_name(&iri).into_owned()));
        }
        self.add_names(&mut sheet)?;
        if (sheet.names.is_empty() && sheet.codes.is_empty())
            || !self.add_incoming(&mut sheet, element)?
        {
            return Ok(None);
        }
        sheet.values.sort_by_key(|it| (it.field, it.key));
        sheet.values.dedup_by_key(|it| (it.field, it.key));
        sheet.text.truncate(MAX_TEXT_WORDS);
        Ok(Some(sheet))
    }

    /// Adds the triples of a node, or of a structural node that the predicate `via` leads to from it.
    fn add_statements(
        &mut self,
        sheet: &mut Sheet,
        element: ResourceId,
        via: Option<SchemaId>,
        depth: usize,
    ) -> Result<()> {
        let schema = self.nodes.schema;
        let outer = via.map(|it| schema.traits(it)).transpose()?;
        for statement in self
            .shard
            .statements_of(element)?
            .filter(|it| !it.is_rdf_type())
        {
            self.statements += 1;
            if depth > 0 && self.statements > MAX_STATEMENTS {
                break;
            }
            let predicate = schema.predicate(self.source, statement.predicate)?;
            let own = schema.traits(predicate)?;
            let first = via.unwrap_or(predicate);
            let traits = outer.unwrap_or(own);
            if matches!(
                own.role(),
                Role::Identity | Role::Administrative | Role::Deprecated
            ) {
                continue;
            }
            let Some(object) = self.shard.as_resource(statement.object) else {
                let (tag, text) = self.literals.text(statement.object)?;
                let tag = self.shard.tag(tag)?;
                let text = without_markup(text).trim().to_owned();
                if !is_text_datatype(tag) || text.is_empty() {
                    continue;
                }
                if traits.description_rank().is_some() || text.len() > MAX_NAME_BYTES {
                    if sheet.text.len() < MAX_TEXT_WORDS {
                        sheet.text.extend(words_of(
                            &text[..text.floor_char_boundary(MAX_NAME_BYTES)],
                            self.lexicon,
                        ));
                    }
                } else if traits.role().is_naming() && is_wordy(&text) {
                    if own.role() <= Role::Value {
                        let is_alias = traits.role() == Role::Alias;
                        self.names.push((
                            (
                                is_alias,
                                language_rank(tag, self.nodes.generation.languages()),
                            ),
                            tag,
                            text,
                        ));
                    }
                } else if text.len() <= MAX_VALUE_BYTES {
                    self.add_literal(sheet, first, text)?;
                }
                continue;
            };
            let Some(node) = self
                .nodes
                .node_if_any(self.source, object)?
                .filter(|_| statement.is_link())
            else {
                continue;
            };
            let holds_text = own.role().is_naming() || own.description_rank().is_some();
            if traits.role().is_naming() && depth > 0 {
                // The parts of a name, such as a given name, are no names.
            } else if holds_text || schema.is_structural(node)? {
                if depth < MAX_DEPTH {
                    self.add_statements(sheet, object, Some(first), depth + 1)?;
                }
            } else {
                let last = via.map_or(Ok(0), |_| self.meaning(predicate))?;
                self.add_node(sheet, (first, last), false, node)?;
            }
        }
        Ok(())
    }

    fn add_literal(&mut self, sheet: &mut Sheet, predicate: SchemaId, text: String) -> Result<()> {
        let meaning = self.meaning(predicate)?;
        let is_number = self.nodes.schema.traits(predicate)?.role() != Role::Other;
        let mut add = |sort, key, text| {
            let field = (meaning as u32) << 1 | u32::from(sort == Sort::Year);
            if sheet.values.len() < MAX_VALUES {
                sheet.values.push(SheetValue {
                    field,
                    predicate,
                    is_incoming: false,
                    sort,
                    key,
                    text,
                });
            }
        };
        if let Some(year) = year_of(&text).filter(|_| !is_number) {
            add(Sort::Year, year, year.to_string());
            // The first and the last day of a year often stand for all of it.
            let day = text.get(..10).filter(|it| {
                it.as_bytes()[4] == b'-' && !it.ends_with("01-01") && !it.ends_with("12-31")
            });
            if let Some(day) = day {
                add(Sort::Text, key_of(day), day.to_owned());
            }
            return Ok(());
        }
        let code = words_in_order(&text).concat();
        if !text.contains(' ')
            && !text.contains("://")
            && text.parse::<f64>().is_ok() == text.bytes().all(|it| it.is_ascii_digit())
            && is_code(code.as_bytes())
        {
            sheet.codes.push(code);
        }
        add(Sort::Text, key_of(&text), text);
        Ok(())
    }

    /// Adds a neighbour. `last` is the meaning of the last predicate on the way to it, if that is not the first.
    fn add_node(
        &mut self,
        sheet: &mut Sheet,
        (predicate, last): (SchemaId, u64),
        is_incoming: bool,
        node: NodeId,
    ) -> Result<()> {
        if sheet.values.len() >= MAX_VALUES {
            return Ok(());
        }
        let meaning = self.meaning(predicate)? ^ last.rotate_left(17);
        let text = match self.nodes.own_name(node)? {
            Some(name) => name,
            None => self.nodes.label(node)?,
        };
        sheet.values.push(SheetValue {
            field: (if is_incoming { !meaning } else { meaning } as u32) << 1,
            predicate,
            is_incoming,
            sort: Sort::Node(node),
            key: key_of(&text),
            text,
        });
        Ok(())
    }

    /// Adds the nodes that link to an element. Returns false if it only holds a name or a description of one of them.
    fn add_incoming(&mut self, sheet: &mut Sheet, element: ResourceId) -> Result<bool> {
        let node = self.nodes.node(self.source, element)?;
        let source = self.source;
        for group in self
            .nodes
            .incoming_groups(node)?
            .into_iter()
            .filter(|it| it.source == source)
        {
            let traits = self.nodes.schema.traits(group.predicate)?;
            if traits.role().is_naming() || traits.description_rank().is_some() {
                return Ok(false);
            }
            if group.subjects.len() > MAX_INCOMING
                || matches!(traits.role(), Role::Identity | Role::Administrative)
            {
                continue;
            }
            for subject in group.subjects.iter()? {
                let subject = self.nodes.node(self.source, subject)?;
                let owner = self.nodes.likeliest_owner(subject)?.thing();
                self.add_node(sheet, (group.predicate, 0), true, owner)?;
            }
        }
        Ok(true)
    }

    fn add_names(&mut self, sheet: &mut Sheet) -> Result<()> {
        self.names.sort_by_key(|name| name.0);
        let has_english = self.names.iter().any(|name| name.1.starts_with("@en"));
        for ((is_alias, _), tag, text) in self.names.drain(..).take(4 * MAX_NAMES) {
            let mut forms = vec![text.clone()];
            if !has_english
                && let Some(code) = tag.strip_prefix('@').and_then(|it| it.split('-').next())
            {
                let dictionary = self
                    .lexicon
                    .dictionaries()?
                    .iter()
                    .find(|it| it.code == code);
                forms.extend(dictionary.map(|it| it.gloss(&text)).transpose()?);
            }
            for form in &forms {
                let words = words_of(form, self.lexicon);
                // An alias that only leaves words out, as a bare surname does, would be equal to too many.
                let adds_nothing = |known: &SheetName| {
                    words.iter().all(|it| known.words.contains(it))
                        && (words.len() == known.words.len() || (is_alias && words.len() == 1))
                };
                if !words.is_empty()
                    && sheet.names.len() < MAX_NAMES
                    && !sheet.names.iter().any(adds_nothing)
                {
                    // A further title may be that of a series, and a name in another language may be a namesake there.
                    let is_alias = !sheet.names.is_empty();
                    sheet.names.push(SheetName {
                        text: text.clone(),
                        words,
                        is_alias,
                    });
                }
            }
        }
        Ok(())
    }

    fn meaning(&mut self, predicate: SchemaId) -> Result<u64> {
        if let Some(&known) = self.meanings.get(&predicate) {
            return Ok(known);
        }
        let iri = self.nodes.schema.iri_of(predicate)?;
        let label = self
            .nodes
            .schema
            .label_of(predicate)?
            .filter(|_| is_opaque(iri));
        let words = name_words(label.unwrap_or(&local_name(iri)));
        let meaning = xxh3_64(
            self.lexicon
                .content_stems(&words)
                .iter()
                .sorted()
                .join(" ")
                .as_bytes(),
        );
        self.meanings.insert(predicate, meaning);
        Ok(meaning)
    }
}

/// Whether a text has words, and is not a number, a code or an address.
fn is_wordy(text: &str) -> bool {
    let is_code = !text.contains([' ', '_'])
        && text.bytes().filter(u8::is_ascii_digit).count() * 3 >= text.len();
    text.contains(char::is_alphabetic) && !is_code && !text.contains("://")
}

/// The year of a date such as `1836`, `1836-02-24` or `24.2.1836`.
fn year_of(text: &str) -> Option<u32> {
    let date = text.split(['T', '+', 'Z']).next()?;
    let parts = date.split(['-', '/', '.']).collect_vec();
    let is_date = parts
        .iter()
        .all(|it| !it.is_empty() && it.bytes().all(|it| it.is_ascii_digit()));
    let year = match parts[..] {
        [year] => year,
        [year, month] if month.len() == 2 && date.contains('-') => year,
        [year, month, day] | [day, month, year]
            if year.len() == 4 && month.len() <= 2 && day.len() <= 2 =>
        {
            year
        }
        _ => return None,
    };
    year.parse()
        .ok()
        .filter(|year| is_date && (1000..=2100).contains(year))
}

/// A hash that is the same for a text in any order of its words, and for a number however it is written.
pub(super) fn key_of(text: &str) -> u32 {
    if let Ok(number) = text.parse::<f64>() {
        return xxh3_64(&number.to_le_bytes()) as u32;
    }
    let words = words_in_order(text);
    if text.contains(|it: char| it.is_ascii_digit()) {
        return xxh3_64(words.concat().as_bytes()) as u32;
    }
    words
        .iter()
        .map(|it| xxh3_64(it.as_bytes()))
        .fold(0, u64::wrapping_add) as u32
}
