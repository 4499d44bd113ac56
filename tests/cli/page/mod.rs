//! Does the web page work in a real browser, by keyboard and at a phone's width, and keep text as text?

mod browser;
mod sources;

use serde_json::{Value, json};

use crate::servers::{Running, eventually};
use crate::support::{Project, label, list};
use browser::{Browser, DOWN, ENTER, ESCAPE};

const MARKUP: &str = "<img src=x onerror=document.title='run'><b>Zebra</b>";
const PREFIXES: &str =
    "@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n";

/// The sample, with two museums that disagree about a painter, a hostile source and a failed one.
fn project() -> Project {
    let project = Project::sample();
    let work = |number, class, painter| {
        format!(
            ":work{number} a :{class} ; rdfs:label '=Study {number}'@en ; :madeByTheHandOfTheArtist :{painter} .\n"
        )
    };
    let paintings: String = (0..45)
        .map(|number| work(number, "Painting", "ada"))
        .collect();
    let drawings: String = (45..48)
        .map(|number| work(number, "Drawing", "venn"))
        .collect();
    let ada = ":ada a :Artist ; rdfs:label 'Ada Venn'@en ; :birthYear 1815 ; rdfs:comment 'A painter of harbours' .";
    project.write("north.ttl", format!("{PREFIXES}{ada}{paintings}"));
    let venn = ":venn rdfs:label 'Ada Venn'@en ; :birthYear 1816 ; owl:sameAs :ada .";
    project.write("south.ttl", format!("{PREFIXES}{venn}{drawings}"));
    let script = "<javascript:alert(1)> <urn:p> <http://example.org/zebra> .\n<javascript:alert(1)> <urn:q> \"yak\" .";
    project.write("hostile.nt", label("zebra", MARKUP) + script);
    let more = format!(
        "\n[[source]]\nname = '<i>hostile'\ndump = 'hostile.nt'\ntitle = \"{MARKUP}\"\nlicence = 'javascript:alert(2)'
         [[source]]\nname = 'north'\ndump = 'north.ttl'\ntitle = 'The North Museum'\nlicence = 'CC0'
         [[source]]\nname = 'south'\ndump = 'south.ttl'\n[[source]]\nname = 'gone'\ndump = 'gone.nt'"
    );
    project.write("sources.toml", project.read("sources.toml") + &more);
    project.run("index").exits(1);
    project
}

fn downloaded(project: &Project, name: &str) -> String {
    eventually(|| {
        project
            .path(name)
            .metadata()
            .is_ok_and(|file| file.len() > 0)
    });
    let text = project.read(name);
    std::fs::remove_file(project.path(name)).unwrap();
    text
}

