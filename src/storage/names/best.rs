//! Lists the names that have several words, the cheapest first, and reads only as far as it is asked.
//!
//! Of the wanted words, the one with the fewest entries *leads*. Its branches and entries wait in one queue, by
//! the least that a name under them can cost. An entry that the lists of the other words lack is dropped
//! before any name is read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::layer::Layer;
use super::layers::Names;
use super::lists::{BLOCK, Branch, Lists, Probe};
use super::name::{ElementNames, Name};
use super::rank::{Entry, LENGTHS, Rank};
use super::token::WordId;
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::graph::{Numbering, Scope};

/// A wanted word with at most so many forms is looked up in the list of each.
const MAX_PROBES: usize = 8;
/// Reading an element's names costs about as much as putting so many entries in a set.
const ENTRIES_PER_READ: usize = 24;

/// The words of which a name must have one.
pub(crate) type Forms = SmallVec<[Range<WordId>; 4]>;

/// What names cost, and so in which order they come. Equals come in the order of their elements.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    /// What each length costs. A name whose length has no cost does not come.
    pub by_length: [Option<u32>; LENGTHS],
    /// What each step of a name's rank adds.
    pub per_step: u32,
    /// The worst rank that comes.
    pub last: Rank,
}

impl Order {
    #[inline]
    fn cost(&self, entry: Entry) -> Option<u32> {
        let cost = self.by_length[entry.length() - 1].filter(|_| entry.rank() <= self.last)?;
        Some(cost + self.per_step * u32::from(entry.rank().0))
    }
}

/// How the entries of a word that does not lead are known.
enum Filter {
    Probes(Vec<Probe>),
    /// The word has many forms, as a prefix has. Its lists are read only once that has proved cheaper than
    /// reading the names that lack it.
    Unread(Vec<Range<usize>>),
    Read(HashSet<Entry>),
}

impl Filter {
    fn new(layer: &Layer, forms: &Forms) -> Result<Self> {
        let own = forms.iter().map(|words| layer.own_words(words));
        let words = own.clone().flatten();
        if words.clone().nth(MAX_PROBES).is_some() {
            return positions(layer, forms).map(Self::Unread);
        }
        let probe = |word| layer.lists.positions(word..word + 1).map(Probe::new);
        words.map(probe).collect::<Result<_>>().map(Self::Probes)
    }

    #[inline]
    fn may_have(&mut self, entry: Entry, lists: &Lists) -> Result<bool> {
        match self {
            Self::Probes(probes) => {
                for probe in probes {
                    if probe.has(entry, lists)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Self::Unread(_) => Ok(true),
            Self::Read(entries) => Ok(entries.contains(&entry)),
        }
    }

    /// Reads the lists, if they are unread and have at most `worth` entries.
    fn read_if_within(&mut self, worth: usize, lists: &Lists) -> Result<()> {
        if let Self::Unread(ranges) = self
            && size(ranges) <= worth
        {
            let mut entries = HashSet::default();
            entries.reserve(size(ranges));
            for positions in &*ranges {
                for block in positions.start / BLOCK..positions.end.div_ceil(BLOCK) {
                    entries.extend(lists.block(block, positions)?);
                }
            }
            *self = Self::Read(entries);
        }
        Ok(())
    }
}

/// The positions of the entries that some forms have in a layer.
fn positions(layer: &Layer, forms: &Forms) -> Result<Vec<Range<usize>>> {
    let own = forms.iter().map(|words| layer.own_words(words));
    let own = own.filter(|words| !words.is_empty());
    own.map(|words| layer.lists.positions(words)).collect()
}

fn size(ranges: &[Range<usize>]) -> usize {
    ranges.iter().map(Range::len).sum()
}

/// The search in one layer.
struct Search<'a> {
    layer: &'a Layer,
    /// The patch, if this layer is its base.
    patch: Option<&'a Layer>,
    filters: Vec<Filter>,
    /// How many entries were read in vain.
    misses: usize,
}

enum Waiting {
    Branch(Branch),
    Entry(Entry),
}

/// What waits in the queue, as one number that is quick to compare. It sorts by cost and then by element. A
/// branch comes before an entry that equals it in both, as it may hold another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued(u128);

impl Queued {
    const ENTRY: u128 = 1 << 63;

