//! Builds that succeed.

use std::io::{BufRead, BufReader, Write};

use rustix::process::Signal;

use super::*;
use crate::support::{BINARY, list, signal};

fn count(share: &Value, what: &str) -> u64 {
    share[what].as_u64().unwrap()
}

#[test]
fn three_workers_index_the_sample_and_each_share_is_shown() {
    let mut workers = [Worker::start(), Worker::start(), Worker::start()];
    let project = Project::empty();
    project.run("init").exits(0);
    let run = project.index_on(&workers.each_ref(), "--json").exits(0);
    let report = run.json();
    let alone = project.assert_as_built_alone();
    assert_eq!(alone.get("shares"), None);
    let plans =
        |index| project.route(&format!("--index {index} stanford john award"))["plans"].take();
    assert_eq!(plans(".keyroute"), plans("alone"));

    let shares = list(&report["shares"]);
    assert_eq!((shares.len(), &shares[0]["worker"]), (4, &Value::Null));
    for (share, worker) in shares[1..].iter().zip(&mut workers) {
        assert_eq!(share["worker"], worker.address);
        assert!(run.stderr.contains(&worker.address));
        let sources = list(&report["sources"]).iter();
        let own = sources.filter(|it| it["worker"] == worker.address).count();
        assert!(own > 0 && own as u64 == count(share, "sources"));
        for stage in ["parse", "link", "keywords", "pairs"] {
            assert!(count(&share[stage], "bytes_sent") > 0, "{share}");
        }
        worker.await_event("build_finished");
        signal(&worker.child, Signal::TERM);
        assert!(worker.child.wait().unwrap().success());
        let left = |folder| fs::read_dir(worker.home.path(folder)).unwrap().count();
        assert_eq!((left("."), left("work")), (2, 0));
    }
}

#[test]
fn workers_download_with_the_coordinators_credentials_and_keep_them_to_themselves() {
    const TOKEN: &str = "Kq83zzLw1x";
    const KEY: &str = "Vn27ppRt9c";
    let (url, downloads) = serve(|request| {
        let has_token = request
            .headers()
            .iter()
            .any(|it| it.value.as_str().contains(TOKEN));
        // The warning about the last line quotes it.
        let body = dump(1, "amber", 5)
            + &link(
                "a",
                "b",
                &format!("bad {}", if has_token { TOKEN } else { KEY }),
            );
        (has_token || request.url().contains(KEY)).then(|| body.into())
    });
    let project = Project::empty();
    let source = |name, rest: &str| format!("[[source]]\nname = '{name}'\ndump = '{url}/{rest}\n");
    let sources = [
        source(
            "header",
            "a'\nheaders = { Authorization = 'Bearer ${TOKEN}' }",
        ),
        source("query", &format!("b?token={KEY}'")),
        source("refused", "c'"),
        source(
            "unset",
            "d'\nheaders = { Authorization = '${NO_SUCH_TOKEN}' }",
        ),
    ];
    project.write("sources.toml", sources.concat());
    let worker = Worker::start();
    let index = || {
        let output = project
            .index_command(&[&worker], "--json")
            .env("TOKEN", TOKEN)
            .output();
        let run = Run::from(output.unwrap()).exits(1);
        let shown = format!("{run:?}{}", worker.home.read("log"));
        assert!(!shown.contains(TOKEN) && !shown.contains(KEY), "{shown}");
        assert!(
            shown.contains("bad ***") || shown.contains("2 sources unchanged"),
            "{shown}"
        );
        let report = run.says("403").says("NO_SUCH_TOKEN").json();
        let sources = list(&report["sources"]).iter();
        Vec::from_iter(sources.map(|it| format!("{} {}", it["outcome"], it["worker"].is_string())))
    };
    let failed_there = "\"failed\" true";
    let failed_here = "\"failed\" false";
    let indexed = "\"indexed\" true";
    let unchanged = "\"unchanged\" true";
    assert_eq!(index(), [indexed, indexed, failed_there, failed_here]);
    assert_eq!(index(), [unchanged, unchanged, failed_there, failed_here]);
    assert_eq!(downloads.lock().unwrap().len(), 2);
}

