//! Do queries go on working while builds are killed, run out of room, or follow one another?

use std::fs;
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crate::support::{BINARY, Project, Run, label, link, list};

const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";
const SOURCES: [(&str, &str); 2] = [("left", "left.nt"), ("right", "right.nt")];

/// In every version both sources name a node after it, and the two nodes are linked.
fn write_version(project: &Project, version: u32) {
    for (side, file) in SOURCES {
        let filler = (0..150).map(|n| {
            label(&format!("{side}{n}"), &format!("w{}", n % 20))
                + &link(&format!("{side}{n}"), "in", side)
        });
        let named =
            label(side, &format!("{side} version{version}")) + &link("left", "next", "right");
        project.write(file, named + &filler.collect::<String>());
    }
}

/// The version that a query sees, which must be the same in both sources.
fn version_seen(project: &Project) -> u32 {
    let result = project
        .run("route left right --rank distance --json -k 1")
        .exits(0)
        .json();
    let matches = &result["plans"][0]["witness"]["matches"];
    let [left, right] = [0, 1].map(|side| {
        matches[side]["text"]
            .as_str()
            .unwrap()
            .split_once("version")
            .unwrap()
            .1
            .parse()
            .unwrap()
    });
    assert_eq!(left, right);
    left
}

/// The stored values, counts, names and near pairs must all be those of the version that is seen.
fn assert_whole(project: &Project, version: u32) {
    let name = format!("right version{version}");
    let by_value = format!("'SELECT ?s {{ ?s rdfs:label \"{name}\" }}'");
    let found = project.run(&format!("query {by_value} --json")).json();
    assert_eq!(list(&found["results"]["bindings"]).len(), 1, "{found}");
    let count = "'SELECT (COUNT(*) AS ?n) { ?s ?p ?o }' --sources left,right";
    let counted = project.run(&format!("query {count} --json")).json();
    assert_eq!(counted["results"]["bindings"][0]["n"]["value"], "603");
    let asked = project.run(&format!("ask {name} --json")).json();
    let answer = &asked["answers"][0];
    assert_eq!(answer["names"][answer["node"].as_str().unwrap()], name);
    let routed = project.run(&format!(
        "route left version{version} --rank distance --json"
    ));
    assert_eq!(routed.json()["plans"][0]["distance"], 0);
}

fn indexed() -> Project {
    let project = Project::with_sources(&SOURCES);
    write_version(&project, 0);
    project.run("index").exits(0);
    project
}

fn generations(project: &Project) -> Vec<String> {
    let names = fs::read_dir(project.path(".keyroute"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    names
        .map(|name| name.into_string().unwrap())
        .filter(|name| name.starts_with("generation-"))
        .collect()
}

fn published(project: &Project) -> u64 {
    project.run("status --json").json()["generation"]
        .as_u64()
        .unwrap()
}

/// An index in which the two sources are small beside a third, so that a change to them is patched in.
fn indexed_with_a_patch() -> Project {
    let project = Project::with_sources(&[SOURCES[0], SOURCES[1], ("wide", "wide.ttl")]);
    // With so many triples, the default stores only the pair postings that a refresh can patch.
    let literals = String::from_iter((0..50).map(|n| format!("; <urn:p{n}> '' ")));
    let things = (0..2000).map(|n| format!("<urn:wide{n}> <{LABEL}> 'wide' {literals}.\n"));
    project.write("wide.ttl", things.collect::<String>());
    for version in [99, 0] {
        write_version(&project, version);
        project.run("index").exits(0);
    }
    assert!(has_patch(&project));
    project
}

fn has_patch(project: &Project) -> bool {
    project
        .path(format!(".keyroute/generation-{}/patch", published(project)))
        .exists()
}

/// Starts a command, and kills it so long after a file that matches `stage` has appeared.
fn kill_at(project: &Project, command: &str, stage: &Path, delay: Duration) {
    let mut child = project.command(command).spawn().unwrap();
    let has_appeared = || {
        glob::glob(stage.to_str().unwrap())
            .unwrap()
            .next()
            .is_some()
    };
    while !has_appeared() && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_micros(100));
    }
    thread::sleep(delay);
    child.kill().and_then(|()| child.wait()).unwrap();
}

