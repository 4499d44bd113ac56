//! The errors by which a reader refuses a file, and how text from a file is quoted in them.

use std::io;

/// The length in bytes at which text from a dump is cut off in a message.
const MAX_QUOTED_BYTES: usize = 240;

/// A reason to refuse a file, with advice. It is wrapped in an [`io::Error`], which is the only way
/// for a reader to pass an error through the parser that reads from it.
#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
pub(super) struct Refusal {
    pub(super) problem: String,
    pub(super) is_not_rdf: bool,
}

/// Returns an I/O error whose message is shown to the user unchanged.
pub(crate) fn refusal(problem: impl Into<String>) -> io::Error {
    io::Error::other(Refusal {
        problem: problem.into(),
        is_not_rdf: false,
    })
}

/// Returns a [`refusal`] for a file that is not RDF at all.
pub(crate) fn foreign(problem: impl Into<String>) -> io::Error {
    io::Error::other(Refusal {
        problem: problem.into(),
        is_not_rdf: true,
    })
}

pub(super) fn refusal_in(cause: &io::Error) -> Option<&Refusal> {
    cause.get_ref()?.downcast_ref()
}

/// Shortens text from a dump and escapes its control characters, so that it is safe to print on a
/// terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if shown.len() >= MAX_QUOTED_BYTES {
            shown.push('…');
            break;
        }
        if character.is_control() || character == '\u{feff}' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
