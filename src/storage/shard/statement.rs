//! One triple of a known subject, and how the graph uses it.

use super::role;
use crate::base::ids::{PredicateId, TermId};

/// The predicate and object of a triple whose subject the caller knows.
#[derive(Clone, Copy)]
pub(crate) struct Statement {
    pub predicate: PredicateId,
    pub object: TermId,
    pub(super) roles: u8,
}

impl Statement {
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
