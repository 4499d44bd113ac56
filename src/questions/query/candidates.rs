//! Finds the subjects that may match a triple pattern whose subject is not known.
//!
//! A shard's triples are sorted only by subject. For a link to a known node, the candidates are its
//! neighbours in the graph. For a type they are the members of some classes, and for a text the elements that
//! KS lists for its words. Any other object is found in a table that is made when it is first needed.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::Literal;
use oxrdf::vocab::rdf;
use roaring::MultiOps;

use super::meter;
use super::terms::{Id, Key, Terms};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, PredicateId, ResourceId, SourceId};
use crate::language::text::{is_text_datatype, surely_indexed_words};
use crate::storage::graph::{Scope, listed};
use crate::storage::shard::{IncomingTable, Shard};

/// A shard is scanned for this many objects, before a table of all its objects is made.
const SCANS_BEFORE_A_TABLE: usize = 4;
/// Reading a word from KS takes as long as reading about this many subjects.
const WORK_OF_A_WORD: usize = 100;

/// Some subjects, each once.
enum Subjects<'a> {
    Range(SourceId, Range<u32>),
    Resources(SourceId, Vec<u32>),
    Elements(Rc<[u32]>),
    /// Sorted nodes, among which a node may repeat.
    Nodes(&'a [u32]),
    One(Id),
}

impl Subjects<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Range(_, range) => range.len(),
            Self::Resources(_, ids) => ids.len(),
            Self::Elements(ids) => ids.len(),
            Self::Nodes(ids) => ids.len(),
            Self::One(_) => 1,
        }
    }
}

/// The subjects that may match a pattern. Only one that several sources have can occur twice.
#[derive(Default)]
pub(super) struct Candidates<'a> {
    /// Each list, with the number of candidates up to its end.
    lists: Vec<(usize, Subjects<'a>)>,
    /// The work of finding them, as a number of subjects that could have been read.
    pub work: usize,
}

impl<'a> Candidates<'a> {
    pub(super) fn one(subject: Id) -> Self {
        let mut candidates = Self::default();
        candidates.push(Subjects::One(subject));
        candidates
    }

    fn push(&mut self, list: Subjects<'a>) {
        if list.len() > 0 {
            self.lists.push((self.len() + list.len(), list));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.lists.last().map_or(0, |&(end, _)| end)
    }

    /// Returns a candidate, or nothing if it repeats another.
    pub(super) fn get(&self, index: usize, terms: &Terms<'_>) -> Result<Option<Id>> {
        let (end, list) = &self.lists[self.lists.partition_point(|&(end, _)| end <= index)];
        let at = index + list.len() - end;
        Ok(Some(match list {
            Subjects::Range(source, range) => {
                let resource = ResourceId(range.start + at as u32);
                let id = terms.resource(*source, resource)?;
                // A node that this source only names, as a type for instance, is a candidate of
                // the sources that have it as an element.
                if matches!(id, Id::Node(_)) && resource.0 >= terms.shard(*source)?.elements() {
                    return Ok(None);
                }
                id
            }
            Subjects::Resources(source, ids) => terms.resource(*source, ResourceId(ids[at]))?,
            Subjects::Elements(ids) => Id::Node(terms.generation.graph.node(ElementId(ids[at]))?),
            Subjects::Nodes(ids) if at > 0 && ids[at - 1] == ids[at] => return Ok(None),
            Subjects::Nodes(ids) => Id::Node(NodeId(ids[at])),
            Subjects::One(id) => *id,
        }))
    }
}

/// How a shard is searched for the subjects of an object.
enum Incoming {
    Scanned(usize),
    Table(IncomingTable),
}

/// The subjects of a source's literals, as sorted pairs of a literal's hash and a subject.
type LiteralTable = Vec<(u32, u32)>;

/// Finds candidates, and keeps the tables of one query.
#[derive(Default)]
pub(super) struct Finder {
    incoming: RefCell<HashMap<SourceId, Incoming>>,
    literals: RefCell<HashMap<(SourceId, Option<PredicateId>), LiteralTable>>,
    mentions: RefCell<HashMap<String, Rc<[u32]>>>,
    hasher: foldhash::fast::FixedState,
}

/// The ids of the subjects that the settings leave out of the graph, among other resources.
fn ignored_subjects(shard: &Shard) -> Result<Range<u32>> {
    Ok(match shard.has_ignored_subjects()? {
        true => shard.elements()..shard.resources() as u32,
        false => 0..0,
    })
}

/// The ranges of the resources that, by the source's summary, may be subjects of a predicate.
fn possible_subjects(shard: &Shard, predicate: Option<PredicateId>) -> Result<Vec<Range<u32>>> {
    let mut ranges = match predicate {
        Some(predicate) => shard.classes()?.ranges_with_predicate(predicate).collect(),
        None => Vec::from_iter(Some(0..shard.elements())),
    };
    ranges.push(ignored_subjects(shard)?);
    Ok(ranges)
}

impl Finder {
    pub(super) fn find<'a>(
        &self,
        terms: &Terms<'a>,
        scope: &Scope,
        predicate: Option<Id>,
        object: Option<&Key>,
    ) -> Result<Candidates<'a>> {
        let settings = &terms.generation.manifest.contents.graph;
        let iri = predicate
            .map(|predicate| terms.label(predicate))
            .transpose()?;
        let is_type = iri.as_deref() == Some(rdf::TYPE.as_str());
        let is_link = !is_type && iri.is_some_and(|iri| !settings.ignore_links.contains(&iri));

