use std::collections::BTreeSet;

use oxrdf::TripleRef;
use oxrdfio::{RdfFormat, RdfParser};

use super::*;
use crate::base::ids::ResourceId;
use crate::language::text::{Analyser, Grade, keyword_words};

const PREFIXES: &str = "@prefix : <http://e.org/> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix skos: <http://www.w3.org/2004/02/skos/core#> .";

fn read(turtle: &str, sink: &mut impl TripleSink) {
    sink.start_file();
    for quad in RdfParser::from_format(RdfFormat::Turtle).for_slice(&format!("{PREFIXES}{turtle}"))
    {
        sink.triple(quad.unwrap().as_ref().into()).unwrap();
    }
}

pub(super) fn shard_of(files: &[&str]) -> (Shard, ShardCounts) {
    let mut builder = ShardBuilder::default();
    files.iter().for_each(|turtle| read(turtle, &mut builder));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shard");
    let counts = builder
        .write(&ShardSettings::new(&GraphSettings::default()), None, &path)
        .unwrap();
    (Shard::open(&path).unwrap(), counts)
}

fn element(shard: &Shard, name: &str) -> Option<ResourceId> {
    shard.element(&format!("http://e.org/{name}")).unwrap()
}

fn mentions(shard: &Shard, word: &str) -> Vec<(ResourceId, Grade)> {
    let position = shard.mentions.words.find(word).unwrap();
    position
        .into_iter()
        .flat_map(|position| shard.mentions.of(position).unwrap())
        .collect()
}

#[derive(Debug, Default, PartialEq)]
struct Lines(BTreeSet<String>);

impl TripleSink for Lines {
    fn start_file(&mut self) {}

    fn triple(&mut self, triple: TripleRef<'_>) -> crate::Result<()> {
        self.0.insert(triple.to_string());
        Ok(())
    }
}

#[test]
fn a_shard_gives_back_its_distinct_triples() {
    let tagged: String = (0..70).map(|n| format!(":b :p 'x'^^:type{n} .")).collect();
    let turtle = format!(":a :p 'x', 'x', 'x'@en, 1, '', :b ; a :T . owl:Thing :p 'y' . {tagged}");
    let (shard, counts) = shard_of(&[&turtle]);
    let mut expected = Lines::default();
    let mut replayed = Lines::default();
    read(&turtle, &mut expected);
    shard.replay(&mut replayed).unwrap();
    assert_eq!(replayed, expected);
    assert_eq!(counts.triples, 77);
}

#[test]
fn types_and_ignored_triples_make_no_nodes_or_links() {
    let (shard, counts) =
        shard_of(&[":a a :T ; skos:inScheme :s ; :p owl:Thing, :b . owl:Thing :p :c ."]);
    assert_eq!((counts.elements, counts.links), (2, 1));
    assert!(
        ["T", "s", "c"]
            .iter()
            .all(|name| element(&shard, name).is_none())
    );
    let a = element(&shard, "a").unwrap();
    let b = element(&shard, "b").unwrap();
    assert_eq!(
        shard.link_predicate(a, b).unwrap().unwrap(),
        "http://e.org/p"
    );
    assert_eq!(shard.link_predicate(b, a).unwrap(), None);
}

#[test]
fn a_blank_node_belongs_to_its_file() {
    assert_eq!(shard_of(&["_:x :p 1, 2 .", "_:x :p 1 ."]).1.elements, 2);
}

#[test]
fn a_class_is_the_commonest_type_and_then_the_smallest() {
    let (shard, _) = shard_of(&[":a a :Z, :A . :b a :Z . :c a :B, :C . :d :p 1 ."]);
    assert_eq!(shard.class_starts().unwrap(), [0, 1, 3, 4]);
    let ids = ["c", "a", "b", "d"].map(|name| element(&shard, name).unwrap().0);
    assert_eq!(ids, [0, 1, 2, 3]);
}

