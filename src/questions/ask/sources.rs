//! What a query says of the sources to use: by naming them, and by which of them connect its words.
//!
//! A common word has more matches than can be read. Those that matter lie near the query's rarest word,
//! and the source-level pair posting of the two words says in which sources any do.

use roaring::RoaringBitmap;

use super::context::Context;
use super::question::{Question, WordSet, positions};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::text::words_in_order;
use crate::questions::route::{self, Model, RouteOptions};
use crate::read::generation::NodeReader;
use crate::settings::options::Matching;

/// A posting is read only if the rarer word has at most this many elements, which keeps it cheap to
/// derive.
const MAX_RARE_ELEMENTS: u64 = 300;

/// The sources whose names have words of the query, as in "herons in the city museum".
pub(super) struct SourceWords {
    by_source: Vec<(SourceId, WordSet)>,
    /// The words that are in the name of any source.
    pub words: WordSet,
}

impl SourceWords {
    pub(super) fn new(question: &Question<'_>, nodes: NodeReader<'_>) -> Self {
        let generation = nodes.generation;
        let telling = question.required & !question.weak;
        // The only source of an index says nothing by its name.
        let named = generation
            .sources()
            .filter(|_| generation.sources().nth(1).is_some())
            .map(|source| {
                let name = words_in_order(generation.source_name(source));
                let found =
                    positions(telling).filter(|&at| name.contains(&question.words[at].text));
                (source, found.fold(0, |set, position| set | 1 << position))
            });
        let by_source =
            Vec::from_iter(named.filter(|&(source, words)| words != 0 && nodes.scope.has(source)));
        Self {
            words: by_source.iter().fold(0, |all, (_, words)| all | words),
            by_source,
        }
    }

    /// The source of a node whose name has the most of the words `left`, and those words.
    pub(super) fn of(
        &self,
        node: NodeId,
        left: WordSet,
        nodes: NodeReader<'_>,
    ) -> Result<Option<(SourceId, WordSet)>> {
        let mut best = None;
        for &(source, words) in self.by_source.iter().filter(|(_, words)| words & left != 0) {
            let is_better = best.is_none_or(|(_, best): (_, WordSet)| {
                (words & left).count_ones() > best.count_ones()
            });
            if is_better && nodes.generation.graph.resource_in(node, source)?.is_some() {
                best = Some((source, words & left));
            }
        }
        Ok(best)
    }
}

impl Context<'_> {
    /// The elements of the sources that connect two words of the query. There is nothing to prune by if
    /// no source does, or if the first word is not rare.
    pub(super) fn connected_elements(
        &mut self,
        rare: usize,
        common: usize,
    ) -> Result<Option<RoaringBitmap>> {
        if self.forms.mentions[rare].plain.len() > MAX_RARE_ELEMENTS {
            return Ok(None);
        }
        let generation = self.nodes.generation;
        let options = RouteOptions {
            model: Model::D,
            k: usize::MAX,
            matching: Matching::Exact,
            sources: self.options.sources.clone(),
            exclude: self.options.exclude.clone(),
            timeout: self.options.timeout,
            cancel: self.options.cancel.clone(),
            ..RouteOptions::default()
        };
        let words = [rare, common].map(|position| self.question.words[position].text.as_str());
        let routing = route::route(generation, &words, &options)?;
        self.postings.stored += routing.postings.stored;
        self.postings.derived += routing.postings.derived;
        self.postings.halves += routing.postings.halves;
        let mut elements = RoaringBitmap::new();
        for name in routing.plans.iter().flat_map(|plan| &plan.sources) {
            elements.insert_range(generation.graph.numbering.range(generation.source(name)?));
        }
        Ok((routing.complete && !elements.is_empty()).then_some(elements))
    }
}
