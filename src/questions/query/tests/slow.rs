//! Evaluates patterns by the definitions of SPARQL 1.1, section 18, with no thought of speed.

use std::collections::BTreeMap;

use itertools::Itertools;
use oxrdf::{Literal, NamedNode, Term, Triple, Variable};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::TermPattern;
use spargebra::{Query, SparqlParser};

use crate::base::graph_names::graph_iri;

/// A query is given up when a join has more pairs than this to try.
const MAX_PAIRS: usize = 20_000;

type Row = BTreeMap<Variable, Term>;

/// The graphs of the sources `s0`, `s1` and so on.
pub(super) struct Slow(Vec<(Term, Vec<Triple>)>);

impl Slow {
    pub(super) fn new(sources: impl Iterator<Item = Vec<Triple>>) -> Self {
        let graphs = sources.enumerate().map(|(number, triples)| {
            let name = NamedNode::new_unchecked(graph_iri(&format!("s{number}")));
            (name.into(), triples.into_iter().unique().collect())
        });
        Self(graphs.collect())
    }

    /// The rows of a SELECT query, or `None` if they are too many to work out.
    pub(super) fn rows(&self, sparql: &str) -> Option<Vec<Vec<Option<Term>>>> {
        let Ok(Query::Select { pattern, .. }) = SparqlParser::new().parse_query(sparql) else {
            panic!("{sparql}");
        };
        let GraphPattern::Project { inner, variables } = pattern else {
            panic!("{sparql}");
        };
        let union = self.0.iter().flat_map(|graph| graph.1.clone()).unique();
        let rows = self.matches(&inner, &union.collect_vec())?;
        let cells = |row: &Row| variables.iter().map(|it| row.get(it).cloned()).collect();
        Some(rows.iter().map(cells).collect())
    }

    fn matches(&self, pattern: &GraphPattern, graph: &[Triple]) -> Option<Vec<Row>> {
        use GraphPattern::*;
        let matches = |pattern| self.matches(pattern, graph);
        let only = |row: &Row, variables: &[Variable]| {
            let mut kept = row.clone();
            kept.retain(|variable, _| variables.contains(variable));
            kept
        };
        let mut rows = Vec::new();
        match pattern {
            Bgp { patterns } => {
                rows.push(Row::new());
                for wanted in patterns {
                    let predicate = wanted.predicate.clone().into();
                    let found = graph.iter().cloned().filter_map(|it| {
                        bound([
                            (&wanted.subject, it.subject.into()),
                            (&predicate, it.predicate.into()),
                            (&wanted.object, it.object),
                        ])
                    });
                    rows = join(&rows, &found.collect_vec())?;
                }
            }
            GraphPattern::Path {
                subject,
                path,
                object,
            } => {
                let constants = [subject, object].into_iter().filter_map(constant);
                let ends = pairs(path, graph, &constants.collect_vec()).into_iter();
                rows.extend(ends.filter_map(|(from, to)| bound([(subject, from), (object, to)])));
            }
            Join { left, right } => rows = join(&matches(left)?, &matches(right)?)?,
            Union { left, right } => rows = [matches(left)?, matches(right)?].concat(),
            LeftJoin {
                left,
                right,
                expression,
            } => {
                let right = matches(right)?;
                for row in matches(left)? {
                    let mut joined = join(std::slice::from_ref(&row), &right)?;
                    joined.retain(|row| expression.iter().all(|it| self.holds(it, row, graph)));
                    rows.extend(if joined.is_empty() { vec![row] } else { joined });
                }
            }
            Minus { left, right } => {
                let right = matches(right)?;
                rows = matches(left)?;
                rows.retain(|row| {
                    let shares = |other: &&Row| other.keys().any(|it| row.contains_key(it));
                    !right
                        .iter()
                        .filter(shares)
                        .any(|it| merged(row, it).is_some())
                });
            }
            Filter { expr, inner } => {
                rows = matches(inner)?;
                rows.retain(|row| self.holds(expr, row, graph));
            }
            Extend {
                inner,
                variable,
                expression: Expression::Variable(from),
            } => {
                rows = matches(inner)?;
                for row in &mut rows {
                    row.extend(row.get(from).map(|term| (variable.clone(), term.clone())));
                }
            }
            Graph { name, inner } => {
                for (iri, triples) in &self.0 {
                    let naming = Vec::from_iter(bound([(&name.clone().into(), iri.clone())]));
                    rows.extend(join(&naming, &self.matches(inner, triples)?)?);
                }
            }
            Values {
                variables,
                bindings,
            } => rows.extend(bindings.iter().map(|terms| {
                let terms = terms.iter().map(|term| term.clone().unwrap().into());
                Row::from_iter(variables.iter().cloned().zip(terms))
            })),
            Project { inner, variables } => {
                rows.extend(matches(inner)?.iter().map(|row| only(row, variables)));
            }
            Distinct { inner } => rows.extend(matches(inner)?.into_iter().unique()),
            // The only aggregate of the random queries is COUNT(*).
            Group {
                inner,
                variables,
                aggregates,
            } => {
                let counts = matches(inner)?.iter().counts_by(|row| only(row, variables));
                for (mut row, count) in counts {
                    row.insert(aggregates[0].0.clone(), Literal::from(count as u64).into());
                    rows.push(row);
                }
            }
            _ => panic!("{pattern}"),
        }
        Some(rows)
    }

