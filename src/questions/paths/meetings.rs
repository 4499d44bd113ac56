//! Finds the nodes at which paths for several keywords meet, cheapest first.
//!
//! A meeting costs the sum of its node's [costs](super::connections) for all keywords. Each keyword
//! spreads only until no node that it has yet to reach could be cheaper than the next meeting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::connections::Connections;
use super::tensor::Tensor;
use crate::base::error::Result;
use crate::base::ids::{ColumnId, PathId};
use crate::language::text::Grade;

/// A node at which paths for all keywords meet.
#[derive(Debug, PartialEq)]
pub(super) struct Meeting {
    pub node: ColumnId,
    /// One path for each keyword.
    pub paths: Vec<PathId>,
}

/// The meetings, by cost and then by column. A combination of paths comes once, at the best of the
/// nodes that they share.
pub(super) struct Meetings<'a> {
    keywords: Vec<Connections<'a>>,
    /// The columns that all keywords have reached, with their costs, until they are returned.
    found: BinaryHeap<Reverse<(u32, ColumnId)>>,
    returned: HashSet<Vec<PathId>>,
}

impl<'a> Meetings<'a> {
    /// `matches` has, for each keyword, the columns that it matches and their grades.
    pub(super) fn new(tensor: &'a Tensor, matches: &[Vec<(ColumnId, Grade)>]) -> Result<Self> {
        let mut meetings = Self {
            keywords: Vec::new(),
            found: BinaryHeap::new(),
            returned: HashSet::default(),
        };
        let mut reached = Vec::new();
        for matches in matches {
            reached.clear();
            meetings
                .keywords
                .push(Connections::new(tensor, matches, &mut reached)?);
        }
        meetings.add(&reached);
        Ok(meetings)
    }

    /// Of the columns that a keyword has just reached, keeps those that the others have reached too.
    fn add(&mut self, reached: &[ColumnId]) {
        let shared = reached.iter().filter_map(|&column| {
            let costs = self.keywords.iter().map(|keyword| keyword.cost(column));
            Some(Reverse((costs.sum::<Option<u32>>()?, column)))
        });
        self.found.extend(shared);
    }

    /// Returns a lower bound on the cost of a meeting at a column that a keyword has yet to reach.
    fn bound(&self, keyword: usize) -> Option<u32> {
        let own = &self.keywords[keyword];
        let others = self
            .keywords
            .iter()
            .enumerate()
            .filter(|it| it.0 != keyword);
        let others: u32 = others
            .map(|(_, other)| other.least_cost_ahead_of(own))
            .sum();
        Some(own.next_cost()? + others)
    }

    fn next_meeting(&mut self) -> Result<Option<Meeting>> {
        let mut reached = Vec::new();
        loop {
            let bounds = (0..self.keywords.len()).filter_map(|it| Some((self.bound(it)?, it)));
            let cheapest = self
                .found
                .peek()
                .map_or(u32::MAX, |Reverse((cost, _))| *cost);
            if let Some((_, keyword)) = bounds.min().filter(|&(bound, _)| bound <= cheapest) {
                reached.clear();
                self.keywords[keyword].step(&mut reached)?;
                self.add(&reached);
                continue;
            }
            let Some(Reverse((_, node))) = self.found.pop() else {
                return Ok(None);
            };
            let paths = self.keywords.iter_mut().map(|keyword| keyword.path(node));
            let paths = paths.collect::<Result<Vec<_>>>()?;
            if self.returned.insert(paths.clone()) {
                return Ok(Some(Meeting { node, paths }));
            }
        }
    }
}

impl Iterator for Meetings<'_> {
    type Item = Result<Meeting>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_meeting().transpose()
    }
}
