//! Does a search across nodes equal a local one, and survive a node that fails?

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::{fs, io, thread};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::servers::{Running, shared_folder};
use crate::support::{Project, label, link, list, signal, strings};

const QUERIES: [&str; 4] = [
    "stanford john award",
    "fortran pennsylvania",
    "queen dust -k 20",
    "nobel john --algorithm backward",
];

/// A router with each of the sources of `local`, from the node that `node_of` gives it.
fn router(local: &Project, node_of: impl Fn(usize, &str) -> String) -> Project {
    let status = local.run("status --json").json();
    let table = |(position, source): (usize, &Value)| {
        let name = source["name"].as_str().unwrap();
        format!(
            "[[source]]\nname = '{name}'\nnode = '{}'\n",
            node_of(position, name)
        )
    };
    let router = Project::empty();
    router.write(
        "sources.toml",
        String::from_iter(list(&status["sources"]).iter().enumerate().map(table)),
    );
    router.run("index").exits(0);
    router
}

#[test]
fn a_router_indexes_what_its_nodes_export_and_finds_what_they_would() {
    let local = Project::sample();
    let nodes = [local.serve(), local.serve()];
    let router = router(&local, |position, _| nodes[position % 2].url.clone());
    for query in QUERIES {
        let (scores, search) = router.scores(query);
        assert!(!scores.is_empty() && search["complete"] == true, "{search}");
        assert_eq!(scores, local.scores(query).0);
        let work = search["explain"]["sources"].as_object().unwrap();
        assert!(work.values().all(|work| work["bytes"].as_u64() > Some(0)));
    }
    router.run("index").exits(0).says("7 sources unchanged");
    let metrics = crate::servers::client()
        .get(format!("{}/metrics", nodes[0].url))
        .send()
        .unwrap()
        .text()
        .unwrap();
    assert!(
        metrics.contains("shards/{name}\",status=\"304\"} 4"),
        "{metrics}"
    );
}

#[test]
fn a_node_with_newer_data_and_a_token_still_answers() {
    let node = Project::with_sources(&[("a", "a.nt")]);
    node.write("a.nt", label("x", "amber") + &link("x", "p", "y"));
    node.run("index").exits(0);
    let router = Project::empty();
    router.write(
        "old.nt",
        label("x", "amber") + &link("x", "p", "w") + &link("w", "p", "y"),
    );
    router.write("b.nt", label("y", "birch"));
    let mut command = node.command("serve");
    command.env("KEYROUTE_TOKEN", "sesame");
    let server = Running::keyroute(command);
    let config = |value: &str| {
        let first = format!(
            "name = 'a'\ndump = 'old.nt'\nnode = '{}'\nheaders.Authorization = '{value}'",
            server.url
        );
        router.write(
            "sources.toml",
            format!("[[source]]\n{first}\n[[source]]\nname = 'b'\ndump = 'b.nt'"),
        );
    };
    config("Bearer sesame");
    router.run("index").fails().says("from the environment");
    config("Bearer ${NODE_TOKEN}");
    router.run("index").exits(0);
    let best = |token| {
        let output = router
            .command("search amber birch --json")
            .env("NODE_TOKEN", token)
            .output()
            .unwrap();
        let search = crate::support::Run::from(output).json();
        (
            search["answers"][0]["score"].as_u64(),
            search["complete"].as_bool(),
        )
    };
    assert_eq!(best("sesame"), (Some(1), Some(true)));
    assert_eq!(best("guess"), (Some(2), Some(false)));
}

/// Runs when a request reaches the relay. It returns a false reply, or `None` to pass the request on.
type Fault = Box<dyn Fn() -> Option<&'static str> + Send>;

/// Passes requests on to `node`, until the next step of a search meets the fault that is set.
fn relay(node: &str, fault: Arc<Mutex<Option<Fault>>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let node = node.replace("http://", "");
    let url = format!("http://{}", listener.local_addr().unwrap());
    let serve = move |mut client: TcpStream| -> io::Result<()> {
        let mut server = TcpStream::connect(&node)?;
        let mut replies = server.try_clone()?;
        let mut back = client.try_clone()?;
        thread::spawn(move || {
            (
                io::copy(&mut replies, &mut back),
                back.shutdown(std::net::Shutdown::Both),
            )
        });
        let mut buffer = [0; 1 << 16];
        while let length @ 1.. = client.read(&mut buffer)? {
            let is_a_step = buffer.starts_with(b"POST /node/v1/searches/");
            match fault
                .lock()
                .unwrap()
                .take_if(|_| is_a_step)
                .and_then(|fault| fault())
            {
                Some(body) => {
                    return write!(
                        client,
                        "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}",
                        body.len()
                    );
                }
                None => server.write_all(&buffer[..length])?,
            }
        }
        Ok(())
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let serve = serve.clone();
            thread::spawn(move || serve(client));
        }
    });
    url
}

