//! Does `keyroute serve` answer as the commands do, refuse what it should, and keep answering?

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, thread};

use itertools::Itertools;
use reqwest::Method;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::servers::{Running, client, eventually, free_port};
use crate::support::{Project, label, list, signal};

#[test]
fn the_api_gives_the_json_of_the_commands() {
    let project = Project::sample();
    let server = project.serve();
    for (path, command, field) in [
        (
            "route?q=stanford+john+award&k=2",
            "route stanford john award -k 2",
            "plans",
        ),
        (
            "route?q=%22new+york%22+fortran&model=d&rank=distance",
            "route 'new york' fortran --model d --rank distance",
            "plans",
        ),
        (
            "route?q=john+award&exclude=awards&d_max=2",
            "route john award --exclude awards --d-max 2",
            "plans",
        ),
        ("route?q=jazz+stanford", "route jazz stanford", "reason"),
        (
            "search?q=queen+dust&algorithm=backward",
            "search queen dust --algorithm backward",
            "answers",
        ),
        ("status", "status", "sources"),
    ] {
        let (status, result) = server.get(&format!("/api/{path}"));
        assert!(
            status == 200 && !result[field].is_null(),
            "{path}: {result}"
        );
        assert_eq!(
            result[field],
            project.run(&format!("{command} --json")).json()[field],
            "{path}"
        );
    }
    assert_eq!(
        server.get("/api/complete?q=Stanf").1["words"][0]["word"],
        "stanford"
    );
    let metrics = client()
        .get(format!("{}/metrics", server.url))
        .send()
        .unwrap()
        .text()
        .unwrap();
    assert!(
        metrics.contains("keyroute_requests_total{route=\"/api/route\",status=\"200\"} 4\n"),
        "{metrics}"
    );
    assert!(metrics.contains("keyroute_sources 7\n"));
}

#[test]
fn a_bad_request_is_told_its_cause() {
    let project = Project::sample();
    let server = project.serve();
    for (path, status, cause) in [
        ("/api/route", 400, "no keywords"),
        ("/api/route?q=a+b+c+d+e+f+g+h+i", 400, "8"),
        (
            &format!("/api/route?q={}", "a".repeat(1001)),
            400,
            "1000 bytes",
        ),
        ("/api/route?q=a&k=1001", 400, "from 1 to 1000"),
        ("/api/route?q=a&timeout=1h", 400, "at most 10s"),
        ("/api/route?q=a&modle=e", 400, "did you mean `model`"),
        ("/api/route?q=a&model=x", 400, "e, s, d, ks"),
        ("/api/search?q=a&synonyms=sources.toml", 400, "no parameter"),
        ("/api/route?q=a&k=1&k=2", 400, "given twice"),
        ("/api/paths?source=music&max_length=2", 400, "no parameter"),
        ("/api/templates?source=music&path=1", 400, "no parameter"),
        ("/api/search?q=a&sources=musik", 400, "`music`"),
        ("/node/v1/shards/..%2Fsources.toml", 404, "no source"),
        ("/node/v1/sources/music", 405, "POST"),
        ("/node/v2/shards/music", 404, "version v1"),
        ("/sources.toml", 404, "no such route"),
    ] {
        let (found, body) = server.get(path);
        assert!(
            found == status && body["error"].as_str().unwrap().contains(cause),
            "{path}: {found} {body}"
        );
    }
    for body in [
        "",
        "\"Expand\"",
        r#"{"Start": {"keywords": [], "algorithm": "summ", "border": {"Iris": []}}}"#,
    ] {
        let response = client()
            .post(format!("{}/node/v1/sources/music", server.url))
            .body(body)
            .send();
        assert_eq!(response.unwrap().status(), 400, "{body}");
    }
}

/// Checks a value against a JSON Schema, and returns the names of its fields that the schema
/// describes. It is stricter than the standard, since a nested object may have no other fields.
fn described_fields(
    value: &Value,
    schema: &Value,
    document: &Value,
) -> Result<Vec<String>, String> {
    let mismatch = || Err(format!("{value} does not fit {schema}"));
    let mut fields = Vec::new();
    if let Some(pointer) = schema["$ref"].as_str() {
        let target = document.pointer(&pointer[1..]).unwrap();
        fields.extend(described_fields(value, target, document)?);
    }
    for part in items(&schema["allOf"]) {
        fields.extend(described_fields(value, part, document)?);
    }
    for alternatives in [&schema["oneOf"], &schema["anyOf"]].map(items) {
        let fitting = alternatives
            .iter()
            .filter_map(|one| described_fields(value, one, document).ok());
        match fitting.max_by_key(Vec::len) {
            Some(more) => fields.extend(more),
            None if alternatives.is_empty() => {}
            None => return mismatch(),
        }
    }
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    let has = |name: &Value| value.get(name.as_str().unwrap()).is_some();
    let fits = schema
        .get("type")
        .is_none_or(|types| types.to_string().contains(kind))
        && schema.get("const").is_none_or(|only| only == value)
        && schema
            .get("enum")
            .is_none_or(|values| list(values).contains(value))
        && (!value.is_object() || items(&schema["required"]).iter().all(has));
    if !fits {
        return mismatch();
    }
    if let Some(item_schema) = schema.get("items") {
        for item in items(value) {
            check_fits(item, item_schema, document)?;
        }
    }
    for (name, field) in value.as_object().into_iter().flatten() {
        match schema["properties"]
            .get(name)
            .or(schema.get("additionalProperties"))
        {
            None => continue,
            Some(Value::Bool(true)) => {}
            Some(Value::Bool(false)) => return mismatch(),
            Some(field_schema) => check_fits(field, field_schema, document)?,
        }
        fields.push(name.clone());
    }
    Ok(fields)
}

