//! Compares answers of the same score by how well their matches are named.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::{Lexicon, Role};
use crate::language::text::spelling::{CompoundNumbers, as_read, spelling_keys};
use crate::language::text::{Analyser, words_in_order};
use crate::read::fit::{Aligner, Hit, Typed, first_words};
use crate::read::generation::NodeReader;
use crate::read::proof::Match;
use crate::storage::graph::View;

/// How close the text of a match is to what was typed. The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Closeness {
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

/// How a word of a text stands for a typed one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Same,
    /// It differs only as keyboards do, or by an article.
    Respelled,
    /// The keyword was taken to mean it too.
    Other,
}

fn is_truly_spelled(hit: &Hit<Form>) -> bool {
    hit.is_spelled_out || hit.form == Form::Respelled
}

/// How the text of a match has the typed words.
struct Wording {
    /// How close the text is if it is a name.
    as_name: Closeness,
    has_other_symbols: bool,
    is_misspelt: bool,
}

impl Wording {
    /// Keywords that are found in one text are compared with it together, so this takes all the `matches`.
    fn of(found: &Match, matches: &[Match], lexicon: &Lexicon) -> Result<Self> {
        let together = matches
            .iter()
            .filter(|other| other.node == found.node && other.text == found.text);
        let mut typed = Typed::for_texts(lexicon);
        let mut count = 0;
        let mut own = 0..0;
        for other in together.clone() {
            let first = count;
            count += add_keyword(&mut typed, other)?;
            if std::ptr::eq(other, found) {
                own = first..count;
            }
        }
        // A node without literals is named by its IRI.
        let text = match found.predicate {
            Some(_) => found.text.clone(),
            None => found.text.replace('_', " "),
        };
        let mut aligner = Aligner::new(&typed);
        aligner.read_text(&text, |hit| {
            (hit.form == Form::Same || is_truly_spelled(hit)).then_some(0)
        });
        let fits = aligner.fits(first_words(count), 0);
        let whole = fits.filter(|fit| fit.spare.total() == 0);
        let plain = |text: &str| as_read(text).split_whitespace().join(" ");
        let is_as_typed = || plain(&text) == plain(&together.map(|it| &it.keyword).join(" "));
        let has_other_symbols = |position| {
            let hits = aligner.hits_of(position).filter(|it| it.form == Form::Same);
            hits.map(|hit| hit.has_other_symbols).min() == Some(true)
        };
        let may_be_misspelt = found.matched.is_some() || !found.keyword.is_ascii();
        Ok(Self {
            as_name: match whole.map(|fit| fit.displaced).min() {
                Some(0) if is_as_typed() => Closeness::Exact,
                Some(0) => Closeness::SameOrder,
                Some(_) => Closeness::SameWords,
                None => Closeness::InName,
            },
            has_other_symbols: own.clone().any(has_other_symbols),
            is_misspelt: may_be_misspelt
                && !own.all(|it| aligner.hits_of(it).any(is_truly_spelled)),
        })
    }
}

/// Adds the words of a match's keyword, and returns how many they are.
fn add_keyword(typed: &mut Typed<'_, Form>, found: &Match) -> Result<usize> {
    let keyword = &found.keyword;
    let mut words = Vec::new();
    Analyser::default().typed_words(keyword, |word, bytes| words.push((word.to_owned(), bytes)));
    let others = found.matched.as_deref().map(words_in_order);
    for (word, bytes) in &words {
        let position = typed.add_word(keyword, bytes.clone());
        typed.add_form(position, word, Form::Same)?;
        for other in others.iter().flatten().filter(|&other| other != word) {
            let form = match spelling_keys(other) == spelling_keys(&keyword[bytes.clone()]) {
                true => Form::Respelled,
                false => Form::Other,
            };
            typed.add_form(position, other, form)?;
        }
    }
    Ok(words.len())
}

/// How good the matches of an answer are. The fields are in order of weight, and lower is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Quality {
    /// How many matches have the digits of a keyword only as another number, as `2.14` has those of `14.2`.
    other_numbers: u32,
    deprecated: u32,
    /// How many matches have a word only with other symbols than were typed, as `C#` has for `C++`.
    other_symbols: u32,
    /// The sum of the matches' [`Closeness`].
    misfit: u32,
    /// How many matches lack a word in any true spelling, as `schon` does for `schoen` and for `schön`.
    misspelt: u32,
    /// The product of the matches' prominence, each plus one.
    prominence: Reverse<u128>,
    /// The sum of their links, which tells apart things that are too little known for their prominence to differ.
    links: Reverse<usize>,
}

/// What counts of a matched node, apart from its text.
#[derive(Clone, Copy, Default)]
struct Standing {
    is_deprecated: bool,
    /// Whether it is a label or an appellation. The other fields are then those of its owner.
    holds_name: bool,
    prominence: usize,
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
        let mut prominence = 1_u128;
        for found in matches {
            let standing = node_of(&found.node).map(|node| self.standing(node));
            let standing = standing.transpose()?.unwrap_or_default();
            let wording = Wording::of(found, matches, self.nodes.generation.lexicon()?)?;
            quality.misfit += self.closeness(found, wording.as_name, standing.holds_name)? as u32;
            let numbers = CompoundNumbers::of(&found.keyword);
            quality.other_numbers += u32::from(!numbers.are_in(&found.text));
            quality.other_symbols += u32::from(wording.has_other_symbols);
            quality.misspelt += u32::from(wording.is_misspelt);
            quality.deprecated += u32::from(standing.is_deprecated);
            prominence = prominence.saturating_mul(standing.prominence as u128 + 1);
            quality.links.0 += standing.links;
        }
        quality.prominence = Reverse(prominence);
        Ok(quality)
    }

    fn closeness(&self, found: &Match, as_name: Closeness, holds_name: bool) -> Result<Closeness> {
        let Some(predicate) = &found.predicate else {
            return Ok(as_name);
        };
        if predicate == oxrdf::vocab::rdf::TYPE.as_str() {
            return Ok(Closeness::InClass);
        }
        let schema = self.nodes.schema;
        let traits = schema.find(predicate)?.map(|id| schema.traits(id));
        Ok(
            match traits.transpose()?.map_or(Role::Other, |it| it.role()) {
                Role::Value if holds_name => as_name,
                role if role.is_naming() => as_name,
                Role::Identifier => Closeness::InName,
                _ => Closeness::InNote,
            },
        )
    }

    fn standing(&mut self, node: NodeId) -> Result<Standing> {
        if let Some(&known) = self.standings.get(&node) {
            return Ok(known);
        }
        let owner = self.nodes.card(node)?.named().map(|owner| owner.node);
        let thing = owner.unwrap_or(node);
        let card = self.nodes.card(thing)?;
        let mut prominence = card.prominence as usize;
        // A bare IRI is as well known as the nodes that are the same thing.
        if self.nodes.attributes(thing)?.is_empty() {
            for same in self.nodes.same(thing)? {
                prominence += self.nodes.card(same)?.prominence as usize;
            }
        }
        let standing = Standing {
            is_deprecated: card.is_deprecated,
            holds_name: owner.is_some(),
            prominence,
            links: View::new(&self.nodes.generation.graph, self.nodes.scope)
                .links_in_scope(thing)?,
        };
        self.standings.insert(node, standing);
        Ok(standing)
    }
}
