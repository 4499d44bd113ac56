//! Finds what each keyword may mean: a value, a thing, a class or a property.
//!
//! These meanings are the keyword elements with which the summary graph is augmented (Tran, Wang,
//! Rudolph and Cimiano, section IV).

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use roaring::RoaringBitmap;

use super::data::{ChosenGraph, ChosenSource, Label, Step, bitmap};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{ElementId, PredicateId, SourceId, TermId};
use crate::language::lexicon::Lexicon;
use crate::language::text::spelling::CompoundNumbers;
use crate::language::text::{Analyser, Grade};
use crate::read::fit::{Aligner, Typed, first_words};
use crate::read::keyword::Keyword;
use crate::read::matching::KeywordTest;
use crate::storage::graph::{Known, Searcher, listed};
use crate::storage::shard::{Evidence, Named};

/// The maximum number of a keyword's elements whose texts are read. Those nearest to the other
/// keywords are preferred.
const MAX_ELEMENTS_READ: usize = 400;
/// The maximum number of words in a short text. A match in a longer one scores lower, as such a
/// text is about more than the keyword.
const MAX_SHORT_TEXT_WORDS: usize = 8;

/// How well a keyword matches, in hundredths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score(pub u32);

impl Score {
    /// The keyword is the whole name of a node, class or property.
    pub(super) const WHOLE: Self = Self(100);
    const WHOLE_VALUE: Self = Self(90);
    const IN_NAME: Self = Self(80);
    const IN_SCHEMA: Self = Self(60);
    const IN_LOCAL_NAME: Self = Self(50);
    const IN_SHORT_TEXT: Self = Self(40);
    const IN_LONG_TEXT: Self = Self(25);
    /// The text has the keyword's digits only as another number, as `2.14` has those of `14.2`.
    const OTHER_NUMBER: Self = Self(20);

    /// Halves the score of a match that is not exact.
    fn halved_unless_exact(self, is_exact: bool) -> Self {
        if is_exact { self } else { Self(self.0 / 2) }
    }

    /// Scores the text in which the words of a keyword were found.
    fn of_text(evidence: &Evidence, words: &[String], lexicon: &Lexicon) -> Result<Self> {
        let excerpt = &evidence.excerpt;
        if excerpt.words_found < words.len() {
            return Ok(Self::IN_LONG_TEXT);
        }
        let is_whole =
            excerpt.length <= MAX_SHORT_TEXT_WORDS && has_only(&excerpt.text, words, lexicon)?;
        Ok(match (evidence.grade, is_whole) {
            (Grade::TEXT | Grade::LOCAL_NAME, true) => Self::WHOLE_VALUE,
            (Grade::LOCAL_NAME, false) => Self::IN_LOCAL_NAME,
            (Grade::TEXT, false) if excerpt.length <= MAX_SHORT_TEXT_WORDS => Self::IN_SHORT_TEXT,
            (Grade::TEXT, false) => Self::IN_LONG_TEXT,
            (_, true) => Self::WHOLE,
            (_, false) => Self::IN_NAME,
        })
    }
}

/// Whether a text has some folded words, and no others.
fn has_only(text: &str, words: &[String], lexicon: &Lexicon) -> Result<bool> {
    let mut typed = Typed::for_texts(lexicon);
    for word in words {
        let position = typed.add_word(word, 0..word.len());
        typed.add_form(position, word, ())?;
    }
    let mut aligner = Aligner::new(&typed);
    aligner.read_text(text, |_| Some(0));
    let all = first_words(words.len());
    Ok(aligner.fits(all, all).any(|fit| fit.spare.total() == 0))
}

/// What kind of element of the summary graph a keyword stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sense {
    /// A literal of this predicate.
    Value(Label),
    /// A node without literals, matched by the local name of its IRI.
    Thing,
    Class(Label),
    /// A predicate that links two nodes, as a step from one of them.
    Relation(Step),
    /// A predicate whose objects are values rather than linked nodes.
    Attribute(Label),
}

/// Where a node mentions a keyword.
pub(super) struct Mention {
    pub source: SourceId,
    pub term: TermId,
    /// The keyword as it is written in the text, in lower case.
    pub spelling: String,
}

/// One thing that a keyword may mean, and the nodes that match it in that sense.
pub(super) struct Meaning {
    /// The index of the keyword in the query.
    pub keyword: usize,
    pub sense: Sense,
    pub score: Score,
    pub nodes: RoaringBitmap,
    /// Where each node mentions the keyword. It is empty unless the sense is a value or a thing.
    pub mentions: HashMap<u32, Mention>,
    /// The number of the keyword's elements that are as near to the other keywords as those whose
    /// texts were read, divided by the number of those.
    pub unread_factor: f64,
}

/// An index into the list of all meanings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct MeaningId(pub usize);

