//! Which sets of sources connect some keywords: look up, join, prove, rank and describe.

mod cost;
mod diagnose;
mod found;
mod gather;
mod hops;
mod items;
mod join;
mod keyword;
mod limits;
mod near_first;
mod network;
mod options;
mod prove;
mod queue;
mod result;

mod witness;

use std::collections::BTreeMap;
use std::time::Instant;

pub(crate) use diagnose::unmatched;
use found::Found;
use gather::{Gatherer, Granularity};
use join::{Ending, Join};
pub(crate) use keyword::Keyword;
pub(crate) use limits::{Deadline, Halt};
pub(crate) use options::routing_options;
pub use options::{Model, Rank, RouteOptions};
pub use result::{
    CostParts, Explanation, KeywordStep, Link, Match, NoPlan, Plan, PostingCounts, PostingStep,
    Routing, Witness,
};
use witness::PlanBuilder;

use crate::error::{Error, Result};
use crate::generation::Generation;
use crate::graph::{Scope, Searcher};
use crate::ids::SourceId;
use crate::matching::Term;

/// What every stage of one routing reads.
struct Query<'a> {
    generation: &'a Generation,
    options: &'a RouteOptions,
    /// From rare to common.
    keywords: Vec<Keyword>,
    d_max: u8,
    /// Candidates whose bound is this or more are left for a later join.
    ceiling: u32,
    deadline: Deadline<'a>,
    /// Stored postings are of all mentions and all links, so they serve no narrower query.
    uses_stored: bool,
    /// Whether each witness gets its links. Plans and distances need none.
    finds_links: bool,
}

impl Query<'_> {
    fn obscurity(&self, source: SourceId) -> u32 {
        let elements = self.generation.graph.numbering.range(source);
        let mentions = self
            .keywords
            .iter()
            .map(|keyword| keyword.elements.range_cardinality(elements.clone()));
        cost::of_obscurity(elements.len() as u64, mentions)
    }
}

/// What every stage of one routing adds to.
#[derive(Default)]
struct Trace {
    found: Vec<Found>,
    postings: PostingCounts,
    explanation: Explanation,
    /// Whether two keywords are connected, where that is known.
    connected: BTreeMap<[usize; 2], bool>,
}

pub(crate) fn route(
    generation: &Generation,
    asked: &[&str],
    options: &RouteOptions,
) -> Result<Routing> {
    route_within(generation, asked, options, None)
}

/// With `within`, only plans of those sources are sought, while any source may still lend a link.
pub(crate) fn route_within(
    generation: &Generation,
    asked: &[&str],
    options: &RouteOptions,
    within: Option<&Scope>,
) -> Result<Routing> {
    let started = Instant::now();
    let d_max = checked_d_max(generation, options.d_max)?;
    if options.k == 0 {
        return Err(Error::input("k is 0; ask for at least one plan"));
    }
    let scope = generation.scope(&options.sources, &options.exclude)?;
    let terms = options.matcher(generation).terms(asked)?;
    let keywords = Keyword::look_up_all(generation, within.unwrap_or(&scope), &terms)?;
    let mut query = Query {
        generation,
        options,
        keywords,
        d_max,
        ceiling: u32::MAX,
        deadline: Deadline::new(started, options),
        uses_stored: within.is_none() && matches!(scope, Scope::All),
        finds_links: options.model == Model::E,
    };
    let mut trace = Trace::default();
    let (complete, plans, reason) = generation.search(&scope, |mut searcher| -> Result<_> {
        let complete = find_plans(&mut query, &mut searcher, &mut trace)?;
        let describing = Instant::now();
        let mut narrator = PlanBuilder::new(&query, &scope);
        let plans = trace
            .found
            .iter()
            .take(options.k)
            .map(|found| narrator.plan(found));
        let plans = plans.collect::<Result<Vec<_>>>()?;
        trace.explanation.describe_ms = milliseconds_since(describing);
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
        postings: trace.postings,
        plans,
        reason,
        explain,
    })
}

/// Fills `trace.found`, best first. False if a limit cut the work short.
fn find_plans(
    query: &mut Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<bool> {
    if query
        .keywords
        .iter()
        .any(|keyword| keyword.elements.is_empty())
    {
        return Ok(true);
    }
    let joined = near_first::suffices(query, searcher, trace).and_then(|suffices| match suffices {
        true => Ok(()),
        false => join_ever_finer(query, searcher, trace),
    });
    match joined {
        Ok(()) => Ok(true),
        Err(Halt::Limit) => Ok(false),
        Err(Halt::Failed(error)) => Err(error),
    }
}

fn join_ever_finer(
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    trace: &mut Trace,
) -> Result<(), Halt> {
    let mut gathered = None;
    for fineness in Granularity::STEPS {
        gathered = Gatherer::new(query, fineness, gathered).gather(searcher, trace)?;
        let Some(gathered) = &gathered else {
            break;
        };
        let can_be_finer = gathered.pairs.iter().any(|pair| !pair.is_exact(query));
        let patience = if can_be_finer {
            fineness.patience
        } else {
            usize::MAX
        };
        let joining = Instant::now();
        let ending = Join::new(query, gathered)?.run(searcher, trace, patience);
        trace.explanation.join_ms += milliseconds_since(joining);
        if ending? == Ending::Finished {
            break;
        }
    }
    Ok(())
}

/// The `d_max` of a query, which cannot exceed the index's.
pub(crate) fn checked_d_max(generation: &Generation, asked: Option<u8>) -> Result<u8> {
    let most = generation.d_max();
    match asked {
        Some(asked) if asked > most => Err(Error::input(format_args!(
            "d_max {asked} is more than the index's {most}; \
             ask for less, or raise d_max under [graph] in sources.toml and run `keyroute index`"
        ))),
        _ => Ok(asked.unwrap_or(most)),
    }
}

/// To the microsecond.
pub(crate) fn milliseconds_since(start: Instant) -> f64 {
    start.elapsed().as_micros() as f64 / 1e3
}

#[cfg(test)]
mod tests;
