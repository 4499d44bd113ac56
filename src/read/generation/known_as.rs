//! Reads the stored names by which an element is known, and finds the thing that bears them.

use super::{Attribute, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::language::text::without_markup;
pub(crate) use crate::storage::names::MAX_NAME_BYTES;
use crate::storage::names::{ElementNames, Name, is_stored, name_in_iri};
use crate::storage::shard::language_rank;

/// The thing that has an element's names.
pub(crate) struct Bearer {
    pub node: NodeId,
    /// Whether the element is a label that is only an alias of it.
    pub is_alias: bool,
    /// Whether it is marked as out of use.
    pub is_deprecated: bool,
}

impl<'a> NodeReader<'a> {
    /// The names that an element's own source gives it, or its local name if it has no literal.
    #[inline]
    pub(crate) fn names_of(self, element: ElementId) -> Result<ElementNames<'a>> {
        self.generation.names()?.of(element)
    }

    /// The [`language_rank`] of a name.
    pub(crate) fn language_rank(self, name: &Name<'_>) -> usize {
        language_rank(name.language(), self.generation.languages())
    }

    /// The triple that gives a name. A local name has none.
    pub(crate) fn name_attribute(self, name: &Name<'_>) -> Result<Option<Attribute>> {
        if name.is_local_name() {
            return Ok(None);
        }
        let (source, resource) = self.generation.graph.numbering.locate(name.element);
        let shard = self.generation.shard(source)?;
        let mut place = 0;
        for statement in shard.statements_of(resource)? {
            if shard.as_resource(statement.object).is_some()
                || !is_stored(self.schema.role(source, statement.predicate)?)
            {
                continue;
            }
            if place == name.place {
                return Ok(Some(Attribute {
                    source,
                    literal: statement.object,
                    predicate: self.schema.predicate(source, statement.predicate)?,
                    role: name.role,
                }));
            }
            place += 1;
        }
        Err(self.generation.disagreement())
    }

    /// A name as it is written, without any markup.
    pub(crate) fn name_text(self, name: &Name<'_>) -> Result<String> {
        let generation = self.generation;
        if let Some(attribute) = self.name_attribute(name)? {
            let mut literals = Literals::new(generation);
            return Ok(without_markup(literals.read(&attribute)?.1).into_owned());
        }
        let (source, resource) = generation.graph.numbering.locate(name.element);
        let text = name_in_iri(generation.shard(source)?, resource)?;
        let text = text.ok_or_else(|| generation.disagreement())?;
        Ok(without_markup(&text).into_owned())
    }

    /// The thing that has an element's names: its own node, or the one that a label's node names.
    pub(crate) fn bearer(self, element: ElementId) -> Result<Option<Bearer>> {
        let own = self.generation.graph.node(element)?;
        let card = self.card(own)?;
        let named = card.named();
        Ok((named.is_some() || !card.is_structural).then(|| Bearer {
            node: named.map_or(own, |thing| thing.node),
            is_alias: named.is_some_and(|thing| thing.role == Role::Alias),
            is_deprecated: card.is_deprecated,
        }))
    }
}
