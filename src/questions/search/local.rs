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
use super::corrected::CorrectedCopy;
use super::expansion::{Best, Expansion, Reached};
use super::protocol::{
    Alternatives, Frontier, Mention, NodeSet, Reply, Request, Root, Step, Walk, WalkStart,
};
use super::shortlist::Shortlist;
use super::summ::{Opening, Summ};
use super::workers::Source;
use crate::base::error::{Error, Result};
use crate::base::ids::{ResourceId, SourceId};
use crate::language::text::Analyser;
use crate::read::generation::Generation;
use crate::read::matching::MAX_KEYWORDS;
use crate::storage::shard::{Resource, Shard};
use crate::storage::shards::Shards;

/// The largest radius that a request can ask for. Requests may come from another machine.
const MAX_RADIUS: u8 = 8;
/// The most words that all the alternatives of all the keywords may have together.
const MAX_WORDS: usize = 4096;
/// How many matches of each keyword count as read, even if no partition of theirs is opened. A link
/// that an endpoint has added between two matches could otherwise never be found.
const MATCHES_READ: usize = 100;

/// A source that is searched in this process.
pub(crate) struct LocalSource {
    shards: Arc<Shards>,
    languages: Vec<String>,
    source: SourceId,
    opening: Opening,
    /// The shard with its corrections, if it has any.
    corrected: Option<Arc<CorrectedCopy>>,
    /// The search in progress, once one has been started.
    session: Option<Session>,
}

impl LocalSource {
    pub(crate) fn new(generation: &Generation, source: SourceId) -> Self {
        Self {
            shards: Arc::clone(&generation.shards),
            languages: generation.manifest.contents.graph.languages.clone(),
            source,
            opening: Opening::Cheap,
            corrected: None,
            session: None,
        }
    }

    /// Returns the search of a copy whose links are to be compared with an endpoint.
    pub(super) fn for_endpoint(
        generation: &Generation,
        source: SourceId,
        corrected: Option<Arc<CorrectedCopy>>,
    ) -> Self {
        Self {
            opening: Opening::Costly,
            corrected,
            ..Self::new(generation, source)
        }
    }

    pub(super) fn copy(&self) -> Result<Arc<CorrectedCopy>> {
        Ok(match &self.corrected {
            Some(corrected) => Arc::clone(corrected),
            None => Arc::new(CorrectedCopy::new(Arc::clone(
                self.shards.get(self.source)?,
            ))),
        })
    }

