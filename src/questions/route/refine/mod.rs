//! Looks for the most meaningful witnesses, and ranks the first plans by them.
//!
//! The join knows only grades and distances. This stage reads texts and predicates, and prices them as `ask`
//! does, which is too costly to do for every witness. So it prices the witnesses of the join's leading plans (`draft`), and
//! drafts others around the best matches of the rarest keyword (`anchors`).
//!
//! A *span* is a sequence of adjacent keywords, and a *phrase* is a span that one text of one element
//! matches. Every witness made here is valid, so the stage changes the order of the plans and what they
//! show, but never their set. Nothing in it depends on `k` or on which postings are stored.

mod anchors;
mod cost;
mod draft;
mod links;
mod phrases;
mod region;
mod words;

use std::ops::Range;

use itertools::Itertools;

use super::Query;
use super::found::Found;
use crate::base::deadline::Interrupt;
use crate::read::generation::NodeReader;
use crate::storage::graph::Searcher;
use anchors::Drafter;
use phrases::Phrases;
use words::KeywordWords;

/// So many of the join's plans are priced again. The join finds them even if `k` is smaller.
pub(super) const LEADING: usize = 5;

/// The keywords from `start` up to but not including `end`, in the order asked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Span {
    start: usize,
    end: usize,
}

impl Span {
    fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// Ranks the join's plans again, and adds those that have a better witness than some of them. `found`
/// is left as it was if the work is interrupted.
pub(super) fn refine<'a>(
    query: &'a Query<'a>,
    nodes: NodeReader<'a>,
    searcher: &mut Searcher<'_>,
    found: &mut Vec<Found>,
) -> Result<(), Interrupt> {
    if found.is_empty() {
        return Ok(());
    }
    let leading = &found[..found.len().min(LEADING)];
    let words = KeywordWords::new(query.generation, &query.keywords)?;
    let mut phrases = Phrases::new(query, &words, nodes);
    let mut best: Vec<Found> = leading
        .iter()
        .map(|plan| draft::repriced(plan, &mut phrases))
        .try_collect()?;
    let costs = best.iter().map(|plan| plan.cost.total());
    let (Some((lowest, highest)), Some(last)) = (costs.minmax().into_option(), leading.last())
    else {
        return Ok(());
    };
    let better = Drafter::new(query, &mut phrases, lowest).better_plans(leading, searcher)?;
    best.extend(better.into_iter().filter(|it| it.cost.total() < highest));
    best.sort_by_key(|plan| plan.cost.total());
    // The later plans keep the join's order. One amount is added to all their costs, so that none is
    // cheaper than a plan before it.
    let surcharge = highest.saturating_sub(last.cost.total());
    let later = found.drain(leading.len()..).update(|plan| {
        plan.cost.matches += surcharge;
    });
    best.extend(later);
    *found = best
        .into_iter()
        .unique_by(|plan| plan.sources.clone())
        .collect();
    Ok(())
}
