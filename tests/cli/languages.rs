//! Do `--lang`, the parameter and `Accept-Language` choose the language of names?

use serde_json::{Value, json};

use crate::servers::{Running, client};
use crate::support::Project;

const RHINE: &str = "http://example.org/rhine";

fn rivers() -> Project {
    let project = Project::with_sources(&[("data", "data.ttl")]);
    project.write(
        "data.ttl",
        "@prefix : <http://example.org/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :River rdfs:label 'river'@en, 'Fluss'@de, 'rivier'@nl .
        :mouth rdfs:label 'mouth'@en, 'Mündung'@de, 'monding'@nl .
        :rhine a :River ; rdfs:label 'Rhine'@en, 'Rhein'@de, 'Rijn'@nl ; :mouth :sea .
        :sea rdfs:label 'Atlantic'@en, 'Atlantik'@de .",
    );
    project.run("index").exits(0);
    project
}

#[test]
fn every_command_that_shows_names_takes_the_flag() {
    let project = rivers();
    for command in [
        "ask rhine mouth",
        "route rhine atlantic",
        "search rhine atlantic",
        "describe http://example.org/rhine",
        "paths data",
        "sparql rhine atlantic --run",
    ] {
        let usual = project.run(command).exits(0).stdout;
        let run = project.run(&format!("{command} --lang fr --lang de,nl"));
        let german = run.exits(0).stdout;
        let count = |text: &str| text.matches("Atlantik").count();
        assert!(count(&german) > count(&usual), "{german}");
        let run = project.run(&format!("{command} --lang german"));
        run.fails().says("language tags");
    }
    for command in ["route", "search", "sparql"] {
        let run = project.run(&format!("{command} rhine atlantic --lang de"));
        run.prints("Mündung");
    }
    let first_label = format!("describe {RHINE} --predicate rdfs:label --each 1 --lang nl --json");
    let described = project.run(&first_label).json();
    assert_eq!(described["statements"][0]["object"], "\"Rijn\"@nl");
}

#[test]
fn a_router_shows_its_copy_of_a_name_that_the_node_gives_in_another_language() {
    let local = rivers();
    let node = local.serve();
    let router = Project::empty();
    let source = format!("[[source]]\nname = 'data'\nnode = '{}'", node.url);
    router.write(
        "sources.toml",
        format!("graph.languages = ['nl']\n{source}"),
    );
    router.run("index").exits(0);
    router.run("search rhine --lang de").prints("Rhein");
}

/// The body of a response, which has to say that it depends on the header.
fn get(server: &Running, path: &str, accepted: &str) -> Value {
    let request = client().get(format!("{}{path}", server.url));
    let request = request.header("origin", "http://example.org");
    let response = request.header("accept-language", accepted).send().unwrap();
    let mut vary = response.headers().get_all("vary").iter();
    assert!(vary.any(|it| it == "accept-language"), "{path}");
    serde_json::from_str(&response.text().unwrap()).unwrap()
}

#[test]
fn the_parameter_comes_before_the_header_and_that_before_the_match() {
    let project = rivers();
    let server = project.serve();
    for (parameter, header, expected) in [
        ("", "*", "Rijn"),
        ("", "not a header", "Rijn"),
        ("", "en-US,en;q=0.9", "Rhine"),
        ("", "en;q=0.3, fr, de-AT;q=0.8", "Rhein"),
        ("&lang=", "de", "Rhein"),
        ("&lang=fr,en", "de", "Rhine"),
    ] {
        let found = get(&server, &format!("/api/ask?q=rijn{parameter}"), header);
        assert_eq!(found["answers"][0]["names"][RHINE], expected, "{header}");
        let found = get(&server, &format!("/api/suggest?q=rij{parameter}"), header);
        assert_eq!(found["things"][0]["name"], expected, "{header}");
    }
    let schema = get(&server, "/api/schema?source=data", "de");
    assert_eq!(schema["names"]["http://example.org/River"], "Fluss");
    let (status, body) = server.get("/api/ask?q=rijn&lang=de_DE");
    assert_eq!(status, 400);
    assert!(body["error"].as_str().unwrap().contains("language tags"));
}

#[test]
fn a_query_to_reconcile_may_have_its_own_language() {
    let project = rivers();
    let server = Running::keyroute(project.command("serve --reconcile"));
    let queries = json!({
        "plain": {"query": "Rijn"},
        "own": {"query": "Rijn", "lang": "en"},
        "bad": {"query": "Rijn", "lang": "english"},
    });
    let mut path = url::form_urlencoded::Serializer::new(String::new());
    let path = path.append_pair("queries", &queries.to_string()).finish();
    for (parameter, header, name, class) in [
        ("", "", "Rijn", "rivier"),
        ("", "de", "Rhein", "Fluss"),
        ("&lang=en", "de", "Rhine", "river"),
    ] {
        let found = get(&server, &format!("/reconcile?{path}{parameter}"), header);
        assert_eq!(found["plain"]["result"][0]["name"], name);
        assert_eq!(found["plain"]["result"][0]["type"][0]["name"], class);
        assert_eq!(found["own"]["result"][0]["name"], "Rhine");
        assert!(found["bad"]["error"].is_string());
    }
    let found = get(&server, "/reconcile/suggest/property?prefix=mond", "nl");
    assert_eq!(found["result"][0]["name"], "monding");
}

#[test]
fn a_tool_takes_the_languages_as_an_argument() {
    let project = rivers();
    let server = project.serve();
    let arguments = json!({"node": RHINE, "lang": ["fr", "de"]});
    let call = json!({
        "jsonrpc": "2.0", "id": 1, "method": "tools/call",
        "params": {"name": "describe", "arguments": arguments},
    });
    let request = client().post(format!("{}/mcp", server.url));
    let response = request
        .header("content-type", "application/json")
        .header("accept", "application/json, text/event-stream")
        .body(call.to_string());
    let reply = response.send().unwrap().text().unwrap();
    assert!(reply.contains(r#""name":"Rhein""#), "{reply}");
}
