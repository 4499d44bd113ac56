//! Receives the statements of one file from its parser, and passes the good ones to the sink.
//!
//! It counts the statements that are skipped, refuses a file in which too many are bad, and puts the
//! file's name and line into every warning and error.

use std::cell::Cell;
use std::fmt::Display;
use std::io;
use std::path::Path;

use oxrdf::{GraphNameRef, LiteralRef, QuadRef, TermRef};

use super::parsed::Parsed;
use super::refusal::{printable, refusal_in};
use super::score::Score;
use super::terms::{bad_iri, find_iri, invalid_term};
use super::undecodable;
use super::unheld::{Tally, UndefinedKeys, Unheld};
use crate::base::error::{Error, ErrorKind, Result};
use crate::fetch::crawl::dump::bases::LOCAL_SCHEME;
use crate::fetch::crawl::dump::names;
use crate::settings::config::{Address, Format, ParseOptions};
use crate::storage::shard::{ScannedTriples, TripleSink};

/// The destination of one file's statements, warnings and errors.
pub(crate) struct Output<'a, S> {
    name: &'a str,
    options: &'a ParseOptions,
    sink: &'a mut S,
    parsed: &'a mut Parsed,
    pub(crate) score: Score,
    /// Whether the file is read against the base that a local file gets for want of another.
    has_local_base: bool,
    /// Set once the parser has been given stand-ins for undecodable bytes, to a line that has some.
    stand_ins: Option<Option<u64>>,
    /// The graph that was last reported to the sink.
    graph: Option<String>,
    /// Whether an error has said that the file is not RDF at all.
    is_not_rdf: Cell<bool>,
}

impl<'a, S: TripleSink> Output<'a, S> {
    pub(crate) fn new(
        name: &'a str,
        options: &'a ParseOptions,
        sink: &'a mut S,
        parsed: &'a mut Parsed,
    ) -> Self {
        Self {
            name,
            options,
            sink,
            parsed,
            score: Score::default(),
            has_local_base: false,
            stand_ins: None,
            graph: None,
            is_not_rdf: Cell::new(false),
        }
    }

    /// Tells the sink that a new scope of blank node labels begins.
    pub(crate) fn start_file(&mut self) {
        self.graph = None;
        self.sink.start_file();
    }

    /// Takes note of the IRI that relative ones are resolved against.
    pub(crate) fn note_base(&mut self, base: &str) {
        self.has_local_base = self.options.base.is_none() && base.starts_with(LOCAL_SCHEME);
    }

    /// From here on, skips each statement with a [stand-in](undecodable). `line` is reported for one
    /// whose own line is not known.
    pub(crate) fn expect_stand_ins(&mut self, line: Option<u64>) {
        self.stand_ins = Some(line);
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.options.strict
    }

    /// The syntax that the source's settings declare, if any.
    pub(crate) fn format(&self) -> Option<Format> {
        self.options.format
    }

    /// Whether the source is strict and declares `format`. Anything that only a wider syntax allows
    /// is then an error.
    pub(crate) fn requires_format(&self, format: Format) -> bool {
        self.is_strict() && self.options.format == Some(format)
    }

    /// Whether the file is N3 by the source's `format`, or else by its name.
    pub(crate) fn is_declared_n3(&self) -> bool {
        let name = Path::new(self.name.trim_end_matches(Address::HIDDEN_QUERY));
        self.format().map_or_else(
            || names::has_n3_extension(name),
            |format| format == Format::N3,
        )
    }

    /// Whether a statement that is not Turtle may be read as N3.
    pub(crate) fn allows_n3(&self) -> bool {
        !self.is_strict() || self.is_declared_n3()
    }

    /// Counts things that an index cannot hold. They are no damage, so even `strict` allows them.
    pub(crate) fn cannot_hold(&mut self, line: Option<u64>, kind: Unheld, count: u64) {
        if count == 0 {
            return;
        }
        if kind != Unheld::Direction {
            self.score.good += count;
            self.parsed.skipped += count;
        }
        self.tally(line, kind).count += count;
    }

