//! Follows predicates from things and values, in all the sources of a scope.
//!
//! A step from a thing uses the triples of all its nodes, and arrives at things, so one thing counts once.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::term::{IRI_TAG, Literal, Term, ValueId};
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId, TermId};
use crate::questions::readings::reading::{Step, Test};
use crate::read::generation::NodeReader;
use crate::storage::schema::ThingId;
use crate::storage::shard::{LiteralReader, Resource, Value};

/// The clock is looked at after this much work.
const WORK_BETWEEN_CHECKS: u64 = 1024;

pub(crate) type Elements = SmallVec<[(SourceId, ResourceId); 4]>;

/// The triples of a scope, as one question reads them.
pub(crate) struct Triples<'a> {
    pub nodes: NodeReader<'a>,
    deadline: Deadline<'a>,
    /// How many terms have been visited.
    work: u64,
    next_check: u64,
    /// The work at which a run is stopped.
    max_work: u64,
    literals: Vec<Literal<'a>>,
    by_text: HashTable<ValueId>,
    hasher: RandomState,
    by_term: HashMap<(SourceId, TermId), ValueId>,
    readers: HashMap<SourceId, LiteralReader<'a>>,
    users: HashMap<SchemaId, Rc<[(SourceId, PredicateId)]>>,
}

fn local_id(
    nodes: NodeReader<'_>,
    source: SourceId,
    predicate: SchemaId,
) -> Result<Option<PredicateId>> {
    let found = nodes
        .schema
        .predicates_of(source)?
        .binary_search(&predicate.0);
    Ok(found.ok().map(|at| PredicateId(at as u32)))
}

/// The sources in scope that use a predicate, each with its id there.
pub(crate) fn users_of(
    nodes: NodeReader<'_>,
    predicate: SchemaId,
) -> Result<Vec<(SourceId, PredicateId)>> {
    let mut users = Vec::new();
    for source in nodes.generation.sources().filter(|&it| nodes.scope.has(it)) {
        users.extend(local_id(nodes, source, predicate)?.map(|local| (source, local)));
    }
    Ok(users)
}

impl<'a> Triples<'a> {
    pub(crate) fn new(nodes: NodeReader<'a>, deadline: Deadline<'a>) -> Self {
        Self {
            nodes,
            deadline,
            work: 0,
            next_check: 0,
            max_work: u64::MAX,
            literals: Vec::new(),
            by_text: HashTable::new(),
            hasher: RandomState::default(),
            by_term: HashMap::default(),
            readers: HashMap::default(),
            users: HashMap::default(),
        }
    }

    /// Lets only so many more terms be visited. A count, unlike a time, gives the same readings on every machine.
    pub(crate) fn allow(&mut self, work: u64) {
        self.max_work = self.work.saturating_add(work);
    }

    pub(crate) fn spend(&mut self, work: usize) -> Result<(), Interrupt> {
        self.work += work as u64;
        if self.work > self.max_work {
            return Err(Interrupt::Limit);
        }
        if self.work >= self.next_check {
            self.next_check = self.work + WORK_BETWEEN_CHECKS;
            self.deadline.check()?;
        }
        Ok(())
    }

