//! Runs the binary in a temporary folder for the tests, and checks its output.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_keyroute");

/// A temporary folder that commands run in.
pub struct Project(TempDir);

impl Project {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The sample federation, indexed.
    pub fn sample() -> Self {
        let project = Self::empty();
        project.run("init").exits(0);
        project.run("index").exits(0);
        project
    }

    /// A `sources.toml` with these names and dumps, not yet indexed.
    pub fn with_sources(sources: &[(&str, &str)]) -> Self {
        let table = |(name, dump): &(&str, &str)| {
            format!("[[source]]\nname = \"{name}\"\ndump = \"{dump}\"\n")
        };
        let project = Self::empty();
        project.write(
            "sources.toml",
            sources.iter().map(table).collect::<String>(),
        );
        project
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, in this folder and without the settings that would change keyroute's output.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .env("NO_PROXY", "127.0.0.1")
            .stdin(Stdio::null());
        command
    }

    /// The binary, with arguments quoted as in a shell.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    pub fn run_with_input(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        // A pipe could fill up while the binary waits for its output to be read.
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        self.command(arguments).stdin(file).output().unwrap().into()
    }

    /// The JSON result of `route` with these arguments.
    pub fn route(&self, arguments: &str) -> Value {
        self.run(&format!("route --json {arguments}")).json()
    }

    /// The plans of a query, each as its sources joined by `+`, sorted.
    pub fn plans(&self, arguments: &str) -> Vec<String> {
        let mut plans: Vec<String> = list(&self.route(arguments)["plans"])
            .iter()
            .map(|plan| strings(&plan["sources"]).join("+"))
            .collect();
        plans.sort();
        plans
    }
}

/// The exit code and output of a finished command. Its checks chain, and show all of it when they fail.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    /// Standard output holds this text.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Standard error holds this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// It ended in an error, and printed no result.
    #[track_caller]
    pub fn fails(self) -> Self {
        assert_eq!(self.stdout, "", "{self:#?}");
        self.exits(2).says("error:")
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause} in {self:#?}"))
    }

    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap();
        self.stdout.lines().map(parse).collect()
    }
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn strings(value: &Value) -> Vec<&str> {
    let items = list(value).iter();
    items.map(|item| item.as_str().unwrap()).collect()
}

/// One N-Triples statement that names a node.
pub fn label(node: &str, text: &str) -> String {
    let predicate = "<http://www.w3.org/2000/01/rdf-schema#label>";
    format!("<http://example.org/{node}> {predicate} \"{text}\" .\n")
}

/// One N-Triples statement that links two nodes.
pub fn link(subject: &str, predicate: &str, object: &str) -> String {
    let [subject, predicate, object] =
        [subject, predicate, object].map(|name| format!("<http://example.org/{name}>"));
    format!("{subject} {predicate} {object} .\n")
}

pub fn signal(child: &std::process::Child, signal: rustix::process::Signal) {
    rustix::process::kill_process(rustix::process::Pid::from_child(child), signal).unwrap();
}
