//! Finds the elements that mention the typed words, and orders them without reading their texts.

use std::ops::Range;

use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::text::{Analyser, Grade};
use crate::read::generation::{Generation, NodeReader, Prominence, even_sample};
use crate::read::matching::Matcher;

/// Only the last words of a text are read.
const MAX_WORDS: usize = 12;
/// How many of the words with a prefix, or like a misspelt word, are looked up.
const MAX_FORMS: usize = 24;
/// How many elements of one grade are ordered. Of more, an even sample is taken.
const MAX_ORDERED: u64 = 30_000;
/// The grades of mentions in names, and of those in other texts, which include aliases.
const NAMES: Range<usize> = 0..Grade::LOCAL_NAME.0 as usize;
const OTHER_TEXTS: Range<usize> = NAMES.end..Grade::TEXT.0 as usize + 1;
/// What is expected of a name's fit, by the grade of its mention. It is in hundredths of a bit.
const GRADE_COSTS: [u32; OTHER_TEXTS.end] = [0, 100, 200, 330, 100, 0];

/// One word of the text, with the words of the index that it may stand for.
pub(super) struct TypedWord {
    /// The word, folded.
    pub text: String,
    /// Its offset in the typed text.
    pub start: usize,
    /// Whether it may be only the start of a word.
    pub is_prefix: bool,
    /// Its likely spellings, if the index does not have it.
    pub corrections: Vec<String>,
    /// The elements that mention it, by grade.
    by_grade: Vec<RoaringBitmap>,
    /// Whether more words begin with it than were looked up.
    is_cut: bool,
}

impl TypedWord {
    /// Reads the words of a text. The last is a prefix, unless something follows it.
    pub(super) fn all_of(text: &str, generation: &Generation) -> Result<Vec<Self>> {
        let mut words = Vec::new();
        Analyser::default().typed_words(text, |word, range| words.push((word.to_owned(), range)));
        let last = words.into_iter().tail(MAX_WORDS);
        last.map(|(word, range)| Self::new(word, range.start, range.end == text.len(), generation))
            .collect()
    }

    fn new(text: String, start: usize, is_prefix: bool, generation: &Generation) -> Result<Self> {
        let vocabulary = &generation.vocabulary;
        let mut forms = Vec::from_iter((vocabulary.count(&text)? > 0).then(|| text.clone()));
        if is_prefix {
            let longer = vocabulary
                .commonest_with_prefix(&text, MAX_FORMS)?
                .into_iter();
            forms.extend(longer.map(|(word, _)| word).filter(|word| *word != text));
        }
        let is_cut = forms.len() >= MAX_FORMS;
        let mut corrections = Vec::new();
        if forms.is_empty() {
            let alternatives = Matcher::auto(vocabulary)
                .terms(&[&text])?
                .into_iter()
                .flat_map(|term| term.alternatives);
            corrections.extend(
                alternatives
                    .filter(|words| words.len() == 1)
                    .flatten()
                    .take(MAX_FORMS),
            );
        }
        let read = |word: &String| generation.postings.word(word);
        let postings: Vec<_> = forms.iter().chain(&corrections).map(read).try_collect()?;
        let of_grade = |grade: usize| {
            postings
                .iter()
                .map(|posting| &posting.by_grade[grade])
                .union()
        };
        Ok(Self {
            by_grade: (0..OTHER_TEXTS.end).map(of_grade).collect(),
            text,
            start,
            is_prefix,
            corrections,
            is_cut,
        })
    }

    fn mentions(&self, grades: Range<usize>) -> RoaringBitmap {
        self.by_grade[grades].iter().union()
    }
}

/// What it costs that a node has only so many links. People mostly mean what is well known.
pub(super) fn obscurity(links: usize) -> u32 {
    600_u32.saturating_sub((50.0 * (links as f64 + 1.0).log2()) as u32)
}

/// The first `limit` elements of three lists, each with the likeliest first: those with every word in a
/// name, those with every word in any text, and those whose name may have a rare word with the prefix.
pub(super) fn lists(
    nodes: NodeReader<'_>,
    words: &[TypedWord],
    limit: usize,
) -> Result<[Vec<ElementId>; 3]> {
    let with_all = |words: &[TypedWord], grades: Range<usize>| {
        words
            .iter()
            .map(|word| word.mentions(grades.clone()))
            .intersection()
    };
    let Some((last, others)) = words.split_last() else {
        return Ok(Default::default());
    };
    let named = with_all(words, NAMES);
    let mentioning = with_all(words, 0..OTHER_TEXTS.end) - &named;
    let mut possible = RoaringBitmap::new();
    if last.is_cut {
        possible = with_all(others, NAMES) - &named;
    }
    let ordered = |elements| likeliest(nodes, elements, &words[0], limit);
    Ok([ordered(named)?, ordered(mentioning)?, ordered(possible)?])
}

/// The `limit` best linked of `elements`, preferring those in which `word` is part of a short name.
fn likeliest(
    nodes: NodeReader<'_>,
    mut elements: RoaringBitmap,
    word: &TypedWord,
    limit: usize,
) -> Result<Vec<ElementId>> {
    let graph = &nodes.generation.graph;
    nodes.keep_in_scope(&mut elements);
    let mut ranked = Vec::new();
    for (of_grade, cost) in word.by_grade.iter().zip(GRADE_COSTS) {
        let of_grade = of_grade & &elements;
        elements -= &of_grade;
        for element in even_sample(&of_grade, MAX_ORDERED) {
            let links = nodes.prominence(graph.node(element)?, Prominence::AllLinks)?;
            ranked.push((cost + obscurity(links), element));
        }
    }
    Ok(ranked
        .into_iter()
        .k_smallest_relaxed(limit)
        .map(|(_, element)| element)
        .collect())
}
