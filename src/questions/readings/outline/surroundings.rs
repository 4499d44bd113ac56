//! Finds where the steps from some things lead, by reading their triples.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::sorts::Surveyor;
use super::ways::{MAX_ENDS, Sample, Sort, Surroundings, Way};
use crate::base::error::Result;
use crate::base::ids::{ElementId, PredicateId, ResourceId, SourceId};
use crate::language::lexicon::Role;
use crate::questions::readings::reading::Step;
use crate::storage::schema::ThingId;

/// How many members of a sort are read for its ways.
const WAYS_SAMPLE: usize = 12;
/// Only so many statements of an element are read.
const MAX_STATEMENTS: usize = 256;
const USUAL_GROUPS: usize = 48;

/// What one predicate of one source leads to from some things, in one direction.
#[derive(Default)]
struct Group {
    ends: SmallVec<[ResourceId; MAX_ENDS]>,
    is_cut: bool,
    is_many: bool,
    has_values: bool,
    first_holder: Option<usize>,
}

impl Group {
    fn add(&mut self, end: ResourceId, has_room: bool) {
        if self.ends.contains(&end) {
            return;
        }
        if has_room && self.ends.len() < MAX_ENDS {
            self.ends.push(end);
        } else {
            self.is_cut = true;
        }
    }
}

type Groups = HashMap<(SourceId, PredicateId, bool), Group>;

impl Sample {
    /// Takes from several samples in turn.
    pub(super) fn merged<'s>(samples: impl Iterator<Item = &'s Self> + Clone) -> Self {
        if let Ok(only) = samples.clone().exactly_one() {
            return only.clone();
        }
        let in_turn = (0..MAX_ENDS)
            .flat_map(|place| samples.clone().filter_map(move |it| it.elements.get(place)));
        let count: usize = samples.clone().map(|it| it.elements.len()).sum();
        Self {
            elements: in_turn.take(MAX_ENDS).copied().collect(),
            is_cut: count > MAX_ENDS || samples.clone().any(|it| it.is_cut),
            is_from_a_name: false,
        }
    }
}

impl Surveyor<'_, '_> {
    /// The steps that some things really have.
    pub(crate) fn around(self, things: &[ThingId]) -> Result<Surroundings> {
        let mut found = Surroundings::default();
        let mut groups = Groups::with_capacity_and_hasher(USUAL_GROUPS, Default::default());
        let share = MAX_ENDS.div_ceil(things.len().max(1)).max(2);
        for (place, &thing) in things.iter().enumerate() {
            for (source, element) in self.elements(thing)? {
                found
                    .sorts
                    .push(Sort::Things(self.class_of(source, element)?));
                self.add_links(source, element, place, share, &mut groups)?;
            }
        }
        let mut samples = Vec::new();
        for ((source, predicate, is_backward), group) in groups {
            let Some(step) = self.step_of(source, predicate)? else {
                continue;
            };
            let step = Step {
                is_backward,
                ..step
            };
            let is_many = group.is_many;
            found.holders.push((step, group.first_holder.unwrap_or(0)));
            let mut sorts = self.sorts_of(source, &group.ends)?;
            if group.has_values {
                sorts.extend(self.values_of(source, predicate)?);
            }
            found
                .ways
                .extend(sorts.into_iter().map(|to| Way { step, to, is_many }));
            if !group.ends.is_empty() {
                let elements = group.ends.iter().map(|&end| (source, end)).collect();
                samples.push((
                    step,
                    source,
                    Sample {
                        elements,
                        is_cut: group.is_cut,
                        is_from_a_name: false,
                    },
                ));
            }
        }
        samples.sort_unstable_by_key(|it| (it.0, it.1));
        let steps = samples.chunk_by(|a, b| a.0 == b.0);
        found
            .ends
            .extend(steps.map(|own| (own[0].0, Sample::merged(own.iter().map(|it| &it.2)))));
        found.tidy();
        Ok(found)
    }

    /// Adds the triples of an element to their groups, with at most `share` ends for each.
    fn add_links(
        self,
        source: SourceId,
        element: ResourceId,
        holder: usize,
        share: usize,
        groups: &mut Groups,
    ) -> Result<()> {
        let shard = self.triples.nodes.generation.shard(source)?;
        let mut seen = SmallVec::<[PredicateId; 32]>::new();
        let statements = shard.statements_of(element)?.take(MAX_STATEMENTS);
        for statement in statements.filter(|it| !it.is_rdf_type()) {
            let group = groups
                .entry((source, statement.predicate, false))
                .or_default();
            group.first_holder.get_or_insert(holder);
            let earlier = seen.iter().filter(|&&it| it == statement.predicate).count();
            group.is_many |= earlier > 0;
            if earlier < share {
                seen.push(statement.predicate);
            }
            if statement.object.0 < shard.elements() {
                group.add(ResourceId(statement.object.0), earlier < share);
            } else {
                group.has_values = true;
            }
        }
        shard
            .lookups()?
            .incoming
            .for_each_group(element, |predicate, subjects| {
                let subjects = subjects.below(shard.elements())?;
                let count = subjects.len();
                if count > 0 {
                    let group = groups.entry((source, predicate, true)).or_default();
                    group.first_holder.get_or_insert(holder);
                    let taken = count.min(share).min(MAX_ENDS - group.ends.len());
                    group.is_many |= count > 1;
                    group.is_cut |= count > taken;
                    for place in 0..taken {
                        group.add(
                            subjects.get(place * (count - 1) / (taken - 1).max(1))?,
                            true,
                        );
                    }
                }
                Ok(())
            })
    }

    /// The step along a predicate, unless that gives a type or says that two nodes are one thing.
    fn step_of(self, source: SourceId, predicate: PredicateId) -> Result<Option<Step>> {
        let schema = self.triples.nodes.schema;
        let term = schema.predicate(source, predicate)?;
        let is_step =
            schema.role(source, predicate)? != Role::Identity && Some(term) != self.rdf_type;
        Ok(is_step.then(|| Step::forward(term)))
    }

    /// The steps that a sample of a sort has, and all that its shard's summary graph knows of.
    pub(crate) fn surroundings(self, first: ElementId) -> Result<Arc<Surroundings>> {
        self.survey.surroundings.get(first, || {
            let generation = self.triples.nodes.generation;
            let (source, size, sample) = self.sample(first, WAYS_SAMPLE)?;
            let things: Vec<_> = sample
                .iter()
                .map(|&it| self.triples.thing(source, it))
                .try_collect()?;
            let mut found = self.around(&things)?;
            found
                .ends
                .iter_mut()
                .for_each(|(_, ends)| ends.is_cut |= size > things.len());
            let Some(&member) = sample.first() else {
                return Ok(found);
            };
            let classes = generation.shard(source)?.classes()?;
            let own = classes.of(member);
            let sampled = found.ways.len();
            for edge in classes
                .edges()
                .filter(|it| it.from == own || it.to == Some(own))
            {
                let Some(forward) = self.step_of(source, edge.predicate)? else {
                    continue;
                };
                let outwards = (edge.from == own).then_some((forward, edge.to));
                let inwards =
                    (edge.to == Some(own)).then_some((forward.reversed(), Some(edge.from)));
                for (step, other) in outwards.into_iter().chain(inwards) {
                    let to = match other {
                        None => self.values_of(source, edge.predicate)?,
                        Some(class) => {
                            let start = ResourceId(classes.members(class).start);
                            let first = generation.graph.numbering.element(source, start);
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