/// Checks that a value fits a schema, which also has to describe every one of its fields.
fn check_fits(value: &Value, schema: &Value, document: &Value) -> Result<(), String> {
    let described = described_fields(value, schema, document)?;
    // A schema that says no more than "an object" leaves its fields to another standard.
    let mut keys = schema
        .as_object()
        .into_iter()
        .flat_map(|schema| schema.keys());
    if schema["type"] == "object" && keys.all(|key| key == "type" || key == "description") {
        return Ok(());
    }
    let mut names = value
        .as_object()
        .into_iter()
        .flat_map(|object| object.keys());
    match names.find(|name| !described.contains(name)) {
        Some(name) => Err(format!("`{name}` is not described by {schema}")),
        None => Ok(()),
    }
}

/// The items of an array, or none for any other value.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[test]
fn responses_fit_the_openapi_document() {
    let project = Project::sample();
    let server = project.serve();
    let document = server.get("/openapi.json").1;
    let schema_of = |path: &str, status: &str| {
        let content = &document["paths"][path]["get"]["responses"][status]["content"];
        &content["application/json"]["schema"]
    };
    // Each route is called with as many of its documented parameters as can go together.
    let mut requests = Vec::new();
    for (path, operations) in document["paths"].as_object().unwrap() {
        if schema_of(path, "200").is_null() {
            continue;
        }
        for q in ["stanford+john+award", "stanfrod+jazz", "zzzz"] {
            let argument = |parameter: &Value| match (
                parameter["name"].as_str().unwrap(),
                &parameter["schema"],
            ) {
                ("q", _) => Some(format!("q={q}")),
                (name @ ("pick" | "page"), _) => Some(format!("{name}=1")),
                ("source", _) => Some("source=awards".to_owned()),
                ("node", _) => Some("node=http://example.org/person/backus".to_owned()),
                ("meeting" | "path" | "meets" | "templates", _) => None,
                (name, schema) if schema["type"] == "boolean" => Some(format!("{name}=true")),
                (name, schema) if schema["type"] == "integer" => Some(format!("{name}=4")),
                (name, schema) => Some(format!("{name}={}", schema["enum"][0].as_str()?)),
            };
            let parameters = list(&operations["get"]["parameters"]).iter();
            requests.push((path.as_str(), parameters.filter_map(argument).join("&")));
        }
    }
    assert_eq!(requests.len(), 36);
    requests.extend(
        [
            ("/api/ask", "q=description+of+john+backus&explain"),
            ("/api/ask", "q=where+was+the+designer+of+fortran+born"),
            ("/api/route", "q=john+award&model=ks&explain"),
            ("/api/route", "q=stanfrod+john&match=fuzzy"),
            ("/api/sparql", "q=stanford+john&federated"),
            ("/api/paths", "source=awards"),
            ("/api/paths", "source=awards&path=1&meets=2"),
            ("/api/complete", "q=sta"),
        ]
        .map(|(path, query)| (path, query.to_owned())),
    );
    for (path, query) in requests {
        let (status, result) = server.get(&format!("{path}?{query}"));
        assert_eq!(status, 200, "{path}?{query}: {result}");
        assert_eq!(
            check_fits(&result, schema_of(path, "200"), &document),
            Ok(()),
            "{path}?{query}"
        );
    }
    let (error, error_schema) = (
        server.get("/api/route").1,
        schema_of("/api/route", "default"),
    );
    assert_eq!(check_fits(&error, error_schema, &document), Ok(()));

    // The check itself has to notice a wrong type, and a field that is not described.
    for field in ["triples", "surprise"] {
        let mut status = server.get("/api/status").1;
        status["sources"][0][field] = "text".into();
        assert!(check_fits(&status, schema_of("/api/status", "200"), &document).is_err());
    }
}

/// Sends bytes that an HTTP client would not, and returns all that comes back.
fn send_raw(server: &Running, request: &str) -> String {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    // The server may answer and close before it has read everything.
    let _ = stream.write_all(request.as_bytes());
    let mut response = Vec::new();
    let _ = stream.read_to_end(&mut response);
    String::from_utf8_lossy(&response).into_owned()
}

