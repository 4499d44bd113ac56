//! Which subgraphs of the augmented summary connect all keywords, cheapest first?
//! (Tran, Wang, Rudolph and Cimiano, algorithms 1 and 2.)
//!
//! Cursors spread from each keyword's elements, and those that reach one class are combined. The
//! combinations are made one keyword at a time, so that only the cheap ones are ever spelled out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use foldhash::HashMap;
use roaring::RoaringBitmap;
use smallvec::SmallVec;

use super::data::{Data, Label, Step};
use super::guide::Guide;
use super::joined::Joined;
use super::meaning::MeaningId;
use super::outlook::Outlook;
use crate::route::Halt;

/// About 200 MiB of them.
const MAX_TASKS: usize = 2_000_000;

/// A keyword's element, at one of the classes that it belongs to.
pub(super) struct Start {
    pub keyword: usize,
    pub meaning: MeaningId,
    pub class: Label,
    pub cost: u32,
    pub nodes: Rc<RoaringBitmap>,
}

/// The path from one keyword's element to the connecting class.
#[derive(Clone, Debug)]
pub(super) struct Leg {
    pub meaning: MeaningId,
    /// Each class that it leaves, and the step by which it does.
    pub hops: Vec<(Label, Step)>,
}

/// One leg for each keyword, all ending in one class.
pub(super) struct Subgraph {
    pub cost: u32,
    pub class: Label,
    pub legs: Vec<Leg>,
    /// The nodes at which the legs meet in the data, if a guide led them.
    pub roots: Option<RoaringBitmap>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CursorId(usize);

struct Cursor {
    keyword: usize,
    meaning: MeaningId,
    class: Label,
    parent: Option<(CursorId, Step)>,
    length: u8,
    cost: u32,
    /// Where it is in the data, if a guide leads it.
    nodes: Option<Rc<RoaringBitmap>>,
}

/// The cursors chosen so far, and the next one to try.
#[derive(Clone)]
struct Combination {
    chosen: SmallVec<[CursorId; 4]>,
    /// For each keyword that is still open, how many cursors had reached the class before the first.
    open: SmallVec<[(usize, usize); 4]>,
    next: usize,
    nodes: Option<Rc<RoaringBitmap>>,
}

enum Task {
    Arrive(CursorId),
    Leave(CursorId),
    Combine(Box<Combination>),
}

/// What all explorations of one query share.
#[derive(Clone, Copy)]
pub(super) struct Terrain<'a> {
    pub data: &'a Data<'a>,
    pub joined: &'a Joined,
    pub outlook: &'a Outlook,
    pub starts: &'a [Start],
    pub keywords: usize,
    /// The most links in a leg.
    pub d_max: u8,
}

pub(super) struct Explorer<'a> {
    terrain: Terrain<'a>,
    /// The most links in two legs together.
    span: u8,
    /// Without one, a path follows the summary alone, and visits no class twice.
    guide: Option<Guide<'a>>,
    cursors: Vec<Cursor>,
    /// By class and keyword, cheapest first.
    arrived: HashMap<(Label, usize), Vec<CursorId>>,
    /// The least cost of any subgraph that a task can lead to, and its place in `tasks`.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    tasks: Vec<Option<Task>>,
}