    /// Returns the members of the partitions that the search has opened, the nodes of the paths that it
    /// has traced, and the first matches of each keyword.
    pub(super) fn nodes_read(&self) -> Result<Vec<ResourceId>> {
        let Some(session) = &self.session else {
            return Ok(Vec::new());
        };
        let mut nodes = Vec::from_iter(session.walks.keys().map(|&((_, node), _)| node));
        for matches in &session.matches {
            nodes.extend(matches.iter().flatten().take(MATCHES_READ));
        }
        let summary = &session.copy.shard.summary;
        for partition in session.expansion.opened()? {
            for cell in summary.cells_of(partition.0 as usize)? {
                nodes.extend(summary.members(cell)?.1);
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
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
            let copy = self.copy()?;
            if !(1..=MAX_KEYWORDS).contains(&keywords.len())
                || keywords.iter().flatten().flatten().count() > MAX_WORDS
            {
                return Err(invalid_request("it has no keywords, or too many"));
            }
            let Some(border) = elements(&copy.shard, border)? else {
                return Ok(Reply::OtherIris);
            };
            let (session, reply) = Session::start(copy, keywords, algorithm, self.opening, border)?;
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
            } => {
                session.arrive(arrivals)?;
                session.shortlist(k, scores).map(Reply::Shortlist)
            }
            Request::Bound { score } => session.expansion.could_beat(score).map(Reply::CouldBeat),
            Request::Trace { starts } => starts
                .iter()
                .map(|start| session.walk(start))
                .collect::<Result<_>>()
                .map(Reply::Walks),
            Request::Finish { nodes_to_name } => session.finish(nodes_to_name, &self.languages),
            Request::Confirm { .. } => Err(invalid_request("the source has no endpoint")),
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
    Ok(Some(elements.into_iter().map(ResourceId::index).collect()))
}

fn invalid_request(problem: &str) -> Error {
    Error::input(format_args!(
        "the request does not fit the search: {problem}"
    ))
}

fn no_such_path() -> Error {
    invalid_request("there is no such way")
}

/// One search of one shard.
struct Session {
    copy: Arc<CorrectedCopy>,
    keywords: Vec<Alternatives>,
    /// For each keyword and each of its alternatives, the matching elements in ascending order.
    matches: Vec<Vec<Vec<ResourceId>>>,
    expansion: Box<dyn Expansion>,
    radius: u8,
    /// The labels that this source has sent. A blank node can be found again only through this map.
    labelled_nodes: HashMap<String, ResourceId>,
    /// The walks traced so far, by their start. Tied roots tend to share most of their paths.
    walks: HashMap<(Reached, u8), Walk>,
    analyser: Analyser,
}

impl Session {
    /// Starts a search from the elements that match the keywords. The reply lists those of them
    /// that are on the border.
    fn start(
        copy: Arc<CorrectedCopy>,
        keywords: Vec<Alternatives>,
        algorithm: Algorithm,
        opening: Opening,
        border: FixedBitSet,
    ) -> Result<(Self, Reply)> {
        let shard = &copy.shard;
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
        // The summary's bounds hold only for the links that it was made from.
        let has_bounds = algorithm == Algorithm::Summ && copy.corrections() == 0;
        let mut expansion: Box<dyn Expansion> = if has_bounds {
            Box::new(Summ::new(
                Arc::clone(shard),
                keywords.len(),
                border,
                opening,
            ))
        } else {
            Box::new(Backward::new(Arc::clone(&copy), keywords.len(), border))
        };
        seeds().for_each(|seed| expansion.arrive(seed));
        let mut session = Self {
            copy,
            keywords,
            matches,
            expansion,
            radius: 0,
            labelled_nodes: HashMap::default(),
            walks: HashMap::default(),
            analyser: Analyser::default(),
        };
        let reply = session.frontier(on_border)?;
        Ok((session, reply))
    }

    /// Returns the label of a node for use in a reply, and remembers it.
    fn label(&mut self, node: ResourceId) -> Result<String> {
        let label = match self.copy.resource(node)? {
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
            .map_or_else(|| self.copy.node(label), |&node| Ok(Some(node)))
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

    /// Records the nodes that other sources have reached.
    fn arrive(&mut self, arrivals: Frontier) -> Result<()> {
        for (keyword, labels) in (0..self.keywords.len()).zip(arrivals) {
            for label in labels {
                // The dispatcher's copy of this source may be older, and have nodes that are gone.
                if let Some(node) = self.node(&label)? {
                    self.expansion.arrive((keyword, node));
                }
            }
        }
        Ok(())
    }

    /// Returns the new roots that can be among the best `k`, in the order of [`Reply::Shortlist`].
    fn shortlist(&mut self, k: usize, scores: Vec<u32>) -> Result<Vec<Root>> {
        let roots = self.expansion.roots(&mut Best::new(k, scores))?;
        let chosen = match roots.len() {
            count @ (0 | 1) => (0..count).collect(),
            _ => Shortlist::new(Arc::clone(&self.copy), &self.keywords)?.choose(&roots, k)?,
        };
        let labelled = chosen.into_iter().map(|index| {
            let (node, distances) = roots[index].clone();
            let node = self.label(node)?;
            Ok(Root { node, distances })
        });
        labelled.collect()
    }

    /// Follows a shortest path towards a keyword, until it reaches a mention or can only go on in
    /// another source.
    fn walk(&mut self, start: &WalkStart) -> Result<Walk> {
        let node = self
            .node(&start.node)?
            .filter(|_| start.keyword < self.keywords.len() && start.distance <= self.radius);
        self.walk_from(
            (start.keyword, node.ok_or_else(no_such_path)?),
            start.distance,
        )
    }

    fn walk_from(&mut self, reached @ (keyword, node): Reached, distance: u8) -> Result<Walk> {
        if let Some(known) = self.walks.get(&(reached, distance)) {
            return Ok(known.clone());
        }
        let mut walk = Walk {
            steps: Vec::new(),
            mention: None,
        };
        if distance == 0 {
            walk.mention = self.mention(reached)?;
        } else if let Some(next) = self.expansion.nearer(reached, distance)? {
            walk = self.walk_from((keyword, next), distance - 1)?;
            walk.steps.insert(0, self.step(node, next)?);
        }
        self.walks.insert((reached, distance), walk.clone());
        Ok(walk)
    }

    fn step(&mut self, from: ResourceId, to: ResourceId) -> Result<Step> {
        // The search ignores the direction of links, so the triple may point either way.
        let forward = self.copy.predicate(from, to)?;
        let is_forward = forward.is_some();
        let predicate = if is_forward {
            forward
        } else {
            self.copy.predicate(to, from)?
        };
        Ok(Step {
            to: self.label(to)?,
            predicate: predicate.ok_or_else(no_such_path)?,
            is_forward,
        })
    }

    /// Returns the text in which a node mentions a keyword, unless only another source has one.
    fn mention(&mut self, (keyword, node): Reached) -> Result<Option<Mention>> {
        let mut matches = self.matches[keyword].iter();
        let Some(alternative) = matches.position(|nodes| nodes.binary_search(&node).is_ok()) else {
            return Ok(None);
        };
        let words = &self.keywords[keyword][alternative];
        let evidence = self.copy.shard.evidence(node, words, &mut self.analyser)?;
        let evidence = evidence.ok_or_else(no_such_path)?;
        Ok(Some(Mention {
            alternative,
            text: evidence.excerpt.text,
            highlights: evidence.excerpt.highlights,
            predicate: evidence.predicate,
        }))
    }

    /// Replies with the names of the nodes in `labels`, and with the work done.
    fn finish(&self, labels: Vec<String>, languages: &[String]) -> Result<Reply> {
        let mut names = BTreeMap::new();
        for label in labels {
            if let Some(node) = self.node(&label)?
                && let Some(name) = self.copy.shard.name(node, languages)?
            {
                names.insert(label, (name.preference, name.text));
            }
        }
        Ok(Reply::Finished {
            names,
            work: self.expansion.work()?,
        })
    }
}
