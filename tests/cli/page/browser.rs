//! Drives headless Chromium, by WebDriver.

use serde_json::{Value, json};

use crate::servers::{Running, client, eventually, free_port};
use crate::support::Project;

pub const DOWN: &str = "\u{E015}";
pub const ENTER: &str = "\u{E007}";
pub const ESCAPE: &str = "\u{E00C}";
const TAB: &str = "\u{E004}";
/// The key under which WebDriver gives the id of an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// Headless Chromium, through WebDriver.
pub struct Browser {
    driver: Running,
    session: String,
}

impl Browser {
    pub fn open(folder: &Project) -> Self {
        let port = free_port();
        let driver = Running::other(
            folder.program("chromedriver").arg(format!("--port={port}")),
            port,
        );
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--no-proxy-server",
            "--disable-dev-shm-usage",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        flags.extend(
            rustix::process::geteuid()
                .is_root()
                .then_some("--no-sandbox"),
        );
        let mut browser = Self {
            driver,
            session: String::new(),
        };
        let capabilities = json!({"alwaysMatch": {"goog:chromeOptions": {"args": flags}}});
        let session = browser.send("", json!({"capabilities": capabilities}));
        browser.session = format!("/{}", session["sessionId"].as_str().unwrap());
        let downloads = json!({"behavior": "allow", "downloadPath": folder.path("")});
        browser.command("Browser.setDownloadBehavior", downloads);
        browser.resize(1200);
        browser
    }

    /// Sends a command of Chromium's own protocol.
    fn command(&self, name: &str, parameters: Value) {
        self.send(
            "/goog/cdp/execute",
            json!({"cmd": name, "params": parameters}),
        );
    }

    pub fn resize(&self, width: u32) {
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        self.command("Emulation.setDeviceMetricsOverride", screen);
    }

    /// Makes the user prefer the `light` or the `dark` colour scheme.
    pub fn prefer(&self, scheme: &str) {
        let features = json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]});
        self.command("Emulation.setEmulatedMedia", features);
    }

    /// Opens a state of the page, and waits until it is drawn.
    pub fn visit(&self, server: &Running, query: &str) {
        self.send("/url", json!({"url": format!("{}/{query}", server.url)}));
        self.settle();
    }

    pub fn settle(&self) {
        self.waits_for("document.querySelector('#results[aria-busy=false]') !== null");
    }

    #[track_caller]
    pub fn waits_for(&self, condition: &str) {
        eventually(|| self.evaluate(condition) == true);
    }

    pub fn count(&self, selector: &str) -> Value {
        self.evaluate(&format!("document.querySelectorAll({selector:?}).length"))
    }

    /// A script that gives the first element that fits a selector and has a text.
    fn finding(selector: &str, text: &str) -> String {
        format!(
            "[...document.querySelectorAll({selector:?})].find(found => found.textContent.includes({text:?}))"
        )
    }

    /// Clicks an element with the mouse.
    #[track_caller]
    pub fn click(&self, selector: &str, text: &str) {
        self.shows(selector, text);
        let element = self.evaluate(&Self::finding(selector, text));
        self.send(
            &format!("/element/{}/click", element[ELEMENT].as_str().unwrap()),
            json!({}),
        );
        self.settle();
    }

    /// Presses Tab until an element has the focus, and then Enter.
    #[track_caller]
    pub fn tab_to(&self, selector: &str, text: &str) {
        self.shows(selector, text);
        let is_focused = format!(
            "document.activeElement === {}",
            Self::finding(selector, text)
        );
        let is_reached = (0..200).any(|_| {
            let is_reached = self.evaluate(&is_focused) == true;
            self.press(if is_reached { ENTER } else { TAB });
            is_reached
        });
        assert!(is_reached, "Tab does not lead to {selector} with {text}");
        self.settle();
    }

    /// What axe finds wrong with the page as it is now.
    pub fn violations(&self) -> Value {
        let path = crate::manual::root().join("web/node_modules/axe-core/axe.min.js");
        let axe = std::fs::read_to_string(path).expect("run `npm --prefix web install`");
        let report = "axe.run().then(({violations}) => arguments[0](violations.map(({id, nodes}) => [id, nodes[0].html])))";
        self.send(
            "/execute/async",
            json!({"script": format!("{axe};{report}"), "args": []}),
        )
    }

    pub fn send(&self, command: &str, body: Value) -> Value {
        let response = client()
            .post(format!(
                "{}/session{}{command}",
                self.driver.url, self.session
            ))
            .body(body.to_string())
            .send();
        let mut reply: Value = serde_json::from_slice(&response.unwrap().bytes().unwrap()).unwrap();
        assert!(reply["value"]["error"].is_null(), "{reply}");
        reply["value"].take()
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.send(
            "/execute/sync",
            json!({"script": format!("return {expression}"), "args": []}),
        )
    }

    #[track_caller]
    pub fn shows(&self, selector: &str, text: &str) {
        let texts = format!(
            "[...document.querySelectorAll({selector:?})].map(found => found.textContent).join()"
        );
        eventually(|| self.evaluate(&texts).as_str().unwrap().contains(text));
    }

    pub fn press(&self, keys: &str) {
        let strokes = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.send(
            "/actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": Vec::from_iter(strokes)}]}),
        );
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = client()
            .delete(format!("{}/session{}", self.driver.url, self.session))
            .send();
    }
}
