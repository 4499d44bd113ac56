//! What may a keyword mean: a value, a thing, a class or a property? These are the keyword
//! elements that the summary graph is augmented with (Tran, Wang, Rudolph and Cimiano, section IV).

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use oxrdf::vocab::rdf;
use roaring::RoaringBitmap;

use super::data::{Chosen, Data, Label, Step, bitmap};
use crate::error::Result;
use crate::graph::{Searcher, listed};
use crate::ids::{ElementId, PredicateId, SourceId, TermId};
use crate::matching::Likeness;
use crate::route::{Halt, Keyword};
use crate::shard::{Evidence, Named};
use crate::text::{Analyser, Grade, keyword_parts};

/// Of a keyword's elements, the texts of so many are read: those nearest to the other keywords.
const MAX_READ: usize = 400;
/// In words. A longer text is about more than its keyword.
const SHORT_TEXT: usize = 8;

/// How well a keyword matches, in hundredths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score(pub u32);

impl Score {
    /// All of a name, or of what a class or a property is called.
    pub(super) const WHOLE: Self = Self(100);
    const WHOLE_VALUE: Self = Self(90);
    const IN_NAME: Self = Self(80);
    const IN_SCHEMA: Self = Self(60);
    const IN_LOCAL_NAME: Self = Self(50);
    const IN_SHORT_TEXT: Self = Self(40);
    const IN_LONG_TEXT: Self = Self(25);

    fn unless_inexact(self, is_exact: bool) -> Self {
        if is_exact { self } else { Self(self.0 / 2) }
    }

    fn of_text(evidence: &Evidence, words: usize) -> Self {
        let excerpt = &evidence.excerpt;
        let is_marked =
            |&(at, _): &(usize, char)| excerpt.highlights.iter().any(|range| range.contains(&at));
        let mut letters = excerpt
            .text
            .char_indices()
            .filter(|(_, letter)| letter.is_alphanumeric());
        let is_whole = excerpt.length <= SHORT_TEXT && letters.all(|letter| is_marked(&letter));
        match (evidence.grade, is_whole) {
            _ if excerpt.words_found < words => Self::IN_LONG_TEXT,
            (Grade::TEXT | Grade::LOCAL_NAME, true) => Self::WHOLE_VALUE,
            (Grade::LOCAL_NAME, false) => Self::IN_LOCAL_NAME,
            (Grade::TEXT, false) if excerpt.length <= SHORT_TEXT => Self::IN_SHORT_TEXT,
            (Grade::TEXT, false) => Self::IN_LONG_TEXT,
            (_, true) => Self::WHOLE,
            (_, false) => Self::IN_NAME,
        }
    }
}

/// What kind of element of the summary graph a keyword stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sense {
    /// A literal of this predicate.
    Value(Label),
    /// A node without literals, by its local name.
    Thing,
    Class(Label),
    /// A predicate that links, seen from one of its ends.
    Relation(Step),
    /// A predicate that gives values.
    Attribute(Label),
}

/// Where a node mentions a keyword.
pub(super) struct Mention {
    pub source: SourceId,
    pub term: TermId,
    /// The keyword as the text has it, in lower case.
    pub spelling: String,
}

/// One thing that a keyword may mean, and the nodes that bear it out.
pub(super) struct Meaning {
    /// The keyword's place in the query.
    pub keyword: usize,
    pub sense: Sense,
    pub score: Score,
    pub nodes: RoaringBitmap,
    /// By node, for a value or a thing.
    pub mentions: HashMap<u32, Mention>,
}

/// A place in the list of all meanings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct MeaningId(pub usize);

/// How well a keyword names a class or a property, if it does.
pub(super) fn score_of_name(named: &Named, keyword: &str, likeness: &Likeness) -> Option<Score> {
    let scores = named.wordings.iter().filter_map(|wording| {
        let is_exact = likeness.is_exact_in(&wording.mentioned)?;
        let typed = keyword_parts(keyword);
        let is_whole =
            wording.parts.len() <= typed.len() || wording.parts.concat() == typed.concat();
        Some(
            if is_whole {
                Score::WHOLE
            } else {
                Score::IN_SCHEMA
            }
            .unless_inexact(is_exact),
        )
    });
    scores.max()
}

/// Finds the meanings of all keywords.
pub(super) struct Interpreter<'a> {
    pub data: &'a Data<'a>,
    /// From rare to common.
    pub keywords: &'a [Keyword],
    /// In the order asked.
    pub likenesses: &'a [Likeness],
    /// Elements that are always read, as routing has proved them connected.
    pub witnessed: &'a RoaringBitmap,
    pub d_max: u8,
}

