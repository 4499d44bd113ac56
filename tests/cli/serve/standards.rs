//! Do `/sparql`, `/mcp` and `/reconcile` keep to their standards and to the access rules?
//!
//! `python/tests` tries them with other people's clients.

use reqwest::blocking::{RequestBuilder, Response};
use serde_json::{Value, json};

use crate::servers::{Running, client};
use crate::support::{Project, list};

const BACKUS: &str = "http://example.org/person/backus";

pub fn get(server: &Running, path: &str, fields: &[(&str, &str)]) -> RequestBuilder {
    client().get(url::Url::parse_with_params(&format!("{}{path}", server.url), fields).unwrap())
}

pub fn json_of(response: Response) -> Value {
    serde_json::from_str(&response.text().unwrap()).unwrap()
}

pub fn call_tool(server: &Running, name: &str, arguments: Value) -> RequestBuilder {
    mcp(
        server,
        "tools/call",
        json!({"name": name, "arguments": arguments}),
    )
}

pub fn mcp(server: &Running, method: &str, params: Value) -> RequestBuilder {
    client()
        .post(format!("{}/mcp", server.url))
        .header("content-type", "application/json")
        .header("accept", "application/json, text/event-stream")
        .body(json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string())
}

#[test]
fn sparql_negotiates_its_format_and_refuses_what_would_write_or_fetch() {
    let project = Project::sample();
    let server = project.serve();
    let describe = format!("DESCRIBE <{BACKUS}>");
    for (sparql, accept, status, media_type) in [
        ("ASK {}", "*/*", 200, "application/sparql-results+json"),
        (
            "SELECT * {}",
            "text/csv;q=0.5, text/*;q=0.9",
            200,
            "text/tab",
        ),
        (&describe, "*/*", 200, "text/turtle"),
        (&describe, "application/ld+json", 200, "application/ld+json"),
        ("SELECT * {}", "text/turtle", 406, "application/json"),
        ("CLEAR ALL", "*/*", 400, "application/json"),
        (
            "ASK { SERVICE <http://127.0.0.1:9/> {} }",
            "*/*",
            400,
            "application/json",
        ),
    ] {
        let request = get(&server, "/sparql", &[("query", sparql)]);
        let response = request.header("accept", accept).send().unwrap();
        let found = response.headers()["content-type"].to_str().unwrap();
        assert_eq!(response.status(), status, "{sparql}");
        assert!(found.starts_with(media_type), "{sparql}: {found}");
    }
    let has_backus = format!("ASK {{ <{BACKUS}> foaf:name ?name }}");
    for (source, expected) in [("encyclopedia", true), ("music", false)] {
        let graph = format!("urn:keyroute:source:{source}");
        let fields = [("query", &*has_backus), ("default-graph-uri", &graph)];
        let answer = json_of(get(&server, "/sparql", &fields).send().unwrap());
        assert_eq!(answer["boolean"], expected);
    }
}

#[test]
fn a_tool_takes_empty_arguments_and_whole_floats_and_puts_its_hint_in_the_result() {
    let project = Project::sample();
    let server = project.serve();
    let reply = |name, arguments| {
        let reply = json_of(call_tool(&server, name, arguments).send().unwrap())["result"].take();
        let [content] = list(&reply["content"]) else {
            panic!("{reply}")
        };
        let text = content["text"].as_str().unwrap();
        let result = reply["structuredContent"].clone();
        assert_eq!(serde_json::from_str::<Value>(text).expect(text), result);
        result
    };
    let arguments = json!({"node": BACKUS, "k": 2.0, "predicate": "", "each": "", "sources": [], "timeout": null});
    let page = reply("describe", arguments);
    assert_eq!(list(&page["statements"]).len(), 2);
    assert!(page["hint"].as_str().unwrap().contains("offset=2"));
    let drafts = reply(
        "sparql",
        json!({"keywords": ["fortran", "pennsylvania"], "run": ""}),
    );
    assert!(drafts.get("results").is_none() && drafts.get("hint").is_none());
    assert!(reply("ask", json!({"query": "qqqq"}))["hint"].is_string());
    let (status, page) = server.get(&format!(
        "/api/describe?node={BACKUS}&k=2.0&predicate=&each="
    ));
    assert_eq!((status, list(&page["statements"]).len()), (200, 2));
}

#[test]
fn mcp_refuses_the_pages_of_other_sites() {
    let project = Project::sample();
    let server = project.serve();
    let from_a_page = call_tool(&server, "ask", json!({})).header("origin", "https://example.org");
    assert_eq!(from_a_page.send().unwrap().status(), 403);
}

#[test]
fn mcp_asks_for_the_token() {
    let project = Project::sample();
    let mut command = project.command("serve");
    command.env("KEYROUTE_TOKEN", "sesame");
    let server = Running::keyroute(command);
    let status = |token| {
        call_tool(&server, "sources", json!({}))
            .bearer_auth(token)
            .send()
            .unwrap()
            .status()
    };
    assert_eq!([status("guess"), status("sesame")], [401, 200]);
}

#[test]
fn reconciliation_is_off_until_it_is_asked_for_and_then_open_to_pages() {
    let project = Project::sample();
    assert_eq!(project.serve().get("/reconcile").0, 404);
    let server = Running::keyroute(project.command("serve --reconcile"));
    let send = |path, fields: &[_]| {
        get(&server, path, fields)
            .header("origin", "https://example.org")
            .send()
            .unwrap()
    };
    let manifest = send("/reconcile", &[]);
    assert_eq!(manifest.headers()["access-control-allow-origin"], "*");
    assert_eq!(json_of(manifest)["versions"], json!(["0.2"]));
    assert!(
        !send("/api/status", &[])
            .headers()
            .contains_key("access-control-allow-origin")
    );

    let queries =
        json!({"a": {"query": "John Bakus"}, "b": {"query": "John"}, "c": {"query": null}})
            .to_string();
    let found = json_of(send("/reconcile", &[("queries", &queries)]));
    assert_eq!(found["a"]["result"][0]["id"], BACKUS);
    assert_eq!(found["b"]["result"][0]["match"], false);
    assert_eq!(found["c"]["result"], json!([]));

    let extend = json!({"ids": [BACKUS], "properties": [{"id": "schema:birthPlace"}]}).to_string();
    let rows = json_of(send("/reconcile", &[("extend", &extend)]))["rows"].take();
    assert_eq!(rows[BACKUS]["schema:birthPlace"][0]["name"], "Philadelphia");
    for (path, prefix, expected) in [
        ("/reconcile/suggest/entity", "john bac", BACKUS),
        (
            "/reconcile/suggest/type",
            "programm",
            "http://example.org/vocab/ProgrammingLanguage",
        ),
        (
            "/reconcile/suggest/property",
            "desig",
            "http://example.org/vocab/designer",
        ),
    ] {
        assert_eq!(
            json_of(send(path, &[("prefix", prefix)]))["result"][0]["id"],
            expected
        );
    }

    let preview = send("/reconcile/preview", &[("id", BACKUS)]);
    assert!(!format!("{:?}", preview.headers()).contains("frame"));
    assert!(preview.text().unwrap().contains("<h1>John Backus"));
    let marked_up = send("/reconcile/preview", &[("id", "a:&lt;b")])
        .text()
        .unwrap();
    assert!(marked_up.contains("a:&amp;lt;b"), "{marked_up}");
}
