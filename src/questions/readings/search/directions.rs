//! Turns a step round where the question's grammar fixes its direction, and the other direction has a name of its own.

use super::change::Origin;
use super::draft::Draft;
use super::emptiness::gives_something;
use super::routes::Router;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::language::lexicon::Cue;
use crate::questions::matches::{WordSet, ends};
use crate::questions::readings::mentions::{Affinity, Usage};
use crate::questions::readings::reading::{Need, Step};

/// In "the tutor of Ada" and "how many tutors has Ada", the noun is the object of its predicate, and Ada is the subject. A draft
/// that has Ada as the object answers for the inverse.
pub(super) fn set_right(draft: &mut Draft, router: &mut Router<'_, '_>) -> Result<(), Interrupt> {
    let schema = router.runner.triples.nodes.schema;
    for slot in draft.reading.slots() {
        let link = draft.reading.step(slot).zip(draft.reading.parent(slot));
        let Some(((step, Need::Required), parent)) = link else {
            continue;
        };
        if schema.inverses(step.predicate)?.next().is_none() {
            continue;
        }
        let said = router.inverses.as_said(step);
        let [subject, object] = match said.is_backward {
            true => [slot, parent],
            false => [parent, slot],
        }
        .map(|it| draft.notes[it]);
        if object.origin != Origin::Thing || subject.origin == Origin::Thing {
            continue;
        }
        let is_before = |noun: WordSet| ends(noun).1 < ends(object.words).1;
        if noun_for(said, router)?.is_some_and(is_before) {
            let mut turned = draft.clone();
            turned.hang(slot, parent, step.reversed());
            if gives_something(router, &turned)? {
                *draft = turned;
            }
        }
    }
    Ok(())
}

/// The words that name a step's predicate as a noun: before "of", or in the plural as what is counted.
fn noun_for(step: Step, router: &mut Router<'_, '_>) -> Result<Option<WordSet>> {
    let sentence = router.sentence;
    let label = router
        .outline
        .label(step.predicate, &router.runner.triples)?;
    if label.particle.is_some() {
        return Ok(None);
    }
    let is_noun = |&words: &WordSet| {
        let is_counted = sentence.cued(&[Cue::Count]) & sentence.around(words, 1, 0) != 0;
        sentence.token_after(words) == "of" || is_counted && sentence.words[ends(words).1].is_plural
    };
    let matches = router.matches(step.predicate, Usage::Relation)?;
    let close = matches.iter().filter(|it| it.affinity == Affinity::Same);
    Ok(close.map(|it| it.words).find(is_noun))
}
