//! A reading that is being put together.

use smallvec::SmallVec;

use super::change::{Change, Effect, Meant, Origin, Start};
use crate::questions::matches::cost::Cost;
use crate::questions::matches::{WordSet, ends};
use crate::questions::readings::model::Score;
use crate::questions::readings::outline::{Hop, Path, SpotId};
use crate::questions::readings::reading::{
    Column, Comparison, Function, Measure, Need, Reading, Slot, Step, Test, Tie, Variable, hash_of,
};

/// A reading has at most so many variables.
const MAX_VARIABLES: usize = 20;

/// What the search knows of a variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Note {
    pub spot: SpotId,
    /// The words that stand for it.
    pub words: WordSet,
    pub origin: Origin,
    /// The position after the last word that was about it, or about one of its values.
    pub touched: usize,
}

/// Some words, and the variable that they are about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub words: WordSet,
    pub slot: Slot,
    pub meant: Meant,
}

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub reading: Reading,
    /// One for each variable.
    pub(super) notes: Vec<Note>,
    pub uses: Vec<Use>,
    /// The words that have brought in a variable, a test or a function. No word does so twice.
    pub taken: WordSet,
    /// Those, and the words that speak for a step.
    pub explained: WordSet,
    pub score: Score,
    /// How many of the columns of a finished draft were asked for.
    pub asked_columns: usize,
    /// The most that one of its names costs for being inexact.
    pub name_doubt: Cost,
    /// What has made it give nothing, at any turn.
    pub(super) doubts: Vec<Doubt>,
    /// Its place in the beam after each turn, if there is a history.
    pub places: Vec<usize>,
}

/// Why nothing passed a draft after a change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    /// Something would without the tests of a variable that are at these places.
    Tests(Slot, std::ops::Range<usize>),
    Path,
}

impl Draft {
    /// The words that stand for a variable.
    pub(crate) fn words_of(&self, slot: Slot) -> WordSet {
        self.notes[slot].words
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.doubts.is_empty()
    }

    pub(super) fn is_shown(&self, slot: Slot) -> bool {
        self.reading
            .columns
            .iter()
            .any(|column| column.slot == slot)
    }

    /// Whether a variable lies in a subtree that only gives a threshold.
    pub(super) fn is_in_threshold(&self, slot: Slot) -> bool {
        let mut above = self.reading.upwards(slot);
        above.any(|it| matches!(self.reading.tie(it), Some(Tie::Threshold(..))))
    }

    /// The steps from a variable to all its neighbours.
    pub(super) fn steps_from(&self, slot: Slot) -> impl Iterator<Item = (Step, Slot)> {
        let reading = &self.reading;
        let down = reading
            .children(slot)
            .filter_map(|child| Some((reading.step(child)?.0, child)));
        down.chain(
            reading
                .step(slot)
                .zip(reading.parent(slot))
                .map(|((step, _), parent)| (step.reversed(), parent)),
        )
    }

    /// Two drafts with the same key say the same so far.
    pub(super) fn reading_key(&self) -> u64 {
        let last = self.uses.last().map(|it| self.reading.digest_of(it.slot));
        let reading = (!self.notes.is_empty()).then(|| self.reading.digest());
        hash_of((reading, last, self.taken.checked_ilog2()))
    }

    /// Two drafts with the same key can go on in the same ways.
    pub(super) fn key(&self) -> u64 {
        let mut tests = self.reading.variables.iter().flat_map(|it| &it.tests);
        let is_open = tests.all(|it| matches!(it, Test::Class(_)));
        hash_of((
            self.reading_key(),
            self.notes.first().filter(|_| is_open).map(|it| it.spot),
        ))
    }

    fn add(
        &mut self,
        link: Option<(Slot, Tie)>,
        spot: SpotId,
        origin: Origin,
        touched: usize,
    ) -> Slot {
        self.reading.variables.push(Variable {
            link,
            ..Variable::default()
        });
        self.notes.push(Note {
            spot,
            words: 0,
            origin,
            touched,
        });
        self.notes.len() - 1
    }

    pub(super) fn extend(&mut self, mut slot: Slot, path: &Path, touched: usize) -> Slot {
        for hop in path {
            slot = self.add(
                Some((slot, Tie::Step(hop.step, Need::Required))),
                hop.to,
                Origin::Between,
                touched,
            );
        }
        slot
    }

