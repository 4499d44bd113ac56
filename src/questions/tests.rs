//! What holds for every kind of question.

use crate::index::testing::Turtles;

#[test]
fn every_kind_of_query_takes_a_number_before_its_parts_in_another_order() {
    for predicate in ["rdfs:label", ":depth"] {
        let others = (0..30).map(|it| format!(":a{it} {predicate} '2.14' ; :near :b, :c .\n"));
        let wanted = format!(":wanted {predicate} '2.14', 'about 14.2' .");
        let index = &Turtles::new(&[String::from_iter(others) + &wanted]).index;
        let searched = index.search(&["14.2"], &Default::default()).unwrap();
        assert_eq!(searched.answers[0].matches[0].text, "about 14.2");
        let routed = index.route(&["14.2"], &Default::default()).unwrap();
        let witness = routed.plans[0].witness.as_ref().unwrap();
        assert_eq!(witness.matches[0].text, "about 14.2");
        let asked = index.ask("14.2", &Default::default()).unwrap();
        assert_eq!(asked.answers[0].node, "http://example.org/wanted");
        let translated = index.sparql(&["14.2"], &Default::default()).unwrap();
        let sparql = &translated.queries[0].sparql;
        assert!(
            sparql.contains("14.2") && !sparql.contains("2.14"),
            "{sparql}"
        );
    }
}
