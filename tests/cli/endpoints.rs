//! Does a crawl of a real SPARQL engine equal its dump, and a live search a local one?

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::{fs, thread};

use oxrdf::Graph;
use oxrdf::graph::CanonicalizationAlgorithm;
use oxttl::NTriplesParser;
use serde_json::json;

use crate::servers::{Running, client, eventually, free_port};
use crate::support::{Project, label, link};

/// Virtuoso is set to cut every result at so many rows.
const CAP: usize = 100;
const QUERIES: [&str; 3] = ["amber birch", "amber cedar -k 20", "birch hidden"];

/// More subjects than the cap, ASCII and not, one with more triples than that, doubles with many
/// digits, and blank nodes in a chain and a cycle.
fn dump() -> String {
    let node = |number: usize| format!("n{number}");
    let mut lines = String::new();
    for number in 0..3 * CAP {
        lines += &label(
            &node(number),
            ["amber", "birch", "cedar", "Zoë \\\"x\\\""][number * number % 7 % 4],
        );
        lines += &link(&node(number), "next", &node((number * 7 + 1) % (3 * CAP)));
        lines += &format!(
            "<http://example.org/Київ{number}> <http://example.org/größe> \"{number}.123456789\"^^<http://www.w3.org/2001/XMLSchema#double> .\n"
        );
        lines += &link(&format!("Київ{number}"), "näher", &node(number));
        lines += &link("hub", "has", &format!("leaf{number}"));
        lines += &format!(
            "<http://example.org/n{number}> <http://example.org/part> _:p{number} .\n_:p{number} <http://example.org/size> \"s{number}\"@en .\n"
        );
    }
    // Two ways lead from "elm" to "fir": one of three links, and one of four with a blank node.
    lines += &(label("elm", "elm") + &label("fir", "fir"));
    for [from, to] in [
        ["elm", "m1"],
        ["m1", "m2"],
        ["m2", "fir"],
        ["elm", "far1"],
        ["far2", "fir"],
    ] {
        lines += &link(from, "next", to);
    }
    lines += "<http://example.org/far1> <http://example.org/part> _:far .\n_:far <http://example.org/holds> <http://example.org/far2> .\n";
    lines += "<http://example.org/é> <http://example.org/first> _:c0 .\n_:c4 <http://example.org/text> \"hidden\" .\n";
    lines += "_:c2 <http://example.org/about> <http://example.org/n1> .\n";
    lines
        + &String::from_iter((0..5).map(|step| {
            format!(
                "_:c{step} <http://example.org/rest> _:c{} .\n",
                (step + 1) % 5
            )
        }))
}

const ORPHAN: &str = "_:orphan <http://example.org/text> \"adrift\" .\n";

fn canonical(lines: &[u8]) -> BTreeSet<String> {
    let mut graph: Graph = NTriplesParser::new()
        .for_slice(lines)
        .map(Result::unwrap)
        .collect();
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph.iter().map(|triple| triple.to_string()).collect()
}

/// `update` runs a SPARQL update on the engine. One that `has_cap` cannot give its orphan.
fn check(engine: Running, endpoint: &str, has_cap: bool, update: impl Fn(&str)) {
    let local = Project::with_sources(&[("a", "a.nt")]);
    let remote = Project::empty();
    local.write("a.nt", dump());
    local.run("index").exits(0);
    remote
        .run(&format!("add '{endpoint}' --sparql --name a"))
        .exits(0);
    remote.write(
        "sources.toml",
        remote.read("sources.toml") + "live = true\n",
    );
    let indexed = remote.run("index").exits(0);
    let expected = if has_cap {
        indexed.says("1 triples have blank nodes that could not be reached");
        dump()
    } else {
        dump() + ORPHAN
    };
    let server = remote.serve();
    let export = client()
        .get(format!("{}/node/v1/shards/a", server.url))
        .send();
    assert_eq!(
        canonical(&zstd::decode_all(export.unwrap()).unwrap()),
        canonical(expected.as_bytes())
    );
    remote.run("index").exits(0).says("1 source unchanged");
    let strict = Project::empty();
    strict.write(
        "sources.toml",
        remote.read("sources.toml") + "strict = true\n",
    );
    if has_cap {
        strict.run("index").fails().says("without `strict`");
    } else {
        strict.run("index").exits(0);
    }

    for query in QUERIES {
        let (scores, search) = remote.scores(&format!("{query} --timeout 2min"));
        assert!(!scores.is_empty() && search["complete"] == true, "{search}");
        assert_eq!(scores, local.scores(query).0);
    }
    check_changes(&remote, update);

    let scores = remote.scores("amber birch --timeout 2min").0;
    drop(engine);
    let (after, search) = remote.scores("amber birch --timeout 2min");
    assert!(after == scores && search["complete"] == false, "{search}");
    let error = search["failed"][0]["error"].as_str().unwrap();
    assert!(error.contains("the endpoint"), "{search}");
}

