//! What becomes of each statement of a file, and is enough left to trust the file?

use std::cell::Cell;
use std::fmt::Display;
use std::io;

use oxrdf::{GraphNameRef, LiteralRef, QuadRef, TermRef};

use super::statement::{bad_iri, invalid_term};
use super::{Parsed, TripleSink};
use crate::config::{Format, Reading};
use crate::error::{Error, ErrorKind, Result};

/// So many bad statements without a good one spare us the rest of the file.
const HOPELESS_AFTER: u64 = 1000;
const LONGEST_PROBLEM: usize = 240;

/// Passes on the triples of one file, counts those it skips, and words its errors.
pub(super) struct Output<'a, S> {
    name: &'a str,
    reading: &'a Reading,
    sink: &'a mut S,
    parsed: &'a mut Parsed,
    kept: u64,
    skipped: u64,
    first_skipped: Option<(Option<u64>, String)>,
    /// The last that the sink was told of.
    graph: Option<String>,
    is_foreign: Cell<bool>,
}

impl<'a, S: TripleSink> Output<'a, S> {
    pub(super) fn new(
        name: &'a str,
        reading: &'a Reading,
        sink: &'a mut S,
        parsed: &'a mut Parsed,
    ) -> Self {
        Self {
            name,
            reading,
            sink,
            parsed,
            kept: 0,
            skipped: 0,
            first_skipped: None,
            graph: None,
            is_foreign: Cell::new(false),
        }
    }

    pub(super) fn start_file(&mut self) {
        self.graph = None;
        self.sink.start_file();
    }

    pub(super) fn is_strict(&self) -> bool {
        self.reading.strict
    }

    /// What the source's settings say that the file is.
    pub(super) fn format(&self) -> Option<Format> {
        self.reading.format
    }

    /// Whether what only a wider syntax allows is an error.
    pub(super) fn is_held_to(&self, format: Format) -> bool {
        self.is_strict() && self.reading.format == Some(format)
    }

    /// Takes a statement whose triple is already as [`TripleSink::triple`] promises.
    pub(super) fn keep(&mut self, line: Option<u64>, quad: QuadRef<'_>) -> Result<()> {
        if self.is_strict()
            && let Some(problem) = invalid_term(quad)
        {
            return self.skip(line, &problem);
        }
        if self.is_held_to(Format::NTriples) && !quad.graph_name.is_default_graph() {
            return self.skip(line, "only N-Quads names a graph");
        }
        if self.reading.split.is_some() {
            self.enter(quad.graph_name);
        }
        self.kept += 1;
        self.sink.triple(quad.into())
    }

    fn enter(&mut self, graph: GraphNameRef<'_>) {
        let iri = match graph {
            GraphNameRef::NamedNode(node) => Some(node.as_str()),
            GraphNameRef::BlankNode(_) | GraphNameRef::DefaultGraph => None,
        };
        if iri != self.graph.as_deref() {
            self.graph = iri.map(str::to_owned);
            self.sink.start_graph(iri);
        }
    }

