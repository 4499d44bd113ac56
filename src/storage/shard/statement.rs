//! One triple of a known subject, and how the graph uses it.

use super::role;
use crate::base::ids::{PredicateId, TermId};

/// The predicate and object of a triple whose subject the caller knows.
#[derive(Clone, Copy)]
pub(crate) struct Statement {
    pub predicate: PredicateId,
    pub object: TermId,
    roles: u8,
}

impl Statement {
    /// `roles` are those of the predicate. The triple is no link unless its object is one of the shard's
    /// `elements`.
    #[inline]
    pub(super) fn new(predicate: u32, object: u32, mut roles: u8, elements: u32) -> Self {
        if object >= elements {
            roles &= !role::LINK;
        }
        Self {
            predicate: PredicateId(predicate),
            object: TermId(object),
            roles,
        }
    }

    /// Returns whether the triple is a link, provided that its subject is an element.
    pub(crate) fn is_link(&self) -> bool {
        self.roles & role::LINK != 0
    }

    pub(super) fn is_name(&self) -> bool {
        self.roles & role::NAME != 0
    }

    /// Returns whether the predicate is `rdf:type`.
    pub(crate) fn is_rdf_type(&self) -> bool {
        self.roles & role::TYPE != 0
    }
}
