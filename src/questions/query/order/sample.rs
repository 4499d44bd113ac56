//! Estimates the rows of patterns, by matching them on a few evenly spread candidates.

use std::collections::BTreeMap;

use itertools::Itertools;
use oxrdf::{Term, Variable};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::base::error::Result;
use crate::questions::query::dataset::Dataset;
use crate::questions::query::patterns::extend;
use crate::questions::query::terms::Key;
use crate::questions::query::walk;

/// The most rows of a sample.
const MAX_ROWS: usize = 24;
/// The most candidates of one pattern that are read for a whole sample.
const MAX_CANDIDATES: usize = 192;
/// If no row of a sample passes a test, it counts as if this many had.
const UNSEEN_ROWS: f64 = 0.3;
/// A path with `*` or `+` is taken to reach this many times as much as its first step.
const CLOSURE_FACTOR: f64 = 4.0;
/// The work of a path of length zero between two variables, which lists every term.
const WORK_OF_ALL_TERMS: f64 = 1e12;

type Row = BTreeMap<Variable, Key>;

/// A few rows, each with the number of real rows that it stands for.
#[derive(Clone, Default)]
pub(super) struct Sample(Vec<(Row, f64)>);

impl Sample {
    /// The one row that binds nothing.
    pub(super) fn start() -> Self {
        Self(vec![(Row::new(), 1.0)])
    }

    pub(super) fn rows(&self) -> f64 {
        self.0.iter().map(|(_, weight)| weight).sum()
    }

    /// Returns the same sample, standing for this many rows.
    pub(super) fn scaled(mut self, rows: f64) -> Self {
        let factor = rows / self.rows().max(f64::MIN_POSITIVE);
        self.0.iter_mut().for_each(|(_, weight)| *weight *= factor);
        self
    }

    pub(super) fn union(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self.thinned()
    }

    /// Keeps only the variables that pass `is_kept`.
    pub(super) fn project(mut self, is_kept: impl Fn(&Variable) -> bool) -> Self {
        for (row, _) in &mut self.0 {
            row.retain(|variable, _| is_kept(variable));
        }
        self
    }

    /// Keeps at most [`MAX_ROWS`], at even steps through the weights.
    fn thinned(self) -> Self {
        if self.0.len() <= MAX_ROWS {
            return self;
        }
        let step = self.rows() / MAX_ROWS as f64;
        let mut position = 0.5_f64;
        let kept = self.0.into_iter().filter_map(|(row, weight)| {
            let before = position.floor();
            position += weight / step;
            let picks = position.floor() - before;
            (picks > 0.0).then_some((row, picks * step))
        });
        Self(kept.collect())
    }

    /// Stands in for the join with `other` if no row of this sample had a partner. Later patterns still
    /// need values to be matched on, so each row borrows those of a row of `other`.
    pub(super) fn unmatched(&self, other: &Self) -> Self {
        let mut borrowed = other.0.iter().cycle();
        let rows = self.0.iter().map(|(row, weight)| {
            let mut joined = borrowed
                .next()
                .map(|(row, _)| row.clone())
                .unwrap_or_default();
            joined.extend(row.clone());
            (joined, weight * UNSEEN_ROWS / self.0.len() as f64)
        });
        Self(rows.collect())
    }

    pub(super) fn or_else(self, other: impl FnOnce() -> Self) -> Self {
        if self.0.is_empty() { other() } else { self }
    }

    /// Estimates the join with another sample.
    pub(super) fn join(&self, other: &Self) -> Self {
        let pairs = self.0.iter().cartesian_product(&other.0);
        let joined = pairs.filter_map(|((a, a_weight), (b, b_weight))| {
            let pairs = b.iter().map(|(variable, key)| (variable, key.clone()));
            Some((extended(a, pairs)?, a_weight * b_weight))
        });
        Self(joined.collect()).thinned().or_else(|| {
            // Two samples seldom meet, so this says little. Mostly each row has one partner.
            self.unmatched(other).scaled(self.rows().min(other.rows()))
        })
    }
}

/// Returns a row with further bindings, unless one of them contradicts it.
fn extended<'v>(row: &Row, bindings: impl IntoIterator<Item = (&'v Variable, Key)>) -> Option<Row> {
    let mut row = row.clone();
    for (variable, key) in bindings {
        if *row.entry(variable.clone()).or_insert_with(|| key.clone()) != key {
            return None;
        }
    }
    Some(row)
}

