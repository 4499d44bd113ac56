//! Is the witness that is shown the one that a person would mean?

use super::*;
use crate::index::testing::Turtles;
use crate::language::text::local_name;

/// Returns the best plan for a query on some sources, which are written in Turtle.
fn best_plan(sources: &[impl AsRef<str>], query: &str, rank: Rank) -> Plan {
    let Turtles { index, .. } = &Turtles::new(sources);
    let options = RouteOptions {
        rank,
        k: 1,
        ..RouteOptions::default()
    };
    let keywords = query.split(' ').collect_vec();
    index.route(&keywords, &options).unwrap().plans.remove(0)
}

fn best_witness(turtle: &str, query: &str) -> Witness {
    let plan = best_plan(&[turtle], query, Rank::Relevance);
    plan.witness.unwrap()
}

/// Returns the local names of a witness's matches.
fn matched(witness: &Witness) -> String {
    let mut nodes = witness.matches.iter().map(|it| local_name(&it.node));
    nodes.join(" ")
}

/// Returns the local names of the nodes that a witness's links touch, sorted.
fn linked(witness: &Witness) -> String {
    let ends = witness
        .links
        .iter()
        .flat_map(|it| [&it.subject, &it.object]);
    ends.map(|node| local_name(node)).sorted().dedup().join(" ")
}

/// Returns Turtle in which `count` further things link to `object`.
fn links_to(object: &str, predicate: &str, count: usize) -> String {
    let link = |number| format!(":other{number} rdfs:label 'other' ; {predicate} {object} .");
    (0..count).map(link).join("\n")
}

#[test]
fn adjacent_keywords_match_one_name_in_order_with_few_spare_words() {
    let turtle = ":apart rdfs:label 'Amber', 'Birch' .
        :longer rdfs:label 'Amber Birch Grove' .
        :reversed rdfs:label 'Birch Amber' .
        :whole rdfs:label 'Amber Birch', 'Amber' .";
    let witness = best_witness(turtle, "amber birch");
    assert_eq!(matched(&witness), "whole whole");
    assert_eq!(witness.matches[0].text, "Amber Birch");
    let reversed = best_witness(turtle, "birch amber");
    assert_eq!(matched(&reversed), "reversed reversed");
}

#[test]
fn two_linked_whole_names_come_before_part_of_one() {
    let turtle = ":letters rdfs:label 'Amber Birch and Coral Delta letters' .
        :ann rdfs:label 'Amber Birch' ; :knows :bob . :bob rdfs:label 'Coral Delta' .";
    let known = [":ann", ":bob"].map(|person| links_to(person, ":admires", 5));
    let witness = best_witness(
        &[turtle, &known.join(" ")].join(" "),
        "amber birch coral delta",
    );
    assert_eq!(matched(&witness), "ann ann bob bob");
}

#[test]
fn a_type_may_qualify_a_whole_name() {
    let turtle = ":hotel rdfs:label 'Amber Lake Hotel' . :lake a :Lake ; rdfs:label 'Amber' .";
    assert_eq!(matched(&best_witness(turtle, "amber lake")), "lake lake");
}

#[test]
fn an_alias_is_a_name() {
    let turtle = ":essay rdfs:label 'Notes towards some history of amber trading routes' .
        :resin rdfs:label 'Succinite' ; skos:altLabel 'Amber' .";
    assert_eq!(matched(&best_witness(turtle, "amber")), "resin");
}

#[test]
fn a_linked_label_is_a_name_and_its_owner_is_shown() {
    let turtle = ":essay rdfs:label 'Essay' ; rdfs:comment 'amber' .
        :resin xl:prefLabel :term .
        :term a xl:Label ; xl:literalForm 'Amber' .";
    let plan = best_plan(&[turtle], "amber", Rank::Relevance);
    assert_eq!(plan.distance, Some(0));
    let witness = plan.witness.unwrap();
    assert_eq!(matched(&witness), "term");
    assert_eq!(linked(&witness), "resin term");
}

#[test]
fn a_well_linked_thing_comes_before_its_namesake() {
    let links = links_to(":town", ":bornIn", 20);
    let turtle = format!(":hamlet rdfs:label 'Amber' . :town rdfs:label 'Amber' . {links}");
    assert_eq!(matched(&best_witness(&turtle, "amber")), "town");
}

#[test]
fn a_longer_path_is_shown_rather_than_one_through_the_type_of_two_names() {
    let turtle = ":ann crm:P1_is_identified_by :annName ; :teacherOf :bob .
        :bob crm:P1_is_identified_by :bobName .
        :annName a crm:E41_Appellation ; rdfs:label 'Amber' ; crm:P2_has_type :surname .
        :bobName a crm:E41_Appellation ; rdfs:label 'Birch' ; crm:P2_has_type :surname .";
    let plan = best_plan(&[turtle], "amber birch", Rank::Relevance);
    assert_eq!(plan.distance, Some(3));
    assert_eq!(linked(&plan.witness.unwrap()), "ann annName bob bobName");
    let shortest = best_plan(&[turtle], "amber birch", Rank::Distance);
    assert_eq!(shortest.distance, Some(2));
}

#[test]
fn a_longer_path_is_shown_rather_than_one_through_a_hub() {
    let turtle = format!(
        ":ann rdfs:label 'Amber' ; :speaks :english ; :wrote :book .
        :bob rdfs:label 'Birch' ; :speaks :english ; :wrote :review .
        :book rdfs:label 'Book' . :review rdfs:label 'Review' ; :about :book . {}",
        links_to(":english", ":speaks", 3000)
    );
    let witness = best_witness(&turtle, "amber birch");
    assert_eq!(linked(&witness), "ann bob book review");
}

#[test]
fn an_identity_link_is_cheaper_than_another() {
    let sources = [":knows", "owl:sameAs"].map(|predicate| {
        let id = predicate.len();
        format!(":a{id} rdfs:label 'Amber' ; {predicate} :b{id} . :b{id} rdfs:label 'Birch' .")
    });
    let plan = best_plan(&sources, "amber birch", Rank::Relevance);
    assert_eq!(plan.sources, ["s1"]);
}

#[test]
fn a_plan_that_the_join_ranks_late_can_come_first() {
    let apart = |number| format!(":thing{number} rdfs:label 'Amber', 'Birch' .");
    let mut sources = (0..2 * refine::LEADING).map(apart).collect_vec();
    sources.push(":whole rdfs:label 'Tree' ; skos:altLabel 'Amber Birch' .".to_owned());
    let plan = best_plan(&sources, "amber birch", Rank::Relevance);
    assert_eq!(matched(&plan.witness.unwrap()), "whole whole");
}
