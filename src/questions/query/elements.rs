//! The elements of a node, at a cost that does not grow with the sources that share it.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::meter;
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::read::generation::Generation;

/// The elements of a node with more sources than this are listed once for a whole query.
const FEW: usize = 16;

type Element = (SourceId, ResourceId);

/// A node's elements in all sources, in the order of those.
pub(super) enum Elements {
    Few(SmallVec<[Element; 4]>),
    Many(Rc<Many>),
}

pub(super) struct Many {
    all: Vec<Element>,
    /// Most sources only link to a widely shared node.
    with_triples: Vec<Element>,
}

impl Elements {
    fn slice(&self) -> &[Element] {
        match self {
            Self::Few(all) => all,
            Self::Many(many) => &many.all,
        }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = Element> {
        self.slice().iter().copied()
    }

    /// Those that may be the subject of a triple.
    pub(super) fn subjects(&self) -> &[Element] {
        match self {
            Self::Few(all) => all,
            Self::Many(many) => &many.with_triples,
        }
    }

    pub(super) fn in_source(&self, source: SourceId) -> Option<ResourceId> {
        let found = self.slice().binary_search_by_key(&source, |it| it.0);
        found.ok().map(|index| self.slice()[index].1)
    }
}

/// The widely shared nodes that a query has met.
#[derive(Default)]
pub(super) struct SharedNodes(RefCell<HashMap<NodeId, Rc<Many>>>);

impl SharedNodes {
    pub(super) fn elements(&self, generation: &Generation, node: NodeId) -> Result<Elements> {
        if let Some(many) = self.0.borrow().get(&node) {
            return Ok(Elements::Many(Rc::clone(many)));
        }
        let graph = &generation.graph;
        let mut all = SmallVec::<[Element; 4]>::new();
        graph.for_each_element(node, |element| all.push(graph.numbering.locate(element)))?;
        if all.len() <= FEW {
            return Ok(Elements::Few(all));
        }
        let mut with_triples = Vec::new();
        for &(source, element) in &all {
            if generation
                .shard(source)?
                .statements_of(element)?
                .next()
                .is_some()
            {
                with_triples.push((source, element));
            }
        }
        meter::keep(size_of_val(&all[..]) + size_of_val(&with_triples[..]) + meter::BYTES_PER_KEY);
        let all = all.into_vec();
        let many = Rc::new(Many { all, with_triples });
        self.0.borrow_mut().insert(node, Rc::clone(&many));
        Ok(Elements::Many(many))
    }
}
