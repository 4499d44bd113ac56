//! Do only peers get in, does nothing travel in the clear, and does everything arrive?

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{fs, thread};

use super::handshake::Identity;
use super::*;
use crate::base::error::Result;
use crate::index::testing::Stop;

const SECRET: &str = "the secret of the tests";
const TIMEOUT: Duration = Duration::from_secs(30);

fn secret() -> ClusterSecret {
    ClusterSecret::new(SECRET).unwrap()
}

fn deadline() -> Instant {
    Instant::now() + TIMEOUT
}

/// A door whose builds run `work`, and which closes when this is dropped.
struct TestWorker {
    address: String,
    refusals: mpsc::Receiver<String>,
    stop: Arc<Stop>,
}

impl TestWorker {
    fn start(work: fn(&Network<'_>) -> Result<()>) -> Self {
        let door = Door::open("127.0.0.1:0", &secret()).unwrap();
        let (refuse, refusals) = mpsc::channel();
        let stop = Arc::<Stop>::default();
        let address = door.address.to_string();
        let progress = Arc::clone(&stop);
        thread::spawn(move || {
            let invited = |invitation: Invitation<'_>| {
                let folder = tempfile::tempdir().unwrap();
                if let Ok((network, _seat)) = invitation.accept(1, folder.path(), &*progress) {
                    network.run(|| work(&network));
                    network.attend();
                }
            };
            door.serve(&*progress, &invited, &|_, why| {
                drop(refuse.send(why.to_string()))
            });
        });
        Self {
            address,
            refusals,
            stop,
        }
    }

    fn refusal(&self) -> String {
        self.refusals.recv_timeout(TIMEOUT).unwrap()
    }
}

impl Drop for TestWorker {
    fn drop(&mut self) {
        self.stop.0.store(true, Ordering::Relaxed);
    }
}

fn echo(network: &Network<'_>) -> Result<()> {
    let bytes = network.receive_bytes(COORDINATOR, "call")?;
    network.send_bytes(COORDINATOR, "echo", &bytes)
}

fn with_network<T>(workers: &[&str], work: impl FnOnce(&Network<'_>) -> Result<T>) -> Result<T> {
    let workers = Vec::from_iter(workers.iter().map(ToString::to_string));
    let folder = tempfile::tempdir().unwrap();
    work(&gather(&workers, &secret(), TIMEOUT, folder.path(), &())?.0)
}

/// Why these workers cannot be gathered. It takes a part of the timeout to find out.
fn gathering_error(workers: &[String]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let timeout = Duration::from_secs(6);
    let gathered = gather(workers, &secret(), timeout, folder.path(), &());
    gathered.err().unwrap().to_string()
}

#[track_caller]
fn assert_says(error: impl ToString, part: &str) {
    let message = error.to_string();
    assert!(message.contains(part), "{message}");
}

fn call_and_echo(address: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    with_network(&[address], |network| {
        network.send_bytes(1, "call", bytes)?;
        network.receive_bytes(1, "echo")
    })
}

/// Passes one connection on to `address`, and records what the caller sends. It flips a bit of the byte
/// at the offset `flipped`.
fn tap(address: &str, flipped: usize) -> (String, thread::JoinHandle<Vec<u8>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap();
    let address = address.to_owned();
    let recording = thread::spawn(move || {
        let caller = listener.accept().unwrap().0;
        let callee = TcpStream::connect(address).unwrap();
        let mut recording = Vec::new();
        let mut buffer = [0; 4096];
        thread::scope(|scope| {
            scope.spawn(|| {
                let _ = std::io::copy(&mut &callee, &mut &caller);
                caller.shutdown(std::net::Shutdown::Both)
            });
            while let Ok(length @ 1..) = (&caller).read(&mut buffer) {
                let start = recording.len();
                recording.extend(&buffer[..length]);
                if (start..recording.len()).contains(&flipped) {
                    recording[flipped] ^= 1;
                }
                let _ = (&callee).write_all(&recording[start..]);
            }
            let _ = callee.shutdown(std::net::Shutdown::Both);
        });
        recording
    });
    (own.to_string(), recording)
}

#[test]
fn a_shuffle_brings_each_worker_what_the_others_sent_it() {
    // The parcels are empty, end just at the end of a batch, or need more batches than may be under way.
    fn content(from: Peer, to: Peer) -> Vec<u8> {
        let length = [0, 2048, 100_001][(from + to) % 3];
        Vec::from_iter((0..length).map(|at| (at * from + to) as u8))
    }
    let work = |network: &Network<'_>| {
        for to in network.workers() {
            let mut parcel = network.parcel(to, "run");
            for piece in content(network.me(), to).chunks(777) {
                parcel.write(piece)?;
            }
            parcel.finish()?;
        }
        network.end_round(0);
        let files = network.collect(0, "run")?;
        let received = files.iter().map(|file| fs::read(file).unwrap());
        let is_right = received.eq(network.workers().map(|from| content(from, network.me())));
        network.send_bytes(COORDINATOR, "verdict", &[is_right.into()])
    };
    let workers = [(); 3].map(|()| TestWorker::start(work));
    let verdicts = with_network(&workers.each_ref().map(|it| &*it.address), |network| {
        network.end_round(0);
        let verdicts = network
            .workers()
            .map(|it| network.receive_bytes(it, "verdict"));
        verdicts.collect::<Result<Vec<_>>>()
    });
    assert_eq!(verdicts.unwrap(), [[1]; 3]);
}

