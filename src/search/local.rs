//! A source whose shard is in this index.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::Algorithm;
use super::backward::Backward;
use super::crew::Source;
use super::expansion::{Best, Expansion, Reached};
use super::protocol::{
    Frontier, Mention, NodeSet, Readings, Reply, Request, Root, Step, Walk, WalkStart,
};
use super::summ::Summ;
use crate::error::{Error, Result};
use crate::generation::{Generation, Shards};
use crate::ids::{ResourceId, SourceId};
use crate::matching::MAX_KEYWORDS;
use crate::shard::{PartitionId, Resource, Shard};
use crate::text::Analyser;

// A request may come from another machine.
const MAX_RADIUS: u8 = 8;
const MAX_WORDS: usize = 4096;

pub(crate) struct LocalSource {
    shards: Arc<Shards>,
    languages: Vec<String>,
    source: SourceId,
    session: Option<Session>,
}

impl LocalSource {
    pub(crate) fn new(generation: &Generation, source: SourceId) -> Self {
        Self {
            shards: Arc::clone(&generation.shards),
            languages: generation.manifest.contents.graph.languages.clone(),
            source,
            session: None,
        }
    }

    pub(super) fn shard(&self) -> Result<&Arc<Shard>> {
        self.shards.get(self.source)
    }

    /// The partitions whose links have been followed since the last call.
    pub(super) fn take_opened(&mut self) -> Vec<PartitionId> {
        self.session
            .as_mut()
            .map(|session| session.expansion.take_opened())
            .unwrap_or_default()
    }
}

impl Source for LocalSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        if let Request::Start {
            keywords,
            algorithm,
            border,
        } = request
        {
            let shard = Arc::clone(self.shard()?);
            if !(1..=MAX_KEYWORDS).contains(&keywords.len())
                || keywords.iter().flatten().flatten().count() > MAX_WORDS
            {
                return Err(out_of_turn("it has no keywords, or too many"));
            }
            let Some(border) = elements(&shard, border)? else {
                return Ok(Reply::OtherIris);
            };
            let (session, reply) = Session::start(shard, keywords, algorithm, border)?;
            self.session = Some(session);
            return Ok(reply);
        }
        let session = self
            .session
            .as_mut()
            .ok_or_else(|| out_of_turn("no search has started"))?;
        match request {
            Request::Expand if session.radius == MAX_RADIUS => Err(out_of_turn("it goes too far")),
            Request::Start { .. } | Request::Expand => {
                session.radius += 1;
                let reached = session.expansion.expand()?;
                session.frontier(reached)
            }
            Request::Settle {
                arrivals,
                k,
                scores,
            } => session.settle(arrivals, &mut Best { k, scores }),
            Request::Bound { score } => session.expansion.could_beat(score).map(Reply::CouldBeat),
            Request::Trace { starts } => starts
                .iter()
                .map(|start| session.walk(start))
                .collect::<Result<_>>()
                .map(Reply::Walks),
            Request::Finish { nodes_to_name } => session.finish(nodes_to_name, &self.languages),
        }
    }
}

/// None if they are named by the places of other IRIs than the shard's.
fn elements(shard: &Shard, nodes: NodeSet) -> Result<Option<FixedBitSet>> {
    let mut elements = Vec::new();
    match nodes {
        NodeSet::Elements(known) => elements = known,
        NodeSet::Places { fingerprint, .. } if fingerprint != shard.fingerprint()? => {
            return Ok(None);
        }
        NodeSet::Places { runs, .. } => {
            let mut end = 0;
            for &[gap, length] in runs.as_chunks().0 {
                let start = end + gap as usize;
                end = (start + length as usize).min(shard.iris.len());
                for place in start..end {
                    elements.extend(shard.element_at(place)?);
                }
            }
        }
        NodeSet::Iris(iris) => {
            for iri in iris {
                elements.extend(shard.element(&iri)?);
            }
        }
    }
    Ok(Some(
        elements
            .into_iter()
            .map(|element| element.index())
            .collect(),
    ))
}

fn out_of_turn(problem: &str) -> Error {
    Error::input(format_args!(
        "the request does not fit the search: {problem}"
    ))
}

/// One search of one shard.
struct Session {
    shard: Arc<Shard>,
    keywords: Vec<Readings>,
    /// For each keyword and reading, the elements that match.
    matches: Vec<Vec<Vec<ResourceId>>>,
    expansion: Box<dyn Expansion>,
    radius: u8,
    /// The nodes named so far, by either side.
    named: HashMap<String, ResourceId>,
    analyser: Analyser,
}

