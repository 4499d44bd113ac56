//! Parses a range of lines of N-Triples or N-Quads apart from the rest of its file, so that another
//! machine can do it.
//!
//! Only ordinary lines are parsed, whose meaning does not depend on where they stand. The others are
//! left to the reader of the whole file, which repairs, skips and reports them as always. So the
//! result is a list of *stretches* of ordinary lines. Each distinct term is stored once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use oxrdf::{QuadRef, TermRef};

use super::reader::LineReader;
use super::statement::Scanner;
use crate::fetch::crawl::parse::ontologies::is_about_ontologies;
use crate::fetch::crawl::parse::terms::invalid_term;
use crate::storage::shard::ScannedRange;

/// Parses a range, and returns what [`ScannedRange::decode`] reads.
pub(crate) fn scan_range(text: &[u8], is_strict: bool) -> Vec<u8> {
    let mut lines = LineReader::new(text);
    let mut scanner = Scanner::default();
    let mut range = ScannedRange::default();
    let mut terms = Terms::default();
    let is_ordinary = |quad: &QuadRef<'_>| {
        let is_doubtful = || invalid_term(*quad).is_some() || !quad.graph_name.is_default_graph();
        !(is_about_ontologies((*quad).into()) || is_strict && is_doubtful())
    };
    let mut is_in_stretch = false;
    // A last line without an end may go on in the next range.
    while lines.advance().unwrap_or(false) && !lines.is_unterminated() {
        let Some(quad) = scanner.scan(lines.line()).filter(is_ordinary) else {
            is_in_stretch = false;
            continue;
        };
        let triple = [quad.subject.into(), quad.predicate.into(), quad.object];
        let triple = triple.map(|term| terms.number(term, &mut range));
        range.triples.push(triple);
        let start = lines.offset() as u32;
        let end = start + lines.line().len() as u32;
        match range.stretches.last_mut().filter(|_| is_in_stretch) {
            Some(stretch) => *stretch = [stretch[0], end, stretch[2] + 1],
            None => range.stretches.push([start, end, 1]),
        }
        is_in_stretch = true;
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
