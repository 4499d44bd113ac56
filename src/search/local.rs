//! Answers the search protocol from a shard of this index.
//!
//! It translates between the protocol's node labels and the shard's ids, and leaves the search
//! itself to an [`Expansion`]. A server also uses it to answer its peers, so every request is
//! validated.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::Algorithm;
use super::backward::Backward;
use super::expansion::{Best, Expansion, Reached};
use super::protocol::{
    Alternatives, Frontier, Mention, NodeSet, Reply, Request, Root, Step, Walk, WalkStart,
};
use super::summ::Summ;
use super::workers::Source;
use crate::error::{Error, Result};
use crate::generation::{Generation, Shards};
use crate::ids::{ResourceId, SourceId};
use crate::matching::MAX_KEYWORDS;
use crate::shard::{PartitionId, Resource, Shard};
use crate::text::Analyser;

/// The largest radius that a request can ask for. Requests may come from another machine.
const MAX_RADIUS: u8 = 8;
/// The most words that all the alternatives of all the keywords may have together.
const MAX_WORDS: usize = 4096;

/// A source that is searched in this process.
pub(crate) struct LocalSource {
    shards: Arc<Shards>,
    languages: Vec<String>,
    source: SourceId,
    /// The search in progress, once one has been started.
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

    /// Returns the partitions that were opened since the last call.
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
                return Err(invalid_request("it has no keywords, or too many"));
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
            .ok_or_else(|| invalid_request("no search has started"))?;
        match request {
            Request::Expand if session.radius == MAX_RADIUS => {
                Err(invalid_request("it goes too far"))
            }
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

/// Resolves a border to a set of the shard's elements, skipping nodes that the shard lacks. Returns
/// `None` if the border is given by positions in a shard with other IRIs.
fn elements(shard: &Shard, nodes: NodeSet) -> Result<Option<FixedBitSet>> {
    let mut elements = Vec::new();
    match nodes {
        NodeSet::Elements(known) => elements = known,
        NodeSet::Positions { fingerprint, .. } if fingerprint != shard.fingerprint()? => {
            return Ok(None);
        }
        NodeSet::Positions { runs, .. } => {
            let mut end = 0;
            for &[gap, length] in runs.as_chunks().0 {
                let start = end + gap as usize;
                end = (start + length as usize).min(shard.iris.len());
                for position in start..end {
                    elements.extend(shard.element_at(position)?);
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

fn invalid_request(problem: &str) -> Error {
    Error::input(format_args!(
        "the request does not fit the search: {problem}"
    ))
}

/// One search of one shard.
struct Session {
    shard: Arc<Shard>,
    keywords: Vec<Alternatives>,
    /// For each keyword and each of its alternatives, the matching elements in ascending order.
    matches: Vec<Vec<Vec<ResourceId>>>,
    expansion: Box<dyn Expansion>,
    radius: u8,
    /// The labels that this source has sent. A blank node can be found again only through this map.
    labelled_nodes: HashMap<String, ResourceId>,
    analyser: Analyser,
}

impl Session {
    /// Starts a search from the elements that match the keywords. The reply lists those of them
    /// that are on the border.
    fn start(
        shard: Arc<Shard>,
        keywords: Vec<Alternatives>,
        algorithm: Algorithm,
        border: FixedBitSet,
    ) -> Result<(Self, Reply)> {
        let matching = |alternatives: &Alternatives| {
            alternatives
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
        let (labelled_nodes, analyser) = Default::default();
        let mut session = Self {
            shard,
            keywords,
            matches,
            expansion,
            radius: 0,
            labelled_nodes,
            analyser,
        };
        let reply = session.frontier(on_border)?;
        Ok((session, reply))
    }

    /// Returns the label of a node for use in a reply, and remembers it.
    fn label(&mut self, node: ResourceId) -> Result<String> {
        let label = match self.shard.resource(node)? {
            Resource::Iri(iri) => iri,
            Resource::Blank(number) => format!("_:b{number}"),
        };
        self.labelled_nodes.insert(label.clone(), node);
        Ok(label)
    }

    /// Returns the element that a label in a request stands for, if the shard has it.
    fn node(&self, label: &str) -> Result<Option<ResourceId>> {
        self.labelled_nodes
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
                .map(|alternatives| alternatives.iter().any(|nodes| !nodes.is_empty()))
                .collect(),
        })
    }

    /// Records the nodes that other sources have reached, and replies with the new roots.
    fn settle(&mut self, arrivals: Frontier, best: &mut Best) -> Result<Reply> {
        for (keyword, labels) in (0..self.keywords.len()).zip(arrivals) {
            for label in labels {
                // The dispatcher's copy of this source may be older, and have nodes that are gone.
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

    /// Follows a shortest path towards a keyword, until it reaches a mention or can only go on in
    /// another source.
    fn walk(&mut self, start: &WalkStart) -> Result<Walk> {
        let no_such_path = || invalid_request("there is no such way");
        let node = self
            .node(&start.node)?
            .filter(|_| start.keyword < self.keywords.len() && start.distance <= self.radius);
        let (mut node, mut steps) = (node.ok_or_else(no_such_path)?, Vec::new());
        for distance in (1..=start.distance).rev() {
            let Some(next) = self.expansion.nearer((start.keyword, node), distance)? else {
                return Ok(Walk {
                    steps,
                    mention: None,
                });
            };
            // The search ignores the direction of links, so the triple may point either way.
            let forward = self.shard.link_predicate(node, next)?;
            let is_forward = forward.is_some();
            let predicate = if is_forward {
                forward
            } else {
                self.shard.link_predicate(next, node)?
            };
            steps.push(Step {
                to: self.label(next)?,
                predicate: predicate.ok_or_else(no_such_path)?,
                is_forward,
            });
            node = next;
        }
        let Some(alternative) = self.matches[start.keyword]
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
                &self.keywords[start.keyword][alternative],
                &mut self.analyser,
            )?
            .ok_or_else(no_such_path)?;
        let (text, highlights) = (evidence.excerpt.text, evidence.excerpt.highlights);
        Ok(Walk {
            steps,
            mention: Some(Mention {
                alternative,
                text,
                highlights,
                predicate: evidence.predicate,
            }),
        })
    }

    /// Replies with the names of the nodes in `labels`, and with the work done.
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
