//! Does one thing of several nodes count once, and lend its links to all of them?

use super::{Data, add, require, rooted, showing, sorted};
use crate::base::ids::SourceId;
use crate::questions::readings::reading::{Containment, Function, Need, Test, Tie};
use crate::questions::readings::run::{Cell, Outcome, Term};
use crate::storage::graph::Scope;

fn rivers() -> Data {
    Data::new(&[
        ":loire a :River ; :crosses :france ; :length 1006 . :seine a :River ; :crosses :france ; :length 777 .
         :france :motto 'Liberté' . :paris a :Town ; :mayor :anne .",
        ":liger a :River ; owl:sameAs :loire ; :length 1006 ; :mouth :atlantic .
         :rhone a :River ; :crosses :gaul . :gaul owl:sameAs :france .",
    ])
}

#[test]
fn a_thing_counts_once_and_so_does_its_value() {
    let mut data = rivers();
    let mut reading = rooted(&[data.class("River")]);
    assert_eq!(
        data.run(&showing(&reading, &[(0, Some(Function::Count))])),
        [["3"]]
    );
    let length = require(&mut reading, 0, data.step("length"), &[]);
    let total = showing(&reading, &[(length, Some(Function::Sum))]);
    assert_eq!(data.run(&total), [["1783"]]);
    data.scope = Scope::of([SourceId(1)]);
    assert_eq!(data.run(&total), [["1006"]]);
}

#[test]
fn a_step_uses_the_links_of_all_nodes() {
    let data = rivers();
    let mut reading = showing(&rooted(&[data.class("River")]), &[(0, None)]);
    let motto = [Test::Text(Containment::Whole, "liberté".into())];
    let country = require(&mut reading, 0, data.step("crosses"), &[]);
    require(&mut reading, country, data.step("motto"), &motto);
    assert_eq!(
        sorted(data.run(&reading)),
        [[":loire"], [":rhone"], [":seine"]]
    );
    assert_eq!(
        sorted(data.query(&reading)),
        [[":liger"], [":loire"], [":rhone"], [":seine"]]
    );

    let mut with_mouth = reading.clone();
    require(&mut with_mouth, 0, data.step("mouth"), &[]);
    assert_eq!(data.run(&with_mouth), [[":loire"]]);
    assert_eq!(sorted(data.query(&with_mouth)), [[":liger"], [":loire"]]);

    add(
        &mut reading,
        Some((0, Tie::Step(data.step("mouth"), Need::Absent))),
        &[],
    );
    assert_eq!(sorted(data.run(&reading)), [[":rhone"], [":seine"]]);
    assert_eq!(sorted(data.query(&reading)), [[":rhone"], [":seine"]]);
}

#[test]
fn a_thing_is_in_the_sources_of_all_its_nodes() {
    let data = rivers();
    let mut reading = showing(
        &rooted(&[Test::InSources([SourceId(0)].into())]),
        &[(0, None)],
    );
    require(&mut reading, 0, data.step("mouth"), &[]);
    assert_eq!(data.run(&reading), [[":loire"]]);
    assert_eq!(sorted(data.query(&reading)), [[":liger"], [":loire"]]);
}

#[test]
fn a_query_follows_identity_links_only_where_they_matter() {
    let data = rivers();
    let mut towns = showing(&rooted(&[data.class("Town")]), &[(0, None)]);
    require(&mut towns, 0, data.step("mayor"), &[]);
    let mut crossing = showing(&rooted(&[]), &[(0, None)]);
    require(
        &mut crossing,
        0,
        data.step("crosses"),
        &[data.named("gaul")],
    );
    for reading in [towns, crossing] {
        assert!(!data.sparql(&reading).contains("sameAs"));
        assert_eq!(sorted(data.query(&reading)), sorted(data.run(&reading)));
    }
}

#[test]
fn a_blank_node_is_found_by_what_is_said_of_it() {
    let data = Data::new(&[":a :maker [ :motto 'x' ] . :b :maker [ :motto 'y' ] . :c :maker [] ."]);
    for work in ["a", "c"] {
        let mut makers = rooted(&[data.named(work)]);
        let maker = require(&mut makers, 0, data.step("maker"), &[]);
        let Ok(Outcome::Rows(rows)) = data.runner().run(&showing(&makers, &[(maker, None)])) else {
            panic!("{work}");
        };
        let Cell::Term(Term::Thing(blank)) = rows[0][0] else {
            panic!("{work}");
        };
        let mut works = showing(&rooted(&[]), &[(0, None)]);
        require(
            &mut works,
            0,
            data.step("maker"),
            &[Test::Among([blank].into())],
        );
        assert_eq!(data.query(&works), [[format!(":{work}")]]);
    }
}
