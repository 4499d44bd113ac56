//! Writing KS on several machines.
//!
//! The workers exchange their words by ranges, and each writes its range as one table of RocksDB. The
//! coordinator takes these tables into its database as they are.

use super::plan::Divided;
use super::protocol::{KEYWORD_TABLE, Plan, VOCABULARY, WORDS};
use super::runs::{Scatter, numbers};
use super::session::Session;
use super::transport::{COORDINATOR, malformed};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::base::progress::{Progress, Stage};
use crate::storage::kerg::{self, KeywordWriter, WordHolder, WordList};
use crate::storage::manifest::DATABASE_FOLDER;
use crate::storage::shard::Shard;
use crate::storage::store::{DatabaseWriter, merge_runs, read_run, sync, varint};

impl Session<'_> {
    pub(super) fn write_keywords(&self, plan: &Plan, shards: &[(SourceId, &Shard)]) -> Result<()> {
        let network = self.network;
        let mut runs = Scatter::new(network, WORDS, network.workers());
        let mut value = Vec::new();
        kerg::merge_words(shards, |word, holders| {
            value.clear();
            for (source, list) in holders {
                varint::write(&mut value, source.0.into());
                varint::write_bytes(&mut value, list);
            }
            runs.push(plan.words.owner(word), word, &value)
        })?;
        runs.finish()?;

        let database = DatabaseWriter::create(&self.folder.join(DATABASE_FOLDER))?;
        let mut writer = KeywordWriter::new(&plan.numbering, &database, self);
        let mut vocabulary = Scatter::new(network, VOCABULARY, COORDINATOR..COORDINATOR + 1);
        merge_runs(&WORDS.collect(network)?, |word, values| {
            let elements = writer.put(word, &holders(values))? as u32;
            vocabulary.push_to_all(word, &elements.to_le_bytes())
        })?;
        if let Some(table) = writer.into_run().close()? {
            network.send_file(&[COORDINATOR], KEYWORD_TABLE, &table)?;
        }
        vocabulary.finish()
    }
}

/// Reads the holders of a word that all workers have sent, and sorts them by source.
fn holders(mut values: &[u8]) -> Vec<WordHolder<'_>> {
    let mut holders = Vec::from_iter(std::iter::from_fn(|| {
        let source = SourceId(varint::read(&mut values)? as u32);
        Some((source, varint::read_bytes(&mut values)?))
    }));
    holders.sort_unstable_by_key(|&(source, _)| source);
    holders
}

impl Divided<'_> {
    /// Takes the workers' ranges of KS into `database`. Their words go into `words`.
    pub(in crate::build) fn take_keywords(
        &self,
        database: &DatabaseWriter,
        words: &mut WordList,
    ) -> Result<()> {
        let network = &self.coordinator.network;
        self.coordinator.meter.enter(Stage::Keywords, network);
        for (worker, run) in network.workers().zip(VOCABULARY.collect(network)?) {
            let mut has_words = false;
            read_run(&run, |word, value| {
                let elements = numbers(value).next().ok_or_else(|| malformed("word"))?;
                words.push(word, elements as usize);
                has_words = true;
                Ok(())
            })?;
            if has_words {
                let table = network.receive_file(worker, KEYWORD_TABLE)?;
                sync(&table)?;
                database.ingest(&table)?;
            }
        }
        self.coordinator.finish(Stage::Keywords);
        Ok(())
    }
}
