//! Folds two variables into one where both are linked to a third by the same step, which
//! corresponds to the paper's merging of paths.
//!
//! The data decides whether to fold: two authors of one paper stay two variables, unless one person
//! matches both keywords.

use itertools::Itertools;

use super::data::{ChosenGraph, Label};
use super::shape::{Edge, Shape};
use crate::base::deadline::Interrupt;

impl Shape {
    /// Folds a reduced shape repeatedly, making only folds after which it still has a result.
    pub(super) fn folded_with_results(mut self, data: &ChosenGraph<'_>) -> Result<Self, Interrupt> {
        'folding: loop {
            for mut folded in self.possible_folds().collect_vec() {
                if folded.reduce(data)? {
                    self = folded;
                    continue 'folding;
                }
            }
            return Ok(self);
        }
    }

    /// Makes every possible fold, without consulting the data.
    pub(super) fn folded(mut self) -> Self {
        while let Some(folded) = { self.possible_folds().next() } {
            self = folded;
        }
        self
    }

    /// Returns each shape that a single fold can give.
    fn possible_folds(&self) -> impl Iterator<Item = Self> {
        let forks = (0..self.vertices.len()).flat_map(|vertex| {
            let edges = self.edges_of(vertex).map(|(index, ..)| index).collect_vec();
            edges
                .into_iter()
                .array_combinations()
                .map(move |edges| (vertex, edges))
        });
        forks.filter_map(|(vertex, edges)| self.fold_edges(vertex, edges))
    }

    /// Returns the shape in which the far ends of two edges of `vertex` are merged. Returns `None`
    /// if the edges share no step, if the ends have different classes, or if `vertex` would become
    /// a leaf that no keyword needs.
    fn fold_edges(&self, vertex: usize, [first, second]: [usize; 2]) -> Option<Self> {
        let (a, mut steps) = self.edges[first].leaving(vertex)?;
        let (b, other_steps) = self.edges[second].leaving(vertex)?;
        steps.retain(|step| other_steps.contains(step));
        // The lower index is kept, so that the root stays at [`Shape::ROOT`].
        let kept = a.min(b);
        let removed = a.max(b);
        let classes = [kept, removed].map(|end| self.vertices[end].class);
        let is_left_dangling =
            !self.vertices[vertex].is_needed() && self.edges_of(vertex).count() == 2;
        if steps.is_empty()
            || is_left_dangling
            || (classes[0] != classes[1] && !classes.contains(&Label::THING))
        {
            return None;
        }
        let mut folded = self.clone();
        let emptied = &mut folded.vertices[removed];
        let meanings = std::mem::take(&mut emptied.meanings);
        let nodes = emptied.nodes.take();
        let is_property_target = emptied.is_property_target;
        let is_hidden = emptied.is_hidden;
        let merged = &mut folded.vertices[kept];
        // The classes are equal or one is `THING`, which is the smallest label.
        merged.class = classes[0].max(classes[1]);
        merged.meanings.extend(meanings);
        merged.is_property_target |= is_property_target;
        merged.is_hidden &= is_hidden;
        nodes.inspect(|nodes| merged.narrow(nodes));
        folded.edges[first] = Edge {
            ends: [vertex, kept],
            steps,
            pairs: None,
        };
        folded.edges.remove(second);
        let ends = folded.edges.iter_mut().flat_map(|edge| &mut edge.ends);
        for end in ends.filter(|end| **end == removed) {
            *end = kept;
        }
        Some(folded)
    }
}
