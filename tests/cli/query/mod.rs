//! Does `keyroute query` take a query from anywhere, and print it in the format asked for?

mod oxigraph;

use crate::support::Project;

const NAME: &str = "SELECT ?name { <http://example.org/person/backus> foaf:name ?name }";

#[test]
fn a_query_comes_from_a_file_or_standard_input() {
    let project = Project::sample();
    project.write("name.rq", NAME);
    project.run("query name.rq").exits(0).prints("John Backus");
    let utf_16 = format!("\u{FEFF}{NAME}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect::<Vec<_>>();
    project.write("wide.rq", utf_16);
    project.run("query wide.rq").exits(0).prints("John Backus");
    project.write("latin.rq", b"ASK { ?s ?p 'caf\xE9' }");
    project.run("query latin.rq").fails().says("UTF-8");
    let piped = |format: &str, sparql| project.run_with_input(&format!("query - {format}"), sparql);
    piped("--format csv", NAME).prints("name\r\nJohn Backus\r\n");
    piped("--format xml", NAME).prints("<literal>John Backus</literal>");
    piped("--format turtle", NAME).fails().says("CONSTRUCT");
    piped("--exclude encyclopedia", NAME).exits(1);
    piped("", "ASK { ?s ?s ?s }").exits(1).prints("false");
    piped("", "DESCRIBE <http://example.org/person/backus>").prints("\"John Backus\"");
    piped("--format csv", "SELECT ('=1+1' AS ?cell) {}").prints("'=1+1");
    project.run("query absent.rq").fails().says("absent.rq");
}

#[test]
fn each_source_is_a_graph_with_the_triples_that_status_counts() {
    let project = Project::sample();
    let sparql = "SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g";
    let mut run = project.run_with_input("query - --format csv", sparql);
    for source in crate::support::list(&project.run("status --json").json()["sources"]) {
        let name = source["name"].as_str().unwrap();
        run = run.prints(&format!(
            "urn:keyroute:source:{name},{}\r\n",
            source["triples"]
        ));
    }
}
