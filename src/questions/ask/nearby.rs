//! Finds the trees that lie right beside a node, from that node's side.
//!
//! Trees do not grow from every match of a common word, nor along every link of a hub. Those that matter are
//! found from the other side, by testing a node's few neighbours against KS.

use std::rc::Rc;

use super::context::Context;
use super::cost::Cost;
use super::finder::Depth;
use super::tree::Tree;
use super::vicinity::{MAX_OUTGOING, MAX_PART_LINKS, Reach};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::questions::matches::WordSet;
use crate::read::generation::Edge;

impl Context<'_> {
    /// Returns false only if [`Self::nearby`] has no tree. It is much the quicker of the two.
    pub(super) fn may_have_nearby(&mut self, node: NodeId, words: WordSet) -> Result<bool> {
        let words = words & self.question.required;
        let vicinity = &mut self.matches.vicinity;
        Ok(vicinity.mentioned_by(node, words)? != 0
            || vicinity.may_surround(node, words, Reach::Things)?)
    }

    /// The trees that have only some of `words`, end at a node, and start at the node itself or at a thing
    /// that it links to. The node's own texts are read to some `depth`.
    pub(super) fn nearby(
        &mut self,
        node: NodeId,
        words: WordSet,
        depth: Depth,
    ) -> Result<Rc<[Rc<Tree>]>> {
        if let Some(known) = self.known.nearby.get(&(node, words, depth)) {
            return Ok(Rc::clone(known));
        }
        let mut trees = Vec::new();
        let required = words & self.question.required;
        let vicinity = &mut self.matches.vicinity;
        if !self.nodes.schema.is_structural(node)?
            && (vicinity.mentioned_by(node, required)? != 0
                || vicinity.may_surround(node, required, Reach::Parts)?)
        {
            for text in self.matches.of(node, depth)?.iter() {
                if text.words & !words == 0 {
                    self.start(text, false, &mut trees)?;
                }
            }
        }
        self.add_linked(node, words, &mut Vec::new(), &mut trees)?;
        trees.retain(|tree| tree.state.words & !words == 0);
        trees
            .iter_mut()
            .for_each(|tree| tree.state.can_grow = false);
        let key = |tree: &Tree| (tree.state.words, tree.state.head.map(|head| head.is_tip));
        trees.sort_by_key(|tree| (key(tree), tree.cost, tree.fingerprint));
        trees.dedup_by_key(|tree| key(tree));
        let trees = trees.into_iter().map(Rc::new).collect();
        let entry = self.known.nearby.entry((node, words, depth));
        Ok(Rc::clone(entry.or_insert(trees)))
    }

    /// Adds the trees that come back along `path` from the things that `node` links to.
    fn add_linked(
        &mut self,
        node: NodeId,
        words: WordSet,
        path: &mut Vec<Edge>,
        into: &mut Vec<Tree>,
    ) -> Result<()> {
        let required = words & self.question.required;
        for edge in self.nodes.outgoing(node)?.into_iter().take(MAX_OUTGOING) {
            path.push(edge);
            if self.nodes.schema.is_structural(edge.to)? {
                // A name or an identifier leads to no other thing.
                let role = self.nodes.role(&edge)?;
                if path.len() <= MAX_PART_LINKS
                    && role > Role::Identifier
                    && role != Role::Administrative
                {
                    self.add_linked(edge.to, words, path, into)?;
                }
            } else if self.matches.vicinity.mentioned_by(edge.to, required)? != 0 {
                for tree in self.named(edge.to)?.iter() {
                    if tree.state.words & !words == 0 {
                        self.add_along(tree, path, into)?;
                    }
                }
            }
            path.pop();
        }
        Ok(())
    }

    /// The trees that the names of a node start, and that may grow.
    fn named(&mut self, node: NodeId) -> Result<Rc<[Rc<Tree>]>> {
        if let Some(known) = self.known.named.get(&node) {
            return Ok(Rc::clone(known));
        }
        let mut trees = Vec::new();
        for text in self.matches.of(node, Depth::Names)?.iter() {
            self.start(text, true, &mut trees)?;
        }
        let growing = trees.into_iter().filter(|tree| tree.state.can_grow);
        let trees = growing.map(Rc::new).collect();
        Ok(Rc::clone(self.known.named.entry(node).or_insert(trees)))
    }

    /// Adds the trees that one at the end of `path` becomes on its way back to the start.
    fn add_along(&mut self, tree: &Rc<Tree>, path: &[Edge], into: &mut Vec<Tree>) -> Result<()> {
        match path {
            [] => Ok(()),
            [only] => self.step(tree, only.reversed(), Cost::MAX, into),
            [earlier @ .., last] => {
                let mut grown = Vec::new();
                self.step(tree, last.reversed(), Cost::MAX, &mut grown)?;
                let mut growing = grown.into_iter().filter(|tree| tree.state.can_grow);
                growing.try_for_each(|tree| self.add_along(&Rc::new(tree), earlier, into))
            }
        }
    }
}
