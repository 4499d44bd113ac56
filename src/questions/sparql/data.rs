//! A view of the chosen sources as one graph, with a class on each node and predicates on each
//! link. It also counts the work that a translation does.

use std::cell::Cell;

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;
use smallvec::SmallVec;

use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::read::generation::{Generation, NodeReader};
use crate::storage::graph::{Scope, View, listed};
use crate::storage::shard::{Classes, Named, Schema, Shard};

/// The id of a class or predicate. One IRI has the same label in all the chosen sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Label(pub u32);

impl Label {
    /// The class of nodes that have no type.
    pub(super) const THING: Self = Self(0);
}

/// A predicate, and the direction in which it is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Step {
    pub predicate: Label,
    /// Whether the step goes from object to subject.
    pub is_inverse: bool,
}

impl Step {
    /// Returns the step from subject to object.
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

/// One of the chosen sources, with the mapping between its own ids and labels.
pub(super) struct ChosenSource<'a> {
    pub source: SourceId,
    pub shard: &'a Shard,
    pub summary: &'a Classes,
    pub schema: &'a Schema,
    /// The label of each class of the source's summary.
    pub classes: Vec<Label>,
    /// The label of each of the source's predicates.
    pub predicates: Vec<Label>,
    /// The source's own id for each type that it uses.
    pub types: HashMap<Label, ResourceId>,
    /// The index-wide id of the source's first element.
    pub first_element: u32,
}

impl ChosenSource<'_> {
    pub(super) fn class(&self, element: ResourceId) -> Label {
        self.classes[self.summary.of(element)]
    }
}

/// The elements of one node: each chosen source that has the node, with its id there.
pub(super) type NodeElements<'d> = SmallVec<[(&'d ChosenSource<'d>, ResourceId); 2]>;

/// The graph that every stage of one translation reads.
pub(super) struct ChosenGraph<'a> {
    pub generation: &'a Generation,
    /// The links of the chosen sources.
    pub view: View<'a>,
    /// Reads all sources that the user's options allow, in the user's languages. A query names no sources, so its results come
    /// from all of these, and not only from the chosen ones.
    pub nodes: NodeReader<'a>,
    pub chosen: Vec<ChosenSource<'a>>,
    labels: HashMap<&'a str, Label>,
    /// The IRI and words of each label, starting with label 1.
    named: Vec<&'a Named>,
    pub deadline: Deadline<'a>,
    /// How much more work is allowed, in links read and cursors moved.
    allowance: Cell<u64>,
}

impl<'a> ChosenGraph<'a> {
    pub(super) fn new(
        nodes: NodeReader<'a>,
        scope: &'a Scope,
        deadline: Deadline<'a>,
    ) -> Result<Self> {
        let generation = nodes.generation;
        let mut labels = HashMap::default();
        let mut named = Vec::<&Named>::new();
        let mut label = |new: &'a Named| {
            let label = *labels.entry(new.iri.as_str()).or_insert_with(|| {
                named.push(new);
                Label(named.len() as u32)
            });
            let known = &mut named[label.0 as usize - 1];
            // Sources may name the same IRI differently. The entry with the most names is kept.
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
            chosen.push(ChosenSource {
                source,
                shard,
                summary: shard.classes()?,
                schema,
                classes: classes
                    .map(|index| index.map_or(Label::THING, |index| types[index].0))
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
            nodes,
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

    /// Returns the IRI and words of a label, or `None` for [`Label::THING`].
    pub(super) fn named(&self, label: Label) -> Option<&'a Named> {
        self.named.get((label.0 as usize).checked_sub(1)?).copied()
    }

    pub(super) fn words(&self, label: Label) -> &'a [String] {
        self.named(label).map_or(&[], Named::words)
    }

    /// Limits the remaining work to `steps`.
    pub(super) fn allow(&self, steps: u64) {
        self.allowance.set(steps);
    }

    /// Counts `steps` of work, and fails if the allowance is used up or the deadline has passed.
    pub(super) fn spend(&self, steps: usize) -> Result<(), Interrupt> {
        let before = self.allowance.get();
        let after = before.checked_sub(steps as u64).ok_or(Interrupt::Limit)?;
        self.allowance.set(after);
        // Reading the clock costs more than a step, so it is read once in 1024 steps.
        if before >> 10 == after >> 10 {
            Ok(())
        } else {
            self.deadline.check()
        }
    }

    /// Returns the elements of `node` in the chosen sources.
    pub(super) fn elements(&self, node: u32) -> Result<NodeElements<'_>> {
        let mut elements = NodeElements::new();
        self.view.graph.for_each_element(NodeId(node), |element| {
            let after = self
                .chosen
                .partition_point(|chosen| chosen.first_element <= element.0);
            if let Some(chosen) = self.chosen[..after].last() {
                let resource = ResourceId(element.0 - chosen.first_element);
                elements
                    .extend((resource.0 < chosen.shard.elements()).then_some((chosen, resource)));
            }
        })?;
        Ok(elements)
    }

