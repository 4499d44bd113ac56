//! Presents the shards to a SPARQL engine as its default graph.
//!
//! A shard's triples are sorted only by subject, so a pattern with a known object needs another way
//! to find its candidate subjects. For a link they are the object's neighbours in the graph. For a
//! text they are the elements that the keyword index lists for its words. Otherwise they are the
//! members of the classes that, by the source's summary, have the predicate.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use roaring::MultiOps;
use spareval::{InternalQuad, QueryableDataset};

use super::terms;
use crate::error::{Error, ErrorKind, Result};
use crate::generation::Generation;
use crate::graph::{Scope, View, listed};
use crate::ids::{ElementId, NodeId, PredicateId, ResourceId, SourceId, TermId};
use crate::kerg::WordPosting;
use crate::route::Deadline;
use crate::shard::{Resource, Shard};
use crate::text::{is_text_datatype, surely_indexed_words};

/// The engine's internal form of a term. A term that is a node of any source in scope is always a
/// `Node`, so that the same term from two sources compares equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum TermKey {
    Node(NodeId),
    Other(Rc<Term>),
}

/// How many of a node's neighbours are read to estimate which share of them a predicate links.
const NEIGHBOURS_SAMPLED: usize = 16;

/// A resource, as a source and its id in that source.
type LocalResource = (SourceId, ResourceId);
/// A subject and an object.
type Pair = (TermKey, TermKey);

/// The union of the sources in a scope, with caches for one query.
pub(super) struct Dataset<'a> {
    generation: &'a Generation,
    scope: &'a Scope,
    deadline: Deadline<'a>,
    /// How many more triples and lookups the query may use.
    allowance: Cell<u64>,
    /// For each term that has been looked up by its IRI or label, its id in every source that has
    /// it.
    resources: RefCell<HashMap<TermKey, Rc<[LocalResource]>>>,
    /// A cache of the terms for resources that are not elements of their source, such as types.
    non_elements: RefCell<HashMap<LocalResource, TermKey>>,
    /// A cache of each source's id for a predicate.
    predicates: RefCell<HashMap<(TermKey, SourceId), Option<PredicateId>>>,
}

impl<'a> Dataset<'a> {
    pub(super) fn new(
        generation: &'a Generation,
        scope: &'a Scope,
        deadline: Deadline<'a>,
        allowance: u64,
    ) -> Self {
        Self {
            generation,
            scope,
            deadline,
            allowance: Cell::new(allowance),
            resources: RefCell::default(),
            non_elements: RefCell::default(),
            predicates: RefCell::default(),
        }
    }

    /// Counts `steps` of work, and fails if the allowance is used up or the deadline has passed.
    fn spend(&self, steps: usize) -> Result<()> {
        let left = self
            .allowance
            .get()
            .checked_sub(steps as u64)
            .filter(|_| self.deadline.check().is_ok());
        let stopped = || {
            Error::new(
                ErrorKind::Stopped,
                "the query ran out of time; raise the timeout",
            )
        };
        self.allowance.set(left.ok_or_else(stopped)?);
        Ok(())
    }

    fn sources(&self) -> impl Iterator<Item = SourceId> {
        self.generation
            .sources()
            .filter(|&source| self.scope.has(source))
    }

