//! Gives a source's terms their final numbers, and decides its elements and their classes.
//!
//! A resource has a *position*, which counts the IRIs in sorted order and then the blank nodes. It
//! also has an *id*, which counts the elements first, by class and then by position. A class is
//! therefore one range of ids.

use std::cmp::Reverse;

use super::builder::{ShardBuilder, Term, TermKind};
use super::interner::inverse_permutation;
use super::{ShardSettings, role};
use crate::storage::store::Buffer;

/// A triple of ids. An object below the number of resources is a resource, and any other is a
/// literal. The order of the fields is the order in which triples are sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Triple {
    pub subject: u32,
    pub object: u32,
    pub predicate: u32,
}

/// A source, ready to be written.
pub(super) struct Tables {
    pub terms: ShardBuilder,
    /// The builder's numbers of the IRIs, predicates and literals, in their final order.
    pub iris: Buffer<u32>,
    pub predicates: Buffer<u32>,
    pub literals: Buffer<u32>,
    /// The [`role`] flags of each predicate.
    pub roles: Vec<u8>,
    /// The position of each resource, indexed by id.
    pub positions: Buffer<u32>,
    /// The id of the first element of each class, followed by the number of elements.
    pub class_starts: Vec<u32>,
    /// The triples, sorted and without duplicates.
    pub triples: Buffer<Triple>,
}

/// The class of elements without a type. It sorts after all other classes.
const UNTYPED: u32 = u32::MAX - 1;
/// Stands in for the class of a resource that is not an element, and sorts last.
const NO_ELEMENT: u32 = u32::MAX;

impl Tables {
    pub(super) fn new(mut terms: ShardBuilder, settings: &ShardSettings) -> Self {
        let iris = terms.iris.sorted();
        let predicates = terms.predicates.sorted();
        let roles = predicates
            .iter()
            .map(|&p| roles(terms.predicates.get(p), settings))
            .collect();
        let resources = iris.len() as u32 + terms.blank_count();
        let iri_positions = inverse_permutation(&iris);
        let predicate_positions = inverse_permutation(&predicates);
        let position = |term: Term| match term.kind() {
            TermKind::Iri(number) => iri_positions[number as usize],
            TermKind::Blank(number) => iris.len() as u32 + number,
            TermKind::Literal(number) => resources + number,
        };
        let triples = std::mem::take(&mut terms.statements)
            .into_iter()
            .map(|(subject, predicate, object)| Triple {
                subject: position(subject),
                object: position(object),
                predicate: predicate_positions[predicate as usize],
            })
            .collect();
        let mut tables = Self {
            terms,
            iris,
            predicates,
            literals: Buffer::default(),
            roles,
            positions: (0..resources).collect(),
            class_starts: Vec::new(),
            triples,
        };
        tables.triples.sort_unstable();
        tables.triples.dedup();
        tables.order_by_class(settings);
        tables.number_literals_by_first_use();
        tables
    }

    pub(super) fn elements(&self) -> u32 {
        self.class_starts.last().copied().unwrap_or(0)
    }

    pub(super) fn resources(&self) -> u32 {
        self.positions.len() as u32
    }

    /// Returns the IRI of a resource, or `None` for a blank node.
    pub(super) fn iri(&self, resource: u32) -> Option<&[u8]> {
        let number = self
            .iris
            .get(*self.positions.get(resource as usize)? as usize)?;
        Some(self.terms.iris.bytes(*number))
    }

