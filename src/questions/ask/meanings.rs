//! Finds the classes and relations that words of a query may mean.
//!
//! Words mean a class or a predicate if they, or their synonyms in the lexicon, are in one of its
//! wordings. The schema lists the terms by stem. A list may be very long, so a term is looked for in it, and
//! priced, only when the search meets it.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::cost::{self, Cost};
use super::forms::Forms;
use super::question::Question;
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Lexicon, WordList};
use crate::language::text::{local_name, name_words};
use crate::questions::matches::{Cuts, WordSet, positions, those_of};
use crate::storage::schema::{GlobalSchema, Wording};

/// Only so many phrases are combined for one wording, as their subsets are all tried.
const MAX_COMBINED: usize = 5;

/// Some words of the query, taken as a class or a relation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Meaning {
    pub words: WordSet,
    pub cost: Cost,
    /// Whether the words denote the subject of the relation, and not its object.
    pub is_inverse: bool,
}

/// Stems that some words of the query stand for.
struct Phrase {
    words: WordSet,
    stems: Vec<String>,
    cost: Cost,
    is_inverse: bool,
}

/// The terms that have some stems.
struct Listed<'a> {
    /// The words of the query that stand for the stems.
    words: WordSet,
    /// For each stem, the terms that have it, ascending. The shortest list comes first.
    lists: Vec<&'a [u32]>,
}

impl<'a> Listed<'a> {
    fn new<'s>(
        words: WordSet,
        stems: impl Iterator<Item = &'s String>,
        schema: &'a GlobalSchema,
    ) -> Result<Self> {
        let mut lists: Vec<_> = stems.map(|stem| schema.with_stem(stem)).try_collect()?;
        lists.sort_by_key(|list| list.len());
        Ok(Self { words, lists })
    }

    fn has(&self, term: SchemaId) -> bool {
        let mut lists = self.lists.iter();
        lists.all(|list| list.binary_search(&term.0).is_ok())
    }

    /// The terms that have all the stems, ascending.
    fn terms(&self) -> impl Iterator<Item = SchemaId> {
        let shortest = self.lists.first().copied().unwrap_or_default();
        let terms = shortest.iter().map(|&id| SchemaId(id));
        terms.filter(|&term| self.lists.len() == 1 || self.has(term))
    }
}

/// Whether a term is used as the type of a node or as the predicate of a triple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Usage {
    Class,
    Relation,
    /// The type of a structural node, which stands for the relation that the node holds together.
    Structure,
}

/// The meanings of one query's words.
pub(super) struct Meanings<'a> {
    question: &'a Question<'a>,
    schema: &'a GlobalSchema,
    lexicon: &'a Lexicon,
    cuts: &'a Cuts,
    phrases: Vec<Phrase>,
    /// The phrases whose stems some term has all of.
    listed: Vec<Listed<'a>>,
    known: HashMap<(SchemaId, Usage), Rc<[Meaning]>>,
    local_names: HashMap<String, Rc<[Meaning]>>,
    none: Rc<[Meaning]>,
    /// The words that may be part of some meaning.
    pub words: WordSet,
    /// The words that ask for what lies under a concept, such as "types".
    pub member_words: WordSet,
}

impl<'a> Meanings<'a> {
    pub(super) fn new(
        question: &'a Question<'a>,
        forms: &'a Forms<'a>,
        schema: &'a GlobalSchema,
        lexicon: &'a Lexicon,
    ) -> Result<Self> {
        let phrases = phrases(question, forms, lexicon);
        let mut listed = Vec::new();
        for phrase in &phrases {
            let terms = Listed::new(phrase.words, phrase.stems.iter(), schema)?;
            if terms.terms().next().is_some() {
                listed.push(terms);
            }
        }
        let asks_for_members = |at: usize| lexicon.has(WordList::Members, &question.words[at].text);
        let member_words = those_of(question.weak, asks_for_members);
        Ok(Self {
            words: listed.iter().fold(member_words, |all, it| all | it.words),
            question,
            schema,
            lexicon,
            cuts: &forms.words.cuts,
            phrases,
            listed,
            local_names: HashMap::default(),
            known: HashMap::default(),
            none: Rc::default(),
            member_words,
        })
    }

