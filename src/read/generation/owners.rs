//! Finds the things that a structural node belongs to, as a label does to what it names.
//!
//! A node may have several owners. A caller asks for the only one, the likeliest, or all of them.

use smallvec::SmallVec;

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Role;

/// How many neighbours of a structural node are looked at to name it.
pub(super) const MAX_NEIGHBOURS: usize = 24;
/// How many are looked at for the likeliest owner, or for all.
const MAX_OWNERS: usize = 8;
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
    /// The link from a label or an appellation to the thing that it names, if it names just one.
    pub(crate) fn named_thing(self, node: NodeId) -> Result<Option<Edge>> {
        if !self.schema.is_structural(node)? {
            return Ok(None);
        }
        let mut found: Option<Edge> = None;
        for edge in self.incoming(node, MAX_NEIGHBOURS, |_| Ok(true))? {
            if self.role(&edge)?.is_naming() && found.get_or_insert(edge).to != edge.to {
                return Ok(None);
            }
        }
        Ok(found)
    }

    /// Follows a structural node to its owner, by the links of one source. The owner is a node that
    /// has it as a name, or else the only node that links to it. Of equals, the cheapest is taken.
    pub(crate) fn likeliest_owner(
        self,
        node: NodeId,
        source: SourceId,
        mut cost_of: impl FnMut(NodeId) -> Result<u32>,
    ) -> Result<Owned> {
        let mut owned = Owned {
            node,
            links: SmallVec::new(),
            role: Role::Other,
        };
        while owned.links.len() < MAX_OWNER_LINKS && self.schema.is_structural(owned.thing())? {
            let is_new = |other| Ok(owned.nodes().all(|known| known != other));
            let incoming = self.incoming(owned.thing(), MAX_OWNERS, is_new)?;
            let has_one_subject = incoming.iter().all(|link| link.to == incoming[0].to);
            let mut owners = Vec::new();
            for link in incoming.into_iter().filter(|link| link.source == source) {
                let role = self.role(&link)?;
                if role <= Role::Identifier || has_one_subject {
                    owners.push((role, cost_of(link.to)?, link));
                }
            }
            let Some((role, _, link)) = owners.into_iter().min() else {
                break;
            };
            // A part of a name, such as a surname, is at best a further name of the thing.
            owned.role = if owned.links.is_empty() {
                role
            } else {
                role.max(Role::Alias)
            };
            owned.links.push(link);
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
                } else if links < MAX_OWNER_LINKS {
                    is_cut |= self.generation.graph.degree(part)? > MAX_OWNERS;
                    let incoming = self.incoming(part, MAX_OWNERS, |_| Ok(true))?;
                    level.extend(incoming.iter().map(|edge| edge.to));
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
