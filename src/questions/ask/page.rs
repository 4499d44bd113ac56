//! Takes one page of answers from a search, and decides how far they can be trusted.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::cost::{self, Cost};
use super::finish::RawAnswer;
use super::options::AskOptions;
use super::present::Presenter;
use super::result::{AskAnswer, MatchKind};
use super::search::Search;
use crate::base::error::{Error, Result};
use crate::storage::schema::ThingId;

/// A rival of the best answer is looked for among so many answers.
const MAX_COMPARED: usize = 12;

/// The most that a confident answer may cost, and be doubted. It is the same for every page.
#[derive(Clone, Copy, Default)]
struct Trust {
    max_cost: Cost,
    max_doubt: Cost,
}

impl Trust {
    /// Compares the first answers of a search, and returns them for the page to begin with. More doubt is
    /// allowed if no answer that reads the query as other things costs nearly as little as the best.
    fn of(search: &mut Search<'_, '_>) -> Result<(Self, VecDeque<RawAnswer>)> {
        let Some(first) = search.next()? else {
            return Ok(Default::default());
        };
        let max_cost = first.cost + cost::CONFIDENT_MARGIN;
        // If the best answer is sure, only those that are as sure are trusted.
        let is_sure = first.doubt <= cost::MAX_DOUBT;
        let mut taken = VecDeque::from([first]);
        let max_doubt = if is_sure || take_rival(search, max_cost, &mut taken)? {
            cost::MAX_DOUBT
        } else {
            cost::MAX_UNRIVALLED_DOUBT
        };
        Ok((
            Self {
                max_cost,
                max_doubt,
            },
            taken,
        ))
    }

    /// Whether an answer that explains every word is very likely what was meant.
    fn covers(self, raw: &RawAnswer) -> bool {
        raw.doubt <= self.max_doubt && raw.cost <= self.max_cost
    }
}

/// Takes further answers until one matches other things than the first does. Returns whether there is such a
/// rival that costs at most `max_cost`.
fn take_rival(
    search: &mut Search<'_, '_>,
    max_cost: Cost,
    taken: &mut VecDeque<RawAnswer>,
) -> Result<bool> {
    let mut things = Vec::new();
    for node in taken[0].matched_nodes() {
        things.extend(search.context.nodes.with_same(node)?);
    }
    while taken.len() < MAX_COMPARED
        && let Some(next) = search.next()?
    {
        let is_close = next.cost <= max_cost;
        let is_other = next.matched_nodes().iter().any(|it| !things.contains(it));
        taken.push_back(next);
        if is_other || !is_close {
            return Ok(is_close);
        }
    }
    Ok(false)
}

/// The best answer of a search.
pub(super) struct Best {
    pub thing: ThingId,
    pub value: Option<String>,
    /// Whether it takes no word as a class or a relation, and leaves out none.
    pub is_named: bool,
    /// Whether it rests on a restriction, a role, a definition or a redirect.
    pub has_idiom: bool,
    /// Whether it is one of the members of a class, of which others are so only by their definitions.
    pub has_defined_members: bool,
}

/// One page of answers.
pub(super) struct Page {
    pub answers: Vec<AskAnswer>,
    /// The best answer of all, on whichever page it is, if it is confident.
    pub best: Option<Best>,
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
    let (trust, mut taken) = Trust::of(search)?;
    let mut rank = 0;
    let mut more = false;
    let mut best = None;
    while let Some(raw) = taken
        .pop_front()
        .map_or_else(|| search.next(), |first| Ok(Some(first)))?
    {
        let context = &mut *search.context;
        let value = raw
            .value
            .map(|value| Ok::<_, Error>(context.literals.read(&value.attribute)?.1.to_owned()));
        let value = value.transpose()?;
        if !given.insert((raw.node, value.clone())) {
            continue;
        }
        if answers.len() == options.k {
            more = true;
            break;
        }
        let same = context.nodes.same(raw.node)?;
        given.extend(same.iter().map(|&node| (node, value.clone())));
        if rank == 0 || rank >= options.offset {
            let answer = Presenter::new(context).answer(&raw, &same, trust.covers(&raw))?;
            if rank == 0 && answer.confident {
                let mut kinds = answer.matches.iter().map(|it| it.kind);
                best = Some(Best {
                    thing: context.nodes.thing(raw.node)?,
                    value,
                    has_idiom: context.idioms.are_in(&raw.tree, context.nodes)?
                        || context.is_redirected(&raw.tree)?,
                    has_defined_members: context.has_defined_members(&raw.tree)?,
                    is_named: answer.unmatched.is_empty()
                        && !kinds.any(|it| matches!(it, MatchKind::Class | MatchKind::Relation)),
                });
            }
            answers.extend((rank >= options.offset).then_some(answer));
        }
        last_cost = raw.cost;
        rank += 1;
    }
    Ok(Page {
        answers,
        best,
        more,
        complete: search.is_complete_up_to(if more { last_cost } else { Cost::MAX })?,
    })
}
