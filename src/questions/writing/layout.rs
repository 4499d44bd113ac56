//! Lays out the groups and clauses of a query. A "line" is one pattern or clause, and may have line breaks within it.

use itertools::Itertools;

/// A `VALUES` clause or a union that is longer than this is spread over several lines.
const MAX_LINE_WIDTH: usize = 100;

/// The lines of one group, by kind. They are written in this order.
#[derive(Default)]
pub(crate) struct Lines {
    pub values: Vec<String>,
    /// Triples, unions and subqueries.
    pub triples: Vec<String>,
    /// `OPTIONAL`, `MINUS` and `BIND`, which apply to what stands before them.
    pub clauses: Vec<String>,
    pub filters: Vec<String>,
}

impl Lines {
    pub(crate) fn all(self) -> Vec<String> {
        [self.values, self.triples, self.clauses, self.filters].concat()
    }

    /// Adds a filter, unless the group has it.
    pub(crate) fn filter(&mut self, test: &str) {
        let filter = format!("FILTER({test})");
        if !self.filters.contains(&filter) {
            self.filters.push(filter);
        }
    }
}

/// Writes `lines` between braces, indented.
pub(crate) fn braced(lines: &[String]) -> String {
    format!("{{\n  {}\n}}", lines.join("\n").replace('\n', "\n  "))
}

/// Does the same, but keeps a single line beside its braces.
pub(crate) fn compact(lines: &[String]) -> String {
    match lines {
        [only] if !only.contains('\n') => format!("{{ {} }}", only.trim_end_matches(" .")),
        _ => braced(lines),
    }
}

/// Writes a `SELECT`, with each of its `modifiers`, such as `LIMIT 1`, on a line of its own.
pub(crate) fn select(head: &str, lines: &[String], modifiers: &[String]) -> String {
    let start = format!("SELECT {head} WHERE {}", braced(lines));
    [&start].into_iter().chain(modifiers).join("\n")
}

/// Writes a `SELECT` that lies within a group.
pub(crate) fn inner_select(head: &str, lines: &[String], modifiers: &[String]) -> String {
    let text = select(head, lines, modifiers);
    if modifiers.is_empty() {
        format!("{{ {text} }}")
    } else {
        braced(&[text])
    }
}

/// Writes the subquery that gives each combination of `variables` once.
pub(crate) fn subquery(variables: &str, lines: &[String]) -> String {
    inner_select(&format!("DISTINCT {variables}"), lines, &[])
}

/// Writes the union of some groups, which have their braces.
pub(crate) fn union(groups: &[String]) -> String {
    let line = groups.join(" UNION ");
    if line.len() <= MAX_LINE_WIDTH || line.contains('\n') {
        line
    } else {
        groups.join("\n  UNION ")
    }
}

pub(crate) fn values(variables: &str, rows: &[String]) -> String {
    let line = format!("VALUES {variables} {{ {} }}", rows.join(" "));
    if line.len() <= MAX_LINE_WIDTH {
        line
    } else {
        format!("VALUES {variables} {}", braced(rows))
    }
}

/// Writes a filter that passes if one of `tests` does.
pub(crate) fn any_of(mut tests: impl Iterator<Item = String>) -> String {
    format!("FILTER({})", tests.join("\n  || "))
}
