//! Finds the matches of each run of the query's words.
//!
//! This stage knows nothing of trees. KS gives the elements that mention all the words of a run. If they are
//! too many to read, the likeliest are read: those whose names are short and whose things are well known.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::cost::{self, Cost};
use super::finder::{Depth, MatchFinder};
use super::forms::Forms;
use super::question::Question;
use super::sources::Connections;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::questions::matches::{
    QueryWords, TextMatch, TextOrigin, WordSet, lower, positions, run,
};
use crate::read::generation::{NodeReader, even_sample};

/// How many elements are read for one run of words.
#[derive(Clone, Copy)]
struct Allowance {
    /// Those that have the words in a name, an alias or an identifier.
    names: usize,
    /// The others.
    texts: usize,
}

/// For the longest run that has the query's rarest word.
const RAREST: Allowance = Allowance {
    names: 120,
    texts: 30,
};
/// For any other run that no longer one contains.
const LONGEST: Allowance = Allowance {
    names: 24,
    texts: 4,
};
/// For a run within a longer one, which is seldom what was meant.
const CONTAINED: Allowance = Allowance {
    names: 10,
    texts: 2,
};
/// A run that at most so many elements mention has them all read.
const FEW: u64 = 32;
/// A run that more elements mention than this is read only in the sources that connect it.
const MIN_PRUNED: u64 = 500;
/// For each element that may be read, at most so many are looked at to choose it.
const LOOKED_AT: usize = 32;
/// The elements that a run has left unread are listed if they are at most so many.
pub(super) const MAX_UNREAD: u64 = 100;

/// What the texts of the index have of a query.
#[derive(Default)]
pub(super) struct RunMatches {
    /// The matches by their runs. Those of one run come cheapest first.
    matches: Vec<Rc<TextMatch>>,
    /// For each run of required words that has a match, the least that one costs.
    pub floors: HashMap<WordSet, Cost>,
    pub unread: Vec<Unread>,
    /// The long descriptions are read only when a match in one could matter.
    pub postponed: Vec<Postponed>,
}

/// A thing whose long descriptions may have a run of words, with the least that such a match costs.
#[derive(Clone, Copy)]
pub(super) struct Postponed {
    pub node: NodeId,
    pub words: WordSet,
    pub cost: Cost,
}

/// The few elements that mention a run of words and were not read, with the least that a match of one can cost.
pub(super) struct Unread {
    pub words: WordSet,
    pub cost: Cost,
    pub elements: RoaringBitmap,
}

impl RunMatches {
    pub(super) fn new(mut matches: Vec<Rc<TextMatch>>, required: WordSet) -> Self {
        matches.sort_by_key(|text| (text.words, text.cost, text.node));
        let mut floors = HashMap::default();
        for of_run in matches.chunk_by(|a, b| a.words == b.words) {
            lower(&mut floors, of_run[0].words & required, of_run[0].cost);
        }
        Self {
            matches,
            floors,
            unread: Vec::new(),
            postponed: Vec::new(),
        }
    }

    /// The matches of each run that has any, cheapest first.
    pub(super) fn by_run(&self) -> impl Iterator<Item = &[Rc<TextMatch>]> {
        self.matches.chunk_by(|a, b| a.words == b.words)
    }
}

/// Chooses and reads the elements of one query.
pub(super) struct RunReader<'r, 'a> {
    pub question: &'r Question<'a>,
    pub forms: &'r Forms<'a>,
    pub nodes: NodeReader<'a>,
    pub finder: &'r mut MatchFinder<'a>,
    pub connections: &'r mut Connections<'a>,
    /// The position of the word that says most.
    pub rarest: Option<usize>,
    /// The words that may mean a class or a relation.
    pub term_words: WordSet,
    pub deadline: Deadline<'r>,
}

