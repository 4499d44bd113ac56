//! Compares answers of the same score by how well their matches are named.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::spelling::{CompoundNumbers, as_read, spelling_keys};
use crate::language::text::{Symbols, words_in_order};
use crate::read::generation::{NodeReader, Prominence};
use crate::read::proof::Match;

/// How the text of a match fits what was typed. The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// The name is what was typed, with its symbols, whatever the case.
    Exact,
    /// The name has just the typed words, in their order.
    SameOrder,
    /// The name has just the typed words.
    SameWords,
    /// The name has other words too, or the text is an identifier.
    InName,
    /// The words are in the name of one of the node's classes.
    InClass,
    InNote,
}

impl Fit {
    fn of_name(name: &str, typed: &str) -> Self {
        let plain = |text: &str| as_read(text).split_whitespace().join(" ");
        if plain(name) == plain(typed) {
            return Self::Exact;
        }
        let is_respelled = || spelling_keys(name) == spelling_keys(typed);
        let [name, typed] = [name, typed].map(words_in_order);
        if name == typed || is_respelled() {
            Self::SameOrder
        } else if name.iter().sorted().eq(typed.iter().sorted()) {
            Self::SameWords
        } else {
            Self::InName
        }
    }
}

/// How good the matches of an answer are. The fields are in order of weight, and lower is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Quality {
    /// How many matches have the digits of a keyword only as another number, as `2.14` has those of `14.2`.
    other_numbers: u32,
    deprecated: u32,
    /// How many matches have a word only with other symbols than were typed, as `C#` has for `C++`.
    other_symbols: u32,
    /// The sum of the matches' [`Fit`].
    misfit: u32,
    /// How many matches lack a word in any true spelling, as `schon` does for `schoen` and for `schön`.
    misspelt: u32,
    /// The product of the matches' numbers of links, each plus one.
    links: Reverse<u128>,
}

fn has_other_symbols(found: &Match) -> bool {
    let in_text = Symbols::of_typed(&found.text);
    let is_other = |typed: &(String, Symbols)| {
        in_text.iter().any(|it| it.0 == typed.0) && !in_text.contains(typed)
    };
    Symbols::of_typed(&found.keyword).iter().any(is_other)
}

fn is_misspelt(found: &Match) -> bool {
    if found.matched.is_none() && found.keyword.is_ascii() {
        return false;
    }
    let in_text = spelling_keys(&found.text);
    !spelling_keys(&found.keyword)
        .iter()
        .all(|key| in_text.contains(key))
}

/// What counts of a matched node, apart from its text.
#[derive(Clone, Copy, Default)]
struct Standing {
    is_deprecated: bool,
    /// Whether it is a label or an appellation. The other fields are then those of its owner.
    holds_name: bool,
    links: usize,
}

/// Judges the answers of one search, by this index's copies of the sources.
pub(super) struct Judge<'a> {
    nodes: NodeReader<'a>,

    standings: HashMap<NodeId, Standing>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,

            standings: HashMap::default(),
        }
    }

    /// `node_of` finds a match's node in this index, which lacks it if a peer has newer data.
    pub(super) fn quality(
        &mut self,
        matches: &[Match],
        node_of: impl Fn(&str) -> Option<NodeId>,
    ) -> Result<Quality> {
        let mut quality = Quality::default();
        let mut links = 1_u128;
        for found in matches {
            let standing = node_of(&found.node).map(|node| self.standing(node));
            let standing = standing.transpose()?.unwrap_or_default();
            // Keywords that are found in one text are compared with it together.
            let together = matches
                .iter()
                .filter(|other| other.node == found.node && other.text == found.text);
            let typed = together.map(|other| &other.keyword).join(" ");
            quality.misfit += self.fit(found, &typed, standing.holds_name)? as u32;
            let numbers = CompoundNumbers::of(&found.keyword);
            quality.other_numbers += u32::from(!numbers.are_in(&found.text));
            quality.other_symbols += u32::from(has_other_symbols(found));
            quality.misspelt += u32::from(is_misspelt(found));
            quality.deprecated += u32::from(standing.is_deprecated);
            links = links.saturating_mul(standing.links as u128 + 1);
        }
        quality.links = Reverse(links);
        Ok(quality)
    }

    fn fit(&self, found: &Match, typed: &str, holds_name: bool) -> Result<Fit> {
        // A node without literals is named by its IRI.
        let Some(predicate) = &found.predicate else {
            return Ok(Fit::of_name(&found.text.replace('_', " "), typed));
        };
        if predicate == oxrdf::vocab::rdf::TYPE.as_str() {
            return Ok(Fit::InClass);
        }
        let schema = self.nodes.schema;
        let traits = schema.find(predicate)?.map(|id| schema.traits(id));
        Ok(
            match traits.transpose()?.map_or(Role::Other, |it| it.role()) {
                Role::Value if holds_name => Fit::of_name(&found.text, typed),
                role if role.is_naming() => Fit::of_name(&found.text, typed),
                Role::Identifier => Fit::InName,
                _ => Fit::InNote,
            },
        )
    }

    fn standing(&mut self, node: NodeId) -> Result<Standing> {
        if let Some(&known) = self.standings.get(&node) {
            return Ok(known);
        }
        let owner = self.nodes.named_thing(node)?.map(|edge| edge.to);
        let thing = owner.unwrap_or(node);
        let standing = Standing {
            is_deprecated: self.nodes.is_deprecated(thing)?,
            holds_name: owner.is_some(),
            links: self.nodes.prominence(thing, Prominence::Borrowed)?,
        };
        self.standings.insert(node, standing);
        Ok(standing)
    }
}
