//! Does a description place a thing in its hierarchy, and name it and its values as its publisher means them?

use itertools::Itertools;

use crate::index::testing::Turtles;
use crate::{DescribeOptions, Description, local_name};

const VOCABULARIES: &str = "@prefix schema: <http://schema.org/> .
@prefix dct: <http://purl.org/dc/terms/> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix dbo: <http://dbpedia.org/ontology/> . @prefix obo: <http://purl.obolibrary.org/obo/> .
@prefix time: <http://www.w3.org/2006/time#> .";

fn data(sources: &[&str]) -> Turtles {
    let sources = sources.iter().map(|it| [VOCABULARIES, it].concat());
    Turtles::new(&sources.collect_vec())
}

fn describe_with(data: &Turtles, name: &str, options: &DescribeOptions) -> Description {
    let node = format!("http://example.org/{name}");
    data.index.describe(&node, options).unwrap()
}

fn describe(data: &Turtles, name: &str) -> Description {
    describe_with(data, name, &DescribeOptions::default())
}

fn ancestors(found: &Description) -> String {
    let all = found.ancestors.iter();
    all.map(|it| format!("{} {}", it.depth, local_name(&it.node)))
        .join(", ")
}

fn local_names(nodes: &[String]) -> String {
    nodes.iter().map(|it| local_name(it)).join(" ")
}

#[test]
fn ancestors_cross_sources_directions_and_cycles() {
    let data = data(&[
        ":town schema:containedInPlace :shire ; a :Town ; dct:subject :towns ; :hasCategory :ports .
         :land schema:containedInPlace :world . :world schema:containedInPlace :town .",
        ":county owl:sameAs :shire . :land schema:containsPlace :county .",
    ]);
    let town = describe(&data, "town");
    assert_eq!(ancestors(&town), "1 shire, 2 land, 3 world");
    assert_eq!(describe(&data, "towns").total_children, 0);
    let options = DescribeOptions {
        exclude: vec!["s1".to_owned()],
        ..DescribeOptions::default()
    };
    let narrowed = describe_with(&data, "town", &options);
    assert_eq!(ancestors(&narrowed), "1 shire");
}

#[test]
fn a_child_is_listed_once_on_one_page() {
    let data = data(&[
        ":tree skos:narrower :oak, :elm . :oak skos:broader :tree . :ash skos:broader :tree .
         :holm skos:broader :oak ; skos:broaderTransitive :oak, :tree .",
        ":oak skos:broader :tree . :ulmus skos:exactMatch :elm ; skos:broader :arbor .
         :arbor skos:exactMatch :tree ; skos:broader :tree .",
    ]);
    let page = |children_offset| {
        let options = DescribeOptions {
            children: 2,
            children_offset,
            ..DescribeOptions::default()
        };
        let found = describe_with(&data, "tree", &options);
        assert_eq!((found.total_children, found.ancestors.len()), (3, 0));
        local_names(&found.children)
    };
    assert_eq!([0, 2, 4].map(page), ["ash elm", "oak", ""]);
    assert_eq!(ancestors(&describe(&data, "holm")), "1 oak, 2 tree");
}

