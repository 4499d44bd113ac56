//! Does each mistake end in exit code 2, with its cause and what to do?

use crate::support::Project;

#[test]
fn no_config() {
    let run = Project::empty().run("index").fails();
    run.says("sources.toml").says("keyroute init");
}

#[test]
fn a_missing_dump() {
    let project = Project::with_sources(&[("rivers", "rivers.nt")]);
    let run = project.run("index").fails();
    run.says("rivers.nt").says("check each `dump`");
}

#[test]
fn a_broken_config() {
    let project = Project::empty();
    project.write(
        "sources.toml",
        "[[source]]\nname = \"rivers\ndump = \"a.nt\"\n",
    );
    let run = project.run("index").fails();
    run.says("sources.toml, line 2").says("TOML syntax");
}

#[test]
fn an_unknown_key() {
    let project = Project::empty();
    project.write(
        "sources.toml",
        "[[source]]\nname = \"rivers\"\ndumb = \"a.nt\"\n",
    );
    let run = project.run("index").fails();
    run.says("line 3").says("did you mean `dump`?");
}

#[test]
fn a_duplicate_source_name() {
    let project = Project::with_sources(&[("rivers", "a.nt"), ("rivers", "b.nt")]);
    let run = project.run("index").fails();
    run.says("line 5").says("rivers").says("rename");
}

#[test]
fn no_index_yet() {
    let project = Project::empty();
    project.run("route lisp").fails().says("keyroute add");
    project.write("sources.toml", "");
    for command in ["route lisp", "route --batch -", "status --index nowhere"] {
        project.run(command).fails().says("keyroute index");
    }
    assert!(!project.path(".keyroute").exists());
}

#[test]
fn an_unknown_source_name() {
    let project = Project::sample();
    for command in [
        "route lisp --sources awards,musik",
        "route lisp --exclude musik",
        "index musik",
    ] {
        project.run(command).fails().says("musik").says("music");
    }
}

#[test]
fn no_keywords_too_many_or_one_without_a_word() {
    let project = Project::sample();
    project.run("route").fails().says("keyword");
    project.run("route a b c d e f g h i").fails().says("8");
    project.run("route lisp '?!'").fails().says("?!");
}

#[test]
fn a_d_max_above_that_of_the_index() {
    let run = Project::sample().run("route lisp --d-max 5").fails();
    run.says("d_max").says("4");
}

#[test]
fn a_bad_flag() {
    let project = Project::empty();
    let cases = [
        ("route lisp -k 0", "1 or more"),
        ("route lisp --model x", "e, s, d, ks"),
        ("route lisp --timeout soon", "such as 500ms"),
        ("route lisp --batch -", "cannot be used with"),
        ("index --threads 0", "1..=1024"),
        ("rout lisp", "'route'"),
    ];
    for (command, remedy) in cases {
        project.run(command).fails().says(remedy);
    }
}
