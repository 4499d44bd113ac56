//! Is only what changed fetched, and is a server that stumbles given another chance?

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, SystemTime};

use super::http::{Requests, respond, serve, serve_recorded};
use super::*;

/// Gives the answers in turn. Returns the URL, and the heads of the requests so far.
pub(super) fn script(answers: Vec<String>) -> (String, Requests) {
    serve_recorded(move |turn, _, stream| stream.write_all(answers[turn].as_bytes()).unwrap())
}

/// `status` may be followed by header lines.
pub(super) fn answer(status: &str, length: usize, body: &str) -> String {
    format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n{body}")
}

pub(super) fn whole(headers: &str) -> String {
    answer(&format!("200 OK{headers}"), LINE.len(), LINE)
}

/// Fetches, and then remembers the dump as a build would.
pub(super) fn refetch(folder: &Path, dumps: &[&str], known: &mut Known) -> (Dump, bool) {
    let mut dump = get::fetch_one(&source(folder, dumps), known, folder).unwrap();
    let is_new = known.dumps.insert(dump.digest().unwrap());
    known.stamps = dump.stamps();
    (dump, is_new)
}

#[test]
fn validators_spare_the_download_and_a_hash_spares_the_parse() {
    let date = "Mon, 21 Dec 2026 08:00:00 GMT\r\nDate: Tue, 22 Dec 2026 08:00:00 GMT";
    for (validator, condition, second) in [
        (
            "\r\nETag: \"v1\"".to_owned(),
            "if-none-match: \"v1\"",
            answer("304 Not Modified", 0, ""),
        ),
        (
            format!("\r\nLast-Modified: {date}"),
            "if-modified-since: mon, 21",
            answer(&format!("304 Not Modified\r\nLast-Modified: {date}"), 0, ""),
        ),
        (String::new(), "", whole("")),
    ] {
        let (url, requests) = script(vec![whole(&validator), second]);
        let folder = tempfile::tempdir().unwrap();
        let mut known = Known::default();
        assert!(refetch(folder.path(), &[&url], &mut known).1);
        assert!(!refetch(folder.path(), &[&url], &mut known).1);
        let requests = requests.lock().unwrap();
        assert!(
            requests[1].contains(condition)
                && requests[1].contains("\nif-") != condition.is_empty()
        );
    }
}

#[test]
fn an_unchanged_file_is_fetched_after_all_when_another_of_its_source_changed() {
    let tagged = whole("\r\nETag: \"v1\"");
    let (url, requests) = script(vec![
        tagged.clone(),
        answer("304 Not Modified", 0, ""),
        tagged,
    ]);
    let folder = tempfile::tempdir().unwrap();
    let mut known = Known::default();
    for copies in [1, 2] {
        fs::write(folder.path().join("a.nt"), LINE.repeat(copies)).unwrap();
        let (dump, is_new) = refetch(folder.path(), &["a.nt", &url], &mut known);
        assert!(is_new && collect(&dump).unwrap().0.triples.len() == copies + 1);
    }
    assert!(!requests.lock().unwrap()[2].contains("if-none-match"));
}

#[test]
fn a_local_file_is_known_by_its_stamp_until_it_is_replaced_at_the_same_size_and_time() {
    let folder = tempfile::tempdir().unwrap();
    let mut known = Known::default();
    let write = |name: &str| {
        let mut file = fs::File::create(folder.path().join("a.nt")).unwrap();
        file.write_all(LINE.replace("Zo", name).as_bytes()).unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    };
    for name in ["aa", "bb"] {
        write(name);
        // A file gets a stamp only once its last change is past.
        std::thread::sleep(crate::fetch::crawl::dump::stamp::MTIME_RESOLUTION);
        assert!(refetch(folder.path(), &["a.nt"], &mut known).1);
        let again = get::fetch_one(&source(folder.path(), &["a.nt"]), &known, folder.path());
        assert!(again.unwrap().files[0].digest.is_some());
    }
}

