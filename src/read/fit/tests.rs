//! Are the stored names those of the shards, and do they fit, and come, as their texts would?

use std::fmt::Write;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use tempfile::tempdir;

use super::*;
use crate::base::ids::ElementId;
use crate::language::lexicon::{Lexicon, Role};
use crate::language::text::{Analyser, is_opaque, is_text_datatype, local_name};
use crate::read::generation::{Attribute, Literals, MAX_NAME_BYTES, NodeReader};
use crate::read::matching::Matcher;
use crate::settings::options::Matching;
use crate::storage::graph::Scope;
use crate::storage::names::{base_of, names_file};
use crate::{BuildOptions, Index};

const SOURCES: usize = 12;
const THINGS: usize = 300;
const ODD_WORDS: [&str; 16] = [
    "the",
    "of",
    "Müller",
    "mueller",
    "C++",
    "C#",
    "XMLParser2",
    "東京都",
    "14.2",
    "2.14",
    "5%",
    "(planet)",
    "<b>O</b>ak",
    "½",
    "Ørsted",
    "Berg\u{ad}bau",
];

/// A word of few letters, so that many are a typo or a prefix of another.
fn plain_word(random: &mut Rng) -> String {
    let letters =
        (0..random.usize(1..9)).filter_map(|_| random.choice(['a', 'a', 'a', 'b', 'b', 'c', 'д']));
    letters.collect()
}

fn text(random: &mut Rng) -> String {
    let length = [1, 1, 2, 2, 3, 4, 9, 70][random.usize(..8)];
    let word = |_| match random.bool() {
        true => ODD_WORDS[random.usize(..ODD_WORDS.len())].to_owned(),
        false => plain_word(random),
    };
    (0..length).map(word).join(" ")
}

/// A statement about the things of one source, or now and then about any.
fn statement(random: &mut Rng, source: usize) -> String {
    let mut thing = || {
        let own = source * THINGS / SOURCES + random.usize(..THINGS / SOURCES);
        match [own, own, own, random.usize(..THINGS)][random.usize(..4)] {
            number if number % 3 == 0 => format!(":Oak_of_{number}"),
            number => format!(":{number}"),
        }
    };
    let [subject, object] = [thing(), thing()];
    let tag = ["", "@en", "@de", "@mul", "^^xsd:hexBinary"][random.usize(..5)];
    let literal = format!("'{}'{tag}", text(random));
    let predicates =
        "rdfs:label skos:prefLabel skos:altLabel skos:notation rdf:value rdfs:comment :x";
    let predicate = random.choice(predicates.split(' ').collect_vec()).unwrap();
    match random.u8(..8) {
        0..=2 => format!("{subject} :near {object} ."),
        3 => format!("{subject} xl:altLabel [ a xl:Label ; xl:literalForm {literal} ] ."),
        _ => format!("{subject} {predicate} {literal} ."),
    }
}

fn index(folder: &Path, sources: &[Vec<String>]) -> Index {
    let mut config = "index.pair_budget = 'none'\n".to_owned();
    for (number, statements) in sources.iter().enumerate().filter(|it| !it.1.is_empty()) {
        let prefixes =
            "@prefix : <http://e.org/> . @prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
            @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
            @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
            @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
            @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n";
        let name = format!("s{number:02}");
        fs::write(
            folder.join(format!("{name}.ttl")),
            prefixes.to_owned() + &statements.join("\n"),
        )
        .unwrap();
        writeln!(config, "[[source]]\nname = '{name}'\ndump = '{name}.ttl'").unwrap();
    }
    fs::write(folder.join("sources.toml"), config).unwrap();
    let options = BuildOptions::new(folder.join("sources.toml"));
    let report = crate::build(&options, &()).unwrap();
    assert!(
        report.sources.iter().all(|it| it.error.is_none()),
        "{report:?}"
    );
    Index::open(options.index_folder()).unwrap()
}

