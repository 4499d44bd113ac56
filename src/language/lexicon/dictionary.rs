//! The words of another language, each with its English. A question in that language is read by way of them.

use std::borrow::Cow;
use std::sync::OnceLock;

use foldhash::HashMap;
use serde::Deserialize;
use smallvec::SmallVec;

use super::list::List;
use crate::base::error::{Error, Result};
use crate::language::text::spelling::{as_read, spelled_out};
use crate::language::text::{Stemmer, words_in_order};

/// In a phrase, it stands for a number in digits. No folded word has a capital, so it is mistaken for none.
pub(crate) const NUMBER: &str = "N";
/// A shorter stem is shared by words that have nothing in common.
const MIN_STEM_BYTES: usize = 4;
/// A longer word is not split.
const MAX_COMPOUND_BYTES: usize = 48;

/// The table `[language]` of a lexicon file.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct LanguageFile {
    pub code: String,
    compound_links: Option<List>,
    capital_nouns: Option<bool>,
    decimal_mark: Option<char>,
    singular_marks: Option<List>,
    phrases: String,
    inversions: String,
    nouns: String,
    words: String,
    names: String,
}

/// The list that has an entry. Of the entries for one form, that of the first list is the likeliest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Inversion,
    Phrase,
    Name,
    Noun,
    Word,
}

/// One line of a list.
#[derive(Debug)]
pub(crate) struct Entry {
    pub part: Part,
    forms: Box<str>,
    english: Box<str>,
}

impl Entry {
    /// The forms as they are written. Those of a noun are its singular, and then its plurals.
    fn forms(&self) -> impl Iterator<Item = &str> + Clone {
        self.forms.split(',').map(str::trim)
    }

    /// The same, folded.
    pub(crate) fn keys(&self) -> impl Iterator<Item = String> {
        self.forms().map(key_of)
    }

    /// What it means in English, the likeliest sense first. The one sense of a word that is dropped is empty.
    pub(crate) fn senses(&self) -> impl Iterator<Item = &str> + Clone {
        self.english.split(',').map(str::trim)
    }

    /// Whether it has small words, which mark a text as one of their language.
    pub(crate) fn is_small(&self) -> bool {
        self.part <= Part::Phrase
    }

    /// Whether one of its forms has the accents of a typed word, as `né` has and `ne` has not.
    pub(crate) fn is_spelled_as(&self, typed: &str) -> bool {
        let typed = as_read(typed);
        self.forms().any(|form| as_read(form) == typed)
    }
}

type AsPart<'a> = dyn Fn(&str) -> Result<Option<String>> + 'a;
type Entries = SmallVec<[u32; 2]>;

/// All that the lexicon files have for one language.
#[derive(Default)]
pub(crate) struct Dictionary {
    pub code: String,
    pub stemmer: Option<Stemmer>,
    /// What may stand between the parts of a compound, which includes nothing. It is empty if the language writes them apart.
    pub compound_links: Vec<String>,
    /// Whether every noun has a capital, so that a capital is no sign of a name.
    pub capital_nouns: bool,
    pub has_decimal_comma: bool,
    pub singular_marks: Vec<String>,
    /// The most words that a form has.
    pub longest: usize,
    entries: Vec<Entry>,
    /// The keys are folded words with spaces between them.
    by_form: HashMap<String, Entries>,
    by_stem: OnceLock<HashMap<String, Entries>>,
}

impl Dictionary {
    /// A part of a compound has at least so many bytes, and one more unless the dictionary has it.
    pub(crate) const MIN_PART_BYTES: usize = 3;

