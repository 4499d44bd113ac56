//! Enumerates the subgraphs of the augmented summary graph that connect all keywords, cheapest
//! first (Tran, Wang, Rudolph and Cimiano, algorithms 1 and 2).
//!
//! A cursor is a path from one keyword's element to a class. Cursors spread through the summary
//! graph, and a cursor for each keyword at the same class makes a subgraph. All work waits in one
//! priority queue, ordered by a lower bound on the cost of the subgraphs that it can lead to.
//! Cursors are combined one keyword at a time, so that costly combinations are never built.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::HashMap;
use roaring::RoaringBitmap;
use smallvec::SmallVec;

use super::bounds::LowerBounds;
use super::data::{ChosenGraph, Label, Step};
use super::guide::Guide;
use super::joined::JoinedSummary;
use super::meaning::MeaningId;
use super::subgraph::{Leg, Start, Subgraph};
use crate::base::deadline::Interrupt;

/// The search stops after this many tasks, which take about 200 MiB.
const MAX_TASKS: usize = 2_000_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CursorId(usize);

/// A path from a keyword's element to `class`, stored as its last step and a link to the rest.
struct Cursor {
    keyword: usize,
    meaning: MeaningId,
    class: Label,
    parent: Option<(CursorId, Step)>,
    length: u8,
    cost: u32,
    /// The nodes of the data that the path reaches. Only a guided search knows them.
    nodes: Option<Rc<RoaringBitmap>>,
}

/// A partial choice of one cursor for each keyword, all at the same class.
#[derive(Clone)]
struct Combination {
    chosen: SmallVec<[CursorId; 4]>,
    /// Each keyword that has no cursor yet, with the number of its cursors that reached the class
    /// before `chosen[0]`. Only those are candidates, so each combination is built once: when the
    /// last of its cursors arrives.
    open: SmallVec<[(usize, usize); 4]>,
    /// The index of the next candidate to try for the first open keyword.
    next: usize,
    /// In a guided search, the nodes that all chosen cursors reach.
    nodes: Option<Rc<RoaringBitmap>>,
}

/// A unit of work in the priority queue.
enum Task {
    /// Record a cursor at its class, and start combining it with those that are there.
    Arrive(CursorId),
    /// Extend a cursor by every step from its class.
    Extend(CursorId),
    /// Choose a cursor for one more keyword, or return the combination if it is complete.
    Combine(Box<Combination>),
}

/// The inputs that all explorations for one query share.
#[derive(Clone, Copy)]
pub(super) struct SearchSpace<'a> {
    pub data: &'a ChosenGraph<'a>,
    pub joined: &'a JoinedSummary,
    pub bounds: &'a LowerBounds,
    pub starts: &'a [Start],
    pub keywords: usize,
    /// The maximum number of links in one leg.
    pub d_max: u8,
}

/// One best-first search of the summary graph.
pub(super) struct Explorer<'a> {
    space: SearchSpace<'a>,
    /// The maximum number of links in any two legs together.
    span: u8,
    /// Restricts the search to paths that exist in the data. Without a guide, a path follows the
    /// summary graph alone and visits no class twice.
    guide: Option<Guide<'a>>,
    cursors: Vec<Cursor>,
    /// The cursors that have arrived, by class and keyword, cheapest first.
    arrived: HashMap<(Label, usize), Vec<CursorId>>,
    /// For each waiting task, the lower bound on its subgraphs and its index in `tasks`.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    tasks: Vec<Option<Task>>,
}

impl<'a> Explorer<'a> {
    pub(super) fn new(space: SearchSpace<'a>, span: u8, guide: Option<Guide<'a>>) -> Self {
        let mut explorer = Self {
            space,
            span,
            guide,
            cursors: Vec::new(),
            arrived: HashMap::default(),
            queue: BinaryHeap::new(),
            tasks: Vec::new(),
        };
        for start in space.starts {
            explorer.add(Cursor {
                keyword: start.keyword,
                meaning: start.meaning,
                class: start.class,
                parent: None,
                length: 0,
                cost: start.cost,
                nodes: explorer.guide.as_ref().map(|_| Rc::clone(&start.nodes)),
            });
        }
        explorer
    }

