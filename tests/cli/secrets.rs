//! Do a source's secrets stay out of all output and out of the index, whatever its server repeats?

use std::{fs, thread};

use tiny_http::{Header, Request, Response, Server};

use crate::servers::{Running, client};
use crate::support::{Project, Run, label, link, list};

const TOKEN: &str = "Kq83/zzLw1x";
/// The end of the token, which no escaping changes.
const TELLTALE: &str = "zzLw1x";

/// Answers each request with a status and a body, which for a redirect is its target.
fn serve(answer: impl Fn(&Request) -> (u16, String) + Send + 'static) -> String {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}", server.server_addr());
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let (status, body) = answer(&request);
            let mut response = Response::from_string(&body).with_status_code(status);
            if status == 307 {
                response.add_header(Header::from_bytes("location", body).unwrap());
            }
            let _ = request.respond(response);
        }
    });
    url
}

/// Runs a command with the token in `TOKEN`, and checks that neither it nor the index shows that.
#[track_caller]
fn run(project: &Project, arguments: &str) -> Run {
    let output = project.command(arguments).env("TOKEN", TOKEN).output();
    let run = Run::from(output.unwrap());
    assert!(!format!("{run:?}").contains(TELLTALE), "{run:#?}");
    let pattern = project.path(".keyroute/**/*");
    for path in glob::glob(pattern.to_str().unwrap()).unwrap().flatten() {
        let content = fs::read(&path).unwrap_or_default();
        assert!(
            !String::from_utf8_lossy(&content).contains(TELLTALE),
            "{path:?}"
        );
    }
    run
}

/// A project with a good source, and one called `a` with these settings.
fn project_with(settings: &str) -> Project {
    let project = Project::with_sources(&[("good", "good.nt")]);
    project.write("good.nt", label("g", "garnet"));
    let good = project.read("sources.toml");
    project.write(
        "sources.toml",
        format!("{good}[[source]]\nname = 'a'\n{settings}"),
    );
    project
}