impl<'a> Explorer<'a> {
    pub(super) fn new(terrain: Terrain<'a>, span: u8, guide: Option<Guide<'a>>) -> Self {
        let mut explorer = Self {
            terrain,
            span,
            guide,
            cursors: Vec::new(),
            arrived: HashMap::default(),
            queue: BinaryHeap::new(),
            tasks: Vec::new(),
        };
        for start in terrain.starts {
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

    /// The cheapest subgraph that has not been returned, if one costs less than `ceiling`.
    pub(super) fn next(&mut self, ceiling: u32) -> Result<Option<Subgraph>, Halt> {
        while self
            .queue
            .peek()
            .is_some_and(|&Reverse((bound, _))| bound < ceiling)
            && let Some(Reverse((_, place))) = self.queue.pop()
        {
            self.terrain.data.spend(2)?;
            if self.tasks.len() > MAX_TASKS {
                return Err(Halt::Limit);
            }
            match self.tasks[place].take() {
                Some(Task::Arrive(cursor)) => self.arrive(cursor),
                Some(Task::Leave(cursor)) => self.leave(cursor)?,
                Some(Task::Combine(whole)) if whole.open.is_empty() => {
                    if let Some(subgraph) = self.subgraph(*whole)? {
                        return Ok(Some(subgraph));
                    }
                }
                Some(Task::Combine(part)) => self.combine(*part),
                None => {}
            }
        }
        Ok(None)
    }

    fn push(&mut self, bound: u32, task: Task) {
        self.queue.push(Reverse((bound, self.tasks.len())));
        self.tasks.push(Some(task));
    }

    fn add(&mut self, cursor: Cursor) {
        if let Some(rest) = self.terrain.outlook.from(cursor.keyword, cursor.class) {
            self.push(
                cursor.cost + rest,
                Task::Arrive(CursorId(self.cursors.len())),
            );
            self.cursors.push(cursor);
        }
    }

    fn arrive(&mut self, id: CursorId) {
        let Cursor {
            keyword,
            class,
            length,
            cost,
            ref nodes,
            ..
        } = self.cursors[id.0];
        let Terrain {
            joined,
            outlook,
            keywords,
            d_max,
            ..
        } = self.terrain;
        let others = (0..keywords).filter(|&other| other != keyword);
        let open =
            others.map(|other| (other, self.arrived.get(&(class, other)).map_or(0, Vec::len)));
        let first = Combination {
            chosen: [id].into_iter().collect(),
            open: open.collect(),
            next: 0,
            nodes: nodes.clone(),
        };
        self.offer(first);
        self.arrived.entry((class, keyword)).or_default().push(id);

        let onward = joined.onward(class).iter();
        let rest =
            onward.filter_map(|&(_, to, further)| Some(further + outlook.from(keyword, to)?));
        if let Some(rest) = rest.min().filter(|_| keywords > 1 && length < d_max) {
            self.push(cost + rest, Task::Leave(id));
        }
    }

    fn leave(&mut self, id: CursorId) -> Result<(), Halt> {
        let Cursor {
            keyword,
            meaning,
            class,
            length,
            cost,
            ref nodes,
            ..
        } = self.cursors[id.0];
        let joined = self.terrain.joined;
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
        self.terrain.data.spend(onward.len())?;
        for (step, to, nodes) in onward {
            let cost = cost + joined.of_step(class, step, to);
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

    /// From a cursor back to its start.
    fn path(&self, id: CursorId) -> impl Iterator<Item = &Cursor> {
        std::iter::successors(Some(&self.cursors[id.0]), |cursor| {
            Some(&self.cursors[cursor.parent?.0.0])
        })
    }

    /// Queues a combination, unless some open keyword has no cursor left for it.
    fn offer(&mut self, combination: Combination) {
        let class = self.cursors[combination.chosen[0].0].class;
        let places = [combination.next].into_iter().chain(std::iter::repeat(0));
        let cheapest = combination
            .open
            .iter()
            .zip(places)
            .map(|(&(keyword, count), place)| {
                (place < count).then(|| self.arrived[&(class, keyword)][place])
            });
        let all = combination.chosen.iter().copied().map(Some).chain(cheapest);
        if let Some(bound) = all.map(|id| Some(self.cursors[id?.0].cost)).sum() {
            self.push(bound, Task::Combine(Box::new(combination)));
        }
    }

    fn combine(&mut self, mut combination: Combination) {
        self.offer(Combination {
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
            self.offer(Combination {
                next: 0,
                nodes,
                ..combination
            });
        }
    }

    /// None if the legs have all met one step earlier, so that the subgraph is not minimal.
    fn subgraph(
        &self,
        Combination {
            mut chosen, nodes, ..
        }: Combination,
    ) -> Result<Option<Subgraph>, Halt> {
        chosen.sort_by_key(|id| self.cursors[id.0].keyword);
        let cursors = || chosen.iter().map(|id| &self.cursors[id.0]);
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
        let roots = self
            .guide
            .as_ref()
            .zip(nodes)
            .map(|(guide, nodes)| guide.first_meetings(&legs, &nodes));
        let roots = roots.transpose()?;
        let is_minimal = match &roots {
            Some(roots) => !roots.is_empty(),
            None => legs
                .iter()
                .any(|leg| leg.hops.is_empty() || leg.hops.last() != legs[0].hops.last()),
        };
        let (cost, class) = (
            cursors().map(|cursor| cursor.cost).sum(),
            self.cursors[chosen[0].0].class,
        );
        Ok(is_minimal.then_some(Subgraph {
            cost,
            class,
            legs,
            roots,
        }))
    }
}
