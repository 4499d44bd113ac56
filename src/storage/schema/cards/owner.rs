//! Finds what a structural node belongs to.
//!
//! Its *owners* are the nodes that have it as a name or an identifier, or else all that link to it.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::card::Owner;
use super::facts::Rules;
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SourceId};
use crate::language::lexicon::Role;

/// Only so many links of one source and predicate are looked at.
const MAX_LIKE_LINKS: usize = 8;

/// A link from an owner to a structural node.
#[derive(Clone, Copy)]
pub(crate) struct OwningLink {
    pub owner: NodeId,
    pub role: Role,
    pub source: SourceId,
    pub predicate: PredicateId,
}

type OwningLinks = SmallVec<[OwningLink; 2]>;

impl Rules<'_> {
    /// The links from the owners of the node that has these elements, and whether a limit has left some out.
    pub(crate) fn owning_links(
        &self,
        elements: &[(SourceId, ResourceId)],
    ) -> Result<(OwningLinks, bool)> {
        let mut naming = (OwningLinks::new(), false);
        let mut others = (OwningLinks::new(), false);
        for &(source, element) in elements {
            let shard = self.sources.shard(source)?;
            let roles = self.sources.roles(source)?;
            let incoming = &shard.lookups()?.incoming;
            incoming.for_each_group(element, |predicate, subjects| {
                if !shard.makes_links(predicate)? {
                    return Ok(());
                }
                let role = roles.get(predicate.index());
                let role = role.map_or(Role::Other, |&role| Role::numbered(role));
                let (links, is_cut) = if role <= Role::Identifier {
                    &mut naming
                } else {
                    &mut others
                };
                let subjects = subjects.below(shard.elements())?;
                *is_cut |= subjects.len() > MAX_LIKE_LINKS;
                for subject in subjects.first(MAX_LIKE_LINKS).iter()? {
                    if subject != element {
                        links.push(OwningLink {
                            owner: self.node(source, subject)?,
                            role,
                            source,
                            predicate,
                        });
                    }
                }
                Ok(())
            })?;
        }
        Ok(if naming.0.is_empty() { others } else { naming })
    }

    /// The owner for a card. It is the one that has the node as its best kind of name. Then a thing comes
    /// before a structural node, and of those that remain, it is the one with the most links.
    pub(super) fn owner(&self, elements: &[(SourceId, ResourceId)]) -> Result<Option<Owner>> {
        let (links, _) = self.owning_links(elements)?;
        let is_only = links.iter().all(|link| link.owner == links[0].owner);
        let mut best = None;
        for link in &links {
            let standing = if is_only {
                (false, Reverse(0))
            } else {
                let is_structural = self.sources.is_structural(link.owner)?;
                (is_structural, Reverse(self.links(link.owner)?))
            };
            // A member does not own its category, unless nothing else does.
            let kind = match link.role {
                role if role <= Role::Identifier => (false, role),
                role => (role == Role::Broader, Role::Other),
            };
            let ranked = (kind, standing, link.owner, link.role);
            best = Some(best.map_or(ranked, |known| ranked.min(known)));
        }
        Ok(best.map(|(.., node, role)| Owner {
            node,
            role,
            is_only,
        }))
    }
}