#[test]
fn what_a_server_repeats_is_hidden() {
    let url = serve(|request| {
        let mut headers = request.headers().iter();
        let given = headers.find(|header| header.field.equiv("authorization"));
        let given = given.map_or("", |header| header.value.as_str());
        let echo = format!("{} {}", request.url(), given.replace('/', "\\/"));
        match request.url().split('?').next().unwrap() {
            "/moved" => (307, format!("/sparql?signed={TOKEN}")),
            "/d.nt" => (
                200,
                label("a", "amber").repeat(3) + &format!("<{echo}> <x:p> <x:o> .\n"),
            ),
            "/d.jsonld" => (
                200,
                format!(r#"{{"@context": "/c?k={TOKEN}", "@id": "x:a"}}"#),
            ),
            _ => (401, format!("refused: {echo}")),
        }
    });
    let headers = "headers = { Authorization = 'Bearer ${TOKEN}' }";
    for (settings, shown) in [
        (format!("sparql = '{url}/sparql'\n{headers}"), "Bearer ***"),
        (format!("sparql = '{url}/sparql?k={TOKEN}'"), "k=***"),
        (format!("sparql = '{url}/moved'"), "401"),
        (format!("sparql = '{url}/${{TOKEN}}/sparql'"), "/***/sparql"),
        (format!("node = '{url}/${{TOKEN}}'"), "/$TOKEN/node/"),
        (format!("dump = '{url}/d.nt?file=${{TOKEN}}'"), "line 4"),
        (format!("dump = '{url}/${{UNSET}}'"), "variable UNSET"),
        (format!("node = '{url}/?k={TOKEN}'"), "401"),
        (format!("dump = '{url}/d.nt?k={TOKEN}'"), "line 4"),
        (format!("dump = '{url}/d.jsonld'"), "/c?…"),
    ] {
        let project = project_with(&settings);
        run(&project, "index").says(shown);
        run(&project, "index --force --json");
        run(&project, "status").prints("good");
    }
}

#[test]
fn iris_hold_no_token_and_still_tell_files_apart() {
    let url = serve(|request| {
        let own = request.url();
        let text = format!(
            "<#it> <x:name> \"amber\" . <{own}> <x:about> <#it>; <x:says> \"see {own} now\"@en ."
        );
        (
            200,
            if own.contains("k=") {
                "<#it> <x:name> \"amber\" .".to_owned()
            } else {
                text
            },
        )
    });
    let project = project_with(&format!(
        "dump = ['{url}/d?access_token={TOKEN}', '{url}/d?api_key={TOKEN}&id=7', '{url}/d?k=1{TOKEN}', '{url}/d?k=2{TOKEN}']"
    ));
    run(&project, "index").exits(0);
    let answers = run(&project, "search amber --json").json();
    let named = list(&answers["answers"])
        .iter()
        .filter(|answer| answer["score"] == 0);
    assert_eq!(named.count(), 4, "{answers}");
    for path in ["/d", "/d?id=7"] {
        run(&project, &format!("describe --json '{url}{path}'"))
            .prints(&format!("{url}{path}#it"))
            .prints(&format!("see {path} now"));
    }
}

/// A project whose source `a` is on a node that wants the token. `parameter` is how its URL gives that.
fn project_with_a_guarded_node(parameter: &str) -> (Project, Project, Running) {
    let remote = Project::with_sources(&[("a", "a.nt")]);
    remote.write("a.nt", label("1", "amber") + &link("1", "near", "g"));
    remote.run("index").exits(0);
    let node: Running = remote.serve();
    let node_url = node.url.clone();
    // This gateway lets a request through to the node only with the token in its query.
    let gateway = Server::http("127.0.0.1:0").unwrap();
    let project = project_with(&format!(
        "node = 'http://{}/?key={parameter}'",
        gateway.server_addr()
    ));
    thread::spawn(move || {
        for mut request in gateway.incoming_requests() {
            let target = request.url().to_owned();
            let Some(path) = target.strip_suffix(&format!("?key={TOKEN}")) else {
                let _ = request.respond(Response::empty(403));
                continue;
            };
            let body = std::io::read_to_string(request.as_reader()).unwrap();
            let method = request.method().as_str().parse().unwrap();
            let reply = client().request(method, format!("{node_url}{path}"));
            let reply = reply.body(body).send().unwrap();
            let id = reply.headers().get("keyroute-search").cloned();
            let mut response = Response::from_data(reply.bytes().unwrap());
            if let Some(id) = id {
                response.add_header(Header::from_bytes("keyroute-search", id.as_bytes()).unwrap());
            }
            let _ = request.respond(response);
        }
    });
    run(&project, "index").exits(0);
    (project, remote, node)
}

#[test]
fn a_search_takes_the_token_of_a_node_from_the_configuration() {
    let (project, _remote, _node) = project_with_a_guarded_node(TOKEN);
    let search = || run(&project, "search amber garnet --json");
    assert_eq!(search().json()["complete"], true);

    let settings = project.read("sources.toml");
    project.write("sources.toml", settings.replace("/?key", "/other?key"));
    let result = search().prints("has changed; run `keyroute index`").json();
    assert_eq!(result["failed"][0]["used_copy"], true);
}

#[test]
fn only_a_search_needs_the_variable_of_a_node() {
    let (project, _remote, _node) = project_with_a_guarded_node("${TOKEN}");
    let search = "search amber garnet --json";
    assert_eq!(run(&project, search).json()["complete"], true);
    project.run("route amber garnet").exits(0);
    let result = project.run(search).prints("variable TOKEN").json();
    assert_eq!(result["failed"][0]["used_copy"], true);
}

#[test]
fn a_variable_stays_out_of_the_data_and_rotating_it_changes_no_iri() {
    let url = serve(|request| {
        let own = request.url();
        let imports = "<> <http://www.w3.org/2002/07/owl#imports> <more.ttl> .";
        match own {
            _ if own.contains('$') => (404, String::new()),
            _ if own.ends_with("more.ttl") => (200, "<d.ttl#it> <x:see> <#more> .".to_owned()),
            _ => (
                200,
                format!("<#it> <x:from> <{own}>; <x:says> 'at {own}' . {imports}"),
            ),
        }
    });
    let project = project_with(&format!("dump = '{url}/${{TOKEN}}/d.ttl'\nimports = true"));
    let describe = || {
        let described = project.run(&format!("describe --json '{url}/$TOKEN/d.ttl#it'"));
        let described = described.prints("at /$TOKEN/d.ttl");
        described.prints("/$TOKEN/more.ttl#more").json()["statements"].clone()
    };
    run(&project, "index").exits(0).says("a secret of its URL");
    let before = describe();
    let rotated = project
        .command("index")
        .env("TOKEN", "an0ther-one")
        .output();
    Run::from(rotated.unwrap()).exits(0);
    assert_eq!(describe(), before);
    project.run("index").exits(1).says("variable TOKEN");
    assert_eq!(describe(), before);
}

#[test]
fn a_variable_may_be_any_part_of_a_url() {
    let url = serve(|request| match request.url() {
        "/d.nt?k=a%2Bb%26c" => (200, label("a", "amber")),
        _ => (404, String::new()),
    });
    let (_, port) = url.rsplit_once(':').unwrap();
    for dump in [
        "${ALL}",
        "${SERVER}/d.nt?k=${KEY}",
        "http://me:${TOKEN}@127.0.0.1:${PORT}/d.nt?k=${KEY}",
    ] {
        let project = project_with(&format!("dump = '{dump}'"));
        let mut index = project.command("index");
        index.env("ALL", format!("{url}/d.nt?k=a%2Bb%26c"));
        index.envs([
            ("SERVER", &*url),
            ("PORT", port),
            ("KEY", "a+b&c"),
            ("TOKEN", TOKEN),
        ]);
        Run::from(index.output().unwrap()).exits(0);
    }
}

#[test]
fn a_header_that_the_data_repeats_is_removed_from_it() {
    let url = serve(|_| (200, label("a", &format!("amber for {TOKEN}"))));
    let project = project_with(&format!(
        "dump = '{url}/d.nt'\nheaders = {{ X-Key = '${{TOKEN}}' }}"
    ));
    run(&project, "index").exits(0);
    run(&project, "route amber --json").prints("amber for ***");
}

#[test]
fn relative_iris_follow_the_name_of_their_source_and_name_no_folder() {
    let project = Project::empty();
    project.write("d.ttl", "<birds/heron> <x:name> 'heron' .");
    for name in ["first", "second"] {
        let dump = project.path("d.ttl");
        project.write(
            "sources.toml",
            format!("[[source]]\nname = '{name}'\ndump = {dump:?}"),
        );
        project.run("index").exits(0);
        let iri = format!("\"keyroute://{name}/birds/heron\"");
        project.run("route heron --json").prints(&iri);
    }
}
