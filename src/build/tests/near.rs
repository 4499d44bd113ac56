//! Are the stored near pairs those that a search of the graph finds?

use roaring::MultiOps;

use super::*;
use crate::index::testing::WORDS;
use crate::storage::graph::{Known, Scope};
use crate::storage::kerg::{Level, PairPosting, Seeds};

/// Lists what a posting says: for each owner, its partners within each distance.
fn cells(posting: &PairPosting, limit: u8) -> Vec<(u32, Vec<u64>)> {
    let (owners, _) = posting.connected(limit);
    let mut rows = posting.owner_cursor();
    let row = |owner| {
        (
            owner,
            posting.rows().all_sets(rows.seek(owner).unwrap()).to_vec(),
        )
    };
    owners.iter().map(row).collect()
}

/// Compares the stored postings of all words with derived ones, at each level. Returns their number.
pub(super) fn check_near_pairs(index: &Index) -> usize {
    let generation = index.generation();
    let graph = &generation.graph;
    let postings = &generation.postings;
    let plain = Scope::of(graph.numbering.sources());
    let mut compared = 0;
    for words in WORDS.into_iter().array_combinations() {
        let names = words.map(|word| postings.word(word).unwrap().by_grade[..4].iter().union());
        let [Some(a), Some(b)] = words.map(|word| postings.near_word(word).unwrap()) else {
            continue;
        };
        let Some(near) = postings.near(graph, [&a, &b]).unwrap() else {
            continue;
        };
        compared += 1;
        let levels = [Level::Element, Level::Class, Level::Source];
        for (level, (side, limit)) in levels
            .into_iter()
            .cartesian_product([(0, 1), (1, 1), (0, 0)])
        {
            let grouping = level.grouping(graph).unwrap();
            let seeds = || Seeds::grouped(&names[side], grouping);
            let numbered = seeds().numbered;
            let targets = &names[1 - side];
            let stored = near.relate(graph, (side, &numbered), targets, limit);
            let derived = generation.search(&plain, |mut searcher| {
                searcher.relate(&numbered, targets, limit, Known::default())
            });
            let [stored, derived] =
                [stored, derived].map(|it| PairPosting::of(seeds(), it.unwrap(), grouping, limit));
            assert_eq!(cells(&stored, limit), cells(&derived, limit), "{words:?}");
        }
    }
    compared
}

#[test]
fn stored_near_pairs_equal_derived_ones_and_change_no_plan() {
    let mut random = Rng::with_seed(6);
    let mut compared = 0;
    let mut stored = 0;
    for (sources, size) in [(4, 200), (12, 60), (60, 14), (30, 40), (14, 70)] {
        let federation = Federation::random(&mut random, sources, size);
        let folders = [(); 2].map(|()| tempdir().unwrap());
        let near = federation.index(folders[0].path(), "");
        let without = federation.index(folders[1].path(), "index.pair_budget = 'halves'");
        compared += check_near_pairs(&near);
        let [sizes, none] = [&near, &without].map(|it| it.status().unwrap().pairs);
        assert!([sizes.e, sizes.s, sizes.d].iter().all(|it| it.postings > 0));
        assert!(none.e.postings == 0 && none.halves.postings > 0);
        for _ in 0..30 {
            let count = random.usize(2..=4);
            let keywords = random_keywords(&mut random, count);
            let options = RouteOptions {
                k: random.usize(1..20),
                d_max: Some(random.u8(1..=4)),
                rank: [crate::Rank::Relevance, crate::Rank::Distance][random.usize(..2)],
                ..RouteOptions::default()
            };
            let [found, expected] =
                [&near, &without].map(|it| it.route(&keywords, &options).unwrap());
            assert_eq!(
                (found.plans, found.reason),
                (expected.plans, expected.reason)
            );
            assert_eq!(expected.postings.stored, 0);
            stored += found.postings.stored;
        }
    }
    assert!(compared > 50 && stored > 50, "{compared}, {stored}");
}