#[test]
fn a_whole_is_an_ancestor_only_of_a_part_of_its_sort() {
    let data = data(&[":port a schema:City ; dct:isPartOf :land, :atlas .
        :land a schema:Country . :atlas a schema:Dataset ."]);
    assert_eq!(ancestors(&describe(&data, "port")), "1 land");
}

#[test]
fn a_long_chain_is_cut_at_the_limit() {
    let step = |number| format!(":c{number} skos:broader :c{} .", number + 1);
    let data = data(&[&(0..1001).map(step).join("\n")]);
    for (name, is_cut) in [("c0", true), ("c1", false)] {
        let found = describe(&data, name);
        let last = found.ancestors.last().unwrap();
        assert_eq!((last.depth, found.more_ancestors), (1000, is_cut));
    }
}

#[test]
fn a_lexicon_adds_steps_and_memberships() {
    let lexicon = "predicates.broader = 'under shelvedAs'\n\
                   idioms = { membership = 'shelvedAs', child = 'commands' }";
    let source = ":squad :under :platoon ; :shelvedAs :small . :company :commands :platoon .";
    let data = Turtles::with_lexicon(&[source], lexicon);
    assert_eq!(ancestors(&describe(&data, "squad")), "1 platoon, 2 company");
}

#[test]
fn a_defined_class_has_the_parents_and_links_of_its_intersection() {
    let data = data(&[":organ rdfs:subClassOf :part .
        :crop owl:equivalentClass :ingluvies, [ owl:intersectionOf ( :organ
            [ a owl:Restriction ; owl:onProperty :within ; owl:someValuesFrom :abdomen ]
            [ owl:complementOf :gland ] [ owl:unionOf ( :sac :tube ) ] ) ] ;
          rdfs:subClassOf [ owl:onProperty :colour ; owl:hasValue 'amber' ],
            [ owl:onProperty :holds ; owl:onClass :tooth ; owl:maxQualifiedCardinality 0 ],
            [ owl:complementOf [ owl:onProperty :holds ; owl:someValuesFrom :bone ] ] ."]);
    let crop = describe(&data, "crop");
    assert_eq!(ancestors(&crop), "1 organ, 2 part");
    let links = crop.restrictions.iter();
    let links = links.map(|it| local_names(&[it.predicate.clone(), it.object.clone()]));
    assert_eq!(links.collect_vec(), ["colour \"amber\"", "within abdomen"]);
    let mut shown = crop.names.values().chain(crop.held.values());
    assert!(!shown.any(|it| it.contains("tooth") || it.contains("bone")));
    assert_eq!(local_names(&describe(&data, "organ").children), "crop");
    for name in ["abdomen", "gland", "sac", "tube", "ingluvies"] {
        assert_eq!(describe(&data, name).total_children, 0, "{name}");
    }
}

#[test]
fn a_redirect_and_a_replaced_term_name_their_targets() {
    let data = data(&[
        ":older dbo:wikiPageRedirects :old . :old dbo:wikiPageRedirects :new .
        :dunging dct:isReplacedBy :manuring . :split dct:isReplacedBy :left, :right .
        :gone rdfs:label 'gone' ; owl:deprecated true ; obo:IAO_0100001 'http://example.org/new' .",
    ]);
    let target = describe(&data, "older").redirects_to;
    assert_eq!(target.as_deref(), Some("http://example.org/new"));
    let successors = |name| local_names(&describe(&data, name).replaced_by);
    assert_eq!(
        ["dunging", "split", "gone", "new"].map(successors),
        ["manuring", "left right", "new", ""]
    );
}

#[test]
fn a_value_in_a_node_is_shown_as_that_value() {
    let data = data(&[":vase rdfs:label 'Vase' ;
        :weight [ schema:value 1.4 ; schema:unitText 'kg' ] ;
        :made [ crm:P82a_begin_of_the_begin '1870' ; crm:P82b_end_of_the_end '1880' ] ;
        :shown [ time:hasBeginning [ time:inXSDgYear '1990' ] ] ;
        :found [ schema:latitude 50.8 ; schema:longitude 1.1 ] ; :site :outline .
        :outline :asWKT 'POINT(1 2)' ."]);
    let held = describe(&data, "vase").held.into_values().sorted();
    assert_eq!(
        held.collect_vec(),
        ["1.4 kg", "1870 – 1880", "1990", "50.8, 1.1", "POINT(1 2)"]
    );
}

#[test]
fn a_thing_without_a_name_takes_that_of_its_other_nodes() {
    let data = data(&[
        ":5001 a skos:Concept ; rdfs:label '5001' ; foaf:focus :5001-agent .
         :5002 xl:prefLabel [ xl:literalForm 'Holm, Kai' ] ; foaf:focus :5002-agent .
         :5003 a skos:Concept ; foaf:focus :eva . :eva foaf:name 'Eva Holm' .
         :5004 rdfs:label '5004' .",
        ":artist rdfs:label 'Ada Venn' ; skos:exactMatch :5001, :painter .
         :Cologne owl:sameAs :city . :city rdfs:label 'Köln'@de .",
    ]);
    for (node, name) in [
        ("5001", Some("Ada Venn")),
        ("5001-agent", Some("Ada Venn")),
        ("painter", Some("Ada Venn")),
        ("5002-agent", Some("Holm, Kai")),
        ("5003", Some("Eva Holm")),
        ("5004", Some("5004")),
        ("Cologne", None),
    ] {
        assert_eq!(describe(&data, node).name.as_deref(), name, "{node}");
    }
}
