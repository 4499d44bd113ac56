//! What peers say to each other after the handshake, and before timely takes their connections over.
//!
//! The coordinator sends each worker a [`Greeting::Invite`], which it answers with its number of
//! threads. Once all have answered, the coordinator sends `()`. Each worker then calls those before
//! it with a [`Greeting::Join`], waits for those after it, and answers `()`. An answer is a `Result`
//! whose error is a clause about the worker.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Peer;

/// The first thing that a caller says.
#[derive(Serialize, Deserialize)]
pub(super) enum Greeting {
    /// The coordinator asks a worker to take part in a build, as the peer `you`.
    Invite { roster: Roster, you: Peer },
    /// A worker connects to another one of the same build.
    Join { build: u64, from: Peer },
}

/// Who takes part in a build.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Roster {
    /// A random number that tells this build from any other.
    pub build: u64,
    /// The address of each worker, as the user gave it.
    pub workers: Vec<String>,
    /// How long a peer may be silent before it counts as lost.
    pub timeout: Duration,
}

impl Roster {
    /// Names a peer in a message.
    pub(super) fn name(&self, peer: Peer) -> String {
        let worker = peer.checked_sub(1).and_then(|it| self.workers.get(it));
        worker.map_or("the coordinator".to_owned(), |address| {
            format!("the worker {address}")
        })
    }
}
