//! A keyword of a query, and the elements that mention it.

use std::time::Instant;

use roaring::{MultiOps, RoaringBitmap};

use super::{KeywordStep, milliseconds_since};
use crate::error::{Error, Result};
use crate::generation::Generation;
use crate::graph::Scope;
use crate::ids::SourceId;
use crate::kerg::{Level, WordPosting};
use crate::text::{Grade, keyword_words};

pub(super) const MOST_KEYWORDS: usize = 8;

/// A keyword, looked up within a scope.
pub(crate) struct Keyword {
    pub text: String,
    /// Its place in the query as asked.
    pub place: usize,
    pub words: Vec<String>,
    pub elements: RoaringBitmap,
    /// Whether any source mentions it, in scope or not.
    pub is_known: bool,
    pub sources: RoaringBitmap,
    /// Each element is under the worst grade that it has for any of the words.
    pub by_grade: [RoaringBitmap; Grade::COUNT],
    took_ms: f64,
}

impl Keyword {
    /// Checks the keywords, and folds each into its words.
    pub(crate) fn words_of_all(asked: &[&str]) -> Result<Vec<Vec<String>>> {
        if asked.is_empty() {
            return Err(Error::input(
                "there are no keywords; give at least one, as in `stanford john award`",
            ));
        }
        if asked.len() > MOST_KEYWORDS {
            return Err(Error::input(format_args!(
                "there are {} keywords, and at most {MOST_KEYWORDS} are allowed; \
                 quote words that belong together, as in \"new york\"",
                asked.len()
            )));
        }
        let words_of = |text: &&str| {
            let words = Some(keyword_words(text)).filter(|words| !words.is_empty());
            words.ok_or_else(|| {
                Error::input(format_args!(
                    "the keyword {text:?} has no letter or digit; leave it out"
                ))
            })
        };
        asked.iter().map(words_of).collect()
    }

    /// They come back from rare to common.
    pub(crate) fn look_up_all(
        generation: &Generation,
        scope: &Scope,
        asked: &[&str],
    ) -> Result<Vec<Self>> {
        let folded = Self::words_of_all(asked)?.into_iter().enumerate();
        let keywords = folded
            .map(|(place, words)| Self::look_up(generation, scope, asked[place], words, place));
        let mut keywords = keywords.collect::<Result<Vec<_>>>()?;
        keywords.sort_by(|a, b| (a.elements.len(), &a.words).cmp(&(b.elements.len(), &b.words)));
        Ok(keywords)
    }

    fn look_up(
        generation: &Generation,
        scope: &Scope,
        text: &str,
        words: Vec<String>,
        place: usize,
    ) -> Result<Self> {
        let started = Instant::now();
        let (first, others) = (&words[0], &words[1..]);
        let mut posting = WordPosting::read(&generation.database, first.as_bytes())?;
        for word in others {
            posting.by_grade = both(
                &posting,
                &WordPosting::read(&generation.database, word.as_bytes())?,
            );
        }
        let mut elements = posting.elements();
        let WordPosting {
            mut sources,
            mut by_grade,
        } = posting;
        if !others.is_empty() {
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
            text: text.to_owned(),
            place,
            words,
            elements,
            is_known,
            sources,
            by_grade,
            took_ms,
        })
    }

    pub(super) fn step(&self) -> KeywordStep {
        KeywordStep {
            keyword: self.text.clone(),
            words: self.words.clone(),
            sources: self.sources.len() as usize,
            elements: self.elements.len(),
            took_ms: self.took_ms,
        }
    }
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
