//! Is a file read in just the same way when helpers parse its ranges?

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Write;

use fastrand::Rng;

use super::*;
use crate::storage::shard::{ShardBuilder, ShardSettings};

/// Parses ranges on the spot. How many it takes changes at random, as when workers fall idle.
struct Helper {
    random: RefCell<Rng>,
    results: RefCell<HashMap<u64, Vec<u8>>>,
    submitted: RefCell<u64>,
}

impl Helper {
    fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed).into(),
            results: RefCell::default(),
            submitted: RefCell::default(),
        }
    }
}

impl Helpers for Helper {
    fn capacity(&self) -> usize {
        self.random.borrow_mut().usize(..9)
    }

    fn submit(&self, text: &[u8], is_strict: bool) -> Option<u64> {
        let ticket = self.submitted.replace_with(|count| *count + 1);
        let result = scan_range(text, is_strict);
        self.results.borrow_mut().insert(ticket, result);
        Some(ticket)
    }

    fn collect(&self, ticket: u64) -> Option<Vec<u8>> {
        let result = self.results.borrow_mut().remove(&ticket).unwrap();
        Some(result).filter(|_| self.random.borrow_mut().u8(..20) > 0)
    }
}

const ODD_LINES: [&[u8]; 13] = [
    b"",
    b"# a comment",
    b"<http://e.org/s> <http://e.org/p> broken .",
    b"<http://e.org/s> <http://e.org/p> \"Zo\xEB\" .",
    b"\xEF\xBB\xBF<http://e.org/s> <http://e.org/p> \"after a mark\" .",
    b"<relative> <http://e.org/p> 5 .",
    b"<http://e.org/s> <http://e.org/p> <http://e.org/o> <http://e.org/graph> .",
    b"<http://e.org/s> <http://e.org/p> <http://e.org/%> .",
    b"<http://e.org/s> <http://www.w3.org/2002/07/owl#imports> <http://e.org/other> .",
    b"<http://e.org/s> <http://e.org/p> <<( <http://e.org/a> <http://e.org/b> <http://e.org/c> )>> .",
    b"<http://e.org/s> <http://e.org/p> \"a\" . <http://e.org/s> <http://e.org/p> \"b\" .",
    // What follows each of these is Turtle, and lines that look like statements may be none.
    b"@prefix e: <http://e.org/> .",
    b"<http://e.org/s> <http://e.org/p> \"\"\"long\n<http://e.org/no> <http://e.org/p> <http://e.org/no> .\n\"\"\" .",
];

fn random_file(random: &mut Rng) -> Vec<u8> {
    let ends = [&["\n"][..], &["\r\n"], &["\n", "\r\n", "\r"]][random.usize(..3)];
    let odd_lines = &ODD_LINES[..random.usize(..=ODD_LINES.len())];
    // The first 16 KiB are read at once, to recognise the syntax.
    let mut file = Vec::new();
    let length = random.usize(140_000..200_000);
    while file.len() < length {
        let number = random.u8(..40);
        let node = |random: &mut Rng| match random.u8(..40) {
            blank @ ..8 => format!("_:b{blank}"),
            iri => format!("<http://e.org/{iri}>"),
        };
        let object = match random.u8(..6) {
            0 => format!("\"text {number}\"@EN-gb"),
            1 => format!("\"{number}\"^^<http://www.w3.org/2001/XMLSchema#integer>"),
            2 => format!(
                "\"a \\\"{}\\u00e9\"",
                "long ".repeat(3 * usize::from(number))
            ),
            _ => node(random),
        };
        match random.choice(odd_lines).filter(|_| random.u8(..150) == 0) {
            Some(line) => file.extend(*line),
            None => write!(file, "{} <http://e.org/{number}> {object} .", node(random)).unwrap(),
        }
        file.extend(random.choice(ends).unwrap().bytes());
    }
    if random.u8(..4) == 0 {
        file.truncate(file.len() - random.usize(..30));
    }
    file
}

#[test]
fn triples_warnings_and_errors_are_those_of_one_reader() {
    let folder = tempfile::tempdir().unwrap();
    let mut in_stretches = 0;
    let mut errors = 0;
    for seed in 0..80 {
        let mut random = Rng::with_seed(seed);
        let mut file = random_file(&mut random);
        if seed % 4 == 0 {
            file = zstd::encode_all(&file[..], 1).unwrap();
            file.truncate(file.len() - random.usize(..2));
        }
        fs::write(folder.path().join("data"), file).unwrap();
        let mut dump = fetch(folder.path(), &["data"]).unwrap();
        dump.parse_options.strict = seed % 5 == 0;
        let read = |site: &Site<'_>| {
            let mut sink = Collected::default();
            let parsed = parse_at(site, &dump, &mut sink);
            let outcome = parsed.map(|parsed| (sink.triples, parsed));
            (
                outcome.map_err(|error| error.to_string()),
                sink.in_stretches,
            )
        };
        let helper = Helper::new(seed);
        let alone = read(&Site::default()).0;
        let (helped, count) = read(&Site::worker(&helper, false));
        assert!(alone == helped, "seed {seed}");
        assert!(helper.results.borrow().is_empty(), "seed {seed}");
        in_stretches += count;
        errors += usize::from(alone.is_err());
    }
    assert!(
        in_stretches > 30_000 && errors > 5,
        "{in_stretches}, {errors}"
    );
}

#[test]
fn the_shard_is_the_same_byte_for_byte() {
    let folder = tempfile::tempdir().unwrap();
    let mut graph = crate::settings::config::GraphSettings::default();
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        // The same label is another blank node in the second file.
        for name in ["a", "b"] {
            let mut file = random_file(&mut random);
            file.truncate(file.iter().rposition(|&byte| byte == b'\n').unwrap() + 1);
            fs::write(folder.path().join(name), file).unwrap();
        }
        let dump = fetch(folder.path(), &["a", "b"]).unwrap();
        graph.loose_identity = seed % 2 == 0;
        let settings = ShardSettings::new(&graph);
        let shard = |site: &Site<'_>| {
            let mut builder = ShardBuilder::new(&settings);
            let path = folder.path().join("shard");
            parse_at(site, &dump, &mut builder).unwrap();
            builder.write(&settings, None, &path).unwrap();
            let bytes = fs::read(&path).unwrap();
            fs::remove_file(&path).unwrap();
            bytes
        };
        let helper = Helper::new(seed);
        let alone = shard(&Site::default());
        assert!(alone == shard(&Site::worker(&helper, false)), "seed {seed}");
        assert!(*helper.submitted.borrow() > 0);
    }
}
