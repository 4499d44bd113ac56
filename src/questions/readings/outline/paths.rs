//! Lists the paths from a spot, those first that people are likeliest to leave unsaid.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::{Hop, Nature, Outline, SpotId};
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::Role;
use crate::questions::readings::run::Triples;

const MAX_STEPS: usize = 4;
/// No further path is begun once there are so many.
const MAX_PATHS: usize = 300;
/// What it takes to pass through a structural node, any other thing, or a value that is a code, and at most in all.
const THROUGH_STRUCTURE: u8 = 2;
const THROUGH_THING: u8 = 4;
const THROUGH_CODE: u8 = 4;
const MAX_EFFORT: u8 = 8;

pub(crate) type Path = SmallVec<[Hop; MAX_STEPS]>;

/// Paths from one spot, each with the index of the path that it extends.
pub(crate) type Paths = Vec<(Option<usize>, Path)>;

impl Outline<'_> {
    /// `is_said` tells whether the question has a word for a term, which is a class if the flag is set. A way through such is easier.
    pub(crate) fn paths(
        &mut self,
        start: SpotId,
        triples: &Triples<'_>,
        mut is_said: impl FnMut(&mut Self, SchemaId, bool) -> Result<bool>,
    ) -> Result<Paths> {
        let mut paths = Paths::new();
        let mut waiting = BinaryHeap::from([Reverse((0, None))]);
        while let Some(Reverse((effort, before))) =
            waiting.pop().filter(|_| paths.len() < MAX_PATHS)
        {
            let trunk: Path = before.map_or_else(Path::new, |at: usize| paths[at].1.clone());
            let last = trunk.last().copied();
            for &hop in self.hops(last.map_or(start, |it| it.to), triples)?.iter() {
                let role = triples.nodes.schema.traits(hop.step.predicate)?.role();
                let mut effort: u8 = effort;
                if let Some(last) = last.filter(|it| it.step.predicate == hop.step.predicate) {
                    let is_return = last.step.is_backward != hop.step.is_backward;
                    // Going back leads to others only over a link that several share.
                    if last.step.is_repeated
                        || hop.step.is_repeated
                        || (is_return
                            && (!hop.is_many
                                || !(self.is_whole
                                    || last.step.is_backward && trunk.len() == 1
                                    || self[last.to].holds().is_some())))
                    {
                        continue;
                    }
                    effort += 2 * u8::from(is_return && self[last.to].holds().is_none());
                }
                if effort > MAX_EFFORT {
                    continue;
                }
                let mut path = trunk.clone();
                path.push(hop);
                let through = match self[hop.to].nature {
                    _ if role == Role::Administrative || path.len() == MAX_STEPS => None,
                    Nature::Values(_) => (role == Role::Identifier
                        && path.len() == 1
                        && self[start].own_ways.is_some()
                        && !self.is_whole)
                        .then_some(THROUGH_CODE),
                    Nature::Structural => Some(THROUGH_STRUCTURE),
                    Nature::Schema if !hop.step.is_backward => None,
                    _ => Some(THROUGH_THING),
                };
                if let Some(through) = through {
                    let mut has_word = is_said(self, hop.step.predicate, false)?;
                    if let Some(&class) = self[hop.to].classes.first() {
                        has_word = has_word || is_said(self, class, true)?;
                    }
                    let effort =
                        effort + through + 3 * u8::from(hop.is_lacking) - u8::from(has_word);
                    if effort <= MAX_EFFORT {
                        waiting.push(Reverse((effort, Some(paths.len()))));
                    }
                }
                paths.push((before, path));
            }
        }
        Ok(paths)
    }
}
