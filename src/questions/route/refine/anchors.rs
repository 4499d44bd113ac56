//! Drafts witnesses directly from KS, around the best matches of the rarest keyword.
//!
//! An *anchor* is a phrase that has the rarest keyword. Each other span gets its phrases from two
//! places: the elements in the anchor's region, and the span's best elements anywhere, if their regions
//! meet that of the anchor. A beam search then covers the keywords with those phrases, from the left.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::draft::{Branch, Draft};
use super::phrases::{Phrase, Phrases, cost_of_texts};
use super::region::{Path, Region};
use super::{Span, cost};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::questions::route::Query;
use crate::questions::route::found::Found;

/// The length of the shortlist of a span that has the rarest keyword.
const ANCHOR_SHORTLIST: usize = 8;
/// So many anchors get a region.
const MAX_ANCHORS: usize = 6;
/// The length of the shortlist of any other span.
const BRANCH_SHORTLIST: usize = 4;
/// So many elements of a span get a guess in one region, nearest first.
const MAX_NEARBY_GUESSED: usize = 32;
/// So many of those are read.
const MAX_NEARBY: usize = 3;
/// So many drafts are kept for each number of covered keywords.
const BEAM: usize = 3;

/// Drafts the witnesses of one query.
pub(super) struct Drafter<'p, 'a> {
    query: &'p Query<'a>,
    phrases: &'p mut Phrases<'a>,
    spans: &'p [(Span, RoaringBitmap)],
    /// Drafts that cost this much are dropped.
    ceiling: u32,
    shortlists: HashMap<Span, Vec<(u32, ElementId)>>,
    regions: HashMap<NodeId, Rc<Region>>,
}

impl<'p, 'a> Drafter<'p, 'a> {
    pub(super) fn new(
        query: &'p Query<'a>,
        phrases: &'p mut Phrases<'a>,
        spans: &'p [(Span, RoaringBitmap)],
        ceiling: u32,
    ) -> Self {
        Self {
            query,
            phrases,
            spans,
            ceiling,
            shortlists: HashMap::default(),
            regions: HashMap::default(),
        }
    }

    /// Returns drafts, cheapest first. The matches of the `leading` plans are tried as anchors too, as
    /// they are known to be connected to the other keywords.
    pub(super) fn drafts(mut self, leading: &[Found]) -> Result<Vec<Draft>, Interrupt> {
        let mut drafts = Vec::new();
        let mut regions_left = MAX_ANCHORS;
        for (bound, anchor) in self.anchors(leading)? {
            self.query.deadline.check()?;
            let needs_region = anchor.span.range().len() < self.phrases.keywords.len();
            if bound < self.ceiling && (regions_left > 0 || !needs_region) {
                regions_left -= usize::from(needs_region);
                drafts.extend(self.drafts_around(&anchor, self.ceiling - bound)?);
            }
        }
        drafts.sort_by_key(|draft| draft.cost);
        Ok(drafts)
    }

    /// Returns the anchors, each with a lower bound on the cost of its drafts and sorted by that.
    fn anchors(&mut self, leading: &[Found]) -> Result<Vec<(u32, Rc<Phrase>)>> {
        let rarest = self.query.keywords[0].position;
        let mut anchors = Vec::new();
        for (span, elements) in self.spans {
            if !span.range().contains(&rarest) {
                continue;
            }
            let others = self.fewest_phrases(0, span.start)
                + self.fewest_phrases(span.end, self.phrases.keywords.len());
            let shortlist = self.phrases.shortlist(*span, elements, ANCHOR_SHORTLIST)?;
            let shortlist = shortlist.into_iter().map(|(_, element)| element);
            let connected = leading.iter().map(|found| found.matches[rarest].element);
            let connected = connected.filter(|element| elements.contains(element.0));
            for element in connected.chain(shortlist).unique() {
                if let Some(anchor) = self.phrases.read(*span, element)? {
                    let own = anchor.cost()
                        + anchor.fragment_cost()
                        + self.phrases.obscurity(anchor.source);
                    anchors.push((own + others * cost::PHRASE, anchor));
                }
            }
        }
        anchors.sort_by_key(|&(bound, _)| bound);
        Ok(anchors)
    }

    /// Returns how many phrases it takes at least to cover the keywords from `start` to `end`.
    fn fewest_phrases(&self, start: usize, end: usize) -> u32 {
        let from_start = self.spans.iter().filter(|(span, _)| span.start == start);
        match from_start.map(|(span, _)| span.end).max() {
            Some(next) if start < end => 1 + self.fewest_phrases(next, end),
            _ => 0,
        }
    }

