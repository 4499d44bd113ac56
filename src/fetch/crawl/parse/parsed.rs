//! What the parse of a dump has to report.

use super::bad_files::BadFile;
use super::unheld::{Tally, Unheld};

const WARNINGS_PER_DUMP: usize = 5;

/// What was left out of a dump that was read to its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parsed {
    /// How many statements were too damaged to read, or of a kind that an index cannot hold.
    pub(crate) skipped: u64,
    /// The first few of those statements, of the repairs, and of the files that were passed over.
    pub(crate) warnings: Vec<String>,
    /// How many warnings there were beyond those.
    pub(crate) unreported: u64,
    /// What the files say that an index cannot hold. Each kind has a warning of its own.
    pub(crate) unheld: Vec<Tally>,
    /// The warning about the first relative IRI that had no base to go by.
    pub(crate) base_warning: Option<String>,
    /// What was refused of the file that was read last.
    pub(crate) bad_files: Vec<BadFile>,
    /// Whether the sink has returned an error, which ends the parse whatever its kind.
    pub(crate) has_sink_failed: bool,
}

impl Parsed {
    /// How many of the skipped statements were under keys that a JSON-LD context does not define.
    pub(crate) fn under_undefined_keys(&self) -> u64 {
        let tally = self
            .unheld
            .iter()
            .find(|it| it.kind == Unheld::UndefinedKey);
        tally.map_or(0, |tally| tally.count)
    }

    /// Adds a warning, or only counts it if there are enough already.
    pub(crate) fn warn(&mut self, warning: impl FnOnce() -> String) {
        if self.warnings.len() < WARNINGS_PER_DUMP {
            self.warnings.push(warning());
        } else {
            self.unreported += 1;
        }
    }
}
