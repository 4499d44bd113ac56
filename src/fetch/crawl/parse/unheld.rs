//! Counts what valid files say that an index cannot hold.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::refusal::printable;

/// How many undefined keys a warning names.
const MAX_KEYS_SHOWN: usize = 10;

/// A kind of thing that an index cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unheld {
    /// A statement whose object is a triple.
    TripleTerm,
    /// A statement of N3 that is not RDF.
    N3,
    /// The base direction of a literal. The statement is kept without it.
    Direction,
    /// A statement under a key that the JSON-LD context does not define.
    UndefinedKey,
}

/// How often one kind occurs in a dump, and where it first does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) kind: Unheld,
    pub(crate) count: u64,
    pub(crate) first: String,
    pub(crate) keys: UndefinedKeys,
}

/// The keys that JSON-LD contexts do not define. One more is kept than is shown, which tells that
/// the list is cut.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct UndefinedKeys(BTreeSet<String>);

impl UndefinedKeys {
    pub(crate) fn add(&mut self, key: &str) {
        if self.0.len() <= MAX_KEYS_SHOWN {
            self.0.insert(key.to_owned());
        }
    }

    pub(crate) fn add_all(&mut self, others: &Self) {
        others.0.iter().for_each(|key| self.add(key));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn list(&self) -> String {
        let shown = self.0.iter().take(MAX_KEYS_SHOWN);
        let more = (self.0.len() > MAX_KEYS_SHOWN).then(|| "…".to_owned());
        let shown = shown.map(|key| format!("`{}`", printable(key)));
        shown.chain(more).join(", ")
    }
}

impl Tally {
    pub(crate) fn warning(&self) -> String {
        let Self { count, first, .. } = self;
        let (plural, more) = if *count == 1 {
            ("", "")
        } else {
            ("s", " and later")
        };
        let outcome = match self.kind {
            Unheld::TripleTerm => format!(
                "left out {count} statement{plural} with a triple term (a quoted or annotated triple \
                 of RDF 1.2 or RDF-star), which an index cannot hold"
            ),
            Unheld::N3 => format!(
                "left out {count} statement{plural} of N3 that RDF cannot express, such as a rule, \
                 the inside of a formula, or one with a variable"
            ),
            Unheld::UndefinedKey => format!(
                "left out {count} statement{plural} under keys that the JSON-LD context does not \
                 define ({}); define them, or give the context a `@vocab`",
                self.keys.list()
            ),
            Unheld::Direction => format!(
                "kept {count} literal{plural} with the language but not the base direction, \
                 which an index cannot hold"
            ),
        };
        format!("{first}{more}: {outcome}")
    }
}
