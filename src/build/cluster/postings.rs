//! Making postings on several machines, each of which has the whole graph.
//!
//! The words that get half postings are dealt out in turn, costliest first. They are few, and crowd in
//! some parts of the alphabet, so the ranges of KS would divide them badly. The searches for pair postings
//! are dealt out batch by batch. The coordinator stores the results, since it has to spend one budget.

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering;

use roaring::RoaringBitmap;

use super::plan::Divided;
use super::protocol::{self, GRAPH, Order};
use super::queue::turns;
use super::runs::{RunSender, numbers, write_numbers};
use super::session::Session;
use super::transport::{COORDINATOR, malformed};
use crate::base::error::{IoContext, Result};
use crate::base::progress::{self, Progress, Stage};
use crate::storage::graph::Graph;
use crate::storage::kerg::{
    Connection, CoveredWords, Found, HalfMaker, Level, LevelSize, NameMention, PostingHelpers,
};
use crate::storage::store::{DatabaseWriter, read_run};

/// So many half postings are ordered ahead for each thread of the workers, so that one slow word does
/// not hold the others up.
const HALVES_AHEAD_PER_THREAD: usize = 4;

impl Session<'_> {
    /// Follows the coordinator's orders until it has all postings.
    pub(super) fn make_postings(&self) -> Result<()> {
        let d_max = match self.next_order()?.1 {
            Order::OpenGraph { d_max } => d_max,
            Order::Finish => return Ok(()),
            _ => return Err(malformed("order")),
        };
        let file = self.network.receive_file(self.network.parent(), GRAPH)?;
        self.network.pass_on(GRAPH, &file)?;
        let graph = &Graph::open(&file)?;
        let halves = &HalfMaker::new(graph, d_max);
        let send_half = &|rank| {
            progress::check_stop(self)?;
            let file = self
                .network
                .receive_file(COORDINATOR, &protocol::elements(rank))?;
            let elements = decode(&fs::read(&file).cannot("read", &file)?)?;
            let half = halves.make(&elements)?.unwrap_or_default();
            self.advance(Stage::Pairs, 1);
            let mut parcel = self.network.parcel(COORDINATOR, &protocol::half(rank));
            parcel.write(&half).and_then(|()| parcel.finish())
        };
        let mut covered = CoveredWords::default();
        let mut current = None;
        self.threads.in_place_scope_fifo(|tasks| {
            loop {
                match self.next_order()?.1 {
                    Order::Near => self.threads.install(|| self.make_near_pairs(graph))?,
                    Order::Half { rank } => {
                        tasks.spawn_fifo(move |_| self.network.run(|| send_half(rank)));
                    }
                    Order::Search { block, level } => {
                        if current.replace(level) != Some(level) {
                            covered = CoveredWords::default();
                        }
                        let search = || self.search((graph, d_max), &mut covered, level, block);
                        self.threads.install(search)?;
                    }
                    Order::Finish => return Ok(()),
                    _ => return Err(malformed("order")),
                }
            }
        })
    }

    /// A record has the index of a group as its key. The last has no key, and has the work.
    fn search(
        &self,
        (graph, d_max): (&Graph, u8),
        covered: &mut CoveredWords,
        level: Level,
        block: u64,
    ) -> Result<()> {
        let network = self.network;
        let words = network.receive_file(COORDINATOR, &protocol::block(block))?;
        read_run(&words, |_, value| {
            covered.push(graph, level, decode(value)?)
        })?;
        let share = (network.me() - 1, network.workers().len());
        let found = covered.search(graph, d_max, share, self)?;
        self.advance(Stage::Pairs, found.connections.len() as u64);
        let mut run = RunSender::new(network, COORDINATOR, &protocol::connections(block));
        let mut value = Vec::new();
        for (group, list) in found.connections {
            let list = write_numbers(&mut value, list.into_iter().map(|it| it.0));
            run.push(&(group as u32).to_le_bytes(), list)?;
        }
        run.push(&[], &found.work.to_le_bytes())?;
        run.finish()
    }
}

impl Divided<'_> {
    /// Sends the graph to every worker.
    pub(in crate::build) fn share_graph(&self, path: &Path, d_max: u8) -> Result<()> {
        let network = &self.coordinator.network;
        self.coordinator.meter.enter(Stage::Pairs, network);
        self.coordinator.tell_all(&Order::OpenGraph { d_max });
        network.pass_on(GRAPH, path)
    }
}

impl PostingHelpers for Divided<'_> {
    fn near(&self, mentions: &[NameMention], database: &DatabaseWriter) -> Result<LevelSize> {
        self.take_near_pairs(mentions, database)
    }

    fn halves<'a>(
        &'a self,
        words: usize,
        elements: &'a dyn Fn(usize) -> Result<RoaringBitmap>,
    ) -> Box<dyn Iterator<Item = Result<Option<Vec<u8>>>> + 'a> {
        let network = &self.coordinator.network;
        let turns = turns(&Vec::from_iter(
            network.workers().zip(self.coordinator.threads.clone()),
        ));
        let ahead = HALVES_AHEAD_PER_THREAD * turns.len();
        let mut ordered = 0;
        Box::new((0..words).map(move |rank| {
            while ordered < words.min(rank + ahead) {
                let worker = turns[ordered % turns.len()];
                let mut parcel = network.parcel(worker, &protocol::elements(ordered));
                parcel.write(&encode(&elements(ordered)?))?;
                parcel.finish()?;
                network.tell(worker, &Order::Half { rank: ordered });
                ordered += 1;
            }
            let file = network.receive_file(turns[rank % turns.len()], &protocol::half(rank))?;
            let half = fs::read(&file).cannot("read", &file)?;
            Ok(Some(half).filter(|half| !half.is_empty()))
        }))
    }

    fn search(&self, level: Level, words: &[&RoaringBitmap]) -> Result<Found> {
        let network = &self.coordinator.network;
        let block = self.blocks.fetch_add(1, Ordering::Relaxed) + 1;
        for worker in network.workers() {
            let mut run = RunSender::new(network, worker, &protocol::block(block));
            for elements in words {
                run.push(&[], &encode(elements))?;
            }
            run.finish()?;
            network.tell(worker, &Order::Search { block, level });
        }
        let mut found = Found::default();
        for worker in network.workers() {
            let run = network.receive_file(worker, &protocol::connections(block))?;
            read_run(&run, |key, value| {
                match (numbers(key).next(), value.first_chunk()) {
                    (Some(group), _) => {
                        let list = numbers(value).map(Connection).collect();
                        found.connections.push((group as usize, list));
                    }
                    (None, Some(&work)) => found.work += u64::from_le_bytes(work),
                    (None, None) => return Err(malformed("search")),
                }
                Ok(())
            })?;
        }
        Ok(found)
    }
}

fn encode(elements: &RoaringBitmap) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(elements.serialized_size());
    // Writing to memory cannot fail.
    let _ = elements.serialize_into(&mut bytes);
    bytes
}

fn decode(bytes: &[u8]) -> Result<RoaringBitmap> {
    RoaringBitmap::deserialize_from(bytes).map_err(|_| malformed("set of elements"))
}
