//! Holds the words of a query with the forms that each may take, and finds the names that have them.

use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::language::text::spelling::{as_read, spelled_out};
use crate::language::text::words_in_order;
use crate::language::tokens::Marks;
use crate::read::generation::{Generation, NodeReader};
use crate::storage::names::{BestNames, Forms, Names, Order, WordId};

/// A set of typed words, with a bit for each position. A word at a later position than it has bits is never found.
pub(crate) type WordSet = u64;

/// The set of the first `count` positions.
pub(crate) fn first_words(count: usize) -> WordSet {
    let beyond = WordSet::MAX.checked_shl(count.try_into().unwrap_or(u32::MAX));
    !beyond.unwrap_or(0)
}

/// The positions in a set, in order.
pub(crate) fn positions(mut words: WordSet) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let first = (words != 0).then(|| words.trailing_zeros() as usize)?;
        words &= words - 1;
        Some(first)
    })
}

/// One word as it was typed.
pub(super) struct TypedWord {
    /// The word in lower case with its accents, if that is not the folded word.
    pub spelling: Option<String>,
    /// The folded word, with digraphs for its umlauts.
    pub spelled_out: String,
    pub is_ascii: bool,
    pub marks: Marks,
    /// Its forms that some name has.
    in_names: Forms,
}

/// One way in which a word of a text stands for a typed word.
#[derive(Clone, Copy)]
pub(super) struct Form<F> {
    pub position: usize,
    pub tag: F,
    /// Whether the form is [`TypedWord::spelled_out`].
    pub is_spelled_out: bool,
}

/// The words of a query. `F` is the caller's tag for a form, such as "plural" or "typo".
pub(crate) struct Typed<'a, F> {
    pub(super) lexicon: &'a Lexicon,
    names: Option<&'a Names>,
    pub(super) words: Vec<TypedWord>,
    by_text: HashMap<String, SmallVec<[Form<F>; 2]>>,
    by_id: HashMap<WordId, SmallVec<[Form<F>; 2]>>,
    prefixes: Vec<(String, Forms, Form<F>)>,
}

impl<'a, F: Copy> Typed<'a, F> {
    pub(crate) fn new(generation: &'a Generation) -> Result<Self> {
        Ok(Self {
            names: Some(generation.names()?),
            ..Self::for_texts(generation.lexicon()?)
        })
    }

    /// For words that are compared only with texts, and so need not be looked up.
    pub(crate) fn for_texts(lexicon: &'a Lexicon) -> Self {
        Self {
            lexicon,
            names: None,
            words: Vec::new(),
            by_text: HashMap::default(),
            by_id: HashMap::default(),
            prefixes: Vec::new(),
        }
    }

    /// Adds the word at some bytes of a typed text, without any form, and returns its position.
    pub(crate) fn add_word(&mut self, text: &str, bytes: Range<usize>) -> usize {
        let written = &text[bytes.clone()];
        let is_plain = written.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let spelling = (!is_plain).then(|| as_read(written));
        self.words.push(TypedWord {
            spelling: spelling.filter(|it| *it != words_in_order(written).join(" ")),
            spelled_out: match is_plain {
                true => written.to_ascii_lowercase(),
                false => spelled_out(written).concat(),
            },
            is_ascii: written.is_ascii(),
            marks: Marks::at(text, &bytes),
            in_names: Forms::new(),
        });
        self.words.len() - 1
    }

    /// Lets a folded word stand for the typed word at a position.
    pub(crate) fn add_form(&mut self, position: usize, word: &str, tag: F) -> Result<()> {
        if position >= WordSet::BITS as usize {
            return Ok(());
        }
        let typed = &mut self.words[position];
        let form = Form {
            position,
            tag,
            is_spelled_out: typed.spelled_out == word,
        };
        self.by_text.entry(word.to_owned()).or_default().push(form);
        let ids = self.names.map(|names| names.word(word)).transpose()?;
        for id in ids.into_iter().flatten() {
            self.by_id.entry(id).or_default().push(form);
            typed.in_names.push(id..WordId(id.0 + 1));
        }
        Ok(())
    }

    /// Lets every word that begins with a folded prefix stand for the typed word at a position.
    pub(crate) fn add_prefix(&mut self, position: usize, prefix: &str, tag: F) -> Result<()> {
        if position >= WordSet::BITS as usize {
            return Ok(());
        }
        let ids = self.names.map(|names| names.words_with_prefix(prefix));
        let ids = ids.transpose()?.into_iter().flatten();
        let ids = Forms::from_iter(ids.filter(|ids| !ids.is_empty()));
        let in_names = &mut self.words[position].in_names;
        in_names.retain(|known| {
            !ids.iter()
                .any(|it| it.start <= known.start && known.end <= it.end)
        });
        in_names.extend(ids.iter().cloned());
        let form = Form {
            position,
            tag,
            is_spelled_out: false,
        };
        self.prefixes.push((prefix.to_owned(), ids, form));
        Ok(())
    }

    /// The forms that a stored word is.
    #[inline]
    pub(super) fn forms_of_id(&self, id: WordId) -> impl Iterator<Item = &Form<F>> {
        let prefixes = self.prefixes.iter();
        let begun = prefixes.filter(move |(_, ids, _)| ids.iter().any(|it| it.contains(&id)));
        let whole = self.by_id.get(&id).into_iter().flatten();
        whole.chain(begun.map(|(_, _, form)| form))
    }

    /// The forms that a folded word is.
    pub(super) fn forms_of_text(&self, word: &str) -> impl Iterator<Item = &Form<F>> {
        let prefixes = self.prefixes.iter();
        let begun = prefixes.filter(move |(prefix, ..)| word.starts_with(prefix));
        let whole = self.by_text.get(word).into_iter().flatten();
        whole.chain(begun.map(|(_, _, form)| form))
    }
}

impl<'a> NodeReader<'a> {
    /// The names in scope that have a form of each of some typed words. They are found as they are asked for.
    pub(crate) fn names_with<F>(
        self,
        typed: &Typed<'_, F>,
        words: WordSet,
        order: Order,
    ) -> Result<BestNames<'a>> {
        let wanted = positions(words).map(|position| typed.words[position].in_names.clone());
        let scope = (&self.generation.graph.numbering, self.scope);
        BestNames::new(self.generation.names()?, wanted.collect(), order, scope)
    }
}