/// Types, picks a suggestion, opens a proof, follows a node, goes back, narrows and exports.
fn go_the_whole_way(project: &Project, browser: &Browser, press: fn(&Browser, &str, &str)) {
    browser.shows("#examples", "Try");
    browser.press("study ada ve");
    browser.shows("[role=option]", "Ada VennArtist");
    browser.press(&[DOWN, ENTER].concat());
    browser.shows("article h2", "=Study");
    assert_eq!(browser.evaluate("location.search"), "?q=study+Ada+Venn");
    assert_eq!(browser.count("#examples:not([hidden])"), 0);
    browser.shows(".facets", "Drawing3");

    press(browser, "article summary", "Proof");
    browser.shows(".link text", "made by the hand of the artist");
    press(browser, "a.node", "Ada Venn");
    browser.shows("h1", "Ada Venn");
    browser.shows(".sides", "1815north");
    browser.shows(".sides", "1816south");
    browser.shows(".statements li", "Ada Vennennorthsouth");
    browser.send("/back", json!({}));
    browser.shows("details[open] .node", "Ada Venn");
    browser.shows(".facets", "Drawing3");

    if browser.count(".facets summary") == 1 {
        press(browser, ".facets summary", "Narrow");
    }
    press(browser, ".facets a", "Painting45");
    browser.shows("#summary", "45 answers of 48");
    press(browser, "button.more", "More answers");
    browser.waits_for("document.querySelectorAll('article').length === 20");
    assert_eq!(
        browser.evaluate("scrollY > 0 && location.search.includes('k=20')"),
        true
    );

    let export = |format: &str, extension: &str| {
        press(browser, "#export button", format);
        downloaded(project, &format!("study-Ada-Venn.{extension}"))
    };
    let table = export("CSV", "csv");
    assert_eq!(
        table
            .lines()
            .filter(|row| row.starts_with("'=Study "))
            .count(),
        20,
        "{table}"
    );
    let answers: Value = serde_json::from_str(&export("JSON", "json")).unwrap();
    assert_eq!(list(&answers["answers"]).len(), 20);
    let turtle = export("Turtle", "ttl");
    let triples: Result<Vec<_>, _> = oxttl::TurtleParser::new().for_slice(&turtle).collect();
    assert!(
        triples.unwrap().len() > 40 && turtle.contains("\"Ada Venn\"@en"),
        "{turtle}"
    );
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn the_whole_way_can_be_gone_by_mouse_on_a_phone_and_by_keyboard() {
    let project = project();
    let server = project.serve();
    let browser = Browser::open(&project);
    let by_mouse: fn(&Browser, &str, &str) = Browser::click;
    for (width, press) in [(1200, by_mouse), (390, by_mouse), (1200, Browser::tab_to)] {
        browser.resize(width);
        browser.visit(&server, "");
        go_the_whole_way(&project, &browser, press);
    }
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn the_url_holds_the_state() {
    let project = project();
    let server = project.serve();
    let browser = Browser::open(&project);
    browser.visit(
        &server,
        "?q=fortran+lisp&k=3&sources=languages,encyclopedia&model=d",
    );
    for tab in ["Plans", "SPARQL", "Search", "Answers"] {
        browser.click("#views a", tab);
        assert_eq!(browser.count("[role=alert]"), 0, "{tab}");
    }
    assert_eq!(
        browser.evaluate("location.search"),
        "?q=fortran+lisp&k=3&sources=languages%2Cencyclopedia&model=d"
    );

    browser.visit(&server, "");
    browser.press(&format!("http://example.org/ada{ENTER}"));
    browser.click("button.more", "38 left");
    browser.shows("button.more", "8 left");
    browser.send("/refresh", json!({}));
    browser.shows("button.more", "(8 left");
    browser.click("#scope", "In all sources");
    browser.press("muse");
    browser.waits_for("document.querySelectorAll('#choices li').length === 1");
    browser.click("#choices label", "north");
    browser.shows("#summary", "in 1 source");
    browser.press(ESCAPE);
    assert_eq!(browser.count("#picker[open], .sides"), 0);

    browser.visit(&server, "");
    browser.press("john ba");
    browser.click("[role=option]", "John Backus");
    browser.shows("h1", "John Backus");
    browser.visit(&server, "?q=fortran+pennsylvania&view=sparql");
    browser.click("button.run", "Run");
    browser.send("/refresh", json!({}));
    browser.shows(".rows td", "John Backus");
}

/// States of every view, each with an element and a text that it has.
const STATES: [(&str, &str, &str); 14] = [
    ("", "td", "gone.nt does not exist"),
    (
        "?q=where+was+the+designer+of+fortran+born&open=1",
        ".node",
        "John Backus",
    ),
    ("?q=birth+year+of+ada+venn&open=1,2", "article h2", "1815"),
    ("?q=john+backus+xyzzyq", ".doubtful del", "xyzzyq"),
    (
        "?q=study&type=http://example.org/Drawing",
        "#summary",
        "3 answers",
    ),
    ("?q=stanford+john+award&view=answers", "mark", "Stanford"),
    (
        "?q=jazz+stanford&view=plans",
        ".remarks",
        "not connected within 4 links",
    ),
    ("?q=a&k=0", "[role=alert]", "`k` must be"),
    ("?node=http://example.org/ada", ".doubt", "differ"),
    ("?node=urn:nothing", ".remarks", "No source has"),
    (
        "?view=sources&source=awards&page=1",
        ".templates li",
        "laureate",
    ),
    (
        "?q=zebra+yak&view=sparql&method=paths&run=1",
        ".rows",
        MARKUP,
    ),
    ("?q=zebra+yak&view=plans", ".matches", MARKUP),
    ("?q=zebra&open=1", "article h2", MARKUP),
];

#[test]
#[ignore = "needs `chromedriver` on the PATH, Chromium, and `npm --prefix web install`"]
fn every_view_fits_the_screen_and_axe_finds_nothing() {
    let project = project();
    let server = project.serve();
    let browser = Browser::open(&project);
    for (scheme, width) in [
        ("light", 1200),
        ("dark", 1200),
        ("light", 390),
        ("dark", 390),
    ] {
        browser.prefer(scheme);
        browser.resize(width);
        for (query, selector, text) in STATES {
            browser.visit(&server, query);
            browser.shows(selector, text);
            browser.waits_for("document.getAnimations().length === 0");
            assert_eq!(
                browser.violations(),
                json!([]),
                "{query} in {scheme} at {width}"
            );
            assert_eq!(
                browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
                true,
                "{query}"
            );
        }
        browser.visit(&server, "");
        browser.press("john");
        browser.shows("[role=option]", "John");
        browser.press(DOWN);
        assert_eq!(
            browser.violations(),
            json!([]),
            "suggestions in {scheme} at {width}"
        );
        browser.press(ESCAPE);
        browser.click("#scope", "sources");
        browser.shows("#choices", "north");
        assert_eq!(
            browser.violations(),
            json!([]),
            "the picker in {scheme} at {width}"
        );
    }
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn markup_and_scripts_stay_text_and_nothing_is_loaded_from_elsewhere() {
    let project = project();
    let server = project.serve();
    let browser = Browser::open(&project);
    for (query, text) in [
        ("?q=zebra+yak&open=1", "yak"),
        ("?q=zebra+yak&view=search", MARKUP),
        ("?q=zebra+yak&view=sparql&run=1", "javascript:alert(1)"),
        ("?node=javascript:alert(1)", MARKUP),
        ("?node=http://example.org/zebra", MARKUP),
        ("?view=sources&source=<i>hostile", "javascript:alert(2)"),
        ("?filter=zebra", MARKUP),
    ] {
        browser.visit(&server, query);
        browser.shows("#results", text);
        browser.evaluate("document.querySelector('#q').select()");
        browser.press("zebr");
        browser.shows("[role=option]", MARKUP);
        assert_eq!(
            browser.count("body :is(img:not([src='icon.svg']), b, i, [href^='javascript' i])"),
            0,
            "{query}"
        );
        let from_elsewhere =
            "performance.getEntriesByType('resource').some(({name}) => !name.startsWith(origin))";
        assert_eq!(browser.evaluate(from_elsewhere), false);
    }
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn a_public_server_outlines_a_thing_until_it_is_given_its_token() {
    let project = project();
    let mut command = project.command("serve --public");
    command.env("KEYROUTE_TOKEN", "sesame");
    let server = Running::keyroute(command);
    let browser = Browser::open(&project);
    browser.visit(&server, "?q=study+Ada+Venn&k=200");
    browser.shows(".facets", "Drawing3");
    browser.visit(&server, "?q=study&view=search&k=200");
    browser.shows("article", "Study");
    browser.visit(&server, "?q=fortran+pennsylvania&view=sparql&run=1");
    browser.shows("button.copy", "Copy");
    assert_eq!(browser.count("button.run, .rows *"), 0);
    browser.visit(&server, "?node=http://example.org/ada");
    browser.shows(".description", "A painter of harbours");
    assert_eq!(browser.count(".statements"), 0);
    browser.click("#token", "");
    browser.press(&format!("sesame{ENTER}"));
    browser.shows(".statements", "1815");
    browser.visit(&server, "?q=fortran+pennsylvania&view=sparql");
    browser.shows("button.run", "Run");
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn the_page_writes_a_cell_as_the_library_does() {
    let project = Project::sample();
    let server = project.serve();
    let browser = Browser::open(&project);
    browser.visit(&server, "");
    let starts = ["", " ", "\t", "\r", "\n", "\u{85}", "\u{feff}", "a;", "\""];
    let texts = [
        "=1", "＠a", "+1", "-.5", "-1.", "-1E3", "-1e999", "-inf", "-", "-1-1",
    ];
    let texts = starts
        .map(|start| texts.map(|text| format!("{start}{text}")))
        .concat();
    let script = format!(
        "import('./export.js').then(it => {}.map(it.cell))",
        json!(texts)
    );
    let expected = Vec::from_iter(texts.iter().map(|text| keyroute::Rows::csv_cell(text)));
    assert_eq!(browser.evaluate(&script), json!(expected));
}

#[test]
#[ignore = "needs `chromedriver` on the PATH, and Chromium"]
fn an_edited_query_runs_and_is_kept_in_the_url() {
    let project = Project::sample();
    let server = project.serve();
    let browser = Browser::open(&project);
    browser.visit(&server, "?q=fortran+pennsylvania&view=sparql");
    browser.shows("button.run", "Run");
    let run = |sparql: &str| {
        browser.evaluate("document.querySelector('textarea').select()");
        browser.evaluate("document.querySelector('textarea').focus()");
        browser.press(sparql);
        browser.click("button.run", "Run");
    };
    run("DROP ALL");
    browser.shows(".rows", "read-only");
    run("SELECT (6 * 7 AS ?answer) {}");
    browser.shows(".rows td", "42");
    let state = browser.evaluate("location.search");
    browser.visit(&server, state.as_str().unwrap());
    browser.shows(".rows td", "42");
    browser.shows("article", "Edited.");
    browser.click("button.reset", "Reset");
    browser.waits_for("document.querySelector('textarea').value.includes('Fortran')");
}
