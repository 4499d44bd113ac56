//! Lower bounds on what a path through the summary graph must still cost until all keywords meet.
//!
//! The paper stops when the cheapest open path alone costs more than the k-th subgraph. Adding this
//! bound to a path's cost, as A* does, gives the same best subgraphs and stops far sooner.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::data::Label;
use super::joined::JoinedSummary;
use super::subgraph::Start;

/// A cost for each class. A class that is missing cannot be reached.
type Costs = HashMap<Label, u32>;

/// For each keyword and class, the least that must be added to the cost of a path from the keyword
/// to the class to get that of a whole subgraph.
pub(super) struct LowerBounds(Vec<Costs>);

impl LowerBounds {
    pub(super) fn new(joined: &JoinedSummary, starts: &[Start], keywords: usize) -> Self {
        let reach = |keyword| {
            let own = starts.iter().filter(|start| start.keyword == keyword);
            shortest_paths(joined, own.map(|start| (start.class, start.cost)))
        };
        let reached: Vec<Costs> = (0..keywords).map(reach).collect();
        let remaining = |keyword: usize| {
            // If the keywords meet at a class, the others add at least their cheapest paths to it.
            let meetings = reached[keyword].iter().filter_map(|(&class, own)| {
                let all: u32 = reached
                    .iter()
                    .map(|costs| costs.get(&class))
                    .sum::<Option<u32>>()?;
                Some((class, all - own + joined.class_cost(class)))
            });
            // Search backwards from all such classes. A step pays for the class that it enters, so
            // a backward path wrongly leaves out the meeting class and includes the class at which
            // it ends. The first was added above, and the second is subtracted here.
            let mut costs = shortest_paths(joined, meetings);
            costs
                .iter_mut()
                .for_each(|(&class, cost)| *cost -= joined.class_cost(class));
            costs
        };
        Self((0..keywords).map(remaining).collect())
    }

    /// Returns the bound for a path from `keyword` that has reached `class`, or `None` if it cannot
    /// meet all other keywords.
    pub(super) fn get(&self, keyword: usize, class: Label) -> Option<u32> {
        self.0[keyword].get(&class).copied()
    }
}

/// Returns the least cost of reaching each class from `seeds`, which have initial costs, by
/// Dijkstra's algorithm.
fn shortest_paths(joined: &JoinedSummary, seeds: impl Iterator<Item = (Label, u32)>) -> Costs {
    let mut queue: BinaryHeap<_> = seeds.map(|(class, cost)| Reverse((cost, class))).collect();
    let mut costs = Costs::default();
    while let Some(Reverse((cost, class))) = queue.pop() {
        if costs.contains_key(&class) {
            continue;
        }
        costs.insert(class, cost);
        let onward = joined
            .onward(class)
            .iter()
            .filter(|(_, to, _)| !costs.contains_key(to));
        queue.extend(onward.map(|&(_, to, further)| Reverse((cost + further, to))));
    }
    costs
}
