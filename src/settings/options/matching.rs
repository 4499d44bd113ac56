//! The option that says how loosely keywords match words.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::value::choices;

/// How keywords match words. Whatever is not exact ranks lower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Matching {
    /// Exactly, and an unknown word by its parts, another spelling, its stem, a typo, or as a prefix.
    #[default]
    Auto,
    /// Only the word itself, whatever its case and accents.
    Exact,
    /// Also other English forms of the word.
    Stem,
    /// Also words that begin with it, as a keyword that ends in `*` always does.
    Prefix,
    /// Also words with one letter wrong, missing, added or swapped.
    Fuzzy,
    /// Also its synonyms.
    Synonym,
}

choices!(Matching);
