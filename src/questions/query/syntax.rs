//! Finds out why a text is not valid SPARQL.
//!
//! The parser only says how far it got and which tokens it tried there. So the text is searched for
//! the usual mistakes, and a repair is tried before it is advised.

use std::ops::Range;

use itertools::Itertools;
use spargebra::SparqlParser;

use super::tokens::tokens;
use crate::language::text::shortened;
use crate::settings::config::nearest;

const KEYWORDS: &str = "A ABS ADJUST AS ASC ASK AVG BASE BIND BNODE BOUND BY CEIL COALESCE CONCAT \
    CONSTRUCT CONTAINS COUNT DATATYPE DAY DESC DESCRIBE DISTINCT ENCODE_FOR_URI EXISTS FALSE FILTER \
    FLOOR FROM GRAPH GROUP GROUP_CONCAT HASLANG HASLANGDIR HAVING HOURS IF IN IRI ISBLANK ISIRI \
    ISLITERAL ISNUMERIC ISTRIPLE ISURI LANG LANGDIR LANGMATCHES LATERAL LCASE LIMIT MAX MD5 MIN MINUS \
    MINUTES MONTH NAMED NOT NOW OBJECT OFFSET OPTIONAL ORDER PREDICATE PREFIX RAND REDUCED REGEX \
    REPLACE ROUND SAMETERM SAMPLE SECONDS SELECT SEPARATOR SERVICE SHA1 SHA256 SHA384 SHA512 SILENT \
    STR STRAFTER STRBEFORE STRDT STRENDS STRLANG STRLANGDIR STRLEN STRSTARTS STRUUID SUBJECT SUBSTR \
    SUM TIMEZONE TRIPLE TRUE TZ UCASE UNDEF UNION URI UUID VALUES VERSION WHERE YEAR";
/// This is longer than any keyword.
const GAP: &str = "                        ";
const AGGREGATES: &str = "COUNT SUM AVG MIN MAX SAMPLE GROUP_CONCAT";

/// What the parser says among its tokens when a query breaks a rule, and the advice for each.
const BROKEN_RULES: [(&str, &str); 9] = [
    (
        "Prefix not found",
        "a prefix is not known; declare it with PREFIX, or write the whole IRI in <>",
    ),
    (
        "variable that is unbound",
        "with an aggregate, each other variable of SELECT must be listed in GROUP BY",
    ),
    (
        "SELECT * is not authorized",
        "SELECT * cannot be used with GROUP BY or an aggregate; list the variables",
    ),
    (
        "SELECT overrides",
        "the variable after AS is in use already; give it another name",
    ),
    ("Duplicated variable", "SELECT lists a variable twice"),
    ("Repeated variables", "VALUES lists a variable twice"),
    (
        "exactly the same number of values",
        "each row of VALUES needs one value for each variable; write UNDEF for none",
    ),
    (
        "Already used blank node",
        "a blank node's label is used in two groups; use a variable instead",
    ),
    (
        "IRI parsing failed",
        "an IRI is not valid; percent-encode what it may not hold",
    ),
];

/// Returns the message for a query that `parser` has refused with `message`.
pub(super) fn explain(sparql: &str, message: &str, parser: &SparqlParser) -> String {
    let Some((stop, expected)) = place_of(sparql, message) else {
        return format!("the query is not valid SPARQL: {message}");
    };
    let tokens = tokens(sparql).collect_vec();
    let (stop, expected) =
        exact_place(sparql, &tokens, stop, parser).unwrap_or((stop, expected.to_owned()));
    let text = Text {
        sparql,
        tokens,
        stop,
        parser,
    };
    let broken_rule = || {
        let (_, advice) = BROKEN_RULES.iter().find(|rule| expected.contains(rule.0))?;
        Some((stop, (*advice).to_owned()))
    };
    let (at, why) = (text.wrong_token())
        .or_else(|| text.misplaced_aggregate())
        .or_else(broken_rule)
        .or_else(|| text.unpaired_bracket())
        .or_else(|| text.missing_dot())
        .or_else(|| text.variable_bound_twice())
        .unwrap_or_else(|| text.unexpected_token());
    let before = &sparql[..at];
    let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
    let line = 1 + before.matches('\n').count();
    let column = 1 + before[line_start..].chars().count();
    let whole_line = sparql[line_start..].lines().next().unwrap_or_default();
    let near = String::from_iter(whole_line.chars().skip(column.saturating_sub(25)).take(40));
    format!("the query is not valid SPARQL at line {line}, column {column}, near `{near}`: {why}")
}

