//! Chooses the format of a result, from the query's form and from what the client asks for.

use std::cmp::Reverse;

use axum::http::StatusCode;
use axum::http::header::{ACCEPT, HeaderMap, HeaderValue, VARY};
use itertools::Itertools;

use crate::serve::body::Fields;
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{QueryResult, ResultFormat};

/// A format that the endpoint sends.
pub(super) struct Offer {
    format: ResultFormat,
    content_type: &'static str,
    /// The other media types and the short names by which clients ask for it.
    aliases: &'static [&'static str],
    /// Its name in <http://www.w3.org/ns/formats/>.
    pub w3c_name: &'static str,
}

pub(super) const JSON: &str = "application/sparql-results+json";
/// The first of each list is sent to a client that takes any.
pub(super) static FOR_ROWS: [Offer; 4] = [
    Offer {
        format: ResultFormat::Json,
        content_type: JSON,
        aliases: &["application/json", "json"],
        w3c_name: "SPARQL_Results_JSON",
    },
    Offer {
        format: ResultFormat::Xml,
        content_type: "application/sparql-results+xml",
        aliases: &["application/xml", "text/xml", "xml"],
        w3c_name: "SPARQL_Results_XML",
    },
    Offer {
        format: ResultFormat::Csv,
        content_type: "text/csv; charset=utf-8",
        aliases: &["csv"],
        w3c_name: "SPARQL_Results_CSV",
    },
    Offer {
        format: ResultFormat::Tsv,
        content_type: "text/tab-separated-values; charset=utf-8",
        aliases: &["tsv"],
        w3c_name: "SPARQL_Results_TSV",
    },
];
pub(super) static FOR_TRIPLES: [Offer; 4] = [
    Offer {
        format: ResultFormat::Turtle,
        content_type: "text/turtle; charset=utf-8",
        aliases: &[
            "application/turtle",
            "application/x-turtle",
            "text/n3",
            "text/rdf+n3",
            "turtle",
            "ttl",
            "n3",
        ],
        w3c_name: "Turtle",
    },
    Offer {
        format: ResultFormat::NTriples,
        content_type: "application/n-triples",
        aliases: &["text/plain", "ntriples", "n-triples", "nt"],
        w3c_name: "N-Triples",
    },
    Offer {
        format: ResultFormat::RdfXml,
        content_type: "application/rdf+xml",
        aliases: &[
            "application/xml",
            "text/xml",
            "xml",
            "rdf",
            "rdf+xml",
            "rdfxml",
        ],
        w3c_name: "RDF_XML",
    },
    Offer {
        format: ResultFormat::JsonLd,
        content_type: "application/ld+json",
        aliases: &["application/json", "json", "json-ld", "jsonld"],
        w3c_name: "JSON-LD",
    },
];

impl Offer {
    fn media_type(&self) -> &'static str {
        self.content_type.split(';').next().unwrap_or_default()
    }

    /// The quality of the most specific range that covers it, and how specific that is, by RFC 9110,
    /// section 12.5.1. An offer that the ranges rule out has none.
    fn rating(&self, ranges: &str) -> Option<(u32, usize)> {
        let covering = ranges.split(',').filter_map(|range| {
            let mut parts = range.split(';').map(str::trim);
            // In a URL, a `+` that was not escaped arrives as a space.
            let name = parts.next()?.replace(' ', "+");
            let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok());
            let is_family = name
                .strip_suffix('*')
                .is_some_and(|family| self.media_type().starts_with(family));
            let matches = [
                name == "*/*",
                is_family,
                self.aliases.contains(&name.as_str()),
                name == self.media_type(),
            ];
            let specificity = matches.iter().rposition(|&it| it)?;
            Some((specificity, (quality.unwrap_or(1.0) * 1000.0) as u32))
        });
        let (specificity, quality) = covering.max()?;
        (quality > 0).then_some((quality, specificity))
    }
}

/// The formats that a client asks for, as lists of media ranges. An earlier list comes first.
pub(super) struct Wishes(Vec<String>);

impl Wishes {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let values = headers.get_all(ACCEPT).iter();
        let accept = values.filter_map(|it| it.to_str().ok()).join(",");
        Self(vec![match accept.trim() {
            "" => "*/*".to_owned(),
            ranges => ranges.to_ascii_lowercase(),
        }])
    }

    /// Puts the parameters that name a format before the header, as a link or a form cannot set that.
    pub(super) fn add(&mut self, fields: &Fields) {
        let names = ["format", "output", "results"].into_iter();
        let named = names.flat_map(|name| fields.all(name)).join(",");
        self.0.insert(0, named.to_ascii_lowercase());
    }

    pub(super) fn takes_triples(&self) -> bool {
        !self.rank(&[&FOR_TRIPLES]).is_empty()
    }

    /// The offers that the client takes, best first. An earlier kind beats any quality of a later one.
    fn rank(&self, kinds: &[&'static [Offer]]) -> Vec<&'static Offer> {
        let lists = self.0.iter().cartesian_product(kinds);
        let ranked = lists.flat_map(|(ranges, offers)| {
            let rated = offers
                .iter()
                .filter_map(|offer| Some((offer.rating(ranges)?, offer)));
            rated.sorted_by_key(|(rating, _)| Reverse(*rating))
        });
        let offers = ranked.map(|(_, offer)| offer);
        offers.unique_by(|offer| offer.content_type).collect()
    }

    /// Sends a result in the best format that can hold it. Triples are sent as rows only to a client
    /// that takes no RDF syntax.
    pub(super) fn send(&self, result: &QueryResult) -> HttpResult {
        let kinds: &[&'static [Offer]] = match result.is_graph() {
            true => &[&FOR_TRIPLES, &FOR_ROWS],
            false => &[&FOR_ROWS],
        };
        let mut obstacle = None;
        for offer in self.rank(kinds) {
            let body = match offer.format {
                ResultFormat::Json if result.more => {
                    Ok(serde_json::to_string(result).map_err(HttpError::internal)?)
                }
                format => result.write_unchanged(format),
            };
            match body {
                Ok(body) => {
                    let mut response = response::with_type(offer.content_type, body);
                    let vary = HeaderValue::from_static("accept");
                    response.headers_mut().append(VARY, vary);
                    return Ok(response);
                }
                Err(error) => obstacle = obstacle.or(Some(error.to_string())),
            }
        }
        let message = obstacle.unwrap_or_else(|| {
            let offers = kinds.iter().copied().flatten();
            let names = offers.map(Offer::media_type).join(", ");
            format!("this result can be sent as {names}")
        });
        Err(HttpError::new(StatusCode::NOT_ACCEPTABLE, message))
    }
}
