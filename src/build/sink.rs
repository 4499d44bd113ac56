//! Collects a source's triples into one shard, or with `split` into one for each host or graph.

use std::collections::HashMap;

use oxrdf::{NamedOrBlankNodeRef, TripleRef};

use crate::base::error::{Error, Result};
use crate::base::progress::{self, Progress};
use crate::settings::config::Split;
use crate::storage::shard::{ScannedTriples, ShardBuilder, ShardSettings, TripleSink};

const MAX_PARTS: usize = 10_000;
/// The name of the part that takes the statements with no graph, or no host.
const DEFAULT_PART: &str = "default";

/// Hands each parsed triple to the builder of the shard that it belongs in.
pub(super) struct ShardSink<'a> {
    split: Option<Split>,
    settings: &'a ShardSettings,
    progress: &'a dyn Progress,
    /// Each part's builder, with the suffix that the part adds to the source's name.
    pub parts: Vec<(String, ShardBuilder)>,
    /// The index in `parts` for each host or graph seen so far.
    part_indexes: HashMap<String, usize>,
    /// The named graph that the parser is in.
    graph: Option<String>,
    triples: u64,
}

impl<'a> ShardSink<'a> {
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
            part_indexes: HashMap::new(),
            graph: None,
            triples: 0,
        }
    }

    /// The index of the part that `triple` belongs in. The part is created if it is new.
    fn part_index(&mut self, split: Split, triple: TripleRef<'_>) -> Result<usize> {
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
        let key = key.unwrap_or(DEFAULT_PART);
        if let Some(&index) = self.part_indexes.get(key) {
            return Ok(index);
        }
        let normalised = if split == Split::Host {
            key.to_lowercase()
        } else {
            key.to_owned()
        };
        // A comma separates names in --sources, so it is escaped. Two graphs whose IRIs differ only
        // in `,` and `%2C` therefore share a part.
        let suffix = format!("/{}", normalised.replace(',', "%2C"));
        let index = self
            .parts
            .iter()
            .position(|part| part.0 == suffix)
            .unwrap_or(self.parts.len());
        if index == MAX_PARTS {
            return Err(Error::input(format_args!(
                "`split` would make more than {MAX_PARTS} sources; split by host, or not at all"
            )));
        }
        self.part_indexes.insert(key.to_owned(), index);
        if index == self.parts.len() {
            self.parts.push((suffix, ShardBuilder::new(self.settings)));
        }
        Ok(index)
    }
}

/// The host of an IRI, with its port unless that is the scheme's default.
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

impl TripleSink for ShardSink<'_> {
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
            progress::check_stop(self.progress)?;
        }
        let index = self
            .split
            .map_or(Ok(0), |split| self.part_index(split, triple))?;
        self.parts[index].1.triple(triple)
    }

    fn scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        progress::check_stop(self.progress)?;
        match self.split {
            None => self.parts[0].1.scanned(scanned),
            Some(_) => scanned.iter().try_for_each(|triple| self.triple(triple)),
        }
    }
}