impl<'r> RunReader<'r, '_> {
    pub(super) fn read(mut self) -> Result<RunMatches, Interrupt> {
        let runs = self.runs()?;
        let all = Vec::from_iter(runs.iter().map(|&(words, _)| words));
        let mut matches = self.identifiers()?;
        let mut unread = Vec::new();
        let mut postponed = Vec::new();
        let mut open_runs = Vec::new();
        let mut seen = HashSet::default();
        for &(words, ref elements) in &runs {
            if words & !self.question.weak == 0 {
                open_runs.push(words);
                continue;
            }
            let (chosen, doubt) = self.choose(words, elements, &all)?;
            for element in chosen.iter().map(ElementId) {
                self.deadline.check()?;
                let node = self.nodes.generation.graph.node(element)?;
                for owner in self.finder.owners(node)? {
                    if seen.insert(owner) {
                        matches.extend(self.finder.of(owner, Depth::ShortTexts)?.iter().cloned());
                        self.postpone(owner, &all, &mut postponed)?;
                    }
                }
            }
            let Some(cost) = doubt.map(|doubt| cost::SPAN + doubt) else {
                continue;
            };
            open_runs.push(words);
            if elements.len() <= chosen.len() + MAX_UNREAD {
                let elements = &**elements - chosen;
                unread.push(Unread {
                    words,
                    cost,
                    elements,
                });
            } else {
                self.forms.words.cuts.note(words, cost);
            }
        }
        let mut found = RunMatches::new(matches, self.question.required);
        for it in &postponed {
            lower(&mut found.floors, it.words, it.cost);
        }
        found.unread = unread;
        found.postponed = postponed;
        // A match that was not read may still be found beside a tree. The likeliest were read, so it is taken
        // to be no better than the best of those.
        for words in open_runs {
            let floor = found.floors.entry(words).or_insert(cost::SPAN);
            if words & !self.question.weak == 0 {
                *floor = cost::SPAN;
            }
        }
        Ok(found)
    }

    /// Notes each of `all` the runs that the long descriptions of a thing may have.
    fn postpone(&mut self, node: NodeId, all: &[WordSet], into: &mut Vec<Postponed>) -> Result<()> {
        let possible = self.finder.in_long_texts(node)?;
        if possible != 0 {
            let cost = cost::SPAN + cost::LONG_TEXT + self.finder.obscurity(node)?;
            let runs = all.iter().filter(|&&words| words & !possible == 0);
            into.extend(runs.map(|&words| Postponed { node, words, cost }));
        }
        Ok(())
    }

    /// Each run of required words that some elements mention, with those elements.
    fn runs(&self) -> Result<Vec<(WordSet, Cow<'r, RoaringBitmap>)>, Interrupt> {
        let required = self.question.required;
        let mentions = &self.forms.mentions;
        let mut runs = Vec::new();
        for first in positions(required) {
            let own = &mentions[first];
            runs.push((1 << first, Cow::Borrowed(&own.plain)));
            let mut common = [&own.plain, &own.as_typo].map(Cow::Borrowed).to_vec();
            for last in positions(required).filter(|&last| last > first) {
                self.deadline.check()?;
                let mut longer = RoaringBitmap::new();
                for elements in &common {
                    longer |= &**elements & &mentions[last].plain;
                    longer |= &**elements & &mentions[last].as_typo;
                }
                runs.push((run(first, last) & required, Cow::Owned(longer.clone())));
                common = vec![Cow::Owned(longer)];
            }
        }
        runs.retain(|(words, elements)| {
            !elements.is_empty() && self.question.keeps_phrases(*words)
        });
        Ok(runs)
    }

    /// Chooses which of the elements that mention one of `all` the runs are read. If some are left out, it also
    /// gives the least doubt that a match of one of those can have.
    fn choose(
        &mut self,
        words: WordSet,
        elements: &RoaringBitmap,
        all: &[WordSet],
    ) -> Result<(RoaringBitmap, Option<Cost>), Interrupt> {
        self.deadline.check()?;
        if elements.len() <= FEW {
            return Ok((elements.clone(), None));
        }
        let has_rarest = self.rarest.is_some_and(|at| words >> at & 1 == 1);
        let mut longer = all.iter().filter(|&&it| it != words && it & words == words);
        let is_longest = longer.clone().next().is_none();
        let is_contained = longer.any(|other| other & !words & !self.term_words != 0);
        let allowance = match (is_contained, is_longest && has_rarest) {
            (true, _) => CONTAINED,
            (false, true) => RAREST,
            (false, false) => LONGEST,
        };
        let is_common = !is_contained && !has_rarest && elements.len() > MIN_PRUNED;
        let rarest_of_run = positions(words).min_by_key(|&at| self.forms.mentions[at].plain.len());
        let connected = match self.rarest.zip(rarest_of_run).filter(|_| is_common) {
            Some((rare, common)) => self.connections.elements(rare, common)?,
            None => None,
        };
        let pruned = connected.map(|connected| connected & elements);
        let (chosen, doubt) =
            self.likeliest(words, pruned.as_ref().unwrap_or(elements), allowance)?;
        let is_pruned = pruned.is_some_and(|pruned| pruned.len() < elements.len());
        Ok((chosen, if is_pruned { Some(0) } else { doubt }))
    }

    /// The likeliest of some elements that mention a run, and the least doubt of any that are left out.
    fn likeliest(
        &self,
        words: WordSet,
        elements: &RoaringBitmap,
        allowance: Allowance,
    ) -> Result<(RoaringBitmap, Option<Cost>)> {
        if elements.len() <= FEW {
            return Ok((elements.clone(), None));
        }
        let typed = &self.forms.words.typed;
        let mut chosen = RoaringBitmap::new();
        let mut doubt = cost::OTHER_TEXT;
        let mut room = allowance.names;
        let names = self
            .nodes
            .names_with(typed, words, QueryWords::cheapest_first(words))?;
        for (rank, name) in names.enumerate() {
            let element = name?.element.0;
            if room == 0 || rank == LOOKED_AT * allowance.names {
                doubt = 0;
                break;
            }
            if elements.contains(element) && chosen.insert(element) {
                room -= 1;
            }
        }
        let mentions = positions(words).map(|at| &self.forms.mentions[at]);
        let unnamed = mentions.clone().fold(None, |all, mentions| {
            Some(&mentions.unnamed & all.as_ref().unwrap_or(elements))
        });
        let unnamed = unnamed.unwrap_or_default();
        let room = room.max(allowance.texts);
        self.add_best_known(&unnamed, room, &mut chosen)?;
        self.add_best_known(elements, allowance.texts, &mut chosen)?;
        if unnamed.len() > room as u64
            || mentions.into_iter().all(|it| !it.in_local_names.is_empty())
        {
            doubt = doubt.min(cost::LOCAL_NAME);
        }
        let has_unread = chosen.len() < elements.len();
        Ok((chosen, has_unread.then_some(doubt)))
    }

    /// Adds up to `count` more of some elements to those `chosen`: those of the best known nodes.
    fn add_best_known(
        &self,
        elements: &RoaringBitmap,
        count: usize,
        chosen: &mut RoaringBitmap,
    ) -> Result<()> {
        let graph = &self.nodes.generation.graph;
        let mut ranked = Vec::new();
        for element in even_sample(elements, (LOOKED_AT * count) as u64) {
            if !chosen.contains(element.0) {
                ranked.push((
                    Reverse(self.nodes.card(graph.node(element)?)?.prominence),
                    element.0,
                ));
            }
        }
        chosen.extend(ranked.into_iter().k_smallest_relaxed(count).map(|it| it.1));
        Ok(())
    }

    /// The matches of the parts of the query that are IRIs, CURIEs or local names.
    fn identifiers(&self) -> Result<Vec<Rc<TextMatch>>, Interrupt> {
        let mut found = Vec::new();
        for &(words, typed) in &self.question.identifiers {
            self.deadline.check()?;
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
                    has_other_marks: false,
                    is_plural: false,
                    slots: 0..0,
                }));
            }
        }
        Ok(found)
    }
}