    fn shard(&self, source: SourceId) -> Result<&'a Shard> {
        Ok(self.generation.shard(source)?)
    }

    /// Returns the elements of `node` in the sources in scope.
    fn elements(&self, node: NodeId) -> Result<Vec<LocalResource>> {
        let graph = &self.generation.graph;
        let resources = graph
            .elements(node)?
            .into_iter()
            .map(|element| graph.numbering.locate(element));
        Ok(resources
            .filter(|&(source, _)| self.scope.has(source))
            .collect())
    }

    fn node(&self, (source, element): LocalResource) -> Result<TermKey> {
        let graph = &self.generation.graph;
        Ok(TermKey::Node(
            graph.node(graph.numbering.element(source, element))?,
        ))
    }

    /// Converts an RDF term to its internal form, and records which sources have it.
    fn internalize(&self, term: Term) -> Result<TermKey> {
        let label = match &term {
            Term::NamedNode(iri) => iri.as_str().to_owned(),
            Term::BlankNode(blank) => blank.to_string(),
            Term::Literal(_) | Term::Triple(_) => return Ok(TermKey::Other(Rc::new(term))),
        };
        let (mut resources, mut term_key) = (Vec::new(), TermKey::Other(Rc::new(term)));
        for source in self.sources() {
            let shard = self.shard(source)?;
            if let Some(id) = shard.find(&Resource::labelled(&label, source))? {
                resources.push((source, id));
                if id.0 < shard.elements() {
                    term_key = self.node((source, id))?;
                }
            }
        }
        self.resources
            .borrow_mut()
            .insert(term_key.clone(), resources.into());
        Ok(term_key)
    }

    /// Returns the IRI or blank node of a resource.
    fn resource_term(&self, (source, id): LocalResource) -> Result<Term> {
        let label = self.shard(source)?.resource(id)?.label(source);
        Ok(match label.strip_prefix("_:") {
            Some(blank) => BlankNode::new_unchecked(blank).into(),
            None => NamedNode::new_unchecked(label).into(),
        })
    }

    fn term(&self, term_key: &TermKey) -> Result<Term> {
        match term_key {
            TermKey::Other(term) => Ok(Term::clone(term)),
            TermKey::Node(node) => {
                self.resource_term(self.generation.graph.numbering.locate(ElementId(node.0)))
            }
        }
    }

    /// Returns the internal form of a term of `source`.
    fn term_key(&self, source: SourceId, term: TermId) -> Result<TermKey> {
        let shard = self.shard(source)?;
        let Some(id) = shard.as_resource(term) else {
            return self.internalize(shard.literal_reader().get(term)?.into());
        };
        if id.0 < shard.elements() {
            return self.node((source, id));
        }
        if let Some(known) = self.non_elements.borrow().get(&(source, id)) {
            return Ok(known.clone());
        }
        let term_key = self.internalize(self.resource_term((source, id))?)?;
        self.non_elements
            .borrow_mut()
            .insert((source, id), term_key.clone());
        Ok(term_key)
    }

    /// Returns a term's id in every source that has it. Unlike [`Self::elements`], this includes
    /// sources that have it only as a type, or as the object of an ignored link.
    fn resources(&self, term_key: &TermKey) -> Result<Rc<[LocalResource]>> {
        if !self.resources.borrow().contains_key(term_key) {
            self.internalize(self.term(term_key)?)?;
        }
        Ok(self
            .resources
            .borrow()
            .get(term_key)
            .cloned()
            .unwrap_or_default())
    }

    fn predicate(&self, term_key: &TermKey, source: SourceId) -> Result<Option<PredicateId>> {
        let key = (term_key.clone(), source);
        if let Some(&known) = self.predicates.borrow().get(&key) {
            return Ok(known);
        }
        let id = match self.term(term_key)? {
            Term::NamedNode(iri) => self.shard(source)?.find_predicate(iri.as_str())?,
            _ => None,
        };
        self.predicates.borrow_mut().insert(key, id);
        Ok(id)
    }

    fn objects(
        &self,
        (source, subject): LocalResource,
        predicate: &TermKey,
    ) -> Result<Vec<TermKey>> {
        let Some(predicate) = self.predicate(predicate, source)? else {
            return Ok(Vec::new());
        };
        let statements = self.shard(source)?.statements_of(subject)?;
        let own = statements.filter(|statement| statement.predicate == predicate);
        own.map(|statement| self.term_key(source, statement.object))
            .collect()
    }

    /// Matches a pattern whose subject is known, and perhaps its object too.
    fn match_subject(
        &self,
        subject: &TermKey,
        predicate: &TermKey,
        object: Option<&TermKey>,
    ) -> Result<Vec<Pair>> {
        let resources = match subject {
            TermKey::Node(node) => self.elements(*node)?,
            TermKey::Other(_) => self.resources(subject)?.to_vec(),
        };
        let mut objects = Vec::new();
        for resource in resources {
            let linked = match object {
                Some(&TermKey::Node(node)) => self
                    .elements(node)?
                    .into_iter()
                    .find(|other| other.0 == resource.0),
                _ => None,
            };
            match linked {
                Some((_, id)) if self.is_stated(resource, predicate, id)? => {
                    objects.extend(object.cloned())
                }
                Some(_) => {}
                None => objects.extend(self.objects(resource, predicate)?),
            }
        }
        let objects = objects
            .into_iter()
            .filter(|found| object.is_none_or(|object| found == object))
            .unique();
        Ok(objects.map(|object| (subject.clone(), object)).collect())
    }

    /// Whether the subject's source has this triple.
    fn is_stated(
        &self,
        (source, subject): LocalResource,
        predicate: &TermKey,
        object: ResourceId,
    ) -> Result<bool> {
        let predicate = self.predicate(predicate, source)?;
        let mut statements = self
            .shard(source)?
            .statements_between(subject, object.into())?;
        Ok(statements.any(|statement| Some(statement.predicate) == predicate))
    }

    /// Matches a pattern whose object is known and whose subject is not.
    fn subjects(&self, predicate: &TermKey, object: &TermKey) -> Result<Vec<TermKey>> {
        let Term::NamedNode(iri) = self.term(predicate)? else {
            return Ok(Vec::new());
        };
        let ignored = &self.generation.manifest.contents.graph.ignore_links;
        let is_link = iri != rdf::TYPE && !ignored.iter().any(|ignored| ignored == iri.as_str());
        let mut subjects = Vec::new();
        match (object, self.term(object)?) {
            (&TermKey::Node(node), _) if is_link => {
                // The node itself is a candidate too, as a triple may link it to itself.
                let (own, mut neighbours) = (self.elements(node)?, vec![node]);
                View::new(&self.generation.graph, self.scope)
                    .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
                self.spend(neighbours.len())?;
                for neighbour in neighbours.into_iter().dedup() {
                    for resource in self.elements(neighbour)? {
                        if let Some(&(_, id)) = own.iter().find(|own| own.0 == resource.0)
                            && self.is_stated(resource, predicate, id)?
                        {
                            subjects.push(TermKey::Node(neighbour));
                        }
                    }
                }
            }
            (_, Term::Literal(literal)) => {
                for resource in self.possible_subjects_of_literal(&literal, predicate)? {
                    if self.objects(resource, predicate)?.contains(object) {
                        subjects.push(self.node(resource)?);
                    }
                }
            }
            _ => {
                for &(source, id) in self.resources(object)?.iter() {
                    let candidates = if iri == rdf::TYPE {
                        self.shard(source)?.instances(id)?
                    } else {
                        self.possible_subjects(source, predicate)?
                    };
                    for subject in candidates {
                        if self.is_stated((source, subject), predicate, id)? {
                            subjects.push(self.node((source, subject))?);
                        }
                    }
                }
            }
        }
        Ok(subjects.into_iter().unique().collect())
    }

    /// Returns the elements that, by the source's summary, may be subjects of `predicate`.
    fn possible_subjects(&self, source: SourceId, predicate: &TermKey) -> Result<Vec<ResourceId>> {
        let Some(predicate) = self.predicate(predicate, source)? else {
            return Ok(Vec::new());
        };
        let elements = self
            .shard(source)?
            .classes()?
            .with_predicate(predicate)
            .collect_vec();
        self.spend(elements.len())?;
        Ok(elements)
    }

    /// Returns the elements that may have `literal` as a value of `predicate`.
    fn possible_subjects_of_literal(
        &self,
        literal: &Literal,
        predicate: &TermKey,
    ) -> Result<Vec<LocalResource>> {
        let words = surely_indexed_words(literal.value());
        if words.is_empty() || !is_text_datatype(literal.datatype().as_str()) {
            let all = self.sources().map(|source| {
                self.possible_subjects(source, predicate)
                    .map(|ids| ids.into_iter().map(move |id| (source, id)))
            });
            return all.flatten_ok().collect();
        }
        let postings = words.iter().map(|word| {
            Ok(WordPosting::read(&self.generation.database, word.as_bytes())?.elements())
        });
        let elements = postings.collect::<Result<Vec<_>>>()?.intersection();
        self.spend(elements.len() as usize)?;
        let resources = listed(&elements)
            .into_iter()
            .map(|element| self.generation.graph.numbering.locate(ElementId(element)));
        Ok(resources
            .filter(|&(source, _)| self.scope.has(source))
            .collect())
    }

    /// Returns the subject and object of every triple of `source` with `predicate`.
    fn scan_predicate(&self, source: SourceId, predicate: &TermKey) -> Result<Vec<Pair>> {
        let mut pairs = Vec::new();
        for id in self.possible_subjects(source, predicate)? {
            let subject = self.node((source, id))?;
            pairs.extend(
                self.objects((source, id), predicate)?
                    .into_iter()
                    .map(|object| (subject.clone(), object)),
            );
        }
        Ok(pairs)
    }
}