    /// Returns the cheapest subgraph that has not been returned yet, or `None` if there is none
    /// that costs less than `ceiling`.
    pub(super) fn next(&mut self, ceiling: u32) -> Result<Option<Subgraph>, Interrupt> {
        while let Some(&Reverse((bound, index))) = self.queue.peek()
            && bound < ceiling
        {
            self.queue.pop();
            self.space.data.spend(2)?;
            if self.tasks.len() > MAX_TASKS {
                return Err(Interrupt::Limit);
            }
            match self.tasks[index].take() {
                Some(Task::Arrive(cursor)) => self.arrive(cursor),
                Some(Task::Extend(cursor)) => self.extend_cursor(cursor)?,
                Some(Task::Combine(complete)) if complete.open.is_empty() => {
                    if let Some(subgraph) = self.subgraph(*complete)? {
                        return Ok(Some(subgraph));
                    }
                }
                Some(Task::Combine(partial)) => self.combine(*partial),
                None => {}
            }
        }
        Ok(None)
    }

    fn push(&mut self, bound: u32, task: Task) {
        self.queue.push(Reverse((bound, self.tasks.len())));
        self.tasks.push(Some(task));
    }

    /// Queues a new cursor, unless it can never meet those of the other keywords.
    fn add(&mut self, cursor: Cursor) {
        if let Some(rest) = self.space.bounds.get(cursor.keyword, cursor.class) {
            self.push(
                cursor.cost + rest,
                Task::Arrive(CursorId(self.cursors.len())),
            );
            self.cursors.push(cursor);
        }
    }

    /// Handles [`Task::Arrive`].
    fn arrive(&mut self, id: CursorId) {
        let cursor = &self.cursors[id.0];
        let Cursor { keyword, class, .. } = *cursor;
        let space = self.space;
        let others = (0..space.keywords).filter(|&other| other != keyword);
        let open =
            others.map(|other| (other, self.arrived.get(&(class, other)).map_or(0, Vec::len)));
        let first = Combination {
            chosen: [id].into_iter().collect(),
            open: open.collect(),
            next: 0,
            nodes: cursor.nodes.clone(),
        };
        self.queue_combination(first);
        self.arrived.entry((class, keyword)).or_default().push(id);

        // Extending a cursor reads the data in a guided search, so it is put off until the search
        // reaches the bound of its best extension.
        let Cursor { length, cost, .. } = self.cursors[id.0];
        let can_extend = space.keywords > 1 && length < space.d_max;
        let onward = space.joined.onward(class).iter();
        let rest = onward.filter_map(|&(_, to, step)| Some(step + space.bounds.get(keyword, to)?));
        if let Some(rest) = rest.min().filter(|_| can_extend) {
            self.push(cost + rest, Task::Extend(id));
        }
    }

    /// Handles [`Task::Extend`].
    fn extend_cursor(&mut self, id: CursorId) -> Result<(), Interrupt> {
        let Cursor {
            keyword,
            meaning,
            class,
            length,
            cost,
            ref nodes,
            ..
        } = self.cursors[id.0];
        let joined = self.space.joined;
        let onward: Vec<_> = match (&mut self.guide, nodes) {
            (Some(guide), Some(nodes)) => guide.onward(meaning, length, nodes)?,
            _ => {
                let visited: Vec<_> = self.path(id).map(|cursor| cursor.class).collect();
                let new = joined
                    .onward(class)
                    .iter()
                    .filter(|(_, to, _)| !visited.contains(to));
                new.map(|&(step, to, _)| (step, to, None)).collect()
            }
        };
        self.space.data.spend(onward.len())?;
        for (step, to, nodes) in onward {
            let cost = cost + joined.step_cost(class, step, to);
            self.add(Cursor {
                keyword,
                meaning,
                class: to,
                parent: Some((id, step)),
                length: length + 1,
                cost,
                nodes,
            });
        }
        Ok(())
    }

