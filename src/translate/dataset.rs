//! The shards as the default graph of a SPARQL engine.
//!
//! Shards are sorted by subject alone. So a known object is looked up in the adjacency if it is
//! linked to, in KS if it is a literal, and otherwise in the classes that the summary names.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use roaring::MultiOps;
use spareval::{InternalQuad, QueryableDataset};

use crate::error::{Error, ErrorKind, Result};
use crate::generation::Generation;
use crate::graph::{Scope, View, listed};
use crate::ids::{ElementId, NodeId, PredicateId, ResourceId, SourceId, TermId};
use crate::kerg::WordPosting;
use crate::route::Deadline;
use crate::shard::{Resource, Shard};
use crate::text::{is_text_datatype, keyword_words};

/// A term. Whatever is a node of a source in scope is held as one, so that equal terms are equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Held {
    Node(NodeId),
    Other(Rc<Term>),
}

/// A resource of one source.
type Home = (SourceId, ResourceId);
/// A subject and an object.
type Pair = (Held, Held);

pub(super) struct Dataset<'a> {
    generation: &'a Generation,
    scope: &'a Scope,
    deadline: Deadline<'a>,
    /// How many more triples and lookups it will serve.
    allowance: Cell<u64>,
    /// Every source that has a term, for those that were looked up by their spelling.
    homes: RefCell<HashMap<Held, Rc<[Home]>>>,
    /// Resources that are no elements of their sources, such as types.
    outsiders: RefCell<HashMap<Home, Held>>,
    predicates: RefCell<HashMap<(Held, SourceId), Option<PredicateId>>>,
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
            homes: RefCell::default(),
            outsiders: RefCell::default(),
            predicates: RefCell::default(),
        }
    }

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

    fn elements(&self, node: NodeId) -> Result<Vec<Home>> {
        let graph = &self.generation.graph;
        let homes = graph
            .elements(node)?
            .into_iter()
            .map(|element| graph.numbering.locate(element));
        Ok(homes
            .filter(|&(source, _)| self.scope.has(source))
            .collect())
    }

    fn node(&self, (source, element): Home) -> Result<Held> {
        let graph = &self.generation.graph;
        Ok(Held::Node(
            graph.node(graph.numbering.element(source, element))?,
        ))
    }

    fn hold(&self, term: Term) -> Result<Held> {
        let label = match &term {
            Term::NamedNode(iri) => iri.as_str().to_owned(),
            Term::BlankNode(blank) => blank.to_string(),
            Term::Literal(_) => return Ok(Held::Other(Rc::new(term))),
        };
        let (mut homes, mut held) = (Vec::new(), Held::Other(Rc::new(term)));
        for source in self.sources() {
            let shard = self.shard(source)?;
            if let Some(id) = shard.find(&Resource::labelled(&label, source))? {
                homes.push((source, id));
                if id.0 < shard.elements() {
                    held = self.node((source, id))?;
                }
            }
        }
        self.homes.borrow_mut().insert(held.clone(), homes.into());
        Ok(held)
    }

    fn spelled(&self, (source, id): Home) -> Result<Term> {
        let label = self.shard(source)?.resource(id)?.label(source);
        Ok(match label.strip_prefix("_:") {
            Some(blank) => BlankNode::new_unchecked(blank).into(),
            None => NamedNode::new_unchecked(label).into(),
        })
    }

    fn term(&self, held: &Held) -> Result<Term> {
        match held {
            Held::Other(term) => Ok(Term::clone(term)),
            Held::Node(node) => {
                self.spelled(self.generation.graph.numbering.locate(ElementId(node.0)))
            }
        }
    }

    fn held(&self, source: SourceId, term: TermId) -> Result<Held> {
        let shard = self.shard(source)?;
        let Some(id) = shard.as_resource(term) else {
            return self.hold(shard.literal_reader().get(term)?.into());
        };
        if id.0 < shard.elements() {
            return self.node((source, id));
        }
        if let Some(known) = self.outsiders.borrow().get(&(source, id)) {
            return Ok(known.clone());
        }
        let held = self.hold(self.spelled((source, id))?)?;
        self.outsiders
            .borrow_mut()
            .insert((source, id), held.clone());
        Ok(held)
    }

    /// Also the sources that have it only as a type, or as the object of an ignored link.
    fn homes(&self, held: &Held) -> Result<Rc<[Home]>> {
        if !self.homes.borrow().contains_key(held) {
            self.hold(self.term(held)?)?;
        }
        Ok(self.homes.borrow().get(held).cloned().unwrap_or_default())
    }

    fn predicate(&self, held: &Held, source: SourceId) -> Result<Option<PredicateId>> {
        let key = (held.clone(), source);
        if let Some(&known) = self.predicates.borrow().get(&key) {
            return Ok(known);
        }
        let id = match self.term(held)? {
            Term::NamedNode(iri) => self.shard(source)?.find_predicate(iri.as_str())?,
            _ => None,
        };
        self.predicates.borrow_mut().insert(key, id);
        Ok(id)
    }

    fn objects(&self, (source, subject): Home, predicate: &Held) -> Result<Vec<Held>> {
        let Some(predicate) = self.predicate(predicate, source)? else {
            return Ok(Vec::new());
        };
        let statements = self.shard(source)?.statements_of(subject)?;
        let own = statements.filter(|statement| statement.predicate == predicate);
        own.map(|statement| self.held(source, statement.object))
            .collect()
    }

    fn of_subject(
        &self,
        subject: &Held,
        predicate: &Held,
        object: Option<&Held>,
    ) -> Result<Vec<Pair>> {
        let homes = match subject {
            Held::Node(node) => self.elements(*node)?,
            Held::Other(_) => self.homes(subject)?.to_vec(),
        };
        let mut objects = Vec::new();
        for home in homes {
            let linked = match object {
                Some(&Held::Node(node)) => self
                    .elements(node)?
                    .into_iter()
                    .find(|other| other.0 == home.0),
                _ => None,
            };
            match linked {
                Some((_, id)) if self.is_stated(home, predicate, id)? => {
                    objects.extend(object.cloned())
                }
                Some(_) => {}
                None => objects.extend(self.objects(home, predicate)?),
            }
        }
        let objects = objects
            .into_iter()
            .filter(|found| object.is_none_or(|object| found == object))
            .unique();
        Ok(objects.map(|object| (subject.clone(), object)).collect())
    }

    fn is_stated(
        &self,
        (source, subject): Home,
        predicate: &Held,
        object: ResourceId,
    ) -> Result<bool> {
        let predicate = self.predicate(predicate, source)?;
        let mut statements = self
            .shard(source)?
            .statements_between(subject, object.into())?;
        Ok(statements.any(|statement| Some(statement.predicate) == predicate))
    }

    fn subjects(&self, predicate: &Held, object: &Held) -> Result<Vec<Held>> {
        let Term::NamedNode(iri) = self.term(predicate)? else {
            return Ok(Vec::new());
        };
        let ignored = &self.generation.manifest.contents.graph.ignore_links;
        let is_link = iri != rdf::TYPE && !ignored.iter().any(|ignored| ignored == iri.as_str());
        let mut subjects = Vec::new();
        match (object, self.term(object)?) {
            (&Held::Node(node), _) if is_link => {
                let (own, mut neighbours) = (self.elements(node)?, vec![node]);
                View::new(&self.generation.graph, self.scope)
                    .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
                self.spend(neighbours.len())?;
                for neighbour in neighbours.into_iter().dedup() {
                    for home in self.elements(neighbour)? {
                        if let Some(&(_, id)) = own.iter().find(|own| own.0 == home.0)
                            && self.is_stated(home, predicate, id)?
                        {
                            subjects.push(Held::Node(neighbour));
                        }
                    }
                }
            }
            (_, Term::Literal(literal)) => {
                for home in self.mentioning(&literal, predicate)? {
                    if self.objects(home, predicate)?.contains(object) {
                        subjects.push(self.node(home)?);
                    }
                }
            }
            _ => {
                for &(source, id) in self.homes(object)?.iter() {
                    let candidates = if iri == rdf::TYPE {
                        self.shard(source)?.instances(id)?
                    } else {
                        self.describing(source, predicate)?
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

    /// The elements that may be subjects of a predicate.
    fn describing(&self, source: SourceId, predicate: &Held) -> Result<Vec<ResourceId>> {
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

    /// The elements that may have a literal.
    fn mentioning(&self, literal: &Literal, predicate: &Held) -> Result<Vec<Home>> {
        let words = keyword_words(literal.value());
        if words.is_empty() || !is_text_datatype(literal.datatype().as_str()) {
            let all = self.sources().map(|source| {
                self.describing(source, predicate)
                    .map(|ids| ids.into_iter().map(move |id| (source, id)))
            });
            return all.flatten_ok().collect();
        }
        let postings = words.iter().map(|word| {
            Ok(WordPosting::read(&self.generation.database, word.as_bytes())?.elements())
        });
        let elements = postings.collect::<Result<Vec<_>>>()?.intersection();
        self.spend(elements.len() as usize)?;
        let homes = listed(&elements)
            .into_iter()
            .map(|element| self.generation.graph.numbering.locate(ElementId(element)));
        Ok(homes
            .filter(|&(source, _)| self.scope.has(source))
            .collect())
    }

    fn of_predicate(&self, source: SourceId, predicate: &Held) -> Result<Vec<Pair>> {
        let mut pairs = Vec::new();
        for id in self.describing(source, predicate)? {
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

impl<'a> QueryableDataset<'a> for &'a Dataset<'a> {
    type InternalTerm = Held;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Held>,
        predicate: Option<&Held>,
        object: Option<&Held>,
        _graph: Option<Option<&Held>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Held>>> + use<'a> {
        let (dataset, subject, object): (&'a Dataset<'a>, _, _) =
            (self, subject.cloned(), object.cloned());
        let predicate = predicate
            .cloned()
            .ok_or_else(|| Error::input("a predicate must be given"));
        // A scan goes one source at a time, so that a limit can end it early.
        let parts = if subject.is_none() && object.is_none() {
            dataset.sources().collect()
        } else {
            vec![SourceId::default()]
        };
        let quads = parts.into_iter().map(move |source| {
            let predicate = predicate.clone()?;
            let pairs = match (&subject, &object) {
                (Some(subject), object) => {
                    dataset.of_subject(subject, &predicate, object.as_ref())?
                }
                (None, Some(object)) => dataset
                    .subjects(&predicate, object)?
                    .into_iter()
                    .map(|subject| (subject, object.clone()))
                    .collect(),
                (None, None) => dataset.of_predicate(source, &predicate)?,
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

    fn internalize_term(&self, term: Term) -> Result<Held> {
        self.hold(term)
    }

    fn externalize_term(&self, term: Held) -> Result<Term> {
        self.term(&term)
    }
}
