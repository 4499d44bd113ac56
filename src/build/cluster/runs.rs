//! Writes sorted runs straight into the network, and reads the numbers in their records.

use std::path::Path;

use super::protocol::Shuffle;
use super::transport::{Network, ParcelWriter, Peer};
use crate::base::error::Result;
use crate::storage::store::RunEncoder;

/// A run on its way to one peer.
pub(super) struct RunSender<'a> {
    encoder: RunEncoder,
    parcel: ParcelWriter<'a>,
}

impl<'a> RunSender<'a> {
    pub(super) fn new(network: &'a Network<'_>, to: Peer, name: &str) -> Self {
        Self {
            encoder: RunEncoder::default(),
            parcel: network.parcel(to, name),
        }
    }

    pub(super) fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.parcel.write(self.encoder.head(key, value.len()))?;
        self.parcel.write(value)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.parcel.finish()
    }
}

/// The runs that one worker sends in a shuffle.
pub(super) struct Scatter<'a> {
    network: &'a Network<'a>,
    round: u64,
    first: Peer,
    runs: Vec<RunSender<'a>>,
}

impl<'a> Scatter<'a> {
    pub(super) fn new(
        network: &'a Network<'_>,
        shuffle: Shuffle,
        receivers: std::ops::Range<Peer>,
    ) -> Self {
        let run = |to| RunSender::new(network, to, shuffle.name);
        Self {
            network,
            round: shuffle.round,
            first: receivers.start,
            runs: receivers.map(run).collect(),
        }
    }

    pub(super) fn push(&mut self, to: Peer, key: &[u8], value: &[u8]) -> Result<()> {
        self.runs[to - self.first].push(key, value)
    }

    pub(super) fn push_to_all(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        (self.runs.iter_mut()).try_for_each(|run| run.push(key, value))
    }

    /// Completes the runs, and ends the round.
    pub(super) fn finish(self) -> Result<()> {
        self.runs.into_iter().try_for_each(RunSender::finish)?;
        self.network.end_round(self.round);
        Ok(())
    }
}

/// The peers form a binary tree, down which travels what every worker needs. So no machine sends it more
/// than twice, however many workers there are.
impl Network<'_> {
    pub(super) fn parent(&self) -> Peer {
        (self.me() - 1) / 2
    }

    pub(super) fn children(&self) -> Vec<Peer> {
        let children = [1, 2].map(|child| 2 * self.me() + child).into_iter();
        Vec::from_iter(children.filter(|child| self.workers().contains(child)))
    }

    pub(super) fn pass_on(&self, name: &str, path: &Path) -> Result<()> {
        match &self.children()[..] {
            [] => Ok(()),
            children => self.send_file(children, name, path),
        }
    }
}

impl Shuffle {
    /// Waits for the end of the round, and returns the run from each worker.
    pub(super) fn collect(self, network: &Network<'_>) -> Result<Vec<tempfile::TempPath>> {
        network.collect(self.round, self.name)
    }
}

/// Replaces the content of `value` by some numbers.
pub(super) fn write_numbers(value: &mut Vec<u8>, numbers: impl IntoIterator<Item = u32>) -> &[u8] {
    value.clear();
    for number in numbers {
        value.extend_from_slice(&number.to_le_bytes());
    }
    value
}

/// Reads what [`write_numbers`] has written.
pub(super) fn numbers(value: &[u8]) -> impl Iterator<Item = u32> {
    value.as_chunks().0.iter().copied().map(u32::from_le_bytes)
}
