//! Is `sources.toml` found, read and edited as people expect?

use std::fs;

use crate::support::{Project, Run, label, list};

#[test]
fn a_source_is_described_without_being_fetched_again() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    project.write("a.nt", label("a", "amber"));
    project.run("index").exits(0);
    assert!(project.run("status --json").json()["sources"][0]["title"].is_null());

    // A build that fetched the source would now fail.
    fs::remove_file(project.path("a.nt")).unwrap();
    let described = project.read("sources.toml")
        + "title = 'Gems'\ndescription = 'Stones'\nlicense = 'CC0'\nhomepage = 'https://example.org/'\n";
    project.write("sources.toml", &described);
    project.run("index --due").exits(0).says("Kept generation");
    let source = &project.run("status --json").json()["sources"][0];
    assert_eq!(
        ["title", "description", "licence", "homepage"].map(|key| &source[key]),
        ["Gems", "Stones", "CC0", "https://example.org/"]
    );

    project.write("sources.toml", described.replace("https:", "javascript:"));
    project.run("index").fails().says("`homepage` must be");
}

#[test]
fn curies_work_and_one_that_matches_nothing_is_warned_of() {
    let project = Project::with_sources(&[("a", "a.ttl")]);
    project.write(
        "a.ttl",
        "@prefix s: <https://schema.org/> . @prefix dbr: <http://dbpedia.org/resource/> .
        @prefix dct: <http://purl.org/dc/terms/> .
        dbr:A a s:Book ; s:name 'amber' ; dct:creator dbr:B . dbr:B s:name 'birch' .",
    );
    let sources = project.read("sources.toml");
    let index = |graph: &str| {
        project.write("sources.toml", format!("[graph]\n{graph}\n{sources}"));
        project.run("index --json").exits(0)
    };
    let run = index("ignore_links = ['dct:creator']\nname_predicates = ['schema:name']");
    assert!(list(&run.json()["warnings"]).is_empty());
    assert!(project.plans("amber birch").is_empty());
    project.run("paths a --through dbr:B").exits(0);
    project.run("ask amber --class schema:Book").exits(0);

    // The second build publishes nothing, and still warns.
    for _ in 0..2 {
        let run =
            index("ignore_links = ['dc:creator', 'my:link']\nignore_nodes = ['wd:', 'dbr:B']")
                .says("line 2: `dc:creator` in `ignore_links` matches no predicate")
                .says("did you mean <http://purl.org/dc/terms/creator>?")
                .says("its prefix is not known")
                .says("line 3: `wd:` in `ignore_nodes` matches no node");
        assert_eq!(list(&run.json()["warnings"]).len(), 3);
    }
}

#[test]
fn several_files_are_added_and_removed() {
    let project = Project::empty();
    project.run("index").fails().says("keyroute add");
    project.run("ask amber").fails().says("keyroute add");
    let own = "\u{feff}# mine\r\n[graph]\r\nd_max = 2\r\n";
    project.write("sources.toml", own);
    project.write("a.nt", label("a", "amber"));
    project.write("b.nt", label("b", "birch"));
    for content in ["id,name\n1,amber\n", "<html></html>", "{\"id\": 1}", ""] {
        project.write("c.ttl", content);
        project.run("add a.nt c.ttl").fails().says("c.ttl");
    }
    project
        .run("add http://127.0.0.1/table.csv")
        .fails()
        .says("not named like RDF");
    assert_eq!(project.read("sources.toml"), own);

    project.run("add a.nt b.nt").exits(0).says("Added a, b");
    project.run("add a.nt b.nt --name both").exits(0);
    project.run("index").exits(0).says("4 triples");
    project
        .run("remove a btoh")
        .fails()
        .says("did you mean `both`?");
    project
        .run("remove a both --json")
        .exits(0)
        .prints(r#"{"removed":["a","both"]}"#);
    project.run("index").exits(0).says("1 triple");
    project.run("remove b").exits(0);
    assert_eq!(project.read("sources.toml"), own);
}

#[test]
fn the_file_is_found_from_a_subfolder_and_paths_start_at_home() {
    let project = Project::with_sources(&[("a", "~/a*.nt")]);
    let home = project.path("home [1]");
    let below = project.path("data/raw");
    for folder in [&home, &below] {
        fs::create_dir_all(folder).unwrap();
    }
    project.write("home [1]/a.nt", label("a", "amber"));
    project.write("home [1]/c.nt", label("c", "cedar"));
    project.write("data/raw/b.nt", label("b", "birch"));
    let run = |arguments: &str| {
        let mut command = project.command(arguments);
        Run::from(
            command
                .current_dir(&below)
                .env("HOME", &home)
                .output()
                .unwrap(),
        )
    };
    run("add b.nt ~/c.nt").exits(0);
    let saved = project.read("sources.toml");
    assert!(
        saved.contains("\"data/raw/b.nt\"") && saved.contains("\"~/c.nt\""),
        "{saved}"
    );
    run("index").exits(0).says("3 triples");
    run("ask birch").exits(0);
    project.run("ask cedar").exits(0);
    run("index --config sources.toml")
        .fails()
        .says("does not exist");
    run("index --index=~/index").exits(0);
    assert!(home.join("index/MANIFEST").exists());
}

#[test]
fn a_variable_in_a_url_is_added_as_it_was_typed() {
    let project = Project::empty();
    let urls = [
        "http://127.0.0.1/${KEY}/a.nt",
        "http://127.0.0.1/sparql?key=${KEY}",
    ];
    for url in urls {
        project.run(&format!("add '{url}'")).exits(0);
        assert!(project.read("sources.toml").contains(&format!("\"{url}\"")));
    }
}

#[test]
fn adding_a_folder_names_all_its_bad_files() {
    let project = Project::empty();
    fs::create_dir(project.path("in")).unwrap();
    project.write("in/a.nt", "<html></html>");
    project.write("in/b.nt", label("b", "birch"));
    project.write("in/c.nt", "");
    let run = project.run("add in").fails();
    run.says("2 files are bad").says("a.nt").says("c.nt");
}
