//! A plan as the join finds it, in ids rather than names.
//!
//! The join's bound includes every part of the cost except that of the hubs on the witness's paths,
//! which is added here. That part is never negative, so the bound remains a lower bound, and a
//! plan's rank is final once the bounds in the queue have reached its full cost.

use itertools::Itertools;

use super::hops::{self, Hop};
use super::queue::Sources;
use super::{CostParts, Query, Rank, cost};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::questions::matches::TextOrigin;
use crate::storage::graph::Searcher;

/// The element that a witness has for one keyword.
pub(super) struct Matched {
    pub element: ElementId,
    pub node: NodeId,
    /// The text for which the element was chosen, if its texts have been read.
    pub text: Option<TextOrigin>,
}

/// A plan that has been proved, but not yet described.
pub(super) struct Found {
    /// The plan's sources, in ascending order.
    pub sources: Sources,
    pub distance: u8,
    pub cost: CostParts,
    /// Under model `e`, the witness's match for each keyword, in the order asked.
    pub matches: Vec<Matched>,
    /// Under model `e`, the links that connect the matches.
    pub hops: Vec<Hop>,
}

impl Found {
    /// Adds the matches, the links and the hub cost of a witness. `elements` has one element for
    /// each of [`Query::keywords`]. Returns `None` if they are further apart than the plan's distance.
    pub(super) fn with_witness(
        mut self,
        elements: &[u32],
        query: &Query<'_>,
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Self>> {
        let graph = searcher.view.graph;
        let positions = query.keywords.iter().map(|keyword| keyword.position);
        for (_, &element) in positions.zip(elements).sorted() {
            self.matches.push(Matched {
                element: ElementId(element),
                node: graph.node(ElementId(element))?,
                text: None,
            });
        }
        let nodes: Vec<_> = self.matches.iter().map(|matched| matched.node).collect();
        match hops::connect_all(&nodes, [], &self.sources, self.distance, searcher)? {
            Some(hops) => self.hops = hops,
            None => return Ok(None),
        }
        let ends = self.hops.iter().flat_map(|hop| [hop.0, hop.1]);
        for node in ends.filter(|node| !nodes.contains(node)) {
            let hub = cost::of_hub(searcher.view.links_in_scope(node)?);
            self.cost.hubs = self.cost.hubs.max(hub);
        }
        Ok(Some(self))
    }

    /// Returns the number by which plans are sorted. It can be compared with the join's bounds.
    pub(super) fn rank_key(&self, rank: Rank) -> u32 {
        cost::of_ranking(self.distance, rank) + self.cost.total()
    }
}