/// The byte at which the parser stopped, and what it says that it expected there.
fn place_of<'a>(sparql: &str, message: &'a str) -> Option<(usize, &'a str)> {
    let (place, expected) = message.strip_prefix("error at ")?.split_once(": ")?;
    let (line, column) = place.split_once(':')?;
    let lines_before = line.parse::<usize>().ok()?.checked_sub(1)?;
    let lines = sparql.split_inclusive('\n').take(lines_before);
    let line_start: usize = lines.map(str::len).sum();
    let letters_before = column.parse::<usize>().ok()?.checked_sub(1)?;
    let letters = sparql[line_start..].chars().take(letters_before);
    Some((
        line_start + letters.map(char::len_utf8).sum::<usize>(),
        expected,
    ))
}

/// The parser counts the length of each keyword that it tries as read, so it reports a place some
/// tokens too far. With wide gaps between those tokens, it stops within the one that is wrong.
fn exact_place(
    sparql: &str,
    tokens: &[Range<usize>],
    stop: usize,
    parser: &SparqlParser,
) -> Option<(usize, String)> {
    let starts = tokens.iter().map(|token| token.start);
    let gaps = starts
        .filter(|&start| start.abs_diff(stop) <= GAP.len())
        .filter(|&start| sparql[..start].ends_with(char::is_whitespace))
        .chain([sparql.len()])
        .collect_vec();
    let pieces = [0].iter().chain(&gaps).tuple_windows();
    let widened = String::from_iter(pieces.flat_map(|(&from, &to)| [&sparql[from..to], GAP]));
    let message = parser.clone().parse_query(&widened).err()?.to_string();
    let (stop, expected) = place_of(&widened, &message)?;
    let is_passed = |&(number, gap): &(usize, &usize)| gap + (number + 1) * GAP.len() <= stop;
    let passed = gaps.iter().enumerate().take_while(is_passed).count();
    let limit = gaps
        .get(passed)
        .map_or(sparql.len(), |gap| gap.saturating_sub(1));
    let stop = sparql.floor_char_boundary(limit.min(stop - passed * GAP.len()));
    Some((stop, expected.to_owned()))
}

/// The byte at which a mistake starts, and what it is.
type Mistake = (usize, String);

/// A query that the parser has refused.
struct Text<'a> {
    sparql: &'a str,
    tokens: Vec<Range<usize>>,
    /// The byte at which the parser stopped.
    stop: usize,
    parser: &'a SparqlParser,
}

fn is_one_of(word: &str, words: &str) -> bool {
    words.split(' ').any(|it| it.eq_ignore_ascii_case(word))
}

