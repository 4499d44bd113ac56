//! Gets a posting for every two keywords, stored or derived.
//!
//! Under model `e`, an element with no partner for some keyword is in no witness. So each posting
//! narrows what the next one has to cover, and the rarest keywords go first.

use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::limits::Halt;
use super::{Model, PostingStep, Query, Trace, milliseconds_since};
use crate::error::Result;
use crate::graph::Searcher;
use crate::kerg::{Coder, Group, Level, PairPosting, StoredWord, stored_posting};

/// How closely postings tell elements apart under model `e`. A coarse posting is cheap, and as
/// good a filter for most queries. Either way, proofs make the plans exact.
#[derive(Clone, Copy)]
pub(super) struct Granularity {
    /// Up to so many elements get a search each, which makes their posting exact.
    searches: usize,
    /// For two keywords with more elements than this, a stored posting of sources will do.
    sources_above: u64,
    /// How many false candidates to bear before trying the next fineness.
    pub patience: usize,
}

impl Granularity {
    /// Tests take every step on small graphs.
    #[cfg(test)]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            searches: 4,
            sources_above: 6,
            patience: 2,
        },
        Self {
            searches: 16,
            sources_above: u64::MAX,
            patience: 4,
        },
        Self {
            searches: 80,
            sources_above: u64::MAX,
            patience: usize::MAX,
        },
    ];
    #[cfg(not(test))]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            searches: 256,
            sources_above: 512,
            patience: 12,
        },
        Self {
            searches: 1024,
            sources_above: u64::MAX,
            patience: 40,
        },
        Self {
            searches: 4096,
            sources_above: u64::MAX,
            patience: usize::MAX,
        },
    ];
}

/// The posting of two keywords, which are known by their places in [`Query::keywords`].
pub(super) struct Pair {
    pub owner: usize,
    pub partner: usize,
    pub posting: PairPosting,
    pub level: Level,
    /// The partners, if they are stretches of elements rather than the groups of the level.
    pub stretches: Option<Vec<Group>>,
}

impl Pair {
    /// The pair's other keyword, if `keyword` is one of its two.
    pub(super) fn other_than(&self, keyword: usize) -> Option<usize> {
        (keyword == self.owner)
            .then_some(self.partner)
            .or((keyword == self.partner).then_some(self.owner))
    }

    pub(super) fn coder(&self, keyword: usize) -> Coder<'_> {
        if keyword == self.owner {
            self.posting.owner_coder()
        } else {
            self.posting.partner_coder()
        }
    }

    /// Whether it tells apart all that the query's model does.
    pub(super) fn is_exact(&self, query: &Query<'_>) -> bool {
        self.level == query.options.model.level() && self.stretches.is_none()
    }
}

/// All that the join needs.
pub(super) struct Gathered {
    /// By keyword: the elements that can still be in a plan.
    pub domains: Vec<RoaringBitmap>,
    pub pairs: Vec<Pair>,
}

pub(super) struct Gatherer<'a> {
    query: &'a Query<'a>,
    fineness: Granularity,
    domains: Vec<RoaringBitmap>,
    pairs: Vec<Pair>,
    /// What is stored for each keyword and level, once that has been asked.
    stored: Vec<(usize, Level, Option<StoredWord>)>,
}

impl<'a> Gatherer<'a> {
    /// Starts from the narrowed domains and exact postings of a `coarser` attempt, if any.
    pub(super) fn new(
        query: &'a Query<'a>,
        fineness: Granularity,
        coarser: Option<Gathered>,
    ) -> Self {
        let Gathered { domains, mut pairs } = coarser.unwrap_or_else(|| Gathered {
            domains: query
                .keywords
                .iter()
                .map(|keyword| keyword.elements.clone())
                .collect(),
            pairs: Vec::new(),
        });
        pairs.retain(|pair| pair.is_exact(query));
        Self {
            query,
            fineness,
            domains,
            pairs,
            stored: Vec::new(),
        }
    }

