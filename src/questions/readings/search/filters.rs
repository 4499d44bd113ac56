//! The changes by which a question tests values against constants, keeps to sources, negates, and offers alternatives.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::change::{Change, Effect, Origin};
use super::draft::Draft;
use super::measures::{Keeping, add_measures, is_numeric};
use super::operators::{Request, Target, Targets, Want, side};
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::Cue;
use crate::questions::matches::{WordSet, ends, positions};
use crate::questions::readings::mentions::SourceMention;
use crate::questions::readings::model::{Score, magnitude, up_to, yes_no};
use crate::questions::readings::outline::{Holds, Hop, Path, Support};
use crate::questions::readings::reading::{Function, Keep, Key, Need, Slot, Test};
use crate::questions::readings::sentence::{Condition, Domain, Signal};

const MAX_UNSAID_COUNT: f64 = 500.0;

/// The ways to read one constant, and how many values of each predicate pass each.
pub(super) struct Constant {
    conditions: Vec<Condition>,
    shares: HashMap<(usize, SchemaId), &'static str>,
}

impl Constant {
    pub(super) fn new(conditions: Vec<Condition>) -> Self {
        Self {
            conditions,
            shares: HashMap::default(),
        }
    }

    pub(super) fn changes(
        &mut self,
        targets: &mut Targets<'_, '_, '_>,
        draft: &Draft,
    ) -> Result<Vec<Change>> {
        let sentence = targets.router.sentence;
        let mut changes = Vec::new();
        for (index, condition) in self
            .conditions
            .iter()
            .enumerate()
            .filter(|(_, it)| it.constant & draft.taken == 0)
        {
            let (name, want) = match condition.domain {
                Domain::Number => ("number", Want::Numbers),
                Domain::Date => ("date", Want::Dates),
                Domain::Text => ("text", Want::Values),
                Domain::Name if targets.router.outline.is_whole => continue,
                Domain::Name => ("name", Want::Names),
            };
            let request = Request {
                name,
                words: condition.words,
                hint: condition.cue,
            };
            let cue = condition.cue.map_or("-", |at| sentence.token(at));
            let mut found = targets.present(draft, request, |spot| spot.holds().is_some())?;
            found.retain(|it| {
                condition.domain == Domain::Text
                    || targets.holds(it.spot) != Some(Holds::Texts)
                    || draft.notes[it.slot].words & sentence.around(condition.words, 4, 2) != 0
            });
            found.retain(|_| condition.domain != Domain::Name);
            found.extend(targets.absent(draft, request, want)?);
            let is_suited = |it: &Target<'_>| {
                condition.domain == Domain::Text
                    || (targets.holds(it.spot) == Some(Holds::Texts))
                        == (condition.domain == Domain::Name)
                    || targets.router.outline.is_whole
            };
            found.extend(
                repeats(targets, draft, request)
                    .into_iter()
                    .filter(is_suited),
            );
            for target in found {
                let Some(predicate) = targets.router.outline[target.spot].predicate() else {
                    continue;
                };
                // A year that is stored as a number is tested as one.
                let holds = targets.holds(target.spot);
                if condition.domain == Domain::Date
                    && (holds == Some(Holds::Numbers)
                        || (holds == Some(Holds::Years) && condition.is_number))
                {
                    continue;
                }
                if let Entry::Vacant(unknown) = self.shares.entry((index, predicate)) {
                    let share = match targets
                        .router
                        .runner
                        .triples
                        .share_passing(predicate, &condition.tests)?
                    {
                        None => "unknown",
                        Some((0, _)) if condition.cue.is_none() => "none",
                        Some((0, _)) if !targets.router.outline.is_whole => "nothing",
                        Some((passing, all)) if passing >= all => "all",
                        Some(_) => "some",
                    };
                    unknown.insert(share);
                }
                let is_absent =
                    self.shares[&(index, predicate)] == "none" && condition.name == "equal";
                if is_absent && condition.is_year && holds == Some(Holds::Numbers) {
                    continue;
                }
                let nature = targets.nature(target.spot);
                let features: [&[&str]; 5] = [
                    &[
                        name,
                        "is",
                        condition.name,
                        nature,
                        yes_no(condition.is_year),
                    ],
                    &[
                        name,
                        "passes",
                        self.shares[&(index, predicate)],
                        condition.name,
                    ],
                    &[
                        "compared",
                        cue,
                        nature,
                        yes_no(condition.name == "mirrored"),
                    ],
                    &[
                        name,
                        "after",
                        sentence.token_before(condition.words),
                        yes_no(target.is_new()),
                    ],
                    &[
                        name,
                        "looks",
                        sentence.look(condition.constant),
                        condition.name,
                    ],
                ];
                changes.push(target.change(
                    Effect::Tests(condition.tests.clone()),
                    condition.words,
                    &features,
                ));
            }
            if condition.domain == Domain::Number
                && !matches!(condition.name, "mirrored" | "unscaled")
            {
                add_bounds(targets, draft, condition, &mut changes)?;
            }
        }
        Ok(changes)
    }
}