/// Matches patterns on samples, and adds up the work that the real rows would take.
pub(super) struct Sampler<'a, 'index> {
    pub dataset: &'a Dataset<'index>,
    pub engine: &'a QueryEvaluator,
    /// About how many subjects and triples the engine would read.
    pub work: f64,
    pub graph: Option<NamedNodePattern>,
}

impl Sampler<'_, '_> {
    /// Estimates the rows of a pattern that is matched once for each row of `input`. Optional parts are
    /// left out, and so are those that depend on other rows.
    pub(super) fn pattern(&mut self, pattern: &GraphPattern, input: Sample) -> Result<Sample> {
        use GraphPattern::*;
        Ok(match pattern {
            Bgp { patterns } => {
                let mut left = patterns.iter().collect_vec();
                let mut sample = input;
                while let Some(next) = left
                    .iter()
                    .position_min_by_key(|it| unknown_ends(it, &sample))
                {
                    sample = self.triple(left.remove(next), &sample)?;
                }
                sample
            }
            Path {
                subject,
                path,
                object,
            } => self.path(subject, path, object, input, 0)?,
            Values {
                variables,
                bindings,
            } => {
                self.work += input.rows() * bindings.len() as f64;
                let stride = bindings.len().div_ceil(MAX_CANDIDATES).max(1);
                let mut rows = Vec::new();
                for terms in bindings.iter().step_by(stride) {
                    let bound = variables
                        .iter()
                        .zip(terms)
                        .filter_map(|(name, term)| Some((name, term.clone()?)));
                    let keys =
                        bound.map(|(name, term)| Ok((name, self.dataset.terms.key(term.into())?)));
                    let keys = keys.collect::<Result<Vec<_>>>()?;
                    for (row, weight) in &input.0 {
                        rows.extend(
                            extended(row, keys.clone()).map(|row| (row, weight * stride as f64)),
                        );
                    }
                }
                Sample(rows).thinned()
            }
            Join { left, right } | Lateral { left, right } => {
                let left = self.pattern(left, input)?;
                self.pattern(right, left)?
            }
            Union { left, right } => self
                .pattern(left, input.clone())?
                .union(self.pattern(right, input)?),
            Filter { inner, expr } => {
                let inner = self.pattern(inner, input)?;
                self.filter(expr, inner)?
            }
            Graph { name, inner } => {
                let outer = self.graph.replace(name.clone());
                let sample = self.pattern(inner, input)?;
                self.graph = outer;
                sample
            }
            LeftJoin { left: inner, .. } | Minus { left: inner, .. } | Extend { inner, .. } => {
                self.pattern(inner, input)?
            }
            _ => input,
        })
    }

    /// Keeps the rows that pass a test. A row that lacks one of its variables is kept.
    pub(super) fn filter(&mut self, test: &Expression, input: Sample) -> Result<Sample> {
        let variables = walk::read_by(test);
        let mut kept = Vec::new();
        let Some(test) = for_the_engine(test) else {
            return Ok(input);
        };
        self.work += input.rows();
        for (row, weight) in &input.0 {
            let terms = variables
                .iter()
                .filter_map(|name| Some((name, row.get(name)?)));
            let terms = terms.map(|(name, key)| Ok((name, self.dataset.terms.term(key)?)));
            let terms = terms.collect::<Result<Vec<_>>>()?;
            if terms.len() < variables.len()
                || self
                    .engine
                    .evaluate_effective_boolean_value_expression(&test, terms)
                    != Some(false)
            {
                kept.push((row.clone(), *weight));
            }
        }
        Ok(Sample(kept).or_else(|| input.unmatched(&Sample::default())))
    }

