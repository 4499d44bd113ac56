//! An array with an entry for each node, of which a search sets few.

/// The number of entries on a page.
const PAGE: usize = 64;

/// An array that has memory only for the pages on which an entry is set. A plain one would spread a
/// search over hundreds of megabytes in a large graph, whereas these pages stay in the processor's cache.
pub(super) struct Paged<T> {
    /// For each page, its index in `pages`. Those without an entry share the first, which stays empty.
    directory: Vec<u32>,
    pages: Vec<[T; PAGE]>,
    /// The numbers of the pages that have memory of their own.
    used: Vec<u32>,
}

impl<T: Copy + Default> Paged<T> {
    pub(super) fn new(length: usize) -> Self {
        Self {
            directory: vec![0; length.div_ceil(PAGE)],
            pages: vec![[T::default(); PAGE]],
            used: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        for page in self.used.drain(..) {
            self.directory[page as usize] = 0;
        }
        self.pages.truncate(1);
    }

    #[inline(always)]
    pub(super) fn get(&self, index: u32) -> T {
        let index = index as usize;
        self.pages[self.directory[index / PAGE] as usize][index % PAGE]
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, index: u32) -> &mut T {
        let index = index as usize;
        let page = &mut self.directory[index / PAGE];
        if *page == 0 {
            *page = self.pages.len() as u32;
            self.pages.push([T::default(); PAGE]);
            self.used.push((index / PAGE) as u32);
        }
        &mut self.pages[*page as usize][index % PAGE]
    }
}
