//! Looks a class or predicate up in a list of IRIs, local names and endings of local names.

use foldhash::HashMap;

use crate::language::text::{local_name, name_words};

/// Maps patterns of terms to values. A pattern that is added later replaces an equal earlier one.
pub(super) struct Patterns<T> {
    iris: HashMap<String, T>,
    local_names: HashMap<String, T>,
    endings: Vec<(String, T)>,
}

impl<T> Default for Patterns<T> {
    fn default() -> Self {
        Self {
            iris: HashMap::default(),
            local_names: HashMap::default(),
            endings: Vec::new(),
        }
    }
}

impl<T: Copy> Patterns<T> {
    /// Adds a full IRI, a local name, or `*` and an ending.
    pub(super) fn add(&mut self, pattern: &str, value: T) {
        if pattern.contains(':') {
            self.iris.insert(pattern.to_owned(), value);
        } else if let Some(ending) = pattern.strip_prefix('*') {
            self.endings.push((normalised(ending), value));
        } else {
            self.local_names.insert(normalised(pattern), value);
        }
    }

    /// The value of a term that is listed by its IRI or its whole local name.
    pub(super) fn exactly(&self, iri: &str) -> Option<T> {
        let by_name = || self.local_names.get(&normalised(&local_name(iri)));
        self.iris.get(iri).or_else(by_name).copied()
    }

    /// The value of a term that is listed in any way.
    pub(super) fn get(&self, iri: &str) -> Option<T> {
        self.exactly(iri).or_else(|| self.by_ending(iri))
    }

    /// The value of a term whose local name has a listed ending.
    pub(super) fn by_ending(&self, iri: &str) -> Option<T> {
        let name = normalised(&local_name(iri));
        let mut endings = self.endings.iter().rev();
        endings
            .find(|(ending, _)| name.ends_with(ending))
            .map(|&(_, value)| value)
    }
}

/// Makes `P102_has_title`, `hasTitle` and `title` the same.
fn normalised(local_name: &str) -> String {
    let words = name_words(local_name);
    match words.as_slice() {
        [first, rest @ ..] if first == "has" && !rest.is_empty() => rest.concat(),
        all => all.concat(),
    }
}
