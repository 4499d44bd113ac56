//! Can sources be added, split, loosely linked and fetched with secrets, from files as people save them?

use std::fs;
use std::sync::mpsc;
use std::thread;

use tiny_http::{Header, Response, Server};

use crate::support::{Project, Run, label, link, list};

fn names(project: &Project) -> Vec<String> {
    let status = project.run("status --json").json();
    list(&status["sources"])
        .iter()
        .map(|source| source["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn add_keeps_what_is_there_and_refuses_what_would_break_the_file() {
    let project = Project::empty();
    fs::create_dir(project.path("conf")).unwrap();
    project.write("conf/sources.toml", "# mine\n[graph]\nd_max = 2");
    project.write("my \"data\".v2.nt", label("a", "amber"));
    let add = |arguments: &str| project.run(&format!("add --config conf/sources.toml {arguments}"));
    add("'my \"data\".v2.nt'").exits(0).says("Added my-data");
    let saved = project.read("conf/sources.toml");
    add("'my \"data\".v2.nt'").exits(0).says("there already");
    add("absent.nt").fails().says("does not exist");
    add("'*.nt' --name my-data").fails().says("also called");
    assert!(saved.starts_with("# mine\n") && saved == project.read("conf/sources.toml"));
    project.run("index --config conf/sources.toml").exits(0);
}

#[test]
fn a_catalogue_adds_each_dataset_that_has_rdf() {
    let project = Project::empty();
    project.write("catalog.ttl", "@prefix void: <http://rdfs.org/ns/void#> . @prefix dcat: <http://www.w3.org/ns/dcat#> .
        @prefix dct: <http://purl.org/dc/terms/> .
        <#a> dct:title 'Old Maps' ; void:dataDump <a.nt>, <a.rdf>, <more.ttl> .
        <#b> dct:title 'Old maps' ; dcat:distribution [ dcat:downloadURL <b.csv> ], [ dcat:downloadURL <b> ; dcat:mediaType 'text/turtle' ] .
        <#c> a dcat:Dataset ; dct:title 'Tables' ; dcat:distribution [ dcat:downloadURL <c.csv> ] .");
    ["a.nt", "more.ttl", "b"]
        .into_iter()
        .for_each(|file| project.write(file, label(file, "amber")));
    project
        .run("add catalog.ttl --catalog")
        .exits(0)
        .says("passed over Tables");
    project.run("index").exits(0).says("3 triples");
    assert_eq!(names(&project), ["old-maps", "old-maps-2"]);
    project
        .run("add a.nt --catalog")
        .fails()
        .says("void:dataDump");
}

#[test]
fn split_makes_a_source_of_each_host_or_graph() {
    let project = Project::empty();
    let within =
        |graph: &str, triple: String| triple.replace(" .\n", &format!(" <http://{graph}> .\n"));
    project.write(
        "crawl.nq",
        within("A.org/1", label("a", "amber"))
            + &within("a.org/2,3", link("a", "to", "b"))
            + &within("b.org:80/", label("b", "birch")),
    );
    for (split, expected) in [
        ("host", &["web/a.org", "web/b.org"][..]),
        (
            "graph",
            &[
                "web/http://A.org/1",
                "web/http://a.org/2%2C3",
                "web/http://b.org:80/",
            ],
        ),
    ] {
        project.write(
            "sources.toml",
            format!("[[source]]\nname = 'web'\ndump = 'crawl.nq'\nsplit = '{split}'"),
        );
        project.run("index").exits(0);
        project.run("index").exits(0).says("unchanged");
        assert_eq!(names(&project), expected);
        assert_eq!(project.plans("amber birch --sources web").len(), 1);
        project
            .run(&format!("search amber birch --exclude {}", expected[0]))
            .exits(1);
    }

    project.write("c.nt", label("c", "cedar"));
    project.write(
        "sources.toml",
        project.read("sources.toml") + "\n[[source]]\nname = 'web/http://A.org/1'\ndump = 'c.nt'",
    );
    project.run("index").fails().says("both give the name");
    assert_eq!(project.plans("amber birch").len(), 1);
}

#[test]
fn loose_identity_is_pointed_out_and_can_be_turned_on_and_off() {
    let project = Project::with_sources(&[("left", "left.nt"), ("right", "right.nt")]);
    project.write(
        "left.nt",
        ["a", "b", "c"].map(|node| label(node, "amber")).concat(),
    );
    project.write(
        "right.nt",
        label("a/", "birch")
            + &label("b#this", "coral")
            + &label("c", "delta").replacen("http:", "https:", 1),
    );
    let strict = project.read("sources.toml");
    for is_loose in [false, true, false] {
        project.write(
            "sources.toml",
            format!("[graph]\nloose_identity = {is_loose}\n{strict}"),
        );
        project.run("index --due").exits(0);
        assert_eq!(
            project
                .run("status")
                .stdout
                .contains("loose_identity = true"),
            !is_loose
        );
        for word in ["birch", "coral", "delta"] {
            project
                .run(&format!("search amber {word}"))
                .exits(i32::from(!is_loose));
        }
    }
}

#[test]
fn a_secret_header_goes_to_its_own_server_and_nowhere_else() {
    let (sender, requests) = mpsc::channel();
    let [own, other] = [(); 2].map(|()| Server::http("127.0.0.1:0").unwrap());
    let [url, elsewhere] =
        [&own, &other].map(|server| format!("http://{}/dump", server.server_addr()));
    for (server, next) in [(own, Some(elsewhere)), (other, None)] {
        let sender = sender.clone();
        thread::spawn(move || {
            for request in server.incoming_requests() {
                let key = request
                    .headers()
                    .iter()
                    .find(|header| header.field.equiv("X-Key"));
                sender
                    .send(key.map(|header| header.value.to_string()))
                    .unwrap();
                let response = match &next {
                    Some(next) => Response::from_string("")
                        .with_status_code(303)
                        .with_header(Header::from_bytes("Location", next.as_str()).unwrap()),
                    None => Response::from_string(label("a", "amber")),
                };
                request.respond(response).unwrap();
            }
        });
    }
    let project = Project::empty();
    project.write(
        "sources.toml",
        format!(
            "[[source]]\nname = 'a'\ndump = '{url}'\nheaders = {{ X-Key = 'key ${{DUMP_KEY}}' }}"
        ),
    );
    let index = |secret: &str| {
        Run::from(
            project
                .command("index --json")
                .env("DUMP_KEY", secret)
                .output()
                .unwrap(),
        )
    };
    index("").exits(2).says("environment variable DUMP_KEY");
    let runs = [
        index("hunter2\r\nX: y").exits(2).says("line break"),
        index("hunter2").exits(0),
    ];
    assert_eq!(
        Vec::from_iter(requests.try_iter()),
        [Some("key hunter2".to_owned()), None]
    );
    assert!(
        !format!(
            "{runs:?}{}{}",
            project.read(".keyroute/MANIFEST"),
            project.read(".keyroute/STAMPS")
        )
        .contains("hunter2")
    );
}

#[test]
fn settings_and_queries_are_read_as_editors_save_them() {
    let project = Project::empty();
    fs::create_dir(project.path("my dumps")).unwrap();
    project.write("my dumps/café.nt", label("a", "café noir"));
    let utf_16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let saved = |text: &str| {
        let marked = format!("\u{feff}{text}");
        [
            marked.clone().into_bytes(),
            utf_16(&marked, u16::to_le_bytes),
            utf_16(&marked, u16::to_be_bytes),
        ]
    };
    let config = "[[source]]\r\nname = 'café'\r\n\r\ndump = 'my dumps\\café.nt'\r\n";
    for (config, queries) in saved(config).into_iter().zip(saved("\r\n«café noir»\r\n")) {
        project.write("sources.toml", config);
        project.run("index").exits(0);
        let results = project
            .run_with_input("route --json --match exact --batch -", queries)
            .exits(0)
            .json_lines();
        assert!(
            results.len() == 1
                && results[0]["keywords"][0] == "café noir"
                && results[0]["plans"][0]["sources"][0] == "café"
        );
    }
    for (dump, advice) in [
        ("\"C:\\Users\\a.nt\"", "single quotes"),
        ("\"my dumps\\new.nt\"", "single quotes"),
        ("“a.nt”", "straight quotes"),
    ] {
        project.write(
            "sources.toml",
            format!("[[source]]\nname = 'a'\ndump = {dump}"),
        );
        project.run("index").fails().says("line 3").says(advice);
    }
}
