//! Works out which terms pass a variable.
//!
//! A set is started from whichever of its conditions gives the fewest terms, and the other conditions then filter
//! those. Nothing is estimated: each way is tried with a limit on its terms, and the limit grows until one fits.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use super::term::Term;
use super::triples::Triples;
use crate::base::deadline::Interrupt;
use crate::questions::readings::reading::{Keep, Need, Reading, Slot, Step, Tie};

/// The first limit on the terms that a set is started from, and the factor by which it grows.
pub(super) const FIRST_LIMIT: usize = 32;
const GROWTH: usize = 8;
/// A limit past this is none. No index has so many terms.
const LAST_LIMIT: usize = usize::MAX / GROWTH;

/// Terms in ascending order, each once.
pub(crate) type Set = Rc<[Term]>;

/// Runs readings exactly. Those of one question share subtrees, whose sets it keeps.
pub(crate) struct Runner<'a> {
    pub triples: Triples<'a>,
    /// By the digest of a subtree: its set, or the largest limit within which that could not be started.
    known: HashMap<u64, Result<Set, usize>>,
}

pub(super) fn sorted(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_unstable();
    terms.dedup();
    terms
}

pub(super) fn limits(first: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), |&limit| {
        (limit < LAST_LIMIT).then(|| limit * GROWTH)
    })
}

impl<'a> Runner<'a> {
    pub(crate) fn new(triples: Triples<'a>) -> Self {
        Self {
            triples,
            known: HashMap::default(),
        }
    }

    /// All the terms that pass a variable. It has to have a test of things, or a required child.
    pub(crate) fn members(&mut self, reading: &Reading, slot: Slot) -> Result<Set, Interrupt> {
        for limit in limits(FIRST_LIMIT) {
            if let Some(members) = self.members_within(reading, slot, limit)? {
                return Ok(members);
            }
        }
        Err(Interrupt::Limit)
    }

    /// The same, if the set can be started from at most `limit` terms.
    fn members_within(
        &mut self,
        reading: &Reading,
        slot: Slot,
        limit: usize,
    ) -> Result<Option<Set>, Interrupt> {
        let digest = reading.digest_of(slot);
        match self.known.get(&digest) {
            Some(Ok(members)) => return Ok((members.len() <= limit).then(|| Rc::clone(members))),
            Some(&Err(tried)) if limit <= tried => return Ok(None),
            _ => {}
        }
        let members = match self.start(reading, slot, limit)? {
            Some(start) => Some(Set::from(self.sift(reading, slot, sorted(start))?)),
            None => None,
        };
        self.known.insert(digest, members.clone().ok_or(limit));
        Ok(members)
    }

    /// At most `limit` terms among which are all that pass a variable.
    fn start(
        &mut self,
        reading: &Reading,
        slot: Slot,
        mut limit: usize,
    ) -> Result<Option<Vec<Term>>, Interrupt> {
        let mut best = None;
        let mut offer = |terms: Option<Vec<Term>>, limit: &mut usize| {
            if let Some(terms) = terms {
                // Another way is worth reading only if it is much shorter.
                *limit = terms.len() / 2;
                best = Some(terms);
            }
        };
        for group in needed_groups(reading, slot) {
            let mut all = Some(Vec::new());
            for child in group {
                let Some(terms) = &mut all else { break };
                match self.parents_of(reading, child, limit.saturating_sub(terms.len()))? {
                    Some(parents) => terms.extend(parents),
                    None => all = None,
                }
            }
            offer(all, &mut limit);
        }
        for test in &reading.variables[slot].tests {
            offer(self.triples.passing(test, limit)?, &mut limit);
        }
        Ok(best)
    }

    /// At most `limit` terms among which are all from which a variable's step leads to one that passes it.
    fn parents_of(
        &mut self,
        reading: &Reading,
        child: Slot,
        limit: usize,
    ) -> Result<Option<Vec<Term>>, Interrupt> {
        let Some((step, _)) = reading.step(child) else {
            return Ok(None);
        };
        if !step.is_backward && !step.is_repeated {
            let tests = &reading.variables[child].tests;
            if let Some(holders) = self.triples.holding(step.predicate, tests, limit)? {
                return Ok(Some(holders));
            }
        }
        match self.backwards(reading, child, step, limit)? {
            Some(pairs) => Ok(Some(pairs.into_iter().map(|(parent, _)| parent).collect())),
            None => self.triples.starting(step, limit),
        }
    }

    /// All pairs of a term and one that passes a child, which its step joins, if they are at most `limit`.
    fn backwards(
        &mut self,
        reading: &Reading,
        child: Slot,
        step: Step,
        limit: usize,
    ) -> Result<Option<Vec<(Term, Term)>>, Interrupt> {
        let Some(members) = self.members_within(reading, child, limit)? else {
            return Ok(None);
        };
        let pairs = self.walk(&members, step.reversed(), limit)?;
        Ok(pairs.map(|pairs| {
            pairs
                .into_iter()
                .map(|(end, parent)| (parent, end))
                .collect()
        }))
    }