    /// None if some keyword is left without elements.
    pub(super) fn gather(
        mut self,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<Option<Gathered>, Halt> {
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
            let (pair, stored_bytes) = match self.stored_pair(few, many)? {
                Some((pair, bytes)) => (pair, Some(bytes)),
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
        }))
    }

    /// Before any costly posting is derived, takes what the stored ones of sources rule out for
    /// almost nothing. False if some keyword is left without elements.
    fn narrow_by_stored_sources(
        &mut self,
        pairs: &[[usize; 2]],
        trace: &mut Trace,
    ) -> Result<bool> {
        let is_costly = self
            .domains
            .iter()
            .all(|domain| domain.len() > self.fineness.sources_above);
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

    /// The pair with the fewest elements, its smaller keyword first.
    fn take_cheapest(&self, pending: &mut Vec<[usize; 2]>) -> Option<[usize; 2]> {
        let size = |&keyword: &usize| self.domains[keyword].len();
        pending.iter_mut().for_each(|pair| pair.sort_by_key(size));
        let cheapest = pending
            .iter()
            .position_min_by_key(|pair| pair.each_ref().map(size))?;
        Some(pending.remove(cheapest))
    }

    fn stored_pair(&mut self, few: usize, many: usize) -> Result<Option<(Pair, usize)>> {
        if !self.query.uses_stored {
            return Ok(None);
        }
        let levels: &[Level] = match self.query.options.model {
            // Deriving is then quick, and saves the proofs more than it costs.
            Model::E if self.domains[few].len() <= self.fineness.sources_above => &[Level::Element],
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
                    stored_posting(&generation.database, level, words, generation.d_max())?;
                return Ok(Some((
                    Pair {
                        owner,
                        partner,
                        posting,
                        level,
                        stretches: None,
                    },
                    bytes,
                )));
            }
        }
        Ok(None)
    }

    /// The place in `self.stored` of what a level has for a keyword.
    fn stored_word(&mut self, place: usize, level: Level) -> Result<usize> {
        if let Some(known) = self
            .stored
            .iter()
            .position(|entry| (entry.0, entry.1) == (place, level))
        {
            return Ok(known);
        }
        let word = self.query.keywords[place].stored(self.query.generation, level)?;
        self.stored.push((place, level, word));
        Ok(self.stored.len() - 1)
    }

    fn derived_pair(&self, few: usize, many: usize, searcher: &mut Searcher<'_>) -> Result<Pair> {
        let graph = &self.query.generation.graph;
        let level = self.query.options.model.level();
        let grouping = level.grouping(graph)?;
        let seeds = &self.domains[few];
        let is_coarse = level == Level::Element && seeds.len() > self.fineness.searches as u64;
        let groups = if is_coarse {
            stretches(
                seeds,
                &Level::Source.grouping(graph)?.groups(seeds),
                self.fineness.searches,
            )
        } else {
            grouping.groups(seeds)
        };

        let targets = (&self.domains[many], grouping);
        let posting = PairPosting::derive(searcher, (seeds, &groups), targets, self.query.d_max)?;
        let stretches = is_coarse.then_some(groups);
        Ok(Pair {
            owner: many,
            partner: few,
            posting,
            level,
            stretches,
        })
    }

    /// Narrows by a posting, and notes what that shows. False if some keyword is left without elements.
    fn apply(
        &mut self,
        pair: &Pair,
        stored_bytes: Option<usize>,
        started: Instant,
        trace: &mut Trace,
    ) -> Result<bool> {
        let places = [pair.owner.min(pair.partner), pair.owner.max(pair.partner)];
        let is_whole =
            |&place: &usize| self.domains[place].len() == self.query.keywords[place].elements.len();
        let were_whole = places.iter().all(is_whole);
        let has_elements = self.narrow(pair)?;
        if has_elements || were_whole {
            trace.connected.insert(places, has_elements);
        }
        self.record(pair, stored_bytes, started, trace);
        Ok(has_elements)
    }

    /// False if the pair's keywords are not connected.
    fn narrow(&mut self, pair: &Pair) -> Result<bool> {
        let (owners, partners) = pair.posting.connected(self.query.d_max);
        if self.query.options.model != Model::E {
            return Ok(!owners.is_empty());
        }
        let grouping = pair.level.grouping(&self.query.generation.graph)?;
        for (keyword, keys) in [(pair.owner, owners), (pair.partner, partners)] {
            let domain = &mut self.domains[keyword];
            let groups = match &pair.stretches {
                Some(stretches) if keyword == pair.partner => stretches.clone(),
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
            let mut keywords = [pair.owner, pair.partner].map(|place| &self.query.keywords[place]);
            keywords.sort_by_key(|keyword| keyword.place);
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

/// Cuts `elements` into about as many stretches as there are `searches`, each within one source.
fn stretches(elements: &RoaringBitmap, sources: &[Group], searches: usize) -> Vec<Group> {
    let spare = sources.len().next_multiple_of(searches) - sources.len();
    let length = (elements.len() as usize).div_ceil(spare + 1);
    let mut stretches = Vec::new();
    for source in sources {
        let starts = elements.range(source.elements.clone()).step_by(length);
        let bounds = starts.chain([source.elements.end]).tuple_windows();
        stretches.extend(bounds.map(|(start, end)| Group {
            key: start,
            elements: start..end,
        }));
    }
    stretches
}