/// Sources that depend on where their files lie, on other files, or on a temporary file.
fn awkward_project() -> Project {
    let project = Project::empty();
    fs::create_dir_all(project.path("data/folder")).unwrap();
    project.write(
        "data/folder/relative.ttl",
        "<a> <#p> 'amber', [ <#q> <../b> ] .",
    );
    project.write("data/folder/readme.md", "This is passed over.");
    project.write(
        "data/damaged.nt",
        dump(0, "birch", 9) + "<a> broken\n" + &dump(1, "birch", 9),
    );
    project.write("data/not-rdf.nt", "<html><body>Not found</body></html>");
    project.write(
        "data/context.json",
        r#"{"@context": {"name": "http://example.org/name"}}"#,
    );
    project.write(
        "data/thing.jsonld",
        r#"{"@context": "context.json", "@id": "http://example.org/t", "name": "coral"}"#,
    );
    project.write(
        "data/imports.ttl",
        "<> <http://www.w3.org/2002/07/owl#imports> <damaged.nt> .",
    );
    project.write(
        "data/graphs.nq",
        "<x:a> <x:p> 'delta' <x:g> .\n<x:a> <x:p> 'ember' <x:h> .\n".replace('\'', "\""),
    );
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("inner.nt", zip::write::SimpleFileOptions::default())
        .unwrap();
    zip.write_all(dump(2, "fjord", 5).as_bytes()).unwrap();
    let zip = zip.finish().unwrap().into_inner();
    project.write(
        "data/packed.zip.zst",
        zstd::encode_all(&zip[..], 1).unwrap(),
    );
    let sources = [
        ("damaged.nt", ""),
        ("folder", ""),
        ("graphs.nq", "split = 'graph'"),
        ("imports.ttl", "imports = true"),
        ("missing.nt", ""),
        ("not-rdf.nt", ""),
        ("packed.zip.zst", ""),
        ("thing.jsonld", ""),
    ];
    let table =
        |(name, more)| format!("[[source]]\nname = '{name}'\ndump = 'data/{name}'\n{more}\n");
    project.write("sources.toml", sources.map(table).concat());
    project
}

/// Indexes the awkward sources, and returns how many bytes the coordinator sent meanwhile.
fn index_awkward_sources(project: &Project, worker: &Worker) -> u64 {
    let _ = fs::remove_dir_all(project.path(".keyroute"));
    let mut report = project.index_on(&[worker], "--json").exits(1).json();
    for source in report["sources"].as_array_mut().unwrap() {
        source.as_object_mut().unwrap().remove("worker");
    }
    assert_eq!(
        report["sources"],
        project.assert_as_built_alone()["sources"]
    );
    // Only the JSON-LD comes back to be parsed, for its context.
    let parsed = list(&report["shares"])
        .iter()
        .map(|it| count(it, "sources"));
    assert_eq!(Vec::from_iter(parsed), [1, 5]);
    count(&report["shares"][0]["parse"], "bytes_sent")
}

#[test]
fn awkward_sources_give_the_same_shards_warnings_and_errors() {
    assert!(index_awkward_sources(&awkward_project(), &Worker::start()) > 0);
}

