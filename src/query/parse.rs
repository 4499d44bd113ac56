//! Reads the text of a query, and refuses what would overwhelm the parser.

use spargebra::{Query, SparqlParser};

use crate::error::{Error, Result};
use crate::lexicon::Lexicon;

const MAX_BYTES: usize = 256 << 10;
/// The parser may recurse once for each of these characters.
const OPERATORS: &[u8] = b"([{<|&+-*/!^";
const MAX_OPERATORS: usize = 50_000;
const MAX_NESTING: usize = 48;
/// The parser may read the arguments of these twice, so nesting them doubles its work each time.
const READ_TWICE: [&[u8]; 5] = [b"SUBSTR", b"REPLACE", b"REGEX", b"GROUP_CONCAT", b"!"];
/// The parser cannot be interrupted, so it may read only this many bytes, which takes about a second.
const MAX_BYTES_READ: u64 = 4 << 20;
/// The parser lists every token that it would have taken, which is cut to this many characters.
const MAX_MESSAGE_CHARACTERS: usize = 200;

/// Parses a query, in which the prefixes of the lexicon need no declaration.
pub(super) fn parse(sparql: &str, lexicon: &Lexicon) -> Result<Query> {
    let sparql = sparql.trim_start_matches('\u{FEFF}');
    check_size(sparql)?;
    let mut parser = SparqlParser::new();
    for (prefix, namespace) in lexicon.prefixes() {
        if oxrdf::NamedNode::new(namespace).is_ok() {
            parser = parser
                .with_prefix(prefix, namespace)
                .map_err(Error::input)?;
        }
    }
    parser.clone().parse_query(sparql).map_err(|cause| {
        Error::input(match parser.parse_update(sparql) {
            Ok(update) if update.operations.is_empty() => "the query is empty".to_owned(),
            Ok(_) => "the index is read-only, so updates and LOAD are refused; ask with SELECT, ASK, CONSTRUCT or DESCRIBE".to_owned(),
            Err(_) => syntax_error(sparql, &cause.to_string()),
        })
    })
}

fn syntax_error(sparql: &str, message: &str) -> String {
    let place = message.strip_prefix("error at ").and_then(|rest| {
        let (place, expected) = rest.split_once(": ")?;
        let (line, column) = place.split_once(':')?;
        Some((
            line.parse::<usize>().ok()?,
            column.parse::<usize>().ok()?,
            expected,
        ))
    });
    let Some((line, column, expected)) = place else {
        return format!("the query is not valid SPARQL: {message}");
    };
    let text = sparql
        .lines()
        .nth(line.saturating_sub(1))
        .unwrap_or_default();
    let near = String::from_iter(text.chars().skip(column.saturating_sub(25)).take(40));
    let why = if expected.contains("Prefix not found") {
        "a prefix is not known; declare it with PREFIX, or write the whole IRI in <>".to_owned()
    } else {
        // The parser names what it tried last, which is seldom what was left out.
        let expected = crate::text::shortened(expected, MAX_MESSAGE_CHARACTERS);
        format!("a `.`, a bracket or a quote may be missing before it (the parser {expected})")
    };
    format!("the query is not valid SPARQL at line {line}, column {column}, near `{near}`: {why}")
}

fn check_size(sparql: &str) -> Result<()> {
    let operators = sparql.bytes().filter(|byte| OPERATORS.contains(byte));
    let (nesting, bytes_read) = measure(sparql.as_bytes());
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

/// The greatest depth of brackets outside strings, IRIs and comments, and how many bytes the parser may
/// have to read.
fn measure(mut rest: &[u8]) -> (usize, u64) {
    // For each open bracket, this has how often the text in it may be read.
    let (mut open, mut deepest, mut bytes_read) = (Vec::<u64>::new(), 0, 0_u64);
    // It has a bit for each of `READ_TWICE` that has been seen since the last bracket.
    let mut seen = 0_u8;
    while let Some((&byte, after)) = rest.split_first() {
        let times = open.last().copied().unwrap_or(1);
        let starts = |word: &&[u8]| {
            rest.get(..word.len())
                .is_some_and(|it| it.eq_ignore_ascii_case(word))
        };
        if let Some(number) = READ_TWICE
            .iter()
            .position(starts)
            .filter(|_| !rest.starts_with(b"!="))
        {
            seen |= 1 << number;
        }
        let skipped = match byte {
            b'(' | b'[' | b'{' => {
                open.push(times.saturating_mul(1 << std::mem::take(&mut seen).count_ones()));
                deepest = deepest.max(open.len());
                0
            }
            b')' | b']' | b'}' => {
                open.pop();
                0
            }
            b'\\' => 1,
            b'#' => memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len()),
            b'<' => {
                let end = after
                    .iter()
                    .position(|it| *it <= b' ' || b"<>\"{}|^`".contains(it));
                // With several brackets it may be a comparison, so it is measured as one.
                let is_plain = |end: usize| memchr::memchr_iter(b'(', &after[..end]).count() < 3;
                end.filter(|&end| after[end] == b'>' && is_plain(end))
                    .unwrap_or(0)
            }
            b'"' | b'\'' => string_length(rest) - 1,
            _ => 0,
        };
        bytes_read = bytes_read.saturating_add(times.saturating_mul(skipped as u64 + 1));
        rest = after.get(skipped..).unwrap_or_default();
    }
    (deepest, bytes_read)
}

/// The length of the string that `text` starts with, including its quotes.
fn string_length(text: &[u8]) -> usize {
    let quotes = &text[..if text.starts_with(&[text[0]; 3]) {
        3
    } else {
        1
    }];
    let mut at = quotes.len();
    while at < text.len() && !text[at..].starts_with(quotes) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at + quotes.len()
}
