//! Is the RDF in N3 kept, and is nothing asserted that N3 only quotes?

use super::*;

const PREFIX: &str = "@prefix : <e:> .\n";
const SAME_AS: &str = "<http://www.w3.org/2002/07/owl#sameAs>";

#[test]
fn shorthands_give_their_triples() {
    for (n3, turtle) in [
        (":a :p 1 ;\n = :b, :c .", ":a :p 1 ; SAME :b, :c ."),
        (
            ":a is :p of :b ; has :q 'x = y' .",
            ":b :p :a . :a :q 'x = y' .",
        ),
        (":a @a :C ; @is :p @of :b .", ":a a :C . :b :p :a ."),
        (":a <- :p :b .", ":b :p :a ."),
        (":a <- <e:p> <e:b> .", ":b :p :a ."),
        (
            "PREFIX f: <f:>\nf:a = :b . f:a :p 1 .",
            "<f:a> SAME :b ; :p 1 .",
        ),
    ] {
        let expected = read_whole(format!("{PREFIX}{}", turtle.replace("SAME", SAME_AS)));
        assert_eq!(read_whole(format!("{PREFIX}{n3}")), expected);
    }
    assert_eq!(
        read_whole("<e:a> = <e:b> ."),
        [format!("<e:a> {SAME_AS} <e:b>")]
    );
    assert_eq!(read_whole("<e:a> <e:p> 1 ;\n  = <e:b> .").len(), 2);
}

#[test]
fn formulas_and_variables_are_counted_and_not_asserted() {
    for (statement, left_out) in [
        ("{ :x :y :z } => { :u :v :w } .", 3),
        ("{ ?x a :A . ?x :b 1 . }\n <= { ?x a :B } .", 4),
        ("{ :x :y :z } <= { <e:u> :v :w } .", 3),
        ("{ :x :y :z } :implies { :u :v :w } .", 3),
        ("{ :x :y :z } a :Falsehood .", 2),
        (":me :says { @forSome :x . :x :y { :u :v '}' } } .", 3),
        ("@forAll :x, :y .\n:x :loves :y .", 1),
    ] {
        let (triples, parsed) =
            read(format!("{PREFIX}:a :b :c .\n{statement}\n:d :e :f .")).unwrap();
        assert_eq!(
            triples,
            ["<e:a> <e:b> <e:c>", "<e:d> <e:e> <e:f>"],
            "{statement}"
        );
        assert_eq!(parsed.skipped, left_out, "{statement}");
        assert!(parsed.warnings.len() == 1 && parsed.warnings[0].contains("of N3"));
    }
    let (triples, _) = read(format!("{PREFIX}:me :says {{ :x :y :z }} ; :b :c .")).unwrap();
    assert_eq!(triples, ["<e:me> <e:b> <e:c>"]);
}

#[test]
fn rules_are_found_wherever_a_read_ends() {
    let text = "{ :x :y :z } => { :u :v :w } .\n:a :b :c {| :d 1 |} .\n".repeat(6000);
    let (triples, parsed) = read(format!("{PREFIX}{text}")).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (12_000, 24_000));
}

#[test]
fn graphs_of_trig_are_no_formulas() {
    for graphs in [
        "{ :a :b :c } :a :b :c .",
        ":g { :a :b :c } [ :d :e ] .",
        "{ :a :b :c } :g { :a :b :c }",
    ] {
        assert_eq!(read_whole(format!("{PREFIX}{graphs}")).len(), 2);
    }
}

#[test]
fn an_existential_is_a_blank_node() {
    let triples = read_whole(format!("{PREFIX}@forSome :x .\n:x :p :a .\n:b :q :x ."));
    let node = triples[0].split(' ').next().unwrap();
    assert!(node.starts_with("_:") && triples[1].ends_with(node));
}

#[test]
fn a_path_is_a_mistake_unless_the_file_is_named_n3() {
    let text = format!("{PREFIX}:a :b :c .\n:a!:mother :name 'Eve' .");
    let (triples, parsed) = read(&text).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (1, 1));
    let (triples, parsed) = read_as("a.n3.gz", strict(), &text).unwrap();
    assert_eq!((triples.len(), parsed.skipped), (3, 0));
    assert_fails(
        read_as("a.ttl", strict(), format!("{PREFIX}:a = :b .")),
        &["line 2"],
    );
}
