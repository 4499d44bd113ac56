//! Do the fast paths for lines and statements agree with their slow twins?

use std::io::{self, Read};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::seeded;
use crate::fetch::crawl::parse::syntax::lines::reader::LineReader;
use crate::fetch::crawl::parse::syntax::lines::statement::{Scanner, parse_slowly};

const NODES: &[&str] = &[
    "<http://e.org/a>",
    "<urn:é#1#2>",
    "<a+b:80%>",
    "_:b1",
    "_:0a",
    "_:a-_",
    "_:ff",
    "_:00ff",
];
const TEXT: &[&str] = &[
    "a",
    "é",
    " ",
    "\t",
    "\0",
    "<",
    ">",
    ".",
    "#",
    "'",
    "@",
    r"\n",
    r"\t",
    r"\b",
    r"\r",
    r"\f",
    r#"\""#,
    r"\'",
    r"\\",
    r"\u00e9",
    r"\u0000",
    r"\U0001F600",
];
const SUFFIXES: &[&str] = &[
    "",
    "@en",
    "@de-CH-1996",
    "@x-muchtoolongasubtag",
    "^^<http://e.org/t>",
    "^^<http://www.w3.org/2001/XMLSchema#string>",
    "^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
];
const DAMAGE: &[&str] = &[
    "",
    " ",
    "\"",
    "\\",
    "<",
    ">",
    ".",
    "-",
    "--",
    "_",
    ":",
    "#",
    "@",
    "^",
    "{",
    "1",
    "+",
    "é",
    "\u{C}",
    r"\u0041",
    r"\u0020",
    r"\u+041",
    r"\uD83D",
    r"\uD83D\uDE00",
    r"\UFFFFFFFF",
];

fn common_line() -> impl Strategy<Value = String> {
    let literal = (vec(select(TEXT), 0..5), select(SUFFIXES))
        .prop_map(|(text, suffix)| format!("\"{}\"{suffix}", text.concat()));
    let object = prop_oneof![1 => select(NODES).prop_map(String::from), 2 => literal];
    let graph = prop_oneof![Just(""), select(NODES)];
    let blank = select(&[" ", "\t", "  "][..]);
    (select(NODES), select(&NODES[..3]), object, graph, blank)
        .prop_map(|(s, p, o, graph, blank)| [s, p, &o, graph, "."].join(blank))
}

pub(super) fn damaged(text: impl Strategy<Value = String>) -> impl Strategy<Value = Vec<u8>> {
    let edits = vec((any::<Index>(), 0..3_usize, select(DAMAGE)), 1..3);
    (text, edits).prop_map(|(text, edits)| {
        let mut bytes = text.into_bytes();
        for (at, removed, inserted) in edits {
            let start = at.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        bytes
    })
}

/// Gives at most so many bytes a read.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn the_scanner_reads_every_common_line(line in common_line()) {
        let expected = parse_slowly(line.as_bytes(), false).unwrap().unwrap();
        let mut scanner = Scanner::default();
        prop_assert_eq!(scanner.scan(line.as_bytes()), Some(expected.as_ref()));
    }

    #[test]
    fn the_scanner_agrees_with_the_parser_or_declines(line in damaged(common_line())) {
        let expected = parse_slowly(&line, false);
        if let Some(triple) = Scanner::default().scan(&line) {
            prop_assert_eq!(Ok(Some(triple.into_owned())), expected);
        }
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn lines_do_not_depend_on_how_reads_fall(
        pieces in vec(select(&["a", "bc", "\n", "\r"][..]), 0..30),
        read_size in 1..8_usize,
        looks_ahead_at in 1..20_u64,
    ) {
        let text = pieces.concat();
        let mut reader = LineReader::new(Trickle(text.as_bytes(), read_size));
        for (number, expected) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            prop_assert!(reader.advance().unwrap());
            if number == looks_ahead_at {
                prop_assert!(text.as_bytes().ends_with(reader.lookahead().unwrap()));
            }
            prop_assert_eq!((reader.number(), reader.line()), (number, expected.as_bytes()));
        }
        prop_assert!(reader.is_unterminated());
        prop_assert!(!reader.advance().unwrap());
    }
}
