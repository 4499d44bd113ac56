//! Gets a pair posting for every two keywords, from the database or by searching the graph.
//!
//! A keyword's *domain* is the set of its elements that can still be in a witness. Under model `e`,
//! an element without a partner for some other keyword is removed from it. So each posting shrinks
//! the domains that the next one has to cover, and the pairs with the smallest domains go first.

use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::limits::Interrupt;
use super::{Model, PostingStep, Query, Trace, milliseconds_since};
use crate::error::Result;
use crate::graph::Searcher;
use crate::kerg::{
    Group, KeyCursor, Level, MIN_HALF_ELEMENTS, PairPosting, StoredWord, stored_posting,
};

/// How finely postings tell elements apart under model `e`.
///
/// A coarse posting is cheap to get, and filters well enough for most queries. It may let false
/// candidates through but never drops a true one, so the plans are exact at any granularity.
#[derive(Clone, Copy)]
pub(super) struct Granularity {
    /// The number of searches for one derived posting. If the rarer keyword has no more elements
    /// than this, each gets its own search and the posting is exact. Otherwise they are cut into
    /// chunks that share a search.
    max_searches: usize,
    /// If both keywords have more elements than this, a stored posting of sources is used rather
    /// than a derived one of elements.
    coarse_threshold: u64,
    /// The least number of false candidates after which the join moves on to the next granularity.
    max_refuted: usize,
}

/// A finer posting costs more the larger its domains are, so one more false candidate is put up with for
/// this many elements.
const ELEMENTS_PER_REFUTATION: u64 = 128;

impl Granularity {
    /// Returns the number of false candidates after which a finer posting of `domains` pays.
    pub(super) fn max_refuted(self, domains: &[RoaringBitmap]) -> usize {
        let elements: u64 = domains.iter().map(RoaringBitmap::len).sum();
        self.max_refuted
            .saturating_add((elements / ELEMENTS_PER_REFUTATION) as usize)
    }

    /// Tests use small limits, so that small graphs reach every step.
    #[cfg(test)]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            max_searches: 4,
            coarse_threshold: 6,
            max_refuted: 2,
        },
        Self {
            max_searches: 16,
            coarse_threshold: u64::MAX,
            max_refuted: 4,
        },
        Self {
            max_searches: 80,
            coarse_threshold: u64::MAX,
            max_refuted: usize::MAX,
        },
    ];
    #[cfg(not(test))]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            max_searches: 256,
            coarse_threshold: 512,
            max_refuted: 12,
        },
        Self {
            max_searches: 1024,
            coarse_threshold: u64::MAX,
            max_refuted: 40,
        },
        Self {
            max_searches: 4096,
            coarse_threshold: u64::MAX,
            max_refuted: usize::MAX,
        },
    ];
}

