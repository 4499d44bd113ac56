//! Refuses the queries that must not run, and rewrites the parts that could escape the [`meter`].

use oxrdf::Literal;
use spargebra::algebra::{Expression, Function, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::TermPattern;

use super::functions::CHECK_ROOM;
use super::patterns::extend;
use super::{meter, walk};
use crate::base::error::{Error, Result};

/// The engine's own optimiser cannot be interrupted, and its time grows with the cube of the patterns.
const MAX_PATTERNS: usize = 400;
const MAX_EXPRESSIONS: usize = 20_000;
/// The optimiser takes twice as long for each query with aggregates within another.
const MAX_NESTED_GROUPS: usize = 8;
/// What the engine keeps for an aggregate of one group is as large as this many cells of a row.
const CELLS_PER_AGGREGATE: usize = 4;

/// Checks and rewrites the pattern of a query. Its results stay the same.
pub(super) fn prepare(pattern: &mut GraphPattern) -> Result<()> {
    let mut guard = Guard::default();
    guard.pattern(pattern)?;
    meter::set_row_width(walk::mentioned(pattern).len() + guard.aggregates * CELLS_PER_AGGREGATE);
    Ok(())
}

/// Counts what has been visited.
#[derive(Default)]
struct Guard {
    patterns: usize,
    expressions: usize,
    aggregates: usize,
    /// How many groups are around the pattern that is being visited.
    groups: usize,
    marks: usize,
}

impl Guard {
    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        self.patterns += match pattern {
            GraphPattern::Bgp { patterns } => patterns.len(),
            GraphPattern::Path { path, .. } => steps(path),
            GraphPattern::Join { .. } | GraphPattern::Union { .. } => 0,
            _ => 1,
        };
        if self.patterns > MAX_PATTERNS {
            return Err(too_large(MAX_PATTERNS, "patterns"));
        }
        let groups = usize::from(matches!(pattern, GraphPattern::Group { .. }));
        self.groups += groups;
        if self.groups > MAX_NESTED_GROUPS {
            return Err(too_large(MAX_NESTED_GROUPS, "levels of aggregates"));
        }
        let (patterns, expressions) = walk::parts(pattern);
        patterns.into_iter().try_for_each(|it| self.pattern(it))?;
        expressions
            .into_iter()
            .try_for_each(|it| self.expression(it))?;
        self.groups -= groups;
        match pattern {
            GraphPattern::Service { .. } => {
                return Err(Error::input(
                    "SERVICE is refused, as a query never fetches anything; name a source with GRAPH <urn:keyroute:source:NAME>",
                ));
            }
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    name_blank(&mut triple.subject);
                    name_blank(&mut triple.object);
                }
            }
            GraphPattern::Path {
                subject, object, ..
            } => {
                name_blank(subject);
                name_blank(object);
            }
            GraphPattern::Join { left, right }
            | GraphPattern::Lateral { left, right }
            | GraphPattern::LeftJoin { left, right, .. } => {
                self.mark(left);
                self.mark(right);
            }
            GraphPattern::Group { aggregates, .. } => self.aggregates += aggregates.len(),
            _ => {}
        }
        Ok(())
    }

    /// Binds a hidden variable in rows that may be empty, as the meter sees a row only by its terms.
    fn mark(&mut self, pattern: &mut GraphPattern) {
        if !matches!(pattern, GraphPattern::Bgp { .. }) && walk::certain(pattern).is_empty() {
            self.marks += 1;
            let variable = walk::hidden(format_args!("mark {}", self.marks));
            *pattern = extend(
                std::mem::take(pattern),
                variable,
                Literal::from(true).into(),
            );
        }
    }

    fn count_expressions(&mut self, count: usize) -> Result<()> {
        self.expressions += count;
        if self.expressions > MAX_EXPRESSIONS {
            return Err(too_large(MAX_EXPRESSIONS, "operators and operands"));
        }
        Ok(())
    }

    fn expression(&mut self, expression: &mut Expression) -> Result<()> {
        self.count_expressions(1)?;
        // The engine copies the left side of `IN` for each term of the list.
        let mut further_copies = match expression {
            Expression::In(_, list) => list.len().saturating_sub(1),
            _ => 0,
        };
        for operand in walk::operands(expression) {
            let before = self.expressions;
            self.expression(operand)?;
            let parts = self.expressions - before - 1;
            self.count_expressions(parts * std::mem::take(&mut further_copies))?;
        }
        // These two functions can make a text that is far longer than their arguments.
        match expression {
            Expression::Exists(pattern) => self.pattern(pattern)?,
            Expression::FunctionCall(Function::Concat, arguments) => {
                let count = arguments.len();
                arguments
                    .iter_mut()
                    .for_each(|it| check_room(it, Some(count)));
            }
            Expression::FunctionCall(Function::Replace, arguments) => match &mut arguments[..] {
                [text, _, Expression::Literal(replacement), ..] => {
                    check_room(text, Some(replacement.value().len() + 1));
                }
                [text, _, replacement, ..] => {
                    check_room(text, None);
                    check_room(replacement, None);
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }
}

fn too_large(limit: usize, what: &str) -> Error {
    Error::input(format_args!(
        "the query has over {limit} {what}; divide it, or list terms with VALUES"
    ))
}

/// Turns a blank node into the variable that it acts as.
fn name_blank(term: &mut TermPattern) {
    if let TermPattern::BlankNode(blank) = term {
        *term = walk::hidden(blank).into();
    }
}

/// Makes the query check that there is room for a text this many times, or else for its square.
fn check_room(text: &mut Expression, times: Option<usize>) {
    let inner = std::mem::replace(text, Literal::from(true).into());
    let times = times.map(|times| Literal::from(times as u64).into());
    *text = CHECK_ROOM.call([inner].into_iter().chain(times));
}

/// How many patterns a path becomes.
fn steps(path: &Path) -> usize {
    match path {
        Path::Reverse(path) => steps(path),
        Path::Sequence(a, b) | Path::Alternative(a, b) => steps(a) + steps(b),
        _ => 1,
    }
}
