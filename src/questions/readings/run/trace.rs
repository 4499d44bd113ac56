//! Finds the triples behind a witness, as their sources state them.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::sets::{FIRST_LIMIT, limits};
use super::term::Term;
use super::triples::Triples;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SchemaId, SourceId, TermId};
use crate::questions::readings::reading::{Reading, Slot, Step};
use crate::read::generation::{Edge, NodeReader};
use crate::storage::schema::ThingId;

/// A triple of one source.
#[derive(Clone, Copy)]
pub(crate) struct Stated {
    pub source: SourceId,
    pub subject: NodeId,
    pub predicate: SchemaId,
    pub object: TermId,
    /// The thing or the value that the object is, and its node if it is a thing.
    pub end: Term,
    pub node: Option<NodeId>,
}

impl Stated {
    /// The triple as a link, unless its object is a value.
    pub(crate) fn edge(&self) -> Option<Edge> {
        Some(Edge {
            from: self.subject,
            to: self.node?,
            predicate: self.predicate,
            source: self.source,
            is_outgoing: true,
        })
    }
}

/// The triples of one witness.
#[derive(Default)]
pub(crate) struct Trace {
    /// Each comes with the variable whose step it is, or is a part of.
    pub triples: Vec<(Slot, Stated)>,
    /// The nodes that the proof mentions, each with its thing.
    pub used: Vec<(ThingId, NodeId)>,
}

impl Trace {
    pub(crate) fn uses(&self, node: NodeId) -> bool {
        self.used.iter().any(|it| it.1 == node)
    }
}

/// Traces the witnesses of one question. Many of them pass through the same things, whose triples it keeps.
#[derive(Default)]
pub(crate) struct Tracer {
    /// The triples of a thing and a predicate, in the order of their ends.
    stated: HashMap<(ThingId, SchemaId), Rc<[Stated]>>,
    /// For a node, the identity link by which each other node of its thing is first reached from it.
    reached: HashMap<NodeId, HashMap<NodeId, Edge>>,
}

impl Tracer {
    pub(crate) fn trace(
        &mut self,
        triples: &mut Triples<'_>,
        reading: &Reading,
        witness: &[Term],
    ) -> Result<Trace, Interrupt> {
        let mut trace = Trace::default();
        for slot in reading.slots().filter(|&it| witness[it] != Term::Missing) {
            let Some((parent, (step, _))) = reading.parent(slot).zip(reading.step(slot)) else {
                continue;
            };
            let mut path = vec![witness[parent], witness[slot]];
            if step.is_backward {
                path.reverse();
            }
            if step.is_repeated {
                path = triples.path(path[0], path[1], step.predicate)?;
            }
            for (from, to) in path.into_iter().tuple_windows() {
                let Term::Thing(thing) = from else { continue };
                let all = self.stated(triples, thing, step.predicate)?;
                let own = all[all.partition_point(|it| it.end < to)..].iter();
                // A triple on nodes that are in use needs no identity link.
                let best = own.take_while(|it| it.end == to).min_by_key(|it| {
                    let ends = [it.subject].into_iter().chain(it.node);
                    Reverse(ends.filter(|&node| trace.uses(node)).count())
                });
                let Some(&best) = best else { continue };
                trace.used.push((thing, best.subject));
                if let (Term::Thing(thing), Some(node)) = (to, best.node) {
                    trace.used.push((thing, node));
                }
                trace.triples.push((slot, best));
            }
        }
        Ok(trace)
    }

    fn stated(
        &mut self,
        triples: &mut Triples<'_>,
        thing: ThingId,
        predicate: SchemaId,
    ) -> Result<Rc<[Stated]>, Interrupt> {
        if let Some(known) = self.stated.get(&(thing, predicate)) {
            return Ok(Rc::clone(known));
        }
        let nodes = triples.nodes;
        let mut all = Vec::new();
        for (source, element) in triples.elements(thing)? {
            let Some(local) = triples.local(source, predicate)? else {
                continue;
            };
            let statements = nodes.generation.shard(source)?.statements_of(element)?;
            for statement in statements.filter(|it| it.predicate == local) {
                triples.spend(1)?;
                all.push(Stated {
                    source,
                    subject: nodes.node(source, element)?,
                    predicate,
                    object: statement.object,
                    end: triples.term(source, statement.object)?,
                    node: nodes.node_if_any(source, ResourceId(statement.object.0))?,
                });
            }
        }
        all.sort_by_key(|it| it.end);
        let known = self.stated.entry((thing, predicate));
        Ok(Rc::clone(known.or_insert(all.into())))
    }

