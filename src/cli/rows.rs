//! How do the rows of a query get out: as a table, or in one of SPARQL's standard formats?

use std::io::{self, IsTerminal};

use itertools::Itertools;
use oxrdf::{Literal, Term};
use sparesults::QueryResultsFormat;

use super::exit::Failure;
use super::{escape, show, terminal};
use crate::translate::Rows;

/// What makes a spreadsheet take a cell for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// Columns, for people
    #[default]
    Table,
    /// SPARQL 1.1 Query Results JSON
    Json,
    /// SPARQL 1.1 Query Results CSV
    Csv,
    /// SPARQL 1.1 Query Results TSV
    Tsv,
}

pub(super) fn written(rows: &Rows, format: Format) -> Result<Vec<u8>, Failure> {
    let standard = |rows: &Rows, format| {
        let bytes = rows
            .written(format)
            .map_err(|cause| Failure::Message(format!("cannot write the rows: {cause}")))?;
        Ok::<_, Failure>(String::from_utf8_lossy(&bytes).into_owned())
    };
    let text = match format {
        Format::Table => return Ok(show::rows(rows).into_bytes()),
        Format::Json => return terminal::json_line(rows),
        Format::Csv => standard(&quoting_formulas(rows), QueryResultsFormat::Csv)?,
        Format::Tsv => {
            let text = standard(rows, QueryResultsFormat::Tsv)?;
            text.split_inclusive(['\t', '\n'])
                .map(escaping_formula)
                .collect()
        }
    };
    let is_shown = io::stdout().is_terminal();
    let is_harmful = |letter| is_shown && escape::is_control(letter) && !"\t\r\n".contains(letter);
    Ok(escape::code_points(&text, is_harmful).into_bytes())
}

fn is_formula(text: &str) -> bool {
    text.starts_with(FORMULA_STARTS) && text.parse::<f64>().is_err()
}

/// CSV has no escapes, so such a cell gets the apostrophe that marks text.
fn quoting_formulas(rows: &Rows) -> Rows {
    let cell = |term: &Option<Term>| match term {
        Some(Term::Literal(literal)) if is_formula(literal.value()) => {
            Some(Literal::from(format!("'{}", literal.value())).into())
        }
        other => other.clone(),
    };
    Rows {
        variables: rows.variables.clone(),
        rows: rows
            .rows
            .iter()
            .map(|row| row.iter().map(cell).collect_vec())
            .collect(),
    }
}

/// A literal of TSV stays the same term with its first letter escaped.
fn escaping_formula(cell: &str) -> String {
    match cell
        .strip_prefix('"')
        .filter(|text| text.starts_with(FORMULA_STARTS))
    {
        Some(text) => format!(
            "\"{}{}",
            escape::code_points(&text[..1], |_| true),
            &text[1..]
        ),
        None => cell.to_owned(),
    }
}
