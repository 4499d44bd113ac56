//! A reading as a tree of variables, and the nodes that each of them can be.

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::data::{Data, Label, Step, bitmap};
use super::meaning::{Meaning, MeaningId, Sense};
use crate::graph::listed;
use crate::route::Halt;

/// A variable.
#[derive(Clone)]
pub(super) struct Vertex {
    /// [`Label::THING`] asks for no type.
    pub class: Label,
    pub meanings: Vec<MeaningId>,
    /// Whether it is the far end of a property that a keyword names.
    pub is_asked: bool,
    /// Whether it only lies along a property path.
    pub is_silent: bool,
    /// None until something narrows it.
    pub nodes: Option<RoaringBitmap>,
}

/// A link between two variables, by any of some steps.
#[derive(Clone)]
pub(super) struct Edge {
    pub ends: [usize; 2],
    /// From the first end to the second, sorted.
    pub steps: Vec<Step>,
    /// The nodes of the two ends that are so linked, once they have been looked up.
    pub pairs: Option<Vec<[u32; 2]>>,
}

impl Edge {
    /// The other end, and the steps to it.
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

    /// Its pairs, each with the node of `vertex` first.
    pub(super) fn pairs_from(&self, vertex: usize) -> impl Iterator<Item = [u32; 2]> {
        let is_forward = self.ends[0] == vertex;
        self.pairs
            .iter()
            .flatten()
            .map(move |&[a, b]| if is_forward { [a, b] } else { [b, a] })
    }
}

/// A tree. A vertex that has been folded into another stays in the list, without edges.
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
            is_asked: false,
            is_silent: false,
            nodes,
        }
    }

    /// Whether the query would say less without it.
    pub(super) fn is_marked(&self) -> bool {
        self.is_asked || !self.meanings.is_empty()
    }

    pub(super) fn narrow(&mut self, nodes: &RoaringBitmap) {
        self.nodes = Some(
            self.nodes
                .as_ref()
                .map_or_else(|| nodes.clone(), |own| own & nodes),
        );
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

    /// Adds a vertex, and returns it.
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

    pub(super) fn silence(&mut self, vertex: usize) {
        (self.vertices[vertex].is_silent, self.vertices[vertex].class) = (true, Label::THING);
    }

    pub(super) fn mark(&mut self, vertex: usize, id: MeaningId, meanings: &[Meaning]) {
        self.vertices[vertex].meanings.push(id);
        self.vertices[vertex].narrow(&meanings[id.0].nodes);
        if let Sense::Relation(step) = meanings[id.0].sense {
            let far = self.branch(vertex, vec![step], Label::THING, None);
            self.vertices[far].is_asked = true;
        }
    }

    /// The place of each edge of a vertex, its other end, and the steps to that.
    pub(super) fn around(&self, vertex: usize) -> impl Iterator<Item = (usize, usize, Vec<Step>)> {
        self.edges
            .iter()
            .enumerate()
            .filter_map(move |(place, edge)| {
                edge.leaving(vertex)
                    .map(|(other, steps)| (place, other, steps))
            })
    }

    /// The vertex of the first keyword.
    pub(super) fn first(&self) -> usize {
        let first_meaning =
            |vertex: &Vertex| vertex.meanings.iter().min().map_or(usize::MAX, |id| id.0);
        self.vertices
            .iter()
            .map(first_meaning)
            .position_min()
            .unwrap_or(Self::ROOT)
    }

    /// The same for two shapes that differ only in their roots.
    pub(super) fn signature(&self) -> String {
        self.spelled(self.first(), None, &|vertex| {
            let Vertex {
                class, meanings, ..
            } = &self.vertices[vertex];
            format!("{class:?}{:?}", meanings.iter().sorted())
        })
    }

    /// The tree below a vertex as text, whatever the order of its edges.
    pub(super) fn spelled(
        &self,
        vertex: usize,
        parent: Option<usize>,
        own: &dyn Fn(usize) -> String,
    ) -> String {
        let children = self
            .around(vertex)
            .filter(|&(_, other, _)| Some(other) != parent);
        let children = children.map(|(_, child, steps)| {
            format!("{steps:?}{}", self.spelled(child, Some(vertex), own))
        });
        format!("({}{})", own(vertex), children.sorted().dedup().join(""))
    }

    /// Keeps of each vertex's nodes those that are part of a result. False if there is none.
    pub(super) fn reduce(&mut self, data: &Data<'_>) -> Result<bool, Halt> {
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
            let Some((place, edge)) = cheapest else {
                return Ok(true);
            };
            self.edges[place].pairs = Some(self.look_up(edge, data)?);
        }
        Ok(false)
    }

    /// Keeps of each vertex's nodes those of its class.
    pub(super) fn check_classes(&mut self, data: &Data<'_>) -> Result<(), Halt> {
        for vertex in self
            .vertices
            .iter_mut()
            .filter(|vertex| vertex.class != Label::THING)
        {
            if let Some(nodes) = &mut vertex.nodes {
                data.spend(nodes.len() as usize)?;
                let members = listed(nodes)
                    .into_iter()
                    .map(|node| Ok(is_member(data, node, vertex.class)?.then_some(node)));
                *nodes = bitmap(members.flatten_ok().collect::<Result<_, Halt>>()?);
            }
        }
        Ok(())
    }

    fn look_up(&self, edge: &Edge, data: &Data<'_>) -> Result<Vec<[u32; 2]>, Halt> {
        let [from, to] = edge.ends.map(|end| &self.vertices[end]);
        let spread = |nodes: &RoaringBitmap, class| -> Result<Vec<[u32; 2]>, Halt> {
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
            (Some(from), None) => spread(from, to.class)?,
            (None, Some(to)) => spread(to, from.class)?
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

    /// Until nothing changes. False if a vertex is left without nodes.
    fn semi_join(&mut self, data: &Data<'_>) -> Result<bool, Halt> {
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
        Ok(self
            .vertices
            .iter()
            .all(|vertex| vertex.nodes.as_ref().is_none_or(|nodes| !nodes.is_empty())))
    }

    /// How many results a reduced shape has.
    pub(super) fn results(&self) -> f64 {
        self.results_below(self.first(), None).into_values().sum()
    }

    /// By node of `vertex`.
    fn results_below(&self, vertex: usize, parent: Option<usize>) -> foldhash::HashMap<u32, f64> {
        let nodes = self.vertices[vertex].nodes.iter().flatten();
        let mut counts: foldhash::HashMap<_, _> = nodes.map(|node| (node, 1.0)).collect();
        for (place, child, _) in self
            .around(vertex)
            .filter(|&(_, other, _)| Some(other) != parent)
        {
            let below = self.results_below(child, Some(vertex));
            let pairs = self.edges[place].pairs_from(vertex);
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

fn is_member(data: &Data<'_>, node: u32, class: Label) -> Result<bool, Halt> {
    Ok(class == Label::THING || !data.typing_sources(node, class)?.is_empty())
}
