//! Are plain readings written plainly, in English and in SPARQL?

use super::{Data, add, require, rooted, showing};
use crate::base::ids::SourceId;
use crate::questions::readings::reading::{
    Comparison, Direction, Function, Keep, Key, Measure, Need, Number, Reading, Scale, Test, Tie,
};
use crate::questions::readings::wording::{column_names, sentence};

fn data() -> Data {
    Data::new(&[
        ":loire a :River ; :name 'Loire' ; :flowsThrough :france ; :length 1006 .
         :france a :Country ; rdfs:label 'France' ; :name 'France' .",
        ":view a :Work ; :wasProducedBy [ :carriedOutBy :moran ; :timeSpan [ :begin '1872' ] ] .
         :moran rdfs:label 'Thomas Moran' .",
    ])
}

#[track_caller]
fn assert_says(data: &Data, reading: &Reading, text: &str, columns: &[&str]) {
    assert_eq!(sentence(reading, data.nodes()).unwrap(), text);
    assert_eq!(column_names(reading, data.nodes()).unwrap(), columns);
}

#[test]
fn lists_extremes_and_claims_are_worded() {
    let data = data();
    let mut rivers = showing(&rooted(&[data.class("River")]), &[(0, None)]);
    require(
        &mut rivers,
        0,
        data.step("flowsThrough"),
        &[data.named("france")],
    );
    assert_says(
        &data,
        &rivers,
        "the rivers that flow through France (country)",
        &["river"],
    );
    let claim =
        "whether the sources state that there is a river that flows through France (country)";
    assert_says(&data, &showing(&rivers, &[]), claim, &[]);

    let over = require(&mut rivers, 0, data.step("length"), &[]);
    let average = showing(&rivers, &[(over, Some(Function::Average))]);
    let text = "the average length of the rivers that flow through France (country)";
    assert_says(&data, &average, text, &["average length"]);
    rivers.variables[0].measure = Some(Measure {
        over,
        key: Key::Value(Scale::Number),
        keep: Keep::First(Direction::Descending, 1),
    });
    let text = "the river that flows through France (country), with the greatest length";
    assert_says(&data, &rivers, text, &["river"]);
}

#[test]
fn a_root_of_values_is_called_after_what_has_them() {
    let data = data();
    let mut names = showing(&rooted(&[]), &[(0, None)]);
    let river = require(
        &mut names,
        0,
        data.step("name").reversed(),
        &[data.class("River")],
    );
    assert_says(&data, &names, "the names of rivers", &["name"]);
    let long = [Test::Number(Comparison::Greater, Number(930.0))];
    add(
        &mut names,
        Some((river, Tie::Step(data.step("length"), Need::Absent))),
        &long,
    );
    let text =
        "the names of rivers, but not those whose length is over 930, as far as the sources state";
    assert_says(&data, &names, text, &["name"]);
}

#[test]
fn nodes_that_are_only_passed_go_into_an_aside() {
    let data = data();
    let tests = [data.class("Work"), Test::InSources([SourceId(1)].into())];
    let mut works = showing(&rooted(&tests), &[(0, Some(Function::Count))]);
    let production = require(&mut works, 0, data.step("wasProducedBy"), &[]);
    require(
        &mut works,
        production,
        data.step("carriedOutBy"),
        &[data.named("moran")],
    );
    let text = "the number of works that were produced by Thomas Moran (via “carried out by”), in the source s1";
    assert_says(&data, &works, text, &["number of works"]);
}

#[test]
fn a_plain_reading_has_a_plain_query() {
    let data = data();
    let mut rivers = showing(
        &rooted(&[data.class("River")]),
        &[(0, Some(Function::Count))],
    );
    require(
        &mut rivers,
        0,
        data.step("flowsThrough"),
        &[data.named("france")],
    );
    let query = "PREFIX example: <http://example.org/>
SELECT (COUNT(DISTINCT ?river) AS ?numberOfRivers) WHERE {
  ?river example:flowsThrough example:france .
  ?river a example:River .
}";
    assert_eq!(data.sparql(&rivers), query);
}
