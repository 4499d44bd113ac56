//! Where does each kind of output go, and when does it have colour?
//!
//! Results go to standard output, and everything else to standard error. Nothing here panics on
//! a closed stream, as `println!` would.

use std::env;
use std::io::{self, IsTerminal, Write};

use console::style;
use serde::Serialize;

use super::escape;
use super::exit::Failure;

/// The process's two output streams.
pub(super) struct Terminal {
    quiet: bool,
}

impl Terminal {
    /// Also decides, for the whole process, which streams get colour.
    pub fn new(quiet: bool) -> Self {
        let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let wanted = !refused && !is_dumb();
        console::set_colors_enabled(wanted && io::stdout().is_terminal());
        console::set_colors_enabled_stderr(wanted && io::stderr().is_terminal());
        Self { quiet }
    }

    /// Whether someone is there to watch progress bars.
    pub fn shows_progress(&self) -> bool {
        !self.quiet && !is_dumb() && io::stderr().is_terminal()
    }

    /// Prints a result. It may hold colour, so the caller has escaped the text in it.
    pub fn print(&self, result: impl AsRef<[u8]>) -> Result<(), Failure> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(result.as_ref());
        match written.and_then(|()| stdout.flush()) {
            Ok(()) => Ok(()),
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Err(Failure::ClosedPipe),
            Err(cause) => Err(Failure::Message(format!(
                "cannot write to standard output: {cause}"
            ))),
        }
    }

    /// Prints a result as one line of JSON.
    pub fn print_json(&self, result: &impl Serialize) -> Result<(), Failure> {
        self.print(json_line(result)?)
    }

    /// Says what was done, or what to do next.
    pub fn note(&self, message: &str) {
        if !self.quiet {
            to_stderr(&escape::lines(message, ""));
        }
    }

    /// Reports what did not stop the work, but may have changed its result.
    pub fn warn(&self, message: &str) {
        if !self.quiet {
            let label = style("warning:").for_stderr().yellow().bold();
            to_stderr(&format!("{label} {}", escape::lines(message, "  ")));
        }
    }

    /// Reports a failure, even under `--quiet`.
    pub fn error(&self, message: &str) {
        let label = style("error:").for_stderr().red().bold();
        to_stderr(&format!("{label} {}", escape::lines(message, "  ")));
    }
}

/// A result as one line of JSON, ready to print.
pub(super) fn json_line(result: &impl Serialize) -> Result<Vec<u8>, Failure> {
    escape::json(result)
        .map_err(|cause| Failure::Message(format!("cannot write the result as JSON: {cause}")))
}

/// Writes a line that is already escaped.
pub(super) fn to_stderr(line: &str) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr().lock(), "{line}");
}

fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|name| name == "dumb")
}
