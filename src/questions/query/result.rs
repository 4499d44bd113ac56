//! What a SPARQL query returns, and the standard formats that it is written in.

mod xml;

use std::borrow::Cow;

use oxrdf::{NamedNode, NamedOrBlankNode, Term, Triple};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::json;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::rows::{Rows, text};
use crate::base::error::{Error, Result};
use crate::language::text::escaped_iri;

/// The kind of query that a result answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Select,
    Ask(bool),
    /// CONSTRUCT or DESCRIBE.
    Graph,
}

/// The result of a SPARQL query. It serialises to SPARQL 1.1 Query Results JSON, with `"more": true`
/// added if the option `k` left rows out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QueryResult {
    pub(super) form: Form,
    /// The rows. The triples of CONSTRUCT and DESCRIBE are rows of `subject`, `predicate` and `object`.
    pub rows: Rows,
    /// Whether a larger `offset` gives further rows.
    pub more: bool,
}

/// A standard format of query results. The first four are for rows, and the others for triples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResultFormat {
    /// SPARQL 1.1 Query Results JSON.
    Json,
    /// SPARQL Query Results XML.
    Xml,
    /// SPARQL 1.1 Query Results CSV.
    Csv,
    /// SPARQL 1.1 Query Results TSV.
    Tsv,
    /// Turtle.
    Turtle,
    /// N-Triples.
    NTriples,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD.
    JsonLd,
}

impl QueryResult {
    /// The answer to an ASK query, or nothing for any other kind.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let result = index.query("ASK { ?city a schema:City }", &Default::default())?;
    /// assert_eq!(result.boolean(), Some(true));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn boolean(&self) -> Option<bool> {
        match self.form {
            Form::Ask(answer) => Some(answer),
            _ => None,
        }
    }

    /// Whether the rows are the triples of a CONSTRUCT or DESCRIBE query.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.query("DESCRIBE schema:City", &Default::default())?.is_graph());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn is_graph(&self) -> bool {
        self.form == Form::Graph
    }

    /// Writes the result, with CSV and TSV made safe for a spreadsheet as by [`Rows::to_csv`] and [`Rows::to_tsv`].
    ///
    /// A format for triples is an error unless the result [is a graph](Self::is_graph). So is XML or
    /// RDF/XML, if the result has a character or a predicate that it cannot hold.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let result = index.query("CONSTRUCT WHERE { ?city a schema:City }", &Default::default())?;
    /// assert!(result.write(keyroute::ResultFormat::NTriples)?.contains("philadelphia"));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn write(&self, format: ResultFormat) -> Result<String> {
        match (format, self.boolean()) {
            (ResultFormat::Csv, None) => self.rows.to_csv(),
            (ResultFormat::Tsv, None) => self.rows.to_tsv(),
            _ => self.write_unchanged(format),
        }
    }

    /// Writes the result for a program. Unlike [`Self::write`], it leaves formulas in CSV and TSV as they are.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let result = index.query("SELECT ('=1+1' AS ?text) {}", &Default::default())?;
    /// assert_eq!(result.write_unchanged(keyroute::ResultFormat::Csv)?, "text\r\n=1+1\r\n");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn write_unchanged(&self, format: ResultFormat) -> Result<String> {
        let table = |format| match self.form {
            Form::Ask(answer) => text(
                QueryResultsSerializer::from_format(format)
                    .serialize_boolean_to_writer(Vec::new(), answer),
            ),
            _ => self.rows.written(format),
        };
        match format {
            ResultFormat::Json => table(QueryResultsFormat::Json),
            ResultFormat::Xml => xml::checked(&table(QueryResultsFormat::Xml)?),
            ResultFormat::Csv => table(QueryResultsFormat::Csv),
            ResultFormat::Tsv => table(QueryResultsFormat::Tsv),
            ResultFormat::Turtle => self.graph(RdfFormat::Turtle),
            ResultFormat::NTriples => self.graph(RdfFormat::NTriples),
            ResultFormat::RdfXml => self.graph(RdfFormat::RdfXml),
            ResultFormat::JsonLd => self.graph(RdfFormat::JsonLd {
                profile: JsonLdProfileSet::empty(),
            }),
        }
    }

    fn graph(&self, format: RdfFormat) -> Result<String> {
        if !self.is_graph() {
            return Err(Error::input(format_args!(
                "{} is for the triples of CONSTRUCT and DESCRIBE; write this result as JSON, XML, CSV or TSV",
                format.name()
            )));
        }
        let triples = self.rows.rows.iter().filter_map(|row| triple(row));
        match format {
            RdfFormat::RdfXml => xml::rdf_xml(triples),
            _ => serialised(format, triples),
        }
    }
}

fn serialised(format: RdfFormat, mut triples: impl Iterator<Item = Triple>) -> Result<String> {
    let mut writer = RdfSerializer::from_format(format).for_writer(Vec::new());
    let written = triples.try_for_each(|triple| writer.serialize_triple(&triple));
    text(written.and_then(|()| writer.finish()))
}

fn triple(row: &[Option<Term>]) -> Option<Triple> {
    let term = |at: usize| {
        Some(match row.get(at)?.as_ref()? {
            Term::NamedNode(iri) => NamedNode::new_unchecked(escaped_iri(iri.as_str())).into(),
            other => other.clone(),
        })
    };
    let subject = NamedOrBlankNode::try_from(term(0)?).ok()?;
    Some(Triple::new(
        subject,
        NamedNode::try_from(term(1)?).ok()?,
        term(2)?,
    ))
}

impl Serialize for QueryResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.write(ResultFormat::Json).map_err(S::Error::custom)?;
        let mut value: serde_json::Value = serde_json::from_str(&text).map_err(S::Error::custom)?;
        if self.more {
            value["more"] = true.into();
        }
        value.serialize(serializer)
    }
}

impl JsonSchema for QueryResult {
    fn schema_name() -> Cow<'static, str> {
        "QueryResult".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = Rows::json_schema(generator);
        if let Some(fields) = schema.get_mut("properties") {
            fields["boolean"] =
                json!({"type": "boolean", "description": "The answer to an ASK query."});
            fields["more"] = json!({"type": "boolean", "description": "True if a larger `offset` gives further rows."});
        }
        schema
    }
}
