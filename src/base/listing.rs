//! Names the first few of many things in a message.

use std::fmt::Display;

use itertools::Itertools;

/// Returns the first `most` of `items` and a count of the rest, as in "a, b, c and 2 more", or `None`
/// if there are no items.
pub(crate) fn first_few(
    items: impl IntoIterator<Item = impl Display>,
    most: usize,
) -> Option<String> {
    let mut items = items.into_iter().peekable();
    items.peek()?;
    let shown = items.by_ref().take(most).join(", ");
    Some(match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    })
}
