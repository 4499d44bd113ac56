//! Lets the words of a predicate that no source uses stand for its inverse, backwards.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::questions::matches::positions;
use crate::questions::readings::mentions::{Affinity, TermMatch};
use crate::questions::readings::reading::Step;
use crate::questions::readings::run::users_of;
use crate::questions::readings::sentence::Sentence;
use crate::read::generation::NodeReader;

/// So many of the terms that have a word of the question are looked at.
const TERMS_OF_STEM: usize = 256;

/// The predicates that a question calls by their inverses, each with that inverse.
#[derive(Default)]
pub(super) struct Inverses(SmallVec<[(SchemaId, SchemaId); 2]>);

impl Inverses {
    /// `matches` gives the ways in which the question's words mean a predicate.
    pub(super) fn new(
        sentence: &Sentence<'_>,
        nodes: NodeReader<'_>,
        mut matches: impl FnMut(SchemaId) -> Result<Rc<[TermMatch]>>,
    ) -> Result<Self> {
        let schema = nodes.schema;
        let mut found = SmallVec::new();
        for position in positions(sentence.all() & !sentence.small) {
            let terms = schema.with_stem(&sentence.words[position].stem)?;
            for said in terms.iter().take(TERMS_OF_STEM).map(|&it| SchemaId(it)) {
                for used in schema.inverses(said)? {
                    if users_of(nodes, said)?.is_empty()
                        && misfit(&matches(said)?, sentence) < misfit(&matches(used)?, sentence)
                    {
                        found.push((used, said));
                    }
                }
            }
        }
        Ok(Self(found))
    }

    /// The term by whose words the question calls a class or a predicate.
    pub(super) fn said(&self, term: SchemaId) -> SchemaId {
        let pair = self.0.iter().find(|(used, _)| *used == term);
        pair.map_or(term, |&(_, said)| said)
    }

    /// The predicates that are called by their inverses.
    pub(super) fn used(&self) -> impl Iterator<Item = SchemaId> {
        self.0.iter().map(|&(used, _)| used)
    }

    /// A step as the question has it. It is scored so, but the reading takes the step that the data has.
    pub(super) fn as_said(&self, step: Step) -> Step {
        match self.said(step.predicate) {
            predicate if predicate == step.predicate => step,
            predicate => Step {
                predicate,
                ..step.reversed()
            },
        }
    }
}

/// How badly the question's words fit a predicate. The whole of its name in any form is better than a part.
fn misfit(matches: &[TermMatch], sentence: &Sentence<'_>) -> (bool, bool) {
    let close = matches
        .iter()
        .filter(|it| it.affinity <= Affinity::Stem && it.words & !sentence.small != 0);
    let best = close.map(|it| (false, !it.is_whole)).min();
    best.unwrap_or((true, true))
}
