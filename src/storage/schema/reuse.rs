//! Decides which cards a refresh can take over from the generation before.
//!
//! A node is *touched* if a source that has it, or had it, has changed, or if the meaning of that source's
//! terms has. A card rests on its node's statements and on its neighbours, so only the touched nodes and
//! some of their neighbours get new cards.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::cards::{Row, Rules};
use super::file::GlobalSchema;
use super::lists::WordListBuffer;
use super::terms::Terms;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SchemaId, SourceId};
use crate::storage::graph::{Change, Graph};
use crate::storage::store::Buffer;

/// The earlier schema file, and what of it still holds.
pub(super) struct Reuse<'a> {
    old: GlobalSchema,
    change: &'a Change<'a>,
    /// The elements of the sources that have the same shard and ids as before.
    kept: FixedBitSet,
    pub touched: FixedBitSet,
    /// The elements of the other nodes.
    pub untouched: FixedBitSet,
    /// The new id of each old class that a kept source uses.
    classes: Buffer<SchemaId>,
}

impl<'a> Reuse<'a> {
    pub(super) fn new(
        old: GlobalSchema,
        change: &'a Change<'a>,
        graph: &Graph,
        terms: &Terms,
    ) -> Result<Self> {
        let numbering = &graph.numbering;
        let none = FixedBitSet::with_capacity(numbering.id_count());
        let mut reuse = Self {
            classes: Buffer::filled(SchemaId(0), old.ids().len()),
            old,
            change,
            kept: none.clone(),
            touched: none.clone(),
            untouched: none,
        };
        let mut changed = change.fresh.clone();
        for (before, fate) in change.old.numbering.sources().zip(&change.fates) {
            if let Some(now) = fate.kept_as() {
                let ids = numbering.range(now);
                let ids = ids.start as usize..ids.end as usize;
                reuse.kept.insert_range(ids);
                if !reuse.match_terms(before, now, terms)? {
                    changed.push(now);
                }
            }
        }
        reuse.untouched.clone_from(&reuse.kept);
        for id in changed.into_iter().flat_map(|it| numbering.range(it)) {
            reuse.touch(graph, ElementId(id))?;
        }
        // Twins form a ring. So if a node that has lost an element has kept one, a kept one follows a lost one.
        for (source, _) in change.stale() {
            for &[_, twin] in change.old.shared_by(source)? {
                if reuse.kept.contains(twin as usize) {
                    reuse.touch(graph, ElementId(twin))?;
                }
            }
        }
        Ok(reuse)
    }

    /// Notes the new ids of a kept source's classes. Returns whether its terms mean the same as before.
    fn match_terms(&mut self, before: SourceId, now: SourceId, terms: &Terms) -> Result<bool> {
        let mut is_same = self.old.roles_of(before)? == terms.roles.get(now.index());
        for &[type_id, id] in self.old.types_of(before)?.as_chunks::<2>().0 {
            let old = self.old.for_card(SchemaId(id))?;
            let Some(new) = terms.class(now, ResourceId(type_id)) else {
                return Ok(false);
            };
            self.classes[id as usize] = new.id;
            is_same &= old.traits == new.traits && old.rank == new.rank;
        }
        Ok(is_same)
    }

    fn touch(&mut self, graph: &Graph, element: ElementId) -> Result<()> {
        let node = graph.node(element)?;
        if self.touched.put(node.index()) {
            return Ok(());
        }
        graph.for_each_element(node, |it| self.untouched.remove(it.index()))
    }

    /// Adds the untouched nodes that are structural to a set of bits, and the untouched elements that go by
    /// their local names to `unnamed`.
    pub(super) fn copy_structure(
        &self,
        structural: &mut [u32],
        unnamed: &mut WordListBuffer,
    ) -> Result<()> {
        for (word, &bits) in self.old.structural.all()?.iter().enumerate() {
            let mut rest = bits;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                if self.untouched.contains(32 * word + bit as usize) {
                    structural[word] |= 1 << bit;
                }
                rest &= rest - 1;
            }
        }
        let is_untouched = |&id: &u32| self.untouched.contains(id as usize);
        let copy =
            |word: &str, ids: &[u32]| unnamed.add(word, ids.iter().copied().filter(is_untouched));
        self.old.unnamed.for_each(copy)
    }

    /// The nodes whose cards may have changed. Every neighbour looks at whether a node is structural, and
    /// may take its name from it. A structural node also looks at those that link to it.
    pub(super) fn due(&self, rules: &Rules<'_>) -> Result<FixedBitSet> {
        let graph = rules.graph;
        let mut due = self.touched.clone();
        for node in self.touched.ones().map(|id| NodeId(id as u32)) {
            let elements = graph.elements(node)?;
            // Without a kept element, a node has only touched neighbours.
            let Some(&kept) = elements.iter().find(|it| self.kept.contains(it.index())) else {
                continue;
            };
            let was_structural = self.old.is_structural(self.change.old.node(kept)?)?;
            if was_structural || rules.sources.is_structural(node)? {
                due.extend(graph.neighbours(node)?.iter().map(|&it| it as usize));
            } else {
                due.extend(rules.parts(node)?.into_iter().map(NodeId::index));
            }
        }
        Ok(due)
    }

    /// The card of a node that is not due, in the numbers of the new generation.
    #[inline]
    pub(super) fn row(&self, node: NodeId) -> Result<Row> {
        let source = |old: SourceId| self.change.fates.get(old.index())?.now;
        let class = |old: SchemaId| self.classes.get(old.index()).copied();
        Ok(self.old.cards.row(node)?.renumbered(node, source, class))
    }

    /// The namespaces of the kept sources.
    pub(super) fn namespaces(&self) -> Result<HashMap<u32, Vec<String>>> {
        let old = self.old.namespaces()?.into_iter();
        let kept = old.filter_map(|(source, namespace)| {
            let now = self.change.fates.get(source as usize)?.kept_as()?;
            Some((now.0, namespace))
        });
        Ok(kept.into_group_map())
    }
}
