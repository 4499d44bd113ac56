//! Chooses one of the things that a name may mean, once a draft says what is asked of it.
//!
//! In a large index a name brings in all its namesakes, and the data shows which of them is meant.

use std::rc::Rc;

use itertools::Itertools;

use super::change::Meant;
use super::draft::Draft;
use super::emptiness::members;
use super::routes::Router;
use crate::base::deadline::Interrupt;
use crate::questions::readings::mentions::{Anchor, Mentions};
use crate::questions::readings::model::{up_to, yes_no};
use crate::questions::readings::reading::{Slot, Test};
use crate::questions::readings::run::Term;
use crate::storage::schema::ThingId;

/// A draft is run with so many of the things that a name may mean.
const MAX_TRIED: usize = 6;

/// The drafts that one with namesakes stands for: with all of those that may be meant together, and with one for each name.
pub(super) fn choices(
    mut draft: Draft,
    router: &mut Router<'_, '_>,
    mentions: &Mentions,
) -> Result<Vec<Draft>, Interrupt> {
    let names = draft.uses.iter().filter(|it| it.meant == Meant::Name);
    let names = names.filter_map(|name| {
        let things = things_of(&draft, name.slot)?;
        let is_it = |it: &&Anchor| {
            it.words == name.words
                && it.namesakes.len() > 1
                && it
                    .namesakes
                    .iter()
                    .all(|it| things.binary_search(&it.thing).is_ok())
        };
        Some((name.slot, mentions.anchors.iter().find(is_it)?))
    });
    let (together, apart): (Vec<_>, Vec<_>) = names.partition(|(_, anchor)| anchor.may_be_all);
    for (slot, anchor) in apart {
        choose(&mut draft, slot, anchor, router)?;
    }
    if together.is_empty() {
        return Ok(vec![draft]);
    }
    let mut single = draft.clone();
    for (slot, anchor) in together {
        choose(&mut single, slot, anchor, router)?;
    }
    let all = members(router, &draft.reading)?;
    let root_has_columns = draft
        .reading
        .columns
        .iter()
        .all(|it| it.slot == draft.reading.root);
    let is_same = root_has_columns
        && all.as_ref().is_some_and(|it| !it.is_empty())
        && all == members(router, &single.reading)?;
    let mut tally = router.scorer.tally();
    tally.include(draft.score);
    let is_asked_about = things_of(&draft, draft.reading.root).is_some();
    tally.add(&[
        "namesakes",
        "together",
        yes_no(is_same),
        yes_no(is_asked_about),
        yes_no(router.sentence.has_plural()),
    ]);
    draft.score = tally.finish();
    Ok(vec![single, draft])
}

fn things_of(draft: &Draft, slot: Slot) -> Option<Rc<[ThingId]>> {
    draft.reading.variables[slot]
        .tests
        .iter()
        .find_map(|test| match test {
            Test::Among(things) => Some(Rc::clone(things)),
            _ => None,
        })
}

fn set_things(draft: &mut Draft, slot: Slot, things: Rc<[ThingId]>) {
    let tests = &mut draft.reading.variables[slot].tests;
    if let Some(test) = tests.iter_mut().find(|it| matches!(it, Test::Among(_))) {
        *test = Test::Among(things);
    }
}

/// Keeps the first of an anchor's things with which the draft gives something, or else the first that has most of its steps.
fn choose(
    draft: &mut Draft,
    slot: Slot,
    anchor: &Anchor,
    router: &mut Router<'_, '_>,
) -> Result<(), Interrupt> {
    let (Some(all), Test::Among(own)) = (things_of(draft, slot), &anchor.test) else {
        return Ok(());
    };
    let steps = draft
        .steps_from(slot)
        .map(|(step, _)| step)
        .unique()
        .collect_vec();
    let mut fitting = Vec::new();
    for (rank, named) in anchor.namesakes.iter().enumerate() {
        let mut lacking = 0;
        for &step in &steps {
            let mut ends = Vec::new();
            router
                .runner
                .triples
                .follow(Term::Thing(named.thing), step, 0, &mut ends)?;
            lacking += usize::from(ends.is_empty());
        }
        fitting.push((lacking, rank));
    }
    fitting.sort_unstable();
    let (fewest, mut chosen) = fitting[0];
    if fitting.get(1).is_some_and(|it| it.0 == fewest) {
        for &(_, rank) in fitting
            .iter()
            .take_while(|it| it.0 == fewest)
            .take(MAX_TRIED)
        {
            set_things(draft, slot, [anchor.namesakes[rank].thing].into());
            if members(router, &draft.reading)?.is_none_or(|it| !it.is_empty()) {
                chosen = rank;
                break;
            }
        }
    }
    let named = anchor.namesakes[chosen];
    let others = all
        .iter()
        .copied()
        .filter(|it| own.binary_search(it).is_err());
    set_things(
        draft,
        slot,
        others.chain([named.thing]).sorted_unstable().collect(),
    );
    let mut tally = router.scorer.tally();
    tally.include(draft.score);
    tally.add_if(
        !anchor.may_be_all,
        &[
            "namesakes",
            "chosen",
            up_to(chosen, 3),
            yes_no(anchor.is_whole),
        ],
    );
    draft.score = tally.finish();
    Ok(())
}