/// Scores a keyword against the names of a class or property. Returns `None` if it matches none.
pub(super) fn score_of_name(
    named: &Named,
    keyword_test: &KeywordTest,
    lexicon: &Lexicon,
) -> Result<Option<Score>> {
    let mut best = None;
    for wording in &named.wordings {
        if let Some((words, is_exact)) = keyword_test.words_in(&wording.mentioned) {
            let score = match has_only(&wording.text, &words, lexicon)? {
                true => Score::WHOLE,
                false => Score::IN_SCHEMA,
            };
            best = best.max(Some(score.halved_unless_exact(is_exact)));
        }
    }
    Ok(best)
}

/// Finds the meanings of all keywords.
pub(super) struct MeaningFinder<'a> {
    pub data: &'a ChosenGraph<'a>,
    /// The keywords, from the rarest to the commonest.
    pub keywords: &'a [Keyword],
    /// The ways in which each keyword may match, in the order of the query.
    pub keyword_tests: &'a [KeywordTest],
    /// The elements that routing has proved to be connected. They are always read.
    pub witnessed: &'a RoaringBitmap,
    pub d_max: u8,
}

impl MeaningFinder<'_> {
    /// Returns all meanings, sorted by keyword and then from the best score to the worst. It also returns
    /// whether an element whose text was not read could be part of a reading.
    pub(super) fn meanings(
        &self,
        searcher: &mut Searcher<'_>,
    ) -> Result<(Vec<Meaning>, bool), Interrupt> {
        let mut meanings = Vec::new();
        let mut with_far_elements = Vec::new();
        let mut is_cut = false;
        for keyword in self.keywords {
            let (schema_meanings, instances) = self.schema_meanings(keyword)?;
            meanings.extend(schema_meanings);
            // Instances that match only by a local name are covered by the meaning of their class.
            let by_type = instances & &keyword.by_grade[Grade::LOCAL_NAME.index()];
            let all = &keyword.elements - by_type;
            let (elements, unread_factor) = self.elements_to_read(keyword, &all, searcher)?;
            if elements.len() < all.len() {
                is_cut |= elements.len() as usize >= MAX_ELEMENTS_READ;
                with_far_elements.push(keyword.position);
            }
            meanings.extend(self.text_meanings(keyword, &elements, unread_factor)?);
        }
        // An element that is far from another keyword's texts may yet be near its class or property.
        is_cut |= meanings.iter().any(|meaning| {
            !matches!(meaning.sense, Sense::Value(_) | Sense::Thing)
                && with_far_elements.iter().any(|&it| it != meaning.keyword)
        });
        meanings.sort_by_key(|meaning| {
            (
                meaning.keyword,
                std::cmp::Reverse(meaning.score),
                meaning.sense,
            )
        });
        Ok((meanings, is_cut))
    }

    /// Returns the classes and properties that a keyword names, and the elements that are instances
    /// of those classes.
    fn schema_meanings(
        &self,
        keyword: &Keyword,
    ) -> Result<(Vec<Meaning>, RoaringBitmap), Interrupt> {
        let lexicon = self.data.generation.lexicon()?;
        let score = |named| score_of_name(named, &self.keyword_tests[keyword.position], lexicon);
        let mut found = BTreeMap::<_, (Score, Vec<u32>)>::new();
        let mut instances = Vec::new();
        let mut add = |sense, score, nodes: Vec<u32>| {
            let (best, all) = found.entry(sense).or_insert((score, Vec::new()));
            *best = score.max(*best);
            all.extend(nodes);
        };
        for chosen in &self.data.chosen {
            for (id, named) in &chosen.schema.types {
                if let Some(score) = score(named)?
                    && let Some(label) = self.data.label(&named.iri)
                {
                    let elements = chosen.shard.instances(*id)?;
                    self.data.spend(elements.len())?;
                    instances.extend(
                        elements
                            .iter()
                            .map(|element| chosen.first_element + element.0),
                    );
                    let nodes = elements
                        .into_iter()
                        .map(|element| self.data.node(chosen, element));
                    add(Sense::Class(label), score, nodes.collect::<Result<_>>()?);
                }
            }
            for (id, named) in (0..).map(PredicateId).zip(&chosen.schema.predicates) {
                if let Some(score) = score(named)?.filter(|_| named.iri != rdf::TYPE.as_str()) {
                    self.predicate_senses(chosen, id)?
                        .into_iter()
                        .for_each(|(sense, nodes)| add(sense, score, nodes));
                }
            }
        }
        let found = found
            .into_iter()
            .filter(|(_, (_, nodes))| !nodes.is_empty());
        let meanings = found.map(|(sense, (score, nodes))| Meaning {
            keyword: keyword.position,
            sense,
            score,
            nodes: bitmap(nodes),
            mentions: HashMap::default(),
            unread_factor: 1.0,
        });
        Ok((meanings.collect(), bitmap(instances)))
    }

    /// Returns the three senses of a predicate with their nodes: the subjects of its links, the
    /// objects of its links, and the subjects for which it gives a value.
    fn predicate_senses(
        &self,
        chosen: &ChosenSource<'_>,
        id: PredicateId,
    ) -> Result<[(Sense, Vec<u32>); 3], Interrupt> {
        let [mut subjects, mut objects, mut described] = [const { Vec::new() }; 3];
        for subject in chosen.summary.with_predicate(id) {
            self.data.spend(1)?;
            let statements = chosen.shard.statements_of(subject)?;
            for statement in statements.filter(|statement| statement.predicate == id) {
                let object = chosen.shard.as_resource(statement.object);
                match object.filter(|_| statement.is_link()) {
                    Some(object) => {
                        subjects.push(self.data.node(chosen, subject)?);
                        objects.push(self.data.node(chosen, object)?);
                    }
                    None => described.push(self.data.node(chosen, subject)?),
                }
            }
        }
        let step = Step::along(chosen.predicates[id.index()]);
        Ok([
            (Sense::Relation(step), subjects),
            (Sense::Relation(step.reversed()), objects),
            (Sense::Attribute(step.predicate), described),
        ])
    }

    /// Chooses the elements of a keyword whose texts are read. If there are too many, it takes the
    /// witnessed ones and then those nearest to all other keywords. It also returns their
    /// [`Meaning::unread_factor`].
    fn elements_to_read(
        &self,
        keyword: &Keyword,
        all: &RoaringBitmap,
        searcher: &mut Searcher<'_>,
    ) -> Result<(RoaringBitmap, f64)> {
        let mut rest = all.clone();
        if rest.len() as usize <= MAX_ELEMENTS_READ {
            return Ok((rest, 1.0));
        }
        let others = self
            .keywords
            .iter()
            .filter(|other| other.position != keyword.position && !other.elements.is_empty());
        let mut chosen = &rest & self.witnessed;
        for distance in 0..=self.d_max {
            let mut near = &rest - &chosen;
            for other in others.clone() {
                if !near.is_empty() {
                    near = searcher.near(&other.elements, &near, distance, Known::default())?;
                }
            }
            let as_near = chosen.len() + near.len();
            let best_first = keyword.by_grade.iter().flat_map(|graded| graded & &near);
            chosen.extend(best_first.take(MAX_ELEMENTS_READ.saturating_sub(chosen.len() as usize)));
            if chosen.len() as usize >= MAX_ELEMENTS_READ {
                let unread_factor = as_near as f64 / chosen.len() as f64;
                return Ok((chosen, unread_factor));
            }
            rest -= near;
        }
        Ok((chosen, 1.0))
    }

    /// Reads the texts of `elements`, and groups their nodes into meanings by sense and score. Each
    /// node counts once, with its best text.
    fn text_meanings(
        &self,
        keyword: &Keyword,
        elements: &RoaringBitmap,
        unread_factor: f64,
    ) -> Result<Vec<Meaning>, Interrupt> {
        let generation = self.data.generation;
        let mut analyser = Analyser::default();
        let numbers = CompoundNumbers::of(&keyword.term.text);
        let mut best = BTreeMap::<u32, (Sense, Score, Mention)>::new();
        for element in listed(elements).into_iter().map(ElementId) {
            self.data.spend(16)?;
            let alternative = keyword.alternative_of(element.0);
            let words = &keyword.term.alternatives[alternative];
            let (source, resource) = generation.graph.numbering.locate(element);
            let evidence = generation
                .shard(source)?
                .evidence(resource, words, &mut analyser)?;
            let evidence = evidence.ok_or_else(|| generation.disagreement())?;
            let predicate = evidence.predicate.as_deref();
            let sense = match predicate.and_then(|iri| self.data.label(iri)) {
                None => Sense::Thing,
                Some(_) if evidence.grade == Grade::LOCAL_NAME => continue,
                Some(predicate) => Sense::Value(predicate),
            };
            let score = if numbers.are_in(&evidence.excerpt.text) {
                Score::of_text(&evidence, words, generation.lexicon()?)?
            } else {
                Score::OTHER_NUMBER
            };
            let score = score.halved_unless_exact(alternative == 0);
            let node = generation.graph.node(element)?.0;
            if best.get(&node).is_none_or(|known| known.1 < score) {
                let mention = Mention {
                    source,
                    term: evidence.term,
                    spelling: spelling(&evidence),
                };
                best.insert(node, (sense, score, mention));
            }
        }
        let mut groups = BTreeMap::<_, HashMap<_, _>>::new();
        for (node, (sense, score, mention)) in best {
            let mentions = groups.entry((sense, score)).or_default();
            mentions.insert(node, mention);
        }
        let meanings = groups.into_iter().map(|((sense, score), mentions)| {
            let nodes = bitmap(mentions.keys().copied().collect());
            Meaning {
                keyword: keyword.position,
                sense,
                score,
                nodes,
                mentions,
                unread_factor,
            }
        });
        Ok(meanings.collect())
    }
}

/// Returns the keyword as a text spells it: its first word there, and any further ones that follow
/// directly.
fn spelling(Evidence { excerpt, .. }: &Evidence) -> String {
    let highlights = excerpt.highlights.iter().take(excerpt.words_found).cloned();
    let mut stretches = highlights.coalesce(|a, b| {
        if b.start - a.end <= 2 {
            Ok(a.start..b.end)
        } else {
            Err((a, b))
        }
    });
    stretches
        .next()
        .and_then(|stretch| excerpt.text.get(stretch))
        .unwrap_or_default()
        .to_lowercase()
}
