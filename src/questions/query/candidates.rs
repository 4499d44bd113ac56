//! Finds the subjects that may match a triple pattern whose subject is not known.
//!
//! A shard's look-ups give those of an object, or of a range of values. If nothing is known of the object, they are the
//! members of the classes that use the predicate.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;

use super::meter;
use super::terms::{Id, Key, Terms};
use super::wanted::{Wanted, WantedValues, may_contain};
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, SourceId};
use crate::storage::graph::Scope;
use crate::storage::shard::{Subjects, Value};

/// Some subjects of one source.
enum List<'a> {
    Range(Range<u32>),
    /// Those of a range for which the predicate has an object that may contain the text.
    Containing(Range<u32>, PredicateId, Rc<str>),
    Stored(Subjects<'a>),
}

impl List<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Range(range) | Self::Containing(range, ..) => range.len(),
            Self::Stored(subjects) => subjects.len(),
        }
    }
}

/// The subjects that may match a pattern.
#[derive(Default)]
pub(super) struct Candidates<'a> {
    /// The subject, if the pattern gives it.
    known: Option<Id>,
    /// Each list, with the number of candidates up to its end.
    lists: Vec<(usize, SourceId, List<'a>)>,
    /// Without this, a subject occurs twice only if several sources have it.
    pub has_repeats: bool,
    /// The work of finding them, as a number of subjects that could have been read.
    pub work: usize,
}

impl<'a> Candidates<'a> {
    pub(super) fn one(subject: Id) -> Self {
        Self {
            known: Some(subject),
            ..Self::default()
        }
    }

    fn push(&mut self, source: SourceId, list: List<'a>) {
        if list.len() > 0 {
            self.lists.push((self.len() + list.len(), source, list));
        }
    }

    pub(super) fn len(&self) -> usize {
        let listed = self.lists.last().map(|&(end, ..)| end);
        listed.unwrap_or(usize::from(self.known.is_some()))
    }

    /// Returns a candidate, or nothing if it turns out to be none.
    pub(super) fn get(&self, index: usize, terms: &Terms<'_>) -> Result<Option<Id>> {
        let list = self.lists.partition_point(|&(end, ..)| end <= index);
        let Some(&(end, source, ref list)) = self.lists.get(list) else {
            return Ok(self.known);
        };
        let at = index + list.len() - end;
        let shard = terms.shard(source)?;
        let subject = match list {
            List::Stored(subjects) => subjects.get(at)?,
            List::Range(range) | List::Containing(range, ..) => ResourceId(range.start + at as u32),
        };
        if let List::Containing(_, predicate, part) = list {
            for statement in shard
                .statements_of(subject)?
                .filter(|it| it.predicate == *predicate)
            {
                if shard.as_resource(statement.object).is_some()
                    || terms.with_text(source, statement.object, |text| may_contain(text, part))?
                {
                    return terms.resource(source, subject).map(Some);
                }
            }
            return Ok(None);
        }
        // A resource that this source only names, as a type for instance, may be a node of other sources.
        let is_subject =
            subject.0 < shard.elements() || shard.statements_of(subject)?.next().is_some();
        is_subject
            .then(|| terms.resource(source, subject))
            .transpose()
    }
}

/// A source that has a pattern's predicate. Without a predicate, every source is one.
#[derive(Clone, Copy)]
struct Holder {
    source: SourceId,
    predicate: Option<PredicateId>,
}

/// The holders of one predicate among all sources of the query.
struct Holders {
    all: Vec<Holder>,
    /// Those in which its object can be a node of the graph without being one of their elements.
    loose: Vec<Holder>,
}

/// Finds candidates, and remembers which sources have each predicate.
#[derive(Default)]
pub(super) struct Finder {
    holders: RefCell<HashMap<Option<Id>, Rc<Holders>>>,
}

/// What is known of a pattern's object.
#[derive(Clone, Copy)]
pub(super) enum Object<'a> {
    Any,
    Known(&'a Key),
    Filtered(&'a Wanted),
}

impl Finder {
    pub(super) fn find<'a>(
        &self,
        terms: &Terms<'a>,
        scope: &Scope,
        predicate: Option<Id>,
        object: Object<'_>,
    ) -> Result<Candidates<'a>> {
        let holders = self.holders(terms, predicate)?;
        let mut search = Search {
            terms,
            found: Candidates {
                has_repeats: predicate.is_none() && !matches!(object, Object::Any),
                work: 1,
                ..Candidates::default()
            },
        };
        let mut holders_left = &holders.all;
        if let Object::Known(key) = object
            && let Some(Id::Node(node)) = key.id()
        {
            // The graph knows the sources of a node, so the others need not be asked.
            for (source, element) in terms.elements(node)?.all() {
                let local = terms.local_predicate(predicate, source)?;
                if let Some(predicate) = local.filter(|_| scope.has(source)) {
                    search.add_subjects_of(Holder { source, predicate }, element)?;
                }
            }
            holders_left = &holders.loose;
        }
        for &holder in holders_left.iter().filter(|it| scope.has(it.source)) {
            search.found.work += 1;
            search.add(holder, object)?;
        }
        meter::spend(search.found.work)?;
        Ok(search.found)
    }

    fn holders(&self, terms: &Terms<'_>, predicate: Option<Id>) -> Result<Rc<Holders>> {
        if let Some(known) = self.holders.borrow().get(&predicate) {
            return Ok(Rc::clone(known));
        }
        let mut all = Vec::new();
        let mut loose = Vec::new();
        for source in terms.sources(terms.scope) {
            if let Some(predicate) = terms.local_predicate(predicate, source)? {
                let shard = terms.shard(source)?;
                let makes_links = predicate.map_or(Ok(false), |it| shard.makes_links(it))?;
                all.push(Holder { source, predicate });
                if !makes_links || shard.has_ignored_subjects()? {
                    loose.push(Holder { source, predicate });
                }
            }
        }
        meter::keep(size_of_val(&all[..]) + size_of_val(&loose[..]) + meter::BYTES_PER_KEY);
        let holders = Rc::new(Holders { all, loose });
        self.holders
            .borrow_mut()
            .insert(predicate, Rc::clone(&holders));
        Ok(holders)
    }
}

