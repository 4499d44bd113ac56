//! Finds one member of each of some sets, every two within a distance, or shows that none exist.
//!
//! The members are elements under model `e` and classes under `s`. The answer is always the first
//! in lexicographic order, so it does not depend on which postings were stored.

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::gather::Pair;
use super::limits::{Deadline, Halt};
use crate::graph::Searcher;

pub(super) struct Prover<'a, 's> {
    /// The postings that are exact. Any other pair of keywords is looked up in the graph.
    pub exact: &'a [&'a Pair],
    pub searcher: &'a mut Searcher<'s>,
    pub deadline: Deadline<'a>,
    pub distance: u8,
}

impl Prover<'_, '_> {
    /// `sets` has one set, not empty, for each keyword.
    pub(super) fn prove(&mut self, mut sets: Vec<RoaringBitmap>) -> Result<Option<Vec<u32>>, Halt> {
        if let Some(members) = self.probe(sets.clone())? {
            return Ok(Some(members));
        }
        if sets.iter().all(|set| set.len() == 1) || !self.narrow(&mut sets, None)? {
            return Ok(None);
        }
        self.split(sets)
    }

    /// Tries the first member of each set in turn. Where witnesses abound, this finds one.
    fn probe(&mut self, mut sets: Vec<RoaringBitmap>) -> Result<Option<Vec<u32>>, Halt> {
        let mut members = Vec::with_capacity(sets.len());
        for keyword in 0..sets.len() {
            members.extend(sets[keyword].min());
            sets[keyword] = sets[keyword].min().into_iter().collect();
            for later in keyword + 1..sets.len() {
                if !self.semi_join(&mut sets, [keyword, later])? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(members))
    }

    /// Halves the first open set of some that are already narrowed.
    fn split(&mut self, sets: Vec<RoaringBitmap>) -> Result<Option<Vec<u32>>, Halt> {
        let Some(open) = sets.iter().position(|set| set.len() > 1) else {
            return Ok(Some(sets.iter().filter_map(RoaringBitmap::min).collect()));
        };
        if let Some(members) = self.probe(sets.clone())? {
            return Ok(Some(members));
        }
        let middle = sets[open]
            .select((sets[open].len() / 2) as u32)
            .unwrap_or(0);
        let (mut lower, mut upper) = (sets.clone(), sets);
        lower[open].remove_range(middle..);
        upper[open].remove_range(..middle);
        for mut half in [lower, upper] {
            if self.narrow(&mut half, Some(open))?
                && let Some(members) = self.split(half)?
            {
                return Ok(Some(members));
            }
        }
        Ok(None)
    }

    /// Semi-joins until nothing changes; false if a set runs empty. `changed` names the only set
    /// that has changed since they were last narrowed.
    fn narrow(&mut self, sets: &mut [RoaringBitmap], changed: Option<usize>) -> Result<bool, Halt> {
        let pairs: Vec<[usize; 2]> = (0..sets.len()).array_combinations().collect();
        let mut stale: Vec<_> = pairs
            .iter()
            .copied()
            .filter(|pair| changed.is_none_or(|set| pair.contains(&set)))
            .collect();
        loop {
            let effort = |pair: [usize; 2]| {
                let [a, b] = pair.map(|set| sets[set].len());
                (self.posting(pair).is_none(), a.min(b), a.max(b))
            };
            let Some(easiest) = stale.iter().copied().position_min_by_key(effort) else {
                return Ok(true);
            };
            let pair = stale.swap_remove(easiest);
            let sizes = pair.map(|set| sets[set].len());
            if !self.semi_join(sets, pair)? {
                return Ok(false);
            }
            for (set, _) in pair
                .into_iter()
                .zip(sizes)
                .filter(|&(set, size)| sets[set].len() < size)
            {
                for other in pairs
                    .iter()
                    .filter(|other| other.contains(&set) && **other != pair)
                {
                    if !stale.contains(other) {
                        stale.push(*other);
                    }
                }
            }
        }
    }

    fn posting(&self, [a, b]: [usize; 2]) -> Option<&Pair> {
        let is_theirs = |pair: &&&Pair| {
            (pair.owner, pair.partner) == (a, b) || (pair.owner, pair.partner) == (b, a)
        };
        self.exact.iter().find(is_theirs).copied()
    }

    /// Keeps of two sets the members that are near one of the other's. False if there are none.
    fn semi_join(
        &mut self,
        sets: &mut [RoaringBitmap],
        mut pair: [usize; 2],
    ) -> Result<bool, Halt> {
        self.deadline.check()?;
        if let Some(exact) = self.posting(pair) {
            let mut owners = std::mem::take(&mut sets[exact.owner]);
            exact
                .posting
                .narrow(&mut owners, &mut sets[exact.partner], self.distance);
            sets[exact.owner] = owners;
            return Ok(!sets[exact.owner].is_empty());
        }
        pair.sort_by_key(|&set| sets[set].len());
        let [few, many] = pair;
        sets[many] = self.searcher.near(&sets[few], &sets[many], self.distance)?;
        if sets[many].is_empty() {
            return Ok(false);
        }
        if sets[few].len() > 1 {
            sets[few] = self.searcher.near(&sets[many], &sets[few], self.distance)?;
        }
        Ok(true)
    }
}
