//! Gets a pair posting for every two keywords, from the database or by searching the graph.
//!
//! A keyword's *domain* is the set of its elements that can still be in a witness. Under model `e`,
//! an element without a partner for some other keyword is removed from it. So each posting shrinks
//! the domains that the next one has to cover, and the pairs with the smallest domains go first.

use std::collections::BTreeMap;
use std::time::Instant;

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::granularity::Granularity;
use super::{Model, Query, Trace};
use crate::base::deadline::{Interrupt, milliseconds_since};
use crate::base::error::Result;
use crate::storage::graph::Searcher;
use crate::storage::kerg::{KeyCursor, Level, PairPosting, Seeds, StoredWord, stored_posting};

/// The postings of the rarest keyword are exact up to so many elements, at any granularity.
const MAX_EXACT_RAREST: usize = if cfg!(test) { 6 } else { 1024 };

/// A half posting is as large as all that is around its word, and a search of fewer links is smaller.
const MIN_LIMIT_FOR_HALVES: u8 = 3;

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
    /// The index of the granularity of each pair that has been refined. The lower keyword comes first.
    pub steps: BTreeMap<[usize; 2], usize>,
    /// The distance up to which the postings go.
    pub limit: u8,
    /// Whether the postings use the links of sources that the query leaves out.
    pub is_wide: bool,
}

impl Gathered {
    /// Returns the index of the next finer granularity for two keywords, if there is one and it could help.
    pub(super) fn next_step(&self, [a, b]: [usize; 2], query: &Query<'_>) -> Option<usize> {
        let pair = self.pairs.iter().find(|pair| pair.other_than(a) == Some(b));
        let step = self.steps.get(&[a, b]).copied().unwrap_or(0);
        let next = match pair {
            Some(pair) if pair.is_exact(query) => return None,
            // The second step only adds the postings that the first leaves out.
            Some(pair) if pair.is_coarse => step.max(1) + 1,
            _ => step + 1,
        };
        (next < Granularity::STEPS.len()).then_some(next)
    }

    /// Drops the postings of some pairs, so that they are gathered again at the next finer granularity.
    pub(super) fn without(mut self, pairs: &[[usize; 2]], query: &Query<'_>) -> Self {
        for &[a, b] in pairs {
            let next = self.next_step([a, b], query);
            self.steps.extend(next.map(|step| ([a, b], step)));
            self.pairs.retain(|pair| pair.other_than(a) != Some(b));
        }
        self
    }
}

/// Collects the postings of one join.
pub(super) struct Gatherer<'a> {
    query: &'a Query<'a>,
    domains: Vec<RoaringBitmap>,
    pairs: Vec<Pair>,
    steps: BTreeMap<[usize; 2], usize>,
    limit: u8,
    is_wide: bool,
    /// A cache of database lookups: a keyword, a level, and the word's entry if the level covers
    /// it.
    stored: Vec<(usize, Level, Option<StoredWord>)>,
}

impl<'a> Gatherer<'a> {
    /// Starts from the domains and postings that are `known`.
    pub(super) fn new(query: &'a Query<'a>, known: Gathered) -> Self {
        Self {
            query,
            domains: known.domains,
            pairs: known.pairs,
            steps: known.steps,
            limit: known.limit,
            is_wide: known.is_wide,
            stored: Vec::new(),
        }
    }

    fn granularity(&self, a: usize, b: usize) -> Granularity {
        let step = self.steps.get(&[a.min(b), a.max(b)]);
        Granularity::STEPS[step.copied().unwrap_or(0)]
    }

    /// Gets the missing postings. Returns `None` if a domain becomes empty, as there is no plan
    /// then.
    pub(super) fn gather(
        mut self,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<Option<Gathered>, Interrupt> {
        if self.domains.iter().any(RoaringBitmap::is_empty) {
            return Ok(None);
        }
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
        if !self.narrow_by_stored_sources(&pending, trace)? {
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
            steps: self.steps,
            limit: self.limit,
            is_wide: self.is_wide,
        }))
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
            .all(|domain| domain.len() > Granularity::STEPS[0].coarse_threshold);
        // The pass gains nothing if a rare keyword will shrink the domains anyway, if there is no
        // other pair to help, or if the model does not narrow domains.
        if !is_costly
            || !self.pairs.is_empty()
            || pairs.len() < 2
            || self.query.options.model != Model::E
        {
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

    /// Returns whether the searches from a keyword with `few` elements have to be shared by chunks of them.
    fn is_coarse(&self, few: usize, many: usize) -> bool {
        // False connections of the rarest keyword are the most costly, so it is kept exact for longer.
        let min_exact = if few == 0 { MAX_EXACT_RAREST } else { 0 };
        let searches = self.granularity(few, many).max_searches.max(min_exact);
        self.query.options.model == Model::E && self.domains[few].len() > searches as u64
    }

    /// Returns whether a posting is too costly to derive at this granularity.
    fn is_left_out(&self, few: usize, many: usize) -> bool {
        let [seeds, targets] = [few, many].map(|keyword| self.domains[keyword].len());
        let has_posting = |keyword| {
            self.pairs
                .iter()
                .any(|pair| pair.other_than(keyword).is_some())
        };
        self.is_coarse(few, many)
            && has_posting(few)
            && has_posting(many)
            && seeds + targets > self.granularity(few, many).max_elements
    }

    /// Reads the finest suitable posting that is stored for two keywords.
    fn stored_pair(&mut self, few: usize, many: usize) -> Result<Option<Pair>> {
        if !self.query.uses_stored {
            return Ok(None);
        }
        let levels: &[Level] = match self.query.options.model {
            // With few elements an exact posting is quick to derive. A posting of sources would
            // cost more in failed proofs than it saves.
            Model::E if self.domains[few].len() <= self.granularity(few, many).coarse_threshold => {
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
        let is_coarse = self.is_coarse(few, many);
        let seeds = if is_coarse {
            let names = query.keywords[few].names_and_others().0.iter();
            let names = names.map(|graded| graded & own).union();
            let sources = Level::Source.grouping(graph)?.groups(own);
            Seeds::in_chunks(self.granularity(few, many).chunks(own, &names, &sources))
        } else {
            Seeds::grouped(own, grouping)
        };
        let near = query.near.covering(query, sides, self.limit)?;
        let relation = match &near {
            Some(near) => {
                let side = usize::from(few > many);
                near.relate(graph, (side, &seeds.numbered), targets, self.limit)?
            }
            None => {
                let known = (self.limit >= MIN_LIMIT_FOR_HALVES).then(|| query.known(sides));
                let known = known.transpose()?.unwrap_or_default();
                searcher.relate(&seeds.numbered, targets, self.limit, known)?
            }
        };
        Ok(Pair {
            owner: many,
            partner: few,
            posting: PairPosting::of(seeds, relation, grouping, self.limit),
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
            were_unnarrowed && self.limit == self.query.d_max
        };
        if is_decided {
            trace.connected.insert(indexes, has_elements);
        }
        let took_ms = milliseconds_since(started);
        let connections = || pair.posting.connections(self.limit);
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
        let (owners, partners) = pair.posting.connected(self.limit);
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
