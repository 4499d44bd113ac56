//! Gets a pair posting for every two keywords, from the database or by searching the graph.
//!
//! A keyword's *domain* is the set of its elements that can still be in a witness. Under model `e`,
//! an element without a partner for some other keyword is removed from it. So each posting shrinks
//! the domains that the next one has to cover, and the pairs with the smallest domains go first.

use std::time::Instant;

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::granularity::Granularity;
use super::{Model, Query, Trace};
use crate::base::deadline::{Interrupt, milliseconds_since};
use crate::base::error::Result;
use crate::storage::graph::Searcher;
use crate::storage::kerg::{
    KeyCursor, Level, MIN_HALF_ELEMENTS, PairPosting, Seeds, StoredWord, stored_posting,
};

/// The postings of the rarest keyword are exact up to so many elements, at any granularity.
const MAX_EXACT_RAREST: usize = if cfg!(test) { 6 } else { 1024 };

/// The posting of two keywords, which are given by their indexes in [`Query::keywords`].
pub(super) struct Pair {
    /// The keyword whose groups are the posting's rows.
    pub owner: usize,
    /// The keyword whose groups are the bits of each row.
    pub partner: usize,
    pub posting: PairPosting,
    pub level: Level,
    /// Whether the partners share their bits in chunks.
    pub is_coarse: bool,
    /// The size of the posting in the index, unless it was derived.
    stored_bytes: Option<usize>,
}

impl Pair {
    /// Returns the pair's other keyword, if `keyword` is one of its two.
    pub(super) fn other_than(&self, keyword: usize) -> Option<usize> {
        (keyword == self.owner)
            .then_some(self.partner)
            .or((keyword == self.partner).then_some(self.owner))
    }

    /// Returns a cursor over the side of the posting that belongs to `keyword`.
    pub(super) fn cursor(&self, keyword: usize) -> KeyCursor<'_> {
        if keyword == self.owner {
            self.posting.owner_cursor()
        } else {
            self.posting.partner_cursor()
        }
    }

    /// Returns whether the posting is as fine as the query's model.
    pub(super) fn is_exact(&self, query: &Query<'_>) -> bool {
        self.level == query.options.model.level() && !self.is_coarse
    }
}

/// The input of the join.
pub(super) struct Gathered {
    /// For each keyword, the elements that can still be in a witness.
    pub domains: Vec<RoaringBitmap>,
    pub pairs: Vec<Pair>,
    /// Whether the postings use the links of sources that the query leaves out.
    pub is_wide: bool,
}

impl Gathered {
    /// Returns whether every pair of keywords has a posting that is as fine as the query's model.
    pub(super) fn is_exact(&self, query: &Query<'_>) -> bool {
        let exact = self.pairs.iter().filter(|pair| pair.is_exact(query));
        2 * exact.count() == self.domains.len() * (self.domains.len() - 1)
    }
}

/// Collects the postings of one query at one granularity.
pub(super) struct Gatherer<'a> {
    query: &'a Query<'a>,
    granularity: Granularity,
    domains: Vec<RoaringBitmap>,
    pairs: Vec<Pair>,
    is_wide: bool,
    /// A cache of database lookups: a keyword, a level, and the word's entry if the level covers
    /// it.
    stored: Vec<(usize, Level, Option<StoredWord>)>,
}

impl<'a> Gatherer<'a> {
    /// Starts from the narrowed domains and exact postings of a `coarser` attempt.
    pub(super) fn new(query: &'a Query<'a>, granularity: Granularity, coarser: Gathered) -> Self {
        let Gathered {
            domains,
            mut pairs,
            is_wide,
        } = coarser;
        pairs.retain(|pair| pair.is_exact(query));
        Self {
            query,
            granularity,
            domains,
            pairs,
            is_wide,
            stored: Vec::new(),
        }
    }

