//! The join for one range of distances, which gets its postings only as far as it comes to need them.
//!
//! A plan at a long distance can be among the best only if its matches and sources are cheap. So a tier
//! starts with the elements that have the lowest [floors](super::floors). Its join is right up to a
//! *ceiling*, which is the least cost of a witness with any other element. On reaching that, it starts
//! again with more elements. It also starts again, with finer postings, after too many false prospects.
//!
//! Hub labels and half postings hold for all sources together. So if some are left out, the first
//! postings are *wide*: they use the links of all sources, and each witness is checked against the
//! scope. Only if too many fail are the postings derived within the scope.

use std::ops::RangeInclusive;
use std::time::Instant;

use roaring::RoaringBitmap;

use super::gather::{Gathered, Gatherer};
use super::join::{Join, JoinOutcome};
use super::{Query, Trace};
use crate::base::deadline::{Interrupt, milliseconds_since};
use crate::storage::graph::{Scope, Searcher};

pub(super) struct Tier<'a> {
    query: &'a Query<'a>,
    pub distances: RangeInclusive<u8>,
    /// Every witness at these distances that costs less than this has been dealt with.
    pub settled: u32,
    pub ceiling: u32,
    /// The number of elements that the tier was last opened with.
    pub elements: u64,
    is_wide: bool,
    join: Option<Join<'a>>,
}

impl<'a> Tier<'a> {
    /// Makes a tier that has no postings yet, and no witness that costs less than `settled`.
    pub(super) fn new(
        query: &'a Query<'a>,
        distances: RangeInclusive<u8>,
        settled: u32,
        scope: &Scope,
    ) -> Self {
        Self {
            query,
            distances,
            settled,
            ceiling: settled,
            elements: 0,
            is_wide: query.finds_links && !matches!(scope, Scope::All),
            join: None,
        }
    }

    /// Gets the postings of some elements of each keyword, its *domain*. The domains must have every
    /// witness that costs less than `ceiling`.
    pub(super) fn open(
        &mut self,
        (domains, ceiling): (Vec<RoaringBitmap>, u32),
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<(), Interrupt> {
        self.elements = domains.iter().map(RoaringBitmap::len).sum();
        self.ceiling = ceiling;
        let gathered = Gathered {
            domains,
            pairs: Vec::new(),
            steps: Default::default(),
            limit: *self.distances.end(),
            is_wide: self.is_wide,
        };
        self.gather(gathered, searcher, trace)
    }

    fn gather(
        &mut self,
        known: Gathered,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<(), Interrupt> {
        self.join = None;
        let Some(gathered) = Gatherer::new(self.query, known).gather(searcher, trace)? else {
            self.settled = self.ceiling;
            return Ok(());
        };
        let joining = Instant::now();
        self.join = Some(Join::new(self.query, gathered, self.distances.clone())?);
        trace.explanation.join_ms += milliseconds_since(joining);
        Ok(())
    }

    /// Deals with the witnesses that cost less than `end`, as far as the ceiling allows and they can be
    /// among the best.
    pub(super) fn advance(
        &mut self,
        end: u32,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<(), Interrupt> {
        while let Some(mut join) = self.join.take() {
            let joining = Instant::now();
            let outcome = join.run(&mut self.settled, end.min(self.ceiling), searcher, trace);
            trace.explanation.join_ms += milliseconds_since(joining);
            let known = match outcome? {
                JoinOutcome::Paused => {
                    self.settled = self.settled.min(self.ceiling);
                    self.join = Some(join);
                    break;
                }
                JoinOutcome::NeedsFinerPostings(pairs) => {
                    join.into_gathered().without(&pairs, self.query)
                }
                JoinOutcome::NeedsScopedPostings => {
                    self.is_wide = false;
                    Gathered {
                        pairs: Vec::new(),
                        is_wide: false,
                        ..join.into_gathered()
                    }
                }
            };
            self.gather(known, searcher, trace)?;
        }
        Ok(())
    }
}
