//! What is known of one node at a glance.

use std::ops::Deref;
use std::sync::Arc;

use crate::base::ids::{NodeId, SchemaId, SourceId, TermId};
use crate::language::lexicon::Role;

/// What the sources of a scope say of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Card {
    /// Its best name, which may be the text of a linked label. It is never one of another node of its thing.
    pub name: Option<NameLiteral>,
    /// The one of its types that says best what it is.
    pub class: Option<SchemaId>,
    /// Whether it has a type other than `class`, or from another source than that of its first element.
    pub has_further_classes: bool,
    /// How well known it is, as a number of links.
    pub prominence: u32,
    /// What it belongs to, if it is structural.
    pub owner: Option<Owner>,
    pub is_structural: bool,
    /// Whether it is marked as out of use.
    pub is_deprecated: bool,
    /// Whether it is the subject of a link or has a literal.
    pub is_described: bool,
    /// Whether it links to a structural node.
    pub has_parts: bool,
}

impl Card {
    /// The owner of a label or an appellation, if it names just one.
    pub(crate) fn named(&self) -> Option<Owner> {
        self.owner.filter(|it| it.is_only && it.role.is_naming())
    }
}

/// The literal that holds a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NameLiteral {
    pub source: SourceId,
    pub literal: TermId,
}

/// The best known of the nodes that a structural node belongs to. It may be structural itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Owner {
    pub node: NodeId,
    /// The role of its link to the structural node.
    pub role: Role,
    /// Whether there is no other owner.
    pub is_only: bool,
}

/// A card, with what a reader needs to know before using it for another scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StoredCard {
    pub card: Card,
    /// Whether it rests on no source but those that have the node.
    pub is_self_contained: bool,
}

/// A thing, by the id of the first of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ThingId(pub u32);

/// The ids of the nodes of a thing, ascending.
#[derive(Clone)]
pub(crate) enum ThingNodes<'a> {
    One([u32; 1]),
    Two([u32; 2]),
    Stored(&'a [u32]),
    /// They were worked out for a scope.
    Derived(Arc<[u32]>),
}

impl Deref for ThingNodes<'_> {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        match self {
            Self::One(nodes) => nodes,
            Self::Two(nodes) => nodes,
            Self::Stored(nodes) => nodes,
            Self::Derived(nodes) => nodes,
        }
    }
}