    pub(super) fn show(&mut self, slot: Slot, function: Option<Function>) {
        let column = Column { slot, function };
        if !self.reading.columns.contains(&column) {
            self.reading.columns.push(column);
        }
    }

    /// The draft after a change, if that is still a reading. Its score is left to the caller.
    pub(super) fn changed(&self, change: &Change) -> Option<Self> {
        let mut draft = self.clone();
        draft.taken |= change.words | change.noun;
        draft.explained |= change.words | change.evidence | change.noun;
        let touched = ends(change.words).1 + 1;
        let start = match change.start {
            Start::At(slot) => slot,
            Start::New(spot, is_shown) => {
                let slot = draft.add(None, spot, Origin::Implied, touched);
                if is_shown {
                    draft.show(slot, None);
                }
                slot
            }
        };
        draft.name_doubt = draft.name_doubt.max(change.name_doubt);
        if let Some(spot) = change.narrows {
            draft.notes[start].spot = spot;
        }
        if change.noun != 0 {
            draft.notes[start].words |= change.noun;
            draft.notes[start].touched = touched.max(ends(change.noun).1 + 1);
        }
        if matches!(change.effect, Effect::Nothing) {
            return Some(draft);
        }
        let slot = draft.extend(start, &change.path, touched);
        if slot != start {
            draft.notes[slot].origin = Origin::Cue;
            draft.notes[slot].words = change.words;
        }
        match &change.effect {
            Effect::Nothing => {}
            &Effect::Mention {
                origin,
                meant,
                spot,
                ref test,
                is_shown,
            } => {
                let note = &mut draft.notes[slot];
                *note = Note {
                    spot,
                    words: note.words | change.words,
                    origin,
                    touched,
                };
                if change.path.len() == 1 && matches!(origin, Origin::Value | Origin::Relation) {
                    draft.notes[start].touched = touched - 1;
                }
                draft.uses.push(Use {
                    words: change.words,
                    slot,
                    meant,
                });
                draft.add_tests(slot, test.iter().cloned());
                if is_shown {
                    draft.show(slot, None);
                }
            }
            Effect::Show => draft.show(slot, None),
            Effect::ShowAll(paths) => {
                draft.reading.columns.clear();
                for path in paths {
                    let end = draft.extend(slot, path, touched);
                    draft.show(end, None);
                }
            }
            Effect::Tests(tests) => {
                if let Some(Test::InSources(_) | Test::Outside(_)) = tests.first() {
                    draft.uses.push(Use {
                        words: change.words,
                        slot,
                        meant: Meant::Sources,
                    });
                } else {
                    draft.notes[slot].words |= change.words;
                }
                draft.reading.variables[slot]
                    .tests
                    .extend(tests.iter().cloned());
            }
            &Effect::Function(function, is_added) => {
                let plain = Column {
                    slot,
                    function: None,
                };
                match draft
                    .reading
                    .columns
                    .iter_mut()
                    .find(|it| **it == plain && !is_added)
                {
                    Some(column) => column.function = Some(function),
                    None => draft.show(slot, Some(function)),
                }
            }
            Effect::Functions(function, others) => {
                let is_meant = |it: &&mut Column| {
                    it.function.is_none() && (it.slot == slot || others.contains(&it.slot))
                };
                draft
                    .reading
                    .columns
                    .iter_mut()
                    .filter(is_meant)
                    .for_each(|it| it.function = Some(*function));
                others
                    .iter()
                    .chain([&slot])
                    .for_each(|&it| draft.show(it, Some(*function)));
            }
            Effect::Measure(owner, measure) => {
                if !draft.reading.is_within(slot, *owner) {
                    draft.reroot(*owner)?;
                }
                let measure = Measure {
                    over: slot,
                    ..measure.clone()
                };
                if draft.reading.variables[*owner]
                    .measure
                    .replace(measure)
                    .is_some()
                {
                    return None;
                }
            }
            &Effect::Threshold(comparison, scale, ref path) => {
                let function = match comparison {
                    Comparison::Less | Comparison::AtMost => Function::Min,
                    _ => Function::Max,
                };
                let link = Some((slot, Tie::Threshold(comparison, function, scale)));
                let other = draft.add(link, draft.notes[slot].spot, Origin::Cue, touched);
                draft.notes[other].words = change.words;
                let end = draft.extend(other, path, touched);
                draft.notes[end].origin = Origin::Implied;
            }
            &Effect::Summarise(function) => {
                if let Some((_, Tie::Threshold(_, own, _))) =
                    &mut draft.reading.variables[slot].link
                {
                    *own = function;
                }
            }
            &Effect::Sort(scale, direction) => draft.reading.order = Some((slot, scale, direction)),
            Effect::Negate => draft.negate(slot)?,
            &Effect::Either(earlier) => draft.either(earlier, slot)?,
        }
        draft.is_sound().then_some(draft)
    }

