//! Path indexes of small graphs.

mod brute_force;
mod meetings;

use std::fs;

use itertools::Itertools;

use super::{Limits, PathIndexes, PathRequest, Paths, Question};
use crate::RouteOptions;
use crate::base::error::Result;
use crate::base::ids::PathId;
use crate::index::testing::Indexed;
use crate::language::text::local_name;

/// Figures 1 and 2 of the paper.
const EXAMPLE: &str = r#"
    :pub1 a :Publication ; :year "2008" ; :acceptedBy :conf1 ; :author :aut1 .
    :pub2 a :Publication ; :year "2008" ; :acceptedBy :conf1 ; :author :aut2 .
    :conf1 a :Conference ; :name "ODBASE" .
    :aut1 a :Researcher . :aut2 a :Researcher ."#;

/// The rows of the paper's matrix, in its order.
const ROWS: [&str; 10] = [
    "pub1 type Publication",
    "pub2 type Publication",
    "pub1 year 2008",
    "pub2 year 2008",
    "pub1 acceptedBy conf1 type Conference",
    "pub1 acceptedBy conf1 name ODBASE",
    "pub1 author aut1 type Researcher",
    "pub2 acceptedBy conf1 type Conference",
    "pub2 acceptedBy conf1 name ODBASE",
    "pub2 author aut2 type Researcher",
];

fn iri(name: &str) -> String {
    format!("http://e.org/lab#{name}")
}

fn try_ask(
    indexes: &PathIndexes,
    indexed: &Indexed,
    question: Question,
    limits: Limits,
) -> Result<Paths> {
    let routing = RouteOptions {
        k: usize::MAX,
        ..RouteOptions::default()
    };
    let request = PathRequest {
        question,
        page: 1,
        limits,
        routing,
    };
    indexes.ask(indexed.generation(), "a", &request, &())
}

fn ask(indexed: &Indexed, question: Question) -> Paths {
    let indexes = PathIndexes::default();
    try_ask(&indexes, indexed, question, Limits::default()).unwrap()
}

/// The node of each meeting.
fn meetings(paths: Paths) -> Vec<String> {
    let meetings = paths.meetings.unwrap();
    meetings.into_iter().map(|one| one.node).collect()
}

fn spelled(path: &super::FullPath) -> String {
    path.nodes
        .iter()
        .interleave(&path.template)
        .map(|term| local_name(term))
        .join(" ")
}

fn rows(paths: &Paths) -> Vec<usize> {
    paths
        .paths
        .iter()
        .map(|path| ROWS.iter().position(|row| *row == spelled(path)).unwrap() + 1)
        .sorted()
        .collect()
}

#[test]
fn the_example_of_the_paper_has_its_paths_templates_and_results() {
    let example = Indexed::new(EXAMPLE);
    let ask = |question| ask(&example, question);
    let all = ask(Question::All);
    assert_eq!(rows(&all), Vec::from_iter(1..=10));
    let id = |row: usize| {
        PathId(
            all.paths
                .iter()
                .find(|path| spelled(path) == ROWS[row - 1])
                .unwrap()
                .id,
        )
    };
    let templates = ask(Question::Templates).templates.unwrap();
    assert_eq!(
        (
            all.index.templates,
            templates.iter().map(|one| one.paths).collect()
        ),
        (5, vec![2; 5])
    );

    assert_eq!(rows(&ask(Question::Through(iri("Researcher")))), [7, 10]);
    assert_eq!(rows(&ask(Question::Through(iri("conf1")))), [5, 6, 8, 9]);
    assert_eq!(rows(&ask(Question::EndingAt(iri("Researcher")))), [7, 10]);
    assert_eq!(rows(&ask(Question::EndingAt("2008".into()))), [3, 4]);
    assert!(
        ask(Question::EndingAt(iri("conf1")))
            .reason
            .unwrap()
            .contains("some pass through")
    );
    let shared = |a, b| meetings(ask(Question::Meet([id(a), id(b)])));
    assert_eq!(
        (shared(1, 2), shared(1, 4)),
        (vec![iri("Publication")], vec![])
    );
    assert_eq!(rows(&ask(Question::Meeting(id(7)))), [1, 3, 5, 6, 10]);
    let part = |row, after: Option<&str>, before: Option<&str>| {
        spelled(
            &ask(Question::Part {
                path: id(row),
                after: after.map(iri),
                before: before.map(iri),
            })
            .paths[0],
        )
    };
    assert_eq!(part(1, None, None), ROWS[0]);
    assert_eq!(part(7, Some("aut1"), None), "aut1 type Researcher");
    assert_eq!(part(7, None, Some("aut1")), "pub1 author aut1");
    assert_eq!(
        part(5, Some("conf1"), Some("Conference")),
        "conf1 type Conference"
    );
}

