//! The method `paths`, which finds the best roots in the graph of nodes and makes queries with
//! property paths from them (Ma, Lin, Yan and Zhao, algorithm 2).
//!
//! A root is a node within `d_max` links of every keyword. Nodes are visited outwards from the
//! rarest keyword, in the order of their priority. The paper looks up their distances to the
//! keywords in a table of all pairs; here they are computed for a batch of nodes at once. Roots
//! that reach the same meanings at the same distances form a group, and each group gives one query.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::data::{ChosenGraph, Label, bitmap};
use super::joined::{UNIT, weighted};
use super::meaning::{Meaning, MeaningId};
use super::options::SparqlCost;
use super::shape::Shape;
use super::shortlist::Shortlist;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::storage::graph::{Known, Searcher, listed, ones};

/// The weight of a node's degree against its distance.
const MU: f64 = 0.7;
/// The minimum size of a batch of nodes whose distances are computed together. A batch may cost a
/// sweep of the whole graph, so each may be as large as all earlier ones together.
const MIN_BATCH: usize = 4096;

/// Returns the priority of a node by the paper's formula 1, in billionths. Nodes with few links,
/// and nodes near the rarest keyword, are visited first.
pub(super) fn priority(degree: usize, distance: u8) -> u32 {
    let sparseness = 1.0 / degree.max(1) as f64;
    let priority = match distance {
        0 => sparseness,
        _ => MU * sparseness + (1.0 - MU) / f64::from(distance),
    };
    (priority * 1e9) as u32
}

/// What the roots of one query have in common. The cheapest group sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    cost: u32,
    /// Whether the root lies between the keywords, and matches none of them itself.
    is_between: bool,
    /// For each keyword, its cheapest meaning and the distance from the root to that.
    legs: Vec<(MeaningId, u8)>,
    class: Label,
}

/// The state of the search for roots.
struct Search<'a, 's> {
    data: &'a ChosenGraph<'a>,
    meanings: &'a [Meaning],
    searcher: &'a mut Searcher<'s>,
    d_max: u8,
    /// The keyword with the fewest nodes, from which the search spreads.
    origin: usize,
    /// The cost of each meaning.
    costs: Vec<u32>,
    /// The cost of each keyword's cheapest meaning.
    min_costs: Vec<u32>,
    /// The nodes of all meanings, each with the index of its meaning.
    seeds: Vec<(ElementId, u32)>,
    /// The nodes that have been queued, whether or not they have been visited.
    seen: RoaringBitmap,
    /// The nodes that are to be visited, by priority.
    to_visit: BinaryHeap<(u32, Reverse<u32>)>,
    /// The visited nodes whose neighbours have not been queued. An entry has a lower bound on the
    /// cost of a root beyond the node, the node, and its distance from the origin.
    deferred: BinaryHeap<Reverse<(u32, u32, u8)>>,
    /// The roots that have been found and not yet offered, by group.
    groups: BTreeMap<Group, Vec<u32>>,
}

/// Adds readings to `list`, cheapest first. It raises a threshold in rounds, and in each finds and
/// offers all groups that cost no more than that.
pub(super) fn fill(
    list: &mut Shortlist<'_>,
    searcher: &mut Searcher<'_>,
    d_max: u8,
    cost: SparqlCost,
) -> Result<(), Interrupt> {
    let mut search = Search::new(list.data, list.meanings, searcher, d_max, cost)?;

    let mut threshold = 0;
    loop {
        search.visit_up_to(threshold)?;
        while let Some(next) = search
            .groups
            .first_entry()
            .filter(|next| next.key().cost <= threshold)
        {
            let (group, roots) = next.remove_entry();
            if group.cost >= list.ceiling() {
                return Ok(());
            }
            if let Some(shape) = search.shape(&group, bitmap(roots))? {
                list.offer(group.cost, shape)?;
            }
        }
        let deferred = search.deferred.peek().map(|&Reverse((bound, ..))| bound);
        let next = deferred
            .into_iter()
            .chain(search.groups.keys().next().map(|group| group.cost))
            .min();
        match next.filter(|&next| next < list.ceiling()) {
            Some(next) => threshold = next.max(threshold + UNIT / 2),
            None => return Ok(()),
        }
    }
}