    /// Counts the statements under `keys` that a JSON-LD context does not define. They are neither
    /// damage nor a sign that the file is RDF.
    pub(crate) fn drop_keys(&mut self, keys: &UndefinedKeys, count: u64) {
        self.parsed.skipped += count;
        let tally = self.tally(None, Unheld::UndefinedKey);
        tally.count += count;
        tally.keys.add_all(keys);
    }

    /// The dump's tally of `kind`, which begins at `line` if it is new.
    fn tally(&mut self, line: Option<u64>, kind: Unheld) -> &mut Tally {
        let tallies = &mut self.parsed.unheld;
        let known = tallies.iter().position(|tally| tally.kind == kind);
        let index = known.unwrap_or_else(|| {
            tallies.push(Tally {
                kind,
                count: 0,
                first: location(self.name, line),
                keys: UndefinedKeys::default(),
            });
            tallies.len() - 1
        });
        &mut tallies[index]
    }

    /// Passes on a statement whose triple already meets the guarantees of [`TripleSink::triple`].
    pub(crate) fn keep(&mut self, line: Option<u64>, quad: QuadRef<'_>) -> Result<()> {
        if self.is_strict()
            && let Some(problem) = invalid_term(quad)
        {
            return self.skip(line, &problem);
        }
        if self.requires_format(Format::NTriples) && !quad.graph_name.is_default_graph() {
            return self.skip(line, "only N-Quads names a graph");
        }
        if let TermRef::Triple(_) = quad.object {
            self.cannot_hold(line, Unheld::TripleTerm, 1);
            return Ok(());
        }
        if self.options.split.is_some() {
            self.enter_graph(quad.graph_name);
        }
        self.score.good += 1;
        let taken = self.sink.triple(quad.into());
        taken.inspect_err(|_| self.parsed.has_sink_failed = true)
    }

