//! Random federations for property tests, and the plain facts about them that results are held to.

mod turtles;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use itertools::Itertools;
use oxrdfio::{RdfFormat, RdfParser};

pub(crate) use turtles::Turtles;
use turtles::{built, write_sources};

use crate::storage::shard::{Shard, ShardBuilder, ShardCounts, ShardSettings, TripleSink};
use crate::{BuildOptions, Index, Link, Progress};

pub(crate) const WORDS: [&str; 7] = [
    "amber", "birch", "coral", "delta", "ember", "fjord", "grove",
];
pub(crate) const FAR: u32 = 1000;
const PREDICATE: &str = "http://e.org/link";

/// Asks for a stop once its flag is set.
#[derive(Default)]
pub(crate) struct Stop(pub AtomicBool);

impl Progress for Stop {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// What one source says, about nodes that are numbered across the federation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub links: BTreeSet<(usize, usize)>,
    /// A node, whether the text is a name, and its words.
    pub texts: BTreeSet<(usize, bool, Vec<&'static str>)>,
    pub classes: BTreeMap<usize, u8>,
}

#[derive(Clone, Debug)]
pub(crate) struct Federation {
    pub nodes: usize,
    pub sources: Vec<Source>,
}

pub(crate) fn source_name(source: usize) -> String {
    format!("s{source:02}")
}

pub(crate) fn iri(node: usize) -> String {
    format!("http://e.org/{node}")
}

pub(crate) fn node_of(iri: &str) -> usize {
    iri.rsplit('/').next().unwrap().parse().unwrap()
}

pub(crate) fn source_of(name: &str) -> usize {
    name[1..].parse().unwrap()
}

impl Source {
    /// Mostly about a stretch of the nodes, with a hub now and then.
    pub(crate) fn random(random: &mut Rng, nodes: usize, size: usize) -> Self {
        let home = random.usize(..nodes);
        let node = |random: &mut Rng| {
            if random.u8(..8) == 0 {
                random.usize(..nodes)
            } else {
                (home + random.usize(..size)) % nodes
            }
        };
        let hub = random.bool().then_some(home);
        let mut source = Self::default();
        for _ in 0..random.usize(..=size) {
            let object = hub
                .filter(|_| random.u8(..5) == 0)
                .unwrap_or_else(|| node(random));
            source.links.insert((node(random), object));
        }
        for _ in 0..random.usize(1..=size) {
            // The first words are common, and the last rare.
            let words = (0..random.usize(1..=3))
                .map(|_| WORDS[random.usize(..7).min(random.usize(..7))])
                .collect();
            source.texts.insert((node(random), random.bool(), words));
            source.classes.insert(node(random), random.u8(..3));
        }
        source
    }

    pub(crate) fn n_triples(&self) -> String {
        let mut text = String::new();
        for &(subject, object) in &self.links {
            writeln!(text, "<{}> <{PREDICATE}> <{}> .", iri(subject), iri(object)).unwrap();
        }
        for (node, is_name, words) in &self.texts {
            let predicate = if *is_name { "label" } else { "comment" };
            let node = iri(*node);
            let words = words.join(" ");
            writeln!(
                text,
                "<{node}> <http://www.w3.org/2000/01/rdf-schema#{predicate}> \"{words}\" ."
            )
            .unwrap();
        }
        for (&node, class) in &self.classes {
            let typing = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
            writeln!(text, "<{}> <{typing}> <http://e.org/C{class}> .", iri(node)).unwrap();
        }
        text
    }

    /// Leaves few mentions, so that keywords lie far apart.
    pub(crate) fn thin_out_texts(&mut self, random: &mut Rng) {
        let first = self.texts.pop_first();
        self.texts.retain(|_| random.u8(..3) == 0);
        self.texts.extend(first);
    }

    pub(crate) fn builder(&self) -> ShardBuilder {
        let mut builder = ShardBuilder::default();
        for quad in RdfParser::from_format(RdfFormat::NTriples).for_slice(&self.n_triples()) {
            builder.triple(quad.unwrap().as_ref().into()).unwrap();
        }
        builder
    }

    /// Makes one small change.
    pub(crate) fn edit(&mut self, random: &mut Rng, nodes: usize) {
        let node = random.usize(..nodes);
        let other = random.usize(..nodes);
        match random.u8(..4) {
            0 => self.links.extend([(node, other)]),
            1 => {
                let doomed = random.choice(self.links.iter().copied().collect_vec());
                self.links.retain(|&link| Some(link) != doomed);
            }
            2 => self.classes.extend([(node, random.u8(..5))]),
            _ => self
                .texts
                .extend([(node, random.bool(), vec![WORDS[other % WORDS.len()]])]),
        }
    }

    pub(crate) fn shard(&self, settings: &ShardSettings) -> (Shard, ShardCounts) {
        self.shard_after(None, settings)
    }

    pub(crate) fn shard_after(
        &self,
        old: Option<&Shard>,
        settings: &ShardSettings,
    ) -> (Shard, ShardCounts) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("shard");
        let counts = self.builder().write(settings, old, &path).unwrap();
        (Shard::open(&path).unwrap(), counts)
    }

