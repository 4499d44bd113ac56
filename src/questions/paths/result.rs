//! What a path query returns. These types serialise to the JSON of `keyroute paths --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::read::matching::Expansion;

/// One page of the paths, templates or meetings that were asked for.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Paths {
    /// The name of the source.
    pub source: String,
    /// Milliseconds spent, without building or opening the path index.
    pub took_ms: f64,
    /// False if time ran out while keywords were matched.
    pub complete: bool,
    /// The number of this page, from 1.
    pub page: usize,
    /// Whether there is a further page.
    pub more: bool,
    /// How many results all pages hold, where that is known without reading them.
    pub total: Option<u64>,
    /// The paths of this page.
    pub paths: Vec<FullPath>,
    /// The templates of this page, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub templates: Option<Vec<PathTemplate>>,
    /// Where paths meet. For several keywords the best meeting comes first, and for two paths there
    /// is one for each node that they share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meetings: Option<Vec<PathMeeting>>,
    /// The name of each node and predicate that has one.
    pub names: BTreeMap<String, String>,
    /// Why nothing was found, if nothing was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What else the keywords were taken to mean.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expansions: Vec<Expansion>,
    /// What the path index holds.
    pub index: PathCoverage,
    /// The work of building the path index, if this query had to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub built: Option<PathIndexBuild>,
}

/// A path from a node that nothing links to, to a value or a node without links; or a part of one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FullPath {
    /// Its number in the source's path index.
    pub id: u32,
    /// Its nodes in order: IRIs, blank node labels, and for a literal its text.
    pub nodes: Vec<String>,
    /// The predicates between the nodes.
    pub template: Vec<String>,
    /// Whether the last node is a literal.
    pub ends_in_literal: bool,
    /// Whether a limit ended it early.
    pub cut: bool,
}

/// A sequence of predicates that some paths share.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PathTemplate {
    /// The predicates.
    pub template: Vec<String>,
    /// How many paths have them.
    pub paths: u64,
}

/// A node that several paths run through.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PathMeeting {
    /// The node.
    pub node: String,
    /// The ids of the paths.
    pub paths: Vec<u32>,
}

/// What a path index holds, and what its limits left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PathCoverage {
    /// How many paths it holds.
    pub paths: u64,
    /// How many templates those have.
    pub templates: u64,
    /// The nodes of its longest path. If paths are cut though this is below `max_length`,
    /// `max_paths` is the cause.
    pub longest: u8,
    /// How many paths a limit ended early.
    pub cut_paths: u64,
    /// How many triples lie on no path because of that.
    pub triples_left_out: u64,
    /// The limit on the nodes of a path.
    pub max_length: u8,
    /// The limit on the number of paths.
    pub max_paths: u32,
}

/// The work of building a path index, or of bringing one up to date.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PathIndexBuild {
    /// How many paths of the previous index were kept.
    pub kept_paths: u64,
    /// How many paths were written.
    pub written_paths: u64,
    /// The size of the index on disk.
    pub bytes: u64,
    /// Milliseconds spent.
    pub took_ms: f64,
}
