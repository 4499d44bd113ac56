//! The shape of a reading: a tree of variables, with the nodes of the data that each can be bound
//! to.
//!
//! A shape is *reduced* when every remaining node of every variable is part of a result. As a shape
//! is a tree, semi-joins along its edges are enough to reduce it.

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::data::{ChosenGraph, Label, Step, bitmap};
use super::meaning::{Meaning, MeaningId, Sense};
use crate::base::deadline::Interrupt;
use crate::storage::graph::listed;

/// A variable of the query.
#[derive(Clone)]
pub(super) struct Vertex {
    /// The type that the variable must have, or [`Label::THING`] for any.
    pub class: Label,
    /// The meanings of the keywords that this variable matches.
    pub meanings: Vec<MeaningId>,
    /// Whether it is the far end of a property that a keyword names.
    pub is_property_target: bool,
    /// Whether it only lies inside a property path, and so is not selected.
    pub is_hidden: bool,
    /// The nodes that it can be bound to, or `None` while nothing restricts them.
    pub nodes: Option<RoaringBitmap>,
}

/// A link between two variables, by any one of several steps.
#[derive(Clone)]
pub(super) struct Edge {
    pub ends: [usize; 2],
    /// The steps from the first end to the second, sorted.
    pub steps: Vec<Step>,
    /// The pairs of nodes that are linked by one of the steps, once they have been looked up.
    pub pairs: Option<Vec<[u32; 2]>>,
}

impl Edge {
    /// Returns the other end and the steps that lead to it, or `None` if `vertex` is not an end.
    pub(super) fn leaving(&self, vertex: usize) -> Option<(usize, Vec<Step>)> {
        match self.ends {
            [from, to] if from == vertex => Some((to, self.steps.clone())),
            [to, from] if from == vertex => Some((
                to,
                self.steps
                    .iter()
                    .map(|step| step.reversed())
                    .sorted()
                    .collect(),
            )),
            _ => None,
        }
    }

    /// Returns the linked pairs, each with the node of `vertex` first.
    pub(super) fn pairs_from(&self, vertex: usize) -> impl Iterator<Item = [u32; 2]> {
        let is_forward = self.ends[0] == vertex;
        self.pairs
            .iter()
            .flatten()
            .map(move |&[a, b]| if is_forward { [a, b] } else { [b, a] })
    }
}

/// A tree of variables. A vertex that has been folded into another stays in the list without edges,
/// so that indexes remain valid.
#[derive(Clone)]
pub(super) struct Shape {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

impl Vertex {
    fn new(class: Label, nodes: Option<RoaringBitmap>) -> Self {
        Self {
            class,
            meanings: Vec::new(),
            is_property_target: false,
            is_hidden: false,
            nodes,
        }
    }

    /// Whether a keyword needs this variable, because it matches it or names a property that leads
    /// to it.
    pub(super) fn is_needed(&self) -> bool {
        self.is_property_target || !self.meanings.is_empty()
    }

    /// Restricts the variable to those of its nodes that are in `nodes`.
    pub(super) fn narrow(&mut self, nodes: &RoaringBitmap) {
        match &mut self.nodes {
            Some(own) => *own &= nodes,
            None => self.nodes = Some(nodes.clone()),
        }
    }
}

impl Shape {
    pub(super) const ROOT: usize = 0;

    pub(super) fn new(class: Label, nodes: Option<RoaringBitmap>) -> Self {
        Self {
            vertices: vec![Vertex::new(class, nodes)],
            edges: Vec::new(),
        }
    }

    /// Adds a vertex that `steps` lead to from the vertex `from`, and returns its index.
    pub(super) fn branch(
        &mut self,
        from: usize,
        steps: Vec<Step>,
        class: Label,
        nodes: Option<RoaringBitmap>,
    ) -> usize {
        let to = self.vertices.len();
        self.vertices.push(Vertex::new(class, nodes));
        self.edges.push(Edge {
            ends: [from, to],
            steps,
            pairs: None,
        });
        to
    }

    /// Makes a vertex an inner node of a property path, which can require no type.
    pub(super) fn hide(&mut self, vertex: usize) {
        self.vertices[vertex].is_hidden = true;
        self.vertices[vertex].class = Label::THING;
    }

