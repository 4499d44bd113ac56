//! How does the whole result of a question become CSV? As a table of its own, or under the header of a batch.

use itertools::Itertools;

use super::export::name_in;
use super::{cells, csv};
use crate::{Answers, AskReading, AskResult};

/// The name of the one column of a yes or a no.
const BOOLEAN: &str = "boolean";

/// The result under its own header. A column of things has their names, and is followed by one with their IRIs.
pub(super) fn table(result: &AskResult) -> String {
    if let Some(is_so) = result.boolean {
        return csv::row([BOOLEAN]) + &csv::row([is_so.to_string()]);
    }
    let has_things = Vec::from_iter((0..result.columns.len()).map(|column| {
        result
            .rows
            .iter()
            .any(|row| cells::node(row[column].as_ref()).is_some())
    }));
    let header = result
        .columns
        .iter()
        .zip(&has_things)
        .flat_map(|(name, has_things)| {
            [
                Some(name.clone()),
                has_things.then(|| format!("{name}_iri")),
            ]
        });
    let mut text = csv::row(header.flatten());
    for row in &result.rows {
        let written = row.iter().zip(&has_things).flat_map(|(cell, has_things)| {
            let node = cells::node(cell.as_ref()).unwrap_or_default();
            [
                Some(cells::text(cell.as_ref())),
                has_things.then(|| node.into()),
            ]
        });
        text += &csv::row(written.flatten());
    }
    text
}

/// One row for each cell, under `export_answers::CSV_HEADER`. The questions of a batch differ in their columns, and the
/// header is printed before the first is read. `offset` rows come before the first.
pub(super) fn cell_rows(
    found: &Answers,
    result: &AskResult,
    reading: Option<&AskReading>,
    offset: usize,
) -> String {
    let answers = found
        .answers
        .iter()
        .into_group_map_by(|answer| answer.value.as_deref().unwrap_or(&answer.node));
    let line = |rank: usize, column: &str, text: &str, node: Option<&str>| {
        // Several things may have one value, and then it is not known whose this is.
        let behind = answers.get(node.unwrap_or(text));
        let answer = behind.and_then(|all| all.iter().exactly_one().ok());
        let name = match node {
            Some(_) => Some(text.into()),
            None => answer.map(|answer| name_in(&answer.names, &answer.node)),
        };
        let class = answer.and_then(|answer| Some(name_in(&answer.names, answer.class.as_ref()?)));
        let plan = answer.map(|answer| [&answer.sources, &answer.via]);
        let plan = plan.or(reading.map(|reading| [&reading.sources, &reading.via]));
        let [sources, via] = plan
            .map(|plan| plan.map(|names| names.join(" + ")))
            .unwrap_or_default();
        csv::row([
            found.query.as_str(),
            &rank.to_string(),
            text,
            node.or(answer.map(|answer| answer.node.as_str()))
                .unwrap_or_default(),
            &name.unwrap_or_default(),
            &class.unwrap_or_default(),
            &result.confident.to_string(),
            &answer
                .map(|answer| answer.cost.to_string())
                .unwrap_or_default(),
            &sources,
            &via,
            &answer
                .map(|answer| answer.unmatched.join(" "))
                .unwrap_or_default(),
            column,
        ])
    };
    if let Some(is_so) = result.boolean {
        return line(1, BOOLEAN, &is_so.to_string(), None);
    }
    let mut text = String::new();
    for (position, row) in result.rows.iter().enumerate() {
        for (column, cell) in result.columns.iter().zip(row) {
            let cell = cell.as_ref();
            text += &line(
                offset + position + 1,
                column,
                &cells::text(cell),
                cells::node(cell),
            );
        }
    }
    text
}
