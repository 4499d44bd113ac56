//! Does each flag of `route` do its job, and does a result read as the manual shows it?

use serde_json::json;

use crate::support::{Project, list};

#[test]
fn a_plan_shows_its_sources_matches_and_chain() {
    let project = Project::sample();
    let run = project.run("route fortran pennsylvania").exits(0);
    let (headline, witness) = run.stdout.split_once('\n').unwrap();
    let expected = "1. languages + places via encyclopedia  (distance 3, score ";
    assert!(headline.starts_with(expected), "{headline}");
    let expected = [
        "   fortran       languages  [Fortran]",
        "   pennsylvania  places     [Pennsylvania]",
        "",
        "   Fortran",
        "   └─ designer → John Backus  (languages)",
        "      └─ birthPlace → Philadelphia  (encyclopedia)",
        "         └─ locatedIn → Pennsylvania  (places)",
    ];
    assert_eq!(witness.lines().collect::<Vec<_>>(), expected);
    run.says("1 plan in");

    let reversed = project.run("route pennsylvania fortran");
    reversed.prints("└─ locatedIn ← Philadelphia  (places)");
}

#[test]
fn a_match_outside_a_name_says_whose_text_it_is() {
    let run = Project::sample().run("route admiral").exits(0);
    run.prints("rear [admiral]  (description of Grace Hopper)");
}

#[test]
fn keywords_are_folded_and_may_hold_several_words() {
    let project = Project::sample();
    project.run("route BJORK iceland").prints("[Björk]");
    let run = project.run("route 'new york' fortran");
    run.exits(0).prints("[New] [York] City");
}

#[test]
fn json_has_the_documented_fields() {
    let routing = Project::sample().route("Lisp boston --sources languages,encyclopedia");
    assert_eq!(routing["keywords"], json!(["Lisp", "boston"]));
    assert_eq!(routing["complete"], true);
    assert!(routing["took_ms"].is_f64());
    let plan = &routing["plans"][0];
    assert_eq!(plan["sources"], json!(["encyclopedia", "languages"]));
    assert_eq!(plan["via"], json!([]));
    assert_eq!(plan["distance"], 2);
    assert!(plan["score"].as_f64() > Some(0.0));
    let first = &plan["witness"]["matches"][0];
    assert_eq!(first["keyword"], "Lisp");
    assert_eq!(first["node"], "http://example.org/language/lisp");
    assert_eq!(first["source"], "languages");
    assert_eq!(first["text"], "Lisp");
    let link = json!({
        "subject": "http://example.org/person/mccarthy",
        "predicate": "http://schema.org/birthPlace",
        "object": "http://example.org/place/boston",
        "source": "encyclopedia",
    });
    assert!(list(&plan["witness"]["links"]).contains(&link), "{plan}");
}

#[test]
fn flags_narrow_and_order_the_plans() {
    let project = Project::sample();
    let plans = |flags| project.plans(&format!("stanford john award {flags}"));
    assert_eq!(plans("-k 2").len(), 2);
    assert_eq!(
        plans("--exclude music,encyclopedia"),
        ["awards+universities"]
    );
    assert_eq!(
        plans("--sources awards,universities"),
        ["awards+universities"]
    );
    assert!(!plans("--d-max 2").contains(&"awards+music+universities".to_owned()));

    let routing = project.route("stanford john award --rank distance");
    let distances: Vec<_> = list(&routing["plans"])
        .iter()
        .map(|plan| plan["distance"].as_u64().unwrap())
        .collect();
    assert_eq!(distances, [2, 2, 3]);
}

#[test]
fn extreme_flags_are_no_trouble() {
    let flags = format!("-k {} --timeout 500000000000years", usize::MAX);
    let plans = Project::sample().plans(&format!("stanford john award {flags}"));
    assert_eq!(plans.len(), 3);
}

#[test]
fn a_coarser_model_says_that_it_proves_nothing() {
    let run = Project::sample().run("route fortran pennsylvania --model d");
    run.exits(0)
        .prints("1. languages + places  (distance at least 3,")
        .says("Only --model e proves");
}

#[test]
fn an_empty_result_says_why_and_what_to_try() {
    let project = Project::sample();
    let cases = [
        (
            "xylophone john",
            "no source mentions \"xylophone\"",
            "spelling",
        ),
        (
            "'jazz stanford'",
            "no source mentions \"jazz stanford\"",
            "drop the quotes",
        ),
        (
            "jazz --exclude music",
            "leaves out mention \"jazz\"",
            "without --sources",
        ),
        (
            "jazz stanford",
            "are not connected within 4 links",
            "raise d_max",
        ),
        (
            "lisp boston --d-max 1",
            "not connected within 1 link.",
            "without --d-max",
        ),
        (
            "queen paul rock",
            "but never all at once",
            "Leave a keyword out",
        ),
    ];
    for (query, cause, remedy) in cases {
        let run = project.run(&format!("route {query}"));
        run.exits(1).prints(cause).prints(remedy);
    }
    let routing = project.run("route xylophone john --json").exits(1).json();
    assert_eq!(routing["plans"], json!([]));
    assert_eq!(routing["reason"]["kind"], "unknown");
}

#[test]
fn explain_tells_stored_postings_from_derived_ones() {
    let project = Project::sample();
    let query = "route stanford john award --explain";
    let stored = project.run(query).exits(0).prints("pair posting");
    assert!(
        stored.stdout.matches(" stored ").count() >= 3,
        "{stored:#?}"
    );
    assert!(!stored.stdout.contains(" derived "), "{stored:#?}");

    let plans = project.plans("stanford john award");
    let config = project.read("sources.toml");
    let config = config.replace("pair_budget = \"auto\"", "pair_budget = \"none\"");
    project.write("sources.toml", config);
    project.run("index").exits(0);
    let derived = project.run(query).exits(0).prints(" derived ");
    assert!(!derived.stdout.contains(" stored "), "{derived:#?}");
    assert_eq!(project.plans("stanford john award"), plans);
}
