//! Makes a reading of a draft that has had all its words, and scores it as a whole.

use super::change::{Meant, Origin};
use super::draft::{Draft, Use};
use super::routes::Router;
use crate::base::error::Result;
use crate::language::lexicon::{Cue, Role};
use crate::questions::readings::mentions::Usage;
use crate::questions::readings::model::{up_to, yes_no};
use crate::questions::readings::outline::{Nature, Path};
use crate::questions::readings::reading::{
    Column, Function, Keep, Key, Need, Reading, Slot, Test, Tie,
};

/// Shows a quantity or a label by the value that it holds, and not as a node.
pub(super) fn show_values(draft: &mut Draft, router: &mut Router<'_, '_>) -> Result<()> {
    for place in 0..draft.reading.columns.len() {
        let Column { slot, function } = draft.reading.columns[place];
        let spot = draft.notes[slot].spot;
        if function.is_some() || router.outline[spot].nature != Nature::Structural {
            continue;
        }
        for hop in router.outline.hops(spot, &router.runner.triples)?.iter() {
            let role = router
                .outline
                .label(hop.step.predicate, &router.runner.triples)?
                .role;
            if role == Role::Value
                && router.outline[hop.to].holds().is_some()
                && draft.notes[slot].origin != Origin::Class
            {
                let value = draft.extend(slot, &Path::from_slice(&[*hop]), 0);
                draft.notes[value].words = draft.notes[slot].words;
                draft.reading.columns[place].slot = value;
                break;
            }
        }
    }
    Ok(())
}

/// Notes which step each word speaks for that brought in no variable, as "born" does for a birth place.
pub(super) fn note_evidence(draft: &mut Draft, router: &mut Router<'_, '_>) -> Result<()> {
    let mut free = draft.explained & !draft.taken;
    for slot in draft.reading.slots() {
        if let Some((step, _)) = draft.reading.step(slot)
            && free != 0
        {
            let matches = router.matches(step.predicate, Usage::Relation)?;
            let own = matches.iter().filter(|it| it.words & !free == 0);
            if let Some(found) =
                own.max_by_key(|it| (it.words & !router.sentence.small).count_ones())
            {
                free &= !found.words;
                draft.uses.push(Use {
                    words: found.words,
                    slot,
                    meant: Meant::Relation(step.predicate),
                });
            }
        }
    }
    Ok(())
}

/// Returns `None` if the draft asks for nothing.
pub(super) fn finished(mut draft: Draft, router: &Router<'_, '_>) -> Option<Draft> {
    let sentence = router.sentence;
    let is_yes_no = sentence.cued(&[Cue::Whether]) != 0;
    let measured = draft
        .reading
        .slots()
        .find(|&it| draft.reading.variables[it].measure.is_some());
    if let Some(slot) = measured.filter(|_| draft.reading.columns.is_empty() && !is_yes_no) {
        draft.reading.columns.push(Column {
            slot,
            function: None,
        });
    }
    let reading = &draft.reading;
    let has_nothing_to_test = reading.variables.len() == 1 && reading.variables[0].tests.len() < 2;
    if draft.notes.is_empty() || (reading.columns.is_empty() && (!is_yes_no || has_nothing_to_test))
    {
        return None;
    }
    let mut tally = router.scorer.tally();
    tally.include(draft.score);
    router
        .leftovers
        .scores(!draft.explained)
        .for_each(|score| tally.include(score));
    let computed = reading
        .columns
        .iter()
        .filter(|it| it.function.is_some())
        .count();
    let plain = reading.columns.len() - computed;
    let has_each = yes_no(sentence.cued(&[Cue::Each]) != 0);
    tally.add(&["columns", up_to(plain, 3), up_to(computed, 2), has_each]);
    tally.add(&[
        "columns",
        "whether",
        yes_no(is_yes_no),
        up_to(reading.columns.len(), 1),
    ]);
    tally.add(&[
        "columns",
        "opening",
        sentence.token(0),
        sentence.token(1),
        up_to(plain, 2),
        up_to(computed, 1),
    ]);
    if !router.outline.is_whole {
        let unsaid = reading
            .slots()
            .filter(|&it| draft.notes[it].words == 0)
            .count();
        (0..unsaid).for_each(|it| tally.add(&["unsaid variables", up_to(it, 6)]));
    }
    for slot in reading.slots() {
        let note = draft.notes[slot];
        let nature = router.outline[note.spot].nature.name();
        let variable = &reading.variables[slot];
        let column = reading.columns.iter().find(|it| it.slot == slot);
        let is_used = reading
            .variables
            .iter()
            .flat_map(|it| &it.measure)
            .any(|it| it.over == slot)
            || reading.order.is_some_and(|it| it.0 == slot);
        let is_named = variable
            .tests
            .iter()
            .any(|it| matches!(it, Test::Among(_) | Test::Text(..)));
        let is_tested = variable
            .tests
            .iter()
            .any(|it| !matches!(it, Test::Class(_)));
        let neighbours = draft.steps_from(slot).count()
            + usize::from(reading.children(slot).any(|it| reading.step(it).is_none()));
        match column {
            Some(column) => {
                let function = column.function.map_or("plain", |it| {
                    if it == Function::Count {
                        "count"
                    } else {
                        "function"
                    }
                });
                tally.add(&[
                    "column",
                    function,
                    nature,
                    yes_no(is_named),
                    yes_no(is_tested),
                    yes_no(is_used),
                ]);
                let shows_holder = reading.holder(slot).is_some_and(|it| {
                    reading
                        .columns
                        .iter()
                        .any(|column| column.slot == it && column.function.is_none())
                });
                tally.add_if(shows_holder, &["column", function, "beside its holder"]);
            }
            None if neighbours <= 1
                && !is_tested
                && !is_used
                && reading.variables.len() > 1
                && !draft.is_in_threshold(slot) =>
            {
                let is_absent = reading
                    .upwards(slot)
                    .any(|it| matches!(reading.step(it), Some((_, Need::Absent))));
                tally.add(&["idle", note.origin.name(), nature, yes_no(is_absent)]);
            }
            None => {}
        }
        tally.add_if(
            note.origin == Origin::Implied,
            &["unnamed variable", nature, yes_no(column.is_some())],
        );
        if let Some(measure) = &variable.measure {
            let is_first = yes_no(matches!(measure.keep, Keep::First(..)));
            tally.add(&[
                "measure",
                is_first,
                up_to(plain, 1),
                up_to(computed, 1),
                has_each,
            ]);
        }
    }
    draft.score = tally.finish();
    tidy(&mut draft, router);
    draft.asked_columns = draft.reading.columns.len();
    show_key(&mut draft.reading);
    (draft.has_start(draft.reading.root) && draft.is_sound()).then_some(draft)
}

