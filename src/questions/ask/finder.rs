//! Finds the texts of a thing that match the query.
//!
//! The texts of a thing include those of its *parts*: the structural nodes that it links to, such as
//! its SKOS-XL labels, its titles and the time span of its production.

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cost::{self, Cost};
use super::forms::Forms;
use super::vicinity::{MAX_OUTGOING, MAX_PART_LINKS, Reach, Vicinity};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::questions::matches::{Holder, TextFinder, TextMatch, WordSet, those_of};
use crate::read::generation::{Edge, NodeReader};

/// The cheapest match of a thing for each run of words, in the order of the runs.
pub(super) type ThingMatches = Rc<[Rc<TextMatch>]>;

/// Which texts of a node are read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Depth {
    /// Its own names and identifiers.
    Names,
    /// All that it and its parts have, but for long descriptions.
    ShortTexts,
    AllTexts,
}

/// What the texts of a node have been found to have.
#[derive(Default)]
struct Found {
    matches: Vec<TextMatch>,
    /// The words that may be in a run of a long text which was not read.
    in_long_texts: WordSet,
}

/// Finds the matches of things, and remembers them for the rest of the query.
pub(super) struct MatchFinder<'a> {
    nodes: NodeReader<'a>,
    forms: &'a Forms<'a>,
    texts: TextFinder<'a>,
    pub vicinity: Vicinity<'a>,
    known: HashMap<(NodeId, Depth), (ThingMatches, WordSet)>,
    none: ThingMatches,
}

