//! Which elements of a source mention each word, and how well.

use super::interner::Interner;
use super::role;
use super::tables::{Tables, Triple};
use crate::error::Result;
use crate::ids::ResourceId;
use crate::store::{Buffer, Dictionary, FileWriter, MappedFile, Packed, Section, varint};
use crate::text::{Analyser, Grade, is_text_datatype, local_name};

/// A mention is stored as the step from the element before, with the grade in its low bits.
const GRADE_BITS: u32 = 3;

/// The words of a shard, with their mentions.
pub(crate) struct Mentions {
    pub words: Dictionary,
    starts: Packed,
    lists: Section,
}

impl Mentions {
    pub(super) fn write(file: &mut FileWriter, tables: &Tables) -> Result<()> {
        let collector = Collector::of(tables);
        let order = collector.words.sorted();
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
            varint::write(&mut encoded, mention.encoded());
            let end = &mut ends[mention.word as usize];
            lists[*end..][..encoded.len()].copy_from_slice(&encoded);
            *end += encoded.len();
        }
        Dictionary::write(
            file,
            "words",
            order.iter().map(|&word| collector.words.get(word)),
        )?;
        Packed::write(file, "mentions.starts", starts.iter().copied())?;
        file.bytes("mentions", &lists)
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            words: Dictionary::open(file, "words")?,
            starts: Packed::open(file, "mentions.starts")?,
            lists: file.section("mentions")?,
        })
    }

    /// The elements, ascending, that mention every one of `words`.
    pub(crate) fn of_all(&self, words: &[String]) -> Result<Vec<ResourceId>> {
        let mut all: Option<Vec<ResourceId>> = None;
        for word in words {
            let Some(place) = self.words.find(word)? else {
                return Ok(Vec::new());
            };
            let elements = self.of(place)?.map(|(element, _)| element);
            all = Some(
                elements
                    .filter(|element| {
                        all.as_ref()
                            .is_none_or(|all| all.binary_search(element).is_ok())
                    })
                    .collect(),
            );
        }
        Ok(all.unwrap_or_default())
    }

    /// The elements, ascending, that mention the word at `place` in [`Self::words`].
    pub(crate) fn of(&self, place: usize) -> Result<impl Iterator<Item = (ResourceId, Grade)>> {
        let mut list = self.lists.bytes(self.starts.span(place)?)?;
        let mut element = 0_u32;
        Ok(std::iter::from_fn(move || {
            let encoded = varint::read(&mut list)?;
            element = element.checked_add((encoded >> GRADE_BITS) as u32)?;
            let grade = Grade(encoded as u8 % (1 << GRADE_BITS)).min(Grade::TEXT);
            Some((ResourceId(element), grade))
        }))
    }
}

struct Mention {
    word: u32,
    step: u32,
    grade: Grade,
}

impl Mention {
    fn encoded(&self) -> u64 {
        u64::from(self.step) << GRADE_BITS | u64::from(self.grade.0)
    }
}

#[derive(Clone, Default)]
struct WordState {
    /// The length of its list; 0 before its first mention.
    bytes: usize,
    last_element: u32,
    last_mention: usize,
}

/// The words of one text, as a stretch of [`Collector::text_words`].
#[derive(Clone, Copy)]
struct Analysed {
    start: usize,
    count: u32,
    as_name: Grade,
}

#[derive(Default)]
struct Collector {
    analyser: Analyser,
    words: Interner,
    states: Buffer<WordState>,
    /// In the order of their elements.
    mentions: Buffer<Mention>,
    text_words: Buffer<u32>,
}

impl Collector {
    fn of(tables: &Tables) -> Self {
        let mut collector = Self::default();
        let resources = tables.resources();
        let tags = &tables.terms.tags;
        let is_text: Vec<_> = (0..tags.len() as u32)
            .map(|tag| is_text_datatype(tags.get(tag)))
            .collect();
        // Types and literals recur, and each is analysed once.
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
                        collector.analyse(if is_text[tag as usize] { text } else { "" })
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
                    let text = *known.get_or_insert_with(|| collector.analyse(&local_name(class)));
                    collector.add(element, text, Grade::LOCAL_NAME);
                }
            }
            let has_literal = own.last().is_some_and(|triple| triple.object >= resources);
            if let Some(iri) = tables.iri(element).filter(|_| !has_literal) {
                let text = collector.analyse(&local_name(iri));
                collector.add(element, text, Grade::LOCAL_NAME);
            }
        }
        collector
    }

    fn analyse(&mut self, text: &str) -> Analysed {
        let start = self.text_words.len();
        let length = self.analyser.mentions(text, |word, _| {
            self.text_words.push(self.words.intern(word));
        });
        self.states.resize(self.words.len(), WordState::default());
        let count = (self.text_words.len() - start) as u32;
        Analysed {
            start,
            count,
            as_name: Grade::of_name(length),
        }
    }

    fn add(&mut self, element: u32, text: Analysed, grade: Grade) {
        for &word in &self.text_words[text.start..][..text.count as usize] {
            let state = &mut self.states[word as usize];
            if state.bytes > 0 && state.last_element == element {
                let earlier = &mut self.mentions[state.last_mention];
                earlier.grade = earlier.grade.min(grade);
                continue;
            }
            let step = element - state.last_element;
            // The grade can still improve, but it never changes the length.
            state.bytes += (u32::BITS - step.leading_zeros() + GRADE_BITS).div_ceil(7) as usize;
            state.last_element = element;
            state.last_mention = self.mentions.len();
            self.mentions.push(Mention { word, step, grade });
        }
    }
}
