//! Finds what sorts of thing and value an index has, and which steps lead from one sort to another.
//!
//! A shard's summary graph says that within one source. What lies across sources is found from a sample of things. So
//! this only guides the search for readings, and no result rests on it.

use std::hash::Hash;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::{rdf, xsd};
use smallvec::SmallVec;

use super::label::Label;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, PredicateId, ResourceId, SchemaId, SourceId};
use crate::base::panics::lock;
use crate::language::lexicon::{Kind, Role};
use crate::questions::readings::reading::Step;
use crate::questions::readings::run::Triples;
use crate::storage::schema::ThingId;
use crate::storage::shard::Scale;

/// How many members of a sort are read for its profile, and for its ways.
const PROFILE_SAMPLE: usize = 4;
const WAYS_SAMPLE: usize = 12;
/// Only so many elements of a thing are read, and so many statements of an element.
const MAX_ELEMENTS: usize = 24;
const MAX_STATEMENTS: usize = 256;
const MAX_CLASSES: usize = 8;

/// Terms that are alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sort {
    /// The members of one class of one shard, by the first of them.
    Things(ElementId),
    /// The values of a predicate.
    Values(SchemaId, Holds),
}

/// What most values of a predicate are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Holds {
    Numbers,
    Years,
    Dates,
    /// Times of day.
    Times,
    Texts,
}

/// What the things of a sort are like.
pub(crate) struct Profile {
    pub source: SourceId,
    pub size: usize,
    /// Their types, and then the ancestors of those.
    pub classes: SmallVec<[SchemaId; MAX_CLASSES]>,
    pub is_typed: bool,
    pub is_structural: bool,
    pub is_named: bool,
    /// Whether they are classes or predicates that the data uses.
    pub is_schema: bool,
}

/// A step that leads from some terms to a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Way {
    pub step: Step,
    pub to: Sort,
    /// Whether it leads from one term to several.
    pub is_many: bool,
}

/// Where one gets to from some things.
#[derive(Default)]
pub(crate) struct Surroundings {
    pub ways: Vec<Way>,
    /// The sorts that the things themselves are of, in any source.
    pub sorts: Vec<Sort>,
}

/// What has been found out about one generation, in one scope. It grows with the schema, and holds no result.
#[derive(Default)]
pub(crate) struct Survey {
    profiles: Memo<ElementId, Profile>,
    surroundings: Memo<ElementId, Surroundings>,
    pub(super) labels: Memo<SchemaId, Label>,
    /// The stems of the name and the title of each source.
    pub(crate) source_words: Memo<(), Vec<Vec<String>>>,
}

/// Values that are made once, when they are first asked for.
pub(crate) struct Memo<K, V>(Mutex<HashMap<K, Arc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    pub(crate) fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        if let Some(known) = lock(&self.0).get(&key) {
            return Ok(Arc::clone(known));
        }
        let made = Arc::new(make()?);
        Ok(Arc::clone(lock(&self.0).entry(key).or_insert(made)))
    }
}

/// Reads the sorts of one scope.
#[derive(Clone, Copy)]
pub(crate) struct Surveyor<'s, 'a> {
    pub survey: &'s Survey,
    pub triples: &'s Triples<'a>,
}

impl Surveyor<'_, '_> {
    /// The source of a sort of things, and at most `count` of its members, evenly spread.
    fn sample(self, first: ElementId, count: usize) -> Result<(SourceId, usize, Vec<ResourceId>)> {
        let generation = self.triples.nodes.generation;
        let (source, start) = generation.graph.numbering.locate(first);
        let starts = generation.shard(source)?.class_starts()?;
        let end = starts
            .get(starts.partition_point(|&it| it <= start.0))
            .copied()
            .unwrap_or(start.0);
        let members = start.0..end;
        let size = members.len();
        Ok((
            source,
            size,
            members
                .step_by(size.div_ceil(count).max(1))
                .map(ResourceId)
                .collect(),
        ))
    }

    pub(crate) fn profile(self, first: ElementId) -> Result<Arc<Profile>> {
        self.survey.profiles.get(first, || {
            let nodes = self.triples.nodes;
            let (source, size, sample) = self.sample(first, PROFILE_SAMPLE)?;
            let shard = nodes.generation.shard(source)?;
            let mut types = Vec::new();
            let [mut structural, mut named, mut terms] = [0; 3];
            for &member in &sample {
                for statement in shard.statements_of(member)?.filter(|it| it.is_rdf_type()) {
                    types.extend(nodes.schema.class(source, ResourceId(statement.object.0))?);
                }
                let node = nodes.node(source, member)?;
                let card = nodes.card(node)?;
                structural += usize::from(card.is_structural);
                named += usize::from(card.name.is_some());
                terms += usize::from(nodes.schema.find(&nodes.label(node)?)?.is_some());
            }
            let ancestors: Vec<_> = types
                .iter()
                .unique()
                .map(|&it| nodes.schema.ancestors(it))
                .try_collect()?;
            let classes = types.iter().copied().chain(ancestors.into_iter().flatten());
            Ok(Profile {
                source,
                size,
                classes: classes.unique().take(MAX_CLASSES).collect(),
                is_typed: !types.is_empty(),
                is_structural: 2 * structural > sample.len(),
                is_named: 2 * named > sample.len(),
                is_schema: 2 * terms > sample.len(),
            })
        })
    }

