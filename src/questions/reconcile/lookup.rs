//! Finds the things whose names are like a given one.
//!
//! It tries ever looser readings of the name, and stops at the first that finds a name which no looser one
//! could beat: the words as they are, one of them corrected, a space moved, and one word left out.

use std::cmp::{Ordering, Reverse};

use foldhash::HashMap;
use itertools::Itertools;
use roaring::{MultiOps, RoaringBitmap};

use super::likeness::Name;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::text::{Grade, without_markup};
use crate::read::generation::{NodeReader, Prominence, even_sample};
use crate::read::matching::Matcher;
use crate::settings::options::Matching;
use crate::storage::kerg::WordPosting;

/// Only the first words of a name are looked up.
const MAX_WORDS: usize = 16;
/// How many elements are read that have the words in a name of the right length, in a longer name, and in
/// another text, which may be an alias.
const MAX_READ: [usize; 3] = [96, 16, 48];
/// How many elements of one list are ordered by their links. Of more, an even sample is taken.
const MAX_ORDERED: u64 = 10_000;
/// A name that scores less is not offered.
const MIN_SCORE: f64 = 50.0;
/// A name with this score has the very words, so no misspelling is sought.
const SAME_WORDS: f64 = 93.0;
const ALIAS: f64 = 2.0;
const DEPRECATED: f64 = 4.0;

/// A thing with its most like name.
pub(super) struct Found {
    pub node: NodeId,
    pub score: f64,
    pub matched: String,
    links: usize,
}

impl Found {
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
        name: &Name::typed(text, &nodes.generation.vocabulary)?,
        scale: if reads_more { 4 } else { 1 },
        postings: HashMap::default(),
        read: RoaringBitmap::new(),
        found: Vec::new(),
        has_corrected: false,
    };
    if text.contains(':') && !text.contains(char::is_whitespace) {
        for node in nodes.identified(text)? {
            lookup.found.push(Found {
                node,
                score: 100.0,
                matched: text.to_owned(),
                links: nodes.prominence(node, Prominence::AllLinks)?,
            });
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
        Lookup::shortened,
    ] {
        for words in &wordings {
            if !lookup.is_settled(words) {
                step(&mut lookup, words)?;
            }
        }
    }
    lookup.found.sort_by(Found::order);
    Ok(lookup.found)
}

struct Lookup<'a> {
    nodes: NodeReader<'a>,
    name: &'a Name<'a>,
    /// How many times [`MAX_READ`] is read.
    scale: usize,
    postings: HashMap<String, WordPosting>,
    read: RoaringBitmap,
    found: Vec<Found>,
    /// Whether misspellings have been sought. Until then, only the very words settle the matter.
    has_corrected: bool,
}

/// The words that may stand in each place of a name.
type Reading = Vec<Vec<String>>;

fn plain(words: &[String]) -> Reading {
    words.iter().map(|word| vec![word.clone()]).collect()
}

impl Lookup<'_> {
    /// Whether a name has been found that is at most one letter from the typed one.
    fn is_settled(&self, words: &[String]) -> bool {
        let letters: usize = words.iter().map(|word| word.chars().count() + 1).sum();
        let needed = if self.has_corrected {
            (96.0 - 100.0 / letters as f64).min(SAME_WORDS)
        } else {
            SAME_WORDS
        };
        words.is_empty() || self.found.iter().any(|found| found.score >= needed)
    }

    fn matcher(&self) -> Matcher<'_> {
        Matcher::auto(&self.nodes.generation.vocabulary)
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

    /// Tries two neighbouring words as one, and one word as two. A letter may have replaced the space.
    fn respaced(&mut self, words: &[String]) -> Result<()> {
        for place in self.suspects(words)? {
            let word = &words[place];
            let mut changes = Vec::new();
            for first in (place.saturating_sub(1)..=place).filter(|first| first + 1 < words.len()) {
                changes.push((first..first + 2, vec![words[first..first + 2].concat()]));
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

    fn shortened(&mut self, words: &[String]) -> Result<()> {
        for place in self.suspects(words)? {
            let mut reading = plain(words);
            reading.remove(place);
            self.read(&reading, words.len())?;
        }
        Ok(())
    }

    /// Scores the best linked elements that have a word for each place. `length` is the number of words
    /// that the name is expected to have.
    fn read(&mut self, reading: &Reading, length: usize) -> Result<()> {
        let generation = self.nodes.generation;
        for word in reading.iter().flatten() {
            if !self.postings.contains_key(word) {
                self.postings
                    .insert(word.clone(), generation.postings.word(word)?);
            }
        }
        let ends = [
            Grade::of_name(length).index() + 1,
            Grade::LOCAL_NAME.index() + 1,
            Grade::TEXT.index() + 1,
        ];
        let mut listed = RoaringBitmap::new();
        for (end, limit) in ends.into_iter().zip(MAX_READ) {
            let grades = |word: &String| &self.postings[word].by_grade[..end];
            let mut places = reading
                .iter()
                .map(|words| words.iter().flat_map(grades).collect_vec())
                .collect_vec();
            places.sort_by_key(|bitmaps| bitmaps.iter().map(|bitmap| bitmap.len()).sum::<u64>());
            // Starting from the rarest word, no union of a common word's bitmaps is needed.
            let mut places = places.into_iter();
            let rarest = places.next().unwrap_or_default().union();
            let mut elements = places.fold(rarest, |kept, bitmaps| {
                bitmaps.into_iter().map(|it| it & &kept).union()
            });
            elements -= &listed;
            listed |= &elements;
            for element in self.best_linked(elements - &self.read, limit * self.scale)? {
                self.score(element)?;
            }
        }
        Ok(())
    }

    fn best_linked(&self, mut elements: RoaringBitmap, limit: usize) -> Result<Vec<ElementId>> {
        self.nodes.keep_in_scope(&mut elements);
        let mut ranked = Vec::new();
        for element in even_sample(&elements, MAX_ORDERED) {
            let node = self.nodes.generation.graph.node(element)?;
            let links = self.nodes.prominence(node, Prominence::AllLinks)?;
            ranked.push((Reverse(links), element));
        }
        let best = ranked.into_iter().k_smallest_relaxed(limit);
        Ok(best.map(|(_, element)| element).collect())
    }

    fn score(&mut self, element: ElementId) -> Result<()> {
        self.read.insert(element.0);
        let mut best = MIN_SCORE;
        let mut matched = None;
        self.nodes.for_each_name(element, |name| {
            let text = without_markup(name.text);
            let score = self.name.likeness(&text) - ALIAS * f64::from(name.is_alias);
            if score > best {
                best = score;
                matched = Some(text.into_owned());
            }
        })?;
        if let Some(matched) = matched
            && let Some(bearer) = self.nodes.bearer(element)?
        {
            self.found.push(Found {
                node: bearer.node,
                score: best
                    - ALIAS * f64::from(bearer.is_alias)
                    - DEPRECATED * f64::from(bearer.is_deprecated),
                matched,
                links: bearer.links,
            });
        }
        Ok(())
    }
}