/// The search for the candidates of one pattern.
struct Search<'t, 'a> {
    terms: &'t Terms<'a>,
    found: Candidates<'a>,
}

impl Search<'_, '_> {
    fn add(&mut self, holder: Holder, object: Object<'_>) -> Result<()> {
        let shard = self.terms.shard(holder.source)?;
        match (object, holder.predicate) {
            (Object::Known(key), _) => match (key.id(), key.literal()) {
                (Some(id), _) => {
                    let local = self.terms.local_resource(id, holder.source)?;
                    // An element is a node, whose sources the graph has given.
                    let local = local.filter(|it| it.0 >= shard.elements());
                    local.map_or(Ok(()), |object| self.add_subjects_of(holder, object))
                }
                (_, Some(literal)) => self.add_subjects_with(holder, Value::of(literal.value())),
                _ => Ok(()),
            },
            (Object::Filtered(Wanted::Values(wanted)), Some(predicate)) => {
                self.add_subjects_within(holder, predicate, wanted)
            }
            (Object::Filtered(Wanted::Containing(part)), Some(predicate)) => {
                let part = Rc::<str>::from(part.as_str());
                self.add_members(holder, |range| {
                    List::Containing(range, predicate, Rc::clone(&part))
                })
            }
            _ => self.add_members(holder, List::Range),
        }
    }

    /// Adds the resources that, by the source's summary, may be subjects of the predicate.
    fn add_members(
        &mut self,
        holder: Holder,
        list: impl Fn(Range<u32>) -> List<'static>,
    ) -> Result<()> {
        let shard = self.terms.shard(holder.source)?;
        let mut add = |range| self.found.push(holder.source, list(range));
        match holder.predicate {
            Some(predicate) => shard
                .classes()?
                .ranges_with_predicate(predicate)
                .for_each(&mut add),
            None => add(0..shard.elements()),
        }
        if shard.has_ignored_subjects()? {
            add(shard.elements()..shard.resources() as u32);
        }
        Ok(())
    }

    fn add_subjects_of(&mut self, holder: Holder, object: ResourceId) -> Result<()> {
        let incoming = &self.terms.shard(holder.source)?.lookups()?.incoming;
        let mut add = |subjects| {
            self.found.push(holder.source, List::Stored(subjects));
            Ok(())
        };
        match holder.predicate {
            Some(predicate) => add(incoming.subjects(predicate, object)?),
            None => incoming.for_each_group(object, |_, subjects| add(subjects)),
        }
    }

    fn add_subjects_with(&mut self, holder: Holder, value: Value) -> Result<()> {
        let lookups = self.terms.shard(holder.source)?.lookups()?;
        let predicates = match holder.predicate {
            Some(predicate) => predicate.0..predicate.0 + 1,
            None => 0..lookups.counts.of_predicates()?.len() as u32,
        };
        self.found.has_repeats = true;
        self.found.work += predicates.len().saturating_sub(1);
        for predicate in predicates.map(PredicateId) {
            let subjects = lookups.values.equal_to(predicate, value)?;
            self.found.push(holder.source, List::Stored(subjects));
        }
        Ok(())
    }

    fn add_subjects_within(
        &mut self,
        holder: Holder,
        predicate: PredicateId,
        wanted: &WantedValues,
    ) -> Result<()> {
        let lookups = self.terms.shard(holder.source)?.lookups()?;
        let triples = lookups.counts.of_predicate(predicate)? as usize;
        if wanted.has_resources && lookups.values.count(predicate)? < triples {
            return self.add_members(holder, List::Range);
        }
        self.found.has_repeats = true;
        for (scale, range) in wanted.ranges() {
            let subjects = lookups.values.between(predicate, scale, range)?;
            self.found.push(holder.source, List::Stored(subjects));
        }
        let mut others = wanted.others.iter();
        others.try_for_each(|&value| self.add_subjects_with(holder, value))
    }
}
