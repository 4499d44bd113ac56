//! Is damage repaired or confined, never turned into a triple, and refused under `strict`?

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::syntaxes::rdf_xml;
use super::*;
use crate::settings::config::{Format, Split};

const PREFIX: &str = "@prefix e: <http://e.org/> .\n";
const GOOD: &str = "e:s e:p \"Zoë\" .\n";
const BAD_STATEMENTS: &[&str] = &[
    "e:x geo:height 1 .",
    "e:x e:p e:y ;\n  e:q .",
    "e:x e:p\ne:y e:q e:z .",
    "e:x e:p \"an \"inner\" quote\" .",
    "e:x e:p \"open .",
    "e:x e:p <http://e.org/open .",
    "e:x e:p \"Example .\ne:a e:b e:c .\nend\" .",
    "e:x e:p e:O'Brien .",
    "e:x e:p [ e:q 1 .",
    "e:x e:p \"\\q . e:a e:b e:c . \" .",
    "e:x e:p \"\"\"D:\\surveys .\ne:a e:b e:c .\n\"\"\" .",
    "e:x e:p '''\\q \\''' .\ne:a e:b e:c .\n'''@en .",
    "e:x ? # a comment . e:a e:b e:c .\n .",
];

fn by_graph() -> ParseOptions {
    ParseOptions {
        split: Some(Split::Graph),
        ..ParseOptions::default()
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_bad_statement_costs_only_itself(bad in vec(select(BAD_STATEMENTS), 1..5), is_in_graph: bool) {
        let body: String = bad.iter().map(|bad| format!("{GOOD}{bad}\n")).collect();
        let wrap = |body: &str| match is_in_graph {
            true => format!("{PREFIX}e:g {{\n{body}{GOOD}}}\n{GOOD}"),
            false => format!("{PREFIX}{body}{GOOD}"),
        };
        let (triples, parsed) = read_with(by_graph(), wrap(&body)).unwrap();
        let (expected, _) = read_with(by_graph(), wrap(&GOOD.repeat(bad.len()))).unwrap();
        prop_assert_eq!((triples, parsed.skipped), (expected, bad.len() as u64));
        prop_assert!(read_with(strict(), wrap(&body)).is_err());
    }
}

#[test]
fn damage_that_could_change_what_follows_refuses_the_file() {
    let long_list = "1,".repeat(600_000);
    for damage in [
        "@prefix e <http://other.org/> .",
        "e:x e:p e:y\n@base <http://other.org/> .",
        "e:x e:p \"\"\"unclosed\" .\ne:y e:p \"\"\"see .\ne:a e:b e:c .\n\"\"\" .",
        "@prefx e: <http://other.org/> .",
        "\0PREFIX e: <http://other.org/>",
        "? { e:a e:b e:c }",
        &format!("e:x e:p {long_list} ? ."),
    ] {
        assert_fails(
            read(format!("{PREFIX}{GOOD}{GOOD}{damage}\n{GOOD}")),
            &["data, line", "bad Turtle"],
        );
    }
}

#[test]
fn recovery_keeps_the_base_and_the_count_of_lines() {
    let text = "@base <a/> .\r\n<s> <p> 1, 2 .\r\n<s>\r\n? .\r\n\r\n<s> <p> ? .\r\n<s> <p> <o> .";
    let (triples, parsed) = read(text).unwrap();
    assert!(triples[2].ends_with("<http://e.org/a/o>"));
    assert!(
        parsed.warnings[0].starts_with("data, line 4:"),
        "{parsed:?}"
    );
    assert!(
        parsed.warnings[1].starts_with("data, line 6:"),
        "{parsed:?}"
    );
}

#[test]
fn well_known_prefixes_are_assumed_with_a_warning() {
    let statements = "<s> a owl:Class ;\n rdfs:label \"x\"^^xsd:token .\n<t> a owl:Class .";
    for start in ["", PREFIX] {
        let (triples, parsed) = read(format!("{start}{statements}")).unwrap();
        assert_eq!(
            (triples.len(), parsed.skipped, parsed.warnings.len()),
            (3, 0, 3)
        );
        assert!(triples[2].ends_with("<http://www.w3.org/2002/07/owl#Class>"));
        assert_fails(
            read_with(strict(), format!("{start}{statements}")),
            &["owl:", "`strict`"],
        );
    }
    let declared = read_whole("@prefix owl: <a:> .\n<s> a owl:Class .");
    assert!(declared[0].ends_with("<a:Class>"));
}

#[test]
fn entities_may_be_declared_in_any_legal_way() {
    let declarations = "<!-- <!ENTITY a \"wrong\"> --><!ENTITY a 'Z\"o'><!ENTITY a \"late\">\
        <!ENTITY unused SYSTEM \"other.xml\"><!ENTITY\nb\n\"&a;ë\">";
    let body = rdf_xml("<rdf:Description rdf:about='s' e:p='&b;'/>");
    let triples = read_whole(format!("<!DOCTYPE rdf:RDF [{declarations}]>{body}"));
    assert_eq!(triples, read_whole(LINE.replace("Zoë", "Z\\\"oë")));
}

#[test]
fn json_documents_may_follow_each_other() {
    let line = "{\"@id\": \"s\", \"http://e.org/p\": \"Zoë\"}\n";
    assert_eq!(read_whole(line.repeat(3)), read_whole(LINE.repeat(3)));
    assert_fails(read(format!("{line}{line}{{\"a:p\": 1 2}}")), &["line 3"]);
    assert_fails(read(format!("{line}{}", &line[..20])), &["line 2"]);
    assert_eq!(read(format!("{line}{{\"p\": 1}}\n")).unwrap().1.skipped, 1);
}

#[test]
fn graphs_are_reported_in_every_syntax_that_has_them() {
    for document in [
        "<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:p> <a:o> .",
        "<a:g> {\n<a:s> <a:p> <a:o> }\n<a:s> <a:p> <a:o> .",
        r#"[{"@id": "a:g", "@graph": {"@id": "a:s", "a:p": {"@id": "a:o"}}}, {"@id": "a:s", "a:p": {"@id": "a:o"}}]"#,
    ] {
        let (statements, _) = read_with(by_graph(), document).unwrap();
        assert_eq!(statements, ["<a:s> <a:p> <a:o> <a:g>", "<a:s> <a:p> <a:o>"]);
    }
}

#[test]
fn settings_override_address_and_syntax() {
    let based = ParseOptions {
        base: Some("http://other.org/".to_owned()),
        ..ParseOptions::default()
    };
    assert_eq!(
        read_with(based, "<s> <p> <o> .").unwrap().0,
        ["<http://other.org/s> <http://other.org/p> <http://other.org/o>"]
    );
    let lines = ParseOptions {
        format: Some(Format::NTriples),
        ..ParseOptions::default()
    };
    let (triples, parsed) = read_with(lines, format!("{LINE}{PREFIX}{LINE}")).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (2, 1));
}