    /// Things that are named for one variable are alternatives. Any other test is a further condition.
    fn add_tests(&mut self, slot: Slot, tests: impl Iterator<Item = Test>) {
        let own = &mut self.reading.variables[slot].tests;
        for test in tests {
            let known = own.iter_mut().find(|it| matches!(it, Test::Among(_)));
            if let (Some(Test::Among(known)), Test::Among(things)) = (known, &test) {
                let mut all = [&known[..], things].concat();
                all.sort_unstable();
                all.dedup();
                *known = all.into();
            } else if own.iter().all(|it| hash_of(it) != hash_of(&test)) {
                own.push(test);
            }
        }
    }

    pub(super) fn set_need(&mut self, slot: Slot, need: Need) {
        if let Some((_, Tie::Step(_, own))) = &mut self.reading.variables[slot].link {
            *own = need;
        }
    }

    /// Gives the branch that begins with a variable another form: a path from its parent to a new one with some tests.
    pub(super) fn add_form(&mut self, first: Slot, path: &Path, tests: SmallVec<[Test; 1]>) {
        let Some(((_, need), parent)) = self.reading.step(first).zip(self.reading.parent(first))
        else {
            return;
        };
        let need = if need == Need::Required {
            Need::OneOf(first as u8)
        } else {
            need
        };
        let added = self.notes.len();
        let end = self.extend(parent, path, 0);
        self.reading.variables[end].tests = tests;
        self.set_need(first, need);
        self.set_need(added, need);
    }

    /// Lets no term pass a variable from which a hop leads to one that passes a test.
    pub(super) fn rule_out(&mut self, slot: Slot, hop: Hop, test: Test) {
        let link = Some((slot, Tie::Step(hop.step, Need::Absent)));
        let ruled_out = self.add(link, hop.to, Origin::Guard, 0);
        self.reading.variables[ruled_out].tests.push(test);
    }

    /// Adds a variable with some tests, at the end of a hop from another.
    pub(super) fn add_tested(&mut self, slot: Slot, hop: Hop, tests: &[Test]) -> Slot {
        let tested = self.extend(slot, &Path::from_slice(&[hop]), 0);
        self.reading.variables[tested].tests = tests.into();
        tested
    }

    /// Makes a variable the required end of a step from another.
    pub(super) fn hang(&mut self, slot: Slot, parent: Slot, step: Step) {
        self.reading.variables[slot].link = Some((parent, Tie::Step(step, Need::Required)));
    }

    /// The draft without its first column and the variables that only lead to that, if it has no measure and no order.
    pub(super) fn without_column(&self) -> Option<Self> {
        let mut draft = self.clone();
        let mut variables = self.reading.variables.iter();
        if self.reading.order.is_some() || variables.any(|it| it.measure.is_some()) {
            return None;
        }
        let mut slot = self.reading.columns.first()?.slot;
        draft.reading.columns.remove(0);
        while draft.reading.variables[slot].tests.is_empty() && !draft.is_shown(slot) {
            let neighbours = Vec::from_iter(draft.steps_from(slot));
            let [(_, next)] = neighbours[..] else { break };
            if slot == draft.reading.root {
                draft.reroot(next)?;
            }
            draft.remove_leaf(slot);
            slot = next - usize::from(next > slot);
        }
        (draft.notes.len() < self.notes.len()).then_some(draft)
    }

