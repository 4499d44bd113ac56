//! Finds the variables at which a query has to follow identity links.
//!
//! Those make a query slow and hard to read, so they are followed only where a thing of several nodes can occur,
//! and where more than one pattern has to hold for it.

use std::time::{Duration, Instant};

use crate::base::cancel::Cancel;
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::{PredicateId, SchemaId};
use crate::questions::readings::reading::{Keep, Need, Reading, Slot, Test, Tie};
use crate::questions::readings::run::{Runner, Term, Triples};
use crate::read::generation::NodeReader;

/// How many terms may be visited to show that a variable has only things of one node.
const MAX_WORK: u64 = 10_000;

pub(super) struct Identity {
    /// The predicates of identity that the sources in scope use.
    pub predicates: Vec<SchemaId>,
    /// For each variable, whether its patterns may hold for different nodes of one thing.
    pub matters: Vec<bool>,
}

impl Identity {
    pub(super) fn new(reading: &Reading, nodes: NodeReader<'_>) -> Result<Self> {
        let mut predicates = Vec::new();
        for source in nodes.generation.sources().filter(|&it| nodes.scope.has(it)) {
            for &own in nodes.schema.identities_of(source)? {
                predicates.push(nodes.schema.predicate(source, PredicateId(own))?);
            }
        }
        predicates.sort_unstable();
        predicates.dedup();
        let matters = reading
            .slots()
            .map(|slot| !predicates.is_empty() && joins_patterns(reading, slot));
        let mut matters = Vec::from_iter(matters);
        if matters.contains(&true) {
            let cancel = Cancel::default();
            let mut triples = Triples::new(
                nodes,
                Deadline::after(Instant::now(), Duration::MAX, &cancel),
            );
            triples.allow(MAX_WORK);
            let mut survey = Walk {
                reading,
                relaxed: relaxed(reading),
                runner: Runner::new(triples),
                matters: &mut matters,
            };
            // A variable that is not reached within the limit keeps its links.
            if let Err(Interrupt::Failed(error)) = survey.visit(reading.root, &[]) {
                return Err(error);
            }
        }
        Ok(Self {
            predicates,
            matters,
        })
    }
}

/// Whether it is not enough for a variable that one triple holds for some node. A list of things has all their nodes.
fn joins_patterns(reading: &Reading, slot: Slot) -> bool {
    let variable = &reading.variables[slot];
    let tests = variable
        .tests
        .iter()
        .filter(|it| matches!(it, Test::Class(_) | Test::InSources(_) | Test::Outside(_)));
    let needs = reading
        .children(slot)
        .filter_map(|child| Some(reading.step(child)?.1));
    let patterns =
        tests.count() + needs.clone().count() + usize::from(reading.step(slot).is_some());
    patterns > 1 || variable.measure.is_some() || needs.clone().any(|need| need != Need::Required)
}

/// The reading without all that takes terms away, so that its sets have every term that bears on the result.
fn relaxed(reading: &Reading) -> Reading {
    let mut relaxed = reading.clone();
    for variable in &mut relaxed.variables {
        variable.measure = None;
        variable.tests.retain(|it| !matches!(it, Test::Outside(_)));
        variable.link = match variable.link {
            Some((parent, Tie::Step(step, Need::Absent))) => {
                Some((parent, Tie::Step(step, Need::Optional)))
            }
            Some((_, Tie::Threshold(..))) => None,
            other => other,
        };
    }
    relaxed
}

struct Walk<'a> {
    reading: &'a Reading,
    relaxed: Reading,
    runner: Runner<'a>,
    matters: &'a mut [bool],
}

impl Walk<'_> {
    /// Clears the variables of a subtree that have no thing of several nodes. Its parent has these terms.
    fn visit(&mut self, slot: Slot, parents: &[Term]) -> Result<(), Interrupt> {
        let reading = self.reading;
        if !reading
            .slots()
            .any(|it| self.matters[it] && reading.is_within(it, slot))
        {
            return Ok(());
        }
        let measure = reading.variables[slot].measure.as_ref();
        let is_ranked = measure.is_some_and(|it| matches!(it.keep, Keep::First(..)));
        let mut terms = if is_ranked || reading.step(slot).is_none() {
            self.runner.members(&self.relaxed, slot)?.to_vec()
        } else {
            let pairs = self.runner.pairs(&self.relaxed, slot, parents)?;
            pairs.into_iter().map(|(_, end)| end).collect()
        };
        terms.sort_unstable();
        terms.dedup();
        let mut has_several = false;
        for term in &terms {
            if let Term::Thing(thing) = *term {
                has_several = has_several || self.runner.triples.nodes.nodes_of(thing)?.len() > 1;
            }
        }
        self.matters[slot] &= has_several;
        reading
            .children(slot)
            .try_for_each(|child| self.visit(child, &terms))
    }
}
