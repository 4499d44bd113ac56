//! The words that name a source's types and predicates, so that a keyword can be matched to them.

use crate::base::ids::ResourceId;

/// A type or a predicate, with the words that name it.
pub(crate) struct Named {
    pub iri: String,
    /// The words of its local name, followed by those of its name if the source gives one.
    pub wordings: Vec<NameWords>,
}

/// The words of one short text.
pub(crate) struct NameWords {
    pub text: String,
    /// Every word that the text mentions: `worksat`, `works` and `at` for `worksAt`.
    pub mentioned: Vec<String>,
    /// Only the smallest words, in order: `works` and `at` for `worksAt`.
    pub parts: Vec<String>,
}

/// The types and predicates of a shard.
pub(crate) struct Schema {
    /// The types, in the order of their ids.
    pub types: Vec<(ResourceId, Named)>,
    /// The predicates, indexed by id.
    pub predicates: Vec<Named>,
    /// For each class, the index of its type in `types`. The class of untyped elements has none.
    pub classes: Vec<Option<usize>>,
}

impl Named {
    /// Returns the words by which to show it to a person. A local name with digits is often a code
    /// such as `P31`, so the name is preferred then.
    pub(crate) fn words(&self) -> &[String] {
        let is_code = |wording: &&NameWords| {
            wording
                .parts
                .iter()
                .any(|part| part.contains(char::is_numeric))
        };
        let plain = self
            .wordings
            .iter()
            .find(|wording| !is_code(wording) && !wording.parts.is_empty());
        plain
            .or(self.wordings.last())
            .map_or(&[], |wording| &wording.parts)
    }
}
