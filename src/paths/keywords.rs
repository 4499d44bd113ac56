//! Which nodes of a source does a keyword match? Literals, types, and nodes without literals.

use itertools::Itertools;

use crate::error::Result;
use crate::generation::Generation;
use crate::ids::{ElementId, TermId};
use crate::route::Keyword;
use crate::text::{Analyser, Grade};

/// By element. Each node comes once, and those of the best elements first. An element is read when its turn comes.
pub(super) fn matches<'a>(
    generation: &'a Generation,
    keyword: &'a Keyword,
) -> impl Iterator<Item = Result<Vec<(TermId, Grade)>>> + 'a {
    let (mut analyser, mut seen) = (Analyser::default(), roaring::RoaringBitmap::new());
    keyword.by_grade.iter().flatten().map(move |element| {
        let reading = keyword.reading_of(element);
        let words = &keyword.term.readings[reading];
        let (source, element) = generation.graph.numbering.locate(ElementId(element));
        let texts =
            generation
                .shard(source)?
                .evidence_until(element, words, &mut analyser, |_| false)?;
        // The words of one keyword may be spread over several texts, and then the element is the match.
        let mut found = texts
            .iter()
            .filter(|text| text.excerpt.words_found == words.len())
            .map(|text| (text.term, text.grade))
            .collect_vec();
        if found.is_empty() {
            found.push((element.into(), Grade::TEXT));
        }
        let new = found.into_iter().filter(|(term, _)| seen.insert(term.0));
        Ok(new
            .map(|(term, grade)| (term, if reading == 0 { grade } else { grade.inexact() }))
            .collect())
    })
}
