//! Does the message for a query that is not valid name its real cause?

use crate::index::testing::Turtles;

#[test]
fn a_syntax_error_names_its_cause_and_its_place() {
    let indexed = Turtles::new(&[":a :p :b ."]);
    let mut wrong = Vec::new();
    for (sparql, why) in [
        ("SELCT * { ?s ?p ?o }", "did you mean SELECT?"),
        ("SELECT * { ?s ?p ?o } LIMT 5", "did you mean LIMIT?"),
        ("SELECT * { ?s ?p ?o }\nLIMT 5", "line 2, column 1,"),
        ("select * { ?s ?p ?o filer(?o) }", "did you mean FILTER?"),
        ("SELECT s { ?s ?p ?o }", "as ?s,"),
        ("SELECT ?name { ?s rdfs:label name }", "as ?name,"),
        ("SELECT * { ?s rdfs:label Zürich }", "a text in quotes"),
        (
            "SELECT * { ?s ?p ?o FILTER(size(?o)) }",
            "no function `size`",
        ),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }", "GROUP BY"),
        ("SELECT * { ?s ?p ?o } GROUP BY ?s", "list the variables"),
        ("SELECT COUNT(*) { ?s ?p ?o }", "(COUNT(…) AS ?name)"),
        ("SELECT ?s { ?s ?p ?o FILTER(COUNT(?o) > 1) }", "HAVING"),
        ("SELECT (STR(?o) AS ?o) { ?s ?p ?o }", "in use already"),
        (
            "SELECT * { ?s ?p ?o BIND(1 AS ?o) }",
            "?o is in use already",
        ),
        ("SELECT ?s ?s { ?s ?p ?o }", "twice"),
        ("SELECT * { ?s ?p ?o ?a ?b ?c }", "`.` is missing"),
        ("SELECT * { ?s a owl:Class\n ?s ?b ?c }", "`.` is missing"),
        ("SELECT * { ?s ?p ?o ", "`{` is never closed"),
        (
            "SELECT * { ?s ?p ?o FILTER(isIRI(?o) }",
            "`(` is never closed",
        ),
        ("SELECT * { ?s ?p ?o } }", "`}` closes nothing"),
        ("SELECT * { ?s ?p \"a }", "quote is never closed"),
        ("SELECT * { ?s ?p “a” }", "is no quote"),
        ("SELECT * { ?s\u{A0}?p ?o }", "U+00A0"),
        ("SELECT * { ?s ?p ?o FILTER(?o == 1) }", "written `=`"),
        ("SELECT * { ?s ?p ?o FILTER(?o AND ?s) }", "`&&`"),
        ("SELECT * { ?s ?p http://e.org/a }", "in <>"),
        ("SELECT * { ?s nope:p ?o }", "prefix is not known"),
        ("SELECT * { VALUES (?a ?b) { (1) } }", "UNDEF"),
        ("SELECT * { ?s ?p ?o } LIMIT 1 ORDER BY ?s", "ORDER"),
        ("SELECT * { ?s ?p ?o FILTER ?o > 1 }", "goes in brackets"),
        ("SELECT * { ?s ?p ?o } ORDER ?o", "write ORDER BY"),
        ("SELECT * { ?s ?p }", "`?p }` cannot stand here"),
    ] {
        let error = indexed.index.query(sparql, &Default::default());
        let message = error.unwrap_err().to_string();
        let (place, cause) = message.split_once("`: ").unwrap();
        let part = if why.starts_with("line") {
            place
        } else {
            cause
        };
        if !part.contains(why) {
            wrong.push(message);
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn any_piece_of_a_query_is_run_or_refused_as_bad_input() {
    let indexed = Turtles::new(&[":a :p :b ."]);
    let whole = "SELECT ?é { ?é ex\\:a.b <a:é> ; rdfs:é\\é. 'é\\é' \"\"\"é\n\"\"\"@é # é\n 1.e5 }";
    let cuts = whole.char_indices().map(|(at, _)| at);
    for piece in cuts.flat_map(|at| [&whole[..at], &whole[at..]]) {
        if let Err(error) = indexed.index.query(piece, &Default::default()) {
            assert_eq!(error.kind(), crate::ErrorKind::Input, "{piece}: {error}");
        }
    }
}
