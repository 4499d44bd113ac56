//! Fills in the environment variables that a header or a URL names as `${NAME}`.

use std::env;
use std::fmt::Display;

use crate::base::error::{Error, Result};

/// Whether each `${` in `template` is closed.
pub(super) fn is_well_formed(template: &str) -> bool {
    template.split("${").skip(1).all(|rest| rest.contains('}'))
}

/// Returns `template` with each variable replaced by what `replace` makes of its name. That is also
/// given the text that has been made so far.
pub(super) fn substitute(
    template: &str,
    mut replace: impl FnMut(&str, &str) -> Result<String>,
) -> Result<String> {
    let mut pieces = template.split("${");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for (name, rest) in pieces.filter_map(|piece| piece.split_once('}')) {
        let value = replace(name, &text)?;
        text.extend([&value, rest]);
    }
    Ok(text)
}

/// The value of the variable `name`, which `user` needs.
pub(super) fn value_of(name: &str, user: impl Display) -> Result<String> {
    let value = env::var(name).unwrap_or_default();
    match value.trim() {
        "" => Err(Error::input(format_args!(
            "{user} needs the environment variable {name}; set it"
        ))),
        value => Ok(value.to_owned()),
    }
}
