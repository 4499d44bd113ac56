//! The log of a long-running command: one line for each event, as text or as JSON.
//!
//! Events are those of `tracing`, so the server and the library log through its macros. `subscriber`
//! formats them, and `output` writes them without ever making their thread wait.

mod output;
mod subscriber;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use serde_json::Value;
use tracing::level_filters::LevelFilter;
use tracing::{error, info, warn};

use super::flags::GlobalFlags;
use super::units;
use crate::{BuildReport, Outcome, SourceReport, WatchEvent};
use output::Output;

/// How long the end of a command waits for a reader to take the last lines.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);

/// Where the lines go, once the log has started. A process has only one tracing subscriber.
static OUTPUT: OnceLock<Arc<Output>> = OnceLock::new();

/// The least important events that are logged.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

/// The log of one command. Dropping it writes out what is queued.
pub(super) struct Log(&'static Output);

impl Log {
    /// Without a level it logs at `info`, or only errors if it is quiet and in text.
    pub fn start(global: &GlobalFlags, level: Option<LogLevel>) -> Self {
        let level = match level {
            Some(LogLevel::Error) => LevelFilter::ERROR,
            Some(LogLevel::Warn) => LevelFilter::WARN,
            Some(LogLevel::Debug) => LevelFilter::DEBUG,
            None if global.quiet && !global.json => LevelFilter::ERROR,
            None | Some(LogLevel::Info) => LevelFilter::INFO,
        };
        Self(OUTPUT.get_or_init(|| subscriber::install(global.json, level)))
    }

    /// Logs an event at the level `info`. `fields` is an object, which JSON has beside the message.
    pub fn line(&self, event: &str, message: &str, fields: Value) {
        info!(event, json_fields = %fields, "{message}");
    }

    /// Logs what the schedule has done.
    pub fn event(&self, event: WatchEvent<'_>) {
        match event {
            WatchEvent::ConfigChanged => info!(event = "config_changed", "reading it again"),
            WatchEvent::Built(report) => log_build(report),
            WatchEvent::Failed(cause, wait) => {
                let wait = humantime::format_duration(wait);
                error!(event = "build_failed", "{cause}; next try in {wait}");
            }
            _ => {}
        }
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.0.flush(FLUSH_TIMEOUT);
    }
}

fn log_build(report: &BuildReport) {
    report.sources.iter().for_each(log_source);
    for removed in &report.removed_sources {
        let source = removed.name.as_str();
        let removed = removed.removed;
        let count = units::counted(removed, "triple");
        info!(
            event = "source_removed",
            source, removed, "{source}: {count} removed"
        );
    }
    for warning in report.warnings.iter().filter(|_| report.published) {
        warn!(event = "settings_warning", "{warning}");
    }
    if let Some(generation) = report.generation.filter(|_| report.published) {
        let took_ms = report.took_ms;
        let time = units::time(report.took_ms);
        info!(
            event = "published",
            generation, took_ms, "generation {generation}, in {time}"
        );
    }
}

fn log_source(report: &SourceReport) {
    let source = report.name.as_str();
    let triples = report.triples;
    for warning in &report.warnings {
        warn!(
            event = "source_warning",
            source, triples, "{source}: {warning}"
        );
    }
    let count = units::counted(triples, "triple");
    let added = report.added;
    let removed = report.removed;
    let change = units::change(added, removed);
    match report.outcome {
        Outcome::Indexed => info!(
            event = "source_indexed",
            source, triples, added, removed, "{source}: {count}; {change}"
        ),
        Outcome::Unchanged => info!(
            event = "source_unchanged",
            source, triples, added, removed, "{source}: {count}"
        ),
        Outcome::Failed => {
            let cause = report.error.as_deref().unwrap_or_default();
            error!(
                event = "source_failed",
                source, triples, "{source}: {cause}"
            );
        }
        _ => {}
    }
}
