//! A copy that is corrected by an endpoint's links is searched as if it had them.

use std::sync::Arc;
use std::time::Instant;

use fastrand::Rng;
use itertools::Itertools;
use tempfile::tempdir;

use super::{NO_PAIRS, check_answers, options, scores, thin_out};
use crate::index::testing::{self, Federation, random_keywords, source_name};
use crate::questions::search::border::Border;
use crate::questions::search::corrected::CorrectedCopy;
use crate::questions::search::dispatch::{Dispatch, Task};
use crate::questions::search::workers::WorkerPool;
use crate::questions::search::{
    LocalSource, Search, SearchExplanation, SearchOptions, Source, answer,
};
use crate::storage::graph::Scope;

/// Adds and removes random links of a source, and returns its copy with the same corrections.
fn change_links(
    source: &mut testing::Source,
    mut copy: CorrectedCopy,
    nodes: usize,
    random: &mut Rng,
) -> CorrectedCopy {
    let before = source.links.clone();
    source.links.retain(|_| random.u8(..5) > 0);
    source
        .links
        .extend((0..6).map(|_| (random.usize(..nodes), random.usize(..nodes))));
    for link in before.symmetric_difference(&source.links) {
        let [subject, object] =
            [link.0, link.1].map(|it| copy.node_or_new(&testing::iri(it)).unwrap());
        let stated = (subject, object, "http://e.org/link".to_owned());
        if before.contains(link) {
            copy.remove(stated).unwrap();
        } else {
            copy.add(stated).unwrap();
        }
    }
    copy
}

#[test]
fn a_search_of_corrected_copies_equals_brute_force_on_the_changed_links() {
    let mut random = Rng::with_seed(6);
    for _ in 0..10 {
        let mut federation = Federation::random(&mut random, 3, 25);
        thin_out(&mut federation, &mut random);
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), NO_PAIRS);
        let generation = index.generation();
        let sources = generation.sources().collect_vec();
        let mut corrected = Vec::new();
        for (source, &id) in federation.sources.iter_mut().zip(&sources) {
            let copy = CorrectedCopy::new(Arc::clone(generation.shard(id).unwrap()));
            let copy =
                (id.0 > 0).then(|| change_links(source, copy, federation.nodes, &mut random));
            corrected.push(copy.map(Arc::new));
        }
        for k in [1, 3, 10, 1000].repeat(2) {
            let keywords = random_keywords(&mut random, 3);
            let asked = keywords.iter().map(String::as_str).collect_vec();
            let options = SearchOptions { k, ..options(&[]) };
            let task = Task {
                generation,
                terms: &options.routing().matcher(generation).terms(&asked).unwrap(),
                options: &options,
                d_max: 4,
            };
            let connections = sources.iter().zip(&corrected).map(|(&source, copy)| {
                Box::new(LocalSource::for_endpoint(generation, source, copy.clone()))
                    as Box<dyn Source>
            });
            let mut dispatch = Dispatch {
                task: &task,
                sources: &sources,
                is_remote: &[true; 3],
                scope: &Scope::All,
                workers: WorkerPool::new(connections, Instant::now(), &options).unwrap(),
                border: Border::new(generation, &sources),
                first_reached_by: vec![Default::default(); asked.len()],
                roots: Vec::new(),
                explanation: &mut SearchExplanation::default(),
            };
            dispatch.border.add_new_nodes(&corrected).unwrap();
            assert!(dispatch.find_roots().is_ok());
            let search = Search {
                searched: (0..3).map(source_name).collect(),
                answers: answer::trace_answers(&mut dispatch).ok().unwrap(),
                ..Search::of(&asked)
            };
            assert_eq!(
                scores(&search),
                federation.best_scores(&keywords, &[0, 1, 2], 4, k)
            );
            check_answers(&federation, &keywords, &search);
        }
    }
}
