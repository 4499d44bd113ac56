//! Tests whether a node, or any of the few around it, mentions some words.
//!
//! Most nodes that a search reaches have nothing to do with the words that it still lacks. The graph and KS
//! show that without reading a shard.

use foldhash::HashMap;

use super::forms::Forms;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::questions::matches::WordSet;
use crate::read::generation::NodeReader;

/// A part lies at most this many links from its thing, and a nearby thing behind at most this many parts.
pub(super) const MAX_PART_LINKS: usize = 2;
/// Only so many of a node's links are followed to parts, and to the things beside it.
pub(super) const MAX_OUTGOING: usize = 150;
/// A node with more neighbours than this has most of them by links to it. So its own links are read instead.
const MAX_NEIGHBOURS: usize = 64;
/// What a node mentions is remembered if it has more elements than this.
const MAX_TESTED_ELEMENTS: usize = 4;

/// Which nodes around a node count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The structural nodes that it links to, and theirs.
    Parts,
    /// Those, and the things that it or they link to.
    Things,
}

/// The tests of one query.
pub(super) struct Vicinity<'a> {
    nodes: NodeReader<'a>,
    forms: &'a Forms<'a>,
    /// The words that the nodes of many sources mention.
    shared: HashMap<NodeId, WordSet>,
}

impl<'a> Vicinity<'a> {
    pub(super) fn new(forms: &'a Forms<'a>, nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            forms,
            shared: HashMap::default(),
        }
    }

    /// Those of some required words that a node itself mentions in any source.
    pub(super) fn mentioned_by(&mut self, node: NodeId, words: WordSet) -> Result<WordSet> {
        if let Some(known) = self.shared.get(&node) {
            return Ok(known & words);
        }
        let graph = &self.nodes.generation.graph;
        let mut found = 0;
        let mut elements = 0;
        graph.for_each_element(node, |element| {
            elements += 1;
            found |= self.forms.mentioned_by(element, words & !found);
        })?;
        if elements > MAX_TESTED_ELEMENTS {
            let others = self.forms.words.required & !words;
            graph.for_each_element(node, |element| {
                found |= self.forms.mentioned_by(element, others & !found);
            })?;
            self.shared.insert(node, found);
        }
        Ok(found & words)
    }

    /// Returns false only if no node within reach of `node` mentions any of `words`. The node itself does not
    /// count.
    pub(super) fn may_surround(
        &mut self,
        node: NodeId,
        words: WordSet,
        reach: Reach,
    ) -> Result<bool> {
        self.may_lie_beyond([node, node], 0, words, reach)
    }

    /// Does the same for the nodes beyond one that lies `depth` links away, and was reached from `previous`.
    fn may_lie_beyond(
        &mut self,
        [previous, node]: [NodeId; 2],
        depth: usize,
        words: WordSet,
        reach: Reach,
    ) -> Result<bool> {
        let nodes = self.nodes;
        let graph = &nodes.generation.graph;
        let objects: Vec<u32>;
        let neighbours = if graph.degree(node)? <= MAX_NEIGHBOURS {
            graph.neighbours(node)?
        } else {
            objects = nodes.outgoing(node)?.iter().map(|it| it.to.0).collect();
            if objects.len() > MAX_OUTGOING {
                return Ok(true);
            }
            &objects
        };
        let others = neighbours.iter().map(|&it| NodeId(it));
        for other in others.filter(|&it| it != previous) {
            let is_part = nodes.schema.is_structural(other)?;
            let counts = if is_part {
                depth < MAX_PART_LINKS
            } else {
                reach == Reach::Things
            };
            let leads_on =
                is_part && counts && (reach == Reach::Things || depth + 1 < MAX_PART_LINKS);
            if (counts && self.mentioned_by(other, words)? != 0)
                || (leads_on && self.may_lie_beyond([node, other], depth + 1, words, reach)?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
