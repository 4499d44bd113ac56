//! Does any mutation of a good file end in anything but triples or a printable error?
//!
//! Each test runs a few seeded cases, and goes on for `KEYROUTE_FUZZ_SECONDS` if that is set.

use std::env;
use std::time::Instant;

use fastrand::Rng;

use super::archives::ARCHIVES;
use super::packings::PACKINGS;
use super::syntaxes::{documents, rdf_xml};
use super::*;

const PIECES: &[&str] = &[
    "\n",
    "\r",
    " .\n",
    "\"",
    "'",
    "\"\"\"",
    "'''",
    "\\",
    "<",
    ">",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    "#",
    ";",
    ",",
    "^^",
    "@prefix ",
    "BASE <a/>",
    "owl:a",
    "_:b",
    "\u{feff}",
    "\0",
    "&a;",
    "<!--",
    "<![CDATA[",
    "<!ENTITY a '",
    "\\uD83D",
];

fn fuzz(mut case: impl FnMut(&mut Rng) -> Vec<u8>) {
    let seconds = env::var("KEYROUTE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let started = Instant::now();
    let mut seed = 0;
    while seed < 1000 || started.elapsed().as_secs() < seconds {
        let bytes = case(&mut Rng::with_seed(seed));
        let parse_options = ParseOptions {
            strict: seed % 4 == 0,
            ..ParseOptions::default()
        };
        let outcome = std::panic::catch_unwind(|| read_with(parse_options, &bytes));
        let context = || format!("seed {seed}: {}", bytes.escape_ascii());
        let messages = match outcome.unwrap_or_else(|_| panic!("{}", context())) {
            Ok((triples, parsed)) => {
                assert!(!triples.is_empty(), "{}", context());
                parsed.warnings
            }
            // A list of bad members has a line for each.
            Err(error) if error.to_string().contains(", member ") => {
                Vec::from_iter(error.to_string().split('\n').map(str::to_owned))
            }
            Err(error) => vec![error.to_string()],
        };
        assert!(
            !messages.concat().contains(char::is_control),
            "{}",
            context()
        );
        seed += 1;
    }
    println!("{seed} cases");
}

fn mutate(mut bytes: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    for _ in 0..random.usize(..4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..4));
        let inserted = match random.u8(..8) {
            0..4 => PIECES[random.usize(..PIECES.len())].into(),
            4 => bytes[random.usize(..=start)..start].to_vec(),
            5 => {
                bytes.truncate(start);
                continue;
            }
            _ => (start..end).map(|_| random.u8(..)).collect(),
        };
        bytes.splice(start..end, inserted);
    }
    bytes
}

fn samples() -> Vec<String> {
    let body = rdf_xml("<rdf:Description rdf:about='&a;s' e:p='&b;'/>");
    let mut samples = documents();
    samples.push(format!("<?xml version='1.0' encoding='latin1'?><!DOCTYPE r [<!ENTITY a 'a:'><!ENTITY b \"&a;\">]>{body}"));
    samples.push("@prefix : <a:> .\n:s :p ( 1 2.0 ), [ a owl:Thing ] .\n:g { :s :p '''a\n.\n''' . :t :p \"b\" }\n".repeat(2));
    samples
}

#[test]
fn fuzz_recognition() {
    let samples = samples();
    fuzz(|random| {
        let text = &samples[random.usize(..samples.len())];
        let mut bytes = match random.u8(..4) {
            0 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.clone().into_bytes(),
        };
        for _ in 0..random.usize(..3) {
            bytes = match random.u8(..5) {
                0 | 1 => PACKINGS[random.usize(..PACKINGS.len())](&bytes),
                2 | 3 => ARCHIVES[random.usize(..2)](&[("a", &bytes), ("b.nt", LINE.as_bytes())]),
                _ => mutate(bytes, random),
            };
        }
        mutate(bytes, random)
    });
}

#[test]
fn fuzz_repair() {
    let samples = samples();
    fuzz(|random| {
        let text = samples[random.usize(..samples.len())].clone() + "\n";
        mutate(text.repeat(random.usize(1..3)).into_bytes(), random)
    });
}
