//! How the coordinator divides the shards, the IRIs and the words among its workers.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::atomic::AtomicU64;

use super::coordinator::Coordinator;
use super::protocol::{self, KeyRanges, Order, Plan, VOCABULARY};
use crate::base::error::Result;
use crate::base::panics::lock;
use crate::base::progress::{Progress, Stage};
use crate::storage::graph::Numbering;
use crate::storage::manifest::Member;
use crate::storage::shard::Shard;
use crate::storage::store::Dictionary;

/// So many keys are sampled for each worker. The ranges then differ in size by a few per cent.
const SAMPLES_PER_WORKER: usize = 512;

/// The stages after parsing, once the workers have their plans.
pub(in crate::build) struct Divided<'a> {
    pub(super) coordinator: &'a Coordinator<'a>,
    pub(super) shards: &'a [Shard],
    pub(super) numbering: &'a Numbering,
    /// How many blocks of pair postings have been searched.
    pub(super) blocks: AtomicU64,
}

impl<'a> Coordinator<'a> {
    /// Sets the workers to link the shards and to write KS. A shard stays with the worker that has made
    /// it, and any other is sent to the worker that has the least.
    pub(in crate::build) fn divide(
        &'a self,
        members: &[Member],
        shards: &'a [Shard],
        draft: &Path,
        numbering: &'a Numbering,
    ) -> Result<Divided<'a>> {
        let network = &self.network;
        let workers = network.workers().len();
        let iris = ranges(Vec::from_iter(shards.iter().map(|it| &it.iris)), workers)?;
        let words = Vec::from_iter(shards.iter().map(|it| &it.mentions.words));
        self.start(Stage::Link, numbering.element_count() as u64);
        self.start(
            Stage::Keywords,
            words.iter().map(|it| it.len() as u64).sum(),
        );
        // The workers write KS while the graph is labelled here, which counts as linking.
        self.meter.enter(Stage::Link, network);
        let words = ranges(words, workers)?;

        let makers = std::mem::take(&mut *lock(&self.makers));
        let mut by_size = Vec::from_iter((0_u32..).zip(members));
        by_size.sort_by_key(|(_, it)| {
            (
                !makers.contains_key(&it.name),
                Reverse(it.shard.counts.bytes),
            )
        });
        let mut held = vec![Vec::new(); workers];
        let mut bytes = vec![0; workers];
        for (source, member) in by_size {
            let maker = makers.get(&member.name).map(|worker| worker - 1);
            let least = || (0..workers).min_by_key(|&index| bytes[index]).unwrap_or(0);
            let index = maker.unwrap_or_else(least);
            bytes[index] += member.shard.counts.bytes;
            held[index].push((source, maker.map(|_| member.name.clone())));
        }
        for (worker, shards) in network.workers().zip(&mut held) {
            shards.sort_unstable();
            let plan = Plan {
                numbering: numbering.clone(),
                shards: shards.clone(),
                iris: iris.clone(),
                words: words.clone(),
            };
            network.tell(worker, &Order::Assemble(plan));
        }
        // The coordinator only receives in the shuffles, so they need not wait for it.
        network.end_round(VOCABULARY.round);
        for (worker, shards) in network.workers().zip(held) {
            for (source, _) in shards.into_iter().filter(|(_, name)| name.is_none()) {
                let path = draft.join(members[source as usize].file());
                network.send_file(&[worker], &protocol::kept_shard(source), &path)?;
            }
        }
        Ok(Divided {
            coordinator: self,
            shards,
            numbering,
            blocks: AtomicU64::new(0),
        })
    }
}

/// Divides the keys of all `dictionaries` into ranges of about equal size, by an even sample.
fn ranges(dictionaries: Vec<&Dictionary>, workers: usize) -> Result<KeyRanges> {
    let total: usize = dictionaries.iter().map(|it| it.len()).sum();
    let step = total / (workers * SAMPLES_PER_WORKER) + 1;
    let mut sample = Vec::new();
    let mut position = 0;
    for dictionary in dictionaries {
        while position < dictionary.len() {
            sample.push(dictionary.get(position)?);
            position += step;
        }
        position -= dictionary.len();
    }
    sample.sort_unstable();
    let first_of = |worker: usize| sample.get(worker * sample.len() / workers).cloned();
    Ok(KeyRanges((1..workers).filter_map(first_of).collect()))
}
