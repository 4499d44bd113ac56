//! A table for the working memory of a search, which costs as much as the part of it that is written.

/// How many rows are allocated together.
const PAGE: usize = 128;

/// A value for each of a fixed number of rows, at first the default. A search that stays near a few
/// nodes would otherwise spend most of its time on clearing a row for every node.
#[derive(Clone)]
pub(crate) struct Paged<T> {
    /// The number of each page in `values`. A page that was never written has 0.
    pages: Vec<u32>,
    /// Page 0, which keeps the default values, and then the pages in the order of their first write.
    values: Vec<T>,
}

impl<T: Copy + Default> Paged<T> {
    pub(crate) fn new(rows: usize) -> Self {
        Self {
            pages: vec![0; rows.div_ceil(PAGE)],
            values: vec![T::default(); PAGE],
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: u32) -> T {
        let page = self.pages[row as usize / PAGE];
        self.values[page as usize * PAGE + row as usize % PAGE]
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, row: u32) -> &mut T {
        let page = match self.pages[row as usize / PAGE] {
            0 => self.add_page(row),
            page => page,
        };
        &mut self.values[page as usize * PAGE + row as usize % PAGE]
    }

    #[inline(never)]
    fn add_page(&mut self, row: u32) -> u32 {
        let page = (self.values.len() / PAGE) as u32;
        self.values.extend_from_slice(&[T::default(); PAGE]);
        self.pages[row as usize / PAGE] = page;
        page
    }
}

/// A set of numbers below a limit, with the same costs as a [`Paged`] table.
#[derive(Clone)]
pub(crate) struct PagedSet {
    bits: Paged<u64>,
    members: Vec<u32>,
}

impl PagedSet {
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            bits: Paged::new(limit.div_ceil(64)),
            members: Vec::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, number: u32) -> bool {
        self.bits.get(number / 64) >> (number % 64) & 1 == 1
    }

    /// Adds a number, and returns whether it is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, number: u32) -> bool {
        let is_new = !self.contains(number);
        if is_new {
            *self.bits.get_mut(number / 64) |= 1 << (number % 64);
            self.members.push(number);
        }
        is_new
    }

    /// Returns the numbers in the order in which they were added.
    pub(crate) fn members(&self) -> &[u32] {
        &self.members
    }
}