    /// Returns a cursor and its ancestors, back to its start.
    fn path(&self, id: CursorId) -> impl Iterator<Item = &Cursor> {
        std::iter::successors(Some(&self.cursors[id.0]), |cursor| {
            Some(&self.cursors[cursor.parent?.0.0])
        })
    }

    /// Queues a combination, unless some open keyword has no candidate left. Its bound assumes the
    /// cheapest remaining candidate for each open keyword.
    fn queue_combination(&mut self, combination: Combination) {
        let class = self.cursors[combination.chosen[0].0].class;
        let indexes = [combination.next].into_iter().chain(std::iter::repeat(0));
        let cheapest = combination
            .open
            .iter()
            .zip(indexes)
            .map(|(&(keyword, count), index)| {
                (index < count).then(|| self.arrived[&(class, keyword)][index])
            });
        let all = combination.chosen.iter().copied().map(Some).chain(cheapest);
        if let Some(bound) = all.map(|id| Some(self.cursors[id?.0].cost)).sum() {
            self.push(bound, Task::Combine(Box::new(combination)));
        }
    }

    /// Queues the two continuations of a combination: one that skips the next candidate, and one
    /// that takes it, if it is within `span` of the chosen cursors and shares a node with them.
    fn combine(&mut self, mut combination: Combination) {
        self.queue_combination(Combination {
            next: combination.next + 1,
            ..combination.clone()
        });
        let class = self.cursors[combination.chosen[0].0].class;
        let id = self.arrived[&(class, combination.open.remove(0).0)][combination.next];
        let cursor = &self.cursors[id.0];
        if combination
            .chosen
            .iter()
            .any(|other| self.cursors[other.0].length + cursor.length > self.span)
        {
            return;
        }
        let nodes = combination
            .nodes
            .zip(cursor.nodes.as_ref())
            .map(|(a, b)| Rc::new(&*a & &**b));
        if nodes.as_ref().is_none_or(|nodes| !nodes.is_empty()) {
            combination.chosen.push(id);
            self.queue_combination(Combination {
                next: 0,
                nodes,
                ..combination
            });
        }
    }

    /// Converts a complete combination into a subgraph. Returns `None` if the legs have all met one
    /// step earlier, so that the subgraph is not minimal.
    fn subgraph(&self, complete: Combination) -> Result<Option<Subgraph>, Interrupt> {
        let mut chosen = complete.chosen;
        chosen.sort_by_key(|id| self.cursors[id.0].keyword);
        let leg = |&id: &CursorId| {
            let hop = |cursor: &Cursor| {
                cursor
                    .parent
                    .map(|(parent, step)| (self.cursors[parent.0].class, step))
            };
            let mut hops: Vec<_> = self.path(id).filter_map(hop).collect();
            hops.reverse();
            Leg {
                meaning: self.cursors[id.0].meaning,
                hops,
            }
        };
        let legs: Vec<_> = chosen.iter().map(leg).collect();
        let roots = match (&self.guide, complete.nodes) {
            (Some(guide), Some(nodes)) => Some(guide.minimal_roots(&legs, &nodes)?),
            _ => None,
        };
        let is_minimal = match &roots {
            Some(roots) => !roots.is_empty(),
            None => legs
                .iter()
                .any(|leg| leg.hops.is_empty() || leg.hops.last() != legs[0].hops.last()),
        };
        let cost = chosen.iter().map(|id| self.cursors[id.0].cost).sum();
        let class = self.cursors[chosen[0].0].class;
        Ok(is_minimal.then_some(Subgraph {
            cost,
            class,
            legs,
            roots,
        }))
    }
}