impl<'a, 's> Search<'a, 's> {
    fn new(
        data: &'a ChosenGraph<'a>,
        meanings: &'a [Meaning],
        searcher: &'a mut Searcher<'s>,
        d_max: u8,
        cost: SparqlCost,
    ) -> Result<Self> {
        let by_keyword = || meanings.chunk_by(|a, b| a.keyword == b.keyword);
        let own_cost = |meaning: &Meaning| weighted(UNIT, meaning.score, cost);
        let sizes =
            by_keyword().map(|own| own.iter().map(|meaning| meaning.nodes.len()).sum::<u64>());
        let origin = sizes.position_min().unwrap_or(0);
        let seeds = (0..).zip(meanings).flat_map(|(number, meaning)| {
            listed(&meaning.nodes)
                .into_iter()
                .map(move |node| (ElementId(node), number))
        });
        let mut search = Self {
            data,
            meanings,
            searcher,
            d_max,
            origin,
            costs: meanings.iter().map(own_cost).collect(),
            min_costs: by_keyword()
                .filter_map(|own| own.iter().map(own_cost).min())
                .collect(),
            seeds: seeds.collect(),
            seen: RoaringBitmap::new(),
            to_visit: BinaryHeap::new(),
            deferred: BinaryHeap::new(),
            groups: BTreeMap::new(),
        };
        let own = meanings.iter().filter(|meaning| meaning.keyword == origin);
        search.queue(own.flat_map(|meaning| &meaning.nodes), 0)?;
        Ok(search)
    }

    /// Queues those of `nodes` that are new. They are `distance` links from the origin.
    fn queue(&mut self, nodes: impl IntoIterator<Item = u32>, distance: u8) -> Result<()> {
        for node in nodes.into_iter().filter(|&node| self.seen.insert(node)) {
            let degree = self.data.view.graph.degree(NodeId(node))?;
            self.to_visit
                .push((priority(degree, distance), Reverse(node)));
        }
        Ok(())
    }

    /// Finds every root that costs at most `threshold`.
    fn visit_up_to(&mut self, threshold: u32) -> Result<(), Interrupt> {
        loop {
            while let Some(&Reverse((bound, node, distance))) = self.deferred.peek()
                && bound <= threshold
            {
                self.deferred.pop();
                self.queue(self.data.neighbours(node)?, distance + 1)?;
            }
            let visited = self.seen.len() as usize - self.to_visit.len();
            let batch = std::iter::from_fn(|| self.to_visit.pop()).map(|(_, Reverse(node))| node);
            let batch = bitmap(
                batch
                    .take(MIN_BATCH.max(self.seeds.len()).max(visited))
                    .collect(),
            );
            if batch.is_empty() {
                return Ok(());
            }
            self.data
                .spend(4 * batch.len() as usize + self.seeds.len() / 4)?;
            let relation =
                self.searcher
                    .relate(&self.seeds, &batch, self.d_max, Known::default())?;
            for &(node, row) in &relation.targets {
                let mut distances = vec![None; self.meanings.len()];
                for distance in (0..=self.d_max).rev() {
                    ones(relation.rows.within(row, distance))
                        .for_each(|meaning| distances[meaning] = Some(distance));
                }
                self.visit(node, &distances)?;
            }
        }
    }

    /// Adds `node` to its group if it is a root, and defers its neighbours if a root may lie beyond
    /// it. `distances` has its distance to each meaning.
    fn visit(&mut self, node: u32, distances: &[Option<u8>]) -> Result<()> {
        let keywords = self.min_costs.len();
        let mut best = vec![None; keywords];
        let mut nearest = vec![u8::MAX; keywords];
        for (index, (meaning, distance)) in self.meanings.iter().zip(distances).enumerate() {
            if let &Some(distance) = distance {
                let leg = (
                    self.costs[index] + u32::from(distance) * UNIT,
                    MeaningId(index),
                    distance,
                );
                best[meaning.keyword] =
                    Some(best[meaning.keyword].map_or(leg, |other| leg.min(other)));
                nearest[meaning.keyword] = nearest[meaning.keyword].min(distance);
            }
        }
        let Some(best) = best.into_iter().collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        let group = Group {
            cost: best.iter().map(|leg| leg.0).sum(),
            is_between: best.iter().all(|leg| leg.2 > 0),
            legs: best
                .iter()
                .map(|&(_, meaning, distance)| (meaning, distance))
                .collect(),
            class: self.data.class(node)?,
        };
        self.groups.entry(group).or_default().push(node);

        // Bound the cost of a root beyond this node. Each further link from the origin costs one
        // unit and brings another keyword at most one link nearer, so the largest excess of a
        // keyword over its minimum cost must be paid either way, and so must at least one link.
        let own = nearest[self.origin];
        let others = || (0..keywords).filter(|&keyword| keyword != self.origin);
        let excess = others()
            .map(|keyword| best[keyword].0 - self.min_costs[keyword])
            .max();
        if let Some(excess) = excess
            && own < self.d_max
            && others().all(|keyword| own + nearest[keyword] <= self.d_max)
        {
            let bound =
                self.min_costs.iter().sum::<u32>() + u32::from(own) * UNIT + excess.max(UNIT);
            self.deferred.push(Reverse((bound, node, own)));
        }
        Ok(())
    }

