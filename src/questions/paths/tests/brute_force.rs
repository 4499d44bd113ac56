//! Does an index, built or updated, answer as a list of all the paths does?

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use super::{iri, meetings, spelled, try_ask};
use crate::base::ids::PathId;
use crate::index::testing::Indexed;
use crate::language::text::local_name;
use crate::questions::paths::{Limits, PathIndexes, Paths, Question};

/// Nodes are `n0`, `n1` and so on, and literals `w0`, `w1`.
pub(super) type Graph = BTreeSet<[String; 3]>;
/// Nodes and predicates in turn.
type Walk = Vec<String>;

pub(super) fn random_triple(random: &mut Rng, nodes: usize) -> [String; 3] {
    // Mostly within groups of five, so that an edit leaves other paths as they were.
    let subject = random.usize(..nodes);
    let object = match random.u8(..10) {
        0..3 => format!("w{}", random.usize(..4)),
        3 => format!("n{}", random.usize(..nodes)),
        _ => format!("n{}", subject / 5 * 5 + random.usize(..5)),
    };
    [
        format!("n{subject}"),
        format!("p{}", random.u8(..2)),
        object,
    ]
}

pub(super) fn turtle(graph: &Graph) -> String {
    let term = |term: &String| {
        if term.starts_with('w') {
            format!("'{term}'")
        } else {
            format!(":{term}")
        }
    };
    graph
        .iter()
        .map(|triple| triple.iter().map(term).join(" ") + " . ")
        .collect()
}

fn reachable<'a>(graph: &'a Graph, from: &'a str) -> BTreeSet<&'a str> {
    let mut reached = BTreeSet::from([from]);
    let mut waiting = vec![from];
    while let Some(node) = waiting.pop() {
        waiting.extend(
            graph
                .iter()
                .filter(|triple| triple[0] == node)
                .map(|triple| &*triple[2])
                .filter(|&next| reached.insert(next)),
        );
    }
    reached
}

/// Each with whether it is cut.
fn walks(graph: &Graph, length: u8) -> BTreeSet<(Walk, bool)> {
    let subjects = graph.iter().map(|triple| &*triple[0]).dedup().collect_vec();
    let is_start = |node: &&&str| {
        let mut before = subjects
            .iter()
            .filter(|other| reachable(graph, other).contains(*node));
        before.all(|other| other >= *node && reachable(graph, node).contains(other))
    };
    let mut waiting = subjects
        .iter()
        .filter(is_start)
        .map(|start| vec![start.to_string()])
        .collect_vec();
    let mut walks = BTreeSet::new();
    while let Some(walk) = waiting.pop() {
        let onward = graph
            .iter()
            .filter(|triple| walk.last() == Some(&triple[0]) && !walk.contains(&triple[2]))
            .collect_vec();
        if !onward.is_empty() && walk.len() / 2 + 1 < length.into() {
            waiting.extend(
                onward
                    .iter()
                    .map(|triple| [&walk[..], &triple[1..]].concat()),
            );
        } else if walk.len() > 1 {
            walks.insert((walk, !onward.is_empty()));
        }
    }
    walks
}

fn found(paths: &Paths) -> Vec<(Walk, bool)> {
    paths
        .paths
        .iter()
        .map(|path| (spelled(path).split(' ').map(Into::into).collect(), path.cut))
        .collect()
}

fn nodes(walk: &Walk) -> impl Iterator<Item = &String> {
    walk.iter().step_by(2)
}

