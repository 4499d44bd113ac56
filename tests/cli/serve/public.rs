//! Does a public server show a stranger no more than it should, by any route, parameter or tool?

use std::collections::BTreeMap;
use std::fs;

use itertools::Itertools;
use reqwest::blocking::RequestBuilder;
use serde_json::{Value, json};

use super::standards::{call_tool, json_of, mcp};
use crate::servers::{Running, client, free_port};
use crate::support::{Project, label, link, list};

/// Every route and tool, with who may use it, a request that it answers, and all its parameters.
/// Before you add one, work out whether it can list a source or name a path or an address.
///
/// `anyone` is open under `--public`, and `readers` under `--open-data`. A parameter is as open as its
/// route, unless `STRICTER` has it.
const CLASSIFIED: &str = "\
anyone  | GET /api/ask | q=heron | q k offset class reading explain sources exclude timeout match lang
anyone  | GET /api/route | q=heron | q k model rank explain d_max sources exclude advise timeout match lang
anyone  | GET /api/search | q=heron+nest | q k plans algorithm explain d_max sources exclude advise timeout match lang
anyone  | GET /api/sparql | q=heron+builds | q k method cost plans limit federated run pick d_max sources exclude advise timeout match lang
anyone  | GET /api/templates | source=birds | source k page lang
anyone  | GET /api/complete | q=her | q k
anyone  | GET /api/suggest | q=her | q k sources exclude lang
anyone  | GET /api/schema | source=birds | source k offset lang
anyone  | GET /api/language | node=http://example.org/heron&name=heron | node name
anyone  | GET /api/status | |
anyone  | GET /api/access | |
anyone  | GET /api/overview | |
anyone  | GET /healthz | |
anyone  | GET /metrics | |
anyone  | GET /openapi.json | |
anyone  | POST /mcp | |
anyone  | GET /reconcile | | queries extend lang
anyone  | POST /reconcile | | queries extend lang
anyone  | GET /reconcile/suggest/entity | prefix=her | prefix cursor lang
anyone  | GET /reconcile/suggest/type | prefix=her | prefix cursor lang
anyone  | GET /reconcile/suggest/property | prefix=her | prefix cursor lang
anyone  | GET /reconcile/properties | type=foaf:Person | type limit lang
anyone  | GET /reconcile/preview | id=http://example.org/heron | as id lang
readers | GET /api/describe | node=http://example.org/heron | node k offset same predicate children children_offset direction each sources exclude timeout lang
readers | GET /api/paths | source=birds | source q templates through ending_at meeting path after before meets k page timeout match lang
readers | GET /sparql | query=ASK{} | query format k offset max_mib sources exclude timeout
readers | POST /sparql | query=ASK{} | query format k offset max_mib sources exclude timeout
readers | GET /node/v1/shards/{name} | | name
readers | POST /node/v1/sources/{name} | | name
readers | POST /node/v1/searches/{name} | | name
readers | DELETE /node/v1/searches/{name} | | name
anyone  | TOOL ask | query=heron | query k offset class reading explain sources exclude timeout match lang
anyone  | TOOL route | keywords=heron | keywords k model rank explain d_max sources exclude advise timeout match lang
anyone  | TOOL sources | | query k offset lang
anyone  | TOOL schema | source=birds | source k offset lang
anyone  | TOOL sparql | keywords=heron+builds | keywords k method cost plans limit federated run pick d_max sources exclude advise timeout match lang
readers | TOOL describe | node=http://example.org/heron | node k offset same predicate children children_offset direction each sources exclude timeout lang
readers | TOOL query | sparql=ASK{} | sparql k offset max_mib sources exclude timeout";

/// The values of parameters that are for fewer clients than their route is.
const STRICTER: &str = r#"readers | GET /api/ask | k=51
readers | GET /api/ask | offset=41
readers | GET /api/search | k=51
readers | GET /api/suggest | k=51
readers | GET /api/sparql | run=true
owner   | GET /api/sparql | federated=true
readers | GET /reconcile | extend={"ids":[],"properties":[]}
readers | POST /reconcile | extend={"ids":[],"properties":[]}
readers | TOOL ask | k=51
readers | TOOL ask | offset=41
readers | TOOL sparql | run=true
owner   | TOOL sparql | federated=true"#;

