//! Drafts witnesses around the best matches of the rarest keyword.
//!
//! An *anchor* is a phrase that has the rarest keyword, or several others. Each other span gets its phrases from two
//! places: the elements in the anchor's region, and the span's best names anywhere, if their regions
//! meet that of the anchor. A beam search then covers the keywords with those phrases, from the left.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::Span;
use super::cost::{self, Cost};
use super::draft::{Branch, Draft};
use super::phrases::{Coverage, Depth, Phrase, Phrases, cost_of_texts};
use super::region::{Extent, Path, Region};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::text::Grade;
use crate::questions::route::Query;
use crate::questions::route::found::Found;
use crate::storage::graph::Searcher;

/// So many names are anchors for each span that has the rarest keyword,
const ANCHOR_SHORTLIST: usize = 5;
/// and so many for any other span of several keywords.
const OTHER_ANCHORS: usize = 2;
/// So many anchors get a region.
const MAX_REGIONS: usize = 6;
/// The region of an anchor scans so many links of its thing, and so many of other nodes.
const ANCHOR_LINKS: usize = 1000;
const ANCHOR_FURTHER_LINKS: usize = 80;
/// In a region, so many elements have their names read for one span, and so many their descriptions.
const MAX_NEARBY_NAMES: usize = 12;
const MAX_NEARBY_TEXTS: usize = 2;
/// So many names of a span are tried wherever they lie.
const BRANCH_SHORTLIST: usize = 3;
/// The region of such a name scans so many links of its thing, and so many of other nodes.
const BRANCH_LINKS: usize = 200;
const BRANCH_FURTHER_LINKS: usize = 30;
/// So many drafts are kept for each number of covered keywords.
const BEAM: usize = 3;

/// An element in the region of an anchor that mentions other keywords.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Nearby {
    path_cost: Cost,
    element: ElementId,
    /// A bit for each keyword that it mentions.
    keywords: u32,
}

/// Drafts the witnesses of one query.
pub(super) struct Drafter<'p, 'a> {
    query: &'p Query<'a>,
    phrases: &'p mut Phrases<'a>,
    /// The number of keywords.
    count: usize,
    /// Drafts that cost this much are dropped. It falls whenever a better witness is found.
    ceiling: Cost,
    shortlists: HashMap<Span, Rc<[Rc<Phrase>]>>,
    /// The small regions of the phrases on those shortlists.
    regions: HashMap<NodeId, Region>,
}

impl<'p, 'a> Drafter<'p, 'a> {
    /// `cheapest` is the cost of the best plan so far.
    pub(super) fn new(query: &'p Query<'a>, phrases: &'p mut Phrases<'a>, cheapest: u32) -> Self {
        Self {
            query,
            phrases,
            count: query.keywords.len(),
            ceiling: cost::PLAN_UNIT * cheapest,
            shortlists: HashMap::default(),
            regions: HashMap::default(),
        }
    }

    /// Returns plans that are better than those before them. The matches of the `leading` plans are tried as
    /// anchors too, as they are known to be connected to the other keywords.
    pub(super) fn better_plans(
        mut self,
        leading: &[Found],
        searcher: &mut Searcher<'_>,
    ) -> Result<Vec<Found>, Interrupt> {
        let mut plans = Vec::new();
        let mut regions_left = MAX_REGIONS;
        for (least, anchor) in self.anchors(leading)? {
            self.query.deadline.check()?;
            let needs_region = anchor.span.range().len() < self.count;
            if least >= self.ceiling || (needs_region && regions_left == 0) {
                continue;
            }
            regions_left -= usize::from(needs_region);
            for draft in self.drafts_around(&anchor, self.ceiling - least)? {
                if let Some(plan) = draft.complete(self.query.d_max, self.phrases, searcher)? {
                    let cost = cost::PLAN_UNIT * plan.cost.total();
                    self.ceiling = self.ceiling.min(cost);
                    plans.push(plan);
                    break;
                }
            }
        }
        Ok(plans)
    }

