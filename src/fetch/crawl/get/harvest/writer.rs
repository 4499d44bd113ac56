//! Writes the rows of an endpoint's results as N-Quads, in the syntax of RDF 1.2.
//!
//! The terms come unchecked from a server, and must not be able to end a line and begin another.

use std::collections::{HashMap, HashSet};
use std::io::{BufWriter, Write};
use std::path::Path;

use oxrdf::LiteralRef;
use oxrdf::vocab::rdf;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_128;

use crate::base::error::{IoContext, Result};
use crate::base::progress::Progress;
use crate::fetch::crawl::parse::terms::is_iri;
use crate::fetch::remote::{Literal, Row, Term};

pub(super) struct Writer<'a> {
    output: BufWriter<NamedTempFile>,
    /// The folder of the file.
    scratch: &'a Path,
    progress: &'a dyn Progress,
    /// How many triples were left out for an invalid term.
    pub(super) invalid: u64,
    /// How many blank nodes the earlier responses had.
    earlier_blank_nodes: usize,
    /// The number in the file of each blank node of the current response.
    labels: HashMap<String, usize>,
    /// The label and the triple term of each reifier that the current row has needed.
    reifiers: Vec<(String, String)>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(scratch: &'a Path, progress: &'a dyn Progress) -> Result<Self> {
        let file = NamedTempFile::with_prefix_in("crawl-", scratch).cannot("write in", scratch)?;
        Ok(Self {
            output: BufWriter::new(file),
            scratch,
            progress,
            invalid: 0,
            earlier_blank_nodes: 0,
            labels: HashMap::new(),
            reifiers: Vec::new(),
        })
    }

    /// Writes the rows of one response, with fresh labels for its blank nodes. They are sorted
    /// without regard to the old labels, so that an unchanged endpoint gives the same dump.
    pub(super) fn write(&mut self, mut rows: Vec<Row>) -> Result<()> {
        rows.sort_by_cached_key(|row| {
            [&row.g, &row.s, &row.p, &row.o].map(|term| term.as_ref().map(without_labels))
        });
        let mut lines = String::new();
        let mut reified = HashSet::new();
        for row in &rows {
            self.reifiers.clear();
            let Some((triple, graph)) = self.statement(row) else {
                self.invalid += 1;
                continue;
            };
            lines += &format!("{triple} {graph}.\n");
            for (label, term) in &self.reifiers {
                if reified.insert((label.clone(), graph.clone())) {
                    lines += &format!("{label} {} {term} {graph}.\n", rdf::REIFIES);
                }
            }
        }
        self.earlier_blank_nodes += self.labels.drain().count();
        self.progress.downloaded(lines.len() as u64);
        self.output
            .write_all(lines.as_bytes())
            .cannot("write in", self.scratch)
    }

    pub(super) fn finish(self) -> Result<NamedTempFile> {
        self.output
            .into_inner()
            .map_err(|cause| cause.into_error())
            .cannot("write in", self.scratch)
    }

    /// The text of a row's triple and of its graph, or `None` if it has an invalid term.
    fn statement(&mut self, row: &Row) -> Option<(String, String)> {
        let triple = self.triple([row.s.as_ref()?, row.p.as_ref()?, row.o.as_ref()?])?;
        let graph = match &row.g {
            Some(Term::Iri(name)) => iri(name)? + " ",
            _ => String::new(),
        };
        Some((triple, graph))
    }

    fn triple(&mut self, [subject, predicate, object]: [&Term; 3]) -> Option<String> {
        let subject = match subject {
            Term::Iri(_) | Term::Blank(_) => self.term(subject)?,
            // RDF-star lets a triple be a subject. RDF 1.2 says the same of a node that reifies it.
            Term::Triple(_) => {
                let term = self.term(subject)?;
                let label = format!("_:r{:x}", xxh3_128(term.as_bytes()));
                self.reifiers.push((label.clone(), term));
                label
            }
            Term::Literal(_) | Term::Unreadable => return None,
        };
        let Term::Iri(predicate) = predicate else {
            return None;
        };
        let predicate = iri(predicate)?;
        let object = self.term(object)?;
        Some(format!("{subject} {predicate} {object}"))
    }

    fn term(&mut self, term: &Term) -> Option<String> {
        match term {
            Term::Iri(text) => iri(text),
            Term::Blank(label) => {
                let fresh = self.earlier_blank_nodes + self.labels.len();
                let number = self.labels.entry(label.clone()).or_insert(fresh);
                Some(format!("_:n{number}"))
            }
            Term::Literal(value) => literal(value),
            Term::Triple(parts) => Some(format!("<<( {} )>>", self.triple(parts.each_ref())?)),
            Term::Unreadable => None,
        }
    }
}

fn without_labels(term: &Term) -> Term {
    match term {
        Term::Blank(_) => Term::Blank(String::new()),
        Term::Triple(parts) => Term::Triple(Box::new(parts.each_ref().map(without_labels))),
        other => other.clone(),
    }
}

fn iri(text: &str) -> Option<String> {
    is_iri(text).then(|| format!("<{text}>"))
}

fn literal(literal: &Literal) -> Option<String> {
    let quoted = LiteralRef::new_simple_literal(&literal.value);
    let Some(language) = literal.language.as_ref().filter(|tag| !tag.is_empty()) else {
        return Some(match &literal.datatype {
            Some(datatype) => format!("{quoted}^^{}", iri(datatype)?),
            None => quoted.to_string(),
        });
    };
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-';
    if !language.bytes().all(is_allowed) {
        return None;
    }
    match literal.direction.as_deref() {
        None | Some("") => Some(format!("{quoted}@{language}")),
        Some(direction @ ("ltr" | "rtl")) => Some(format!("{quoted}@{language}--{direction}")),
        Some(_) => None,
    }
}