        // The graph and KS cover the elements of all sources at once.
        let mut candidates = Candidates {
            lists: Vec::new(),
            work: 1,
        };
        let has_elements = match (object.and_then(Key::id), object.and_then(Key::literal)) {
            (Some(Id::Node(node)), _) if is_link => {
                let neighbours = terms.generation.graph.neighbours(node)?;
                candidates.push(Subjects::Nodes(neighbours));
                if neighbours.binary_search(&node.0).is_err() {
                    candidates.push(Subjects::One(Id::Node(node)));
                }
                true
            }
            (_, Some(literal)) => self.add_mentions(terms, literal, &mut candidates)?,
            _ => false,
        };
        if has_elements && settings.ignore_nodes.is_empty() {
            return Ok(candidates);
        }

        for source in terms.sources(scope) {
            candidates.work += 1;
            let Some(predicate) = terms.local_predicate(predicate, source)? else {
                continue;
            };
            let shard = terms.shard(source)?;
            if has_elements && !shard.has_ignored_subjects()? {
                continue;
            }
            let mut subjects = match object.map(|object| (object.id(), object.literal())) {
                None => {
                    let ranges = possible_subjects(shard, predicate)?.into_iter();
                    ranges.for_each(|range| candidates.push(Subjects::Range(source, range)));
                    continue;
                }
                Some((Some(id), _)) => match terms.local_resource(id, source)? {
                    Some(class)
                        if is_type
                            && !shard.has_ignored_subjects()?
                            && shard.position(class)? < shard.iris.len() =>
                    {
                        let ranges = shard.classes()?.with_type(class);
                        ranges
                            .for_each(|(range, _)| candidates.push(Subjects::Range(source, range)));
                        continue;
                    }
                    Some(object) => self.subjects_of_resource(shard, source, object)?,
                    None => continue,
                },
                Some((_, Some(literal))) => {
                    self.subjects_of_literal(terms, source, predicate, literal)?
                }
                Some(_) => continue,
            };
            subjects.retain(|&subject| !has_elements || subject >= shard.elements());
            subjects.dedup();
            candidates.push(Subjects::Resources(source, subjects));
        }
        Ok(candidates)
    }

    /// Adds the elements that mention all words of a literal. Returns false if KS does not cover it.
    fn add_mentions(
        &self,
        terms: &Terms<'_>,
        literal: &Literal,
        candidates: &mut Candidates<'_>,
    ) -> Result<bool> {
        let words = surely_indexed_words(literal.value());
        if words.is_empty() || !is_text_datatype(literal.datatype().as_str()) {
            return Ok(false);
        }
        candidates.work += words.len() * WORK_OF_A_WORD;
        let text = words.join(" ");
        let mut known = self.mentions.borrow_mut();
        if !known.contains_key(&text) {
            let postings = &terms.generation.postings;
            let postings = words.iter().map(|word| Ok(postings.word(word)?.elements()));
            let elements = listed(&postings.collect::<Result<Vec<_>>>()?.intersection());
            meter::keep(size_of_val(&elements[..]) + text.len() + meter::BYTES_PER_KEY);
            meter::look_at_the_clock();
            known.insert(text.clone(), elements.into());
        }
        candidates.push(Subjects::Elements(Rc::clone(&known[&text])));
        Ok(true)
    }

    /// Returns the sorted subjects of the triples that have a resource as their object.
    fn subjects_of_resource(
        &self,
        shard: &Shard,
        source: SourceId,
        object: ResourceId,
    ) -> Result<Vec<u32>> {
        let mut all = self.incoming.borrow_mut();
        let incoming = all.entry(source).or_insert(Incoming::Scanned(0));
        if matches!(incoming, Incoming::Scanned(SCANS_BEFORE_A_TABLE)) {
            meter::keep(size_of::<u32>() * (shard.triples() as usize + shard.resources()));
            *incoming = Incoming::Table(shard.incoming_table()?);
        }
        Ok(match incoming {
            Incoming::Table(table) => table.subjects(object).to_vec(),
            Incoming::Scanned(scans) => {
                *scans += 1;
                meter::look_at_the_clock();
                shard
                    .statements_to(object)?
                    .iter()
                    .map(|(_, subject)| subject.0)
                    .collect()
            }
        })
    }

    /// Returns the sorted subjects of the literals that have the same hash as `literal`.
    fn subjects_of_literal(
        &self,
        terms: &Terms<'_>,
        source: SourceId,
        predicate: Option<PredicateId>,
        literal: &Literal,
    ) -> Result<Vec<u32>> {
        let shard = terms.shard(source)?;
        let mut tables = self.literals.borrow_mut();
        let hash = |text: &str| self.hasher.hash_one(text) as u32;
        if let Entry::Vacant(missing) = tables.entry((source, predicate)) {
            let mut table = Vec::new();
            let mut reader = shard.literal_reader();
            for subject in possible_subjects(shard, predicate)?.into_iter().flatten() {
                meter::spend(1)?;
                for statement in shard.statements_of(ResourceId(subject))? {
                    if predicate.is_none_or(|it| it == statement.predicate)
                        && shard.as_resource(statement.object).is_none()
                    {
                        meter::keep(size_of::<(u32, u32)>());
                        table.push((hash(reader.text(statement.object)?.1), subject));
                    }
                }
            }
            table.sort_unstable();
            missing.insert(table);
        }
        let table = &tables[&(source, predicate)];
        let wanted = hash(literal.value());
        let rows = &table[table.partition_point(|row| row.0 < wanted)..];
        Ok(rows
            .iter()
            .take_while(|row| row.0 == wanted)
            .map(|row| row.1)
            .collect_vec())
    }
}
