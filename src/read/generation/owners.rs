//! Follows a structural node to the things that it belongs to, as a label does to what it names.

use smallvec::SmallVec;

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::storage::schema::{Owner, OwningLink};

/// A structural node lies at most this many links from its owner.
const MAX_OWNER_LINKS: usize = 2;

/// A node, with the links to the thing that it belongs to if it is structural.
#[derive(Clone)]
pub(crate) struct Owned {
    pub node: NodeId,
    /// The links from the node to its owner.
    pub links: SmallVec<[Edge; MAX_OWNER_LINKS]>,
    /// The role of the node's text for its owner. It is [`Role::Other`] if there is no owner.
    pub role: Role,
}

impl Owned {
    /// Returns the owner, or the node itself if it has none.
    pub(crate) fn thing(&self) -> NodeId {
        self.links.last().map_or(self.node, |link| link.to)
    }

    /// Returns the node, and then those on the way to its owner.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::once(self.node).chain(self.links.iter().map(|link| link.to))
    }
}

impl NodeReader<'_> {
    /// The link from a structural node to the owner on its card.
    pub(crate) fn link_to_owner(self, node: NodeId, owner: Owner) -> Result<Edge> {
        let (links, _) = self.rules().owning_links(&self.elements(node)?)?;
        let is_it = |link: &&OwningLink| link.owner == owner.node && link.role == owner.role;
        let link = links.iter().find(is_it);
        let link = link.ok_or_else(|| self.generation.disagreement())?;
        Ok(Edge {
            from: node,
            to: owner.node,
            predicate: self.schema.predicate(link.source, link.predicate)?,
            source: link.source,
            is_outgoing: false,
        })
    }

    /// Follows a structural node from owner to owner, as long as that has it as a name or an identifier, or is
    /// its only one.
    pub(crate) fn likeliest_owner(self, node: NodeId) -> Result<Owned> {
        let mut owned = Owned {
            node,
            links: SmallVec::new(),
            role: Role::Other,
        };
        while owned.links.len() < MAX_OWNER_LINKS
            && let Some(owner) = self.own_card(owned.thing())?.owner
            && (owner.is_only || owner.role <= Role::Identifier)
            && owner.node != node
        {
            // A part of a name, such as a surname, is at best a further name of the thing.
            owned.role = if owned.links.is_empty() {
                owner.role
            } else {
                owner.role.max(Role::Alias)
            };
            owned.links.push(self.link_to_owner(owned.thing(), owner)?);
        }
        Ok(owned)
    }

    /// The things that a node's texts describe: the node itself, or those that it is a part of. The flag
    /// says that a limit may have left some out.
    pub(crate) fn all_owners(self, node: NodeId) -> Result<(Vec<NodeId>, bool)> {
        let mut owners = Vec::new();
        let mut is_cut = false;
        let mut level = vec![node];
        for links in 0..=MAX_OWNER_LINKS {
            for part in std::mem::take(&mut level) {
                if !self.schema.is_structural(part)? {
                    owners.push(part);
                    continue;
                }
                let owner = self.own_card(part)?.owner;
                match owner.filter(|_| links < MAX_OWNER_LINKS) {
                    Some(owner) if owner.is_only => level.push(owner.node),
                    Some(_) => {
                        let (all, has_more) = self.rules().owning_links(&self.elements(part)?)?;
                        level.extend(all.iter().map(|link| link.owner));
                        is_cut |= has_more;
                    }
                    None => {}
                }
            }
        }
        // A row or a statement that nothing points to has to stand for itself.
        if owners.is_empty() {
            owners.push(node);
        }
        Ok((owners, is_cut))
    }
}
