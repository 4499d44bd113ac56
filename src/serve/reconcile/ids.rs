//! The ids that clients keep in their cells.
//!
//! An IRI is its own id. The label of a blank node is only its place in one generation, where a later one may
//! have another thing. Its id therefore ends in a hash of what is said of it, and means nothing once that differs.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::Asked;
use crate::serve::response::HttpError;
use crate::{DescribeOptions, Link};

/// So many of a blank node's statements tell it from another.
const MAX_HASHED: usize = 200;

/// The id of a node that is given by its IRI or label.
pub(super) fn of(asked: &Asked<'_>, node: &str) -> Result<String, HttpError> {
    if !is_blank(node) {
        return Ok(node.to_owned());
    }
    let mut options = DescribeOptions::default();
    options.k = MAX_HASHED;
    let found = asked.describe(node, options)?;
    let lasting = |term: &String| match found.names.get(term) {
        _ if !is_blank(term) => term.clone(),
        Some(name) => format!("_:{name}"),
        None => "_:".to_owned(),
    };
    let line = |link: &Link| {
        let [subject, object] = [&link.subject, &link.object].map(lasting);
        format!("{} {subject} {} {object}", link.source, link.predicate)
    };
    let statements = found.statements.iter().map(line).sorted().join("\n");
    Ok(format!("{node}-{:016x}", xxh3_64(statements.as_bytes())))
}

/// The IRI or label of the node that an id stands for, unless that is a blank node which has moved or changed.
pub(super) fn node<'i>(asked: &Asked<'_>, id: &'i str) -> Result<Option<&'i str>, HttpError> {
    let id = id.trim();
    if !is_blank(id) {
        return Ok(Some(id).filter(|id| !id.is_empty()));
    }
    let Some((label, _)) = id.split_once('-') else {
        return Ok(None);
    };
    Ok((of(asked, label)? == id).then_some(label))
}

fn is_blank(id: &str) -> bool {
    id.trim_start_matches([' ', '<']).starts_with("_:")
}
