//! Makes and stores the near pairs, one owner after another.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::codec::{self, Head, LOOSE, MAX_BLOCK_BITS, Standing, TAG_BITS, WordHash};
use super::{NameLists, NameMention};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::base::progress::{self, Progress};
use crate::storage::graph::Graph;
use crate::storage::kerg::{LevelSize, sets};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, SortedRun, varint};

/// An owner gets as many blocks as it takes to have about so many pairs of nodes in each, at most.
const PAIRS_PER_BLOCK: usize = if cfg!(test) { 8 } else { 2048 };
/// One task takes the words of about so many mentions.
const MENTIONS_PER_TASK: usize = if cfg!(test) { 16 } else { 1 << 14 };
/// The number of tasks that run in parallel before their results are written.
const TASKS_AT_ONCE: usize = 32;

/// Returns the `dirty` elements as a set that is quick to test, and the elements within one link of them.
fn dirty_and_around(graph: &Graph, dirty: &RoaringBitmap) -> Result<[FixedBitSet; 2]> {
    let mut own = FixedBitSet::with_capacity(graph.numbering.id_count());
    own.extend(dirty.iter().map(|it| it as usize));
    let mut around = own.clone();
    // An element that is not the first of its node has no links.
    for node in dirty {
        for &neighbour in graph.neighbours(NodeId(node))? {
            if !around[neighbour as usize] {
                graph.for_each_element(NodeId(neighbour), |it| around.insert(it.index()))?;
            }
        }
    }
    Ok([own, around])
}

impl NameLists {
    /// Writes the pairs that have one of the `dirty` elements, which must include their twins.
    pub(in crate::storage::kerg) fn write_patch(
        graph: &Graph,
        shards: &[Shard],
        dirty: &RoaringBitmap,
        run: &mut SortedRun<'_>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let [dirty, around] = dirty_and_around(graph, dirty)?;
        let mentions = NameMention::collect(graph, shards, Some(&around), progress)?;
        Self::new(graph, mentions)?.write_some(graph, Some(&dirty), (0, 1), run, progress)?;
        Ok(())
    }

    /// Divides the owners into so many `shares`, and writes the one at the index `share`.
    pub(crate) fn write(
        &self,
        graph: &Graph,
        (share, shares): (usize, usize),
        run: &mut SortedRun<'_>,
        progress: &dyn Progress,
    ) -> Result<LevelSize> {
        self.write_some(graph, None, (share, shares), run, progress)
    }

    fn write_some(
        &self,
        graph: &Graph,
        dirty: Option<&FixedBitSet>,
        (share, shares): (usize, usize),
        run: &mut SortedRun<'_>,
        progress: &dyn Progress,
    ) -> Result<LevelSize> {
        let [start, end] = [share, share + 1].map(|it| self.mentions.len() * it / shares);
        let cuts = (start..end).step_by(MENTIONS_PER_TASK).chain([end]);
        let cuts = cuts.map(|at| self.next_word(at)).tuple_windows();
        let tasks = Vec::from_iter(cuts.map(|(start, end)| &self.mentions[start..end]));
        let make = |mentions: &&[NameMention]| -> Result<Encoder> {
            let mut owner = Owner::default();
            let mut encoder = Encoder::default();
            for own in mentions.chunk_by(|a, b| a.word() == b.word()) {
                owner.survey(own, self, graph, dirty)?;
                encoder.add(own, &mut owner);
            }
            Ok(encoder)
        };
        let mut size = LevelSize::default();
        for tasks in tasks.chunks(TASKS_AT_ONCE) {
            progress::check_stop(progress)?;
            let made = tasks.par_iter().with_max_len(1).map(make);
            for encoder in made.collect::<Result<Vec<_>>>()? {
                let mut start = 0;
                for &(word, block, end) in &encoder.records {
                    let key = word.key(block);
                    run.put(&key, &encoder.values[start..end])?;
                    size.bytes += (key.len() + end - start) as u64;
                    start = end;
                }
                size.words += encoder.words;
                size.postings += encoder.postings;
            }
        }
        Ok(size)
    }
}

/// What is near one word.
#[derive(Default)]
struct Owner {
    /// The pairs of nodes that are in some posting, ascending by the owner's node.
    pairs: Buffer<[u32; 2]>,
    /// For each of those and each word of its second node: the word's hash in the upper half, and the
    /// index of the pair in the lower.
    cells: Buffer<u64>,
    crowded: Vec<u32>,
    to_crowded: Buffer<[u32; 2]>,
}

