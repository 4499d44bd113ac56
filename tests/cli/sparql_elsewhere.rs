//! Do generated queries have their results on the data as it was published, in other engines?

use std::io::Write;
use std::process::Stdio;

use itertools::Itertools;
use oxrdf::Dataset;
use oxrdfio::{RdfFormat, RdfParser};
use serde_json::Value;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use crate::servers::{Running, client, eventually, free_port};
use crate::support::{Project, list};

/// Two sources, and keywords whose first reading has one result in them. A line is a triple without
/// its dot, in which `<:` starts an IRI of the example's own.
struct Example {
    name: &'static str,
    settings: &'static str,
    sources: [&'static [&'static str]; 2],
    keywords: &'static str,
}

const EXAMPLES: [Example; 6] = [
    Example {
        name: "strings",
        settings: "",
        sources: [
            &[
                r#"<:a> <:name> "Otter Bräu"^^<http://www.w3.org/2001/XMLSchema#string>"#,
                "<:a> <:near> <:b>",
                "<:b> <:near> <:c>",
            ],
            &[r#"<:d> <:name> "Heron""#, "<:d> <:in> <:c>"],
        ],
        keywords: "otter heron",
    },
    Example {
        name: "escapes",
        settings: "",
        sources: [
            &[
                r#"<:a> <:name> "otter C:\\users\\u0022 \\U0001F600 \\\\u0041""#,
                "<:a> <:near> <:b>",
            ],
            &[r#"<:b> <:name> "heron \U00000001beef \U0000007F\t\r\n\"'\\"@en-gb"#],
        ],
        keywords: "otter heron",
    },
    Example {
        name: "prefixes",
        settings: "",
        sources: [
            &[
                r#"<:a> <:sql/name> "Otter""#,
                "<:a> <:bif#near> <:b>",
                "<:b> <:near.> <:c>",
            ],
            &["<:c> <:-in> <:Héron_(heron),_1.>"],
        ],
        keywords: "otter heron",
    },
    Example {
        name: "invalid",
        settings: "",
        sources: [
            &[
                r#"<:a> <:name%> "Otter"^^<http://www.w3.org/2001/XMLSchema#string>"#,
                "<:a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <:Kind#a#b>",
                "<:b> <:near#a#b> <:a>",
            ],
            &["<:b> <:in> <:Zürich_heron_100%>", "<:b> <:in> <:other>"],
        ],
        keywords: "otter heron",
    },
    Example {
        name: "lowering",
        settings: "",
        sources: [
            &[
                r#"<:a> <:text> "A text that is too long to be listed as a value, so the query has to look for the word in it, which is ΟΔΟΣ.""#,
                "<:a> <:near> <:b>",
            ],
            &[r#"<:b> <:name> "Heron"@toolongforatag"#],
        ],
        keywords: "ΟΔΟΣ heron",
    },
    Example {
        name: "loose",
        settings: "[graph]\nloose_identity = true\n",
        sources: [
            &[
                r#"<https://loose.example/a> <:name> "Otter""#,
                "<:a#this> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <https://loose.example/Kind/>",
                "<:a> <:near> _:between",
                "_:between <:near> <https://loose.example/b/>",
            ],
            &["<:b#this> <:in> <https://loose.example/heron/>"],
        ],
        keywords: "otter heron",
    },
];

const FILES: [&str; 2] = ["a.nt", "b.nt"];

impl Example {
    fn triples(&self, source: usize) -> impl Iterator<Item = String> {
        let start = format!("<http://{}.example/", self.name);
        let lines = self.sources[source].iter();
        lines.map(move |line| line.replace("<:", &start))
    }

    /// Indexes the sources from their dumps, and names `endpoints` as theirs.
    fn project(&self, endpoints: [&str; 2]) -> Project {
        let project = Project::empty();
        let mut config = self.settings.to_owned();
        for (source, (file, endpoint)) in FILES.iter().zip(endpoints).enumerate() {
            project.write(file, self.triples(source).join(" .\n") + " .\n");
            config += &format!(
                "[[source]]\nname = 's{source}'\ndump = '{file}'\nsparql = '{endpoint}'\n"
            );
        }
        project.write("sources.toml", config);
        project.run("index").exits(0);
        project
    }

    /// Returns the first query of each method, each of which has one row on the index.
    fn queries(&self, project: &Project, flags: &str) -> Vec<String> {
        let query = |method| {
            let command = format!(
                "sparql {} --method {method} --run --json {flags}",
                self.keywords
            );
            let result = project.run(&command).exits(0).json();
            assert_eq!(rows(&result), 1, "{result}");
            result["queries"][0]["sparql"].as_str().unwrap().to_owned()
        };
        ["summary", "paths"]
            .map(query)
            .into_iter()
            .dedup()
            .collect()
    }

    /// Returns the triples as N-Quads, in turn in the default graph and in two named ones.
    fn spread(&self, source: usize) -> String {
        let graphs = ["<urn:g:1>", "", "<urn:g:2>"].into_iter().cycle();
        let quads = self.triples(source).zip(graphs);
        quads
            .map(|(triple, graph)| format!("{triple} {graph} .\n"))
            .join("")
    }
}

const UNUSED_ENDPOINTS: [&str; 2] = ["http://127.0.0.1:1/a", "http://127.0.0.1:1/b"];

fn rows(result: &Value) -> usize {
    list(&result["results"]["bindings"]).len()
}

fn rows_in(quads: &str, sparql: &str) -> usize {
    let parser = RdfParser::from_format(RdfFormat::NQuads).lenient();
    let dataset: Dataset = parser.for_slice(quads).map(Result::unwrap).collect();
    let query = SparqlParser::new().parse_query(sparql).expect(sparql);
    match QueryEvaluator::new().prepare(&query).execute(&dataset) {
        Ok(QueryResults::Solutions(solutions)) => solutions.map(Result::unwrap).count(),
        _ => panic!("{sparql}"),
    }
}

fn rows_at(endpoint: &str, sparql: &str) -> usize {
    let form = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("query", sparql)
        .finish();
    let response = client()
        .post(endpoint)
        .header("content-type", "application/x-www-form-urlencoded")
        .header("accept", "application/sparql-results+json")
        .body(form)
        .send();
    let body = response.unwrap().text().unwrap();
    rows(&serde_json::from_str(&body).unwrap_or_else(|_| panic!("{body}\n{sparql}")))
}

/// Turns the `SERVICE` clauses into plain groups, for a store that has all the sources.
fn without_services(sparql: &str) -> String {
    assert!(sparql.contains("SERVICE <"), "{sparql}");
    let plain = |text: String, endpoint| text.replace(&format!("SERVICE <{endpoint}>"), "");
    UNUSED_ENDPOINTS.into_iter().fold(sparql.to_owned(), plain)
}

#[test]
fn queries_have_their_result_on_the_published_triples_in_any_graphs() {
    for example in EXAMPLES {
        let project = example.project(UNUSED_ENDPOINTS);
        let triples = FILES.map(|file| project.read(file)).concat();
        for sparql in example.queries(&project, "") {
            assert_eq!(rows_in(&triples, &sparql), 1, "{sparql}");
            assert!(
                !sparql.contains("\\u") && !sparql.contains("PREFIX sql:"),
                "{sparql}"
            );
        }
        for sparql in example.queries(&project, "--federated") {
            let named = triples.replace(" .\n", " <urn:g> .\n");
            for quads in [&triples, &named, &(example.spread(0) + &example.spread(1))] {
                assert_eq!(rows_in(quads, &without_services(&sparql)), 1, "{sparql}");
            }
        }
    }
}

#[test]
fn a_lone_node_with_an_invalid_iri_is_found() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    let triples = "<http://e.org/a> <http://e.org/p> <http://e.org/Wool_80%> .\n";
    project.write("a.nt", triples);
    project.run("index").exits(0);
    project.run("sparql wool --run").exits(0).prints("Wool_80%");
    let sparql = project.run("sparql wool --pick 1").exits(0).stdout;
    assert_eq!(rows_in(triples, &sparql), 1, "{sparql}");
}

#[test]
#[ignore = "needs `python3` with rdflib"]
fn rdflib_finds_the_results() {
    const PROGRAM: &str = "import json, sys, rdflib
graph = rdflib.Graph().parse('a.nt').parse('b.nt')
print(json.dumps([len(graph.query(query)) for query in json.load(sys.stdin)]))";
    for example in EXAMPLES {
        let project = example.project(UNUSED_ENDPOINTS);
        let queries = example.queries(&project, "");
        let mut python = project.program("python3");
        python
            .args(["-c", PROGRAM])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = python.spawn().unwrap();
        let input = serde_json::to_vec(&queries).unwrap();
        child.stdin.take().unwrap().write_all(&input).unwrap();
        let counts: Vec<usize> =
            serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(counts, vec![1; queries.len()], "{}", queries.join("\n"));
    }
}

#[test]
#[ignore = "needs `virtuoso-t` and `isql-vt` on the PATH"]
fn virtuoso_finds_the_results() {
    let folder = Project::empty();
    let sql = free_port();
    let port = free_port();
    folder.write(
        "virtuoso.ini",
        format!(
            "[Database]\nDatabaseFile = v.db\nTransactionFile = v.trx\n[Parameters]\nServerPort = 127.0.0.1:{sql}\n\
             DisableUnixSocket = 1\nDirsAllowed = .\n[HTTPServer]\nServerPort = 127.0.0.1:{port}\n"
        ),
    );
    let virtuoso = Running::other(
        folder
            .program("virtuoso-t")
            .args(["-f", "-c", "virtuoso.ini"]),
        port,
    );
    let triples = EXAMPLES
        .iter()
        .flat_map(|example| example.triples(0).chain(example.triples(1)));
    folder.write("all.nt", triples.map(|triple| triple + " .\n").join(""));
    eventually(|| {
        let load = "exec=DB.DBA.TTLP(file_to_string_output('all.nt'), '', 'urn:g', 255);";
        let mut isql = folder.program("isql-vt");
        let output = isql
            .args([&format!("127.0.0.1:{sql}"), "dba", "dba", load])
            .output()
            .unwrap();
        output.status.success() && output.stderr.is_empty()
    });
    let endpoint = format!("{}/sparql", virtuoso.url);
    for example in EXAMPLES {
        let project = example.project(UNUSED_ENDPOINTS);
        // Virtuoso 7.2.5 never answers the kind of POST that Oxigraph sends for a `SERVICE` clause, so
        // it is given the contents of those clauses directly.
        let federated = example.queries(&project, "--federated").into_iter();
        let federated = federated.map(|sparql| without_services(&sparql));
        for sparql in example.queries(&project, "").into_iter().chain(federated) {
            assert_eq!(rows_at(&endpoint, &sparql), 1, "{sparql}");
        }
    }
}

#[test]
#[ignore = "needs `oxigraph` on the PATH"]
fn oxigraph_finds_the_results_at_two_endpoints() {
    let folder = Project::empty();
    let [first, second] = [0, 1].map(|source| {
        let file = format!("{source}.nq");
        folder.write(
            &file,
            EXAMPLES
                .iter()
                .map(|example| example.spread(source))
                .join(""),
        );
        folder.oxigraph(&format!("store{source}"), &[file])
    });
    folder.write("nothing.nt", "");
    let federator = folder.oxigraph("federator", &["nothing.nt".to_owned()]);
    let endpoints = [&first, &second, &federator].map(|server| format!("{}/query", server.url));
    // Oxigraph refuses a response that has an invalid IRI or language tag.
    for example in EXAMPLES
        .iter()
        .filter(|it| !matches!(it.name, "invalid" | "lowering"))
    {
        let project = example.project([&endpoints[0], &endpoints[1]]);
        for sparql in example.queries(&project, "--federated") {
            assert_eq!(rows_at(&endpoints[2], &sparql), 1, "{sparql}");
        }
    }
}
