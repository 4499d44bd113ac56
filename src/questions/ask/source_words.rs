//! Finds the words of a query that are in the names of sources.

use super::question::{Question, WordSet, those_of};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::text::words_in_order;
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
