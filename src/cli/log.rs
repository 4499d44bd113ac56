//! What does a long-running process tell its operator? One line for each event, as text or JSON.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::escape;
use super::show::units;
use super::terminal::{self, Terminal};
use crate::build::Event;
use crate::{BuildReport, Outcome};

/// Text goes to standard error, and JSON to standard output.
pub(super) struct Log<'a> {
    pub terminal: &'a Terminal,
    pub json: bool,
    pub quiet: bool,
}

impl Log<'_> {
    /// `fields` is an object, which JSON has beside the message.
    pub fn line(&self, event: &str, message: &str, mut fields: Value) {
        let time = format!("{:.0}", Timestamp::now());
        if self.json {
            (fields["time"], fields["event"], fields["message"]) =
                (json!(time), json!(event), json!(message));
            // The index is still worth keeping current when nobody reads the log.
            let _ = self.terminal.print_json(&fields);
        } else if !self.quiet || event.ends_with("failed") {
            terminal::to_stderr(&format!("{time} {event}: {}", escape::line(message)));
        }
    }

    pub fn event(&self, event: Event<'_>) {
        match event {
            Event::ConfigChanged => self.line("config_changed", "reading it again", json!({})),
            Event::Built(report) => self.report(report),
            Event::Failed(error, wait) => {
                let message = format!("{error}; next try in {}", humantime::format_duration(wait));
                self.line("build_failed", &message, json!({}));
            }
        }
    }

    fn report(&self, report: &BuildReport) {
        for source in &report.sources {
            let (name, fields) = (
                &source.name,
                || json!({"source": source.name, "triples": source.triples}),
            );
            for warning in &source.warnings {
                self.line("source_warning", &format!("{name}: {warning}"), fields());
            }
            let (event, detail) = match source.outcome {
                Outcome::NotFetched => continue,
                Outcome::Indexed => ("source_indexed", units::counted(source.triples, "triple")),
                Outcome::Unchanged => {
                    ("source_unchanged", units::counted(source.triples, "triple"))
                }
                Outcome::Failed => ("source_failed", source.error.clone().unwrap_or_default()),
            };
            self.line(event, &format!("{name}: {detail}"), fields());
        }
        if let Some(generation) = report.generation.filter(|_| report.published) {
            let message = format!(
                "generation {generation}, in {}",
                units::time(report.took_ms)
            );
            self.line(
                "published",
                &message,
                json!({"generation": generation, "took_ms": report.took_ms}),
            );
        }
    }
}
