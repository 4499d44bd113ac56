//! Does each syntax give its triples, and does damage end in a count or a refusal?

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::fetch::crawl::parse::limits::MAX_TOKEN_BYTES;

const EXPECTED: [&str; 2] = [
    "<http://e.org/s> <http://e.org/p> \"Zoë\"@en-gb",
    "<http://e.org/s> <http://e.org/q> <http://e.org/o>",
];

pub(super) fn rdf_xml(body: &str) -> String {
    let rdf = "xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'";
    format!("<rdf:RDF {rdf} xmlns:e='http://e.org/'>\n{body}\n</rdf:RDF>")
}

/// The triples of `EXPECTED`, written in every syntax.
pub(super) fn documents() -> Vec<String> {
    let [first, second] = EXPECTED;
    let description = "<rdf:Description rdf:about='s'>\n\
        <e:p xml:lang='en-GB'>Z<!-- --><![CDATA[o]]>&#235;</e:p><e:q rdf:resource='o'/>\
        </rdf:Description>";
    let context = r#""@context": {"@vocab": "http://e.org/"}"#;
    let node = r#""@id": "s", "p": {"@value": "Zoë", "@language": "en-GB"}, "q": {"@id": "o"}"#;
    vec![
        format!("# note\r\n{first} .\r\n\r\n{second}. # note"),
        format!("{first} <http://e.org/g> .\r\u{feff}{second} _:g .\r"),
        "<s> <p> 'Zo\\u00EB'@en-GB .\n<s> <q> <o> .".to_owned(),
        "@prefix e: <http://e.org/> .\ne:s e:p \"\"\"Zoë\"\"\"@en-GB ;\n e:q <o> .".to_owned(),
        format!("{first} .\nPREFIX e: <http://e.org/>\ne:s e:q e:o ."),
        format!("{first} ;\n<q> <o> ."),
        format!("{{\n{first}\n}}\n<g> {{\n{second} .\n}}"),
        rdf_xml(description),
        format!(
            "<?xml version='1.0' encoding='US-ASCII'?>{}<!-- -->",
            rdf_xml(description)
        ),
        format!("{{{context}, {node}}}"),
        format!("[{{{node},\n{context}}}]"),
    ]
}

#[test]
fn every_syntax_gives_the_same_triples() {
    for document in documents() {
        for mark in ["", "\u{feff}"] {
            let mut triples = read_whole(format!("{mark}{document}"));
            triples.sort();
            assert_eq!(triples, EXPECTED, "{document}");
        }
    }
}

#[test]
fn turtle_is_noticed_however_late_it_begins() {
    let lines = format!("_:b <http://e.org/p> _:b .\n{}", LINE.repeat(9999));
    let triples = read_whole(format!("{lines}_:b <p> 1,\n2 ."));
    assert_eq!(triples.len(), 10_002);
    assert!(triples[0].starts_with("_:b ") && triples[10_001].starts_with("_:b "));
    let (_, parsed) = read(format!("{lines}@base <a/> .\n<s> <p> e:o .")).unwrap();
    assert!(parsed.warnings[0].starts_with("data, line 10002: skipped"));
}

#[test]
fn the_inside_of_a_long_string_is_no_statement() {
    let text = format!("<s> <p> \"\"\"\n{}\"\"\" .", LINE.repeat(2000));
    assert_eq!(read_whole(&text).len(), 1);
    assert_fails(
        read(text.replacen('\n', "\\x\n", 1)),
        &["line 1", "1 of the"],
    );
}

#[test]
fn a_bad_line_costs_only_itself() {
    let bad_lines: [&[u8]; 8] = [
        b"<a:s> <a:p> \"open .",
        b"<a:s> <a:p> \"an \"inner\" quote\" .",
        b"<a:s> <a:p>",
        b"<a:s> <a:p> <a:o>",
        b"<a:s> <a:p> <a:o o> .",
        b"<a:s> <a:p> \"x\"@en_US .",
        b"<a:s> <a:p> \"\\uD83D\" .",
        b"<a:\x1B[2J> <a:p> <a:o> .",
    ];
    for bad in bad_lines {
        let (triples, parsed) =
            read([LINE.as_bytes(), bad, b"\n", LINE.as_bytes()].concat()).unwrap();
        assert_eq!((triples, parsed.skipped), (read_whole(LINE.repeat(2)), 1));
        assert!(
            parsed.warnings[0].starts_with("data, line 2: skipped"),
            "{parsed:?}"
        );
        assert!(!parsed.warnings[0].contains(char::is_control));
    }
}

