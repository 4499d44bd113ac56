//! Both algorithms give the answers that brute force gives.

use std::sync::Arc;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use tempfile::tempdir;

use super::{NO_PAIRS, check_answers, options, scores, thin_out};
use crate::base::ids::ResourceId;
use crate::index::testing::{self, FAR, Federation, WORDS, node_of, random_keywords};
use crate::questions::search::expansion::{Best, Expansion};
use crate::questions::search::summ::{Opening, Summ};
use crate::questions::search::{Algorithm, SearchOptions};
use crate::settings::config::GraphSettings;
use crate::storage::shard::ShardSettings;

#[test]
fn summ_backward_and_brute_force_agree_for_every_alpha_and_k() {
    let mut random = Rng::with_seed(1);
    let mut crossing = 0;
    let mut pruned = 0;
    let mut visited = [0, 0];
    for alpha in (1..=8).cycle().take(32) {
        let count = random.usize(1..=5);
        let size = random.usize(4..60);
        let mut federation = Federation::random(&mut random, count, size);
        thin_out(&mut federation, &mut random);
        let folder = tempdir().unwrap();
        let index = federation.index(
            folder.path(),
            &format!("[graph]\nalpha = {alpha}\n{NO_PAIRS}"),
        );
        for k in [1, 2, 3, 5, 8, 20, 1000].repeat(2) {
            let keywords = random.usize(1..=5);
            let keywords = random_keywords(&mut random, keywords);
            let d_max = random.u8(0..=6).min(4);
            let scope = (0..count)
                .filter(|&source| source == 0 || random.u8(..4) > 0)
                .collect_vec();
            let expected = federation.best_scores(&keywords, &scope, d_max, k);
            for (algorithm, visited) in [Algorithm::Summ, Algorithm::Backward]
                .into_iter()
                .zip(&mut visited)
            {
                let options = SearchOptions {
                    k,
                    algorithm,
                    d_max: Some(d_max),
                    ..options(&scope)
                };
                let search = index.search(&keywords, &options).unwrap();
                assert!(search.complete, "{:?}", search.failed);
                assert_eq!(scores(&search), expected, "{keywords:?} {options:?}");
                check_answers(&federation, &keywords, &search);
                crossing += search
                    .answers
                    .iter()
                    .filter(|answer| answer.sources.len() > 1)
                    .count();
                for work in search.explain.unwrap().sources.values() {
                    pruned += work.partitions_pruned;
                    *visited += work.nodes_visited;
                }
            }
        }
    }
    assert!(
        crossing > 0 && pruned > 0 && visited[0] < visited[1],
        "{crossing} {pruned} {visited:?}"
    );
}

#[test]
fn the_answers_for_k_are_the_first_of_those_for_any_larger_k() {
    let mut random = Rng::with_seed(5);
    let mut cut_ties = 0;
    for _ in 0..16 {
        let count = random.usize(1..=4);
        let size = random.usize(10..60);
        let mut federation = Federation::random(&mut random, count, size);
        if random.bool() {
            thin_out(&mut federation, &mut random);
        }
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), NO_PAIRS);
        for keywords in [1, 2, 2, 3, 4] {
            let keywords = random_keywords(&mut random, keywords);
            let answers = |k, algorithm| {
                let options = SearchOptions {
                    k,
                    algorithm,
                    ..options(&Vec::from_iter(0..count))
                };
                index.search(&keywords, &options).unwrap().answers
            };
            let all = answers(1000, Algorithm::Backward);
            for algorithm in [Algorithm::Summ, Algorithm::Backward] {
                for k in [1, 2, 4, 7, 15, 999] {
                    let first = &all[..k.min(all.len())];
                    assert_eq!(
                        answers(k, algorithm),
                        first,
                        "{keywords:?} {k} {algorithm:?}"
                    );
                    cut_ties += usize::from(
                        all.get(k)
                            .is_some_and(|next| next.score == first[k - 1].score),
                    );
                }
            }
        }
    }
    assert!(cut_ties > 100, "{cut_ties}");
}

