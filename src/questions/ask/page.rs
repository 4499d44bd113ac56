//! Takes one page of answers from a search, and decides how far they can be trusted.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::cost::{self, Cost};
use super::finish::Candidate;
use super::options::AskOptions;
use super::present::Presenter;
use super::result::AskAnswer;
use super::search::Search;
use crate::base::error::{Error, Result};

/// A rival of the best answer is looked for among so many answers.
const MAX_COMPARED: usize = 12;

/// How the best answers to a query compare. It is the same for every page.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    best: Cost,
    /// Whether an answer that reads the query as other things costs little more than the best.
    has_rival: bool,
}

impl Standing {
    /// Compares the first answers of a search, and returns them for the page to begin with.
    fn of(search: &mut Search<'_, '_>) -> Result<(Self, VecDeque<Candidate>)> {
        let Some(first) = search.next()? else {
            return Ok(Default::default());
        };
        let mut standing = Self {
            best: first.cost,
            has_rival: false,
        };
        let mut things = first.matched_nodes();
        let is_sure = first.doubt <= cost::MAX_DOUBT;
        let mut taken = VecDeque::from([first]);
        if is_sure {
            // Only the answers that are as sure are trusted, as if there were a rival.
            return Ok((
                Self {
                    has_rival: true,
                    ..standing
                },
                taken,
            ));
        }
        for node in things.clone() {
            things.extend(search.context.nodes.same(node)?);
        }
        while taken.len() < MAX_COMPARED
            && !standing.has_rival
            && let Some(next) = search.next()?
        {
            let is_close = next.cost <= standing.best + cost::CONFIDENT_MARGIN;
            standing.has_rival = is_close
                && next
                    .matched_nodes()
                    .iter()
                    .any(|node| !things.contains(node));
            taken.push_back(next);
            if !is_close {
                break;
            }
        }
        Ok((standing, taken))
    }

    /// Whether an answer that explains every word is very likely what was meant.
    pub(super) fn trusts(self, candidate: &Candidate) -> bool {
        let max_doubt = if self.has_rival {
            cost::MAX_DOUBT
        } else {
            cost::MAX_UNRIVALLED_DOUBT
        };
        candidate.doubt <= max_doubt && candidate.cost <= self.best + cost::CONFIDENT_MARGIN
    }
}

/// One page of answers.
pub(super) struct Page {
    pub answers: Vec<AskAnswer>,
    /// Whether there is a further answer.
    pub more: bool,
    /// Whether no limit can have cost an answer that belongs on this page or an earlier one.
    pub complete: bool,
}

/// Takes one page of answers from a search. An answer that is the same thing as a better one, with the same
/// value, is passed over.
pub(super) fn page(search: &mut Search<'_, '_>, options: &AskOptions) -> Result<Page> {
    let mut answers = Vec::new();
    let mut given = HashSet::default();
    let mut last_cost = 0;
    let (standing, mut taken) = Standing::of(search)?;
    let mut rank = 0;
    while let Some(candidate) = taken
        .pop_front()
        .map_or_else(|| search.next(), |first| Ok(Some(first)))?
    {
        let context = &mut *search.context;
        let value = candidate
            .value
            .map(|value| Ok::<_, Error>(context.literals.read(&value.attribute)?.1.to_owned()));
        let value = value.transpose()?;
        if !given.insert((candidate.node, value.clone())) {
            continue;
        }
        if answers.len() == options.k {
            return Ok(Page {
                answers,
                more: true,
                complete: search.is_complete_up_to(last_cost)?,
            });
        }
        let same = context.nodes.same(candidate.node)?;
        given.extend(same.iter().map(|&node| (node, value.clone())));
        if rank >= options.offset {
            answers.push(Presenter::new(context).answer(&candidate, &same, standing)?);
        }
        last_cost = candidate.cost;
        rank += 1;
    }
    Ok(Page {
        answers,
        more: false,
        complete: search.is_complete_up_to(Cost::MAX)?,
    })
}
