//! The changes by which a question takes the most or the least, counts, sums, and compares with another value.

use itertools::Itertools;
use smallvec::SmallVec;

use super::change::{Change, Effect, Origin};
use super::draft::Draft;
use super::operators::{Request, Target, Targets, Want, scale_of};
use super::routes::reversed;
use crate::base::error::Result;
use crate::language::lexicon::Cue;
use crate::questions::matches::{WordSet, ends};
use crate::questions::readings::model::{up_to, yes_no};
use crate::questions::readings::outline::{Holds, Hop, Path, Spot, Support};
use crate::questions::readings::reading::{
    Direction, Function, Keep, Key, Measure, Scale, Slot, Test, Tie,
};
use crate::questions::readings::sentence::Signal;

/// A larger number does not say how many to take.
const MAX_FIRST: f64 = 1000.0;

pub(super) fn is_numeric(spot: &Spot) -> bool {
    matches!(spot.holds(), Some(Holds::Numbers | Holds::Years))
}

fn function_of(cue: Cue) -> Function {
    match cue {
        Cue::Sum => Function::Sum,
        Cue::Average => Function::Average,
        Cue::Most => Function::Max,
        Cue::Least => Function::Min,
        _ => Function::Count,
    }
}

fn function_name(function: Function) -> &'static str {
    ["count", "sum", "average", "min", "max"][function as usize]
}

/// Adds the changes that measure some variable over a target. `keep` gives what is kept, with the words and the
/// features of each way.
pub(super) fn add_measures(
    targets: &Targets<'_, '_, '_>,
    draft: &Draft,
    request: Request,
    target: &Target<'_>,
    key: Key,
    ways: &[Keeping],
    changes: &mut Vec<Change>,
) {
    let reading = &draft.reading;
    let holder = if target.is_new() {
        Some(target.slot)
    } else {
        reading.holder(target.slot)
    };
    for owner in reading.slots() {
        let is_above = reading.is_within(target.slot, owner);
        let is_itself = owner == target.slot && !target.is_new();
        let is_value = targets.holds(draft.notes[owner].spot).is_some();
        let is_possible = match key {
            Key::Value(_) if target.is_new() => owner == target.slot || (is_above && !is_value),
            Key::Value(_) => is_above && (!is_value || (is_itself && owner == reading.root)),
            Key::Of(Function::Count) if target.is_new() => owner == target.slot,
            Key::Of(function) => {
                !is_itself
                    && (function == Function::Count || Some(owner) != holder)
                    && (is_above || draft.notes[owner].words != 0)
            }
        };
        if !is_possible || reading.variables[owner].measure.is_some() {
            continue;
        }
        let mut target = target.clone();
        targets.add_side(&mut target.tally, draft, request, "owner", owner);
        let steps = reading
            .upwards(target.slot)
            .take_while(|&it| it != owner)
            .count();
        let is_one = matches!(&reading.variables[owner].tests[..], [.., Test::Among(things)] if things.len() == 1);
        target.tally.add(&[
            request.name,
            "owner",
            yes_no(is_above),
            up_to(steps, 3),
            yes_no(is_value),
            yes_no(target.is_new()),
        ]);
        target.tally.add_if(is_one, &["measure", "of one thing"]);
        if matches!(key, Key::Of(_)) {
            // A key that is the same for all terms tells none apart.
            let way = reading.upwards(target.slot).take_while(|&it| it != owner);
            let fans_out = way
                .filter_map(|it| reading.step(it))
                .any(|(step, _)| step.is_backward);
            target.tally.add_if(
                is_above && !target.is_new(),
                &["measure", "fans out", yes_no(fans_out)],
            );
        }
        for way in ways {
            let measure = Measure {
                over: target.slot,
                key,
                keep: way.keep.clone(),
            };
            let features = Vec::from_iter(way.features.iter().map(|it| &it[..]));
            changes.push(target.change(
                Effect::Measure(owner, measure),
                request.words | way.words,
                &features,
            ));
        }
    }
}

