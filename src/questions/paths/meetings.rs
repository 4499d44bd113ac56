//! Finds the nodes at which paths for several keywords meet, and ranks them.
//!
//! For each keyword, the cost of a node is the number of triples between it and a match along one
//! path, with the grade of the match breaking ties. A meeting costs the sum over all keywords. The
//! best path for each node is found by reading the keyword's paths if they are few, and otherwise
//! by two passes over the DAG of shared suffixes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;

use itertools::Itertools;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use super::tensor::Tensor;
use crate::base::error::{Error, Result};
use crate::base::ids::{ColumnId, PathId};
use crate::language::text::Grade;
use crate::read::keyword::Keyword;

/// The cost of one triple. It is above every grade, so that distance counts first.
const TRIPLE_COST: u32 = Grade::COUNT as u32;
/// Reading one path takes about as long as visiting this many forks in the two passes.
const FORKS_PER_PATH: u64 = if cfg!(test) { 6 } else { 32 };

/// A path that connects a node with a match, and its cost. The cheapest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Connection {
    cost: u32,
    /// The path's id or, while only its suffix is known, its rank among the paths of a fork.
    path: u32,
}

impl Connection {
    const NONE: Self = Self {
        cost: u32::MAX,
        path: u32::MAX,
    };

    /// Adds to the cost and to the path's id or rank. [`Self::NONE`] stays as it is.
    fn extended(self, cost: u32, path: u32) -> Self {
        if self == Self::NONE {
            return self;
        }
        Self {
            cost: self.cost + cost,
            path: self.path + path,
        }
    }
}

/// A node at which paths for all keywords meet.
pub(super) struct Meeting {
    pub node: ColumnId,
    /// One path for each keyword.
    pub paths: Vec<PathId>,
}

/// The best connection of each column that has one, sorted by column.
type Connections = Vec<(ColumnId, Connection)>;

/// The best connections of all columns, for each keyword.
pub(super) struct Meetings<'a> {
    tensor: &'a Tensor,
    best: Vec<Connections>,
}

impl<'a> Meetings<'a> {
    /// Connects the keywords, side by side. `matches` gives the columns that one matches, and their grades.
    pub(super) fn new(
        tensor: &'a Tensor,
        keywords: &'a [Keyword],
        matches: impl Fn(&'a Keyword) -> Result<Vec<(ColumnId, Grade)>> + Sync,
    ) -> Result<Self> {
        let mut meetings = Self {
            tensor,
            best: Vec::new(),
        };
        let best = keywords
            .par_iter()
            .map(|keyword| meetings.connections(&matches(keyword)?));
        // The threads of rayon's global pool would be missing in a forked process.
        let threads = ThreadPoolBuilder::new().num_threads(keywords.len()).build();
        let threads = threads.map_err(Error::no_threads)?;
        meetings.best = threads.install(|| best.collect::<Result<_>>())?;
        Ok(meetings)
    }

    fn connections(&self, matches: &[(ColumnId, Grade)]) -> Result<Connections> {
        let columns = matches.iter().map(|&(column, _)| column).collect_vec();
        let paths = self.tensor.count(&Tensor::halves(&columns))?;
        if paths * FORKS_PER_PATH < self.tensor.rows.forks() as u64 {
            self.along_paths(matches)
        } else {
            self.in_two_passes(matches)
        }
    }

    /// Finds the best connections by reading every path that contains a match.
    fn along_paths(&self, matches: &[(ColumnId, Grade)]) -> Result<Connections> {
        let mut connections = Connections::new();
        for &(matched, grade) in matches {
            for id in self.tensor.union(Tensor::halves(&[matched])) {
                let id = id?;
                let columns = self.tensor.row(id)?.columns;
                let Some(position) = columns.iter().position(|&column| column == matched) else {
                    continue;
                };
                connections.extend(columns.into_iter().enumerate().map(|(index, column)| {
                    let cost = u32::from(grade.0) + TRIPLE_COST * index.abs_diff(position) as u32;
                    (column, Connection { cost, path: id.0 })
                }));
            }
        }
        connections.sort_unstable();
        connections.dedup_by_key(|&mut (column, _)| column);
        Ok(connections)
    }

    /// Finds the same connections in time linear in the size of the DAG. The first pass finds each
    /// fork's best match further along its paths, and the second its best match earlier on them.
    fn in_two_passes(&self, matches: &[(ColumnId, Grade)]) -> Result<Connections> {
        let rows = &self.tensor.rows;
        let columns = self.tensor.numbering.len();
        let mut at_column = vec![Connection::NONE; columns];
        for &(column, grade) in matches {
            let best = &mut at_column[column.index()];
            *best = Connection {
                cost: best.cost.min(grade.0.into()),
                path: 0,
            };
        }
        // A fork comes after those that it branches to, so theirs are known when it is reached.
        let dag = rows.dag()?;
        let mut below = Vec::<Connection>::with_capacity(rows.forks());
        for fork in 0..rows.forks() {
            let onward = dag
                .branches(fork)
                .map(|(next, rank)| below[next].extended(TRIPLE_COST, rank));
            below.push(onward.fold(at_column[dag.column(fork).index()], Connection::min));
        }
        // `first_ids` is the smallest id of a path through each fork. Adding it to a rank gives an
        // id, and picks the first of equally good paths.
        let mut first_ids = vec![u32::MAX; rows.forks()];
        let mut above = vec![Connection::NONE; rows.forks()];
        rows.blocks()?
            .for_each(|block| first_ids[block.root as usize] = block.first);
        let mut best = vec![Connection::NONE; columns];
        for fork in (0..rows.forks()).rev() {
            let column = dag.column(fork).index();
            let first = first_ids[fork];
            let from_match = above[fork].min(at_column[column].extended(0, first));
            best[column] = best[column]
                .min(from_match)
                .min(below[fork].extended(0, first));
            for (next, rank) in dag.branches(fork) {
                first_ids[next] = first_ids[next].min(first + rank);
                above[next] = above[next].min(from_match.extended(TRIPLE_COST, rank));
            }
        }
        let connections = (0..).map(ColumnId).zip(best);
        Ok(connections
            .filter(|&(_, connection)| connection != Connection::NONE)
            .collect())
    }

    /// Returns the meetings, cheapest first. A combination of paths is returned once, at the best
    /// of the nodes that they share.
    pub(super) fn best_first(&self) -> impl Iterator<Item = Meeting> {
        let connections = |column: ColumnId| {
            self.best.iter().map(move |connections| {
                let index = connections.binary_search_by_key(&column, |&(column, _)| column);
                Some(connections[index.ok()?].1)
            })
        };
        // All lists are sorted by column, so each is read once, in step with the first.
        let mut lists = self
            .best
            .iter()
            .map(|list| list.iter().peekable())
            .collect_vec();
        let shared = self
            .best
            .iter()
            .take(1)
            .flatten()
            .filter_map(|&(column, _)| {
                let costs = lists.iter_mut().map(|list| {
                    while list.next_if(|it| it.0 < column).is_some() {}
                    Some(list.next_if(|it| it.0 == column)?.1.cost)
                });
                Some((costs.sum::<Option<u32>>()?, column))
            });
        let mut queue: BinaryHeap<_> = shared.map(Reverse).collect();
        let meetings = iter::from_fn(move || queue.pop()).map(move |Reverse((_, node))| Meeting {
            node,
            paths: connections(node)
                .flatten()
                .map(|connection| PathId(connection.path))
                .collect(),
        });
        meetings.unique_by(|meeting| meeting.paths.clone())
    }
}
