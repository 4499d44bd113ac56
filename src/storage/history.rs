//! What the manifest remembers of a source's past. The field names are part of the index format.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::settings::config::Split;
use crate::storage::shard::Difference;

/// What a source's next dump is measured against: its largest sizes since a person last accepted it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Baseline {
    /// The most triples that the whole source has had.
    pub triples: u64,
    /// The same for each part of a split source, unless the part has that many still.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub parts: BTreeMap<String, u64>,
    /// How those parts were made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
    /// A hash of the `dump` and `exclude` that chose its files.
    pub selection: Option<u64>,
}

/// The last change to a source's triples or files.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LastChange {
    pub time: Timestamp,
    /// How each of its members changed, by name. A part that the source lost is among them.
    pub members: BTreeMap<String, Difference>,
    pub lost_files: u64,
}

/// A dump that a rollback took out of the index, and that builds therefore pass over.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RejectedDump {
    pub digest: u128,
    /// A hash of its triples, unless its shards were damaged. An endpoint, or a nightly export, gives
    /// the same triples in other bytes.
    pub triples: Option<u64>,
}
