//! Routing finds the sets of sources that together connect some keywords. Such a set is a *plan*,
//! and its *witness* is one element for each keyword, every two at most `d_max` links apart.
//!
//! A routing has six stages. `keyword` looks the keywords up. `gather` gets a pair posting for
//! every two of them, as far as `near_first` needs it. `join` combines the postings into prospects, cheapest first. `prove` looks
//! for a witness of each prospect. `refine` looks for more meaningful witnesses, and ranks the first
//! plans by them. `witness` turns the results into IRIs and texts. If there is no plan, `diagnose`
//! finds the reason.
//!
//! The problem and the models are those of Tran, Zhang and Studer, "Summary Models for Routing
//! Keywords to Linked Data Sources".

mod cost;
mod diagnose;
mod floors;
mod found;
mod gather;
mod granularity;
mod hops;
mod items;
mod join;
mod near_first;
mod near_pairs;
mod network;
mod options;
mod prove;
mod queue;
mod refine;
mod result;
mod tier;
mod witness;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Instant;

pub(crate) use diagnose::unmatched;
use foldhash::{HashMap, HashSet};
use found::Found;
use near_pairs::NearPairs;
pub(crate) use options::routing_options;
pub use options::{Model, Rank, RouteOptions};
use queue::Sources;
pub use result::{
    CostParts, Explanation, NoPlan, Plan, PostingCounts, PostingStep, Routing, Witness,
};
use roaring::RoaringBitmap;
use witness::PlanBuilder;

use crate::base::deadline::{Deadline, Interrupt, milliseconds_since};
use crate::base::error::{Error, Result};
use crate::base::ids::SourceId;
use crate::read::generation::{Generation, NodeReader};
use crate::read::keyword::Keyword;
use crate::read::matching::Term;
use crate::storage::graph::{Known, Scope, Searcher};
use crate::storage::kerg::Level;

/// The inputs of one routing, which every stage reads.
struct Query<'a> {
    generation: &'a Generation,
    options: &'a RouteOptions,
    /// The keywords, sorted from rare to common. The stages refer to a keyword by its index here.
    keywords: Vec<Keyword>,
    d_max: u8,
    deadline: Deadline<'a>,
    /// Whether stored pair postings may be used. They cover all mentions and all links, so they are
    /// wrong for a query that leaves out some sources.
    uses_stored: bool,
    /// Whether the links of each witness are looked up. Plans and distances can be found without.
    finds_links: bool,
    near: NearPairs,
    /// The obscurity of each source that it has been asked for.
    obscurities: RefCell<HashMap<SourceId, u32>>,
}

impl Query<'_> {
    /// Returns whether the join's plans are ranked again by their most meaningful witnesses.
    fn is_refined(&self) -> bool {
        self.finds_links && self.options.rank == Rank::Relevance
    }

    /// Returns how many plans the join has to find.
    fn plans_to_join(&self) -> usize {
        let leading = if self.is_refined() {
            refine::LEADING
        } else {
            0
        };
        self.options.k.max(leading)
    }

    /// Returns the half postings for a search between some elements of two keywords.
    fn known(&self, [seeds, targets]: [(usize, &RoaringBitmap); 2]) -> Result<Known<'_>> {
        let half = |(keyword, elements): (usize, _)| {
            self.keywords[keyword].half(self.generation, elements)
        };
        let targets = half(targets)?;
        // That of the seeds is only compared with that of the targets.
        let seeds = targets.map(|_| half(seeds)).transpose()?.flatten();
        Ok(Known { seeds, targets })
    }

    /// Returns the cost that a source adds to a plan for being large and seldom mentioning the
    /// keywords.
    fn obscurity(&self, source: SourceId) -> u32 {
        *self
            .obscurities
            .borrow_mut()
            .entry(source)
            .or_insert_with(|| {
                let elements = self.generation.graph.numbering.range(source);
                let keywords = self.keywords.iter();
                let mentions = keywords.map(|it| it.elements.range_cardinality(elements.clone()));
                cost::of_obscurity(elements.len() as u64, mentions)
            })
    }
}

/// The results and statistics of one routing, which every stage adds to.
#[derive(Default)]
struct Trace {
    /// The plans found so far, best first.
    found: Vec<Found>,
    /// The source sets of the plans that the join has found. A later prospect for one is dropped.
    known_plans: HashSet<Sources>,
    postings: PostingCounts,
    explanation: Explanation,
    /// Whether two keywords are connected, for the pairs where a posting has shown it. The key has
    /// the lower keyword index first.
    connected: BTreeMap<[usize; 2], bool>,
}

impl Trace {
    /// Returns the cost that a plan must stay below to be among those that the join has to find.
    fn cost_to_beat(&self, query: &Query<'_>) -> u32 {
        let last = self.found.get(query.plans_to_join() - 1);
        last.map_or(u32::MAX, |plan| plan.rank_key(query.options.rank))
    }

