//! How does a user learn that some sources share no node with any other?

use itertools::Itertools;

use super::{escape, units};
use crate::Status;

/// Names the islands, if there are any. No plan or answer can combine one with another source.
pub(super) fn remark(status: &Status) -> Option<String> {
    let loaded = status.sources.iter().filter(|source| source.triples > 0);
    let islands = loaded
        .clone()
        .filter(|source| source.linked_sources == 0)
        .map(|source| escape::line(&source.name))
        .collect_vec();
    if islands.is_empty() || loaded.count() < 2 {
        return None;
    }
    let names = units::some_names(&islands);
    let (is, shares) = if islands.len() == 1 {
        ("is an island", "it shares")
    } else {
        ("are islands", "they share")
    };
    Some(format!(
        "{names} {is}: {shares} no node with another source. `keyroute link` proposes links."
    ))
}
