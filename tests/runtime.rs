//! Tests that the library works when it is called inside a tokio runtime, of either flavour.
//!
//! Every server here listens on loopback and runs outside that runtime.

use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

use keyroute::{
    AddOptions, BuildOptions, EvalOptions, Index, InitOptions, LocationKind, Outcome, Progress,
    RouteOptions, SearchOptions, TestQuery, WatchEvent,
};
use oxrdf::Dataset;
use oxttl::NTriplesParser;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use tiny_http::{Request, Response, Server};
use tokio::runtime::Builder;

const DUMP: &str = r#"<http://e.org/a> <http://www.w3.org/2000/01/rdf-schema#label> "amber" .
<http://e.org/a> <http://e.org/next> <http://e.org/b> .
<http://e.org/b> <http://www.w3.org/2000/01/rdf-schema#label> "birch" .
"#;
const KEYWORDS: [&str; 2] = ["amber", "birch"];

/// Runs `test` with a new folder each time: in `block_on` and in a task, on both kinds of runtime.
fn in_every_runtime(test: fn(&Path)) {
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let run = move || async move { test(tempfile::tempdir().unwrap().path()) };
        let runtime = builder.worker_threads(2).enable_all().build().unwrap();
        runtime.block_on(run());
        runtime.block_on(runtime.spawn(run())).unwrap();
    }
}

/// Starts a server that answers each request with a status and a body, and returns its URL.
fn serve(mut answer: impl FnMut(&mut Request) -> (u16, Vec<u8>) + Send + 'static) -> String {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}", server.server_addr());
    thread::spawn(move || {
        for mut request in server.incoming_requests() {
            let (status, body) = answer(&mut request);
            // A client may have hung up, which is for its own test to notice.
            let _ = request.respond(Response::from_data(body).with_status_code(status));
        }
    });
    url
}

/// Serves a dump, and a catalogue in JSON-LD whose context has to be fetched too.
fn serve_files() -> String {
    serve(|request| {
        let body = match request.url() {
            "/catalog" => r#"{"@context": "context", "@id": "trees", "dump": "trees.nt"}"#,
            "/context" => {
                r#"{"@context": {"dump": {"@id": "http://rdfs.org/ns/void#dataDump", "@type": "@id"}}}"#
            }
            _ => DUMP,
        };
        (200, body.into())
    })
}

/// Answers a SPARQL query on `DUMP`, as an endpoint does.
fn answer_query(request: &mut Request) -> (u16, Vec<u8>) {
    let form = io::read_to_string(request.as_reader()).unwrap();
    let (_, query) = url::form_urlencoded::parse(form.as_bytes()).next().unwrap();
    let query = SparqlParser::new().parse_query(&query).unwrap();
    let triples = NTriplesParser::new().for_slice(DUMP).map(Result::unwrap);
    let dataset: Dataset = triples
        .map(|triple| triple.in_graph(oxrdf::GraphName::DefaultGraph))
        .collect();
    let results = QueryEvaluator::new().prepare(&query).execute(&dataset);
    let Ok(QueryResults::Solutions(solutions)) = results else {
        return (400, Vec::new());
    };
    let mut json = QueryResultsSerializer::from_format(QueryResultsFormat::Json)
        .serialize_solutions_to_writer(Vec::new(), solutions.variables().to_vec())
        .unwrap();
    for solution in solutions {
        json.serialize(&solution.unwrap()).unwrap();
    }
    (200, json.finish().unwrap())
}

/// A `keyroute serve` process, which ends when this is dropped.
struct Node {
    process: Child,
    url: String,
}

