//! Connects the nodes of a source with the matches of one keyword, nearest first.
//!
//! The cost of a node is the number of triples between it and a match along one path, with the grade of
//! the match breaking ties. Two breadth-first searches of the DAG of shared suffixes find it: one goes from the
//! matches towards the starts of their paths, and one towards the ends. They keep only costs, and a path is
//! worked out only for a node that is shown.

use foldhash::HashMap;

use super::rows::Rows;
use super::tensor::Tensor;
use crate::base::error::Result;
use crate::base::ids::{ColumnId, PathId};
use crate::base::paged::Paged;
use crate::language::text::Grade;

/// The cost of one triple. It is above every grade, so that distance counts first.
const TRIPLE_COST: u16 = Grade::COUNT as u16;
/// The cost of what has not been reached. It is above that of any path.
const UNREACHED: u16 = u16::MAX;

/// The least cost so far of each fork or column. It is stored inverted, so that the default is [`UNREACHED`].
struct Costs(Paged<u16>);

impl Costs {
    #[inline(always)]
    fn get(&self, row: u32) -> u16 {
        !self.0.get(row)
    }

    /// Lowers a cost, and returns whether the row had none.
    #[inline(always)]
    fn lower(&mut self, row: u32, cost: u16) -> bool {
        let stored = self.0.get_mut(row);
        std::mem::replace(stored, (*stored).max(!cost)) == 0
    }
}

/// The search in one direction.
struct Sweep {
    costs: Costs,
    /// The forks that the last step reached.
    frontier: Vec<u32>,
    /// The least cost among those.
    least: u16,
}

impl Sweep {
    fn new(forks: usize) -> Self {
        Self {
            costs: Costs(Paged::new(forks)),
            frontier: Vec::new(),
            least: UNREACHED,
        }
    }

    #[inline(always)]
    fn reach(&mut self, fork: u32, cost: u16) {
        if cost < self.costs.get(fork) {
            self.least = self.least.min(cost);
            if self.costs.lower(fork, cost) {
                self.frontier.push(fork);
            }
        }
    }

    /// Moves on by one triple, to the forks that `next` gives for each of the frontier.
    fn step<I: Iterator<Item = u32>>(&mut self, next: impl Fn(u32) -> Result<I>) -> Result<()> {
        self.least = UNREACHED;
        for fork in std::mem::take(&mut self.frontier) {
            let cost = self.costs.get(fork) + TRIPLE_COST;
            next(fork)?.for_each(|next| self.reach(next, cost));
        }
        Ok(())
    }
}

/// The costs of the nodes within some number of triples of a keyword's matches.
pub(super) struct Connections<'a> {
    rows: &'a Rows,
    columns: Costs,
    /// The forks that have a match further along their paths.
    before: Sweep,
    /// The forks that have a match earlier on their paths.
    after: Sweep,
    /// The least cost of any node, and of any from which a path goes on.
    least: u16,
    least_inner: u16,
    /// The results of [`Self::path_from_match`] so far.
    known_paths: HashMap<u32, u32>,
}

impl<'a> Connections<'a> {
    /// Starts at the matches, and adds those that are on a path to `reached`.
    pub(super) fn new(
        tensor: &'a Tensor,
        matches: &[(ColumnId, Grade)],
        reached: &mut Vec<ColumnId>,
    ) -> Result<Self> {
        let rows = &tensor.rows;
        let mut columns = Costs(Paged::new(tensor.numbering.len()));
        let mut before = Sweep::new(rows.forks());
        let mut after = Sweep::new(rows.forks());
        for &(column, grade) in matches {
            let cost = u16::from(grade.0);
            for fork in rows.forks_of(column)? {
                if columns.lower(column.0, cost) {
                    reached.push(column);
                }
                before.reach(fork, cost);
                if rows.has_branches(fork)? {
                    after.reach(fork, cost);
                }
            }
        }
        Ok(Self {
            rows,
            columns,
            least: before.least,
            least_inner: after.least.min(before.least.saturating_add(TRIPLE_COST)),
            before,
            after,
            known_paths: HashMap::default(),
        })
    }

    /// Goes one triple further, and adds the columns that get a cost to `reached`.
    pub(super) fn step(&mut self, reached: &mut Vec<ColumnId>) -> Result<()> {
        let rows = self.rows;
        self.before.step(|fork| rows.parents(fork))?;
        self.after.step(|fork| rows.children(fork))?;
        for sweep in [&self.before, &self.after] {
            for &fork in &sweep.frontier {
                let column = rows.column(fork)?;
                if self.columns.lower(column.0, sweep.costs.get(fork)) {
                    reached.push(column);
                }
            }
        }
        Ok(())
    }

    /// Returns the cost of a column that has been reached. It is final.
    #[inline]
    pub(super) fn cost(&self, column: ColumnId) -> Option<u32> {
        let cost = self.columns.get(column.0);
        (cost != UNREACHED).then_some(cost.into())
    }

    /// Returns a lower bound on the cost of the columns that are still to be reached, if there may be any.
    pub(super) fn next_cost(&self) -> Option<u32> {
        let least = self.before.least.min(self.after.least);
        (least != UNREACHED).then(|| u32::from(least + TRIPLE_COST))
    }

    /// Returns a lower bound on this keyword's cost at the columns that `other` is still to reach. Most
    /// matches are literals, which end their paths, and so can be reached only from earlier on them.
    pub(super) fn least_cost_ahead_of(&self, other: &Self) -> u32 {
        u32::from(if other.after.frontier.is_empty() {
            self.least_inner
        } else {
            self.least
        })
    }

    /// Returns the first of the paths that give a reached column its cost.
    pub(super) fn path(&mut self, column: ColumnId) -> Result<PathId> {
        let cost = self.columns.get(column.0);
        let mut first = u32::MAX;
        for fork in self.rows.forks_of(column)? {
            if self.before.costs.get(fork) == cost {
                first = first.min(self.path_to_match(fork)?);
            }
            if self.after.costs.get(fork) == cost {
                first = first.min(self.path_from_match(fork)?);
            }
        }
        Ok(PathId(first))
    }

    /// Returns the first path that goes on from a fork to its cheapest match. Paths are numbered in the
    /// order of their branches, so that one takes the first branch that leads nearer.
    fn path_to_match(&self, mut fork: u32) -> Result<u32> {
        let costs = &self.before.costs;
        let mut path = self.rows.first_path(fork)?;
        while let Some(nearer) = costs.get(fork).checked_sub(TRIPLE_COST)
            && let Some(next) = self
                .rows
                .children(fork)?
                .find(|&it| costs.get(it) == nearer)
        {
            path += self.rows.rank(fork, next)?;
            fork = next;
        }
        Ok(path)
    }

    /// Returns the first path that comes to a fork from its cheapest match.
    fn path_from_match(&mut self, fork: u32) -> Result<u32> {
        let Some(nearer) = self.after.costs.get(fork).checked_sub(TRIPLE_COST) else {
            return self.rows.first_path(fork);
        };
        if let Some(&known) = self.known_paths.get(&fork) {
            return Ok(known);
        }
        let mut first = u32::MAX;
        for parent in self.rows.parents(fork)? {
            if self.after.costs.get(parent) == nearer {
                first = first.min(self.path_from_match(parent)? + self.rows.rank(parent, fork)?);
            }
        }
        self.known_paths.insert(fork, first);
        Ok(first)
    }
}
