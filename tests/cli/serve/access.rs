//! Is only a client that may ask served?

use crate::servers::{Running, client};
use crate::support::Project;

#[test]
fn only_localhost_or_the_token_is_served() {
    let project = Project::sample();
    project
        .run("serve --listen 0.0.0.0:0")
        .fails()
        .says("KEYROUTE_TOKEN");
    let status = |server: &Running, path: &str, (name, value): (&str, &str)| {
        client()
            .get(format!("{}{path}", server.url))
            .header(name, value)
            .send()
            .unwrap()
            .status()
            .as_u16()
    };
    let open = project.serve();
    let public = Running::keyroute(project.command("serve --public"));
    let open_data = Running::keyroute(project.command("serve --open-data"));
    let mut guarded = project.command("serve");
    guarded.env("KEYROUTE_TOKEN", "sesame");
    let guarded = Running::keyroute(guarded);
    for (server, header, expected) in [
        (&open, ("accept", "*/*"), [200, 200, 200]),
        (&open, ("host", "rebound.example"), [200, 403, 403]),
        (&open, ("host", "rebound.example:99999"), [400, 400, 400]),
        (&public, ("x-forwarded-for", "192.0.2.1"), [200, 200, 403]),
        (
            &open_data,
            ("x-forwarded-for", "192.0.2.1"),
            [200, 200, 200],
        ),
        (&guarded, ("authorization", "Bearer guess"), [200, 401, 401]),
        (
            &guarded,
            ("authorization", "Bearer sesame"),
            [200, 200, 200],
        ),
    ] {
        let found = ["/healthz", "/api/status", "/node/v1/shards/music"]
            .map(|path| status(server, path, header));
        assert_eq!(found, expected, "{header:?}");
    }
}

#[test]
fn only_the_named_origins_may_read_responses() {
    let project = Project::sample();
    for origin in [
        "example.org",
        "https://example.org/page",
        "null",
        "https://*.example.org",
    ] {
        project
            .run(&format!("serve --cors {origin}"))
            .fails()
            .says("without a path");
    }
    let mut guarded =
        project.command("serve --cors HTTPS://Example.org:443/ --cors http://b.example");
    guarded.env("KEYROUTE_TOKEN", "sesame");
    let guarded = Running::keyroute(guarded);
    let plain = project.serve();
    let send = |server: &Running, method: &str, origin: &str| {
        let request = client().request(
            method.parse().unwrap(),
            format!("{}/api/status", server.url),
        );
        let request = request
            .header("origin", origin)
            .header("access-control-request-method", "GET")
            .header("access-control-request-headers", "authorization");
        let response = request.send().unwrap();
        let header = |name| {
            response
                .headers()
                .get(name)
                .map_or("", |value| value.to_str().unwrap())
        };
        let allowed = [
            "access-control-allow-origin",
            "access-control-allow-headers",
            "vary",
        ]
        .map(header);
        format!("{} {}", response.status().as_u16(), allowed.join("|"))
    };
    let own = "https://example.org";
    assert_eq!(send(&plain, "GET", own), "200 ||");
    assert_eq!(
        send(&guarded, "OPTIONS", own),
        "204 https://example.org|authorization|origin"
    );
    assert_eq!(
        send(&guarded, "GET", own),
        "401 https://example.org||origin"
    );
    assert_eq!(
        send(&guarded, "OPTIONS", "https://example.org.evil.example"),
        "405 ||"
    );
}
