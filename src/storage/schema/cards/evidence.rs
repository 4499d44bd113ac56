//! What shows that two clusters of nodes are one thing, or plainly differ.
//!
//! The evidence of a cluster is a set of marks. Comparing and joining two sets takes time only for the smaller,
//! so a thing of thousands of nodes costs no more for each node than one of three.

use foldhash::HashSet;
use itertools::Itertools;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::card::NameLiteral;
use super::facts::{Fact, Object, Rules};
use super::name::is_code;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::{Kind, Lexicon, WordList};
use crate::language::text::{is_opaque, local_name, words_in_order};
use crate::storage::schema::namespaces::namespace;
use crate::storage::shard::language_rank;

/// How many names of a node are read, and how many words of each are compared.
const MAX_NAMES: usize = 256;
const MAX_WORDS: usize = 6;
const MAX_NAME_BYTES: usize = 200;
/// Words are compared by so many letters, which lets "Italia" pass for "Italy".
const STEM_LETTERS: usize = 4;

/// Which of the kinds that rule each other out the classes of some nodes make them.
#[derive(Clone, Copy, Default)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub(super) fn is_known(self) -> bool {
        self.0 != 0
    }

    pub(super) fn is_apart_from(self, other: Self) -> bool {
        self.is_known() && other.is_known() && self.0 & other.0 == 0
    }
}

/// How the names of two clusters compare, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Equal,
    /// Two names share two words, or one is a single word that the other has.
    Alike,
    /// They have no names in a shared language.
    Unknown,
    /// They share only a word, as two people may share a first name.
    Overlapping,
    Unlike,
}

/// A *register* is a set of nodes in which one thing is expected once: those of a namespace that one source
/// gives literals, or those of a namespace that have nothing but a telling IRI.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Register(u64);

/// One fact about a cluster. The numbers are hashes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    /// It has a name in this language. All the wanted languages count as one.
    Language(u64),
    Name(u64),
    Stem(u64),
    /// It has a name with these two stems.
    Pair(u64),
    /// It has a name with no other stem.
    OnlyStem(u64),
    In(Register),
    NamedIn(Register, u64),
}

/// What is known of one node, or of a cluster.
#[derive(Default)]
pub(super) struct Evidence {
    pub kinds: Kinds,
    pub named_nodes: usize,
    /// The number of a single node's links.
    pub links: usize,
    /// The hashes of a single node's IRI and of its namespace.
    pub iri: Option<u64>,
    pub namespace: Option<u64>,
    marks: HashSet<Mark>,
}

impl Rules<'_> {
    pub(super) fn kinds(&self, node: NodeId) -> Result<Kinds> {
        self.kinds_in(&self.facts(&self.elements(node)?)?)
    }

    pub(super) fn kinds_in(&self, facts: &[Fact]) -> Result<Kinds> {
        let mut kinds = 0;
        for fact in facts {
            kinds |= self.class(fact)?.map_or(0, |class| class.traits.kinds());
        }
        Ok(Kinds(kinds & (Kind::Agent.bit() | Kind::Place.bit())))
    }

    pub(super) fn evidence(&self, node: NodeId, lexicon: &Lexicon) -> Result<Evidence> {
        let elements = self.elements(node)?;
        let facts = self.facts(&elements)?;
        let iri = elements.first().map_or(Ok(None), |&it| self.iri(it))?;
        let mut evidence = Evidence {
            kinds: self.kinds_in(&facts)?,
            links: self.links(node)?,
            iri: iri.as_deref().map(|iri| xxh3_64(iri.as_bytes())),
            namespace: iri.as_deref().map(|iri| xxh3_64(namespace(iri).as_bytes())),
            ..Evidence::default()
        };
        let mut names = Vec::new();
        for name in self.names(&facts, false)?.all.iter().take(MAX_NAMES) {
            let NameLiteral { source, literal } = name.literal;
            self.with_literal(source, literal, |tag, text| {
                if let Some(hashes) = evidence.add_name(text, lexicon) {
                    names.extend(hashes);
                    let is_wanted = language_rank(tag, self.languages) < self.languages.len();
                    let primary = tag.split('-').next().filter(|_| !is_wanted);
                    let language = xxh3_64(primary.unwrap_or("").as_bytes());
                    evidence.marks.insert(Mark::Language(language));
                }
            })?;
        }
        evidence.named_nodes = usize::from(!names.is_empty());
        // The language of a local name is not known, so it can speak for a link but not against one.
        if let Some(iri) = iri.filter(|iri| names.is_empty() && !is_opaque(iri)) {
            names.extend(
                evidence
                    .add_name(&local_name(&iri), lexicon)
                    .iter()
                    .flatten(),
            );
        }
        let with_literals = facts
            .iter()
            .filter(|it| matches!(it.object, Object::Literal(_)));
        let mut keepers = with_literals
            .map(|it| Some(it.source))
            .dedup()
            .collect_vec();
        if keepers.is_empty() && !names.is_empty() {
            keepers.push(None);
        }
        evidence.add_registers(&keepers, &names);
        Ok(evidence)
    }
}