/// Adds the changes by which a number bounds a count, a sum or an average.
fn add_bounds(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    condition: &Condition,
    changes: &mut Vec<Change>,
) -> Result<()> {
    let sentence = targets.router.sentence;
    let bounds = condition.tests.iter().filter_map(|test| match *test {
        Test::Number(comparison, bound) => Some((comparison, bound)),
        _ => None,
    });
    let bounds = SmallVec::<[_; 2]>::from_iter(bounds);
    let size = magnitude(bounds[0].1.0 as usize);
    let near = sentence.around(condition.words, 7, 3) & !draft.taken;
    let near_words = sentence.around(condition.words, 4, 3);
    let way = |name: &'static str, signal: Option<Signal>| Keeping {
        keep: Keep::Within(bounds.clone()),
        words: signal.map_or(0, |it| it.words),
        features: vec![
            [name, "is", condition.name, size].as_slice().into(),
            [name, "cued", yes_no(signal.is_some())].as_slice().into(),
            [name, "before", sentence.token_after(condition.words)]
                .as_slice()
                .into(),
        ],
    };
    let request = Request {
        name: "counted",
        words: condition.words,
        hint: None,
    };
    let counting = sentence
        .signals(&[Cue::Count])
        .rfind(|it| it.words & near != 0);
    let ways = Vec::from_iter(
        [None]
            .into_iter()
            .chain(counting.map(Some))
            .map(|it| way("counted", it)),
    );
    if bounds.iter().all(|(_, bound)| bound.0.fract() == 0.0) {
        let mut counted = targets.present(draft, request, |_| true)?;
        counted.retain(|it| {
            targets.holds(it.spot).is_none() || draft.notes[it.slot].origin == Origin::Relation
        });
        // Only a small number is taken for a count of something that no word next to it names.
        if bounds[0].1.0 <= MAX_UNSAID_COUNT {
            counted.extend(targets.absent(draft, request, Want::Many)?);
        } else {
            counted.retain(|it| !condition.is_year && draft.notes[it.slot].words & near_words != 0);
        }
        for target in &counted {
            add_measures(
                targets,
                draft,
                request,
                target,
                Key::Of(Function::Count),
                &ways,
                changes,
            );
        }
    }
    if let Some(signal) = sentence
        .signals(&[Cue::Sum, Cue::Average])
        .rfind(|it| it.words & near != 0)
    {
        let function = if signal.cue == Cue::Sum {
            Function::Sum
        } else {
            Function::Average
        };
        let request = Request {
            name: "bounded",
            ..request
        };
        for target in &targets.present(draft, request, is_numeric)? {
            add_measures(
                targets,
                draft,
                request,
                target,
                Key::Of(function),
                &[way("bounded", Some(signal))],
                changes,
            );
        }
    }
    if bounds[0].1.0 == 1.0 {
        let cue = condition.cue.map_or("-", |at| sentence.token(at + 1));
        changes.push(targets.nothing(
            condition.words,
            &[&["counted", "only one", condition.name, cue]],
        ));
    }
    Ok(())
}

