//! Is a JSON-LD context found where its file says, and only where that file may look?

use std::thread;

use url::Url;

use super::*;

const CONTEXT: &str = r#"{"@context": {"p": "http://e.org/p"}}"#;

fn document(context: &str) -> String {
    format!(r#"{{"@context": "{context}", "@id": "http://e.org/s", "p": "Zoë"}}"#)
}

#[test]
fn a_local_file_may_have_its_context_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("data"), document("context.json")).unwrap();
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
    let server = tiny_http::Server::http("127.0.0.1:0").unwrap();
    let line = document(&format!("http://{}/context", server.server_addr())) + "\n";
    let once = thread::spawn(move || {
        let answer = tiny_http::Response::from_string(CONTEXT);
        server.recv().unwrap().respond(answer).unwrap();
    });
    assert_eq!(read_whole(line.repeat(3)), read_whole(LINE.repeat(3)));
    once.join().unwrap();
}
