//! Do line ends leave a file's triples as they are?

use super::syntaxes::rdf_xml;
use super::*;

#[test]
fn xml_has_its_white_space_normalised() {
    let text = rdf_xml(
        "<rdf:Description\nrdf:about='s' e:a='1\n2\t3&#10;'>\
         <e:b>1\n2&#13;</e:b><e:c><![CDATA[<1\n2]]></e:c></rdf:Description>",
    );
    for end in ["\n", "\r\n", "\r"] {
        let triples = read_whole(text.replace('\n', end));
        let objects = Vec::from_iter(
            triples
                .iter()
                .map(|triple| triple.split('"').nth(1).unwrap()),
        );
        assert_eq!(objects, [r"1 2 3\n", r"1\n2\r", r"<1\n2"]);
        assert_fails(
            read(rdf_xml("\n<e:A>&</e:A>").replace('\n', end)),
            &["line 3"],
        );
    }
}

#[test]
fn carriage_returns_alone_end_lines() {
    let turtle = "# a\n@prefix : <e:> . # b\n:a :b :c .\n# c\n:a :b .\n# d\n:d :e\n:f .\n# e\n";
    for text in [turtle.to_owned(), format!("# a\n{LINE}bad\n{LINE}")] {
        let expected = read(&text).unwrap();
        assert_eq!((expected.0.len(), expected.1.skipped), (2, 1));
        assert_eq!(read(text.replace('\n', "\r")).unwrap(), expected);
    }
    let hidden = "@prefix : <e:> .\r:a :b :c .\r:a :b\r@prefix : <f:> .\r:a :b :c .";
    assert_fails(read(hidden), &["bad Turtle"]);
}
