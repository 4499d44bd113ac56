//! The method `paths`: the best roots in the entity graph, as queries with property paths
//! (Ma, Lin, Yan and Zhao, algorithm 2).
//!
//! Nodes are visited from the rarest keyword, in the order of their priority. The paper looks their
//! forward distances up in a table of all pairs. Here they are derived for many nodes at once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::data::{Data, Label, bitmap};
use super::joined::{UNIT, weighted};
use super::meaning::{Meaning, MeaningId};
use super::options::SparqlCost;
use super::shape::Shape;
use super::shortlist::Shortlist;
use crate::error::Result;
use crate::graph::{Searcher, listed, ones};
use crate::ids::{ElementId, NodeId};
use crate::route::Halt;

/// The weight of a node's degree against its distance.
const MU: f64 = 0.7;
/// The fewest nodes whose forward distances are derived together. A batch may cost a sweep of the
/// whole graph, so each is as large as all before it.
const BATCH: usize = 4096;

/// Formula 1, in billionths.
pub(super) fn priority(degree: usize, distance: u8) -> u32 {
    let sparseness = 1.0 / degree.max(1) as f64;
    let priority = match distance {
        0 => sparseness,
        _ => MU * sparseness + (1.0 - MU) / f64::from(distance),
    };
    (priority * 1e9) as u32
}

/// What the roots of one query have in common. The cheapest sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    cost: u32,
    /// Whether the root only lies between keywords.
    is_between: bool,
    /// For each keyword, its meaning and how far that is.
    legs: Vec<(MeaningId, u8)>,
    class: Label,
}

struct Search<'a, 's> {
    data: &'a Data<'a>,
    meanings: &'a [Meaning],
    searcher: &'a mut Searcher<'s>,
    d_max: u8,
    /// The keyword that nodes are visited from.
    origin: usize,
    /// The cost of each meaning, and the least of each keyword.
    costs: Vec<u32>,
    least: Vec<u32>,
    /// Every meaning's nodes, with its number.
    seeds: Vec<(ElementId, u32)>,
    seen: RoaringBitmap,
    waiting: BinaryHeap<(u32, Reverse<u32>)>,
    /// Visited nodes with their distance, by the least cost of a root that lies beyond them.
    parked: BinaryHeap<Reverse<(u32, u32, u8)>>,
    groups: BTreeMap<Group, Vec<u32>>,
}

