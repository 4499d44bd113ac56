//! The columns that each common word of a source matches. Without these lists, a query would read the
//! texts of every element that mentions the word.

use super::numbering::Numbering;
use crate::base::error::Result;
use crate::base::ids::ColumnId;
use crate::language::text::Grade;
use crate::storage::shard::Shard;
use crate::storage::store::{
    Buffer, Dictionary, DictionaryWriter, FileWriter, MappedFile, Packed, SpillMap,
};

/// A word is common if at least so many elements mention it.
const MIN_ELEMENTS: usize = if cfg!(test) { 2 } else { 256 };
/// A match is stored as its column times this, plus its grade.
const GRADES: u64 = Grade::COUNT as u64;

pub(super) struct CommonWords {
    words: Dictionary,
    /// For each word, where its list starts in `matches`.
    starts: Packed,
    matches: Packed,
}

impl CommonWords {
    pub(super) fn write(file: &mut FileWriter, shard: &Shard, numbering: &Numbering) -> Result<()> {
        let mut words = DictionaryWriter::default();
        let mut numbers = SpillMap::default();
        shard.mentions.words.scan("", |position, word| {
            if shard.mentions.of(position)?.nth(MIN_ELEMENTS - 1).is_some() {
                words.push(word.as_bytes());
                numbers.insert(word.to_owned(), numbers.len() as u32);
            }
            Ok(true)
        })?;
        let mut matches = Buffer::default();
        shard.for_each_text(|term, grade, words| {
            let column = numbering.column(term).0;
            matches.extend(words.filter_map(|word| Some((*numbers.get(word)?, column, grade.0))));
        })?;
        matches.sort_unstable();
        matches.dedup();
        let start_of = |word| matches.partition_point(|it| it.0 < word) as u64;
        words.write(file, "words")?;
        Packed::write(
            file,
            "words.starts",
            (0..=numbers.len() as u32).map(start_of),
        )?;
        let packed = matches
            .iter()
            .map(|it| u64::from(it.1) * GRADES + u64::from(it.2));
        Packed::write(file, "words.matches", packed)
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            words: Dictionary::open(file, "words")?,
            starts: Packed::open(file, "words.starts")?,
            matches: Packed::open(file, "words.matches")?,
        })
    }

    /// Returns the columns that a word matches, each with its best grade, if the word is common.
    pub(super) fn matches(&self, word: &str) -> Result<Option<Vec<(ColumnId, Grade)>>> {
        let Some(position) = self.words.find(word)? else {
            return Ok(None);
        };
        let packed = self.matches.values(self.starts.span(position)?)?;
        let unpack = |it| (ColumnId((it / GRADES) as u32), Grade((it % GRADES) as u8));
        Ok(Some(packed.map(unpack).collect()))
    }
}
