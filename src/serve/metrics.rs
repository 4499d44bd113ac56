//! The metrics for Prometheus: counts and times of requests, and gauges that describe the index.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::response::{self, HttpError, HttpResult};
use crate::Status;

type Labels = Vec<(&'static str, String)>;
/// The name of a gauge, its help text, and how its value is read from the index's status.
type GaugeDefinition = (&'static str, &'static str, fn(&Status) -> u64);

const GAUGES: [GaugeDefinition; 5] = [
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

/// The metrics of one server.
pub(super) struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
    gauges: [Gauge; GAUGES.len()],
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
        let gauges = GAUGES.map(|(name, help, _)| {
            let gauge = Gauge::default();
            registry.register(name, help, gauge.clone());
            gauge
        });
        Self {
            registry,
            requests,
            seconds,
            gauges,
        }
    }

    /// Counts a request that has been answered. `route` must be the pattern of a route and never
    /// a client's text, because every distinct label stays in memory.
    pub(super) fn record(&self, route: &str, status: StatusCode, took: Duration) {
        let mut labels = vec![("route", route.to_owned())];
        self.seconds
            .get_or_create(&labels)
            .observe(took.as_secs_f64());
        labels.push(("status", status.as_u16().to_string()));
        self.requests.get_or_create(&labels).inc();
    }

    /// Renders all metrics. The gauges are zero while there is no index.
    pub(super) fn render(&self, status: Option<&Status>) -> HttpResult {
        for (gauge, (.., read)) in self.gauges.iter().zip(GAUGES) {
            gauge.set(status.map_or(0, read) as i64);
        }
        let mut text = String::new();
        encode(&mut text, &self.registry).map_err(HttpError::internal)?;
        Ok(response::with_type(
            "application/openmetrics-text; version=1.0.0; charset=utf-8",
            text,
        ))
    }
}
