//! How do the rows of a query get out: as a table, or in one of SPARQL's standard formats?

use std::io::{self, IsTerminal};

use super::exit::Failure;
use super::{escape, show, terminal};
use crate::Rows;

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
    let text = match format {
        Format::Table => return Ok(show::rows(rows).into_bytes()),
        Format::Json => return terminal::json_line(rows),
        Format::Csv => rows.to_csv()?,
        Format::Tsv => rows.to_tsv()?,
    };
    Ok(harmless(&text))
}

/// A standard format as it is printed. On a terminal, its control characters are escaped.
pub(super) fn harmless(text: &str) -> Vec<u8> {
    let is_shown = io::stdout().is_terminal();
    let is_harmful = |letter| is_shown && escape::is_control(letter) && !"\t\r\n".contains(letter);
    escape::code_points(text, is_harmful).into_bytes()
}