impl Evidence {
    /// Adds the marks of a name, and returns two hashes of it: one that ignores the order of its words, and
    /// one that ignores the spaces between them. A code or a sentence is no name.
    fn add_name(&mut self, text: &str, lexicon: &Lexicon) -> Option<[u64; 2]> {
        if text.len() > MAX_NAME_BYTES || is_code(text) {
            return None;
        }
        let words = words_in_order(text);
        let hash = |text: &str| xxh3_64(text.as_bytes());
        let in_any_order = words.iter().map(|it| hash(it)).fold(0, u64::wrapping_add);
        let hashes = [in_any_order, hash(&words.concat())];
        self.marks.extend(hashes.map(Mark::Name));
        let telling = words.iter().filter(|word| {
            word.len() > 1
                && word.contains(char::is_alphabetic)
                && !lexicon.has(WordList::Stop, word)
        });
        let stems = telling.map(|word| {
            let end = word.char_indices().nth(STEM_LETTERS);
            hash(&word[..end.map_or(word.len(), |(end, _)| end)])
        });
        let stems = stems
            .take(MAX_WORDS)
            .sorted_unstable()
            .dedup()
            .collect_vec();
        if let [only] = stems[..] {
            self.marks.insert(Mark::OnlyStem(only));
        }
        let pairs = stems.iter().array_combinations();
        self.marks
            .extend(pairs.map(|[one, other]| Mark::Pair(one ^ other)));
        self.marks.extend(stems.iter().copied().map(Mark::Stem));
        Some(hashes)
    }

    /// Enters a node, with the hashes of its `names`, in the register that each of `keepers` has for its namespace.
    fn add_registers(&mut self, keepers: &[Option<SourceId>], names: &[u64]) {
        let Some(namespace) = self.namespace else {
            return;
        };
        for keeper in keepers {
            let keeper = keeper.map_or(u32::MAX, |source| source.0);
            let register = Register(xxh3_64_with_seed(&keeper.to_le_bytes(), namespace));
            let named = names.iter().map(|&name| Mark::NamedIn(register, name));
            self.marks.extend(named.chain([Mark::In(register)]));
        }
    }

    /// The hashes of the names.
    pub(super) fn names(&self) -> impl Iterator<Item = u64> {
        self.marks.iter().filter_map(|mark| match mark {
            Mark::Name(hash) => Some(*hash),
            _ => None,
        })
    }

    fn smaller_first<'e>(&'e self, other: &'e Self) -> [&'e HashSet<Mark>; 2] {
        if self.marks.len() <= other.marks.len() {
            [&self.marks, &other.marks]
        } else {
            [&other.marks, &self.marks]
        }
    }

    pub(super) fn likeness(&self, other: &Self) -> Likeness {
        let [few, many] = self.smaller_first(other);
        let mut best = Likeness::Unlike;
        let mut shares_language = false;
        for &mark in few {
            let has = |mark| many.contains(&mark);
            best = best.min(match mark {
                Mark::Name(_) if has(mark) => return Likeness::Equal,
                Mark::Pair(_) if has(mark) => Likeness::Alike,
                Mark::OnlyStem(stem) if has(Mark::Stem(stem)) => Likeness::Alike,
                Mark::Stem(stem) if has(Mark::OnlyStem(stem)) => Likeness::Alike,
                Mark::Stem(_) if has(mark) => Likeness::Overlapping,
                _ => Likeness::Unlike,
            });
            shares_language |= matches!(mark, Mark::Language(_)) && has(mark);
        }
        if shares_language {
            best
        } else {
            best.min(Likeness::Unknown)
        }
    }

    /// Whether some register has nodes of both clusters, and those have no name in common.
    pub(super) fn is_told_apart_from(&self, other: &Self) -> bool {
        let [few, many] = self.smaller_first(other);
        let mut shared = 0;
        let mut agreeing = HashSet::<&Register>::default();
        for mark in few {
            match mark {
                Mark::In(_) if many.contains(mark) => shared += 1,
                Mark::NamedIn(register, _) if many.contains(mark) => agreeing.extend([register]),
                _ => {}
            }
        }
        agreeing.len() < shared
    }

    pub(super) fn absorb(&mut self, mut other: Self) {
        if self.marks.len() < other.marks.len() {
            std::mem::swap(&mut self.marks, &mut other.marks);
        }
        self.marks.extend(other.marks);
        self.kinds.0 |= other.kinds.0;
        self.named_nodes += other.named_nodes;
    }
}