#[test]
fn a_wrong_secret_and_another_version_are_refused_and_the_worker_carries_on() {
    let worker = TestWorker::start(echo);
    let call = |identity: Identity| identity.call(&worker.address, deadline()).err().unwrap();
    let error = call(Identity::new(&ClusterSecret::new("another").unwrap()));
    assert_says(error, "it has another secret");
    assert!(worker.refusal().contains("it has another secret"));

    let mut older = Identity::new(&secret());
    let ours = std::mem::replace(&mut older.version, "0.0.1".to_owned());
    let expected = format!("it runs keyroute {ours}, and this is keyroute 0.0.1");
    assert_says(call(older), &expected);
    assert!(worker.refusal().contains("it runs keyroute 0.0.1"));
    assert_eq!(
        call_and_echo(&worker.address, b"still here").unwrap(),
        b"still here"
    );
}

#[test]
fn a_listener_without_the_secret_is_told_nothing() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let heard = thread::spawn(move || {
        let mut socket = listener.accept().unwrap().0;
        let mut heard = vec![0; 64];
        socket.read_exact(&mut heard).unwrap();
        socket.write_all(&heard).unwrap();
        socket.read_to_end(&mut heard).unwrap()
    });
    let error = call_and_echo(&address, b"private").unwrap_err();
    assert_says(error, &format!("{address}: it has another secret"));
    assert_eq!(heard.join().unwrap(), 0);
}

#[test]
fn other_programs_and_idle_connections_do_not_keep_a_build_out() {
    let worker = TestWorker::start(echo);
    let connect = || TcpStream::connect(&worker.address).unwrap();
    let mut browser = connect();
    browser
        .write_all(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n")
        .unwrap();
    assert_eq!(worker.refusal(), "it is not part of a keyroute cluster");
    let _idle = [(); 20].map(|()| connect());
    assert_eq!(call_and_echo(&worker.address, b"in").unwrap(), b"in");
}

#[test]
fn a_recording_shows_nothing_and_cannot_be_played_again() {
    let worker = TestWorker::start(echo);
    let (address, recording) = tap(&worker.address, usize::MAX);
    let text = b"Authorization: Bearer private".repeat(10);
    assert_eq!(call_and_echo(&address, &text).unwrap(), text);
    let recording = recording.join().unwrap();
    assert!(recording.len() > text.len());
    for private in [
        &b"private"[..],
        SECRET.as_bytes(),
        &secret().key,
        b"127.0.0.1",
        b"protocol",
    ] {
        assert_eq!(memchr::memmem::find(&recording, private), None);
    }
    let mut again = TcpStream::connect(&worker.address).unwrap();
    again.write_all(&recording).unwrap();
    assert_eq!(worker.refusal(), "its data was altered on the way");
}

#[test]
fn data_that_is_altered_on_the_way_ends_the_build() {
    let worker = TestWorker::start(echo);
    let (address, _) = tap(&worker.address, 5000);
    let error = call_and_echo(&address, &[7; 200_000])
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with(&format!("lost the worker {address}")),
        "{error}"
    );
}

#[test]
fn the_error_or_the_panic_of_a_worker_reaches_the_coordinator_with_its_name() {
    let full = TestWorker::start(|_| Err(Error::input("the disk is full")));
    let broken = TestWorker::start(|_| panic!("out of range"));
    let sound = TestWorker::start(echo);
    for (worker, cause) in [
        (full, "the disk is full"),
        (broken, "a bug in keyroute (out of range)"),
    ] {
        let wait = |network: &Network<'_>| network.receive_bytes(1, "never");
        let error = with_network(&[&sound.address, &worker.address], wait).unwrap_err();
        let error = error.to_string();
        let name = format!("the worker {} failed: ", worker.address);
        assert!(
            error.starts_with(&name) && error.ends_with(cause),
            "{error}"
        );
    }
}

#[test]
fn a_worker_takes_one_build_at_a_time_and_under_one_name() {
    let worker = TestWorker::start(echo);
    let (second_name, _) = tap(&worker.address, usize::MAX);
    let error = with_network(&[&worker.address, &second_name], |_| Ok(())).unwrap_err();
    assert!(error.to_string().contains("it is also named as"), "{error}");

    let workers = [worker.address.clone()];
    let second_build = with_network(&[&worker.address], |_| Ok(gathering_error(&workers)));
    assert_says(
        second_build.unwrap(),
        "it is busy with a build for 127.0.0.1",
    );
}

#[test]
fn a_worker_that_cannot_reach_another_is_named_with_it() {
    let first = TestWorker::start(echo);
    let second = TestWorker::start(echo);
    // The tap passes on only the coordinator's call.
    let (hidden, _) = tap(&first.address, usize::MAX);
    let error = gathering_error(&[hidden.clone(), second.address.clone()]);
    let expected = format!(
        "cannot use the worker {}: it cannot reach the worker {hidden}",
        second.address
    );
    assert!(error.starts_with(&expected), "{error}");
    for worker in [first, second] {
        assert_eq!(call_and_echo(&worker.address, b"ready").unwrap(), b"ready");
    }
}

#[test]
fn an_address_has_a_host_and_a_port() {
    for good in [
        "node1:7700",
        "10.0.0.5:0",
        "[::1]:7700",
        "a-b.example.org:1",
    ] {
        assert!(check_address(good).is_ok(), "{good}");
    }
    for bad in [
        "",
        "node1",
        ":7700",
        "node1:",
        "node1:70000",
        "::1:7700",
        "http://a:1",
        "a\nb:1",
    ] {
        assert!(check_address(bad).is_err(), "{bad}");
    }
}
