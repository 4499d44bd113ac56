//! Does the web page work in a real browser, by keyboard and at a phone's width, and keep text as text?

use serde_json::{Value, json};

use crate::servers::{Running, client, eventually, free_port};
use crate::support::{Project, label};

const MARKUP: &str = "<img src=x onerror=document.title='run'><b>Zebra</b>";
const DOWN: &str = "\u{E015}";
const ENTER: &str = "\u{E007}";

/// Headless Chromium, through WebDriver.
struct Browser {
    driver: Running,
    session: String,
}

impl Browser {
    fn open(folder: &Project) -> Self {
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
        browser
    }

    fn send(&self, command: &str, body: Value) -> Value {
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

    fn evaluate(&self, expression: &str) -> Value {
        self.send(
            "/execute/sync",
            json!({"script": format!("return {expression}"), "args": []}),
        )
    }

    #[track_caller]
    fn shows(&self, selector: &str, text: &str) {
        let texts = format!(
            "[...document.querySelectorAll({selector:?})].map(found => found.textContent).join()"
        );
        eventually(|| self.evaluate(&texts).as_str().unwrap().contains(text));
    }

    fn press(&self, keys: &str) {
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

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn the_page_works() {
    let project = Project::sample();
    project.write("hostile.nt", label("zebra", MARKUP) + "<javascript:alert(1)> <urn:p> <http://example.org/zebra> .\n<javascript:alert(1)> <urn:q> \"yak\" .");
    let more = "\n[[source]]\nname = '<i>hostile'\ndump = 'hostile.nt'\n[[source]]\nname = 'gone'\ndump = 'gone.nt'";
    project.write("sources.toml", project.read("sources.toml") + more);
    project.run("index").exits(1);
    let (server, browser) = (project.serve(), Browser::open(&project));
    let visit =
        |query: &str| browser.send("/url", json!({"url": format!("{}/{query}", server.url)}));

    visit("");
    browser.shows(".map .failed title", "gone.nt does not exist");
    browser.shows("td", "<i>hostile");
    browser.shows("#examples", "Try");
    browser.press("fortran pennsy");
    browser.shows("[role=option]", "pennsylvania");
    browser.press(&[DOWN, ENTER, ENTER].concat());
    browser.shows("article h2", "languagesplacesviaencyclopedia");
    browser.shows("article .node text", "John Backus");
    assert_eq!(
        browser.evaluate("location.search"),
        "?q=fortran+pennsylvania"
    );

    visit("?q=fortran+pennsylvania&view=sparql");
    browser.shows("article pre", "SELECT DISTINCT");
    for (button, selector, text) in [
        ("run", ".rows td", "John Backus"),
        ("copy", ".actions .note", "op"),
    ] {
        browser.evaluate(&format!("document.querySelector('.{button}').click()"));
        browser.shows(selector, text);
    }

    let phone = json!({"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false});
    browser.send(
        "/goog/cdp/execute",
        json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": phone}),
    );
    for (query, selector, text) in [
        ("?q=stanford+john+award&view=answers", "mark", "Stanford"),
        ("?view=sources", "td a", "music"),
        ("?view=sources&source=awards", ".templates li", "laureate"),
        ("?q=jazz+stanford", ".card", "not connected within 4 links"),
        ("?q=zebra+yak&view=sparql&method=paths", "article", MARKUP),
        ("?q=a&k=0", "[role=alert]", "`k` must be"),
        ("?q=zebra+yak", ".matches", MARKUP),
    ] {
        visit(query);
        browser.shows(selector, text);
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{query}"
        );
    }
    assert_eq!(
        browser.evaluate("document.querySelectorAll('main :is(img, b, i)').length"),
        0
    );
    let links =
        "[...document.querySelectorAll('article svg a')].map(link => link.getAttribute('href'))";
    assert_eq!(browser.evaluate(links), json!(["http://example.org/zebra"]));
    let from_elsewhere =
        "performance.getEntriesByType('resource').some(({name}) => !name.startsWith(origin))";
    assert_eq!(browser.evaluate(from_elsewhere), false);
}
