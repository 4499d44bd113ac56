//! What does Prometheus learn?

use std::time::Duration;

use hyper::StatusCode;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::reply::{self, Outcome, Refusal};
use crate::Status;

type Labels = Vec<(&'static str, String)>;
/// A name, a meaning, and how to read it.
type Fact = (&'static str, &'static str, fn(&Status) -> u64);

const FACTS: [Fact; 5] = [
    ("generation", "The generation being served", |status| {
        status.generation
    }),
    ("sources", "Sources in the index", |status| {
        status.sources.len() as u64
    }),
    (
        "failed_sources",
        "Sources whose last fetch failed",
        |status| {
            status
                .sources
                .iter()
                .filter(|source| source.error.is_some())
                .count() as u64
        },
    ),
    ("triples", "Triples of all sources", |status| {
        status.sources.iter().map(|source| source.triples).sum()
    }),
    ("index_bytes", "The size of the index on disk", |status| {
        status.bytes.total
    }),
];

pub(super) struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
    facts: [Gauge; FACTS.len()],
}

impl Metrics {
    pub(super) fn new() -> Self {
        let mut registry = Registry::with_prefix("keyroute");
        let requests = Family::default();
        let seconds = Family::<_, _>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.000_25, 4.0, 9))
        });
        registry.register("requests", "Requests answered", requests.clone());
        registry.register(
            "request_seconds",
            "The time to answer, waiting included",
            seconds.clone(),
        );
        let facts = FACTS.map(|(name, meaning, _)| {
            let gauge = Gauge::default();
            registry.register(name, meaning, gauge.clone());
            gauge
        });
        Self {
            registry,
            requests,
            seconds,
            facts,
        }
    }

    /// `route` is one of ours, and never a client's text.
    pub(super) fn record(&self, route: &'static str, status: StatusCode, took: Duration) {
        let mut labels = vec![("route", route.to_owned())];
        self.seconds
            .get_or_create(&labels)
            .observe(took.as_secs_f64());
        labels.push(("status", status.as_u16().to_string()));
        self.requests.get_or_create(&labels).inc();
    }

    pub(super) fn reply(&self, status: Option<&Status>) -> Outcome {
        for (gauge, (.., read)) in self.facts.iter().zip(FACTS) {
            gauge.set(status.map_or(0, read) as i64);
        }
        let mut text = String::new();
        encode(&mut text, &self.registry).map_err(Refusal::internal)?;
        Ok(reply::whole(
            "application/openmetrics-text; version=1.0.0; charset=utf-8",
            text,
        ))
    }
}
