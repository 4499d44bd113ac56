//! Chooses the matches that the search starts from.
//!
//! KS gives the elements that mention all the words of a run. If they are too many to read, the
//! likeliest are read: those with the shortest names, and among those the best linked.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::context::Context;
use super::cost::{self, Cost};
use super::cuts::lower;
use super::held::Unread;
use super::matches::{TextMatch, TextOrigin};
use super::meanings::Usage;
use super::question::{WordSet, ends, positions, run};
use super::tree::{TermMatch, Tree};
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::Grade;
use crate::storage::shard::Resource;

/// How many elements are read for one run of words.
#[derive(Clone, Copy)]
struct Allowance {
    /// Those that KS says have the words in a name.
    names: usize,
    /// The others, which are read whole.
    texts: usize,
    /// Further others, which count only if they have the words in an alias.
    aliases: usize,
}

/// For the longest run that has the query's rarest word.
const RAREST: Allowance = Allowance {
    names: 200,
    texts: 30,
    aliases: 300,
};
/// For any other run that no longer one contains.
const LONGEST: Allowance = Allowance {
    names: 40,
    texts: 4,
    aliases: 60,
};
/// For a run within a longer one, which is seldom what was meant.
const CONTAINED: Allowance = Allowance {
    names: 16,
    texts: 2,
    aliases: 24,
};
/// A run that at most so many elements mention has them all read.
const FEW: u64 = 32;
/// A run that more elements mention than this is read only in the sources that connect it.
const MIN_PRUNED: u64 = 500;
/// The best linked elements are chosen from at most this many.
const MAX_RANKED: usize = 10_000;
/// Trees grow from so many members of one class, and from four times as many in all.
const MAX_GROWING_MEMBERS: usize = 50;
/// A class has at most this many members as seeds.
const MAX_MEMBERS: usize = 1000;

/// The trees that the search starts with.
#[derive(Default)]
pub(super) struct Seeds {
    pub trees: Vec<Tree>,
    /// For each run of required words that some element mentions, the least that a match costs.
    pub floors: HashMap<WordSet, Cost>,
}

