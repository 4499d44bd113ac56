//! Turns tracing events into the lines of the log.
//!
//! An event names its kind in a field called `event`. A line of text has only the time, that kind
//! and the message, so the message has to repeat whatever matters among the other fields.

use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::Arc;

use jiff::Timestamp;
use serde_json::{Map, Value, json};
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use super::output::Output;
use crate::cli::escape;

/// Installs the subscriber of the process. Text goes to standard error, and JSON to standard output.
pub(super) fn install(is_json: bool, level: LevelFilter) -> Arc<Output> {
    let stream: Box<dyn Write + Send> = if is_json {
        Box::new(io::stdout())
    } else {
        Box::new(io::stderr())
    };
    let output = Arc::new(Output::start(stream, move |lines| {
        let message = format!("{lines} lines were dropped, because the log was not being read");
        let fields = json!({"event": "lines_dropped", "message": message, "lines": lines});
        format_line(is_json, Level::WARN, fields)
    }));
    let layer = LineLayer {
        is_json,
        output: Arc::clone(&output),
    };
    // The events of other crates are left out, since they can quote URLs and headers.
    let filter = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
    let subscriber = tracing_subscriber::registry().with(filter).with(layer);
    // A program that calls `cli::main` may have a subscriber of its own, which then gets the events.
    let _ = tracing::subscriber::set_global_default(subscriber);
    output
}

struct LineLayer {
    is_json: bool,
    output: Arc<Output>,
}

impl<S: Subscriber> Layer<S> for LineLayer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut fields = JsonFields::default();
        event.record(&mut fields);
        let line = format_line(self.is_json, *event.metadata().level(), fields.0.into());
        self.output.push(&line);
    }
}

/// Formats one line, with its line break. `fields` is an object.
fn format_line(is_json: bool, level: Level, mut fields: Value) -> Vec<u8> {
    let time = format!("{:.0}", Timestamp::now());
    let level = level.as_str().to_ascii_lowercase();
    let event = fields["event"].as_str().unwrap_or(&level).to_owned();
    if is_json {
        fields["time"] = json!(time);
        fields["level"] = json!(level);
        fields["event"] = json!(event);
        return escape::json(&fields).unwrap_or_default();
    }
    let message = escape::line(fields["message"].as_str().unwrap_or_default());
    format!("{time} {event}: {message}\n").into_bytes()
}

/// Collects the fields of an event. Numbers stay numbers, and all else becomes a string.
#[derive(Default)]
struct JsonFields(Map<String, Value>);

impl JsonFields {
    fn insert(&mut self, field: &Field, value: impl Into<Value>) {
        self.0.insert(field.name().to_owned(), value.into());
    }
}

impl Visit for JsonFields {
    fn record_u64(&mut self, field: &Field, value: u64) {
        self.insert(field, value);
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        self.insert(field, value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.insert(field, value);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.insert(field, value);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        let text = format!("{value:?}");
        // The names of an event's fields are fixed at compile time, so any others come as one object.
        if field.name() == "json_fields" {
            self.0
                .extend(serde_json::from_str::<Map<_, _>>(&text).unwrap_or_default());
        } else {
            self.insert(field, text);
        }
    }
}
