//! Starts trees at the members of a class, for a query that names nothing else.

use std::cmp::Reverse;

use itertools::Itertools;

use super::context::Context;
use super::cost;
use super::meanings::{Meaning, Usage};
use super::tree::{TermMatch, Tree};
use crate::base::deadline::Interrupt;
use crate::base::ids::SchemaId;
use crate::questions::matches::{WordSet, ends};

/// Trees grow from so many members of one class in one source, and from four times as many in all.
const MAX_GROWING_MEMBERS: usize = 50;
/// At most this many members are seeds.
const MAX_MEMBERS: usize = 1000;
/// For one word, at most this many classes and predicates are priced.
const MAX_TERMS: usize = 512;

impl Context<'_> {
    /// The members of the classes that the query names, if it may name nothing but classes and relations.
    pub(super) fn members(&mut self) -> Result<Vec<Tree>, Interrupt> {
        let question = self.question;
        let mut trees = Vec::new();
        // A word that no source has is left out by every answer, so it rules no member out.
        let telling = question.required & !question.weak & !self.unknown_words();
        if telling == 0 || telling & !self.meanings.words != 0 {
            return Ok(trees);
        }
        let schema = self.nodes.schema;
        for (meaning, term) in self.named_classes(telling)? {
            let sources = schema.class_in(term)?;
            for (source, type_id) in sources.filter(|it| self.nodes.scope.has(it.0)) {
                self.deadline.check()?;
                let class = TermMatch {
                    meaning,
                    usage: Usage::Class,
                    term: Some(term),
                    source,
                };
                let shard = self.nodes.generation.shard(source)?;
                let members = shard.first_instances(type_id, MAX_MEMBERS + 1 - trees.len())?;
                for (rank, member) in members.into_iter().enumerate() {
                    if trees.len() == MAX_MEMBERS {
                        self.note_members_left_out(telling);
                        return Ok(trees);
                    }
                    let mut tree = self.start_as_member(self.nodes.node(source, member)?, class);
                    if rank >= MAX_GROWING_MEMBERS || trees.len() >= 4 * MAX_GROWING_MEMBERS {
                        self.held.members.push(tree.clone());
                        tree.state.can_grow = false;
                    }
                    trees.push(tree);
                }
            }
        }
        Ok(trees)
    }

    /// The classes that the first or the last of the `telling` words names well, the likeliest first. The first
    /// class is what is asked for, or else the last one is what it is asked of.
    fn named_classes(&mut self, telling: WordSet) -> Result<Vec<(Meaning, SchemaId)>, Interrupt> {
        let (first, last) = ends(telling);
        let mut classes = Vec::new();
        for position in [first, last].into_iter().dedup() {
            let mut terms = self
                .meanings
                .likeliest_terms(position, telling, MAX_TERMS + 1)?;
            if terms.len() > MAX_TERMS {
                terms.pop();
                self.note_members_left_out(telling);
            }
            let start = classes.len();
            for term in terms {
                self.deadline.check()?;
                if self.nodes.schema.class_in(term)?.next().is_none() {
                    continue;
                }
                let meanings = self.meanings.of(term, Usage::Class)?;
                let exact = meanings
                    .iter()
                    .filter(|meaning| meaning.cost <= cost::SCHEMA_MATCH + cost::SYNONYM);
                let longest = exact.max_by_key(|meaning| meaning.words.count_ones());
                classes.extend(longest.map(|&meaning| (meaning, term)));
            }
            classes[start..]
                .sort_by_key(|&(it, term)| (Reverse(it.words.count_ones()), it.cost, term));
        }
        Ok(Vec::from_iter(classes.into_iter().unique_by(|it| it.1)))
    }

    fn note_members_left_out(&self, words: WordSet) {
        self.note_cut(words, cost::SPAN + cost::ALL_MEMBERS + cost::SCHEMA_MATCH);
    }
}
