//! Is a JSON-LD context found where its file says, and only where that file may look?

use std::io::Write;

use url::Url;

use super::http::{Requests, respond, serve, serve_recorded};
use super::*;

const CONTEXT: &str = r#"{"@context": {"p": "http://e.org/p"}}"#;

fn document(context: &str) -> String {
    format!(r#"{{"@context": "{context}", "@id": "http://e.org/s", "p": "Zoë"}}"#)
}

#[test]
fn a_local_file_may_have_its_context_beside_it() {
    let folder = folder_of(&[("data", document("context.json"))]);
    let dump = fetch(folder.path(), &["data"]).unwrap();
    assert_fails(
        collect(&dump),
        &["context.json", "put the context in the file"],
    );
    fs::write(folder.path().join("context.json"), CONTEXT).unwrap();
    assert_eq!(collect(&dump).unwrap().0.triples, read_whole(LINE));
}

#[test]
fn a_file_from_a_server_cannot_read_a_local_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("context.json");
    fs::write(&path, CONTEXT).unwrap();
    let address = Url::from_file_path(path).unwrap();
    assert_fails(read(document(address.as_str())), &["not on a web server"]);
}

#[test]
fn a_context_on_a_server_is_fetched_once_for_all_lines() {
    let (url, requests) = serve_routes(&[("/context", "200 OK", CONTEXT)]);
    let line = document(&format!("{url}/context")) + "\n";
    assert_eq!(read_whole(line.repeat(3)), read_whole(LINE.repeat(3)));
    assert_eq!(requests.lock().unwrap().len(), 1);
}

/// Serves each `(path, status and headers, body)`. Returns the server's URL and the requests so far.
fn serve_routes(routes: &[(&str, &str, &str)]) -> (String, Requests) {
    let routes: Vec<_> = routes
        .iter()
        .map(|route| <[_; 3]>::from(*route).map(str::to_owned))
        .collect();
    serve_recorded(move |_, request, stream| {
        let path = request.split([' ', '?']).nth(1).unwrap();
        match routes.iter().find(|route| route[0] == path) {
            Some([_, head, body]) => respond(stream, head, body.as_bytes()),
            None => respond(stream, "404 Not Found", b""),
        }
    })
}

fn read_url(server: &str, path: &str) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    let dump = fetch(folder.path(), &[&format!("{server}/{path}")])?;
    Ok(collect(&dump)?.0.triples)
}

#[test]
fn redirects_and_alternates_lead_to_a_context_whose_references_are_relative_to_it() {
    let page = "200 OK\r\nContent-Type: text/html\r\nLink: <x.css>; rel=preload, \
                <v2/main>; rel=alternate; type=\"application/ld+json\"";
    let (url, requests) = serve_routes(&[
        ("/vocabulary", "302 Found\r\nLocation: /site/", ""),
        ("/site/", page, "<html>"),
        (
            "/site/v2/main",
            "200 OK",
            "\u{feff}{\"@context\": [\"parts/a#it\"]}",
        ),
        (
            "/site/v2/parts/a",
            "200 OK",
            r#"{"@context": {"@import": "../b"}}"#,
        ),
        ("/site/v2/b", "200 OK", CONTEXT),
    ]);
    assert_eq!(
        read_whole(document(&format!("{url}/vocabulary"))),
        read_whole(LINE)
    );
    let requests = requests.lock().unwrap();
    assert_eq!(requests.len(), 5);
    assert!(
        requests
            .iter()
            .all(|request| request.contains("accept: application/ld+json"))
    );
}

#[test]
fn a_relative_context_is_beside_where_the_dump_was_redirected_to() {
    let (url, _) = serve_routes(&[
        ("/latest", "302 Found\r\nLocation: /v2/data", ""),
        ("/v2/data", "200 OK", &document("terms")),
        ("/v2/terms", "200 OK", CONTEXT),
    ]);
    assert_eq!(read_url(&url, "latest").unwrap(), read_whole(LINE));
}

