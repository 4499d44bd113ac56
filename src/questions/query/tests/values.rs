//! Are literals kept as they are written, and compared, sorted and added up by their values?

use itertools::Itertools;

use crate::RowValue;
use crate::index::testing::Turtles;

/// The rows of a query in their order, with `|` between them, `-` for no value and no namespace.
fn shown(indexed: &Turtles, sparql: &str) -> String {
    let sparql = format!("PREFIX : <http://example.org/> {sparql}");
    let result = indexed.index.query(&sparql, &Default::default()).unwrap();
    let cell = |value: &Option<RowValue<'_>>| match value {
        Some(RowValue::Iri(iri)) => iri.rsplit(['/', '#']).next().unwrap().to_owned(),
        Some(RowValue::Literal(text) | RowValue::Blank(text)) => (*text).to_owned(),
        None => "-".to_owned(),
    };
    let rows = result.rows.values();
    rows.iter()
        .map(|row| row.iter().map(cell).join(" "))
        .join("|")
}

fn check(indexed: &Turtles, cases: &[(&str, &str)]) {
    let found = cases
        .iter()
        .map(|&(sparql, rows)| (sparql, shown(indexed, sparql), rows));
    let wrong = found.filter(|(_, found, rows)| found != rows).collect_vec();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn an_expression_has_its_value() {
    let indexed = Turtles::new(&[r#":a :code "007"^^xsd:int ; :flag "1"^^xsd:boolean ."#]);
    let cases = [
        ("STR(?code)", "007"),
        ("DATATYPE(?code)", "int"),
        ("DATATYPE(COALESCE(?none, '1'^^xsd:byte))", "byte"),
        ("STR(1.50)", "1.50"),
        ("STR(IF(?flag, ?code, 0))", "007"),
        ("IF(!?flag, 1 + 1, 2.50)", "2.50"),
        ("STRDT('01', xsd:integer)", "01"),
        ("STRDT('01', xsd:integer) = 1", "true"),
        ("sameTerm(?code, 7)", "false"),
        ("sameTerm(STRDT('1', xsd:integer), 2 - 1)", "true"),
        ("?code = 7.0", "true"),
        ("?code IN (:a, 7)", "true"),
        ("isNumeric(?code)", "true"),
        ("xsd:string(?code)", "7"),
        ("SUBSTR('abcdefgh', ?code)", "gh"),
        ("-?code * 2", "-14"),
        ("ROUND(100 * (1 / 3 * 1.5))", "50"),
        ("1 / 0", "-"),
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("92233720368547758070 > 1", "true"),
        ("52.374032599999999600001 > 52", "true"),
        (
            "'2020-01-31'^^xsd:date + 'P1D'^^xsd:dayTimeDuration",
            "2020-02-01",
        ),
        (
            "'2019-03-01'^^xsd:date + 'P2Y'^^xsd:yearMonthDuration",
            "2021-03-01",
        ),
        ("YEAR('-0044'^^xsd:gYear)", "-44"),
        ("'1850'^^xsd:gYear < '1850-06-01'^^xsd:date", "true"),
        (
            "'2020-01-01T03:00:00Z'^^xsd:dateTime >= '2020-01-01'^^xsd:date",
            "true",
        ),
        ("'1850'^^xsd:gYear < 1900", "-"),
        ("?flag > false", "true"),
        ("'2020-01-03'^^xsd:date - '2020-01-01Z'^^xsd:date", "P2D"),
        (
            "EXISTS { :a :code ?code MINUS { [] :flag ?other } }",
            "true",
        ),
        ("STR(<a>)", "keyroute://query/a"),
    ];
    let queries = cases.map(|(expression, _)| {
        format!("SELECT ({expression} AS ?x) {{ :a :code ?code ; :flag ?flag }}")
    });
    let values = cases.map(|case| case.1);
    check(
        &indexed,
        &queries.iter().map(String::as_str).zip(values).collect_vec(),
    );
}

#[test]
fn terms_of_all_kinds_have_one_order() {
    let in_order = [
        ":a",
        "'-INF'^^xsd:double",
        "-2",
        "0.1e0",
        "'9.5'^^xsd:float",
        "010",
        "10.5",
        "9007199254740992",
        "9007199254740993",
        "92233720368547758070",
        "'-0044'^^xsd:gYear",
        "'1700-02-03'^^xsd:date",
        "'1850'^^xsd:gYear",
        "'1850-01-01T10:00:00+01:00'^^xsd:dateTime",
        "'1850-01-01T09:30:00'^^xsd:dateTime",
        "'1850-02'^^xsd:gYearMonth",
        "false",
        "'PT30H'^^xsd:dayTimeDuration",
        "'P2D'^^xsd:duration",
        "'10'",
        "'5.5'",
        "'a'@en",
        "'ab'",
    ];
    let indexed = Turtles::new(&[":a :p :b ."]);
    let mut rows = in_order
        .iter()
        .enumerate()
        .map(|(place, term)| format!("({place} {term})"))
        .collect_vec();
    fastrand::Rng::with_seed(1).shuffle(&mut rows);
    let rows = format!("{{ VALUES (?place ?term) {{ {} }} }}", rows.join(" "));
    let sorted = |key| shown(&indexed, &format!("SELECT ?place {rows} ORDER BY {key}"));
    assert_eq!(sorted("?term"), (0..in_order.len()).join("|"));
    assert_eq!(sorted("DESC(?term)"), (0..in_order.len()).rev().join("|"));
    let ties = "SELECT ?b { VALUES (?a ?b) { (1.0 2) (01 3) (1e0 1) (UNDEF 4) } } ORDER BY ?a ?b";
    assert_eq!(shown(&indexed, ties), "4|1|2|3");
}

#[test]
fn aggregates_return_their_terms_and_pass_over_rows_without_one() {
    let indexed = Turtles::new(&[
        r#":a :size "9"^^xsd:int ; :name "Ada"@en, "Ada"@de ; :knows :b, :c . :c :name "Cy" ."#,
        r#":b :size 20.50 . :a :size "9"^^xsd:int ."#,
    ]);
    let optional = "{ { SELECT DISTINCT ?s { ?s ?p [] } } OPTIONAL { ?s :size ?v } }";
    check(
        &indexed,
        &[
            (
                "SELECT ?s { { SELECT (MAX(?v) AS ?m) { [] :size ?v } } ?s :size ?m }",
                "b",
            ),
            (
                "SELECT ?s { { SELECT (MIN(?v) AS ?m) { [] :size ?v } } ?s :size ?m }",
                "a",
            ),
            ("SELECT ?s { ?s :size 20.50 FILTER(1) }", "b"),
            ("SELECT (SAMPLE(?v) AS ?m) { :b :size ?v }", "20.50"),
            (
                "SELECT (SUM(?v) AS ?m) (AVG(?v) AS ?n) { [] :size ?v }",
                "29.5 14.75",
            ),
            (
                "SELECT (SUM(DISTINCT ?v) AS ?m) { VALUES ?v { 1 01 1 } }",
                "2",
            ),
            ("SELECT (SUM(?v) AS ?m) { VALUES ?v { 1 'a' } }", "-"),
            (
                "SELECT (SUM(?v) AS ?m) (AVG(?v) AS ?n) (MAX(?v) AS ?o) { [] :none ?v }",
                "0 0 -",
            ),
            (
                &format!("SELECT (MIN(?v) AS ?m) (MAX(?v) AS ?n) {optional}"),
                "9 20.50",
            ),
            (&format!("SELECT (COUNT(STR(?v)) AS ?n) {optional}"), "2"),
            ("SELECT (COUNT(DISTINCT LANG(?o)) AS ?n) { :a ?p ?o }", "3"),
            ("SELECT (COUNT(DISTINCT *) AS ?n) { ?s :knows [] }", "1"),
            (
                "SELECT (GROUP_CONCAT(DISTINCT ?v; SEPARATOR='+') AS ?m) { VALUES ?v { 01 UNDEF 01 <a:b> } }",
                "01+a:b",
            ),
            (
                "SELECT ?s { ?s :size ?v } GROUP BY ?s HAVING(MAX(?v) > 10)",
                "b",
            ),
        ],
    );
}

#[test]
fn a_random_value_is_drawn_once_for_each_solution() {
    let pairs = (0..200).map(|n| format!(":a{n} :p {n} . :b{n} :q {n} . :c{n} :in :hub ."));
    let indexed = Turtles::new(&[String::from_iter(pairs) + ":hub :name 'Hub' ."]);
    for pattern in [
        "?a :p ?v . ?b :q ?v FILTER(RAND() < 0.5)",
        "?b :in ?hub . ?hub :name ?name FILTER(RAND() < 0.5 && BOUND(?name))",
        "?a :p ?v OPTIONAL { ?b :name ?name FILTER(RAND() < 0.5) }",
    ] {
        let count = shown(
            &indexed,
            &format!("SELECT (COUNT(?b) AS ?n) {{ {pattern} }}"),
        );
        // Chance leaves this range less than once in 10^15 runs.
        assert!(
            (40..=160).contains(&count.parse::<u32>().unwrap()),
            "{pattern}: {count}"
        );
    }
    let ids = "SELECT (COUNT(DISTINCT ?id) AS ?n) { VALUES ?c { :c1 :c2 } ?c :in ?hub \
               { ?hub :name ?name BIND(UUID() AS ?id) } }";
    assert_eq!(shown(&indexed, ids), "1");
    let blanks = "SELECT (COUNT(DISTINCT ?x) AS ?n) { ?c :in ?hub BIND(BNODE('a b') AS ?x) \
                  BIND(BNODE('a b') AS ?y) FILTER(?x = ?y) }";
    assert_eq!(shown(&indexed, blanks), "200");
}
