//! Reads the name by which a node is shown.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::text::{is_opaque, local_name};
use crate::storage::schema::NameLiteral;
use crate::storage::shard::language_rank;

/// A node borrows a name from one of this many nodes of its thing.
const MAX_LENDERS: usize = 64;

impl<'a> NodeReader<'a> {
    /// The name of a node: a name of its own, or one that a linked label or appellation holds, or an
    /// alias. A node whose IRI says nothing may borrow the name, or the local name, of a node that is the same thing.
    pub(crate) fn name(self, node: NodeId) -> Result<Option<String>> {
        if let Some(name) = self.own_name(node)? {
            return Ok(Some(name));
        }
        let nodes = self.nodes_of(self.thing(node)?)?;
        if nodes.len() == 1 || !is_opaque(&self.label(node)?) {
            return Ok(None);
        }
        let lenders = nodes.iter().take(MAX_LENDERS).copied().map(NodeId);
        let mut best: Option<(usize, String)> = None;
        for lender in lenders.clone() {
            if let Some((tag, name)) = self.tagged_name(lender)? {
                let language = language_rank(tag, self.generation.languages());
                if language == 0 {
                    return Ok(Some(name));
                }
                if best.as_ref().is_none_or(|best| language < best.0) {
                    best = Some((language, name));
                }
            }
        }
        if let Some((_, name)) = best {
            return Ok(Some(name));
        }
        // Of several local names, that of the best known node is the least likely to be a mere code.
        let ranked = lenders.map(|it| Ok((Reverse(self.own_card(it)?.prominence), it)));
        for (_, lender) in ranked.collect::<Result<BTreeSet<_>>>()? {
            if let Some(name) = telling_local_name(&self.label(lender)?) {
                return Ok(Some(name.replace('_', " ")));
            }
        }
        Ok(None)
    }

    /// The name of a node, without one borrowed from another.
    pub(crate) fn own_name(self, node: NodeId) -> Result<Option<String>> {
        let card = self.own_card(node)?;
        let Some((_, plain)) = self.tagged_name(node)? else {
            if card.is_structural {
                return self.paired_value(node);
            }
            // A Wikibase writes so that a value exists, but is not known.
            let is_unknown = !card.is_described
                && card.class.is_none()
                && self.label(node)?.contains("/.well-known/genid/");
            return Ok(is_unknown.then(|| "unknown value".to_owned()));
        };
        Ok(self.idiomatic_name(node, &card, &plain)?.or(Some(plain)))
    }

    /// The name on a node's card, after the tag of its literal.
    pub(super) fn tagged_name(self, node: NodeId) -> Result<Option<(&'a str, String)>> {
        let Some(NameLiteral { source, literal }) = self.own_card(node)?.name else {
            return Ok(None);
        };
        let shard = self.generation.shard(source)?;
        let mut literals = shard.literal_reader();
        let (tag, text) = literals.text(literal)?;
        let tag = shard.tag(tag)?;
        Ok(NameLiteral::shown(tag, text).map(|name| (tag, name.into_owned())))
    }
}

/// The local name in the label of a node, if that is an IRI which says something.
pub(super) fn telling_local_name(label: &str) -> Option<String> {
    let is_telling = !label.starts_with("_:") && !is_opaque(label);
    is_telling.then(|| local_name(label).into_owned())
}
