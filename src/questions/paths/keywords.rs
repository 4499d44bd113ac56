//! Finds the nodes of a source that a keyword matches: literals, types, and nodes without literals.

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::{ElementId, TermId};
use crate::language::text::Grade;
use crate::read::generation::Generation;
use crate::read::keyword::Keyword;
use crate::storage::shard::{Shard, TermFinder};

/// Returns the matching terms of each element that mentions `keyword`, the best elements first. No
/// term is returned twice with one grade. An element's texts are read only when the iterator reaches it.
pub(super) fn matches<'a>(
    generation: &'a Generation,
    shard: &'a Shard,
    keyword: &'a Keyword,
) -> impl Iterator<Item = Result<Vec<(TermId, Grade)>>> + 'a {
    let alternatives = keyword.term.alternatives.iter();
    let mut finders = alternatives
        .map(|words| TermFinder::new(shard, words))
        .collect_vec();
    let mut seen: [roaring::RoaringBitmap; Grade::COUNT] = Default::default();
    keyword.by_grade.iter().flatten().map(move |element| {
        let alternative = keyword.alternative_of(element);
        let (_, element) = generation.graph.numbering.locate(ElementId(element));
        let mut found = finders[alternative].terms_of(element)?.collect_vec();
        // The words of one keyword may be spread over several texts. No single text matches then,
        // so the element itself is the match.
        if found.is_empty() {
            found.push((element.into(), Grade::TEXT));
        }
        found.retain(|(term, grade)| seen[grade.index()].insert(term.0));
        if alternative > 0 {
            for (_, grade) in &mut found {
                *grade = grade.inexact();
            }
        }
        Ok(found)
    })
}