    /// The first member of the class that an element is in.
    pub(crate) fn class_of(self, source: SourceId, element: ResourceId) -> Result<ElementId> {
        let generation = self.triples.nodes.generation;
        let starts = generation.shard(source)?.class_starts()?;
        let start = starts[starts.partition_point(|&it| it <= element.0) - 1];
        Ok(generation
            .graph
            .numbering
            .element(source, ResourceId(start)))
    }

    /// The sort of an element. One that its own source only points to is of the sort that another source gives it.
    fn sort_of(self, source: SourceId, element: ResourceId) -> Result<Sort> {
        let generation = self.triples.nodes.generation;
        let is_typed = |source, element| -> Result<bool> {
            Ok(generation
                .shard(source)?
                .statements_of(element)?
                .any(|it| it.is_rdf_type()))
        };
        if !is_typed(source, element)? {
            for (source, element) in self.elements(self.triples.thing(source, element)?)? {
                if is_typed(source, element)? {
                    return self.class_of(source, element).map(Sort::Things);
                }
            }
        }
        self.class_of(source, element).map(Sort::Things)
    }

    fn elements(self, thing: ThingId) -> Result<Vec<(SourceId, ResourceId)>> {
        let mut elements = Vec::new();
        for &node in self.triples.nodes.nodes_of(thing)?.iter() {
            if elements.len() < MAX_ELEMENTS {
                elements.extend(
                    self.triples
                        .nodes
                        .elements(NodeId(node))?
                        .into_iter()
                        .take(MAX_ELEMENTS),
                );
            }
        }
        Ok(elements)
    }

    /// The sort of the values that a predicate has in a source, if it has any.
    pub(crate) fn values_of(
        self,
        source: SourceId,
        predicate: PredicateId,
    ) -> Result<Option<Sort>> {
        let nodes = self.triples.nodes;
        let values = &nodes.generation.shard(source)?.lookups()?.values;
        let count = |scale, range| values.between(predicate, scale, &range).map(|it| it.len());
        let all = values.count(predicate)?;
        let numbers = count(Scale::Number, f64::MIN..=f64::MAX)?;
        let years = count(Scale::Number, 1000.0..=2100.0)?;
        let dates = count(Scale::Date, f64::MIN..=f64::MAX)?;
        let holds = match () {
            () if all == 0 => return Ok(None),
            () if dates > 0 && 2 * (dates + years) > all => Holds::Dates,
            () if 2 * numbers <= all && self.are_times(source, predicate)? => Holds::Times,
            () if 2 * numbers <= all => Holds::Texts,
            () if 10 * years >= 9 * numbers => Holds::Years,
            () => Holds::Numbers,
        };
        Ok(Some(Sort::Values(
            nodes.schema.predicate(source, predicate)?,
            holds,
        )))
    }

    /// Whether the first value of a predicate that is named for a time is typed as a time of day.
    fn are_times(self, source: SourceId, predicate: PredicateId) -> Result<bool> {
        let nodes = self.triples.nodes;
        if nodes
            .schema
            .traits(nodes.schema.predicate(source, predicate)?)?
            .kinds()
            & Kind::Date.bit()
            == 0
        {
            return Ok(false);
        }
        let shard = nodes.generation.shard(source)?;
        for subject in shard.classes()?.with_predicate(predicate).take(WAYS_SAMPLE) {
            let mut objects = shard
                .statements_of(subject)?
                .filter(|it| it.predicate == predicate)
                .map(|it| it.object);
            if let Some(literal) = objects.find(|&it| shard.as_resource(it).is_none()) {
                return Ok(
                    shard.tag(shard.literal_reader().text(literal)?.0)? == xsd::TIME.as_str()
                );
            }
        }
        Ok(false)
    }

