//! Stores one level's pair postings, costliest words first, until an allowance is spent.
//!
//! Words are taken a block at a time. A block's groups are searched in the order of their
//! elements, so that a batch starts within few sources and mostly stays near them.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::codec::{self, Connection};
use super::costliest::Candidate;
use super::flood::{BATCH, CoveredWord, Flood, Memberships};
use super::stored::{pair_key, rank_key};
use super::{Level, WordPosting};
use crate::error::Result;
use crate::graph::Graph;
use crate::progress::{self, Progress};
use crate::status::LevelSize;
use crate::store::{DatabaseWriter, Memory, SortedRun};

/// The most pairs of groups in a block. It bounds the memory: four bytes for each connected one.
const BLOCK_CELLS: u64 = 100_000_000;
/// The first block has nothing to go by, so it takes this share of the work allowed.
const TRIAL_SHARE: u64 = 8;
/// Encoding and writing a posting takes as long as so many steps of a search.
const WORK_PER_POSTING: u64 = 50;
/// How many words' postings are encoded, in parallel, before they are written.
const WORDS_AT_ONCE: usize = 16;

/// What a level may spend.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub bytes: u64,
    pub work: u64,
}

/// The inputs of every level.
#[derive(Clone, Copy)]
pub(super) struct Bulk<'a> {
    pub graph: &'a Graph,
    pub database: &'a DatabaseWriter,
    pub candidates: &'a [Candidate],
    pub d_max: u8,
    pub progress: &'a dyn Progress,
}

impl Bulk<'_> {
    /// `report` is told the share of the level that is done.
    pub(super) fn store(
        self,
        level: Level,
        allowance: Allowance,
        report: impl Fn(f64),
    ) -> Result<LevelSize> {
        let name = char::from(level.letter()).to_string();
        let run = self.database.run(&name);
        let mut writer = LevelWriter {
            bulk: self,
            level,
            allowance,
            run,
            words: Vec::new(),
            spent: Spent::default(),
        };
        let mut candidates = self.candidates.iter();
        while writer.take_block(&mut candidates)? && writer.store_block()? {
            let Spent { size, work, .. } = writer.spent;
            let words = f64::from(size.words) / self.candidates.len() as f64;
            let bytes = size.bytes as f64 / allowance.bytes as f64;
            report(
                (words * words)
                    .max(bytes)
                    .max(work as f64 / allowance.work as f64),
            );
        }
        writer.run.finish()?;

        let covered = &writer.words[..writer.spent.size.words as usize];
        let mut ranks: Vec<_> = covered
            .iter()
            .map(|covered| &covered.word)
            .zip(0_u32..)
            .collect();
        ranks.sort_unstable();
        let mut run = self.database.run(&format!("{name}-ranks"));
        for (word, rank) in ranks {
            run.put(&rank_key(level, word), &rank.to_be_bytes())?;
        }
        run.finish()?;
        Ok(writer.spent.size)
    }
}

#[derive(Clone, Copy, Default)]
struct Spent {
    size: LevelSize,
    work: u64,
    /// Pairs of groups covered, connected or not.
    cells: u64,
    /// The work for each group of the last block.
    work_per_group: u64,
}

struct LevelWriter<'a> {
    bulk: Bulk<'a>,
    level: Level,
    allowance: Allowance,
    run: SortedRun<'a>,
    /// The stored words, and then those of the block in hand.
    words: Vec<CoveredWord>,
    spent: Spent,
}

