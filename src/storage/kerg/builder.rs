//! Builds and stores the pair postings of one level, costliest words first, until its budget is
//! spent.
//!
//! Words are added in *blocks*. Each word of a block gets its postings with itself and all earlier
//! words, so the work can stop after any word and leave every pair among the covered words stored.
//! What the earlier blocks cost decides the size of the next. A *cell* is one pair of groups.

use rayon::prelude::*;

use super::batch_search::{BATCH_SIZE, CoveredWord};
use super::codec::{self, Connection};
use super::costliest::CostlyWord;
use super::stored::pair_key;
use super::{CoveredWords, Level, LevelSize, PostingWriter, ranks};
use crate::base::error::Result;
use crate::base::progress;
use crate::storage::store::{Memory, SortedRun};

/// The most cells in a block. This bounds the memory, as each connected cell takes four bytes.
const MAX_BLOCK_CELLS: u64 = 100_000_000;
/// The first block has no measured cost to go by, so it is sized for the work budget divided by
/// this.
const FIRST_BLOCK_DIVISOR: u64 = 8;
/// Encoding and writing one posting takes about as long as this many steps of a search.
const WORK_PER_POSTING: u64 = 50;
/// The number of words whose postings are encoded in parallel before they are written.
const WORDS_AT_ONCE: usize = 16;

/// What a level may spend: bytes in the database, and steps of work.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub bytes: u64,
    pub work: u64,
}

impl PostingWriter<'_> {
    /// Stores one level's postings and the ranks of its words. `report` is called with the fraction
    /// that is done.
    pub(super) fn write_level(
        self,
        level: Level,
        costliest: &[CostlyWord],
        budget: Budget,
        report: impl Fn(f64),
    ) -> Result<LevelSize> {
        let run = self.database.run(&char::from(level.letter()).to_string());
        let mut writer = LevelWriter {
            postings: self,
            level,
            budget,
            run,
            covered: CoveredWords::default(),
            spent: Spent::default(),
        };
        let mut rest = costliest.iter();
        while writer.take_block(&mut rest)? && writer.store_block()? {
            let Spent { size, work, .. } = writer.spent;
            let words = f64::from(size.words) / costliest.len() as f64;
            let bytes = size.bytes as f64 / budget.bytes as f64;
            // The level ends at whichever limit comes first. Pairs grow with the square of the
            // words.
            report(
                (words * words)
                    .max(bytes)
                    .max(work as f64 / budget.work as f64),
            );
        }
        writer.run.finish()?;

        let covered = &writer.covered.words[..writer.spent.size.words as usize];
        let words = covered.iter().map(|covered| &*covered.word);
        ranks::write(self.database, level.letter(), words)?;
        Ok(writer.spent.size)
    }
}

/// What a level has used so far.
#[derive(Clone, Copy, Default)]
struct Spent {
    size: LevelSize,
    work: u64,
    /// The number of cells covered, whether connected or not.
    cells: u64,
    /// The average work for a group in the last block, or 0 before the first.
    work_per_group: u64,
}

/// The state of one level while it is built.
struct LevelWriter<'a> {
    postings: PostingWriter<'a>,
    level: Level,
    budget: Budget,
    run: SortedRun<'a>,
    covered: CoveredWords,
    spent: Spent,
}

impl LevelWriter<'_> {
    /// Starts a block with as many words as are likely to fit the budget. Returns false if there
    /// are none.
    fn take_block<'c>(
        &mut self,
        costliest: &mut impl Iterator<Item = &'c CostlyWord>,
    ) -> Result<bool> {
        let Spent {
            size,
            work,
            cells,
            work_per_group,
        } = self.spent;
        // The added constants give a first guess of a quarter byte, and avoid dividing by zero.
        let bytes_per_cell = (size.bytes + 1) as f64 / (cells + 4) as f64;
        let affordable = (self.budget.bytes - size.bytes) as f64 / bytes_per_cell;
        let max_cells =
            (affordable as u64).clamp(1, MAX_BLOCK_CELLS.min(Memory::limit() as u64 / 32 + 1));
        let max_groups = match self
            .budget
            .work
            .saturating_sub(work)
            .checked_div(work_per_group)
        {
            // A smaller block would cost nearly a whole batch's work for a few groups.
            Some(groups) if groups < BATCH_SIZE as u64 => return Ok(false),
            Some(groups) => groups,
            None => {
                let whole_graph = 4 * self.postings.graph.numbering.id_count() as u64 + 1;
                (self.budget.work / FIRST_BLOCK_DIVISOR / whole_graph)
                    .max(1)
                    .saturating_mul(BATCH_SIZE as u64)
            }
        };
        // A word's posting with itself grows with the square of its groups. A word with more groups
        // than this could leave room for hardly any others, so it is skipped.
        let max_word_groups = self.budget.bytes.isqrt() as usize / 8;
        let grouping = self.level.grouping(self.postings.graph)?;
        let mut block_groups = 0;
        while self.spent.cells - cells < max_cells && block_groups < max_groups {
            // At the level of elements the number of groups is known without reading KS.
            let fits = |costly: &&CostlyWord| {
                self.level != Level::Element || costly.elements <= max_word_groups
            };
            let Some(costly) = costliest.find(fits) else {
                break;
            };
            let elements = self.postings.elements(&costly.word)?;
            let groups = grouping.groups(&elements);
            let first = self.covered.next_group();
            if groups.len() <= max_word_groups
                && first as usize + groups.len() <= Connection::MAX_PARTNERS
            {
                let count = groups.len() as u64;
                block_groups += count;
                self.spent.cells += count * (u64::from(first) + count);
                self.covered.add(&costly.word, elements, groups);
            }
        }
        Ok(block_groups > 0)
    }

    /// Searches from the current block and writes its postings. Returns false once a word's
    /// postings no longer fit; none of that word's are written then.
    fn store_block(&mut self) -> Result<bool> {
        let first = self.spent.size.words as usize;
        let (connections, work) = self.search(first)?;
        self.spent.work += work;
        self.spent.work_per_group = work.div_ceil(connections.len() as u64);
        let words = &self.covered.words;
        let d_max = self.postings.d_max;
        let first_group = words[first].numbers.start as usize;
        for start in (first..words.len()).step_by(WORDS_AT_ONCE) {
            progress::check_stop(self.postings.progress)?;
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
                if size.bytes + bytes as u64 > self.budget.bytes {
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

    /// Returns the connections of each group of the block that starts at the rank `first`, in the order
    /// of the groups' numbers, and the work that it took.
    fn search(&mut self, first: usize) -> Result<(Vec<Vec<Connection>>, u64)> {
        let postings = self.postings;
        let block = &self.covered.words[first..];
        let mut connections = vec![Vec::new(); block.iter().map(|word| word.groups.len()).sum()];
        let found = match postings.helpers {
            Some(helpers) => {
                let elements = Vec::from_iter(block.iter().map(|word| &word.elements));
                helpers.search(self.level, &elements)?
            }
            None => {
                self.covered
                    .search(postings.graph, postings.d_max, (0, 1), postings.progress)?
            }
        };
        for (number, list) in found.connections {
            connections[number] = list;
        }
        Ok((connections, found.work))
    }
}

/// Splits the connections of one word's groups by the word that they lead to. Returns the rank of
/// each such word with the encoded posting.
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
