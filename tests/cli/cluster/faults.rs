//! Workers that are missing, strange, killed or frozen.

use std::net::TcpListener;
use std::{env, process};

use keyroute::{ClusterSecret, Progress, Stage, WorkerOptions};
use rustix::process::{Signal, getpid, kill_process};

use super::*;
use crate::servers::free_port;
use crate::support::{list, signal};

/// Set in a copy of the test program that is to be a worker.
const IS_DOOMED: &str = "KEYROUTE_TEST_DOOMED_WORKER";
const LOCAL_SOURCES: usize = 9;
const SOURCES: usize = LOCAL_SOURCES + 3;

/// Sends its own process a signal as soon as it has done a part of a stage.
struct Doom(Stage, Signal, std::sync::Once);

impl Progress for Doom {
    fn advance(&self, stage: Stage, _: u64) {
        if stage == self.0 {
            self.2.call_once(|| kill_process(getpid(), self.1).unwrap());
        }
    }
}

/// Starts a worker that is killed or frozen in the middle of a stage. A signal from outside could come
/// too early or too late, so the worker is a copy of this test, which signals itself.
fn doomed_worker(stage: Stage, signal: Signal) -> Worker {
    if env::var_os(IS_DOOMED).is_some() {
        let mut options = WorkerOptions::new("127.0.0.1:0", ClusterSecret::new(SECRET).unwrap());
        options.work = "work".into();
        options.threads = Some(1);
        let worker = keyroute::Worker::bind(&options).unwrap();
        println!(
            "\n{{\"event\":\"started\",\"address\":\"{}\"}}",
            worker.address()
        );
        worker.serve(&Doom(stage, signal, std::sync::Once::new()), |_| {});
        process::exit(1);
    }
    let home = Project::empty();
    let test = thread::current();
    let mut command = home.program(env::current_exe().unwrap().to_str().unwrap());
    command.args(["--exact", "--nocapture", test.name().unwrap()]);
    Worker::spawn(command.env(IS_DOOMED, "1"), home)
}

/// Local and remote sources, whose things are called `word` and a number.
fn write_sources(project: &Project, word: &'static str) -> Arc<Mutex<Vec<String>>> {
    let (url, downloads) =
        serve(move |request| Some(dump(request.url()[1..].parse().ok()?, word, 40).into()));
    let source = |number: usize| {
        let location = if number < LOCAL_SOURCES {
            project.write(&format!("{number}.nt"), dump(number, word, 40));
            format!("{number}.nt")
        } else {
            format!("{url}/{number}")
        };
        format!("[[source]]\nname = 's{number}'\ndump = '{location}'\n")
    };
    project.write("sources.toml", String::from_iter((0..SOURCES).map(source)));
    downloads
}

fn lose_a_worker(stage: Stage, fate: Signal) {
    let doomed = doomed_worker(stage, fate);
    let others = [Worker::start(), Worker::start()];
    let project = Project::empty();
    write_sources(&project, "old");
    project.run("index").exits(0);
    let manifest = project.read(".keyroute/MANIFEST");
    let plans = project.plans("old1 old3");
    assert!(!plans.is_empty());

    let downloads = write_sources(&project, "new");
    let all = [&doomed, &others[0], &others[1]];
    let is_frozen = fate == Signal::STOP;
    let (arguments, cause) = match is_frozen {
        true => ("--worker-timeout 6s", "it has not answered for 6s"),
        false => ("", "it has closed the connection"),
    };
    let failed = project.index_on(&all, arguments).fails();
    failed.says(&format!("lost the worker {}: {cause}", doomed.address));
    assert_eq!(project.read(".keyroute/MANIFEST"), manifest);
    assert_eq!(project.plans("old1 old3"), plans);
    for other in &others {
        other.await_event("build_failed");
        assert!(other.files().is_empty());
    }

    let pattern = project.path(".keyroute/unpublished-shards/*/record.json");
    let finished = glob::glob(pattern.to_str().unwrap()).unwrap().count();
    let has_all_shards = !matches!(stage, Stage::Fetch | Stage::Parse);
    assert!(!has_all_shards || finished == SOURCES, "{finished}");
    downloads.lock().unwrap().clear();
    // A frozen worker comes back for the next build, and a killed one is left out.
    let workers = if is_frozen {
        signal(&doomed.child, Signal::CONT);
        &all[..]
    } else {
        &all[1..]
    };
    let report = project.index_on(workers, "--json").exits(0).json();
    let reused = list(&report["sources"])
        .iter()
        .filter(|it| it["reused"] == true);
    let parsed = list(&report["shares"])
        .iter()
        .map(|it| it["sources"].as_u64().unwrap());
    assert_eq!(
        (reused.count(), parsed.sum::<u64>() as usize),
        (finished, SOURCES - finished)
    );
    assert!(!has_all_shards || downloads.lock().unwrap().is_empty());
    assert_eq!(project.plans("new1 new3"), plans);
    assert!(!project.path(".keyroute/unpublished-shards").exists());
}

macro_rules! in_each_stage {
    ($($name:ident: $stage:ident, $signal:ident;)*) => {$(
        #[test]
        fn $name() {
            lose_a_worker(Stage::$stage, Signal::$signal);
        }
    )*};
}

