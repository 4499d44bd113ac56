//! Recognises a server's certificate that cannot be trusted, which no further attempt would change.

use std::error::Error;
use std::iter;

/// Says what is wrong with the server's certificate and what to do, if that is why a request failed.
pub(crate) fn certificate_problem(error: &reqwest::Error) -> Option<String> {
    // The errors of rustls come wrapped in types that only pass their text on.
    let cause = innermost_cause(error)?;
    let marks = ["invalid peer certificate", "No CA certificates"];
    marks.iter().any(|mark| cause.contains(mark)).then(|| {
        format!(
            "its certificate is not trusted ({cause}); if a private authority signed it, \
             set SSL_CERT_FILE to a PEM file with that authority's certificate"
        )
    })
}

/// The text of the first cause of an error. The outer errors say only that a request failed.
pub(super) fn innermost_cause(error: &reqwest::Error) -> Option<String> {
    let causes = iter::successors(error.source(), |&cause| cause.source());
    causes.last().map(ToString::to_string)
}
