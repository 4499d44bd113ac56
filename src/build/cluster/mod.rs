//! Divides a build among several machines. The work itself is done by the same functions as on a single
//! machine. The files of this folder decide who does what, and `transport` below them is the network,
//! which knows nothing of indexes.
//!
//! The [`Coordinator`] hands out sources (`dispatch`), which a [`Worker`] fetches and parses (`parse`).
//! The coordinator gets a copy of each shard. It then sends a [`Plan`](protocol::Plan), by which the
//! workers link their shards (`link`), write KS (`keywords`) and make postings (`postings`). Each of
//! these three files has both sides of its stage, and `protocol` has all that is said.

mod coordinator;
mod dispatch;
mod keywords;
mod link;
mod near;
mod parse;
mod plan;
mod postings;
mod protocol;
mod queue;
mod ranges;
mod runs;
mod session;
mod share;
pub(crate) mod transport;
mod work_folder;
mod worker;

use std::time::Duration;

pub(super) use coordinator::Coordinator;
pub use share::{Effort, Share};
use transport::{ClusterSecret, check_address};
pub use worker::{Worker, WorkerEvent, WorkerOptions};

use crate::base::error::{Error, Result};

/// The most workers of one build. Each has a connection, and three threads, for every other.
const MAX_WORKERS: usize = 256;
const TIMEOUTS: std::ops::RangeInclusive<Duration> =
    Duration::from_secs(1)..=Duration::from_secs(24 * 3600);

/// The [`Worker`]s that a build is divided among.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cluster {
    /// The address of each, as `HOST:PORT`. The workers use these addresses to reach each other too.
    pub workers: Vec<String>,
    /// The secret that they were started with.
    pub secret: ClusterSecret,
    /// How long a machine may take to answer, or stay silent, before the build fails: by default 15
    /// seconds.
    pub timeout: Duration,
}

impl Cluster {
    /// The workers at these addresses.
    ///
    /// ```
    /// use keyroute::{BuildOptions, Cluster, ClusterSecret};
    ///
    /// let secret = ClusterSecret::new("0b6f3c1d9a7e48d2b5c4")?;
    /// let mut options = BuildOptions::new("sources.toml");
    /// options.cluster = Some(Cluster::new(["node1:7700", "node2:7700"], secret));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn new(
        workers: impl IntoIterator<Item = impl Into<String>>,
        secret: ClusterSecret,
    ) -> Self {
        Self {
            workers: workers.into_iter().map(Into::into).collect(),
            secret,
            timeout: Duration::from_secs(15),
        }
    }

    /// Refuses settings with which no build could start.
    pub(super) fn check(&self) -> Result<()> {
        if !(1..=MAX_WORKERS).contains(&self.workers.len()) {
            return Err(Error::input(format_args!(
                "a cluster has from 1 to {MAX_WORKERS} workers, and {} are named",
                self.workers.len()
            )));
        }
        if !TIMEOUTS.contains(&self.timeout) {
            return Err(Error::input(
                "the timeout for workers must be between a second and a day",
            ));
        }
        for (index, address) in self.workers.iter().enumerate() {
            check_address(address)?;
            if self.workers[..index].contains(address) {
                return Err(Error::input(format_args!(
                    "the worker {address} is named twice; name it once"
                )));
            }
        }
        Ok(())
    }
}
