//! Gives the answers to a translated query the words that were typed.

use itertools::Itertools;

use super::result::{Answers, AskTranslation};
use crate::questions::translation::Translation;

/// Makes some answers to the English text speak of the words that were typed.
pub(super) fn restore(translation: &Translation<'_>, found: &mut Answers) {
    found.query = translation.typed.to_owned();
    found.translation = (translation.english != translation.typed).then(|| AskTranslation {
        language: translation.language.to_owned(),
        text: translation.english.clone(),
    });
    let restore_all = |words: &mut Vec<String>| {
        *words = words
            .iter()
            .map(|it| translation.as_typed(it))
            .dedup()
            .collect();
    };
    restore_all(&mut found.unknown);
    for answer in &mut found.answers {
        restore_all(&mut answer.unmatched);
        for found in &mut answer.matches {
            found.words = translation.as_typed(&found.words);
        }
    }
    for lookup in found.explain.iter_mut().flat_map(|it| &mut it.words) {
        lookup.word = translation.as_typed(&lookup.word);
    }
}
