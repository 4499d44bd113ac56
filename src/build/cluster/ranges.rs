//! How a worker with a large N-Triples file has idle workers parse its ranges.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;

use super::protocol::{self, Order};
use super::session::Session;
use super::transport::{Network, Peer, malformed};
use crate::base::error::{Error, Result};
use crate::base::panics::lock;
use crate::fetch::crawl::{self, Helpers};

/// Each idle thread gets so many ranges of a file at a time, so that it need not wait for the next.
const RANGES_PER_THREAD: usize = 2;
/// One worker cannot unpack and collect ranges faster than so many at a time are parsed.
const MAX_RANGES_AHEAD: usize = 12;
/// On N-Triples, this level of zstd is faster than LZ4, and leaves a third less.
const COMPRESSION_LEVEL: i32 = 1;

/// The workers that will get no more sources.
pub(super) struct IdleWorkers<'a> {
    network: &'a Network<'a>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The worker of each idle thread.
    threads: Vec<Peer>,
    /// The number of the next range.
    next: u64,
    /// The worker that has each range which has not been collected yet.
    holders: HashMap<u64, Peer>,
    /// The worker and the text of each range that has not been sent yet.
    unsent: HashMap<u64, (Peer, Vec<u8>)>,
}

impl<'a> IdleWorkers<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        Self {
            network,
            state: Mutex::default(),
        }
    }

    pub(super) fn set(&self, threads: Vec<Peer>) {
        lock(&self.state).threads = threads;
    }

    /// Sends a range that has been submitted.
    pub(super) fn send_range(&self, range: u64, is_strict: bool) -> Result<()> {
        let unsent = lock(&self.state).unsent.remove(&range);
        let (worker, text) = unsent.ok_or_else(|| malformed("order"))?;
        send(self.network, worker, &protocol::range_text(range), &text)?;
        self.network.tell(worker, &Order::Scan { range, is_strict });
        Ok(())
    }
}

/// Errors are dropped here, because the network keeps them and the parser soon stops at them.
impl Helpers for IdleWorkers<'_> {
    fn capacity(&self) -> usize {
        (RANGES_PER_THREAD * lock(&self.state).threads.len()).min(MAX_RANGES_AHEAD)
    }

    /// Compressing a range takes a third as long as parsing it. So that is left to another thread,
    /// which the worker starts when it gets its own order.
    fn submit(&self, text: &[u8], is_strict: bool) -> Option<u64> {
        let state = &mut *lock(&self.state);
        let turn = (state.next as usize).checked_rem(state.threads.len())?;
        let range = state.next;
        let worker = state.threads[turn];
        state.holders.insert(range, worker);
        state.unsent.insert(range, (worker, text.to_vec()));
        state.next += 1;
        let order = Order::SendRange { range, is_strict };
        self.network.tell(self.network.me(), &order);
        Some(range)
    }

    fn collect(&self, range: u64) -> Option<Vec<u8>> {
        let worker = lock(&self.state).holders.remove(&range)?;
        receive(self.network, worker, &protocol::scanned_range(range)).ok()
    }
}

impl Session<'_> {
    /// Parses a range for the worker `owner`.
    pub(super) fn scan_range(&self, owner: Peer, range: u64, is_strict: bool) -> Result<()> {
        let text = receive(self.network, owner, &protocol::range_text(range))?;
        let scanned = crawl::scan_range(&text, is_strict);
        self.meter.count(|share| share.ranges += 1);
        send(
            self.network,
            owner,
            &protocol::scanned_range(range),
            &scanned,
        )
    }
}

fn send(network: &Network<'_>, to: Peer, name: &str, bytes: &[u8]) -> Result<()> {
    let packed = zstd::bulk::compress(bytes, COMPRESSION_LEVEL);
    let packed = packed.map_err(|cause| Error::io("compress", Path::new(name), cause))?;
    network.send_bytes(to, name, &packed)
}

fn receive(network: &Network<'_>, from: Peer, name: &str) -> Result<Vec<u8>> {
    let packed = network.receive_bytes(from, name)?;
    let length = zstd::zstd_safe::get_frame_content_size(&packed)
        .ok()
        .flatten();
    let bytes = length.and_then(|length| zstd::bulk::decompress(&packed, length as usize).ok());
    bytes.ok_or_else(|| malformed("range"))
}
