//! Does every command show things by their names, and does `search` break ties by them?

use crate::support::{Project, list};

fn indexed(turtle: &str) -> Project {
    let project = Project::with_sources(&[("data", "data.ttl")]);
    let prefixes = "@prefix : <http://example.org/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        @prefix owl: <http://www.w3.org/2002/07/owl#> .
        @prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
        @prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .\n";
    project.write("data.ttl", format!("{prefixes}{turtle}"));
    project.run("index").exits(0);
    project
}

/// The local names of the roots that a search finds.
fn roots(project: &Project, arguments: &str) -> Vec<String> {
    let search = project
        .run(&format!("search {arguments} --json"))
        .exits(0)
        .json();
    assert_eq!(search["complete"], true);
    let roots = list(&search["answers"])
        .iter()
        .map(|it| it["root"].as_str().unwrap());
    roots
        .map(|root| keyroute::local_name(root).into_owned())
        .collect()
}

/// More notes than any shortlist holds, on nodes that have links, and one name of each kind.
fn ferns() -> Project {
    let note = |number| format!(":a{number} rdfs:comment 'Near a tree fern.' ; :p :x, :y .\n");
    indexed(
        &(String::from_iter((0..60).map(note))
            + ":old rdfs:label 'tree fern' ; owl:deprecated true ; :p :x, :y, :z .
            :long rdfs:label 'soft tree fern' . :swapped rdfs:label 'fern tree' .
            :hyphen rdfs:label 'tree-fern' . :lone rdfs:label 'Tree fern' .
            :well rdfs:label 'tree fern' ; :p :x, :y .
            :concept xl:prefLabel :xl . :xl a xl:Label ; xl:literalForm 'tree fern' ."),
    )
}

const BEST_FERNS: [&str; 7] = ["well", "xl", "lone", "hyphen", "swapped", "long", "a0"];

#[test]
fn ties_go_to_the_best_name() {
    let project = ferns();
    assert_eq!(roots(&project, "tree fern -k 7"), BEST_FERNS);
    assert_eq!(
        roots(&project, "tree fern -k 2 --algorithm backward"),
        BEST_FERNS[..2]
    );
    assert_eq!(roots(&project, "fern tree -k 1"), ["swapped"]);
    project
        .run("search tree fern")
        .prints("2. tree fern (label)");
    let project = indexed(":a rdfs:label 'F' . :b rdfs:label 'F#' . :c rdfs:label 'F++' .");
    for (keyword, root) in [("f", "a"), ("F#", "b"), ("f++", "c")] {
        assert_eq!(roots(&project, keyword)[0], root);
    }
}

#[test]
fn a_node_gives_the_same_order() {
    let local = ferns();
    let node = local.serve();
    let router = Project::empty();
    router.write(
        "sources.toml",
        format!("[[source]]\nname = 'data'\nnode = '{}'", node.url),
    );
    router.run("index").exits(0);
    assert_eq!(roots(&router, "tree fern -k 7"), BEST_FERNS);
    assert_eq!(roots(&router, "fern -k 40"), roots(&local, "fern -k 40"));
}

#[test]
fn predicates_go_by_their_labels_and_structural_nodes_by_their_owners() {
    let project = indexed(
        ":w1 rdfs:label 'Harbour' ; crm:P108i_was_produced_by [ a crm:E12_Production ; :P170 :p1 ] .
        :p1 rdfs:label 'Venn' . :P170 rdfs:label 'creator' .",
    );
    for command in [
        "route harbour venn",
        "search harbour venn",
        "search harbour venn --format dot",
        "paths data",
    ] {
        let run = project
            .run(command)
            .exits(0)
            .prints("was produced by")
            .prints("creator");
        let text = run.prints("Production of Harbour").stdout;
        assert!(!text.contains("P108") && !text.contains("blank"), "{text}");
    }
    project
        .run("paths data --templates")
        .prints("was produced by → creator");
    let translation = project.run("sparql harbour venn --json").exits(0).json();
    let reading = translation["queries"][0]["reading"].as_str().unwrap();
    assert!(
        reading.contains("creator") && !reading.contains("108"),
        "{reading}"
    );
}

#[test]
fn a_tree_is_printed_once_and_the_json_has_each_of_its_roots() {
    let project = indexed(":a rdfs:label 'amber' ; :p :m . :m :p :b . :b rdfs:label 'birch' .");
    assert_eq!(roots(&project, "amber birch"), ["m", "a", "b"]);
    let run = project
        .run("search amber birch")
        .says("3 answers on 1 tree");
    assert_eq!(run.stdout.matches("(score 2").count(), 1);
}
