//! Decides whether a limit has cost a page any answer.
//!
//! What a limit left out is harmless if its lower bound is above the last answer. If little else was left out,
//! the search goes on through that without its limits, and the page is complete if no further answer turns up.
//! That happens after the page is made, so that the order of answers does not depend on its size.

use std::rc::Rc;

use super::{Ranked, Search};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::questions::ask::cost::{self, Cost};
use crate::questions::ask::runs::{MAX_UNREAD, Unread};
use crate::questions::ask::tree::Tree;
use crate::questions::matches::WordSet;

/// An audit gives up rather than look at more links and trees than this.
const MAX_WORK: usize = 3000;

impl Search<'_, '_> {
    /// Whether every answer that is within the margin, and costs at most `cost`, has been found. It ends the
    /// search, which must have given all its answers below that cost.
    pub(in crate::questions::ask) fn is_complete_up_to(&mut self, cost: Cost) -> Result<bool> {
        self.limit = self.limit.min(cost);
        if self.is_stopped || self.has_cut_within_limit() {
            return Ok(false);
        }
        let mut unread = std::mem::take(&mut self.context.held.unread);
        unread.retain(|it| self.is_match_within_limit(it.words, it.cost));
        if unread.iter().map(|it| it.elements.len()).sum::<u64>() > MAX_UNREAD {
            return Ok(false);
        }
        for Ranked(_, answer) in std::mem::take(&mut self.answers)
            .into_sorted_vec()
            .iter()
            .rev()
        {
            self.given.entry(answer.identity()).or_insert(answer.cost);
        }
        let trees = self.trees;
        let is_complete = self.finds_nothing_new(&unread)?;
        self.trees = trees;
        Ok(is_complete && !self.is_stopped && !self.has_cut_within_limit())
    }

    fn finds_nothing_new(&mut self, unread: &[Unread]) -> Result<bool> {
        self.is_unlimited = true;
        self.work = 0;
        let mut seeds = std::mem::take(&mut self.context.held.members);
        for text in std::mem::take(&mut self.context.held.matches) {
            if self.is_match_within_limit(text.words, text.cost) {
                self.context.start(&text, true, &mut seeds)?;
            }
        }
        for element in unread.iter().flat_map(|it| &it.elements) {
            let node = self
                .context
                .nodes
                .generation
                .graph
                .node(ElementId(element))?;
            seeds.extend(self.context.growing_from(node)?);
        }
        seeds.into_iter().for_each(|tree| self.offer(tree));
        let mut tips: Vec<Rc<Tree>> = std::mem::take(&mut self.context.held.tips);
        while self.work <= MAX_WORK && self.context.deadline.check().is_ok() {
            if let Some(tree) = tips.pop() {
                if self.is_within_limit(tree.state.words, tree.cost) {
                    self.grow(&tree)?;
                }
            } else if self.front().is_some() {
                self.advance()?;
            } else {
                return Ok(true);
            }
            let mut found = self.answers.drain().map(|it| it.1);
            if found.any(|it| {
                self.given
                    .get(&it.identity())
                    .is_none_or(|&cost| it.cost < cost)
            }) {
                return Ok(false);
            }
        }
        Ok(false)
    }

    fn has_cut_within_limit(&mut self) -> bool {
        let mut cuts = self.context.forms.words.cuts.all().into_iter();
        cuts.any(|(words, cost)| self.is_match_within_limit(words, cost))
    }

    /// The same as [`Self::is_within_limit`], for a match whose trees have not been started. A class beside it
    /// costs less than the bound expects.
    fn is_match_within_limit(&mut self, words: WordSet, cost: Cost) -> bool {
        let has_terms = self.context.meanings.words & !words != 0;
        let rebate = cost::of_those([(has_terms, cost::APPOSED_CLASS_REBATE)]);
        self.is_within_limit(words, cost.saturating_sub(rebate))
    }

    /// Whether a tree of these words and this cost could lead to an answer that is wanted.
    fn is_within_limit(&mut self, words: WordSet, cost: Cost) -> bool {
        cost + self.bounds.after(words).in_any_way <= self.limit
    }
}