    /// The pairs of one of some terms and one that a step leads to from it, if they are at most `limit`.
    fn walk(
        &mut self,
        from: &[Term],
        step: Step,
        limit: usize,
    ) -> Result<Option<Vec<(Term, Term)>>, Interrupt> {
        let mut pairs = Vec::new();
        let mut ends = Vec::new();
        for &term in from {
            self.triples
                .follow(term, step, limit - pairs.len(), &mut ends)?;
            pairs.extend(ends.drain(..).map(|end| (term, end)));
            if pairs.len() > limit {
                return Ok(None);
            }
        }
        Ok(Some(pairs))
    }

    /// The ascending pairs of one of some ascending `parents` and a term that passes a child, which its step joins.
    pub(crate) fn pairs(
        &mut self,
        reading: &Reading,
        child: Slot,
        parents: &[Term],
    ) -> Result<Vec<(Term, Term)>, Interrupt> {
        let Some((step, _)) = reading.step(child).filter(|_| !parents.is_empty()) else {
            return Ok(Vec::new());
        };
        for limit in limits(FIRST_LIMIT.max(2 * parents.len())) {
            let mut pairs = if let Some(mut pairs) = self.backwards(reading, child, step, limit)? {
                pairs.retain(|(parent, _)| parents.binary_search(parent).is_ok());
                pairs
            } else if let Some(mut pairs) = self.walk(parents, step, limit.saturating_mul(2))? {
                let ends = sorted(pairs.iter().map(|&(_, end)| end).collect());
                let passing = self.filter(reading, child, ends)?;
                pairs.retain(|(_, end)| passing.binary_search(end).is_ok());
                pairs
            } else {
                continue;
            };
            pairs.sort_unstable();
            pairs.dedup();
            return Ok(pairs);
        }
        Err(Interrupt::Limit)
    }

    /// Those of some ascending terms that pass a variable.
    fn filter(
        &mut self,
        reading: &Reading,
        slot: Slot,
        mut terms: Vec<Term>,
    ) -> Result<Vec<Term>, Interrupt> {
        let measure = reading.variables[slot].measure.as_ref();
        // Whether a term is among the first depends on all the others.
        if measure.is_some_and(|it| matches!(it.keep, Keep::First(..))) {
            let members = self.members(reading, slot)?;
            terms.retain(|term| members.binary_search(term).is_ok());
            return Ok(terms);
        }
        self.sift(reading, slot, terms)
    }

    /// Applies the conditions of a variable to some ascending terms, and then its measure.
    fn sift(
        &mut self,
        reading: &Reading,
        slot: Slot,
        mut terms: Vec<Term>,
    ) -> Result<Vec<Term>, Interrupt> {
        for test in &reading.variables[slot].tests {
            self.triples.spend(terms.len() / 2)?;
            let passing = terms
                .iter()
                .map(|&term| Ok(self.triples.passes(term, test)?.then_some(term)));
            terms = passing.flatten_ok().collect::<Result<_, Interrupt>>()?;
        }
        let mut groups = needed_groups(reading, slot);
        // A bare link rules out the fewest, so it is looked at last.
        groups.sort_by_key(|group| {
            let below = reading
                .slots()
                .filter(|&it| reading.is_within(it, group[0]));
            below
                .map(|it| reading.variables[it].tests.len())
                .sum::<usize>()
                == 0
        });
        for group in groups {
            let mut linked = Vec::new();
            for child in group {
                linked.extend(
                    self.pairs(reading, child, &terms)?
                        .into_iter()
                        .map(|(parent, _)| parent),
                );
            }
            terms = sorted(linked);
        }
        for child in reading.children(slot) {
            match reading.tie(child) {
                Some(Tie::Step(_, Need::Absent)) => {
                    let pairs = self.pairs(reading, child, &terms)?;
                    terms.retain(|term| pairs.binary_search_by_key(term, |pair| pair.0).is_err());
                }
                Some(Tie::Threshold(comparison, function, scale)) if !terms.is_empty() => {
                    let threshold = self.threshold(reading, child, function, scale)?;
                    terms.retain(|&term| {
                        let place = self.triples.literal(term).and_then(|it| it.place(scale));
                        place
                            .zip(threshold.as_ref())
                            .is_some_and(|(own, other)| comparison.holds(&own, other))
                    });
                }
                _ => {}
            }
        }
        match &reading.variables[slot].measure {
            Some(measure) => self.measured(reading, slot, measure, &terms),
            None => Ok(terms),
        }
    }
}

/// The children of which a variable needs one from each group.
fn needed_groups(reading: &Reading, slot: Slot) -> Vec<Vec<Slot>> {
    let groups = reading
        .children(slot)
        .map(|child| (child, reading.choices(child)));
    groups
        .filter(|(child, group)| group.first() == Some(child))
        .map(|(_, group)| group)
        .collect()
}
