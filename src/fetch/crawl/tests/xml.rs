//! Tests the limits on XML attributes and namespaces, and text that the XML reader delivers in pieces.

use super::syntaxes::rdf_xml;
use super::*;

/// `count` attributes with distinct names that begin with `stem`.
fn attributes(stem: &str, count: usize) -> String {
    let attribute = |number| format!(" {stem}{number}='http://e.org/{number}'");
    (0..count).map(attribute).collect()
}

#[test]
fn a_tag_may_have_attributes_up_to_the_limit() {
    for end in ["/>", "></rdf:Description>"] {
        let document = |count| {
            rdf_xml(&format!(
                "<rdf:Description{}{end}",
                attributes("e:p", count)
            ))
        };
        assert_eq!(read_whole(document(1024)).len(), 1024);
        for count in [1025, 200_000] {
            assert_fails(read(document(count)), &["line 2", "over 1024 attributes"]);
        }
    }
}

#[test]
fn a_bad_attribute_does_not_hide_those_after_it() {
    let document = |bad| rdf_xml(&format!("<e:A {bad}{}/>", attributes("e:p", 2000)));
    assert_fails(read(document("e:q=unquoted")), &["bad XML"]);
    assert_fails(read(document("e:q='' e:q=''")), &["over 1024 attributes"]);
}

#[test]
fn namespaces_count_for_as_long_as_they_are_in_scope() {
    // The root declares two more.
    let node = |outer, inner| {
        let outer = attributes("xmlns:a", outer);
        let inner = attributes("xmlns:b", inner);
        format!("<rdf:Description{outer}><e:p{inner}>x</e:p></rdf:Description>")
    };
    assert_eq!(read_whole(rdf_xml(&node(511, 511).repeat(3))).len(), 3);
    assert_fails(read(rdf_xml(&node(511, 512))), &["namespace declarations"]);
    assert_fails(read(rdf_xml(&node(200_000, 0))), &["over 1024 attributes"]);

    let long = format!("http://e.org/{}", "x".repeat(600_000));
    let nested = format!("<e:A xmlns='{long}'><e:p xmlns='{long}'>x</e:p></e:A>");
    assert_fails(read(rdf_xml(&nested)), &["over 1 MiB"]);
}

#[test]
fn references_in_text_are_expanded_and_count_towards_its_length() {
    let document = |entity: &str, text: &str| {
        let body = rdf_xml(&format!(
            "<rdf:Description rdf:about='s'><e:p>{text}</e:p></rdf:Description>"
        ));
        format!("<!DOCTYPE rdf:RDF [<!ENTITY e \"{entity}\">]>{body}")
    };
    assert_eq!(read_whole(document("o", "Z&e;&#235;")), read_whole(LINE));
    let long = "x".repeat(4096);
    assert_fails(
        read(document(&long, &"&e;".repeat(17_000))),
        &["over 64 MiB"],
    );
    // Dropping the comment would join a reference that was never counted.
    assert_fails(read(document("o", "&e<!-- -->;")), &["has no `;`"]);
}
