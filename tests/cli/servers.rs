//! Runs servers on loopback for the tests, and sends them requests.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use reqwest::blocking::Client;
use serde_json::Value;

use crate::support::Project;

/// A process that is killed when this is dropped.
pub struct Running {
    pub child: Child,
    pub url: String,
}

impl Running {
    /// Starts `keyroute serve` on a free port. Its log is read and thrown away.
    pub fn keyroute(mut command: Command) -> Self {
        let mut child = command
            .args(["--json", "--listen", "127.0.0.1:0"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let first: Value = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
        thread::spawn(move || lines.count());
        Self {
            child,
            url: first["url"].as_str().unwrap().to_owned(),
        }
    }

    /// Starts another program, and waits until it listens on `port`.
    pub fn other(command: &mut Command, port: u16) -> Self {
        let child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .expect("the program is installed");
        let running = Self {
            child,
            url: format!("http://127.0.0.1:{port}"),
        };
        eventually(|| TcpStream::connect(("127.0.0.1", port)).is_ok());
        running
    }

    pub fn get(&self, path: &str) -> (u16, Value) {
        let response = client().get(format!("{}{path}", self.url)).send().unwrap();
        (
            response.status().as_u16(),
            serde_json::from_slice(&response.bytes().unwrap()).unwrap_or_default(),
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Project {
    pub fn serve(&self) -> Running {
        Running::keyroute(self.command("serve"))
    }

    /// An Oxigraph server with some files in its default graph.
    pub fn oxigraph(&self, store: &str, files: &[String]) -> Running {
        let mut load = self.program("oxigraph");
        let loaded = load
            .args(["load", "--lenient", "--location", store, "--file"])
            .args(files)
            .output()
            .unwrap();
        assert!(loaded.status.success(), "{loaded:?}");
        let mut serve = self.program("oxigraph");
        let port = free_port();
        serve.args([
            "serve",
            "--timeout-s",
            "30",
            "--location",
            store,
            "--bind",
            &format!("127.0.0.1:{port}"),
        ]);
        Running::other(&mut serve, port)
    }

    /// Runs a search, and returns the scores of its answers together with its whole result.
    pub fn scores(&self, arguments: &str) -> (Vec<u64>, Value) {
        let search = self
            .run(&format!("search --json --explain {arguments}"))
            .json();
        let answers = search["answers"].as_array().unwrap().iter();
        (
            answers
                .map(|answer| answer["score"].as_u64().unwrap())
                .collect(),
            search,
        )
    }
}

pub fn client() -> Client {
    Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .timeout(Duration::from_secs(120))
        .build()
        .unwrap()
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

/// Waits until a condition holds. It fails only after so long that something must be hanging.
#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed().as_secs() < 120, "it never came true");
        thread::sleep(Duration::from_millis(25));
    }
}

pub fn shared_folder() -> std::path::PathBuf {
    env::var_os("KEYROUTE_SHARED")
        .expect("KEYROUTE_SHARED is not set")
        .into()
}