/// Returns whether the index was updated, rather than built.
fn compare(indexed: &Indexed, graph: &Graph, length: u8, random: &mut Rng, case: &str) -> bool {
    let expected = walks(graph, length);
    let indexes = PathIndexes::default();
    let limits = Limits {
        length: Some(length),
        paths: None,
    };
    let ask = |question| try_ask(&indexes, indexed, question, limits).unwrap();
    let check = |question: Question, is_wanted: &dyn Fn(&Walk) -> bool| {
        let paths = ask(question.clone());
        let wanted = expected
            .iter()
            .filter(|walk| is_wanted(&walk.0))
            .cloned()
            .collect_vec();
        assert!(
            paths.total.is_none_or(|total| total == wanted.len() as u64),
            "{case}, {question:?}"
        );
        assert_eq!(
            found(&paths).into_iter().sorted().collect_vec(),
            wanted,
            "{case}, {question:?}"
        );
        paths
    };
    let all = check(Question::All, &|_| true);
    assert_eq!(
        all.index.cut_paths,
        expected.iter().filter(|walk| walk.1).count() as u64,
        "{case}"
    );
    let spelling = |node: &String| {
        if node.starts_with('w') {
            node.clone()
        } else {
            iri(node)
        }
    };
    for node in graph
        .iter()
        .flat_map(|triple| [&triple[0], &triple[2]])
        .unique()
    {
        check(Question::Through(spelling(node)), &|walk| {
            walk.contains(node)
        });
        check(Question::EndingAt(spelling(node)), &|walk| {
            walk.last() == Some(node)
        });
    }
    let templates = ask(Question::Templates).templates.unwrap().into_iter();
    let templates = templates.map(|one| {
        (
            one.template.iter().map(|iri| local_name(iri)).join(" "),
            one.paths as usize,
        )
    });
    assert_eq!(
        templates.collect::<std::collections::HashMap<_, _>>(),
        expected
            .iter()
            .counts_by(|walk| walk.0[1..].iter().step_by(2).join(" ")),
        "{case}"
    );

    let listed = all
        .paths
        .iter()
        .map(|path| PathId(path.id))
        .zip(found(&all))
        .collect_vec();
    for pair in random.choose_multiple(&listed, 8).chunks_exact(2) {
        let [(id, (walk, _)), (other_id, (other, _))] = [pair[0], pair[1]];
        check(Question::Meeting(*id), &|other| {
            other != walk && nodes(walk).any(|node| other.contains(node))
        });
        let shared = meetings(ask(Question::Meet([*id, *other_id])));
        let on_both = nodes(walk).filter(|node| other.contains(node));
        assert_eq!(shared, on_both.map(spelling).collect_vec(), "{case}");
        let last = random.usize(..=walk.len() / 2) * 2;
        let first = random.usize(..=last / 2) * 2;
        let part = ask(Question::Part {
            path: *id,
            after: Some(spelling(&walk[first])),
            before: Some(spelling(&walk[last])),
        });
        assert_eq!(found(&part)[0].0, walk[first..=last], "{case}");
    }

    let words = ["w0", "w1"].map(str::to_owned);
    check(Question::Keywords(words[..1].into()), &|walk| {
        walk.contains(&words[0])
    });
    let distance = |walk: &Walk, node: &str, word| {
        Some(walk.len() - 1 - walk.iter().position(|own| own == node)?)
            .filter(|_| walk.last() == Some(word))
    };
    let least = |node: &str| -> Option<usize> {
        words
            .iter()
            .map(|word| {
                expected
                    .iter()
                    .filter_map(|walk| distance(&walk.0, node, word))
                    .min()
            })
            .sum()
    };
    let walk_of = |id| &listed.iter().find(|path| path.0 == PathId(id)).unwrap().1.0;
    let costs = ask(Question::Keywords(words.clone().into()))
        .meetings
        .into_iter()
        .flatten()
        .map(|meeting| {
            let node = local_name(&meeting.node);
            let cost: Option<usize> = meeting
                .paths
                .iter()
                .zip(&words)
                .map(|(&id, word)| distance(walk_of(id), &node, word))
                .sum();
            assert_eq!(cost, least(&node), "{case}");
            cost.unwrap()
        });
    let costs = costs.collect_vec();
    assert!(costs.is_sorted(), "{case}");
    assert_eq!(
        costs.first().copied(),
        graph.iter().filter_map(|triple| least(&triple[0])).min(),
        "{case}"
    );
    all.built.is_some_and(|upkeep| upkeep.kept_paths > 0)
}

pub(super) fn edit(graph: &mut Graph, random: &mut Rng, nodes: usize) {
    let old = random.choice(graph.iter().cloned().collect_vec()).unwrap();
    let new = random_triple(random, nodes + 2);
    let node = &old[2];
    let fresh = format!("{}{}", &old[2][..1], random.usize(100..999));
    match random.u8(..5) {
        0 => graph.extend([new]),
        1 => graph.retain(|triple| *triple != old),
        2 => graph.retain(|triple| !triple.contains(node)),
        3 => {
            *graph = graph
                .iter()
                .map(|triple| {
                    triple
                        .clone()
                        .map(|term| if term == *node { fresh.clone() } else { term })
                })
                .collect()
        }
        _ => {
            graph.remove(&old);
            graph.insert([old[0].clone(), "p2".to_owned(), old[2].clone()]);
        }
    }
}

#[test]
fn after_any_edits_every_query_equals_brute_force() {
    let mut updates = 0;
    for seed in 0..14 {
        let mut random = Rng::with_seed(seed);
        let nodes = [5, 15, 30][seed as usize % 3];
        let mut graph = Graph::from_iter(
            (0..10 + random.usize(nodes / 2..nodes * 3 / 2))
                .map(|_| random_triple(&mut random, nodes)),
        );
        let mut indexed = Indexed::new(&turtle(&graph));
        let mut length = 32;
        for round in 0..8 {
            updates += usize::from(compare(
                &indexed,
                &graph,
                length,
                &mut random,
                &format!("seed {seed}, round {round}"),
            ));
            if random.u8(..5) == 0 {
                length = random.u8(2..8);
            }
            edit(&mut graph, &mut random, nodes);
            graph.insert(["n99", "p0", "w3"].map(str::to_owned));
            indexed.refresh(&turtle(&graph));
        }
    }
    assert!(updates > 30, "{updates}");
}
