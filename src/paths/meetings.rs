//! At which nodes do paths with each of several keywords meet, and which of those are best?
//!
//! A meeting costs the triples from its node to each match, along that keyword's path, and a little
//! for a poor match. Each node's best path for a keyword is found by reading the keyword's paths if
//! they are few, and else by two passes over all shared suffixes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;

use itertools::Itertools;

use super::tensor::Tensor;
use crate::error::Result;
use crate::ids::{ColumnId, PathId};
use crate::text::Grade;

const STEP: u32 = Grade::COUNT as u32;
/// To read one path takes about as long as to pass so many forks.
const FORKS_PER_PATH: u64 = if cfg!(test) { 6 } else { 32 };

/// A path to or from a match. Its cost comes first, so the least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    cost: u32,
    /// The path's id, or its rank among those of a fork.
    path: u32,
}

impl Way {
    const NONE: Self = Self {
        cost: u32::MAX,
        path: u32::MAX,
    };

    fn extended(self, cost: u32, path: u32) -> Self {
        if self == Self::NONE {
            self
        } else {
            Self {
                cost: self.cost + cost,
                path: self.path + path,
            }
        }
    }
}

pub(super) struct Meeting {
    pub node: ColumnId,
    /// One for each keyword.
    pub paths: Vec<PathId>,
}

/// The best way of each column that has one, by column.
type Ways = Vec<(ColumnId, Way)>;

/// The best paths through each column, for the keywords so far.
pub(super) struct Meetings<'a> {
    tensor: &'a Tensor,
    best: Vec<Ways>,
}

impl<'a> Meetings<'a> {
    pub(super) fn new(tensor: &'a Tensor) -> Self {
        Self {
            tensor,
            best: Vec::new(),
        }
    }

    pub(super) fn add_keyword(&mut self, matches: &[(ColumnId, Grade)]) -> Result<()> {
        let columns = matches.iter().map(|&(column, _)| column).collect_vec();
        let paths = self.tensor.count(&Tensor::halves(&columns))?;
        let are_few = paths * FORKS_PER_PATH < self.tensor.rows.forks() as u64;
        let ways = if are_few {
            self.along_paths(matches)?
        } else {
            self.in_two_passes(matches)?
        };
        self.best.push(ways);
        Ok(())
    }

    fn along_paths(&self, matches: &[(ColumnId, Grade)]) -> Result<Ways> {
        let mut ways = Ways::new();
        for &(matched, grade) in matches {
            for id in self.tensor.union(Tensor::halves(&[matched])) {
                let id = id?;
                let columns = self.tensor.row(id)?.columns;
                let Some(position) = columns.iter().position(|&column| column == matched) else {
                    continue;
                };
                ways.extend(columns.into_iter().enumerate().map(|(place, column)| {
                    let cost = u32::from(grade.0) + STEP * place.abs_diff(position) as u32;
                    (column, Way { cost, path: id.0 })
                }));
            }
        }
        ways.sort_unstable();
        ways.dedup_by_key(|&mut (column, _)| column);
        Ok(ways)
    }

    fn in_two_passes(&self, matches: &[(ColumnId, Grade)]) -> Result<Ways> {
        let (rows, columns) = (&self.tensor.rows, self.tensor.numbering.len());
        let mut here = vec![Way::NONE; columns];
        for &(column, grade) in matches {
            here[column.index()] = Way {
                cost: grade.0.into(),
                path: 0,
            };
        }
        let mut below = Vec::<Way>::with_capacity(rows.forks());
        for fork in 0..rows.forks() {
            let onward = rows
                .branches(fork)?
                .map(|(next, rank)| below[next].extended(STEP, rank));
            below.push(onward.fold(here[rows.column(fork)?.index()], Way::min));
        }
        let (mut firsts, mut above) = (vec![u32::MAX; rows.forks()], vec![Way::NONE; rows.forks()]);
        rows.blocks()?
            .for_each(|block| firsts[block.root as usize] = block.first);
        let mut best = vec![Way::NONE; columns];
        for fork in (0..rows.forks()).rev() {
            let (column, first) = (rows.column(fork)?.index(), firsts[fork]);
            let from_match = above[fork].min(here[column].extended(0, first));
            best[column] = best[column]
                .min(from_match)
                .min(below[fork].extended(0, first));
            for (next, rank) in rows.branches(fork)? {
                firsts[next] = firsts[next].min(first + rank);
                above[next] = above[next].min(from_match.extended(STEP, rank));
            }
        }
        let ways = (0..).map(ColumnId).zip(best);
        Ok(ways.filter(|&(_, way)| way != Way::NONE).collect())
    }

    /// The same paths are given once, at the best of the nodes that they share.
    pub(super) fn best_first(&self) -> impl Iterator<Item = Meeting> {
        let ways = |column: ColumnId| {
            self.best.iter().map(move |ways| {
                let place = ways.binary_search_by_key(&column, |&(column, _)| column);
                Some(ways[place.ok()?].1)
            })
        };
        let fewest = self.best.iter().min_by_key(|ways| ways.len());
        let shared = fewest.into_iter().flatten().filter_map(|&(column, _)| {
            let cost: Option<u32> = ways(column).map(|way| Some(way?.cost)).sum();
            Some((cost?, column))
        });
        let mut waiting: BinaryHeap<_> = shared.map(Reverse).collect();
        let meetings =
            iter::from_fn(move || waiting.pop()).map(move |Reverse((_, node))| Meeting {
                node,
                paths: ways(node).flatten().map(|way| PathId(way.path)).collect(),
            });
        meetings.unique_by(|meeting| meeting.paths.clone())
    }
}
