//! Gives a source's terms their final numbers, and decides its elements and their classes.
//!
//! A resource has a *place*: IRIs in sorted order, then blank nodes. It also has an id: elements
//! first, by class and then place, so that a class is one range of ids.

use std::cmp::Reverse;

use super::builder::{ShardBuilder, Term, TermKind};
use super::interner::places;
use super::{ShardSettings, role};
use crate::store::Buffer;

/// An object below the number of resources is one of those; the literals follow.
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
    pub roles: Vec<u8>,
    /// The place of each resource, by id.
    pub places: Buffer<u32>,
    /// The first element of each class, and then the number of elements.
    pub class_starts: Vec<u32>,
    /// Sorted and distinct.
    pub triples: Buffer<Triple>,
}

const UNTYPED: u32 = u32::MAX - 1;
const NO_ELEMENT: u32 = u32::MAX;

impl Tables {
    pub(super) fn new(mut terms: ShardBuilder, settings: &ShardSettings) -> Self {
        let (iris, predicates) = (terms.iris.sorted(), terms.predicates.sorted());
        let roles = predicates
            .iter()
            .map(|&p| roles(terms.predicates.get(p), settings))
            .collect();
        let resources = iris.len() as u32 + terms.blank_count();
        let (iri_places, predicate_places) = (places(&iris), places(&predicates));
        let place = |term: Term| match term.kind() {
            TermKind::Iri(number) => iri_places[number as usize],
            TermKind::Blank(number) => iris.len() as u32 + number,
            TermKind::Literal(number) => resources + number,
        };
        let triples = std::mem::take(&mut terms.statements)
            .into_iter()
            .map(|(subject, predicate, object)| Triple {
                subject: place(subject),
                object: place(object),
                predicate: predicate_places[predicate as usize],
            })
            .collect();
        let mut tables = Self {
            terms,
            iris,
            predicates,
            literals: Buffer::default(),
            roles,
            places: (0..resources).collect(),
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
        self.places.len() as u32
    }

    /// The IRI of a resource, unless it is a blank node.
    pub(super) fn iri(&self, resource: u32) -> Option<&str> {
        let number = self
            .iris
            .get(*self.places.get(resource as usize)? as usize)?;
        Some(self.terms.iris.get(*number))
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

    /// The class of each resource, while ids are still places.
    fn classes(&self, settings: &ShardSettings) -> Buffer<u32> {
        let is_ignored = |iri: &str| {
            settings
                .ignore_nodes
                .iter()
                .any(|prefix| iri.starts_with(prefix))
        };
        let ignored: Buffer<bool> = (0..self.resources())
            .map(|place| self.iri(place).is_some_and(is_ignored))
            .collect();
        let in_graph = || {
            self.triples
                .iter()
                .filter(|triple| !ignored[triple.subject as usize])
        };
        let is_typing = |triple: &&Triple| {
            self.has_role(triple, role::TYPE) && (triple.object as usize) < self.iris.len()
        };
        let mut classes = Buffer::filled(NO_ELEMENT, self.places.len());
        let mut instances = Buffer::filled(0_u32, self.iris.len());
        for triple in in_graph() {
            classes[triple.subject as usize] = UNTYPED;
            let object = triple.object as usize;
            if self.has_role(triple, role::LINK) && ignored.get(object) == Some(&false) {
                classes[object] = UNTYPED;
            } else if is_typing(&triple) {
                instances[object] += 1;
            }
        }
        let standing = |class: u32| (instances.get(class as usize), Reverse(class));
        for triple in in_graph().filter(is_typing) {
            let class = &mut classes[triple.subject as usize];
            if standing(triple.object) > standing(*class) {
                *class = triple.object;
            }
        }
        classes
    }

    fn order_by_class(&mut self, settings: &ShardSettings) {
        let classes = self.classes(settings);
        self.places
            .sort_runs_by_key(|&place| (classes[place as usize], place));
        self.class_starts = vec![0];
        let mut end = 0;
        for members in self
            .places
            .chunk_by(|&a, &b| classes[a as usize] == classes[b as usize])
        {
            if classes[members[0] as usize] != NO_ELEMENT {
                end += members.len() as u32;
                self.class_starts.push(end);
            }
        }
        let ids = places(&self.places);
        for triple in self.triples.iter_mut() {
            triple.subject = ids[triple.subject as usize];
            triple.object = ids
                .get(triple.object as usize)
                .copied()
                .unwrap_or(triple.object);
        }
        // Only the order of the literals matters to what follows.
        let last_resource = self.resources().saturating_sub(1);
        self.triples
            .sort_runs_by_key(|triple| (triple.subject, triple.object.max(last_resource)));
    }

    /// Puts a subject's literals side by side, where they compress well and are read together.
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