/// New variables like the last tested value before a request, one from each variable above that: "in 2011 but not in 2010".
fn repeats<'r>(targets: &Targets<'_, 'r, '_>, draft: &Draft, request: Request) -> Vec<Target<'r>> {
    let reading = &draft.reading;
    let is_tested = |&slot: &Slot| {
        targets.holds(draft.notes[slot].spot).is_some()
            && !reading.variables[slot].tests.is_empty()
            && draft.notes[slot].words < request.words
    };
    let Some(model) = reading
        .slots()
        .filter(is_tested)
        .max_by_key(|&it| draft.notes[it].words)
    else {
        return Vec::new();
    };
    let sentence = targets.router.sentence;
    let (nearness, between) = side(draft, model, request.words);
    let joining = sentence
        .signals(&[Cue::Or, Cue::Not, Cue::And])
        .filter(|it| it.words & between != 0)
        .map(|it| it.cue)
        .min();
    let joining = joining.map_or("nothing", Cue::name);
    let mut found = Vec::new();
    let mut path = Path::new();
    for slot in reading.upwards(model).take(path.inline_size()) {
        let Some(((step, _), parent)) = reading.step(slot).zip(reading.parent(slot)) else {
            break;
        };
        path.insert(
            0,
            Hop {
                step,
                to: draft.notes[slot].spot,
                is_many: false,
                support: Support::Seen,
            },
        );
        let mut tally = targets.router.scorer.tally();
        tally.add(&["repeat", joining, nearness]);
        tally.add(&[
            "repeat",
            joining,
            up_to(path.len(), 2),
            yes_no(parent == reading.root),
        ]);
        found.push(Target {
            slot: parent,
            path: path.clone(),
            spot: draft.notes[model].spot,
            evidence: 0,
            tally,
        });
    }
    found
}

/// The changes by which a variable keeps to the sources that some words name.
pub(super) fn sources(
    targets: &mut Targets<'_, '_, '_>,
    draft: &Draft,
    mention: &SourceMention,
    all: &[SourceMention],
) -> Result<Vec<Change>> {
    let sentence = targets.router.sentence;
    let mut ways = vec![(mention.words, mention.sources.clone(), vec![mention.score])];
    if let Some(next) = all.iter().find(|it| {
        it.words & mention.words == 0 && it.words > mention.words && it.words & draft.taken == 0
    }) {
        let between =
            sentence.around(mention.words | next.words, 0, 0) & !mention.words & !next.words;
        let or = between & sentence.cued(&[Cue::Or, Cue::And]);
        if or != 0 && between & !sentence.small == 0 {
            let both = mention
                .sources
                .iter()
                .chain(next.sources.iter())
                .copied()
                .sorted_unstable()
                .dedup();
            ways.push((
                mention.words | or | next.words,
                both.collect(),
                vec![
                    mention.score,
                    next.score,
                    joined(targets, mention.words, or),
                ],
            ));
        }
    }
    let near = sentence.around(mention.words, 3, 2) & !draft.taken;
    let negating = sentence
        .signals(&[Cue::Not])
        .find(|it| it.words & near != 0);
    let request = Request {
        name: "source",
        words: mention.words,
        hint: None,
    };
    let mut changes = Vec::new();
    for target in targets.present(draft, request, |spot| spot.holds().is_none())? {
        let kin = targets
            .router
            .outline
            .kin(target.spot, &targets.router.runner.triples)?;
        for (words, sources, scores) in &ways {
            let has = |spot| {
                targets.router.outline[spot]
                    .sources
                    .iter()
                    .any(|it| sources.contains(it))
            };
            let mut target = target.clone();
            scores.iter().for_each(|&score| target.tally.include(score));
            if let Some(not) = negating.filter(|_| draft.has_start(target.slot)) {
                let effect = Effect::Tests(smallvec![Test::Outside(sources.clone())]);
                let feature = [
                    "source",
                    "negated",
                    yes_no(not.words < *words),
                    yes_no(has(kin)),
                ];
                changes.push(target.change(effect, words | not.words, &[&feature]));
            }
            let effect = Effect::Tests(smallvec![Test::InSources(sources.clone())]);
            changes.push(target.change(
                effect,
                *words,
                &[&["source", "has", yes_no(has(target.spot)), yes_no(has(kin))]],
            ));
        }
    }
    Ok(changes)
}

/// The score of taking two sources that a `joint` stands between as one. "Both" or "together" may say whether they are.
fn joined(targets: &Targets<'_, '_, '_>, first: WordSet, joint: WordSet) -> Score {
    let sentence = targets.router.sentence;
    let name = sentence.token(ends(joint).0);
    let mut tally = targets.router.scorer.tally();
    tally.add(&["sources", "joined by", name]);
    for position in positions(sentence.all() & !sentence.names & !joint & !first) {
        tally.add(&[
            "sources",
            "joined by",
            name,
            "with",
            sentence.token(position),
        ]);
    }
    tally.finish()
}

