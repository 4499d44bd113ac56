//! Are the asserted triples of RDF 1.2 and RDF-star kept, and is the rest counted and named?

use super::syntaxes::rdf_xml;
use super::*;
use crate::settings::config::Format;

const PREFIX: &str = "@prefix : <http://e.org/> .\n";
const TRIPLE: &str = "<http://e.org/s> <http://e.org/p> <http://e.org/o>";

#[test]
fn a_version_is_no_statement() {
    let turtle = ["VERSION '1.2'", "version \"1.2\"", "@version \"1.2\" ."];
    for version in turtle {
        assert_eq!(
            read_whole(format!("{version}\n{PREFIX}:s :p :o .")),
            [TRIPLE]
        );
    }
    for format in [None, Some(Format::NTriples), Some(Format::NQuads)] {
        let options = ParseOptions { format, ..strict() };
        let text = format!("VERSION \"1.2\" # new\n{TRIPLE} .");
        let read = read_as("a.nt", options, text).unwrap();
        assert_eq!(read, (vec![TRIPLE.to_owned()], Parsed::default()));
    }
}

#[test]
fn a_literal_keeps_its_language_and_loses_its_direction() {
    let its = "xmlns:its='http://www.w3.org/2005/11/its' rdf:version='1.2'";
    for text in [
        "<http://e.org/s> <http://e.org/p> \"x\"@AR-eg--rtl .".to_owned(),
        format!("{PREFIX}:s :p 'x'@ar-EG--rtl ."),
        rdf_xml(&format!(
            "<rdf:Description rdf:about='s' {its}><e:p xml:lang='ar-EG' its:dir='rtl'>x</e:p></rdf:Description>"
        )),
    ] {
        let (triples, parsed) = read_with(strict(), &text).unwrap();
        assert_eq!(triples, ["<http://e.org/s> <http://e.org/p> \"x\"@ar-eg"]);
        assert_eq!(parsed.skipped, 0);
        assert!(parsed.warnings[0].contains("1 literal with the language but not the base"));
    }
}

#[test]
fn annotations_and_reifiers_lose_only_their_triple_terms() {
    for (statements, kept, left_out) in [
        (":s :p :o {| :since 2019 |} .", 2, 1),
        (":s :p :o{|:by 'a|}b' {| :note '''c'''|}|}; :q 1 .", 4, 2),
        (":s :p :o ~ :r {| :a 1 ; :b 2 |} ~ :r2 .", 3, 2),
        (":s :p :o . <<\n:a :b 'x > y'\n>> :by :me .", 2, 1),
        (
            ":s :p :o . :me :says <<<a> <b> << :c :d :e ~ :r >>>> .",
            2,
            2,
        ),
        (":s :p :o ; :q <<( :a :b :c )>>, <<( :a :b 1 )>> .", 1, 2),
        (":g { :s :p :o {| :a 1 |} . :s :q 2 {| :a 1 |}}", 4, 2),
    ] {
        for options in [ParseOptions::default(), strict()] {
            let (triples, parsed) = read_with(options, format!("{PREFIX}{statements}")).unwrap();
            assert!(triples.contains(&TRIPLE.to_owned()), "{statements}");
            assert_eq!(
                (triples.len(), parsed.skipped),
                (kept, left_out),
                "{statements}"
            );
            let [warning] = &parsed.warnings[..] else {
                panic!("{parsed:?}");
            };
            assert!(warning.starts_with("data, line 2") && warning.contains("triple term"));
        }
    }
}

#[test]
fn a_damaged_annotation_costs_only_its_statement() {
    let text = format!("{PREFIX}:s :p :o .\n:a :b :c {{| :d |}} .\n:s :q 1 .");
    let (triples, parsed) = read(text).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (2, 1));
}

#[test]
fn a_quoted_triple_in_lines_is_one_node_and_is_not_asserted() {
    let text = format!(
        "<< {TRIPLE} >> <http://e.org/a> \"<< 1\" <http://e.org/g> .\n\
         <http://e.org/me> <http://e.org/b> <<{TRIPLE}>> .\n\
         _:r <http://e.org/c> <<( {TRIPLE} )>> <http://e.org/g> .\n"
    );
    let (triples, parsed) = read(text).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (2, 3));
    let node = triples[0].split(' ').next().unwrap();
    assert!(node.starts_with("_:") && triples[1].ends_with(node));
}

#[test]
fn rdf_xml_counts_a_triple_term_with_or_without_a_version() {
    for version in ["", "rdf:version='1.2'"] {
        let (triples, parsed) = read(rdf_xml(&format!(
            "<rdf:Description rdf:about='s' {version}><e:p rdf:resource='o' rdf:annotation='r'/>\
             <e:q rdf:parseType='Triple'><rdf:Description rdf:about='a' e:b='c'/></e:q></rdf:Description>"
        )))
        .unwrap();
        assert_eq!((triples, parsed.skipped), (vec![TRIPLE.to_owned()], 2));
    }
}

#[test]
fn a_dump_of_nothing_but_triple_terms_says_so() {
    let text = format!("_:r <http://e.org/p> <<( {TRIPLE} )>> .\n");
    assert_fails(read(&text), &["triple term", "no other triple"]);
    let (triples, parsed) = read(text.repeat(2000) + LINE).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (1, 2000));
}

#[test]
fn triples_nest_up_to_the_limit() {
    let line = |depth| {
        let open = "<<( _:a <a:b> ".repeat(depth);
        let close = " )>>".repeat(depth);
        format!("{LINE}_:a <a:b> {open}_:c{close} .")
    };
    let xml = |depth| {
        let open = "<rdf:Description><e:p rdf:parseType='Triple'>".repeat(depth);
        let close = "</e:p></rdf:Description>".repeat(depth);
        rdf_xml(&format!("<e:A/>{open}<e:A/>{close}"))
    };
    let documents = |depth| [line(depth), format!("{PREFIX}{}", line(depth)), xml(depth)];
    for text in documents(128) {
        assert_eq!(read(text).unwrap().1.skipped, 1);
    }
    for text in documents(40_000) {
        assert_fails(read(text), &["more than 128 levels"]);
    }
}