    /// Returns the anchors, each with the least that its drafts are likely to cost and sorted by that.
    fn anchors(&mut self, leading: &[Found]) -> Result<Vec<(Cost, Rc<Phrase>)>> {
        let rarest = self.query.keywords[0].position;
        let mut anchors = Vec::<Rc<Phrase>>::new();
        let mut last_end = self.count;
        for start in (0..=rarest).rev() {
            for end in rarest + 1..=last_end {
                let span = Span { start, end };
                let mut phrases = self.phrases.shortlist(span, ANCHOR_SHORTLIST)?;
                let has_names = !phrases.is_empty();
                for found in leading {
                    let element = found.matches[rarest].element;
                    if phrases.iter().all(|it| it.element != element) {
                        phrases.extend(self.phrases.read(span, element, Depth::AllTexts)?);
                    }
                }
                anchors.extend(phrases);
                // No name has a longer span if none has this one.
                if !has_names {
                    last_end = end - 1;
                    break;
                }
            }
        }
        // A name with several of the other keywords is rare too.
        for start in 0..self.count {
            let last_end = if start < rarest { rarest } else { self.count };
            for end in (start + 2..=last_end).filter(|_| start != rarest) {
                let shortlist = self.shortlist(Span { start, end })?;
                if shortlist.is_empty() {
                    break;
                }
                anchors.extend(shortlist.iter().take(OTHER_ANCHORS).cloned());
            }
        }
        let mut ranked = Vec::new();
        for anchor in anchors {
            let own =
                anchor.cost() + anchor.fragment_cost() + self.phrases.obscurity(anchor.source);
            let Span { start, end } = anchor.span;
            let has_others = end - start < self.count;
            if own + cost::of_those([(has_others, cost::SCHEMA_MATCH)]) < self.ceiling {
                let others =
                    self.floor(0, start, &anchor)? + self.floor(end, self.count, &anchor)?;
                ranked.push((own + others, anchor));
            }
        }
        ranked.sort_by_key(|&(least, _)| least);
        Ok(ranked)
    }

    /// Returns the least that the texts of the keywords from `start` to `end` are likely to cost.
    fn floor(&mut self, start: usize, end: usize, anchor: &Phrase) -> Result<Cost> {
        if start == end {
            return Ok(0);
        }
        let keyword = self.phrases.words.keywords[start];
        let alone = if keyword.grade_of(anchor.element.0) == Some(Grade::LOCAL_NAME) {
            cost::SCHEMA_MATCH
        } else {
            cost::SPAN + cost::OTHER_TEXT
        };
        let mut least = Cost::MAX;
        for next in start + 1..=end {
            let shortlist = self.shortlist(Span { start, end: next })?;
            let costs = shortlist.iter().map(|phrase| phrase.text_cost);
            let Some(cost) = costs.chain((next == start + 1).then_some(alone)).min() else {
                break;
            };
            least = least.min(cost + self.floor(next, end, anchor)?);
        }
        Ok(least)
    }

