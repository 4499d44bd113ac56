//! Is text read in the encoding that is stated for it, and never in one that is guessed?

use encoding_rs::{SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::syntaxes::{documents, rdf_xml};
use super::*;

fn in_encoding(name: &str) -> ParseOptions {
    ParseOptions {
        encoding: Some(name.to_owned()),
        ..ParseOptions::default()
    }
}

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// A file in each syntax and style, with one statement for each of the `texts`.
fn files_with(texts: &[&str]) -> Vec<String> {
    let each = |form: &str| String::from_iter(texts.iter().map(|text| form.replace('~', text)));
    let json = each("{\"@id\": \"s\", \"http://e.org/p\": \"~\"},");
    let json_iris = each("{\"@id\": \"s\", \"http://e.org/p\": {\"@id\": \"a:~\"}},");
    vec![
        each("<a:s> <a:p> \"~\" .\n"),
        each("<a:s> <a:p> <a:~> .\n").trim_end().to_owned(),
        each("<a:s>\n<a:p> \"~\" .\n"),
        each("@prefix e: <a:> .\ne:s e:p '''\n~''' .\n"),
        each("@prefix e: <a:> .\ne:s e:p e:~ .\n"),
        rdf_xml(&each("<rdf:Description rdf:about='s' e:p='~'/>")),
        rdf_xml(&each(
            "<rdf:Description rdf:about='s'><e:~>x</e:~></rdf:Description>",
        )),
        rdf_xml(&each(
            "<rdf:Description rdf:about='s'><e:p><![CDATA[~]]></e:p></rdf:Description>",
        )),
        format!("[{}]", json.trim_end_matches(',')),
        format!("[{}]", json_iris.trim_end_matches(',')),
    ]
}

#[test]
fn bytes_that_do_not_decode_cost_their_statement_and_name_the_setting() {
    let without = files_with(&["a", "b"]);
    for (text, without) in files_with(&["a", "Омск", "b"]).iter().zip(without) {
        let in_code_page = WINDOWS_1251.encode(text).0.into_owned();
        // Half of a surrogate pair takes the place of the capital.
        let units = format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>();
        let units = units
            .iter()
            .map(|&it| if it == 0x41E { 0xD800 } else { it });
        for bytes in [in_code_page, units.flat_map(u16::to_le_bytes).collect()] {
            let (triples, parsed) = read(&bytes).expect(text);
            assert_eq!(
                (triples, parsed.skipped),
                (read_whole(&without), 1),
                "{text}"
            );
            assert!(parsed.warnings[0].contains("`encoding`"), "{parsed:?}");
            assert_fails(read_with(strict(), &bytes), &["`encoding`"]);
        }
    }
}

#[test]
fn a_file_in_a_code_page_is_refused_until_that_is_named() {
    for text in files_with(&["Омск", "a", "b"].repeat(11)) {
        let bytes = WINDOWS_1251.encode(&text).0;
        assert_fails(read(&bytes), &["`encoding`", "11 of the file's 33"]);
        let read = read_with(in_encoding("windows-1251"), &bytes).unwrap();
        assert_eq!(read, (read_whole(&text), Parsed::default()));
    }
}

#[test]
fn a_comment_need_not_decode() {
    let body = rdf_xml("<rdf:Description rdf:about='s' e:p='Zoë'/>");
    for text in [
        format!("<?xml version='1.0'?><!-- é -->{body}"),
        format!("# é\n{LINE}"),
        format!("@prefix e: <a:> . # é\n{LINE}"),
        rdf_xml("<!-- é --><rdf:Description rdf:about='s' e:p='Zoë'/>"),
    ] {
        let (before, after) = text.split_once('é').unwrap();
        let bytes = [before.as_bytes(), b"\xE9", after.as_bytes()].concat();
        assert_eq!(read_whole(bytes), read_whole(LINE));
    }
}

#[test]
fn a_byte_order_mark_overrules_all_else_and_utf_16_needs_one_or_the_setting() {
    for document in documents() {
        let expected = read_whole(&document);
        let marked = format!("\u{feff}{document}");
        for bytes in [
            utf_16(&marked, u16::to_le_bytes),
            utf_16(&marked, u16::to_be_bytes),
            marked.into_bytes(),
        ] {
            assert_eq!(read_whole(&bytes), expected);
            assert_eq!(
                read_with(in_encoding("koi8-r"), &bytes).unwrap().0,
                expected
            );
        }
        let unmarked = utf_16(&document, u16::to_be_bytes);
        assert_fails(read(&unmarked), &["`encoding`"]);
        assert_eq!(
            read_with(in_encoding("utf-16be"), &unmarked).unwrap().0,
            expected
        );
    }
}

#[test]
fn xml_is_in_the_encoding_that_it_declares_unless_the_source_names_another() {
    let declaring = |label: &str, text: &str| {
        let body = rdf_xml(&format!("<rdf:Description rdf:about='s' e:p='{text}'/>"));
        format!("<?xml version=\"1.0\" encoding='{label}'?>{body}")
    };
    for (label, encoding, text) in [
        ("ISO-8859-1", WINDOWS_1252, "Zoë"),
        ("Shift_JIS", SHIFT_JIS, "氷河"),
    ] {
        let document = declaring(label, text);
        let expected = read_whole(LINE.replace("Zoë", text));
        assert_eq!(read_whole(encoding.encode(&document).0), expected);
        assert_eq!(
            read_with(in_encoding("utf-8"), &document).unwrap().0,
            expected
        );
    }
    let not_ascii = declaring("US-ASCII", "Омск");
    assert_fails(read(WINDOWS_1251.encode(&not_ascii).0), &["`encoding`"]);
}

#[test]
fn a_replacement_character_that_a_file_in_utf_8_really_has_is_kept() {
    let line = LINE.replace('ë', "\u{fffd}");
    assert!(read_whole(line)[0].contains('\u{fffd}'));
}
