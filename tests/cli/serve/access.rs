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
    let (open, public) = (
        project.serve(),
        Running::keyroute(project.command("serve --public")),
    );
    let mut guarded = project.command("serve");
    guarded.env("KEYROUTE_TOKEN", "sesame");
    let guarded = Running::keyroute(guarded);
    for (server, header, expected) in [
        (&open, ("accept", "*/*"), [200, 200, 200]),
        (&open, ("host", "rebound.example"), [200, 403, 403]),
        (&open, ("host", "rebound.example:99999"), [400, 400, 400]),
        (&public, ("x-forwarded-for", "192.0.2.1"), [200, 200, 403]),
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
