//! The slow twin of the search, and random federations on which the two are compared.
//!
//! The twin shares the rules by which trees grow and are priced. It chooses no seeds and has no bounds:
//! it starts at every match of every node, and builds every tree before it looks at any answer.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;
use std::rc::Rc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use itertools::Itertools;

use super::Turtles;
use crate::base::deadline::Deadline;
use crate::base::ids::ElementId;
use crate::questions::ask::context::Context;
use crate::questions::ask::cost::{Cost, MARGIN};
use crate::questions::ask::finder::Depth;
use crate::questions::ask::finish::RawAnswer;
use crate::questions::ask::forms::Forms;
use crate::questions::ask::question::Question;
use crate::questions::ask::runs::RunMatches;
use crate::questions::ask::search::Search;
use crate::questions::ask::tree::Tree;
use crate::read::generation::NodeReader;
use crate::read::matching::Matcher;
use crate::storage::graph::Scope;
use crate::{AskAnswer, AskOptions};

const NAMES: [&str; 6] = ["amber", "birch", "cedar", "delta", "ember", "river"];
const OTHER_WORDS: [&str; 11] = [
    "rivers", "town", "author", "borders", "size", "where", "when", "by", "of", "types", "cedra",
];
const LINKS: [&str; 6] = [
    ":author",
    ":borders",
    ":near",
    "skos:broader",
    "owl:sameAs",
    "xl:prefLabel",
];
const TEXTS: [&str; 4] = ["rdfs:label", "rdfs:label", "skos:altLabel", "rdfs:comment"];
const CLASSES: [&str; 4] = [":River", ":Town", ":Person", "crm:E67_Birth"];
const NODES: usize = 10;

fn pick<'a>(random: &mut Rng, items: &[&'a str]) -> &'a str {
    items[random.usize(..items.len())]
}

fn random_source(random: &mut Rng) -> String {
    let mut turtle = String::new();
    for _ in 0..random.usize(4..16) {
        let (predicate, object) = match random.usize(..10) {
            0..4 => (pick(random, &LINKS), format!(":n{}", random.usize(..NODES))),
            4..8 => {
                let words = (0..random.usize(1..4))
                    .map(|_| pick(random, &NAMES))
                    .join(" ");
                let padding = " and so on".repeat(if random.u8(..8) == 0 { 30 } else { 0 });
                (pick(random, &TEXTS), format!("\"{words}{padding}\""))
            }
            8 => ("a", pick(random, &CLASSES).to_owned()),
            _ => (":size", random.usize(1900..1903).to_string()),
        };
        writeln!(turtle, ":n{} {predicate} {object} .", random.usize(..NODES)).unwrap();
    }
    turtle
}

fn random_query(random: &mut Rng) -> String {
    let lists = [&NAMES[..], &NAMES[..], &OTHER_WORDS[..]];
    (0..random.usize(1..5))
        .map(|_| {
            let list = lists[random.usize(..3)];
            pick(random, list)
        })
        .join(" ")
}

fn random_federation(seed: u64) -> (Turtles, Rng) {
    let mut random = Rng::with_seed(seed);
    let sources = (0..3).map(|_| random_source(&mut random)).collect_vec();
    (Turtles::new(&sources), random)
}