impl Interpreter<'_> {
    /// By keyword, and then the best first.
    pub(super) fn meanings(&self, searcher: &mut Searcher<'_>) -> Result<Vec<Meaning>, Halt> {
        let mut meanings = Vec::new();
        for keyword in self.keywords {
            let (of_schema, instances) = self.of_schema(keyword)?;
            meanings.extend(of_schema);
            let elements = self.worth_reading(keyword, &instances, searcher)?;
            meanings.extend(self.of_texts(keyword, &elements)?);
        }
        meanings.sort_by_key(|meaning| {
            (
                meaning.keyword,
                std::cmp::Reverse(meaning.score),
                meaning.sense,
            )
        });
        Ok(meanings)
    }

    /// Also returns the elements whose types the keyword names.
    fn of_schema(&self, keyword: &Keyword) -> Result<(Vec<Meaning>, RoaringBitmap), Halt> {
        let score =
            |named| score_of_name(named, &keyword.term.text, &self.likenesses[keyword.place]);
        let (mut found, mut instances) = (BTreeMap::<_, (Score, Vec<u32>)>::new(), Vec::new());
        let mut add = |sense, score, nodes: Vec<u32>| {
            let (best, all) = found.entry(sense).or_insert((score, Vec::new()));
            *best = score.max(*best);
            all.extend(nodes);
        };
        for chosen in &self.data.chosen {
            for (id, named) in &chosen.schema.types {
                if let Some(score) = score(named)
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
                if let Some(score) = score(named).filter(|_| named.iri != rdf::TYPE.as_str()) {
                    self.ends_of(chosen, id)?
                        .into_iter()
                        .for_each(|(sense, nodes)| add(sense, score, nodes));
                }
            }
        }
        let found = found
            .into_iter()
            .filter(|(_, (_, nodes))| !nodes.is_empty());
        let meanings = found.map(|(sense, (score, nodes))| Meaning {
            keyword: keyword.place,
            sense,
            score,
            nodes: bitmap(nodes),
            mentions: HashMap::default(),
        });
        Ok((meanings.collect(), bitmap(instances)))
    }

    fn ends_of(
        &self,
        chosen: &Chosen<'_>,
        id: PredicateId,
    ) -> Result<[(Sense, Vec<u32>); 3], Halt> {
        let [mut subjects, mut objects, mut described] = [const { Vec::new() }; 3];
        for subject in chosen.summary.with_predicate(id) {
            self.data.spend(1)?;
            for statement in chosen
                .shard
                .statements_of(subject)?
                .filter(|statement| statement.predicate == id)
            {
                match chosen
                    .shard
                    .as_resource(statement.object)
                    .filter(|_| statement.is_link())
                {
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

    fn worth_reading(
        &self,
        keyword: &Keyword,
        instances: &RoaringBitmap,
        searcher: &mut Searcher<'_>,
    ) -> Result<RoaringBitmap> {
        let by_type = instances & &keyword.by_grade[Grade::LOCAL_NAME.index()];
        let mut rest = &keyword.elements - by_type;
        if rest.len() as usize <= MAX_READ {
            return Ok(rest);
        }
        let others = self
            .keywords
            .iter()
            .filter(|other| other.place != keyword.place && !other.elements.is_empty());
        let mut chosen = &rest & self.witnessed;
        for distance in 0..=self.d_max {
            let mut near = &rest - &chosen;
            for other in others.clone() {
                if !near.is_empty() {
                    near = searcher.near(&other.elements, &near, distance)?;
                }
            }
            let best_first = keyword.by_grade.iter().flat_map(|graded| graded & &near);
            chosen.extend(best_first.take(MAX_READ.saturating_sub(chosen.len() as usize)));
            if chosen.len() as usize >= MAX_READ {
                break;
            }
            rest -= near;
        }
        Ok(chosen)
    }

    /// A node means a keyword by its best text.
    fn of_texts(&self, keyword: &Keyword, elements: &RoaringBitmap) -> Result<Vec<Meaning>, Halt> {
        let (generation, mut analyser) = (self.data.generation, Analyser::default());
        let mut best = BTreeMap::<u32, (Sense, Score, Mention)>::new();
        for element in listed(elements).into_iter().map(ElementId) {
            self.data.spend(16)?;
            let reading = keyword.reading_of(element.0);
            let words = &keyword.term.readings[reading];
            let (source, resource) = generation.graph.numbering.locate(element);
            let evidence = generation
                .shard(source)?
                .evidence(resource, words, &mut analyser)?;
            let evidence = evidence.ok_or_else(|| generation.disagreement())?;
            let sense = match evidence
                .predicate
                .as_deref()
                .and_then(|iri| self.data.label(iri))
            {
                None => Sense::Thing,
                Some(_) if evidence.grade == Grade::LOCAL_NAME => continue,
                Some(predicate) => Sense::Value(predicate),
            };
            let score = Score::of_text(&evidence, words.len()).unless_inexact(reading == 0);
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
        let groups = best
            .into_iter()
            .map(|(node, (sense, score, mention))| ((sense, score), (node, mention)));
        let groups = groups
            .sorted_by_key(|&(key, _)| key)
            .chunk_by(|&(key, _)| key);
        let meanings = groups.into_iter().map(|((sense, score), members)| {
            let mentions: HashMap<_, _> = members.map(|(_, member)| member).collect();
            let nodes = bitmap(mentions.keys().copied().collect());
            Meaning {
                keyword: keyword.place,
                sense,
                score,
                nodes,
                mentions,
            }
        });
        Ok(meanings.collect())
    }
}

/// The keyword's first word in a text, and those of its words that follow at once.
fn spelling(Evidence { excerpt, .. }: &Evidence) -> String {
    let places = excerpt.highlights.iter().take(excerpt.words_found).cloned();
    let mut stretches = places.coalesce(|a, b| {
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
