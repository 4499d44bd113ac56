//! What the graph says of one link, before any word names it.

use crate::base::error::Result;
use crate::language::lexicon::Role;
use crate::questions::ask::context::Context;
use crate::questions::ask::tree::{Leg, Tree};
use crate::read::generation::Edge;

/// What the graph says of a link that a tree is about to take.
pub(super) struct Link {
    pub edge: Edge,
    pub role: Role,
    pub leads_to_structure: bool,
    /// The leg with this link in it.
    pub leg: Leg,
    /// Whether the link leaves a structural node for a thing that only shares that node.
    pub is_crossing: bool,
}

impl Context<'_> {
    pub(super) fn look_at(&self, tree: &Tree, edge: Edge) -> Result<Link> {
        let role = if self.idioms.defines(edge, self.nodes)? {
            Role::Broader
        } else {
            self.nodes.role(&edge)?
        };
        let [up, down] = [edge, edge.reversed()].map(upward_role);
        let is_crossing = tree
            .state
            .leg
            .is_some_and(|leg| leg.is_outgoing && !edge.is_outgoing);
        let earlier = tree.state.leg.filter(|_| !is_crossing);
        Ok(Link {
            edge,
            role,
            leads_to_structure: self.nodes.schema.is_structural(edge.to)?,
            leg: Leg {
                is_named: earlier.is_some_and(|leg| leg.is_named),
                is_downward: role == down && earlier.is_none_or(|leg| leg.is_downward),
                is_upward: role == up && earlier.is_none_or(|leg| leg.is_upward),
                is_outgoing: edge.is_outgoing,
                is_verb: false,
            },
            is_crossing,
        })
    }
}

/// The role that a link has if it leads to a broader concept.
pub(in crate::questions::ask) fn upward_role(edge: Edge) -> Role {
    if edge.is_outgoing {
        Role::Broader
    } else {
        Role::Narrower
    }
}