    /// The nodes that it says have all the words of `keyword`.
    pub(crate) fn mentioning(&self, keyword: &str) -> BTreeSet<usize> {
        let has = |node, word| {
            self.texts
                .iter()
                .any(|text| text.0 == node && text.2.contains(&word))
        };
        let nodes = self.texts.iter().map(|text| text.0);
        nodes
            .filter(|&node| keyword.split(' ').all(|word| has(node, word)))
            .collect()
    }
}

impl Federation {
    pub(crate) fn random(random: &mut Rng, sources: usize, size: usize) -> Self {
        let nodes = (sources * size * 2 / 3).max(size);
        Self {
            nodes,
            sources: (0..sources)
                .map(|_| Source::random(random, nodes, size))
                .collect(),
        }
    }

    /// Writes the dumps and a configuration that begins with `settings`.
    pub(crate) fn write(&self, folder: &Path, settings: &str) -> BuildOptions {
        let sources = self.sources.iter().enumerate();
        let dumps = sources.map(|(number, it)| (source_name(number) + ".nt", it.n_triples()));
        write_sources(folder, settings, dumps)
    }

    /// Builds an index in `folder`, or brings the one there up to date.
    pub(crate) fn index(&self, folder: &Path, settings: &str) -> Index {
        built(&self.write(folder, settings))
    }

    /// The distance between every two nodes, over the links of some sources.
    pub(crate) fn distances(&self, sources: &[usize]) -> Vec<Vec<u32>> {
        let links = sources
            .iter()
            .flat_map(|&source| &self.sources[source].links);
        distances(self.nodes, &links.copied().collect_vec())
    }

    /// The scores of the best `k` answers, from trying every node as the root.
    pub(crate) fn best_scores(
        &self,
        keywords: &[String],
        scope: &[usize],
        d_max: u8,
        k: usize,
    ) -> Vec<u32> {
        let mentioning = |keyword: &String| {
            scope
                .iter()
                .flat_map(|&source| self.sources[source].mentioning(keyword))
                .collect_vec()
        };
        let matches = keywords.iter().map(mentioning).collect_vec();
        let score = |from_root: &Vec<u32>| -> Option<u32> {
            let nearest = |nodes: &Vec<usize>| nodes.iter().map(|&node| from_root[node]).min();
            matches
                .iter()
                .map(|nodes| nearest(nodes).filter(|&distance| distance <= d_max.into()))
                .sum()
        };
        self.distances(scope)
            .iter()
            .filter_map(score)
            .sorted()
            .take(k)
            .collect()
    }

    /// Checks that each link is as its source states it, and returns the distances over them.
    pub(crate) fn distances_over(&self, links: &[Link]) -> Vec<Vec<u32>> {
        let stated = links.iter().map(|link| {
            let ends = (node_of(&link.subject), node_of(&link.object));
            assert!(
                self.sources[source_of(&link.source)].links.contains(&ends),
                "{link:?}"
            );
            assert_eq!(link.predicate, PREDICATE);
            ends
        });
        distances(self.nodes, &stated.collect_vec())
    }
}

pub(crate) fn distances(nodes: usize, links: &[(usize, usize)]) -> Vec<Vec<u32>> {
    let neighbours = links
        .iter()
        .flat_map(|&(a, b)| [(a, b), (b, a)])
        .into_group_map();
    let from = |start: usize| {
        let mut distances = vec![FAR; nodes];
        distances[start] = 0;
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &next in neighbours.get(&node).into_iter().flatten() {
                if distances[next] == FAR {
                    distances[next] = distances[node] + 1;
                    queue.push_back(next);
                }
            }
        }
        distances
    };
    (0..nodes).map(from).collect()
}

/// `count` keywords, some of two words.
pub(crate) fn random_keywords(random: &mut Rng, count: usize) -> Vec<String> {
    let mut keyword = || {
        let words = if random.u8(..10) == 0 { 2 } else { 1 };
        (0..words)
            .map(|_| WORDS[random.usize(..WORDS.len())])
            .join(" ")
    };
    (0..count).map(|_| keyword()).collect()
}

/// An index of one source, `a`, given as Turtle in which `:` is declared.
pub(crate) struct Indexed {
    index: Index,
    pub folder: tempfile::TempDir,
}

impl Indexed {
    pub(crate) fn new(turtle: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            index: Self::build(folder.path(), turtle),
            folder,
        }
    }

    fn build(folder: &Path, turtle: &str) -> Index {
        let turtle = format!("@prefix : <http://e.org/lab#> . {turtle}");
        let dumps = [("a.ttl".to_owned(), turtle)];
        let mut options = write_sources(folder, "index.pair_budget = 'none'", dumps);
        options.force = true;
        options.threads = Some(1);
        built(&options)
    }

    pub(crate) fn refresh(&mut self, turtle: &str) {
        self.index = Self::build(self.folder.path(), turtle);
    }

    pub(crate) fn generation(&self) -> &crate::read::generation::Generation {
        self.index.generation()
    }
}