    fn new(cost: u32, element: ElementId, rest: u64, search: u8) -> Self {
        Self(
            u128::from(cost) << 96
                | u128::from(element.0) << 64
                | u128::from(rest << 8)
                | u128::from(search),
        )
    }

    /// `bound` is no worse than any entry under the branch.
    fn of_branch(cost: u32, bound: Entry, branch: Branch, search: u8) -> Self {
        let rest = u64::from(branch.index) << 8 | u64::from(branch.height);
        Self::new(cost, bound.element(), rest, search)
    }

    fn of_entry(cost: u32, entry: Entry, search: u8) -> Self {
        Self(Self::new(cost, entry.element(), entry.head().into(), search).0 | Self::ENTRY)
    }

    fn cost(self) -> u32 {
        (self.0 >> 96) as u32
    }

    /// The index of its search.
    fn search(self) -> u8 {
        self.0 as u8
    }

    fn waiting(self) -> Waiting {
        let byte = (self.0 >> 8) as u8;
        match self.0 & Self::ENTRY {
            0 => Waiting::Branch(Branch {
                height: byte,
                index: (self.0 >> 16) as u32,
            }),
            _ => Waiting::Entry(Entry::with_head(byte, ElementId((self.0 >> 64) as u32))),
        }
    }
}

/// The names in a scope that have a form of every wanted word.
pub(crate) struct BestNames<'a> {
    wanted: Vec<Forms>,
    order: Order,
    numbering: &'a Numbering,
    scope: &'a Scope,
    searches: SmallVec<[Search<'a>; 2]>,
    queue: BinaryHeap<Reverse<Queued>>,
    /// The entry that was taken last, and the names of its element that are still to be looked at.
    current: Option<(Entry, ElementNames<'a>)>,
}

impl<'a> BestNames<'a> {
    pub(crate) fn new(
        names: &'a Names,
        wanted: Vec<Forms>,
        order: Order,
        (numbering, scope): (&'a Numbering, &'a Scope),
    ) -> Result<Self> {
        let mut best = Self {
            wanted,
            order,
            numbering,
            scope,
            searches: SmallVec::new(),
            queue: BinaryHeap::with_capacity(8 * BLOCK),
            current: None,
        };
        best.start(&names.base, names.patch.as_ref())?;
        if let Some(patch) = &names.patch {
            best.start(patch, None)?;
        }
        Ok(best)
    }

    fn start(&mut self, layer: &'a Layer, patch: Option<&'a Layer>) -> Result<()> {
        let listed = self
            .wanted
            .iter()
            .map(|forms| Ok((positions(layer, forms)?, forms)));
        let mut listed = listed.collect::<Result<Vec<_>>>()?;
        listed.sort_by_key(|(ranges, _)| size(ranges));
        let mut listed = listed.into_iter();
        let Some((leading, _)) = listed.next().filter(|(ranges, _)| size(ranges) > 0) else {
            return Ok(());
        };
        let filters = listed.map(|(_, forms)| Filter::new(layer, forms));
        let filters = filters.collect::<Result<_>>()?;
        let search = self.searches.len() as u8;
        self.searches.push(Search {
            layer,
            patch,
            filters,
            misses: 0,
        });
        for positions in leading {
            let first = positions.start / BLOCK;
            let last = positions.end.saturating_sub(1) / BLOCK;
            // The blocks at the ends may have entries of other words too, so their branches are of no use.
            self.open_block(search, first, &positions)?;
            if last > first {
                self.open_block(search, last, &positions)?;
            }
            Branch::cover(first + 1..last, |branch| self.add_branch(search, branch))?;
        }
        Ok(())
    }

    fn add_branch(&mut self, search: u8, branch: Branch) -> Result<()> {
        let lists = &self.searches[usize::from(search)].layer.lists;
        let queued = |it| Some(Queued::of_branch(self.order.cost(it)?, it, branch, search));
        let least = lists.best_under(branch)?.filter_map(queued).min();
        self.queue.extend(least.map(Reverse));
        Ok(())
    }

    fn open_block(&mut self, index: u8, block: usize, positions: &Range<usize>) -> Result<()> {
        let search = &mut self.searches[usize::from(index)];
        let layer = search.layer;
        let is_scoped = !matches!(self.scope, Scope::All);
        'entries: for entry in layer.lists.block(block, positions)? {
            let element = entry.element();
            let Some(cost) = self.order.cost(entry) else {
                continue;
            };
            // The id of a replaced element may belong to no source, so that is asked first.
            if search.patch.map_or(Ok(false), |it| it.replaces(element))?
                || (is_scoped && !self.scope.has(self.numbering.source(element)))
            {
                continue;
            }
            for filter in &mut search.filters {
                if !filter.may_have(entry, &layer.lists)? {
                    continue 'entries;
                }
            }
            self.queue
                .push(Reverse(Queued::of_entry(cost, entry, index)));
        }
        Ok(())
    }

    /// The next name of the current entry that has all the words.
    fn next_of_entry(&mut self) -> Option<Name<'a>> {
        let (entry, names) = self.current.as_mut()?;
        let has = |name: &Name<'_>, forms: &Forms| {
            name.words()
                .any(|word| forms.iter().any(|words| words.contains(&word)))
        };
        names.find(|name| name.entry() == *entry && self.wanted.iter().all(|it| has(name, it)))
    }

    /// Returns the first name of an entry that has all the words.
    fn take(&mut self, index: u8, entry: Entry) -> Result<Option<Name<'a>>> {
        let search = &mut self.searches[usize::from(index)];
        let layer = search.layer;
        // A name with two forms of the leading word is in the lists of both.
        let is_repeated = self.current.as_ref().is_some_and(|it| it.0 == entry);
        let lacks = |it: &Filter| matches!(it, Filter::Read(entries) if !entries.contains(&entry));
        if is_repeated || search.filters.iter().any(lacks) {
            return Ok(None);
        }
        self.current = Some((entry, layer.names_of(entry.element())?));
        let found = self.next_of_entry();
        if found.is_none() {
            let search = &mut self.searches[usize::from(index)];
            search.misses += 1;
            for filter in &mut search.filters {
                filter.read_if_within(search.misses * ENTRIES_PER_READ, &layer.lists)?;
            }
        }
        Ok(found)
    }

    /// The next name, unless it costs `limit` or more.
    pub(crate) fn next_below(&mut self, limit: u32) -> Result<Option<Name<'a>>> {
        let current = self.current.as_ref().and_then(|it| self.order.cost(it.0));
        if current.is_some_and(|cost| cost >= limit) {
            return Ok(None);
        }
        if let Some(name) = self.next_of_entry() {
            return Ok(Some(name));
        }
        while let Some(&Reverse(first)) = self.queue.peek().filter(|it| it.0.cost() < limit) {
            self.queue.pop();
            let search = first.search();
            match first.waiting() {
                Waiting::Branch(Branch { height: 0, index }) => {
                    self.open_block(search, index as usize, &(0..usize::MAX))?;
                }
                Waiting::Branch(branch) => {
                    for child in branch.children() {
                        self.add_branch(search, child)?;
                    }
                }
                Waiting::Entry(entry) => {
                    if let Some(name) = self.take(search, entry)? {
                        return Ok(Some(name));
                    }
                }
            }
        }
        Ok(None)
    }
}

impl<'a> Iterator for BestNames<'a> {
    type Item = Result<Name<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_below(u32::MAX).transpose()
    }
}
