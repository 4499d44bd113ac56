//! Does `describe` list all that the sources say of a node, a page at a time?

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Project, label, link, list, strings};

const PREFIXES: &str = "@prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
";

/// Two sources that know one painter. The graph ignores `ex:seenBy`, and the nodes under `ex:log`.
fn painters() -> Project {
    let project = Project::with_sources(&[("museum", "museum.ttl"), ("people", "people.ttl")]);
    let settings = "[graph]\nignore_links = ['http://example.org/seenBy']\n\
                    ignore_nodes = ['http://example.org/log']\n";
    project.write(
        "sources.toml",
        settings.to_owned() + &project.read("sources.toml"),
    );
    let museum = r#"ex:work rdfs:label "Harbour" ; ex:P170 ex:ada ; ex:seenBy ex:ada .
        ex:log1 rdfs:label "First entry" ; ex:about ex:ada .
        ex:ada rdfs:label "Ada Venn"@en ; ex:P14_worked_in [ ex:city "Oslo" ] ; ex:taught ex:ada ."#;
    let people = r#"ex:ada a foaf:Person ; rdfs:label "Ada Venn"@en ; ex:born 1815 ;
        ex:motto "a \"b\"\n\u001B[2J" ; owl:sameAs ex:venn .
        ex:bob a foaf:Person . ex:P170 rdfs:label "creator" ."#;
    project.write("museum.ttl", format!("{PREFIXES}{museum}"));
    project.write("people.ttl", format!("{PREFIXES}{people}"));
    project.run("index").exits(0);
    project
}

/// Each statement on a line, with local names for IRIs.
fn statements(description: &Value) -> Vec<String> {
    let line = |statement: &Value| {
        let parts = ["subject", "predicate", "object", "source"].map(|key| {
            match statement[key].as_str().unwrap() {
                blank if blank.starts_with("_:") => "_".into(),
                literal if literal.starts_with('"') => literal.into(),
                other => keyroute::local_name(other),
            }
        });
        parts.join(" ")
    };
    list(&description["statements"]).iter().map(line).collect()
}

#[test]
fn every_triple_of_every_source_is_listed_in_both_directions() {
    let project = painters();
    let ada = project
        .run("describe http://example.org/ada --json")
        .exits(0)
        .json();
    let expected = [
        r#"ada label "Ada Venn"@en museum"#,
        r#"ada label "Ada Venn"@en people"#,
        "ada sameAs venn people",
        "ada type Person people",
        "ada P14_worked_in _ museum",
        r#"ada born "1815"^^<http://www.w3.org/2001/XMLSchema#integer> people"#,
        r#"ada motto "a \"b\"\n\u001B[2J" people"#,
        "ada taught ada museum",
        "work P170 ada museum",
        "log1 about ada museum",
        "work seenBy ada museum",
    ];
    assert_eq!(statements(&ada), expected);
    assert_eq!((&ada["total"], &ada["more"]), (&11.into(), &false.into()));
    assert_eq!(ada["name"], "Ada Venn");
    assert_eq!(ada["type"], "http://xmlns.com/foaf/0.1/Person");
    assert_eq!(strings(&ada["same"]), ["http://example.org/venn"]);
    assert_eq!(strings(&ada["sources"]), ["museum", "people"]);
    let run = project
        .run("describe <http://example.org/ada>")
        .prints("Ada Venn  (Person)\n")
        .prints("label →\n  \"Ada Venn\"@en  (museum, people)\n")
        .prints("worked in →\n  worked in of Ada Venn  _:")
        .prints("creator ←\n  Harbour  http://example.org/work  (museum)\n");
    assert!(!run.stdout.contains('\u{1b}'));
    let narrowed = project
        .run("describe http://example.org/ada --exclude people --json")
        .json();
    assert_eq!(
        (&narrowed["total"], &narrowed["type"]),
        (&6.into(), &Value::Null)
    );
}