    /// The identity links that join the nodes which a proof uses of each thing.
    pub(crate) fn identity_links(
        &mut self,
        nodes: NodeReader<'_>,
        trace: &Trace,
    ) -> Result<Vec<Edge>> {
        let mut links = Vec::new();
        for &(thing, mut node) in &trace.used {
            let first = trace.used.iter().find(|it| it.0 == thing);
            let Some(&(_, first)) = first.filter(|it| it.1 != node) else {
                continue;
            };
            if let Entry::Vacant(entry) = self.reached.entry(first) {
                entry.insert(reached_from(nodes, thing, first)?);
            }
            while let Some(link) = self.reached[&first].get(&node) {
                links.push(if link.is_outgoing {
                    *link
                } else {
                    link.reversed()
                });
                node = link.from;
            }
        }
        Ok(links)
    }
}

/// The last link of a shortest way from one node of a thing to each of its others.
fn reached_from(
    nodes: NodeReader<'_>,
    thing: ThingId,
    start: NodeId,
) -> Result<HashMap<NodeId, Edge>> {
    let mut links = HashMap::<NodeId, Vec<Edge>>::default();
    for &node in nodes.nodes_of(thing)?.iter() {
        for edge in nodes.outgoing(NodeId(node))? {
            let identities = nodes.schema.identities_of(edge.source)?;
            let predicates = nodes.schema.predicates_of(edge.source)?;
            let is_it = |&own: &u32| predicates.get(own as usize) == Some(&edge.predicate.0);
            if identities.iter().any(is_it) {
                links.entry(edge.from).or_default().push(edge);
                links.entry(edge.to).or_default().push(edge.reversed());
            }
        }
    }
    let mut reached = HashMap::default();
    let mut waiting = VecDeque::from([start]);
    while let Some(node) = waiting.pop_front() {
        for &edge in links.get(&node).into_iter().flatten() {
            if edge.to != start && !reached.contains_key(&edge.to) {
                reached.insert(edge.to, edge);
                waiting.push_back(edge.to);
            }
        }
    }
    Ok(reached)
}

impl Triples<'_> {
    /// The terms of a shortest path of one predicate from a subject to an object. A hierarchy is narrow in only one
    /// direction, so both are tried within a limit that grows.
    fn path(&mut self, from: Term, to: Term, predicate: SchemaId) -> Result<Vec<Term>, Interrupt> {
        let step = Step::forward(predicate);
        for limit in limits(FIRST_LIMIT) {
            if let Some(mut path) = self.path_back(from, to, step, limit)? {
                path.reverse();
                return Ok(path);
            }
            if let Some(path) = self.path_back(to, from, step.reversed(), limit)? {
                return Ok(path);
            }
        }
        Err(Interrupt::Limit)
    }

    /// The terms of a shortest path of a step, from its last to its first, if that is found among `limit` terms.
    fn path_back(
        &mut self,
        from: Term,
        to: Term,
        step: Step,
        limit: usize,
    ) -> Result<Option<Vec<Term>>, Interrupt> {
        let mut before = HashMap::default();
        let mut waiting = VecDeque::from([from]);
        let mut ends = Vec::new();
        while let Some(term) = waiting.pop_front().filter(|_| before.len() <= limit) {
            self.follow(term, step, limit, &mut ends)?;
            if ends.contains(&to) {
                let way = std::iter::successors(Some(term), |it| before.get(it).copied());
                return Ok(Some([to].into_iter().chain(way).collect()));
            }
            for end in ends.drain(..).filter(|&it| it != from) {
                before.entry(end).or_insert_with(|| {
                    waiting.push_back(end);
                    term
                });
            }
        }
        Ok(None)
    }
}