/// The answers of a live search follow the links that are added and removed after the index is built.
fn check_changes(remote: &Project, update: impl Fn(&str)) {
    let change = |verb: &str, triples: &str| {
        update(&format!("{verb} DATA {{ GRAPH <urn:g> {{ {triples} }} }}"))
    };
    let search = |keywords: &str, scores: &[u64], added_and_removed: Option<[u64; 2]>| {
        let (found, search) = remote.scores(&format!("{keywords} --sources a --timeout 2min"));
        let differences = added_and_removed.map(|[added, removed]| {
            json!([{"source": "a", "added": added, "removed": removed, "due": true}])
        });
        assert!(
            found == scores
                && search["failed"] == json!([])
                && search["complete"] == differences.is_none()
                && search["differences"] == differences.unwrap_or_default(),
            "{search}"
        );
        search["answers"].to_string()
    };
    let fetches_when_due = || {
        let report = remote.run("index --due --json").exits(0).json();
        report["published"] == true
    };
    search("elm fir -k 1", &[3], None);
    assert!(!fetches_when_due() && !remote.path(".keyroute/due").exists());

    // A way by a node that the index lacks. Neither a type nor an ignored predicate is a link.
    let detour = link("elm", "via", "new")
        + &link("new", "via", "fir")
        + "<http://example.org/elm> a <http://example.org/fir> . \
        <http://example.org/elm> <http://www.w3.org/2000/01/rdf-schema#isDefinedBy> <http://example.org/fir> .";
    change("INSERT", &detour);
    assert!(
        search("elm fir -k 3", &[2, 2, 2], Some([2, 0]))
            .contains(r#""root":"http://example.org/new""#)
    );
    // A link between two inner nodes of the opened partition, in place of one that the copy's answer has.
    change("DELETE", &(detour + &link("m1", "next", "m2")));
    change("INSERT", &link("m1", "other", "m2"));
    for algorithm in ["summ", "backward"] {
        let answers = search(
            &format!("elm fir -k 1 --algorithm {algorithm}"),
            &[3],
            Some([1, 1]),
        );
        assert!(answers.contains("example.org/other"), "{answers}");
    }
    change("DELETE", &link("m1", "other", "m2"));
    search("elm fir -k 1", &[4], Some([0, 1]));
    remote
        .run("search elm fir --timeout 2min")
        .exits(0)
        .says("source a has changed at its endpoint (0 links added, 1 removed)")
        .says("marked as due");
    assert!(fetches_when_due());
    assert_eq!(
        fs::read_dir(remote.path(".keyroute/due")).unwrap().count(),
        0
    );
    search("elm fir -k 1", &[4], None);

    // The way that is left runs through a blank node.
    let part = "GRAPH <urn:g> { ?b <http://example.org/holds> ?o }";
    update(&format!("DELETE {{ {part} }} WHERE {{ {part} }}"));
    search("elm fir", &[], Some([0, 1]));

    // A reader that cannot leave a mark still answers.
    fs::remove_dir_all(remote.path(".keyroute/due")).unwrap();
    remote.write(".keyroute/due", "");
    let unmarked = remote.run("search elm fir --timeout 2min").exits(1);
    unmarked.says("run `keyroute index a`");
    fs::remove_file(remote.path(".keyroute/due")).unwrap();

    let mut watch = remote.command("index --watch --json");
    let mut watch = Running {
        child: watch.stdout(Stdio::piped()).spawn().unwrap(),
        url: String::new(),
    };
    let mut events = BufReader::new(watch.child.stdout.take().unwrap()).lines();
    search("elm fir", &[], Some([0, 1]));
    assert!(events.any(|event| event.unwrap().contains(r#""event":"published""#)));
    search("elm fir", &[], None);
}

#[test]
#[ignore = "needs `oxigraph` on the PATH"]
fn oxigraph() {
    let folder = Project::empty();
    let port = free_port();
    let engine = Running::other(
        folder
            .program("oxigraph")
            .args(["serve", "--bind", &format!("127.0.0.1:{port}")]),
        port,
    );
    let url = engine.url.clone();
    let post = |path: &str, media_type, body: String| {
        client()
            .post(format!("{url}/{path}"))
            .header("content-type", media_type)
            .body(body)
            .send()
            .unwrap()
            .error_for_status()
            .unwrap();
    };
    post("store?graph=urn:g", "application/n-triples", dump());
    post("store?default", "application/n-triples", ORPHAN.to_owned());
    let update = |update: &str| post("update", "application/sparql-update", update.to_owned());
    check(engine, &format!("{url}/query"), false, update);
}

#[test]
#[ignore = "needs `virtuoso-t` and `isql-vt` on the PATH"]
fn virtuoso() {
    let folder = Project::empty();
    let sql = free_port();
    let port = free_port();
    folder.write("a.nt", dump() + ORPHAN);
    folder.write(
        "virtuoso.ini",
        format!(
            "[Database]\nDatabaseFile = v.db\nTransactionFile = v.trx\n[Parameters]\nServerPort = 127.0.0.1:{sql}\n\
             DisableUnixSocket = 1\nDirsAllowed = .\n[HTTPServer]\nServerPort = 127.0.0.1:{port}\n\
             [SPARQL]\nResultSetMaxRows = {CAP}\n"
        ),
    );
    let engine = Running::other(
        folder
            .program("virtuoso-t")
            .args(["-f", "-c", "virtuoso.ini"]),
        port,
    );
    let run = |statement: &str| {
        let arguments = [
            &format!("127.0.0.1:{sql}"),
            "dba",
            "dba",
            &format!("exec={statement};"),
        ];
        let output = folder.program("isql-vt").args(arguments).output().unwrap();
        output.status.success() && output.stderr.is_empty()
    };
    eventually(|| run("DB.DBA.TTLP(file_to_string_output('a.nt'), '', 'urn:g')"));
    let endpoint = format!("{}/sparql?default-graph-uri=urn:g", engine.url);
    check(engine, &endpoint, true, |update| {
        assert!(run(&format!("SPARQL {}", update.replace('\n', " "))))
    });
}

/// An endpoint that counts three triples, and gives `page` for them.
fn faulty(page: &'static str) -> String {
    let server = tiny_http::Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}/sparql", server.server_addr());
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let rows = |rows| format!(r#"{{"results": {{"bindings": [{rows}]}}}}"#);
            let body = match request.url() {
                query if query.contains("COUNT") => {
                    rows(r#"{"count": {"type": "literal", "value": "3"}}"#)
                }
                query if query.contains("digits") => page.to_owned(),
                query if query.contains("urn") => rows(""),
                _ => rows(r#"{"s": {"type": "uri", "value": "urn:a"}}"#),
            };
            let status = if *request.method() == tiny_http::Method::Post {
                405
            } else {
                200
            };
            let _ =
                request.respond(tiny_http::Response::from_string(body).with_status_code(status));
        }
    });
    url
}

#[test]
fn a_result_that_is_short_or_cut_off_publishes_nothing() {
    for (page, cause) in [
        (r#"{"results": {"bindings": []}}"#, "rows"),
        (
            r#"{"results": {"bindings": [ at line 1"#,
            "no whole SPARQL result",
        ),
    ] {
        let project = Project::empty();
        project.run(&format!("add {}", faulty(page))).exits(0);
        project.run("index").fails().says(cause);
    }
}

#[test]
fn a_redirect_to_another_server_takes_the_graph_along_but_no_token() {
    let [first, other] = [(); 2].map(|()| tiny_http::Server::http("127.0.0.1:0").unwrap());
    let url = format!(
        "http://{}/sparql?key=secret&default-graph-uri=g",
        first.server_addr()
    );
    let location =
        tiny_http::Header::from_bytes("location", format!("http://{}/moved", other.server_addr()))
            .unwrap();
    thread::spawn(move || {
        first
            .recv()
            .unwrap()
            .respond(tiny_http::Response::empty(307).with_header(location))
    });
    let asked = thread::spawn(move || {
        let request = other.recv().unwrap();
        let url = request.url().to_owned();
        request.respond(tiny_http::Response::empty(404)).unwrap();
        url
    });
    let project = Project::empty();
    project.write(
        "sources.toml",
        format!("[[source]]\nname = 'a'\nsparql = '{url}'"),
    );
    project.run("index").fails().says("404");
    assert_eq!(asked.join().unwrap(), "/moved?default-graph-uri=g");
}
