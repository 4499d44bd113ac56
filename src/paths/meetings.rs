//! At which nodes do paths with each of several keywords meet, and which of those are best?
//!
//! A meeting costs the triples from its node to each match, along that keyword's path, and a little
//! for a poor match. Two passes over the shared suffixes find each node's best path for a keyword.

use itertools::Itertools;

use super::rows::Rows;
use crate::error::Result;
use crate::ids::{ColumnId, PathId};
use crate::text::Grade;

const STEP: u32 = Grade::COUNT as u32;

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

/// The best paths through each column, for the keywords so far.
pub(super) struct Meetings<'a> {
    rows: &'a Rows,
    columns: usize,
    best: Vec<Vec<Way>>,
}

impl<'a> Meetings<'a> {
    pub(super) fn new(rows: &'a Rows, columns: usize) -> Self {
        Self {
            rows,
            columns,
            best: Vec::new(),
        }
    }

    pub(super) fn add_keyword(&mut self, matches: &[(ColumnId, Grade)]) -> Result<()> {
        let (rows, mut here) = (self.rows, vec![Way::NONE; self.columns]);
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
        let mut best = vec![Way::NONE; self.columns];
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
        self.best.push(best);
        Ok(())
    }

    /// The same paths are given once, at the best of the nodes that they share.
    pub(super) fn best_first(&self) -> impl Iterator<Item = Meeting> {
        let ways = |column: usize| self.best.iter().map(move |best| best[column]);
        let shared =
            (0..self.columns).filter(move |&column| ways(column).all(|way| way != Way::NONE));
        let ranked = shared
            .map(|column| (ways(column).map(|way| way.cost).sum::<u32>(), column))
            .sorted_unstable();
        let meetings = ranked.map(move |(_, column)| Meeting {
            node: ColumnId(column as u32),
            paths: ways(column).map(|way| PathId(way.path)).collect(),
        });
        meetings.unique_by(|meeting| meeting.paths.clone())
    }
}
