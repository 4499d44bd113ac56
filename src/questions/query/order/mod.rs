//! Orders the joins of a query by what the index holds.
//!
//! Each operand of a join starts as a *part*, with a sample of its rows. The two parts that are cheapest
//! to join are joined, until one is left. So the work spreads from all selective patterns at once, and
//! they meet at a hub without crossing it. The results stay the same.

mod joins;
mod sample;

use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::NamedNodePattern;

#[cfg(test)]
pub(super) use sample::for_the_engine;
use sample::{Sample, Sampler};

use super::dataset::Dataset;
use super::patterns::{lateral, within};
use super::walk::{self, Variables};
use crate::base::error::Result;

/// Returns a pattern that has the same results, and whose order the engine will keep.
pub(super) fn arrange(
    pattern: &GraphPattern,
    dataset: &Dataset<'_>,
    engine: &QueryEvaluator,
) -> Result<GraphPattern> {
    Ok(Planner { dataset, engine }.plan(pattern)?.pattern)
}

/// A pattern that is evaluated on its own.
struct Part {
    pattern: GraphPattern,
    sample: Sample,
    /// The work of evaluating it, unless that is spent in any case.
    work: f64,
}

struct Planner<'a, 'index> {
    dataset: &'a Dataset<'index>,
    engine: &'a QueryEvaluator,
}

impl<'a, 'index> Planner<'a, 'index> {
    fn sampler(&self) -> Sampler<'a, 'index> {
        Sampler {
            dataset: self.dataset,
            engine: self.engine,
            work: 0.0,
            graph: None,
        }
    }

    fn plan(&self, pattern: &GraphPattern) -> Result<Part> {
        let mut operands = Vec::new();
        let mut filters = Vec::new();
        flatten(pattern, None, true, &mut operands, &mut filters);
        match &operands[..] {
            [] => self.as_written(pattern),
            [only] if filters.is_empty() => self.plan_operand(only),
            _ => self.join_all(operands, filters),
        }
    }

    fn as_written(&self, pattern: &GraphPattern) -> Result<Part> {
        let mut sampler = self.sampler();
        let sample = sampler.pattern(pattern, Sample::start())?;
        Ok(Part {
            pattern: pattern.clone(),
            sample,
            work: sampler.work,
        })
    }

    /// Plans a pattern that is not a join.
    fn plan_operand(&self, pattern: &GraphPattern) -> Result<Part> {
        use GraphPattern::*;
        match pattern {
            Bgp { .. } | Path { .. } | Values { .. } | Graph { .. } => {
                return self.as_written(pattern);
            }
            Lateral { left, right } => {
                return self.plan_left(left, |left| lateral(left, (**right).clone()));
            }
            LeftJoin {
                left,
                right,
                expression,
            } if is_looked_up(right, left) => {
                let optional = LeftJoin {
                    left: Box::default(),
                    right: right.clone(),
                    expression: expression.clone(),
                };
                return self.plan_left(left, |left| lateral(left, optional));
            }
            _ => {}
        }
        let mut planned = pattern.clone();
        let mut samples = Vec::new();
        let mut work = 0.0;
        for inner in walk::parts(&mut planned).0 {
            let part = self.plan(inner)?;
            *inner = part.pattern;
            work += part.work;
            samples.push(part.sample);
        }
        let mut samples = samples.into_iter();
        let first = samples.next().unwrap_or_default();
        let sample = match pattern {
            Union { .. } => samples.fold(first, Sample::union),
            Project { variables, .. } => first.project(|it| variables.contains(it)),
            Group { variables, .. } if variables.is_empty() => Sample::start(),
            Slice {
                length: Some(length),
                ..
            } if first.rows() > *length as f64 => first.scaled(*length as f64),
            _ => first,
        };
        Ok(Part {
            pattern: planned,
            sample,
            work,
        })
    }

    fn plan_left(
        &self,
        left: &GraphPattern,
        whole: impl FnOnce(GraphPattern) -> GraphPattern,
    ) -> Result<Part> {
        let left = self.plan(left)?;
        Ok(Part {
            pattern: whole(left.pattern),
            ..left
        })
    }
}

/// Whether the optional pattern `right` is best looked up for each row of `left`.
fn is_looked_up(right: &GraphPattern, left: &GraphPattern) -> bool {
    !walk::certain(left).is_disjoint(&walk::certain(right)) && takes(right, &walk::in_scope(left))
}

/// Whether matching a pattern with values for some variables gives the same rows as joining it with them.
fn takes(pattern: &GraphPattern, given: &Variables) -> bool {
    use GraphPattern::*;
    let is_safe =
        |used: Variables, inner: &GraphPattern| (&used & given).is_subset(&walk::certain(inner));
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => true,
        Join { left, right } | Union { left, right } => takes(left, given) && takes(right, given),
        Graph { inner, .. } => takes(inner, given),
        Filter { inner, expr } => takes(inner, given) && is_safe(walk::read_by(expr), inner),
        Extend {
            inner,
            variable,
            expression,
        } => {
            takes(inner, given)
                && !given.contains(variable)
                && is_safe(walk::read_by(expression), inner)
        }
        LeftJoin {
            left,
            right,
            expression,
        } => {
            let mut used = walk::mentioned(right);
            used.extend(expression.iter().flat_map(walk::read_by));
            takes(left, given) && takes(right, given) && is_safe(used, left)
        }
        _ => false,
    }
}

/// Lists the operands of nested joins, and the filters that may be applied to the whole join instead.
fn flatten(
    pattern: &GraphPattern,
    graph: Option<&NamedNodePattern>,
    is_whole: bool,
    operands: &mut Vec<GraphPattern>,
    filters: &mut Vec<Expression>,
) {
    let in_graph = |inner| match graph {
        Some(name) => within(name.clone(), inner),
        None => inner,
    };
    match pattern {
        // The empty pattern has a row for each graph.
        GraphPattern::Bgp { patterns } if graph.is_none() || !patterns.is_empty() => {
            for triple in patterns {
                let patterns = vec![triple.clone()];
                operands.push(in_graph(GraphPattern::Bgp { patterns }));
            }
        }
        GraphPattern::Join { left, right } => {
            flatten(left, graph, false, operands, filters);
            flatten(right, graph, false, operands, filters);
        }
        GraphPattern::Graph { name, inner } => flatten(inner, Some(name), false, operands, filters),
        GraphPattern::Filter { inner, expr }
            if (is_whole || walk::read_by(expr).is_subset(&walk::certain(inner)))
                && (graph.is_none() || walk::tested_patterns(&mut expr.clone()).is_empty()) =>
        {
            walk::add_conjuncts(expr, filters);
            flatten(inner, graph, is_whole, operands, filters);
        }
        other => operands.push(in_graph(other.clone())),
    }
}
