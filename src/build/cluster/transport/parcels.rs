//! Sends and receives *parcels*: data of any length, which is waited for by its sender and its name.
//!
//! A parcel travels in *batches*. Only a few are under way at a time, since timely would queue any
//! number in memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use tempfile::TempPath;

use super::dataflow::{Batch, Body, Command};
use super::mailbox::Content;
use super::{Network, Peer, malformed};
use crate::base::error::{IoContext, Result};

const BATCH_BYTES: usize = if cfg!(test) { 1 << 10 } else { 256 << 10 };
/// The most batches that a machine has sent, and that their receivers have not stored yet.
const MAX_BATCHES_UNDER_WAY: usize = 16;

impl Network<'_> {
    /// Starts a parcel that the receiver takes with [`Self::receive_file`].
    pub(crate) fn parcel(&self, to: Peer, name: &str) -> ParcelWriter<'_> {
        ParcelWriter {
            network: self,
            to,
            name: name.to_owned(),
            is_small: false,
            bytes: Vec::new(),
        }
    }

    /// Sends a file as such a parcel to each of the `receivers`.
    pub(crate) fn send_file(&self, receivers: &[Peer], name: &str, path: &Path) -> Result<()> {
        let mut file = File::open(path).cannot("read", path)?;
        let mut parcels = Vec::from_iter(receivers.iter().map(|&to| self.parcel(to, name)));
        let mut buffer = vec![0; BATCH_BYTES];
        while let length @ 1.. = file.read(&mut buffer).cannot("read", path)? {
            let write = |parcel: &mut ParcelWriter<'_>| parcel.write(&buffer[..length]);
            parcels.iter_mut().try_for_each(write)?;
        }
        parcels.into_iter().try_for_each(ParcelWriter::finish)
    }

    /// Sends a parcel that the receiver keeps in memory, and takes with [`Self::receive_bytes`].
    pub(crate) fn send_bytes(&self, to: Peer, name: &str, bytes: &[u8]) -> Result<()> {
        let mut parcel = self.parcel(to, name);
        parcel.is_small = true;
        parcel.write(bytes)?;
        parcel.finish()
    }

    pub(crate) fn receive_file(&self, from: Peer, name: &str) -> Result<TempPath> {
        match self.receive(from, name)? {
            Content::File(path) => Ok(path),
            Content::Memory(_) => Err(malformed("parcel")),
        }
    }

    pub(crate) fn receive_bytes(&self, from: Peer, name: &str) -> Result<Vec<u8>> {
        match self.receive(from, name)? {
            Content::Memory(bytes) => Ok(bytes),
            Content::File(_) => Err(malformed("parcel")),
        }
    }

    fn receive(&self, from: Peer, name: &str) -> Result<Content> {
        let key = (from, name.to_owned());
        self.wait(|mail| mail.parcels.remove(&key))
    }

    /// Declares that this machine sends nothing more in `round`, or in any before it.
    pub(crate) fn end_round(&self, round: u64) {
        self.command(Command::StartRound(round + 1));
    }

    /// Waits until all peers have ended `round`. Returns the parcels called `name` that the workers
    /// have sent to this machine by then, in the order of the workers.
    pub(crate) fn collect(&self, round: u64, name: &str) -> Result<Vec<TempPath>> {
        self.wait(|mail| (mail.rounds > round).then_some(()))?;
        let files = self.workers().map(|from| self.receive_file(from, name));
        files.collect()
    }
}

/// A parcel that is being sent.
pub(crate) struct ParcelWriter<'a> {
    network: &'a Network<'a>,
    to: Peer,
    name: String,
    is_small: bool,
    /// The next batch.
    bytes: Vec<u8>,
}

impl ParcelWriter<'_> {
    /// Adds to the parcel. It waits while too many batches are under way.
    pub(crate) fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some(rest_of_batch) = bytes.split_off(..BATCH_BYTES - self.bytes.len()) {
            self.bytes.extend_from_slice(rest_of_batch);
            self.send_batch(false)?;
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.send_batch(true)
    }

    fn send_batch(&mut self, is_last: bool) -> Result<()> {
        self.network.wait(|mail| {
            let has_room = mail.batches_under_way < MAX_BATCHES_UNDER_WAY && mail.failure.is_none();
            has_room.then(|| mail.batches_under_way += 1)
        })?;
        let batch = Batch {
            parcel: self.name.clone(),
            is_small: self.is_small,
            is_last,
            bytes: std::mem::take(&mut self.bytes),
        };
        self.network
            .post(self.to, batch.bytes.len(), Body::Batch(batch));
        Ok(())
    }
}
