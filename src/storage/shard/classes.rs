//! The summary graph of a source: its classes, and the predicates that link their members
//! (Tran, Wang, Rudolph and Cimiano, definition 4).

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;

use super::tables::Tables;
use super::{Shard, Statement, role};
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, TermId};
use crate::storage::store::{Array, FileWriter};

const TYPES: &str = "classes.types";
const EDGES: &str = "classes.edges";
/// Stands in for the object's class in a triple that is not a link, such as one with a literal.
const NOT_A_LINK: u32 = u32::MAX;

/// The summary graph of one shard. A class is identified by its index in `starts`.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Classes {
    /// The id of the first element of each class, followed by the number of elements.
    starts: Vec<u32>,
    /// Sorted rows of a type, a class, and the number of the class's members that have the type.
    types: Vec<[u32; 3]>,
    /// Sorted rows of a predicate, the subject's class, the object's class, and the number of such
    /// triples.
    edges: Vec<[u32; 4]>,
}

/// The triples that have one predicate, and whose ends are of one class each.
pub(crate) struct ClassEdge {
    pub from: usize,
    pub predicate: PredicateId,
    /// The class of the objects, or `None` if the triples are no links.
    pub to: Option<usize>,
    pub triples: u64,
}

/// Counts the triples of a source's elements, to make the rows of [`Classes`].
struct ClassCounter<'a> {
    starts: &'a [u32],
    types: HashMap<[u32; 2], u32>,
    edges: HashMap<[u32; 3], u32>,
}

/// Returns the class whose range of ids contains `element`.
fn class_in(starts: &[u32], element: u32) -> u32 {
    starts.partition_point(|&start| start <= element) as u32 - 1
}

impl<'a> ClassCounter<'a> {
    fn new(starts: &'a [u32]) -> Self {
        Self {
            starts,
            types: HashMap::default(),
            edges: HashMap::default(),
        }
    }

    /// Counts a triple whose subject is in `class`. `is_iri` tells whether the object is an IRI,
    /// and is called only for `rdf:type`.
    fn add(&mut self, class: u32, statement: Statement, is_iri: impl FnOnce() -> bool) {
        let object = statement.object.0;
        if statement.is_rdf_type() && is_iri() {
            *self.types.entry([object, class]).or_default() += 1;
        }
        let to = if statement.is_link() {
            class_in(self.starts, object)
        } else {
            NOT_A_LINK
        };
        *self
            .edges
            .entry([statement.predicate.0, class, to])
            .or_default() += 1;
    }

    fn finish(self) -> Classes {
        let types = self.types.into_iter();
        let edges = self.edges.into_iter();
        Classes {
            starts: self.starts.to_vec(),
            types: types
                .map(|([type_id, class], count)| [type_id, class, count])
                .sorted()
                .collect(),
            edges: edges
                .map(|([predicate, from, to], count)| [predicate, from, to, count])
                .sorted()
                .collect(),
        }
    }
}

impl Classes {
    pub(super) fn write(file: &mut FileWriter, tables: &Tables) -> Result<()> {
        let mut counter = ClassCounter::new(&tables.class_starts);
        let elements = tables.elements();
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
            let class = class_in(counter.starts, triple.subject);
            counter.add(class, statement, || tables.iri(triple.object).is_some());
        }
        let classes = counter.finish();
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