    /// The terms that the word at a position may mean, ascending.
    pub(super) fn terms_for(&self, position: usize) -> impl Iterator<Item = SchemaId> {
        let listed = self
            .listed
            .iter()
            .filter(move |it| it.words >> position & 1 == 1);
        listed.map(Listed::terms).kmerge().dedup()
    }

    /// Up to `count` of those terms. Those come first that have the stems of all the words `together`, and
    /// then those that are called by nothing but the one word.
    pub(super) fn likeliest_terms(
        &self,
        position: usize,
        together: WordSet,
        count: usize,
    ) -> Result<Vec<SchemaId>> {
        let mut terms = Vec::new();
        if together.count_ones() > 1 {
            let stems = positions(together).map(|at| &self.question.words[at].stem);
            terms.extend(
                Listed::new(together, stems, self.schema)?
                    .terms()
                    .take(count),
            );
        }
        for phrase in self.phrases.iter().filter(|it| it.words == 1 << position) {
            if let [stem] = &phrase.stems[..] {
                let only = self.schema.with_only_stem(stem)?.iter().take(count);
                terms.extend(only.map(|&id| SchemaId(id)));
            }
        }
        let all = terms.into_iter().chain(self.terms_for(position));
        Ok(all.unique().take(count).collect())
    }

    /// The cheapest way in which each set of words means a term.
    pub(super) fn of(&mut self, term: SchemaId, usage: Usage) -> Result<Rc<[Meaning]>> {
        if let Some(known) = self.known.get(&(term, usage)) {
            return Ok(Rc::clone(known));
        }
        if !self.listed.iter().any(|listed| listed.has(term)) {
            self.known.insert((term, usage), Rc::clone(&self.none));
            return Ok(Rc::clone(&self.none));
        }
        // A production is a beginning of existence, but not what a person means by "born".
        let is_fit = |wording: &&Wording| usage != Usage::Structure || !wording.is_inherited;
        let wordings = self.schema.wordings(term)?;
        let wordings = wordings.iter().filter(is_fit);
        let mut found = cheapest(wordings.flat_map(|wording| self.of_wording(wording, usage)));
        let has_optional = |meaning: &Meaning| meaning.words & self.question.optional != 0;
        if found.iter().any(has_optional) && tells_parts(&self.schema.iri(term)?) {
            found.retain(|meaning| !has_optional(meaning));
        }
        Ok(Rc::clone(
            self.known.entry((term, usage)).or_insert(found.into()),
        ))
    }

    /// The meanings of the local name of a structural node, which is often the only word for what the
    /// node holds: `…/object/7/credit_line`.
    pub(super) fn of_local_name(&mut self, name: &str) -> Rc<[Meaning]> {
        // Most such names are numbers, and the others recur for each thing of a source.
        if !name.contains(char::is_alphabetic) {
            return Rc::clone(&self.none);
        }
        if let Some(known) = self.local_names.get(name) {
            return Rc::clone(known);
        }
        let wording = Wording {
            stems: self.lexicon.content_stems(&name_words(name)),
            is_inherited: false,
        };
        let meanings = self.of_wording(&wording, Usage::Relation).into_iter();
        let meanings = cheapest(meanings.filter(|meaning| meaning.words & !self.words == 0));
        let entry = self.local_names.entry(name.to_owned());
        Rc::clone(entry.or_insert(meanings.into()))
    }

