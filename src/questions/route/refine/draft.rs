//! Turns phrases and the links between them into a plan with its full cost.

use std::rc::Rc;

use itertools::Itertools;

use super::Span;
use super::cost::{self, Cost};
use super::phrases::{Depth, Phrase, Phrases, cost_of_texts};
use super::region::Path;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::questions::route::CostParts;
use crate::questions::route::found::{Found, Matched};
use crate::questions::route::hops::{self, Hop};
use crate::questions::route::queue::Sources;
use crate::storage::graph::Searcher;

/// A phrase, with the path to it from the anchor of its draft.
pub(super) struct Branch {
    pub phrase: Rc<Phrase>,
    pub path: Path,
    /// For each link of the path, its cost and that of passing through the node before it.
    pub step_costs: Vec<Cost>,
}

/// A witness in the making. Its branches are all joined to one phrase, the *anchor*, but may lie too far
/// from each other.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub branches: Vec<Rc<Branch>>,
    pub cost: Cost,
}

impl Draft {
    /// Returns the draft as a plan, or `None` if two of its matches are more than `d_max` links apart.
    pub(super) fn complete(
        &self,
        d_max: u8,
        phrases: &mut Phrases<'_>,
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Found>> {
        let chosen = self.branches.iter().map(|branch| Rc::clone(&branch.phrase));
        let chosen = chosen
            .sorted_by_key(|phrase| phrase.span.start)
            .collect_vec();
        let nodes = chosen.iter().map(|phrase| phrase.owned.node).collect_vec();
        let paths = self.branches.iter().map(|branch| &branch.path[..]);
        hops::connect_all(&nodes, paths, &sources_of(&chosen), d_max, searcher)?
            .map(|hops| priced(&chosen, hops, phrases))
            .transpose()
    }
}

/// Prices a witness of the join, with its keywords cut into the cheapest phrases.
pub(super) fn repriced(found: &Found, phrases: &mut Phrases<'_>) -> Result<Found> {
    // For each number of leading keywords, their cheapest phrases and the cost of those.
    let mut cheapest = vec![(0, Vec::new())];
    for (end, last) in (1..).zip(&found.matches) {
        let mut cuts = Vec::new();
        let starts = (0..end).rev();
        for start in starts.take_while(|&start| found.matches[start].element == last.element) {
            if let Some(phrase) =
                phrases.read(Span { start, end }, last.element, Depth::AllTexts)?
            {
                let (cost, before) = &cheapest[start];
                cuts.push((cost + phrase.text_cost, [&before[..], &[phrase]].concat()));
            }
        }
        let cut = cuts.into_iter().min_by_key(|&(cost, _)| cost);
        cheapest.push(cut.ok_or_else(|| phrases.links.nodes.generation.disagreement())?);
    }
    priced(
        &cheapest[found.matches.len()].1,
        found.hops.clone(),
        phrases,
    )
}

fn sources_of(chosen: &[Rc<Phrase>]) -> Sources {
    let sources = chosen.iter().map(|phrase| phrase.source);
    sources.sorted().dedup().collect()
}

/// Makes the plan of some phrases, which are in the order asked and which `hops` connect. It adds the
/// links from matched labels to their owners.
fn priced(chosen: &[Rc<Phrase>], mut hops: Vec<Hop>, phrases: &mut Phrases<'_>) -> Result<Found> {
    let sources = sources_of(chosen);
    let owner_links = chosen.iter().flat_map(|phrase| &phrase.owned.links);
    let owner_hops = owner_links
        .map(|link| (link.from, link.to, link.source))
        .collect_vec();
    for &(from, to, source) in &owner_hops {
        if !hops::are_connected(&hops, from, to, 1) {
            hops.push((from, to, source));
        }
    }
    let nodes = chosen.iter().map(|phrase| phrase.owned.node).collect_vec();
    let distance = hops::greatest_distance(&hops, &nodes);
    let things = chosen.iter().unique_by(|phrase| phrase.owned.thing());
    let obscurities = sources.iter().map(|&source| phrases.obscurity(source));
    let is_via = |source: &SourceId| !sources.contains(source);
    let via = hops.iter().map(|hop| hop.2).filter(is_via).unique().count();
    let of_things: Cost = things.map(|it| it.thing_cost).sum();
    let obscurity = obscurities.max().unwrap_or(0) + of_things;
    let mut of_links = 0;
    // The link from a label to its owner is paid for with the match.
    for &(a, b, _) in &hops {
        if !hops::are_connected(&owner_hops, a, b, 1) {
            of_links += phrases.links.cost(a, b)?;
        }
    }
    let mut of_hubs = 0;
    let is_passed = |node: &NodeId| !chosen.iter().any(|it| it.owned.nodes().contains(node));
    let ends = hops.iter().flat_map(|&(a, b, _)| [a, b]);
    for node in ends.filter(is_passed).unique() {
        of_hubs += cost::of_passing(phrases.links.count(node)?);
    }
    let of_sources = (sources.len() as Cost - 1) * cost::SOURCE + via as Cost * cost::VIA;
    let cost = CostParts {
        matches: cost::in_plan_units(cost_of_texts(chosen.iter())),
        obscurity: cost::in_plan_units(obscurity),
        distance: cost::in_plan_units(of_links),
        sources: cost::in_plan_units(of_sources),
        hubs: cost::in_plan_units(of_hubs),
    };
    let matches = chosen.iter().flat_map(|phrase| {
        phrase.span.range().map(|_| Matched {
            element: phrase.element,
            node: phrase.owned.node,
            text: phrase.origin,
        })
    });
    Ok(Found {
        matches: matches.collect(),
        sources,
        distance,
        cost,
        hops,
    })
}