    /// Computes the summary graph from the shard's triples. The format allows a shard not to store
    /// it.
    pub(super) fn derive(shard: &Shard) -> Result<Self> {
        let mut counter = ClassCounter::new(shard.class_starts()?);
        let is_iri = |term| {
            let position = shard
                .as_resource(term)
                .and_then(|id| shard.position(id).ok());
            position.is_some_and(|position| position < shard.iris.len())
        };
        for subject in 0..shard.elements() {
            let class = class_in(counter.starts, subject);
            for statement in shard.statements_of(ResourceId(subject))? {
                counter.add(class, statement, || is_iri(statement.object));
            }
        }
        Ok(counter.finish())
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

    /// Returns every type that some element has, in ascending order.
    pub(crate) fn types(&self) -> impl Iterator<Item = ResourceId> {
        self.types.iter().map(|row| ResourceId(row[0])).dedup()
    }

    /// Returns every type with the number of elements that have it.
    pub(crate) fn type_sizes(&self) -> impl Iterator<Item = (ResourceId, u64)> {
        let size = |rows: &[[u32; 3]]| rows.iter().map(|row| u64::from(row[2])).sum();
        let by_type = self.types.chunk_by(|a, b| a[0] == b[0]);
        by_type.map(move |rows| (ResourceId(rows[0][0]), size(rows)))
    }

    /// Returns all edges, including those for literals and types.
    pub(crate) fn edges(&self) -> impl Iterator<Item = ClassEdge> {
        self.edges
            .iter()
            .map(|&[predicate, from, to, triples]| ClassEdge {
                from: from as usize,
                predicate: PredicateId(predicate),
                to: (to != NOT_A_LINK).then_some(to as usize),
                triples: triples.into(),
            })
    }

    /// Returns the type that defines each class, or `None` for the class of untyped elements. It is
    /// chosen as when the shard was built: the type with the most instances, and then the first
    /// IRI.
    pub(crate) fn principal_types(&self, shard: &Shard) -> Result<Vec<Option<ResourceId>>> {
        let mut best = vec![None; self.len()];
        for rows in self.types.chunk_by(|a, b| a[0] == b[0]) {
            let type_id = ResourceId(rows[0][0]);
            let instances: u32 = rows.iter().map(|row| row[2]).sum();
            let rank = Some((instances, Reverse(shard.position(type_id)?), type_id));
            for row in rows {
                best[row[1] as usize] = rank.max(best[row[1] as usize]);
            }
        }
        Ok(best.into_iter().map(|best| Some(best?.2)).collect())
    }

    /// Returns the member range of each class in which some element has a type, and whether all its
    /// members have it.
    pub(crate) fn with_type(
        &self,
        type_id: ResourceId,
    ) -> impl Iterator<Item = (Range<u32>, bool)> {
        let rows = &self.types[self.types.partition_point(|row| row[0] < type_id.0)..];
        rows.iter()
            .take_while(move |row| row[0] == type_id.0)
            .map(|row| {
                let members = self.members(row[1] as usize);
                let all_have_type = members.len() == row[2] as usize;
                (members, all_have_type)
            })
    }

    /// Returns all members of the classes in which some element is the subject of a predicate.
    pub(crate) fn with_predicate(
        &self,
        predicate: PredicateId,
    ) -> impl Iterator<Item = ResourceId> {
        self.ranges_with_predicate(predicate)
            .flatten()
            .map(ResourceId)
    }

    /// Returns the same members, as one range for each class.
    pub(crate) fn ranges_with_predicate(
        &self,
        predicate: PredicateId,
    ) -> impl Iterator<Item = Range<u32>> {
        let rows = &self.edges[self.edges.partition_point(|row| row[0] < predicate.0)..];
        let classes = rows
            .iter()
            .take_while(move |row| row[0] == predicate.0)
            .map(|row| row[1])
            .dedup();
        classes.map(|class| self.members(class as usize))
    }

    /// Returns the edges between classes, each as the subjects' class, the predicate, the objects'
    /// class and the number of links.
    pub(crate) fn links(&self) -> impl Iterator<Item = (usize, PredicateId, usize, u32)> {
        let links = self.edges.iter().filter(|row| row[2] != NOT_A_LINK);
        links.map(|&[predicate, from, to, count]| {
            (from as usize, PredicateId(predicate), to as usize, count)
        })
    }
}

impl Shard {
    pub(crate) fn classes(&self) -> Result<&Classes> {
        self.classes
            .get_or_init(|| Classes::read(self))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// Returns the subject and the object of the first of an edge's triples.
    pub(crate) fn first_triple(&self, edge: &ClassEdge) -> Result<Option<(ResourceId, TermId)>> {
        let classes = self.classes()?;
        let is_of_edge = |it: &Statement| {
            it.predicate == edge.predicate
                && it.is_link().then(|| classes.of(ResourceId(it.object.0))) == edge.to
        };
        for subject in classes.members(edge.from).map(ResourceId) {
            if let Some(statement) = self.statements_of(subject)?.find(is_of_edge) {
                return Ok(Some((subject, statement.object)));
            }
        }
        Ok(None)
    }

    /// Returns the elements that have a type, in ascending order.
    pub(crate) fn instances(&self, type_id: ResourceId) -> Result<Vec<ResourceId>> {
        self.first_instances(type_id, usize::MAX)
    }

    /// Returns the first `limit` of [`Self::instances`].
    pub(crate) fn first_instances(
        &self,
        type_id: ResourceId,
        limit: usize,
    ) -> Result<Vec<ResourceId>> {
        let mut instances = Vec::new();
        for (members, all_have_type) in self.classes()?.with_type(type_id) {
            for member in members.map(ResourceId) {
                if instances.len() == limit {
                    return Ok(instances);
                }
                if all_have_type || self.has_type(member, type_id)? {
                    instances.push(member);
                }
            }
        }
        Ok(instances)
    }

    pub(crate) fn has_type(&self, element: ResourceId, type_id: ResourceId) -> Result<bool> {
        Ok(self
            .statements_between(element, type_id.into())?
            .any(|statement| statement.is_rdf_type()))
    }
}