    /// Attaches a keyword's meaning to a vertex. A relation also gets a vertex for its far end.
    pub(super) fn attach_meaning(&mut self, vertex: usize, id: MeaningId, meanings: &[Meaning]) {
        self.vertices[vertex].meanings.push(id);
        self.vertices[vertex].narrow(&meanings[id.0].nodes);
        if let Sense::Relation(step) = meanings[id.0].sense {
            let far = self.branch(vertex, vec![step], Label::THING, None);
            self.vertices[far].is_property_target = true;
        }
    }

    /// Returns the edges of a vertex, each as its index, its other end, and the steps to that end.
    pub(super) fn edges_of(
        &self,
        vertex: usize,
    ) -> impl Iterator<Item = (usize, usize, Vec<Step>)> {
        self.edges
            .iter()
            .enumerate()
            .filter_map(move |(index, edge)| {
                edge.leaving(vertex)
                    .map(|(other, steps)| (index, other, steps))
            })
    }

    /// Returns those [edges](Self::edges_of) of a vertex that do not lead to its parent.
    pub(super) fn children(
        &self,
        vertex: usize,
        parent: Option<usize>,
    ) -> impl Iterator<Item = (usize, usize, Vec<Step>)> {
        let edges = self.edges_of(vertex);
        edges.filter(move |&(_, other, _)| Some(other) != parent)
    }

    /// Whether some vertex is left without nodes.
    pub(super) fn has_empty_vertex(&self) -> bool {
        let mut restricted = self.vertices.iter().flat_map(|vertex| &vertex.nodes);
        restricted.any(RoaringBitmap::is_empty)
    }

    /// Returns the vertex of the first keyword.
    pub(super) fn first(&self) -> usize {
        let first_meaning =
            |vertex: &Vertex| vertex.meanings.iter().min().map_or(usize::MAX, |id| id.0);
        self.vertices
            .iter()
            .map(first_meaning)
            .position_min()
            .unwrap_or(Self::ROOT)
    }

    /// Returns a key that is equal for two shapes that differ only in which vertex is the root.
    pub(super) fn signature(&self) -> String {
        self.canonical_text(self.first(), None, &|vertex| {
            let Vertex {
                class, meanings, ..
            } = &self.vertices[vertex];
            format!("{class:?}{:?}", meanings.iter().sorted())
        })
    }

    /// Writes the subtree below `vertex` as text that does not depend on the order of its edges.
    /// `describe` gives the text of a single vertex.
    pub(super) fn canonical_text(
        &self,
        vertex: usize,
        parent: Option<usize>,
        describe: &dyn Fn(usize) -> String,
    ) -> String {
        let children = self.children(vertex, parent).map(|(_, child, steps)| {
            format!(
                "{steps:?}{}",
                self.canonical_text(child, Some(vertex), describe)
            )
        });
        format!(
            "({}{})",
            describe(vertex),
            children.sorted().dedup().join("")
        )
    }

    /// Keeps only those nodes of each vertex that are part of a result, and returns whether there
    /// is one. Edges are looked up one at a time, starting where the fewest nodes remain.
    pub(super) fn reduce(&mut self, data: &ChosenGraph<'_>) -> Result<bool, Interrupt> {
        while self.semi_join(data)? {
            let size = |end: usize| {
                self.vertices[end]
                    .nodes
                    .as_ref()
                    .map_or(u64::MAX, RoaringBitmap::len)
            };
            let unread = self
                .edges
                .iter()
                .enumerate()
                .filter(|(_, edge)| edge.pairs.is_none());
            let cheapest = unread.min_by_key(|(_, edge)| {
                let [a, b] = edge.ends.map(size);
                (a.min(b), a.max(b))
            });
            let Some((index, edge)) = cheapest else {
                return Ok(true);
            };
            self.edges[index].pairs = Some(self.look_up(edge, data)?);
        }
        Ok(false)
    }

