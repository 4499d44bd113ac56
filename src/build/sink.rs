//! Takes a source's triples into one shard, or under `split` into one for each host or graph.

use std::collections::HashMap;

use oxrdf::{NamedOrBlankNodeRef, TripleRef};

use crate::config::Split;
use crate::crawl::TripleSink;
use crate::error::{Error, Result};
use crate::progress::{self, Progress};
use crate::shard::{ShardBuilder, ShardSettings};

const MAX_PARTS: usize = 10_000;
/// For statements with no graph, or no host.
const REST: &str = "default";

pub(super) struct Sink<'a> {
    split: Option<Split>,
    settings: &'a ShardSettings,
    progress: &'a dyn Progress,
    /// Each with what it adds to the source's name.
    pub parts: Vec<(String, ShardBuilder)>,
    places: HashMap<String, usize>,
    graph: Option<String>,
    triples: u64,
}

impl<'a> Sink<'a> {
    pub(super) fn new(
        split: Option<Split>,
        settings: &'a ShardSettings,
        progress: &'a dyn Progress,
    ) -> Self {
        let parts = Vec::from_iter(
            split
                .is_none()
                .then(|| (String::new(), ShardBuilder::new(settings))),
        );
        Self {
            split,
            settings,
            progress,
            parts,
            places: HashMap::new(),
            graph: None,
            triples: 0,
        }
    }

    fn place_of(&mut self, split: Split, triple: TripleRef<'_>) -> Result<usize> {
        let subject = match triple.subject {
            NamedOrBlankNodeRef::NamedNode(iri) => Some(iri.as_str()),
            NamedOrBlankNodeRef::BlankNode(_) => None,
        };
        let key = match split {
            Split::Graph => self.graph.as_deref(),
            Split::Host => self
                .graph
                .as_deref()
                .and_then(host)
                .or_else(|| host(subject?)),
        };
        let key = key.unwrap_or(REST);
        if let Some(&place) = self.places.get(key) {
            return Ok(place);
        }
        let spelled = if split == Split::Host {
            key.to_lowercase()
        } else {
            key.to_owned()
        };
        // A comma would part the name in --sources. Graphs that differ in its escape alone share a part.
        let suffix = format!("/{}", spelled.replace(',', "%2C"));
        let place = self
            .parts
            .iter()
            .position(|part| part.0 == suffix)
            .unwrap_or(self.parts.len());
        if place == MAX_PARTS {
            return Err(Error::input(format_args!(
                "`split` would make more than {MAX_PARTS} sources; split by host, or not at all"
            )));
        }
        self.places.insert(key.to_owned(), place);
        if place == self.parts.len() {
            self.parts.push((suffix, ShardBuilder::new(self.settings)));
        }
        Ok(place)
    }
}

/// With its port, unless that is the scheme's own.
fn host(iri: &str) -> Option<&str> {
    let (scheme, rest) = iri.split_once("://")?;
    let host = rest.split(['/', '?', '#']).next()?.rsplit('@').next()?;
    let usual_port = if scheme.eq_ignore_ascii_case("https") {
        ":443"
    } else {
        ":80"
    };
    Some(host.strip_suffix(usual_port).unwrap_or(host)).filter(|host| !host.is_empty())
}

impl TripleSink for Sink<'_> {
    fn start_file(&mut self) {
        self.graph = None;
        self.parts
            .iter_mut()
            .for_each(|(_, builder)| builder.start_file());
    }

    fn start_graph(&mut self, iri: Option<&str>) {
        self.graph = iri.map(str::to_owned);
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.triples += 1;
        if self.triples.is_multiple_of(1 << 14) {
            progress::go_on(self.progress)?;
        }
        let place = self
            .split
            .map_or(Ok(0), |split| self.place_of(split, triple))?;
        self.parts[place].1.triple(triple)
    }
}