    /// Returns the best names for a span that lacks the rarest keyword.
    fn shortlist(&mut self, span: Span) -> Result<Rc<[Rc<Phrase>]>> {
        Ok(Rc::clone(match self.shortlists.entry(span) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                unknown.insert(self.phrases.shortlist(span, BRANCH_SHORTLIST)?.into())
            }
        }))
    }

    /// Returns the cheapest drafts of one anchor. Their links and further things may cost `slack`.
    fn drafts_around(&mut self, anchor: &Rc<Phrase>, slack: Cost) -> Result<Vec<Draft>> {
        let trunk = self.branch(anchor, anchor, Path::from_slice(&[anchor.owned.node]))?;
        let trunk = self.extended(&Draft::default(), &trunk);
        if anchor.span.range().len() == self.count {
            return Ok(vec![trunk]);
        }
        let extent = Extent {
            own_links: ANCHOR_LINKS,
            further_links: ANCHOR_FURTHER_LINKS,
            d_max: self.query.d_max,
            max_cost: slack,
        };
        let region = Region::around(&anchor.owned, extent, &mut self.phrases.links)?;
        let nearby = self.nearby(anchor, &region)?;
        // For each number of leading keywords, the drafts that cover them and the anchor.
        let mut beams = vec![Vec::new(); self.count + 1];
        beams[0].push(trunk);
        for start in 0..self.count {
            let drafts = cheapest(std::mem::take(&mut beams[start]));
            if start == anchor.span.start {
                beams[anchor.span.end].extend(drafts);
                continue;
            }
            let Some(best) = drafts.first() else {
                continue;
            };
            let last_end = if start < anchor.span.start {
                anchor.span.start
            } else {
                self.count
            };
            let after = self.floor(last_end.max(anchor.span.end), self.count, anchor)?;
            for (end, beam) in beams
                .iter_mut()
                .enumerate()
                .take(last_end + 1)
                .skip(start + 1)
            {
                let least = best.cost + self.floor(end, last_end, anchor)? + after;
                let room = self.ceiling.saturating_sub(least);
                let span = Span { start, end };
                for branch in self.branches(anchor, span, (&region, &nearby), room)? {
                    let longer = drafts.iter().map(|draft| self.extended(draft, &branch));
                    beam.extend(longer);
                }
                beam.retain(|draft| draft.cost < self.ceiling);
            }
        }
        Ok(cheapest(std::mem::take(&mut beams[self.count])))
    }

    /// Returns the elements in the region of an anchor that mention another keyword, the nearest first.
    fn nearby(&self, anchor: &Phrase, region: &Region) -> Result<Vec<Nearby>> {
        let graph = &self.query.generation.graph;
        let keywords = self.query.keywords.iter();
        let others = keywords.filter(|keyword| !anchor.span.range().contains(&keyword.position));
        let others = others.collect_vec();
        let mut nearby = Vec::new();
        for (&node, arrival) in &region.arrivals {
            graph.for_each_element(node, |element| {
                let mentioned = others.iter().filter(|it| it.elements.contains(element.0));
                let keywords = mentioned.fold(0, |all, it| all | 1 << it.position);
                if keywords != 0 {
                    nearby.push(Nearby {
                        path_cost: arrival.cost,
                        element,
                        keywords,
                    });
                }
            })?;
        }
        nearby.sort_unstable();
        Ok(nearby)
    }

    /// Returns branches from an anchor to phrases of one span, which are likely to cost less than `max_cost`.
    fn branches(
        &mut self,
        anchor: &Phrase,
        span: Span,
        (region, nearby): (&Region, &[Nearby]),
        mut max_cost: Cost,
    ) -> Result<Vec<Rc<Branch>>> {
        let numbering = &self.query.generation.graph.numbering;
        let source_cost =
            |element| cost::of_those([(numbering.source(element) != anchor.source, cost::SOURCE)]);
        let added = |phrase: &Rc<Phrase>, path_cost: Cost| {
            let is_own = phrase.owned.thing() == anchor.owned.thing();
            let is_named = is_own && anchor.coverage == Coverage::WholeName;
            let text = phrase
                .cost_as_qualifier()
                .filter(|_| is_named)
                .unwrap_or_else(|| {
                    phrase.text_cost
                        + phrase
                            .fragment_cost()
                            .saturating_sub(anchor.fragment_cost())
                });
            text + cost::of_those([(!is_own, phrase.thing_cost + path_cost)])
                + source_cost(phrase.element)
        };
        let wanted = span.range().fold(0, |all, keyword| all | 1 << keyword);
        let of_span = nearby.iter().filter(|it| it.keywords & wanted == wanted);
        let mut found = Vec::new();
        for (depth, count, least) in [
            (Depth::Names, MAX_NEARBY_NAMES, cost::SCHEMA_MATCH),
            (
                Depth::AllTexts,
                MAX_NEARBY_TEXTS,
                cost::SPAN + cost::OTHER_TEXT,
            ),
        ] {
            for near in of_span.clone().take(count) {
                let least = if near.path_cost > 0 {
                    least.max(cost::SPAN)
                } else {
                    least
                };
                if least + near.path_cost + source_cost(near.element) < max_cost
                    && let Some(phrase) = self.phrases.read(span, near.element, depth)?
                    && added(&phrase, near.path_cost) < max_cost
                {
                    max_cost = added(&phrase, near.path_cost);
                    let path = region.path_to(phrase.owned.node);
                    found.push((phrase, path));
                }
            }
        }
        if max_cost > cost::SPAN + cost::UNNAMED_STEP {
            for phrase in self.shortlist(span)?.iter() {
                if added(phrase, cost::UNNAMED_STEP) < max_cost
                    && found.iter().all(|it| it.0.element != phrase.element)
                    && let Some(path) = self.path_from(region, phrase)?
                {
                    found.push((Rc::clone(phrase), path));
                }
            }
        }
        let last = found.into_iter().rev().take(BEAM);
        last.map(|(phrase, path)| self.branch(anchor, &phrase, path))
            .collect()
    }

    /// Returns a path from the centre of a region to a phrase, if a small region around the phrase meets it.
    fn path_from(&mut self, region: &Region, phrase: &Phrase) -> Result<Option<Path>> {
        let d_max = self.query.d_max;
        let links = &mut self.phrases.links;
        let own = match self.regions.entry(phrase.owned.node) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let extent = Extent {
                    own_links: BRANCH_LINKS,
                    further_links: BRANCH_FURTHER_LINKS,
                    d_max,
                    max_cost: Cost::MAX,
                };
                unknown.insert(Region::around(&phrase.owned, extent, links)?)
            }
        };
        region.path_to_centre_of(own, d_max, links)
    }

    /// Prices the path from an anchor to a phrase.
    fn branch(&mut self, anchor: &Phrase, phrase: &Rc<Phrase>, path: Path) -> Result<Rc<Branch>> {
        let links = &mut self.phrases.links;
        let mut step_costs = Vec::new();
        for (&from, &to) in path.iter().tuple_windows() {
            let ends = [&anchor.owned, &phrase.owned];
            let is_own = |node| ends.map(|end| end.nodes().contains(&node));
            step_costs.push(match (is_own(from), is_own(to)) {
                ([true, _], [true, _]) | ([_, true], [_, true]) => 0,
                ([false, false], _) => links.cost(from, to)? + cost::of_passing(links.count(from)?),
                _ => links.cost(from, to)?,
            });
        }
        Ok(Rc::new(Branch {
            phrase: Rc::clone(phrase),
            path,
            step_costs,
        }))
    }

    /// Returns a draft with one more branch. The things, sources and links that it already has cost
    /// nothing again.
    fn extended(&mut self, draft: &Draft, branch: &Rc<Branch>) -> Draft {
        let phrase = &branch.phrase;
        let earlier = &draft.branches;
        let before = earlier.iter().map(|it| &it.phrase);
        let mut cost =
            draft.cost - cost_of_texts(before.clone()) + cost_of_texts(before.chain([phrase]));
        let thing = phrase.owned.thing();
        if earlier.iter().all(|it| it.phrase.owned.thing() != thing) {
            cost += phrase.thing_cost;
        }
        if earlier.iter().all(|it| it.phrase.source != phrase.source) {
            let sources = earlier.iter().map(|it| it.phrase.source);
            let worst = sources.map(|source| self.phrases.obscurity(source)).max();
            let obscurity = self.phrases.obscurity(phrase.source);
            cost += worst.map_or(obscurity, |worst| {
                cost::SOURCE + obscurity.saturating_sub(worst)
            });
        }
        for (node, step_cost) in branch.path[1..].iter().zip(&branch.step_costs) {
            if !earlier.iter().any(|it| it.path.contains(node)) {
                cost += step_cost;
            }
        }
        Draft {
            branches: [&earlier[..], std::slice::from_ref(branch)].concat(),
            cost,
        }
    }
}

/// Returns the cheapest drafts of a beam, cheapest first.
fn cheapest(mut beam: Vec<Draft>) -> Vec<Draft> {
    beam.sort_by_key(|draft| draft.cost);
    beam.truncate(BEAM);
    beam
}