fn with_context<T>(
    federation: &Turtles,
    query: &str,
    work: impl FnOnce(&mut Context<'_>) -> T,
) -> T {
    let generation = federation.index.generation();
    let nodes = NodeReader::new(generation, &Scope::All).unwrap();
    let question = Question::new(query, generation.lexicon().unwrap(), |_| true);
    let matcher = Matcher::auto(generation);
    let options = AskOptions::default();
    let deadline = Deadline::after(Instant::now(), Duration::MAX, &options.cancel);
    let forms = Forms::new(&question, nodes, &matcher, deadline)
        .ok()
        .unwrap();
    work(&mut Context::new(&question, &forms, nodes, &options, deadline).unwrap())
}

/// A tree for every match of every node, and for the members of classes.
fn every_start(context: &mut Context<'_>) -> Vec<Tree> {
    let graph = &context.nodes.generation.graph;
    let mut owners = BTreeSet::new();
    let ids = graph
        .numbering
        .sources()
        .flat_map(|it| graph.numbering.range(it));
    for element in ids.map(ElementId) {
        let node = graph.node(element).unwrap();
        let required = context.question.required;
        let mentioned = context.matches.vicinity.mentioned_by(node, required);
        if mentioned.unwrap() != 0 {
            owners.extend(context.matches.owners(node).unwrap());
        }
    }
    let matches = owners
        .into_iter()
        .flat_map(|node| context.matches.of(node, Depth::AllTexts).unwrap().to_vec())
        .collect();
    let matches = RunMatches::new(matches, context.question.required);
    [
        context.trees_of(&matches).ok().unwrap(),
        context.members().ok().unwrap(),
    ]
    .concat()
}

fn exhaustive(context: &mut Context<'_>) -> Vec<RawAnswer> {
    let mut waiting = every_start(context);
    let mut kept = Vec::<Rc<Tree>>::new();
    let mut states = HashSet::new();
    while let Some(cheapest) = waiting
        .iter()
        .position_min_by_key(|tree| (tree.cost, tree.fingerprint))
    {
        let tree = Rc::new(waiting.swap_remove(cheapest));
        states.insert(tree.state);
        let nearby = context
            .nearby(tree.state.tip, context.question.usable(), Depth::AllTexts)
            .unwrap();
        let at_tip = kept
            .iter()
            .filter(|other| other.state.tip == tree.state.tip);
        waiting.extend(
            at_tip
                .chain(nearby.iter())
                .filter_map(|other| context.join(&tree, other)),
        );
        if context.can_grow(&tree) {
            for edge in context.edges(&tree).unwrap() {
                let mut grown = Vec::new();
                context.step(&tree, edge, Cost::MAX, &mut grown).unwrap();
                waiting.extend(grown);
            }
        }
        waiting.retain(|tree| !states.contains(&tree.state));
        kept.push(tree);
    }
    let answers = kept
        .iter()
        .flat_map(|tree| context.finish(tree, Cost::MAX).unwrap());
    let answers = answers
        .sorted_by_key(RawAnswer::order)
        .unique_by(RawAnswer::identity)
        .collect_vec();
    let limit = answers.first().map_or(0, |best| best.cost + MARGIN);
    answers
        .into_iter()
        .filter(|answer| answer.cost <= limit)
        .collect()
}

fn searched(context: &mut Context<'_>) -> Vec<RawAnswer> {
    let mut search = Search::new(context).unwrap();
    search.is_unlimited = true;
    let answers = std::iter::from_fn(|| search.next().unwrap()).collect();
    assert!(!search.is_stopped);
    answers
}

#[test]
fn the_search_gives_the_answers_of_its_exhaustive_twin() {
    let mut with_links = 0;
    let mut with_values = 0;
    for seed in 0..25 {
        let (federation, mut random) = random_federation(seed);
        for _ in 0..12 {
            let query = random_query(&mut random);
            let [fast, slow] =
                [searched, exhaustive].map(|find| with_context(&federation, &query, find));
            let [found, expected] =
                [&fast, &slow].map(|all| all.iter().map(RawAnswer::order).collect_vec());
            assert_eq!(found, expected, "seed {seed}: {query}");
            with_links += slow.iter().filter(|answer| answer.tree.links > 0).count();
            with_values += slow.iter().filter(|answer| answer.value.is_some()).count();
        }
    }
    assert!(
        with_links > 100 && with_values > 5,
        "{with_links} {with_values}"
    );
}

/// Whether the links of an answer join its node to every match, within the limit of the interface.
fn is_proved(answer: &AskAnswer) -> bool {
    let mut reached = BTreeSet::from([&answer.node]);
    for _ in &answer.links {
        for link in &answer.links {
            if reached.contains(&link.subject) || reached.contains(&link.object) {
                reached.extend([&link.subject, &link.object]);
            }
        }
    }
    answer.links.len() <= 4 * answer.matches.len() + 1
        && answer
            .matches
            .iter()
            .all(|found| reached.contains(&found.node))
}

#[test]
fn pages_of_any_size_make_one_list_of_proved_answers() {
    for seed in 100..110 {
        let (federation, mut random) = random_federation(seed);
        for _ in 0..12 {
            let query = random_query(&mut random);
            let page = |offset, k| {
                let options = AskOptions {
                    offset,
                    k,
                    ..AskOptions::default()
                };
                federation.index.search_trees(&query, &options).unwrap()
            };
            let all = page(0, 1000).answers;
            let size = random.usize(1..4);
            assert!(all.iter().all(is_proved), "seed {seed}: {query}");
            for (number, expected) in all.chunks(size).enumerate() {
                let found = page(number * size, size);
                let is_last = (number + 1) * size >= all.len();
                assert_eq!(
                    (&found.answers[..], found.more),
                    (expected, !is_last),
                    "seed {seed}: {query}"
                );
            }
        }
    }
}