#[test]
fn an_element_mentions_its_literals_its_types_and_failing_literals_itself() {
    let (shard, _) = shard_of(&[
        ":rhone a :ValleyGlacier ; :note 'ice, old ice' ; rdfs:label 'Old Ice' ; :in :Valais .",
    ]);
    let rhone = element(&shard, "rhone").unwrap();
    let valais = element(&shard, "Valais").unwrap();
    assert_eq!(mentions(&shard, "ice"), [(rhone, Grade::of_name(2))]);
    assert_eq!(mentions(&shard, "glacier"), [(rhone, Grade::LOCAL_NAME)]);
    assert_eq!(mentions(&shard, "valais"), [(valais, Grade::LOCAL_NAME)]);
    assert_eq!(mentions(&shard, "rhone"), []);
    for (element, keyword, text) in [
        (rhone, "ice", "Old Ice"),
        (rhone, "valley", "ValleyGlacier"),
        (valais, "valais", "Valais"),
    ] {
        let evidence = shard.evidence(element, &keyword_words(keyword), &mut Analyser::default());
        assert_eq!(evidence.unwrap().unwrap().excerpt.text, text);
    }
}

#[test]
fn a_name_is_in_the_first_language_that_has_one() {
    let (shard, _) = shard_of(&[":a rdfs:label 'Genf'@de, 'Genava', 'Geneva'@en-GB ."]);
    let name = |languages: &[&str]| {
        let languages: Vec<String> = languages.iter().map(ToString::to_string).collect();
        shard.name(ResourceId(0), &languages).unwrap().unwrap().text
    };
    assert_eq!(name(&["en", ""]), "Geneva");
    assert_eq!(name(&["fr", ""]), "Genava");
    assert_eq!(name(&["fr"]), "Genf");
}

#[test]
fn the_stored_summary_graph_is_the_one_derived_from_the_triples() {
    let settings = ShardSettings::new(&GraphSettings::default());
    for seed in 0..20 {
        let (shard, _) =
            crate::index::testing::Source::random(&mut fastrand::Rng::with_seed(seed), 30, 30)
                .shard(&settings);
        assert_eq!(
            *shard.classes().unwrap(),
            shard.derive_classes().unwrap(),
            "seed {seed}"
        );
    }
}

fn difference(old: &str, new: &str) -> (u64, u64) {
    let Difference { added, removed } =
        Difference::between(&shard_of(&[old]).0, &shard_of(&[new]).0).unwrap();
    (added, removed)
}

#[test]
fn a_difference_is_that_of_the_sets_of_triples() {
    let objects = [
        ":a",
        ":b",
        "'a'",
        "'a'@en",
        "'a'^^:b",
        "'http://e.org/a'",
        "''",
        "1",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let [old, new] = [(); 2].map(|()| {
            let triple = |_| {
                let subject = random.char('a'..='c');
                let predicate = random.char('a'..='b');
                format!(
                    ":{subject} :{predicate} {} .",
                    objects[random.usize(..objects.len())]
                )
            };
            (0..30).map(triple).collect::<BTreeSet<_>>()
        });
        let expected = [(&new, &old), (&old, &new)].map(|(a, b)| a.difference(b).count() as u64);
        let [old, new] = [old, new].map(String::from_iter);
        assert_eq!(difference(&old, &new), expected.into());
    }
}

#[test]
fn blank_nodes_differ_by_their_triples_and_not_by_their_labels() {
    let old = ":a :at _:x . :b :at _:y . _:x :in 'Oslo' ; :no 1 . _:y :in 'Bern' ; :no 2 .";
    let relabelled = "_:p :no 2 ; :in 'Bern' . :b :at _:p . :a :at [ :no 1 ; :in 'Oslo' ] .";
    assert_eq!(difference(old, relabelled), (0, 0));
    assert_eq!(difference(old, &relabelled.replace("Oslo", "Riga")), (1, 1));
    assert_eq!(difference(old, &format!("{old} [] :no 1 .")), (1, 0));

    let swapped = ":a :at [ :in 'Bern' ; :no 2 ] . :b :at [ :in 'Oslo' ; :no 1 ] .";
    assert_ne!(difference(old, swapped), (0, 0));
    let hashes = [old, relabelled, swapped].map(|it| shard_of(&[it]).0.triples_hash().unwrap());
    assert!(hashes[0] == hashes[1] && hashes[0] != hashes[2]);
}
