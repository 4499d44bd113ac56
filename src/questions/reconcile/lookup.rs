//! Finds the things whose names are like a given one.
//!
//! It tries ever looser readings of the name, and stops at the first that finds a name which no looser one
//! could beat: the words as they are, one of them corrected, a space moved, words cut short, and one
//! word left out.

use std::cmp::Ordering;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::likeness::Name;
use super::words::MIN_CUT_LETTERS;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SchemaId};
use crate::language::lexicon::{Idiom, Role};
use crate::read::fit::{self, Aligner, Fit, Order, Rank, Typed, first_words};
use crate::read::generation::NodeReader;
use crate::read::matching::Matcher;
use crate::settings::options::Matching;

/// Only the first words of a name are looked up.
const MAX_WORDS: usize = 16;
/// How many stored names are aligned with one reading, and how many of the best fitting are then scored
/// against the whole typed name.
const MAX_ALIGNED: usize = 512;
const MAX_COMPARED: usize = 96;
/// A name that scores less is not offered.
const MIN_SCORE: f64 = 50.0;
/// A name with this score has the very words, so no misspelling is sought.
const SAME_WORDS: f64 = 93.0;
const ALIAS: f64 = 2.0;
const LOOSE_SYNONYM: f64 = 4.0;
const DEPRECATED: f64 = 4.0;
/// What an identifier scores that has no prefix. Many sources count their things, so a bare number is too little for a match.
const CODE: f64 = 94.0;
const BARE_NUMBER: f64 = 80.0;
/// A successor scores at most this by the name of the term that it replaces. That is too little for a match, as it
/// often means something wider. The term itself scores a point less.
const REPLACED: f64 = 85.0;
/// A word may be short for so many others.
const MAX_COMPLETIONS: usize = 8;

/// A thing with its most like name.
pub(super) struct Found {
    pub node: NodeId,
    pub score: f64,
    pub matched: String,
    links: usize,
}

impl Found {
    pub(super) fn new(
        nodes: NodeReader<'_>,
        node: NodeId,
        score: f64,
        matched: &str,
    ) -> Result<Self> {
        Ok(Self {
            node,
            score,
            matched: matched.to_owned(),
            links: nodes.generation.graph.degree(node)?,
        })
    }

    /// The best comes first. Of equals, that is the one with the most links.
    pub(super) fn order(a: &Self, b: &Self) -> Ordering {
        b.score
            .total_cmp(&a.score)
            .then(b.links.cmp(&a.links))
            .then(a.node.cmp(&b.node))
    }
}

/// Returns the things whose names are like `text`, best first. `reads_more` is for a caller that can tell
/// namesakes apart.
pub(super) fn things(nodes: NodeReader<'_>, text: &str, reads_more: bool) -> Result<Vec<Found>> {
    let mut lookup = Lookup {
        nodes,
        name: &Name::typed(text, nodes.generation)?,
        scale: if reads_more { 4 } else { 1 },
        compared: HashSet::default(),
        found: HashMap::default(),
        has_corrected: false,
        loose_synonyms: nodes.terms_of(Idiom::LooseSynonym)?.into_vec(),
        has_names_in_parts: !nodes.terms_of(Idiom::FamilyName)?.is_empty(),
    };
    if text.contains(':') && !text.contains(char::is_whitespace) {
        for node in nodes.identified(text)? {
            lookup.add(Found::new(nodes, node, 100.0, text)?);
        }
    }
    let mut wordings = lookup.name.wordings().collect_vec();
    wordings
        .iter_mut()
        .for_each(|words| words.truncate(MAX_WORDS));
    for step in [
        Lookup::as_typed,
        Lookup::corrected,
        Lookup::respaced,
        Lookup::completed,
        Lookup::shortened,
    ] {
        for words in &wordings {
            if !lookup.is_settled(words) {
                step(&mut lookup, words)?;
            }
        }
    }
    if text.contains(char::is_numeric) && !text.contains(|it: char| it.is_whitespace() || it == ':')
    {
        lookup.add_identified(text)?;
    }
    if let Some(words) = wordings.first().filter(|it| !lookup.is_settled(it)) {
        lookup.add_structures(words)?;
    }
    let mut found = Vec::new();
    for (place, one) in lookup
        .found
        .into_values()
        .sorted_by(Found::order)
        .enumerate()
    {
        // A node that is asked for by its IRI is meant itself.
        let is_meant =
            text.contains(':') && one.matched == text && one.score == 100.0 && !text.contains(' ');
        match (place < MAX_COMPARED && !is_meant)
            .then(|| nodes.target(one.node))
            .transpose()?
            .flatten()
        {
            None => found.push(one),
            Some(target) => {
                let mut score = one.score - ALIAS;
                // A successor without a name of its own has only taken over that of the term.
                if target.is_successor && nodes.own_name(target.node)?.is_some() {
                    score = score.min(REPLACED);
                }
                found.push(Found::new(nodes, target.node, score, &one.matched)?);
                found.extend(target.is_successor.then(|| Found {
                    score: score.min(REPLACED) - 1.0,
                    ..one
                }));
            }
        }
    }
    found.sort_by(Found::order);
    Ok(found)
}

