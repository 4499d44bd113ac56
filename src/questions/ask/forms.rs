//! Finds the forms that each word of a query may have in a text, and looks them up in KS.

use itertools::Itertools;

use super::mentions::Mentions;
use super::question::Question;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::lexicon::Lexicon;
use crate::language::text::is_invisible;
use crate::questions::matches::{
    Cuts, Form, MAX_FORMS, QueryWords, Variant, WordSet, commonest, other_forms, positions,
    those_of,
};
use crate::read::fit::{Typed, first_words};
use crate::read::generation::NodeReader;
use crate::read::matching::Matcher;
use crate::settings::options::Matching;

/// A word that more elements mention than this is not taken for a typo.
const MAX_TYPO_MENTIONS: u64 = 300;

/// The forms of all the words of a query.
pub(super) struct Forms<'a> {
    pub words: QueryWords<'a>,
    /// By position. They are empty for words that are not required.
    pub mentions: Vec<Mentions>,
    /// By position: the likeliest spelling of a word that the index does not have.
    pub corrections: Vec<Option<String>>,
}

impl<'a> Forms<'a> {
    pub(super) fn new(
        question: &Question<'_>,
        nodes: NodeReader<'a>,
        matcher: &Matcher<'_>,
        deadline: Deadline<'_>,
    ) -> Result<Self, Interrupt> {
        let lexicon = nodes.generation.lexicon()?;
        let all = first_words(question.words.len());
        let mut forms = Self {
            words: QueryWords {
                typed: Typed::new(nodes.generation)?,
                required: question.required,
                optional: question.optional,
                stop_words: all & !question.usable(),
                phrases: question.phrases.clone(),
                cuts: Cuts::default(),
            },
            mentions: Vec::new(),
            corrections: Vec::new(),
        };
        let mut texts = Vec::new();
        for (position, word) in question.words.iter().enumerate() {
            deadline.check()?;
            let typed = &mut forms.words.typed;
            typed.add_word(question.text, word.range.clone());
            let is_required = question.required >> position & 1 == 1;
            let is_guess = is_required && matcher.vocabulary.count(&word.text)? == 0;
            let own = spellings(question, position, lexicon, matcher, &forms.words)?;
            let correction = own.iter().find(|(_, variant)| {
                is_guess && matches!(*variant, Variant::Umlaut | Variant::UnknownWord)
            });
            forms
                .corrections
                .push(correction.map(|(text, _)| text.clone()));
            forms.add(position, &own, lexicon.singulars(&word.text), is_guess)?;
            texts.push(own);
        }
        let mut doubtful = Vec::new();
        for position in positions(question.required) {
            if forms.may_be_typo(question, position, nodes, matcher)? {
                doubtful.push(position);
            }
        }
        for position in doubtful {
            deadline.check()?;
            let found = matcher.similar_words(&question.words[position].text, Matching::Fuzzy)?;
            let typos = commonest(found, MAX_FORMS, Variant::Typo, &forms.words);
            let is_new = |(typo, _): &(String, _)| texts[position].iter().all(|it| it.0 != *typo);
            let typos = Vec::from_iter(typos.filter(is_new));
            forms.add(position, &typos, Vec::new(), false)?;
            texts[position].extend(typos);
        }
        for (position, own) in texts.iter().enumerate() {
            let is_required = question.required >> position & 1 == 1;
            let own = if is_required { &own[..] } else { &[] };
            forms
                .mentions
                .push(Mentions::look_up(own, nodes, deadline)?);
        }
        Ok(forms)
    }

    /// Lets some `texts` stand for the word at a position.
    fn add(
        &mut self,
        position: usize,
        texts: &[(String, Variant)],
        singulars: Vec<String>,
        is_guess: bool,
    ) -> Result<()> {
        for &(ref text, variant) in texts {
            let form = Form {
                variant,
                is_singular: singulars.contains(text),
                is_guess,
            };
            self.words.typed.add_form(position, text, form)?;
        }
        Ok(())
    }

    /// Whether a word that the index has may yet be a typo of another. It has to be rare, and to make no name
    /// with the word before or after it, as "plank" makes none with "constant".
    fn may_be_typo(
        &self,
        question: &Question<'_>,
        position: usize,
        nodes: NodeReader<'_>,
        matcher: &Matcher<'_>,
    ) -> Result<bool> {
        let own = 1 << position;
        let text = &question.words[position].text;
        if matches!(matcher.matching, Matching::Exact | Matching::Fuzzy)
            || question.required == own
            || (question.weak | question.quoted()) & own != 0
            || !text.chars().all(char::is_alphanumeric)
            || !(1..=MAX_TYPO_MENTIONS).contains(&matcher.vocabulary.count(text)?)
        {
            return Ok(false);
        }
        let others = positions(question.required & !own);
        for pair in others.map(|other| own | 1 << other) {
            if question.is_contiguous(pair) {
                let order = QueryWords::cheapest_first(pair);
                let mut names = nodes.names_with(&self.words.typed, pair, order)?;
                if names.next().transpose()?.is_some() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Those of some required words that an element mentions.
    pub(super) fn mentioned_by(&self, element: ElementId, words: WordSet) -> WordSet {
        those_of(words, |at| self.mentions[at].has(element))
    }
}

/// The words of the index that the word at a position may stand for, itself first.
fn spellings(
    question: &Question<'_>,
    position: usize,
    lexicon: &Lexicon,
    matcher: &Matcher<'_>,
    all: &QueryWords<'_>,
) -> Result<Vec<(String, Variant)>> {
    let word = &question.words[position];
    let is_required = question.required >> position & 1 == 1;
    let mut texts = vec![(word.text.clone(), Variant::Same)];
    if word.text.contains(is_invisible) {
        texts.push((word.text.replace(is_invisible, ""), Variant::Same));
    }
    if is_required && matcher.matching != Matching::Exact {
        let spellings = matcher.keyboard_spellings(&word.text)?;
        texts.extend(spellings.into_iter().map(|text| (text, Variant::Keyboard)));
    }
    let is_respelled = texts.len() > 1;
    if is_required && question.quoted() >> position & 1 == 0 {
        let typed = &question.text[word.range.clone()];
        let mut others = other_forms(word, typed, lexicon, matcher, all)?;
        others.retain(|&(_, variant)| !is_respelled || !variant.is_correction());
        texts.extend(others);
    }
    Ok(Vec::from_iter(
        texts.into_iter().unique_by(|(text, _)| text.clone()),
    ))
}
