//! Is a dump that has lost too much held back, and does a refresh say what it has changed?

use std::fs;
use std::ops::Range;

use serde_json::{Value, json};

use crate::support::{Project, Run, label, list};

fn herons(numbers: Range<u64>) -> String {
    let heron = |number| label(&format!("h{number}"), &format!("heron {number}"));
    numbers.map(heron).collect()
}

/// A project whose source `birds` has these settings. A second source keeps the exit code below 2.
fn project(settings: &str) -> Project {
    let project = Project::empty();
    project.write("trees.nt", label("t", "birch"));
    configure(&project, settings);
    project
}

fn configure(project: &Project, settings: &str) {
    let trees = "[[source]]\nname = 'trees'\ndump = 'trees.nt'";
    let config = format!("[[source]]\nname = 'birds'\n{settings}\n{trees}");
    project.write("sources.toml", config);
}

fn status(project: &Project) -> Value {
    project.run("status --json").exits(0).json()
}

fn triples(project: &Project) -> Value {
    status(project)["sources"][0]["triples"].take()
}

fn index_herons(project: &Project, count: u64, flags: &str) -> Run {
    project.write("birds.nt", herons(0..count));
    project.run(&format!("index {flags}"))
}

/// Indexes a dump with a named graph of each of these sizes.
fn index_graphs(project: &Project, sizes: &[u64], flags: &str) -> Run {
    let graph = |(number, &size): (usize, &u64)| {
        herons(0..size).replace(" .\n", &format!(" <urn:g{number}> .\n"))
    };
    let quads: String = sizes.iter().enumerate().map(graph).collect();
    project.write("birds.nq", quads);
    project.run(&format!("index {flags}"))
}

#[test]
fn a_loss_is_measured_from_the_largest_size_since_it_was_accepted() {
    let project = project("dump = 'birds.nt'");
    for count in [1500, 2000, 1900, 1800] {
        index_herons(&project, count, "").exits(0);
    }
    let run = index_herons(&project, 1799, "").exits(1);
    run.says("held back, as it has 1799 triples where it had 2000");
    assert_eq!(triples(&project), 1800);

    index_herons(&project, 1000, "--force").exits(0);
    index_herons(&project, 900, "").exits(0);
    index_herons(&project, 899, "").exits(1);
    assert_eq!(triples(&project), 900);
}

#[test]
fn a_loss_of_a_hundred_triples_passes_unless_it_is_most_of_the_source() {
    let project = project("dump = 'birds.nt'");
    index_herons(&project, 300, "").exits(0);
    index_herons(&project, 199, "").exits(1);
    index_herons(&project, 200, "").exits(0);
    index_herons(&project, 40, "--force").exits(0);
    index_herons(&project, 19, "").exits(1);
    index_herons(&project, 0, "").exits(1);
    index_herons(&project, 20, "").exits(0);
}

#[test]
fn max_loss_changes_the_share() {
    let project = project("dump = 'birds.nt'\nmax_loss = '75%'");
    index_herons(&project, 1000, "").exits(0);
    index_herons(&project, 249, "").exits(1);
    index_herons(&project, 250, "").exits(0);
    // What is published already is not held back by a stricter setting.
    configure(&project, "dump = 'birds.nt'\nmax_loss = '1%'");
    project.run("index").exits(0);
}

#[test]
fn each_part_of_a_split_source_is_measured_on_its_own() {
    let project = project("dump = 'birds.nq'\nsplit = 'graph'");
    index_graphs(&project, &[3000, 400, 1], "").exits(0);
    index_graphs(&project, &[3000, 340, 1], "").exits(0);
    let run = index_graphs(&project, &[3200, 280, 1], "").exits(1);
    run.says("its part birds/urn:g1 has 280 triples where it had 400");
    let run = index_graphs(&project, &[3000, 340], "").exits(1);
    run.says("it has lost these parts: birds/urn:g2");
    assert_eq!(list(&status(&project)["sources"]).len(), 4);

    let run = index_graphs(&project, &[3000, 340], "--force").exits(0);
    run.says("it has lost these parts: birds/urn:g2");
    assert_eq!(status(&project)["lost_parts"], json!(["birds/urn:g2"]));
    project.run("status").prints("birds/urn:g2 left the index");
}

#[test]
fn a_lost_file_is_named_however_little_it_held() {
    for dump in ["'coast'", "'coast/*.nt'"] {
        let project = project(&format!("dump = {dump}"));
        fs::create_dir(project.path("coast")).unwrap();
        project.write("coast/many.nt", herons(0..500));
        project.write("coast/one.nt", herons(500..501));
        project.run("index").exits(0);
        fs::remove_file(project.path("coast/one.nt")).unwrap();
        let run = project.run("index").exits(0);
        run.says("it has lost these files: coast/one.nt");
        assert!(!project.run("index").exits(0).stderr.contains("lost"));
        project.run("status").prints("birds lost 1 file");
    }
}

#[test]
fn an_edit_that_leaves_files_out_is_accepted_and_one_that_points_elsewhere_is_not() {
    let project = project("dump = ['north.nt', 'south.nt']");
    project.write("north.nt", herons(0..400));
    project.write("south.nt", herons(400..1000));
    project.write("mirror.nt", herons(0..250));
    project.run("index").exits(0);
    configure(&project, "dump = 'north.nt'");
    project.run("index").exits(0).says("these files: south.nt");
    configure(&project, "dump = 'mirror.nt'");
    project.run("index").exits(1).says("where it had 400");
    assert_eq!(triples(&project), 400);
}

#[test]
fn a_refresh_says_what_each_source_has_gained_and_lost() {
    let project = project("dump = 'birds.nt'");
    let change = |all: Value, source: usize| {
        let source = &all["sources"][source];
        json!([source["added"], source["removed"]])
    };
    index_herons(&project, 50, "").exits(0);
    project.write("birds.nt", herons(3..57));
    let report = project.run("index --json").exits(0);
    assert_eq!(change(report.json(), 0), json!([7, 3]));
    assert_eq!(change(report.json(), 1), json!([0, 0]));
    report.says("source birds: 7 triples added, 3 removed");

    assert_eq!(change(project.run("index --json").json(), 0), json!([0, 0]));
    assert_eq!(change(status(&project), 0), json!([7, 3]));

    project.run("remove birds").exits(0);
    let report = project.run("index --json").exits(0).json();
    let removed = json!([{"name": "birds", "added": 0, "removed": 54}]);
    assert_eq!(report["removed_sources"], removed);
}

#[test]
fn a_build_that_has_published_never_exits_with_2() {
    let project = Project::with_sources(&[("birds", "birds.nt")]);
    project.write("birds.nt", herons(0..3));
    let mut command = project.command("index --json");
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let run = Run::from(command.stdout(full).output().unwrap());
    run.exits(1).says("cannot write to standard output");

    fs::remove_file(project.path("birds.nt")).unwrap();
    let config = project.read("sources.toml");
    project.write("sources.toml", format!("graph.d_max = 2\n{config}"));
    project.run("index").exits(1).says("Published generation 2");
    project.run("index").exits(2);
}
