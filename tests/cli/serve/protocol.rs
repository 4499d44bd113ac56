//! Does the server do what RFC 9110 and RFC 9112 require, and keep to its limits?

use std::io::{Read, Write};
use std::net::TcpStream;

use reqwest::Method;

use crate::servers::{Running, client};
use crate::support::Project;

/// Sends bytes that an HTTP client would not, and returns all that comes back.
fn send_raw(server: &Running, request: &str) -> String {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    // The server may answer and close before it has read everything.
    let _ = stream.write_all(request.as_bytes());
    let mut response = Vec::new();
    let _ = stream.read_to_end(&mut response);
    String::from_utf8_lossy(&response).into_owned()
}

#[test]
fn oversized_and_slow_requests_are_refused() {
    let project = Project::sample();
    let server = Running::keyroute(project.command("serve --timeout 200ms"));
    let post = |rest: &str| {
        format!(
            "POST /node/v1/sources/music HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n{rest}"
        )
    };
    for (request, status, cause) in [
        (
            post(&format!("Padding: {}\r\n\r\n", "a".repeat(100_000))),
            431,
            "",
        ),
        (
            post("Content-Length: 33554433\r\n\r\n"),
            413,
            r#"{"error":"the body is over 32 MiB"}"#,
        ),
        (
            post("Content-Length: 10\r\n\r\n{"),
            408,
            r#"{"error":"the body took too long"}"#,
        ),
    ] {
        let response = send_raw(&server, &request);
        assert!(
            response.starts_with(&format!("HTTP/1.1 {status}")) && response.ends_with(cause),
            "{response}"
        );
    }
    // Without a declared length, the limit is reached while the body is read.
    let length = (32 << 20) + 1;
    let chunked = format!(
        "Transfer-Encoding: chunked\r\n\r\n{length:x}\r\n{}",
        " ".repeat(length)
    );
    let response = send_raw(
        &Running::keyroute(project.command("serve --timeout 2min")),
        &post(&chunked),
    );
    assert!(response.starts_with("HTTP/1.1 413"), "{response}");
}

#[test]
fn every_response_has_the_security_headers() {
    let project = Project::sample();
    let server = project.serve();
    for (method, path, status) in [
        (Method::GET, "/", 200),
        (Method::HEAD, "/api/status", 200),
        (Method::GET, "/api/route", 400),
        (Method::GET, "/nowhere", 404),
        (Method::POST, "/app.js", 405),
        (Method::DELETE, "/node/v1/searches/none", 404),
        (Method::PUT, "/api/route", 405),
    ] {
        let response = client()
            .request(method, format!("{}{path}", server.url))
            .send()
            .unwrap();
        assert_eq!(response.status(), status, "{path}");
        let header = |name: &str| response.headers()[name].to_str().unwrap();
        assert!(header("content-security-policy").starts_with("default-src 'self'"));
        let others = ["x-content-type-options", "referrer-policy", "cache-control"];
        assert_eq!(others.map(header), ["nosniff", "no-referrer", "no-cache"]);
        assert!(path == "/" || header("content-type") == "application/json");
    }
}

/// Sends a request line and headers, and returns the response, which must have this status and a date.
#[track_caller]
fn expect(server: &Running, status: u16, head: &str) -> String {
    let response = send_raw(server, &format!("{head}\r\nConnection: close\r\n\r\n"));
    let found = response.split(' ').nth(1);
    assert_eq!(
        found,
        Some(status.to_string().as_str()),
        "{head}\n{response}"
    );
    assert!(response.contains("\r\ndate: "), "{response}");
    response
}

/// The value of a header in a response.
fn header<'a>(response: &'a str, name: &str) -> Option<&'a str> {
    let mut head = response.lines().take_while(|line| !line.is_empty());
    head.find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
}