    /// The steps that some things really have.
    pub(crate) fn around(self, things: impl Iterator<Item = ThingId>) -> Result<Surroundings> {
        let nodes = self.triples.nodes;
        let mut found = Surroundings::default();
        // For each predicate and direction in a source: the first few ends, and whether one thing has several.
        let mut groups =
            HashMap::<(SourceId, PredicateId, bool), (SmallVec<[ResourceId; 4]>, bool)>::default();
        for thing in things {
            for (source, element) in self.elements(thing)? {
                let shard = nodes.generation.shard(source)?;
                found
                    .sorts
                    .push(Sort::Things(self.class_of(source, element)?));
                let mut seen = SmallVec::<[PredicateId; 32]>::new();
                for statement in shard
                    .statements_of(element)?
                    .take(MAX_STATEMENTS)
                    .filter(|it| !it.is_rdf_type())
                {
                    let (ends, is_many) = groups
                        .entry((source, statement.predicate, false))
                        .or_default();
                    if seen.contains(&statement.predicate) {
                        *is_many = true;
                    } else {
                        seen.push(statement.predicate);
                    }
                    if statement.object.0 < shard.elements() && ends.len() < ends.inline_size() {
                        ends.push(ResourceId(statement.object.0));
                    }
                }
                shard
                    .lookups()?
                    .incoming
                    .for_each_group(element, |predicate, subjects| {
                        let subjects = subjects.below(shard.elements())?;
                        if let Some(last) = subjects.len().checked_sub(1) {
                            let (ends, is_many) =
                                groups.entry((source, predicate, true)).or_default();
                            *is_many |= last > 0;
                            for place in [0, last / 2, last].into_iter().dedup() {
                                if ends.len() < 2 * ends.inline_size() {
                                    ends.push(subjects.get(place)?);
                                }
                            }
                        }
                        Ok(())
                    })?;
            }
        }
        for ((source, predicate, is_backward), (ends, is_many)) in groups {
            let step = Step {
                is_backward,
                ..Step::forward(nodes.schema.predicate(source, predicate)?)
            };
            if nodes.schema.role(source, predicate)? == Role::Identity
                || nodes.schema.iri_of(step.predicate)? == rdf::TYPE.as_str()
            {
                continue;
            }
            let mut sorts: Vec<_> = ends
                .iter()
                .map(|&end| self.sort_of(source, end))
                .try_collect()?;
            if !is_backward {
                sorts.extend(self.values_of(source, predicate)?);
            }
            found
                .ways
                .extend(sorts.into_iter().map(|to| Way { step, to, is_many }));
        }
        found.tidy();
        Ok(found)
    }

    /// The steps that a sample of a sort has, and all that its shard's summary graph knows of.
    pub(crate) fn surroundings(self, first: ElementId) -> Result<Arc<Surroundings>> {
        self.survey.surroundings.get(first, || {
            let nodes = self.triples.nodes;
            let (source, size, sample) = self.sample(first, WAYS_SAMPLE)?;
            let things: Vec<_> = sample
                .iter()
                .map(|&it| self.triples.thing(source, it))
                .try_collect()?;
            let mut found = self.around(things.into_iter())?;
            let Some(&member) = sample.first() else {
                return Ok(found);
            };
            let shard = nodes.generation.shard(source)?;
            let classes = shard.classes()?;
            let own = classes.of(member);
            let sampled = found.ways.len();
            let type_predicate = shard.find_predicate(rdf::TYPE.as_str())?;
            for edge in classes
                .edges()
                .filter(|it| it.from == own || it.to == Some(own))
            {
                if nodes.schema.role(source, edge.predicate)? == Role::Identity
                    || Some(edge.predicate) == type_predicate
                {
                    continue;
                }
                let forward = Step::forward(nodes.schema.predicate(source, edge.predicate)?);
                let outwards = (edge.from == own).then_some((forward, edge.to));
                let inwards =
                    (edge.to == Some(own)).then_some((forward.reversed(), Some(edge.from)));
                for (step, other) in outwards.into_iter().chain(inwards) {
                    let to = match other {
                        None => self.values_of(source, edge.predicate)?,
                        Some(class) => {
                            let first = nodes
                                .generation
                                .graph
                                .numbering
                                .element(source, ResourceId(classes.members(class).start));
                            // The untyped elements of a source are of all sorts, and the sample has told them apart.
                            let is_sampled = found.ways[..sampled].iter().any(|it| it.step == step);
                            (!is_sampled || self.profile(first)?.is_typed)
                                .then_some(Sort::Things(first))
                        }
                    };
                    let is_many = edge.triples > size as u64;
                    found.ways.extend(to.map(|to| Way { step, to, is_many }));
                }
            }
            found.tidy();
            Ok(found)
        })
    }
}

impl Surroundings {
    fn tidy(&mut self) {
        self.sorts.sort_unstable();
        self.sorts.dedup();
        self.ways
            .sort_unstable_by_key(|way| (way.step, way.to, !way.is_many));
        self.ways.dedup_by_key(|way| (way.step, way.to));
    }
}
