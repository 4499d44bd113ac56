//! Presents the shards to the engine: each source as a named graph, and their union as the default graph.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use oxrdf::{NamedNode, Term};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::algebra::QueryDataset;

use super::candidates::{Candidates, Finder, Object};
use super::terms::{Cache, Id, Key, Terms};
use super::wanted::Wanted;
use super::{QueryOptions, meter, values};
use crate::base::error::{Error, Result};
use crate::base::graph_names::{GRAPH_PREFIX, graph_iri, source_name};
use crate::base::ids::{ElementId, SourceId};
use crate::read::generation::Generation;
use crate::storage::graph::Scope;
use crate::storage::shard::Statement;

pub(super) type Quad = InternalQuad<Key>;

/// The graphs of one query.
pub(super) struct Dataset<'a> {
    pub terms: Terms<'a>,
    finder: Finder,
    /// The sources whose union is the default graph.
    default: Rc<Scope>,
    named: Rc<Scope>,
    /// A cache of the id of each source's graph.
    graph_ids: Cache<SourceId, Id>,
    /// The predicates that stand for another, of whose objects only some are wanted.
    narrowed: HashMap<Id, (Id, Wanted)>,
}

/// A pattern that is ready to be matched, one candidate subject at a time.
pub(super) struct Scan<'a, 'index> {
    dataset: &'a Dataset<'index>,
    pub candidates: Candidates<'index>,
    /// The predicate as the pattern has it, and as the shards do.
    asked: Option<Id>,
    predicate: Option<Id>,
    object: Option<Key>,
    sources: Rc<Scope>,
    is_default_graph: bool,
    /// The subjects that may come again, and that have been matched in all sources.
    seen: HashSet<Id>,
}

impl<'a> Dataset<'a> {
    /// The graphs in the options take the place of those that the query names.
    pub(super) fn new(
        generation: &'a Generation,
        scope: &'a Scope,
        in_query: Option<&QueryDataset>,
        options: &QueryOptions,
    ) -> Result<Self> {
        let in_options = [&options.default_graph, &options.named_graph];
        let listed = match in_query {
            _ if in_options.iter().any(|iris| !iris.is_empty()) => {
                Some(in_options.map(|iris| iris.iter().map(String::as_str).collect_vec()))
            }
            Some(QueryDataset { default, named }) => Some(
                [&default[..], named.as_deref().unwrap_or_default()]
                    .map(|iris| iris.iter().map(|iri| iri.as_str()).collect_vec()),
            ),
            None => None,
        };
        let [default, named] = match listed {
            Some(lists) => lists.map(|iris| sources_named(generation, scope, &iris)),
            None => [Ok(scope.clone()), Ok(scope.clone())],
        };
        Ok(Self {
            terms: Terms::new(generation, scope),
            finder: Finder::default(),
            default: Rc::new(default?),
            named: Rc::new(named?),
            graph_ids: Cache::new(),
            narrowed: HashMap::default(),
        })
    }

    pub(super) fn named_graphs(&self) -> Vec<NamedNode> {
        let name = |source| graph_iri(self.terms.generation.source_name(source));
        let names = self.terms.sources(&self.named).map(name);
        names.map(NamedNode::new_unchecked).collect()
    }

    fn graph_id(&self, source: SourceId) -> Result<Id> {
        let name = self.terms.generation.source_name(source);
        self.graph_ids
            .get(source, || self.terms.id(&graph_iri(name)))
    }

    /// Returns the source of a named graph, if the query has that graph.
    fn source_of(&self, graph: &Key) -> Result<Option<SourceId>> {
        let label = graph.id().map(|id| self.terms.label(id)).transpose()?;
        let name = label.as_deref().and_then(source_name);
        let contents = &self.terms.generation.manifest.contents;
        let source = name.and_then(|name| Some(SourceId(contents.member(&name)?.0 as u32)));
        Ok(source.filter(|&source| self.named.has(source)))
    }

    /// Returns a new predicate, which has at least the triples of `predicate` whose objects are wanted.
    pub(super) fn narrowed(&mut self, predicate: &NamedNode, wanted: &Wanted) -> Result<NamedNode> {
        let id = self.terms.key(predicate.clone().into())?.id();
        let Some(id) = id.filter(|id| !self.narrowed.contains_key(id)) else {
            return Ok(predicate.clone());
        };
        // No query can spell an IRI with a space.
        let iri = format!("urn:keyroute:narrowed {}", self.narrowed.len());
        let entry = (id, wanted.clone());
        self.narrowed.insert(self.terms.remember(&iri, None), entry);
        Ok(NamedNode::new_unchecked(iri))
    }

    /// The sources of a pattern's graph, which is `None` for any named graph, and `Some(None)` for the default graph.
    pub(super) fn sources_of(&self, graph: Option<Option<&Key>>) -> Result<Rc<Scope>> {
        Ok(match graph {
            None => Rc::clone(&self.named),
            Some(None) => Rc::clone(&self.default),
            Some(Some(name)) => Rc::new(Scope::of(self.source_of(name)?)),
        })
    }

    /// Prepares a pattern.
    pub(super) fn scan(
        &self,
        [subject, predicate, object]: [Option<&Key>; 3],
        graph: Option<Option<&Key>>,
    ) -> Result<Scan<'_, 'a>> {
        let sources = self.sources_of(graph)?;
        let asked = predicate.and_then(Key::id);
        let mut predicate = predicate.map(Key::id);
        let mut sought = object.map_or(Object::Any, Object::Known);
        if let Some((real, wanted)) = asked.and_then(|id| self.narrowed.get(&id)) {
            predicate = Some(Some(*real));
            sought = object.map_or(Object::Filtered(wanted), Object::Known);
        }
        let candidates = match (subject.map(Key::id), predicate) {
            (Some(None), _) | (_, Some(None)) => Candidates::default(),
            (Some(Some(subject)), _) => Candidates::one(subject),
            (None, predicate) => {
                self.finder
                    .find(&self.terms, &sources, predicate.flatten(), sought)?
            }
        };
        Ok(Scan {
            dataset: self,
            candidates,
            asked,
            predicate: predicate.flatten(),
            object: object.cloned(),
            sources,
            is_default_graph: matches!(graph, Some(None)),
            seen: HashSet::default(),
        })
    }
}