    /// Prices each combination of phrases that a wording has.
    fn of_wording(&self, wording: &Wording, usage: Usage) -> Vec<Meaning> {
        let stems = &wording.stems[..wording.stems.len().min(u32::BITS as usize)];
        // Each phrase that fits, with a bit for each stem of the wording that it accounts for.
        let fitting = self.phrases.iter().filter_map(|phrase| {
            let mut found = phrase
                .stems
                .iter()
                .map(|stem| stems.iter().position(|own| own == stem));
            Some((
                phrase,
                found.try_fold(0_u32, |set, index| Some(set | 1 << index?))?,
            ))
        });
        let mut fitting = fitting.collect_vec();
        for (phrase, _) in fitting.iter().skip(MAX_COMBINED) {
            self.cuts.note(phrase.words, phrase.cost);
        }
        fitting.truncate(MAX_COMBINED);
        let combinations = fitting.iter().powerset().filter_map(|chosen| {
            let mut words = 0;
            let mut covered = 0;
            let mut total = 0;
            for &&(phrase, own) in &chosen {
                if words & phrase.words != 0 || covered & own != 0 {
                    return None;
                }
                words |= phrase.words;
                covered |= own;
                total += phrase.cost;
            }
            let is_required = words & self.question.required != 0;
            // A question word may name a relation, but it names no class.
            if words == 0 || (usage != Usage::Relation && words & self.question.optional != 0) {
                return None;
            }
            let has_head = covered >> (stems.len() - 1) & 1 == 1;
            let (headless, inherited) = match usage {
                Usage::Class | Usage::Structure => (cost::HEADLESS_CLASS, cost::SUPER_CLASS),
                Usage::Relation => (cost::HEADLESS_RELATION, cost::SUPER_PROPERTY),
            };
            total += cost::SCHEMA_MATCH * Cost::from(is_required)
                + cost::SPARE_SCHEMA_WORD * (stems.len() as Cost - covered.count_ones())
                + headless * Cost::from(!has_head)
                + inherited * Cost::from(wording.is_inherited)
                + cost::SCATTERED * Cost::from(!self.question.is_contiguous(words));
            let is_inverse = chosen.iter().any(|(phrase, _)| phrase.is_inverse);
            (usage == Usage::Relation || !is_inverse).then_some(Meaning {
                words,
                cost: total,
                is_inverse,
            })
        });
        combinations.collect()
    }
}

/// Whether a predicate is like "is composed of" or "made of". It has the stem of a word for a maker, such as
/// "composer", but "by" and "who" do not mean it.
fn tells_parts(iri: &str) -> bool {
    matches!(
        &name_words(&local_name(iri))[..],
        [.., verb, last] if last == "of" && (verb.ends_with("ed") || verb == "made")
    )
}

fn cheapest(meanings: impl Iterator<Item = Meaning>) -> Vec<Meaning> {
    let sorted = meanings.sorted_by_key(|meaning| (meaning.words, meaning.cost));
    sorted.dedup_by(|a, b| a.words == b.words).collect()
}

/// What the words of a query stand for: their own stems, and the synonyms that the lexicon lists.
fn phrases(question: &Question<'_>, forms: &Forms<'_>, lexicon: &Lexicon) -> Vec<Phrase> {
    let literal = question.quoted();
    let usable = positions(question.usable() & !literal).collect_vec();
    let mut phrases = Vec::new();
    for position in positions(question.required & !literal) {
        let words = 1 << position;
        phrases.push(Phrase {
            words,
            stems: vec![question.words[position].stem.clone()],
            cost: 0,
            is_inverse: false,
        });
        let corrected = forms.corrections[position]
            .iter()
            .map(|word| vec![lexicon.stem(word)]);
        phrases.extend(corrected.map(|stems| Phrase {
            words,
            stems,
            cost: cost::UNKNOWN_WORD,
            is_inverse: false,
        }));
    }
    for synonym in &lexicon.synonyms {
        for window in usable.windows(synonym.typed.len()) {
            if window
                .iter()
                .map(|&position| &question.words[position].stem)
                .eq(&synonym.typed)
            {
                let words = window.iter().fold(0, |set, position| set | 1 << position);
                // "Paintings" has the stem of "painted", but is a noun, and does not mean what the verb does.
                let last = &question.words[window[window.len() - 1]];
                if last.text.ends_with("ings") && last.text != synonym.last_word {
                    continue;
                }
                let cost = cost::SYNONYM * Cost::from(words & question.required != 0);
                phrases.extend(synonym.meant.iter().map(|stems| Phrase {
                    words,
                    stems: stems.clone(),
                    cost,
                    is_inverse: synonym.is_inverse,
                }));
            }
        }
    }
    // The cheapest come first, as only the first few that fit a wording are combined.
    phrases.sort_by_key(|phrase| phrase.cost);
    phrases
        .into_iter()
        .unique_by(|phrase| (phrase.words, phrase.stems.clone()))
        .collect()
}
