//! The plans found so far, in the order of their whole cost.
//!
//! The join knows every part of a cost but one: the hubs that a witness runs through. That part is
//! never negative, so a plan's place is certain once the join's bound has caught up with it.

use super::hops::{self, Hop};
use super::queue::Sources;
use super::{CostParts, Query, Rank, cost};
use crate::error::Result;
use crate::graph::Searcher;
use crate::ids::{ElementId, NodeId};

/// A plan, before it is described.
pub(super) struct Found {
    /// Ascending.
    pub sources: Sources,
    pub distance: u8,
    pub cost: CostParts,
    /// Under model `e`, the witness's element and node for each keyword, in the order asked.
    pub matches: Vec<(ElementId, NodeId)>,
    pub hops: Vec<Hop>,
}

impl Found {
    /// Adds the witness of `elements`, which are in the order of the query's keywords.
    pub(super) fn with_witness(
        mut self,
        elements: &[u32],
        query: &Query<'_>,
        searcher: &mut Searcher<'_>,
    ) -> Result<Self> {
        let graph = searcher.view.graph;
        let mut asked: Vec<_> = query
            .keywords
            .iter()
            .map(|keyword| keyword.place)
            .zip(elements)
            .collect();
        asked.sort_unstable();
        for (_, &element) in asked {
            self.matches
                .push((ElementId(element), graph.node(ElementId(element))?));
        }
        let nodes: Vec<_> = self.matches.iter().map(|&(_, node)| node).collect();
        let hops = hops::joining(&nodes, &self.sources, self.distance, searcher)?;
        self.hops = hops.ok_or_else(|| query.generation.disagreement())?;
        for node in self
            .hops
            .iter()
            .flat_map(|hop| [hop.0, hop.1])
            .filter(|node| !nodes.contains(node))
        {
            self.cost.hubs = self
                .cost
                .hubs
                .max(cost::of_hub(searcher.view.links_in_scope(node)?));
        }
        Ok(self)
    }

    /// What it is sorted by, on the scale of the join's bounds.
    pub(super) fn rank_key(&self, rank: Rank) -> u32 {
        let first = if rank == Rank::Distance {
            cost::DISTANCE_FIRST
        } else {
            0
        };
        u32::from(self.distance) * first + self.cost.total()
    }
}
