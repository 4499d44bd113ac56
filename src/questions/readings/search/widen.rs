//! Lets each source answer by its own path. One museum has a work's `creator`, and another a production that someone
//! carried out.

use std::rc::Rc;

use itertools::Itertools;

use super::change::{Meant, Origin};
use super::draft::Draft;
use super::moves::Moves;
use super::routes::{Router, reversed};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{SchemaId, SourceId};
use crate::questions::matches::WordSet;
use crate::questions::readings::mentions::Usage;
use crate::questions::readings::model::{RULE, yes_no};
use crate::questions::readings::outline::{Path, Support};
use crate::questions::readings::reading::{Need, Slot, Step, Test};

/// So many routes from a named thing are looked at, and so many of them may be added.
const MAX_ROUTES: usize = 60;
const MAX_FORMS: usize = 4;

/// The same draft, in which a named thing is also reached by the paths that say the same in other sources. Returns `None` if
/// there are none.
pub(super) fn widened(
    draft: &Draft,
    router: &mut Router<'_, '_>,
    moves: &mut Moves<'_>,
) -> Result<Option<Draft>, Interrupt> {
    let mut wide = None;
    for mention in draft.uses.iter().filter(|it| it.meant == Meant::Name) {
        let mut anchors = moves.mentions.anchors.iter();
        let index =
            anchors.position(|it| it.spot == draft.notes[mention.slot].spot && !it.is_value());
        let Some((index, (top, first, steps))) = index.zip(branch(draft, mention.slot)) else {
            continue;
        };
        let forms = other_forms(draft, top, &steps, index, router, moves)?;
        for (path, classes) in &forms {
            let wide = wide.get_or_insert_with(|| draft.clone());
            let tests = draft.reading.variables[mention.slot].tests.clone();
            wide.add_form(
                first,
                &reversed(path, moves.mentions.anchors[index].spot),
                tests,
            );
            for test in &mut wide.reading.variables[top].tests {
                if let Test::Class(known) = test {
                    *known = Rc::from_iter(
                        known
                            .iter()
                            .chain(classes)
                            .copied()
                            .sorted_unstable()
                            .dedup(),
                    );
                }
            }
        }
    }
    Ok(wide.filter(Draft::is_sound).map(|mut wide| {
        let mut tally = router.scorer.tally();
        tally.include(wide.score);
        let keeps_to_sources = wide.uses.iter().any(|it| it.meant == Meant::Sources);
        tally.add(&[RULE, "widened", yes_no(keeps_to_sources)]);
        wide.score = tally.finish();
        wide
    }))
}

/// If a leaf hangs from a variable by a bare chain: that variable, the chain's first, and the steps from the leaf upwards.
fn branch(draft: &Draft, leaf: Slot) -> Option<(Slot, Slot, Vec<Step>)> {
    let reading = &draft.reading;
    let is_bare = |slot: Slot| {
        let variable = &reading.variables[slot];
        let is_unused = !draft.is_shown(slot) && variable.measure.is_none();
        let is_between = draft.notes[slot].origin == Origin::Between && variable.tests.is_empty();
        is_unused
            && slot != reading.root
            && reading.children(slot).count() == usize::from(slot != leaf)
            && (slot == leaf || is_between)
    };
    let chain = reading
        .upwards(leaf)
        .take_while(|&it| is_bare(it))
        .collect_vec();
    let first = *chain.last()?;
    let is_required = |&slot: &Slot| matches!(reading.step(slot), Some((_, Need::Required)));
    let steps = chain
        .iter()
        .map(|&it| Some(reading.step(it)?.0.reversed()))
        .collect::<Option<_>>()?;
    chain[..chain.len() - 1].iter().all(is_required).then_some((
        reading.parent(first)?,
        first,
        steps,
    ))
}

/// The paths from an anchor that say what its `steps` to the variable `top` do, each in sources that no other has, and with the
/// classes that its end has for the words of `top`.
fn other_forms(
    draft: &Draft,
    top: Slot,
    steps: &[Step],
    index: usize,
    router: &mut Router<'_, '_>,
    moves: &mut Moves<'_>,
) -> Result<Vec<(Path, Vec<SchemaId>)>, Interrupt> {
    let anchor = &moves.mentions.anchors[index];
    let routes = moves.routes_from(router, index)?;
    let Some((_, own)) = routes
        .iter()
        .find(|(_, it)| it.path.iter().map(|hop| hop.step).eq(steps.iter().copied()))
    else {
        return Ok(Vec::new());
    };
    let free = !anchor.words & !draft.notes[top].words;
    let said = words_for(&own.path, router)? & free;
    let has_class = draft.reading.variables[top]
        .tests
        .iter()
        .any(|it| matches!(it, Test::Class(_)));
    let mut covered = sources_of(own.path[0].step, router)?;
    let mut forms = Vec::new();
    for (place, route) in routes.iter().take(MAX_ROUTES) {
        let (first, end) = (route.path[0], route.path[route.path.len() - 1].to);
        let sources = sources_of(first.step, router)?;
        let is_like = router.outline[end].nature == router.outline[draft.notes[top].spot].nature
            && first.step.is_backward == steps[0].is_backward;
        if forms.len() == MAX_FORMS
            || !is_like
            || first.support != Support::Seen
            || sources.iter().any(|it| covered.contains(it))
        {
            continue;
        }
        let [head, own_head] = [first.step, steps[0]]
            .map(|it| router.outline.label(it.predicate, &router.runner.triples));
        let is_namesake = head?.head() == own_head?.head() && route.path.len() == steps.len();
        let mut classes = Vec::new();
        for class in router.outline[end].classes.clone() {
            let matches = router.matches(class, Usage::Class)?;
            classes.extend(
                matches
                    .iter()
                    .any(|it| it.affinity.is_close() && it.words & draft.notes[top].words != 0)
                    .then_some(class),
            );
        }
        let says_the_same = is_namesake || words_for(&route.path, router)? & said != 0;
        if says_the_same
            && (!has_class || !classes.is_empty())
            && !router
                .probe(anchor.spot, &anchor.sample, *place)?
                .terms
                .is_empty()
        {
            covered.extend(sources);
            forms.push((route.path.clone(), classes));
        }
    }
    Ok(forms)
}

fn sources_of(step: Step, router: &mut Router<'_, '_>) -> Result<Vec<SourceId>> {
    Ok(router
        .runner
        .triples
        .users(step.predicate)?
        .iter()
        .map(|it| it.0)
        .collect())
}

/// The words that are close to the predicate by which a path leaves its anchor.
fn words_for(path: &Path, router: &mut Router<'_, '_>) -> Result<WordSet> {
    let matches = router.matches(path[0].step.predicate, Usage::Relation)?;
    Ok(matches
        .iter()
        .filter(|it| it.affinity.is_close())
        .fold(0, |words, it| words | it.words))
}
