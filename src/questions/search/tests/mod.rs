//! What the tests of `search` share.

mod exactness;
mod failures;
mod live_copies;

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use super::{Search, SearchOptions};
use crate::Matching;
use crate::index::testing::{FAR, Federation, node_of, source_name, source_of};

const NO_PAIRS: &str = "[index]\npair_budget = 'none'";

fn options(sources: &[usize]) -> SearchOptions {
    let sources = sources.iter().copied().map(source_name).collect();
    SearchOptions {
        sources,
        matching: Matching::Exact,
        explain: true,
        timeout: Duration::MAX,
        ..SearchOptions::default()
    }
}

fn thin_out(federation: &mut Federation, random: &mut Rng) {
    for source in &mut federation.sources {
        source.thin_out_texts(random);
    }
}

fn scores(search: &Search) -> Vec<u32> {
    search.answers.iter().map(|answer| answer.score).collect()
}

/// The answers are distinct, and their links are a tree that gives their scores.
fn check_answers(federation: &Federation, keywords: &[String], search: &Search) {
    assert!(
        search
            .answers
            .iter()
            .map(|answer| &answer.root)
            .all_unique()
    );
    for answer in &search.answers {
        let from_root = &federation.distances_over(&answer.links)[node_of(&answer.root)];
        assert_eq!(
            answer
                .matches
                .iter()
                .map(|matched| from_root[node_of(&matched.node)])
                .sum::<u32>(),
            answer.score
        );
        assert_eq!(
            from_root.iter().filter(|&&distance| distance < FAR).count(),
            answer.links.len() + 1
        );
        assert!(
            answer
                .sources
                .iter()
                .all(|source| search.searched.contains(source))
        );
        for (matched, keyword) in answer.matches.iter().zip_eq(keywords) {
            assert!(
                federation.sources[source_of(&matched.source)]
                    .mentioning(keyword)
                    .contains(&node_of(&matched.node))
            );
        }
    }
}