/// Estimates for the planner.
impl Dataset<'_> {
    /// Estimates how many nodes have the type `class`.
    pub(super) fn count_instances(&self, class: &NamedNode) -> Result<f64> {
        let mut count = 0;
        for &(source, id) in self
            .resources(&self.internalize(class.clone().into())?)?
            .iter()
        {
            let classes = self.shard(source)?.classes()?.with_type(id);
            count += classes.map(|(members, _)| members.len()).sum::<usize>();
        }
        Ok(count as f64)
    }

    /// Estimates how many nodes are subjects of `predicate`.
    pub(super) fn count_subjects(&self, predicate: &NamedNode) -> Result<f64> {
        let mut count = 0;
        for source in self.sources() {
            let shard = self.shard(source)?;
            if let Some(id) = shard.find_predicate(predicate.as_str())? {
                count += shard.classes()?.with_predicate(id).count();
            }
        }
        Ok(count as f64)
    }

    /// Estimates how many triples with `predicate` have `node` as their object, or else as their subject.
    pub(super) fn count_links(
        &self,
        node: NodeId,
        predicate: &NamedNode,
        is_object: bool,
    ) -> Result<f64> {
        let predicate = TermKey::Other(Rc::new(predicate.clone().into()));
        let (own, mut neighbours) = (self.elements(node)?, Vec::new());
        View::new(&self.generation.graph, self.scope)
            .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
        neighbours.dedup();
        let stride = neighbours.len().div_ceil(NEIGHBOURS_SAMPLED).max(1);
        let mut linked = 0;
        for &neighbour in neighbours.iter().step_by(stride) {
            for (source, far) in self.elements(neighbour)? {
                let Some(&(_, near)) = own.iter().find(|own| own.0 == source) else {
                    continue;
                };
                let [subject, object] = if is_object { [far, near] } else { [near, far] };
                if self.is_stated((source, subject), &predicate, object)? {
                    linked += stride;
                    break;
                }
            }
        }
        Ok(linked as f64)
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset<'a> {
    type InternalTerm = TermKey;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&TermKey>,
        predicate: Option<&TermKey>,
        object: Option<&TermKey>,
        _graph: Option<Option<&TermKey>>,
    ) -> impl Iterator<Item = Result<InternalQuad<TermKey>>> + use<'a> {
        let (dataset, subject, object): (&'a Dataset<'a>, _, _) =
            (self, subject.cloned(), object.cloned());
        let predicate = predicate
            .cloned()
            .ok_or_else(|| Error::input("a predicate must be given"));
        // A scan reads one source at a time, so that the query's `LIMIT` can end it early. Any
        // other pattern is matched in one step, which ignores the source that it is given.
        let parts = if subject.is_none() && object.is_none() {
            dataset.sources().collect()
        } else {
            vec![SourceId::default()]
        };
        let quads = parts.into_iter().map(move |source| {
            let predicate = predicate.clone()?;
            let pairs = match (&subject, &object) {
                (Some(subject), object) => {
                    dataset.match_subject(subject, &predicate, object.as_ref())?
                }
                (None, Some(object)) => dataset
                    .subjects(&predicate, object)?
                    .into_iter()
                    .map(|subject| (subject, object.clone()))
                    .collect(),
                (None, None) => dataset.scan_predicate(source, &predicate)?,
            };
            dataset.spend(1 + pairs.len())?;
            Ok(pairs
                .into_iter()
                .map(move |(subject, object)| InternalQuad {
                    subject,
                    predicate: predicate.clone(),
                    object,
                    graph_name: None,
                }))
        });
        quads.flatten_ok()
    }

    fn internalize_term(&self, term: Term) -> Result<TermKey> {
        let original = match &term {
            Term::NamedNode(iri) => terms::original(iri.as_str()),
            _ => None,
        };
        self.internalize(original.map_or(term, Term::from))
    }

    fn externalize_term(&self, term: TermKey) -> Result<Term> {
        self.term(&term)
    }
}