    pub(crate) fn literal(&self, term: Term) -> Option<&Literal<'a>> {
        match term {
            Term::Value(id) => Some(&self.literals[id.0 as usize]),
            Term::Thing(_) | Term::Missing => None,
        }
    }

    /// The elements in scope of all the nodes of a thing.
    pub(crate) fn elements(&self, thing: ThingId) -> Result<Elements> {
        let mut elements = Elements::new();
        for &node in self.nodes.nodes_of(thing)?.iter() {
            elements.extend(self.nodes.elements(NodeId(node))?);
        }
        Ok(elements)
    }

    pub(crate) fn thing(&self, source: SourceId, element: ResourceId) -> Result<ThingId> {
        self.nodes.thing(self.nodes.node(source, element)?)
    }

    /// The thing or the value that the object of a triple is.
    pub(crate) fn term(&mut self, source: SourceId, object: TermId) -> Result<Term> {
        let shard = self.nodes.generation.shard(source)?;
        if object.0 < shard.elements() {
            return self.thing(source, ResourceId(object.0)).map(Term::Thing);
        }
        if let Some(&known) = self.by_term.get(&(source, object)) {
            return Ok(Term::Value(known));
        }
        let label;
        let (text, tag) = if let Some(resource) = shard.as_resource(object) {
            label = shard.resource(resource)?.label(source);
            (label.as_str(), IRI_TAG)
        } else {
            let reader = self.readers.entry(source);
            let (tag, text) = reader
                .or_insert_with(|| shard.literal_reader())
                .text(object)?;
            (text, shard.tag(tag)?)
        };
        let literals = &mut self.literals;
        let key_of = |id: &ValueId| (&*literals[id.0 as usize].text, literals[id.0 as usize].tag);
        let hash = self.hasher.hash_one((text, tag));
        let entry = self.by_text.entry(
            hash,
            |id| key_of(id) == (text, tag),
            |id| self.hasher.hash_one(key_of(id)),
        );
        let next = ValueId(literals.len() as u32);
        let id = *entry.or_insert(next).get();
        if id == next {
            literals.push(Literal::new(text.into(), tag));
        }
        self.by_term.insert((source, object), id);
        Ok(Term::Value(id))
    }

    /// The id that a predicate has in a source, if the source uses it.
    pub(crate) fn local(
        &self,
        source: SourceId,
        predicate: SchemaId,
    ) -> Result<Option<PredicateId>> {
        local_id(self.nodes, source, predicate)
    }

    /// The sources in scope that use a predicate.
    pub(crate) fn users(&mut self, predicate: SchemaId) -> Result<Rc<[(SourceId, PredicateId)]>> {
        if let Some(known) = self.users.get(&predicate) {
            return Ok(Rc::clone(known));
        }
        let users = users_of(self.nodes, predicate)?;
        Ok(Rc::clone(
            self.users.entry(predicate).or_insert(users.into()),
        ))
    }

    /// Adds the terms that a step leads to from one term, perhaps with repeats. It may stop once `ends` has more than
    /// `limit`.
    pub(crate) fn follow(
        &mut self,
        from: Term,
        step: Step,
        limit: usize,
        ends: &mut Vec<Term>,
    ) -> Result<(), Interrupt> {
        if !step.is_repeated {
            return self.follow_once(from, step, limit, ends);
        }
        let mut seen = HashSet::default();
        let mut waiting = vec![from];
        let mut next = Vec::new();
        while let Some(term) = waiting.pop().filter(|_| ends.len() <= limit) {
            self.follow_once(term, step, limit, &mut next)?;
            if next.len() > limit {
                ends.append(&mut next);
            }
            for end in next.drain(..).filter(|&end| seen.insert(end)) {
                ends.push(end);
                waiting.push(end);
            }
        }
        Ok(())
    }

    fn follow_once(
        &mut self,
        from: Term,
        step: Step,
        limit: usize,
        ends: &mut Vec<Term>,
    ) -> Result<(), Interrupt> {
        let before = ends.len();
        let mut visited = 1;
        match from {
            Term::Thing(thing) => {
                let elements = self.elements(thing)?;
                visited = elements.len();
                for (source, element) in elements {
                    let Some(predicate) = self.local(source, step.predicate)? else {
                        continue;
                    };
                    if step.is_backward {
                        self.add_subjects(source, predicate, element, limit, ends)?;
                    } else {
                        self.add_objects(source, element, predicate, ends)?;
                    }
                }
            }
            Term::Value(id) if step.is_backward => {
                self.add_holders(id, step.predicate, limit, ends)?
            }
            Term::Value(_) | Term::Missing => {}
        }
        self.spend(visited + ends.len() - before)
    }

    pub(super) fn add_objects(
        &mut self,
        source: SourceId,
        subject: ResourceId,
        predicate: PredicateId,
        ends: &mut Vec<Term>,
    ) -> Result<()> {
        let statements = self
            .nodes
            .generation
            .shard(source)?
            .statements_of(subject)?;
        for statement in statements.filter(|it| it.predicate == predicate) {
            ends.push(self.term(source, statement.object)?);
        }
        Ok(())
    }

    fn add_subjects(
        &self,
        source: SourceId,
        predicate: PredicateId,
        object: ResourceId,
        limit: usize,
        ends: &mut Vec<Term>,
    ) -> Result<()> {
        let shard = self.nodes.generation.shard(source)?;
        let subjects = shard.lookups()?.incoming.subjects(predicate, object)?;
        let room = limit.saturating_add(1).saturating_sub(ends.len());
        for subject in subjects.below(shard.elements())?.first(room).iter()? {
            ends.push(Term::Thing(self.thing(source, subject)?));
        }
        Ok(())
    }

    /// Adds the things that have a value for a predicate.
    fn add_holders(
        &mut self,
        id: ValueId,
        predicate: SchemaId,
        limit: usize,
        ends: &mut Vec<Term>,
    ) -> Result<()> {
        let literal = self.literals[id.0 as usize].clone();
        let mut own = Vec::new();
        for &(source, predicate) in self.users(predicate)?.iter() {
            let shard = self.nodes.generation.shard(source)?;
            if literal.tag == IRI_TAG {
                if let Some(object) = shard.find(&Resource::labelled(&literal.text, source))? {
                    self.add_subjects(source, predicate, object, limit, ends)?;
                }
                continue;
            }
            let alike = shard
                .lookups()?
                .values
                .equal_to(predicate, Value::of(&*literal.text))?;
            for subject in alike.below(shard.elements())?.iter()? {
                if ends.len() > limit {
                    return Ok(());
                }
                own.clear();
                self.add_objects(source, subject, predicate, &mut own)?;
                if own.contains(&Term::Value(id)) {
                    ends.push(Term::Thing(self.thing(source, subject)?));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn passes(&self, term: Term, test: &Test) -> Result<bool> {
        let Term::Thing(thing) = term else {
            return Ok(self.literal(term).is_some_and(|it| it.passes(test)));
        };
        match test {
            Test::Among(things) => Ok(things.binary_search(&thing).is_ok()),
            Test::Class(classes) => {
                for &node in self.nodes.nodes_of(thing)?.iter() {
                    let own = self.nodes.classes(NodeId(node))?;
                    if own
                        .iter()
                        .any(|(class, _)| classes.binary_search(class).is_ok())
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Test::InSources(sources) | Test::Outside(sources) => {
                let elements = self.elements(thing)?;
                let is_inside = elements
                    .iter()
                    .any(|(source, _)| sources.binary_search(source).is_ok());
                Ok(is_inside == matches!(test, Test::InSources(_)))
            }
            Test::Text(..) | Test::Number(..) | Test::Date(..) | Test::Language(_) => Ok(false),
        }
    }
}
