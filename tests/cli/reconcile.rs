//! Does `/reconcile` give OpenRefine what it can read rightly, and understand what it sends?

use serde_json::{Value, json};

use crate::servers::{Running, client};
use crate::support::{Project, list};

const PREFIXES: &str = "@prefix : <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n";

fn serve(project: &Project, turtle: &str, flags: &str) -> Running {
    project.write("data.ttl", [PREFIXES, turtle].concat());
    project.run("index").exits(0);
    Running::keyroute(project.command(&format!("serve --reconcile {flags}")))
}

fn project() -> Project {
    Project::with_sources(&[("data", "data.ttl")])
}

fn send(server: &Running, field: &str, value: &Value) -> (u16, Value) {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .append_pair(field, &value.to_string())
        .finish();
    server.get(&format!("/reconcile?{query}"))
}

fn candidate(server: &Running, name: &str) -> Value {
    send(server, "queries", &json!({"q": {"query": name}})).1["q"]["result"][0].clone()
}

fn cell(server: &Running, id: &str, predicate: &str) -> Value {
    let predicate = format!("http://example.org/{predicate}");
    let query = json!({"ids": [id], "properties": [{"id": predicate}]});
    send(server, "extend", &query).1["rows"][id][predicate].take()
}

#[test]
fn a_cell_has_every_value_and_no_number_that_a_client_would_change() {
    let many = (0..1500).map(|number| format!(":a :many {number} .\n"));
    let turtle = ":a :small 2147483647 ; :large 2147483648 ; :fine 0.12345678901234567891 .";
    let project = project();
    let server = serve(&project, &(String::from_iter(many) + turtle), "");
    let of = |predicate| cell(&server, "http://example.org/a", predicate);
    assert_eq!(of("small"), json!([{"int": 2_147_483_647}]));
    assert_eq!(of("large"), json!([{"str": "2147483648"}]));
    assert_eq!(of("fine"), json!([{"str": "0.12345678901234567891"}]));
    assert_eq!(list(&of("many")).len(), 1500);
}

#[test]
fn the_id_of_a_blank_node_means_that_thing_or_nothing() {
    let project = project();
    let server = serve(&project, "[] rdfs:label 'Ines Roth' ; :age 41 .", "");
    let id = candidate(&server, "Ines Roth")["id"].take();
    let id = id.as_str().unwrap();
    assert_eq!(cell(&server, id, "age"), json!([{"int": 41}]));
    assert_eq!(candidate(&server, id)["name"], "Ines Roth");
    drop(server);

    let server = serve(&project, "[] rdfs:label 'Jon Aske' ; :age 7 .", "");
    assert_eq!(cell(&server, id, "age"), json!([]));
    assert_eq!(cell(&server, "_:s0b0", "age"), json!([]));
    assert_eq!(candidate(&server, id), Value::Null);
}

#[test]
fn iris_that_are_not_escaped_get_previews_and_proposals() {
    let turtle = "<http://example.org/R&D+x> rdfs:label 'Lab' ; a <http://example.org/A&B+c> ; :rooms 3 .
        :R rdfs:label 'Letter' .
        <http://example.org/ns#pond> rdfs:label 'Pond' ; a <http://example.org/ns#Water> ; :depth 2 .
        :depth rdfs:label 'depth <img src=x>' .";
    let project = project();
    let server = serve(&project, turtle, "");
    let manifest = server.get("/reconcile").1;
    let page = |kind: &str, id: &str| {
        let url = manifest[kind]["url"]
            .as_str()
            .unwrap()
            .replace("{{id}}", id);
        let response = client().get(url).send().unwrap();
        response.error_for_status().unwrap().text().unwrap()
    };
    assert!(page("preview", "http://example.org/R&D+x").contains("<h1>Lab"));
    assert!(page("preview", "http://example.org/ns#pond").contains("<script>"));
    assert!(page("preview", "http://example.org/ns%23pond").contains("<h1>Pond"));
    assert!(page("view", "http://example.org/R&D+x").contains("%2FR%26D%2Bx\""));

    let proposed = |class: &str| {
        let found = server.get(&format!("/reconcile/properties?type={class}")).1;
        found["properties"].to_string()
    };
    assert!(proposed("http://example.org/A&B+c&limit=9").contains("rooms"));
    assert!(proposed("http://example.org/ns#Water").contains("depth ‹img src=x›"));
    assert!(proposed(manifest["defaultTypes"][0]["id"].as_str().unwrap()).contains("rooms"));
}

#[test]
fn a_request_stops_at_the_timeout_of_the_server() {
    let project = project();
    let server = serve(
        &project,
        ":a a :Pond ; rdfs:label 'Mere' .",
        "--timeout 1ms",
    );
    let names = (0..300).map(|key| (key.to_string(), json!({"query": "Mere of the nrth"})));
    let ids = vec!["a:a"; 2000];
    let extension = json!({"ids": ids, "properties": [{"id": "a:p"}]});
    assert_eq!(send(&server, "queries", &Value::from_iter(names)).0, 504);
    assert_eq!(send(&server, "extend", &extension).0, 504);
}