struct Lookup<'a> {
    nodes: NodeReader<'a>,
    name: &'a Name<'a>,
    /// How many times the usual number of names is read.
    scale: usize,
    /// The names that have been scored, each by its element and its place there.
    compared: HashSet<(ElementId, u32)>,
    found: HashMap<NodeId, Found>,
    /// Whether misspellings have been sought. Until then, only the very words settle the matter.
    has_corrected: bool,
    loose_synonyms: Vec<SchemaId>,
    has_names_in_parts: bool,
}

/// The words that may stand in each place of a name.
type Reading = Vec<Vec<String>>;

fn plain(words: &[String]) -> Reading {
    words.iter().map(|word| vec![word.clone()]).collect()
}

/// Two words, with the space between them one letter earlier, and one letter later.
fn with_space_moved(first: &str, second: &str) -> impl Iterator<Item = Vec<String>> + use<> {
    let both = [first, second].concat();
    let earlier = first.char_indices().skip(1).last().map(|(at, _)| at);
    let later = second.char_indices().nth(1).map(|(at, _)| first.len() + at);
    let cuts = earlier.into_iter().chain(later);
    cuts.map(move |at| vec![both[..at].to_owned(), both[at..].to_owned()])
}

impl<'a> Lookup<'a> {
    /// Whether a name has been found that is at most one letter from the typed one.
    fn is_settled(&self, words: &[String]) -> bool {
        let letters: usize = words.iter().map(|word| word.chars().count() + 1).sum();
        let needed = if self.has_corrected {
            (96.0 - 100.0 / letters as f64).min(SAME_WORDS)
        } else {
            SAME_WORDS
        };
        words.is_empty() || self.found.values().any(|found| found.score >= needed)
    }

