//! Words the errors of the XML reader for the user.

use std::io;
use std::sync::Arc;

use quick_xml::errors::IllFormedError;

use crate::fetch::crawl::parse::refusal::{printable, refusal};

/// Turns an error of the XML reader into the I/O error behind it, or else into a refusal of the file.
pub(super) fn malformed(cause: quick_xml::Error) -> io::Error {
    if let quick_xml::Error::Io(cause) = cause {
        return Arc::try_unwrap(cause).unwrap_or_else(|cause| io::Error::new(cause.kind(), cause));
    }
    // The reader's own message speaks of the end of the input, wherever the `&` is.
    if let quick_xml::Error::IllFormed(IllFormedError::UnclosedReference) = cause {
        return refusal(
            "bad RDF/XML (an `&` has no `;` after it); write it as `&amp;`, or fetch the file again",
        );
    }
    let cause = printable(&cause.to_string());
    refusal(format!(
        "bad XML ({cause}); correct the file, or fetch it again"
    ))
}