impl Session {
    fn start(
        shard: Arc<Shard>,
        keywords: Vec<Readings>,
        algorithm: Algorithm,
        border: FixedBitSet,
    ) -> Result<(Self, Reply)> {
        let matching = |readings: &Readings| {
            readings
                .iter()
                .map(|words| shard.mentions.of_all(words))
                .collect()
        };
        let matches: Vec<Vec<_>> = keywords.iter().map(matching).collect::<Result<_>>()?;
        let seeds = || {
            matches.iter().enumerate().flat_map(|(keyword, nodes)| {
                nodes.iter().flatten().map(move |&node| (keyword, node))
            })
        };
        let on_border = seeds()
            .filter(|(_, node)| border.contains(node.index()))
            .collect();
        let mut expansion: Box<dyn Expansion> = match algorithm {
            Algorithm::Summ => Box::new(Summ::new(Arc::clone(&shard), keywords.len(), border)),
            Algorithm::Backward => {
                Box::new(Backward::new(Arc::clone(&shard), keywords.len(), border))
            }
        };
        seeds().for_each(|seed| expansion.arrive(seed));
        let (named, analyser) = Default::default();
        let mut session = Self {
            shard,
            keywords,
            matches,
            expansion,
            radius: 0,
            named,
            analyser,
        };
        let reply = session.frontier(on_border)?;
        Ok((session, reply))
    }

    fn label(&mut self, node: ResourceId) -> Result<String> {
        let label = match self.shard.resource(node)? {
            Resource::Iri(iri) => iri,
            Resource::Blank(number) => format!("_:b{number}"),
        };
        self.named.insert(label.clone(), node);
        Ok(label)
    }

    fn node(&self, label: &str) -> Result<Option<ResourceId>> {
        self.named
            .get(label)
            .map_or_else(|| self.shard.element(label), |&node| Ok(Some(node)))
    }

    fn frontier(&mut self, reached: Vec<Reached>) -> Result<Reply> {
        let mut nodes = vec![Vec::new(); self.keywords.len()];
        for (keyword, node) in reached {
            nodes[keyword].push(self.label(node)?);
        }
        Ok(Reply::Frontier {
            nodes,
            mentions: self
                .matches
                .iter()
                .map(|readings| readings.iter().any(|nodes| !nodes.is_empty()))
                .collect(),
        })
    }

    fn settle(&mut self, arrivals: Frontier, best: &mut Best) -> Result<Reply> {
        for (keyword, labels) in (0..self.keywords.len()).zip(arrivals) {
            for label in labels {
                // The router's copy of this source may be older, and have nodes that are gone.
                if let Some(node) = self.node(&label)? {
                    self.expansion.arrive((keyword, node));
                }
            }
        }
        let roots = self.expansion.roots(best)?.into_iter();
        let roots = roots.map(|(node, distances)| {
            Ok(Root {
                node: self.label(node)?,
                distances,
            })
        });
        roots.collect::<Result<_>>().map(Reply::Roots)
    }

    fn walk(&mut self, start: &WalkStart) -> Result<Walk> {
        let lost = || out_of_turn("there is no such way");
        let node = self
            .node(&start.node)?
            .filter(|_| start.keyword < self.keywords.len() && start.distance <= self.radius);
        let (mut node, mut steps) = (node.ok_or_else(lost)?, Vec::new());
        for distance in (1..=start.distance).rev() {
            let Some(next) = self.expansion.nearer((start.keyword, node), distance)? else {
                return Ok(Walk {
                    steps,
                    mention: None,
                });
            };
            let forward = self.shard.link_predicate(node, next)?;
            let is_forward = forward.is_some();
            let predicate = if is_forward {
                forward
            } else {
                self.shard.link_predicate(next, node)?
            };
            steps.push(Step {
                to: self.label(next)?,
                predicate: predicate.ok_or_else(lost)?,
                is_forward,
            });
            node = next;
        }
        let Some(reading) = self.matches[start.keyword]
            .iter()
            .position(|nodes| nodes.binary_search(&node).is_ok())
        else {
            return Ok(Walk {
                steps,
                mention: None,
            });
        };
        let evidence = self
            .shard
            .evidence(
                node,
                &self.keywords[start.keyword][reading],
                &mut self.analyser,
            )?
            .ok_or_else(lost)?;
        let (text, highlights) = (evidence.excerpt.text, evidence.excerpt.highlights);
        Ok(Walk {
            steps,
            mention: Some(Mention {
                reading,
                text,
                highlights,
                predicate: evidence.predicate,
            }),
        })
    }

    fn finish(&self, labels: Vec<String>, languages: &[String]) -> Result<Reply> {
        let mut names = BTreeMap::new();
        for label in labels {
            if let Some(node) = self.node(&label)?
                && let Some(name) = self.shard.name(node, languages)?
            {
                names.insert(label, (name.preference, name.text));
            }
        }
        Ok(Reply::Finished {
            names,
            work: self.expansion.work(),
        })
    }
}
