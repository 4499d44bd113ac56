//! How does a command answer each line of a file? On all cores, in order, and past any bad line.

use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use super::exit::{Ending, Exit, Failure};
use super::terminal::Terminal;
use super::{show, units};
use crate::{ErrorKind, Index, QueryFile, QueryLine};

/// A query's result, ready to print.
pub(super) struct Printable {
    pub output: Vec<u8>,
    /// Remarks for standard error, which come before the output.
    pub notes: Vec<String>,
    /// A line for a person that sums the result up. A batch leaves it out.
    pub footer: Option<String>,
    /// Why results may be missing.
    pub warnings: Vec<String>,
    pub is_empty: bool,
}

impl Printable {
    /// Prints the result of a command's only query.
    pub fn print(&self, terminal: &Terminal) -> Ending {
        self.notes.iter().for_each(|note| terminal.note(note));
        terminal.print(&self.output)?;
        self.footer.iter().for_each(|footer| terminal.note(footer));
        self.warnings.iter().for_each(|text| terminal.warn(text));
        Ok(Exit::of_query(!self.is_empty))
    }

    /// Puts the query above its result, as a person needs in a batch.
    pub fn add_heading(&mut self, query: &str) {
        self.output = [show::heading(query).as_bytes(), &self.output, b"\n"].concat();
    }
}

/// Remarks for people as notes, for a format that has no room for them.
pub(super) fn as_notes(remarks: &str) -> Vec<String> {
    let plain = console::strip_ansi_codes(remarks);
    plain.lines().map(str::to_owned).collect()
}

/// How a batch reports on itself.
pub(super) struct Reporting {
    /// Whether each result is a line of JSON.
    pub json: bool,
    /// The first word of the summary, such as `Routed`.
    pub verb: &'static str,
    /// What a query finds, such as `plans`.
    pub results: &'static str,
    /// What the output's format has before the first result.
    pub header: &'static str,
}

/// Prints what `answer` gives for each line. An error in the input spoils only its own line.
pub(super) fn run(
    index: Index,
    file: QueryFile,
    answer: impl Fn(&Index, &QueryLine) -> Result<Printable, Failure> + Send + Sync + 'static,
    reporting: &Reporting,
    terminal: &Terminal,
) -> Ending {
    terminal.print(reporting.header)?;
    let file_name = file.name().to_owned();
    let started = Instant::now();
    let mut with_results = 0;
    let mut without_results = 0;
    let mut bad = 0;
    let work = move |index: &Index, line: crate::Result<QueryLine>| {
        line.map(|line| (answer(index, &line), line))
    };
    for answered in Arc::new(index).batch(file, work)? {
        let (result, line) = answered??;
        let number = line.number;
        line.remark.iter().for_each(|remark| terminal.note(remark));
        let at_line = |message: &str| format!("{file_name}, line {number}: {message}");
        match result {
            Ok(result) => {
                for note in &result.notes {
                    terminal.note(&at_line(note));
                }
                terminal.print(&result.output)?;
                for warning in &result.warnings {
                    terminal.warn(&at_line(warning));
                }
                if result.is_empty {
                    without_results += 1;
                } else {
                    with_results += 1;
                }
            }
            Err(Failure::Library(error)) if error.kind() == ErrorKind::Input => {
                bad += 1;
                let problem = error.to_string();
                terminal.error(&at_line(&problem));
                if reporting.json {
                    // A reader that pairs results with queries by position stays in step.
                    terminal.print_json(&json!({"line": number, "error": problem}))?;
                }
            }
            Err(failure) => return Err(failure),
        }
    }

    if with_results + without_results + bad == 0 {
        terminal.warn(&format!("{file_name} holds no queries"));
    } else if !reporting.json {
        terminal.note(&format!(
            "{} in {}: {} with {}, {} without, {}.",
            reporting.verb,
            units::time(started.elapsed().as_secs_f64() * 1000.0),
            units::number(with_results),
            reporting.results,
            units::number(without_results),
            units::counted(bad, "bad line"),
        ));
    }
    Ok(if bad == 0 { Exit::Success } else { Exit::Error })
}
