//! What the endpoint says of itself, by SPARQL 1.1 Service Description.

use itertools::Itertools;
use oxrdf::NamedNode;

use super::formats::{FOR_ROWS, FOR_TRIPLES};
use crate::serve::response::HttpError;

/// A query whose result is the description, so that it comes in every format that a graph does.
/// `base` is the server's URL, as the client knows it.
pub(super) fn query(base: &str) -> Result<String, HttpError> {
    let iri = |fragment| {
        NamedNode::new(format!("{base}/sparql{fragment}")).map_err(|cause| {
            HttpError::bad_request(format_args!(
                "the request's headers give no valid URL for this server: {cause}"
            ))
        })
    };
    let endpoint = iri("")?;
    let service = iri("#service")?;
    let dataset = iri("#dataset")?;
    let union = iri("#union")?;
    let formats = FOR_ROWS
        .iter()
        .chain(&FOR_TRIPLES)
        .map(|offer| format!("<http://www.w3.org/ns/formats/{}>", offer.w3c_name))
        .join(", ");
    Ok(format!(
        "PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
        CONSTRUCT {{
            {service} a sd:Service ;
                sd:endpoint {endpoint} ;
                sd:supportedLanguage sd:SPARQL11Query ;
                sd:resultFormat {formats} ;
                sd:feature sd:UnionDefaultGraph ;
                sd:defaultDataset {dataset} .
            {union} a sd:Graph .
            {dataset} a sd:Dataset ;
                sd:defaultGraph {union} ;
                sd:namedGraph [ a sd:NamedGraph ; sd:name ?graph ] .
        }} WHERE {{ GRAPH ?graph {{}} }}"
    ))
}
