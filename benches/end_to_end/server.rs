//! Asks a running `keyroute serve`, for what is no part of the library's interface.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use reqwest::blocking::Client;
use serde_json::Value;
use url::Url;

use crate::Result;

pub struct Server {
    child: Child,
    url: String,
    client: Client,
}

impl Server {
    pub fn start(index: &Path) -> Result<Self> {
        let mut child = Command::new(env!("CARGO_BIN_EXE_keyroute"))
            .args(["serve", "--json", "--listen", "127.0.0.1:0", "--index"])
            .arg(index)
            .stdout(Stdio::piped())
            .spawn()?;
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().ok_or("the server has no output")?)
            .read_line(&mut line)?;
        let url = serde_json::from_str::<Value>(&line)?["url"]
            .as_str()
            .unwrap_or_default()
            .to_owned();
        Ok(Self {
            child,
            url,
            client: Client::builder()
                .no_proxy()
                .timeout(None::<Duration>)
                .build()?,
        })
    }

    pub fn ask(&self, route: &str, parameters: &[(&str, &str)]) -> Result<Value> {
        let url = Url::parse_with_params(&format!("{}/api/{route}", self.url), parameters)?;
        let result: Value = serde_json::from_reader(self.client.get(url).send()?)?;
        match result["error"].as_str() {
            Some(error) => Err(error.into()),
            None => Ok(result),
        }
    }

    /// How long a query took by its own account, and whether it was complete.
    pub fn time(&self, route: &str, parameters: &[(&str, &str)]) -> Result<(f64, bool)> {
        let result = self.ask(route, parameters)?;
        Ok((
            result["took_ms"].as_f64().ok_or("no time is given")?,
            result["complete"] == true,
        ))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
