//! Spells a plan out: its matches' texts, and links that join every two of them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::join::Found;
use super::{Link, Match, Model, Plan, Query, Witness, cost};
use crate::error::Result;
use crate::generation::Describer;
use crate::graph::{Scope, Searcher, View};
use crate::ids::{ElementId, NodeId, SourceId};

/// Two nodes, and the source that links them.
type Hop = (NodeId, NodeId, SourceId);

/// Describes the plans of one query.
pub(super) struct Narrator<'a> {
    query: &'a Query<'a>,
    describer: Describer<'a>,
    matches: HashMap<(usize, ElementId), Match>,
}

impl<'a> Narrator<'a> {
    pub(super) fn new(query: &'a Query<'a>, scope: &'a Scope) -> Self {
        Self {
            query,
            describer: Describer::new(query.generation, scope),
            matches: HashMap::default(),
        }
    }

    pub(super) fn plan(&mut self, found: &Found, searcher: &mut Searcher<'_>) -> Result<Plan> {
        let model = self.query.options.model;
        let mut plan = Plan {
            sources: self.names(found.sources.iter().copied()),
            via: None,
            distance: (model != Model::Ks).then_some(found.distance),
            score: cost::score(found.cost),
            witness: None,
        };
        if model == Model::E {
            let keywords = self
                .query
                .keywords
                .iter()
                .enumerate()
                .sorted_by_key(|(_, keyword)| keyword.place);
            let matched = keywords
                .map(|(keyword, _)| (keyword, ElementId(found.elements[keyword])))
                .collect_vec();
            let nodes = matched
                .iter()
                .map(|&(_, element)| self.query.generation.graph.node(element));
            let nodes = nodes.collect::<Result<Vec<_>>>()?;
            let hops = self.hops(&nodes, found, searcher)?;
            let lenders: BTreeSet<_> = hops
                .iter()
                .map(|hop| hop.2)
                .filter(|source| !found.sources.contains(source))
                .collect();
            plan.via = Some(self.names(lenders.into_iter()));
            plan.witness = Some(self.witness(&matched, &nodes, &hops)?);
        }
        Ok(plan)
    }

    fn names(&self, sources: impl Iterator<Item = SourceId>) -> Vec<String> {
        sources
            .map(|source| self.query.generation.source_name(source).to_owned())
            .collect()
    }

    /// Joins every two nodes within the plan's distance, and borrows from as few sources as it
    /// easily can: a path is sought among the sources already in use before any others.
    fn hops(
        &self,
        nodes: &[NodeId],
        found: &Found,
        searcher: &mut Searcher<'_>,
    ) -> Result<Vec<Hop>> {
        let mut hops = Vec::new();
        let mut in_use = found.sources.to_vec();
        for [&from, &to] in nodes.iter().array_combinations() {
            if are_joined(&hops, from, to, found.distance) {
                continue;
            }
            let scope = Scope::of(in_use.iter().copied());
            let view = View::new(searcher.view.graph, &scope);
            let path = match (Searcher {
                view,
                scratch: searcher.scratch,
            })
            .path(from, to, found.distance)?
            {
                Some(path) => path,
                None => searcher
                    .path(from, to, found.distance)?
                    .ok_or_else(|| self.describer.disagreement())?,
            };
            for (a, b) in path.into_iter().tuple_windows() {
                if are_joined(&hops, a, b, 1) {
                    continue;
                }
                let stating = searcher.view.sources_between(a, b)?;
                let source = in_use
                    .iter()
                    .find(|source| stating.contains(source))
                    .or(stating.first());
                let source = *source.ok_or_else(|| self.describer.disagreement())?;
                in_use.push(source);
                hops.push((a, b, source));
            }
        }
        // A later path may also join a pair that an earlier one was found for.
        for place in (0..hops.len()).rev() {
            let hop = hops.remove(place);
            if !nodes
                .iter()
                .array_combinations()
                .all(|[&a, &b]| are_joined(&hops, a, b, found.distance))
            {
                hops.insert(place, hop);
            }
        }
        Ok(hops)
    }

    fn witness(
        &mut self,
        matched: &[(usize, ElementId)],
        nodes: &[NodeId],
        hops: &[Hop],
    ) -> Result<Witness> {
        let mut names = BTreeMap::new();
        for node in nodes
            .iter()
            .copied()
            .chain(hops.iter().flat_map(|hop| [hop.0, hop.1]))
            .unique()
        {
            let called = self.describer.node(node)?;
            names.extend(called.name.clone().map(|name| (called.label.clone(), name)));
        }
        let matches = matched
            .iter()
            .zip(nodes)
            .map(|(&(keyword, element), &node)| self.matched(keyword, element, node));
        let matches = matches.collect::<Result<_>>()?;
        let links = hops.iter().map(|&(a, b, source)| {
            let (subject, predicate, object) = self.describer.triple(a, b, source)?;
            Ok(Link {
                subject: self.describer.node(subject)?.label.clone(),
                predicate,
                object: self.describer.node(object)?.label.clone(),
                source: self.query.generation.source_name(source).to_owned(),
            })
        });
        Ok(Witness {
            matches,
            links: links.collect::<Result<_>>()?,
            names,
        })
    }

    fn matched(&mut self, keyword: usize, element: ElementId, node: NodeId) -> Result<Match> {
        if let Some(known) = self.matches.get(&(keyword, element)) {
            return Ok(known.clone());
        }
        let (generation, asked) = (self.query.generation, &self.query.keywords[keyword]);
        let evidence = self.describer.evidence(element, &asked.words)?;
        let matched = Match {
            keyword: asked.text.clone(),
            node: self.describer.node(node)?.label.clone(),
            source: generation
                .source_name(generation.graph.numbering.source(element))
                .to_owned(),
            text: evidence.excerpt.text,
            highlights: evidence.excerpt.highlights,
            predicate: evidence.predicate,
        };
        self.matches.insert((keyword, element), matched.clone());
        Ok(matched)
    }
}

fn are_joined(hops: &[Hop], from: NodeId, to: NodeId, limit: u8) -> bool {
    let mut reached = vec![from];
    for _ in 0..limit {
        let ends = hops.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]);
        let next = ends.filter(|(near, far)| reached.contains(near) && !reached.contains(far));
        reached.extend(next.map(|(_, far)| far).collect_vec());
    }
    reached.contains(&to)
}
