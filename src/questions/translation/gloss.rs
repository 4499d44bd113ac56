//! Chooses the English for each word of a query, by what the index has.

use std::iter::once;
use std::ops::Range;

use itertools::Itertools;

use super::numbers::number_at;
use super::text::{Found, Text};
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Cue, Dictionary, Entry, Lexicon, NUMBER, Part, WordList};
use crate::language::text::{local_name, name_words, words_in_order};
use crate::read::matching::{Matcher, Originals};
use crate::storage::schema::GlobalSchema;

/// Some typed words, and what stands for them in the English text.
pub(super) struct Piece {
    pub bytes: Range<usize>,
    pub english: String,
    /// The list that has them. Words that stay as they are have none.
    pub part: Option<Part>,
    pub originals: Originals,
}

/// Translates one text.
pub(super) struct Glosser<'a> {
    pub text: &'a Text<'a>,
    pub dictionary: &'a Dictionary,
    pub lexicon: &'a Lexicon,
    pub schema: &'a GlobalSchema,
    pub matcher: &'a Matcher<'a>,
}

impl Glosser<'_> {
    pub(super) fn pieces(&self) -> Result<Vec<Piece>> {
        let text = self.text;
        let mut pieces: Vec<Piece> = Vec::new();
        let mut first = 0;
        while let Some(word) = text.words.get(first) {
            let found = text
                .look_up(first, self.dictionary)
                .filter(|_| !text.is_in_name);
            let number = number_at(text, first).filter(|_| self.dictionary.has_decimal_comma);
            let mut words = first..first + 1;
            let piece = match (found, number) {
                _ if word.is_kept => self.kept(&words),
                (_, Some((own, number))) if own.len() > 1 => {
                    words = own;
                    Piece {
                        english: number,
                        ..self.kept(&words)
                    }
                }
                (Some(found), _) => {
                    words = found.words.clone();
                    self.listed(&found, pieces.last())?
                }
                _ => self.unlisted(first, pieces.last())?,
            };
            pieces.push(piece);
            first = words.end;
        }
        Ok(pieces)
    }

    fn kept(&self, words: &Range<usize>) -> Piece {
        let bytes = self.text.bytes(words);
        Piece {
            english: self.text.typed[bytes.clone()].to_owned(),
            bytes,
            part: None,
            originals: Originals::default(),
        }
    }

    /// A word that stays as it is, and also matches its other forms.
    fn kept_with_forms(&self, position: usize) -> Result<Piece> {
        let word = &self.text.words[position].folded;
        let mut piece = self.kept(&(position..position + 1));
        piece.originals.add(word, word, self.forms(word)?);
        Ok(piece)
    }

    /// Translates words that the dictionary has, unless they are likelier a name or a word of the index's schema.
    fn listed(&self, found: &Found<'_>, before: Option<&Piece>) -> Result<Piece> {
        let Found { words, entries } = found;
        let first = words.start;
        let typed = &self.text.typed[self.text.bytes(words)];
        let has_capital = self.text.has_capital(first);
        let is_noun = |entry: &Entry| matches!(entry.part, Part::Noun | Part::Name);
        let shows_nouns = self.dictionary.capital_nouns
            && (0..self.text.words.len()).any(|at| self.text.has_capital(at));
        // A noun follows a small word, or opens a query without a name after it. A verb follows a noun or a name.
        let expects_noun = match before {
            _ if shows_nouns && first > 0 => has_capital,
            Some(before) => before.part != Some(Part::Noun) && before.part.is_some(),
            None => words.end == self.text.words.len() || !self.text.has_capital(words.end),
        };
        let doubt = |entry: &&&Entry| {
            let is_out_of_place =
                is_noun(entry) != expects_noun && (!entry.is_small() || shows_nouns && has_capital);
            (!entry.is_spelled_as(typed), is_out_of_place, entry.part)
        };
        let Some(&entry) = entries.iter().min_by_key(doubt) else {
            return Ok(self.kept(words));
        };
        let word = &self.text.words[first].folded;
        if words.len() == 1
            && has_capital
            && entry.part != Part::Name
            && self.may_be_name(entry, first, before)
            && self.matcher.is_in_name(&[word])?
        {
            return self.kept_with_forms(first);
        }
        let mut piece = Piece {
            english: self.english(entry, words, before)?,
            part: Some(entry.part),
            ..self.kept(words)
        };
        if entry.is_small() || words.len() > 1 {
            return Ok(piece);
        }
        let forms = self.forms(word)?;
        if !self.is_in_schema(&piece.english)? {
            for form in once(word).chain(&forms) {
                if self.is_label(form)? {
                    let mut originals = Originals::default();
                    originals.add(form, word, forms.clone());
                    return Ok(Piece {
                        english: form.clone(),
                        originals,
                        ..self.kept(words)
                    });
                }
            }
        }
        match words_in_order(&piece.english).as_slice() {
            [english] => {
                let senses = entry.senses().map(|it| words_in_order(it).join(" "));
                let senses = self.matcher.known_others(
                    &words_in_order(self.sense(entry)?).concat(),
                    senses.collect(),
                )?;
                piece.originals.add(english, word, [forms, senses].concat());
            }
            // Several words cannot match the one word of a name.
            _ if !self.is_in_schema(&piece.english)? && self.has_name(&forms)? => {
                return self.kept_with_forms(first);
            }
            english => {
                let parts = self.dictionary.split_listed(word)?;
                for (english, part) in english.iter().zip(
                    parts
                        .iter()
                        .filter(|it| it.len() == english.len())
                        .flatten(),
                ) {
                    piece.originals.add(english, part, self.forms(part)?);
                }
            }
        }
        Ok(piece)
    }

    /// Whether a word with a capital stands as a name does. Where every noun has a capital, it has to lack its article too.
    fn may_be_name(&self, entry: &Entry, position: usize, before: Option<&Piece>) -> bool {
        let word = &self.text.words[position].folded;
        // English too gives a capital to the adjective of a country.
        if entry.senses().any(|it| it.starts_with(char::is_uppercase)) {
            return false;
        }
        if !self.dictionary.capital_nouns || entry.part == Part::Word {
            return true;
        }
        if entry.is_small() {
            return entry
                .senses()
                .all(|it| self.lexicon.has(WordList::Stop, it));
        }
        let leads_to_name = |before: &Piece| {
            let mut cues = self.lexicon.grammar.cues_from(&before.english).iter();
            matches!(before.english.as_str(), "of" | "by")
                || cues.any(|(_, cue)| *cue == Cue::Whether)
        };
        entry
            .keys()
            .next()
            .is_some_and(|singular| singular == *word)
            && before.is_some_and(leads_to_name)
    }

    /// Translates a word that the dictionary lacks, as a further form of one that it has, or as a compound.
    fn unlisted(&self, position: usize, before: Option<&Piece>) -> Result<Piece> {
        let word = &self.text.words[position].folded;
        let words = position..position + 1;
        let has_capital = self.text.has_capital(position) && !self.dictionary.capital_nouns;
        if !word.chars().all(char::is_alphabetic) {
            return Ok(self.kept(&words));
        }
        let is_name = self.matcher.is_name(&[word])?;
        let entries = self.dictionary.by_stem(word).collect_vec();
        let is_place =
            entries.iter().any(|it| it.part == Part::Name) && self.text.has_capital(position);
        if self.text.is_in_name
            || (!is_place && (has_capital || (is_name && self.text.has_capital(position))))
        {
            return self.kept_with_forms(position);
        }
        if !entries.is_empty() {
            return self.listed(&Found { words, entries }, before);
        }
        // A word that the index has may be a surname, and is split only into words of the dictionary.
        let is_unknown = self.matcher.vocabulary.count(word)? == 0;
        let as_part = |part: &str| {
            let is_listed = self.dictionary.exactly(part).next().is_some();
            let is_word = self.dictionary.has_part(part)
                || (is_unknown && !is_listed && self.matcher.may_be_in(part, self.dictionary)?);
            Ok(is_word.then(|| part.to_owned()))
        };
        // A compound ends in a noun, if the dictionary has its last part.
        let ends_in_noun = |parts: &Vec<String>| {
            let mut entries = parts
                .last()
                .into_iter()
                .flat_map(|it| self.dictionary.exactly(it))
                .peekable();
            entries.peek().is_none() || entries.any(|it| it.part == Part::Noun)
        };
        let parts = self.dictionary.split(word, &as_part)?.filter(ends_in_noun);
        match parts {
            Some(parts) if !self.has_name(&self.forms(word)?)? => {
                self.compound(position, &parts, before)
            }
            _ => self.kept_with_forms(position),
        }
    }

    fn compound(&self, position: usize, parts: &[String], before: Option<&Piece>) -> Result<Piece> {
        let mut piece = self.kept(&(position..position + 1));
        let mut english = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let entries = self.dictionary.exactly(part).filter(|it| !it.is_small());
            let mut own = part.clone();
            if let Some(entry) = entries.min_by_key(|it| it.part) {
                own = self.sense(entry)?.to_owned();
                if index + 1 == parts.len() && self.is_plural(entry, part, position, before) {
                    own = self.plural(&own);
                }
            }
            if let [word] = words_in_order(&own).as_slice() {
                piece.originals.add(word, part, self.forms(part)?);
            }
            english.push(own);
        }
        piece.english = english.join(" ");
        piece.part = Some(Part::Noun);
        Ok(piece)
    }

    /// The English of an entry, in the number of the typed words, and with their digits.
    fn english(
        &self,
        entry: &Entry,
        words: &Range<usize>,
        before: Option<&Piece>,
    ) -> Result<String> {
        let sense = self.sense(entry)?;
        let folded = self.text.words[words.clone()]
            .iter()
            .map(|it| it.folded.as_str());
        if self.is_plural(entry, &folded.clone().join(" "), words.start, before) {
            return Ok(self.plural(sense));
        }
        let digits = folded.map(|it| it.trim_end_matches(|it: char| !it.is_ascii_digit()));
        let numbers = digits.filter(|it| !it.is_empty());
        Ok(numbers.fold(sense.to_owned(), |sense, number| {
            sense.replacen(NUMBER, number, 1)
        }))
    }

    /// The first sense that the schema has, or else the first.
    fn sense<'e>(&self, entry: &'e Entry) -> Result<&'e str> {
        for sense in entry.senses().filter(|_| !entry.is_small()) {
            if self.is_in_schema(sense)? {
                return Ok(sense);
            }
        }
        Ok(entry.senses().next().unwrap_or(""))
    }

    /// A noun whose form does not show its number is taken for a plural where English would more often have one.
    fn is_plural(
        &self,
        entry: &Entry,
        typed: &str,
        position: usize,
        before: Option<&Piece>,
    ) -> bool {
        let marks = &self.dictionary.singular_marks;
        let is_marked = position > 0 && marks.contains(&self.text.words[position - 1].folded);
        let last = before.and_then(|it| it.english.rsplit(' ').next());
        let is_counted = before
            .is_some_and(|it| it.part.is_none() || it.english.ends_with("number of"))
            || last.is_none_or(|word| {
                matches!(word, "the" | "many" | "which" | "all" | "most" | "fewest")
                    || self.lexicon.grammar.numbers.contains_key(word)
                    || word.parse::<u64>().is_ok()
            });
        entry.part == Part::Noun
            && match entry.keys().positions(|it| it == typed).collect_vec()[..] {
                [place] => place > 0,
                [] => !is_marked,
                _ => is_counted && !is_marked,
            }
    }

    fn plural(&self, noun: &str) -> String {
        let (head, rest) = noun.split_at(noun.find(" of ").unwrap_or(noun.len()));
        let (start, last) = head.split_at(head.rfind(' ').map_or(0, |at| at + 1));
        if last.ends_with('s') {
            let ending = if last.ends_with("ss") { "es" } else { "" };
            return format!("{head}{ending}{rest}");
        }
        format!("{start}{}{rest}", self.lexicon.plural(last))
    }

    /// Whether the names of classes and predicates have every telling word of a phrase.
    fn is_in_schema(&self, phrase: &str) -> Result<bool> {
        for stem in self.lexicon.content_stems(&words_in_order(phrase)) {
            if self.schema.with_stem(&stem)?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a word is the whole name of a class or a predicate. An equal stem would not do, as stems are English.
    fn is_label(&self, word: &str) -> Result<bool> {
        for &id in self.schema.with_only_stem(&self.lexicon.stem(word))? {
            let local_name = local_name(self.schema.iri_of(SchemaId(id))?);
            let names = self
                .schema
                .label_of(SchemaId(id))?
                .into_iter()
                .chain([&*local_name]);
            if names
                .map(name_words)
                .any(|words| words.last().is_some_and(|it| it == word))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_name(&self, forms: &[String]) -> Result<bool> {
        let named = forms.iter().map(|it| self.matcher.is_name(&[it]));
        named.process_results(|mut named| named.any(|it| it))
    }

    /// The forms of a word that names may have in its language: itself, those that the dictionary lists, and those with its stem.
    fn forms(&self, word: &str) -> Result<Vec<String>> {
        let nouns = self
            .dictionary
            .exactly(word)
            .filter(|it| it.part == Part::Noun);
        let mut guesses = Vec::from_iter(once(word.to_owned()).chain(nouns.flat_map(Entry::keys)));
        if let Some(stemmer) = self.dictionary.stemmer {
            guesses.extend(self.matcher.with_same_stem(word, stemmer)?);
        }
        let mut forms = Vec::new();
        for guess in guesses.into_iter().unique() {
            if self.matcher.may_be_in(&guess, self.dictionary)? {
                forms.push(guess);
            }
        }
        if forms.is_empty() {
            // Labels of classes and predicates, and long texts, have words that no name has.
            forms = self.matcher.known_others("", vec![word.to_owned()])?;
        }
        if forms.is_empty() {
            forms = self.matcher.compounds_of(word)?;
        }
        Ok(forms)
    }
}