    /// Takes a statement from a parser that validates neither IRIs nor language tags.
    pub(super) fn check(&mut self, line: Option<u64>, quad: QuadRef<'_>) -> Result<()> {
        if let Some(problem) = bad_iri(quad.into()) {
            return self.skip(line, &problem);
        }
        let TermRef::Literal(literal) = quad.object else {
            return self.keep(line, quad);
        };
        let Some(language) = literal.language().map(str::to_ascii_lowercase) else {
            return self.keep(line, quad);
        };
        // In XML, an empty language undoes that of the enclosing element.
        let object = match language.as_str() {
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

    pub(super) fn repaired(
        &mut self,
        line: Option<u64>,
        problem: &str,
        repair: &str,
    ) -> Result<()> {
        self.tolerate(line, problem)?;
        let name = self.name;
        self.parsed
            .warn(|| format!("{}: {}; {repair}", place(name, line), printable(problem)));
        Ok(())
    }

    fn tolerate(&self, line: Option<u64>, problem: &str) -> Result<()> {
        if !self.is_strict() {
            return Ok(());
        }
        let problem = printable(problem);
        Err(self.refuse(
            line,
            format!("{problem}; correct the file, or turn `strict` off"),
        ))
    }

    pub(super) fn skip(&mut self, line: Option<u64>, problem: &str) -> Result<()> {
        self.tolerate(line, problem)?;
        self.skipped += 1;
        self.parsed.skipped += 1;
        self.first_skipped
            .get_or_insert_with(|| (line, printable(problem)));
        let name = self.name;
        self.parsed.warn(|| {
            format!(
                "{}: skipped a statement: {}",
                place(name, line),
                printable(problem)
            )
        });
        if self.kept == 0 && self.skipped >= HOPELESS_AFTER {
            return self.finish();
        }
        Ok(())
    }

    /// Refuses a file that gave nothing, or less than it lost.
    pub(super) fn finish(&self) -> Result<()> {
        const REMEDY: &str = "check that it is the dump, in N-Triples, N-Quads, Turtle, TriG, \
            RDF/XML or JSON-LD";
        let (skipped, all) = (self.skipped, self.skipped + self.kept);
        match &self.first_skipped {
            Some((line, problem)) if skipped > self.kept => Err(self.not_rdf(
                *line,
                format!(
                    "{problem}; {skipped} of the file's {all} statements read are bad, so {REMEDY}"
                ),
            )),
            _ if all == 0 => {
                Err(self.not_rdf(None, format!("the file holds no triples; {REMEDY}")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn has_kept_any(&self) -> bool {
        self.kept > 0
    }

    /// Whether the file was refused for being something other than RDF, and gave no triple.
    pub(super) fn is_foreign(&self) -> bool {
        self.is_foreign.get() && self.kept == 0
    }

    pub(super) fn not_rdf(&self, line: Option<u64>, problem: impl Display) -> Error {
        self.is_foreign.set(true);
        self.refuse(line, problem)
    }

    /// `problem` is our own text, with its remedy.
    pub(super) fn refuse(&self, line: Option<u64>, problem: impl Display) -> Error {
        Error::input(format!("{}: {problem}", place(self.name, line)))
    }

    /// `problem` comes from a parser, and may quote the file.
    pub(super) fn malformed(
        &self,
        line: Option<u64>,
        syntax: &str,
        problem: impl Display,
    ) -> Error {
        let problem = printable(&problem.to_string());
        self.refuse(
            line,
            format!("bad {syntax} ({problem}); correct the file, or fetch it again"),
        )
    }

    pub(super) fn unreadable(&self, line: Option<u64>, cause: &io::Error) -> Error {
        if cause.raw_os_error().is_some() {
            return Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", self.name));
        }
        if let Some(refusal) = refusal_in(cause) {
            self.is_foreign.set(refusal.is_foreign);
            return self.refuse(line, &refusal.problem);
        }
        let cause = printable(&cause.to_string());
        self.refuse(
            line,
            format!("the file is cut off or damaged ({cause}); fetch it again"),
        )
    }
}

fn place(name: &str, line: Option<u64>) -> String {
    match line {
        Some(line) => format!("{name}, line {line}"),
        None => name.to_owned(),
    }
}

/// A problem and its remedy, on their way from a reader through a parser as an I/O error.
#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
struct Refusal {
    problem: String,
    is_foreign: bool,
}

pub(super) fn refusal(problem: impl Into<String>) -> io::Error {
    io::Error::other(Refusal {
        problem: problem.into(),
        is_foreign: false,
    })
}

/// The refusal of a file that is not RDF at all.
pub(super) fn foreign(problem: impl Into<String>) -> io::Error {
    io::Error::other(Refusal {
        problem: problem.into(),
        is_foreign: true,
    })
}

fn refusal_in(cause: &io::Error) -> Option<&Refusal> {
    cause.get_ref()?.downcast_ref()
}

/// Text from a dump can be of any length, and must not drive the terminal.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if shown.len() >= LONGEST_PROBLEM {
            shown.push('…');
            break;
        }
        if character.is_control() || character == '\u{feff}' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
