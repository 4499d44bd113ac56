//! Finds the sources that a question names, by their names or their titles.

use std::rc::Rc;

use itertools::Itertools;

use super::runs;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::language::lexicon::Cue;
use crate::language::text::words_in_order;
use crate::questions::matches::{WordSet, positions};
use crate::questions::readings::model::{Score, Scorer, magnitude, up_to, yes_no};
use crate::questions::readings::outline::Survey;
use crate::questions::readings::sentence::Sentence;
use crate::read::generation::NodeReader;

/// Among so many sources, a common word may well name one.
const MAX_FEW_SOURCES: usize = 12;

/// A name that scores more than this is likely to be that of a source.
const MIN_LIKELY: f32 = -0.5;

/// A word is a common one if more classes and predicates than this have it.
const MAX_TERMS: usize = 3;

/// Some words that name sources.
#[derive(Clone)]
pub(crate) struct SourceMention {
    pub words: WordSet,
    /// They ascend.
    pub sources: Rc<[SourceId]>,
    /// Those of the words that are none for a class or a predicate, if it has such.
    pub own: WordSet,
    pub score: Score,
    /// Whether the words are hardly anything else.
    pub is_likely: bool,
}

/// The longest runs that all lie in the name or the title of one source, each with all such sources.
pub(super) fn find(
    sentence: &Sentence<'_>,
    survey: &Survey,
    nodes: NodeReader<'_>,
    scorer: Scorer<'_>,
) -> Result<Vec<SourceMention>> {
    let generation = nodes.generation;
    let manifest = &generation.manifest;
    let stems = survey.source_words.get((), || {
        let stems = manifest.contents.members.iter().map(|member| {
            let title = manifest
                .source(&member.origin)
                .and_then(|it| it.about.title.as_deref());
            let words = [Some(member.name.as_str()), title]
                .into_iter()
                .flatten()
                .flat_map(words_in_order);
            sentence
                .lexicon
                .content_stems(&words.collect_vec())
                .into_iter()
                .unique()
                .collect()
        });
        Ok(stems.collect())
    })?;
    let all = Vec::from_iter(generation.sources().filter(|&it| nodes.scope.has(it)));
    let constants = sentence
        .constants
        .iter()
        .filter(|it| it.number.is_some())
        .fold(0, |all, it| all | it.words);
    let mut found: Vec<SourceMention> = Vec::new();
    for first in positions(sentence.all() & !sentence.small) {
        let mut sources = all.clone();
        let mut longest = None;
        for run in runs(sentence, first) {
            let stem = &sentence.words[run.ilog2() as usize].stem;
            let last = run.ilog2() as usize;
            let is_apart =
                last > first && (first + 1..=last).any(|at| sentence.mark_before(at).is_some());
            sources.retain(|source| !is_apart && stems[source.index()].contains(stem));
            // A name and a common word after it say two things, as in "Alpha films".
            if sources.is_empty()
                || (run & sentence.names != 0
                    && sentence.words[run.ilog2() as usize].is_plural
                    && sentence.names >> run.ilog2() & 1 == 0)
            {
                break;
            }
            longest = Some((run, sources.clone()));
        }
        // Words that all sources have say nothing.
        let is_new = |(words, sources): &(WordSet, Vec<_>)| {
            sources.len() < all.len()
                && found.iter().all(|it| {
                    words & !it.words != 0
                        || words & it.own != 0
                            && it.own & !words == 0
                            && it.words & !it.own & !words != 0
                })
        };
        let Some((words, sources)) = longest.filter(is_new) else {
            continue;
        };
        let kinds = sentence.cued(&[Cue::Source]) & sentence.around(words, 0, 2);
        // A word for a class or a predicate is in some title by chance.
        let mut own = words & (sentence.names | sentence.rare);
        for position in positions(words & !own & !constants & !sentence.cued(&[Cue::Source])) {
            let is_term = nodes
                .schema
                .with_stem(&sentence.words[position].stem)?
                .len()
                > MAX_TERMS;
            own |= WordSet::from(!is_term) << position;
        }
        let is_alone = (words | kinds).count_ones() == 1;
        if words & !constants == 0 || own == 0 && is_alone && all.len() > MAX_FEW_SOURCES {
            continue;
        }
        let shortest = sources
            .iter()
            .map(|it| stems[it.index()].len())
            .min()
            .unwrap_or(0);
        let count = words.count_ones() as usize;
        let mut tally = scorer.tally();
        tally.add(&["source", "looks", sentence.look(words)]);
        tally.add(&[
            "source",
            "words",
            up_to(count, 3),
            yes_no(2 * count >= shortest),
        ]);
        tally.add(&["source", "count", magnitude(sources.len())]);
        tally.add_if(kinds != 0, &["source", "with its kind"]);
        tally.add(&["source", "after", sentence.token_before(words)]);
        tally.add(&[
            "source",
            "own words",
            up_to(own.count_ones() as usize, 2),
            yes_no(own == words),
        ]);
        found.push(SourceMention {
            own: if own == 0 { words | kinds } else { own | kinds },
            is_likely: (own != 0 || !is_alone) && tally.value > MIN_LIKELY,
            words: words | kinds,
            sources: sources.into(),
            score: tally.finish(),
        });
    }
    Ok(found)
}