    /// Counts the posting of two keywords, and adds it to the explanation if one was asked for. It was
    /// derived unless it has a size in the index.
    fn record(
        &mut self,
        query: &Query<'_>,
        (pair, level): ([usize; 2], Level),
        stored_bytes: Option<usize>,
        took_ms: f64,
        connections: impl FnOnce() -> usize,
    ) {
        match stored_bytes {
            Some(_) => self.postings.stored += 1,
            None => self.postings.derived += 1,
        }
        if query.options.explain {
            let mut keywords = pair.map(|index| &query.keywords[index]);
            keywords.sort_by_key(|keyword| keyword.position);
            self.explanation.postings.push(PostingStep {
                keywords: keywords.map(|keyword| keyword.term.text.clone()),
                level: Model::joining_on(level),
                stored: stored_bytes.is_some(),
                took_ms,
                connections: connections(),
                bytes: stored_bytes.unwrap_or(0),
            });
        }
    }
}

/// Finds the best plans for the keywords `asked`.
pub(crate) fn route(
    generation: &Generation,
    asked: &[&str],
    options: &RouteOptions,
) -> Result<Routing> {
    route_within(generation, asked, options, None)
}

/// Finds the best plans, like [`route`]. If `within` is given, only its sources can be in a plan,
/// but a witness may still use the links of the others.
pub(crate) fn route_within(
    generation: &Generation,
    asked: &[&str],
    options: &RouteOptions,
    within: Option<&Scope>,
) -> Result<Routing> {
    let started = generation.start_of_question()?;
    let d_max = checked_d_max(generation, options.d_max)?;
    if options.k == 0 {
        return Err(Error::input("k is 0; ask for at least one plan"));
    }
    crate::settings::options::check(options)?;
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let terms = options.matcher(generation).terms(asked)?;
    let keywords = Keyword::look_up_all(generation, within.unwrap_or(&scope), &terms)?;
    let query = Query {
        generation,
        options,
        keywords,
        d_max,
        deadline: Deadline::after(started, options.timeout, &options.cancel),
        uses_stored: within.is_none() && matches!(scope, Scope::All),
        finds_links: options.model == Model::E,
        near: NearPairs::default(),
        obscurities: RefCell::default(),
    };
    let mut trace = Trace::default();
    let (complete, plans, reason) = generation.search(&scope, |mut searcher| -> Result<_> {
        let complete = find_plans(&query, &mut searcher, &mut trace)?;
        let describing = Instant::now();
        let mut builder = PlanBuilder::new(&query, &scope);
        let plans = trace
            .found
            .iter()
            .take(options.k)
            .map(|found| builder.plan(found));
        let plans = plans.collect::<Result<Vec<_>>>()?;
        trace.explanation.describe_ms += milliseconds_since(describing);
        let reason = match (plans.is_empty(), complete) {
            (false, _) => None,
            (true, false) => Some(NoPlan::Stopped),
            (true, true) => Some(diagnose::why_no_plan(
                &query,
                &mut searcher,
                &trace.connected,
            )?),
        };
        Ok((complete, plans, reason))
    })?;
    let explain = options.explain.then(|| Explanation {
        keywords: query.keywords.iter().map(Keyword::step).collect(),
        ..trace.explanation
    });
    let advice = reason
        .as_ref()
        .filter(|_| options.advise)
        .map(|reason| diagnose::largest_part(generation, asked, reason, options, started));
    Ok(Routing {
        expansions: terms.iter().filter_map(Term::expansion).collect(),
        largest_part: advice.transpose()?.flatten(),
        keywords: asked.iter().map(ToString::to_string).collect(),
        complete,
        took_ms: milliseconds_since(started),
        postings: PostingCounts {
            halves: query
                .keywords
                .iter()
                .filter(|it| it.has_read_half())
                .count(),
            ..trace.postings
        },
        plans,
        reason,
        explain,
    })
}

/// Fills `trace.found`, best first. Returns false if a limit on time or memory cut the work short.
fn find_plans(query: &Query<'_>, searcher: &mut Searcher<'_>, trace: &mut Trace) -> Result<bool> {
    // The rarest keyword comes first.
    if query.keywords[0].elements.is_empty() {
        return Ok(true);
    }
    match join_and_refine(query, searcher, trace) {
        Ok(()) => Ok(true),
        Err(Interrupt::Limit) => Ok(false),
        Err(Interrupt::Failed(error)) => Err(error),
    }
}

fn join_and_refine(
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<(), Interrupt> {
    near_first::find_plans(query, searcher, trace)?;
    if query.is_refined() {
        let refining = Instant::now();
        let nodes = NodeReader::new(query.generation, searcher.view.scope)?;
        refine::refine(query, nodes, searcher, &mut trace.found)?;
        trace.explanation.describe_ms = milliseconds_since(refining);
    }
    Ok(())
}

/// Returns the `d_max` of a query, which is the index's by default and cannot exceed it.
pub(crate) fn checked_d_max(generation: &Generation, asked: Option<u8>) -> Result<u8> {
    let max = generation.d_max();
    match asked {
        Some(asked) if asked > max => Err(Error::input(format_args!(
            "d_max {asked} is more than the index's {max}; \
             ask for less, or raise d_max under [graph] in sources.toml and run `keyroute index`"
        ))),
        _ => Ok(asked.unwrap_or(max)),
    }
}

#[cfg(test)]
mod tests;
