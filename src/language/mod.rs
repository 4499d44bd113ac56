//! Words: how text is folded into them, and what keyroute knows of English and of vocabularies.

pub(crate) mod lexicon;
pub(crate) mod synonyms;
pub(crate) mod text;
pub(crate) mod tokens;
pub(crate) mod vectors;