/// Kills a build of each of so many versions, soon after the file of one of the `stages` has appeared.
fn kill_builds(project: &Project, versions: u32, stages: &[&str]) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut interrupted = 0;
    for (version, stage) in (1..=versions).zip(stages.iter().cycle()) {
        let stage = project.path(format!(
            ".keyroute/generation-{}/{stage}",
            published(project) + 1
        ));
        write_version(project, version);
        let delay = Duration::from_micros(random.u64(..3000));
        kill_at(project, "index --quiet", &stage, delay);
        let seen = version_seen(project);
        assert!(seen == version || seen == version - 1);
        assert_whole(project, seen);
        interrupted += u32::from(seen != version);
        project.run("status --verify").exits(0);
        project.run("index").exits(0);
        assert_eq!(
            (version_seen(project), generations(project).len()),
            (version, 2)
        );
    }
    assert!(interrupted > 0);
}

#[test]
fn a_build_killed_at_any_stage_leaves_the_old_generation_or_the_new() {
    let stages = [
        "",
        "graph",
        "schema-*",
        "names-*",
        "postings/CURRENT",
        "postings/near.run",
        "postings/halves-words.run",
        "postings/d.run",
        "postings/s.run",
        "postings/e.run",
        "../MANIFEST.new",
    ];
    kill_builds(&indexed(), 44, &stages);
}

#[test]
fn a_rollback_killed_at_any_stage_leaves_one_generation_or_the_other() {
    let project = indexed_with_a_patch();
    let stages = ["", "graph", "patch", "postings", "../MANIFEST.new"];
    for stage in stages.iter().cycle().take(15) {
        let before = version_seen(&project);
        let generation = published(&project);
        let stage = format!(".keyroute/generation-{}/{stage}", generation + 1);
        kill_at(
            &project,
            "rollback --quiet",
            &project.path(stage),
            Duration::ZERO,
        );
        if published(&project) == generation {
            assert_eq!(version_seen(&project), before);
            project.run("rollback").exits(0);
        }
        assert_eq!(version_seen(&project), 99 - before);
        project.run("status --verify").exits(0);
    }
}

#[test]
fn a_refresh_killed_at_any_stage_leaves_the_old_generation_or_the_new() {
    let project = indexed_with_a_patch();
    let stages = [
        "graph",
        "words",
        "postings",
        "patch/CURRENT",
        "patch/keywords.run",
        "patch/halves.run",
        "patch/near.run",
        "schema-*",
        "base-names-*",
        "names-*",
        "../MANIFEST.new",
    ];
    kill_builds(&project, 33, &stages);
    assert!(has_patch(&project));
}

/// Builds with room for more and more, until it fits. Returns the files that did not fit.
fn starve(project: &Project, step: usize, build_within: impl Fn(usize) -> Run) -> String {
    write_version(project, 1);
    let mut errors = String::new();
    for room in (0..).step_by(step) {
        let run = build_within(room);
        if run.code == Some(0) {
            break;
        }
        errors += &run.fails().stderr;
        assert_eq!((version_seen(project), generations(project).len()), (0, 1));
    }
    assert_eq!(version_seen(project), 1);
    errors
}

#[test]
fn a_file_that_cannot_be_written_leaves_the_old_generation() {
    let project = indexed();
    let errors = starve(&project, 4, |blocks| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" index");
        project
            .program("sh")
            .args(["-c", &script, BINARY])
            .output()
            .unwrap()
            .into()
    });
    assert!(
        [".shard", "postings"]
            .iter()
            .all(|file| errors.contains(file)),
        "{errors}"
    );
}