impl<'a> MatchFinder<'a> {
    pub(super) fn new(forms: &'a Forms<'a>, nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            forms,
            texts: TextFinder::new(&forms.words, nodes),
            vicinity: Vicinity::new(forms, nodes),
            known: HashMap::default(),
            none: Rc::default(),
        }
    }

    /// The matches in some of the texts of a node.
    pub(super) fn of(&mut self, node: NodeId, depth: Depth) -> Result<ThingMatches> {
        if depth == Depth::AllTexts && self.in_long_texts(node)? == 0 {
            return self.of(node, Depth::ShortTexts);
        }
        Ok(self.find(node, depth)?.0)
    }

    /// The words of which the long descriptions of a node may have a run that its other texts lack.
    pub(super) fn in_long_texts(&mut self, node: NodeId) -> Result<WordSet> {
        Ok(self.find(node, Depth::ShortTexts)?.1)
    }

    /// The length of all the descriptions that have been cut into words.
    pub(super) fn bytes_read(&self) -> usize {
        self.texts.bytes_read
    }

    /// What a node costs for being little known, or out of use.
    pub(super) fn obscurity(&self, node: NodeId) -> Result<Cost> {
        Ok(cost::of_thing(&self.nodes.card(node)?))
    }

    /// The things that a node's texts describe: the node itself, or those that it is a part of.
    pub(super) fn owners(&mut self, node: NodeId) -> Result<Vec<NodeId>> {
        let (owners, is_cut) = self.nodes.all_owners(node)?;
        if is_cut {
            let all = &self.forms.words;
            let words = self.vicinity.mentioned_by(node, all.required)?;
            all.cuts.note(words, cost::SPAN + cost::IN_PART);
        }
        Ok(owners)
    }

    fn find(&mut self, node: NodeId, depth: Depth) -> Result<(ThingMatches, WordSet)> {
        if let Some(known) = self.known.get(&(node, depth)) {
            return Ok(known.clone());
        }
        let mut found = Found::default();
        self.add_own(node, depth, &Holder::itself(node), &mut found)?;
        let required = self.forms.words.required;
        if depth != Depth::Names
            && self.nodes.card(node)?.has_parts
            && self.vicinity.may_surround(node, required, Reach::Parts)?
        {
            self.add_parts(node, depth, &mut Vec::new(), &mut found)?;
        }
        let mut matches = found.matches;
        let matches = if matches.is_empty() {
            Rc::clone(&self.none)
        } else {
            let obscurity = self.obscurity(node)?;
            matches.sort_unstable_by_key(|one| one.words);
            matches.iter_mut().for_each(|one| one.cost += obscurity);
            matches.into_iter().map(Rc::new).collect()
        };
        let entry = self.known.entry((node, depth));
        Ok(entry.or_insert((matches, found.in_long_texts)).clone())
    }

    /// Adds the matches of the parts that lie beyond the end of `path`.
    fn add_parts(
        &mut self,
        owner: NodeId,
        depth: Depth,
        path: &mut Vec<Edge>,
        found: &mut Found,
    ) -> Result<()> {
        let node = path.last().map_or(owner, |edge| edge.to);
        for (rank, edge) in self.nodes.outgoing(node)?.into_iter().enumerate() {
            if edge.to == owner || !self.nodes.schema.is_structural(edge.to)? {
                continue;
            }
            if rank >= MAX_OUTGOING {
                self.forms.words.note_any_run(cost::IN_PART);
                break;
            }
            // A part of a part, such as the time span of a production, does not name the thing.
            let role = if path.is_empty() {
                self.nodes.role(&edge)?
            } else {
                Role::Other
            };
            if role == Role::Administrative {
                continue;
            }
            path.push(edge);
            let holder = Holder { owner, path, role };
            self.add_own(edge.to, depth, &holder, found)?;
            // The parts of a name, such as the first name, have no words that the name lacks.
            if path.len() < MAX_PART_LINKS
                && role > Role::Identifier
                && self.nodes.card(edge.to)?.has_parts
            {
                self.add_parts(owner, depth, path, found)?;
            }
            path.pop();
        }
        Ok(())
    }

    /// Adds the matches in the literals and the local name of one node.
    fn add_own(
        &mut self,
        node: NodeId,
        depth: Depth,
        holder: &Holder<'_>,
        found: &mut Found,
    ) -> Result<()> {
        let forms = self.forms;
        let mut mentioning = SmallVec::<[(ElementId, WordSet); 4]>::new();
        let graph = &self.nodes.generation.graph;
        graph.for_each_element(node, |element| {
            let words = forms.mentioned_by(element, forms.words.required);
            if words != 0 {
                mentioning.push((element, words));
            }
        })?;
        let mut in_names = 0;
        for &(element, _) in &mentioning {
            in_names |= self.texts.add_names(element, holder, &mut found.matches)?;
        }
        let mut described = in_names;
        let mut with_local_name = None;
        for &(element, words) in &mentioning {
            let is_local = |at: usize| {
                let mentions = &forms.mentions[at];
                mentions.in_local_names.contains(element.0) || mentions.unnamed.contains(element.0)
            };
            let local = those_of(words & !in_names, is_local);
            with_local_name = with_local_name.or((local != 0).then_some(element));
            // Descriptions are long, and are no use for words that a name or a class has.
            let is_plain = |at: usize| forms.mentions[at].plain.contains(element.0);
            let missing = those_of(words & !described & !local, is_plain);
            if depth == Depth::Names || missing == 0 {
                continue;
            }
            let mut long = Vec::new();
            let matches = &mut found.matches;
            described |= self
                .texts
                .add_short_texts(element, holder, matches, &mut long)?;
            let missing = missing & !described;
            if depth == Depth::AllTexts {
                self.texts.add_long_texts(&long, holder, missing, matches)?;
            } else if missing != 0 && !long.is_empty() {
                found.in_long_texts |= words;
            }
        }
        if let Some(element) = with_local_name
            && holder.path.is_empty()
            && !self.has_name(node)?
        {
            self.texts
                .add_local_name(element, holder, &mut found.matches)?;
        }
        Ok(())
    }

    /// Whether some source in scope gives a node a name that is no mere alias.
    fn has_name(&self, node: NodeId) -> Result<bool> {
        let numbering = &self.nodes.generation.graph.numbering;
        for (source, resource) in self.nodes.elements(node)? {
            for name in self.nodes.names_of(numbering.element(source, resource))? {
                if name.role <= Role::Name {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
