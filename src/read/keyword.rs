//! Looks up the keywords of a query in the keyword index (KS).
//!
//! A keyword has one or more *alternatives*: the words as typed, and any others that it is taken to
//! mean. An element matches if it mentions every word of one alternative.

use std::sync::OnceLock;
use std::time::Instant;

use roaring::{MultiOps, RoaringBitmap};
use schemars::JsonSchema;
use serde::Serialize;

use crate::base::deadline::milliseconds_since;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::read::generation::Generation;
use crate::read::matching::Term;
use crate::storage::graph::{Scope, Surroundings};
use crate::storage::kerg::{
    Level, MIN_HALF_ELEMENTS, NearPosting, NearWord, StoredWord, WordPosting,
};

/// The lookup of one keyword.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeywordStep {
    /// The keyword, as asked.
    pub keyword: String,
    /// The words that it was folded to.
    pub words: Vec<String>,
    /// How many sources mention it.
    pub sources: usize,
    /// How many elements mention it.
    pub elements: u64,
    /// Milliseconds spent.
    pub took_ms: f64,
}

/// A keyword with the elements that match it, within a scope.
pub(crate) struct Keyword {
    pub term: Term,
    /// The keyword's position in the query as it was asked.
    pub position: usize,
    /// The elements that do not match the keyword as typed, under the index of the alternative that
    /// they do match.
    inexact: Vec<(usize, RoaringBitmap)>,
    /// All matching elements in the scope.
    pub elements: RoaringBitmap,
    /// Whether any source mentions it, in scope or not.
    pub is_known: bool,
    /// The sources of `elements`.
    pub sources: RoaringBitmap,
    /// The same elements, split by grade. With several words, an element's worst grade counts.
    pub by_grade: [RoaringBitmap; Grade::COUNT],
    /// The half posting, once it has been looked for.
    half: OnceLock<Option<Surroundings>>,
    /// The entry among the near pairs, once it has been looked for.
    near: OnceLock<Option<NearWord>>,
    took_ms: f64,
}

impl Keyword {
    /// Looks up every term, and returns the keywords sorted from rare to common.
    pub(crate) fn look_up_all(
        generation: &Generation,
        scope: &Scope,
        terms: &[Term],
    ) -> Result<Vec<Self>> {
        let keywords = terms
            .iter()
            .enumerate()
            .map(|(position, term)| Self::look_up(generation, scope, term, position));
        let mut keywords = keywords.collect::<Result<Vec<_>>>()?;
        // Ties are broken by the words, so the order in which they were typed does not matter.
        keywords.sort_by(|a, b| {
            (a.elements.len(), &a.term.alternatives).cmp(&(b.elements.len(), &b.term.alternatives))
        });
        Ok(keywords)
    }

    fn look_up(
        generation: &Generation,
        scope: &Scope,
        term: &Term,
        position: usize,
    ) -> Result<Self> {
        let started = Instant::now();
        let exact = posting_of_all(generation, &term.alternatives[0])?;
        let mut elements = exact.elements();
        let WordPosting {
            mut sources,
            mut by_grade,
        } = exact;
        let others = term.alternatives[1..]
            .iter()
            .map(|alternative| posting_of_all(generation, alternative))
            .collect::<Result<Vec<_>>>()?;
        let mut inexact = Vec::new();
        // An element stays with the first alternative that claims it. Grades are the outer loop so
        // that this is the alternative with its best grade.
        for grade in (0..Grade::COUNT as u8).map(Grade) {
            for (alternative, other) in (1..).zip(&others) {
                let new = &other.by_grade[grade.index()] - &elements;
                elements |= &new;
                by_grade[grade.inexact().index()] |= &new;
                inexact.push((alternative, new));
            }
        }
        // KS lists the sources of single words only.
        if term.single_word().is_none() {
            sources = Level::Source
                .grouping(&generation.graph)?
                .keys(&elements)
                .into_iter()
                .collect();
        }
        let is_known = !elements.is_empty();
        let is_left_out = |&source: &u32| !scope.has(SourceId(source));
        for source in Vec::from_iter(sources.iter().filter(is_left_out)) {
            sources.remove(source);
            for set in by_grade.iter_mut().chain([&mut elements]) {
                set.remove_range(generation.graph.numbering.range(SourceId(source)));
            }
        }
        let took_ms = milliseconds_since(started);
        Ok(Self {
            term: term.clone(),
            position,
            inexact,
            elements,
            is_known,
            sources,
            by_grade,
            half: OnceLock::new(),
            near: OnceLock::new(),
            took_ms,
        })
    }