#[test]
#[ignore = "needs user namespaces"]
fn in_a_namespace_a_worker_is_sent_the_dumps_that_it_cannot_see() {
    let project = awkward_project();
    let home = Project::empty();
    // Where one of the dumps should be, the worker has another file of the same size.
    home.write(
        "decoy",
        project.read("data/damaged.nt").replace("birch", "decoy"),
    );
    let script = r#"mount -t tmpfs none "$1" && cp decoy "$1/damaged.nt" &&
        exec "$0" worker --json --listen 127.0.0.1:0 --work work"#;
    let mut command = home.program("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, BINARY]);
    command.arg(project.path("data")).env(VARIABLE, SECRET);
    let sent = index_awkward_sources(&project, &Worker::spawn(&mut command, home));
    let dumps = 2 * project.read("data/damaged.nt").len() as u64;
    assert!(sent > dumps + index_awkward_sources(&project, &Worker::start()));
}

#[test]
#[ignore = "needs user namespaces"]
fn in_a_namespace_a_full_disk_on_a_worker_fails_the_build_with_its_name() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    let home = Project::empty();
    project.write("a.nt", dump(0, "amber", 20_000));
    let script = r#"mkdir work && mount -t tmpfs -o size=64k none work &&
        exec "$0" worker --json --listen 127.0.0.1:0 --work work"#;
    let mut command = home.program("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, BINARY]);
    let worker = Worker::spawn(command.env(VARIABLE, SECRET), home);
    let run = project.index_on(&[&worker], "").fails();
    run.says(&format!("the worker {} failed", worker.address))
        .says("No space left");
}

#[test]
fn a_large_source_is_divided_by_ranges_within_little_memory() {
    let project = Project::with_sources(&[("large", "large.nt")]);
    let halves = [dump(0, "amber", 50_000), dump(1, "birch", 20_000)];
    project.write("large.nt", halves.join("a damaged line\n"));
    let workers = [(); 3].map(|()| Worker::with("--memory 16MiB", SECRET));
    let run = project.index_on(&workers.each_ref(), "--json").exits(0);
    let report = run
        .says("large.nt, line 100001: skipped a statement")
        .json();
    let ranges = Vec::from_iter(list(&report["shares"]).iter().map(|it| count(it, "ranges")));
    assert!(
        matches!(ranges[..], [0, 0, a, b] if a > 0 && b > 0),
        "{ranges:?}"
    );
    project.assert_as_built_alone();
}

#[test]
fn a_dump_that_is_held_back_is_not_linked_by_the_worker_that_parsed_it() {
    let worker = Worker::start();
    let project = Project::with_sources(&[("a", "a.nt"), ("b", "b.nt")]);
    project.write("a.nt", dump(0, "amber", 30));
    project.write("b.nt", dump(1, "birch", 30));
    project.index_on(&[&worker], "").exits(0);
    project.write("a.nt", dump(0, "coral", 3));
    project.write("b.nt", dump(1, "delta", 30));
    project.index_on(&[&worker], "").exits(1).says("held back");
    assert_eq!(project.plans("amber0 delta1"), ["a+b"]);
}

#[test]
fn a_watch_gives_each_of_its_builds_to_the_workers() {
    let mut worker = Worker::start();
    let project = Project::empty();
    let config = "[[source]]\nname = 'often'\ndump = 'often.nt'\nrefresh = '1s'\n";
    project.write("sources.toml", config);
    project.write("often.nt", label("a", "amber"));
    let mut command = project.index_command(&[&worker], "--watch --json");
    let mut watch = command.stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(watch.stdout.take().unwrap()).lines();
    let mut events = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let mut wait_for = |event: &str| events.find(|line| line["event"] == event).unwrap();
    wait_for("published");
    worker.await_event("build_finished");
    project.write("often.nt", label("a", "agate"));
    wait_for("published");

    worker.child.kill().unwrap();
    let message = wait_for("build_failed")["message"].to_string();
    assert!(message.contains(&worker.address), "{message}");
    project.run("route agate").exits(0);
    signal(&watch, Signal::TERM);
    wait_for("stopped");
    assert!(watch.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_each_workers_part_under_the_bars() {
    let workers = [Worker::start(), Worker::start()];
    let project = Project::sample();
    let command = project.index_command(&workers.each_ref(), "--force");
    let drawn = crate::output::on_a_terminal::screen_of(command, "");
    assert!(
        drawn.contains("Of all CPU") && !drawn.contains("\\u{1b}"),
        "{drawn}"
    );
    let is_a_line_of_parts = |line: &str| {
        let names_all = workers.iter().all(|worker| line.contains(&worker.address));
        names_all && line.contains("%, ")
    };
    assert!(drawn.lines().any(is_a_line_of_parts), "{drawn}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_dump_whose_writer_only_pauses_keeps_its_last_copy_with_and_without_workers() {
    let worker = Worker::start();
    let project = Project::with_sources(&[("a", "a.nt")]);
    project.write("a.nt", dump(0, "amber", 30));
    project.run("index").exits(0);
    let mut writer = fs::File::create(project.path("a.nt")).unwrap();
    writer.write_all(dump(0, "birch", 29).as_bytes()).unwrap();
    for run in [project.run("index"), project.index_on(&[&worker], "")] {
        run.says("a.nt is still open for writing");
        assert_eq!(project.plans("amber0"), ["a"]);
    }
    drop(writer);
    project.index_on(&[&worker], "").exits(0);
    assert_eq!(project.plans("birch0"), ["a"]);
}

#[test]
fn a_worker_is_given_the_variables_of_a_url() {
    let (url, _) = serve(|request| {
        let text = format!("<{}> <x:name> 'amber' .", request.url());
        (request.url() == "/k3y-of-0urs/d.ttl").then(|| text.into_bytes())
    });
    let worker = Worker::start();
    let project = Project::with_sources(&[("a", &format!("{url}/${{KEY}}/d.ttl"))]);
    let mut index = project.index_command(&[&worker], "--json");
    let run = Run::from(index.env("KEY", "k3y-of-0urs").output().unwrap());
    assert_eq!(run.exits(0).json()["sources"][0]["worker"], *worker.address);
    project.run("route amber --json").prints("/$KEY/d.ttl");
    project.index_on(&[&worker], "").says("variable KEY");
}
