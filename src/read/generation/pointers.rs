//! Follows the nodes that only point to another: redirects, a wiki's pages about things, and replaced terms.

use super::{Edge, NodeReader, Terms};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Idiom;

/// A chain of redirects or replacements is followed for so many links.
const MAX_CHAIN: usize = 8;

/// The node that another only points to.
pub(crate) struct Target {
    pub node: NodeId,
    /// Whether it has taken the place of the other. If not, the other is a mere redirect or page.
    pub is_successor: bool,
}

/// The predicates of those idioms that some source uses.
pub(crate) struct Pointers<'a> {
    nodes: NodeReader<'a>,
    redirects: Terms,
    pages: Terms,
    successors: Terms,
}

impl<'a> NodeReader<'a> {
    pub(crate) fn pointers(self) -> Result<Pointers<'a>> {
        Ok(Pointers {
            nodes: self,
            redirects: self.terms_of(Idiom::Redirect)?,
            pages: self.terms_of(Idiom::PageAbout)?,
            successors: self.terms_of(Idiom::ReplacedBy)?,
        })
    }

    /// Where a redirect, a wiki's page about a thing or a term that has one successor leads in the end.
    pub(crate) fn target(self, node: NodeId) -> Result<Option<Target>> {
        self.pointers()?.target(node)
    }
}

impl Pointers<'_> {
    fn all(&self) -> impl Iterator<Item = &SchemaId> {
        let pointing = self.redirects.iter().chain(&self.pages);
        pointing.chain(&self.successors)
    }

    /// Whether a link leads from a node that only points to another, and towards its target.
    pub(crate) fn has(&self, edge: Edge) -> Result<bool> {
        Ok(edge.is_outgoing
            && self.all().any(|&it| it == edge.predicate)
            && self.next(edge.from)?.is_some_and(|it| it.node == edge.to))
    }

    /// Where a node leads in the end. One in a circle leads nowhere.
    pub(crate) fn target(&self, node: NodeId) -> Result<Option<Target>> {
        let mut target = Target {
            node,
            is_successor: false,
        };
        for _ in 0..MAX_CHAIN {
            let Some(next) = self.next(target.node)? else {
                return Ok(Some(target).filter(|it| it.node != node));
            };
            target.node = next.node;
            target.is_successor |= next.is_successor;
        }
        Ok(None)
    }

    fn next(&self, node: NodeId) -> Result<Option<Target>> {
        if self.all().next().is_none() {
            return Ok(None);
        }
        let links = self.nodes.outgoing(node)?;
        let by = |terms: &Terms| {
            let own = links.iter().filter(|it| terms.contains(&it.predicate));
            let mut ends = Vec::from_iter(own.map(|it| it.to).filter(|&it| it != node));
            ends.dedup();
            ends
        };
        let mut next = by(&self.redirects);
        if next.is_empty() {
            next = by(&self.pages);
            // An article in a newspaper is about things too, but is one of its own.
            if !next.is_empty() && !self.nodes.label(node)?.contains("/wiki/") {
                next.clear();
            }
        }
        let is_successor = next.is_empty();
        if is_successor {
            next = self.nodes.successors(node)?;
        }
        Ok(match next[..] {
            [node] => Some(Target { node, is_successor }),
            _ => None,
        })
    }
}
