//! How do queries and their rows read? What is not a query's own text is a comment to it.

use console::{Alignment, style, truncate_str};
use itertools::Itertools;

use super::no_plan;
use super::table::render;
use crate::cli::escape;
use crate::{Index, RowValue, Rows, SparqlOptions, SparqlQuery, Translation};

const MAX_COLUMNS: usize = 80;

/// Every query, or why there is none.
pub(in crate::cli) fn translation(
    translation: &Translation,
    options: &SparqlOptions,
    index: &Index,
) -> String {
    let reason = translation.reason.iter().map(|reason| {
        no_plan::reason(
            reason,
            translation.largest_part.as_deref(),
            no_plan::widening(&options.sources, &options.exclude, options.d_max),
            no_plan::named_source(&translation.keywords, index),
        )
    });
    (1..)
        .zip(&translation.queries)
        .map(|(rank, one)| query(rank, one))
        .chain(reason)
        .join("\n")
}

pub(in crate::cli) fn query(rank: usize, query: &SparqlQuery) -> String {
    // Some engines undo escapes before they parse, and one for a line break would end the comment.
    let comment = |text: &str| {
        escape::line(text)
            .replace("\\u", "\\ u")
            .replace("\\U", "\\ U")
    };
    let reading = style(format!("# {rank}. {}", comment(&query.reading))).bold();
    let facts = style(format!(
        "#    cost {:.2}, in {}",
        query.cost,
        comment(&query.sources.join(" + "))
    ))
    .dim();
    let mark = if query.empty {
        style(", EMPTY: the data has no results for it").yellow()
    } else {
        style("")
    };
    let sparql = escape::code_points(&query.sparql, |letter| {
        letter != '\n' && escape::is_control(letter)
    });
    format!("{reading}\n{facts}{mark}\n{sparql}\n")
}

pub(in crate::cli) fn rows(rows: &Rows) -> String {
    let cell = |value: &Option<RowValue<'_>>| match value {
        Some(RowValue::Literal(text)) => {
            truncate_str(&escape::line(text), MAX_COLUMNS, "…").into_owned()
        }
        Some(RowValue::Iri(iri)) => escape::line(iri),
        Some(RowValue::Blank(label)) => escape::line(&format!("_:{label}")),
        _ => String::new(),
    };
    let variables = rows.variables();
    let values = rows.values();
    let headings = variables.iter().map(|name| style(name).bold().to_string());
    let body = values.iter().map(|row| row.iter().map(cell).collect_vec());
    let cells = [headings.collect_vec()]
        .into_iter()
        .chain(body)
        .collect_vec();
    render(&cells, &vec![Alignment::Left; variables.len()], "")
}
