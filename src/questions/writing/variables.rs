//! Names the variables of a query.

use foldhash::HashSet;
use itertools::Itertools;
use oxrdf::Variable;

use crate::language::text::free_name;

/// The maximum number of a label's words that go into a variable's name.
const MAX_WORDS: usize = 4;

/// The names that are in use in one query, each with its `?`.
#[derive(Default)]
pub(crate) struct VariableNames(HashSet<String>);

impl VariableNames {
    pub(crate) fn beside<'a>(taken: impl Iterator<Item = &'a Variable>) -> Self {
        Self(taken.map(Variable::to_string).collect())
    }

    /// Returns an unused variable whose name starts with `stem`, which includes the `?`.
    pub(crate) fn fresh(&mut self, stem: &str) -> String {
        free_name(stem, "", |name| self.0.insert(name.clone()))
    }

    /// Returns a new variable, named by `stem` and `words` in camel case. `fallback` is used if no
    /// word is plain ASCII, and a number is added if the name is taken.
    pub(crate) fn of_words(&mut self, stem: &str, words: &[String], fallback: &str) -> Variable {
        let is_plain = |word: &&String| {
            !word.is_empty() && word.chars().all(|letter| letter.is_ascii_alphanumeric())
        };
        let mut words = words
            .iter()
            .filter(is_plain)
            .take(MAX_WORDS)
            .map(String::as_str)
            .collect_vec();
        if words.is_empty() {
            words.push(fallback);
        }
        let mut name = stem.to_owned();
        for word in words {
            let (first, rest) = word.split_at(1);
            name += &if name.is_empty() {
                first.to_owned()
            } else {
                first.to_uppercase()
            };
            name += rest;
        }
        Variable::new_unchecked(&self.fresh(&format!("?{name}"))[1..])
    }
}