    /// Removes from each vertex the nodes that do not have its class as a type.
    pub(super) fn check_classes(&mut self, data: &ChosenGraph<'_>) -> Result<(), Interrupt> {
        for vertex in &mut self.vertices {
            if vertex.class != Label::THING
                && let Some(nodes) = &mut vertex.nodes
            {
                data.spend(nodes.len() as usize)?;
                let members = listed(nodes)
                    .into_iter()
                    .map(|node| Ok(is_member(data, node, vertex.class)?.then_some(node)));
                *nodes = bitmap(members.flatten_ok().collect::<Result<_, Interrupt>>()?);
            }
        }
        Ok(())
    }

    /// Reads from the data the pairs of nodes that satisfy an edge.
    fn look_up(&self, edge: &Edge, data: &ChosenGraph<'_>) -> Result<Vec<[u32; 2]>, Interrupt> {
        let [from, to] = edge.ends.map(|end| &self.vertices[end]);
        let pairs_with_class = |nodes: &RoaringBitmap, class| -> Result<Vec<[u32; 2]>, Interrupt> {
            let mut pairs = Vec::new();
            for node in listed(nodes) {
                for other in data.neighbours(node)? {
                    pairs.extend(is_member(data, other, class)?.then_some([node, other]));
                }
            }
            Ok(pairs)
        };
        let candidates = match (&from.nodes, &to.nodes) {
            (Some(from), Some(to)) => data.linked_pairs(from, to)?,
            (Some(from), None) => pairs_with_class(from, to.class)?,
            (None, Some(to)) => pairs_with_class(to, from.class)?
                .into_iter()
                .map(|[a, b]| [b, a])
                .collect(),
            (None, None) => Vec::new(),
        };
        let mut pairs = Vec::new();
        for [a, b] in candidates {
            let mut is_linked = false;
            data.for_each_step(a, b, |step, _| is_linked |= edge.steps.contains(&step))?;
            pairs.extend(is_linked.then_some([a, b]));
        }
        Ok(pairs)
    }

    /// Removes pairs without their nodes, and nodes without a pair, until nothing changes. Returns
    /// false if a vertex is left without nodes.
    fn semi_join(&mut self, data: &ChosenGraph<'_>) -> Result<bool, Interrupt> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for edge in &mut self.edges {
                let Some(pairs) = &mut edge.pairs else {
                    continue;
                };
                data.spend(pairs.len() / 8)?;
                let [from, to] = edge.ends.map(|end| self.vertices[end].nodes.as_ref());
                pairs.retain(|&[a, b]| {
                    from.is_none_or(|from| from.contains(a)) && to.is_none_or(|to| to.contains(b))
                });
                for (side, end) in edge.ends.into_iter().enumerate() {
                    let nodes = Some(bitmap(pairs.iter().map(|pair| pair[side]).collect()));
                    has_changed |= self.vertices[end].nodes != nodes;
                    self.vertices[end].nodes = nodes;
                }
            }
        }
        Ok(!self.has_empty_vertex())
    }

    /// Counts the results of a reduced shape. The count is a float, as it can be huge.
    pub(super) fn results(&self) -> f64 {
        self.results_below(self.first(), None).into_values().sum()
    }

    /// Counts the results of the subtree below `vertex`, for each node of that vertex.
    fn results_below(&self, vertex: usize, parent: Option<usize>) -> foldhash::HashMap<u32, f64> {
        let nodes = self.vertices[vertex].nodes.iter().flatten();
        let mut counts: foldhash::HashMap<_, _> = nodes.map(|node| (node, 1.0)).collect();
        for (index, child, _) in self.children(vertex, parent) {
            let below = self.results_below(child, Some(vertex));
            let pairs = self.edges[index].pairs_from(vertex);
            let sums = pairs
                .map(|[own, other]| (own, below.get(&other).copied().unwrap_or(0.0)))
                .into_grouping_map()
                .sum();
            counts
                .iter_mut()
                .for_each(|(node, count)| *count *= sums.get(node).unwrap_or(&0.0));
        }
        counts
    }
}

fn is_member(data: &ChosenGraph<'_>, node: u32, class: Label) -> Result<bool, Interrupt> {
    Ok(class == Label::THING || !data.typing_sources(node, class)?.is_empty())
}
