//! Takes a named thing for a class where others are its instances, as in a Wikibase.
//!
//! The changes become a part of the reading, so its sentence and its SPARQL have them too.

use smallvec::smallvec;

use super::change::Origin;
use super::draft::Draft;
use super::emptiness::gives_something;
use super::routes::Router;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Idiom;
use crate::questions::matches::positions;
use crate::questions::readings::outline::{Hop, Path, SpotId, Support};
use crate::questions::readings::reading::{Need, Slot, Step, Test};
use crate::read::generation::{NodeReader, Terms};
use crate::storage::schema::ThingId;

/// A class's instances are looked for so many classes below it.
const MAX_DEPTH: usize = 6;

/// The predicates that give classes where `rdf:type` does not.
pub(super) struct Typing<'a> {
    nodes: NodeReader<'a>,
    instance_of: Terms,
    subclass_of: Terms,
}

/// The predicates by which some things have instances, and subclasses.
struct Below {
    instance_of: SchemaId,
    subclass_of: Option<SchemaId>,
}

impl<'a> Typing<'a> {
    /// Returns `None` if no source uses such a predicate.
    pub(super) fn new(nodes: NodeReader<'a>) -> Result<Option<Self>> {
        let typing = Self {
            nodes,
            instance_of: nodes.terms_of(Idiom::InstanceOf)?,
            subclass_of: nodes.terms_of(Idiom::SubclassOf)?,
        };
        Ok((!typing.instance_of.is_empty()).then_some(typing))
    }

    /// Makes a draft that shows a named class show its instances, and lets those be of any class below it.
    pub(super) fn apply(
        &self,
        draft: &mut Draft,
        router: &mut Router<'_, '_>,
    ) -> Result<(), Interrupt> {
        for slot in draft.reading.slots() {
            let [test @ Test::Among(things)] = &draft.reading.variables[slot].tests[..] else {
                continue;
            };
            let Some(below) = self.below(things)? else {
                continue;
            };
            let mut typed = draft.clone();
            let class = match draft.is_shown(slot) {
                true => self.show_instances(&mut typed, slot, &below, router),
                false => Some(slot),
            };
            let Some(class) = class else { continue };
            self.add_subclasses(&mut typed, class, test, &below);
            let is_changed = typed.reading.digest() != draft.reading.digest();
            if is_changed && gives_something(router, &typed)? {
                *draft = typed;
            }
        }
        Ok(())
    }

    fn below(&self, things: &[ThingId]) -> Result<Option<Below>> {
        let mut level = Vec::from_iter(things.iter().map(|it| NodeId(it.0)));
        let mut subclass_of = None;
        for _ in 0..MAX_DEPTH {
            let mut instance_of = None;
            let mut lower = Vec::new();
            for class in level {
                for group in self.nodes.incoming_groups(class)? {
                    let is_instance = self.instance_of.contains(&group.predicate);
                    if !is_instance && !self.subclass_of.contains(&group.predicate) {
                        continue;
                    }
                    let first = self.nodes.node(group.source, group.subjects.get(0)?)?;
                    // A statement has the class as its value, and is no instance of it.
                    if self.nodes.schema.is_structural(first)? {
                        continue;
                    }
                    if is_instance {
                        instance_of = Some(group.predicate);
                    } else {
                        subclass_of = Some(group.predicate);
                        lower.push(first);
                    }
                }
            }
            if let Some(instance_of) = instance_of {
                return Ok(Some(Below {
                    instance_of,
                    subclass_of,
                }));
            }
            level = lower;
        }
        Ok(None)
    }

    /// Moves the columns of a class to its instances, and returns the variable that is the class then.
    fn show_instances(
        &self,
        draft: &mut Draft,
        slot: Slot,
        below: &Below,
        router: &Router<'_, '_>,
    ) -> Option<Slot> {
        let is_down = |step: Step| step.is_backward && step.predicate == below.instance_of;
        let instances = draft.steps_from(slot).find(|it| is_down(it.0));
        if let Some((_, instances)) = instances {
            let columns = draft.reading.columns.iter_mut();
            for column in columns.filter(|it| it.slot == slot) {
                column.slot = instances;
            }
            return draft.reroot(instances).map(|()| slot);
        }
        let note = draft.notes[slot];
        let is_plural = positions(note.words).any(|at| router.sentence.words[at].is_plural);
        if !is_plural && !draft.reading.is_grouped() {
            return None;
        }
        let tests = std::mem::take(&mut draft.reading.variables[slot].tests);
        let hop = hop(Step::forward(below.instance_of), note.spot);
        let class = draft.add_tested(slot, hop, &tests);
        for used in draft.uses.iter_mut().filter(|it| it.slot == slot) {
            used.slot = class;
        }
        Some(class)
    }

    /// Lets what is an instance of a class, or of one right below it, be so at any depth.
    fn add_subclasses(&self, draft: &mut Draft, class: Slot, test: &Test, below: &Below) {
        let reading = &draft.reading;
        let (Some(subclass_of), Some(parent)) = (below.subclass_of, reading.parent(class)) else {
            return;
        };
        let is_by = |slot: Slot, predicate| {
            let step = reading.step(slot).filter(|it| it.1 != Need::Optional);
            step.is_some_and(|(step, _)| !step.is_backward && step.predicate == predicate)
                && !draft.is_shown(slot)
                && reading.children(slot).count() == usize::from(slot != class)
        };
        let has_between =
            is_by(class, subclass_of) && draft.notes[parent].origin == Origin::Between;
        let first = if has_between { parent } else { class };
        if !is_by(first, below.instance_of) {
            return;
        }
        let spot = draft.notes[class].spot;
        let upwards = Step {
            is_repeated: true,
            ..Step::forward(subclass_of)
        };
        let mut other = Path::from_slice(&[hop(Step::forward(below.instance_of), spot)]);
        if has_between {
            draft.hang(class, parent, upwards);
        } else {
            other.push(hop(upwards, spot));
        }
        draft.add_form(first, &other, smallvec![test.clone()]);
    }
}

fn hop(step: Step, to: SpotId) -> Hop {
    Hop {
        step,
        to,
        is_many: false,
        support: Support::Seen,
    }
}