    fn matcher(&self) -> Matcher<'_> {
        Matcher::auto(self.nodes.generation)
    }

    fn as_typed(&mut self, words: &[String]) -> Result<()> {
        self.read(&plain(words), words.len())
    }

    /// The places of the words that the index lacks, or all places if it has every word.
    fn suspects(&self, words: &[String]) -> Result<Vec<usize>> {
        let mut unknown = Vec::new();
        for (place, word) in words.iter().enumerate() {
            if self.nodes.generation.vocabulary.count(word)? == 0 {
                unknown.push(place);
            }
        }
        Ok(if unknown.is_empty() {
            (0..words.len()).collect()
        } else {
            unknown
        })
    }

    fn corrected(&mut self, words: &[String]) -> Result<()> {
        self.has_corrected = true;
        let suspects = self.suspects(words)?;
        let mut all = plain(words);
        for &place in &suspects {
            let matcher = self.matcher();
            let word = &words[place];
            let mut reading = plain(words);
            reading[place] = [
                matcher.similar_words(word, Matching::Fuzzy)?.words,
                matcher.umlaut_spellings(word, word)?,
                matcher.keyboard_spellings(word)?,
            ]
            .concat();
            all[place].extend(reading[place].clone());
            self.read(&reading, words.len())?;
        }
        if (2..words.len()).contains(&suspects.len()) {
            self.read(&all, words.len())?;
        }
        Ok(())
    }

    /// Tries two neighbouring words as one, and one word as two. A letter may have replaced the space, or
    /// changed places with it.
    fn respaced(&mut self, words: &[String]) -> Result<()> {
        for place in self.suspects(words)? {
            let word = &words[place];
            let mut changes = Vec::new();
            for first in (place.saturating_sub(1)..=place).filter(|first| first + 1 < words.len()) {
                changes.push((first..first + 2, vec![words[first..first + 2].concat()]));
                let moved = with_space_moved(&words[first], &words[first + 1]);
                changes.extend(moved.map(|pair| (first..first + 2, pair)));
            }
            for (at, letter) in word.char_indices().skip(1) {
                for rest in [at, at + letter.len_utf8()] {
                    changes.push((
                        place..place + 1,
                        vec![word[..at].to_owned(), word[rest..].to_owned()],
                    ));
                }
            }
            for (places, others) in changes {
                let mut changed = words.to_vec();
                changed.splice(places, others);
                if self.matcher().knows(&changed)? {
                    self.as_typed(&changed)?;
                }
            }
        }
        Ok(())
    }

    /// Takes each word as the start of a longer one. One that is too short for that is left to the score.
    fn completed(&mut self, words: &[String]) -> Result<()> {
        let mut reading = Reading::new();
        for word in words
            .iter()
            .filter(|it| it.chars().count() >= MIN_CUT_LETTERS)
        {
            let longer = self
                .nodes
                .generation
                .vocabulary
                .commonest_with_prefix(word, MAX_COMPLETIONS)?;
            let longer = longer.into_iter().map(|it| it.0);
            reading.push([word.clone()].into_iter().chain(longer).unique().collect());
        }
        if reading.len() < 2 {
            return Ok(());
        }
        self.read(&reading, words.len())
    }

    /// Adds the things that have a text as an identifier, or at the end of their IRI.
    fn add_identified(&mut self, code: &str) -> Result<()> {
        let nodes = self.nodes;
        let is_identifier =
            |predicate| Ok(nodes.schema.traits(predicate)?.role() == Role::Identifier);
        let score = if code.chars().all(char::is_numeric) {
            BARE_NUMBER
        } else {
            CODE
        };
        let holders = nodes.with_value(code, is_identifier, MAX_COMPARED)?;
        for node in nodes.identified(code)?.into_iter().chain(holders) {
            if !nodes.schema.is_structural(node)? {
                self.add(Found::new(nodes, node, score, code)?);
            }
        }
        Ok(())
    }

    /// Adds the structural nodes, such as events and instants, whose own name has the very words.
    fn add_structures(&mut self, words: &[String]) -> Result<()> {
        let nodes = self.nodes;
        for name in self.best_fitting(&plain(words), words.len(), Rank::LAST)? {
            if name.role <= Role::Name && nodes.bearer(name.element)?.is_none() {
                let matched = nodes.name_text(&name)?;
                let score = self.name.likeness(&matched)?;
                if score >= SAME_WORDS {
                    let node = nodes.generation.graph.node(name.element)?;
                    self.add(Found::new(nodes, node, score, &matched)?);
                }
            }
        }
        Ok(())
    }

    fn shortened(&mut self, words: &[String]) -> Result<()> {
        for place in self.suspects(words)? {
            let mut reading = plain(words);
            reading.remove(place);
            self.read(&reading, words.len())?;
        }
        Ok(())
    }

    /// Scores the names of things that best fit a reading.
    fn read(&mut self, reading: &Reading, length: usize) -> Result<()> {
        let names = self.best_fitting(reading, length, Rank::LAST_NAME)?;
        names.iter().try_for_each(|name| self.score(name))
    }

    /// The stored names, up to the `last` rank, that best fit a word for each place. `length` is the number of words
    /// that the name is expected to have.
    fn best_fitting(
        &self,
        reading: &Reading,
        length: usize,
        last: Rank,
    ) -> Result<Vec<fit::Name<'a>>> {
        let mut typed = Typed::new(self.nodes.generation)?;
        for forms in reading {
            let Some(first) = forms.first() else {
                return Ok(Vec::new());
            };
            let position = typed.add_word(first, 0..first.len());
            for form in forms {
                typed.add_form(position, form, ())?;
            }
        }
        let words = first_words(reading.len());
        // The names of the expected length come first, and of those the best known.
        let per_word = u32::from(Rank::LAST.0) + 1;
        let cost = |shorter: usize| Some(per_word * length.abs_diff(shorter + 1) as u32);
        let order = Order {
            by_length: std::array::from_fn(cost),
            per_step: 1,
            last,
        };
        let names = self.nodes.names_with(&typed, words, order)?;
        let mut aligner = Aligner::new(&typed);
        let mut aligned = Vec::new();
        for name in names.take(MAX_ALIGNED * self.scale) {
            let name = name?;
            aligner.read_name(&name, |_| Some(0));
            let least = aligner.fits(words, 0).map(|fit| misfit(&fit, length)).min();
            aligned.push((least.unwrap_or(u32::MAX), name));
        }
        aligned.sort_by_key(|&(misfit, _)| misfit);
        aligned.truncate(MAX_COMPARED * self.scale);
        Ok(aligned.into_iter().map(|(_, name)| name).collect())
    }

    fn score(&mut self, name: &fit::Name<'_>) -> Result<()> {
        if !self.compared.insert((name.element, name.place)) {
            return Ok(());
        }
        let nodes = self.nodes;
        let mut matched = nodes.name_text(name)?;
        let mut score = self.name.likeness(&matched)?;
        if name.role == Role::Alias {
            let is_loose = !self.loose_synonyms.is_empty()
                && nodes
                    .name_attribute(name)?
                    .is_some_and(|it| self.loose_synonyms.contains(&it.predicate));
            score -= ALIAS + LOOSE_SYNONYM * f64::from(is_loose);
            if self.has_names_in_parts
                && let Some(joined) = nodes
                    .joined_name(&nodes.attributes(nodes.generation.graph.node(name.element)?)?)?
            {
                let own = self.name.likeness(&joined)?;
                if own > score {
                    (matched, score) = (joined, own);
                }
            }
        }
        if score > MIN_SCORE
            && let Some(bearer) = nodes.bearer(name.element)?
        {
            let score = score
                - ALIAS * f64::from(bearer.is_alias)
                - DEPRECATED * f64::from(bearer.is_deprecated);
            self.add(Found::new(nodes, bearer.node, score, &matched)?);
        }
        Ok(())
    }

    /// Keeps the best name of each thing.
    fn add(&mut self, found: Found) {
        match self.found.entry(found.node) {
            Entry::Occupied(known) if known.get().score >= found.score => {}
            place => _ = place.insert_entry(found),
        }
    }
}

/// How badly a name fits that should have `length` words. A qualifier in brackets counts once, however long
/// it is, and dates and stop words count for little.
fn misfit(fit: &Fit<()>, length: usize) -> u32 {
    let left_out = (length - fit.hits.len()) as u32;
    let spare = fit.spare;
    let of_words = 4 * spare.plain + spare.short + spare.stop + spare.aside.min(1);
    of_words.saturating_sub(4 * left_out)
}
