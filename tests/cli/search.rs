//! Does `search` bring back the answers, for people and for other tools?

use std::fs;

use oxrdfio::{RdfFormat, RdfParser};

use crate::support::{Project, label, link, list, strings};

#[test]
fn an_answer_crosses_the_sources_that_routing_chose() {
    let project = Project::sample();
    let result = project
        .run("search fortran pennsylvania --json")
        .exits(0)
        .json();
    assert_eq!(
        strings(&result["searched"]),
        ["encyclopedia", "languages", "places"]
    );
    assert_eq!(result["complete"], true);
    assert_eq!(result["answers"][0]["score"], 3);
    assert_eq!(list(&result["answers"][0]["links"]).len(), 3);
    project
        .run("search fortran pennsylvania")
        .prints("[Fortran]")
        .prints("Philadelphia")
        .prints("(encyclopedia)");
}

#[test]
fn an_empty_search_says_why() {
    let project = Project::sample();
    project
        .run("search jazz stanford")
        .exits(1)
        .prints("are not connected");
    project
        .run("search fortran pennsylvania --sources languages,places")
        .exits(1)
        .prints("No answer");
    project
        .run("search fortran jazz --sources languages")
        .exits(1)
        .prints("leaves out mention \"jazz\"");
    project
        .run("search fortran --sources langauges")
        .fails()
        .says("did you mean `languages`");
    project.run("search").fails().says("no keywords");
    project.run("search fortran --json --format dot").fails();
}

#[test]
fn explain_tells_the_algorithms_apart() {
    let project = Project::sample();
    let considered = |algorithm| {
        let result = project
            .run(&format!(
                "search john award --sources awards --json --explain --algorithm {algorithm}"
            ))
            .json();
        result["explain"]["sources"]["awards"]["partitions_considered"]
            .as_u64()
            .unwrap()
    };
    assert!(considered("summ") > 0 && considered("backward") == 0);
    project
        .run("search john award --explain")
        .prints("opened  pruned")
        .prints("nodes visited");
}

#[test]
fn a_damaged_source_is_named_and_the_others_answer() {
    let project = Project::sample();
    let shards = fs::read_dir(project.path(".keyroute/generation-1"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let music = shards.filter(|path| {
        path.file_name()
            .unwrap()
            .to_string_lossy()
            .starts_with("music-")
    });
    music.for_each(|path| fs::write(path, "damaged").unwrap());
    let run = project
        .run("search john award --sources awards,music --json")
        .exits(0)
        .says("source music is left out");
    assert_eq!(
        (&run.json()["complete"], &run.json()["failed"][0]["source"]),
        (&false.into(), &"music".into())
    );
}

#[test]
fn text_from_a_dump_stays_text_in_turtle_and_dot() {
    let project = Project::with_sources(&[("odd", "odd.nt")]);
    let name = r#"alpha \"]; evil -> x \\ &amp; \n\u009B"#;
    project.write(
        "odd.nt",
        label("a", name) + &link("a", "knows", "b") + &label("b", "beta"),
    );
    project.run("index").exits(0);
    let turtle = project
        .run("search alpha beta --format turtle")
        .exits(0)
        .stdout;
    assert!(!turtle.contains('\u{9b}'));
    let triples: Vec<_> = RdfParser::from_format(RdfFormat::Turtle)
        .for_slice(&turtle)
        .map(Result::unwrap)
        .collect();
    let dump = project.read("odd.nt");
    let stated: Vec<_> = RdfParser::from_format(RdfFormat::NTriples)
        .for_slice(&dump)
        .map(Result::unwrap)
        .collect();
    assert!(
        triples.len() == 3 && triples.iter().all(|triple| stated.contains(triple)),
        "{turtle}"
    );
    let drawn = r#"label="alpha \"]; evil -> x \\ &amp;amp; \\n\\u{9b}\n[alpha]""#;
    project
        .run("search alpha beta --format dot")
        .exits(0)
        .prints(drawn)
        .prints("a1n0 -> a1n1");
}