#[test]
fn every_bound_of_a_search_holds_against_the_true_distance() {
    let mut random = Rng::with_seed(2);
    for alpha in (1..=4).cycle().take(80) {
        let mut source = testing::Source::random(&mut random, 50, 50);
        source
            .links
            .extend((0..40).map(|_| (random.usize(..50), random.usize(..50))));
        source.thin_out_texts(&mut random);
        let shard = Arc::new(
            source
                .shard(&ShardSettings::new(&GraphSettings {
                    alpha,
                    ..GraphSettings::default()
                }))
                .0,
        );
        let mut links = Vec::new();
        shard
            .for_each_link(|a, b| links.push((a.index(), b.index())))
            .unwrap();
        let true_distances = testing::distances(shard.elements() as usize, &links);
        let seeds = [0, 1, 2].map(|word| shard.mentions.of_all(&[WORDS[word].to_owned()]).unwrap());
        let opening = [Opening::Cheap, Opening::Costly][random.usize(..2)];
        let mut summ = Summ::new(Arc::clone(&shard), seeds.len(), FixedBitSet::new(), opening);
        for (keyword, seeds) in seeds.iter().enumerate() {
            seeds.iter().for_each(|&seed| summ.arrive((keyword, seed)));
        }
        for _ in 0..4 {
            summ.expand().unwrap();
            summ.roots(&mut Best::new(2, Vec::new())).unwrap();
            for (keyword, node) in (0..seeds.len()).cartesian_product(0..shard.elements()) {
                let distance = seeds[keyword]
                    .iter()
                    .map(|seed| true_distances[seed.index()][node as usize])
                    .min()
                    .unwrap_or(FAR);
                let (lower, upper) = summ.bounds((keyword, ResourceId(node)));
                assert!(
                    u32::from(lower) <= distance && (upper == u8::MAX || distance <= upper.into())
                );
            }
        }
    }
}

/// All four keywords first meet at node 0, two links from each. Node 1 is complete only a round
/// later, and is better: one link from three of them, and three from the fourth.
#[test]
fn the_first_meeting_is_not_the_best_answer() {
    let links = [(0, 1), (1, 2), (1, 3), (1, 4), (0, 5), (5, 6)];
    let texts = [2, 3, 4, 6]
        .into_iter()
        .zip(WORDS)
        .map(|(node, word)| (node, true, vec![word]));
    let source = testing::Source {
        links: links.into(),
        texts: texts.collect(),
        ..Default::default()
    };
    let folder = tempdir().unwrap();
    let index = Federation {
        nodes: 7,
        sources: vec![source],
    }
    .index(folder.path(), NO_PAIRS);
    for algorithm in [Algorithm::Summ, Algorithm::Backward] {
        let best = |d_max| {
            let options = SearchOptions {
                k: 1,
                algorithm,
                d_max: Some(d_max),
                ..options(&[0])
            };
            let answer = index
                .search(&WORDS[..4], &options)
                .unwrap()
                .answers
                .remove(0);
            (node_of(&answer.root), answer.score)
        };
        assert_eq!((best(2), best(4)), ((0, 8), (1, 6)));
    }
}

#[test]
fn the_sources_and_via_of_the_best_plan_always_hold_an_answer() {
    let mut random = Rng::with_seed(4);
    let mut federation = Federation::random(&mut random, 12, 12);
    thin_out(&mut federation, &mut random);
    let folder = tempdir().unwrap();
    let index = federation.index(folder.path(), NO_PAIRS);
    for _ in 0..60 {
        let keywords = random_keywords(&mut random, 3);
        let routing = index.route(&keywords, &options(&[]).routing()).unwrap();
        let search = index
            .search(
                &keywords,
                &SearchOptions {
                    plans: 1,
                    ..options(&[])
                },
            )
            .unwrap();
        assert_eq!(
            (search.answers.is_empty(), &search.reason),
            (routing.plans.is_empty(), &routing.reason)
        );
    }
}

#[test]
fn a_refreshed_index_gives_the_answers_of_a_fresh_one() {
    let mut random = Rng::with_seed(7);
    for _ in 0..4 {
        let mut federation = Federation::random(&mut random, 2, 150);
        let [refreshed, fresh] = [(); 2].map(|()| tempdir().unwrap());
        federation.index(refreshed.path(), NO_PAIRS);
        for source in &mut federation.sources {
            // Links in both directions can lie in one partition or in two.
            let back = source.links.iter().step_by(20).map(|&(a, b)| (b, a));
            source.links.extend(back.collect_vec());
        }
        let indexes = [&refreshed, &fresh].map(|it| federation.index(it.path(), NO_PAIRS));
        for keywords in [1, 2, 3, 4].repeat(5) {
            let keywords = random_keywords(&mut random, keywords);
            let algorithms = [Algorithm::Summ, Algorithm::Backward];
            let runs = indexes.iter().cartesian_product(algorithms);
            let mut answers = runs.map(|(index, algorithm)| {
                let options = SearchOptions {
                    k: 20,
                    algorithm,
                    ..options(&[0, 1])
                };
                index.search(&keywords, &options).unwrap().answers
            });
            assert!(answers.all_equal(), "{keywords:?}");
        }
    }
}
