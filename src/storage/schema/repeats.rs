//! Counts the triples that several sources state, so that those of a union are counted without being read.
//!
//! Such a triple has a subject that the sources share, or one that the graph leaves out.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use rayon::prelude::*;
use smallvec::SmallVec;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use crate::base::error::Result;
use crate::base::ids::{ElementId, PredicateId, ResourceId, SourceId, TermId};
use crate::storage::graph::Graph;
use crate::storage::shard::{LiteralReader, Resource, Shard, Statement};
use crate::storage::store::{Array, Buffer, MappedFile};

/// This stands in for the class of triples whose predicate is not `rdf:type`.
const NO_CLASS: u32 = u32::MAX;

/// Some triples that have one predicate and are stated by the same sources.
pub(crate) struct Repeated<'a> {
    /// They ascend, and are two or more. The two ids below are those of the first.
    pub sources: &'a [u32],
    pub predicate: PredicateId,
    /// The one object of the triples, if the predicate is `rdf:type`.
    pub class: Option<TermId>,
    pub triples: u32,
}

/// Each row is a predicate, a class, a number of triples, a number of sources, and those sources.
pub(crate) struct Repeats(Array);

/// The number of triples for a predicate, a class and some sources.
type Tally = BTreeMap<([u32; 2], SmallVec<[u32; 4]>), u32>;

/// A triple as one source states it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stated {
    /// It is the same in every source that states the triple.
    hash: u128,
    source: u32,
    predicate_and_class: [u32; 2],
}

impl Repeats {
    /// Returns the rows to store.
    pub(super) fn find(shards: &[&Shard], graph: &Graph) -> Result<Buffer<u32>> {
        let predicates = shards.par_iter().map(|shard| {
            let iris = shard.predicates()?.into_iter();
            Ok(iris
                .map(|iri| (xxh3_128(iri.as_bytes()), iri == rdf::TYPE.as_str()))
                .collect())
        });
        let predicates = predicates.collect::<Result<Vec<_>>>()?;
        let finder = || Finder {
            shards,
            graph,
            predicates: &predicates,
            readers: HashMap::default(),
        };
        let sources = (0..shards.len() as u32).into_par_iter().map(SourceId);
        let tallies = sources.map(|source| finder().of_shared_nodes(source));
        let tallies = tallies.collect::<Result<Vec<_>>>()?;
        let mut rows = Buffer::default();
        let all = tallies.into_iter().chain([finder().of_ignored_subjects()?]);
        for ((key, sources), triples) in all.flatten() {
            rows.extend(
                key.into_iter()
                    .chain([triples, sources.len() as u32])
                    .chain(sources),
            );
        }
        Ok(rows)
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Array::open(file, "repeats").map(Self)
    }

    pub(crate) fn all(&self) -> Result<impl Iterator<Item = Repeated<'_>>> {
        let mut rest = self.0.all()?;
        Ok(std::iter::from_fn(move || {
            let (&[predicate, class, triples, count], after) = rest.split_first_chunk()?;
            let sources;
            (sources, rest) = after.split_at_checked(count as usize)?;
            Some(Repeated {
                sources,
                predicate: PredicateId(predicate),
                class: (class != NO_CLASS).then_some(TermId(class)),
                triples,
            })
        }))
    }
}

struct Finder<'a> {
    shards: &'a [&'a Shard],
    graph: &'a Graph,
    /// For each source and predicate, the hash of its IRI, and whether it is `rdf:type`.
    predicates: &'a [Vec<(u128, bool)>],
    readers: HashMap<SourceId, LiteralReader<'a>>,
}

impl Finder<'_> {
    /// Covers the nodes whose first source is this one.
    fn of_shared_nodes(mut self, first: SourceId) -> Result<Tally> {
        let graph = self.graph;
        let mut tally = Tally::new();
        let mut elements = Vec::new();
        let mut statements = Vec::new();
        let mut stated = Vec::new();
        for &[element, _] in graph.shared_by(first)? {
            let node = graph.node(ElementId(element))?;
            if node.0 != element {
                continue;
            }
            elements.clear();
            graph.for_each_element(node, |it| elements.push(graph.numbering.locate(it)))?;
            statements.clear();
            for &(source, subject) in &elements {
                let predicates = &self.predicates[source.index()];
                let own = self.shards[source.index()].statements_of(subject)?;
                statements.extend(own.map(|it| (predicates[it.predicate.index()].0, source, it)));
            }
            if statements.iter().map(|it| it.1).all_equal() {
                continue;
            }
            // Objects are costly to read, so they are compared only where two sources use one predicate.
            statements.sort_unstable_by_key(|it| it.0);
            stated.clear();
            for alike in statements.chunk_by(|a, b| a.0 == b.0) {
                if !alike.iter().map(|it| it.1).all_equal() {
                    for &(_, source, statement) in alike {
                        stated.extend(self.stated(source, None, statement)?);
                    }
                }
            }
            count(&mut stated, &mut tally);
        }
        Ok(tally)
    }

    fn of_ignored_subjects(mut self) -> Result<Tally> {
        let mut stated = Buffer::default();
        for (source, shard) in (0..).map(SourceId).zip(self.shards) {
            for subject in (shard.elements()..shard.resources() as u32).map(ResourceId) {
                let mut statements = shard.statements_of(subject)?.peekable();
                if statements.peek().is_some()
                    && let Resource::Iri(iri) = shard.resource(subject)?
                {
                    for statement in statements {
                        stated.extend(self.stated(source, Some(&iri), statement)?);
                    }
                }
            }
        }
        let mut tally = Tally::new();
        count(&mut stated, &mut tally);
        Ok(tally)
    }

    /// Returns nothing for a triple that no other source can have.
    fn stated(
        &mut self,
        source: SourceId,
        ignored_subject: Option<&str>,
        statement: Statement,
    ) -> Result<Option<Stated>> {
        let shard = self.shards[source.index()];
        let (predicate, is_type) = self.predicates[source.index()][statement.predicate.index()];
        let mut hash = Xxh3Default::new();
        let mut add = |part: &[u8]| {
            hash.update(&part.len().to_le_bytes());
            hash.update(part);
        };
        add(&predicate.to_le_bytes());
        add(ignored_subject.unwrap_or_default().as_bytes());
        match shard.as_resource(statement.object) {
            Some(object) if statement.is_link() && ignored_subject.is_none() => {
                let node = self
                    .graph
                    .node(self.graph.numbering.element(source, object))?;
                add(b"node");
                add(&node.0.to_le_bytes());
            }
            Some(object) => match shard.resource(object)? {
                Resource::Iri(iri) => add(iri.as_bytes()),
                Resource::Blank(_) => return Ok(None),
            },
            None => {
                let reader = self
                    .readers
                    .entry(source)
                    .or_insert_with(|| shard.literal_reader());
                let (tag, text) = reader.text(statement.object)?;
                add(b"literal");
                add(shard.tag(tag)?.as_bytes());
                add(text.as_bytes());
            }
        }
        let class = if is_type {
            statement.object.0
        } else {
            NO_CLASS
        };
        Ok(Some(Stated {
            hash: hash.digest128(),
            source: source.0,
            predicate_and_class: [statement.predicate.0, class],
        }))
    }
}

fn count(stated: &mut [Stated], tally: &mut Tally) {
    stated.sort_unstable();
    for same in stated.chunk_by(|a, b| a.hash == b.hash) {
        if same.len() > 1 {
            let sources = same.iter().map(|it| it.source).collect();
            *tally
                .entry((same[0].predicate_and_class, sources))
                .or_default() += 1;
        }
    }
}
