//! Finds the parts of a query that only count or list the predicates, classes or graphs of all triples.
//!
//! Their triple pattern is replaced by a table of the [stored counts](super::counts).

use oxrdf::vocab::rdf;
use oxrdf::{Literal, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::counts::{Counting, Objects};
use crate::base::error::Result;
use crate::questions::query::dataset::Dataset;
use crate::questions::query::walk::{self, Variables};

/// Adds the IRIs of the tables to `iris`.
pub(super) fn replace_by_counts(
    pattern: &mut GraphPattern,
    dataset: &Dataset<'_>,
    iris: &mut Vec<String>,
) -> Result<()> {
    match pattern {
        // The patterns within these depend on a graph or a row around them.
        GraphPattern::Graph { .. } | GraphPattern::Lateral { .. } => return Ok(()),
        GraphPattern::Group {
            inner,
            variables,
            aggregates,
        } => replace_in_group(inner, variables, aggregates, dataset, iris)?,
        GraphPattern::Distinct { inner } => {
            if let GraphPattern::Project { inner, variables } = &mut **inner {
                replace_in_group(inner, variables, &mut [], dataset, iris)?;
            }
        }
        _ => {}
    }
    let mut inner = walk::parts(pattern).0.into_iter();
    inner.try_for_each(|it| replace_by_counts(it, dataset, iris))
}

/// The one triple pattern of a group, with what reads its variables.
struct Single<'a> {
    place: &'a mut GraphPattern,
    triple: TriplePattern,
    graph: Option<NamedNodePattern>,
    /// The variables that the filters and the order around it read.
    read: Variables,
}

fn single(pattern: &mut GraphPattern, mut read: Variables) -> Option<Single<'_>> {
    let only_triple = |pattern: &GraphPattern| match pattern {
        GraphPattern::Bgp { patterns } if patterns.len() == 1 => Some(patterns[0].clone()),
        _ => None,
    };
    let (triple, graph) = match &*pattern {
        GraphPattern::Filter { .. } | GraphPattern::OrderBy { .. } => {
            let (mut inner, expressions) = walk::parts(pattern);
            for expression in expressions {
                if walk::is_random(expression) {
                    return None;
                }
                read.extend(walk::read_by(expression));
            }
            return single(inner.pop()?, read);
        }
        GraphPattern::Graph { name, inner } => (only_triple(inner)?, Some(name.clone())),
        other => (only_triple(other)?, None),
    };
    Some(Single {
        place: pattern,
        triple,
        graph,
        read,
    })
}

impl Single<'_> {
    /// The variables of its subject, predicate, object and graph.
    fn variables(&self) -> [Option<Variable>; 4] {
        let places = [
            Some(self.triple.subject.clone()),
            Some(self.triple.predicate.clone().into()),
            Some(self.triple.object.clone()),
            self.graph.clone().map(TermPattern::from),
        ];
        places.map(|place| match place {
            Some(TermPattern::Variable(variable)) => Some(variable),
            _ => None,
        })
    }
}

fn replace_in_group(
    rows: &mut GraphPattern,
    keys: &[Variable],
    aggregates: &mut [(Variable, AggregateExpression)],
    dataset: &Dataset<'_>,
    iris: &mut Vec<String>,
) -> Result<()> {
    let Some(mut single) = single(rows, keys.iter().cloned().collect()) else {
        return Ok(());
    };
    let variables = single.variables();
    let bound = Variables::from_iter(variables.iter().flatten().cloned());
    let [Some(subject), predicate, object, graph] = &variables else {
        return Ok(());
    };
    // Within a group whose triples differ only in their subject, each has another one.
    let subjects_differ = bound.iter().all(|it| it == subject || keys.contains(it));
    let counts_rows = |aggregate: &AggregateExpression| match aggregate {
        // A blank node of the pattern is no part of a row, so rows that differ only in it count once.
        AggregateExpression::CountSolutions { distinct } => {
            !distinct || !bound.iter().any(walk::is_hidden)
        }
        AggregateExpression::FunctionCall {
            name: AggregateFunction::Count,
            expr: Expression::Variable(counted),
            distinct,
        } => bound.contains(counted) && (!distinct || (counted == subject && subjects_differ)),
        _ => false,
    };
    for (_, aggregate) in aggregates.iter().filter(|it| !counts_rows(&it.1)) {
        match aggregate {
            AggregateExpression::FunctionCall {
                expr: Expression::Variable(variable),
                distinct: true,
                ..
            } => single.read.insert(variable.clone()),
            _ => return Ok(()),
        };
    }

    let is_read = |variable: &&Variable| single.read.contains(*variable);
    let is_type = single.triple.predicate == rdf::TYPE.into_owned().into();
    let objects = match &single.triple.object {
        TermPattern::Variable(variable) if !is_read(&variable) => Objects::Any,
        TermPattern::Variable(_) if is_type => Objects::EachClass,
        TermPattern::NamedNode(class) if is_type => Objects::Class(class),
        _ => return Ok(()),
    };
    if is_read(&subject) || bound.len() < variables.iter().flatten().count() {
        return Ok(());
    }
    let columns = [predicate, object, graph].map(|it| it.as_ref().filter(is_read));
    let counting = Counting {
        predicate: &single.triple.predicate,
        objects,
        graph: single.graph.as_ref(),
        is_by_predicate: columns[0].is_some(),
        is_by_graph: columns[2].is_some(),
    };
    let rows = counting.rows(dataset)?;
    for term in rows.iter().flat_map(|row| &row.0) {
        if let GroundTerm::NamedNode(iri) = term {
            iris.push(iri.as_str().to_owned());
        }
    }
    let bindings = rows.into_iter().map(|(terms, count)| {
        let count = Literal::from(count).into();
        terms.into_iter().chain([count]).map(Some).collect()
    });
    let count = walk::hidden("count");
    *single.place = GraphPattern::Values {
        bindings: bindings.collect(),
        variables: columns
            .into_iter()
            .flatten()
            .chain([&count])
            .cloned()
            .collect(),
    };
    for (_, aggregate) in aggregates.iter_mut().filter(|it| counts_rows(&it.1)) {
        *aggregate = AggregateExpression::FunctionCall {
            name: AggregateFunction::Sum,
            expr: count.clone().into(),
            distinct: false,
        };
    }
    Ok(())
}
