//! What becomes of each statement of a file, and is enough left to trust the file?

use std::fmt::Display;
use std::io;

use oxrdf::{LiteralRef, TermRef, TripleRef};

use super::statement::bad_iri;
use super::{Parsed, TripleSink};
use crate::error::{Error, ErrorKind, Result};

const WARNINGS_PER_DUMP: usize = 5;
/// So many bad statements without a good one spare us the rest of the file.
const HOPELESS_AFTER: u64 = 1000;
const LONGEST_PROBLEM: usize = 240;

/// Passes on the triples of one file, counts those it skips, and words its errors.
pub(super) struct Output<'a, S> {
    name: &'a str,
    sink: &'a mut S,
    parsed: &'a mut Parsed,
    kept: u64,
    skipped: u64,
    first_skipped: Option<(Option<u64>, String)>,
}

impl<'a, S: TripleSink> Output<'a, S> {
    pub(super) fn new(name: &'a str, sink: &'a mut S, parsed: &'a mut Parsed) -> Self {
        Self {
            name,
            sink,
            parsed,
            kept: 0,
            skipped: 0,
            first_skipped: None,
        }
    }

    /// Takes a triple that is already as [`TripleSink::triple`] promises.
    pub(super) fn keep(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.kept += 1;
        self.sink.triple(triple)
    }

    /// Takes a triple from a parser that validates neither IRIs nor language tags.
    pub(super) fn check(&mut self, line: Option<u64>, triple: TripleRef<'_>) -> Result<()> {
        if let Some(problem) = bad_iri(triple) {
            return self.skip(line, &problem);
        }
        let TermRef::Literal(literal) = triple.object else {
            return self.keep(triple);
        };
        let Some(language) = literal.language().map(str::to_ascii_lowercase) else {
            return self.keep(triple);
        };
        // In XML, an empty language undoes that of the enclosing element.
        let object = match language.as_str() {
            "" => LiteralRef::new_simple_literal(literal.value()),
            tag => LiteralRef::new_language_tagged_literal_unchecked(literal.value(), tag),
        };
        self.keep(TripleRef::new(triple.subject, triple.predicate, object))
    }

    pub(super) fn skip(&mut self, line: Option<u64>, problem: &str) -> Result<()> {
        self.skipped += 1;
        self.parsed.skipped += 1;
        self.first_skipped
            .get_or_insert_with(|| (line, printable(problem)));
        if self.parsed.warnings.len() < WARNINGS_PER_DUMP {
            let (place, problem) = (self.place(line), printable(problem));
            self.parsed
                .warnings
                .push(format!("{place}: skipped a statement: {problem}"));
        }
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
            Some((line, problem)) if skipped > self.kept => Err(self.refuse(
                *line,
                format!(
                    "{problem}; {skipped} of the file's {all} statements read are bad, so {REMEDY}"
                ),
            )),
            _ if all == 0 => Err(self.refuse(None, format!("the file holds no triples; {REMEDY}"))),
            _ => Ok(()),
        }
    }

    pub(super) fn has_kept_any(&self) -> bool {
        self.kept > 0
    }

    /// `problem` is our own text, with its remedy.
    pub(super) fn refuse(&self, line: Option<u64>, problem: impl Display) -> Error {
        Error::input(format!("{}: {problem}", self.place(line)))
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
        if let Some(Refusal(problem)) = cause.get_ref().and_then(|inner| inner.downcast_ref()) {
            return self.refuse(line, problem);
        }
        let cause = printable(&cause.to_string());
        self.refuse(
            line,
            format!("the file is cut off or damaged ({cause}); fetch it again"),
        )
    }

    fn place(&self, line: Option<u64>) -> String {
        match line {
            Some(line) => format!("{}, line {line}", self.name),
            None => self.name.to_owned(),
        }
    }
}

/// A problem and its remedy, on their way from a reader through a parser as an I/O error.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

pub(super) fn refusal(problem: impl Into<String>) -> io::Error {
    io::Error::other(Refusal(problem.into()))
}

/// Text from a dump can be of any length, and must not drive the terminal.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if shown.len() >= LONGEST_PROBLEM {
            shown.push('…');
            break;
        }
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
