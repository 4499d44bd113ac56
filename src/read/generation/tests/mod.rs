//! Random sources with labels, parts and identity links, on which cards and things are tested.

mod cards;
mod terms;
mod things;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use itertools::Itertools;

use super::{Generation, NodeReader};
use crate::base::ids::{ElementId, NodeId};
use crate::index::testing::source_name;
use crate::{BuildOptions, Index};

const PREFIXES: &str = "@prefix : <http://e.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
";
const NAMES: [&str; 8] = [
    "'Amber Birch'@en",
    "'Birch, Amber'",
    "'Amber Coral'@en",
    "'Delta'@en",
    "'Delta'@de",
    "'Fjord'@fr",
    "'17'",
    "' '",
];

/// The statements of each source, in Turtle. A source without any is left out.
struct Dumps {
    sources: Vec<Vec<String>>,
    /// Whether a node's IRI or class alone decides that it is structural, so that no source affects that.
    has_fixed_structure: bool,
}

impl Dumps {
    fn random(random: &mut Rng, sources: usize, has_fixed_structure: bool) -> Self {
        let mut dumps = Self {
            sources: vec![Vec::new(); sources],
            has_fixed_structure,
        };
        for source in (0..sources).cycle().take(sources * 25) {
            dumps.add_statement(random, source);
        }
        dumps
    }

    /// A statement about the nodes near a source's own, most of which its neighbours have too.
    fn add_statement(&mut self, random: &mut Rng, source: usize) {
        let is_fixed = self.has_fixed_structure;
        let mut node = || {
            let number = source * 6 + random.usize(..12);
            let stem = if is_fixed || !number.is_multiple_of(3) {
                "node_"
            } else {
                ""
            };
            format!("<http://n{}.org/{stem}{number}>", number % 4)
        };
        let one = node();
        let other = node();
        let part = format!(":{}", source * 3 + random.usize(..5));
        let typed = if is_fixed || random.bool() {
            format!("{part} a xl:Label .")
        } else {
            String::new()
        };
        let name = NAMES[random.usize(..NAMES.len())];
        let naming = ["rdfs:label", "skos:prefLabel", "skos:altLabel"][random.usize(..3)];
        let owning = ["xl:prefLabel", "xl:altLabel", ":code", ":category", ":q"][random.usize(..5)];
        let class = ["Person", "City", "Work", "Song"][random.usize(..4)];
        self.sources[source].push(match random.u8(..40) {
            0..9 => format!("{one} {naming} {name} ."),
            9..17 => format!("{one} owl:sameAs {other} ."),
            17..22 => format!("{one} {owning} {part} . {typed}"),
            22..26 => format!("{part} xl:literalForm {name} . {typed}"),
            26..30 => format!("{one} :q {other} ."),
            30..34 => format!("{one} a :{class} ."),
            34 => format!("{part} :q {one} . {typed}"),
            35 | 36 => format!("{one} owl:deprecated {} .", random.bool()),
            37 if !is_fixed => format!(":{class} rdfs:subClassOf :Work ; rdfs:label {name} ."),
            38 if !is_fixed => ":p rdfs:subPropertyOf rdfs:label .".to_owned(),
            _ => format!("{one} :p {name} ."),
        });
    }

    /// Builds an index of the sources that are `wanted` in `folder`, or brings the one there up to date.
    fn index(&self, folder: &Path, wanted: impl Fn(usize) -> bool) -> Index {
        self.index_with(folder, "", wanted)
    }

    fn index_with(&self, folder: &Path, settings: &str, wanted: impl Fn(usize) -> bool) -> Index {
        let mut config = format!("{settings}\nindex.pair_budget = 'none'\n");
        for (source, statements) in self.sources.iter().enumerate() {
            if wanted(source) && !statements.is_empty() {
                let name = source_name(source);
                let dump = [PREFIXES, &statements.join("\n")].concat();
                fs::write(folder.join(format!("{name}.ttl")), dump).unwrap();
                writeln!(config, "[[source]]\nname = '{name}'\ndump = '{name}.ttl'").unwrap();
            }
        }
        fs::write(folder.join("sources.toml"), config).unwrap();
        let mut options = BuildOptions::new(folder.join("sources.toml"));
        options.threads = Some(2);
        let sources = crate::build(&options, &()).unwrap().sources;
        assert!(sources.iter().all(|it| it.error.is_none()), "{sources:?}");
        Index::open(options.index_folder()).unwrap()
    }
}

/// The nodes of the sources in scope.
fn nodes_in(nodes: NodeReader<'_>) -> Vec<NodeId> {
    let Generation { graph, .. } = nodes.generation;
    let sources = graph.numbering.sources().filter(|&it| nodes.scope.has(it));
    let elements = sources.flat_map(|source| graph.numbering.range(source));
    let all = elements.map(|element| graph.node(ElementId(element)).unwrap());
    all.sorted().dedup().collect()
}
