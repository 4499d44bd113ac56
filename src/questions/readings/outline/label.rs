//! The words by which a class or a predicate is called.

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Lexicon, Role, WordList};
use crate::language::text::{is_opaque, local_name, name_words};
use crate::language::vectors::{Vector, vector_of};
use crate::storage::schema::GlobalSchema;

/// A longer label is a description, and only its first words are read.
const MAX_WORDS: usize = 8;

/// What a class or predicate is called, and what it is for.
pub(crate) struct Label {
    /// The words of its label and those of its local name, without the small ones.
    pub wordings: Vec<Vec<LabelWord>>,
    /// The small word that it ends in, as `is part of` does.
    pub particle: Option<String>,
    pub role: Role,
    /// The set of [kinds](crate::language::lexicon::Kind) that its members or objects are.
    pub kinds: u8,
}

pub(crate) struct LabelWord {
    pub text: String,
    pub stem: String,
    pub vector: Option<Vector>,
}

impl Label {
    pub(super) fn new(term: SchemaId, schema: &GlobalSchema, lexicon: &Lexicon) -> Result<Self> {
        let iri = schema.iri_of(term)?;
        let label = schema.label_of(term)?;
        let local = local_name(iri);
        let local = Some(&*local).filter(|_| label.is_none() || !is_opaque(iri));
        let phrases = Vec::from_iter(label.into_iter().chain(local).map(name_words).unique());
        let is_small = |word: &String| {
            lexicon.has(WordList::Stop, word) || lexicon.has(WordList::Optional, word)
        };
        let wordings = phrases.iter().map(|words| {
            let keeps_all = words.iter().all(is_small);
            let kept = words.iter().filter(|word| keeps_all || !is_small(word));
            Vec::from_iter(kept.take(MAX_WORDS).map(|word| LabelWord {
                text: word.clone(),
                stem: lexicon.stem(word),
                vector: vector_of(word, lexicon),
            }))
        });
        let traits = schema.traits(term)?;
        Ok(Self {
            wordings: wordings.filter(|words| !words.is_empty()).collect(),
            particle: phrases
                .first()
                .and_then(|words| words.last())
                .filter(|it| is_small(it))
                .cloned(),
            role: traits.role(),
            kinds: traits.kinds(),
        })
    }

    /// The words of its first wording.
    pub(crate) fn words(&self) -> &[LabelWord] {
        self.wordings.first().map_or(&[], Vec::as_slice)
    }

    /// The stem of the word that says what it denotes. In English that is the last: a birth place is a place.
    pub(crate) fn head(&self) -> &str {
        self.words().last().map_or("-", |word| &word.stem)
    }
}
