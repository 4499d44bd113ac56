//! Connects the machines of one build, and moves data between them. It knows nothing of indexes.
//!
//! The machine that runs `keyroute index` is the *coordinator*, and the others are *workers*. All of
//! them are *peers*, and each pair has one `connection`, which is encrypted. The coordinator `gather`s
//! its workers, each of which waits at its `door`. The connections are then handed to timely dataflow
//! (`wire`), whose exchange (`dataflow`) carries all that the [`Network`] sends.

mod connection;
mod dataflow;
mod door;
mod gather;
mod greeting;
mod handshake;
mod mailbox;
mod network;
mod parcels;
mod secret;
mod wire;

pub(super) use door::{Door, Invitation};
pub(super) use gather::{check_address, gather};
pub(super) use network::Network;
pub(super) use parcels::ParcelWriter;
pub use secret::ClusterSecret;

use crate::base::error::{Error, ErrorKind};

/// The number of a peer. The workers follow the coordinator, in the order in which they were named.
pub(super) type Peer = usize;
pub(super) const COORDINATOR: Peer = 0;

/// Returns the error for something that a peer has sent, and that no keyroute of this version sends.
pub(super) fn malformed(what: &str) -> Error {
    Error::new(
        ErrorKind::Io,
        format_args!(
            "another machine of the build sent a malformed {what}; run the same keyroute on all of them"
        ),
    )
}

#[cfg(test)]
mod tests;
