//! Does `init` write the repository's sample, and nothing over a user's files?

use std::fs;
use std::path::Path;

use crate::support::{Project, strings};

#[test]
fn it_writes_the_same_files_as_the_repository_has() {
    let project = Project::empty();
    let run = project.run("init 'new/my data'");
    run.exits(0).says("cd 'new/my data'").says("keyroute index");

    let repository = Path::new(env!("CARGO_MANIFEST_DIR"));
    let dumps = fs::read_dir(repository.join("sample")).unwrap();
    let dumps = dumps.map(|entry| Path::new("sample").join(entry.unwrap().file_name()));
    for file in dumps.chain(["sources.toml".into()]) {
        let written = fs::read_to_string(project.path("new/my data").join(&file));
        let original = fs::read_to_string(repository.join(&file)).unwrap();
        assert_eq!(written.ok(), Some(original), "{}", file.display());
    }
}

#[test]
fn it_overwrites_nothing_and_restores_what_is_missing() {
    let project = Project::empty();
    project.run("init").exits(0);
    project.write("sources.toml", "# mine\n");
    project.write("sample/places.nt", "");
    fs::remove_file(project.path("sample/music.trig")).unwrap();

    let report = project.run("init --json").exits(0).json();
    assert_eq!(strings(&report["written"]), ["sample/music.trig"]);
    assert!(strings(&report["kept"]).contains(&"sources.toml"));
    assert_eq!(project.read("sources.toml"), "# mine\n");
    assert_eq!(project.read("sample/places.nt"), "");
}

#[test]
fn a_file_in_place_of_the_folder_is_an_error() {
    let project = Project::empty();
    project.write("taken", "mine");
    project.run("init taken").fails().says("cannot write taken");
    assert_eq!(project.read("taken"), "mine");
}

#[test]
fn the_commented_settings_are_valid() {
    let project = Project::empty();
    project.run("init").exits(0);
    let mut config = project.read("sources.toml");
    for key in [
        "ignore_links",
        "ignore_nodes",
        "name_predicates",
        "languages",
    ] {
        config = config.replace(&format!("# {key} ="), &format!("{key} ="));
    }
    project.write("sources.toml", config);
    project.run("index").exits(0);
    // The example prefers German names.
    let run = project.run("route einstein switzerland --exclude encyclopedia");
    run.exits(0).prints("ETH Zürich");
}
