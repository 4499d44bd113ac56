//! Lists the paths from a spot, those first that people are likeliest to leave unsaid.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::{Holds, Hop, Nature, Outline, SpotId, Support};
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Kind, Role};
use crate::questions::readings::run::Triples;

const MAX_STEPS: usize = 4;
/// What it takes to pass through a structural node, a thing without a name, any other thing, or a value that is a code, and at most in all.
const THROUGH_STRUCTURE: u8 = 2;
const THROUGH_NAMELESS: u8 = 3;
const THROUGH_THING: u8 = 4;
const THROUGH_CODE: u8 = 4;
const MAX_EFFORT: u8 = 8;

pub(crate) type Path = SmallVec<[Hop; MAX_STEPS]>;

/// Paths from one spot, each with the index of the path that it extends.
pub(crate) type Paths = Vec<(Option<usize>, Path)>;

impl Outline<'_> {
    /// In a large index, it follows the steps from at most `max_spots`.
    /// `is_said` tells whether the question has a word for a term, which is a class if the flag is set. A way through such is easier.
    pub(crate) fn paths(
        &mut self,
        start: SpotId,
        max_spots: usize,
        triples: &Triples<'_>,
        mut is_said: impl FnMut(&mut Self, SchemaId, bool) -> Result<bool>,
    ) -> Result<Paths> {
        let mut paths = Paths::new();
        let mut waiting = BinaryHeap::from([Reverse((0, None))]);
        let mut left = Vec::new();
        while let Some(Reverse((effort, before))) =
            waiting.pop().filter(|_| paths.len() < self.limits.paths)
        {
            let trunk: Path = before.map_or_else(Path::new, |at: usize| paths[at].1.clone());
            let last = trunk.last().copied();
            let from = last.map_or(start, |it| it.to);
            if !self.is_whole {
                if left.len() == max_spots {
                    break;
                }
                // A predicate and its inverse lead to the same things, and one way on from those is enough.
                if self[from].sample.is_some() && left.contains(&from) {
                    continue;
                }
                left.push(from);
            }
            for &hop in self.hops(from, triples)?.iter() {
                let traits = triples.nodes.schema.traits(hop.step.predicate)?;
                let role = traits.role();
                if !self.is_whole && hop.support != Support::Seen {
                    let is_structure = hop.support == Support::Unseen
                        && !matches!(
                            self[hop.to].nature,
                            Nature::Named | Nature::Schema | Nature::Values(Holds::Texts)
                        );
                    let is_hierarchy =
                        trunk.is_empty() && matches!(role, Role::Broader | Role::Narrower);
                    let may_lack = trunk.is_empty() || hop.support == Support::Unseen;
                    if !(is_structure
                        || is_hierarchy
                        || may_lack && is_said(self, hop.step.predicate, false)?)
                    {
                        continue;
                    }
                }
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
                        && self[start].is_named
                        && !self.is_whole)
                        .then_some(THROUGH_CODE),
                    Nature::Structural => Some(THROUGH_STRUCTURE),
                    Nature::Schema if !hop.step.is_backward => None,
                    _ if !self.is_whole
                        && !hop.step.is_backward
                        && (self[hop.to].kinds | traits.kinds()) & Kind::Date.bit() != 0 =>
                    {
                        Some(THROUGH_STRUCTURE)
                    }
                    Nature::Nameless if !self.is_whole => Some(THROUGH_NAMELESS),
                    _ => Some(THROUGH_THING),
                };
                if let Some(through) = through {
                    let mut has_word = is_said(self, hop.step.predicate, false)?;
                    if let Some(&class) = self[hop.to].classes.first() {
                        has_word = has_word || is_said(self, class, true)?;
                    }
                    let doubt = match hop.support {
                        Support::Seen => 0,
                        Support::Unseen => 1,
                        Support::Lacking => 3,
                    };
                    let effort = effort + through + doubt - u8::from(has_word);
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
