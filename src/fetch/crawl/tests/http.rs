//! Do downloads from a real server on loopback arrive whole, or fail with their cause?

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::time::Duration;
use std::{env, thread};

use reqwest::header::HeaderMap;

use super::*;
use crate::fetch::crawl::get::download::Downloader;
use crate::fetch::crawl::http::runtime::block_on;
use crate::settings::config::Address;
use crate::{Progress, Stage};

/// Answers each request, given as its lower-cased head, on its own thread. Returns the server's URL.
pub(super) fn serve(answer: impl Fn(&str, &mut TcpStream) + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let answer = Arc::new(answer);
    thread::spawn(move || {
        for mut stream in listener.incoming().map_while(Result::ok) {
            let answer = Arc::clone(&answer);
            thread::spawn(move || {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                answer(&head.join("\n").to_lowercase(), &mut stream);
            });
        }
    });
    url
}

/// The heads of the requests that a server has had so far.
pub(super) type Requests = Arc<Mutex<Vec<String>>>;

/// Does what [`serve`] does, and records the requests. `answer` is also told how many came before.
pub(super) fn serve_recorded(
    answer: impl Fn(usize, &str, &mut TcpStream) + Send + Sync + 'static,
) -> (String, Requests) {
    let requests = Requests::default();
    let seen = Arc::clone(&requests);
    let url = serve(move |request, stream| {
        let mut seen = seen.lock().unwrap();
        seen.push(request.to_owned());
        answer(seen.len() - 1, request, stream);
    });
    (url, requests)
}

/// `status` may be followed by header lines.
pub(super) fn respond(stream: &mut TcpStream, status: &str, body: &[u8]) {
    let length = body.len();
    let head =
        format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n");
    stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
}

fn files_in(folder: &Path) -> usize {
    fs::read_dir(folder.join("scratch")).unwrap().count()
}

#[test]
fn a_download_stays_packed_and_lasts_as_long_as_its_dump() {
    let packed = zstd::encode_all(&b"<s> <p> <#o> ."[..], 1).unwrap();
    let size = packed.len() as u64;
    let url = serve(move |request, stream| {
        if !request.contains("user-agent: keyroute/") || request.contains("referer") {
            respond(stream, "403 Forbidden", b"");
        } else if request.starts_with("get /a/old ") {
            respond(stream, "303 See Other\r\nLocation: /b/new", b"");
        } else {
            respond(stream, "200 OK\r\nContent-Encoding: zstd", &packed);
        }
    });
    let folder = folder_of(&[("a.nt", LINE)]);
    let address = format!("{url}/a/old").replace("//", "//me:secret@");
    let mut dump = fetch(folder.path(), &["a.nt", &address]).unwrap();
    assert_eq!(dump.bytes(), LINE.len() as u64 + size);
    let triples = collect(&dump).unwrap().0.triples;
    assert_eq!(
        triples[1..],
        [format!("<{url}/a/s> <{url}/a/p> <{url}/a/old#o>")]
    );
    assert_eq!(
        dump.digest().unwrap(),
        fetch(folder.path(), &["a.nt", &address])
            .unwrap()
            .digest()
            .unwrap()
    );

    assert_eq!(files_in(folder.path()), 1);
    thread::spawn(move || drop(dump)).join().unwrap();
    assert_eq!(files_in(folder.path()), 0);
}

