//! What a schema is made from, and the role that this gives a predicate.

use std::path::Path;

use crate::language::lexicon::{Lexicon, Role};
use crate::settings::config::GraphSettings;
use crate::storage::graph::{Change, Graph};
use crate::storage::shard::Shard;

/// All that a schema is made from.
pub(crate) struct SchemaInputs<'a> {
    /// The shards, in the order of their sources.
    pub shards: &'a [&'a Shard],
    pub graph: &'a Graph,
    pub settings: &'a GraphSettings,
    pub lexicon: &'a Lexicon,
    pub earlier: Option<Earlier<'a>>,
}

/// The generation that a refresh patches.
#[derive(Clone, Copy)]
pub(crate) struct Earlier<'a> {
    pub folder: &'a Path,
    pub change: &'a Change<'a>,
}

impl SchemaInputs<'_> {
    /// The role of a predicate under both the lexicon and the setting `name_predicates`. A user who
    /// sets that list wants those names shown, so the lexicon's other names are then only aliases.
    pub(super) fn role(&self, iri: &str, ancestors: &[&str]) -> Role {
        let is_listed = |iri: &str| self.is_listed(iri);
        match self.lexicon.role(iri, ancestors) {
            role if is_listed(iri) => role.min(Role::Name),
            Role::Other if ancestors.iter().any(|iri| is_listed(iri)) => Role::Name,
            role if role.is_naming() && !self.settings.has_default_names() => Role::Alias,
            role => role,
        }
    }

    /// Whether a term can affect the role of those under it.
    pub(super) fn passes_on_a_role(&self, iri: &str) -> bool {
        self.is_listed(iri) || self.lexicon.lists_predicate(iri)
    }

    fn is_listed(&self, iri: &str) -> bool {
        self.settings.name_predicates.iter().any(|it| it == iri)
    }
}
