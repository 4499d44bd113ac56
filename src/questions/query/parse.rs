//! Reads the text of a query, and refuses what would overwhelm the parser.

use spargebra::{Query, SparqlParser};

use super::syntax;
use super::tokens::tokens;
use crate::base::error::{Error, Result};
use crate::language::lexicon::Lexicon;

const MAX_BYTES: usize = 256 << 10;
/// The parser may recurse once for each of these characters.
const OPERATORS: &[u8] = b"([{<|&+-*/!^";
const MAX_OPERATORS: usize = 50_000;
const MAX_NESTING: usize = 48;
/// The parser may read the arguments of these twice, so nesting them doubles its work each time.
const READ_TWICE: [&str; 5] = ["SUBSTR", "REPLACE", "REGEX", "GROUP_CONCAT", "!"];
/// The parser cannot be interrupted, so it may read only this many bytes, which takes about a second.
const MAX_BYTES_READ: u64 = 4 << 20;
/// What a relative IRI is resolved against, in a query without `BASE`.
const BASE: &str = "keyroute://query/";

/// Parses a query, in which the prefixes of the lexicon need no declaration.
pub(super) fn parse(sparql: &str, lexicon: &Lexicon) -> Result<Query> {
    let sparql = sparql.trim_start_matches('\u{FEFF}');
    check_size(sparql)?;
    let mut parser = SparqlParser::new()
        .with_base_iri(BASE)
        .map_err(Error::input)?;
    for (prefix, namespace) in lexicon.prefixes() {
        if oxrdf::NamedNode::new(namespace).is_ok() {
            parser = parser
                .with_prefix(prefix, namespace)
                .map_err(Error::input)?;
        }
    }
    parser.clone().parse_query(sparql).map_err(|cause| {
        Error::input(match parser.clone().parse_update(sparql) {
            Ok(update) if update.operations.is_empty() => "the query is empty".to_owned(),
            Ok(_) => "the index is read-only, so updates and LOAD are refused; ask with SELECT, ASK, CONSTRUCT or DESCRIBE".to_owned(),
            Err(_) => syntax::explain(sparql, &cause.to_string(), &parser),
        })
    })
}

fn check_size(sparql: &str) -> Result<()> {
    let operators = sparql.bytes().filter(|byte| OPERATORS.contains(byte));
    let (nesting, bytes_read) = measure(sparql);
    let problem = if sparql.len() > MAX_BYTES {
        format!("is over {} KiB long", MAX_BYTES >> 10)
    } else if operators.count() > MAX_OPERATORS {
        format!("has over {MAX_OPERATORS} brackets, slashes and operators")
    } else if nesting > MAX_NESTING {
        format!("nests its brackets over {MAX_NESTING} deep")
    } else if bytes_read > MAX_BYTES_READ {
        "nests SUBSTR, REPLACE, REGEX, GROUP_CONCAT or `!` too deeply".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::input(format_args!("the query {problem}; divide it")))
}

/// The greatest depth of brackets, and how many bytes the parser may have to read.
fn measure(sparql: &str) -> (usize, u64) {
    // For each open bracket, this has how often the text in it may be read.
    let mut open = Vec::<u64>::new();
    let mut deepest = 0;
    let mut bytes_read = 0_u64;
    let mut end = 0;
    // This has a bit for each of `READ_TWICE` that has been seen since the last bracket.
    let mut seen = 0_u8;
    for range in tokens(sparql) {
        let times = open.last().copied().unwrap_or(1);
        bytes_read = bytes_read.saturating_add(times.saturating_mul((range.end - end) as u64));
        end = range.end;
        match &sparql[range] {
            "(" | "[" | "{" => {
                open.push(times.saturating_mul(1 << std::mem::take(&mut seen).count_ones()));
                deepest = deepest.max(open.len());
            }
            ")" | "]" | "}" => drop(open.pop()),
            "!" if sparql[end..].starts_with('=') => {}
            token => {
                // The parser needs no space between two keywords.
                let token = token.to_ascii_uppercase();
                let number = READ_TWICE.iter().position(|word| token.ends_with(word));
                seen |= number.map_or(0, |number| 1 << number);
            }
        }
    }
    (deepest, bytes_read)
}
