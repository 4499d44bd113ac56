//! Making the near pairs on several machines.
//!
//! Every worker gets the words in the names of all nodes, and writes the pairs of one range of hashes as
//! a table of RocksDB. The coordinator takes these tables into its database as they are.

use super::plan::Divided;
use super::protocol::{NAME_MENTIONS, NEAR_SIZE, NEAR_TABLE, Order};
use super::runs::RunSender;
use super::session::Session;
use super::transport::{COORDINATOR, malformed};
use crate::base::error::Result;
use crate::storage::graph::Graph;
use crate::storage::kerg::{LevelSize, NameLists, NameMention};
use crate::storage::store::{Buffer, DatabaseWriter, read_run, sync};

/// The number of mentions in one record of a run.
const MENTIONS_PER_RECORD: usize = 1 << 12;

impl Session<'_> {
    pub(super) fn make_near_pairs(&self, graph: &Graph) -> Result<()> {
        let network = self.network;
        let file = network.receive_file(network.parent(), NAME_MENTIONS)?;
        network.pass_on(NAME_MENTIONS, &file)?;
        let mut mentions = Buffer::default();
        read_run(&file, |_, value| {
            let numbers = value.as_chunks().0.iter().copied();
            mentions.extend(numbers.map(u64::from_le_bytes).map(NameMention));
            Ok(())
        })?;
        let database = DatabaseWriter::create(&self.folder.join("near"))?;
        let mut run = database.run("near");
        let share = (network.me() - 1, network.workers().len());
        let size = NameLists::new(graph, mentions)?.write(graph, share, &mut run, self)?;
        if let Some(table) = run.close()? {
            network.send_file(&[COORDINATOR], NEAR_TABLE, &table)?;
        }
        let json = serde_json::to_vec(&size).map_err(|_| malformed("size"))?;
        network.send_bytes(COORDINATOR, NEAR_SIZE, &json)
    }
}

impl Divided<'_> {
    /// Has the workers make the near pairs, and takes their tables into `database`.
    pub(super) fn take_near_pairs(
        &self,
        mentions: &[NameMention],
        database: &DatabaseWriter,
    ) -> Result<LevelSize> {
        let network = &self.coordinator.network;
        self.coordinator.tell_all(&Order::Near);
        for child in network.children() {
            let mut run = RunSender::new(network, child, NAME_MENTIONS);
            for record in mentions.chunks(MENTIONS_PER_RECORD) {
                let bytes = record.iter().flat_map(|mention| mention.0.to_le_bytes());
                run.push(&[], &Vec::from_iter(bytes))?;
            }
            run.finish()?;
        }
        let mut total = LevelSize::default();
        for worker in network.workers() {
            let json = network.receive_bytes(worker, NEAR_SIZE)?;
            let size: LevelSize = serde_json::from_slice(&json).map_err(|_| malformed("size"))?;
            if size.bytes > 0 {
                let table = network.receive_file(worker, NEAR_TABLE)?;
                sync(&table)?;
                database.ingest(&table)?;
            }
            total.words += size.words;
            total.postings += size.postings;
            total.bytes += size.bytes;
        }
        Ok(total)
    }
}
