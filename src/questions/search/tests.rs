use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use itertools::Itertools;
use tempfile::tempdir;

use super::border::Border;
use super::corrected::CorrectedCopy;
use super::dispatch::Dispatch;
use super::expansion::{Best, Expansion};
use super::protocol::{Reply, Request};
use super::summ::{Opening, Summ};
use super::workers::WorkerPool;
use super::*;
use crate::Matching;
use crate::base::ids::ResourceId;
use crate::index::testing::{
    self, FAR, Federation, WORDS, node_of, random_keywords, source_name, source_of,
};
use crate::settings::config::GraphSettings;
use crate::storage::graph::Scope;
use crate::storage::shard::ShardSettings;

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

/// What a source does instead of replying, once it has given so many replies.
enum Fault {
    Fail,
    Stall(mpsc::Receiver<()>),
    ReplyWrongly,
}

/// Sends every message through JSON, as a network would.
struct Unreliable {
    inner: LocalSource,
    fault: Option<(usize, Fault)>,
}

impl Source for Unreliable {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        match &mut self.fault {
            Some((0, Fault::Fail)) => return Err(Error::input("it broke")),
            Some((0, Fault::Stall(until))) => until.recv().unwrap_or(()),
            Some((0, Fault::ReplyWrongly)) => return Ok(Reply::Walks(Vec::new())),
            Some((replies, _)) => *replies -= 1,
            None => {}
        }
        // A start names its border by numbers that never leave the process.
        let reply = self.inner.ask(match request {
            Request::Start { .. } => request,
            _ => serde_json::from_value(serde_json::to_value(request).unwrap()).unwrap(),
        })?;
        Ok(serde_json::from_value(serde_json::to_value(reply).unwrap()).unwrap())
    }
}

#[test]
fn a_source_that_fails_or_stalls_is_named_and_the_others_answer() {
    let federation = Federation::random(&mut Rng::with_seed(3), 3, 30);
    let folder = tempdir().unwrap();
    let index = federation.index(folder.path(), NO_PAIRS);
    let generation = index.generation();
    let keywords = ["birch", "delta"].map(String::from);
    let expected = federation.best_scores(&keywords, &[0, 2], 4, 5);
    assert!(!expected.is_empty());
    let (_release, stall) = mpsc::channel();
    let faults = [
        (0, Fault::Fail),
        (2, Fault::Fail),
        (1, Fault::ReplyWrongly),
        (1, Fault::Stall(stall)),
    ];
    for (fault, cause) in
        faults
            .into_iter()
            .zip(["it broke", "it broke", "no sense", "no answer within 2s"])
    {
        let fault = Mutex::new(Some(fault));
        let connect = |source: SourceId| -> Box<dyn Source> {
            let fault = fault.lock().unwrap().take_if(|_| source.0 == 1);
            Box::new(Unreliable {
                inner: LocalSource::new(generation, source),
                fault,
            })
        };
        let options = SearchOptions {
            timeout: Duration::from_secs(2),
            ..options(&[0, 1, 2])
        };
        let search = search_with(generation, &["birch", "delta"], &options, &connect).unwrap();
        assert!(
            !search.complete && search.failed.len() == 1,
            "{:?}",
            search.failed
        );
        assert!(
            search.failed[0].source == "s01" && search.failed[0].error.contains(cause),
            "{:?}",
            search.failed
        );
        assert_eq!(scores(&search), expected);
        check_answers(&federation, &keywords, &search);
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

#[test]
fn every_kind_of_query_takes_a_number_before_its_parts_in_another_order() {
    for predicate in ["rdfs:label", ":depth"] {
        let others = (0..30).map(|it| format!(":a{it} {predicate} '2.14' ; :near :b, :c .\n"));
        let wanted = format!(":wanted {predicate} '2.14', 'about 14.2' .");
        let index = &testing::Turtles::new(&[String::from_iter(others) + &wanted]).index;
        let searched = index.search(&["14.2"], &Default::default()).unwrap();
        assert_eq!(searched.answers[0].matches[0].text, "about 14.2");
        let routed = index.route(&["14.2"], &Default::default()).unwrap();
        let witness = routed.plans[0].witness.as_ref().unwrap();
        assert_eq!(witness.matches[0].text, "about 14.2");
        let asked = index.ask("14.2", &Default::default()).unwrap();
        assert_eq!(asked.answers[0].node, "http://example.org/wanted");
        let translated = index.sparql(&["14.2"], &Default::default()).unwrap();
        let sparql = &translated.queries[0].sparql;
        assert!(
            sparql.contains("14.2") && !sparql.contains("2.14"),
            "{sparql}"
        );
    }
}
