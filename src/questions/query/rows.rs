//! The rows that a SPARQL query returns, and the standard formats that they are written in.

mod spreadsheet;

use std::borrow::Cow;
use std::io;

use itertools::Itertools;
use oxrdf::{Term, Variable};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use crate::base::error::{Error, ErrorKind, Result};

/// The results of a SELECT query. They serialise to SPARQL 1.1 Query Results JSON.
#[derive(Clone, Debug)]
pub struct Rows {
    pub(super) variables: Vec<Variable>,
    /// Each row has an entry for every variable.
    pub(crate) rows: Vec<Vec<Option<Term>>>,
}

/// What a variable is bound to in one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowValue<'a> {
    /// An IRI.
    Iri(&'a str),
    /// A blank node's label, without `_:`.
    Blank(&'a str),
    /// A literal's text. Its language and datatype are in the JSON and in TSV.
    Literal(&'a str),
}

impl Rows {
    /// The names of the variables, without `?`.
    ///
    /// ```
    /// # let rows = keyroute::doctest::rows();
    /// assert_eq!(rows.variables().len(), rows.values()[0].len());
    /// ```
    pub fn variables(&self) -> Vec<&str> {
        self.variables.iter().map(Variable::as_str).collect()
    }

    /// The rows. Each has a value for every variable, or nothing where that is unbound.
    ///
    /// ```
    /// # let rows = keyroute::doctest::rows();
    /// assert!(matches!(rows.values()[0][0], Some(keyroute::RowValue::Iri(_))));
    /// ```
    pub fn values(&self) -> Vec<Vec<Option<RowValue<'_>>>> {
        fn value(term: &Option<Term>) -> Option<RowValue<'_>> {
            Some(match term.as_ref()? {
                Term::NamedNode(iri) => RowValue::Iri(iri.as_str()),
                Term::BlankNode(blank) => RowValue::Blank(blank.as_str()),
                Term::Literal(literal) => RowValue::Literal(literal.value()),
                // An index holds no triple terms.
                Term::Triple(_) => return None,
            })
        }
        let rows = self.rows.iter();
        rows.map(|row| row.iter().map(value).collect()).collect()
    }

    /// Writes SPARQL 1.1 Query Results CSV. That format has no escapes, so a cell that a spreadsheet
    /// would take for a formula gets the apostrophe that marks text.
    ///
    /// ```
    /// # let rows = keyroute::doctest::rows();
    /// assert!(rows.to_csv()?.starts_with(rows.variables()[0]));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn to_csv(&self) -> Result<String> {
        let cell = |term: &Option<Term>| match term {
            None => String::new(),
            Some(Term::NamedNode(iri)) => Self::csv_cell(iri.as_str()),
            Some(Term::Literal(literal)) => Self::csv_cell(literal.value()),
            Some(other) => Self::csv_cell(&other.to_string()),
        };
        let head = self.variables().join(",");
        let rows = self.rows.iter().map(|row| row.iter().map(cell).join(","));
        let lines = [head].into_iter().chain(rows);
        Ok(lines.map(|line| line + "\r\n").collect())
    }

    /// Writes any text as one cell of a CSV file for people, quoted if need be, and marked as text if a
    /// spreadsheet would take it for a formula.
    ///
    /// ```
    /// assert_eq!(["=1+1", "-40"].map(keyroute::Rows::csv_cell), ["'=1+1", "-40"]);
    /// ```
    pub fn csv_cell(text: &str) -> String {
        spreadsheet::csv_cell(text)
    }

    /// Writes SPARQL 1.1 Query Results TSV. A literal that a spreadsheet would take for a formula has
    /// its first character escaped, which leaves it the same term.
    ///
    /// ```
    /// # let rows = keyroute::doctest::rows();
    /// assert!(rows.to_tsv()?.starts_with('?'));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn to_tsv(&self) -> Result<String> {
        let text = self.written(QueryResultsFormat::Tsv)?;
        let cells = text.split_inclusive(['\t', '\n']);
        Ok(cells.map(spreadsheet::tsv_cell).collect())
    }

    pub(super) fn written(&self, format: QueryResultsFormat) -> Result<String> {
        let write = || -> io::Result<Vec<u8>> {
            let mut writer = QueryResultsSerializer::from_format(format)
                .serialize_solutions_to_writer(Vec::new(), self.variables.clone())?;
            for row in &self.rows {
                let bindings = self.variables.iter().zip(row);
                writer
                    .serialize(bindings.filter_map(|(name, term)| Some((name, term.as_ref()?))))?;
            }
            writer.finish()
        };
        text(write())
    }
}

/// Turns what a serialiser wrote into text.
pub(super) fn text(written: io::Result<Vec<u8>>) -> Result<String> {
    written
        .and_then(|bytes| String::from_utf8(bytes).map_err(io::Error::other))
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot write the result: {cause}")))
}

impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self
            .written(QueryResultsFormat::Json)
            .map_err(S::Error::custom)?;
        let value: serde_json::Value = serde_json::from_str(&text).map_err(S::Error::custom)?;
        value.serialize(serializer)
    }
}

impl JsonSchema for Rows {
    fn schema_name() -> Cow<'static, str> {
        "Rows".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "object",
            "properties": {
                "head": {"type": "object", "description": "The variables, as in SPARQL results."},
                "results": {"type": "object", "description": "The rows, as in SPARQL results."},
            },
        })
    }
}
