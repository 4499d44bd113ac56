//! Are sources fetched when they are due, and kept when their dumps go wrong?

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::Value;

use crate::support::{Project, label, list, signal};

const CONFIG: &str = "[[source]]\nname = 'often'\ndump = 'often.nt'\nrefresh = '1s'\n\
                      [[source]]\nname = 'seldom'\ndump = 'seldom.nt'\nrefresh = '7d'\n";

fn project() -> Project {
    let project = Project::empty();
    project.write("sources.toml", CONFIG);
    project.write("often.nt", label("a", "amber"));
    project.write("seldom.nt", label("b", "birch"));
    project
}

fn outcomes(project: &Project, command: &str) -> Vec<String> {
    let report = project.run(command).json();
    list(&report["sources"])
        .iter()
        .map(|source| source["outcome"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn due_fetches_only_what_has_waited_long_enough_or_was_edited() {
    let project = project();
    assert_eq!(
        outcomes(&project, "index --due --json"),
        ["indexed", "indexed"]
    );
    project.write("seldom.nt", label("b", "beech"));
    std::thread::sleep(std::time::Duration::from_millis(1100));
    assert_eq!(
        outcomes(&project, "index --due --json"),
        ["unchanged", "not_fetched"]
    );
    project
        .run("status")
        .prints("next refresh")
        .prints("in 6 days");
    project.write(
        "sources.toml",
        CONFIG.replace("'seldom.nt'", "'./seldom.nt'"),
    );
    assert_eq!(outcomes(&project, "index --due --json")[1], "indexed");
    project.write("sources.toml", CONFIG.replace("7d", "sometimes"));
    project
        .run("index --due")
        .fails()
        .says("line 8")
        .says("\"7d\"");
}

#[test]
fn a_dump_that_lost_most_of_its_triples_is_held_back_until_forced() {
    let project = project();
    project.write(
        "often.nt",
        (0..5)
            .map(|n| label("a", &format!("amber{n}")))
            .collect::<String>(),
    );
    project.run("index").exits(0);
    project.write("often.nt", label("a", "agate") + &label("a", "amethyst"));
    project
        .run("index")
        .exits(1)
        .says("held back, as it has 2 triples where it had 5")
        .says("--force");
    project.run("route amber").exits(0);
    project.run("status").prints("held back").prints("ago");
    project.run("index often --force").exits(0);
    project.run("route agate").exits(0);
}

#[test]
fn watch_follows_the_schedule_and_the_config_until_a_signal() {
    for stop in [Signal::INT, Signal::TERM] {
        let project = project();
        let mut watch = project
            .command("index --watch --json")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(watch.stdout.take().unwrap()).lines();
        let mut events = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        let mut wait_for = |event: &str| events.find(|line| line["event"] == event).unwrap();
        wait_for("published");
        project.write("often.nt", label("a", "agate"));
        let indexed = wait_for("source_indexed");
        assert!(
            indexed["added"] == 1 && indexed["removed"] == 1,
            "{indexed}"
        );
        wait_for("published");
        project.run("route agate").exits(0);
        project.write("sources.toml", "[[sauce]]");
        assert!(
            wait_for("build_failed")["message"]
                .as_str()
                .unwrap()
                .contains("sauce")
        );
        project.write(
            "sources.toml",
            format!("{CONFIG}[[source]]\nname = 'gone'\ndump = 'gone.nt'\n"),
        );
        assert_eq!(wait_for("source_failed")["source"], "gone");
        signal(&watch, stop);
        // It has backed off, so the failure does not come again.
        let rest: Vec<Value> = events.map(|line| line["event"].clone()).collect();
        assert!(
            !rest.contains(&"source_failed".into()) && rest.last().unwrap() == "stopped",
            "{rest:?}"
        );
        assert!(watch.wait().unwrap().success());
    }
}