    pub(super) fn add(&mut self, file: &LanguageFile) -> Result<()> {
        if !(2..=3).contains(&file.code.len())
            || !file.code.bytes().all(|it| it.is_ascii_lowercase())
        {
            return Err(Error::input(
                "[language] needs a `code` of two or three small letters, such as \"es\"",
            ));
        }
        self.code.clone_from(&file.code);
        self.stemmer = Stemmer::of_language(&file.code);
        if let Some(links) = &file.compound_links {
            self.compound_links = vec![String::new()];
            self.compound_links
                .extend(links.items().flat_map(words_in_order));
        }
        self.capital_nouns = file.capital_nouns.unwrap_or(self.capital_nouns);
        self.has_decimal_comma = file
            .decimal_mark
            .map_or(self.has_decimal_comma, |it| it == ',');
        let marks = file.singular_marks.iter().flat_map(List::items);
        self.singular_marks.extend(marks.flat_map(words_in_order));
        let lists = [
            (Part::Inversion, &file.inversions),
            (Part::Phrase, &file.phrases),
            (Part::Name, &file.names),
            (Part::Noun, &file.nouns),
            (Part::Word, &file.words),
        ];
        self.by_form
            .reserve(lists.iter().map(|(_, list)| list.len() / 16).sum());
        for (part, list) in lists {
            let lines = list.lines().map(str::trim);
            for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
                self.add_line(part, line)?;
            }
        }
        Ok(())
    }

    fn add_line(&mut self, part: Part, line: &str) -> Result<()> {
        let sides = line.split_once('=').filter(|(forms, english)| {
            !forms.is_empty()
                && !english.contains('=')
                && (part == Part::Phrase || !english.is_empty())
        });
        let Some((forms, english)) = sides else {
            return Err(Error::input(format_args!(
                "the line `{line}` under [language] has to be some words, one `=`, and their English"
            )));
        };
        let entry = Entry {
            part,
            forms: forms.into(),
            english: english.into(),
        };
        let number = self.entries.len() as u32;
        for form in entry.forms() {
            let key = key_of(form);
            self.longest = self.longest.max(key.split(' ').count());
            // People without the letters type `ue` for `ü`.
            let other = (!form.is_ascii()).then(|| spelled_out(form).join(" "));
            for key in other.filter(|it| *it != key).into_iter().chain([key]) {
                let entries = self.by_form.entry(key).or_default();
                if entries.last() != Some(&number) {
                    entries.push(number);
                }
            }
        }
        self.entries.push(entry);
        Ok(())
    }

    /// The entries that have some folded words as a form. That of a later file comes first.
    pub(crate) fn exactly(&self, words: &str) -> impl Iterator<Item = &Entry> + use<'_> {
        self.numbered(self.by_form.get(words))
    }

    /// The nouns and other words of which a folded word may be a further form.
    pub(crate) fn by_stem(&self, word: &str) -> impl Iterator<Item = &Entry> + use<'_> {
        let stems = self.by_stem.get_or_init(|| {
            let mut stems = HashMap::<_, Entries>::default();
            for (form, entries) in self.by_form.iter().filter(|(form, _)| !form.contains(' ')) {
                let inflected = entries
                    .iter()
                    .filter(|&&it| self.entries[it as usize].part >= Part::Name);
                stems
                    .entry(self.stem(form).into_owned())
                    .or_default()
                    .extend(inflected.copied());
            }
            stems.retain(|stem, _| stem.len() >= MIN_STEM_BYTES);
            stems
                .values_mut()
                .for_each(|entries| entries.sort_unstable());
            stems
        });
        self.numbered(stems.get(&*self.stem(word)))
    }

    /// The likeliest English of each word of a name, without the small words. A word that it lacks stays.
    pub(crate) fn gloss(&self, name: &str) -> Result<String> {
        let mut english = Vec::new();
        for word in words_in_order(name) {
            let is_listed = self.exactly(&word).next().is_some();
            let parts = if is_listed {
                None
            } else {
                self.split_listed(&word)?
            };
            for part in parts.unwrap_or_else(|| vec![word]) {
                match self.exactly(&part).min_by_key(|entry| entry.part) {
                    Some(entry) if entry.is_small() => {}
                    Some(entry) => english.extend(entry.senses().next().map(str::to_owned)),
                    None => english.push(part),
                }
            }
        }
        Ok(english.join(" "))
    }

    /// Whether it has a word that may be a part of a compound, which a small word may not.
    pub(crate) fn has_part(&self, word: &str) -> bool {
        self.exactly(word).any(|entry| !entry.is_small())
    }

    /// Splits a compound into as few parts as it can, up to three. `as_part` gives the word that some letters stand for, if any.
    pub(crate) fn split(&self, word: &str, as_part: &AsPart<'_>) -> Result<Option<Vec<String>>> {
        if word.len() > MAX_COMPOUND_BYTES || self.compound_links.is_empty() {
            return Ok(None);
        }
        match self.split_into(2, word, as_part)? {
            None => self.split_into(3, word, as_part),
            parts => Ok(parts),
        }
    }

    /// Splits a compound into words that the dictionary has.
    pub(crate) fn split_listed(&self, word: &str) -> Result<Option<Vec<String>>> {
        self.split(word, &|part| {
            Ok(self.has_part(part).then(|| part.to_owned()))
        })
    }

    /// Of several ways, it takes the one whose last part is the longest, among those whose parts the dictionary has if there are any.
    fn split_into(
        &self,
        count: usize,
        word: &str,
        as_part: &AsPart<'_>,
    ) -> Result<Option<Vec<String>>> {
        if count == 1 {
            let is_long = word.len() >= Self::MIN_PART_BYTES + usize::from(!self.has_part(word));
            return Ok(if is_long {
                as_part(word)?.map(|it| vec![it])
            } else {
                None
            });
        }
        let mut ways = Vec::new();
        for (at, _) in word.char_indices().skip(Self::MIN_PART_BYTES) {
            let Some(last) = self.split_into(1, &word[at..], as_part)? else {
                continue;
            };
            for start in self
                .compound_links
                .iter()
                .filter_map(|link| word[..at].strip_suffix(link))
            {
                ways.extend(
                    self.split_into(count - 1, start, as_part)?
                        .map(|parts| [parts, last.clone()].concat()),
                );
            }
        }
        let unlisted = |parts: &Vec<String>| parts.iter().filter(|it| !self.has_part(it)).count();
        Ok(ways.into_iter().min_by_key(unlisted))
    }

    fn numbered<'a>(&'a self, numbers: Option<&'a Entries>) -> impl Iterator<Item = &'a Entry> {
        numbers
            .into_iter()
            .flatten()
            .rev()
            .map(|&it| &self.entries[it as usize])
    }

    fn stem<'w>(&self, word: &'w str) -> Cow<'w, str> {
        self.stemmer.map_or(word.into(), |it| it.stem(word))
    }
}

/// The folded words of a form, with spaces between them.
fn key_of(form: &str) -> String {
    if form.bytes().all(|it| it.is_ascii_lowercase()) {
        return form.to_owned();
    }
    let chunks = form
        .split_whitespace()
        .map(|chunk| match chunk.strip_prefix(NUMBER) {
            Some(ending) if ending.len() <= 3 => {
                [NUMBER, &words_in_order(ending).join(" ")].concat()
            }
            _ => words_in_order(chunk).join(" "),
        });
    Vec::from_iter(chunks).join(" ")
}
