//! Does the binary index dumps from a real HTTP server, and name the ones that are not there?

use std::io::Write;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use flate2::Compression;
use flate2::write::GzEncoder;
use tiny_http::{Header, Response, Server};

use crate::servers::{Running, free_port};
use crate::support::{Project, Run, label, link};

/// Serves fixed files on loopback, and 404 for any other path, until it is dropped.
struct Site {
    server: Arc<Server>,
    thread: Option<JoinHandle<()>>,
}

impl Site {
    fn serve(files: Vec<(&'static str, Vec<u8>)>) -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let listener = Arc::clone(&server);
        let thread = thread::spawn(move || {
            for request in listener.incoming_requests() {
                let response = match files.iter().find(|(path, _)| *path == request.url()) {
                    Some((_, body)) => Response::from_data(body.clone()),
                    None => Response::from_data("no such file").with_status_code(404),
                };
                // A client need not stay for the body of an error.
                let _ = request.respond(response);
            }
        });
        let thread = Some(thread);
        Self { server, thread }
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.server.server_addr())
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.server.unblock();
        if let Some(thread) = self.thread.take() {
            thread.join().unwrap();
        }
    }
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn fetched_dumps_are_linked_and_queries_need_no_server() {
    let rivers = label("1", "Rhône") + &link("1", "flowsThrough", "2");
    let site = Site::serve(vec![
        ("/rivers.nt.gz", gzip(&rivers)),
        ("/lakes.ttl", label("2", "Lake Geneva").into_bytes()),
    ]);
    let project = Project::with_sources(&[
        ("lakes", &site.url("/lakes.ttl")),
        ("rivers", &site.url("/rivers.nt.gz")),
    ]);
    project.run("index").exits(0).says("2 sources indexed");
    drop(site);

    let run = project.run("route rhone geneva").exits(0);
    run.prints("1. lakes + rivers")
        .prints("flowsThrough → Lake Geneva  (rivers)");
}

#[test]
fn a_404_fails_its_source_and_the_others_are_published() {
    let site = Site::serve(vec![("/lakes.nt", label("1", "Geneva").into_bytes())]);
    let gone = site.url("/gone.nt");
    let project = Project::with_sources(&[("lakes", &site.url("/lakes.nt")), ("rivers", &gone)]);
    let run = project.run("index").exits(1);
    run.says("source rivers failed").says(&gone).says("404");
    assert_eq!(project.plans("geneva"), ["lakes"]);
}

#[test]
fn a_404_for_the_only_source_publishes_nothing() {
    let site = Site::serve(Vec::new());
    let project = Project::with_sources(&[("rivers", &site.url("/gone.nt"))]);
    let run = project.run("index").fails();
    run.says("404").says("check each `dump` in sources.toml");
    project.run("route rhine").fails().says("keyroute index");
}

#[test]
#[ignore = "needs `openssl` on the PATH"]
fn https_is_fetched_only_from_a_server_that_the_system_trusts() {
    let port = free_port();
    let project =
        Project::with_sources(&[("lakes", &format!("https://127.0.0.1:{port}/lakes.nt"))]);
    project.write("lakes.nt", label("1", "Geneva"));
    let openssl = |arguments: &str| {
        let mut command = project.program("openssl");
        command.args(arguments.split_whitespace());
        command
    };
    for name in ["server", "other"] {
        let request = format!(
            "req -x509 -newkey rsa:2048 -nodes -keyout {name}.key -out {name}.pem -subj /CN={name} \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
        );
        Run::from(openssl(&request).output().unwrap()).exits(0);
    }
    let serve = format!("s_server -WWW -accept 127.0.0.1:{port} -cert server.pem -key server.key");
    let _server = Running::other(&mut openssl(&serve), port);
    let index_trusting = |file: &str| {
        let mut command = project.command("index");
        Run::from(
            command
                .env("SSL_CERT_FILE", project.path(file))
                .env_remove("SSL_CERT_DIR")
                .output()
                .unwrap(),
        )
    };
    let settings = project.read("sources.toml");
    for key in ["dump", "sparql", "node"] {
        project.write("sources.toml", settings.replace("dump", key));
        let run = index_trusting("other.pem").fails().says("SSL_CERT_FILE");
        assert!(
            !run.stderr.contains("tries") && !run.stderr.contains("try again"),
            "{run:?}"
        );
    }
    project.write("sources.toml", settings);
    index_trusting("server.pem").exits(0);
    assert_eq!(project.plans("geneva"), ["lakes"]);
}

#[test]
fn a_changed_context_has_its_unchanged_dump_parsed_again() {
    let context = |term: &str| format!(r#"{{"@context": {{"p": "http://e.org/{term}"}}}}"#);
    let data = r#"{"@context": "../outer.json", "@id": "http://e.org/s", "p": "amber"}"#;
    let outer = r#"{"@context": {"@version": 1.1, "@import": "inner.json"}}"#;
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}/d/a.jsonld", server.server_addr());
    let inner = Arc::new(Mutex::new(String::new()));
    let served = Arc::clone(&inner);
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let is_known = request.headers().iter().any(|it| it.value == "\"1\"");
            let response = match request.url() {
                "/inner.json" => Response::from_string(served.lock().unwrap().clone()),
                "/outer.json" => Response::from_string(outer),
                _ if is_known => Response::from_string("").with_status_code(304),
                _ => Response::from_string(data),
            };
            let tag = Header::from_bytes("etag", "\"1\"").unwrap();
            let _ = request.respond(response.with_header(tag));
        }
    });
    for dump in ["d/a.jsonld", &url] {
        let project = Project::with_sources(&[("a", dump)]);
        std::fs::create_dir(project.path("d")).unwrap();
        project.write("d/a.jsonld", data);
        project.write("outer.json", outer);
        for (term, outcome) in [
            ("old", "indexed"),
            ("old", "unchanged"),
            ("new", "indexed"),
            ("new", "unchanged"),
        ] {
            project.write("inner.json", context(term));
            *inner.lock().unwrap() = context(term);
            let report = project.run("index --json").exits(0).json();
            assert_eq!(report["sources"][0]["outcome"], outcome, "{dump} {term}");
            let described = project.run("describe --json http://e.org/s");
            described.prints(&format!("http://e.org/{term}"));
        }
    }
}