#[test]
fn plain_json_takes_its_context_from_the_link_header() {
    let link = |name| format!("\r\nLink: <{name}>; rel=\"http://www.w3.org/ns/json-ld#context\"");
    let head = |media_type, links: &str| {
        format!("200 OK\r\nContent-Type: application/{media_type}{links}")
    };
    let node = r#"{"@id": "http://e.org/s", "p": "Zoë"}"#;
    let own = r#"{"@context": {"q": "p"}, "@graph": [{"@id": "http://e.org/s", "q": "Zoë"}]}"#;
    let (url, _) = serve_routes(&[
        ("/terms", "200 OK", CONTEXT),
        ("/object", &head("json", &link("terms")), node),
        (
            "/array",
            &head("geo+json", &link("terms")),
            &format!("[{node}]\n"),
        ),
        ("/own", &head("json; charset=utf-8", &link("terms")), own),
        ("/ld", &head("ld+json", &link("terms")), node),
        (
            "/two",
            &head("json", &(link("terms") + &link("more"))),
            node,
        ),
    ]);
    for path in ["object", "array", "own"] {
        assert_eq!(read_url(&url, path).unwrap(), read_whole(LINE));
    }
    assert_fails(read_url(&url, "ld"), &["no triples"]);
    assert_fails(read_url(&url, "two"), &["several JSON-LD contexts"]);
}

#[test]
fn the_files_of_a_source_share_one_download() {
    let (url, requests) = serve_routes(&[("/terms", "200 OK", CONTEXT)]);
    let file = |name| (name, document(&format!("{url}/terms#{name}")));
    let folder = folder_of(&["a", "b", "c"].map(file));
    let dump = fetch(folder.path(), &["a", "b", "c"]).unwrap();
    assert_eq!(collect(&dump).unwrap().0.triples.len(), 3);
    assert_eq!(requests.lock().unwrap().len(), 1);
}

#[test]
fn a_context_among_the_files_of_a_folder_is_passed_over() {
    let data = document("terms.jsonld");
    let folder = folder_of(&[("data.jsonld", &*data), ("terms.jsonld", CONTEXT)]);
    let (collected, parsed) = collect(&fetch(folder.path(), &["."]).unwrap()).unwrap();
    assert_eq!(collected.triples, read_whole(LINE));
    assert!(parsed.warnings[0].contains("terms.jsonld: passed over"));
    assert_fails(read(CONTEXT), &["only a JSON-LD context"]);
}