#[test]
fn a_node_that_fails_in_the_middle_of_a_search_is_replaced_by_its_copy() {
    let local = Project::sample();
    let healthy = local.serve();
    let faulty = local.serve();
    let fault = Arc::new(Mutex::new(None));
    let relay = relay(&faulty.url, Arc::clone(&fault));
    let router = router(&local, |_, name| {
        if name == "awards" {
            relay.clone()
        } else {
            healthy.url.clone()
        }
    });
    let process = Pid::from_child(&faulty.child);
    let send =
        move |signal| -> Fault { Box::new(move || kill_process(process, signal).ok().and(None)) };
    let faults: [(Fault, &str); 5] = [
        (Box::new(|| Some("<html>")), "makes no sense"),
        (
            Box::new(|| Some(r#"{"CouldBeat": true}"#)),
            "makes no sense",
        ),
        (
            Box::new(|| Some(r#"{"Shortlist": [{"node": "x", "distances": [0, 0, 0]}]}"#)),
            "",
        ),
        (send(Signal::STOP), "in time"),
        (send(Signal::KILL), "the node"),
    ];
    for (next, cause) in faults {
        *fault.lock().unwrap() = Some(next);
        let (scores, search) = router.scores("stanford john award --timeout 5s");
        assert_eq!(scores, local.scores("stanford john award").0);
        let failure = &search["failed"][0];
        assert!(
            search["complete"] == false
                && failure["source"] == "awards"
                && failure["used_copy"] == true,
            "{search}"
        );
        assert!(
            failure["error"].as_str().unwrap().contains(cause),
            "{failure}"
        );
        signal(&faulty.child, Signal::CONT);
    }
    router
        .run("search stanford john award")
        .exits(0)
        .says("awards was searched in its last copy");
    router
        .run("index")
        .exits(1)
        .says("its last good copy stays");
}

const ADVICE: &str = "upgrade both ends";

#[test]
fn a_node_refuses_to_search_for_a_router_of_another_version() {
    let project = Project::sample();
    let node = project.serve();
    let start =
        r#"{"Start": {"keywords": [[["queen"]]], "algorithm": "summ", "border": {"Iris": []}}}"#;
    let of_version = |version| format!(r#"{{"version": {version}, "request": {start}}}"#);
    for (message, status) in [
        (start.to_owned(), 400),
        (of_version(2), 200),
        (of_version(3), 400),
    ] {
        let request = crate::servers::client().post(format!("{}/node/v1/sources/music", node.url));
        let response = request.body(message).send().unwrap();
        assert_eq!(response.status(), status);
        assert_eq!(response.text().unwrap().contains(ADVICE), status == 400);
    }
}

#[test]
fn a_router_searches_its_copy_of_a_node_of_another_version() {
    // This is how the releases whose messages have no version refuse one that has.
    let refusal = r#"{"error": "bad request (unknown variant `version`, expected one of `Start`, `Expand`)"}"#;
    let node = tiny_http::Server::http("127.0.0.1:0").unwrap();
    let address = node.server_addr();
    thread::spawn(move || {
        for request in node.incoming_requests() {
            let _ =
                request.respond(tiny_http::Response::from_string(refusal).with_status_code(400));
        }
    });
    let router = Project::empty();
    router.write(
        "a.nt",
        label("x", "amber") + &link("x", "p", "y") + &label("y", "birch"),
    );
    router.write(
        "sources.toml",
        format!("[[source]]\nname = 'a'\ndump = 'a.nt'\nnode = 'http://{address}'"),
    );
    router.run("index").exits(0);
    let (scores, search) = router.scores("amber birch");
    let failure = &search["failed"][0];
    assert!(
        !scores.is_empty() && failure["used_copy"] == true,
        "{search}"
    );
    assert!(
        failure["error"].as_str().unwrap().contains(ADVICE),
        "{failure}"
    );
}

#[test]
#[ignore = "needs the corpus: set KEYROUTE_SHARED to the folder that holds it"]
fn three_nodes_give_the_scores_of_the_corpus() {
    let corpus = shared_folder().join("corpus");
    let mut config: toml::Table = fs::read_to_string(corpus.join("sources.toml"))
        .unwrap()
        .parse()
        .unwrap();
    config.insert(
        "index".to_owned(),
        toml::toml! { pair_budget = "none" }.into(),
    );
    let mut sources = config["source"].as_array().unwrap().clone();
    let mut indexed = |sources: Vec<toml::Value>| {
        let project = Project::empty();
        config["source"] = sources.into();
        project.write("sources.toml", config.to_string());
        std::os::unix::fs::symlink(corpus.join("dumps"), project.path("dumps")).unwrap();
        project.run("index").exits(0);
        project
    };
    let projects =
        [0, 1, 2].map(|node| indexed(sources.iter().skip(node).step_by(3).cloned().collect()));
    let nodes = projects.each_ref().map(Project::serve);
    for (position, source) in sources.iter_mut().enumerate() {
        let name = source["name"].clone();
        let node = nodes[position % 3].url.clone();
        *source = toml::toml! { name = name node = node }.into();
    }
    let router = indexed(sources);

    let queries = fs::read_to_string(corpus.join("queries.jsonl")).unwrap();
    let queries = queries
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut rounds = Vec::new();
    let mut bytes = Vec::new();
    for query in queries
        .filter(|query| {
            query["search"]["sources"]
                .as_array()
                .is_some_and(|sources| sources.len() > 1)
        })
        .take(100)
    {
        let keywords = strings(&query["keywords"]).join(" ");
        let sources = strings(&query["search"]["sources"]).join(",");
        let (scores, search) = router.scores(&format!(
            "{keywords} --sources {sources} --match exact --timeout 2min"
        ));
        assert!(
            search["complete"] == true && Value::from(scores) == query["search"]["scores"],
            "{query} {search}"
        );
        let work = search["explain"]["sources"].as_object().unwrap().values();
        bytes.push(
            work.map(|work| work["bytes"].as_u64().unwrap())
                .sum::<u64>(),
        );
        rounds.push(search["explain"]["rounds"].as_u64().unwrap());
    }
    for (name, mut figures) in [("rounds", rounds), ("bytes", bytes)] {
        figures.sort_unstable();
        println!(
            "{name} for a search: median {}, most {}",
            figures[50], figures[99]
        );
    }
}