    /// The nodes that are one link nearer to a meaning than `nodes`, which are `distance` from it.
    fn nearer(
        &mut self,
        nodes: &RoaringBitmap,
        (meaning, distance): (MeaningId, u8),
    ) -> Result<RoaringBitmap, Interrupt> {
        let neighbours = listed(nodes)
            .into_iter()
            .map(|node| self.data.neighbours(node));
        let neighbours = bitmap(neighbours.flatten_ok().collect::<Result<_, _>>()?);
        Ok(self.searcher.near(
            &self.meanings[meaning.0].nodes,
            &neighbours,
            distance - 1,
            Known::default(),
        )?)
    }

    /// Builds the shape of a group. Returns `None` if no root is minimal, because each has a
    /// neighbour that is nearer to all keywords.
    fn shape(
        &mut self,
        group: &Group,
        mut roots: RoaringBitmap,
    ) -> Result<Option<Shape>, Interrupt> {
        if group.is_between {
            let nearer = group
                .legs
                .iter()
                .map(|&leg| self.nearer(&roots, leg))
                .collect::<Result<Vec<_>, _>>()?;
            roots -= self.data.linked_to(&roots, &nearer.intersection())?;
        }
        if roots.is_empty() {
            return Ok(None);
        }
        let mut legs = Vec::new();
        for &leg in &group.legs {
            legs.push(self.layers(&mut roots, leg)?);
        }
        let mut shape = Shape::new(group.class, Some(roots.clone()));
        if group.is_between && legs.len() == 2 {
            shape.hide(Shape::ROOT);
        }
        for (&(meaning, _), layers) in group.legs.iter().zip(legs) {
            let mut end = Shape::ROOT;
            let mut nodes = roots.clone();
            for (class, layer) in layers {
                // Every predicate between the two classes is kept, which is the point of the method.
                let pairs = self.data.linked_pairs(&nodes, &layer)?;
                let mut steps = BTreeSet::new();
                for &[from, to] in &pairs {
                    self.data
                        .for_each_step(from, to, |step, _| steps.extend([step]))?;
                }
                if end != Shape::ROOT {
                    shape.hide(end);
                }
                nodes = bitmap(pairs.into_iter().map(|[_, to]| to).collect());
                end = shape.branch(end, steps.into_iter().collect(), class, Some(nodes.clone()));
            }
            shape.attach_meaning(end, meaning, self.meanings);
        }
        Ok(Some(shape))
    }

    /// Returns the nodes at each step of the shortest paths from `roots` to a meaning, keeping at
    /// each step only those of the commonest class. Roots that start no such path are removed.
    fn layers(
        &mut self,
        roots: &mut RoaringBitmap,
        (meaning, length): (MeaningId, u8),
    ) -> Result<Vec<(Label, RoaringBitmap)>, Interrupt> {
        let mut layers = vec![(Label::THING, roots.clone())];
        for (last, distance) in (1..=length).rev().enumerate() {
            let nearer = self.nearer(&layers[last].1, (meaning, distance))?;
            let commonest = self
                .data
                .by_class(&nearer)?
                .into_iter()
                .max_by_key(|(_, nodes)| nodes.len());
            layers.push(commonest.ok_or_else(|| self.data.generation.disagreement())?);
        }
        // Walk back, dropping the nodes that led only to other classes.
        for index in (1..layers.len()).rev() {
            let onward = &layers[index].1;
            layers[index - 1].1 = self.data.linked_to(&layers[index - 1].1, onward)?;
        }
        *roots = layers.remove(0).1;
        Ok(layers)
    }
}
