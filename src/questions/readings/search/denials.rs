//! Keeps a reading from passing through a statement that is withdrawn, or a restriction that is negated.
//!
//! The conditions become a part of the reading, so its sentence and its SPARQL have them too.

use std::rc::Rc;

use itertools::Itertools;

use super::draft::Draft;
use super::routes::Router;
use crate::base::error::Result;
use crate::language::lexicon::Idiom;
use crate::questions::readings::outline::Nature;
use crate::questions::readings::reading::{Comparison, Need, Number, Test};
use crate::read::generation::NodeReader;

/// Returns `None` if the draft follows a negation as if it were a link, and no word asks for that.
pub(super) fn guarded(mut draft: Draft, router: &mut Router<'_, '_>) -> Result<Option<Draft>> {
    let nodes = router.runner.triples.nodes;
    let denials = nodes.denials()?;
    for slot in draft.reading.slots() {
        let step = draft.reading.step(slot);
        if step.is_some_and(|(step, _)| denials.negations.contains(&step.predicate))
            && draft.notes[slot].words == 0
        {
            return Ok(None);
        }
        let spot = draft.notes[slot].spot;
        let is_optional = matches!(step, Some((_, Need::Optional)));
        if is_optional || router.outline[spot].nature != Nature::Structural {
            continue;
        }
        let hops = router.outline.hops(spot, &router.runner.triples)?;
        for hop in hops
            .iter()
            .filter(|it| !it.step.is_backward)
            .unique_by(|it| it.step)
        {
            let test = match hop.step.predicate {
                _ if draft.steps_from(slot).any(|(step, _)| step == hop.step) => None,
                predicate if denials.max_counts.contains(&predicate) => {
                    Some(Test::Number(Comparison::Equal, Number(0.0)))
                }
                predicate if denials.ranks.contains(&predicate) => withdrawn(nodes)?,
                _ => None,
            };
            if let Some(test) = test {
                draft.rule_out(slot, *hop, test);
            }
        }
    }
    Ok(Some(draft))
}

/// The test of a rank by which a statement is withdrawn, if any source has one.
fn withdrawn(nodes: NodeReader<'_>) -> Result<Option<Test>> {
    let mut things = Vec::new();
    for iri in nodes.generation.lexicon()?.idiom(Idiom::Withdrawn) {
        for node in nodes.identified(iri)? {
            things.push(nodes.thing(node)?);
        }
    }
    things.sort_unstable();
    Ok((!things.is_empty()).then(|| Test::Among(Rc::from(things))))
}