#[test]
fn a_context_that_cannot_be_used_is_named_with_the_cause() {
    let context = |value: &str| format!(r#"{{"@context": {value}}}"#);
    let scoped = |value: &str| {
        context(&format!(
            r#"{{"t": {{"@id": "a:t", "@context": {value}}}}}"#
        ))
    };
    let many = |name: &str| context(&format!("[{}]", vec![format!("{name:?}"); 200].join(",")));
    let (url, _) = serve_routes(&[
        ("/nested", "200 OK", &context(r#"["gone?key=secret"]"#)),
        ("/scoped", "200 OK", &scoped(r#""gone""#)),
        ("/page", "200 OK\r\nContent-Type: text/html", "<html>"),
        ("/bare", "200 OK", "{}"),
        ("/deep", "200 OK", &context(&"[".repeat(100_000))),
        ("/local", "200 OK", &context(r#""file:///terms""#)),
        ("/ping", "200 OK", &context(r#""pong""#)),
        ("/pong", "200 OK", &context(r#""ping""#)),
        ("/import", "200 OK", &scoped(r#"{"@import": "import"}"#)),
        ("/chain", "200 OK", &context(&chain("t", 5000))),
        ("/fan0", "200 OK", &many("fan1")),
        ("/fan1", "200 OK", &many("fan2")),
        ("/fan2", "200 OK", &many("fan3")),
        ("/fan3", "200 OK", &context(&chain("t", 50))),
    ]);
    for (path, expected) in [
        (
            "nested",
            "/gone?… cannot be loaded: the server answered 404",
        ),
        ("scoped", "/gone cannot be loaded"),
        ("page", "it is HTML"),
        ("bare", "with a `@context`"),
        ("deep", "it is not JSON"),
        ("local", "not on a web server"),
        ("ping", "/ping includes itself"),
        ("import", "in a circle"),
        ("chain", "a chain of more than 100"),
        ("fan0", "too many term definitions"),
    ] {
        assert_fails(read(document(&format!("{url}/{path}"))), &[expected]);
    }
}

#[test]
fn a_term_may_have_the_context_that_defines_it() {
    let context = r#"{"@context": {"p": {"@id": "http://e.org/p", "@context": "terms"}}}"#;
    let (url, _) = serve_routes(&[("/terms", "200 OK", context)]);
    assert_eq!(
        read_whole(document(&format!("{url}/terms"))),
        read_whole(LINE)
    );
}

#[test]
fn a_context_that_never_ends_is_refused() {
    for length in ["Content-Length: 9000000000", "Connection: close"] {
        let url = serve(move |_, stream| {
            write!(stream, "HTTP/1.1 200 OK\r\n{length}\r\n\r\n").unwrap();
            while stream.write_all(&[b' '; 1 << 16]).is_ok() {}
        });
        assert_fails(read(document(&url)), &["over 16 MiB"]);
    }
}

/// A context of `length` terms, from `p` on, each of which is defined through the next. `form`
/// says how, with `t` for the next term.
fn chain(form: &str, length: usize) -> String {
    let name = |n| {
        if n == 0 {
            "p".to_owned()
        } else {
            format!("t{n}")
        }
    };
    let definition = if form.starts_with('{') {
        form.to_owned()
    } else {
        format!("{form:?}")
    };
    let link = |n| {
        let definition = definition.replace("\"t", &format!("\"{}", name(n)));
        format!("{:?}: {definition},", name(n - 1))
    };
    let links: String = (1..length).map(link).collect();
    format!(r#"{{{links} {:?}: "http://e.org/p"}}"#, name(length - 1))
}

#[test]
fn terms_are_defined_through_one_another_up_to_the_limit() {
    let with =
        |key: &str, context: &str| format!(r#"{{"{key}": {context}, "@id": "s", "p": "Zoë"}}"#);
    assert_eq!(
        read_whole(with("@context", &chain("t", 100))),
        read_whole(LINE)
    );
    for form in [
        "t",
        "t:x",
        r#"{"@reverse": "t"}"#,
        r#"{"@id": "a:p", "@type": "t"}"#,
    ] {
        let context = chain(form, 101);
        let scoped = format!(r#"[{{"q": {{"@id": "a:q", "@context": {context}}}}}]"#);
        for text in [with("@context", &context), with("\\u0040context", &scoped)] {
            assert_fails(read(text), &["line 1", "a chain of more than 100"]);
        }
    }
    assert_fails(
        read(with("@context", r#"{"p": "q", "q": "p"}"#)),
        &["in a circle"],
    );
}

#[test]
fn a_node_has_types_up_to_the_limit() {
    let typed = |count| {
        let types = vec!["\"T\""; count].join(",");
        format!(
            r#"{{"@context": {{"is": "@type", "T": {{"@id": "a:T", "@context": null}}}}, "is": [{types}]}}"#
        )
    };
    assert!(read(typed(10)).is_ok());
    assert_fails(read(typed(200_000)), &["`@context` of `null`"]);
}

#[test]
fn a_panic_while_a_file_is_read_is_an_error_that_names_it() {
    let mut sink = |_: TripleRef<'_>| -> Result<()> { panic!("out of order") };
    let folder = folder_of(&[("data.nt", LINE)]);
    let dump = fetch(folder.path(), &["data.nt"]).unwrap();
    assert_fails(
        parse(&dump, &mut sink),
        &["data.nt", "a bug", "out of order"],
    );
}
