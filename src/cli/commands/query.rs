//! `keyroute query`: what does this SPARQL query find in the index?

use std::io::{self, Read};
use std::path::Path;

use crate::cli::exit::{Ending, Exit, Failure};
use crate::cli::flags::GlobalFlags;
use crate::cli::option_flags::OptionFlags;
use crate::cli::rows;
use crate::cli::terminal::Terminal;
use crate::cli::{show, units};
use crate::{QueryOptions, ResultFormat};

const EXAMPLES: &str = "\
Examples:
  keyroute query 'SELECT * { ?city a schema:City ; rdfs:label ?name }'
  keyroute query 'SELECT ?source (COUNT(*) AS ?n) { GRAPH ?source { ?s ?p ?o } } GROUP BY ?source'
  keyroute query report.rq --format csv        A query from a file
  keyroute sparql stanford faculty --pick 1 | keyroute query -

Exit codes:
  0  found rows or triples, or ASK is true
  1  found none, or ASK is false
  2  an error, or the query passed a limit";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Columns, for people
    Table,
    /// SPARQL 1.1 Query Results JSON
    Json,
    /// SPARQL Query Results XML
    Xml,
    /// SPARQL 1.1 Query Results CSV
    Csv,
    /// SPARQL 1.1 Query Results TSV
    Tsv,
    /// Turtle, for CONSTRUCT and DESCRIBE
    #[value(alias = "ttl")]
    Turtle,
    /// N-Triples
    #[value(alias = "nt", alias = "n-triples")]
    Ntriples,
    /// RDF/XML
    Rdfxml,
    /// JSON-LD
    #[value(alias = "json-ld")]
    Jsonld,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// The query, a file that holds it, or - for standard input
    #[arg(value_name = "SPARQL")]
    sparql: String,
    /// How to print the result [default: table, or turtle for triples]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    #[command(flatten)]
    options: OptionFlags<QueryOptions>,
}

pub(super) fn run(flags: Flags, global: &GlobalFlags, terminal: &Terminal) -> Ending {
    global.check_one_output(flags.format.is_some_and(|format| format != Format::Json))?;
    let options = flags.options.read()?;
    let result = global
        .open_index()?
        .query(&text_of(flags.sparql)?, &options)?;
    let usual = match result.is_graph() {
        _ if global.json => Format::Json,
        true => Format::Turtle,
        false => Format::Table,
    };
    let standard = |format| terminal.print(rows::harmless(&result.write(format)?));
    let format = flags.format.unwrap_or(usual);
    match (format, result.boolean()) {
        (Format::Table, Some(answer)) => terminal.print(format!("{answer}\n")),
        (Format::Table, None) => terminal.print(show::rows(&result.rows)),
        (Format::Json, _) => terminal.print_json(&result),
        (Format::Xml, _) => standard(ResultFormat::Xml),
        (Format::Csv, _) => standard(ResultFormat::Csv),
        (Format::Tsv, _) => standard(ResultFormat::Tsv),
        (Format::Turtle, _) => standard(ResultFormat::Turtle),
        (Format::Ntriples, _) => standard(ResultFormat::NTriples),
        (Format::Rdfxml, _) => standard(ResultFormat::RdfXml),
        (Format::Jsonld, _) => standard(ResultFormat::JsonLd),
    }?;
    let count = result.rows.values().len();
    if result.boolean().is_none() && (format == Format::Table || count == 0 || result.more) {
        let mut footer = format!(
            "\n{}.",
            units::counted(
                count as u64,
                if result.is_graph() { "triple" } else { "row" }
            )
        );
        if result.more {
            footer += &format!(
                " For the next page, add --offset {}.",
                options.offset + count
            );
        }
        terminal.note(&footer);
    }
    Ok(Exit::of_query(result.boolean().unwrap_or(count > 0)))
}

/// The query that an argument stands for.
fn text_of(argument: String) -> Result<String, Failure> {
    let (what, bytes) = if argument == "-" {
        let mut bytes = Vec::new();
        (
            "standard input",
            io::stdin().read_to_end(&mut bytes).map(|_| bytes),
        )
    } else if Path::new(&argument).exists()
        || argument.ends_with(".rq")
        || argument.ends_with(".sparql")
    {
        (argument.as_str(), std::fs::read(&argument))
    } else {
        return Ok(argument);
    };
    let text = bytes.and_then(|bytes| crate::text_of_file(&bytes));
    text.map_err(|cause| Failure::Message(format!("cannot read the query from {what}: {cause}")))
}
