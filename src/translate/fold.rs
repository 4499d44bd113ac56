//! Makes one variable of two that hang alike from a third, as the paper's merging of paths does.
//!
//! The data decides: two authors of one paper stay two, unless one person has both keywords.

use itertools::Itertools;

use super::data::{Data, Label};
use super::shape::{Edge, Shape};
use crate::route::Halt;

impl Shape {
    /// Folds a reduced shape for as long as it keeps a result.
    pub(super) fn folded_with_results(mut self, data: &Data<'_>) -> Result<Self, Halt> {
        'folding: loop {
            for mut folded in self.foldings().collect_vec() {
                if folded.reduce(data)? {
                    self = folded;
                    continue 'folding;
                }
            }
            return Ok(self);
        }
    }

    pub(super) fn folded(mut self) -> Self {
        while let Some(folded) = { self.foldings().next() } {
            self = folded;
        }
        self
    }

    fn foldings(&self) -> impl Iterator<Item = Self> {
        let forks = (0..self.vertices.len()).flat_map(|vertex| {
            let edges = self.around(vertex).map(|(place, ..)| place).collect_vec();
            edges
                .into_iter()
                .array_combinations()
                .map(move |edges| (vertex, edges))
        });
        forks.filter_map(|(vertex, edges)| self.folding(vertex, edges))
    }

    fn folding(&self, vertex: usize, [first, second]: [usize; 2]) -> Option<Self> {
        let ((a, mut steps), (b, other_steps)) = (
            self.edges[first].leaving(vertex)?,
            self.edges[second].leaving(vertex)?,
        );
        steps.retain(|step| other_steps.contains(step));
        // The root is never the one that goes, so it keeps its place.
        let (kept, gone) = (a.min(b), a.max(b));
        let classes = [kept, gone].map(|end| self.vertices[end].class);
        let is_left_dangling =
            !self.vertices[vertex].is_marked() && self.around(vertex).count() == 2;
        if steps.is_empty()
            || is_left_dangling
            || (classes[0] != classes[1] && !classes.contains(&Label::THING))
        {
            return None;
        }
        let mut folded = self.clone();
        let lost = &mut folded.vertices[gone];
        let (meanings, nodes, is_asked, is_silent) = (
            std::mem::take(&mut lost.meanings),
            lost.nodes.take(),
            lost.is_asked,
            lost.is_silent,
        );
        let merged = &mut folded.vertices[kept];
        merged.class = classes[0].max(classes[1]);
        merged.meanings.extend(meanings);
        merged.is_asked |= is_asked;
        merged.is_silent &= is_silent;
        nodes.inspect(|nodes| merged.narrow(nodes));
        folded.edges[first] = Edge {
            ends: [vertex, kept],
            steps,
            pairs: None,
        };
        folded.edges.remove(second);
        for end in folded
            .edges
            .iter_mut()
            .flat_map(|edge| &mut edge.ends)
            .filter(|end| **end == gone)
        {
            *end = kept;
        }
        Some(folded)
    }
}
