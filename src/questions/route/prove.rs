//! Proves or refutes a prospect: it picks one member from each keyword's set so that every two are
//! within a distance, or shows that this is impossible.
//!
//! This is a backtracking search that runs semi-joins after each choice. The members are elements
//! under model `e` and classes under `s`. The answer is always the first in lexicographic order, so
//! it does not depend on which postings were stored.

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::Query;
use super::gather::Pair;
use crate::base::deadline::Interrupt;
use crate::storage::graph::{Known, Searcher, ascending};

/// The greedy try looks at one member of a set first, and then at this many times more each time.
const WINDOW_GROWTH: usize = if cfg!(test) { 2 } else { 32 };

/// For two elements and a distance, whether a search has found them within it.
pub(super) type KnownPairs = HashMap<([u32; 2], u8), bool>;

/// Searches for a witness of one prospect.
pub(super) struct Prover<'a, 's> {
    pub query: &'a Query<'a>,
    /// The postings that are exact. For any other pair of keywords, the graph is searched.
    pub exact: &'a [&'a Pair],
    pub searcher: &'a mut Searcher<'s>,
    pub distance: u8,
    /// Prospects share their first members, so the same two are asked about again and again.
    pub known_pairs: &'a mut KnownPairs,
}

impl Prover<'_, '_> {
    /// Returns one member for each keyword, if a witness exists. It suits sets on which the greedy try
    /// has failed.
    pub(super) fn backtrack(
        &mut self,
        mut sets: Vec<RoaringBitmap>,
    ) -> Result<Option<Vec<u32>>, Interrupt> {
        if sets.iter().any(RoaringBitmap::is_empty) || !self.narrow(&mut sets, None)? {
            return Ok(None);
        }
        self.split(sets)
    }

    /// Keeps of the sets of two keywords the members that are near a member of the other.
    pub(super) fn near_each_other(
        &mut self,
        pair: [usize; 2],
        own: [RoaringBitmap; 2],
    ) -> Result<[RoaringBitmap; 2], Interrupt> {
        let mut sets = vec![RoaringBitmap::new(); self.query.keywords.len()];
        pair.into_iter()
            .zip(own)
            .for_each(|(keyword, set)| sets[keyword] = set);
        if !self.semi_join(&mut sets, pair)? {
            return Ok(Default::default());
        }
        Ok(pair.map(|keyword| std::mem::take(&mut sets[keyword])))
    }

    /// Picks from each set in turn the first member that is near all earlier picks, without
    /// backtracking. This is cheap, and usually succeeds where there are many witnesses. A failure proves
    /// nothing.
    pub(super) fn try_greedily(
        &mut self,
        sets: impl Iterator<Item = impl Iterator<Item = u32>>,
    ) -> Result<Option<Vec<u32>>, Interrupt> {
        let mut picks: Vec<RoaringBitmap> = Vec::new();
        'sets: for (keyword, set) in sets.enumerate() {
            let mut rest = set.peekable();
            let mut window = 1;
            'windows: while rest.peek().is_some() {
                let mut tried = picks.clone();
                tried.push(ascending(rest.by_ref().take(window)));
                window = window.saturating_mul(WINDOW_GROWTH);
                for earlier in 0..keyword {
                    if !self.semi_join(&mut tried, [earlier, keyword])? {
                        continue 'windows;
                    }
                }
                picks.push(tried[keyword].min().into_iter().collect());
                continue 'sets;
            }
            return Ok(None);
        }
        Ok(Some(picks.iter().filter_map(RoaringBitmap::min).collect()))
    }

    /// Searches sets that are already narrowed, by halving the first that has several members.
    ///
    /// One round of semi-joins can refute a whole half, where trying the members one by one would
    /// take a round for each. The lower half goes first, to keep the lexicographic order.
    fn split(&mut self, sets: Vec<RoaringBitmap>) -> Result<Option<Vec<u32>>, Interrupt> {
        let Some(open) = sets.iter().position(|set| set.len() > 1) else {
            // The sets are narrowed and have one member each, so every two of those are near.
            return Ok(Some(sets.iter().filter_map(RoaringBitmap::min).collect()));
        };
        if let Some(members) = self.try_greedily(sets.iter().map(RoaringBitmap::iter))? {
            return Ok(Some(members));
        }
        let middle = sets[open]
            .select((sets[open].len() / 2) as u32)
            .unwrap_or(0);
        let mut lower = sets.clone();
        let mut upper = sets;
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

    /// Runs semi-joins until nothing changes. Returns false if a set becomes empty.
    ///
    /// If only one set has changed since the last call, `changed` names it, and the work starts
    /// from its pairs alone.
    fn narrow(
        &mut self,
        sets: &mut [RoaringBitmap],
        changed: Option<usize>,
    ) -> Result<bool, Interrupt> {
        let pairs: Vec<[usize; 2]> = (0..sets.len()).array_combinations().collect();
        let mut stale = pairs.clone();
        stale.retain(|pair| changed.is_none_or(|set| pair.contains(&set)));
        loop {
            // Pairs with a posting go first, and then small sets. They are cheap, and shrink the
            // sets for the pairs that need a search of the graph.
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
            for (set, size) in pair.into_iter().zip(sizes) {
                let has_shrunk = sets[set].len() < size;
                for other in pairs.iter().filter(|it| has_shrunk && it.contains(&set)) {
                    if *other != pair && !stale.contains(other) {
                        stale.push(*other);
                    }
                }
            }
        }
    }

    /// Returns the exact posting of two keywords, if there is one.
    fn posting(&self, [a, b]: [usize; 2]) -> Option<&Pair> {
        self.exact
            .iter()
            .copied()
            .find(|pair| pair.other_than(a) == Some(b))
    }

    /// Keeps in each of two sets the members that are near a member of the other. Returns false if
    /// there are none.
    fn semi_join(
        &mut self,
        sets: &mut [RoaringBitmap],
        mut pair: [usize; 2],
    ) -> Result<bool, Interrupt> {
        self.query.deadline.check()?;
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
        if let (1, Some(a), Some(b)) = (sets[many].len(), sets[few].min(), sets[many].min()) {
            let key = ([a, b], self.distance);
            let is_near = match self.known_pairs.get(&key) {
                Some(&is_near) => is_near,
                None => !self.near(sets, pair)?.is_empty(),
            };
            self.known_pairs.insert(key, is_near);
            return Ok(is_near);
        }
        sets[many] = self.near(sets, [few, many])?;
        if sets[many].is_empty() {
            return Ok(false);
        }
        // A single member is near all that was just kept, so it needs no search back.
        if sets[few].len() > 1 {
            sets[few] = self.near(sets, [many, few])?;
        }
        Ok(true)
    }

    /// Searches the graph for the members of the second set that are near a member of the first.
    fn near(
        &mut self,
        sets: &[RoaringBitmap],
        pair: [usize; 2],
    ) -> Result<RoaringBitmap, Interrupt> {
        let [seeds, targets] = pair.map(|keyword| (keyword, &sets[keyword]));
        // Comparing whole half postings would cost more than a search from the few seeds of a proof.
        let half = self.query.keywords[targets.0].half(self.query.generation, targets.1);
        let known = Known {
            seeds: None,
            targets: half?,
        };
        Ok(self
            .searcher
            .near(seeds.1, targets.1, self.distance, known)?)
    }
}