#[test]
fn strict_holds_a_file_named_like_n_triples_to_that_unless_it_declares_a_prefix() {
    let relative = format!("{LINE}<s> <p> <o> .\n");
    assert_fails(
        read_as("a.nt.gz", strict(), &relative),
        &["a.nt.gz, line 2"],
    );
    assert!(read_as("a.ttl", strict(), &relative).is_ok());
    assert!(read_as("a.nt", strict(), format!("{PREFIX}{GOOD}")).is_ok());
}

#[test]
fn the_rest_of_a_bad_line_is_not_trusted() {
    for bad in [
        "e:x e:p \"said \"hi. e:a e:b e:c . \" ok\" .",
        "e:x e:p [ e:q 1 . e:a e:b e:c . ] .",
    ] {
        let (triples, parsed) = read(format!("{PREFIX}{GOOD}{bad}\n{GOOD}{GOOD}")).unwrap();
        assert_eq!((triples, parsed.skipped), (read_whole(LINE.repeat(3)), 3));
    }
}

#[test]
fn joined_turtle_files_keep_their_own_prefixes() {
    let joined = format!("@prefix e: <a:> .\n{LINE}# end\n\u{feff}{PREFIX}{GOOD}");
    assert_eq!(read_whole(joined), read_whole(LINE.repeat(2)));
}
