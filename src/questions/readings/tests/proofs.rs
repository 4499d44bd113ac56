//! Do the pages of a random reading make up its result, and is each row borne out by stated triples?

use fastrand::Rng;

use super::{Data, random, sorted, table};
use crate::questions::readings::reading::Reading;
use crate::questions::readings::run::{Outcome, Runner, Term, Tracer};

const SIZE: usize = 40;

fn assert_proves(runner: &mut Runner<'_>, reading: &Reading, witness: &[Term]) {
    let is_bound = |slot: usize| witness[slot] != Term::Missing;
    let trace = Tracer::default().trace(&mut runner.triples, reading, witness);
    let trace = trace.ok().unwrap();
    assert!(is_bound(reading.root), "{reading:?}");
    for slot in reading.slots() {
        let choices = reading.choices(slot);
        if reading.parent(slot).is_some_and(is_bound) && !choices.is_empty() {
            assert!(choices.into_iter().any(is_bound), "{reading:?}");
        }
        if !is_bound(slot) {
            continue;
        }
        for test in &reading.variables[slot].tests {
            assert!(runner.triples.passes(witness[slot], test).unwrap());
        }
        let is_stated = trace.triples.iter().any(|it| it.0 == slot);
        assert!(is_stated || slot == reading.root, "{slot} of {reading:?}");
    }
}

#[test]
fn pages_have_the_rows_of_a_run_and_each_has_a_witness() {
    let mut random = Rng::with_seed(5);
    let data = Data::new(&random::sources(&mut random, SIZE));
    // This runner has read other values before, so they have other ids than in a fresh one.
    let mut used = data.runner();
    for _ in 0..300 {
        let reading = random::reading(&mut random, &data, SIZE);
        let mut fresh = data.runner();
        let whole = fresh.page(&reading, &(0..usize::MAX)).ok().unwrap();
        let outcome = whole
            .truth
            .map_or(Outcome::Rows(whole.rows), Outcome::Truth);
        let rows = table(&fresh, &outcome);
        assert_eq!(sorted(rows.clone()), sorted(data.run(&reading)));
        let page = used.page(&reading, &(2..7)).ok().unwrap();
        if whole.truth.is_none() {
            let expected = Vec::from_iter(rows.into_iter().skip(2).take(5));
            assert_eq!(table(&used, &Outcome::Rows(page.rows)), expected);
        }
        let witnesses = used.witnesses(&reading, &page.slots, &page.behind);
        for (witness, row) in witnesses.ok().unwrap().iter().zip(&page.behind) {
            assert!(page.slots.iter().map(|&it| &witness[it]).eq(row));
            assert_proves(&mut used, &reading, witness);
        }
    }
}
