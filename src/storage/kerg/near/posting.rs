//! The near pairs of two words in memory, and their elements.

use itertools::Itertools;
use roaring::RoaringBitmap;

use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::storage::graph::{Graph, Relation, Rows, ascending, listed};

/// If the crowded nodes of a posting have more links than this, a search from both sides is quicker.
const MAX_CROWDED_LINKS: usize = if cfg!(test) { 60 } else { 1 << 13 };

/// Pairs of nodes that are equal or linked. They include all that have one word each in their names.
#[derive(Clone, Default)]
pub(crate) struct NearPosting {
    pairs: Vec<[u32; 2]>,
    /// The nodes whose pairs are not stored, each with its side.
    crowded: Vec<(usize, u32)>,
    /// The size of what was read from the index.
    bytes: usize,
}

impl NearPosting {
    /// Adds what is stored under the word of one `side`. Each pair has that word's node first.
    pub(super) fn add(
        &mut self,
        side: usize,
        pairs: Vec<[u32; 2]>,
        crowded: impl Iterator<Item = u32>,
        bytes: usize,
    ) {
        let turned = pairs.into_iter().map(|pair| [pair[side], pair[1 - side]]);
        self.pairs.extend(turned);
        self.crowded.extend(crowded.map(|node| (side, node)));
        self.bytes += bytes;
    }

    /// Adds the links of the crowded nodes. Returns `None` if they are too many.
    pub(in crate::storage::kerg) fn completed(mut self, graph: &Graph) -> Result<Option<Self>> {
        let mut links = 0;
        for &(side, node) in &self.crowded {
            let neighbours = graph.neighbours(NodeId(node))?;
            links += neighbours.len();
            if links > MAX_CROWDED_LINKS {
                return Ok(None);
            }
            let others = [node].into_iter().chain(neighbours.iter().copied().dedup());
            let pairs = others.map(|other| [node, other]);
            self.pairs.extend(pairs.map(|it| [it[side], it[1 - side]]));
        }
        Ok(Some(self))
    }

    /// Returns the posting's size in the index, unless some of it was read from the graph.
    pub(crate) fn stored_bytes(&self) -> Option<usize> {
        self.crowded.is_empty().then_some(self.bytes)
    }

    pub(crate) fn len(&self) -> usize {
        self.pairs.len()
    }

    /// Keeps the pairs whose nodes each have an element that is wanted on their side, and returns those
    /// elements. Only the elements of these nodes are tested, so a common word costs no more than a rare.
    pub(crate) fn narrow(
        &mut self,
        graph: &Graph,
        is_wanted: impl Fn(usize, u32) -> bool,
    ) -> Result<[RoaringBitmap; 2]> {
        let mut found = [Vec::new(), Vec::new()];
        // The second side goes first, as it is usually the partner's, where the loose lists have strays.
        for side in [1, 0] {
            self.pairs.sort_unstable_by_key(|pair| pair[side]);
            let mut kept = Vec::with_capacity(self.pairs.len());
            for pairs in self.pairs.chunk_by(|a, b| a[side] == b[side]) {
                let node = pairs[0][side];
                let before = found[side].len();
                graph.for_each_element(NodeId(node), |element| {
                    found[side].extend(is_wanted(side, element.0).then_some((node, element.0)));
                })?;
                if found[side].len() > before {
                    kept.extend_from_slice(pairs);
                }
            }
            self.pairs = kept;
        }
        let partners = self.pairs.iter().map(|pair| pair[1]).sorted_unstable();
        let partners = partners.as_slice();
        found[1].retain(|(node, _)| partners.binary_search(node).is_ok());
        Ok(found.map(|it| ascending(it.into_iter().map(|it| it.1).sorted_unstable())))
    }

    /// Does what [`Searcher::relate`](crate::storage::graph::Searcher::relate) does, for a `limit` of
    /// 0 or 1, without reading a link. The `seeds` must be of one `side`, and the `targets` of the other.
    pub(crate) fn relate(
        &self,
        graph: &Graph,
        (side, seeds): (usize, &[(ElementId, u32)]),
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<Relation> {
        let searches = seeds.last().map_or(0, |&(_, search)| search as usize + 1);
        let at_nodes = seeds.iter().map(|it| Ok((graph.node(it.0)?.0, it.1)));
        let mut at_nodes = at_nodes.collect::<Result<Vec<_>>>()?;
        at_nodes.sort_unstable();
        let by_target = self.pairs.iter().map(|it| (it[1 - side], it[side]));
        let by_target = by_target.filter(|(to, from)| limit > 0 || to == from);
        let by_target = by_target.sorted_unstable();
        let mut relation = Relation {
            targets: Vec::new(),
            rows: Rows::new(searches, limit),
        };
        for target in listed(targets) {
            let node = graph.node(ElementId(target))?.0;
            let mut row = None;
            for from in values_of(by_target.as_slice(), node) {
                for search in values_of(&at_nodes, from) {
                    let row = *row.get_or_insert_with(|| relation.rows.push());
                    let word = search as usize / 64;
                    let distance = u8::from(from != node);
                    relation
                        .rows
                        .insert(row, distance, word, 1 << (search % 64));
                }
            }
            relation.targets.extend(row.map(|row| (target, row)));
        }
        Ok(relation)
    }
}

/// Returns the values that a key has in a sorted list.
fn values_of(sorted: &[(u32, u32)], key: u32) -> impl Iterator<Item = u32> {
    let rest = sorted[sorted.partition_point(|it| it.0 < key)..].iter();
    rest.take_while(move |it| it.0 == key).map(|it| it.1)
}