#[test]
fn a_stamp_without_an_inode_is_still_read() {
    let modified = r#"{"secs_since_epoch": 9, "nanos_since_epoch": 0}"#;
    let version = format!(r#"{{"local": {{"bytes": 1, "modified": {modified}}}}}"#);
    let stamps = format!(r#"{{"7": {{"version": {version}, "content": 5}}}}"#);
    assert_eq!(serde_json::from_str::<Stamps>(&stamps).unwrap().len(), 1);
}

#[test]
fn passing_failures_are_tried_again_and_lasting_ones_are_not() {
    let busy = |after: &str| {
        answer(
            &format!("429 Too Many Requests\r\nRetry-After: {after}"),
            0,
            "",
        )
    };
    let broken = || answer("500 Internal Server Error", 0, "");
    for (answers, outcome) in [
        (
            vec![
                broken(),
                busy("1"),
                busy("Mon, 21 Dec 2020 08:00:00 GMT"),
                whole(""),
            ],
            None,
        ),
        (
            vec![broken(); 4],
            Some("in 4 tries: the server answered 500"),
        ),
        (vec![busy("86400")], Some("429")),
        (vec![busy("Fri, 21 Dec 2096 08:00:00 GMT")], Some("429")),
        (vec![answer("404 Not Found", 0, "")], Some("404")),
        (vec![answer("304 Not Modified", 0, "")], Some("304")),
    ] {
        let count = answers.len();
        let folder = tempfile::tempdir().unwrap();
        let (url, requests) = script(answers);
        let result = fetch(folder.path(), &[&url]);
        match outcome {
            Some(cause) => assert_fails(result, &[cause]),
            None => assert_eq!(collect(&result.unwrap()).unwrap().0.triples.len(), 1),
        }
        assert_eq!(requests.lock().unwrap().len(), count);
    }
}

#[test]
fn a_broken_download_is_resumed_only_where_the_server_continues_the_same_file() {
    let length = LINE.len();
    let rest = &LINE[10..];
    let cut = |etag: &str| answer(&format!("200 OK\r\nETag: {etag}"), length, &LINE[..10]);
    let part = |start: usize, etag: &str| {
        let status = format!(
            "206 Partial Content\r\nETag: {etag}\r\nContent-Range: bytes {start}-{}/{length}",
            length - 1
        );
        answer(&status, rest.len(), rest)
    };
    for (answers, asks_for_the_rest) in [
        (vec![cut("\"a\""), part(10, "\"a\"")], true),
        (vec![cut("\"a\""), whole("")], true),
        (vec![cut("\"a\""), part(9, "\"a\""), whole("")], true),
        (vec![cut("\"a\""), part(10, "\"b\""), whole("")], true),
        (vec![cut("W/\"a\""), whole("")], false),
    ] {
        let count = answers.len();
        let folder = tempfile::tempdir().unwrap();
        let (url, requests) = script(answers);
        let dump = fetch(folder.path(), &[&url]).unwrap();
        assert_eq!(
            fs::read_to_string(dump.files[0].path().unwrap()).unwrap(),
            LINE
        );
        let requests = requests.lock().unwrap();
        assert_eq!(
            (requests.len(), requests[1].contains("range: bytes=10-")),
            (count, asks_for_the_rest)
        );
    }
}

#[test]
fn a_host_gets_two_connections_at_most_and_redirects_are_followed() {
    let open = AtomicUsize::new(0);
    let most = Arc::new(AtomicUsize::new(0));
    let most_seen = Arc::clone(&most);
    let url = serve(move |request, stream| {
        most_seen.fetch_max(open.fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(Duration::from_millis(5));
        open.fetch_sub(1, SeqCst);
        match request.split(' ').nth(1).unwrap() {
            "/last" => respond(stream, "200 OK", LINE.as_bytes()),
            "/next" => respond(stream, "303 See Other\r\nLocation: /last", b""),
            _ => respond(stream, "301 Moved Permanently\r\nLocation: /next", b""),
        }
    });
    let urls: Vec<String> = (0..8).map(|number| format!("{url}/{number}")).collect();
    let folder = tempfile::tempdir().unwrap();
    let dump = fetch(
        folder.path(),
        &Vec::from_iter(urls.iter().map(String::as_str)),
    )
    .unwrap();
    assert!(collect(&dump).unwrap().0.triples.len() == 8 && most.load(SeqCst) <= 2);
}
