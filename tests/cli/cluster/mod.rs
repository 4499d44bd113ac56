//! Do worker processes build the index that one machine does, and fail as the manual says? The helpers
//! that these tests share.

mod builds;
mod faults;

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread;

use serde_json::Value;
use tiny_http::{Header, Request, Response, Server};

use crate::servers::eventually;
use crate::support::{Project, Run, label, link};

const VARIABLE: &str = "KEYROUTE_CLUSTER_SECRET";
const SECRET: &str = "a secret for the tests";

/// A worker process in a folder of its own, which is killed when this is dropped.
struct Worker {
    child: Child,
    address: String,
    home: Project,
}

impl Worker {
    fn start() -> Self {
        Self::with("", SECRET)
    }

    fn with(arguments: &str, secret: &str) -> Self {
        let home = Project::empty();
        let mut command = home.command(&format!(
            "worker --json --listen 127.0.0.1:0 --work work {arguments}"
        ));
        Self::spawn(command.env(VARIABLE, secret), home)
    }

    /// The command must log its address as JSON. It has no folder for temporary files.
    fn spawn(command: &mut Command, home: Project) -> Self {
        let log = File::create(home.path("log")).unwrap();
        command.env("TMPDIR", home.path("missing"));
        let mut worker = Self {
            child: command.stdout(log).stderr(Stdio::null()).spawn().unwrap(),
            address: String::new(),
            home,
        };
        let started = worker.await_event("started");
        worker.address = started["address"].as_str().unwrap().to_owned();
        worker
    }

    /// Waits until the worker has logged an event of this kind, and returns the first.
    fn await_event(&self, kind: &str) -> Value {
        let find = || {
            let log = self.home.read("log");
            let mut events = log.lines().flat_map(serde_json::from_str::<Value>);
            events.find(|event| event["event"] == kind)
        };
        eventually(|| find().is_some());
        find().unwrap()
    }

    /// The files of builds that are under `--work` now.
    fn files(&self) -> Vec<PathBuf> {
        let pattern = self.home.path("work/*/build-*");
        let found = glob::glob(pattern.to_str().unwrap()).unwrap();
        found.flatten().collect()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Project {
    fn index_command(&self, workers: &[&Worker], arguments: &str) -> Command {
        let addresses = Vec::from_iter(workers.iter().map(|worker| &*worker.address));
        let mut command = self.command(&format!(
            "index --workers {} {arguments}",
            addresses.join(",")
        ));
        command.env(VARIABLE, SECRET);
        command
    }

    fn index_on(&self, workers: &[&Worker], arguments: &str) -> Run {
        let output = self.index_command(workers, arguments).output();
        output.unwrap().into()
    }

    /// Checks that the index in `.keyroute` has the very shards, graph and vocabulary of one that is
    /// built without workers. Returns the report of that build.
    #[track_caller]
    fn assert_as_built_alone(&self) -> Value {
        let _ = fs::remove_dir_all(self.path("alone"));
        let report = self.run("index --json --index alone").json();
        let [expected, found] = ["alone", ".keyroute"].map(|index| {
            let status = self.run(&format!("status --json --index {index}")).json();
            let pattern = self
                .path(index)
                .join(format!("generation-{}/*", status["generation"]));
            let paths = glob::glob(pattern.to_str().unwrap()).unwrap().flatten();
            let read = |path: PathBuf| Some((path.file_name()?.to_owned(), fs::read(path).ok()?));
            Vec::from_iter(paths.filter_map(read))
        });
        assert!(expected.len() > 3 && expected == found);
        report
    }
}

/// A dump whose things have a `word` and their number in their names, and link to those of the next.
fn dump(number: usize, word: &str, things: usize) -> String {
    let thing = |thing: usize| {
        let node = |number: usize| format!("s{number}/{thing}");
        label(&node(number), &format!("{word}{number} item{}", thing % 7))
            + &link(&node(number), "next", &node(number + 1))
    };
    (0..things).map(thing).collect()
}

/// Serves what `answer` returns, with an ETag, or else 403. Returns the URL and a list that gets the
/// path of each request whose body is sent.
fn serve(
    answer: impl Fn(&Request) -> Option<Vec<u8>> + Send + 'static,
) -> (String, Arc<Mutex<Vec<String>>>) {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}", server.server_addr());
    let sent = Arc::default();
    let log: Arc<Mutex<Vec<_>>> = Arc::clone(&sent);
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let Some(body) = answer(&request) else {
                let _ = request.respond(Response::empty(403));
                continue;
            };
            let tag = format!("\"{}\"", xxhash_rust::xxh3::xxh3_64(&body));
            let is_known = request.headers().iter().any(|header| header.value == *tag);
            let tag = Header::from_bytes("etag", tag).unwrap();
            let _ = if is_known {
                request.respond(Response::empty(304).with_header(tag))
            } else {
                log.lock().unwrap().push(request.url().to_owned());
                request.respond(Response::from_data(body).with_header(tag))
            };
        }
    });
    (url, sent)
}
