//! What a caller can ask of a search.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::questions::route::{RouteOptions, routing_options};
use crate::settings::options::{choices, options};

/// How each source searches itself. Both give the exact best answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Bounds distances on the source's summary, and reads only the partitions that can matter.
    #[default]
    Summ,
    /// Follows every link outwards from the keywords.
    Backward,
}

choices!(Algorithm);

options! {
    /// The options of [`Index::search`](crate::Index::search). If `sources` names any, exactly those
    /// are searched, without routing.
    pub struct SearchOptions {
        /// The most answers to return.
        k: usize = 5, min(1), served_max(1000);
        /// How many of the best plans to search together.
        plans: usize = 3, min(1), served_max(20);
        /// How each source searches itself. Both give the same scores.
        algorithm: Algorithm = Algorithm::Summ, value_name("ALGORITHM");
        /// Also report the partitions considered, opened and pruned, and the nodes visited.
        explain: bool = false;
    }
    with [d_max sources lang advise timeout matching]
}

impl SearchOptions {
    /// The options of the routing that chooses the sources.
    pub(crate) fn routing(&self) -> RouteOptions {
        routing_options!(self)
    }
}
