//! Fetches the triples that have a blank node, or a triple as their subject.
//!
//! The label of a blank node is valid for one response only. So all these triples are fetched in one
//! response if the endpoint allows it. Otherwise a blank node is fetched together with the IRI that
//! leads to it. Some triples may then never come and others twice, so the rows say nothing of how
//! many are missing: the endpoint is asked to count those that were reached.

use itertools::Itertools;

use super::writer::Writer;
use super::{Findings, NOT_PLAIN};
use crate::base::error::Result;
use crate::fetch::remote::{
    Attempt, BatchSize, Endpoint, Graph, Row, SUBJECTS_PER_QUERY, Term, among, except, union,
};

/// The lengths of the chains of blank nodes that successive queries follow.
const DEPTHS: [usize; 4] = [1, 3, 8, 16];

/// The state of a crawl that fetches blank nodes by the IRIs that lead to them.
pub(super) struct Blanks {
    /// The endpoint's count of the triples that are not plain.
    total: Option<u64>,
    subjects_per_query: BatchSize,
    /// The rows so far, with any that came twice.
    rows: u64,
    /// How many responses have described a blank node.
    responses: u64,
    /// The longest chain that has been followed from a subject that is not in `cut_short`.
    depth: usize,
    /// The subjects that lead to more than one response holds, each with the length of the chains
    /// that were fetched, if any were.
    cut_short: Vec<(String, Option<usize>)>,
}

impl Blanks {
    /// Fetches all the triples in one response. If that fails, it returns the state for fetching
    /// them by subject.
    pub(super) fn fetch_or_plan(
        endpoint: &mut Endpoint<'_>,
        writer: &mut Writer<'_>,
        total: Option<u64>,
    ) -> Result<Option<Self>> {
        let pattern = endpoint.triples("", NOT_PLAIN);
        let all = match total {
            Some(total) => endpoint.all_counted(&pattern, total)?,
            None => endpoint.all_uncounted(&pattern)?,
        };
        match all {
            Ok(rows) => writer.write(rows).map(|()| None),
            Err(_) => Ok(Some(Self {
                total,
                subjects_per_query: BatchSize::new(SUBJECTS_PER_QUERY),
                rows: 0,
                responses: 0,
                depth: 0,
                cut_short: Vec::new(),
            })),
        }
    }

    /// Fetches the triples of the blank nodes that `subjects` lead to.
    pub(super) fn fetch_from(
        &mut self,
        subjects: &[&str],
        endpoint: &mut Endpoint<'_>,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let mut size = self.subjects_per_query;
        let outcome = size.for_batches(subjects, |batch| self.fetch_batch(batch, endpoint, writer));
        self.subjects_per_query = size;
        outcome?.map_err(|refusal| endpoint.failure(refusal.problem))
    }

    /// Follows longer and longer chains, until they lead to nothing new. Of a single subject, what
    /// one response cannot hold is left out.
    fn fetch_batch(
        &mut self,
        subjects: &[&str],
        endpoint: &mut Endpoint<'_>,
        writer: &mut Writer<'_>,
    ) -> Attempt<()> {
        let mut found = Vec::new();
        let mut found_depth = None;
        let mut is_cut_short = false;
        for depth in DEPTHS {
            let pattern = chains(endpoint.graphs(), depth, |start| among(start, subjects));
            match endpoint.all(&pattern)? {
                Ok(rows) if rows.len() == found.len() => break,
                Ok(rows) => (found, found_depth) = (rows, Some(depth)),
                Err(refusal) if subjects.len() > 1 => return Ok(Err(refusal)),
                Err(_) => is_cut_short = true,
            }
            if is_cut_short || describes_every_blank_object(&found) {
                break;
            }
        }
        if is_cut_short {
            self.cut_short.push((subjects.concat(), found_depth));
        } else {
            self.depth = self.depth.max(found_depth.unwrap_or_default());
        }
        self.rows += found.len() as u64;
        self.responses += u64::from(found.iter().any(|row| is_blank(&row.s)));
        writer.write(found).map(Ok)
    }

    /// Fetches the triples about triples, which RDF-star allows, and reports what is missing.
    pub(super) fn finish(
        self,
        endpoint: &mut Endpoint<'_>,
        writer: &mut Writer<'_>,
        findings: &mut Findings,
    ) -> Result<()> {
        let reached = self.count_reached(endpoint)?;
        let mut received = reached.unwrap_or(self.rows);
        if self.total != Some(received) {
            let filter = "FILTER(!isIRI(?s) && !isBlank(?s))";
            // If this is refused, the triples that it did not give are counted as missing below.
            let _refused = endpoint.in_parts("", filter, &mut |rows| {
                received += rows.len() as u64;
                writer.write(rows)
            })?;
        }
        findings.leave_out(
            self.total.unwrap_or_default().saturating_sub(received),
            "have blank nodes that could not be reached from an IRI, in 16 links and one response",
        );
        // A total that is less than what was reached is wrong.
        match (self.total.filter(|&total| Some(total) >= reached), reached) {
            (Some(_), Some(reached)) if reached < self.rows => findings.remarks.push(format!(
                "{} triples came twice, as their blank nodes hang from several IRIs",
                self.rows - reached
            )),
            (Some(_), Some(_)) => {}
            _ => findings.gaps.push(
                "triples with blank nodes may be missing, as it could not count them".to_owned(),
            ),
        }
        Ok(())
    }

    /// How many distinct triples the responses held, or `None` if the endpoint cannot say.
    fn count_reached(&self, endpoint: &mut Endpoint<'_>) -> Result<Option<u64>> {
        if self.responses <= 1 {
            return Ok(Some(self.rows));
        }
        let graphs = endpoint.graphs();
        let cut_short = || self.cut_short.iter().map(|(subject, _)| subject.as_str());
        let whole = chains(graphs, self.depth, |start| except(start, cut_short()));
        let partial = self.cut_short.iter().filter_map(|(subject, depth)| {
            Some(chains(graphs, (*depth)?, |start| among(start, &[subject])))
        });
        let pattern = union(partial.chain([whole]));
        let count = endpoint.count(&pattern)?.ok();
        Ok(count.filter(|&count| count <= self.rows))
    }
}

fn is_blank(term: &Option<Term>) -> bool {
    matches!(term, Some(Term::Blank(_)))
}

fn describes_every_blank_object(rows: &[Row]) -> bool {
    let described: foldhash::HashSet<_> = rows.iter().map(|row| &row.s).collect();
    rows.iter()
        .all(|row| !is_blank(&row.o) || described.contains(&row.o))
}

/// A pattern for the links from some IRIs to blank nodes, and for the triples of the blank nodes up
/// to `max_depth` links away. `restrict` gives the clause that confines a variable to those IRIs.
fn chains(graphs: &[Graph], max_depth: usize, restrict: impl Fn(&str) -> String) -> String {
    let chain = |(graph, depth): (&Graph, usize)| {
        let node = |step| {
            if step == depth {
                "?s".to_owned()
            } else {
                format!("?n{step}")
            }
        };
        let mut pattern = restrict(&node(0));
        for step in 0..depth {
            pattern += &graph.link(&node(step), step, &node(step + 1));
            pattern += &format!("FILTER(isBlank({})) ", node(step + 1));
        }
        pattern += graph.triple();
        if depth == 0 {
            pattern += "FILTER(isBlank(?o))";
        }
        pattern
    };
    union(graphs.iter().cartesian_product(0..=max_depth).map(chain))
}