#[test]
#[ignore = "needs a user namespace, to mount a small disk in"]
fn a_full_disk_at_any_stage_leaves_the_old_generation() {
    let project = indexed();
    // The index moves onto a disk with so much room, is built there, and moves back. The build has one
    // thread, because the graph and KS would otherwise race for the last free block.
    let script =
        "mkdir -p disk && mount -t tmpfs -o size=2m tmpfs disk && cp -a .keyroute disk/ || exit 99
        head -c 2m /dev/zero >disk/filler 2>/dev/null; truncate -s \"-$1K\" disk/filler
        \"$0\" index --threads 1 --index disk/.keyroute; code=$?
        rm -r .keyroute && cp -a disk/.keyroute . && exit $code";
    let errors = starve(&project, 4, |room| {
        let arguments = [
            "--map-root-user",
            "--mount",
            "sh",
            "-c",
            script,
            BINARY,
            &room.to_string(),
        ];
        project
            .program("unshare")
            .args(arguments)
            .output()
            .unwrap()
            .into()
    });
    let stages = [
        ".shard",
        "postings",
        "near.run",
        "d.run",
        "s.run",
        "e.run",
        "No space left",
    ];
    assert!(
        stages.iter().all(|stage| errors.contains(stage)),
        "{errors}"
    );
}

#[test]
fn readers_meet_no_error_while_generations_are_published() {
    let project = indexed();
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                let mut last = 0;
                while !is_done.load(Ordering::Relaxed) {
                    let seen = version_seen(&project);
                    assert!(seen >= std::mem::replace(&mut last, seen));
                    project.run("search left right").exits(0);
                }
            });
        }
        let codes = (1..=20).map(|version| {
            write_version(&project, version);
            project.run("index").code
        });
        let codes: Vec<_> = codes.collect();
        is_done.store(true, Ordering::Relaxed);
        assert_eq!(codes, [Some(0); 20]);
    });
    project.run("index").exits(0);
    assert_eq!(
        (version_seen(&project), generations(&project).len()),
        (20, 2)
    );
}

#[test]
fn a_second_writer_is_told_who_holds_the_lock() {
    // The first waits for a server that never answers, until it is told to stop.
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let project =
        Project::with_sources(&[("slow", &format!("http://{}/", server.local_addr().unwrap()))]);
    let first = project
        .command("index")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _connection = server.accept().unwrap();
    project
        .run("index")
        .fails()
        .says(&format!("process {} is already indexing", first.id()));
    crate::support::signal(&first, rustix::process::Signal::INT);
    Run::from(first.wait_with_output().unwrap())
        .fails()
        .says("stopped");
    assert_eq!(generations(&project), [""; 0]);
}

#[test]
fn damage_to_any_file_is_named_and_then_repaired() {
    let files = [
        "left-",
        "graph",
        "schema-",
        "names-",
        "postings/0*.sst",
        "postings/MANIFEST-",
        "left-*.paths/current/rows",
        "left-*.paths/current/columns-0/0*.sst",
        "../MANIFEST",
    ];
    damage_and_repair(&indexed(), &files);
    for file in ["patch/0*.sst", "patch/MANIFEST-", "base-names-"] {
        damage_and_repair(&indexed_with_a_patch(), &[file]);
    }
}

fn damage_and_repair(project: &Project, files: &[&str]) {
    for (file, is_cut) in files.iter().flat_map(|file| [(file, false), (file, true)]) {
        if file.contains(".paths") {
            project.run("paths left").exits(0);
        }
        // The last repair was a whole build, which has merged the patch.
        for version in [99, 0]
            .into_iter()
            .filter(|_| (file.starts_with("patch") || file.starts_with("base-")) && is_cut)
        {
            write_version(project, version);
            project.run("index").exits(0);
        }
        let pattern = project.path(format!(
            ".keyroute/generation-{}/{file}*",
            published(project)
        ));
        let path = glob::glob(pattern.to_str().unwrap())
            .unwrap()
            .next()
            .unwrap()
            .unwrap();
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(&path, if is_cut { &bytes[..middle] } else { &bytes }).unwrap();
        let name = path.file_name().unwrap().to_str().unwrap();
        project
            .run("status --verify")
            .fails()
            .says(name)
            .says("is damaged");
        // A query either does without the damaged part, or names it.
        match project.run("route left right") {
            run if run.code == Some(0) => assert_eq!(version_seen(project), 0),
            run => drop(run.fails().says(name)),
        }
        project.run("index --due").exits(0);
        project.run("status --verify").exits(0);
        assert_eq!(version_seen(project), 0);
        assert_whole(project, 0);
    }
}