/// Calls `check` with an index after each of some refreshes, and with its sources.
fn after_refreshes(seed: u64, mut check: impl FnMut(&Index, &[Vec<String>], &mut Rng)) {
    let mut random = Rng::with_seed(seed);
    let source = |number| Vec::from_iter((0..25).map(|_| statement(&mut random, number)));
    let mut sources = Vec::from_iter((0..SOURCES).map(source));
    let folder = tempdir().unwrap();
    let mut patched = 0;
    for step in 0..9 {
        let index = index(folder.path(), &sources);
        let generation = format!(
            ".keyroute/generation-{}",
            index.generation().manifest.contents.number
        );
        let names = folder.path().join(generation).join(names_file(&[]));
        patched += usize::from(base_of(&names).exists());
        check(&index, &sources, &mut random);
        let number = random.usize(..SOURCES);
        match step {
            2 => sources[number].clear(),
            // This changes the names of other sources.
            5 => sources[number].push(":x rdfs:subPropertyOf rdfs:label .".to_owned()),
            _ => {
                sources[number].pop();
                sources[number].extend((0..3).map(|_| statement(&mut random, number)));
            }
        }
    }
    assert!(patched >= 4, "{patched} patched");
}

fn elements(nodes: NodeReader<'_>) -> impl Iterator<Item = ElementId> {
    let numbering = &nodes.generation.graph.numbering;
    let sources = numbering.sources().filter(move |&it| nodes.scope.has(it));
    sources.flat_map(|it| numbering.range(it)).map(ElementId)
}

fn mentions(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    Analyser::default().mentions(text, |word, _| words.push(word.to_owned()));
    words
}

/// The names of an element as its shard has them: the triple, the language and the text.
fn names_in_shard(
    nodes: NodeReader<'_>,
    element: ElementId,
) -> Vec<(Option<Attribute>, String, String)> {
    let generation = nodes.generation;
    let node = generation.graph.node(element).unwrap();
    let mut attributes = nodes.attributes(node).unwrap();
    attributes.retain(|it| it.source == generation.graph.numbering.source(element));
    let label = nodes.label(node).unwrap();
    if attributes.is_empty() && !label.starts_with("_:") && !is_opaque(&label) {
        return vec![(None, String::new(), local_name(&label).replace('_', " "))];
    }
    let mut literals = Literals::new(generation);
    let names = attributes.into_iter().filter_map(|attribute| {
        let (tag, text) = literals.read(&attribute).unwrap();
        let is_name =
            attribute.role <= Role::Value && is_text_datatype(tag) && text.len() <= MAX_NAME_BYTES;
        is_name.then(|| (Some(attribute), tag.to_owned(), text.to_owned()))
    });
    names.collect()
}

/// Adds the words of a text, each with itself as its form, and returns them.
fn add_all(typed: &mut Typed<'_, u8>, text: &str) -> Vec<String> {
    let mut words = Vec::new();
    Analyser::default().typed_words(text, |word, bytes| {
        let position = typed.add_word(text, bytes);
        typed.add_form(position, word, 0).unwrap();
        words.push(word.to_owned());
    });
    words
}

/// The names with their ranks, and some suggestions, without any id.
fn listing(index: &Index) -> Value {
    let nodes = NodeReader::new(index.generation(), &Scope::All).unwrap();
    let names = elements(nodes).flat_map(|it| nodes.names_of(it).unwrap());
    let names = names.map(|it| (nodes.name_text(&it).unwrap(), it.rank().0, it.length()));
    let suggested =
        ["a", "oak o", "the ab"].map(|it| index.suggest(it, &Default::default()).unwrap().things);
    json!([names.collect_vec(), suggested])
}

