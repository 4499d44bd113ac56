//! Does the server keep answering while the index changes?

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use rustix::process::Signal;

use crate::servers::{Running, eventually};
use crate::support::{Project, label, list, signal};

#[test]
fn new_generations_are_served_without_losing_a_request() {
    let project = Project::with_sources(&[("a", "a.nt")]);
    project.run("serve").fails().says("no index");
    project.write("a.nt", label("a", "amber"));
    project.run("index").exits(0);
    let server = project.serve();
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            for generation in 2..7 {
                project.write("a.nt", label("a", &format!("amber word{generation}")));
                project.run("index").exits(0);
                eventually(|| server.get("/api/status").1["generation"] == generation);
            }
            is_done.store(true, Ordering::Relaxed);
        });
        eventually(|| {
            assert_eq!(list(&server.get("/api/route?q=amber").1["plans"]).len(), 1);
            is_done.load(Ordering::Relaxed)
        });
    });
    assert_eq!(
        list(&server.get("/api/route?q=word6&match=exact").1["plans"]).len(),
        1
    );
}

#[test]
fn with_watch_it_builds_its_own_index_and_ends_cleanly() {
    let project = Project::empty();
    project.run("init").exits(0);
    let mut server = Running::keyroute(project.command("serve --watch"));
    eventually(|| server.get("/healthz").0 == 200);
    assert_eq!(list(&server.get("/api/status").1["sources"]).len(), 7);
    signal(&server.child, Signal::TERM);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}
