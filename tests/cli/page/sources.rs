//! Can the sources be explored, even if there are very many?

use serde_json::json;

use super::browser::{Browser, ENTER};
use super::{downloaded, project};
use crate::support::Project;

/// The labels on the map, or -1 if two of them overlap.
const LABELS: &str = "(boxes => boxes.some((a, index) => boxes.slice(0, index).some(b =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)) ? -1 : boxes.length)
    ([...document.querySelectorAll('.map text')].map(label => label.getBoundingClientRect()))";

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn the_table_sorts_and_filters_and_leads_to_a_source() {
    let project = project();
    let server = project.serve();
    let browser = Browser::open(&project);
    browser.visit(&server, "");
    browser.shows("tbody tr:first-child", "gone");
    browser.click("th button", "Triples");
    browser.click("th button", "Triples");
    browser.shows("tbody tr:first-child", "north");
    browser.click("#filter", "");
    browser.press("museum");
    browser.send("/refresh", json!({}));
    browser.click("#export button", "CSV");
    let table = downloaded(&project, "Sources.csv");
    assert!(
        table.lines().count() == 2 && table.contains("north,The North Museum,CC0"),
        "{table}"
    );

    browser.click("td a", "north");
    browser.shows("h1", "The North Museum");
    browser.shows(".about", "LicenceCC0");
    browser.shows(".counts tr", "Painting45");
    browser.shows(".counts tr", "south1");
    browser.click("button", "Ask in this source");
    browser.press(&format!("study{ENTER}"));
    browser.shows(".facets", "Painting45");
    assert_eq!(
        browser.evaluate("location.search"),
        "?sources=north&q=study"
    );
    assert_eq!(browser.count(".facets li"), 2);
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn a_map_of_two_thousand_sources_can_be_zoomed_and_clicked() {
    let project = Project::empty();
    let quad = |number: usize| {
        format!(
            "<e:{number}> <e:p> <e:{}> <http://s{number}.example/> .\n",
            number / 7
        )
    };
    project.write("all.nq", (0..2000).map(quad).collect::<String>());
    let settings =
        "index.pair_budget = 'none'\n[[source]]\nname = 'all'\ndump = 'all.nq'\nsplit = 'host'";
    project.write("sources.toml", settings);
    project.run("index").exits(0);
    let server = project.serve();
    let browser = Browser::open(&project);
    browser.visit(&server, "");
    assert_eq!(browser.count(".map circle"), 2000);
    browser.waits_for(&format!("{LABELS} > 100"));
    for _ in 0..5 {
        browser.click(".zoom button", "+");
    }
    browser.waits_for("location.search.endsWith('_10.486')");
    browser.send("/refresh", json!({}));
    browser.settle();
    let in_view = "(frame => [...document.querySelectorAll('.map circle')].map(circle => circle.getBoundingClientRect())
        .filter(box => box.left > frame.left && box.right < frame.right && box.top > frame.top && box.bottom < frame.bottom))
        (document.querySelector('.map').getBoundingClientRect()).length";
    browser.waits_for(&format!("{in_view} > 0 && {LABELS} >= {in_view}"));
    let name = browser.evaluate("document.querySelector('.map text').textContent");
    browser.click(".map text", name.as_str().unwrap());
    browser.shows("h1", name.as_str().unwrap());
}
