//! Finds the words of a query that are in the names of sources.

use super::question::Question;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::text::words_in_order;
use crate::questions::matches::{WordSet, positions, those_of};
use crate::read::generation::NodeReader;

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
        let has_several = generation.sources().nth(1).is_some();
        let sources = generation
            .sources()
            .filter(|&it| has_several && nodes.scope.has(it));
        // Most names lack every word, which shows without cutting them into words.
        let may_have = |name: &str, word: &str| {
            let mut pieces = name.as_bytes().windows(word.len().max(1));
            !name.is_ascii() || pieces.any(|it| it.eq_ignore_ascii_case(word.as_bytes()))
        };
        let sources = sources.filter(|&source| {
            let name = generation.source_name(source);
            positions(telling).any(|at| may_have(name, &question.words[at].text))
        });
        let named = sources.map(|source| {
            let name = words_in_order(generation.source_name(source));
            let is_in_name = |at: usize| name.contains(&question.words[at].text);
            (source, those_of(telling, is_in_name))
        });
        let by_source = Vec::from_iter(named.filter(|&(_, words)| words != 0));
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
        let mut best: Option<(SourceId, WordSet)> = None;
        if self.words & left == 0 {
            return Ok(best);
        }
        for (source, _) in nodes.elements(node)? {
            let found = self.by_source.binary_search_by_key(&source, |it| it.0);
            let words = found.map_or(0, |index| self.by_source[index].1 & left);
            if words.count_ones() > best.map_or(0, |(_, best)| best.count_ones()) {
                best = Some((source, words));
            }
        }
        Ok(best)
    }
}
