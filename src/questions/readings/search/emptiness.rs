//! Runs a draft that has gained a condition, and scores it if nothing passes it any longer.
//!
//! A question may well have no answer, but then one of its conditions is to blame, and the rest of it makes sense without that.

use super::change::{Change, Effect, Start};
use super::draft::{Doubt, Draft};
use super::routes::Router;
use crate::base::deadline::{Interrupt, unless_stopped};
use crate::language::lexicon::Cue;
use crate::questions::matches::ends;
use crate::questions::readings::model::{RULE, Score, yes_no};
use crate::questions::readings::reading::{Reading, Test};
use crate::questions::readings::run::Set;
use crate::read::fit::first_words;

/// Returns a score if the `change` of the draft `before` has left nothing that passes `draft`.
pub(super) fn check(
    router: &mut Router<'_, '_>,
    before: &Draft,
    draft: &mut Draft,
    change: &Change,
) -> Result<Option<Score>, Interrupt> {
    let is_whole = router.outline.is_whole;
    let kind = match &change.effect {
        Effect::Mention { origin, .. } => origin.name(),
        Effect::Tests(tests) if matches!(tests[0], Test::InSources(_) | Test::Outside(_)) => {
            "source"
        }
        Effect::Tests(_) => "constant",
        Effect::Show => "shown",
        _ if !is_whole && !change.path.is_empty() => "cue",
        _ => return Ok(None),
    };
    let mut tests = draft.reading.variables.iter().flat_map(|it| &it.tests);
    let is_plain = tests.all(|it| matches!(it, Test::Class(_)));
    if (is_whole && (is_plain || draft.is_empty())) || !draft.has_start(draft.reading.root) {
        return Ok(None);
    }
    let is_dead = draft.doubts.contains(&Doubt::Path);
    if is_dead && change.path.is_empty() && kind != "thing"
        || !is_dead && !gives_nothing(router, draft, None)?
    {
        return Ok(None);
    }
    let slot = match change.start {
        Start::At(slot) if change.path.is_empty() => slot,
        _ => draft.notes.len() - 1,
    };
    let earlier_tests = before
        .reading
        .variables
        .get(slot)
        .map_or(0, |it| it.tests.len());
    let tests = Doubt::Tests(
        slot,
        earlier_tests..draft.reading.variables[slot].tests.len(),
    );
    let is_by_tests = !is_whole && !is_dead && !gives_nothing(router, draft, Some(&tests))?;
    draft
        .doubts
        .push(if is_by_tests { tests } else { Doubt::Path });

    // An "or" or a "not" has yet to have its turn, and may make the draft give something again.
    let sentence = router.sentence;
    let words = change.words.max(1);
    let earlier = first_words(ends(words).0);
    let is_listed = sentence.mark_before(ends(words).0) == Some(",")
        || sentence.cued(&[Cue::And]) & earlier & sentence.around(words, 2, 0) != 0;
    let excuse = sentence
        .signals(&[Cue::Not, Cue::Or, Cue::Whether])
        .rfind(|it| it.words & earlier != 0);
    let excuse = excuse.map_or("unexcused", |it| it.cue.name());
    let mut tally = router.scorer.tally();
    if is_whole {
        tally.add(&[RULE, "empty", excuse, yes_no(is_listed)]);
    } else {
        tally.add(&["empty", excuse, yes_no(is_listed)]);
        tally.add(&["empty", kind]);
        tally.add_if(
            !is_by_tests,
            &["empty", "path", yes_no(change.path.len() > 1)],
        );
        tally.add_if(before.is_empty(), &["empty", "again"]);
    }
    Ok(Some(tally.finish()))
}

/// Whether nothing is seen to pass a draft, even without the tests that are in doubt and some `further` ones.
fn gives_nothing(
    router: &mut Router<'_, '_>,
    draft: &Draft,
    further: Option<&Doubt>,
) -> Result<bool, Interrupt> {
    let mut relaxed = None::<Reading>;
    for doubt in draft.doubts.iter().chain(further).rev() {
        if let Doubt::Tests(slot, places) = doubt {
            let relaxed = relaxed.get_or_insert_with(|| draft.reading.clone());
            relaxed.variables[*slot].tests.drain(places.clone());
        }
    }
    let found = members(router, relaxed.as_ref().unwrap_or(&draft.reading))?;
    Ok(found.is_some_and(|it| it.is_empty()))
}

/// Whether a draft keeps the rules, and is not quickly seen to give nothing.
pub(super) fn gives_something(
    router: &mut Router<'_, '_>,
    draft: &Draft,
) -> Result<bool, Interrupt> {
    Ok(draft.is_sound()
        && draft.has_start(draft.reading.root)
        && members(router, &draft.reading)?.is_none_or(|it| !it.is_empty()))
}

/// The terms that pass the root of a reading, if they are quickly found.
pub(super) fn members(
    router: &mut Router<'_, '_>,
    reading: &Reading,
) -> Result<Option<Set>, Interrupt> {
    router
        .runner
        .triples
        .allow(router.outline.limits.check_work);
    let members = router.runner.members(reading, reading.root);
    router.runner.triples.allow(u64::MAX);
    Ok(unless_stopped(members)?)
}