#[test]
fn keywords_give_their_paths_and_several_the_closest_meetings() {
    let example = Indexed::new(EXAMPLE);
    let ask = |words: &str| {
        ask(
            &example,
            Question::Keywords(words.split(' ').map(Into::into).collect()),
        )
    };
    assert_eq!(rows(&ask("odbase")), [6, 9]);
    assert_eq!(rows(&ask("researcher")), [7, 10]);
    let nodes = |words| meetings(ask(words));
    assert_eq!(nodes("2008 odbase"), [iri("pub1"), iri("pub2")]);
    assert_eq!(nodes("odbase conference")[0], iri("conf1"));
    assert!(ask("odbase zebra").reason.unwrap().contains("zebra"));
}

#[test]
fn a_deletion_keeps_the_parts_that_remain_and_an_update_only_writes_what_changed() {
    let others =
        String::from_iter((0..40).map(|number| format!(":other{number} :size {number} . ")));
    let mut indexed = Indexed::new(&format!("{others} {EXAMPLE}"));
    assert_eq!(
        ask(&indexed, Question::All).built.unwrap().written_paths,
        50
    );
    assert!(ask(&indexed, Question::All).built.is_none());
    let mut written = |turtle: &str| {
        indexed.refresh(&format!("{others} {turtle}"));
        let paths = ask(&indexed, Question::Through(iri("aut1")));
        (
            paths.built.map(|upkeep| upkeep.written_paths),
            paths.paths.iter().map(spelled).join(", "),
        )
    };
    assert_eq!(written(EXAMPLE), (None, ROWS[6].into()));
    let relabelled = EXAMPLE.replace("pub1", "paper").replace("ODBASE", "ISWC");
    assert_eq!(
        written(&relabelled),
        (Some(0), "paper author aut1 type Researcher".into())
    );
    assert_eq!(
        written(&relabelled.replace("; :author :aut1", "")),
        (Some(5), "aut1 type Researcher".into())
    );
}

#[test]
fn paths_that_multiply_are_cut_to_fit_and_counted() {
    let clique = (0..30)
        .cartesian_product(0..30)
        .map(|(a, b)| format!(":n{a} :knows :n{b} . "));
    let indexed = Indexed::new(&String::from_iter(clique));
    let within = |paths| {
        let limits = Limits {
            length: None,
            paths,
        };
        let indexes = PathIndexes::default();
        try_ask(&indexes, &indexed, Question::Templates, limits).map(|paths| paths.index)
    };
    let index = within(Some(1000)).unwrap();
    assert_eq!(
        (index.longest, index.paths, index.cut_paths),
        (3, 29 * 28, 29 * 28)
    );
    assert!(
        within(Some(28))
            .unwrap_err()
            .to_string()
            .contains("--max-paths")
    );
    assert_eq!(
        within(None).unwrap(),
        index,
        "a limit lasts, and a failure loses nothing"
    );
    assert_eq!(within(Some(29)).unwrap().triples_left_out, 29 * 29);
}

#[test]
fn a_damaged_index_is_built_anew() {
    let example = Indexed::new(EXAMPLE);
    let files = || {
        glob::glob(&format!(
            "{}/**/current/**/*",
            example.folder.path().display()
        ))
        .unwrap()
        .flatten()
    };
    let through = || rows(&ask(&example, Question::Through(iri("conf1"))));
    let expected = through();
    for name in ["rows", ".sst", "CURRENT"] {
        let file = files()
            .find(|file| file.to_string_lossy().ends_with(name))
            .unwrap();
        let mut bytes = fs::read(&file).unwrap();
        bytes[5] ^= 1;
        fs::write(file, bytes).unwrap();
        assert_eq!(through(), expected, "{name}");
    }
}
