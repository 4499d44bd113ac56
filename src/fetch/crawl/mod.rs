//! Fetches sources, and reads their triples.
//!
//! [`fetch_all`] turns each source into a [`Dump`], a set of files on this machine, and [`parse`]
//! streams a dump's triples. Packing and syntax are known by content, never by name. A source is
//! read whole or refused: the only statements and files left out are those that [`Parsed`] reports.

mod dependencies;
mod document;
mod dump;
mod get;
mod http;
mod imports;
mod parse;
#[cfg(test)]
mod tests;

use oxrdf::TripleRef;

use crate::base::error::{Error, Result};
use crate::storage::shard::TripleSink;
pub(crate) use document::{Document, Markup};
pub(crate) use dump::Dump;
pub(crate) use dump::lent::LentDump;
pub(crate) use dump::stamp::{Known, Stamps};
pub(crate) use get::changes::has_local_changes;
pub(crate) use get::download::CONNECTIONS_PER_HOST;
pub(crate) use get::{fetch_all, on_own_thread};
use imports::Watcher;
pub(crate) use imports::add_imports;
use parse::bad_files;
use parse::bad_files::BadFile;
use parse::file::FileReader;
use parse::syntax::json_ld;
pub(crate) use parse::syntax::lines::ranges::Helpers;
pub(crate) use parse::syntax::lines::scanned::scan_range;
pub(crate) use parse::syntax::repair::WELL_KNOWN_PREFIXES;
use parse::unheld::{Tally, Unheld};

const WARNINGS_PER_DUMP: usize = 5;

/// A sink that only counts the triples.
#[cfg(any(test, feature = "inner-loops", feature = "fuzz"))]
pub(crate) struct Count(pub u64);

#[cfg(any(test, feature = "inner-loops", feature = "fuzz"))]
impl TripleSink for Count {
    fn start_file(&mut self) {}

    fn triple(&mut self, _: TripleRef<'_>) -> Result<()> {
        self.0 += 1;
        Ok(())
    }
}

/// What was left out of a dump that was read to its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parsed {
    /// How many statements were too damaged to read, or of a kind that an index cannot hold.
    pub(crate) skipped: u64,
    /// The first few of those statements, of the repairs, and of the files that were passed over.
    pub(crate) warnings: Vec<String>,
    /// How many warnings there were beyond those.
    unreported: u64,
    /// What the files say that an index cannot hold. Each kind has a warning of its own.
    unheld: Vec<Tally>,
    /// The warning about the first relative IRI that had no base to go by.
    base_warning: Option<String>,
    /// What was refused of the file that was read last.
    bad_files: Vec<BadFile>,
    /// Whether the sink has returned an error, which ends the parse whatever its kind.
    has_sink_failed: bool,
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
    fn warn(&mut self, warning: impl FnOnce() -> String) {
        if self.warnings.len() < WARNINGS_PER_DUMP {
            self.warnings.push(warning());
        } else {
            self.unreported += 1;
        }
    }
}

/// Where one dump is parsed. By default that is the machine that has fetched it, without help.
#[derive(Default)]
pub(crate) struct Site<'a> {
    helpers: Option<&'a dyn Helpers>,
    contexts: json_ld::ContextCache,
}

impl<'a> Site<'a> {
    /// A worker, which has `helpers`. The dump `is_lent` if another machine has fetched it.
    pub(crate) fn worker(helpers: &'a dyn Helpers, is_lent: bool) -> Self {
        let lent = is_lent.then(json_ld::ContextCache::for_lent_dump);
        Self {
            helpers: Some(helpers),
            contexts: lent.unwrap_or_default(),
        }
    }

    /// Whether a lent dump has named a JSON-LD context that only its own machine can read. The
    /// outcome of parsing it here is then worthless.
    pub(crate) fn is_unfit(&self) -> bool {
        self.contexts.needs_its_machine()
    }
}

/// Gives `sink` every triple of `dump`. After an error, what it has received must be discarded.
pub(crate) fn parse(dump: &Dump, sink: &mut impl TripleSink) -> Result<Parsed> {
    parse_at(&Site::default(), dump, sink)
}

/// Does what [`parse`] does, at any site.
pub(crate) fn parse_at(site: &Site<'_>, dump: &Dump, sink: &mut impl TripleSink) -> Result<Parsed> {
    let mut parsed = Parsed::default();
    let Site { helpers, contexts } = site;
    let mut sink = Watcher::new(sink);
    let mut bad = Vec::new();
    for (position, file) in dump.files.iter().enumerate() {
        let options = dump.options_for(position);
        FileReader::read(file, &options, contexts, *helpers, &mut sink, &mut parsed)?;
        bad.append(&mut parsed.bad_files);
    }
    // An archive that is bad as a whole may have given documents before that was known.
    let wholly_bad = bad.iter().filter(|it| it.position.is_empty()).count();
    let has_others = sink.has_document && wholly_bad < dump.files.len();
    let may_go_on = dump.parse_options.skip_bad_files && has_others;
    if !bad.is_empty() && !may_go_on {
        return Err(bad_files::refusal(&bad, has_others));
    }
    if let Some(tally) = parsed.unheld.first().filter(|_| !sink.has_triples) {
        return Err(Error::input(format!(
            "{}; no other triple is left",
            tally.warning()
        )));
    }
    if let Some(warning) = parsed.warnings.first().filter(|_| !sink.has_document) {
        return Err(Error::input(warning));
    }
    if !sink.has_document && !dump.parse_options.exclude.is_empty() {
        return Err(Error::input(
            "`exclude` leaves no file to read; correct its globs",
        ));
    }
    if parsed.unreported > 0 {
        let rest = format!(
            "and {} more places that were skipped or repaired",
            parsed.unreported
        );
        parsed.warnings.push(rest);
    }
    parsed
        .warnings
        .extend(parsed.unheld.iter().map(Tally::warning));
    parsed.warnings.extend(bad_files::warnings(&bad));
    if !dump.parse_options.imports {
        parsed.warnings.extend(sink.ontologies.warning());
    }
    parsed.warnings.extend(parsed.base_warning.clone());
    parsed.skipped += dump.left_out;
    parsed.warnings.extend_from_slice(&dump.notes);
    parsed.warnings.extend(dump.passed_over_warning());
    Ok(parsed)
}