/// The words of the variables within one.
fn words_within(draft: &Draft, top: Slot) -> WordSet {
    let within = draft
        .reading
        .slots()
        .filter(|&it| draft.reading.is_within(it, top));
    within.fold(0, |words, slot| words | draft.notes[slot].words)
}

pub(super) fn negation(
    targets: &Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Vec<Change> {
    let reading = &draft.reading;
    let (first, last) = ends(signal.words);
    let request = Request {
        name: "not",
        words: signal.words,
        hint: None,
    };
    let mut changes = Vec::new();
    for slot in reading
        .slots()
        .filter(|&it| matches!(reading.step(it), Some((_, Need::Required))))
    {
        let parent = reading.parent(slot).unwrap_or(slot);
        let within = words_within(draft, slot);
        let later = reading
            .slots()
            .fold(0, |words, it| words | draft.notes[it].words)
            >> last;
        let has_next = within >> last & later & later.wrapping_neg() != 0;
        let has_earlier = within & ((1 << first) - 1) != 0;
        let mut tally = targets.router.scorer.tally();
        targets.add_side(&mut tally, draft, request, "target", slot);
        targets.add_side(&mut tally, draft, request, "owner", parent);
        let target = Target {
            slot,
            path: Path::new(),
            spot: draft.notes[slot].spot,
            evidence: 0,
            tally,
        };
        let features: [&[&str]; 2] = [
            &[
                "not",
                "covers",
                yes_no(has_next),
                yes_no(has_earlier),
                yes_no(later == 0),
            ],
            &[
                "not",
                "cue",
                targets.router.sentence.token(first),
                yes_no(targets.holds(target.spot).is_some()),
            ],
        ];
        changes.push(target.change(Effect::Negate, signal.words, &features));
    }
    changes
}

/// The changes of an "or", or of an "and" that may mean one: "students from France and Spain".
pub(super) fn alternative(
    targets: &Targets<'_, '_, '_>,
    draft: &Draft,
    signal: Signal,
) -> Vec<Change> {
    let reading = &draft.reading;
    let name = signal.cue.name();
    let position = ends(signal.words).0;
    let words_of = |slot: Slot| draft.notes[slot].words;
    let tested = reading.slots().filter(|&it| {
        !reading.variables[it].tests.is_empty() || reading.variables[it].measure.is_some()
    });
    let earlier = tested
        .clone()
        .filter(|&it| words_of(it) & ((1 << position) - 1) != 0)
        .max_by_key(|&it| words_of(it) & ((1 << position) - 1));
    let later = tested.filter(|&it| words_of(it) >> position != 0);
    let mut changes = Vec::new();
    for later in later.k_smallest_by_key(2, |&it| (words_of(it) >> position).trailing_zeros()) {
        let Some(earlier) = earlier else { break };
        if earlier == later {
            let is_named = matches!(reading.variables[later].tests.last(), Some(Test::Among(_)));
            changes.extend((signal.cue == Cue::Or).then(|| {
                targets.nothing(signal.words, &[&["or", "one variable", yes_no(is_named)]])
            }));
            continue;
        }
        let branch = |slot: Slot, other: Slot| {
            reading
                .upwards(slot)
                .take_while(|&it| !reading.is_within(other, it))
                .last()
        };
        let Some((first, second)) = branch(earlier, later).zip(branch(later, earlier)) else {
            continue;
        };
        let step_of = |slot| reading.step(slot).map(|(step, _)| step);
        let is_like = step_of(earlier) == step_of(later) && step_of(first) == step_of(second);
        if is_like || signal.cue == Cue::Or {
            let (nearness, _) = side(draft, later, signal.words);
            let is_forward = step_of(second).is_some_and(|it| !it.is_backward);
            let target = Target {
                slot: second,
                path: Path::new(),
                spot: draft.notes[second].spot,
                evidence: 0,
                tally: targets.router.scorer.tally(),
            };
            let features: [&[&str]; 2] = [
                &[name, "either", yes_no(is_like), nearness],
                &[name, "either", yes_no(second == later), yes_no(is_forward)],
            ];
            changes.push(target.change(Effect::Either(first), signal.words, &features));
        }
    }
    changes
}