    pub(super) fn has_role(&self, triple: &Triple, role: u8) -> bool {
        self.roles[triple.predicate as usize] & role != 0
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Triple> {
        let elements = self.elements();
        self.triples.iter().filter(move |triple| {
            triple.subject.max(triple.object) < elements && self.has_role(triple, role::LINK)
        })
    }

    /// Returns the class of each resource, as the position of a type. It must be called while ids
    /// still equal positions.
    ///
    /// A resource is an element if it is not ignored, and is a subject or the object of a link.
    fn classes(&self, settings: &ShardSettings) -> Buffer<u32> {
        let is_ignored = |iri: &[u8]| {
            settings
                .ignore_nodes
                .iter()
                .any(|prefix| iri.starts_with(prefix.as_bytes()))
        };
        let ignored: Buffer<bool> = (0..self.resources())
            .map(|position| self.iri(position).is_some_and(is_ignored))
            .collect();
        let in_graph = || {
            self.triples
                .iter()
                .filter(|triple| !ignored[triple.subject as usize])
        };
        let is_rdf_type = |triple: &&Triple| {
            self.has_role(triple, role::TYPE) && (triple.object as usize) < self.iris.len()
        };
        let mut classes = Buffer::filled(NO_ELEMENT, self.positions.len());
        let mut instances = Buffer::filled(0_u32, self.iris.len());
        for triple in in_graph() {
            classes[triple.subject as usize] = UNTYPED;
            let object = triple.object as usize;
            if self.has_role(triple, role::LINK) && ignored.get(object) == Some(&false) {
                classes[object] = UNTYPED;
            } else if is_rdf_type(&triple) {
                instances[object] += 1;
            }
        }
        // Of an element's types, the one with the most instances is its class, and on a tie the
        // first IRI. `UNTYPED` has no count, so any type beats it.
        let rank = |class: u32| (instances.get(class as usize), Reverse(class));
        for triple in in_graph().filter(is_rdf_type) {
            let class = &mut classes[triple.subject as usize];
            if rank(triple.object) > rank(*class) {
                *class = triple.object;
            }
        }
        classes
    }

    /// Gives the resources their ids, and renumbers the triples accordingly.
    fn order_by_class(&mut self, settings: &ShardSettings) {
        let classes = self.classes(settings);
        self.positions
            .sort_runs_by_key(|&position| (classes[position as usize], position));
        self.class_starts = vec![0];
        let mut end = 0;
        for members in self
            .positions
            .chunk_by(|&a, &b| classes[a as usize] == classes[b as usize])
        {
            if classes[members[0] as usize] != NO_ELEMENT {
                end += members.len() as u32;
                self.class_starts.push(end);
            }
        }
        let ids = inverse_permutation(&self.positions);
        for triple in self.triples.iter_mut() {
            triple.subject = ids[triple.subject as usize];
            triple.object = ids
                .get(triple.object as usize)
                .copied()
                .unwrap_or(triple.object);
        }
        // The next step numbers literals in the order in which it meets them, and then sorts each
        // subject's triples in full. So all resource objects can count as equal here.
        let last_resource = self.resources().saturating_sub(1);
        self.triples
            .sort_runs_by_key(|triple| (triple.subject, triple.object.max(last_resource)));
    }

    /// Renumbers the literals in the order of their first use. A subject's literals then lie side
    /// by side, where they compress well and are read together.
    fn number_literals_by_first_use(&mut self) {
        let resources = self.resources();
        let mut objects = Buffer::filled(None, self.terms.literals.len());
        for triples in self.triples.chunk_by_mut(|a, b| a.subject == b.subject) {
            for triple in triples
                .iter_mut()
                .filter(|triple| triple.object >= resources)
            {
                let literal = triple.object - resources;
                triple.object = *objects[literal as usize].get_or_insert_with(|| {
                    self.literals.push(literal);
                    resources + self.literals.len() as u32 - 1
                });
            }
            triples.sort_unstable();
        }
    }
}

/// Returns the [`role`] flags that the settings give a predicate.
fn roles(predicate: &str, settings: &ShardSettings) -> u8 {
    let is_in = |list: &[String]| list.iter().any(|listed| listed == predicate);
    let name = if is_in(&settings.name_predicates) {
        role::NAME
    } else {
        0
    };
    if predicate == oxrdf::vocab::rdf::TYPE.as_str() {
        name | role::TYPE
    } else if is_in(&settings.ignore_links) {
        name
    } else {
        name | role::LINK
    }
}