pub(super) fn fill(
    list: &mut Shortlist<'_>,
    searcher: &mut Searcher<'_>,
    d_max: u8,
    cost: SparqlCost,
) -> Result<(), Halt> {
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
        let parked = search.parked.peek().map(|&Reverse((bound, ..))| bound);
        let next = parked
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
        data: &'a Data<'a>,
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
            least: by_keyword()
                .filter_map(|own| own.iter().map(own_cost).min())
                .collect(),
            seeds: seeds.collect(),
            seen: RoaringBitmap::new(),
            waiting: BinaryHeap::new(),
            parked: BinaryHeap::new(),
            groups: BTreeMap::new(),
        };
        let own = meanings.iter().filter(|meaning| meaning.keyword == origin);
        search.queue(own.flat_map(|meaning| &meaning.nodes), 0)?;
        Ok(search)
    }

    fn queue(&mut self, nodes: impl IntoIterator<Item = u32>, distance: u8) -> Result<()> {
        for node in nodes.into_iter().filter(|&node| self.seen.insert(node)) {
            let degree = self.data.view.graph.degree(NodeId(node))?;
            self.waiting
                .push((priority(degree, distance), Reverse(node)));
        }
        Ok(())
    }

    /// Finds every root that costs at most `threshold`.
    fn visit_up_to(&mut self, threshold: u32) -> Result<(), Halt> {
        loop {
            while let Some(&Reverse((bound, node, distance))) = self.parked.peek()
                && bound <= threshold
            {
                self.parked.pop();
                self.queue(self.data.neighbours(node)?, distance + 1)?;
            }
            let visited = self.seen.len() as usize - self.waiting.len();
            let batch = std::iter::from_fn(|| self.waiting.pop()).map(|(_, Reverse(node))| node);
            let batch = bitmap(
                batch
                    .take(BATCH.max(self.seeds.len()).max(visited))
                    .collect(),
            );
            if batch.is_empty() {
                return Ok(());
            }
            self.data
                .spend(4 * batch.len() as usize + self.seeds.len() / 4)?;
            let relation = self.searcher.relate(&self.seeds, &batch, self.d_max)?;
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

    /// `distances` are by meaning.
    fn visit(&mut self, node: u32, distances: &[Option<u8>]) -> Result<()> {
        let keywords = self.least.len();
        let (mut best, mut nearest) = (vec![None; keywords], vec![u8::MAX; keywords]);
        for (place, (meaning, distance)) in self.meanings.iter().zip(distances).enumerate() {
            if let &Some(distance) = distance {
                let leg = (
                    self.costs[place] + u32::from(distance) * UNIT,
                    MeaningId(place),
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

        // Each link further from the origin brings another keyword at most one link nearer.
        let own = nearest[self.origin];
        let others = || (0..keywords).filter(|&keyword| keyword != self.origin);
        let excess = others()
            .map(|keyword| best[keyword].0 - self.least[keyword])
            .max();
        if let Some(excess) = excess
            && own < self.d_max
            && others().all(|keyword| own + nearest[keyword] <= self.d_max)
        {
            let bound = self.least.iter().sum::<u32>() + u32::from(own) * UNIT + excess.max(UNIT);
            self.parked.push(Reverse((bound, node, own)));
        }
        Ok(())
    }

    /// The nodes that are one link nearer to a meaning than `nodes`, which are `distance` from it.
    fn nearer(
        &mut self,
        nodes: &RoaringBitmap,
        (meaning, distance): (MeaningId, u8),
    ) -> Result<RoaringBitmap, Halt> {
        let neighbours = listed(nodes)
            .into_iter()
            .map(|node| self.data.neighbours(node));
        let neighbours = bitmap(neighbours.flatten_ok().collect::<Result<_, _>>()?);
        Ok(self
            .searcher
            .near(&self.meanings[meaning.0].nodes, &neighbours, distance - 1)?)
    }

    /// None if the keywords meet sooner than at any of the roots.
    fn shape(&mut self, group: &Group, mut roots: RoaringBitmap) -> Result<Option<Shape>, Halt> {
        if group.is_between {
            let nearer = group
                .legs
                .iter()
                .map(|&leg| self.nearer(&roots, leg))
                .collect::<Result<Vec<_>, _>>()?;
            let late = self.data.linked_pairs(&roots, &nearer.intersection())?;
            roots -= bitmap(late.into_iter().map(|[root, _]| root).collect());
        }
        if roots.is_empty() {
            return Ok(None);
        }
        let mut legs = Vec::new();
        for &leg in &group.legs {
            legs.push(self.stations(&mut roots, leg)?);
        }
        let mut shape = Shape::new(group.class, Some(roots.clone()));
        if group.is_between && legs.len() == 2 {
            shape.silence(Shape::ROOT);
        }
        for (&(meaning, _), stations) in group.legs.iter().zip(legs) {
            let (mut end, mut nodes) = (Shape::ROOT, roots.clone());
            for (class, station) in stations {
                // Every predicate between the two classes is kept, which is the point of the method.
                let (pairs, mut steps) =
                    (self.data.linked_pairs(&nodes, &station)?, BTreeSet::new());
                for &[from, to] in &pairs {
                    self.data
                        .for_each_step(from, to, |step, _| steps.extend([step]))?;
                }
                if end != Shape::ROOT {
                    shape.silence(end);
                }
                nodes = bitmap(pairs.into_iter().map(|[_, to]| to).collect());
                end = shape.branch(end, steps.into_iter().collect(), class, Some(nodes.clone()));
            }
            shape.mark(end, meaning, self.meanings);
        }
        Ok(Some(shape))
    }

    /// The nodes along the shortest ways to a meaning, each time those of the commonest class.
    /// Keeps of `roots` those that such a way starts from.
    fn stations(
        &mut self,
        roots: &mut RoaringBitmap,
        (meaning, length): (MeaningId, u8),
    ) -> Result<Vec<(Label, RoaringBitmap)>, Halt> {
        let mut stations = vec![(Label::THING, roots.clone())];
        for (last, distance) in (1..=length).rev().enumerate() {
            let nearer = self.nearer(&stations[last].1, (meaning, distance))?;
            let commonest = self
                .data
                .by_class(&nearer)?
                .into_iter()
                .max_by_key(|(_, nodes)| nodes.len());
            stations.push(commonest.ok_or_else(|| self.data.generation.disagreement())?);
        }
        for place in (1..stations.len()).rev() {
            let pairs = self
                .data
                .linked_pairs(&stations[place - 1].1, &stations[place].1)?;
            stations[place - 1].1 = bitmap(pairs.into_iter().map(|[from, _]| from).collect());
        }
        *roots = stations.remove(0).1;
        Ok(stations)
    }
}
