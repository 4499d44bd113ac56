//! Crawls a SPARQL endpoint into a dump of N-Quads.
//!
//! The triples are of two kinds. A *plain* one has an IRI as its subject and no blank node as its
//! object, and is fetched by its subject. The others are the concern of [`blanks`]. At the end, the
//! number of each kind is compared with the endpoint's own count.

mod blanks;
mod survey;
mod writer;

use std::path::Path;

use crate::base::error::{IoContext, Result};
use crate::base::progress::{self, Progress};
use crate::fetch::crawl::dump::bases::base_iri;
use crate::fetch::crawl::dump::{Content, Dump, DumpFile};
use crate::fetch::remote::{Endpoint, Graph};
use crate::settings::config::{Address, Source, Split};
use blanks::Blanks;
use survey::Survey;
use writer::Writer;

const PLAIN: &str = "FILTER(isIRI(?s) && !isBlank(?o))";
/// `!isIRI(?s)` alone should cover blank subjects, but Virtuoso takes it to be false for every subject.
const NOT_PLAIN: &str = "FILTER(isBlank(?s) || isBlank(?o) || !isIRI(?s))";

/// What the user should know of a crawl that came to its end.
#[derive(Default)]
struct Findings {
    /// How many triples are known to be missing from the dump.
    left_out: u64,
    /// What is, or may be, missing. Under `strict` the first of these fails the source.
    gaps: Vec<String>,
    remarks: Vec<String>,
}

impl Findings {
    fn leave_out(&mut self, count: u64, reason: &str) {
        if count > 0 {
            self.left_out += count;
            self.gaps.push(format!("{count} triples {reason}"));
        }
    }
}

/// Writes the triples of the endpoint at `address` to a file in `scratch`.
pub(crate) fn harvest(
    address: &Address,
    source: &Source,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<Dump> {
    let options = &source.parse_options;
    let check_stop = Box::new(|| progress::check_stop(progress));
    let mut endpoint = Endpoint::connect(address, &source.headers, None, check_stop)?;
    let mut findings = Findings::default();
    if options.split.is_some() {
        endpoint.keep_graph_names();
    }
    if options.split == Some(Split::Graph) && !endpoint.graphs().contains(&Graph::Named) {
        let remark = "it shows no named graphs for `split`; to choose some, give each in the URL as `named-graph-uri`";
        findings.remarks.push(remark.to_owned());
    }

    let mut writer = Writer::new(scratch, progress)?;
    crawl(&mut endpoint, &mut writer, &mut findings)?;
    findings.leave_out(writer.invalid, "have a term that is not valid");
    if let Some(gap) = findings.gaps.first().filter(|_| options.strict) {
        return Err(endpoint.failure(format_args!("{gap}; without `strict` the rest is indexed")));
    }
    let file = writer.finish()?;
    let notes = findings.gaps.iter().chain(&findings.remarks);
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
        parse_options: options.clone(),
        left_out: findings.left_out,
        notes: notes.map(|note| format!("{address}: {note}")).collect(),
        ..Dump::default()
    })
}

fn crawl(
    endpoint: &mut Endpoint<'_>,
    writer: &mut Writer<'_>,
    findings: &mut Findings,
) -> Result<()> {
    let mut survey = Survey::default();
    let expected = survey.count(endpoint, PLAIN)?;
    let others = survey.count(endpoint, NOT_PLAIN)?;
    let mut blanks = Blanks::fetch_or_plan(endpoint, writer, others)?;

    let mut received = 0;
    survey.for_subjects(endpoint, &mut |endpoint, subjects| {
        endpoint.triples_of(subjects, "FILTER(!isBlank(?o))", &mut |rows| {
            received += rows.len() as u64;
            writer.write(rows)
        })?;
        match &mut blanks {
            Some(blanks) => blanks.fetch_from(subjects, endpoint, writer),
            None => Ok(()),
        }
    })?;
    match expected {
        Some(expected) if expected != received => {
            return Err(endpoint.failure(format_args!(
                "it counts {expected} triples without blank nodes, and gave {received}; if it was being changed, try again"
            )));
        }
        Some(_) => {}
        None => findings.remarks.push(
            "it could not count all its triples, so they were checked only subject by subject"
                .to_owned(),
        ),
    }
    blanks.map_or(Ok(()), |blanks| blanks.finish(endpoint, writer, findings))
}
