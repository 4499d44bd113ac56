//! Parses a range of lines of N-Triples or N-Quads apart from the rest of its file, so that another
//! machine can do it.
//!
//! Only ordinary lines are parsed, whose meaning does not depend on where they stand. The others are
//! left to the reader of the whole file, which repairs, skips and reports them as always. So the
//! result is a list of *runs* of ordinary lines. Each distinct term is stored once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use oxrdf::{
    BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, QuadRef, TermRef, TripleRef,
};

use super::imports::is_about_ontologies;
use super::line_reader::LineReader;
use super::statement::{Scanner, invalid_term};
use crate::storage::store::varint;

/// The terms and triples of a range.
#[derive(Default)]
pub(super) struct ScannedRange {
    /// The terms, end to end. A term is `<` and an IRI, `_` and a label, or `@` and a language or `^`
    /// and a datatype, followed by a space and the literal's text.
    text: String,
    /// The offset in `text` at which each term ends.
    ends: Vec<u32>,
    /// The triples, as numbers of terms.
    triples: Vec<[u32; 3]>,
    /// For each run, the offsets in the range at which its first line starts and its last line ends,
    /// and its number of lines. Each line is one triple.
    pub runs: Vec<[u32; 3]>,
}

/// Parses a range, and returns what [`ScannedRange::decode`] reads.
pub(crate) fn scan_range(text: &[u8], is_strict: bool) -> Vec<u8> {
    let (mut lines, mut scanner) = (LineReader::new(text), Scanner::default());
    let (mut range, mut terms) = (ScannedRange::default(), Terms::default());
    let is_ordinary = |quad: &QuadRef<'_>| {
        let is_doubtful = || invalid_term(*quad).is_some() || !quad.graph_name.is_default_graph();
        !(is_about_ontologies((*quad).into()) || is_strict && is_doubtful())
    };
    let mut is_in_run = false;
    // A last line without an end may go on in the next range.
    while lines.advance().unwrap_or(false) && !lines.is_unterminated() {
        let Some(quad) = scanner.scan(lines.line()).filter(is_ordinary) else {
            is_in_run = false;
            continue;
        };
        let triple = [quad.subject.into(), quad.predicate.into(), quad.object];
        let triple = triple.map(|term| terms.number(term, &mut range));
        range.triples.push(triple);
        let start = lines.offset() as u32;
        let end = start + lines.line().len() as u32;
        match range.runs.last_mut().filter(|_| is_in_run) {
            Some(run) => *run = [run[0], end, run[2] + 1],
            None => range.runs.push([start, end, 1]),
        }
        is_in_run = true;
    }
    range.encode()
}

/// Finds the number that a term already has in a range.
#[derive(Default)]
struct Terms {
    numbers: HashTable<(u32, u64)>,
    hasher: RandomState,
}

impl Terms {
    fn number(&mut self, term: TermRef<'_>, range: &mut ScannedRange) -> u32 {
        let start = range.text.len();
        range.text.extend(match term {
            TermRef::NamedNode(iri) => ["<", iri.as_str(), "", ""],
            TermRef::BlankNode(blank) => ["_", blank.as_str(), "", ""],
            TermRef::Literal(literal) => match literal.language() {
                Some(language) => ["@", language, " ", literal.value()],
                None => ["^", literal.datatype().as_str(), " ", literal.value()],
            },
            // The scanner declines a line that has a triple term.
            TermRef::Triple(_) => [""; 4],
        });
        let text = &range.text[start..];
        let hash = self.hasher.hash_one(text);
        let is_same = |&(number, _): &(u32, u64)| range.text_of(number) == text;
        if let Some(&(number, _)) = self.numbers.find(hash, is_same) {
            range.text.truncate(start);
            return number;
        }
        let number = range.ends.len() as u32;
        range.ends.push(range.text.len() as u32);
        self.numbers
            .insert_unique(hash, (number, hash), |&(_, hash)| hash);
        number
    }
}

impl ScannedRange {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        varint::write_bytes(&mut bytes, self.text.as_bytes());
        for numbers in [
            &self.ends,
            self.triples.as_flattened(),
            self.runs.as_flattened(),
        ] {
            varint::write(&mut bytes, numbers.len() as u64);
            for &number in numbers {
                varint::write(&mut bytes, number.into());
            }
        }
        bytes
    }

    /// Returns `None` if the bytes are malformed.
    pub(super) fn decode(mut bytes: &[u8]) -> Option<Self> {
        let text = str::from_utf8(varint::read_bytes(&mut bytes)?).ok()?;
        let mut numbers = || -> Option<Vec<u32>> {
            let count = varint::read(&mut bytes)?;
            let next = |_| varint::read(&mut bytes)?.try_into().ok();
            (0..count).map(next).collect()
        };
        let range = Self {
            text: text.to_owned(),
            ends: numbers()?,
            triples: numbers()?.as_chunks().0.to_vec(),
            runs: numbers()?.as_chunks().0.to_vec(),
        };
        let lines: usize = range.runs.iter().map(|run| run[2] as usize).sum();
        let mut used = range.triples.as_flattened().iter();
        let is_sound = lines == range.triples.len() && used.all(|&it| it < range.terms() as u32);
        is_sound.then_some(range)
    }

    pub(super) fn terms(&self) -> usize {
        self.ends.len()
    }

    fn text_of(&self, number: u32) -> &str {
        let before = number.checked_sub(1);
        let start = before.map_or(0, |before| self.ends[before as usize]);
        let span = start as usize..self.ends[number as usize] as usize;
        self.text.get(span).unwrap_or_default()
    }
}

/// Some consecutive triples of a range.
pub(crate) struct Run<'a> {
    range: &'a ScannedRange,
    /// The subject, predicate and object of each, as numbers of terms.
    pub triples: &'a [[u32; 3]],
    /// Two notes for each term, in which the sink may remember what it has made of it. They last for
    /// all runs of the range.
    pub notes: &'a mut [[Option<u32>; 2]],
}

impl<'a> Run<'a> {
    pub(super) fn new(
        range: &'a ScannedRange,
        triples: std::ops::Range<usize>,
        notes: &'a mut [[Option<u32>; 2]],
    ) -> Self {
        Self {
            range,
            triples: &range.triples[triples],
            notes,
        }
    }

    pub(crate) fn term(&self, number: u32) -> TermRef<'a> {
        let (kind, text) = self.parts(number);
        let literal = || text.split_once(' ').unwrap_or_default();
        match kind {
            "@" => {
                let (language, value) = literal();
                LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
            }
            "^" => {
                let (datatype, value) = literal();
                LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype)).into()
            }
            _ => self.resource(number).into(),
        }
    }

    pub(crate) fn iri(&self, number: u32) -> NamedNodeRef<'a> {
        NamedNodeRef::new_unchecked(self.parts(number).1)
    }

    fn resource(&self, number: u32) -> NamedOrBlankNodeRef<'a> {
        match self.parts(number) {
            ("_", label) => BlankNodeRef::new_unchecked(label).into(),
            _ => self.iri(number).into(),
        }
    }

    fn parts(&self, number: u32) -> (&'a str, &'a str) {
        let text = self.range.text_of(number);
        text.split_at_checked(1).unwrap_or_default()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = TripleRef<'a>> {
        self.triples.iter().map(|&[subject, predicate, object]| {
            TripleRef::new(
                self.resource(subject),
                self.iri(predicate),
                self.term(object),
            )
        })
    }
}
