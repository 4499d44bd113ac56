//! Finds the connections of a block of covered words. The machines of a cluster each take a share of
//! the block's batches, and a single machine takes them all.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::batch_search::{BATCH_SIZE, BatchSearch, CoveredWord, Memberships};
use super::codec::Connection;
use super::{Group, Level};
use crate::base::error::Result;
use crate::base::progress::{self, Progress};
use crate::storage::graph::Graph;

/// What the searches from some groups of a block have found.
#[derive(Default)]
pub(crate) struct Found {
    /// The connections of each group, with its index among the groups of the block.
    pub connections: Vec<(usize, Vec<Connection>)>,
    /// The steps that it took.
    pub work: u64,
}

/// The words that a level covers, followed by those of the current block. A word's index is its rank.
#[derive(Default)]
pub(crate) struct CoveredWords {
    pub(super) words: Vec<CoveredWord>,
    /// How many of them were searched from before the current block.
    searched: usize,
}

impl CoveredWords {
    /// The number that the first group of the next word gets.
    pub(super) fn next_group(&self) -> u32 {
        self.words.last().map_or(0, |word| word.numbers.end)
    }

    /// Adds a word that another machine has chosen for the current block.
    pub(crate) fn push(
        &mut self,
        graph: &Graph,
        level: Level,
        elements: RoaringBitmap,
    ) -> Result<()> {
        let groups = level.grouping(graph)?.groups(&elements);
        self.add(&[], elements, groups);
        Ok(())
    }

    /// Adds a word to the current block, and numbers its groups.
    pub(super) fn add(&mut self, word: &[u8], elements: RoaringBitmap, groups: Vec<Group>) {
        let first = self.next_group();
        self.words.push(CoveredWord {
            word: word.into(),
            numbers: first..first + groups.len() as u32,
            elements,
            groups,
            hubs: Vec::new(),
        });
    }

    /// Searches from the current block, and ends it. Of every `shares` batches, it takes the one at
    /// the index `share`.
    pub(crate) fn search(
        &mut self,
        graph: &Graph,
        d_max: u8,
        (share, shares): (usize, usize),
        progress: &dyn Progress,
    ) -> Result<Found> {
        let first = std::mem::replace(&mut self.searched, self.words.len());
        self.words[first..]
            .par_iter_mut()
            .try_for_each(|word| word.find_hubs(graph, d_max))?;
        let memberships = Memberships::new(graph, &self.words, d_max)?;
        let groups: Vec<_> = self.words[first..]
            .iter()
            .flat_map(|word| (0..word.groups.len()).map(move |group| (word, group)))
            .collect();
        // Groups are batched in the order of their keys. A batch then starts in few sources, and
        // its searches share more of their scans.
        let mut order = Vec::from_iter(0..groups.len());
        order.sort_by_key(|&number| groups[number].0.groups[groups[number].1].key);
        let batches = Vec::from_iter(order.chunks(BATCH_SIZE).skip(share).step_by(shares));
        let next = AtomicUsize::new(0);
        // There is one task for each thread rather than for each batch, because the memory of a
        // `BatchSearch` is costly to set up.
        let searched = rayon::broadcast(|_| -> Result<_> {
            let mut batch_search = BatchSearch::new(graph, &memberships);
            let mut connections = Vec::new();
            while let Some(&numbers) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
                progress::check_stop(progress)?;
                let batch: Vec<_> = numbers.iter().map(|&number| groups[number]).collect();
                let lists = batch_search.run(&batch, d_max)?;
                connections.extend(numbers.iter().copied().zip(lists));
            }
            Ok((connections, batch_search.work))
        });
        let mut found = Found::default();
        // The memberships count once, so that the budget lasts as long on any number of machines.
        if share == 0 {
            found.work = 2 * memberships.len() as u64;
        }
        for result in searched {
            let (connections, work) = result?;
            let lengths = connections.iter().map(|(_, list)| list.len() as u64);
            found.work += work + 2 * lengths.sum::<u64>();
            found.connections.extend(connections);
        }
        Ok(found)
    }
}
