//! Does `add --catalog` find all the RDF that a catalogue offers, and say what it leaves out?

use std::thread;

use serde_json::{Value, json};
use tiny_http::{Header, Response, Server};

use crate::support::{Project, Run, label, list};

const PREFIXES: &str =
    "@prefix void: <http://rdfs.org/ns/void#> . @prefix dcat: <http://www.w3.org/ns/dcat#> .
    @prefix dct: <http://purl.org/dc/terms/> . @prefix hydra: <http://www.w3.org/ns/hydra/core#> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . ";

/// A status, a header such as `Link: <a>` or none, and a body.
type Answer = (u16, &'static str, String);

/// Answers each request by its path and query, and returns the server's URL.
fn serve(answer: impl Fn(&str) -> Answer + Send + 'static) -> String {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}", server.server_addr());
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let (status, header, body) = answer(request.url());
            let mut response = Response::from_string(body).with_status_code(status);
            if let Ok(header) = header.parse::<Header>() {
                response.add_header(header);
            }
            request.respond(response).unwrap();
        }
    });
    url
}

fn turtle(text: &str) -> Answer {
    (200, "", format!("{PREFIXES}{text}"))
}

/// Adds the catalogue at `path`, and returns the run with the sources that it wrote. The server's
/// URL is left out of their addresses.
fn add(path: &str, answer: impl Fn(&str) -> Answer + Send + 'static) -> (Run, Value) {
    let project = Project::empty();
    let url = serve(answer);
    let run = project
        .run(&format!("add --catalog --json '{url}{path}'"))
        .exits(0);
    let config: Value = toml::from_str(&project.read("sources.toml").replace(&url, "")).unwrap();
    (run, config["source"].clone())
}

fn names(sources: &Value) -> Vec<&str> {
    list(sources)
        .iter()
        .map(|it| it["name"].as_str().unwrap())
        .collect()
}

