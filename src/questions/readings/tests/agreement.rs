//! Does a random reading give the rows that `Index::query` gives for its SPARQL?

use fastrand::Rng;
use foldhash::HashMap;
use itertools::Itertools;

use super::{Data, Table, cell_text, random, sorted, table};
use crate::questions::readings::reading::{Column, Direction, Reading};
use crate::questions::readings::run::{Cell, Outcome, Place, Runner};
use crate::questions::readings::wording::{column_names, sentence};

/// A reading that visits more terms than this pairs the links of hubs, and would make the test slow.
const MAX_WORK: u64 = 60_000;

/// The place by which each row of a reading is sorted, found from all its rows with the order's variable added.
fn sort_keys(runner: &mut Runner<'_>, reading: &Reading) -> HashMap<Vec<String>, Place> {
    let mut keys = HashMap::default();
    let Some((slot, scale, direction)) = reading.order else {
        return keys;
    };
    let mut wider = reading.clone();
    wider.order = None;
    wider.columns.push(Column {
        slot,
        function: None,
    });
    let Ok(Outcome::Rows(rows)) = runner.run(&wider) else {
        panic!("{wider:?}");
    };
    for row in rows {
        if let [shown @ .., Cell::Term(term)] = &row[..]
            && let Some(place) = runner.triples.literal(*term).and_then(|it| it.place(scale))
        {
            let shown = shown.iter().map(|&it| cell_text(runner, it)).collect_vec();
            let key = keys.entry(shown).or_insert(place.clone());
            if (place < *key) == (direction == Direction::Ascending) {
                *key = place;
            }
        }
    }
    keys
}

/// Checks some readings of one set of sources. Returns how many rows each gave.
fn check(seed: u64, size: usize, readings: usize) -> Vec<usize> {
    let mut random = Rng::with_seed(seed);
    let sources = random::sources(&mut random, size);
    let data = Data::new(&sources);
    // The readings of one question share a runner too.
    let mut runner = data.runner();
    let mut sizes = Vec::new();
    for number in 0..readings {
        let reading = random::reading(&mut random, &data, size);
        runner.triples.allow(MAX_WORK);
        let Ok(outcome) = runner.run(&reading) else {
            continue;
        };
        runner.triples.allow(u64::MAX);
        let ours = table(&runner, &outcome);
        let theirs = data.query(&reading);
        let text = sentence(&reading, data.nodes()).unwrap();
        let case = format!(
            "seed {seed}, reading {number}: {text}\n{}",
            data.sparql(&reading)
        );
        assert_eq!(sorted(ours.clone()), sorted(theirs.clone()), "{case}");
        let keys = sort_keys(&mut runner, &reading);
        let keys_of = |rows: &Table| rows.iter().map(|row| keys.get(row)).collect_vec();
        assert_eq!(keys_of(&ours), keys_of(&theirs), "{case}");
        assert!(
            column_names(&reading, data.nodes())
                .unwrap()
                .iter()
                .all_unique(),
            "{case}"
        );
        sizes.push(ours.len());
    }
    sizes
}

#[test]
fn a_reading_has_the_rows_of_its_sparql() {
    let sizes = [(1, 12), (2, 40), (3, 90)].map(|(seed, size)| check(seed, size, 200));
    let with_rows = sizes.iter().flatten().filter(|&&rows| rows > 0);
    assert!(with_rows.count() > 300);
}

#[test]
fn so_it_has_with_large_classes_and_hubs() {
    let sizes = check(4, 3500, 40);
    assert!(
        sizes.len() > 20 && sizes.iter().any(|&rows| rows > 2048),
        "{sizes:?}"
    );
}
