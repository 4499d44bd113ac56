//! Crawls a SPARQL endpoint into a dump of N-Triples.
//!
//! Subjects are listed in order, and each page starts after the last subject seen. `OFFSET` is not
//! used, since endpoints refuse large sorted offsets and unsorted ones are unstable. The label of a
//! blank node is valid for one response only, so a blank node is fetched together with the IRI that
//! leads to it. At the end, the number of triples must agree with the endpoint's own count.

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
/// The lengths of the chains of blank nodes that successive queries follow.
const BLANK_DEPTHS: [usize; 4] = [1, 3, 8, 16];

/// Writes the triples of the endpoint at `address` to a file in `scratch`.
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
    let mut crawler = Crawler {
        endpoint,
        writer: Writer {
            output: BufWriter::new(file),
            scratch,
            progress,
            counts: Counts::default(),
        },
    };

    let mut last = String::new();
    while let page = crawler.subjects_after(&last)?
        && let Some(next) = page.last()
    {
        // An endpoint that ignores the paging would otherwise be crawled for ever.
        if crawler.writer.counts.plain > plain || *next == last {
            break;
        }
        // An invalid IRI cannot be listed in `VALUES`, so each gets a query of its own.
        let (valid, invalid): (Vec<_>, Vec<_>) = page
            .iter()
            .map(String::as_str)
            .partition(|iri| NamedNode::new(*iri).is_ok());
        for subjects in valid.chunks(SUBJECTS_PER_QUERY).chain(invalid.chunks(1)) {
            let Crawler { endpoint, writer } = &mut crawler;
            endpoint.triples_of(subjects, "FILTER(!isBlank(?o))", &mut |rows| {
                writer.counts.plain += rows.len() as u64;
                writer.write(rows)
            })?;
            if with_blanks > 0 {
                crawler.blank_triples(subjects)?;
            }
        }
        last.clone_from(next);
    }
    let Crawler {
        endpoint,
        writer: Writer { output, counts, .. },
    } = crawler;
    let file = output
        .into_inner()
        .map_err(|cause| cause.into_error())
        .cannot("write in", scratch)?;
    if counts.plain != plain {
        return Err(endpoint.failure(format_args!(
            "it counts {plain} triples without blank nodes, and gave {}; if it was being changed, try again", counts.plain
        )));
    }
    let unreached = with_blanks.saturating_sub(counts.with_blanks);
    let notes = [
        (
            unreached,
            "triples have blank nodes that could not be reached from an IRI, in 16 links and one response",
        ),
        (counts.bad, "triples have a term that is not valid"),
        (
            counts.with_blanks.saturating_sub(with_blanks),
            "triples came twice, as their blank nodes hang from several IRIs",
        ),
    ];
    let mut notes = notes.into_iter().filter(|&(count, _)| count > 0);
    if source.parse_options.strict
        && unreached + counts.bad > 0
        && let Some((count, what)) = notes.next()
    {
        return Err(endpoint.failure(format_args!(
            "{count} {what}; without `strict` they are left out"
        )));
    }
    Ok(Dump {
        files: vec![DumpFile {
            name: address.to_string(),
            base: base_iri(&address.as_base()),
            bytes: file.as_file().metadata().cannot("read", file.path())?.len(),
            content: Content::Downloaded(file.into_temp_path()),
            version: None,
            digest: None,
            context_hints: Default::default(),
        }],
        parse_options: source.parse_options.clone(),
        left_out: unreached + counts.bad,
        notes: notes
            .map(|(count, what)| format!("{address}: {count} {what}"))
            .collect(),
        ..Dump::default()
    })
}

/// What a crawl has received so far.
#[derive(Default)]
struct Counts {
    /// Triples without a blank node.
    plain: u64,
    /// Triples with a blank node.
    with_blanks: u64,
    /// Triples that were left out for an invalid term.
    bad: u64,
    /// Blank nodes that have been given a label.
    blank_nodes: u64,
}

struct Crawler<'a> {
    endpoint: Endpoint,
    writer: Writer<'a>,
}

/// Writes rows to the dump as N-Triples.
struct Writer<'a> {
    output: BufWriter<NamedTempFile>,
    /// The folder of the file.
    scratch: &'a Path,
    progress: &'a dyn Progress,
    counts: Counts,
}

impl Crawler<'_> {
    /// The next page of subjects. The endpoint may cut a page short, so only an empty one is the
    /// end.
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

    /// Fetches the triples of the blank nodes that `subjects` lead to. It follows longer chains
    /// until every blank object has been described. What one response cannot hold is left out.
    fn blank_triples(&mut self, subjects: &[&str]) -> Result<()> {
        let mut found = Vec::new();
        for depth in BLANK_DEPTHS {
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
        self.writer.counts.with_blanks += found.len() as u64;
        self.writer.write(found)
    }

    /// A pattern for the triples of the blank nodes that lie `depth` links from `subjects`. At
    /// depth 0 it matches the links from `subjects` to blank nodes.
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
    /// Writes the rows of one response, with fresh labels for its blank nodes. They are sorted
    /// without regard to the old labels, so that an unchanged endpoint gives the same dump.
    fn write(&mut self, mut rows: Vec<Row>) -> Result<()> {
        progress::check_stop(self.progress)?;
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
                    self.counts.blank_nodes += 1;
                    BlankNode::new_unchecked(format!("n{}", self.counts.blank_nodes))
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
                None => self.counts.bad += 1,
            }
        }
        self.progress.downloaded(lines.len() as u64);
        self.output
            .write_all(lines.as_bytes())
            .cannot("write in", self.scratch)
    }
}

/// Whether a triple is safe to write as one line. Its terms come unchecked from a server, and must
/// not be able to end the line and begin another.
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
