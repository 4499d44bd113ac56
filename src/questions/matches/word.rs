//! One word of a query, and the words of the index that it may stand for.

use std::ops::Range;

use super::form::Variant;
use super::spans::QueryWords;
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::read::matching::{Matcher, Similar};
use crate::settings::options::Matching;

/// A word has at most this many forms of each sort, the commonest.
pub(crate) const MAX_FORMS: usize = 8;
/// A word that the index has is not taken for the spelling with umlauts of a word with more mentions than
/// this. Most of those would be read in vain, as those of `pot` would be for `poet`.
const MAX_UMLAUT_MENTIONS: u64 = 3000;
const SUFFIXES: [&str; 12] = [
    "", "e", "ed", "ing", "ings", "er", "ers", "ion", "ions", "al", "y", "ic",
];

/// One word of a query.
pub(crate) struct Word {
    /// The word without case or accents.
    pub text: String,
    pub stem: String,
    /// Where it is in the query, in bytes.
    pub range: Range<usize>,
    /// Whether it ends in `*`.
    pub is_prefix: bool,
    pub is_plural: bool,
}

impl Word {
    /// `text` is the folded word at some bytes of a query.
    pub(crate) fn new(text: String, query: &str, range: Range<usize>, lexicon: &Lexicon) -> Self {
        Self {
            stem: lexicon.stem(&text),
            is_prefix: query[range.end..].starts_with('*'),
            is_plural: !lexicon.singulars(&text).is_empty(),
            range,
            text,
        }
    }
}

/// The words of the index that a typed word may stand for, other than itself, the cheapest first.
pub(crate) fn other_forms(
    word: &Word,
    typed: &str,
    lexicon: &Lexicon,
    matcher: &Matcher<'_>,
    all: &QueryWords<'_>,
) -> Result<Vec<(String, Variant)>> {
    let similar = |mode, variant| {
        let found = matcher.similar_words(&word.text, mode);
        found.map(|found| commonest(found, MAX_FORMS, variant, all))
    };
    let known = |guesses: Vec<String>, variant: Variant| {
        let known = matcher.known_others(&word.text, guesses);
        known.map(|known| known.into_iter().map(move |text| (text, variant)))
    };
    let mut forms = Vec::new();
    if word.is_prefix || matcher.matching == Matching::Prefix {
        let longer = matcher.similar_words(&word.text, Matching::Prefix)?;
        forms.extend(commonest(longer, usize::MAX, Variant::Prefix, all));
    }
    if matcher.matching == Matching::Exact || !word.text.chars().all(char::is_alphanumeric) {
        return Ok(forms);
    }
    forms.extend(matcher.originals.of(&word.text).map(|(text, is_typed)| {
        let variant = if is_typed {
            Variant::Same
        } else {
            Variant::Plural
        };
        (text.to_owned(), variant)
    }));
    forms.extend(known(lexicon.singulars(&word.text), Variant::Plural)?);
    forms.extend(known(lexicon.plurals(&word.text), Variant::PluralInText)?);
    forms.extend(known(
        lexicon.related(&word.text).to_vec(),
        Variant::Related,
    )?);
    if matcher.matching == Matching::Synonym {
        forms.extend(similar(Matching::Synonym, Variant::Synonym)?);
    }
    let articles = matcher.article_spellings(&word.text)?;
    forms.extend(articles.into_iter().map(|text| (text, Variant::Article)));
    let mentions = matcher.vocabulary.count(&word.text)?;
    let is_unknown = mentions == 0 && forms.is_empty();
    if mentions <= MAX_UMLAUT_MENTIONS || !typed.is_ascii() {
        for text in matcher.umlaut_spellings(&word.text, typed)? {
            if mentions == 0 || matcher.vocabulary.count(&text)? <= MAX_UMLAUT_MENTIONS {
                forms.push((text, Variant::Umlaut));
            }
        }
    }
    if is_unknown || !typed.is_ascii() || matcher.matching == Matching::Stem {
        let mut inflections = matcher.inflections(&word.text)?;
        if is_unknown && inflections.is_empty() {
            inflections = matcher.compounds_of(&word.text)?;
        }
        inflections.truncate(MAX_FORMS);
        // A form of a word with accents is likelier than a typo, and one of a word without is as likely.
        let variant = if typed.is_ascii() {
            Variant::Inflected
        } else {
            Variant::PluralInText
        };
        forms.extend(inflections.into_iter().map(|text| (text, variant)));
    }
    if is_unknown {
        // A typo is less likely if the word is a good spelling of another.
        let variant = if forms.iter().all(|it| it.1 == Variant::Inflected) {
            Variant::UnknownWord
        } else {
            Variant::DistantWord
        };
        forms.extend(similar(Matching::Fuzzy, variant)?);
        let distant = matcher.distant_words(&word.text)?;
        forms.extend(commonest(distant, MAX_FORMS, Variant::DistantWord, all));
    }
    let relatives = SUFFIXES
        .iter()
        .map(|suffix| format!("{}{suffix}", word.stem));
    let relatives =
        relatives.filter(|relative| relative.len() > 3 && lexicon.stem(relative) == word.stem);
    forms.extend(known(relatives.collect(), Variant::Stem)?);
    if matcher.matching == Matching::Fuzzy {
        forms.extend(similar(Matching::Fuzzy, Variant::Fuzzy)?);
    }
    Ok(forms)
}

/// The first `count` of some words, which are all of one variant. If there are more, that is noted as a cut.
pub(crate) fn commonest(
    found: Similar,
    count: usize,
    variant: Variant,
    all: &QueryWords<'_>,
) -> impl Iterator<Item = (String, Variant)> + use<> {
    if found.is_cut || found.words.len() > count {
        all.note_any_run(variant.cost());
    }
    let words = found.words.into_iter().take(count);
    words.map(move |text| (text, variant))
}
