//! The summary graph of a source: its classes, and the predicates that link their members
//! (Tran, Wang, Rudolph and Cimiano, definition 4).

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;

use super::tables::Tables;
use super::{Shard, Statement, role};
use crate::error::Result;
use crate::ids::{PredicateId, ResourceId, TermId};
use crate::store::{Array, FileWriter};

const TYPES: &str = "classes.types";
const EDGES: &str = "classes.edges";
/// In the place of a class, for an object that is not linked to.
const VALUE: u32 = u32::MAX;

/// The summary graph. A class is known by its place among the shard's `class_starts`.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Classes {
    starts: Vec<u32>,
    /// A type, a class, and how many members of the class have the type. Sorted.
    types: Vec<[u32; 3]>,
    /// A predicate, the classes of subject and object, and how many triples have them. Sorted.
    edges: Vec<[u32; 4]>,
}

/// Counts the triples of a source's elements.
struct Tally<'a> {
    starts: &'a [u32],
    types: HashMap<[u32; 2], u32>,
    edges: HashMap<[u32; 3], u32>,
}

fn class_in(starts: &[u32], element: u32) -> u32 {
    starts.partition_point(|&start| start <= element) as u32 - 1
}

impl<'a> Tally<'a> {
    fn new(starts: &'a [u32]) -> Self {
        Self {
            starts,
            types: HashMap::default(),
            edges: HashMap::default(),
        }
    }

    fn add(&mut self, class: u32, statement: Statement, is_iri: impl FnOnce() -> bool) {
        let object = statement.object.0;
        if statement.is_typing() && is_iri() {
            *self.types.entry([object, class]).or_default() += 1;
        }
        let to = if statement.is_link() {
            class_in(self.starts, object)
        } else {
            VALUE
        };
        *self
            .edges
            .entry([statement.predicate.0, class, to])
            .or_default() += 1;
    }

    fn finish(self) -> Classes {
        let (types, edges) = (self.types.into_iter(), self.edges.into_iter());
        Classes {
            starts: self.starts.to_vec(),
            types: types
                .map(|([of, class], count)| [of, class, count])
                .sorted()
                .collect(),
            edges: edges
                .map(|([by, from, to], count)| [by, from, to, count])
                .sorted()
                .collect(),
        }
    }
}

impl Classes {
    pub(super) fn write(file: &mut FileWriter, tables: &Tables) -> Result<()> {
        let (mut tally, elements) = (Tally::new(&tables.class_starts), tables.elements());
        for triple in tables
            .triples
            .iter()
            .take_while(|triple| triple.subject < elements)
        {
            let roles = tables.roles[triple.predicate as usize];
            let statement = Statement {
                predicate: PredicateId(triple.predicate),
                object: TermId(triple.object),
                roles: if triple.object < elements {
                    roles
                } else {
                    roles & !role::LINK
                },
            };
            let class = class_in(tally.starts, triple.subject);
            tally.add(class, statement, || tables.iri(triple.object).is_some());
        }
        let classes = tally.finish();
        Array::write(file, TYPES, classes.types.as_flattened())?;
        Array::write(file, EDGES, classes.edges.as_flattened())
    }

    fn read(shard: &Shard) -> Result<Self> {
        if !shard.file.has(EDGES) {
            return Self::derive(shard);
        }
        Ok(Self {
            starts: shard.class_starts()?.to_vec(),
            types: Array::open(&shard.file, TYPES)?
                .all()?
                .as_chunks()
                .0
                .to_vec(),
            edges: Array::open(&shard.file, EDGES)?
                .all()?
                .as_chunks()
                .0
                .to_vec(),
        })
    }

    /// The format allows a shard to lack the summary graph.
    pub(super) fn derive(shard: &Shard) -> Result<Self> {
        let mut tally = Tally::new(shard.class_starts()?);
        let is_iri = |term| {
            let place = shard.as_resource(term).and_then(|id| shard.place(id).ok());
            place.is_some_and(|place| place < shard.iris.len())
        };
        for subject in 0..shard.elements() {
            let class = class_in(tally.starts, subject);
            for statement in shard.statements_of(ResourceId(subject))? {
                tally.add(class, statement, || is_iri(statement.object));
            }
        }
        Ok(tally.finish())
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub(crate) fn of(&self, element: ResourceId) -> usize {
        class_in(&self.starts, element.0) as usize
    }

    pub(crate) fn members(&self, class: usize) -> Range<u32> {
        self.starts[class]..self.starts[class + 1]
    }

    /// Every type that some element has, ascending.
    pub(super) fn types(&self) -> impl Iterator<Item = ResourceId> {
        self.types.iter().map(|row| ResourceId(row[0])).dedup()
    }

    /// For each class, the type that gives it its name; none for the untyped.
    pub(super) fn principal_types(&self, shard: &Shard) -> Result<Vec<Option<ResourceId>>> {
        let mut best = vec![None; self.len()];
        for rows in self.types.chunk_by(|a, b| a[0] == b[0]) {
            let of = ResourceId(rows[0][0]);
            let instances: u32 = rows.iter().map(|row| row[2]).sum();
            let standing = Some((instances, Reverse(shard.place(of)?), of));
            for row in rows {
                best[row[1] as usize] = standing.max(best[row[1] as usize]);
            }
        }
        Ok(best.into_iter().map(|best| Some(best?.2)).collect())
    }

    /// The members of each class in which some have a type, and whether all do.
    pub(crate) fn with_type(&self, of: ResourceId) -> impl Iterator<Item = (Range<u32>, bool)> {
        let rows = &self.types[self.types.partition_point(|row| row[0] < of.0)..];
        rows.iter()
            .take_while(move |row| row[0] == of.0)
            .map(|row| {
                let members = self.members(row[1] as usize);
                let is_whole = members.len() == row[2] as usize;
                (members, is_whole)
            })
    }

    /// The members of the classes in which some are the subject of a predicate.
    pub(crate) fn with_predicate(&self, by: PredicateId) -> impl Iterator<Item = ResourceId> {
        let rows = &self.edges[self.edges.partition_point(|row| row[0] < by.0)..];
        let classes = rows
            .iter()
            .take_while(move |row| row[0] == by.0)
            .map(|row| row[1])
            .dedup();
        classes
            .flat_map(|class| self.members(class as usize))
            .map(ResourceId)
    }

    /// The class of the subjects, the predicate, the class of the objects, and how many links.
    pub(crate) fn links(&self) -> impl Iterator<Item = (usize, PredicateId, usize, u32)> {
        let links = self.edges.iter().filter(|row| row[2] != VALUE);
        links.map(|&[by, from, to, count]| (from as usize, PredicateId(by), to as usize, count))
    }
}

impl Shard {
    pub(crate) fn classes(&self) -> Result<&Classes> {
        self.classes
            .get_or_init(|| Classes::read(self))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The elements, ascending, that have a type.
    pub(crate) fn instances(&self, of: ResourceId) -> Result<Vec<ResourceId>> {
        let mut instances = Vec::new();
        for (members, is_whole) in self.classes()?.with_type(of) {
            for member in members.map(ResourceId) {
                if is_whole || self.has_type(member, of)? {
                    instances.push(member);
                }
            }
        }
        Ok(instances)
    }

    pub(crate) fn has_type(&self, element: ResourceId, of: ResourceId) -> Result<bool> {
        Ok(self
            .statements_between(element, of.into())?
            .any(|statement| statement.is_typing()))
    }
}
