//! Finds what sorts of thing and value an index has.
//!
//! Much of this is found from samples. So it
//! only guides the search for readings, and no result rests on it.

use std::hash::Hash;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::xsd;
use smallvec::SmallVec;

use super::label::Label;
use super::ways::{Holds, Sort, Surroundings};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, PredicateId, ResourceId, SchemaId, SourceId};
use crate::base::panics::lock;
use crate::language::lexicon::{Kind, Role};
use crate::questions::readings::run::{Elements, Triples};
use crate::storage::schema::ThingId;
use crate::storage::shard::Scale;

/// How many members of a sort are read for its profile, and how many for a time of day.
const PROFILE_SAMPLE: usize = 4;
const TIME_SAMPLE: usize = 12;
/// Only so many elements of a thing are read.
const MAX_ELEMENTS: usize = 24;
/// Of the untyped elements that a step leads to, so many are looked for in other sources.
const MAX_UNTYPED: usize = 4;
const MAX_CLASSES: usize = 8;

/// What the things of a sort are like.
pub(crate) struct Profile {
    pub source: SourceId,
    pub size: usize,
    /// Their types, and then the ancestors of those.
    pub classes: SmallVec<[SchemaId; MAX_CLASSES]>,
    /// How many of those are their types.
    pub types: usize,
    pub is_typed: bool,
    pub is_structural: bool,
    pub is_named: bool,
    /// Whether they hold a value, as a quantity or an identifier does.
    pub has_value: bool,
    /// Whether they are classes or predicates that the data uses.
    pub is_schema: bool,
}

/// What has been found out about one generation, in one scope. It grows with the schema, and holds no result.
#[derive(Default)]
pub(crate) struct Survey {
    profiles: Memo<ElementId, Profile>,
    pub(super) surroundings: Memo<ElementId, Surroundings>,
    values: Memo<(SourceId, PredicateId), Option<Sort>>,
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
    pub rdf_type: Option<SchemaId>,
}

impl Surveyor<'_, '_> {
    /// The source of a sort of things, and at most `count` of its members, evenly spread.
    pub(super) fn sample(
        self,
        first: ElementId,
        count: usize,
    ) -> Result<(SourceId, usize, Vec<ResourceId>)> {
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
            let mut has_value = false;
            let [mut structural, mut named, mut terms] = [0; 3];
            for &member in &sample {
                for statement in shard.statements_of(member)?.filter(|it| it.is_rdf_type()) {
                    types.extend(nodes.schema.class(source, ResourceId(statement.object.0))?);
                }
                for statement in shard.statements_of(member)? {
                    has_value |= nodes.schema.role(source, statement.predicate)? == Role::Value;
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
                types: types.iter().unique().count().min(MAX_CLASSES),
                is_typed: !types.is_empty(),
                is_structural: 2 * structural > sample.len(),
                has_value,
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

    /// The sorts of some elements. One that its own source only points to is of the sort that another source gives it.
    pub(super) fn sorts_of(
        self,
        source: SourceId,
        elements: &[ResourceId],
    ) -> Result<SmallVec<[Sort; 4]>> {
        let mut sorts = SmallVec::new();
        let mut untyped = 0;
        for &element in elements {
            let mut typed = (source, element);
            if !self.is_typed(source, element)? {
                untyped += 1;
                if untyped > MAX_UNTYPED {
                    continue;
                }
                for (source, element) in self.elements(self.triples.thing(source, element)?)? {
                    if self.is_typed(source, element)? {
                        typed = (source, element);
                        break;
                    }
                }
            }
            let sort = Sort::Things(self.class_of(typed.0, typed.1)?);
            if !sorts.contains(&sort) {
                sorts.push(sort);
            }
        }
        Ok(sorts)
    }

    fn is_typed(self, source: SourceId, element: ResourceId) -> Result<bool> {
        let shard = self.triples.nodes.generation.shard(source)?;
        Ok(shard.statements_of(element)?.any(|it| it.is_rdf_type()))
    }

    pub(super) fn elements(self, thing: ThingId) -> Result<Elements> {
        let mut elements = Elements::new();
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
        let find = || self.find_values(source, predicate);
        self.survey
            .values
            .get((source, predicate), find)
            .map(|it| *it)
    }

    fn find_values(self, source: SourceId, predicate: PredicateId) -> Result<Option<Sort>> {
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
        for subject in shard.classes()?.with_predicate(predicate).take(TIME_SAMPLE) {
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
}
