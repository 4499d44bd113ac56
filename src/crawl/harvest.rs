//! Which triples does a SPARQL endpoint hold? They are written to a dump, all of them or none.
//!
//! Subjects are listed in order, each page after the last one seen, since endpoints refuse sorted
//! offsets and unsorted ones are unstable. The label of a blank node lasts for one response, so it
//! is fetched together with the IRI that it hangs from. In the end the endpoint's count must agree.

use std::collections::HashMap;
use std::io::{BufWriter, Write};
use std::path::Path;

use itertools::Itertools;
use oxrdf::{BlankNode, LiteralRef, NamedNode, Term, Triple};
use tempfile::NamedTempFile;

use super::dump::{Content, Dump, DumpFile, base_iri};
use super::statement::bad_iri;
use crate::config::{Address, Source};
use crate::error::{IoContext, Result};
use crate::progress::{self, Progress};
use crate::remote::{Endpoint, Row, among};

const SUBJECTS_PER_PAGE: usize = 10_000;
const SUBJECTS_PER_QUERY: usize = 500;
/// How many blank nodes in a row are followed, at each attempt.
const DEPTHS: [usize; 4] = [1, 3, 8, 16];

pub(super) fn harvest(
    address: &Address,
    source: &Source,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<Dump> {
    let mut endpoint = Endpoint::connect(address, &source.headers, None)?;
    let any = endpoint.triple("?s", "?p", "?o");
    let plain = endpoint.count(&format!("{any} FILTER(isIRI(?s) && !isBlank(?o))"))?;
    let with_blanks = endpoint.count(&format!("{any} FILTER(isBlank(?s) || isBlank(?o))"))?;
    let file = NamedTempFile::with_prefix_in("crawl-", scratch).cannot("write in", scratch)?;
    let mut harvest = Harvest {
        endpoint,
        writer: Writer {
            output: BufWriter::new(file),
            scratch,
            progress,
            tally: Tally::default(),
        },
    };

    let mut last = String::new();
    while let page = harvest.subjects_after(&last)?
        && let Some(next) = page.last()
    {
        if harvest.writer.tally.plain > plain || *next == last {
            break;
        }
        // One that cannot be written in a query gets a query of its own.
        let (usual, odd): (Vec<_>, Vec<_>) = page
            .iter()
            .map(String::as_str)
            .partition(|iri| NamedNode::new(*iri).is_ok());
        for subjects in usual.chunks(SUBJECTS_PER_QUERY).chain(odd.chunks(1)) {
            let Harvest { endpoint, writer } = &mut harvest;
            endpoint.triples_of(subjects, "FILTER(!isBlank(?o))", &mut |rows| {
                writer.tally.plain += rows.len() as u64;
                writer.write(rows)
            })?;
            if with_blanks > 0 {
                harvest.blank_triples(subjects)?;
            }
        }
        last.clone_from(next);
    }
    let Harvest {
        endpoint,
        writer: Writer { output, tally, .. },
    } = harvest;
    let file = output
        .into_inner()
        .map_err(|cause| cause.into_error())
        .cannot("write in", scratch)?;
    if tally.plain != plain {
        return Err(endpoint.failure(format_args!(
            "it counts {plain} triples without blank nodes, and gave {}; if it was being changed, try again", tally.plain
        )));
    }
    let unreached = with_blanks.saturating_sub(tally.with_blanks);
    let notes = [
        (
            unreached,
            "triples have blank nodes that could not be reached from an IRI, in 16 links and one response",
        ),
        (tally.bad, "triples have a term that is not valid"),
        (
            tally.with_blanks.saturating_sub(with_blanks),
            "triples came twice, as their blank nodes hang from several IRIs",
        ),
    ];
    let mut notes = notes.into_iter().filter(|&(count, _)| count > 0);
    if source.reading.strict
        && unreached + tally.bad > 0
        && let Some((count, what)) = notes.next()
    {
        return Err(endpoint.failure(format_args!(
            "{count} {what}; without `strict` they are left out"
        )));
    }
    Ok(Dump {
        files: vec![DumpFile {
            name: address.to_string(),
            base: base_iri(&address.without_user()),
            bytes: file.as_file().metadata().cannot("read", file.path())?.len(),
            content: Content::Downloaded(file.into_temp_path()),
            version: None,
            digest: None,
        }],
        reading: source.reading.clone(),
        left_out: unreached + tally.bad,
        notes: notes
            .map(|(count, what)| format!("{address}: {count} {what}"))
            .collect(),
        ..Dump::default()
    })
}

#[derive(Default)]
struct Tally {
    plain: u64,
    with_blanks: u64,
    bad: u64,
    blank_nodes: u64,
}

struct Harvest<'a> {
    endpoint: Endpoint,
    writer: Writer<'a>,
}

