//! How does the whole result of a question read?
//!
//! A single answer comes first, with the reading after it. A longer table comes after the reading, which says what it lists.

use console::Alignment::{Left, Right};
use console::{style, truncate_str};
use itertools::Itertools;

use super::table::render;
use crate::cli::{cells, escape, units};
use crate::{Answers, AskCell, AskOptions, AskReading, AskResult};

const MAX_CELL_COLUMNS: usize = 80;

/// The reading, what it gives, and where that comes from.
pub(super) fn result(found: &Answers, result: &AskResult, options: &AskOptions) -> String {
    let body = body(result, options.offset);
    let heading = heading(found, result, options);
    let parts = if result.total > 1 {
        [heading, body, shares(result)]
    } else {
        [body, heading + &shares(result), String::new()]
    };
    parts.iter().filter(|part| !part.is_empty()).join("\n")
}

/// The number of the reading whose result is given, from 1.
fn chosen_number(options: &AskOptions) -> usize {
    options.reading.unwrap_or(1)
}

/// The reading whose result is given.
pub(in crate::cli) fn chosen_reading<'a>(
    found: &'a Answers,
    options: &AskOptions,
) -> Option<&'a AskReading> {
    found.readings.get(chosen_number(options).checked_sub(1)?)
}

pub(super) fn heading(found: &Answers, result: &AskResult, options: &AskOptions) -> String {
    let text = chosen_reading(found, options).map_or("", |reading| &reading.text);
    let mark = if result.confident {
        style("[confident]").dim()
    } else {
        style("[not confident]").yellow()
    };
    format!(
        "{} {}  {mark}\n",
        style("Read as:").dim(),
        escape::line(text)
    )
}

fn body(result: &AskResult, offset: usize) -> String {
    let alone = |text: &str| format!("{}\n", style(escape::line(text)).bold());
    match (result.boolean, result.rows.as_slice()) {
        (Some(true), _) => alone("Yes"),
        (Some(false), _) => {
            alone("No") + "The sources do not state it, but it may still be true.\n"
        }
        (None, []) => String::new(),
        (None, [row]) if result.total == 1 && row.len() == 1 && row[0].is_none() => String::new(),
        (None, [row]) if result.total == 1 && row.len() == 1 => {
            alone(&cells::text(row[0].as_ref()))
        }
        (None, _) => table(result) + &extent(result, offset),
    }
}

fn table(result: &AskResult) -> String {
    let shown = |text: &str| truncate_str(&escape::line(text), MAX_CELL_COLUMNS, "…").into_owned();
    let is_number = |cell: &AskCell| matches!(cell, AskCell::Value { value, .. } if value.parse::<f64>().is_ok());
    let alignments = (0..result.columns.len()).map(|column| {
        let mut filled = result.rows.iter().flat_map(|row| &row[column]);
        if filled.all(is_number) { Right } else { Left }
    });
    let headings = result
        .columns
        .iter()
        .map(|name| style(shown(name)).bold().to_string());
    let mut lines = vec![headings.collect_vec()];
    for row in &result.rows {
        lines.push(
            row.iter()
                .map(|cell| shown(&cells::text(cell.as_ref())))
                .collect(),
        );
    }
    render(&lines, &alignments.collect_vec(), "")
}

/// Which of all the rows the page has.
fn extent(result: &AskResult, offset: usize) -> String {
    let total = units::counted(result.total as u64, "row");
    if result.rows.len() == result.total {
        return format!("({total})\n");
    }
    let first = units::number(offset as u64 + 1);
    let last = units::number((offset + result.rows.len()) as u64);
    format!("({first} to {last} of {total})\n")
}

/// How many of the things each source describes, and how many things were passed over.
pub(super) fn shares(result: &AskResult) -> String {
    let mut text = String::new();
    if !result.by_source.is_empty() {
        let largest_first = result.by_source.iter().sorted_by(|a, b| b.1.cmp(a.1));
        let mut shares = largest_first.map(|(source, &count)| {
            format!(
                "{} {}",
                style(escape::line(source)).cyan(),
                units::number(count as u64)
            )
        });
        text += &format!("{} {}\n", style("By source:").dim(), shares.join(", "));
    }
    if result.without_value > 0 {
        let things = units::counted(result.without_value as u64, "thing");
        text += &format!(
            "{} {things} without a usable value\n",
            style("Left out:").yellow()
        );
    }
    text
}

pub(super) fn other_readings(found: &Answers, options: &AskOptions) -> String {
    let others = (1..)
        .zip(&found.readings)
        .filter(|(number, _)| *number != chosen_number(options));
    let mut lines = others.map(|(number, reading)| {
        let probability = style(format!("({:.0}%)", reading.probability * 100.0)).dim();
        format!(
            "  {number}. {}  {probability}\n",
            escape::line(&reading.text)
        )
    });
    match lines.join("") {
        lines if lines.is_empty() => lines,
        lines => format!(
            "\n{}\n{lines}",
            style("Other readings, which --reading N runs:").dim()
        ),
    }
}

pub(super) fn sparql(found: &Answers, options: &AskOptions) -> String {
    let written = chosen_reading(found, options).map(|reading| {
        let is_harmful = |letter| letter != '\n' && escape::is_control(letter);
        format!(
            "\n{}\n",
            escape::code_points(reading.sparql.trim_end(), is_harmful)
        )
    });
    written.unwrap_or_default()
}