    /// Returns the keyword's entry among a level's stored pair postings. There is none unless it is
    /// a single word that the level covers.
    pub(crate) fn stored(
        &self,
        generation: &Generation,
        level: Level,
    ) -> Result<Option<StoredWord>> {
        let keys = || match level {
            Level::Source => Ok(self.sources.iter().collect()),
            _ => Ok(level.grouping(&generation.graph)?.keys(&self.elements)),
        };
        match self.term.single_word() {
            Some(word) => StoredWord::find(&generation.postings.base, level, word, keys),
            None => Ok(None),
        }
    }

    /// Returns the keyword's half posting, if it has one and that is worth using for `elements`, which
    /// are some of its own.
    pub(crate) fn half(
        &self,
        generation: &Generation,
        elements: &RoaringBitmap,
    ) -> Result<Option<&Surroundings>> {
        let is_worth_it = elements.len() >= MIN_HALF_ELEMENTS as u64;
        let Some(word) = self.term.single_word().filter(|_| is_worth_it) else {
            return Ok(None);
        };
        if self.half.get().is_none() {
            let half = generation.postings.half(word)?;
            self.half.get_or_init(|| half);
        }
        Ok(self.half.get().and_then(Option::as_ref))
    }

    /// Reads the near pairs of two keywords, if the index can give them. They cover the matches in names.
    pub(crate) fn near_pairs(
        generation: &Generation,
        [a, b]: [&Self; 2],
    ) -> Result<Option<NearPosting>> {
        match a.near_word(generation)?.zip(b.near_word(generation)?) {
            Some((a, b)) => generation.postings.near(&generation.graph, [a, b]),
            None => Ok(None),
        }
    }

    fn near_word(&self, generation: &Generation) -> Result<Option<&NearWord>> {
        // A match in a name has every word in one, so any will do. The longest is likely to be rarest.
        let word = self.term.alternatives[0].iter().max_by_key(|it| it.len());
        if let Some(word) = word.filter(|_| self.near.get().is_none()) {
            let near = generation.postings.near_word(word)?;
            self.near.get_or_init(|| near);
        }
        Ok(self.near.get().and_then(Option::as_ref))
    }

    /// Returns the elements that match as typed and in a name, by grade, and then the others.
    pub(crate) fn names_and_others(&self) -> (&[RoaringBitmap], &[RoaringBitmap]) {
        self.by_grade.split_at(Grade::LOCAL_NAME.index())
    }

    pub(crate) fn has_read_half(&self) -> bool {
        self.half.get().is_some_and(Option::is_some)
    }

    /// Returns the index of the alternative that an element matches; 0 is the keyword as typed.
    pub(crate) fn alternative_of(&self, element: u32) -> usize {
        self.inexact
            .iter()
            .find(|(_, elements)| elements.contains(element))
            .map_or(0, |&(alternative, _)| alternative)
    }

    /// Returns the grade of an element's mention, or `None` if it does not match.
    pub(crate) fn grade_of(&self, element: u32) -> Option<Grade> {
        let index = self.by_grade.iter().position(|set| set.contains(element))?;
        Some(Grade(index as u8))
    }

    /// Describes the lookup for an explanation.
    pub(crate) fn step(&self) -> KeywordStep {
        KeywordStep {
            keyword: self.term.text.clone(),
            words: self.term.alternatives.concat(),
            sources: self.sources.len() as usize,
            elements: self.elements.len(),
            took_ms: self.took_ms,
        }
    }
}

/// Returns the elements that mention all of `words`. For several words, `sources` is left empty.
fn posting_of_all(generation: &Generation, words: &[String]) -> Result<WordPosting> {
    let postings = words.iter().map(|word| generation.postings.word(word));
    let all = postings.reduce(|a, b| {
        Ok(WordPosting {
            by_grade: intersect(&a?, &b?),
            ..WordPosting::default()
        })
    });
    Ok(all.transpose()?.unwrap_or_default())
}

/// Returns the elements that are in both postings, each under the worse of its two grades.
fn intersect(a: &WordPosting, b: &WordPosting) -> [RoaringBitmap; Grade::COUNT] {
    std::array::from_fn(|grade| {
        let worse_in_a = b.by_grade[..=grade]
            .iter()
            .map(|better| better & &a.by_grade[grade]);
        let worse_in_b = a.by_grade[..grade]
            .iter()
            .map(|better| better & &b.by_grade[grade]);
        worse_in_a.chain(worse_in_b).union()
    })
}