#[test]
fn all_bad_lines_are_counted_and_a_few_reported() {
    let (triples, parsed) = read(format!("{LINE}junk\n").repeat(10)).unwrap();
    assert_eq!(
        (triples.len(), parsed.skipped, parsed.warnings.len()),
        (10, 10, 6)
    );
    assert!(parsed.warnings[5].starts_with("and 5 more"));
    assert_fails(
        read(format!("{LINE}junk\njunk\n")),
        &["data, line 2", "2 of the"],
    );
    assert_fails(
        read("junk\n".repeat(5000)),
        &["data, line 1", "1000 of the"],
    );
}

#[test]
fn what_only_strict_validation_rejects_is_kept() {
    let triple = "<http://e.org/80%#a#b> <http://e.org/p> \"x\"@en-muchtoolongasubtag";
    assert_eq!(read_whole(format!("{triple} .")), [triple]);
    assert_eq!(
        read_whole(format!("@prefix e: <a:> .\n{triple} .")),
        [triple]
    );
}

#[test]
fn a_bad_iri_in_a_document_costs_only_its_statement() {
    for document in [
        "@base <http://e.org/> .\n<s> <p> <a b>, <o> .".to_owned(),
        rdf_xml(
            "<rdf:Description rdf:about='s'><e:p rdf:resource='a b'/><e:p rdf:resource='o'/></rdf:Description>",
        ),
        r#"{"@id": "s", "http://e.org/p": [{"@id": "http://e.org/a b"}, {"@id": "o"}]}"#.to_owned(),
    ] {
        let (triples, parsed) = read(&document).unwrap();
        assert_eq!(
            triples,
            ["<http://e.org/s> <http://e.org/p> <http://e.org/o>"]
        );
        assert_eq!(parsed.skipped, 1, "{document}");
        assert!(
            parsed.warnings[0].contains("<http://e.org/a b>"),
            "{parsed:?}"
        );
    }
}

