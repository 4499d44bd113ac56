//! The chosen sources as one graph, with a class on each node and predicates on each link.

use std::cell::Cell;

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::generation::Generation;
use crate::graph::{Scope, View, listed};
use crate::ids::{NodeId, ResourceId, SourceId};
use crate::route::{Deadline, Halt};
use crate::shard::{Classes, Named, Schema, Shard};

/// A class or a predicate, the same in all the chosen sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Label(pub u32);

impl Label {
    /// The class of the untyped.
    pub(super) const THING: Self = Self(0);
}

/// One way to leave a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step {
    pub predicate: Label,
    /// From object to subject.
    pub is_inverse: bool,
}

impl Step {
    pub(super) fn along(predicate: Label) -> Self {
        Self {
            predicate,
            is_inverse: false,
        }
    }

    pub(super) fn reversed(self) -> Self {
        Self {
            is_inverse: !self.is_inverse,
            ..self
        }
    }
}

/// One of the chosen sources.
pub(super) struct Chosen<'a> {
    pub source: SourceId,
    pub shard: &'a Shard,
    pub summary: &'a Classes,
    pub schema: &'a Schema,
    /// By class, and by predicate.
    pub classes: Vec<Label>,
    pub predicates: Vec<Label>,
    pub types: HashMap<Label, ResourceId>,
    pub first_element: u32,
}

impl Chosen<'_> {
    pub(super) fn class(&self, element: ResourceId) -> Label {
        self.classes[self.summary.of(element)]
    }
}

/// The elements of one node.
pub(super) type Homes<'d> = SmallVec<[(&'d Chosen<'d>, ResourceId); 2]>;

/// What every stage of one translation reads.
pub(super) struct Data<'a> {
    pub generation: &'a Generation,
    /// The links of the chosen sources.
    pub view: View<'a>,
    /// A query names no sources, so it has the results of all that are not left out.
    pub everywhere: &'a Scope,
    pub chosen: Vec<Chosen<'a>>,
    labels: HashMap<&'a str, Label>,
    /// By label, from 1.
    named: Vec<&'a Named>,
    pub deadline: Deadline<'a>,
    /// In links read and cursors moved.
    allowance: Cell<u64>,
}

