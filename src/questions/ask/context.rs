//! What every stage of one question reads.

use foldhash::HashMap;

use super::cost::{self, Cost};
use super::filter::Filter;
use super::finder::MatchFinder;
use super::forms::Forms;
use super::held::Held;
use super::known::Known;
use super::link_idioms::LinkIdioms;
use super::meanings::Meanings;
use super::options::AskOptions;
use super::question::Question;
use super::runs::{RunMatches, RunReader};
use super::source_words::SourceWords;
use super::sources::Connections;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::questions::matches::{WordSet, positions, those_of};
use crate::questions::route::PostingCounts;
use crate::read::generation::{Denials, Literals, NodeReader, Pointers};

/// One question, with the index that it is put to.
pub(super) struct Context<'a> {
    pub question: &'a Question<'a>,
    pub forms: &'a Forms<'a>,
    pub nodes: NodeReader<'a>,
    pub lexicon: &'a Lexicon,
    pub deadline: Deadline<'a>,
    pub matches: MatchFinder<'a>,
    pub meanings: Meanings<'a>,
    pub connections: Connections<'a>,
    pub literals: Literals<'a>,
    pub filter: Filter,
    /// The position of the word that says most.
    pub rarest: Option<usize>,
    /// The words of the query that are in the names of sources.
    pub source_words: SourceWords,
    /// For each run of required words that has a match, the least that one costs.
    pub floors: HashMap<WordSet, Cost>,
    pub idioms: LinkIdioms,
    pub denials: Denials<'a>,
    pub pointers: Pointers<'a>,
    pub held: Held,
    pub known: Known,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        question: &'a Question<'a>,
        forms: &'a Forms<'a>,
        nodes: NodeReader<'a>,
        options: &'a AskOptions,
        deadline: Deadline<'a>,
    ) -> Result<Self> {
        let generation = nodes.generation;
        let lexicon = generation.lexicon()?;
        let meanings = Meanings::new(question, forms, nodes.schema, lexicon)?;
        Ok(Self {
            rarest: rarest_word(question, forms, &meanings),
            question,
            forms,
            nodes,
            lexicon,
            deadline,
            matches: MatchFinder::new(forms, nodes),
            meanings,
            connections: Connections {
                generation,
                question,
                forms,
                options,
                deadline,
                postings: PostingCounts::default(),
                known: HashMap::default(),
            },
            literals: Literals::new(generation),
            denials: nodes.denials()?,
            pointers: nodes.pointers()?,
            filter: Filter::new(question, options.class.as_deref(), nodes)?,
            source_words: SourceWords::new(question, nodes),
            floors: HashMap::default(),
            idioms: LinkIdioms::new(nodes)?,
            held: Held::default(),
            known: Known::default(),
        })
    }

    /// Finds the matches of each run of words.
    pub(super) fn read_runs(&mut self) -> Result<RunMatches, Interrupt> {
        let reader = RunReader {
            question: self.question,
            forms: self.forms,
            nodes: self.nodes,
            finder: &mut self.matches,
            connections: &mut self.connections,
            rarest: self.rarest,
            term_words: self.meanings.words,
            deadline: self.deadline,
        };
        reader.read()
    }

    /// The required words that no element mentions, and that mean no class or relation.
    pub(super) fn unknown_words(&self) -> WordSet {
        let unexplained = self.question.required & !self.meanings.words;
        those_of(unexplained, |at| self.forms.mentions[at].plain.is_empty())
    }

    /// What it costs to leave one word out.
    pub(super) fn unmatched_cost(&self, position: usize) -> Cost {
        let has = |set: WordSet| set >> position & 1 == 1;
        if has(self.question.optional | self.question.asking_for_kind()) {
            cost::UNMATCHED_OPTIONAL
        } else if has(self.question.weak) {
            cost::UNMATCHED_WEAK
        } else if has(self.meanings.words) {
            cost::UNMATCHED_SCHEMA_WORD
        } else {
            cost::UNMATCHED + cost::UNMATCHED_RAREST * Cost::from(self.rarest == Some(position))
        }
    }

    /// What it costs to leave several words out.
    pub(super) fn cost_without(&self, words: WordSet) -> Cost {
        positions(words).map(|at| self.unmatched_cost(at)).sum()
    }

    /// Notes that a limit has kept a tree of these words and this cost from being made, or from growing.
    pub(super) fn note_cut(&self, words: WordSet, cost: Cost) {
        self.forms.words.cuts.note(words, cost);
    }
}

/// The position of the word that says most: the rarest one that is mentioned, and that is no class or
/// relation if there is such a word. Of those that may be one, a plural is the likelier to be.
fn rarest_word(
    question: &Question<'_>,
    forms: &Forms<'_>,
    meanings: &Meanings<'_>,
) -> Option<usize> {
    let count = |position: usize| forms.mentions[position].plain.len();
    let telling = positions(question.required & !question.weak).filter(|&at| count(at) > 0);
    telling.min_by_key(|&at| {
        let is_term = meanings.words >> at & 1 == 1;
        (is_term, is_term && question.words[at].is_plural, count(at))
    })
}