/// One choice of what a measure keeps.
pub(super) struct Keeping<'s> {
    pub keep: Keep,
    pub words: WordSet,
    pub features: Vec<SmallVec<[&'s str; 5]>>,
}

/// The changes of a cue for the most or the least.
pub(super) fn superlative(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Result<Vec<Change>> {
    let sentence = targets.router.sentence;
    let following = |words: WordSet, reach, cues: &[Cue]| {
        sentence
            .signals(cues)
            .find(|it| it.words & sentence.around(words, 0, reach) & !words & !draft.taken != 0)
    };
    // In "the top three largest" the second cue says which end is meant.
    let second = following(signal.words, 2, &[Cue::Most, Cue::Least]).filter(|it| {
        sentence.around(signal.words | it.words, 0, 0) & sentence.cued(&[Cue::And, Cue::Or]) == 0
            && sentence.mark_before(ends(it.words).0).is_none()
    });
    let words = signal.words | second.map_or(0, |it| it.words);
    let signal = second.unwrap_or(signal);
    let hint = ends(signal.words).1;
    let token = sentence.token(hint);
    let direction = if signal.cue == Cue::Most {
        Direction::Descending
    } else {
        Direction::Ascending
    };
    let mut counts = vec![(1, 0, "one")];
    for (index, constant) in sentence
        .constants
        .iter()
        .enumerate()
        .filter(|(_, it)| it.words & draft.taken == 0)
    {
        if let Some(number) = constant
            .number
            .filter(|it| it.fract() == 0.0 && (1.0..=MAX_FIRST).contains(it))
        {
            let place = match () {
                () if sentence.comparing(index).is_some() => continue,
                () if constant.words & sentence.around(words, 1, 1) != 0 => "beside",
                () if constant.words < words => "before",
                () => "after",
            };
            counts.push((number as usize, constant.words, place));
        }
    }
    let ways = |name: &'static str, extra: WordSet, nature: &'static str, may_turn: bool| {
        let directions = [(direction, "no"), (direction.reversed(), "yes")]
            .into_iter()
            .take(1 + usize::from(may_turn));
        let ways = itertools::iproduct!(directions, &counts).map(
            |((direction, turned), &(count, words, place))| Keeping {
                keep: Keep::First(direction, count),
                words: words | extra,
                features: vec![
                    [name, "takes", place].as_slice().into(),
                    [name, "cue", token, nature, turned].as_slice().into(),
                    [name, "turned", turned].as_slice().into(),
                    [name, "before", sentence.token_after(signal.words)]
                        .as_slice()
                        .into(),
                    [name, "after", sentence.token_before(signal.words)]
                        .as_slice()
                        .into(),
                ],
            },
        );
        Vec::from_iter(ways)
    };
    let request = |name| Request {
        name,
        words,
        hint: Some(hint),
    };
    let counting = following(words, 2, &[Cue::Count]).map_or(0, |it| it.words);
    let summing = following(words, 3, &[Cue::Sum, Cue::Average]);
    let extra = counting
        | summing
            .filter(|it| it.cue == Cue::Sum)
            .map_or(0, |it| it.words);
    let mut changes = Vec::new();

    let mut values = targets.present(draft, request("first"), |spot| spot.holds().is_some())?;
    values.extend(targets.absent(draft, request("first"), Want::Ordered)?);
    for target in &values {
        let scale = targets.holds(target.spot).map_or(Scale::Text, scale_of);
        let may_turn = scale == Scale::Date
            || targets.holds(target.spot) == Some(Holds::Years)
            || target.is_new();
        let ways = ways("first", extra, targets.nature(target.spot), may_turn);
        add_measures(
            targets,
            draft,
            request("first"),
            target,
            Key::Value(scale),
            &ways,
            &mut changes,
        );
    }
    let mut counted = targets.present(draft, request("most"), |_| true)?;
    counted.retain(|it| {
        targets.holds(it.spot).is_none() || draft.notes[it.slot].origin == Origin::Relation
    });
    counted.extend(targets.absent(draft, request("most"), Want::Many)?);
    for target in &counted {
        let ways = ways("most", extra, yes_no(counting != 0), false);
        add_measures(
            targets,
            draft,
            request("most"),
            target,
            Key::Of(Function::Count),
            &ways,
            &mut changes,
        );
    }
    for target in &targets.present(draft, request("summed"), is_numeric)? {
        let function = summing.map_or(Function::Sum, |it| function_of(it.cue));
        let ways = ways(
            "summed",
            counting | summing.map_or(0, |it| it.words),
            yes_no(summing.is_some()),
            false,
        );
        add_measures(
            targets,
            draft,
            request("summed"),
            target,
            Key::Of(function),
            &ways,
            &mut changes,
        );
    }
    changes.extend(functions(targets, draft, Signal { words, ..signal })?);
    Ok(changes)
}

/// The changes of a cue for a function of a column, or of a threshold.
pub(super) fn functions(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Result<Vec<Change>> {
    let sentence = targets.router.sentence;
    let function = function_of(signal.cue);
    let name = if matches!(function, Function::Min | Function::Max) {
        "extreme"
    } else {
        function_name(function)
    };
    let hint = ends(signal.words).1;
    let request = Request {
        name,
        words: signal.words,
        hint: Some(hint),
    };
    let token = sentence.token(ends(signal.words).0);
    let counting = sentence
        .signals(&[Cue::Count])
        .find(|it| it.words & sentence.around(signal.words, 0, 1) & !signal.words != 0);
    let words = signal.words | counting.map_or(0, |it| it.words) & !draft.taken;
    let mut found = targets.present(draft, request, |spot| {
        function == Function::Count || spot.holds().is_some()
    })?;
    found.extend(targets.absent(
        draft,
        request,
        if function == Function::Count {
            Want::Many
        } else {
            Want::Numbers
        },
    )?);
    let mut changes = Vec::new();
    for target in &found {
        let is_numeric = is_numeric(&targets.router.outline[target.spot]);
        let is_shown = !target.is_new()
            && draft
                .reading
                .columns
                .iter()
                .any(|it| it.slot == target.slot && it.function.is_none());
        let around: [&[&str]; 3] = [
            &[name, "cue", token, yes_no(is_numeric)],
            &[name, "before", sentence.token_after(words)],
            &[
                name,
                "after",
                sentence.token_before(words),
                yes_no(is_shown),
            ],
        ];
        if draft.is_in_threshold(target.slot) {
            if let Some(Tie::Threshold(_, _, scale)) = draft.reading.tie(target.slot)
                && !target.is_new()
                && !matches!(function, Function::Count | Function::Sum)
                && (scale == Scale::Number || function != Function::Average)
            {
                changes.push(target.change(
                    Effect::Summarise(function),
                    words,
                    &[&["threshold", "function"]],
                ));
            }
            continue;
        }
        let is_unsaid_value = targets.holds(target.spot).is_some()
            && draft.notes[target.slot].origin != Origin::Relation;
        if if function == Function::Count {
            is_unsaid_value
        } else {
            !is_numeric
        } {
            continue;
        }
        changes.push(target.change(Effect::Function(function, false), words, &around));
        let listed = listed_after(targets, draft, target);
        if function != Function::Count && !listed.is_empty() {
            changes.push(target.change(
                Effect::Functions(function, listed),
                words,
                &[around[0], around[1], around[2], &["function", "of a list"]],
            ));
        }
        if is_shown && function == Function::Count {
            changes.push(target.change(
                Effect::Function(function, true),
                words,
                &[around[1], &[name, "beside itself"]],
            ));
        }
    }
    // "How many people" and "the total price" may ask for a value that is stored, or for a sum of such.
    if matches!(function, Function::Count | Function::Sum) {
        let request = Request {
            name: "amount",
            ..request
        };
        let mut amounts = targets.present(draft, request, is_numeric)?;
        amounts.extend(targets.absent(draft, request, Want::Numbers)?);
        for target in &amounts {
            changes.push(target.change(Effect::Show, words, &[&["amount", "stored", token]]));
            if function == Function::Count {
                changes.push(target.change(
                    Effect::Function(Function::Sum, false),
                    words,
                    &[&["amount", "summed", token]],
                ));
            }
        }
    }
    if function == Function::Sum && counting.is_some() {
        changes.push(targets.nothing(signal.words, &[&["sum", "only counts"]]));
    }
    Ok(changes)
}

/// The columns of numbers that are listed right after a target's, with no cue of their own.
fn listed_after(
    targets: &Targets<'_, '_, '_>,
    draft: &Draft,
    target: &Target<'_>,
) -> SmallVec<[Slot; 2]> {
    let sentence = targets.router.sentence;
    let slots = draft.reading.columns.iter().map(|it| it.slot).dedup();
    let mut last = draft.notes[target.slot].words;
    let later = slots
        .skip_while(|&it| it != target.slot || target.is_new())
        .skip(1);
    let listed = later.take_while(|&slot| {
        let words = draft.notes[slot].words;
        let is_next = last != 0
            && words != 0
            && sentence.around(last | words, 0, 0) & !last & !words & !sentence.small == 0;
        last = words;
        is_next && is_numeric(&targets.router.outline[draft.notes[slot].spot])
    });
    listed.collect()
}

/// The changes of a cue that compares with no constant, and so with another value. `words` are those of the cue.
pub(super) fn threshold(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
    words: WordSet,
) -> Result<Vec<Change>> {
    let Some(comparison) = signal.comparison() else {
        return Ok(Vec::new());
    };
    let hint = ends(signal.words).1;
    let token = targets.router.sentence.token(hint);
    let request = Request {
        name: "threshold",
        words,
        hint: Some(hint),
    };
    let mut found = targets.present(draft, request, |spot| {
        spot.holds().is_some_and(|it| it != Holds::Texts)
    })?;
    found.extend(targets.absent(draft, request, Want::Ordered)?);
    let mut changes = Vec::new();
    for target in found.iter().filter(|it| !draft.is_in_threshold(it.slot)) {
        if targets.holds(target.spot) == Some(Holds::Times) {
            continue;
        }
        let Some((holder, path)) = way_from_holder(draft, target) else {
            continue;
        };
        let sorts = targets.router.outline[draft.notes[holder].spot]
            .sorts
            .clone();
        let like = targets
            .router
            .outline
            .spot(sorts, &targets.router.runner.triples)?;
        let scale = targets.holds(target.spot).map_or(Scale::Text, scale_of);
        let nature = targets.nature(target.spot);
        for (comparison, turned) in [(comparison, "no"), (comparison.mirrored(), "yes")] {
            let effect = Effect::Threshold(comparison, scale, reversed(&path, like));
            changes.push(target.change(
                effect,
                words,
                &[
                    &["compared", token, nature, turned],
                    &["threshold", "turned", turned],
                ],
            ));
        }
    }
    Ok(changes)
}

/// The variable that has the values of a target, and the path from it to those.
fn way_from_holder(draft: &Draft, target: &Target<'_>) -> Option<(Slot, Path)> {
    if target.is_new() {
        return Some((target.slot, target.path.clone()));
    }
    let holder = draft.reading.holder(target.slot)?;
    let (step, _) = draft
        .steps_from(holder)
        .find(|&(_, other)| other == target.slot)?;
    let hop = Hop {
        step,
        to: target.spot,
        is_many: false,
        support: Support::Seen,
    };
    Some((holder, Path::from_slice(&[hop])))
}
