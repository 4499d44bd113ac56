//! Joins the parts of one group of patterns, cheapest first.

use std::collections::BTreeMap;

use itertools::Itertools;
use spargebra::algebra::{Expression, GraphPattern};

use super::sample::Sample;
use super::{Part, Planner, takes};
use crate::base::error::Result;
use crate::questions::query::patterns::{filtered, join, lateral, project, triple, union};
use crate::questions::query::walk::{self, Variables};

/// A part while it waits to be joined.
struct Waiting {
    part: Part,
    variables: Variables,
    /// Its pattern as written, if that can be matched once for each row of another part.
    lookup: Option<GraphPattern>,
}

/// One way to join two parts.
struct Choice {
    /// Whether the second part is matched for each row of the first. Otherwise they are joined by hashing.
    is_lookup: bool,
    cost: f64,
    sample: Sample,
}

impl Planner<'_, '_> {
    pub(super) fn join_all(
        &self,
        operands: Vec<GraphPattern>,
        filters: Vec<Expression>,
    ) -> Result<Part> {
        let tests = filters
            .iter()
            .map(|test| (test, walk::read_by(test)))
            .collect_vec();
        let scopes = operands.iter().map(walk::in_scope).collect_vec();
        let mut parts = BTreeMap::new();
        for (number, operand) in operands.into_iter().enumerate() {
            let others = scopes
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != number);
            let given = others.flat_map(|(_, scope)| scope).cloned().collect();
            let mut part = self.plan_operand(&operand)?;
            let variables = scopes[number].clone();
            part.sample = self.tested(part.sample, &tests, &variables, &[])?;
            let lookup = takes(&operand, &given).then_some(operand);
            parts.insert(
                number,
                Waiting {
                    part,
                    variables,
                    lookup,
                },
            );
        }
        let mut choices = BTreeMap::new();
        let mut work = 0.0;
        for number in parts.len().. {
            for ((&a, first), (&b, second)) in parts.iter().cartesian_product(&parts) {
                if a != b
                    && !first.variables.is_disjoint(&second.variables)
                    && !choices.contains_key(&(a, b))
                {
                    choices.insert((a, b), self.best_choice(first, second, &tests)?);
                }
            }
            let cheapest = choices.iter().min_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
            let smallest = || {
                let rows = |number: &usize| parts[number].part.sample.rows();
                parts
                    .keys()
                    .copied()
                    .sorted_by(|a, b| rows(a).total_cmp(&rows(b)))
                    .next_tuple()
            };
            let Some((a, b)) = cheapest.map(|(&pair, _)| pair).or_else(smallest) else {
                break;
            };
            let (Some(first), Some(second)) = (parts.remove(&a), parts.remove(&b)) else {
                break;
            };
            let choice = match choices.remove(&(a, b)) {
                Some(choice) => choice,
                None => self.best_choice(&first, &second, &tests)?,
            };
            choices.retain(|pair, _| [a, b].iter().all(|&gone| pair.0 != gone && pair.1 != gone));
            work += choice.cost;
            parts.insert(number, joined(first, second, choice));
        }
        let whole = parts.into_values().next().map(|waiting| waiting.part);
        let mut whole = whole.map_or_else(|| self.as_written(&GraphPattern::default()), Ok)?;
        whole.work += work;
        // The engine moves each filter to where its variables are first bound.
        for expr in filters {
            whole.pattern = filtered(whole.pattern, expr);
        }
        Ok(whole)
    }

    fn best_choice(
        &self,
        first: &Waiting,
        second: &Waiting,
        tests: &[(&Expression, Variables)],
    ) -> Result<Choice> {
        let a = &first.part;
        let b = &second.part;
        let mut is_lookup = false;
        let mut work = b.work + a.sample.rows() + b.sample.rows();
        let is_connected = !first.variables.is_disjoint(&second.variables);
        let (sample, tested) = match second.lookup.as_ref().filter(|_| is_connected) {
            Some(pattern) => {
                let mut sampler = self.sampler();
                let sample = sampler.pattern(pattern, a.sample.clone())?;
                is_lookup = sampler.work <= work;
                work = work.min(sampler.work);
                (
                    sample.or_else(|| a.sample.unmatched(&b.sample)),
                    vec![&first.variables],
                )
            }
            // The other order of the two has the better estimate, so this one must not win by a guess.
            None if is_connected && first.lookup.is_some() => {
                (Sample::start().scaled(f64::MAX), vec![])
            }
            None => (
                a.sample.join(&b.sample),
                vec![&first.variables, &second.variables],
            ),
        };
        let cost = a.work + work + sample.rows();
        let sample = self.tested(
            sample,
            tests,
            &(&first.variables | &second.variables),
            &tested,
        )?;
        Ok(Choice {
            is_lookup,
            cost,
            sample,
        })
    }

    /// Applies the tests that need only `variables`, other than those that one of the sets in `done` covers.
    fn tested(
        &self,
        mut sample: Sample,
        tests: &[(&Expression, Variables)],
        variables: &Variables,
        done: &[&Variables],
    ) -> Result<Sample> {
        for (test, needed) in tests {
            if needed.is_subset(variables) && !done.iter().any(|done| needed.is_subset(done)) {
                sample = self.sampler().filter(test, sample)?;
            }
        }
        Ok(sample)
    }
}

fn joined(first: Waiting, second: Waiting, choice: Choice) -> Waiting {
    let variables = &first.variables | &second.variables;
    let pattern = match second.lookup {
        Some(pattern) if choice.is_lookup => lateral(first.part.pattern, pattern),
        _ if first.part.sample.rows() <= second.part.sample.rows() => {
            hash_join(first.part.pattern, second.part.pattern)
        }
        _ => hash_join(second.part.pattern, first.part.pattern),
    };
    Waiting {
        part: Part {
            pattern,
            sample: choice.sample,
            work: 0.0,
        },
        variables,
        lookup: None,
    }
}

/// Makes the engine hold the rows of `small` in a hash table, and read those of `large` as it goes.
///
/// The engine hashes only what it cannot look up, such as a subquery, and holds the side that it guesses to
/// be smaller. So `large` starts with a pattern that has one empty row, but that the engine takes for huge.
fn hash_join(small: GraphPattern, large: GraphPattern) -> GraphPattern {
    let nothing = |number| {
        let [subject, object] =
            ["subject", "object"].map(|end| walk::hidden(format_args!("{end} {number}")));
        triple(subject, walk::NOTHING.into_owned(), object)
    };
    let seems_huge = union(
        GraphPattern::default(),
        (1..4).map(nothing).fold(nothing(0), lateral),
    );
    join(
        project(walk::in_scope(&small), small),
        project(walk::in_scope(&large), lateral(seems_huge, large)),
    )
}