    fn triple(&mut self, triple: &TriplePattern, input: &Sample) -> Result<Sample> {
        let places = [
            Some(triple.subject.clone()),
            Some(triple.predicate.clone().into()),
            Some(triple.object.clone()),
            self.graph.clone().map(TermPattern::from),
        ];
        let mut variables = [None; 4];
        let mut constants = [const { None }; 4];
        for (at, place) in places.iter().enumerate() {
            let term: Term = match place {
                Some(TermPattern::NamedNode(iri)) => iri.clone().into(),
                Some(TermPattern::Literal(literal)) => literal.clone().into(),
                Some(TermPattern::Variable(variable)) => {
                    variables[at] = Some(variable);
                    continue;
                }
                Some(_) => return Ok(Sample::default()),
                None => continue,
            };
            constants[at] = Some(self.dataset.terms.key(term)?);
        }
        let share = MAX_CANDIDATES.div_ceil(input.0.len().max(1));
        let mut rows = Vec::new();
        for (row, weight) in &input.0 {
            let known = |at: usize| constants[at].as_ref().or_else(|| row.get(variables[at]?));
            let graph = if self.graph.is_some() {
                known(3).map(Some)
            } else {
                Some(None)
            };
            let mut scan = self.dataset.scan([0, 1, 2].map(known), graph)?;
            let count = scan.candidates.len();
            let stride = count.div_ceil(share).max(1);
            self.work += weight * (scan.candidates.work + count) as f64;
            let each = weight * count as f64 / count.div_ceil(stride).max(1) as f64;
            let before = rows.len();
            for candidate in (0..count).step_by(stride) {
                let quads = scan.quads(candidate)?;
                self.work += each * quads.len() as f64;
                let stride = quads.len().div_ceil(MAX_ROWS).max(1);
                let each = each * quads.len() as f64 / quads.len().div_ceil(stride).max(1) as f64;
                for quad in quads.into_iter().step_by(stride) {
                    let found = [
                        Some(quad.subject),
                        Some(quad.predicate),
                        Some(quad.object),
                        quad.graph_name,
                    ];
                    let bindings = variables
                        .into_iter()
                        .zip(found)
                        .filter_map(|(name, key)| name.zip(key));
                    rows.extend(extended(row, bindings).map(|row| (row, each)));
                }
            }
            if rows.len() == before && stride > 1 && input.0.len() == 1 {
                // The matches are rare among the candidates. Later patterns take the row as it is.
                rows.push((row.clone(), each * UNSEEN_ROWS));
            }
        }
        Ok(Sample(rows).thinned())
    }

    /// `depth` tells the variables between the steps of nested sequences apart.
    fn path(
        &mut self,
        from: &TermPattern,
        path: &Path,
        to: &TermPattern,
        input: Sample,
        depth: usize,
    ) -> Result<Sample> {
        let step = |predicate| TriplePattern {
            subject: from.clone(),
            predicate,
            object: to.clone(),
        };
        let between = walk::hidden(format_args!("step {depth}"));
        let without_between = |sample: Sample| sample.project(|it| *it != between);
        Ok(match path {
            Path::NamedNode(iri) => self.triple(&step(iri.clone().into()), &input)?,
            Path::NegatedPropertySet(_) => {
                without_between(self.triple(&step(between.clone().into()), &input)?)
            }
            Path::Reverse(path) => self.path(to, path, from, input, depth)?,
            Path::Alternative(a, b) => {
                let first = self.path(from, a, to, input.clone(), depth)?;
                first.union(self.path(from, b, to, input, depth)?)
            }
            Path::Sequence(a, b) => {
                let middle = TermPattern::from(between.clone());
                let mut steps = [(from, &**a, &middle), (&middle, &**b, to)];
                if is_unknown(from, &input) {
                    steps.reverse();
                }
                let follow =
                    |sample, (from, path, to)| self.path(from, path, to, sample, depth + 1);
                without_between(steps.into_iter().try_fold(input, follow)?)
            }
            Path::ZeroOrMore(step) | Path::OneOrMore(step) | Path::ZeroOrOne(step) => {
                let is_open = is_unknown(from, &input) && is_unknown(to, &input);
                if is_open && !matches!(path, Path::OneOrMore(_)) {
                    self.work += WORK_OF_ALL_TERMS;
                }
                let sample = self
                    .path(from, step, to, input.clone(), depth)?
                    .or_else(|| input);
                let rows = sample.rows() * CLOSURE_FACTOR;
                self.work += rows;
                sample.scaled(rows)
            }
        })
    }
}

fn is_unknown(term: &TermPattern, sample: &Sample) -> bool {
    let first = sample.0.first();
    matches!(term, TermPattern::Variable(name) if first.is_none_or(|(row, _)| !row.contains_key(name)))
}

fn unknown_ends(triple: &TriplePattern, sample: &Sample) -> [bool; 2] {
    [&triple.subject, &triple.object].map(|end| is_unknown(end, sample))
}

/// The engine evaluates expressions of its optimiser's algebra, which converts only whole patterns.
pub(in crate::questions::query) fn for_the_engine(
    expression: &Expression,
) -> Option<sparopt::algebra::Expression> {
    let pattern = extend(
        GraphPattern::default(),
        walk::hidden("test"),
        expression.clone(),
    );
    match (&pattern).into() {
        sparopt::algebra::GraphPattern::Extend { expression, .. } => Some(expression),
        _ => None,
    }
}