    /// Gets the missing postings. Returns `None` if a domain becomes empty, as there is no plan
    /// then.
    pub(super) fn gather(
        mut self,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<Option<Gathered>, Interrupt> {
        let mut pending: Vec<[usize; 2]> = Vec::new();
        if self.query.options.model != Model::Ks {
            let is_kept =
                |&[a, b]: &[usize; 2]| self.pairs.iter().any(|pair| pair.other_than(a) == Some(b));
            pending.extend(
                (0..self.domains.len())
                    .array_combinations()
                    .filter(|pair| !is_kept(pair)),
            );
        }
        if !self.halves_meet(&pending, trace)? || !self.narrow_by_stored_sources(&pending, trace)? {
            return Ok(None);
        }
        while let Some([few, many]) = self.take_cheapest(&mut pending) {
            self.query.deadline.check()?;
            let started = Instant::now();
            let pair = match self.stored_pair(few, many)? {
                Some(pair) => pair,
                None if self.is_left_out(few, many) => continue,
                None if self.is_wide => self.derived_pair(few, many, &mut searcher.unscoped())?,
                None => self.derived_pair(few, many, searcher)?,
            };
            if !self.apply(&pair, started, trace)? {
                return Ok(None);
            }
            self.pairs.push(pair);
        }
        Ok(Some(Gathered {
            domains: self.domains,
            pairs: self.pairs,
            is_wide: self.is_wide,
        }))
    }

    /// Returns false if the half postings of two keywords show that they are not connected. If a keyword
    /// is rare, none is read, as its pairs are quick to derive and leave little of the others.
    fn halves_meet(&self, pairs: &[[usize; 2]], trace: &mut Trace) -> Result<bool> {
        if self
            .domains
            .iter()
            .any(|it| it.len() < MIN_HALF_ELEMENTS as u64)
        {
            return Ok(true);
        }
        for &pair in pairs {
            let known = self.query.known(pair.map(|it| (it, &self.domains[it])))?;
            if let Some((a, b)) = known.seeds.zip(known.targets)
                && a.meeting(b, self.query.d_max) == Some(false)
            {
                trace.connected.insert(pair, false);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Narrows the domains by all stored postings before any is derived, because reading is far
    /// cheaper than deriving. Returns false if a domain becomes empty.
    fn narrow_by_stored_sources(
        &mut self,
        pairs: &[[usize; 2]],
        trace: &mut Trace,
    ) -> Result<bool> {
        let is_costly = self
            .domains
            .iter()
            .all(|domain| domain.len() > self.granularity.coarse_threshold);
        // The pass gains nothing if a rare keyword will shrink the domains anyway, if there is no
        // other pair to help, or if the model does not narrow domains.
        if !is_costly || pairs.len() < 2 || self.query.options.model != Model::E {
            return Ok(true);
        }
        for &[few, many] in pairs {
            let started = Instant::now();
            if let Some(pair) = self.stored_pair(few, many)?
                && !self.apply(&pair, started, trace)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Removes and returns the pending pair with the smallest domain, that keyword first. The
    /// choice is made anew each time, because the domains shrink.
    fn take_cheapest(&self, pending: &mut Vec<[usize; 2]>) -> Option<[usize; 2]> {
        let size = |&keyword: &usize| self.domains[keyword].len();
        pending.iter_mut().for_each(|pair| pair.sort_by_key(size));
        let cheapest = pending
            .iter()
            .position_min_by_key(|pair| pair.each_ref().map(size))?;
        Some(pending.remove(cheapest))
    }

    /// Returns whether the searches from a keyword have to be shared by chunks of its elements.
    fn is_coarse(&self, keyword: usize) -> bool {
        // False connections of the rarest keyword are the most costly, so it is kept exact for longer.
        let min_exact = if keyword == 0 { MAX_EXACT_RAREST } else { 0 };
        self.query.options.model == Model::E
            && self.domains[keyword].len() > self.granularity.max_searches.max(min_exact) as u64
    }

    /// Returns whether a posting is too costly to derive at this granularity.
    fn is_left_out(&self, few: usize, many: usize) -> bool {
        let [seeds, targets] = [few, many].map(|keyword| self.domains[keyword].len());
        let has_posting = |keyword| {
            self.pairs
                .iter()
                .any(|pair| pair.other_than(keyword).is_some())
        };
        self.is_coarse(few)
            && has_posting(few)
            && has_posting(many)
            && seeds + targets > self.granularity.max_elements
    }

    /// Reads the finest suitable posting that is stored for two keywords.
    fn stored_pair(&mut self, few: usize, many: usize) -> Result<Option<Pair>> {
        if !self.query.uses_stored {
            return Ok(None);
        }
        let levels: &[Level] = match self.query.options.model {
            // With few elements an exact posting is quick to derive. A posting of sources would
            // cost more in failed proofs than it saves.
            Model::E if self.domains[few].len() <= self.granularity.coarse_threshold => {
                &[Level::Element]
            }
            Model::E => &[Level::Element, Level::Source],
            Model::S => &[Level::Class],
            Model::D | Model::Ks => &[Level::Source],
        };
        for &level in levels {
            let a = self.stored_word(few, level)?;
            if self.stored[a].2.is_none() {
                continue;
            }
            let b = self.stored_word(many, level)?;
            if let (Some(a), Some(b)) = (&self.stored[a].2, &self.stored[b].2) {
                let (owner, partner, words) = if a.rank >= b.rank {
                    (few, many, (a, b))
                } else {
                    (many, few, (b, a))
                };
                let generation = self.query.generation;
                let (posting, bytes) =
                    stored_posting(&generation.postings.base, level, words, generation.d_max())?;
                return Ok(Some(Pair {
                    owner,
                    partner,
                    posting,
                    level,
                    is_coarse: false,
                    stored_bytes: Some(bytes),
                }));
            }
        }
        Ok(None)
    }

    /// Looks a keyword up at a level, unless that is cached, and returns its index in
    /// `self.stored`.
    fn stored_word(&mut self, index: usize, level: Level) -> Result<usize> {
        if let Some(known) = self
            .stored
            .iter()
            .position(|entry| (entry.0, entry.1) == (index, level))
        {
            return Ok(known);
        }
        let word = self.query.keywords[index].stored(self.query.generation, level)?;
        self.stored.push((index, level, word));
        Ok(self.stored.len() - 1)
    }

    /// Makes a posting from the near pairs if they cover it, and otherwise by searching the graph. The
    /// searches start from the keyword with `few` elements, because each takes a bit in every row.
    fn derived_pair(&self, few: usize, many: usize, searcher: &mut Searcher<'_>) -> Result<Pair> {
        let query = self.query;
        let graph = &query.generation.graph;
        let level = query.options.model.level();
        let grouping = level.grouping(graph)?;
        let sides @ [(_, own), (_, targets)] = [few, many].map(|it| (it, &self.domains[it]));
        let is_coarse = self.is_coarse(few);
        let seeds = if is_coarse {
            let names = query.keywords[few].names_and_others().0.iter();
            let names = names.map(|graded| graded & own).union();
            let sources = Level::Source.grouping(graph)?.groups(own);
            Seeds::in_chunks(self.granularity.chunks(own, &names, &sources))
        } else {
            Seeds::grouped(own, grouping)
        };
        let near = query.near.covering(query, sides)?;
        let relation = match &near {
            Some(near) => {
                let side = usize::from(few > many);
                near.relate(graph, (side, &seeds.numbered), targets, query.d_max)?
            }
            None => searcher.relate(&seeds.numbered, targets, query.d_max, query.known(sides)?)?,
        };
        Ok(Pair {
            owner: many,
            partner: few,
            posting: PairPosting::of(seeds, relation, grouping, query.d_max),
            level,
            is_coarse,
            stored_bytes: near.and_then(|near| near.stored_bytes()),
        })
    }

    /// Narrows the domains by a posting, and records it in `trace`. Returns false if it shows that
    /// there is no plan.
    fn apply(&mut self, pair: &Pair, started: Instant, trace: &mut Trace) -> Result<bool> {
        let indexes = [pair.owner.min(pair.partner), pair.owner.max(pair.partner)];
        let is_unnarrowed =
            |&index: &usize| self.domains[index].len() == self.query.keywords[index].elements.len();
        let were_unnarrowed = indexes.iter().all(is_unnarrowed);
        let has_elements = self.narrow(pair)?;
        // A failure shows that the two keywords are not connected only if other keywords had not
        // removed any of their elements before. A wide posting cannot show that they are.
        let is_decided = if has_elements {
            !self.is_wide
        } else {
            were_unnarrowed
        };
        if is_decided {
            trace.connected.insert(indexes, has_elements);
        }
        let took_ms = milliseconds_since(started);
        let connections = || pair.posting.connections(self.query.d_max);
        trace.record(
            self.query,
            (indexes, pair.level),
            pair.stored_bytes,
            took_ms,
            connections,
        );
        Ok(has_elements)
    }

    /// Removes from both domains the elements that have no partner in the posting. Returns false if
    /// nothing is connected.
    fn narrow(&mut self, pair: &Pair) -> Result<bool> {
        let (owners, partners) = pair.posting.connected(self.query.d_max);
        // The coarser models let each pair of keywords use different elements, so an element
        // without a partner here may still serve another pair.
        if self.query.options.model != Model::E {
            return Ok(!owners.is_empty());
        }
        let grouping = pair.level.grouping(&self.query.generation.graph)?;
        for (keyword, keys) in [(pair.owner, owners), (pair.partner, partners)] {
            let domain = &mut self.domains[keyword];
            if pair.level == Level::Element {
                *domain &= keys;
                continue;
            }
            for group in grouping
                .groups(domain)
                .into_iter()
                .filter(|group| !keys.contains(group.key))
            {
                domain.remove_range(group.elements);
            }
        }
        Ok(!self.domains[pair.owner].is_empty() && !self.domains[pair.partner].is_empty())
    }
}