    /// Passes on triples that a helper has found to be ordinary. The dump must not be split.
    pub(crate) fn keep_scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        self.score.good += scanned.triples.len() as u64;
        let taken = self.sink.scanned(scanned);
        taken.inspect_err(|_| self.parsed.has_sink_failed = true)
    }

    /// Tells the sink about `graph` if it differs from that of the previous statement.
    fn enter_graph(&mut self, graph: GraphNameRef<'_>) {
        let iri = match graph {
            GraphNameRef::NamedNode(node) => Some(node.as_str()),
            GraphNameRef::BlankNode(_) | GraphNameRef::DefaultGraph => None,
        };
        if iri != self.graph.as_deref() {
            self.graph = iri.map(str::to_owned);
            self.sink.start_graph(iri);
        }
    }

    /// Validates and passes on a statement from a parser that checks neither IRIs nor language
    /// tags. The tag is put in lower case, and a base direction is dropped.
    pub(crate) fn check(&mut self, line: Option<u64>, quad: QuadRef<'_>) -> Result<()> {
        if let Some(nearby) = self.stand_ins
            && undecodable::has_stand_in(&quad.to_string())
        {
            return self.skip(line.or(nearby), undecodable::PROBLEM);
        }
        if let Some(problem) = bad_iri(quad.into()) {
            return self.skip(line, &problem);
        }
        if self.has_local_base && self.parsed.base_warning.is_none() {
            let on_local_base = find_iri(quad.into(), |iri| iri.starts_with(LOCAL_SCHEME));
            self.parsed.base_warning = on_local_base.map(|iri| {
                format!(
                    "{}: a relative IRI became <{}>, which no other source can link to; \
                     set `base` to the address at which the data is published",
                    location(self.name, line),
                    printable(iri)
                )
            });
        }
        let TermRef::Literal(literal) = quad.object else {
            return self.keep(line, quad);
        };
        let Some(language) = literal.language().map(str::to_ascii_lowercase) else {
            return self.keep(line, quad);
        };
        let (language, has_direction) = match language.split_once("--") {
            // HDT has the direction as part of the tag.
            Some((tag, "ltr" | "rtl")) => (tag, true),
            _ => (language.as_str(), literal.direction().is_some()),
        };
        self.cannot_hold(line, Unheld::Direction, has_direction.into());
        // In XML, an empty language undoes that of the enclosing element.
        let object = match language {
            "" => LiteralRef::new_simple_literal(literal.value()),
            tag => LiteralRef::new_language_tagged_literal_unchecked(literal.value(), tag),
        };
        self.keep(
            line,
            QuadRef {
                object: object.into(),
                ..quad
            },
        )
    }

    /// Records a warning that `problem` was repaired. In strict mode it is an error instead.
    pub(crate) fn repaired(
        &mut self,
        line: Option<u64>,
        problem: &str,
        repair: &str,
    ) -> Result<()> {
        self.fail_if_strict(line, problem)?;
        let name = self.name;
        self.parsed
            .warn(|| format!("{}: {}; {repair}", location(name, line), printable(problem)));
        Ok(())
    }

    /// Returns `problem` as an error in strict mode, and otherwise does nothing.
    fn fail_if_strict(&self, line: Option<u64>, problem: &str) -> Result<()> {
        if !self.is_strict() {
            return Ok(());
        }
        let problem = printable(problem);
        Err(self.refuse(
            line,
            format!("{problem}; correct the file, or turn `strict` off"),
        ))
    }

    /// Counts and reports a statement that is left out. In strict mode it is an error instead.
    pub(crate) fn skip(&mut self, line: Option<u64>, problem: &str) -> Result<()> {
        let problem = &self.shown(problem);
        self.fail_if_strict(line, problem)?;
        self.score.add_bad(line, problem);
        self.parsed.skipped += 1;
        let name = self.name;
        self.parsed
            .warn(|| format!("{}: skipped a statement: {problem}", location(name, line)));
        if self.options.max_bad_statements.is_none() && self.score.is_hopeless() {
            return self.finish();
        }
        Ok(())
    }

    /// A parser's `problem` as it is shown. If it quotes a stand-in, the encoding is its real cause.
    fn shown(&self, problem: &str) -> String {
        if self.stand_ins.is_some() && undecodable::has_stand_in(problem) {
            return undecodable::PROBLEM.to_owned();
        }
        printable(problem)
    }

    /// Refuses the file if it had no statements, or too many bad ones.
    pub(crate) fn finish(&self) -> Result<()> {
        match self.score.objection(self.options.max_bad_statements) {
            Some((line, problem)) => Err(self.not_rdf(line, problem)),
            None => Ok(()),
        }
    }

    pub(crate) fn has_kept_any(&self) -> bool {
        self.score.good > 0
    }

    /// Whether the file was refused for being something other than RDF, and gave no triple.
    pub(crate) fn is_not_rdf(&self) -> bool {
        self.is_not_rdf.get() && !self.has_kept_any()
    }

    /// Returns the error for a file that is not RDF at all, and remembers that it is not.
    pub(crate) fn not_rdf(&self, line: Option<u64>, problem: impl Display) -> Error {
        self.is_not_rdf.set(true);
        self.refuse(line, problem)
    }

    /// Returns an error about the file. `problem` is not escaped, so it must be this crate's own
    /// text, and it should say what to do.
    pub(crate) fn refuse(&self, line: Option<u64>, problem: impl Display) -> Error {
        Error::input(format!("{}: {problem}", location(self.name, line)))
    }

    /// Returns a syntax error. `problem` comes from a parser and may quote the file, so it is
    /// escaped.
    pub(crate) fn malformed(
        &self,
        line: Option<u64>,
        syntax: &str,
        problem: impl Display,
    ) -> Error {
        let problem = self.shown(&problem.to_string());
        self.refuse(
            line,
            format!("bad {syntax} ({problem}); correct the file, or fetch it again"),
        )
    }

    /// Converts an I/O error, which is a failure of the operating system, a refusal, or a
    /// decoder's report of damaged data.
    pub(crate) fn unreadable(&self, line: Option<u64>, cause: &io::Error) -> Error {
        if cause.raw_os_error().is_some() {
            return Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", self.name));
        }
        if let Some(refusal) = refusal_in(cause) {
            self.is_not_rdf.set(refusal.is_not_rdf);
            return self.refuse(line, &refusal.problem);
        }
        let cause = printable(&cause.to_string());
        self.refuse(
            line,
            format!("the file is cut off or damaged ({cause}); fetch it again"),
        )
    }
}

/// Formats a file's name and line for a message.
fn location(name: &str, line: Option<u64>) -> String {
    match line {
        Some(line) => format!("{name}, line {line}"),
        None => name.to_owned(),
    }
}
