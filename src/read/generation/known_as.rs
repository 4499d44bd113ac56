//! Lists the names by which one element is known, for those who look a thing up by its name.

use super::names::telling_local_name;
use super::{NodeReader, Prominence};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::storage::shard::language_rank;

/// A longer text is a description, whatever its predicate.
pub(crate) const MAX_NAME_BYTES: usize = 300;

/// One name of an element.
pub(crate) struct KnownAs<'a> {
    /// It may hold markup.
    pub text: &'a str,
    pub is_alias: bool,
    /// Whether it is in none of the wanted languages.
    pub is_foreign: bool,
}

/// The thing that has an element's names.
pub(crate) struct Bearer {
    pub node: NodeId,
    /// Whether the element is a label that is only an alias of it.
    pub is_alias: bool,
    /// Whether the element's node is marked as out of use.
    pub is_deprecated: bool,
    pub links: usize,
}

impl NodeReader<'_> {
    /// Calls `each` with the names that an element's own source gives it, or with its local name if it has
    /// no literal.
    pub(crate) fn for_each_name(
        self,
        element: ElementId,
        mut each: impl FnMut(KnownAs<'_>),
    ) -> Result<()> {
        let generation = self.generation;
        let graph = &self.generation.graph;
        let (source, resource) = graph.numbering.locate(element);
        let shard = generation.shard(source)?;
        let languages = generation.languages();
        let is_structural = self.schema.is_structural(graph.node(element)?)?;
        let mut literals = shard.literal_reader();
        let mut has_literal = false;
        let mut offer = |text: &str, is_alias, is_foreign| {
            if text.len() <= MAX_NAME_BYTES {
                each(KnownAs {
                    text,
                    is_alias,
                    is_foreign,
                });
            }
        };

        for statement in shard.statements_of(resource)? {
            if shard.as_resource(statement.object).is_some() {
                continue;
            }
            has_literal = true;
            let role = self.schema.role(source, statement.predicate)?;
            if role.is_naming() || (role == Role::Value && is_structural) {
                let (tag, text) = literals.text(statement.object)?;
                let is_foreign = language_rank(shard.tag(tag)?, languages) >= languages.len();
                offer(text, role == Role::Alias, is_foreign);
            }
        }
        if !has_literal
            && let Some(name) = telling_local_name(&shard.resource(resource)?.label(source))
        {
            offer(&name.replace('_', " "), true, false);
        }
        Ok(())
    }

    /// The thing that has an element's names: its own node, or the one that a label's node names.
    pub(crate) fn bearer(self, element: ElementId) -> Result<Option<Bearer>> {
        let graph = &self.generation.graph;
        let own = graph.node(element)?;
        let (node, is_alias) = match self.named_thing(own)? {
            Some(edge) => (edge.to, self.role(&edge)? == Role::Alias),
            None if self.schema.is_structural(own)? => return Ok(None),
            None => (own, false),
        };
        Ok(Some(Bearer {
            node,
            is_alias,
            is_deprecated: self.is_deprecated(own)?,
            links: self.prominence(node, Prominence::AllLinks)?,
        }))
    }
}