impl<'a> Data<'a> {
    pub(super) fn new(
        generation: &'a Generation,
        scope: &'a Scope,
        everywhere: &'a Scope,
        deadline: Deadline<'a>,
    ) -> Result<Self> {
        let (mut labels, mut named) = (HashMap::default(), Vec::<&Named>::new());
        let mut label = |new: &'a Named| {
            let label = *labels.entry(new.iri.as_str()).or_insert_with(|| {
                named.push(new);
                Label(named.len() as u32)
            });
            let known = &mut named[label.0 as usize - 1];
            if new.wordings.len() > known.wordings.len() {
                *known = new;
            }
            label
        };
        let mut chosen = Vec::new();
        for source in generation.sources().filter(|&source| scope.has(source)) {
            let shard = generation.shard(source)?;
            let schema = shard.schema(generation.languages())?;
            let types = schema
                .types
                .iter()
                .map(|(id, of)| (label(of), *id))
                .collect_vec();
            let classes = schema.classes.iter();
            chosen.push(Chosen {
                source,
                shard,
                summary: shard.classes()?,
                schema,
                classes: classes
                    .map(|place| place.map_or(Label::THING, |place| types[place].0))
                    .collect(),
                predicates: schema.predicates.iter().map(&mut label).collect(),
                types: types.into_iter().collect(),
                first_element: generation.graph.numbering.range(source).start,
            });
        }
        let view = View::new(&generation.graph, scope);
        Ok(Self {
            generation,
            view,
            everywhere,
            chosen,
            labels,
            named,
            deadline,
            allowance: Cell::new(u64::MAX),
        })
    }

    pub(super) fn label(&self, iri: &str) -> Option<Label> {
        self.labels.get(iri).copied()
    }

    /// None for [`Label::THING`].
    pub(super) fn named(&self, label: Label) -> Option<&'a Named> {
        self.named.get((label.0 as usize).checked_sub(1)?).copied()
    }

    pub(super) fn words(&self, label: Label) -> &'a [String] {
        self.named(label).map_or(&[], Named::words)
    }

    /// Lets the work go on for so many more steps, and no longer.
    pub(super) fn allow(&self, steps: u64) {
        self.allowance.set(steps);
    }

    pub(super) fn spend(&self, steps: usize) -> Result<(), Halt> {
        let before = self.allowance.get();
        let after = before.checked_sub(steps as u64).ok_or(Halt::Limit)?;
        self.allowance.set(after);
        // The clock costs more than a step.
        if before >> 10 == after >> 10 {
            Ok(())
        } else {
            self.deadline.check()
        }
    }

    pub(super) fn homes(&self, node: u32) -> Result<Homes<'_>> {
        let mut homes = Homes::new();
        self.view.graph.for_each_element(NodeId(node), |element| {
            let after = self
                .chosen
                .partition_point(|chosen| chosen.first_element <= element.0);
            if let Some(chosen) = self.chosen[..after].last() {
                let resource = ResourceId(element.0 - chosen.first_element);
                homes.extend((resource.0 < chosen.shard.elements()).then_some((chosen, resource)));
            }
        })?;
        Ok(homes)
    }

    pub(super) fn node(&self, chosen: &Chosen<'_>, element: ResourceId) -> Result<u32> {
        let graph = self.view.graph;
        Ok(graph
            .node(graph.numbering.element(chosen.source, element))?
            .0)
    }

    /// The class that the first source with a type for it gives a node.
    pub(super) fn class(&self, node: u32) -> Result<Label> {
        Ok(class_among(&self.homes(node)?))
    }

    pub(super) fn by_class(&self, nodes: &RoaringBitmap) -> Result<Vec<(Label, RoaringBitmap)>> {
        let mut groups = std::collections::BTreeMap::<_, RoaringBitmap>::new();
        for node in listed(nodes) {
            groups.entry(self.class(node)?).or_default().insert(node);
        }
        Ok(groups.into_iter().collect())
    }

    /// The sources that give a node a type.
    pub(super) fn typing_sources(&self, node: u32, of: Label) -> Result<SmallVec<[SourceId; 2]>> {
        let mut sources = SmallVec::new();
        for (chosen, element) in self.homes(node)? {
            if let Some(&id) = chosen.types.get(&of)
                && (chosen.class(element) == of || chosen.shard.has_type(element, id)?)
            {
                sources.push(chosen.source);
            }
        }
        Ok(sources)
    }

    /// Ascending and distinct.
    pub(super) fn neighbours(&self, node: u32) -> Result<Vec<u32>, Halt> {
        let mut neighbours = Vec::with_capacity(self.view.graph.degree(NodeId(node))?);
        self.view
            .for_each_neighbour(NodeId(node), |neighbour| neighbours.push(neighbour.0))?;
        self.spend(1 + neighbours.len() / 8)?;
        neighbours.dedup();
        Ok(neighbours)
    }

    /// Reports each step that leads from one node to another, with the source that states it.
    pub(super) fn for_each_step(
        &self,
        from: u32,
        to: u32,
        mut each: impl FnMut(Step, SourceId),
    ) -> Result<(), Halt> {
        self.spend(1)?;
        let (here, there) = (self.homes(from)?, self.homes(to)?);
        let pairs = here.iter().cartesian_product(&there);
        for (&(chosen, near), &(_, far)) in pairs.filter(|(a, b)| a.0.source == b.0.source) {
            for (subject, object, is_inverse) in [(near, far, false), (far, near, true)] {
                let statements = chosen.shard.statements_between(subject, object.into())?;
                for link in statements.filter(|statement| statement.is_link()) {
                    let predicate = chosen.predicates[link.predicate.index()];
                    each(
                        Step {
                            predicate,
                            is_inverse,
                        },
                        chosen.source,
                    );
                }
            }
        }
        Ok(())
    }

    /// How many links must be read to leave all of `nodes`.
    pub(super) fn degrees(&self, nodes: &RoaringBitmap) -> Result<usize> {
        let degrees = listed(nodes)
            .into_iter()
            .map(|node| self.view.graph.degree(NodeId(node)));
        degrees.sum()
    }

    /// Each node of `from` with each of its neighbours in `to`, read from the side with fewer links.
    pub(super) fn linked_pairs(
        &self,
        from: &RoaringBitmap,
        to: &RoaringBitmap,
    ) -> Result<Vec<[u32; 2]>, Halt> {
        let (few, many) = if from.len() <= to.len() {
            (from, to)
        } else {
            (to, from)
        };
        let cost = self.degrees(few)?;
        let start = if cost > 4 * many.len() as usize && self.degrees(many)? < cost {
            many
        } else {
            few
        };
        let is_forward = std::ptr::eq(start, from);
        let goal = if is_forward { to } else { from };
        let mut pairs = Vec::new();
        for node in listed(start) {
            let linked = self
                .neighbours(node)?
                .into_iter()
                .filter(|&other| goal.contains(other));
            pairs.extend(linked.map(|other| {
                if is_forward {
                    [node, other]
                } else {
                    [other, node]
                }
            }));
        }
        Ok(pairs)
    }
}

pub(super) fn class_among(homes: &Homes<'_>) -> Label {
    let mut classes = homes.iter().map(|&(chosen, element)| chosen.class(element));
    classes
        .find(|&class| class != Label::THING)
        .unwrap_or(Label::THING)
}

/// The bitmap of some numbers in any order.
pub(super) fn bitmap(mut numbers: Vec<u32>) -> RoaringBitmap {
    numbers.sort_unstable();
    numbers.dedup();
    crate::graph::ascending(numbers)
}