#[test]
fn what_a_json_key_without_an_iri_holds_is_counted_and_is_no_damage() {
    let document = r#"{"@id": "s", "http://e.org/p": "Zoë", "note": {"@id": "x", "a:p": 1}}"#;
    let (triples, parsed) = read_with(strict(), document.repeat(20)).unwrap();
    assert_eq!((triples, parsed.skipped), (read_whole(LINE.repeat(20)), 40));
    let [warning] = parsed.warnings.try_into().unwrap();
    assert!(warning.contains("40 statements") && warning.contains("(`note`)"));
    let on_purpose = document.replacen('{', r#"{"@context": {"note": null}, "#, 1);
    assert_eq!(read_whole(on_purpose), read_whole(LINE));
}

#[test]
fn a_json_object_too_large_to_hold_is_streamed() {
    let node = format!(
        r#"{{"@id": "s", "p": 1, "note": "{}"}}"#,
        "x".repeat(1 << 20)
    );
    let nodes = vec![node; 129].join(",");
    let document = format!(r#"{{"@context": {{"p": "a:p"}}, "@graph": [{nodes}]}}"#);
    let (triples, parsed) = read(document).unwrap();
    assert_eq!((triples.len(), parsed.under_undefined_keys()), (129, 129));
}

#[test]
fn an_empty_xml_language_is_none() {
    let document = rdf_xml(
        "<rdf:Description rdf:about='s' xml:lang='en'><e:p xml:lang=''>Zoë</e:p></rdf:Description>",
    );
    assert_eq!(read_whole(document), read_whole(LINE));
}

#[test]
fn a_file_cut_inside_a_statement_is_refused() {
    let turtle = "@prefix e: <http://e.org/> . e:s e:p e:o .\n";
    let json = r#"{"@id": "s", "a:p": 1}"#;
    let xml = rdf_xml("<e:A rdf:about='a'/>\n<e:B rdf:about='b'></e:B>");
    for (intact, cut) in [
        (LINE, LINE.trim_end()),
        (turtle, "e:s e:p \"x\"@en, [ e:q 1 ] ; e:q e:o ."),
        (turtle, "e:g { e:s e:p e:o . }"),
        ("", &format!("[{json}, {json}]")),
        ("", &xml),
    ] {
        for length in 1..cut.len() {
            let text = [intact.as_bytes(), &cut.as_bytes()[..length]].concat();
            assert!(read(&text).is_err(), "{}", String::from_utf8_lossy(&text));
        }
    }
}

#[test]
fn a_syntax_error_names_its_line() {
    let xml = rdf_xml("<e:A rdf:about='a'>\n<e:p>this & that</e:p>\n</e:A>");
    assert_fails(read(xml), &["data, line 3: bad RDF/XML"]);
    assert_fails(read(rdf_xml("<e:A>\n</e:B>")), &["data, line 3: bad XML"]);
    assert_fails(read("{\"a:p\":\n\n1 2}"), &["data, line 3: bad JSON-LD"]);
    assert_fails(read("\n@prefix e: <a:> .\ne:s e:p ."), &["data, line 3: "]);
}

#[test]
fn what_is_not_rdf_is_named() {
    let files: [(&[u8], &str); 13] = [
        (b"", "empty"),
        (b"# nothing\n", "no triples"),
        (b"\n<!DOCTYPE html>\n<p>Down</p>", "HTML page"),
        (
            b"<?xml version='1.0'?><html xmlns='http://www.w3.org/1999/xhtml'/>",
            "HTML page",
        ),
        (
            b"<Ontology xmlns='http://www.w3.org/2002/07/owl#'/>",
            "OWL/XML",
        ),
        (
            b"<?xml version='1.0'?><Error><Code>Denied</Code></Error>",
            "root <Error>",
        ),
        (br#"{"error": "not found"}"#, "no triples"),
        (b"%PDF-1.7", "PDF"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"7z\xBC\xAF\x27\x1C", "7z archive"),
        (b"$HDT\x01", "HDT"),
        (b"\x89PNG\r\n\x1A\n", "binary"),
        (b"Not Found", "check that it is the dump"),
    ];
    for (content, expected) in files {
        assert_fails(read(content), &["data", expected]);
    }
}

#[test]
fn a_long_line_is_read_up_to_the_limit() {
    let line = |length| LINE.replace("Zoë", &"x".repeat(length));
    assert_eq!(read_whole(line(1 << 20) + LINE).len(), 2);
    assert_fails(
        read(line(MAX_TOKEN_BYTES + (1 << 20))),
        &["line 1", "over 64 MiB"],
    );
}

#[test]
fn entities_are_expanded_up_to_the_limit() {
    let document = |levels| {
        let entity = |level| {
            format!(
                "<!ENTITY e{} \"{}\">",
                level + 1,
                format!("&e{level};").repeat(10)
            )
        };
        let entities: String = (0..levels).map(entity).collect();
        let body = rdf_xml("<rdf:Description rdf:about='s' e:p='&e1;'/>");
        format!("<!DOCTYPE rdf:RDF [<!ENTITY e0 \"ha\">{entities}]>{body}")
    };
    assert!(read_whole(document(1))[0].contains(&"ha".repeat(10)));
    assert_fails(read(document(5)), &["entity expands"]);
}

#[test]
fn json_nests_up_to_the_limit() {
    let nested = |depth| {
        format!(
            r#"{}"[\"{{"{}"#,
            r#"{"a:p":"#.repeat(depth),
            "}".repeat(depth)
        )
    };
    assert_eq!(read_whole(nested(128)).len(), 128);
    assert_fails(read(nested(129)), &["levels deep"]);
}

/// JSON that uses the keywords of JSON-LD without regard for their meaning.
fn confused_json() -> impl Strategy<Value = String> {
    const WORDS: &[&str] = &[
        "@context",
        "@id",
        "@type",
        "@value",
        "@language",
        "@list",
        "@set",
        "@graph",
        "@reverse",
        "@included",
        "@index",
        "@nest",
        "@container",
        "@json",
        "a:p",
        "a:q",
        "p",
        "_:b",
    ];
    let word = || select(WORDS).prop_map(|word| format!("{word:?}"));
    let object = move |value| {
        let member = (word(), value).prop_map(|(key, value)| format!("{key}:{value}"));
        vec(member, 1..4).prop_map(|members| format!("{{{}}}", members.join(",")))
    };
    let leaf = prop_oneof![
        word(),
        select(&["1", "null", "{}"][..]).prop_map(String::from)
    ];
    let value = leaf.prop_recursive(4, 12, 3, move |value| {
        let array = vec(value.clone(), 0..3).prop_map(|items| format!("[{}]", items.join(",")));
        prop_oneof![3 => object(value), 1 => array]
    });
    object(value.boxed())
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_document_gives_triples_or_a_printable_error(
        document in prop_oneof![
            scanner::damaged(select(documents())),
            confused_json().prop_map(String::into_bytes),
        ],
    ) {
        match read(document) {
            Ok((triples, _)) => prop_assert!(!triples.is_empty()),
            Err(error) => {
                let message = error.to_string();
                prop_assert!(message.starts_with("data") && !message.contains(char::is_control));
            }
        }
    }
}
