//! Finds the nodes that are one thing, by `owl:sameAs` and its kin.
//!
//! Published identity links are sometimes wrong, and one wrong link would merge two whole clusters. So
//! a direct link is believed, but a node that lies further away has to have a like name too.

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::keyword_words;

/// How many identity links are followed in a row.
const MAX_STEPS: u8 = 3;
const MAX_NODES: usize = 64;
/// How many neighbours of a node are looked at for identity links that point to it.
const MAX_NEIGHBOURS: usize = 200;

impl NodeReader<'_> {
    /// The identity links of a node, in both directions.
    pub(super) fn identity_links(self, node: NodeId) -> Result<Vec<Edge>> {
        let is_thing = |other| Ok(!self.schema.is_structural(other)?);
        let mut links = Vec::new();
        for edge in
            self.outgoing(node)?
                .into_iter()
                .chain(self.incoming(node, MAX_NEIGHBOURS, is_thing)?)
        {
            if self.role(&edge)? == Role::Identity {
                links.push(edge);
            }
        }
        Ok(links)
    }

    /// The other nodes that are the same thing as `node`, nearest first.
    pub(crate) fn same(self, node: NodeId) -> Result<Vec<NodeId>> {
        Ok(self.with_same(node)?.split_off(1))
    }

    /// A node, and then the others that are the same thing.
    pub(crate) fn with_same(self, node: NodeId) -> Result<Vec<NodeId>> {
        let mut found = vec![(node, 0)];
        let mut refused = Vec::new();
        // The words of the names of the node and of those that it links to directly.
        let mut trusted: Vec<Vec<String>> = Vec::new();
        let mut next = 0;
        while let Some(&(from, steps)) = found.get(next).filter(|(_, steps)| *steps < MAX_STEPS) {
            next += 1;
            for Edge { to, .. } in self.identity_links(from)? {
                let is_seen = refused.contains(&to) || found.iter().any(|&(known, _)| known == to);
                if is_seen || found.len() > MAX_NODES {
                    continue;
                }
                if found.len() == 1 {
                    trusted.extend(self.own_name(node)?.as_deref().map(keyword_words));
                }
                let words = self.own_name(to)?.as_deref().map(keyword_words);
                match words {
                    Some(words) if steps == 0 || trusted.is_empty() => trusted.push(words),
                    Some(words) if !trusted.iter().any(|known| are_alike(known, &words)) => {
                        refused.push(to);
                        continue;
                    }
                    _ => {}
                }
                found.push((to, steps + 1));
            }
        }
        Ok(found.into_iter().map(|(node, _)| node).collect())
    }
}

/// Whether more than half the words of the shorter name are in the other.
fn are_alike(a: &[String], b: &[String]) -> bool {
    let shared = a.iter().filter(|word| b.contains(word)).count();
    2 * shared > a.len().min(b.len())
}