#[test]
fn a_type_an_ignored_node_and_a_blank_node_can_be_described() {
    let project = painters();
    let describe = |node: &str| {
        project
            .run(&format!("describe {node} --json"))
            .exits(0)
            .json()
    };
    let members = ["ada type Person people", "bob type Person people"];
    assert_eq!(statements(&describe("foaf:Person")), members);
    let ignored = describe("http://example.org/log1");
    assert_eq!(
        (&ignored["name"], &ignored["total"]),
        (&"First entry".into(), &2.into())
    );
    let ada = describe("https://example.org/ada");
    let blank = describe(ada["statements"][4]["object"].as_str().unwrap());
    let expected = [r#"_ city "Oslo" museum"#, "ada P14_worked_in _ museum"];
    assert_eq!(statements(&blank), expected);
}

#[test]
fn pages_hold_each_statement_once_and_a_long_group_comes_last() {
    let project = Project::with_sources(&[("star", "star.nt")]);
    let spoke = |number: usize| {
        link(&format!("n{number}"), "a", "hub")
            + &label(&format!("n{number}"), "spoke").repeat(number % 2)
    };
    let spokes = String::from_iter((0..250).map(spoke));
    project.write("star.nt", spokes + &link("other", "z", "hub"));
    project.run("index").exits(0);
    let page = |flags: &str| project.run(&format!("describe http://example.org/hub {flags}"));
    let all = statements(&page("-k 1000 --json").json());
    assert_eq!(all[0], "other z hub star");
    let expected = BTreeSet::from_iter((0..250).map(|number| format!("n{number} a hub star")));
    assert_eq!(
        (all.len(), BTreeSet::from_iter(all[1..].to_vec())),
        (251, expected)
    );
    for (offset, expected) in (0..).step_by(100).zip(all.chunks(100)) {
        let page = page(&format!("--offset {offset} --json")).exits(0).json();
        assert_eq!(statements(&page), expected);
        assert_eq!(page["more"], offset < 200);
    }
    page("--offset 100")
        .says("101 to 200 of 251")
        .says("--offset 200");
    page("--offset 251")
        .exits(1)
        .prints("has only 251 statements");
}

#[test]
fn an_unknown_node_is_a_shortfall_and_an_empty_one_an_error() {
    let project = painters();
    project
        .run("describe Nobody")
        .exits(1)
        .prints("keyroute ask");
    let run = project
        .run("describe _:s0b99 --json")
        .exits(1)
        .says("keyroute ask");
    assert!(list(&run.json()["sources"]).is_empty());
    project
        .run("describe foaf:Person --sources museum")
        .exits(1)
        .prints("chosen sources");
    project
        .run("describe foaf:Person --sources musuem")
        .fails()
        .says("`museum`");
    let output = project.command("describe").arg(" ").output().unwrap();
    crate::support::Run::from(output).fails().says("no node");
}

#[test]
fn the_server_describes_too() {
    let project = painters();
    let server = project.serve();
    let path = "/api/describe?node=foaf:Person&k=1&offset=1";
    let (status, page) = server.get(path);
    assert_eq!(
        (status, statements(&page)),
        (200, vec!["bob type Person people".to_owned()])
    );
    assert_eq!(server.get("/api/describe").0, 400);
}

#[test]
fn the_same_nodes_add_their_statements_and_a_group_is_paged_by_value() {
    let project = Project::with_sources(&[("a", "a.ttl"), ("b", "b.ttl")]);
    let own = r#"ex:x owl:sameAs ex:y ; rdfs:label "Zee"@de, "Zed"@en . ex:m ex:p ex:x . ex:n ex:p ex:x ."#;
    project.write("a.ttl", format!("{PREFIXES}{own}"));
    project.write(
        "b.ttl",
        format!(r#"{PREFIXES}ex:y rdfs:label "Zed"@en . ex:m ex:p ex:y ."#),
    );
    project.run("index").exits(0);
    let describe = |flags: &str| {
        project
            .run(&format!(
                "describe http://example.org/x --json --same {flags}"
            ))
            .json()
    };
    let first = describe("--each 1");
    let expected = [
        r#"x label "Zed"@en a"#,
        r#"y label "Zed"@en b"#,
        "x sameAs y a",
        "m p x a",
        "m p y b",
    ];
    assert_eq!(statements(&first), expected);
    let sizes = list(&first["groups"])
        .iter()
        .map(|group| group["statements"].clone());
    assert_eq!(Vec::from_iter(sizes), [3, 1, 3]);
    assert_eq!(
        statements(&describe("--predicate rdfs:label --offset 2")),
        [r#"x label "Zee"@de a"#]
    );
    assert_eq!(
        statements(&describe("--direction in --offset 1 -k 2")),
        ["m p y b", "n p x a"]
    );
    assert_eq!(describe("--predicate ex:unknown")["total"], 0);
}

#[test]
fn an_event_is_given_with_what_it_holds() {
    let project = Project::with_sources(&[("a", "a.ttl")]);
    project.write(
        "a.ttl",
        "@prefix : <e:> . @prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :ada rdfs:label 'Ada' ; crm:P98i_was_born :birth ; :livedIn :ghent . :ghent rdfs:label 'Ghent' .
        :birth a crm:E67_Birth ; crm:P98_brought_into_life :ada ; crm:P4_has_time-span :span ; crm:P7_took_place_at :ghent .
        :span a crm:E52_Time-Span ; crm:P82a_begin_of_the_begin '1870' .",
    );
    project.run("index").exits(0);
    let held = project.run("describe e:ada --json").json()["held"].take();
    assert_eq!(held, serde_json::json!({"e:birth": "1870 · Ghent"}));
}

#[test]
fn the_terminal_shows_the_hierarchy_the_target_and_values() {
    let project = Project::with_sources(&[("a", "a.ttl")]);
    let classes = r#"ex:tree rdfs:subClassOf ex:plant, [ owl:onProperty ex:bears ; owl:someValuesFrom ex:leaf ] ;
            <http://purl.org/dc/terms/isReplacedBy> ex:arbor ; ex:outline ex:shape .
        ex:shape ex:asWKT "POINT(1 2)" . ex:plant rdfs:subClassOf ex:life .
        ex:oak rdfs:subClassOf ex:tree . ex:elm rdfs:subClassOf ex:tree ."#;
    project.write("a.ttl", format!("{PREFIXES}{classes}"));
    project.run("index").exits(0);
    project
        .run("describe http://example.org/tree --children 1")
        .prints("replaced by http://example.org/arbor\n")
        .prints("  1  http://example.org/plant\n  2  http://example.org/life\n")
        .prints("Children (2)\n  http://example.org/elm\n  For more, add --children-offset 1.\n")
        .prints("bears → (by a restriction)\n  http://example.org/leaf  (a)\n")
        .prints("POINT(1 2)  http://example.org/shape");
}
