//! Does a patched index answer as a fresh build does?

use std::fmt::Write;

use roaring::RoaringBitmap;
use serde_json::{Value, json};

use super::*;
use crate::base::ids::ElementId;
use crate::index::testing::{WORDS, iri, source_name};
use crate::storage::graph::{Known, Scope, ones};
use crate::{AskOptions, Model, Rank};

/// A federation whose sources come, change and go.
struct History {
    federation: Federation,
    is_present: Vec<bool>,
    /// For each source, the nodes that its blank nodes link to.
    blanks: Vec<Vec<usize>>,
}

impl History {
    fn random(random: &mut Rng, sources: usize) -> Self {
        Self {
            federation: Federation::random(random, sources, 30),
            is_present: (0..sources).map(|_| random.u8(..8) > 0).collect(),
            blanks: vec![Vec::new(); sources],
        }
    }

    fn step(&mut self, random: &mut Rng) {
        let nodes = self.federation.nodes;
        let number = random.usize(..self.is_present.len());
        let source = &mut self.federation.sources[number];
        match random.u8(..8) {
            0 | 1 => self.is_present[number] ^= true,
            2 => self.blanks[number].insert(0, random.usize(..nodes)),
            // This makes a new hub, and uses up the spare ids.
            3 => {
                let hub = random.usize(..nodes);
                source
                    .links
                    .extend((0..6).map(|_| (random.usize(..nodes), hub)));
            }
            4 => {
                let mut spared = source.links.len().saturating_sub(source.texts.len());
                source.links.retain(|_| {
                    spared = spared.saturating_sub(1);
                    spared > 0 || random.bool()
                });
            }
            _ => (0..3).for_each(|_| source.edit(random, nodes)),
        }
    }

    fn index(&self, folder: &Path, settings: &str) -> Index {
        let mut config = format!("{settings}\n");
        for number in self.is_present.iter().positions(|&is_present| is_present) {
            let name = source_name(number);
            let mut dump = self.federation.sources[number].n_triples();
            for (blank, &node) in self.blanks[number].iter().enumerate() {
                writeln!(dump, "_:b{blank} <http://e.org/link> <{}> .", iri(node)).unwrap();
                writeln!(dump, "_:b{blank} <http://e.org/link> _:b{} .", blank + 1).unwrap();
            }
            fs::write(folder.join(format!("{name}.nt")), dump).unwrap();
            writeln!(config, "[[source]]\nname = '{name}'\ndump = '{name}.nt'").unwrap();
        }
        fs::write(folder.join("sources.toml"), config).unwrap();
        let report = build(&BuildOptions::new(folder.join("sources.toml")), &()).unwrap();
        assert!(!outcomes(&report).contains(&Outcome::Failed), "{report:?}");
        Index::open(folder.join(".keyroute")).unwrap()
    }
}

/// Holds the distances that come from labels and half postings to those of a plain search.
fn check_distances(index: &Index) {
    let generation = index.generation();
    let numbering = &generation.graph.numbering;
    let d_max = generation.d_max();
    let distances = |scope: &Scope, seeds: &RoaringBitmap, targets, known| {
        let seeds = seeds.iter().map(ElementId).zip(0..).collect_vec();
        let relation = generation.search(scope, |mut it| it.relate(&seeds, targets, d_max, known));
        let relation = relation.unwrap();
        let row =
            |&(target, row): &(u32, u32)| (target, ones(relation.rows.all_sets(row)).collect_vec());
        relation.targets.iter().map(row).collect_vec()
    };
    let plain = Scope::of(numbering.sources());
    let unknown = Known::default();
    let all = numbering
        .sources()
        .flat_map(|it| numbering.range(it))
        .collect();
    assert!(distances(&Scope::All, &all, &all, unknown) == distances(&plain, &all, &all, unknown));
    let words = WORDS.map(|word| {
        let postings = &generation.postings;
        (
            postings.word(word).unwrap().elements(),
            postings.half(word).unwrap(),
        )
    });
    for [(seeds, own), (targets, other)] in words.iter().array_combinations() {
        let known = Known {
            seeds: own.as_ref(),
            targets: other.as_ref(),
        };
        assert!(
            distances(&Scope::All, seeds, targets, known)
                == distances(&plain, seeds, targets, unknown)
        );
    }
}

