//! The inverted index of a shard, which lists the elements that mention each word.
//!
//! An element mentions the words of its literals and of its types' local names. If it has no
//! literal, it also mentions the words of its own local name.

use super::interner::Interner;
use super::tables::{Tables, Triple};
use super::{long_text, role};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::text::{Analyser, Grade, is_markup_datatype, is_text_datatype, local_name};
use crate::storage::store::{Buffer, Dictionary, FileWriter, MappedFile, Packed, Section, varint};

/// A mention is stored as one varint: the difference from the previous element's id, with the grade
/// in this many low bits.
const GRADE_BITS: u32 = 3;

/// The words of a shard, with their mentions.
pub(crate) struct Mentions {
    pub words: Dictionary,
    /// For each word, the offset of its list in `lists`.
    starts: Packed,
    lists: Section,
}

impl Mentions {
    /// Collects the mentions of all elements, and writes them grouped by word.
    pub(super) fn write(file: &mut FileWriter, tables: &Tables) -> Result<()> {
        let collector = Collector::of(tables);
        let order = collector.words.sorted();
        // The collector knows the length of each word's list, so the lists can be laid out first
        // and then filled without sorting the mentions. `ends` holds the write offset of each.
        let mut ends = Buffer::filled(0, order.len());
        let mut starts = Buffer::filled(0, 1);
        let mut end = 0;
        for &word in &order {
            ends[word as usize] = end;
            end += collector.states[word as usize].bytes;
            starts.push(end as u64);
        }
        let mut lists = Buffer::filled(0, end);
        let mut encoded = Vec::new();
        for mention in &collector.mentions {
            encoded.clear();
            let number = u64::from(mention.delta) << GRADE_BITS | u64::from(mention.grade.0);
            varint::write(&mut encoded, number);
            let end = &mut ends[mention.word as usize];
            lists[*end..][..encoded.len()].copy_from_slice(&encoded);
            *end += encoded.len();
        }
        let words = order.iter().map(|&word| collector.words.bytes(word));
        Dictionary::write(file, "words", words)?;
        Packed::write_slice(file, "mentions.starts", &starts)?;
        file.bytes("mentions", &lists)
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            words: Dictionary::open(file, "words")?,
            starts: Packed::open(file, "mentions.starts")?,
            lists: file.section("mentions")?,
        })
    }

    /// Returns the elements that mention every one of `words`, in ascending order.
    pub(crate) fn of_all(&self, words: &[String]) -> Result<Vec<ResourceId>> {
        let mut all: Option<Vec<ResourceId>> = None;
        for word in words {
            let Some(position) = self.words.find(word)? else {
                return Ok(Vec::new());
            };
            let elements = self.of(position)?.map(|(element, _)| element);
            let has_all = |it: &_| all.as_ref().is_none_or(|all| all.binary_search(it).is_ok());
            all = Some(elements.filter(has_all).collect());
        }
        Ok(all.unwrap_or_default())
    }

    /// Returns the elements that mention the word at `position` in [`Self::words`], in ascending
    /// order and each with its grade.
    pub(crate) fn of(&self, position: usize) -> Result<impl Iterator<Item = (ResourceId, Grade)>> {
        self.list(position).map(Self::decode)
    }

    /// Returns the same mentions as they are stored.
    pub(crate) fn list(&self, position: usize) -> Result<&[u8]> {
        self.lists.bytes(self.starts.span(position)?)
    }

    pub(crate) fn decode(mut list: &[u8]) -> impl Iterator<Item = (ResourceId, Grade)> {
        let mut element = 0_u32;
        std::iter::from_fn(move || {
            let encoded = varint::read(&mut list)?;
            element = element.checked_add((encoded >> GRADE_BITS) as u32)?;
            let grade = Grade(encoded as u8 % (1 << GRADE_BITS)).min(Grade::TEXT);
            Some((ResourceId(element), grade))
        })
    }
}

/// One element's mention of one word, before it is encoded.
struct Mention {
    word: u32,
    /// The element's id, minus that of the previous element that mentions the word.
    delta: u32,
    grade: Grade,
}

/// What the collector knows of one word's list so far.
#[derive(Clone, Default)]
struct WordState {
    /// The encoded length of the list, which is 0 before the first mention.
    bytes: usize,
    last_element: u32,
    /// The index of the word's latest mention in [`Collector::mentions`].
    last_mention: usize,
}

