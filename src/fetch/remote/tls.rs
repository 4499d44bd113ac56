//! Recognises a server's certificate that cannot be trusted, which no further attempt would change.

use std::error::Error;
use std::iter;

/// Says what is wrong with the server's certificate and what to do, if that is why a request failed.
pub(crate) fn certificate_problem(error: &reqwest::Error) -> Option<String> {
    // The errors of rustls come wrapped in types that only pass their text on.
    let causes = iter::successors(error.source(), |&cause| cause.source());
    let cause = causes.last()?.to_string();
    let marks = ["invalid peer certificate", "No CA certificates"];
    marks.iter().any(|mark| cause.contains(mark)).then(|| {
        format!(
            "its certificate is not trusted ({cause}); if a private authority signed it, \
             set SSL_CERT_FILE to a PEM file with that authority's certificate"
        )
    })
}
