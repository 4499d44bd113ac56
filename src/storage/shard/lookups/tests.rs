//! Do the look-ups give what a scan of the triples gives, in a shard and in a file beside one?

use fastrand::Rng;
use itertools::Itertools;

use super::{Lookups, Scale, Subjects, Value};
use crate::base::ids::{PredicateId, ResourceId};
use crate::storage::shard::tests::shard_of;
use crate::storage::shard::{Shard, Statement};
use crate::storage::store::MappedFile;

fn random_shard(random: &mut Rng) -> Shard {
    let node = |random: &mut Rng| match random.u8(..12) {
        0 => "owl:Thing".to_owned(),
        number => format!(":n{number}"),
    };
    let triples = (0..random.usize(1..300)).map(|_| {
        let object = match random.u8(..5) {
            0 => random.i8(-9..9).to_string(),
            1 => format!("'19{:02}-03-01'", random.u8(..20)),
            2 => format!("'{}'", random.char('a'..='k')),
            _ => node(random),
        };
        let predicate = ["a", ":p", ":q", "skos:inScheme"][random.usize(..4)];
        format!("{} {predicate} {object} .", node(random))
    });
    shard_of(&[&String::from_iter(triples)]).0
}

fn listed(subjects: Subjects<'_>) -> Vec<ResourceId> {
    subjects.iter().unwrap().collect()
}

fn check(shard: &Shard, lookups: &Lookups) {
    let resources = (0..shard.resources() as u32).map(ResourceId);
    let triples = resources.clone().flat_map(|subject| {
        let statements = shard.statements_of(subject).unwrap();
        statements.map(move |statement| (subject, statement))
    });
    let triples: Vec<(ResourceId, Statement)> = triples.collect();
    let types = triples
        .iter()
        .filter(|it| it.1.is_rdf_type())
        .map(|it| it.1.object);
    let types = types
        .sorted()
        .dedup_with_count()
        .map(|(count, it)| (it, count as u32));
    assert!(lookups.counts.of_types().unwrap().eq(types));

    let mut reader = shard.literal_reader();
    for predicate in (0..shard.predicates.len() as u32).map(PredicateId) {
        let own = triples.iter().filter(|it| it.1.predicate == predicate);
        let count = lookups.counts.of_predicate(predicate).unwrap();
        assert_eq!(count as usize, own.clone().count());
        for object in resources.clone() {
            let expected = own.clone().filter(|it| it.1.object == object.into());
            let found = lookups.incoming.subjects(predicate, object).unwrap();
            assert_eq!(listed(found), expected.map(|it| it.0).collect_vec());
        }

        let literals = own.filter(|it| shard.as_resource(it.1.object).is_none());
        let values = literals.map(|it| (Value::of(reader.text(it.1.object).unwrap().1), it.0));
        let values = values.collect_vec();
        assert_eq!(lookups.values.count(predicate).unwrap(), values.len());
        for &(value, subject) in &values {
            assert!(listed(lookups.values.equal_to(predicate, value).unwrap()).contains(&subject));
        }
        for (scale, range) in [
            (Scale::Number, -3.0..=4.0),
            (Scale::Date, 19_050_301.0..=19_120_101.0),
        ] {
            let expected = values.iter().filter_map(|&(value, subject)| match value {
                Value::Ordered(its, place) if its == scale && range.contains(&place) => {
                    Some((place as i64, subject))
                }
                _ => None,
            });
            let found = lookups.values.between(predicate, scale, &range).unwrap();
            assert_eq!(
                listed(found),
                expected.sorted().map(|it| it.1).collect_vec()
            );
        }
    }
    for object in resources {
        let expected = triples.iter().filter(|it| it.1.object == object.into());
        let expected = expected.map(|it| (it.1.predicate, it.0)).sorted();
        let mut found = Vec::new();
        let add = |predicate, subjects| {
            found.extend(listed(subjects).into_iter().map(|it| (predicate, it)));
            Ok(())
        };
        lookups.incoming.for_each_group(object, add).unwrap();
        assert_eq!(found, expected.collect_vec());
    }
}

#[test]
fn a_look_up_gives_what_a_scan_gives() {
    for seed in 0..30 {
        let shard = random_shard(&mut Rng::with_seed(seed));
        check(&shard, shard.lookups().unwrap());
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("apart");
        shard.write_lookups(&path).unwrap();
        check(
            &shard,
            &Lookups::open(&MappedFile::open(&path).unwrap()).unwrap(),
        );
    }
}
