//! Draws queries from an index: a short random walk, then words from the names of the nodes met.

use std::collections::{BTreeSet, HashSet};
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use super::TestQuery;
use super::trial::Verdicts;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SourceId};
use crate::language::text::keyword_words;
use crate::questions::route::Model;
use crate::read::generation::Generation;
use crate::storage::graph::{Scope, View};

/// After so many walks in a row that gave no new query, the index is taken to have no more.
const MAX_MISSES: usize = 20_000;
/// A query is hard if model `d` has an invalid plan among so many.
const HARD_WITHIN: usize = 10;

/// An endless source of distinct queries, which a seed and an index decide.
pub(crate) struct Generator<'a> {
    generation: &'a Generation,
    random: Rng,
    seen: HashSet<Vec<String>>,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(generation: &'a Generation, seed: u64) -> Self {
        Self {
            generation,
            random: Rng::with_seed(seed),
            seen: HashSet::new(),
        }
    }

    /// Returns a new query, or nothing once no more can be found.
    pub(crate) fn next(&mut self, hard: bool, timeout: Duration) -> Result<Option<TestQuery>> {
        for _ in 0..MAX_MISSES {
            let Some(query) = self.draw()?.filter(|query| {
                self.seen
                    .insert(query.keywords.iter().cloned().sorted().collect())
            }) else {
                continue;
            };
            if !hard || self.misleads_model_d(&query, timeout)? {
                return Ok(Some(query));
            }
        }
        Ok(None)
    }

    fn misleads_model_d(&self, query: &TestQuery, timeout: Duration) -> Result<bool> {
        // For two keywords, `d` is exact.
        if query.keywords.len() < 3 {
            return Ok(false);
        }
        let listing = Verdicts::new(self.generation, query, timeout)?.list(
            Model::D,
            self.generation.d_max(),
            HARD_WITHIN,
        )?;
        Ok(listing.plans.iter().any(|plan| !plan.is_valid))
    }

    /// Makes a query from the names along one walk, if they have enough words.
    fn draw(&mut self) -> Result<Option<TestQuery>> {
        let mut named = Vec::new();
        for node in self.walk()? {
            let mut elements = self.generation.graph.elements(node)?;
            self.random.shuffle(&mut elements);
            let words = elements.into_iter().map(|element| self.words_of(element));
            named.extend(
                words
                    .filter_ok(|(_, words)| !words.is_empty())
                    .next()
                    .transpose()?,
            );
        }
        let mut keywords = Vec::new();
        let mut sources = BTreeSet::new();
        self.random.shuffle(&mut named);
        for (source, words) in named.iter().cycle().take(self.random.usize(2..=5)) {
            if let Some(word) = self.distinctive_word(
                &words
                    .iter()
                    .filter(|word| !keywords.contains(*word))
                    .collect_vec(),
            )? {
                keywords.push(word.clone());
                sources.insert(self.generation.source_name(*source).to_owned());
            }
        }
        let is_a_query = keywords.len() >= 2 && (named.len() >= 2 || self.generation.d_max() == 0);
        Ok(is_a_query.then(|| TestQuery {
            keywords,
            drawn_from: sources.into_iter().collect(),
            plans: None,
        }))
    }

    /// Picks two words and returns the rarer, because people ask for the words that set a name apart.
    fn distinctive_word<'w>(&mut self, words: &[&'w String]) -> Result<Option<&'w String>> {
        let picks = (0..2)
            .filter_map(|_| self.random.choice(words))
            .collect_vec();
        let counted = picks
            .into_iter()
            .map(|&word| Ok((self.generation.postings.word(word)?.elements().len(), word)));
        Ok(counted
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .min()
            .map(|(_, word)| word))
    }

    /// Picks the source that a walk starts in. Large sources are asked about more, though not in
    /// proportion, so each is weighted by the square root of its size.
    fn start_source(&mut self) -> Option<SourceId> {
        let weight = |source| self.generation.graph.numbering.range(source).len().isqrt() as u64;
        let mut left = self
            .random
            .u64(..self.generation.sources().map(weight).sum::<u64>().max(1));
        self.generation.sources().find(|&source| {
            left.checked_sub(weight(source))
                .map(|rest| left = rest)
                .is_none()
        })
    }

    /// Returns the nodes of a random walk. Half the walks start at a node that two sources share.
    fn walk(&mut self) -> Result<Vec<NodeId>> {
        let graph = &self.generation.graph;
        let Some(source) = self.start_source() else {
            return Ok(Vec::new());
        };
        let shared = self
            .random
            .choice(graph.shared_by(source)?)
            .map(|&[element, _]| element)
            .filter(|_| self.random.bool());
        let Some(start) = shared.or_else(|| self.random.choice(graph.numbering.range(source)))
        else {
            return Ok(Vec::new());
        };
        let mut walk = vec![graph.node(ElementId(start))?];
        for step in 0..self.random.u8(1..=4).min(self.generation.d_max()) {
            let mut onward = Vec::new();
            View::new(graph, &Scope::All)
                .for_each_neighbour(walk[usize::from(step)], |node| onward.push(node))?;
            onward.retain(|node| !walk.contains(node));
            let Some(next) = self.random.choice(onward) else {
                break;
            };
            walk.push(next);
        }
        Ok(walk)
    }

    /// The words of an element's name that a person might ask for.
    fn words_of(&self, element: ElementId) -> Result<(SourceId, Vec<String>)> {
        let (source, resource) = self.generation.graph.numbering.locate(element);
        let name = self
            .generation
            .shard(source)?
            .name(resource, self.generation.languages())?;
        let mut words = name.map_or_else(Vec::new, |name| keyword_words(&name.text));
        words.retain(|word| word.len() >= 4 && !word.contains(char::is_numeric));
        Ok((source, words))
    }
}