const CLIENTS: [&str; 3] = ["anyone", "readers", "owner"];
const TOKEN: &str = "sesame";
/// A part of every path and address in the settings.
const PRIVATE: &str = "backroom";

fn rows<const N: usize>(table: &str) -> impl Iterator<Item = [&str; N]> {
    let lines = table.lines();
    lines.map(|line| line.split('|').map(str::trim).collect_array().unwrap())
}

/// A source with an endpoint, one whose node is down, and one that has never loaded.
fn project() -> Project {
    let project = Project::empty();
    project.write(
        "birds.nt",
        label("heron", "heron") + &link("heron", "builds", "n1"),
    );
    project.write("homes.nt", label("n1", "nest"));
    let address = format!("http://127.0.0.1:{}/{PRIVATE}", free_port());
    project.write(
        "sources.toml",
        format!(
            "[[source]]\nname = 'birds'\ndump = 'birds.nt'\nsparql = '{address}'
             [[source]]\nname = 'homes'\ndump = 'homes.nt'\nnode = '{address}'
             [[source]]\nname = 'gone'\ndump = '{PRIVATE}/gone.nt'"
        ),
    );
    project
        .run(&format!("index --index {PRIVATE}-index"))
        .exits(1);
    project
}

fn serve(project: &Project, flags: &str, token: Option<&str>) -> Running {
    let mut command = project.command(&format!("serve --index {PRIVATE}-index {flags}"));
    command.envs(token.map(|token| ("KEYROUTE_TOKEN", token)));
    Running::keyroute(command)
}

fn request(server: &Running, name: &str, query: &str) -> RequestBuilder {
    let (method, path) = name.split_once(' ').unwrap();
    if method == "TOOL" {
        let arguments = BTreeMap::from_iter(url::form_urlencoded::parse(query.as_bytes()));
        return call_tool(server, path, json!(arguments));
    }
    let url = format!("{}{}?{query}", server.url, path.replace("{name}", "birds"));
    client().request(method.parse().unwrap(), url)
}

/// Whether a request was let in, and the body of its response.
fn outcome(request: RequestBuilder) -> (bool, String) {
    let response = request.send().unwrap();
    let is_refused = [401, 403].contains(&response.status().as_u16());
    let body = response.text().unwrap();
    (
        !is_refused && !body.contains("is only for the server's owner"),
        body,
    )
}

/// The sorted parameters of every route and tool that the server has.
fn offered(server: &Running) -> BTreeMap<String, String> {
    let mut offered = BTreeMap::new();
    let document = server.get("/openapi.json").1;
    for (path, operations) in document["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let parameters = list(&operation["parameters"]).iter();
            let names = parameters.map(|it| it["name"].as_str().unwrap());
            offered.insert(
                format!("{} {path}", method.to_uppercase()),
                names.sorted().join(" "),
            );
        }
    }
    let tools = mcp(server, "tools/list", json!({})).bearer_auth(TOKEN);
    for tool in list(&json_of(tools.send().unwrap())["result"]["tools"]) {
        let names = tool["inputSchema"]["properties"]
            .as_object()
            .unwrap()
            .keys();
        offered.insert(
            format!("TOOL {}", tool["name"].as_str().unwrap()),
            names.sorted().join(" "),
        );
    }
    offered
}