#[test]
fn a_failed_download_names_its_cause_and_leaves_nothing() {
    for (response, expected) in [
        ("404 Not Found\r\n\r\n", "404 Not Found; check the URL"),
        ("503 Service Unavailable\r\n\r\n", "try again later"),
        ("206 Partial Content\r\n\r\n", "206 Partial Content"),
        ("200 OK\r\nContent-Length: 99\r\n\r\nshort", "of 99 bytes"),
        (
            "200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n",
            "broke off",
        ),
        (
            "302 Found\r\nConnection: close\r\nLocation: /bad?secret\r\n\r\n",
            "too many redirects",
        ),
        ("nonsense", "check the URL and the network"),
    ] {
        let url = serve(move |request, stream| {
            if request.starts_with("get /good ") {
                respond(stream, "200 OK", LINE.as_bytes());
            } else {
                stream
                    .write_all(format!("HTTP/1.1 {response}").as_bytes())
                    .unwrap();
            }
        });
        let folder = tempfile::tempdir().unwrap();
        let result = fetch(
            folder.path(),
            &[&format!("{url}/good"), &format!("{url}/bad?secret")],
        );
        assert!(!format!("{result:?}").contains("secret"), "{result:?}");
        assert_fails(result, &[&format!("cannot download {url}/bad"), expected]);
        assert_eq!(files_in(folder.path()), 0);
    }
}

#[test]
fn a_server_that_falls_silent_is_given_up_on() {
    for sent in ["", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf"] {
        let url = serve(move |_, stream| {
            // Both end, with or without an error, when the client hangs up.
            let _ = stream.write_all(sent.as_bytes());
            let _ = io::copy(stream, &mut io::sink());
        });
        let folder = tempfile::tempdir().unwrap();
        let mut downloader = Downloader::new(folder.path(), &());
        downloader.clients.stall_limit = Duration::from_millis(100);
        let address = Address::new(url.parse().unwrap());
        let outcome = block_on(downloader.download(&address, &HeaderMap::new(), &Stamps::new()));
        assert_fails(outcome.unwrap(), &["sent nothing for 100ms"]);
    }
}

#[derive(Default)]
struct Tally {
    total: AtomicU64,
    done: AtomicU64,
    finished: AtomicU64,
    bytes: AtomicU64,
}

impl Progress for Tally {
    fn start(&self, _: Stage, total: u64) {
        self.total.fetch_add(total, Relaxed);
    }
    fn advance(&self, _: Stage, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }
    fn finish(&self, _: Stage) {
        self.finished.fetch_add(1, Relaxed);
    }
    fn downloaded(&self, bytes: u64) {
        self.bytes.fetch_add(bytes, Relaxed);
    }
}

#[test]
fn sources_are_delivered_as_they_become_ready() {
    // The first source is answered only once the second has been delivered.
    let gate = Arc::new(Barrier::new(2));
    let server_gate = Arc::clone(&gate);
    let url = serve(move |request, stream| {
        if request.starts_with("get /slow ") {
            server_gate.wait();
        }
        respond(stream, "200 OK", LINE.as_bytes());
    });
    let folder = tempfile::tempdir().unwrap();
    let sources = [&format!("{url}/slow"), &format!("{url}/fast"), "missing.nt"]
        .map(|dump| source(folder.path(), &[dump]));
    let tally = Tally::default();
    let order = Mutex::new(Vec::new());
    let deliver = |position, result: Result<Dump>| {
        order.lock().unwrap().push((position, result.is_ok()));
        if position == 1 {
            let gate = Arc::clone(&gate);
            thread::spawn(move || gate.wait());
        }
    };
    fetch_all(
        &sources.each_ref(),
        &Known::default(),
        folder.path(),
        &tally,
        &deliver,
    )
    .unwrap();
    assert_eq!(
        order.into_inner().unwrap(),
        [(2, false), (1, true), (0, true)]
    );
    let counts = [tally.total, tally.done, tally.finished, tally.bytes].map(AtomicU64::into_inner);
    assert_eq!(counts, [3, 3, 1, 2 * LINE.len() as u64]);
}

#[test]
fn loopback_is_reached_without_the_proxy() {
    // The environment cannot safely change in a running process, so another test is run under it.
    let proxy = serve(|_, stream| respond(stream, "502 Bad Gateway", b""));
    let run = Command::new(env::current_exe().unwrap())
        .arg("a_download_stays_packed_and_lasts_as_long_as_its_dump")
        .envs(["http_proxy", "HTTP_PROXY", "ALL_PROXY"].map(|name| (name, &proxy)))
        .env_remove("no_proxy")
        .env_remove("NO_PROXY")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&run.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}