impl LevelWriter<'_> {
    /// Adds as many words as are likely to fit. False if there are none.
    fn take_block<'c>(
        &mut self,
        candidates: &mut impl Iterator<Item = &'c Candidate>,
    ) -> Result<bool> {
        let Spent {
            size,
            work,
            cells,
            work_per_group,
        } = self.spent;
        let bytes_per_cell = (size.bytes + 1) as f64 / (cells + 4) as f64;
        let affordable = (self.allowance.bytes - size.bytes) as f64 / bytes_per_cell;
        let most_cells =
            (affordable as u64).clamp(1, BLOCK_CELLS.min(Memory::limit() as u64 / 32 + 1));
        let most_groups = match self
            .allowance
            .work
            .saturating_sub(work)
            .checked_div(work_per_group)
        {
            // A smaller block would cost nearly a whole batch's work for a few groups.
            Some(groups) if groups < BATCH as u64 => return Ok(false),
            Some(groups) => groups,
            None => {
                let whole_graph = 4 * self.bulk.graph.numbering.elements() as u64 + 1;
                (self.allowance.work / TRIAL_SHARE / whole_graph)
                    .max(1)
                    .saturating_mul(BATCH as u64)
            }
        };
        // A word with more groups would leave room for hardly any others.
        let widest_word = self.allowance.bytes.isqrt() as usize / 8;
        let grouping = self.level.grouping(self.bulk.graph)?;
        let mut block_groups = 0;
        while self.spent.cells - cells < most_cells && block_groups < most_groups {
            let fits = |candidate: &&Candidate| {
                self.level != Level::Element || candidate.elements <= widest_word
            };
            let Some(candidate) = candidates.find(fits) else {
                break;
            };
            let elements =
                WordPosting::read(self.bulk.database.loaded(), &candidate.word)?.elements();
            let groups = grouping.groups(&elements);
            let first = self.words.last().map_or(0, |word| word.numbers.end);
            if groups.len() <= widest_word
                && first as usize + groups.len() <= Connection::MAX_PARTNERS
            {
                let word = CoveredWord::new(&candidate.word, elements, groups, first);
                block_groups += word.groups.len() as u64;
                self.spent.cells += word.groups.len() as u64 * u64::from(word.numbers.end);
                self.words.push(word);
            }
        }
        Ok(block_groups > 0)
    }

    /// False once a word's postings no longer fit.
    fn store_block(&mut self) -> Result<bool> {
        let first = self.spent.size.words as usize;
        self.words[first..]
            .par_iter_mut()
            .try_for_each(|word| word.find_hubs(self.bulk.graph, self.bulk.d_max))?;
        let (connections, work) = self.search(&self.words[first..])?;
        self.spent.work += work;
        self.spent.work_per_group = work.div_ceil(connections.len() as u64);
        let (words, d_max) = (&self.words, self.bulk.d_max);
        let first_group = words[first].numbers.start as usize;
        for start in (first..words.len()).step_by(WORDS_AT_ONCE) {
            progress::go_on(self.bulk.progress)?;
            let encode = |word: &CoveredWord| {
                let own =
                    &connections[word.numbers.start as usize - first_group..][..word.groups.len()];
                postings_of(own, words, d_max)
            };
            let chunk = &words[start..words.len().min(start + WORDS_AT_ONCE)];
            for postings in chunk.par_iter().map(encode).collect::<Vec<_>>() {
                let size = &mut self.spent.size;
                let key = |partner| pair_key(self.level, size.words, partner);
                let bytes: usize = postings
                    .iter()
                    .map(|(partner, value)| key(*partner).len() + value.len())
                    .sum();
                if size.bytes + bytes as u64 > self.allowance.bytes {
                    return Ok(false);
                }
                for (partner, value) in &postings {
                    self.run.put(&key(*partner), value)?;
                }
                self.spent.work += WORK_PER_POSTING * postings.len() as u64;
                size.words += 1;
                size.postings += postings.len() as u64;
                size.bytes += bytes as u64;
            }
        }
        Ok(true)
    }

    /// The connections of each group of `block`, in the order of their numbers, and the work.
    fn search(&self, block: &[CoveredWord]) -> Result<(Vec<Vec<Connection>>, u64)> {
        let Bulk { graph, d_max, .. } = self.bulk;
        let memberships = Memberships::new(graph, &self.words, d_max)?;
        let groups: Vec<_> = block
            .iter()
            .flat_map(|word| (0..word.groups.len()).map(move |group| (word, group)))
            .collect();
        let mut order = Vec::from_iter(0..groups.len());
        order.sort_by_key(|&number| groups[number].0.groups[groups[number].1].key);
        let batches: Vec<_> = order.chunks(BATCH).collect();
        let next = AtomicUsize::new(0);
        // One task a thread rather than one a batch, as a flood's memory is costly to set up.
        let searched = rayon::broadcast(|_| -> Result<_> {
            let mut flood = Flood::new(graph, &memberships);
            let mut found = Vec::new();
            while let Some(&numbers) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
                progress::go_on(self.bulk.progress)?;
                let batch: Vec<_> = numbers.iter().map(|&number| groups[number]).collect();
                found.extend(numbers.iter().copied().zip(flood.run(&batch, d_max)?));
            }
            Ok((found, flood.work))
        });
        let mut connections = vec![Vec::new(); groups.len()];
        let mut work = 2 * memberships.len() as u64;
        for result in searched {
            let (found, flood_work) = result?;
            work += flood_work;
            for (number, list) in found {
                work += 2 * list.len() as u64;
                connections[number] = list;
            }
        }
        Ok((connections, work))
    }
}

/// Cuts the connections of one word's groups into a posting for each word that they reach.
fn postings_of(
    connections: &[Vec<Connection>],
    words: &[CoveredWord],
    d_max: u8,
) -> Vec<(u32, Vec<u8>)> {
    let mut rests: Vec<&[Connection]> = connections.iter().map(Vec::as_slice).collect();
    let mut postings = Vec::new();
    let mut owners = Vec::new();
    while let Some(next) = rests.iter().filter_map(|rest| rest.first()).min() {
        let rank = words.partition_point(|word| word.numbers.end <= next.partner());
        let partners = words[rank].numbers.clone();
        owners.clear();
        for rest in &mut rests {
            let own;
            (own, *rest) = rest.split_at(
                rest.iter()
                    .take_while(|c| c.partner() < partners.end)
                    .count(),
            );
            owners.push(own);
        }
        postings.push((rank as u32, codec::encode(&owners, partners, d_max)));
    }
    postings
}
