//! Lists the names by which one element is known, for those who look a thing up by its name.

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::language::text::{is_opaque, local_name};
use crate::storage::shard::language_rank;

/// A longer text is no name that anyone types.
const MAX_NAME_BYTES: usize = 300;

/// One name of an element.
pub(crate) struct KnownAs<'a> {
    /// It may hold markup.
    pub text: &'a str,
    pub is_alias: bool,
    /// Whether it is in none of the wanted languages.
    pub is_foreign: bool,
}

impl NodeReader<'_> {
    /// Calls `each` with the names that an element's own source gives it, or with its local name if it has
    /// no literal. Returns whether the source marks it as deprecated.
    pub(crate) fn for_each_name(
        self,
        element: ElementId,
        mut each: impl FnMut(KnownAs<'_>),
    ) -> Result<bool> {
        let generation = self.generation;
        let graph = &self.generation.graph;
        let (source, resource) = graph.numbering.locate(element);
        let shard = generation.shard(source)?;
        let languages = generation.languages();
        let is_structural = self.schema.is_structural(graph.node(element)?)?;
        let mut literals = shard.literal_reader();
        let mut has_literal = false;
        let mut is_deprecated = false;
        for statement in shard.statements_of(resource)? {
            if shard.as_resource(statement.object).is_some() {
                continue;
            }
            has_literal = true;
            let role = self.schema.role(source, statement.predicate)?;
            if role.is_naming() || (role == Role::Value && is_structural) {
                let (tag, text) = literals.text(statement.object)?;
                let is_foreign = language_rank(shard.tag(tag)?, languages) >= languages.len();
                if text.len() <= MAX_NAME_BYTES {
                    each(KnownAs {
                        text,
                        is_alias: role == Role::Alias,
                        is_foreign,
                    });
                }
            } else if role == Role::Deprecated && literals.text(statement.object)?.1 == "true" {
                is_deprecated = true;
            }
        }
        if !has_literal
            && let Some(iri) = shard
                .resource(resource)?
                .into_iri()
                .filter(|iri| !is_opaque(iri))
        {
            let text = &local_name(&iri).replace('_', " ");
            if text.len() <= MAX_NAME_BYTES {
                each(KnownAs {
                    text,
                    is_alias: true,
                    is_foreign: false,
                });
            }
        }
        Ok(is_deprecated)
    }

    /// The thing that has an element's names: its own node, or the one that a label's node names. The flag
    /// says that the label is only an alias of it.
    pub(crate) fn bearer(self, element: ElementId) -> Result<Option<(NodeId, bool)>> {
        let node = self.generation.graph.node(element)?;
        if !self.schema.is_structural(node)? {
            return Ok(Some((node, false)));
        }
        let edge = self.named_thing(node)?;
        edge.map(|edge| Ok((edge.to, self.role(&edge)? == Role::Alias)))
            .transpose()
    }
}
