//! Reads the link that an OWL restriction stands for.

use super::{Attribute, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Idiom;
use crate::language::text::local_name;

/// What a restriction links the members of its class to.
#[derive(Clone, Copy)]
pub(crate) enum Filler {
    Node(NodeId),
    Literal(Attribute),
}

/// A link that an OWL restriction stands for.
#[derive(Clone, Copy)]
pub(crate) struct Restriction {
    pub property: NodeId,
    pub filler: Filler,
    pub source: SourceId,
}

impl NodeReader<'_> {
    /// The property and the filler of a restriction that has both, whether or not it is negated.
    pub(super) fn restriction(self, node: NodeId) -> Result<Option<Restriction>> {
        let properties = self.terms_of(Idiom::Restriction)?;
        if properties.is_empty() {
            return Ok(None);
        }
        let links = self.outgoing(node)?;
        let Some(property) = links.iter().find(|it| properties.contains(&it.predicate)) else {
            return Ok(None);
        };
        // The inverse of a property is a blank node.
        if self.label(property.to)?.starts_with("_:") {
            return Ok(None);
        }
        let fillers = self.terms_of(Idiom::Filler)?;
        let filler = match links.iter().find(|it| fillers.contains(&it.predicate)) {
            Some(link) => Some(Filler::Node(link.to)),
            None => (self.attributes(node)?.into_iter())
                .find(|it| fillers.contains(&it.predicate))
                .map(Filler::Literal),
        };
        Ok(filler.map(|filler| Restriction {
            property: property.to,
            filler,
            source: property.source,
        }))
    }

    /// What a structural node stands for, if an idiom says so.
    pub(super) fn held_value(self, node: NodeId) -> Result<Option<String>> {
        let words = self.restriction_words(node)?;
        words.map_or_else(|| self.paired_value(node), |words| Ok(Some(words)))
    }

    /// A restriction in words, as in "part of: abdomen", unless it is negated or its filler is an expression.
    fn restriction_words(self, node: NodeId) -> Result<Option<String>> {
        let Some(restriction) = self.restriction(node)? else {
            return Ok(None);
        };
        let words = |node| -> Result<_> {
            let label = self.label(node)?;
            let local = (!label.starts_with("_:")).then(|| local_name(&label).into_owned());
            Ok(self.name(node)?.or(local))
        };
        let filler = match restriction.filler {
            _ if self.denials()?.has(node)? => None,
            Filler::Node(filler) => words(filler)?,
            Filler::Literal(it) => Some(Literals::new(self.generation).read(&it)?.1.to_owned()),
        };
        let both = words(restriction.property)?.zip(filler);
        Ok(both.map(|(property, filler)| format!("{property}: {filler}")))
    }
}