    /// Returns the cheapest drafts of one anchor. They may cost `slack` more than its bound.
    fn drafts_around(&mut self, anchor: &Rc<Phrase>, slack: u32) -> Result<Vec<Draft>> {
        let count = self.phrases.keywords.len();
        let trunk = self.branch(anchor, anchor, Path::from_slice(&[anchor.owned.node]))?;
        // For each number of leading keywords, the drafts that cover them and the anchor.
        let mut beams = vec![Vec::new(); count + 1];
        beams[0].push(self.extended(&Draft::default(), &trunk));
        let nearby = self.nearby(anchor)?;
        for (span, elements) in self.spans {
            let drafts = cheapest(&mut beams[span.start]).to_vec();
            if *span == anchor.span {
                beams[span.end].extend(drafts);
            } else if !drafts.is_empty() && !span.overlaps(anchor.span) {
                let max_cost = slack + cost::PHRASE;
                for branch in self.branches(anchor, (*span, elements), &nearby, max_cost)? {
                    let longer = drafts.iter().map(|draft| self.extended(draft, &branch));
                    beams[span.end].extend(longer);
                }
                beams[span.end].retain(|draft| draft.cost < self.ceiling);
            }
        }
        Ok(cheapest(&mut beams[count]).to_vec())
    }

    fn region(&mut self, phrase: &Phrase) -> Result<Rc<Region>> {
        let region = match self.regions.entry(phrase.owned.node) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let max_cost = self.ceiling.saturating_sub(phrase.cost());
                let links = &mut self.phrases.links;
                let region = Region::around(&phrase.owned, self.query.d_max, max_cost, links)?;
                unknown.insert(Rc::new(region))
            }
        };
        Ok(Rc::clone(region))
    }

    /// Returns the elements in the region of an anchor that mention another keyword, each with the
    /// cost of the path to it and sorted by that.
    fn nearby(&mut self, anchor: &Phrase) -> Result<Vec<(u32, ElementId)>> {
        let keywords = self.phrases.keywords.iter();
        let others = keywords.filter(|keyword| !anchor.span.range().contains(&keyword.position));
        let others = others.copied().collect_vec();
        let mut nearby = Vec::new();
        if others.is_empty() {
            return Ok(nearby);
        }
        for (&node, arrival) in &self.region(anchor)?.arrivals {
            let graph = &self.query.generation.graph;
            graph.for_each_element(node, |element| {
                if others.iter().any(|it| it.elements.contains(element.0)) {
                    nearby.push((arrival.cost, element));
                }
            })?;
        }
        nearby.sort_unstable();
        Ok(nearby)
    }

    /// Returns branches from an anchor to phrases of one span, which are likely to cost less than
    /// `max_cost`.
    fn branches(
        &mut self,
        anchor: &Phrase,
        (span, elements): (Span, &RoaringBitmap),
        nearby: &[(u32, ElementId)],
        mut max_cost: u32,
    ) -> Result<Vec<Rc<Branch>>> {
        let region = self.region(anchor)?;
        let graph = &self.query.generation.graph;
        let source_cost =
            |element| u32::from(graph.numbering.source(element) != anchor.source) * cost::SOURCE;
        let mut guesses = Vec::new();
        let of_span = nearby.iter().filter(|(_, it)| elements.contains(it.0));
        for &(path_cost, element) in of_span.take(MAX_NEARBY_GUESSED) {
            let guess = self.phrases.guess(span, element)? + path_cost + source_cost(element);
            guesses.push((guess, element));
        }
        guesses.sort_unstable();
        let mut branches = Vec::new();
        for &(_, element) in guesses.iter().take(MAX_NEARBY) {
            if let Some(phrase) = self.phrases.read(span, element)? {
                let branch = self.branch(anchor, &phrase, region.path_to(phrase.owned.node))?;
                let path_cost: u32 = branch.step_costs.iter().sum();
                let fragment = phrase
                    .fragment_cost()
                    .saturating_sub(anchor.fragment_cost());
                max_cost =
                    max_cost.min(phrase.cost() + fragment + path_cost + source_cost(element));
                branches.push(branch);
            }
        }
        if !self.shortlists.contains_key(&span) {
            let shortlist = self.phrases.shortlist(span, elements, BRANCH_SHORTLIST)?;
            self.shortlists.insert(span, shortlist);
        }
        for (guess, element) in self.shortlists[&span].clone() {
            let is_cheap = |cost| cost + cost::LINK + source_cost(element) < max_cost;
            if branches.iter().all(|it| it.phrase.element != element)
                && is_cheap(guess)
                && let Some(phrase) = self.phrases.read(span, element)?
                && is_cheap(phrase.cost())
                && let Some(path) =
                    region.path_to_centre_of(&*self.region(&phrase)?, self.query.d_max)
            {
                branches.push(self.branch(anchor, &phrase, path)?);
            }
        }
        Ok(branches)
    }

    /// Prices the path from an anchor to a phrase.
    fn branch(&mut self, anchor: &Phrase, phrase: &Rc<Phrase>, path: Path) -> Result<Rc<Branch>> {
        let links = &mut self.phrases.links;
        let mut step_costs = Vec::new();
        for (&from, &to) in path.iter().tuple_windows() {
            let ends = [&anchor.owned, &phrase.owned];
            let is_own = |node| ends.map(|end| end.nodes().contains(&node));
            step_costs.push(match (is_own(from), is_own(to)) {
                ([true, _], [true, _]) | ([_, true], [_, true]) => cost::OWNER_LINK,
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

/// Keeps the cheapest drafts of a beam, and returns them.
fn cheapest(beam: &mut Vec<Draft>) -> &[Draft] {
    beam.sort_by_key(|draft| draft.cost);
    beam.truncate(BEAM);
    beam
}
