//! Triples that another machine has parsed, in the form in which they travel. Each distinct term is
//! stored once.

use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use crate::storage::store::varint;

/// The terms and triples of a range.
#[derive(Default)]
pub(crate) struct ScannedRange {
    /// The terms, end to end. A term is `<` and an IRI, `_` and a label, or `@` and a language or `^`
    /// and a datatype, followed by a space and the literal's text.
    pub text: String,
    /// The offset in `text` at which each term ends.
    pub ends: Vec<u32>,
    /// The triples, as numbers of terms.
    pub triples: Vec<[u32; 3]>,
    /// For each stretch, the offsets in the range at which its first line starts and its last line ends,
    /// and its number of lines. Each line is one triple.
    pub stretches: Vec<[u32; 3]>,
}

impl ScannedRange {
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        varint::write_bytes(&mut bytes, self.text.as_bytes());
        for numbers in [
            &self.ends,
            self.triples.as_flattened(),
            self.stretches.as_flattened(),
        ] {
            varint::write(&mut bytes, numbers.len() as u64);
            for &number in numbers {
                varint::write(&mut bytes, number.into());
            }
        }
        bytes
    }

    /// Returns `None` if the bytes are malformed.
    pub(crate) fn decode(mut bytes: &[u8]) -> Option<Self> {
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
            stretches: numbers()?.as_chunks().0.to_vec(),
        };
        let lines: usize = range
            .stretches
            .iter()
            .map(|stretch| stretch[2] as usize)
            .sum();
        let mut used = range.triples.as_flattened().iter();
        let is_sound = lines == range.triples.len() && used.all(|&it| it < range.terms() as u32);
        is_sound.then_some(range)
    }

    pub(crate) fn terms(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn text_of(&self, number: u32) -> &str {
        let before = number.checked_sub(1);
        let start = before.map_or(0, |before| self.ends[before as usize]);
        let span = start as usize..self.ends[number as usize] as usize;
        self.text.get(span).unwrap_or_default()
    }
}

/// Some consecutive triples of a range.
pub(crate) struct ScannedTriples<'a> {
    range: &'a ScannedRange,
    /// The subject, predicate and object of each, as numbers of terms.
    pub triples: &'a [[u32; 3]],
    /// Two notes for each term, in which the sink may remember what it has made of it. They last for
    /// all stretches of the range.
    pub notes: &'a mut [[Option<u32>; 2]],
}

impl<'a> ScannedTriples<'a> {
    pub(crate) fn new(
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