#[test]
fn the_stored_names_are_those_of_the_shards_and_fit_as_their_texts_do() {
    after_refreshes(1, |index, sources, random| {
        let nodes = NodeReader::new(index.generation(), &Scope::All).unwrap();
        for element in elements(nodes) {
            let stored = nodes.names_of(element).unwrap();
            for (name, (attribute, language, written)) in
                stored.zip_eq(names_in_shard(nodes, element))
            {
                assert_eq!(nodes.name_attribute(&name).unwrap(), attribute);
                assert_eq!(name.language(), language);
                let mut typed = Typed::new(nodes.generation).unwrap();
                let mut words = written.split(' ').take(9).collect_vec();
                words.push(ODD_WORDS[random.usize(..ODD_WORDS.len())]);
                random.shuffle(&mut words[1..]);
                let count = add_all(&mut typed, &words.join(" ")).len();
                typed.add_prefix(count - 1, "a", 1).unwrap();
                typed.add_form(0, "muller", 2).unwrap();
                let [mut of_name, mut of_text] = [(); 2].map(|()| Aligner::new(&typed));
                let price = |hit: &Hit<u8>| Some(hit.form.into());
                let found = of_name.read_name(&name, price);
                assert_eq!(found, of_text.read_text(&written, price), "{written}");
                for words in [found, found & random.u64(..), 1] {
                    let [stored, read] =
                        [&of_name, &of_text].map(|it| it.fits(words, found >> 1).collect_vec());
                    assert_eq!(stored, read, "{written}");
                }
            }
        }
        let folder = tempdir().unwrap();
        assert_eq!(
            listing(index),
            listing(&self::index(folder.path(), sources))
        );
    });
}

#[test]
fn the_best_names_with_some_words_are_those_of_a_scan() {
    let mut found = 0;
    after_refreshes(2, |index, _, random| {
        let generation = index.generation();
        for scope in [
            Scope::All,
            Scope::of(generation.sources().filter(|_| random.bool())),
        ] {
            let nodes = NodeReader::new(generation, &scope).unwrap();
            let all = elements(nodes).flat_map(|element| {
                let texts = names_in_shard(nodes, element)
                    .into_iter()
                    .map(|it| mentions(&it.2));
                nodes.names_of(element).unwrap().zip(texts)
            });
            let all = all.collect_vec();
            for _ in 0..30 {
                let mut typed = Typed::new(generation).unwrap();
                let mut wanted = Vec::new();
                for _ in 0..random.usize(1..=3) {
                    let position = typed.add_word("x", 0..1);
                    let forms = (0..random.usize(1..12)).map(|_| mentions(&text(random)).remove(0));
                    let forms = forms.collect_vec();
                    forms
                        .iter()
                        .for_each(|form| typed.add_form(position, form, ()).unwrap());
                    let prefix = random
                        .bool()
                        .then(|| String::from_iter(plain_word(random).chars().take(2)));
                    prefix
                        .iter()
                        .for_each(|it| typed.add_prefix(position, it, ()).unwrap());
                    wanted.push(move |word: &String| {
                        forms.contains(word)
                            || prefix.as_ref().is_some_and(|it| word.starts_with(it))
                    });
                }
                let by_length = std::array::from_fn(|_| Some(random.u32(..9)).filter(|&it| it > 0));
                let order = Order {
                    by_length,
                    per_step: 2,
                    last: Rank::LAST_NAME,
                };
                let key = |name: &Name<'_>| {
                    let rank = u32::from(name.rank().0);
                    let cost = by_length[name.length() - 1]? + 2 * rank;
                    let key = (cost, name.element, name.length(), rank, name.place);
                    (name.rank() <= Rank::LAST_NAME).then_some(key)
                };
                let having = all
                    .iter()
                    .filter(|(_, words)| wanted.iter().all(|it| words.iter().any(it)));
                let expected = having
                    .filter_map(|(name, _)| key(name))
                    .sorted()
                    .collect_vec();
                let names = nodes
                    .names_with(&typed, first_words(wanted.len()), order)
                    .unwrap();
                assert_eq!(
                    names.map(|it| key(&it.unwrap()).unwrap()).collect_vec(),
                    expected
                );
                found += expected.len();
            }
        }
    });
    assert!(found > 2000, "{found}");
}

