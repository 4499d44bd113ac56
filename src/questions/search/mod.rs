//! Finds the best answers to some keywords within a set of sources.
//!
//! An answer is a root node within `d_max` links of an element for each keyword. Its score is the
//! sum of those distances. Each source searches its own links, with SUMM or BACKWARD. The
//! dispatcher drives the sources in rounds, and passes on the distances of the nodes that they
//! share. A source is searched in this index (`local`), by another keyroute server (`peer`), or
//! with the links that its SPARQL endpoint gives (`live`).

mod answer;
mod attempts;
mod backward;
mod border;
mod corrected;
mod dispatch;
mod expansion;
mod live;
mod local;
mod options;
mod peer;
mod protocol;
mod remotes;
mod result;
mod shortlist;
mod summ;
mod ties;
mod workers;

use std::collections::BTreeSet;

use dispatch::Task;
pub(crate) use local::LocalSource;
pub use options::{Algorithm, SearchOptions};
pub(crate) use peer::SEARCH_HEADER;
pub(crate) use protocol::{Reply, Request};
pub use result::{Answer, Search, SearchExplanation, SourceDifference, SourceFailure, SourceWork};
pub(crate) use workers::Source;

use crate::base::deadline::milliseconds_since;
use crate::base::error::{Error, Result};
use crate::base::ids::SourceId;
use crate::questions::route;
use crate::read::generation::Generation;
use crate::read::keyword::Keyword;
use crate::read::matching::Term;

/// Searches the sources that `options` names, or else the sources of the best plans.
pub(crate) fn search(
    generation: &Generation,
    asked: &[&str],
    options: &SearchOptions,
) -> Result<Search> {
    search_with(generation, asked, options, &|source| {
        Box::new(LocalSource::new(generation, source))
    })
}

/// Does the work of [`search`]. `connect` opens this index's copy of a source, and is a parameter
/// so that tests can supply sources that fail.
fn search_with(
    generation: &Generation,
    asked: &[&str],
    options: &SearchOptions,
    connect: &dyn Fn(SourceId) -> Box<dyn Source>,
) -> Result<Search> {
    let started = generation.start_of_question()?;
    if options.k == 0 || options.plans == 0 {
        return Err(Error::input("k and plans must be at least 1"));
    }
    crate::settings::options::check(options)?;
    let routing = options.routing();
    let terms = routing.matcher(generation).terms(asked)?;
    let d_max = route::checked_d_max(generation, options.d_max)?;
    let mut search = Search::of(asked);
    search.expansions = terms.iter().filter_map(Term::expansion).collect();
    let mut explanation = SearchExplanation::default();
    let mut chosen = BTreeSet::from_iter(options.sources.iter().cloned());
    if chosen.is_empty() {
        let routing = route::route(generation, asked, &routing)?;
        search.complete = routing.complete;
        search.reason = routing.reason;
        explanation.route_ms = routing.took_ms;
        search.largest_part = routing.largest_part;
        chosen.extend(
            routing
                .plans
                .iter()
                .flat_map(route::Plan::all_sources)
                .cloned(),
        );
    }
    if !chosen.is_empty() {
        let scope = generation.scope(&Vec::from_iter(chosen), &options.exclude)?;
        let sources: Vec<_> = generation
            .sources()
            .filter(|&source| scope.has(source))
            .collect();
        search.searched = sources
            .iter()
            .map(|&source| generation.source_name(source).to_owned())
            .collect();
        let task = Task {
            generation,
            terms: &terms,
            options,
            d_max,
        };
        attempts::run(
            &task,
            sources,
            connect,
            started,
            &mut search,
            &mut explanation,
        )?;
        if search.answers.is_empty() && search.complete {
            search.reason = route::unmatched(
                generation,
                &Keyword::look_up_all(generation, &scope, &terms)?,
            )?;
        }
    }
    search.explain = options.explain.then_some(explanation);
    search.took_ms = milliseconds_since(started);
    Ok(search)
}

#[cfg(test)]
mod tests;
