//! Spells a plan out: its matches' texts, and links that join every two of them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::found::Found;
use super::{Link, Match, Model, Plan, Query, Witness, cost};
use crate::error::Result;
use crate::generation::Describer;
use crate::graph::Scope;
use crate::ids::{ElementId, NodeId, SourceId};

/// Describes the plans of one query.
pub(super) struct PlanBuilder<'a> {
    query: &'a Query<'a>,
    describer: Describer<'a>,
    matches: HashMap<(usize, ElementId), Match>,
}

impl<'a> PlanBuilder<'a> {
    pub(super) fn new(query: &'a Query<'a>, scope: &'a Scope) -> Self {
        Self {
            query,
            describer: Describer::new(query.generation, scope),
            matches: HashMap::default(),
        }
    }

    pub(super) fn plan(&mut self, found: &Found) -> Result<Plan> {
        let model = self.query.options.model;
        let mut plan = Plan {
            sources: self.names(found.sources.iter().copied()),
            via: None,
            distance: (model != Model::Ks).then_some(found.distance),
            score: cost::score(found.cost.total()),
            witness: None,
            cost: self.query.options.explain.then_some(found.cost),
        };
        if model == Model::E {
            let lenders: BTreeSet<_> = found
                .hops
                .iter()
                .map(|hop| hop.2)
                .filter(|source| !found.sources.contains(source))
                .collect();
            plan.via = Some(self.names(lenders.into_iter()));
            plan.witness = Some(self.witness(found)?);
        }
        Ok(plan)
    }

    fn names(&self, sources: impl Iterator<Item = SourceId>) -> Vec<String> {
        sources
            .map(|source| self.query.generation.source_name(source).to_owned())
            .collect()
    }

    fn witness(&mut self, Found { matches, hops, .. }: &Found) -> Result<Witness> {
        let mut names = BTreeMap::new();
        for node in matches
            .iter()
            .map(|&(_, node)| node)
            .chain(hops.iter().flat_map(|hop| [hop.0, hop.1]))
            .unique()
        {
            let called = self.describer.node(node)?;
            names.extend(called.name.clone().map(|name| (called.label.clone(), name)));
        }
        let matches = matches
            .iter()
            .enumerate()
            .map(|(place, &(element, node))| self.matched(place, element, node));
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

    fn matched(&mut self, place: usize, element: ElementId, node: NodeId) -> Result<Match> {
        if let Some(known) = self.matches.get(&(place, element)) {
            return Ok(known.clone());
        }
        let generation = self.query.generation;
        let asked = self
            .query
            .keywords
            .iter()
            .find(|keyword| keyword.place == place)
            .ok_or_else(|| generation.disagreement())?;
        let reading = asked.reading_of(element.0);
        let evidence = self
            .describer
            .evidence(element, &asked.term.readings[reading])?;
        let matched = Match {
            keyword: asked.term.text.clone(),
            matched: asked.term.matched(reading),
            node: self.describer.node(node)?.label.clone(),
            source: generation
                .source_name(generation.graph.numbering.source(element))
                .to_owned(),
            text: evidence.excerpt.text,
            highlights: evidence.excerpt.highlights,
            predicate: evidence.predicate,
        };
        self.matches.insert((place, element), matched.clone());
        Ok(matched)
    }
}