#[test]
fn the_corrections_of_a_word_are_those_of_a_scan() {
    let mut found = 0;
    after_refreshes(3, |index, _, random| {
        let generation = index.generation();
        let mut all = Vec::new();
        let scanned = generation.vocabulary.scan("", |word, count| {
            all.push((std::cmp::Reverse(count), word.to_owned()));
            true
        });
        scanned.unwrap();
        let all = all.into_iter().sorted().map(|it| it.1).collect_vec();
        let matcher = Matcher::auto(generation);
        for word in (0..60)
            .map(|_| plain_word(random))
            .filter(|it| it.chars().count() >= 4)
        {
            let within = |typos: usize, is_wanted: &dyn Fn(&str) -> bool| {
                let near = all
                    .iter()
                    .filter(|it| strsim::osa_distance(&word, it) <= typos);
                let near = near.filter(|it| is_wanted(it) && !it.contains(char::is_numeric));
                near.take(32).cloned().collect_vec()
            };
            let one = matcher.similar_words(&word, Matching::Fuzzy).unwrap().words;
            assert_eq!(
                one,
                within(1, &|it| it != word && (it.is_ascii() || !word.is_ascii())),
                "{word}"
            );
            let start = String::from_iter(word.chars().take(3));
            let two = matcher.distant_words(&word).unwrap().words;
            assert_eq!(
                two,
                within(2, &|it| word.chars().count() >= 7 && it.starts_with(&start)),
                "{word}"
            );
            found += one.len().min(two.len());
        }
    });
    assert!(found > 30, "{found}");
}

fn fit_of(typed_text: &str, text: &str) -> Fit<u8> {
    let lexicon = Lexicon::new(&[]).unwrap();
    let mut typed = Typed::for_texts(&lexicon);
    let words = first_words(add_all(&mut typed, typed_text).len());
    let mut aligner = Aligner::new(&typed);
    aligner.read_text(text, |_| Some(0));
    aligner.fits(words, 0).next().unwrap()
}

#[test]
fn a_fit_counts_what_was_not_typed_and_what_is_out_of_order() {
    let fit = fit_of(
        "gogh vincent",
        "Portrait of Vincent van Gogh (oil painting)",
    );
    let spare = |plain, short, stop, aside| Spare {
        plain,
        short,
        stop,
        aside,
    };
    assert_eq!(
        (fit.spare, fit.between),
        (spare(1, 1, 1, 2), spare(0, 1, 0, 0))
    );
    assert_eq!(
        (fit.slots, fit.length, fit.reversals, fit.displaced),
        (2..5, 7, 1, 2)
    );
    for (typed, text) in [
        ("xmlparser", "XMLParser"),
        ("xml parser", "XMLParser"),
        ("東京都", "東京都"),
    ] {
        let fit = fit_of(typed, text);
        assert_eq!((fit.spare.total(), fit.displaced), (0, 0), "{typed}");
    }
    assert!(fit_of("planet", "Mercury (planet)").is_minor);
}

#[test]
fn a_fit_tells_accents_symbols_units_and_numbers_apart() {
    for (typed, text, accents) in [
        ("MÜLLER", "Mu\u{308}ller", Accents::Same),
        ("muller", "Müller", Accents::Untyped),
        ("Müller", "Muller", Accents::Other),
    ] {
        let hit = &fit_of(typed, text).hits[0];
        assert_eq!(
            (hit.accents, hit.is_spelled_out),
            (accents, accents == Accents::Same)
        );
    }
    let differences = |typed, text| {
        let fit = fit_of(typed, text);
        [
            fit.hits[0].has_other_symbols,
            fit.has_other_unit,
            fit.has_other_number,
        ]
    };
    assert_eq!(differences("C++ 14.2%", "C++ 14.2%"), [false; 3]);
    assert_eq!(differences("C++ 14.2%", "C# 2.14"), [true; 3]);
}