impl Text<'_> {
    /// The text of a token, which is empty past the end.
    fn token(&self, number: usize) -> &str {
        let range = self.tokens.get(number);
        range.map_or("", |range| &self.sparql[range.clone()])
    }

    /// How many tokens the parser has reached.
    fn reached(&self) -> usize {
        self.tokens.partition_point(|it| it.start <= self.stop)
    }

    /// Finds a word or a sign that SPARQL does not have.
    fn wrong_token(&self) -> Option<Mistake> {
        (0..self.reached()).find_map(|number| {
            let token = self.token(number);
            let next = self.token(number + 1);
            let first = token.chars().next()?;
            let why = match token {
                "\"" | "'" => "this quote is never closed".to_owned(),
                "“" | "”" | "‘" | "’" | "„" => {
                    format!("{token} is no quote; use \" or '")
                }
                "=" if next == "=" => "equality is written `=`".to_owned(),
                "http:" | "https:" if next == "/" => {
                    "an IRI is written in <>, and has no spaces".to_owned()
                }
                _ if is_one_of(token, "FILTER BIND HAVING") && next.starts_with(['?', '$']) => {
                    format!("what follows {token} goes in brackets")
                }
                _ if is_one_of(token, "GROUP ORDER") && !is_one_of(next, "BY") => {
                    format!("write {token} BY")
                }
                "`" => "a backtick is no part of SPARQL; remove the Markdown around the query"
                    .to_owned(),
                _ if first.is_whitespace() => {
                    format!(
                        "U+{:04X} is no ordinary space; type one instead",
                        u32::from(first)
                    )
                }
                _ if first.is_alphabetic() && !token.contains(':') => self.unknown_word(number)?,
                _ => return None,
            };
            Some((self.tokens[number].start, why))
        })
    }

    fn unknown_word(&self, number: usize) -> Option<String> {
        let word = self.token(number);
        // The exponent of a number such as `1.e5` looks like a word.
        let is_exponent = word.starts_with(['e', 'E']) && self.token(number.wrapping_sub(1)) == ".";
        if is_one_of(word, KEYWORDS)
            || is_exponent && word[1..].bytes().all(|it| it.is_ascii_digit())
        {
            return None;
        }
        let is_variable = (0..self.tokens.len())
            .any(|other| self.token(other).strip_prefix(['?', '$']) == Some(word));
        let keyword = nearest(word, KEYWORDS.split(' '))
            .filter(|keyword| keyword.len().abs_diff(word.len()) < 3 && word.len() > 2);
        let word = shortened(word, 40);
        Some(match keyword {
            _ if is_one_of(&word, "AND OR") => {
                "conditions are joined with `&&` and `||`".to_owned()
            }
            Some(keyword) if !is_variable => {
                format!("`{word}` is no keyword; did you mean {keyword}?")
            }
            _ if self.token(number + 1) == "(" => format!("there is no function `{word}`"),
            _ => {
                format!("`{word}` is no keyword; write a variable as ?{word}, and a text in quotes")
            }
        })
    }

    /// Finds an aggregate in `SELECT` that has no brackets around it, or one in a filter.
    fn misplaced_aggregate(&self) -> Option<Mistake> {
        let mut clause = "";
        let mut depth = 0_usize;
        (0..self.reached()).find_map(|number| {
            let token = self.token(number);
            match token {
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                "{" | "}" => clause = "",
                _ if is_one_of(token, "SELECT FILTER BIND") => clause = token,
                _ => {}
            }
            let why = match clause.to_ascii_uppercase().as_str() {
                _ if !is_one_of(token, AGGREGATES) => return None,
                "SELECT" if depth == 0 => format!("write it as ({token}(…) AS ?name)"),
                "FILTER" => "a condition on an aggregate goes in HAVING, after GROUP BY".to_owned(),
                "BIND" => "an aggregate is named in SELECT, and not by BIND".to_owned(),
                _ => return None,
            };
            Some((self.tokens[number].start, why))
        })
    }

    fn unpaired_bracket(&self) -> Option<Mistake> {
        let mut open = Vec::new();
        let unclosed = |number: usize| {
            let why = format!("this `{}` is never closed", self.token(number));
            (self.tokens[number].start, why)
        };
        for number in 0..self.tokens.len() {
            let opening = match self.token(number) {
                "(" | "[" | "{" => {
                    open.push(number);
                    continue;
                }
                ")" => "(",
                "]" => "[",
                "}" => "{",
                _ => continue,
            };
            if !open.iter().any(|&it| self.token(it) == opening) {
                let why = format!("this `{}` closes nothing", self.token(number));
                return Some((self.tokens[number].start, why));
            }
            if let Some(inner) = open.pop().filter(|&it| self.token(it) != opening) {
                return Some(unclosed(inner));
            }
        }
        open.pop().map(unclosed)
    }

    /// Whether the parser gets well past its stop if `text` is put in at a byte.
    fn is_repaired_by(&self, at: usize, text: &str) -> bool {
        let repaired = [&self.sparql[..at], text, &self.sparql[at..]].concat();
        let Err(error) = self.parser.clone().parse_query(&repaired) else {
            return true;
        };
        let goal = self.tokens.get(self.reached() + 1);
        let tokens = tokens(&repaired).collect_vec();
        let stop = place_of(&repaired, &error.to_string())
            .and_then(|(stop, _)| exact_place(&repaired, &tokens, stop, self.parser))
            .map(|(stop, _)| stop);
        goal.zip(stop)
            .is_some_and(|(goal, stop)| stop > goal.end + text.len())
    }

    fn missing_dot(&self) -> Option<Mistake> {
        let starts = self.tokens[..self.reached()].iter().map(|it| it.start);
        let mut last_two = starts.rev().take(2);
        let at = last_two.find(|&at| self.is_repaired_by(at, " . "))?;
        Some((
            at,
            "a `.` is missing between two triple patterns".to_owned(),
        ))
    }

    /// The parser refuses a `BIND` to a variable that is in use, but does not say so.
    fn variable_bound_twice(&self) -> Option<Mistake> {
        let number = (1..self.reached()).rev().find(|&number| {
            is_one_of(self.token(number - 1), "AS")
                && (0..number).any(|earlier| self.token(earlier) == self.token(number))
        })?;
        let range = &self.tokens[number];
        let why = format!(
            "{} is in use already; BIND needs a new variable",
            self.token(number)
        );
        self.is_repaired_by(range.end, "_new")
            .then_some((range.start, why))
    }

    fn unexpected_token(&self) -> Mistake {
        let last = self.reached().saturating_sub(1);
        let Some(range) = self
            .tokens
            .get(last)
            .filter(|_| self.stop < self.sparql.len())
        else {
            return (self.stop, "it ends too early".to_owned());
        };
        let words = [last.wrapping_sub(1), last].map(|number| shortened(self.token(number), 40));
        let words = words.iter().filter(|it| !it.is_empty()).join(" ");
        (
            range.start,
            format!("`{words}` cannot stand here, or something is missing beside it"),
        )
    }
}
