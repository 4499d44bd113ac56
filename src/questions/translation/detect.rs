//! Tells the language of a query, by the words that only one language has.

use std::cmp::Reverse;
use std::iter::once;

use super::text::Text;
use crate::base::error::Result;
use crate::language::lexicon::{Dictionary, Lexicon, Part, WordList};
use crate::language::vectors::Vector;
use crate::read::generation::main_language;
use crate::read::matching::Matcher;

/// A small word says more of a text's language than a noun does, which may be borrowed or a name.
const SMALL_WORD: usize = 2;

/// What the words of a text say of one language.
#[derive(Default)]
struct Votes {
    /// For words that it has, and English has not.
    own: usize,
    /// For its small words that English has too, as it has `die` and `van`.
    shared: usize,
    /// For words that English has, and it has not.
    english: usize,
    /// Whether both have some other word that is no name, as they have `film`.
    has_shared_noun: bool,
}

impl Votes {
    /// By how much the language is likelier than English. One that the user has asked for needs no word that is only its own.
    fn lead(&self, is_wanted: bool) -> Option<usize> {
        let votes = self.own + self.shared;
        let is_shown = self.own > 0
            || (self.shared > 1 && self.english == 0 && self.has_shared_noun)
            || (is_wanted && votes > 0);
        (votes + usize::from(is_wanted))
            .checked_sub(self.english + 1)
            .filter(|_| is_shown)
    }
}

/// The dictionary of a text's language, unless that is English. The names in the text are then marked as kept.
pub(super) fn language<'l>(
    text: &mut Text<'_>,
    wanted: &[String],
    lexicon: &'l Lexicon,
    matcher: &Matcher<'_>,
) -> Result<Option<&'l Dictionary>> {
    if is_plainly_english(text, wanted, lexicon) {
        return Ok(None);
    }
    let is_wanted = |it: &Dictionary| {
        wanted
            .first()
            .is_some_and(|tag| main_language(tag).eq_ignore_ascii_case(&it.code))
    };
    let mut leads = Vec::new();
    for dictionary in lexicon.dictionaries()? {
        let lead = votes(text, dictionary, lexicon, matcher)?.lead(is_wanted(dictionary));
        leads.extend(lead.map(|lead| (lead, dictionary)));
    }
    let Some((_, dictionary)) = leads.into_iter().min_by_key(|&(lead, _)| Reverse(lead)) else {
        return Ok(None);
    };
    // An English question may have a long title in another language.
    text.keep_names(dictionary, matcher)?;
    let lead = votes(text, dictionary, lexicon, matcher)?.lead(is_wanted(dictionary));
    Ok(lead.map(|_| dictionary))
}

/// Whether the dictionaries need not be read: the text opens with an English question word, or English has all its words.
fn is_plainly_english(text: &Text<'_>, wanted: &[String], lexicon: &Lexicon) -> bool {
    let opens_question = text.words.first().is_some_and(|word| {
        // Nouns such as `name` are spelled alike in many languages.
        lexicon.grammar.may_open_question(&word.folded) && is_small_english(&word.folded, lexicon)
    });
    let wants_english = wanted
        .first()
        .is_none_or(|tag| main_language(tag).eq_ignore_ascii_case("en"));
    let is_passed_over = |at: usize| {
        text.words[at].is_kept
            || !text.words[at].folded.contains(char::is_alphabetic)
            || is_english(text, at, lexicon)
    };
    opens_question || (wants_english && (0..text.words.len()).all(is_passed_over))
}

fn is_small_english(word: &str, lexicon: &Lexicon) -> bool {
    lexicon.has(WordList::Stop, word) || lexicon.has(WordList::Optional, word)
}

fn is_english(text: &Text<'_>, position: usize, lexicon: &Lexicon) -> bool {
    let word = &text.words[position].folded;
    text.written(position).is_ascii()
        && (word.len() == 1
            || is_small_english(word, lexicon)
            || once(word)
                .chain(&lexicon.singulars(word))
                .any(|it| Vector::of(it).is_some()))
}

fn votes(
    text: &Text<'_>,
    dictionary: &Dictionary,
    lexicon: &Lexicon,
    matcher: &Matcher<'_>,
) -> Result<Votes> {
    let mut votes = Votes::default();
    let mut unlisted = Vec::new();
    let mut next = 0;
    while next < text.words.len() {
        let at = next;
        let word = &text.words[at];
        let found = text.look_up(at, dictionary);
        next = found.as_ref().map_or(at + 1, |it| it.words.end);
        if word.is_kept || (text.has_capital(at) && !dictionary.capital_nouns) {
            continue;
        }
        let is_shared = (at..next).all(|at| {
            is_english(text, at, lexicon) || text.words[at].folded.parse::<u64>().is_ok()
        });
        let entry = found.and_then(|found| found.entries.into_iter().min_by_key(|it| it.part));
        // Dutch has `of` for "or", and English is by far the likelier source of that word.
        let is_false_friend = next == at + 1
            && is_small_english(&word.folded, lexicon)
            && entry.is_some_and(|it| it.senses().all(|sense| matches!(sense, "or" | "not")));
        match entry.map(|it| it.part) {
            _ if is_false_friend => votes.english += 1,
            Some(Part::Inversion | Part::Phrase) if is_shared => votes.shared += next - at,
            Some(Part::Inversion | Part::Phrase) => votes.own += SMALL_WORD * (next - at),
            Some(_) if !is_shared => votes.own += next - at,
            Some(_) => votes.has_shared_noun |= at == 0 || !text.has_capital(at),
            None if is_small_english(&word.folded, lexicon) && word.folded.len() > 1 => {
                votes.english += SMALL_WORD + 1
            }
            None if is_english(text, at, lexicon) => {
                votes.english += usize::from(
                    word.folded.len() > 1 && !text.written(at).starts_with(char::is_uppercase),
                );
            }
            None => unlisted.push(word.folded.as_str()),
        }
    }
    // A word that the index lacks too may be a further form, or a compound. Beside English words it is likelier a typo.
    for word in unlisted.into_iter().filter(|_| votes.english == 0) {
        if matcher.vocabulary.count(word)? == 0 {
            votes.own += usize::from(dictionary.split_listed(word)?.is_some());
        }
    }
    Ok(votes)
}
