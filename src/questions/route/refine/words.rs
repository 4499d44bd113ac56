//! Turns the keywords of a routing into the words and forms by which texts are matched.

use crate::base::error::Result;
use crate::language::text::Analyser;
use crate::questions::matches::{Cuts, Form, QueryWords, Variant, WordSet};
use crate::read::fit::Typed;
use crate::read::generation::Generation;
use crate::read::keyword::Keyword;

/// The words of all keywords, one after another.
pub(super) struct KeywordWords<'a> {
    /// The keywords, in the order asked.
    pub keywords: Vec<&'a Keyword>,
    /// For each of those, its words. It has none if a set has no room for them.
    pub of_keyword: Vec<WordSet>,
    pub words: QueryWords<'a>,
}

impl<'a> KeywordWords<'a> {
    pub(super) fn new(generation: &'a Generation, keywords: &'a [Keyword]) -> Result<Self> {
        let mut keywords = Vec::from_iter(keywords);
        keywords.sort_by_key(|keyword| keyword.position);
        let mut typed = Typed::new(generation)?;
        let mut analyser = Analyser::default();
        let mut of_keyword = Vec::new();
        let mut required: WordSet = 0;
        for Keyword { term, .. } in &keywords {
            let own = &term.alternatives[0];
            if own.len() > required.count_zeros() as usize {
                of_keyword.push(0);
                continue;
            }
            let mut ranges = vec![None; own.len()];
            analyser.typed_words(&term.text, |word, range| {
                if let Some(index) = own.iter().position(|it| it == word) {
                    ranges[index].get_or_insert(range);
                }
            });
            let mut words = 0;
            for (index, range) in ranges.into_iter().enumerate() {
                let position = typed.add_word(&term.text, range.unwrap_or(0..term.text.len()));
                words |= 1 << position;
                typed.add_form(position, &own[index], Form::of(Variant::Same))?;
                // Only an alternative of as many words shows which word stands for which.
                let others = term.alternatives.iter().filter(|it| it.len() == own.len());
                for other in others.filter(|it| it[index] != own[index]) {
                    typed.add_form(position, &other[index], Form::of(Variant::Fuzzy))?;
                }
            }
            of_keyword.push(words);
            required |= words;
        }
        Ok(Self {
            keywords,
            of_keyword,
            words: QueryWords {
                typed,
                required,
                optional: 0,
                stop_words: 0,
                phrases: Vec::new(),
                cuts: Cuts::default(),
            },
        })
    }
}
