//! Reads the triples of a dump.
//!
//! `file` takes each file through `packing`, which removes compression and opens archives, and then to
//! its reader in `syntax`. `recognise` tells it which. Every reader gives its statements to `output`,
//! which skips or refuses the bad ones, and passes the others to the sink.

mod bad_files;
pub(crate) mod file;
pub(crate) mod limits;
pub(crate) mod ontologies;
mod output;
pub(crate) mod packing;
pub(crate) mod parsed;
pub(crate) mod recognise;
mod refusal;
mod score;
pub(crate) mod syntax;
pub(crate) mod terms;
mod undecodable;
mod unheld;

use file::FileReader;
use ontologies::Watcher;
use parsed::Parsed;
use syntax::json_ld::ContextCache;
use syntax::lines::ranges::Helpers;
use unheld::Tally;

use super::dump::Dump;
use crate::base::error::{Error, Result};
use crate::storage::shard::TripleSink;

/// A sink that only counts the triples.
#[cfg(any(test, feature = "inner-loops", feature = "fuzz"))]
pub(crate) struct Count(pub u64);

#[cfg(any(test, feature = "inner-loops", feature = "fuzz"))]
impl TripleSink for Count {
    fn triple(&mut self, _: oxrdf::TripleRef<'_>) -> Result<()> {
        self.0 += 1;
        Ok(())
    }
}

/// Where one dump is parsed. By default that is the machine that has fetched it, without help.
#[derive(Default)]
pub(crate) struct Site<'a> {
    helpers: Option<&'a dyn Helpers>,
    pub(super) contexts: ContextCache,
}

impl<'a> Site<'a> {
    /// A worker, which has `helpers`. The dump `is_lent` if another machine has fetched it.
    pub(crate) fn worker(helpers: &'a dyn Helpers, is_lent: bool) -> Self {
        let lent = is_lent.then(ContextCache::for_lent_dump);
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

/// Does what [`parse()`] does, at any site.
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
