//! Collects a source's triples while they are parsed, with each term replaced by a number.

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use super::interner::Interner;
use super::{ScannedTriples, ShardSettings, TripleSink};
use crate::base::error::{Error, Result};
use crate::language::text::loose;
use crate::storage::store::Buffer;

/// The most triples in one source. A triple brings at most two new terms, so every term's number
/// fits in 30 bits.
const MAX_STATEMENTS: usize = 1 << 29;

/// A subject or object. The top two bits give its kind, and the rest its number among the terms of
/// that kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Term(u32);

/// A [`Term`] unpacked into its kind and number.
pub(super) enum TermKind {
    Iri(u32),
    Blank(u32),
    Literal(u32),
}

impl Term {
    const BLANK: u32 = 1 << 30;
    const LITERAL: u32 = 2 << 30;

    pub(super) fn kind(self) -> TermKind {
        match self.0 {
            iri @ ..Self::BLANK => TermKind::Iri(iri),
            blank @ ..Self::LITERAL => TermKind::Blank(blank - Self::BLANK),
            literal => TermKind::Literal(literal - Self::LITERAL),
        }
    }
}

/// The triples of one source, as read so far.
#[derive(Default)]
pub(crate) struct ShardBuilder {
    pub(super) iris: Interner,
    pub(super) predicates: Interner,
    /// The tags of literals. A tag is `@` and a language, the IRI of a datatype, or empty for a
    /// plain string.
    pub(super) tags: Interner,
    /// Each literal is stored as the number of its tag, a space, and its text. The number is in
    /// base 64, lowest digit first, with digits counted from `0` in ASCII.
    pub(super) literals: Interner,
    pub(super) statements: Buffer<(Term, u32, Term)>,
    /// The blank node labels of the current file. The same label in another file is another node.
    blanks_of_file: Interner,
    blanks_of_earlier_files: u32,
    /// A buffer that is reused for building the keys of `tags` and `literals`.
    key: String,
    /// Whether IRIs are normalised for loose identity.
    is_loose: bool,
}

impl ShardBuilder {
    pub(crate) fn new(settings: &ShardSettings) -> Self {
        Self {
            is_loose: settings.loose_identity,
            ..Self::default()
        }
    }

    fn iri(&mut self, iri: &str) -> Term {
        Term(if self.is_loose {
            self.iris.intern(&loose(iri))
        } else {
            self.iris.intern(iri)
        })
    }

    /// Frees what only the adding of terms needs.
    pub(super) fn close(&mut self) {
        self.iris.close();
        self.literals.close();
        self.blanks_of_file.close();
    }

    pub(super) fn blank_count(&self) -> u32 {
        self.blanks_of_earlier_files + self.blanks_of_file.len() as u32
    }

    /// Returns the tag number and the text of a literal.
    pub(super) fn literal(&self, number: u32) -> (u32, &[u8]) {
        let mut parts = self.literals.bytes(number).splitn(2, |&byte| byte == b' ');
        let digits = parts.next().unwrap_or_default().iter().rev();
        let tag = digits.fold(0, |tag, digit| tag * 64 + u32::from(digit - b'0'));
        (tag, parts.next().unwrap_or_default())
    }

    fn blank(&mut self, label: &str) -> Term {
        Term(Term::BLANK + self.blanks_of_earlier_files + self.blanks_of_file.intern(label))
    }

    fn subject(&mut self, subject: NamedOrBlankNodeRef<'_>) -> Term {
        let iri = match subject {
            NamedOrBlankNodeRef::NamedNode(iri) => iri.as_str(),
            NamedOrBlankNodeRef::BlankNode(blank) => return self.blank(blank.as_str()),
        };
        // Most dumps list a subject's triples together, so comparing with the last subject usually
        // saves a hash lookup.
        match self.statements.last().map(|&(last, ..)| last.kind()) {
            Some(TermKind::Iri(last)) if self.iris.bytes(last) == iri.as_bytes() => Term(last),
            _ => self.iri(iri),
        }
    }

    #[inline]
    fn term(&mut self, term: TermRef<'_>) -> Result<Term> {
        match term {
            TermRef::NamedNode(iri) => Ok(self.iri(iri.as_str())),
            TermRef::BlankNode(blank) => Ok(self.blank(blank.as_str())),
            TermRef::Literal(literal) => Ok(self.intern_literal(literal)),
            TermRef::Triple(_) => Err(Error::input("an index cannot hold a triple term")),
        }
    }

    /// The subject or object that has this number in a run.
    fn noted_term(&mut self, scanned: &mut ScannedTriples<'_>, number: u32) -> Result<Term> {
        if let Some(known) = scanned.notes[number as usize][0] {
            return Ok(Term(known));
        }
        let term = self.term(scanned.term(number))?;
        scanned.notes[number as usize][0] = Some(term.0);
        Ok(term)
    }

    #[inline]
    fn check_room_for(&self, statements: usize) -> Result<()> {
        if self.statements.len() + statements > MAX_STATEMENTS {
            return Err(Error::input(format_args!(
                "a source can hold {MAX_STATEMENTS} statements; list its files as several sources"
            )));
        }
        Ok(())
    }

    fn intern_literal(&mut self, literal: LiteralRef<'_>) -> Term {
        self.key.clear();
        if let Some(language) = literal.language() {
            self.key.push('@');
            self.key.push_str(language);
            self.key.make_ascii_lowercase();
        } else if literal.datatype() != xsd::STRING {
            self.key.push_str(literal.datatype().as_str());
        }
        let mut tag = self.tags.intern(&self.key);
        self.key.clear();
        while tag > 0 {
            self.key.push(char::from(b'0' + (tag % 64) as u8));
            tag /= 64;
        }
        self.key.push(' ');
        Term(Term::LITERAL + self.literals.intern_joined(&self.key, literal.value()))
    }
}

impl TripleSink for ShardBuilder {
    fn start_file(&mut self) {
        self.blanks_of_earlier_files = self.blank_count();
        self.blanks_of_file = Interner::default();
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.check_room_for(1)?;
        let subject = self.subject(triple.subject);
        let predicate = self.predicates.intern(triple.predicate.as_str());
        let object = self.term(triple.object)?;
        self.statements.push((subject, predicate, object));
        Ok(())
    }

    /// Looks each term of the range up only once. Terms still get their numbers in the order of their
    /// first use, so the shard is the same as if the triples had come one by one.
    fn scanned(&mut self, mut scanned: ScannedTriples<'_>) -> Result<()> {
        self.check_room_for(scanned.triples.len())?;
        for &[subject, predicate, object] in scanned.triples {
            let subject = self.noted_term(&mut scanned, subject)?;
            let object = self.noted_term(&mut scanned, object)?;
            let noted = scanned.notes[predicate as usize][1];
            let number =
                noted.unwrap_or_else(|| self.predicates.intern(scanned.iri(predicate).as_str()));
            scanned.notes[predicate as usize][1] = Some(number);
            self.statements.push((subject, number, object));
        }
        Ok(())
    }
}