#[test]
fn a_request_needs_one_valid_host_even_on_a_public_server() {
    let project = Project::sample();
    let server = Running::keyroute(project.command("serve --public"));
    let with_host = |host| format!("GET /healthz HTTP/1.1\r\nHost: {host}");
    for host in [
        "e.test",
        "E.test:80",
        "e.test:",
        "a_b",
        "127.0.0.1:1",
        "[::1]",
        "[::1]:1",
    ] {
        expect(&server, 200, &with_host(host));
    }
    for host in [
        "",
        ":80",
        "a b",
        "é.test",
        "e.test:x",
        "e.test:+1",
        "e.test:65536",
        "me@localhost",
        "localhost/x",
        "localhost#x",
        "::1",
        "[::1",
        "localhost\r\nHost: localhost",
    ] {
        assert!(expect(&server, 400, &with_host(host)).contains("`Host`"));
    }
    expect(&server, 400, "GET /nowhere HTTP/1.1");
    expect(&server, 400, "GET http://localhost/healthz HTTP/1.1");
    expect(&server, 200, "GET /healthz HTTP/1.0");
}

#[test]
fn targets_methods_and_codings_get_their_status() {
    let project = Project::sample();
    let server = project.serve();
    for (line, status) in [
        ("GET http://localhost/api/status", 200),
        ("GET http://e.test/api/status", 403),
        ("GET http://me@localhost/api/status", 400),
        ("GET https://localhost/api/status", 421),
        ("OPTIONS *", 200),
        ("GET *", 400),
        ("GET localhost:80", 400),
        ("CONNECT localhost:80", 501),
        ("get /healthz", 501),
    ] {
        expect(
            &server,
            status,
            &format!("{line} HTTP/1.1\r\nHost: localhost"),
        );
    }
    expect(
        &server,
        200,
        "GET http://localhost/api/status HTTP/1.1\r\nHost: e.test",
    );
    expect(
        &server,
        501,
        "POST /node/v1/sources/music HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: gzip, chunked",
    );
    for (path, allowed) in [
        ("/", "GET,HEAD"),
        ("/api/status", "GET,HEAD"),
        ("/node/v1/searches/x", "POST,DELETE"),
    ] {
        let response = expect(
            &server,
            405,
            &format!("PUT {path} HTTP/1.1\r\nHost: localhost"),
        );
        assert_eq!(header(&response, "allow"), Some(allowed));
    }
}

#[test]
fn head_gives_the_headers_of_get_and_no_body() {
    let project = Project::sample();
    let server = project.serve();
    for (path, status) in [
        ("/", 200),
        ("/api/status", 200),
        ("/node/v1/shards/music", 200),
        ("/x", 404),
    ] {
        let [get, head] = ["GET", "HEAD"].map(|method| {
            expect(
                &server,
                status,
                &format!("{method} {path} HTTP/1.1\r\nHost: localhost"),
            )
        });
        assert!(head.ends_with("\r\n\r\n"), "{head}");
        for name in ["content-type", "content-length", "etag"] {
            assert_eq!(header(&head, name), header(&get, name), "{path}");
        }
    }
}

#[test]
fn conditions_are_evaluated_once_a_request_is_allowed() {
    let project = Project::sample();
    let server = project.serve();
    let export = "GET /node/v1/shards/music HTTP/1.1\r\nHost: localhost";
    let first = expect(&server, 200, export);
    let tag = header(&first, "etag").unwrap();
    for known in [tag, &tag[2..], &format!("\"x\", {tag}"), "*"] {
        let response = expect(&server, 304, &format!("{export}\r\nIf-None-Match: {known}"));
        assert_eq!(
            ["etag", "content-length"].map(|name| header(&response, name)),
            [Some(tag), None]
        );
    }
    expect(&server, 200, &format!("{export}\r\nIf-None-Match: \"x\""));
    expect(&server, 200, &format!("{export}\r\nIf-Match: *"));
    expect(&server, 412, &format!("{export}\r\nIf-Match: {tag}"));
    expect(
        &server,
        412,
        "POST /node/v1/sources/music HTTP/1.1\r\nHost: localhost\r\nIf-Match: \"x\"",
    );

    let mut guarded = project.command("serve");
    guarded.env("KEYROUTE_TOKEN", "sesame");
    let refusal = expect(
        &Running::keyroute(guarded),
        401,
        &format!("{export}\r\nIf-None-Match: *"),
    );
    assert_eq!(
        header(&refusal, "www-authenticate"),
        Some("Bearer realm=\"keyroute\"")
    );
}
