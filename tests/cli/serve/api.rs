//! Does the API answer as the commands do, and name the cause of a bad request?

use crate::servers::client;
use crate::support::Project;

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
        ("/api/route?q=a&k=1&k=2", 400, "given twice"),
        ("/api/paths?source=music&max_length=2", 400, "no parameter"),
        ("/api/templates?source=music&path=1", 400, "no parameter"),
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
        r#"{"version": 2, "request": "Shrink"}"#,
        r#"{"version": 2, "request": "Expand"}"#,
        r#"{"version": 2, "request": {"Start": {"keywords": [], "algorithm": "summ", "border": {"Iris": []}}}}"#,
    ] {
        let response = client()
            .post(format!("{}/node/v1/sources/music", server.url))
            .body(body)
            .send();
        assert_eq!(response.unwrap().status(), 400, "{body}");
    }
}

#[test]
fn a_schema_has_counts_and_examples() {
    let project = Project::with_sources(&[("a", "a.ttl"), ("b", "b.ttl")]);
    let long = "word ".repeat(30);
    project.write(
        "a.ttl",
        format!("@prefix : <e:> . :x a :C ; :p :y, :z ; :q '{long}'@en . :y a :D . :z a :D ."),
    );
    project.write("b.ttl", "<e:y> <e:q> 1 .");
    project.run("index").exits(0);
    let server = project.serve();
    let first = server.get("/api/schema?source=a&k=1").1;
    let expected = serde_json::json!({
        "source": "a", "more": true, "names": {"e:x": "e:C", "e:y": "e:D of e:C"},
        "classes": [{"class": "e:D", "members": 2, "example": "e:y"}],
        "neighbours": [{"source": "b", "nodes": 1}],
        "predicates": [{"subject_class": "e:C", "predicate": "e:p", "object_class": "e:D", "triples": 2,
            "example": {"subject": "e:x", "predicate": "e:p", "object": "e:y", "source": "a"}}],
    });
    assert_eq!(first, expected);
    let second = server.get("/api/schema?source=a&offset=1").1;
    assert_eq!(
        second["predicates"][0]["example"]["object"],
        format!("\"{}…\"@en", long[..80].trim())
    );
    assert_eq!(second["more"], false);
}

#[test]
fn the_examples_have_sure_answers_unless_the_settings_give_others() {
    let project = Project::sample();
    let questions = project.serve().get("/api/overview").1["questions"].take();
    assert!(questions.as_array().unwrap().len() > 3, "{questions}");
    for question in crate::support::strings(&questions) {
        assert_eq!(
            project.run(&format!("ask --json {question}")).json()["answers"][0]["confident"],
            true
        );
    }
    project.write(
        "sources.toml",
        project.read("sources.toml") + "\n[page]\nexamples = ['jazz', 'who won?']",
    );
    project.run("index").exits(0).says("Kept generation");
    assert_eq!(
        project.serve().get("/api/overview").1["questions"],
        serde_json::json!(["jazz", "who won?"])
    );
}
