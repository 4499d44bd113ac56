//! What a path query returns. These types serialise to the JSON of `keyroute paths --json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::matching::Expansion;

/// One page of an answer.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Paths {
    pub source: String,
    /// Without building or opening the index.
    pub took_ms: f64,
    /// False if time ran out while keywords were matched.
    pub complete: bool,
    pub page: usize,
    /// Whether there is a further page.
    pub more: bool,
    /// On all pages, where that is known without reading them.
    pub total: Option<u64>,
    pub paths: Vec<Path>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub templates: Option<Vec<Template>>,
    /// For several keywords, the best first. For two paths, one for each node that they share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meetings: Option<Vec<Meeting>>,
    /// The name of each node that has one.
    pub names: BTreeMap<String, String>,
    /// Why there is nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expansions: Vec<Expansion>,
    pub index: Coverage,
    #[serde(rename = "built", skip_serializing_if = "Option::is_none")]
    pub upkeep: Option<Upkeep>,
}

/// A path, or a part of one.
#[derive(Debug, Serialize)]
pub(crate) struct Path {
    pub id: u32,
    /// IRIs and blank node labels, and for a literal its text.
    pub nodes: Vec<String>,
    pub template: Vec<String>,
    pub ends_in_literal: bool,
    /// Whether it would go on, but for the limits.
    pub cut: bool,
}

#[derive(Debug, Serialize)]
pub(crate) struct Template {
    pub template: Vec<String>,
    pub paths: u64,
}

/// A node, and the ids of some paths through it.
#[derive(Debug, Serialize)]
pub(crate) struct Meeting {
    pub node: String,
    pub paths: Vec<u32>,
}

/// What an index holds, and what its limits left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Coverage {
    pub paths: u64,
    pub templates: u64,
    /// In nodes. If paths are cut though it is below `max_length`, `max_paths` is the cause.
    pub longest: u8,
    pub cut_paths: u64,
    pub triples_left_out: u64,
    pub max_length: u8,
    pub max_paths: u32,
}

/// The work of building an index, or of bringing one up to date.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Upkeep {
    pub kept_paths: u64,
    pub written_paths: u64,
    pub bytes: u64,
    pub took_ms: f64,
}