#[test]
fn every_route_parameter_and_tool_is_classified_and_keeps_to_its_class() {
    let project = project();
    let public = serve(&project, "--public --reconcile", Some(TOKEN));
    let without_token = serve(&project, "--public --reconcile", None);
    let open_data = serve(&project, "--open-data --reconcile", None);

    let mut unclassified = offered(&public);
    for [_, name, _, parameters] in rows(CLASSIFIED) {
        let classified = parameters.split(' ').sorted().join(" ");
        assert_eq!(
            unclassified.remove(name),
            Some(classified),
            "classify the parameters of {name}"
        );
    }
    assert!(unclassified.is_empty(), "classify {unclassified:?}");

    let mut requests = Vec::new();
    for [who, name, query, parameters] in rows(CLASSIFIED) {
        requests.push((who, name, query.to_owned()));
        // An error can tell as much as a result.
        for parameter in parameters.split(' ').filter(|it| it.starts_with("source")) {
            let query = query.replace("source=birds", "");
            requests.push((who, name, format!("{query}&{parameter}=gone")));
        }
        let stricter = rows(STRICTER).filter(|[_, route, _]| *route == name);
        requests.extend(stricter.map(|[who, _, more]| (who, name, format!("{query}&{more}"))));
    }
    let rank = |who| CLIENTS.iter().position(|it| *it == who).unwrap();
    let mut with_settings = Vec::new();
    for (who, name, query) in requests {
        // These requests come from localhost, as they would through a proxy.
        for (server, client) in [
            (&public, "anyone"),
            (&without_token, "anyone"),
            (&open_data, "readers"),
        ] {
            let (is_served, body) = outcome(request(server, name, &query));
            assert_eq!(
                is_served,
                rank(client) >= rank(who),
                "{client}: {name} {query}: {body}"
            );
            assert!(!body.contains(PRIVATE), "{client}: {name} {query}: {body}");
        }
        let (is_served, body) = outcome(request(&public, name, &query).bearer_auth(TOKEN));
        assert!(is_served, "{name} {query}: {body}");
        with_settings.extend(body.contains(PRIVATE).then_some(name));
    }
    with_settings.dedup();
    let expected = [
        "GET /api/search",
        "GET /api/sparql",
        "GET /api/status",
        "TOOL sources",
        "TOOL sparql",
    ];
    assert_eq!(with_settings, expected);
}

#[test]
fn a_stranger_sees_the_status_without_its_causes_and_only_the_tools_that_work() {
    let project = project();
    let server = serve(&project, "--public", Some(TOKEN));
    let own = request(&server, "GET /api/status", "").bearer_auth(TOKEN);
    let own = json_of(own.send().unwrap());
    let status = server.get("/api/status").1;
    for part in [
        "/published",
        "/pairs",
        "/summary",
        "/bytes",
        "/sources/0/name",
        "/sources/0/triples",
    ] {
        assert_eq!(status.pointer(part).unwrap(), own.pointer(part).unwrap());
    }
    let has_failed = list(&status["sources"])
        .iter()
        .map(|it| it["error"].is_string());
    assert_eq!(has_failed.collect_vec(), [false, true, false]);
    assert_eq!(
        server.get("/api/access").1,
        json!({"lists_sources": false, "max_rank": 50, "token_helps": true})
    );
    let tools = json_of(mcp(&server, "tools/list", json!({})).send().unwrap());
    let names: Vec<&Value> = list(&tools["result"]["tools"])
        .iter()
        .map(|it| &it["name"])
        .collect();
    assert_eq!(
        json!(names),
        json!(["ask", "route", "sources", "schema", "sparql"])
    );
}

#[test]
fn only_the_owner_is_told_which_file_is_damaged() {
    let project = project();
    let shards = project.path(format!("{PRIVATE}-index/generation-*/*.shard"));

    for file in glob::glob(shards.to_str().unwrap()).unwrap().flatten() {
        let mut bytes = fs::read(&file).unwrap();
        bytes.reverse();
        fs::write(file, bytes).unwrap();
    }
    let server = serve(&project, "--public", Some(TOKEN));
    for name in ["GET /api/schema", "TOOL schema"] {
        let ask = || request(&server, name, "source=birds");
        let told = outcome(ask()).1;
        assert!(
            told.contains("owner can see why") && !told.contains(PRIVATE),
            "{told}"
        );
        assert!(outcome(ask().bearer_auth(TOKEN)).1.contains(PRIVATE));
    }
}
