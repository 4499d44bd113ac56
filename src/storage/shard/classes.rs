//! The summary graph of a source: its classes, and the predicates that link their members
//! (Tran, Wang, Rudolph and Cimiano, definition 4).

use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;

use super::Statement;
use super::tables::Tables;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId};
use crate::storage::store::{Array, FileWriter, MappedFile};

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
    pub(super) types: Vec<[u32; 3]>,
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
pub(super) struct ClassCounter<'a> {
    starts: &'a [u32],
    types: HashMap<[u32; 2], u32>,
    edges: HashMap<[u32; 3], u32>,
}

/// Returns the class whose range of ids contains `element`.
pub(super) fn class_in(starts: &[u32], element: u32) -> u32 {
    starts.partition_point(|&start| start <= element) as u32 - 1
}

impl<'a> ClassCounter<'a> {
    pub(super) fn new(starts: &'a [u32]) -> Self {
        Self {
            starts,
            types: HashMap::default(),
            edges: HashMap::default(),
        }
    }

    /// Counts a triple whose subject is in `class`. `is_iri` tells whether the object is an IRI,
    /// and is called only for `rdf:type`.
    pub(super) fn add(&mut self, class: u32, statement: Statement, is_iri: impl FnOnce() -> bool) {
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

    pub(super) fn finish(self) -> Classes {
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
            let statement = Statement::new(triple.predicate, triple.object, roles, elements);
            let class = class_in(counter.starts, triple.subject);
            counter.add(class, statement, || tables.iri(triple.object).is_some());
        }
        let classes = counter.finish();
        Array::write(file, TYPES, classes.types.as_flattened())?;
        Array::write(file, EDGES, classes.edges.as_flattened())
    }

    /// Reads the summary graph from a shard's file. The format allows a shard not to store it.
    pub(super) fn read(file: &MappedFile, starts: &[u32]) -> Result<Option<Self>> {
        if !file.has(EDGES) {
            return Ok(None);
        }
        let types = Array::open(file, TYPES)?;
        let edges = Array::open(file, EDGES)?;
        Ok(Some(Self {
            starts: starts.to_vec(),
            types: types.all()?.as_chunks().0.to_vec(),
            edges: edges.all()?.as_chunks().0.to_vec(),
        }))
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
