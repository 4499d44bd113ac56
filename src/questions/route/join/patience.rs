//! Decides when the posting of two keywords has let so many false prospects through that a finer one pays.
//!
//! Work is counted in the time that it takes to derive a posting for one element. That of a false
//! prospect is blamed on the pairs of keywords that it has failed at.

use std::collections::BTreeMap;

use itertools::Itertools;
use roaring::RoaringBitmap;

use crate::questions::route::Query;
use crate::questions::route::gather::Gathered;
use crate::questions::route::granularity::Granularity;

/// The work of refuting a prospect by a search. It is one more for each [`ELEMENTS_PER_WORK`] that the
/// prospect has.
const SEARCH: u64 = if cfg!(test) { 8 } else { 400 };
const ELEMENTS_PER_WORK: u64 = 4;
/// The work of a prospect that needs no search.
const PROSPECT: u64 = SEARCH / 8;
/// The least work that a pair may cause.
const MIN_ALLOWANCE: u64 = SEARCH * if cfg!(test) { 2 } else { 8 };

struct Account {
    /// About the work of deriving the finer posting, and of starting the join again.
    allowance: u64,
    blamed: u64,
}

pub(super) struct Patience {
    /// An account for each pair whose posting could be finer.
    accounts: BTreeMap<[usize; 2], Account>,
    /// The work on prospects since the last proof.
    unblamed: u64,
}

impl Patience {
    pub(super) fn new(query: &Query<'_>, gathered: &Gathered) -> Self {
        let sizes = Vec::from_iter(gathered.domains.iter().map(RoaringBitmap::len));
        let restart = sizes.iter().sum::<u64>() / ELEMENTS_PER_WORK;
        let pairs = (0..sizes.len()).array_combinations();
        let accounts = pairs.filter_map(|pair @ [a, b]| {
            let finer = Granularity::STEPS[gathered.next_step(pair, query)?];
            let batches = finer.max_searches / Granularity::STEPS[0].max_searches;
            let work = (sizes[a] + sizes[b]) * batches as u64 + restart;
            let account = Account {
                allowance: work.max(MIN_ALLOWANCE),
                blamed: 0,
            };
            Some((pair, account))
        });
        Self {
            accounts: accounts.collect(),
            unblamed: 0,
        }
    }

    /// Counts a prospect that was narrowed, and split into so many.
    pub(super) fn count_prospect(&mut self, children: usize) {
        self.unblamed += PROSPECT + children as u64;
    }

    /// Counts a search among so many elements.
    pub(super) fn count_search(&mut self, elements: u64) {
        self.unblamed += SEARCH + elements / ELEMENTS_PER_WORK;
    }

    /// Divides the work since the last proof among some pairs. There are none after a true prospect.
    pub(super) fn blame(&mut self, pairs: &[[usize; 2]]) {
        let work = std::mem::take(&mut self.unblamed);
        for pair in pairs {
            if let Some(account) = self.accounts.get_mut(pair) {
                account.blamed += work.div_ceil(pairs.len() as u64);
            }
        }
    }

    /// Once some pair has used its allowance, returns all that have used half of theirs.
    pub(super) fn pairs_to_refine(&self) -> Option<Vec<[usize; 2]>> {
        let is_due = self.accounts.values().any(|it| it.blamed >= it.allowance);
        let nearly = self
            .accounts
            .iter()
            .filter(|(_, it)| 2 * it.blamed >= it.allowance);
        is_due.then(|| nearly.map(|(&pair, _)| pair).collect())
    }
}