/// The words of one text, as a range of [`Collector::text_words`].
#[derive(Clone, Copy)]
struct Analysed {
    start: usize,
    count: u32,
    /// The grade that the words have if the text is a name.
    as_name: Grade,
}

/// Gathers the mentions of a source, one element after another.
#[derive(Default)]
struct Collector {
    analyser: Analyser,
    words: Interner,
    states: Buffer<WordState>,
    /// All the mentions, in the order of their elements.
    mentions: Buffer<Mention>,
    /// The word numbers of all analysed texts, one text after another.
    text_words: Buffer<u32>,
}

/// The builder was given strings, so its bytes are UTF-8.
fn text_of(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap_or_default()
}

impl Collector {
    fn of(tables: &Tables) -> Self {
        let mut collector = Self::default();
        let resources = tables.resources();
        let tags = &tables.terms.tags;
        let tags = (0..tags.len() as u32).map(|tag| tags.get(tag));
        let is_text = Vec::from_iter(tags.clone().map(is_text_datatype));
        let is_markup = Vec::from_iter(tags.map(is_markup_datatype));
        // Types and literals recur, so the words of each are cached by its term id.
        let mut analysed = Buffer::filled(None, resources as usize + tables.literals.len());
        let mut rest: &[Triple] = &tables.triples;
        for element in 0..tables.elements() {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|t| t.subject == element).count());
            for triple in own {
                let known = &mut analysed[triple.object as usize];
                if let Some(literal) = triple.object.checked_sub(resources) {
                    let text = *known.get_or_insert_with(|| {
                        let (tag, text) = tables.terms.literal(tables.literals[literal as usize]);
                        let text = if is_text[tag as usize] {
                            text_of(text)
                        } else {
                            ""
                        };
                        collector.analyse(text, is_markup[tag as usize])
                    });
                    let is_name = tables.has_role(triple, role::NAME);
                    collector.add(
                        element,
                        text,
                        if is_name { text.as_name } else { Grade::TEXT },
                    );
                } else if tables.has_role(triple, role::TYPE)
                    && let Some(class) = tables.iri(triple.object)
                {
                    let text = *known.get_or_insert_with(|| {
                        collector.analyse(&local_name(text_of(class)), false)
                    });
                    collector.add(element, text, Grade::LOCAL_NAME);
                }
            }
            // A subject's triples are sorted by object and literals come last, so the last one
            // decides.
            let has_literal = own.last().is_some_and(|triple| triple.object >= resources);
            if let Some(iri) = tables.iri(element).filter(|_| !has_literal) {
                let text = collector.analyse(&local_name(text_of(iri)), false);
                collector.add(element, text, Grade::LOCAL_NAME);
            }
        }
        collector
    }

    /// Finds the words of a text as read. Unless its datatype says that it `is_markup`, what looks like
    /// markup may be meant as text, so the words as written are added.
    fn analyse(&mut self, text: &str, is_markup: bool) -> Analysed {
        let start = self.text_words.len();
        let mut add = |word: &str, _| self.text_words.push(self.words.intern(word));
        let mut length = 0;
        for piece in long_text::pieces(text) {
            length += self.analyser.mentions(piece, &mut add);
            if !is_markup {
                self.analyser.written_mentions(piece, &mut add);
            }
        }
        self.states.resize(self.words.len(), WordState::default());
        let count = (self.text_words.len() - start) as u32;
        Analysed {
            start,
            count,
            as_name: Grade::of_name(length),
        }
    }

    /// Records that an element mentions the words of a text. If it already mentions one of them,
    /// the better grade is kept.
    fn add(&mut self, element: u32, text: Analysed, grade: Grade) {
        for &word in &self.text_words[text.start..][..text.count as usize] {
            let state = &mut self.states[word as usize];
            if state.bytes > 0 && state.last_element == element {
                let earlier = &mut self.mentions[state.last_mention];
                earlier.grade = earlier.grade.min(grade);
                continue;
            }
            let delta = element - state.last_element;
            // This is the length of the varint. The grade may still improve, but that never changes
            // the length, because it stays within the low bits.
            state.bytes += (u32::BITS - delta.leading_zeros() + GRADE_BITS).div_ceil(7) as usize;
            state.last_element = element;
            state.last_mention = self.mentions.len();
            self.mentions.push(Mention { word, delta, grade });
        }
    }
}