in_each_stage! {
    a_worker_is_killed_while_fetching: Fetch, KILL;
    a_worker_is_killed_while_parsing: Parse, KILL;
    a_worker_is_killed_while_linking: Link, KILL;
    a_worker_is_killed_while_writing_keywords: Keywords, KILL;
    a_worker_is_killed_while_making_postings: Pairs, KILL;
    a_worker_freezes_while_fetching: Fetch, STOP;
    a_worker_freezes_while_parsing: Parse, STOP;
    a_worker_freezes_while_linking: Link, STOP;
    a_worker_freezes_while_writing_keywords: Keywords, STOP;
    a_worker_freezes_while_making_postings: Pairs, STOP;
}

#[test]
fn a_build_without_workers_reuses_the_finished_shards_too() {
    let doomed = doomed_worker(Stage::Link, Signal::KILL);
    let project = Project::empty();
    write_sources(&project, "new");
    project.index_on(&[&doomed], "").fails();
    let summary = format!("{SOURCES} sources indexed ({SOURCES} reused from a build");
    project.run("index").exits(0).says(&summary);
    project.assert_as_built_alone();

    // The next worker in that folder removes what the killed one has left.
    assert!(!doomed.files().is_empty());
    let mut command = doomed
        .home
        .command("worker --json --listen 127.0.0.1:0 --work work");
    let _successor = Worker::spawn(command.env(VARIABLE, SECRET), Project::empty());
    assert!(doomed.files().is_empty());
}

#[test]
fn workers_outlive_a_coordinator_that_is_killed_or_frozen() {
    let worker = Worker::start();
    let project = Project::empty();
    for fate in [Signal::KILL, Signal::STOP] {
        let silent = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/never", silent.local_addr().unwrap());
        project.write(
            "slow.toml",
            format!("[[source]]\nname = 'slow'\ndump = '{url}'\n"),
        );
        let arguments = "--config slow.toml --index slow --worker-timeout 6s";
        let mut command = project.index_command(&[&worker], arguments);
        let mut coordinator = command.stderr(Stdio::null()).spawn().unwrap();
        let (mut download, _) = silent.accept().unwrap();
        signal(&coordinator, fate);
        // The worker gives the download up.
        let _ = std::io::copy(&mut download, &mut std::io::sink());
        write_sources(&project, "new");
        project.index_on(&[&worker], "").exits(0);
        coordinator.kill().unwrap();
        coordinator.wait().unwrap();
    }
    let message = worker.await_event("build_failed")["message"].to_string();
    assert!(message.contains("lost the coordinator"), "{message}");
}

#[test]
fn every_worker_that_cannot_be_used_is_named() {
    let sound = Worker::start();
    let stranger = Worker::with("", "another secret");
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let silent = silent.local_addr().unwrap();
    let closed = format!("127.0.0.1:{}", free_port());
    let project = Project::sample();
    let more = format!("--workers {silent},{closed} --worker-timeout 4s --force");
    let run = project.index_on(&[&sound, &stranger], &more).fails();
    let run = run
        .says(&format!(
            "the worker {}: it has another secret",
            stranger.address
        ))
        .says(&format!("the worker {silent}: it has not answered for 4s"))
        .says(&format!("the worker {closed}: nothing listens there"));
    assert!(!run.stderr.contains(&sound.address) && !run.stderr.contains(SECRET));
    let message = stranger.await_event("refused")["message"].to_string();
    assert!(message.contains("it has another secret"), "{message}");

    project.index_on(&[&sound], "--force").exits(0);
    let mut command = project.index_command(&[&stranger], "--force");
    Run::from(command.env(VARIABLE, "another secret").output().unwrap()).exits(0);
}

#[test]
fn bad_settings_are_refused_before_anything_starts() {
    let project = Project::sample();
    let run = |arguments: &str, secret: Option<&str>| {
        let mut command = project.command(arguments);
        command
            .env_remove(VARIABLE)
            .envs(secret.map(|it| (VARIABLE, it)));
        Run::from(command.output().unwrap()).fails()
    };
    for arguments in ["worker --listen 127.0.0.1:0", "index --workers 127.0.0.1:1"] {
        run(arguments, None).says("set KEYROUTE_CLUSTER_SECRET");
        run(arguments, Some(" ")).says("set KEYROUTE_CLUSTER_SECRET");
    }
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    for (arguments, problem) in [
        ("worker --listen 7700", "give a host and a port"),
        (
            &format!("worker --listen {}", taken.local_addr().unwrap()),
            "cannot listen on",
        ),
        (
            "worker --listen 127.0.0.1:0 --work sources.toml",
            "cannot create sources.toml",
        ),
        ("index --workers 127.0.0.1", "give a host and a port"),
        ("index --workers ''", "give a host and a port"),
        (
            "index --watch --workers 127.0.0.1:1,127.0.0.1:1",
            "is named twice",
        ),
        (
            "index --workers 127.0.0.1:1 --worker-timeout 1ms",
            "between a second and a day",
        ),
    ] {
        run(arguments, Some(SECRET)).says(problem);
    }
    assert!(!project.path(".keyroute-work").exists());
}
