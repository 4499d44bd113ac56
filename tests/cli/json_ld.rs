//! Does bad JSON-LD fail only its own source, and does a build with large values keep to its memory?

use std::thread;

use tiny_http::{Header, Response, Server};

use crate::support::{BINARY, Project, Run, label};

#[test]
fn json_that_the_parser_cannot_take_fails_only_its_source() {
    let terms: String = (0..20_000)
        .map(|n| format!(r#""t{n}": "t{}","#, n + 1))
        .collect();
    let project = Project::with_sources(&[("chain", "chain"), ("odd", "odd"), ("good", "good")]);
    project.write(
        "chain",
        format!(r#"{{"@context": {{{terms} "@vocab": "a:"}}, "t0": 1}}"#),
    );
    project.write(
        "odd",
        r#"{"@type": {"a:p": 1, "a:q": [2]}, "@reverse": [{"@nest": 3}]}"#,
    );
    project.write("good", label("a", "otter"));
    let run = project
        .run("index")
        .exits(1)
        .says("source chain failed")
        .says("source odd failed");
    assert!(!run.stderr.contains("panicked"), "{run:#?}");
    project.run("route otter").exits(0);
}

#[test]
fn a_linked_context_is_used_when_an_unchanged_file_is_parsed_again() {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}/data", server.server_addr());
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let is_known = request
                .headers()
                .iter()
                .any(|header| header.field.equiv("if-none-match"));
            let (status, body) = match request.url() {
                "/terms" => (200, r#"{"@context": {"@vocab": "http://example.org/"}}"#),
                _ if is_known => (304, ""),
                _ => (200, r#"{"@id": "http://example.org/a", "name": "otter"}"#),
            };
            let mut response = Response::from_data(body).with_status_code(status);
            let link = "Link: </terms>; rel=\"http://www.w3.org/ns/json-ld#context\"";
            for header in ["ETag: \"1\"", "Content-Type: application/json", link] {
                if status == 200 {
                    response.add_header(header.parse::<Header>().unwrap());
                }
            }
            request.respond(response).unwrap();
        }
    });
    let project = Project::with_sources(&[("a", &url)]);
    project.run("index").exits(0).says("1 source indexed");
    project.run("index").exits(0).says("1 source unchanged");
    project.write(
        "sources.toml",
        project.read("sources.toml") + "strict = true\n",
    );
    project.run("index").exits(0).says("1 source indexed");
    project.run("route otter").exits(0);
}

/// The kernel refuses a process more than this cap of memory that is not backed by a file.
#[track_caller]
fn assert_indexed_in_256_mib(dump: String) {
    let project = Project::with_sources(&[("large", "dump")]);
    project.write("dump", dump);
    let mut capped = project.program("sh");
    let script = "ulimit -d 262144 && exec \"$0\" index --threads 1 --memory 256MiB";
    capped.args(["-c", script, BINARY]);
    Run::from(capped.output().unwrap()).exits(0);
    project.run("route otter").exits(0);
}

#[test]
fn a_long_literal_keeps_to_the_memory_limit() {
    let text = format!("{:-<999} ", "word").repeat(17_000);
    assert_indexed_in_256_mib(format!(r#"[{{"a:p": "{text}"}}, {{"a:p": "otter"}}]"#));
}

#[test]
fn a_large_document_in_any_order_keeps_to_the_memory_limit() {
    let node = format!(r#"{{"unset": [{}], "id": "a:s"}},"#, ["1"; 1000].join(","));
    let context = r#"{"id": "@id", "part": "a:part", "unset": null}"#;
    let nodes = node.repeat(4000);
    assert_indexed_in_256_mib(format!(
        r#"{{"part": [{nodes} "otter"], "@context": {context}}}"#
    ));
}
