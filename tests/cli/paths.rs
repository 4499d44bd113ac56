//! Does `keyroute paths` show a source's paths, page by page, and say what it left out?

use crate::support::{Project, label, link, list, strings};

fn library() -> Project {
    let project = Project::with_sources(&[("a", "a.nt")]);
    let books = (0..12).map(|number| link(&format!("book{number}"), "by", "ada"));
    project.write(
        "a.nt",
        String::from_iter(books)
            + &label("ada", "Ada")
            + &link("ada", "in", "uk")
            + &label("uk", "-\\u001b"),
    );
    project.run("index").exits(0);
    project
}

#[test]
fn paths_are_built_on_first_use_paged_and_named() {
    let project = library();
    let paths = |arguments: &str| project.run(&format!("paths a {arguments}"));
    paths("--ending-at Ada")
        .exits(0)
        .says("Built the path index")
        .says("10 of 12 paths")
        .says("--page 2")
        .prints("book0 ─by→ Ada ─label→ \"Ada\"");
    let last = paths("--ending-at Ada --page 2 --json").json();
    assert!(
        list(&last["paths"]).len() == 2 && last["more"] == false && last["built"].is_null(),
        "{last}"
    );
    assert_eq!(
        strings(&last["paths"][1]["nodes"]),
        ["http://example.org/book9", "http://example.org/ada", "Ada"]
    );
    paths("--ending-at Ada --page 3")
        .exits(1)
        .prints("the last is 2");
    paths("--through '-\u{1b}'").exits(0).prints("\"-\\u{1b}\"");
    paths("--templates").exits(0).prints("12  by → in → label");
    paths("--path 1 --after '<http://example.org/ada>'")
        .exits(0)
        .prints("http://example.org/ada  Ada\n  ↓ ");
    paths("--path 1 --meets 3")
        .exits(0)
        .prints("They meet at Ada.");
    paths("book3 ada").exits(0).prints("At book3");
    paths("--through Bob").exits(1).prints("no node \"Bob\"");
    paths("--path 0").fails().says("there is no path 0");
    paths("--path 1 --before Bob").fails().says("not on path 1");
    paths("--after Ada").fails().says("give its id");
    paths("ada --templates").fails().says("one thing at a time");
    project
        .run("paths b")
        .fails()
        .says("no source is named `b`");
}

#[test]
fn a_limit_is_reported_with_its_flag_until_it_is_raised() {
    let project = library();
    project
        .run("paths a --max-length 3")
        .exits(0)
        .prints("(cut)")
        .says("12 of 24 paths are cut at 3 nodes, which leaves 1 triple on no path; --max-length");
    project.run("paths a").says("--max-length changes that");
    project
        .run("paths a --max-paths 20")
        .says("cut at 2 nodes, as longer ones would be over 20")
        .says("--max-paths changes that");
    assert!(
        !project
            .run("paths a --max-paths 24 --max-length 4")
            .exits(0)
            .stderr
            .contains("warning")
    );
}

#[test]
fn the_api_gives_the_same() {
    let project = library();
    let server = project.serve();
    for (path, command, field) in [
        (
            "paths?source=a&ending_at=Ada&k=3",
            "--ending-at Ada -k 3",
            "paths",
        ),
        ("templates?source=a", "--templates", "templates"),
    ] {
        let result = server.get(&format!("/api/{path}")).1;
        assert!(!list(&result[field]).is_empty());
        assert_eq!(
            result[field],
            project.run(&format!("paths a --json {command}")).json()[field]
        );
    }
}