#[test]
fn dcat_ap_gives_files_services_and_descriptions() {
    let (run, sources) = add("/catalog", |_| {
        turtle(
            r#"
        <a> a dcat:Dataset ; dct:title "Brücken"@de, "Bridges"@en ; dct:description "Of\n \"stone\"" ;
          dcat:landingPage <https://example.org/bridges> ; dct:license <urn:whole> ; dcat:distribution
          [ dcat:accessURL <1> ; dct:format [ rdf:value "text/turtle" ] ; dct:license <urn:part> ],
          [ dcat:accessURL <2> ; dct:format _:ttl ], [ dcat:accessURL <about/> ; dct:format "RDF" ],
          [ dcat:accessURL <page.html> ; dcat:downloadURL "more.nt.gz" ] .
        _:ttl rdf:value "text/csv" .
        <b> dct:title "Canals" ; dcat:distribution [ dcat:accessService [ dcat:endpointURL <wms> ] ] .
        [] dcat:servesDataset <b> ; dcat:endpointURL <query> ; dct:conformsTo <https://www.w3.org/TR/sparql11-protocol/> .
        <c> a dcat:DataService ; dct:title "Dams" ; dcat:endpointURL <dams/sparql> .
        <d> a dcat:Dataset ; dct:title "Local" ; dcat:distribution [ dcat:downloadURL <file:///nowhere/a.ttl> ] .
        <all> a dcat:Catalog ; dcat:distribution [ dcat:downloadURL <catalog.ttl> ] ."#,
        )
    });
    assert_eq!(
        sources,
        json!([
            {"name": "bridges", "dump": ["/1", "/more.nt.gz"], "title": "Bridges", "description": "Of \"stone\"",
             "licence": "urn:part", "homepage": "https://example.org/bridges"},
            {"name": "canals", "sparql": "/query", "title": "Canals"},
            {"name": "dams", "sparql": "/dams/sparql", "title": "Dams"},
        ])
    );
    run.says("/2, as it is not RDF")
        .says("/about/, as")
        .says("/wms, as it is not a SPARQL endpoint")
        .says("passed over Local");
}

#[test]
fn subsets_join_a_whole_that_has_dumps_and_otherwise_stand_alone() {
    let (run, sources) = add("/void", |_| {
        turtle("
        <#site> a void:Dataset ; dct:license <urn:open> ; void:subset <#maps>, <#roads> .
        <#maps> void:dataDump <maps.ttl>, <maps.hdt>, <ftp://example.org/old.nt> ; void:subset <#links> ;
          void:classPartition [ a void:Dataset ] .
        <#links> a void:Linkset ; void:dataDump <links.nt> ; void:subset <#links> .
        <#roads> void:dataDump <roads.nt>, <extra.trix> .")
    });
    assert_eq!(
        sources,
        json!([
            {"name": "maps", "dump": ["/maps.ttl", "/links.nt"], "licence": "urn:open"},
            {"name": "roads", "dump": "/roads.nt", "licence": "urn:open"},
        ])
    );
    assert!(!run.stderr.contains("no RDF"), "{run:?}");
    run.says("links is part of maps")
        .says("maps.hdt, as it is another form")
        .says("warning: maps: passed over ftp:")
        .says("warning: roads: passed over");
}

#[test]
fn pages_are_followed_in_every_form_and_only_once() {
    let (run, sources) = add("/start", |path| {
        let page = |name: &str, more: &str| {
            turtle(&format!(
                "_:d dct:title '{name}' ; void:dataDump <{name}.nt> . {more}"
            ))
        };
        match path {
            "/start" => (302, "Location: /v2/list", String::new()),
            "/v2/list" => page("a", "<> hydra:nextPage '?page=2' ."),
            "/v2/list?page=2" => page("b", "<list> hydra:view [ hydra:next <third> ] ."),
            "/v2/third" => (
                200,
                "Link: <list>; rel=first, <last>; rel=\"next\"",
                page("c", "").2,
            ),
            _ => page("d", "<> hydra:next <list?page=2> ."),
        }
    });
    assert_eq!(names(&sources), ["a", "b", "c", "d"]);
    assert_eq!(sources[0]["dump"], "/v2/a.nt");
    assert_eq!(run.json()["complete"], true);
}

#[test]
fn pages_that_are_not_read_are_warned_of() {
    for (next, cause) in [
        ("gone", "404"),
        ("file:///nowhere/b.ttl", "not an HTTP(S) URL"),
        ("1", "over 1000 pages"),
    ] {
        let (run, sources) = add("/0", move |path| match path[1..].parse::<u32>() {
            Ok(0) => turtle(&format!(
                "<a> void:dataDump <a.nt> . <> hydra:next <{next}> ."
            )),
            Ok(number) => turtle(&format!("<> hydra:next <{}> .", number + 1)),
            Err(_) => (404, "", String::new()),
        });
        assert_eq!(names(&sources), ["a"]);
        assert_eq!(
            run.says("may be missing").says(cause).json()["complete"],
            false
        );
    }
}

fn package(name: &str) -> Value {
    json!({"id": name, "name": name, "title": name.to_uppercase(), "license_url": "", "license_title": "CC0", "resources": [
        {"url": format!("/1/{name}.csv"), "format": "CSV"},
        {"url": format!("/2/{name}"), "format": "TTL", "mimetype": null},
        {"url": format!("/3/{name}.rdf"), "format": "example/rdf+xml"},
    ]})
}

#[test]
fn a_search_of_ckan_is_read_to_its_end() {
    let found = |names: &[&str]| {
        let results = Value::from_iter(names.iter().map(|name| package(name)));
        (
            200,
            "",
            json!({"success": true, "result": {"count": 3, "results": results}}).to_string(),
        )
    };
    let (_, sources) = add("/package_search?q=x&rows=2", move |path| match path {
        "/package_search?q=x&rows=2&start=2" => found(&["c"]),
        _ => found(&["a", "b"]),
    });
    assert_eq!(names(&sources), ["a", "b", "c"]);
    assert_eq!(
        sources[2],
        json!({"name": "c", "dump": "/2/c", "title": "C", "licence": "CC0"})
    );

    let (run, _) = add("/package_search", move |_| found(&["a", "b"]));
    run.says("counts 3 datasets, but gives only 2");
}

#[test]
fn one_package_and_a_data_json_are_read() {
    let endpoint = json!({"name": "a", "resources": [{"url": "/query", "format": "api/sparql"}]});
    let shown = json!({"success": true, "result": endpoint});
    assert_eq!(
        add("/", move |_| (200, "", shown.to_string())).1[0]["sparql"],
        "/query"
    );
    let listed = json!({"dataset": [{"title": "A", "distribution": [{"downloadURL": "/a", "mediaType": "text/turtle"}]}]});
    assert_eq!(
        add("/", move |_| (200, "", listed.to_string())).1[0]["dump"],
        "/a"
    );
}

#[test]
fn schema_org_is_read_from_json_ld_and_from_a_web_page() {
    let script = json!({"@context": "https://schema.org/", "@type": "DataCatalog", "dataset": [{
        "@type": "Dataset", "name": "Piers", "license": {"@type": "CreativeWork", "url": "https://example.org/open"},
        "distribution": [{"contentUrl": "piers", "encodingFormat": "application/n-quads"}, {"contentUrl": "piers.csv"}],
    }]});
    let page = format!(
        "<!-- <script type='application/ld+json'>{{</script> --><!DOCTYPE html><html><script>1 < 2</script>\
        <SCRIPT type=\"application/ld+json\">{script}</SCRIPT>"
    );
    for body in [script.to_string(), page] {
        assert_eq!(
            add("/data/", move |_| (200, "", body.clone())).1,
            json!([{"name": "piers", "dump": "/data/piers", "title": "Piers", "licence": "https://example.org/open"}])
        );
    }
}

#[test]
fn a_local_file_is_chosen_by_its_content() {
    let project = Project::empty();
    project.write(
        "catalog.ttl",
        format!(
            "{PREFIXES} <#a> dcat:distribution [ dcat:downloadURL <a.nt>, <a.ttl>, <b.dat> ] ."
        ),
    );
    project.write("a.nt", "<html><body>Moved</body></html>");
    project.write("a.ttl", label("a", "amber"));
    project.write("b.dat", label("b", "birch"));
    project.run("add --catalog catalog.ttl").exits(0);
    project
        .run("add --catalog catalog.ttl")
        .exits(0)
        .says("there already");
    project.run("index").exits(0).says("2 triples");
    project.run("add --catalog a.nt").fails().says("web page");
}

#[test]
fn a_catalogue_cannot_name_an_environment_variable() {
    let (_, sources) = add("/data.json", |_| {
        let offer = |url: &str| json!({"downloadURL": url, "mediaType": "text/turtle"});
        let offers = [offer("/a.ttl?v=${HOME}"), offer("http://${HOME}/b.ttl")];
        let page = json!({"dataset": [{"title": "A", "distribution": offers}]});
        (200, "", page.to_string())
    });
    assert_eq!(sources[0]["dump"], "/a.ttl?v=$%7BHOME}");
}

#[test]
fn a_dump_beside_its_catalogue_keeps_the_variable_of_that_url() {
    let url = serve(|path| match path {
        "/s3cret-key/near.ttl" => turtle("<a:a> void:dataDump <d/a.nt> ."),
        _ => turtle("<a:b> void:dataDump </b/s3cret-key/b.nt> ."),
    });
    let project = Project::empty();
    let add = |page: &str| {
        let mut command = project.command(&format!("add --catalog '{url}/${{KEY}}/{page}'"));
        Run::from(command.env("KEY", "s3cret-key").output().unwrap())
    };
    add("near.ttl").exits(0);
    add("far.ttl").fails().says("/b/$KEY/b.nt");
    let config = project.read("sources.toml");
    assert!(config.contains("/${KEY}/d/a.nt") && !config.contains("s3cret"));
}