struct Writer<'a> {
    output: BufWriter<NamedTempFile>,
    /// The folder of the file.
    scratch: &'a Path,
    progress: &'a dyn Progress,
    tally: Tally,
}

impl Harvest<'_> {
    /// A page may be cut short by a cap, so only an empty one is the end.
    fn subjects_after(&mut self, last: &str) -> Result<Vec<String>> {
        let (any, last) = (
            self.endpoint.triple("?s", "?p", "?o"),
            LiteralRef::new_simple_literal(last),
        );
        let rows = self.endpoint.select(&format!(
            "SELECT ?s WHERE {{ {{ SELECT DISTINCT ?s WHERE {{ {any} FILTER(isIRI(?s) && STR(?s) > {last}) }} }} }} \
             ORDER BY STR(?s) LIMIT {SUBJECTS_PER_PAGE}"
        ))?;
        let iri = |row: Row| match row.s {
            Some(Term::NamedNode(iri)) => Some(iri.into_string()),
            _ => None,
        };
        Ok(rows.into_iter().filter_map(iri).collect())
    }

    /// Goes deeper for as long as that brings more. What one response cannot hold is left out.
    fn blank_triples(&mut self, subjects: &[&str]) -> Result<()> {
        let mut found = Vec::new();
        for depth in DEPTHS {
            let pattern = (0..=depth)
                .map(|depth| self.blanks_at(subjects, depth))
                .join(" UNION ");
            match (
                self.endpoint.all(&pattern)?,
                subjects.split_at(subjects.len() / 2),
            ) {
                (Ok(rows), _) => found = rows,
                (Err(_), ([], _)) => break,
                (Err(_), (first, second)) => {
                    return [first, second]
                        .into_iter()
                        .try_for_each(|half| self.blank_triples(half));
                }
            }
            let described: foldhash::HashSet<_> = found.iter().map(|row| &row.s).collect();
            if found
                .iter()
                .all(|row| !matches!(row.o, Some(Term::BlankNode(_))) || described.contains(&row.o))
            {
                break;
            }
        }
        self.writer.tally.with_blanks += found.len() as u64;
        self.writer.write(found)
    }

    /// The triples of the blank nodes that lie so many links from `subjects`, or at 0 the links to the first.
    fn blanks_at(&self, subjects: &[&str], depth: usize) -> String {
        let node = |step| {
            if step == depth {
                "?s".to_owned()
            } else {
                format!("?n{step}")
            }
        };
        let step = |step| {
            let link = self
                .endpoint
                .triple(&node(step), &format!("?p{step}"), &node(step + 1));
            format!("{link} FILTER(isBlank({})) ", node(step + 1))
        };
        let filter = if depth == 0 {
            "FILTER(isBlank(?o))"
        } else {
            ""
        };
        let (start, last) = (
            among(&node(0), subjects),
            self.endpoint.triple("?s", "?p", "?o"),
        );
        format!(
            "{{ {start}{}{last}{filter} }}",
            (0..depth).map(step).join("")
        )
    }
}

impl Writer<'_> {
    /// In an order that depends on the data alone, so that an unchanged endpoint gives the same dump.
    fn write(&mut self, mut rows: Vec<Row>) -> Result<()> {
        progress::go_on(self.progress)?;
        let masked = |term: &Option<Term>| {
            term.as_ref()
                .filter(|term| !term.is_blank_node())
                .map(Term::to_string)
        };
        rows.sort_by_cached_key(|row| [&row.s, &row.p, &row.o].map(masked));
        let mut labels = HashMap::new();
        let mut relabel = |term| match term {
            Term::BlankNode(blank) => {
                let fresh = || {
                    self.tally.blank_nodes += 1;
                    BlankNode::new_unchecked(format!("n{}", self.tally.blank_nodes))
                };
                labels.entry(blank).or_insert_with(fresh).clone().into()
            }
            other => other,
        };
        let mut lines = String::new();
        for Row { s, p, o, .. } in rows {
            let triple = s.map(&mut relabel).zip(p).zip(o.map(&mut relabel));
            match triple
                .and_then(|((s, p), o)| Triple::from_terms(s, p, o).ok())
                .filter(can_be_written)
            {
                Some(triple) => lines += &format!("{triple} .\n"),
                None => self.tally.bad += 1,
            }
        }
        self.progress.downloaded(lines.len() as u64);
        self.output
            .write_all(lines.as_bytes())
            .cannot("write in", self.scratch)
    }
}

/// A term from a server must not be able to end its line and begin another.
fn can_be_written(triple: &Triple) -> bool {
    let language = match &triple.object {
        Term::Literal(literal) => literal.language().unwrap_or_default(),
        _ => "",
    };
    bad_iri(triple.as_ref()).is_none()
        && language
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}
