//! Finds out why a query has no plan, and which of its keywords would have one without the others.

use std::collections::BTreeMap;
use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::{NoPlan, Query, RouteOptions, route};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::read::generation::Generation;
use crate::read::keyword::Keyword;
use crate::storage::graph::{Known, Scope, Searcher, ascending};
use crate::storage::kerg::{Level, stored_posting};

/// The number of the rarer keyword's elements that are tried before all of them are.
const SAMPLE: u64 = 64;

/// Returns the most specific reason: a keyword without matches, two keywords that are not
/// connected, or else that no witness has all of them. `connected` has the pairs that the routing
/// has already decided.
pub(super) fn why_no_plan(
    query: &Query<'_>,
    searcher: &mut Searcher<'_>,
    connected: &BTreeMap<[usize; 2], bool>,
) -> Result<NoPlan> {
    if let Some(reason) = unmatched(query.generation, &query.keywords)? {
        return Ok(reason);
    }
    let d_max = query.d_max;
    let pairs = (0..query.keywords.len()).array_combinations();
    for indexes in pairs {
        let mut pair = indexes.map(|index| &query.keywords[index]);
        let known = match connected.get(&indexes) {
            Some(&known) => Some(known),
            None => stored_connection(query, pair)?,
        };
        let ask_graph = || are_connected(query, indexes, searcher);
        if !known.map_or_else(ask_graph, Ok)? {
            pair.sort_by_key(|keyword| keyword.position);
            return Ok(NoPlan::NotConnected {
                keywords: pair.map(|keyword| keyword.term.text.clone()),
                d_max,
            });
        }
    }
    Ok(NoPlan::NotTogether { d_max })
}

/// Returns whether two keywords are connected, or `None` if their posting of sources is not stored.
fn stored_connection(query: &Query<'_>, pair: [&Keyword; 2]) -> Result<Option<bool>> {
    let generation = query.generation;
    let mut words = Vec::new();
    for keyword in pair.into_iter().filter(|_| query.uses_stored) {
        words.extend(keyword.stored(generation, Level::Source)?);
    }
    words.sort_by_key(|word| word.rank);
    let [partner, owner] = &words[..] else {
        return Ok(None);
    };
    let (posting, _) = stored_posting(
        &generation.postings.base,
        Level::Source,
        (owner, partner),
        generation.d_max(),
    )?;
    Ok(Some(posting.connections(query.d_max) > 0))
}

/// Searches the graph for a connection between two keywords, of which the first is the rarer.
fn are_connected(query: &Query<'_>, pair: [usize; 2], searcher: &mut Searcher<'_>) -> Result<bool> {
    let sides @ [(_, few), (_, many)] = pair.map(|it| (it, &query.keywords[it].elements));
    if !few.is_disjoint(many) {
        return Ok(true);
    }
    let d_max = query.d_max;
    let known = query.known(sides)?;
    if let Some((a, b)) = known.seeds.zip(known.targets) {
        // After a refresh, half postings may still have links that are gone.
        let is_exact = query.uses_stored && query.generation.manifest.contents.patch.is_none();
        match a.meeting(b, d_max) {
            Some(is_connected) if is_exact || !is_connected => return Ok(is_connected),
            _ => {}
        }
    }
    // Common words are nearly always connected, so a sample of each is tried first.
    let sample = |set: &RoaringBitmap, size: u64| {
        let ranks = (0..set.len()).step_by(set.len().div_ceil(size) as usize);
        ascending(ranks.filter_map(|rank| set.select(rank as u32)))
    };
    let samples = (few.len() > 4 * SAMPLE).then(|| (sample(few, SAMPLE), sample(many, 8 * SAMPLE)));
    if let Some((few, many)) = samples
        && any_near([&few, &many], d_max, Known::default(), searcher)?
    {
        return Ok(true);
    }
    any_near([few, many], d_max, known, searcher)
}

/// Returns whether some seed is within `d_max` links of some target. A search of all sources is the
/// quickest, so one is tried first even if some sources are left out.
fn any_near(
    [seeds, targets]: [&RoaringBitmap; 2],
    d_max: u8,
    known: Known<'_>,
    searcher: &mut Searcher<'_>,
) -> Result<bool> {
    let near = searcher.unscoped().near(seeds, targets, d_max, known)?;
    let Some(target) = near
        .min()
        .filter(|_| !matches!(searcher.view.scope, Scope::All))
    else {
        return Ok(!near.is_empty());
    };
    let graph = searcher.view.graph;
    let unknown = Known::default();
    let partners = searcher
        .unscoped()
        .near(&[target].into(), seeds, d_max, unknown)?;
    let [from, to] = [partners.min().unwrap_or(target), target].map(|it| graph.node(ElementId(it)));
    Ok(searcher.path([from?, to?], d_max)?.is_some()
        || !searcher.near(seeds, &near, d_max, unknown)?.is_empty())
}

/// Returns the reason for having no plan if some keywords are unknown, or are only mentioned
/// outside the scope.
pub(crate) fn unmatched(generation: &Generation, keywords: &[Keyword]) -> Result<Option<NoPlan>> {
    let texts_where = |is_selected: fn(&Keyword) -> bool| {
        let asked = keywords.iter().sorted_by_key(|keyword| keyword.position);
        let selected = asked.filter(|keyword| is_selected(keyword));
        let texts = Vec::from_iter(selected.map(|keyword| keyword.term.text.clone()));
        (!texts.is_empty()).then_some(texts)
    };
    if let Some(unknown) = texts_where(|keyword| !keyword.is_known) {
        let lacking = keywords.iter().filter(|keyword| !keyword.is_known);
        let suggestions = lacking.map(|keyword| keyword.term.suggestions(generation));
        return Ok(Some(NoPlan::Unknown {
            keywords: unknown,
            suggestions: suggestions.flatten_ok().collect::<Result<_>>()?,
        }));
    }
    Ok(texts_where(|keyword| keyword.elements.is_empty())
        .map(|keywords| NoPlan::OutOfScope { keywords }))
}

/// Returns a largest subset of the keywords that has a plan, if one is found in the time left.
pub(super) fn largest_part(
    generation: &Generation,
    asked: &[&str],
    reason: &NoPlan,
    options: &RouteOptions,
    started: Instant,
) -> Result<Option<Vec<String>>> {
    let mut reasons = vec![reason.clone()];
    for part in (1..asked.len())
        .rev()
        .flat_map(|size| asked.iter().copied().combinations(size))
    {
        let has = |keyword: &String| part.contains(&keyword.as_str());
        let rules_out = |reason: &NoPlan| match reason {
            NoPlan::Unknown { keywords, .. } | NoPlan::OutOfScope { keywords } => {
                keywords.iter().any(has)
            }
            NoPlan::NotConnected { keywords, .. } => keywords.iter().all(has),
            NoPlan::NotTogether { .. } => false,
            NoPlan::Stopped => true,
        };
        // A subset that still has the cause of an earlier failure need not be routed.
        if reasons.iter().any(rules_out) {
            continue;
        }
        let trial = RouteOptions {
            k: 1,
            advise: false,
            timeout: options.timeout.saturating_sub(started.elapsed()),
            ..options.clone()
        };
        match route(generation, &part, &trial)?.reason {
            Some(reason) => reasons.push(reason),
            None => return Ok(Some(part.into_iter().map(str::to_owned).collect())),
        }
    }
    Ok(None)
}
