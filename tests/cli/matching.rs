//! Do keywords find their words as people type them, and does a miss lead somewhere?

use serde_json::json;

use crate::support::{Project, label, link, list};

fn project() -> Project {
    let project = Project::with_sources(&[("exact", "exact.nt"), ("other", "other.nt")]);
    let names = [
        "København",
        "d’Artagnan",
        "COVID-19",
        "GO:0008150",
        "東京都庁",
        "ภาษาไทย",
        "हिंदी",
        "Москва",
        "volcano",
        "city",
    ];
    project.write(
        "exact.nt",
        names
            .iter()
            .enumerate()
            .map(|(n, name)| label(&format!("n{n}"), name))
            .collect::<String>(),
    );
    let many: String = (0..40)
        .map(|n| label("many", &format!("zebra{n}")))
        .collect();
    project.write(
        "other.nt",
        label("a", "volcanoes") + &label("b", "motor car") + &link("a", "near", "b") + &many,
    );
    project.run("index").exits(0);
    project
}

fn texts(project: &Project, arguments: &str) -> Vec<String> {
    let result = project.route(arguments);
    list(&result["plans"])
        .iter()
        .map(|plan| {
            plan["witness"]["matches"][0]["text"]
                .as_str()
                .unwrap()
                .to_owned()
        })
        .collect()
}

#[test]
fn a_keyword_matches_as_it_is_typed() {
    let project = project();
    for (keyword, text) in [
        ("kobenhavn", "København"),
        ("\"D'ARTAGNAN\"", "d’Artagnan"),
        ("covid-19", "COVID-19"),
        ("go:0008150", "GO:0008150"),
        ("京都", "東京都庁"),
        ("ไทย", "ภาษาไทย"),
        ("हिंदी", "हिंदी"),
    ] {
        assert_eq!(texts(&project, &format!("{keyword} --match exact")), [text]);
    }
    project.run("route हद --match exact").exits(1);
}

#[test]
fn an_unknown_word_falls_back_and_says_so() {
    let project = project();
    for (keyword, text) in [
        ("covid19", "COVID-19"),
        ("cities", "city"),
        ("vlocano", "volcano"),
        ("bolcano", "volcano"),
        ("volano", "volcano"),
        ("масква", "Москва"),
        ("koben", "København"),
    ] {
        assert_eq!(texts(&project, keyword), [text]);
    }
    assert_eq!(texts(&project, "volcano"), ["volcano"]);
    project
        .run("route vlocano")
        .exits(0)
        .says("\"vlocano\" also matches volcano")
        .prints("[volcano]");
    assert_eq!(
        project.run("search vlocano --json").json()["answers"][0]["matches"][0]["matched"],
        "volcano"
    );
}

#[test]
fn an_inexact_match_ranks_lower_and_expansion_is_bounded() {
    let project = project();
    for arguments in [
        "volcanoes --match stem",
        "volcanoes --match stem --model e -k 2",
    ] {
        assert_eq!(texts(&project, arguments), ["volcanoes", "volcano"]);
    }
    assert_eq!(texts(&project, "'volcano*'"), ["volcano", "volcanoes"]);
    assert_eq!(texts(&project, "volcan --match prefix").len(), 2);
    let cut = &project.route("'zebra*'")["expansions"][0];
    assert_eq!(
        (list(&cut["words"]).len(), &cut["is_cut"]),
        (32, &json!(true))
    );
    project.run("route 'zebra*'").says("left out");
}

#[test]
fn synonyms_come_from_a_solr_file_or_a_wordnet_folder() {
    let project = project();
    project.write(
        "solr.txt",
        "# cars\nAutomobile, motor car\nvulcan => volcano\n",
    );
    project.write(
        "data.noun",
        "  1 A licence\n02958343 06 n 02 auto 0 motor_car 0 001 @ 03791235 n 0000 | a vehicle\n",
    );
    assert_eq!(
        texts(&project, "automobile --match synonym --synonyms solr.txt"),
        ["motor car"]
    );
    assert_eq!(texts(&project, "vulcan --synonyms solr.txt"), ["volcano"]);
    assert_eq!(texts(&project, "auto --synonyms ."), ["motor car"]);
    project
        .run("route auto --synonyms absent.txt")
        .fails()
        .says("absent.txt");
}

#[test]
fn a_miss_suggests_a_word_or_the_largest_part_that_has_a_plan() {
    let project = project();
    project
        .run("route vulkano")
        .exits(1)
        .prints("Did you mean \"volcano\"");
    project
        .run("route vlocano --match exact")
        .exits(1)
        .prints("Did you mean \"volcano\"");
    assert_eq!(
        project.route("city volcanoes 'motor car'")["largest_part"],
        json!(["volcanoes", "motor car"])
    );
    project
        .run("search city volcanoes 'motor car'")
        .exits(1)
        .prints("has a plan: volcanoes \"motor car\"");
}
