//! The files of a dump that cannot be read: how they are found beforehand, and how they are reported.

use itertools::Itertools;
use oxrdf::TripleRef;

use crate::base::error::{Error, Result};
use crate::storage::shard::{ScannedRange, ScannedTriples, TripleSink};

/// How many triples a [`Trial`] reads between two chances for the real sink to end the parse.
const TRIPLES_PER_CHECK: u64 = 1 << 14;

/// A file, or a member of an archive, that was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BadFile {
    /// Its number in each archive that encloses it, outermost first. Names may repeat, so they would
    /// not tell members apart.
    pub(crate) position: Vec<usize>,
    /// Why it was refused. The text begins with its name.
    pub(crate) problem: String,
}

/// The error of a source with bad files. `has_others` says that leaving them out would leave some.
pub(crate) fn refusal(bad: &[BadFile], has_others: bool) -> Error {
    let lines = bad.iter().map(|file| &file.problem).join("\n");
    let count = bad.len();
    Error::input(match (count, has_others) {
        (1, false) => lines,
        (1, true) => {
            format!("{lines}\nto index the other files, set `exclude` or `skip_bad_files = true`")
        }
        (_, false) => format!("{count} files are bad, and no other is left:\n{lines}"),
        (_, true) => format!(
            "{count} files are bad:\n{lines}\nto index the others without these {count}, \
             set `exclude` or `skip_bad_files = true`"
        ),
    })
}

/// The warnings of a source whose bad files were skipped: one for each, and then their count.
pub(crate) fn warnings(bad: &[BadFile]) -> impl Iterator<Item = String> {
    let count = (bad.len() > 1).then(|| format!("skipped {} bad files in all", bad.len()));
    let warning = |file: &BadFile| format!("skipped the bad file {}", file.problem);
    bad.iter().map(warning).chain(count)
}

/// A sink for finding out whether a file is bad. A real sink cannot give triples back, so it gets
/// none until that is known.
pub(crate) struct Trial<'a, S> {
    pub(crate) real: &'a mut S,
    pub(crate) triples: u64,
}

impl<S: TripleSink> TripleSink for Trial<'_, S> {
    fn triple(&mut self, _: TripleRef<'_>) -> Result<()> {
        self.triples += 1;
        if !self.triples.is_multiple_of(TRIPLES_PER_CHECK) {
            return Ok(());
        }
        // An empty stretch adds nothing, and lets the real sink notice that the build has been stopped.
        self.real
            .scanned(ScannedTriples::new(&ScannedRange::default(), 0..0, &mut []))
    }
}
