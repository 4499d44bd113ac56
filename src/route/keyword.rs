//! A keyword of a query, and the elements that mention it.

use std::time::Instant;

use roaring::{MultiOps, RoaringBitmap};

use super::{KeywordStep, milliseconds_since};
use crate::error::Result;
use crate::generation::Generation;
use crate::graph::Scope;
use crate::ids::SourceId;
use crate::kerg::{Level, StoredWord, WordPosting};
use crate::matching::Term;
use crate::text::Grade;

/// A keyword, looked up within a scope.
pub(crate) struct Keyword {
    pub term: Term,
    /// Its place in the query as asked.
    pub place: usize,
    /// The elements that only match another reading, with its place.
    inexact: Vec<(usize, RoaringBitmap)>,
    pub elements: RoaringBitmap,
    /// Whether any source mentions it, in scope or not.
    pub is_known: bool,
    pub sources: RoaringBitmap,
    /// Each element is under the worst grade that it has for any of the words.
    pub by_grade: [RoaringBitmap; Grade::COUNT],
    took_ms: f64,
}

impl Keyword {
    /// They come back from rare to common.
    pub(crate) fn look_up_all(
        generation: &Generation,
        scope: &Scope,
        terms: &[Term],
    ) -> Result<Vec<Self>> {
        let keywords = terms
            .iter()
            .enumerate()
            .map(|(place, term)| Self::look_up(generation, scope, term, place));
        let mut keywords = keywords.collect::<Result<Vec<_>>>()?;
        keywords.sort_by(|a, b| {
            (a.elements.len(), &a.term.readings).cmp(&(b.elements.len(), &b.term.readings))
        });
        Ok(keywords)
    }

    fn look_up(generation: &Generation, scope: &Scope, term: &Term, place: usize) -> Result<Self> {
        let started = Instant::now();
        let exact = posting_of_all(generation, &term.readings[0])?;
        let mut elements = exact.elements();
        let WordPosting {
            mut sources,
            mut by_grade,
        } = exact;
        let others = term.readings[1..]
            .iter()
            .map(|reading| posting_of_all(generation, reading))
            .collect::<Result<Vec<_>>>()?;
        let mut inexact = Vec::new();
        for grade in (0..Grade::COUNT as u8).map(Grade) {
            for (reading, other) in (1..).zip(&others) {
                let new = &other.by_grade[grade.index()] - &elements;
                elements |= &new;
                by_grade[grade.inexact().index()] |= &new;
                inexact.push((reading, new));
            }
        }
        if term.single_word().is_none() {
            sources = Level::Source
                .grouping(&generation.graph)?
                .keys(&elements)
                .into_iter()
                .collect();
        }
        let is_known = !elements.is_empty();
        let left_out: Vec<u32> = sources
            .iter()
            .filter(|&source| !scope.has(SourceId(source)))
            .collect();
        for source in left_out {
            sources.remove(source);
            for set in by_grade.iter_mut().chain([&mut elements]) {
                set.remove_range(generation.graph.numbering.range(SourceId(source)));
            }
        }
        let took_ms = milliseconds_since(started);
        Ok(Self {
            term: term.clone(),
            place,
            inexact,
            elements,
            is_known,
            sources,
            by_grade,
            took_ms,
        })
    }

    /// What a level has for it, if that covers it.
    pub(super) fn stored(
        &self,
        generation: &Generation,
        level: Level,
    ) -> Result<Option<StoredWord>> {
        let keys = || match level {
            Level::Source => Ok(self.sources.iter().collect()),
            _ => Ok(level.grouping(&generation.graph)?.keys(&self.elements)),
        };
        match self.term.single_word() {
            Some(word) => StoredWord::find(&generation.database, level, word, keys),
            None => Ok(None),
        }
    }

    /// The place of the reading that one of its elements matches.
    pub(crate) fn reading_of(&self, element: u32) -> usize {
        self.inexact
            .iter()
            .find(|(_, elements)| elements.contains(element))
            .map_or(0, |&(reading, _)| reading)
    }

    pub(super) fn step(&self) -> KeywordStep {
        KeywordStep {
            keyword: self.term.text.clone(),
            words: self.term.readings.concat(),
            sources: self.sources.len() as usize,
            elements: self.elements.len(),
            took_ms: self.took_ms,
        }
    }
}

fn posting_of_all(generation: &Generation, words: &[String]) -> Result<WordPosting> {
    let postings = words
        .iter()
        .map(|word| WordPosting::read(&generation.database, word.as_bytes()));
    let all = postings.reduce(|a, b| {
        Ok(WordPosting {
            by_grade: both(&a?, &b?),
            ..WordPosting::default()
        })
    });
    Ok(all.transpose()?.unwrap_or_default())
}

/// The elements in both postings, each under the worse of its two grades.
fn both(a: &WordPosting, b: &WordPosting) -> [RoaringBitmap; Grade::COUNT] {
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
