//! Does the schema find its way through a hierarchy of classes?

use crate::index::testing::Turtles;

#[test]
fn a_hierarchy_is_read_upwards_and_by_its_words_even_with_a_cycle() {
    let turtles = Turtles::new(&[
        ":x a :RiverOtter . :y a :Seal . :RiverOtter rdfs:subClassOf :Mammal . :Seal rdfs:subClassOf :Mammal .",
        ":Mammal rdfs:subClassOf :Animal . :Animal rdfs:subClassOf :Mammal ; rdfs:label 'beast' .",
    ]);
    let schema = turtles.index.generation().schema().unwrap();
    let id = |name: &str| {
        schema
            .find(&format!("http://example.org/{name}"))
            .unwrap()
            .unwrap()
    };
    let [animal, mammal, otter, seal] = ["Animal", "Mammal", "RiverOtter", "Seal"].map(id);
    assert_eq!(schema.ancestors(otter).unwrap()[..], [mammal, animal]);
    let wordings = schema.wordings(otter).unwrap();
    let spelt = wordings
        .iter()
        .map(|it| (it.stems.join(" "), it.is_inherited));
    let expected = [
        ("river otter", false),
        ("mammal", true),
        ("anim", true),
        ("beast", true),
    ];
    assert!(spelt.eq(expected.map(|(stems, is_inherited)| (stems.to_owned(), is_inherited))));
    assert_eq!(
        schema.with_stem("beast").unwrap(),
        [animal, mammal, otter, seal].map(|it| it.0)
    );
    assert_eq!(schema.with_only_stem("beast").unwrap(), [animal.0]);
    assert!(schema.with_only_stem("otter").unwrap().is_empty());
}