    pub(super) fn node(&self, chosen: &ChosenSource<'_>, element: ResourceId) -> Result<u32> {
        let graph = self.view.graph;
        Ok(graph
            .node(graph.numbering.element(chosen.source, element))?
            .0)
    }

    /// Returns the class of a node in the first source that gives it a type.
    pub(super) fn class(&self, node: u32) -> Result<Label> {
        Ok(class_among(&self.elements(node)?))
    }

    /// Groups `nodes` by their classes.
    pub(super) fn by_class(&self, nodes: &RoaringBitmap) -> Result<Vec<(Label, RoaringBitmap)>> {
        let mut groups = std::collections::BTreeMap::<_, RoaringBitmap>::new();
        for node in listed(nodes) {
            groups.entry(self.class(node)?).or_default().insert(node);
        }
        Ok(groups.into_iter().collect())
    }

    /// Returns the sources which state that `node` has the type `of`.
    pub(super) fn typing_sources(&self, node: u32, of: Label) -> Result<SmallVec<[SourceId; 2]>> {
        let mut sources = SmallVec::new();
        for (chosen, element) in self.elements(node)? {
            if let Some(&id) = chosen.types.get(&of)
                && (chosen.class(element) == of || chosen.shard.has_type(element, id)?)
            {
                sources.push(chosen.source);
            }
        }
        Ok(sources)
    }

    /// Returns the neighbours of a node, ascending and distinct.
    pub(super) fn neighbours(&self, node: u32) -> Result<Vec<u32>, Interrupt> {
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
    ) -> Result<(), Interrupt> {
        self.spend(1)?;
        let here = self.elements(from)?;
        let there = self.elements(to)?;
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

    /// Sums the degrees of `nodes`, which is the cost of reading all their neighbours.
    pub(super) fn degrees(&self, nodes: &RoaringBitmap) -> Result<usize> {
        let degrees = listed(nodes)
            .into_iter()
            .map(|node| self.view.graph.degree(NodeId(node)));
        degrees.sum()
    }

    /// Returns the nodes of `from` that have a neighbour in `to`.
    pub(super) fn linked_to(
        &self,
        from: &RoaringBitmap,
        to: &RoaringBitmap,
    ) -> Result<RoaringBitmap, Interrupt> {
        let pairs = self.linked_pairs(from, to)?;
        Ok(bitmap(pairs.into_iter().map(|[from, _]| from).collect()))
    }

    /// Returns every pair of a node in `from` and a neighbour of it in `to`. It reads the
    /// neighbours of whichever side is cheaper.
    pub(super) fn linked_pairs(
        &self,
        from: &RoaringBitmap,
        to: &RoaringBitmap,
    ) -> Result<Vec<[u32; 2]>, Interrupt> {
        let (few, many) = if from.len() <= to.len() {
            (from, to)
        } else {
            (to, from)
        };
        let cost = self.degrees(few)?;
        // Summing the degrees of the larger set takes time too, so it is done only if starting from
        // the smaller set would cost much more than that.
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
            pairs.extend(linked.map(|other| [node, other]));
        }
        if !is_forward {
            pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        Ok(pairs)
    }
}

/// Returns the first class other than [`Label::THING`] among a node's elements, if there is one.
pub(super) fn class_among(elements: &NodeElements<'_>) -> Label {
    let mut classes = elements
        .iter()
        .map(|&(chosen, element)| chosen.class(element));
    classes
        .find(|&class| class != Label::THING)
        .unwrap_or(Label::THING)
}

/// Makes a bitmap from numbers that may be unsorted and repeated.
pub(super) fn bitmap(mut numbers: Vec<u32>) -> RoaringBitmap {
    numbers.sort_unstable();
    numbers.dedup();
    crate::storage::graph::ascending(numbers)
}