impl Node {
    /// Serves the index in `folder`.
    fn start(folder: &Path) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_keyroute"))
            .args(["serve", "--json", "--listen", "127.0.0.1:0"])
            .current_dir(folder)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let first: serde_json::Value =
            serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
        thread::spawn(move || lines.count());
        let url = first["url"].as_str().unwrap().to_owned();
        Self { process, url }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Writes a configuration with one source, which has these `settings` besides its name.
fn configure(folder: &Path, settings: &str) -> BuildOptions {
    let config = folder.join("sources.toml");
    fs::write(&config, format!("[[source]]\nname = 'trees'\n{settings}")).unwrap();
    BuildOptions::new(config)
}

fn build_and_open(options: &BuildOptions) -> Index {
    let report = keyroute::build(options, &()).unwrap();
    assert_eq!(report.sources[0].outcome, Outcome::Indexed, "{report:?}");
    Index::open(options.index_folder()).unwrap()
}

/// Asserts that a search finds an answer without a failure.
fn assert_search_succeeds(index: &Index) {
    let search = index.search(&KEYWORDS, &SearchOptions::default()).unwrap();
    assert!(search.complete && search.failed.is_empty(), "{search:?}");
    assert!(!search.answers.is_empty());
}

#[test]
fn the_sample_is_written_built_and_queried() {
    in_every_runtime(|folder| {
        keyroute::init(&InitOptions::new(folder), |_| {}).unwrap();
        let options = BuildOptions::new(folder.join("sources.toml"));
        options.check().unwrap();
        let index = build_and_open(&options);
        let keywords = ["stanford", "john", "award"];
        let routing = index.route(&keywords, &RouteOptions::default()).unwrap();
        assert!(!routing.plans.is_empty());
        let search = index.search(&keywords, &SearchOptions::default()).unwrap();
        assert!(!search.answers.is_empty());
        let evaluation = index.evaluate(&[TestQuery::new(&keywords)], &EvalOptions::default());
        assert_eq!(evaluation.unwrap().queries_without_valid_plan, 0);
        let mut sparql_options = keyroute::SparqlOptions::default();
        sparql_options.run = true;
        let translation = index.sparql(&["stanford", "faculty"], &sparql_options);
        assert!(translation.unwrap().rows.is_some());
        let found = index.paths("places", &["pennsylvania"], &Default::default(), &());
        assert!(!found.unwrap().paths.is_empty());
        index.verify().unwrap();
        let route = |index: &Index, words: [&str; 3]| index.route(&words, &RouteOptions::default());
        let mut batch = Arc::new(index).batch([keywords], route).unwrap();
        assert!(!batch.next().unwrap().unwrap().unwrap().plans.is_empty());
    });
}

#[test]
fn a_catalogue_and_its_dump_are_downloaded() {
    in_every_runtime(|folder| {
        let config = folder.join("sources.toml");
        let mut options = AddOptions::new(&config, format!("{}/catalog", serve_files()));
        options.kind = LocationKind::Catalog;
        assert_eq!(keyroute::add(&options, |_| {}).unwrap().added, ["trees"]);
        assert_search_succeeds(&build_and_open(&BuildOptions::new(config)));
    });
}

#[test]
fn a_watch_downloads_and_stops() {
    struct Stop(AtomicBool);

    impl Progress for Stop {
        fn should_stop(&self) -> bool {
            self.0.load(Ordering::Relaxed)
        }
    }

    in_every_runtime(|folder| {
        let options = configure(folder, &format!("dump = '{}/trees.nt'", serve_files()));
        let stop = Stop(AtomicBool::new(false));
        let mut triples = None;
        keyroute::watch(&options, &stop, |event| {
            if let WatchEvent::Built(report) = event {
                triples = Some(report.sources[0].triples);
            }
            stop.0.store(true, Ordering::Relaxed);
        });
        assert_eq!(triples, Some(3));
    });
}

#[test]
fn an_endpoint_is_crawled_and_searched_live() {
    in_every_runtime(|folder| {
        let was_asked = Arc::new(AtomicBool::new(false));
        let url = serve({
            let was_asked = Arc::clone(&was_asked);
            move |request| {
                was_asked.store(true, Ordering::Relaxed);
                answer_query(request)
            }
        });
        let index = build_and_open(&configure(
            folder,
            &format!("sparql = '{url}'\nlive = true"),
        ));
        was_asked.store(false, Ordering::Relaxed);
        assert_search_succeeds(&index);
        assert!(was_asked.load(Ordering::Relaxed));
    });
}

#[test]
fn a_node_is_indexed_and_searched() {
    in_every_runtime(|folder| {
        let node_folder = tempfile::tempdir().unwrap();
        fs::write(node_folder.path().join("trees.nt"), DUMP).unwrap();
        build_and_open(&configure(node_folder.path(), "dump = 'trees.nt'"));
        let node = Node::start(node_folder.path());
        let index = build_and_open(&configure(folder, &format!("node = '{}'", node.url)));
        assert_search_succeeds(&index);

        drop(node);
        let search = index.search(&KEYWORDS, &SearchOptions::default()).unwrap();
        assert_eq!(search.failed.len(), 1);
    });
}

/// Collects the text of the log.
struct Log(Arc<Mutex<Vec<u8>>>);

impl io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn retries_are_logged_without_the_tokens_in_their_urls() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let writer = Arc::clone(&log);
    tracing_subscriber::fmt()
        .with_writer(move || Log(Arc::clone(&writer)))
        .init();
    for key in ["dump", "sparql"] {
        let mut is_first = true;
        let url = serve(move |request| match (std::mem::take(&mut is_first), key) {
            (true, _) => (503, Vec::new()),
            (false, "dump") => (200, DUMP.into()),
            (false, _) => answer_query(request),
        });
        let folder = tempfile::tempdir().unwrap();
        build_and_open(&configure(
            folder.path(),
            &format!("{key} = '{url}/?token=secret'"),
        ));
        let text = String::from_utf8(log.lock().unwrap().clone()).unwrap();
        let is_the_retry = |line: &&str| line.contains(&url) && line.contains("answered 503");
        assert_eq!(text.lines().filter(is_the_retry).count(), 1, "{text}");
        assert!(!text.contains("secret"), "{text}");
    }
}
