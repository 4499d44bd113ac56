//! What is written for a cell of a question's result, whatever the format?

use std::borrow::Cow;

use crate::{AskCell, local_name};

/// The text of a value or the name of a thing, not yet escaped. A missing cell has an empty one.
pub(super) fn text(cell: Option<&AskCell>) -> Cow<'_, str> {
    match cell {
        Some(AskCell::Value { value, .. }) => value.into(),
        Some(AskCell::Thing { node, name, .. }) => {
            let name = name.as_deref().filter(|name| !name.trim().is_empty());
            name.map_or_else(|| local_name(node), Into::into)
        }
        _ => "".into(),
    }
}

/// The node of a thing.
pub(super) fn node(cell: Option<&AskCell>) -> Option<&str> {
    match cell {
        Some(AskCell::Thing { node, .. }) => Some(node),
        _ => None,
    }
}
