//! Is `sources.toml` found, read and edited as people expect?

use std::fs;

use crate::support::{Project, label};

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