/// Returns the sources of `scope` that some graph IRIs name.
fn sources_named(generation: &Generation, scope: &Scope, iris: &[&str]) -> Result<Scope> {
    let name = |iri: &&str| {
        source_name(iri).ok_or_else(|| {
            Error::input(format_args!(
                "there is no graph <{iri}>, and none is fetched; a source's graph is <{GRAPH_PREFIX}NAME>"
            ))
        })
    };
    let named = generation.scope(&iris.iter().map(name).collect::<Result<Vec<_>>>()?, &[])?;
    let is_kept = |&source: &SourceId| !iris.is_empty() && named.has(source) && scope.has(source);
    Ok(Scope::of(generation.sources().filter(is_kept)))
}

impl Scan<'_, '_> {
    /// Returns the triples of one candidate that match, from all sources.
    pub(super) fn quads(&mut self, candidate: usize) -> Result<Vec<Quad>> {
        let terms = &self.dataset.terms;
        let graph = &terms.generation.graph;
        let mut quads = Vec::new();
        let Some(subject) = self.candidates.get(candidate, terms)? else {
            return meter::spend(1).map(|()| quads);
        };
        let may_repeat = match subject {
            _ if self.candidates.len() == 1 => false,
            Id::Node(node) if !self.candidates.has_repeats => {
                graph.has_twin(ElementId(node.0), |_| true)?
            }
            _ => true,
        };
        if may_repeat && !self.seen.insert(subject) {
            return meter::spend(1).map(|()| quads);
        }
        let resources = terms.as_subject(subject, &self.sources)?;
        for &(source, resource) in &resources {
            let Some(predicate) = terms.local_predicate(self.predicate, source)? else {
                continue;
            };
            let mut add = |statement: Statement, object: Key| {
                let graph = (!self.is_default_graph).then(|| self.dataset.graph_id(source));
                let predicate = self
                    .asked
                    .map_or_else(|| terms.predicate(source, statement.predicate), Ok)?;
                quads.push(Quad {
                    subject: subject.into(),
                    predicate: predicate.into(),
                    object,
                    graph_name: graph.transpose()?.map(Key::from),
                });
                Ok::<_, Error>(())
            };
            let shard = terms.shard(source)?;
            let has_predicate =
                |statement: &Statement| predicate.is_none_or(|it| it == statement.predicate);
            match self.object.as_ref().map(|object| (object, object.id())) {
                None => {
                    for statement in shard.statements_of(resource)?.filter(has_predicate) {
                        add(statement, terms.object(source, statement.object)?)?;
                    }
                }
                Some((object, Some(id))) => {
                    let Some(local) = terms.local_resource(id, source)? else {
                        continue;
                    };
                    for statement in shard
                        .statements_between(resource, local.into())?
                        .filter(has_predicate)
                    {
                        add(statement, object.clone())?;
                    }
                }
                Some((object, None)) => {
                    for statement in shard.statements_of(resource)?.filter(has_predicate) {
                        if shard.as_resource(statement.object).is_none()
                            && object.literal() == Some(&terms.literal(source, statement.object)?)
                        {
                            add(statement, object.clone())?;
                        }
                    }
                }
            }
        }
        if self.is_default_graph && resources.len() > 1 && quads.len() > 1 {
            let mut stated = HashSet::default();
            quads.retain(|quad| stated.insert((quad.predicate.clone(), quad.object.clone())));
        }
        meter::spend(1 + quads.len())?;
        Ok(quads)
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset<'a> {
    type InternalTerm = Key;
    type Error = Error;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Key>,
        predicate: Option<&Key>,
        object: Option<&Key>,
        graph: Option<Option<&Key>>,
    ) -> impl Iterator<Item = Result<Quad>> + use<'a> {
        let dataset: &'a Dataset<'a> = self;
        let scan = dataset.scan([subject, predicate, object], graph);
        let quads = scan.map(|mut scan| {
            (0..scan.candidates.len())
                .map(move |at| scan.quads(at))
                .flatten_ok()
        });
        // The engine passes over some errors, as in `EXISTS`, so the meter ends the query.
        std::iter::once(quads)
            .flatten_ok()
            .map(|quad| quad.flatten().map_err(meter::fail))
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Key>> + use<'a> {
        let sources = self.terms.sources(&self.named);
        let names = sources.map(|source| self.graph_id(source).map(Key::from).map_err(meter::fail));
        names.collect_vec().into_iter()
    }

    fn contains_internal_graph_name(&self, graph: &Key) -> Result<bool> {
        Ok(self.source_of(graph).map_err(meter::fail)?.is_some())
    }

    fn internalize_term(&self, term: Term) -> Result<Key> {
        self.terms.key(term).map_err(meter::fail)
    }

    fn externalize_term(&self, key: Key) -> Result<Term> {
        self.terms.term(&key).map_err(meter::fail)
    }

    fn externalize_expression_term(&self, key: Key) -> Result<ExpressionTerm> {
        self.externalize_term(key).map(values::unread)
    }

    fn internal_term_effective_boolean_value(&self, key: Key) -> Result<Option<bool>> {
        Ok(values::truth(&self.externalize_term(key)?))
    }
}