#[test]
fn oversized_and_slow_requests_are_refused() {
    let project = Project::sample();
    let server = Running::keyroute(project.command("serve --timeout 200ms"));
    let post = |rest: &str| {
        format!(
            "POST /node/v1/sources/music HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n{rest}"
        )
    };
    for (request, status, cause) in [
        (
            post(&format!("Padding: {}\r\n\r\n", "a".repeat(100_000))),
            431,
            "",
        ),
        (
            post("Content-Length: 33554433\r\n\r\n"),
            413,
            r#"{"error":"the body is over 32 MiB"}"#,
        ),
        (
            post("Content-Length: 10\r\n\r\n{"),
            408,
            r#"{"error":"the body took too long"}"#,
        ),
    ] {
        let response = send_raw(&server, &request);
        assert!(
            response.starts_with(&format!("HTTP/1.1 {status}")) && response.ends_with(cause),
            "{response}"
        );
    }
    // Without a declared length, the limit is reached while the body is read.
    let length = (32 << 20) + 1;
    let chunked = format!(
        "Transfer-Encoding: chunked\r\n\r\n{length:x}\r\n{}",
        " ".repeat(length)
    );
    let response = send_raw(
        &Running::keyroute(project.command("serve --timeout 2min")),
        &post(&chunked),
    );
    assert!(response.starts_with("HTTP/1.1 413"), "{response}");
}

#[test]
fn every_response_has_the_security_headers() {
    let project = Project::sample();
    let server = project.serve();
    for (method, path, status) in [
        (Method::GET, "/", 200),
        (Method::HEAD, "/api/status", 200),
        (Method::GET, "/api/route", 400),
        (Method::GET, "/nowhere", 404),
        (Method::POST, "/app.js", 404),
        (Method::DELETE, "/node/v1/searches/none", 404),
        (Method::PUT, "/api/route", 405),
    ] {
        let response = client()
            .request(method, format!("{}{path}", server.url))
            .send()
            .unwrap();
        assert_eq!(response.status(), status, "{path}");
        let header = |name: &str| response.headers()[name].to_str().unwrap();
        assert!(header("content-security-policy").starts_with("default-src 'self'"));
        let others = ["x-content-type-options", "referrer-policy", "cache-control"];
        assert_eq!(others.map(header), ["nosniff", "no-referrer", "no-cache"]);
        assert!(path == "/" || header("content-type") == "application/json");
    }
}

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
        let (log, url) = (child.stderr.take().unwrap(), format!("http://{address}"));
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
    let (client, url) = (client(), format!("{}/healthz", server.url));
    // These lines fill a pipe several times over.
    for _ in 0..1500 {
        assert_eq!(client.get(&url).send().unwrap().status(), 200);
    }
    signal(&server.child, Signal::TERM);
    eventually(|| server.child.try_wait().unwrap().is_some());
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}

#[test]
fn only_localhost_or_the_token_is_served() {
    let project = Project::sample();
    project
        .run("serve --listen 0.0.0.0:0")
        .fails()
        .says("KEYROUTE_TOKEN");
    let status = |server: &Running, path: &str, (name, value): (&str, &str)| {
        client()
            .get(format!("{}{path}", server.url))
            .header(name, value)
            .send()
            .unwrap()
            .status()
            .as_u16()
    };
    let (open, public) = (
        project.serve(),
        Running::keyroute(project.command("serve --public")),
    );
    let mut guarded = project.command("serve");
    guarded.env("KEYROUTE_TOKEN", "sesame");
    let guarded = Running::keyroute(guarded);
    for (server, header, expected) in [
        (&open, ("accept", "*/*"), [200, 200, 200]),
        (&open, ("host", "rebound.example"), [200, 403, 403]),
        (&open, ("host", "rebound.example:99999"), [200, 403, 403]),
        (&public, ("x-forwarded-for", "192.0.2.1"), [200, 200, 403]),
        (&guarded, ("authorization", "Bearer guess"), [200, 401, 401]),
        (
            &guarded,
            ("authorization", "Bearer sesame"),
            [200, 200, 200],
        ),
    ] {
        let found = ["/healthz", "/api/status", "/node/v1/shards/music"]
            .map(|path| status(server, path, header));
        assert_eq!(found, expected, "{header:?}");
    }
}

#[test]
fn new_generations_are_served_without_losing_a_request() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    project.run("serve").fails().says("no index");
    project.write("a.nt", label("a", "amber"));
    project.run("index").exits(0);
    let (server, is_done) = (project.serve(), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            for generation in 2..7 {
                project.write("a.nt", label("a", &format!("amber word{generation}")));
                project.run("index").exits(0);
                eventually(|| server.get("/api/status").1["generation"] == generation);
            }
            is_done.store(true, Ordering::Relaxed);
        });
        eventually(|| {
            assert_eq!(list(&server.get("/api/route?q=amber").1["plans"]).len(), 1);
            is_done.load(Ordering::Relaxed)
        });
    });
    assert_eq!(
        list(&server.get("/api/route?q=word6&match=exact").1["plans"]).len(),
        1
    );
}

#[test]
fn with_watch_it_builds_its_own_index_and_ends_cleanly() {
    let project = Project::empty();
    project.run("init").exits(0);
    let mut server = Running::keyroute(project.command("serve --watch"));
    eventually(|| server.get("/healthz").0 == 200);
    assert_eq!(list(&server.get("/api/status").1["sources"]).len(), 7);
    signal(&server.child, Signal::TERM);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}