impl Owner {
    /// Finds what is near the word of some mentions. If there are `dirty` nodes, a pair must have one.
    fn survey(
        &mut self,
        own: &[NameMention],
        lists: &NameLists,
        graph: &Graph,
        dirty: Option<&FixedBitSet>,
    ) -> Result<()> {
        self.pairs.clear();
        self.cells.clear();
        self.crowded.clear();
        self.to_crowded.clear();
        let standing = Standing::new(own[0].word(), own.len());
        let is_dirty = |node: u32| dirty.is_none_or(|dirty| dirty[node as usize]);
        for node in own.iter().map(|mention| mention.node()) {
            if lists.crowded[node as usize] {
                self.crowded.push(node);
                continue;
            }
            let neighbours = graph.neighbours(NodeId(node))?.iter().copied().dedup();
            for other in [node].into_iter().chain(neighbours) {
                if !is_dirty(node) && !is_dirty(other) {
                    continue;
                }
                if lists.crowded[other as usize] {
                    self.to_crowded.push([node, other]);
                    continue;
                }
                let cells = self.cells.len();
                let pair = self.pairs.len() as u64;
                for word in lists.words(other).iter().filter(|&&it| it > standing) {
                    self.cells
                        .push(u64::from(word.word().0) << u32::BITS | pair);
                }
                if self.cells.len() > cells {
                    self.pairs.push([node, other]);
                }
            }
        }
        Ok(())
    }
}

/// Encodes the keys and values of some owners.
#[derive(Default)]
struct Encoder {
    /// The word and the block of each key, and where its value ends in `values`.
    records: Vec<(WordHash, Option<u16>, usize)>,
    values: Vec<u8>,
    words: u32,
    postings: u64,
    /// These are reused from posting to posting.
    numbers: Vec<u32>,
    links: Vec<[u32; 2]>,
    list: Vec<u8>,
}

fn slot_of(cell: u64) -> u32 {
    (cell >> u32::BITS) as u32
}

impl Encoder {
    fn add(&mut self, own: &[NameMention], owner: &mut Owner) {
        self.words += 1;
        let pairs = owner.cells.len() + owner.crowded.len() + owner.to_crowded.len();
        if pairs == 0 {
            return;
        }
        let word = own[0].word();
        let blocks = pairs.div_ceil(PAIRS_PER_BLOCK).next_power_of_two();
        let head = Head {
            standing: Standing::new(word, own.len()),
            block_bits: blocks.ilog2().min(MAX_BLOCK_BITS),
            base: own[0].node(),
        };
        for cell in owner.cells.iter_mut() {
            let slot = WordHash(slot_of(*cell)).slot(head.block_bits);
            *cell = u64::from(slot) << u32::BITS | u64::from(*cell as u32);
        }
        owner.cells.sort_unstable();
        owner.cells.dedup();
        head.write(&mut self.values);
        if head.block_bits == 0 {
            self.list.clear();
            codec::write_list(&mut self.list, &owner.crowded, &owner.to_crowded, head.base);
            varint::write_bytes(&mut self.values, &self.list);
            self.add_block(&owner.cells, &owner.pairs, head.base);
            return self.end_record(word, None);
        }
        self.end_record(word, None);
        let block_of = |&cell: &u64| (slot_of(cell) >> TAG_BITS) as u16;
        for cells in owner.cells.chunk_by(|a, b| block_of(a) == block_of(b)) {
            self.add_block(cells, &owner.pairs, head.base);
            self.end_record(word, Some(block_of(&cells[0])));
        }
        codec::write_list(
            &mut self.values,
            &owner.crowded,
            &owner.to_crowded,
            head.base,
        );
        self.end_record(word, Some(LOOSE));
    }

    fn end_record(&mut self, word: WordHash, block: Option<u16>) {
        self.records.push((word, block, self.values.len()));
    }

    fn add_block(&mut self, cells: &[u64], pairs: &[[u32; 2]], base: u32) {
        self.numbers.clear();
        let tags = cells.iter().map(|&cell| slot_of(cell) % (1 << TAG_BITS));
        self.numbers.extend(tags.dedup());
        sets::write(&mut self.values, &self.numbers, 0);
        self.postings += self.numbers.len() as u64;
        let indexes = Vec::from_iter(cells.iter().map(|&cell| cell as u32));
        let mut rest = indexes.as_slice();
        let mut distinct = HashMap::with_capacity_and_hasher(self.numbers.len(), <_>::default());
        for posting in cells.chunk_by(|&a, &b| slot_of(a) == slot_of(b)) {
            let own;
            (own, rest) = rest.split_at(posting.len());
            let next = distinct.len() as u64;
            let number = *distinct.entry(own).or_insert(next);
            if number < next {
                varint::write(&mut self.values, 2 * number + 1);
                continue;
            }
            self.numbers.clear();
            self.links.clear();
            for [from, to] in own.iter().map(|&index| pairs[index as usize]) {
                if from == to {
                    self.numbers.push(from);
                } else {
                    self.links.push([from, to]);
                }
            }
            self.list.clear();
            codec::write_list(&mut self.list, &self.numbers, &self.links, base);
            varint::write(&mut self.values, 2 * self.list.len() as u64);
            self.values.extend_from_slice(&self.list);
        }
    }
}
