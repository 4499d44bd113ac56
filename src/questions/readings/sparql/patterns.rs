//! Writes the patterns that a variable and its subtree have to match.
//!
//! The forms suit an engine without statistics, such as Oxigraph. That evaluates a subquery or a `MINUS` once and joins
//! it by a hash, but matches a `NOT EXISTS` or a union anew for each row, without ordering its patterns for that.

use itertools::Itertools;
use oxrdf::vocab::rdf;

use super::identity::Identity;
use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::questions::readings::reading::{Need, Reading, Slot, Step, Test, Tie};
use crate::questions::writing::layout::{Lines, compact, subquery, union};
use crate::questions::writing::prefixes::Prefixes;
use crate::questions::writing::terms;
use crate::questions::writing::variables::VariableNames;
use crate::read::generation::NodeReader;

/// Writes one query. A method that takes `wanted` variables binds those that lie within its own, and perhaps others.
pub(super) struct Writer<'a> {
    pub reading: &'a Reading,
    pub nodes: NodeReader<'a>,
    pub identity: Identity,
    pub prefixes: Prefixes,
    pub names: VariableNames,
    /// The name of each variable, with its `?`.
    pub variables: Vec<String>,
}

impl Writer<'_> {
    pub(super) fn variable(&self, slot: Slot) -> String {
        self.variables[slot].clone()
    }

    /// The names of some variables, each once.
    pub(super) fn listed(&self, slots: &[Slot]) -> String {
        slots
            .iter()
            .unique()
            .map(|&slot| &self.variables[slot])
            .join(" ")
    }

    pub(super) fn iri(&mut self, iri: &str) -> String {
        terms::iri(iri, &mut self.prefixes)
    }

    pub(super) fn predicate(&mut self, predicate: SchemaId) -> Result<String> {
        let iri = self.nodes.schema.iri_of(predicate)?;
        Ok(if iri == rdf::TYPE.as_str() {
            "a".to_owned()
        } else {
            self.iri(iri)
        })
    }

    /// The path from a node to all nodes of its thing.
    pub(super) fn same(&mut self) -> Result<String> {
        let mut ways = Vec::new();
        for predicate in self.identity.predicates.clone() {
            let name = self.predicate(predicate)?;
            ways.push(format!("{name}|^{name}"));
        }
        Ok(format!("({})*", ways.join("|")))
    }

    /// Adds the lines by which a term passes a variable.
    pub(super) fn passing(&mut self, slot: Slot, wanted: &[Slot], lines: &mut Lines) -> Result<()> {
        match &self.reading.variables[slot].measure {
            Some(measure) => self.measured(slot, measure, wanted, lines),
            None => self.conditions(slot, wanted, lines),
        }
    }

    /// Does the same, but leaves out the variable's own measure.
    pub(super) fn conditions(
        &mut self,
        slot: Slot,
        wanted: &[Slot],
        lines: &mut Lines,
    ) -> Result<()> {
        let reading = self.reading;
        // Many engines start with the first pattern, and a named thing rules out the most.
        let (named, others): (Vec<_>, Vec<_>) = reading.children(slot).partition(|&child| {
            reading
                .slots()
                .any(|it| reading.is_within(it, child) && self.is_named(it))
        });
        for child in named {
            self.child(slot, child, wanted, lines)?;
        }
        for test in &reading.variables[slot].tests {
            self.test(slot, test, lines)?;
        }
        others
            .into_iter()
            .try_for_each(|child| self.child(slot, child, wanted, lines))
    }

    fn is_named(&self, slot: Slot) -> bool {
        let tests = &self.reading.variables[slot].tests;
        tests.iter().any(|test| matches!(test, Test::Among(_)))
    }

    pub(super) fn leads_to(&self, slot: Slot, wanted: &[Slot]) -> bool {
        wanted.iter().any(|&it| self.reading.is_within(it, slot))
    }

    /// Adds the lines for the tie between a variable and one of its children.
    pub(super) fn child(
        &mut self,
        parent: Slot,
        child: Slot,
        wanted: &[Slot],
        lines: &mut Lines,
    ) -> Result<()> {
        let need = match self.reading.tie(child) {
            Some(Tie::Step(_, need)) => need,
            Some(Tie::Threshold(comparison, function, scale)) => {
                return self.threshold(parent, child, (comparison, function, scale), lines);
            }
            None => return Ok(()),
        };
        match need {
            Need::Required if self.leads_to(child, wanted) || !self.multiplies(parent, child) => {
                self.link(child, wanted, lines)?;
            }
            Need::Required => {
                let own = self.branch(child, &[])?.all();
                lines.triples.push(subquery(&self.variables[parent], &own));
            }
            Need::Optional if self.leads_to(child, wanted) => {
                let own = self.branch(child, wanted)?.all();
                lines.clauses.push(format!("OPTIONAL {}", compact(&own)));
            }
            Need::Optional => {}
            Need::Absent => {
                let own = self.branch(child, &[])?;
                if self.is_one_triple(parent, &own) {
                    lines
                        .filters
                        .push(format!("FILTER NOT EXISTS {}", compact(&own.all())));
                } else {
                    lines.clauses.push(format!("MINUS {}", compact(&own.all())));
                }
            }
            Need::OneOf(_) => self.one_of(parent, child, lines)?,
        }
        Ok(())
    }

    /// Whether a child and another variable both link to `parent`, so that a join would pair all their terms.
    fn multiplies(&self, parent: Slot, child: Slot) -> bool {
        let reading = self.reading;
        let links_up = |slot: Slot| {
            matches!(reading.step(slot), Some((step, Need::Required)) if step.is_backward)
                && !self.is_named(slot)
        };
        let is_linked_from_above = reading
            .step(parent)
            .is_some_and(|(step, _)| !step.is_backward)
            && reading
                .parent(parent)
                .is_some_and(|above| !self.is_named(above));
        links_up(child)
            && (is_linked_from_above
                || reading
                    .children(parent)
                    .any(|it| it != child && links_up(it)))
    }

    /// Whether a branch is cheap to match for one term of its parent.
    fn is_one_triple(&self, parent: Slot, branch: &Lines) -> bool {
        branch.triples.len() == 1
            && branch.values.is_empty()
            && branch.clauses.is_empty()
            && !self.identity.matters[parent]
    }

    /// Adds the union of the children that have the same need as `child`, if that is the first of them.
    fn one_of(&mut self, parent: Slot, child: Slot, lines: &mut Lines) -> Result<()> {
        let choices = self.reading.choices(child);
        if choices.first() != Some(&child) {
            return Ok(());
        }
        let branches: Vec<_> = choices
            .iter()
            .map(|&it| self.branch(it, &[]))
            .try_collect()?;
        let is_plain = branches.iter().all(|it| self.is_one_triple(parent, it));
        let either = union(
            &branches
                .into_iter()
                .map(|it| compact(&it.all()))
                .collect_vec(),
        );
        lines.triples.push(if is_plain {
            either
        } else {
            subquery(&self.variables[parent], &[either])
        });
        Ok(())
    }

    fn branch(&mut self, child: Slot, wanted: &[Slot]) -> Result<Lines> {
        let mut lines = Lines::default();
        self.link(child, wanted, &mut lines)?;
        Ok(lines)
    }

    /// Adds the step that leads to a variable, and the lines by which a term passes it.
    fn link(&mut self, child: Slot, wanted: &[Slot], lines: &mut Lines) -> Result<()> {
        let Some((parent, Tie::Step(step, _))) = self.reading.variables[child].link else {
            return Ok(());
        };
        let constant = if wanted.contains(&child) {
            None
        } else {
            self.constant(child)?
        };
        let path = self.path(parent, step)?;
        let start = &self.variables[parent];
        let end = constant.as_ref().unwrap_or(&self.variables[child]);
        lines.triples.push(if step.is_backward {
            format!("{end} {path} {start} .")
        } else {
            format!("{start} {path} {end} .")
        });
        match constant {
            Some(_) => Ok(()),
            None => self.passing(child, wanted, lines),
        }
    }

    /// The path of a step from `parent`, written from the subject to the object.
    fn path(&mut self, parent: Slot, step: Step) -> Result<String> {
        let predicate = self.predicate(step.predicate)?;
        // Any thing on the way of a repeated step may have several nodes.
        let crosses = self.identity.matters[parent]
            || (step.is_repeated && !self.identity.predicates.is_empty());
        let path = match (crosses, step.is_backward) {
            (false, _) => predicate,
            (true, false) => format!("{}/{predicate}", self.same()?),
            (true, true) => format!("{predicate}/{}", self.same()?),
        };
        Ok(match (step.is_repeated, crosses) {
            (false, _) => path,
            (true, false) => format!("{path}+"),
            (true, true) => format!("({path})+"),
        })
    }

    fn test(&mut self, slot: Slot, test: &Test, lines: &mut Lines) -> Result<()> {
        match test {
            Test::Class(classes) => self.class(slot, classes, lines)?,
            Test::Among(things) => self.among(slot, things, lines)?,
            Test::InSources(sources) => self.in_sources(slot, sources, lines)?,
            Test::Outside(sources) => self.outside(slot, sources, lines)?,
            Test::Text(containment, text) => self.text_test(slot, *containment, text, lines)?,
            Test::Number(comparison, bound) => self.number_test(slot, *comparison, bound.0, lines),
            Test::Date(comparison, bound) => self.date_test(slot, *comparison, bound, lines),
            Test::Language(language) => self.language_test(slot, language, lines),
        }
        Ok(())
    }
}