    /// Removes a variable that no column, measure or order is about.
    fn remove_leaf(&mut self, leaf: Slot) {
        let reading = &mut self.reading;
        reading.variables.remove(leaf);
        self.notes.remove(leaf);
        self.uses.retain(|it| it.slot != leaf);
        self.doubts.retain(|it| *it == Doubt::Path);
        let links = reading.variables.iter_mut().flat_map(|it| &mut it.link);
        let slots = links
            .map(|(parent, _)| parent)
            .chain(reading.columns.iter_mut().map(|it| &mut it.slot))
            .chain(self.uses.iter_mut().map(|it| &mut it.slot))
            .chain([&mut reading.root]);
        slots.for_each(|slot| *slot -= usize::from(*slot > leaf));
    }

    pub(crate) fn is_guard(&self, slot: Slot) -> bool {
        self.notes[slot].origin == Origin::Guard
    }

    fn negate(&mut self, slot: Slot) -> Option<()> {
        let (step, Need::Required) = self.reading.step(slot)? else {
            return None;
        };
        self.set_need(slot, Need::Absent);
        // "Cities without a bank" are those that something else is in.
        let parent = self.reading.parent(slot)?;
        if parent == self.reading.root && !self.has_start(parent) {
            let link = Some((parent, Tie::Step(step, Need::Required)));
            self.add(link, self.notes[slot].spot, Origin::Between, 0);
        }
        Some(())
    }

    /// After a negation, "or" negates both. Otherwise it also takes in the like conditions of a list.
    fn either(&mut self, earlier: Slot, later: Slot) -> Option<()> {
        let (step, need) = self.reading.step(earlier)?;
        let need = match need {
            Need::Required => Need::OneOf(earlier as u8),
            Need::Optional => return None,
            other => other,
        };
        let is_listed = |&slot: &Slot| {
            slot < earlier
                && self.reading.step(slot) == Some((step, Need::Required))
                && !self
                    .reading
                    .columns
                    .iter()
                    .any(|it| self.reading.is_within(it.slot, slot))
        };
        let siblings = self.reading.children(self.reading.parent(later)?);
        let is_like = self.reading.step(later)?.0 == step;
        let listed = Vec::from_iter(siblings.filter(|it| is_like && is_listed(it)));
        for slot in listed.into_iter().chain([earlier, later]) {
            self.set_need(slot, need);
        }
        Some(())
    }

    /// Makes a variable the root, if only required steps lie above it.
    pub(super) fn reroot(&mut self, slot: Slot) -> Option<()> {
        let way = Vec::from_iter(self.reading.upwards(slot));
        for pair in way.windows(2).rev() {
            let (step, Need::Required) = self.reading.step(pair[0])? else {
                return None;
            };
            self.reading.variables[pair[1]].link =
                Some((pair[0], Tie::Step(step.reversed(), Need::Required)));
        }
        self.reading.variables[slot].link = None;
        self.reading.root = slot;
        Some(())
    }

    /// Whether the set of a variable can be listed without its parent's.
    pub(super) fn has_start(&self, slot: Slot) -> bool {
        let reading = &self.reading;
        let is_of_things =
            |test: &Test| matches!(test, Test::Class(_) | Test::Among(_) | Test::InSources(_));
        let is_needed = |child| {
            matches!(
                reading.step(child),
                Some((_, Need::Required | Need::OneOf(_)))
            )
        };
        reading.variables[slot].tests.iter().any(is_of_things)
            || reading.children(slot).any(is_needed)
    }

    /// Whether the reading keeps the rules of [`Reading`].
    pub(super) fn is_sound(&self) -> bool {
        let reading = &self.reading;
        let is_joined = |slot: Slot, top: Slot| {
            let mut way = reading.upwards(slot).take_while(|&it| it != top);
            reading.is_within(slot, top)
                && way.all(|it| {
                    matches!(reading.step(it), Some((_, Need::Required | Need::Optional)))
                })
        };
        let mut shown = reading
            .columns
            .iter()
            .map(|it| it.slot)
            .chain(reading.order.map(|it| it.0));
        let is_measurable = |slot: Slot| {
            let measure = reading.variables[slot].measure.as_ref();
            measure.is_none_or(|it| is_joined(it.over, slot) && self.has_start(slot))
        };
        let has_values = |slot: Slot| {
            !matches!(reading.tie(slot), Some(Tie::Threshold(..))) || self.has_start(slot)
        };
        self.notes.len() <= MAX_VARIABLES
            && shown.all(|slot| is_joined(slot, reading.root))
            && reading
                .slots()
                .all(|it| is_measurable(it) && has_values(it))
    }
}
