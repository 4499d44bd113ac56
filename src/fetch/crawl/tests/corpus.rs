//! Does every real source load, with as many statements as its publisher's file holds?

use std::collections::HashMap;

use super::*;
use crate::settings::config::{Config, GraphSettings};

#[test]
#[ignore = "needs the corpus: set KEYROUTE_SHARED to the folder that holds it"]
fn every_source_of_the_corpus_loads_whole() {
    let corpus = shared_folder().join("corpus");
    let credits = fs::read_to_string(corpus.join("CREDITS.tsv")).unwrap();
    let rows = credits
        .lines()
        .skip(1)
        .map(|row| row.split('\t').collect::<Vec<_>>());
    let statements: HashMap<_, u64> = rows.map(|row| (row[0], row[2].parse().unwrap())).collect();

    let config = Config::load(&corpus.join("sources.toml")).unwrap();
    assert_eq!(config.graph, GraphSettings::default());
    assert_eq!(config.sources.len(), statements.len());
    let scratch = tempfile::tempdir().unwrap();
    let mut faults = Vec::new();
    for source in &config.sources {
        let mut count = Count(0);
        let result = parse(&fetch_one(source, scratch.path()).unwrap(), &mut count);
        let name = &source.name;
        let expected = statements[source.name.as_str()];
        if count.0 != expected || !result.as_ref().is_ok_and(|parsed| parsed.skipped == 0) {
            faults.push(format!("{name}: {} of {expected}, {result:?}", count.0));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs the messy files: set KEYROUTE_SHARED to the folder that holds them"]
fn strict_refuses_each_messy_file_that_needs_a_warning() {
    let messy = shared_folder().join("messy");
    let cases = fs::read_to_string(messy.join("cases.tsv")).unwrap();
    let names = cases
        .lines()
        .filter_map(|row| Some(row.split_once("\twarns\t")?.0));
    let is_accepted = |name: &&str| {
        let mut dump = fetch(&messy, &[name]).unwrap();
        dump.parse_options = strict();
        collect(&dump).is_ok()
    };
    // That literal is long, but no error.
    assert_eq!(Vec::from_iter(names.filter(is_accepted)), ["huge-literal"]);
}