/// All that an index says about some keywords and about itself, without times and sizes.
fn answers(index: &Index, keywords: &[String]) -> Value {
    let routings = [
        (Model::E, Rank::Relevance),
        (Model::E, Rank::Distance),
        (Model::S, Rank::Distance),
    ];
    let routings = routings.map(|(model, rank)| {
        let options = RouteOptions {
            model,
            rank,
            k: 20,
            ..RouteOptions::default()
        };
        let routing = index.route(keywords, &options).unwrap();
        json!([routing.plans, routing.reason])
    });
    let status = index.status().unwrap();
    let sources = status.sources.iter();
    let sources = sources.map(|it| (&it.name, it.triples, it.shared_nodes, it.linked_sources));
    let mut words = Vec::new();
    let vocabulary = &index.generation().vocabulary;
    let listed = vocabulary.scan("", |word, count| {
        words.push((word.to_owned(), count));
        true
    });
    listed.unwrap();
    json!({
        "route": routings,
        "search": index.search(keywords, &SearchOptions::default()).unwrap().answers,
        "ask": index.ask(&keywords.join(" "), &AskOptions::default()).unwrap().answers,
        "counts": [status.nodes, status.shared_nodes, status.links, status.words],
        "sources": sources.collect_vec(),
        "words": words,
    })
}

#[test]
fn after_any_additions_changes_and_removals_an_index_answers_as_a_fresh_build_does() {
    let mut patched = 0;
    let mut merged = 0;
    let mut near_postings = 0;
    for (seed, settings) in [
        (1, ""),
        (2, "graph.d_max = 3"),
        (3, "index.pair_budget = 'none'"),
    ] {
        let mut random = Rng::with_seed(seed);
        let mut history = History::random(&mut random, 30);
        let kept = tempdir().unwrap();
        for step in 0..24 {
            (0..random.usize(1..=2)).for_each(|_| history.step(&mut random));
            let index = history.index(kept.path(), settings);
            index.verify().unwrap();
            check_distances(&index);
            near_postings += super::near::check_near_pairs(&index);
            match index.generation().manifest.contents.patch {
                Some(_) => patched += 1,
                None => merged += usize::from(step > 0),
            }
            if step % 3 == 2 {
                let folder = tempdir().unwrap();
                let fresh = history.index(folder.path(), settings);
                for keywords in [2, 3].map(|count| random_keywords(&mut random, count)) {
                    assert_eq!(answers(&index, &keywords), answers(&fresh, &keywords));
                }
            }
        }
    }
    assert!(near_postings > 500, "{near_postings}");
    assert!(
        patched > 40 && merged > 2,
        "{patched} patched, {merged} merged"
    );
}

#[test]
fn a_refresh_keeps_the_ids_and_the_postings_of_other_sources_until_the_layers_are_merged() {
    let mut history = History::random(&mut Rng::with_seed(4), 30);
    history.is_present.fill(true);
    let folder = tempdir().unwrap();
    let state = |history: &History| {
        let index = history.index(folder.path(), "");
        let generation = index.generation();
        let contents = &generation.manifest.contents;
        let refreshes = contents.patch.as_ref().map_or(0, |patch| patch.refreshes);
        (
            generation.graph.numbering.starts().to_vec(),
            json!(contents.database),
            refreshes,
        )
    };
    let (starts, base, _) = state(&history);
    let text = (
        history.federation.sources[3].links.first().unwrap().0,
        true,
        vec!["new"],
    );
    for refreshes in 1..=51 {
        let texts = &mut history.federation.sources[3].texts;
        if !texts.remove(&text) {
            texts.insert(text.clone());
        }
        let after = state(&history);
        if refreshes <= 50 {
            assert_eq!(after, (starts.clone(), base.clone(), refreshes));
        } else {
            assert!(after.1 != base && after.2 == 0);
        }
    }
}
