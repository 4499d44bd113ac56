//! Does the server log what it should, and no token?

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{ChildStdout, Command, Stdio};

use itertools::Itertools;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::servers::{Running, client, eventually, free_port};
use crate::support::{Project, signal};

/// Starts a server whose JSON log is read only as far as its first line, and returns the rest.
fn serve_with_log(mut command: Command) -> (Running, BufReader<ChildStdout>) {
    command.args(["--json", "--listen", "127.0.0.1:0"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stdout.take().unwrap());
    let first: Value =
        serde_json::from_str(&log.by_ref().lines().next().unwrap().unwrap()).unwrap();
    let url = first["url"].as_str().unwrap().to_owned();
    (Running { child, url }, log)
}

#[test]
fn requests_and_failures_are_logged_without_the_token() {
    let project = Project::sample();
    let mut command = project.command("serve --log-level debug");
    command.env("KEYROUTE_TOKEN", "sesame");
    let (server, log) = serve_with_log(command);
    let get = |path: &str| {
        let request = client().get(format!("{}{path}", server.url));
        request.bearer_auth("sesame").send().unwrap().status()
    };
    assert_eq!(get("/api/complete?q=sesame"), 200);
    assert_eq!(get("/api/route?sesame"), 400);
    assert_eq!(get("/sesame"), 404);
    // No shard has been read yet, so the damage is found by the next request.
    let files = fs::read_dir(project.path(".keyroute/generation-1")).unwrap();
    let paths = files.map(|file| file.unwrap().path());
    for path in paths.filter(|path| path.extension() == Some("shard".as_ref())) {
        let mut shard = fs::File::options().write(true).open(path).unwrap();
        let length = shard.metadata().unwrap().len() as usize;
        shard.write_all(&vec![0xFF; length]).unwrap();
    }
    assert_eq!(get("/node/v1/shards/music"), 500);
    signal(&server.child, Signal::TERM);

    let log = io::read_to_string(log).unwrap();
    assert!(!log.contains("sesame"), "{log}");
    let lines = log
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .collect_vec();
    let requests = lines
        .iter()
        .filter(|line| line["method"] == "GET")
        .collect_vec();
    let summary =
        |line: &&Value| json!([line["level"], line["event"], line["route"], line["status"]]);
    assert_eq!(
        requests.iter().map(summary).collect_vec(),
        [
            json!(["info", "request", "/api/complete", 200]),
            json!(["info", "request", "/api/route", 400]),
            json!(["info", "request", "unknown", 404]),
            json!(["error", "request_failed", "/node/v1/shards/{name}", 500]),
        ]
    );
    assert!(
        requests[3]["error"].as_str().unwrap().contains("damaged"),
        "{log}"
    );
    assert_eq!(lines.last().unwrap()["event"], "stopped");
}

#[test]
fn the_log_level_leaves_out_less_important_events() {
    let project = Project::sample();
    for (flags, is_logged) in [("", true), ("--log-level warn", false), ("--quiet", false)] {
        let address = format!("127.0.0.1:{}", free_port());
        let mut command = project.command(&format!("serve --listen {address} {flags}"));
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = child.stderr.take().unwrap();
        let url = format!("http://{address}");
        let server = Running { child, url };
        eventually(|| TcpStream::connect(&address).is_ok());
        assert_eq!(server.get("/healthz").0, 200);
        signal(&server.child, Signal::TERM);
        let log = io::read_to_string(log).unwrap();
        assert_eq!(
            log.contains("Z request: GET /healthz 200 in "),
            is_logged,
            "{log}"
        );
        assert_eq!(log.is_empty(), !is_logged, "{log}");
    }
}

#[test]
fn a_log_that_nobody_reads_stalls_neither_requests_nor_the_exit() {
    let project = Project::sample();
    let (mut server, _unread) = serve_with_log(project.command("serve"));
    let client = client();
    let url = format!("{}/healthz", server.url);
    // These lines fill a pipe several times over.
    for _ in 0..1500 {
        assert_eq!(client.get(&url).send().unwrap().status(), 200);
    }
    signal(&server.child, Signal::TERM);
    eventually(|| server.child.try_wait().unwrap().is_some());
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}
