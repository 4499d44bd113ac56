//! The name words of the nodes, by word and by node, from which the near pairs are made.

use std::sync::Mutex;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::codec::{Standing, WordHash};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::base::panics::lock;
use crate::base::progress::{self, Progress};
use crate::language::text::Grade;
use crate::storage::graph::{Graph, too_many};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, prefix_sums};

/// A node with more name words than this is crowded.
const MAX_NAME_WORDS: u32 = if cfg!(test) { 4 } else { 20 };
/// A thread hands its mentions over whenever it has so many.
const MENTIONS_AT_ONCE: usize = 1 << 14;

/// A word's hash in the upper half, and a node that has the word in a name in the lower.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NameMention(pub u64);

impl NameMention {
    pub(super) fn word(self) -> WordHash {
        WordHash((self.0 >> u32::BITS) as u32)
    }

    pub(super) fn node(self) -> u32 {
        self.0 as u32
    }

    /// Returns the sorted mentions of the `wanted` elements, or else of all.
    pub(in crate::storage::kerg) fn collect(
        graph: &Graph,
        shards: &[Shard],
        wanted: Option<&FixedBitSet>,
        progress: &dyn Progress,
    ) -> Result<Buffer<Self>> {
        let all = Mutex::new(Buffer::default());
        let of_shard = |(source, shard): (usize, &Shard)| {
            progress::check_stop(progress)?;
            let source = SourceId(source as u32);
            let ids = graph.numbering.range(source);
            if wanted
                .is_some_and(|it| !it.contains_any_in_range(ids.start as usize..ids.end as usize))
            {
                return Ok(());
            }
            let mut found = Vec::new();
            shard.mentions.words.scan("", |position, word| {
                let mut hash = None;
                for (resource, grade) in shard.mentions.of(position)? {
                    let element = graph.numbering.element(source, resource);
                    if grade < Grade::LOCAL_NAME && wanted.is_none_or(|it| it[element.index()]) {
                        let hash = u64::from(hash.get_or_insert_with(|| WordHash::of(word)).0);
                        found.push(Self(hash << u32::BITS | u64::from(graph.node(element)?.0)));
                        if found.len() == MENTIONS_AT_ONCE {
                            lock(&all).append(&std::mem::take(&mut found));
                        }
                    }
                }
                Ok(true)
            })?;
            lock(&all).append(&found);
            Ok(())
        };
        let shards = shards.par_iter().enumerate().with_max_len(1);
        shards.map(of_shard).collect::<Result<()>>()?;
        let mut all = std::mem::take(&mut *lock(&all));
        all.par_sort_unstable();
        all.dedup();
        Ok(all)
    }
}

/// The nodes of each name word, and the name words of each node that is not crowded.
pub(crate) struct NameLists {
    pub(super) mentions: Buffer<NameMention>,
    /// For each node, where its entries start in `words`.
    starts: Buffer<u32>,
    words: Buffer<Standing>,
    pub(super) crowded: FixedBitSet,
}

impl NameLists {
    /// Makes the lists from sorted mentions.
    pub(crate) fn new(graph: &Graph, mentions: Buffer<NameMention>) -> Result<Self> {
        u32::try_from(mentions.len()).map_err(|_| too_many("words in names"))?;
        let ids = graph.numbering.id_count();
        // This is a counting sort by node, which fills each list from its end.
        let mut starts = Buffer::filled(0_u32, ids + 1);
        for mention in &mentions {
            starts[mention.node() as usize] += 1;
        }
        let mut crowded = FixedBitSet::with_capacity(ids);
        for (node, count) in starts.iter_mut().enumerate() {
            if *count > MAX_NAME_WORDS {
                crowded.insert(node);
                *count = 0;
            }
        }
        prefix_sums(&mut starts);
        let mut words = Buffer::filled(Standing::default(), starts[ids] as usize);
        for own in mentions.chunk_by(|a, b| a.word() == b.word()) {
            let standing = Standing::new(own[0].word(), own.len());
            for node in own.iter().map(|mention| mention.node() as usize) {
                if !crowded[node] {
                    starts[node] -= 1;
                    words[starts[node] as usize] = standing;
                }
            }
        }
        Ok(Self {
            mentions,
            starts,
            words,
            crowded,
        })
    }

    /// Returns the name words of a node, or none if it is crowded.
    #[inline]
    pub(super) fn words(&self, node: u32) -> &[Standing] {
        &self.words[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Returns the first index from `at` on where the mentions of a word begin, or their end.
    pub(super) fn next_word(&self, at: usize) -> usize {
        let at = at.min(self.mentions.len());
        let before = at.checked_sub(1).map(|it| self.mentions[it].word());
        at + self.mentions[at..].partition_point(|it| Some(it.word()) == before)
    }
}
