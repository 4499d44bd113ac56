//! What near pairs, half postings and pair postings are made from, on one machine or with the help of others.

use roaring::RoaringBitmap;

use super::{Found, Level, LevelSize, NameLists, NameMention, WordPosting};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::storage::graph::Graph;
use crate::storage::shard::Shard;
use crate::storage::store::DatabaseWriter;

/// Has postings made, and writes them to a database that has its KS already.
#[derive(Clone, Copy)]
pub(crate) struct PostingWriter<'a> {
    pub graph: &'a Graph,
    pub shards: &'a [Shard],
    pub database: &'a DatabaseWriter,
    pub d_max: u8,
    /// The machines that do the searches, unless this one does.
    pub helpers: Option<&'a dyn PostingHelpers>,
    pub progress: &'a dyn Progress,
}

impl PostingWriter<'_> {
    /// Returns the elements that mention a word, according to this database.
    pub(super) fn elements(self, word: &[u8]) -> Result<RoaringBitmap> {
        Ok(WordPosting::read(self.database.loaded(), word)?.elements())
    }

    /// Stores the near pairs of all name words.
    pub(super) fn write_near(self) -> Result<LevelSize> {
        let mentions = NameMention::collect(self.graph, self.shards, None, self.progress)?;
        if let Some(helpers) = self.helpers {
            return helpers.near(&mentions, self.database);
        }
        let mut run = self.database.run("near");
        let lists = NameLists::new(self.graph, mentions)?;
        let size = lists.write(self.graph, (0, 1), &mut run, self.progress)?;
        run.finish().map(|()| size)
    }
}

/// Other machines that have the graph, and do the searches for the postings that this one stores.
pub(crate) trait PostingHelpers: Sync {
    /// Has the near pairs made from the `mentions`, and takes them into `database`.
    fn near(&self, mentions: &[NameMention], database: &DatabaseWriter) -> Result<LevelSize>;

    /// Returns what a [`HalfMaker`](super::HalfMaker) makes of each of so many `words` in turn.
    /// `elements` gives those of the word of some rank.
    fn halves<'a>(
        &'a self,
        words: usize,
        elements: &'a dyn Fn(usize) -> Result<RoaringBitmap>,
    ) -> Box<dyn Iterator<Item = Result<Option<Vec<u8>>>> + 'a>;

    /// Does [`CoveredWords::search`](super::CoveredWords::search) for the next block of a level, which
    /// is given as the elements of each word.
    fn search(&self, level: Level, block: &[&RoaringBitmap]) -> Result<Found>;
}
