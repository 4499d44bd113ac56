//! Does `/sparql` understand common clients, and send only what parses to the values that it has?

use itertools::Itertools;
use oxrdf::graph::CanonicalizationAlgorithm;
use oxrdf::{Graph, Triple};
use oxrdfio::{RdfFormat, RdfParser};

use super::standards::get;
use crate::servers::Running;
use crate::support::Project;

const RDF_XML: &str = "application/rdf+xml";
const ROWS_XML: &str = "application/sparql-results+xml";
const ROWS_JSON: &str = "application/sparql-results+json";

fn project() -> Project {
    let project = Project::with_sources(&[("notes", "notes.ttl")]);
    project.write(
        "notes.ttl",
        r#"@prefix : <http://example.org/> .
        :lines a <http://example.org/class/7> ; :text "up\r\ndown", "", " a " ; :part [ :text "in" ] .
        :bell :text "ring\u0007" .
        :coded <http://example.org/tag/100> "x" .
        :sums :text " =2*3", "+31 70", "-4", "a;@b", "＝1" ."#,
    );
    project.run("index").exits(0);
    project
}

/// The status, the media type and the body.
fn ask(server: &Running, fields: &[(&str, &str)], accept: &str) -> (u16, String, String) {
    let request = get(server, "/sparql", fields).header("accept", accept);
    let response = request.send().unwrap();
    let content_type = response.headers()["content-type"].to_str().unwrap();
    let media_type = content_type.split(';').next().unwrap().to_owned();
    (
        response.status().as_u16(),
        media_type,
        response.text().unwrap(),
    )
}

fn graph((_, media_type, body): (u16, String, String)) -> Graph {
    let parser = RdfParser::from_format(RdfFormat::from_media_type(&media_type).expect(&body));
    let mut graph = Graph::from_iter(
        parser
            .for_slice(&body)
            .map(|quad| Triple::from(quad.unwrap())),
    );
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

#[test]
fn xml_holds_the_values_or_gives_way_to_another_format() {
    let project = project();
    let server = project.serve();
    let lines = "CONSTRUCT { ?s ?p ?o } { <http://example.org/lines> <http://example.org/part>? ?s . ?s ?p ?o }";
    let as_xml = ask(&server, &[("query", lines)], RDF_XML);
    assert!(as_xml.2.contains("up&#13;\ndown") && !as_xml.2.contains("oxprefix"));
    assert_eq!(
        graph(as_xml),
        graph(ask(&server, &[("query", lines)], "text/turtle"))
    );
    let texts = "SELECT ?o { <http://example.org/lines> ?p ?o }";
    assert!(
        ask(&server, &[("query", texts)], ROWS_XML)
            .2
            .contains("up&#13;\ndown")
    );

    for (sparql, xml, other, cause) in [
        (
            "SELECT ?o { <http://example.org/bell> ?p ?o }",
            ROWS_XML,
            ROWS_JSON,
            "U+0007",
        ),
        (
            "DESCRIBE <http://example.org/bell>",
            RDF_XML,
            "text/turtle",
            "U+0007",
        ),
        (
            "DESCRIBE <http://example.org/coded>",
            RDF_XML,
            "text/turtle",
            "tag/100",
        ),
        (
            "CONSTRUCT { <a:s> rdf:li 1 } {}",
            RDF_XML,
            "text/turtle",
            "#li",
        ),
    ] {
        let (status, _, body) = ask(&server, &[("query", sparql)], xml);
        assert!(status == 406 && body.contains(cause), "{sparql}: {body}");
        let either = format!("{xml}, {other};q=0.1");
        assert_eq!(ask(&server, &[("query", sparql)], &either).1, other);
    }
    project
        .run("query 'DESCRIBE <http://example.org/coded>' --format rdfxml")
        .fails()
        .says("tag/100");
}

#[test]
fn the_format_follows_the_form_of_the_query_and_the_parameters_of_common_clients() {
    let project = project();
    let server = project.serve();
    let rows = "SELECT * { ?s ?p ?o FILTER(?s != <http://example.org/bell>) }";
    let triples = "DESCRIBE <http://example.org/lines>";
    let one_for_all = format!("{ROWS_JSON}, application/n-triples;q=0.2");
    for (sparql, field, accept, expected) in [
        (rows, ("debug", "on"), &*one_for_all, ROWS_JSON),
        (
            triples,
            ("debug", "on"),
            &one_for_all,
            "application/n-triples",
        ),
        (triples, ("update", ""), ROWS_JSON, ROWS_JSON),
        (rows, ("format", "xml"), "*/*", ROWS_XML),
        (triples, ("format", "xml"), "*/*", RDF_XML),
        (triples, ("results", "JSON"), "*/*", "application/ld+json"),
        (rows, ("output", "csv"), ROWS_JSON, "text/csv"),
        (
            rows,
            ("format", "application/sparql-results xml"),
            "*/*",
            ROWS_XML,
        ),
        (rows, ("format", "text/html"), ROWS_XML, ROWS_XML),
        (rows, ("format", "auto"), "*/*", ROWS_JSON),
    ] {
        let (status, media_type, body) = ask(&server, &[("query", sparql), field], accept);
        assert_eq!((status, &*media_type), (200, expected), "{field:?}: {body}");
    }
    for (field, expected) in [
        (("timeout", "30000"), 12),
        (("timeout", "0"), 12),
        (("timeout", ""), 12),
        (("default-graph-uri", ""), 12),
        (("maxrows", "0"), 12),
        (("maxrows", "2"), 2),
    ] {
        let body = ask(
            &server,
            &[("query", rows), field],
            "text/tab-separated-values",
        )
        .2;
        assert_eq!(body.lines().count() - 1, expected, "{field:?}: {body}");
    }
    assert_eq!(
        ask(&server, &[("query", rows), ("timeout", "soon")], "*/*").0,
        400
    );
}

#[test]
fn without_a_query_the_endpoint_describes_itself() {
    let project = project();
    let server = project.serve();
    let description = graph(ask(&server, &[], "*/*"));
    let text = description.to_string();
    assert!(
        text.contains(&format!("#endpoint> <{}/sparql>", server.url)),
        "{text}"
    );
    assert!(
        text.contains("#name> <urn:keyroute:source:notes>"),
        "{text}"
    );
    for accept in [RDF_XML, "application/ld+json"] {
        assert_eq!(graph(ask(&server, &[], accept)), description);
    }
    assert_eq!(ask(&server, &[], ROWS_JSON).0, 400);
}

#[test]
fn the_command_guards_against_formulas_and_the_endpoint_does_not() {
    let project = project();
    let server = project.serve();
    let sparql = "SELECT ?o { <http://example.org/sums> ?p ?o } ORDER BY ?o";
    let printed = |format| {
        project
            .run(&format!("query '{sparql}' --format {format}"))
            .stdout
    };
    let served = |format| ask(&server, &[("query", sparql), ("format", format)], "*/*").2;
    let cells = |text: String| text.lines().skip(1).join("|");
    assert_eq!(cells(printed("csv")), "' =2*3|'+31 70|-4|\"a;@b\"|'＝1");
    assert_eq!(cells(served("csv")), " =2*3|+31 70|-4|a;@b|＝1");
    assert_eq!(
        cells(printed("tsv")),
        r#""\u0020=2*3"|"\u002B31 70"|"-4"|"a;@b"|"\uFF1D1""#
    );
    assert_eq!(
        cells(served("tsv")),
        r#"" =2*3"|"+31 70"|"-4"|"a;@b"|"＝1""#
    );
}