/// The posting of two keywords, which are given by their indexes in [`Query::keywords`].
pub(super) struct Pair {
    /// The keyword whose groups are the posting's rows.
    pub owner: usize,
    /// The keyword whose groups are the bits of each row.
    pub partner: usize,
    pub posting: PairPosting,
    pub level: Level,
    /// The partners of a coarse derived posting, which are chunks of consecutive elements. If this
    /// is `None`, the partners are the groups of `level`.
    pub chunks: Option<Vec<Group>>,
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
        self.level == query.options.model.level() && self.chunks.is_none()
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
            let (pair, stored_bytes) = match self.stored_pair(few, many)? {
                Some((pair, bytes)) => (pair, Some(bytes)),
                None if self.is_wide => (
                    self.derived_pair(few, many, &mut searcher.unscoped())?,
                    None,
                ),
                None => (self.derived_pair(few, many, searcher)?, None),
            };
            if !self.apply(&pair, stored_bytes, started, trace)? {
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
            if let Some((pair, bytes)) = self.stored_pair(few, many)?
                && !self.apply(&pair, Some(bytes), started, trace)?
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

    /// Reads the finest suitable posting that is stored for two keywords, with its size in bytes.
    fn stored_pair(&mut self, few: usize, many: usize) -> Result<Option<(Pair, usize)>> {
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
                return Ok(Some((
                    Pair {
                        owner,
                        partner,
                        posting,
                        level,
                        chunks: None,
                    },
                    bytes,
                )));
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

    /// Computes a posting from the graph. The searches start from the keyword with `few` elements,
    /// because each search takes a bit in every row.
    fn derived_pair(&self, few: usize, many: usize, searcher: &mut Searcher<'_>) -> Result<Pair> {
        let graph = &self.query.generation.graph;
        let level = self.query.options.model.level();
        let grouping = level.grouping(graph)?;
        let seeds = &self.domains[few];
        let is_coarse =
            level == Level::Element && seeds.len() > self.granularity.max_searches as u64;
        let groups = if is_coarse {
            chunks(
                seeds,
                &Level::Source.grouping(graph)?.groups(seeds),
                self.granularity.max_searches,
            )
        } else {
            grouping.groups(seeds)
        };

        let targets = (&self.domains[many], grouping);
        let known = self.query.known([(few, seeds), (many, targets.0)])?;
        let posting =
            PairPosting::derive(searcher, (seeds, &groups), targets, self.query.d_max, known)?;
        let chunks = is_coarse.then_some(groups);
        Ok(Pair {
            owner: many,
            partner: few,
            posting,
            level,
            chunks,
        })
    }

    /// Narrows the domains by a posting, and records it in `trace`. Returns false if it shows that
    /// there is no plan.
    fn apply(
        &mut self,
        pair: &Pair,
        stored_bytes: Option<usize>,
        started: Instant,
        trace: &mut Trace,
    ) -> Result<bool> {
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
        self.record(pair, stored_bytes, started, trace);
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
            let groups = match &pair.chunks {
                Some(chunks) if keyword == pair.partner => chunks.clone(),
                _ if pair.level == Level::Element => {
                    *domain &= keys;
                    continue;
                }
                _ => grouping.groups(domain),
            };
            for group in groups.into_iter().filter(|group| !keys.contains(group.key)) {
                domain.remove_range(group.elements);
            }
        }
        Ok(!self.domains[pair.owner].is_empty() && !self.domains[pair.partner].is_empty())
    }

    /// Counts a posting, and adds it to the explanation if one was asked for.
    fn record(
        &self,
        pair: &Pair,
        stored_bytes: Option<usize>,
        started: Instant,
        trace: &mut Trace,
    ) {
        match stored_bytes {
            Some(_) => trace.postings.stored += 1,
            None => trace.postings.derived += 1,
        }
        if self.query.options.explain {
            let mut keywords = [pair.owner, pair.partner].map(|index| &self.query.keywords[index]);
            keywords.sort_by_key(|keyword| keyword.position);
            trace.explanation.postings.push(PostingStep {
                keywords: keywords.map(|keyword| keyword.term.text.clone()),
                level: Model::joining_on(pair.level),
                stored: stored_bytes.is_some(),
                took_ms: milliseconds_since(started),
                connections: pair.posting.connections(self.query.d_max),
                bytes: stored_bytes.unwrap_or(0),
            });
        }
    }
}

/// Cuts `elements` into chunks of consecutive elements, about as many as there are `searches`. No
/// chunk spans two sources, so that the posting is at least as fine as one of sources.
fn chunks(elements: &RoaringBitmap, sources: &[Group], max_searches: usize) -> Vec<Group> {
    // Each source needs one chunk. The searches that are left over go to the sources with many
    // elements.
    let spare = sources.len().next_multiple_of(max_searches) - sources.len();
    let length = (elements.len() as usize).div_ceil(spare + 1);
    let mut chunks = Vec::new();
    for source in sources {
        let starts = elements.range(source.elements.clone()).step_by(length);
        let bounds = starts.chain([source.elements.end]).tuple_windows();
        chunks.extend(bounds.map(|(start, end)| Group {
            key: start,
            elements: start..end,
        }));
    }
    chunks
}
