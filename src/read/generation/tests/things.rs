//! Is a thing the same from each of its nodes, and are the right links cut?

use std::collections::BTreeSet;

use tempfile::tempdir;

use super::*;
use crate::index::testing::Turtles;
use crate::storage::graph::Scope;

/// The things of several nodes, each as its sorted IRIs. Every node must give its whole thing.
fn things(generation: &Generation, scope: &Scope) -> BTreeSet<Vec<String>> {
    let nodes = NodeReader::new(generation, scope).unwrap();
    let mut things = BTreeSet::new();
    for node in nodes_in(nodes) {
        let thing = nodes.thing(node).unwrap();
        let members = nodes.nodes_of(thing).unwrap();
        assert!(members.is_sorted() && members[0] == thing.0 && members.contains(&node.0));
        let members = members.iter().copied().map(NodeId);
        assert!(members.clone().all(|it| nodes.thing(it).unwrap() == thing));
        things.insert(
            members
                .map(|it| nodes.label(it).unwrap())
                .sorted()
                .collect_vec(),
        );
    }
    things.retain(|thing| thing.len() > 1);
    things
}

#[test]
fn the_stored_things_are_those_that_the_rules_give() {
    for seed in 0..6 {
        let folder = tempdir().unwrap();
        let dumps = Dumps::random(&mut Rng::with_seed(seed), 8, false);
        let index = dumps.index(folder.path(), |_| true);
        let generation = index.generation();
        let stored = things(generation, &Scope::All);
        assert!(stored.iter().any(|thing| thing.len() > 2));
        assert_eq!(stored, things(generation, &Scope::of(generation.sources())));
    }
}

#[test]
fn the_things_of_a_scope_are_those_of_an_index_of_its_sources() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let dumps = Dumps::random(&mut random, 8, true);
        let wanted = Vec::from_iter((0..8).map(|source| source == 0 || random.u8(..4) > 0));
        let folders = [(); 2].map(|()| tempdir().unwrap());
        let whole = dumps.index(folders[0].path(), |_| true);
        let part = dumps.index(folders[1].path(), |source| wanted[source]);
        let scope = Scope::of(whole.generation().sources().filter(|it| wanted[it.index()]));
        assert_eq!(
            things(whole.generation(), &scope),
            things(part.generation(), &Scope::All)
        );
    }
}

/// The things of some sources, such as `a1 b1, a2 c1`. Each letter is a namespace.
fn joined(sources: &[&str]) -> String {
    let prefix = |it| format!("@prefix {it}: <http://{it}.org/{it}> .");
    let prefixes = "abcd".chars().map(prefix).join("\n");
    let turtles = Turtles::new(&Vec::from_iter(
        sources.iter().map(|it| [&prefixes, *it].concat()),
    ));
    let things = things(turtles.index.generation(), &Scope::All);
    let short = |thing: &Vec<String>| thing.iter().map(|it| crate::local_name(it)).join(" ");
    things.iter().map(short).join(", ")
}

#[test]
fn a_link_is_believed_unless_something_speaks_against_it() {
    for (sources, expected) in [
        // A pen name has nothing in common with the other.
        (
            "a:1 rdfs:label 'Mark Twain' ; owl:sameAs b:1 . b:1 rdfs:label 'Samuel Clemens' .",
            "a1 b1",
        ),
        (
            "a:1 owl:sameAs b:1 . b:1 owl:sameAs c:1 . c:1 owl:sameAs d:1 . d:1 owl:sameAs d:2 .",
            "a1 b1 c1 d1 d2",
        ),
        (
            "a:1 rdfs:label 'Germany'@en ; owl:sameAs c:1 . b:1 rdfs:label 'Allemagne'@fr ; owl:sameAs c:1 .",
            "a1 b1 c1",
        ),
        (
            "a:1 rdfs:label 'Varga, Ilse' ; owl:sameAs c:1 . a:2 rdfs:label 'Ilse Varga' ; owl:sameAs c:1 .",
            "a1 a2 c1",
        ),
        (
            "a:1 rdfs:label 'rust' ; owl:sameAs a:2 , b:1 . a:2 rdfs:label 'iron oxide' . b:1 rdfs:label 'Rust' .",
            "a1 a2 b1",
        ),
        // An IRI in the place of a name says nothing against another name.
        (
            "a:1 rdfs:label 'Douris' ; owl:sameAs c:1 . b:1 skos:altLabel 'http://e.org/viaf/7' ; owl:sameAs c:1 .",
            "a1 b1 c1",
        ),
        // A node that others are said to be is a thing, however little is said of it.
        (
            "a:1 owl:sameAs c:1 . b:1 owl:sameAs c:1 . c:1 a skos:Concept .",
            "a1 b1 c1",
        ),
    ] {
        assert_eq!(joined(&[sources]), expected, "{sources}");
    }
}

#[test]
fn a_chain_is_cut_where_it_joins_nodes_that_plainly_differ() {
    for (sources, expected) in [
        // The names share only a first name, and of the two links the one that two sources state is kept.
        (
            [
                "a:1 rdfs:label 'Ilse Varga' ; owl:sameAs c:1 . b:1 rdfs:label 'Ilse Holm' ; owl:sameAs c:1 .",
                "b:1 owl:sameAs c:1 .",
            ],
            "b1 c1",
        ),
        // A hub goes to those that agree on a name, though the stray node is better known.
        (
            [
                "a:1 rdfs:label 'Tom Doney' ; owl:sameAs c:1 ; :made :x , :y , :z .",
                "b:1 rdfs:label 'Ilse Varga' ; owl:sameAs c:1 . d:1 rdfs:label 'Ilse Varga' ; owl:sameAs c:1 .",
            ],
            "b1 c1 d1",
        ),
        // One link would join two clusters, each of which agrees on a name.
        (
            [
                "a:1 rdfs:label 'Paris' ; owl:sameAs b:1 . b:1 rdfs:label 'Paris' ; owl:sameAs c:1 .",
                "c:1 rdfs:label 'Texas' ; owl:sameAs d:1 . d:1 rdfs:label 'Texas' .",
            ],
            "a1 b1, c1 d1",
        ),
        // One source has two records, and the one with the equal name is kept.
        (
            [
                "a:1 rdfs:label 'Guinea' . a:2 rdfs:label 'Equatorial Guinea' .",
                "b:1 rdfs:label 'Equatorial Guinea' ; owl:sameAs a:1 , a:2 .",
            ],
            "a2 b1",
        ),
        (
            [
                "a:1 a :Person ; rdfs:label 'Lincoln' ; owl:sameAs b:1 .",
                "b:1 a :City ; rdfs:label 'Lincoln, Nebraska' .",
            ],
            "",
        ),
    ] {
        assert_eq!(joined(&sources), expected, "{sources:?}");
    }
}

#[test]
fn under_loose_identity_a_link_reaches_a_node_by_any_spelling() {
    let folder = tempdir().unwrap();
    let sources = [
        ":ada owl:sameAs <https://b.org/lovelace/> .",
        "<http://b.org/lovelace> owl:sameAs :countess .",
    ];
    let dumps = Dumps {
        sources: sources.map(|it| vec![it.to_owned()]).to_vec(),
        has_fixed_structure: false,
    };
    for (settings, expected) in [("", 2), ("graph.loose_identity = true", 1)] {
        let index = dumps.index_with(folder.path(), settings, |_| true);
        assert_eq!(things(index.generation(), &Scope::All).len(), expected);
    }
}
