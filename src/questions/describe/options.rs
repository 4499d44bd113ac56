//! What a caller can ask of [`Index::describe`](crate::Index::describe).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::settings::options::{choices, options};

/// Which statements of a node are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Direction {
    /// All of them.
    Both,
    /// Those that have the node as their subject.
    Out,
    /// Those that have the node as their object.
    In,
}

choices!(Direction);

options! {
    /// The options of [`Index::describe`](crate::Index::describe).
    pub struct DescribeOptions {
        /// The most statements to return.
        k: usize = 100, min(1), served_max(1000);
        /// How many statements to skip, for the next page.
        offset: usize = 0;
        /// Also list the statements of the nodes that are the same thing.
        same: bool = false;
        /// List only the statements with this predicate, given by its IRI or a CURIE.
        predicate: Option<String> = None, value_name("IRI");
        /// List only the statements on one side of the node.
        direction: Direction = Direction::Both;
        /// List at most this many values of each predicate and direction.
        each: Option<usize> = None, min(1);
        /// The most children to return.
        children: usize = 50, served_max(1000);
        /// How many children to skip, for their next page.
        children_offset: usize = 0;
    }
    with [sources lang timeout]
}