    fn holds(&self, test: &Expression, row: &Row, graph: &[Triple]) -> bool {
        match test {
            Expression::And(a, b) => self.holds(a, row, graph) && self.holds(b, row, graph),
            Expression::Not(inner) if matches!(**inner, Expression::Exists(_)) => {
                !self.holds(inner, row, graph)
            }
            Expression::Exists(triple) => {
                let found = self.matches(triple, graph).unwrap();
                found.iter().any(|other| merged(row, other).is_some())
            }
            _ => {
                let test = crate::questions::query::order::for_the_engine(test).unwrap();
                let terms = row.iter().map(|(variable, term)| (variable, term.clone()));
                let engine = QueryEvaluator::new();
                engine.evaluate_effective_boolean_value_expression(&test, terms) == Some(true)
            }
        }
    }
}

fn constant(pattern: &TermPattern) -> Option<Term> {
    match pattern {
        TermPattern::NamedNode(iri) => Some(iri.clone().into()),
        TermPattern::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    }
}

/// The row in which each pattern is its term, if there is one.
fn bound<const N: usize>(places: [(&TermPattern, Term); N]) -> Option<Row> {
    places
        .into_iter()
        .try_fold(Row::new(), |row, (pattern, term)| {
            let variable = match pattern {
                TermPattern::Variable(variable) => variable.clone(),
                TermPattern::BlankNode(blank) => Variable::new_unchecked(blank.as_str()),
                _ => return (constant(pattern) == Some(term)).then_some(row),
            };
            merged(&row, &Row::from([(variable, term)]))
        })
}

fn merged(a: &Row, b: &Row) -> Option<Row> {
    let agrees = |(variable, term)| a.get(variable).is_none_or(|it| it == term);
    let both = || a.clone().into_iter().chain(b.clone()).collect();
    b.iter().all(agrees).then(both)
}

fn join(left: &[Row], right: &[Row]) -> Option<Vec<Row>> {
    let pairs = left.iter().cartesian_product(right);
    (left.len() * right.len() <= MAX_PAIRS)
        .then(|| pairs.filter_map(|(a, b)| merged(a, b)).collect())
}

/// The two ends of each match of a path. One of length zero may start at any node, or at a `constant`.
fn pairs(path: &Path, graph: &[Triple], constants: &[Term]) -> Vec<(Term, Term)> {
    let of = |path| pairs(path, graph, constants);
    let ends = |it: &Triple| (Term::from(it.subject.clone()), it.object.clone());
    let chained = |first: &[(Term, Term)], second: &[(Term, Term)]| {
        let steps = first.iter().cartesian_product(second);
        let steps = steps.filter(|(a, b)| a.1 == b.0);
        steps.map(|(a, b)| (a.0.clone(), b.1.clone())).collect_vec()
    };
    let with_zero = |longer: Vec<(Term, Term)>| {
        let nodes = graph.iter().map(ends).flat_map(<[Term; 2]>::from);
        let zero = nodes.chain(constants.to_vec()).map(|it| (it.clone(), it));
        zero.chain(longer).unique().collect()
    };
    match path {
        Path::NamedNode(iri) => graph
            .iter()
            .filter(|it| it.predicate == *iri)
            .map(ends)
            .collect(),
        Path::NegatedPropertySet(iris) => {
            let others = graph.iter().filter(|it| !iris.contains(&it.predicate));
            others.map(ends).collect()
        }
        Path::Reverse(path) => of(path).into_iter().map(|(a, b)| (b, a)).collect(),
        Path::Sequence(first, second) => chained(&of(first), &of(second)),
        Path::Alternative(first, second) => [of(first), of(second)].concat(),
        Path::ZeroOrOne(step) => with_zero(of(step)),
        Path::ZeroOrMore(step) => {
            with_zero(pairs(&Path::OneOrMore(step.clone()), graph, constants))
        }
        Path::OneOrMore(step) => {
            let mut reached = of(step).into_iter().unique().collect_vec();
            loop {
                let further = [chained(&reached, &reached), reached.clone()].concat();
                let further = further.into_iter().unique().collect_vec();
                if further.len() == reached.len() {
                    return reached;
                }
                reached = further;
            }
        }
    }
}