impl Context<'_> {
    pub(super) fn seeds(&mut self, deadline: Deadline<'_>) -> Result<Seeds, Interrupt> {
        let question = self.question;
        let mut seeds = Seeds::default();
        let runs = self.runs();
        let rare = self.rarest;
        let rarest = rare.map_or(0, |position| 1 << position);
        let mut nodes = Vec::new();
        let mut seen = HashSet::default();
        for (words, elements) in &runs {
            deadline.check()?;
            // A match that is not read here may still be found beside a tree, so its floor stays low.
            seeds.floors.insert(*words, cost::SPAN);
            if words & !question.weak == 0 {
                continue;
            }
            let others = runs.iter().map(|(other, _)| other);
            let mut longer = others.filter(|&other| other != words && other & words == *words);
            let is_longest = longer.clone().next().is_none();
            let is_contained = longer.any(|other| other & !words & !self.meanings.words != 0);
            let allowance = match (is_contained, is_longest && words & rarest != 0) {
                (true, _) => CONTAINED,
                (false, true) => RAREST,
                (false, false) => LONGEST,
            };
            let is_common = !is_contained && words & rarest == 0 && elements.len() > MIN_PRUNED;
            let rarest_of_run =
                positions(*words).min_by_key(|&at| self.forms.mentions[at].plain.len());
            let connected = match rare.zip(rarest_of_run).filter(|_| is_common) {
                Some((rare, common)) => self.connected_elements(rare, common)?,
                None => None,
            };
            let pruned = connected.map(|connected| connected & elements);
            let (chosen, unread) =
                self.choose(*words, pruned.as_ref().unwrap_or(elements), allowance)?;
            let is_pruned = pruned.is_some_and(|pruned| pruned.len() < elements.len());
            match if is_pruned { Some(0) } else { unread } {
                Some(doubt) => {
                    let mut elements = elements.clone();
                    for &node in &chosen {
                        let graph = &self.nodes.generation.graph;
                        graph.for_each_element(node, |it| _ = elements.remove(it.0))?;
                    }
                    self.held.unread.push(Unread {
                        words: *words,
                        cost: cost::SPAN + doubt,
                        elements,
                    });
                }
                None => _ = seeds.floors.insert(*words, Cost::MAX),
            }
            for node in chosen {
                nodes.extend(
                    self.owners(node)?
                        .into_iter()
                        .filter(|&owner| seen.insert(owner)),
                );
            }
        }
        let mut matches = self.identifiers()?;
        for node in nodes {
            deadline.check()?;
            matches.extend(self.matches.of(node)?.iter().cloned());
        }
        for text in &matches {
            lower(&mut seeds.floors, text.words & question.required, text.cost);
        }
        seeds.floors.retain(|_, floor| *floor < Cost::MAX);
        seeds.trees = self.trees_of(matches)?;
        seeds.trees.extend(self.members()?);
        Ok(seeds)
    }

    /// Each run of required words that some elements mention, with those elements.
    fn runs(&self) -> Vec<(WordSet, RoaringBitmap)> {
        let required = self.question.required;
        let mentions = &self.forms.mentions;
        let mut runs = Vec::new();
        for first in positions(required) {
            runs.push((1 << first, mentions[first].plain.clone()));
            let mut common = mentions[first].all.clone();
            for last in positions(required).filter(|&last| last > first) {
                common &= &mentions[last].all;
                runs.push((run(first, last) & required, common.clone()));
            }
        }
        runs.retain(|(words, elements)| {
            !elements.is_empty() && self.question.keeps_phrases(*words)
        });
        runs
    }

    /// Chooses which of the elements that mention a run are read. If some are left out, it also gives
    /// the least doubt that a match of one of those can have.
    fn choose(
        &mut self,
        words: WordSet,
        elements: &RoaringBitmap,
        allowance: Allowance,
    ) -> Result<(Vec<NodeId>, Option<Cost>)> {
        if elements.len() <= FEW {
            return Ok((self.best_linked(elements, FEW as usize)?, None));
        }
        let mut chosen = Vec::new();
        let mut rest = elements.clone();
        let mut doubts = Vec::new();
        let shortest = Grade::of_name(words.count_ones() as usize).index();
        for grade in shortest..4 {
            let graded =
                positions(words).map(|position| &self.forms.mentions[position].in_names[grade]);
            let named = graded.fold(rest.clone(), |named, graded| named & graded);
            let room = allowance.names - chosen.len();
            if named.len() > room as u64 {
                doubts.push(if grade == shortest {
                    0
                } else {
                    cost::SPARE_STOP_WORD
                });
            }
            chosen.extend(self.best_linked(&named, room)?);
            rest -= named;
        }
        let others = self.best_linked(&rest, allowance.texts + allowance.aliases)?;
        if rest.len() > others.len() as u64 {
            doubts.push(cost::IN_PART);
        }
        for (rank, node) in others.into_iter().enumerate() {
            if rank < allowance.texts || self.matches.is_named_with(node, words)? {
                chosen.push(node);
            } else {
                doubts.push(cost::OTHER_TEXT);
            }
        }
        Ok((chosen, doubts.into_iter().min()))
    }

    /// The nodes of up to `count` elements, those with the most links first.
    fn best_linked(&self, elements: &RoaringBitmap, count: usize) -> Result<Vec<NodeId>> {
        let sampled = if count == 0 { 0 } else { MAX_RANKED };
        self.nodes.best_linked(elements.iter().take(sampled), count)
    }

    /// The things that a node's texts describe: the node itself, or those that it is a part of.
    pub(super) fn owners(&self, node: NodeId) -> Result<Vec<NodeId>> {
        let (owners, is_cut) = self.nodes.all_owners(node)?;
        if is_cut {
            let words = self.matches.mentioned_by(node)?;
            self.forms.cuts.note(words, cost::SPAN + cost::IN_PART);
        }
        Ok(owners)
    }

    /// The matches of the parts of the query that are IRIs, CURIEs or local names.
    pub(super) fn identifiers(&self) -> Result<Vec<Rc<TextMatch>>> {
        let mut found = Vec::new();
        for &(words, typed) in &self.question.identifiers {
            // A bare code could as well be a name, and a name is then the likelier.
            let doubt = if typed.contains(':') {
                0
            } else {
                4 * cost::IDENTIFIER
            };
            for node in self.nodes.identified(typed)? {
                found.push(Rc::new(TextMatch {
                    node,
                    source: self.nodes.first_element(node)?.0,
                    origin: TextOrigin::Identifier,
                    path: Default::default(),
                    role: Role::Identifier,
                    words,
                    cost: cost::SPAN + doubt,
                    doubt,
                    is_exact_name: true,
                    is_plural: false,
                    range: 0..0,
                }));
            }
        }
        Ok(found)
    }

    /// The members of the classes that the query names, if it may name nothing but classes and relations.
    pub(super) fn members(&mut self) -> Result<Vec<Tree>> {
        let question = self.question;
        let mut trees = Vec::new();
        // A word that no source has is left out by every answer, so it rules no member out.
        let telling = question.required & !question.weak & !self.unknown_words();
        if telling & !self.meanings.words != 0 {
            return Ok(trees);
        }
        // The first class is what is asked for, or else the last one is what it is asked of.
        let (first, last) = ends(telling);
        let outermost = [first, last].into_iter().dedup().filter(|_| telling != 0);
        let terms = outermost.flat_map(|position| self.meanings.terms_for(1 << position));
        for term in terms.unique().collect_vec() {
            let schema = self.nodes.schema;
            let meanings = self.meanings.of(term, Usage::Class)?;
            let exact = meanings
                .iter()
                .filter(|meaning| meaning.cost <= cost::SCHEMA_MATCH + cost::SYNONYM);
            let Some(&meaning) = exact.max_by_key(|meaning| meaning.words.count_ones()) else {
                continue;
            };
            let sources = schema.class_in(term)?.map(|(source, _)| source);
            for source in sources.filter(|&source| self.nodes.scope.has(source)) {
                let shard = self.nodes.generation.shard(source)?;
                let Some(type_id) = shard.find(&Resource::Iri(schema.iri(term)?))? else {
                    continue;
                };
                let mut growing = 0..MAX_GROWING_MEMBERS;
                let room = MAX_MEMBERS.saturating_sub(trees.len());
                for member in shard.first_instances(type_id, room + 1)? {
                    let class = TermMatch {
                        meaning,
                        usage: Usage::Class,
                        term: Some(term),
                        source,
                    };
                    let mut tree = self.start_as_member(self.nodes.node(source, member)?, class);
                    if trees.len() == MAX_MEMBERS {
                        self.forms.cuts.note(tree.state.words, tree.cost);
                        break;
                    }
                    tree.state.can_grow =
                        growing.next().is_some() && trees.len() < 4 * MAX_GROWING_MEMBERS;
                    self.held.hold_unless_growing(&tree);
                    trees.push(tree);
                }
            }
        }
        Ok(trees)
    }
}
