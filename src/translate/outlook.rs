//! How much must a path through the summary graph still cost, until all keywords have met?
//!
//! The paper stops when the cheapest open path alone costs more than the k-th subgraph. This lower
//! bound on the whole subgraph keeps its guarantee, and stops far sooner.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::data::Label;
use super::explore::Start;
use super::joined::Joined;

/// Costs by class. One that is missing cannot be reached.
type Costs = HashMap<Label, u32>;

/// By keyword: the least further cost for a path that has reached each class.
pub(super) struct Outlook(Vec<Costs>);

impl Outlook {
    pub(super) fn new(joined: &Joined, starts: &[Start], keywords: usize) -> Self {
        let reach = |keyword| {
            let own = starts.iter().filter(|start| start.keyword == keyword);
            cheapest(joined, own.map(|start| (start.class, start.cost)))
        };
        let reached: Vec<Costs> = (0..keywords).map(reach).collect();
        let remaining = |keyword: usize| {
            let meetings = reached[keyword].iter().filter_map(|(&class, own)| {
                let all: u32 = reached
                    .iter()
                    .map(|costs| costs.get(&class))
                    .sum::<Option<u32>>()?;
                Some((class, all - own + joined.of_class(class)))
            });
            // Walked backwards, a path pays for the class that it starts from, not the one it ends in.
            let mut costs = cheapest(joined, meetings);
            costs
                .iter_mut()
                .for_each(|(&class, cost)| *cost -= joined.of_class(class));
            costs
        };
        Self((0..keywords).map(remaining).collect())
    }

    pub(super) fn from(&self, keyword: usize, class: Label) -> Option<u32> {
        self.0[keyword].get(&class).copied()
    }
}

/// Dijkstra's algorithm.
fn cheapest(joined: &Joined, seeds: impl Iterator<Item = (Label, u32)>) -> Costs {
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
