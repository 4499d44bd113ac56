//! Does `keyroute serve` answer as the commands do, refuse what it should, and keep answering?

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use rustix::process::Signal;
use serde_json::Value;

use crate::servers::{Running, client, eventually};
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

/// Every field is described, with its type, and none that is required is missing.
fn assert_fits(value: &Value, schema: &Value, document: &Value) {
    if let Some(name) = schema["$ref"].as_str() {
        return assert_fits(value, document.pointer(&name[1..]).unwrap(), document);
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
    assert!(
        schema["type"].to_string().contains(kind),
        "{value} is no {schema}"
    );
    value
        .as_array()
        .into_iter()
        .flatten()
        .for_each(|item| assert_fits(item, &schema["items"], document));
    for required in schema["required"].as_array().into_iter().flatten() {
        assert!(
            value.get(required.as_str().unwrap()).is_some(),
            "{value} lacks {required}"
        );
    }
    for (name, field) in value
        .as_object()
        .into_iter()
        .flatten()
        .filter(|_| schema.as_object().unwrap().len() > 1)
    {
        assert_fits(
            field,
            schema["properties"]
                .get(name)
                .unwrap_or(&schema["additionalProperties"]),
            document,
        );
    }
}

#[test]
fn the_description_matches_the_routes() {
    let project = Project::sample();
    let server = project.serve();
    let document = server.get("/openapi.json").1;
    let mut checked = 0;
    for (path, operations) in document["paths"].as_object().unwrap() {
        let schema =
            &operations["get"]["responses"]["200"]["content"]["application/json"]["schema"];
        for q in ["stanford+john+award", "stanfrod+jazz", "zzzz"]
            .iter()
            .filter(|_| !schema.is_null())
        {
            let value = |parameter: &Value| match (
                parameter["name"].as_str().unwrap(),
                &parameter["schema"],
            ) {
                ("q", _) => format!("q={q}"),
                (name @ ("pick" | "page"), _) => format!("{name}=1"),
                ("source", _) => "source=awards".to_owned(),
                ("meeting" | "path" | "meets", _) => String::new(),
                (name, schema) if schema["type"] == "boolean" => format!("{name}=true"),
                (name, schema) if schema["type"] == "integer" => format!("{name}=4"),
                (name, schema) => schema["enum"][0]
                    .as_str()
                    .map_or(String::new(), |first| format!("{name}={first}")),
            };
            let query = Vec::from_iter(list(&operations["get"]["parameters"]).iter().map(value));
            let (status, result) = server.get(&format!("{path}?{}", query.join("&")));
            assert_eq!(status, 200, "{path}: {result}");
            assert_fits(&result, schema, &document);
            checked += 1;
        }
    }
    assert_eq!(checked, 30);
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