/// Roots a draft at the things that its first column is about, and lets further columns be empty.
fn tidy(draft: &mut Draft, router: &Router<'_, '_>) {
    let root = draft.reading.root;
    let children = Vec::from_iter(draft.reading.children(root));
    let is_value = router.outline[draft.notes[root].spot].holds().is_some();
    // The measure of a thing below would take in the root's link, and so change.
    if let [only] = children[..]
        && is_value
        && draft.reading.variables[root].measure.is_none()
        && draft.reading.variables[only].measure.is_none()
    {
        draft.reroot(only);
    }
    let reading = &draft.reading;
    let computed = reading
        .columns
        .iter()
        .filter(|it| it.function.is_some())
        .count();
    let may_be_empty = |slot: Slot| {
        let mut own = reading
            .columns
            .iter()
            .filter(|it| it.slot == slot)
            .peekable();
        let is_wanted = match own.peek() {
            None => reading.order.is_some_and(|it| it.0 == slot),
            Some(_) if computed == 0 => reading.columns.len() > 1,
            Some(_) => computed > 1 && own.all(|it| it.function.is_some()),
        };
        let is_measured = reading
            .variables
            .iter()
            .flat_map(|it| &it.measure)
            .any(|it| it.over == slot);
        let is_attribute = reading
            .step(slot)
            .is_some_and(|(step, _)| !step.is_backward);
        is_wanted
            && is_attribute
            && !is_measured
            && reading.variables[slot].tests.is_empty()
            && reading.children(slot).next().is_none()
    };
    for slot in Vec::from_iter(reading.slots().rev().filter(|&it| may_be_empty(it))) {
        let link = draft.reading.variables[slot].link;
        if let Some((parent, Tie::Step(step, Need::Required))) = link {
            draft.reading.variables[slot].link = Some((parent, Tie::Step(step, Need::Optional)));
            if parent == draft.reading.root && !draft.has_start(parent) {
                draft.reading.variables[slot].link = link;
            }
        }
    }
}

/// Shows beside the longest river how long it is.
fn show_key(reading: &mut Reading) {
    let [
        Column {
            slot: shown,
            function: None,
        },
    ] = reading.columns[..]
    else {
        return;
    };
    let owners = [Some(shown), reading.holder(shown)].into_iter().flatten();
    let mut measures =
        owners.filter_map(|owner| Some((owner, reading.variables[owner].measure.as_ref()?)));
    if let Some((owner, measure)) = measures.next()
        && matches!(measure.key, Key::Value(_))
        && measure.over != shown
        && reading.parent(measure.over) == Some(owner)
    {
        reading.columns.push(Column {
            slot: measure.over,
            function: None,
        });
    }
}
