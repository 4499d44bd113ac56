//! Turns the ids of a found plan into what the user sees: source names, the texts that match the
//! keywords, and the triples that link them.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use super::found::{Found, Matched};
use super::{Model, Plan, Query, Witness, cost};
use crate::base::error::Result;
use crate::base::ids::{ElementId, SourceId};
use crate::language::text::{Analyser, Excerpt};
use crate::questions::matches::TextOrigin;
use crate::read::generation::{Literals, Namer, NodeReader};
use crate::read::proof::{Link, Match};
use crate::storage::graph::Scope;

/// Describes the plans of one query.
pub(super) struct PlanBuilder<'a> {
    query: &'a Query<'a>,
    namer: Namer<'a>,
    scope: &'a Scope,
    literals: Literals<'a>,
    analyser: Analyser,
    /// The matches so far, by keyword position, element and text. Plans often share them.
    matches: HashMap<(usize, ElementId, Option<TextOrigin>), Match>,
}

impl<'a> PlanBuilder<'a> {
    pub(super) fn new(query: &'a Query<'a>, scope: &'a Scope) -> Self {
        Self {
            query,
            namer: Namer::new(query.generation, scope, &query.options.lang),
            scope,
            literals: Literals::new(query.generation),
            analyser: Analyser::default(),
            matches: HashMap::default(),
        }
    }

    /// Describes one plan. Only model `e` has a witness and `via`.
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
            let lenders = found.hops.iter().map(|hop| hop.2).sorted().dedup();
            plan.via = Some(self.names(lenders.filter(|it| !found.sources.contains(it))));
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
        let ends = hops.iter().flat_map(|hop| [hop.0, hop.1]);
        for node in matches.iter().map(|matched| matched.node).chain(ends) {
            self.namer.name_node(node, &mut names)?;
        }
        let matches = matches
            .iter()
            .enumerate()
            .map(|(position, matched)| self.describe_match(position, matched));
        let matches = matches.collect::<Result<_>>()?;
        let links = hops.iter().map(|&(a, b, source)| {
            let (subject, predicate, object) = self.namer.triple(a, b, source)?;
            Ok(Link {
                subject: self.namer.node(subject)?.label.clone(),
                predicate,
                object: self.namer.node(object)?.label.clone(),
                source: self.query.generation.source_name(source).to_owned(),
            })
        });
        let mut witness = Witness {
            matches,
            links: links.collect::<Result<_>>()?,
            names,
        };
        let predicates = witness.matches.iter().flat_map(|found| &found.predicate);
        let predicates = predicates.chain(witness.links.iter().map(|link| &link.predicate));
        self.namer.name_terms(predicates, &mut witness.names)?;
        Ok(witness)
    }

    /// Describes how an element matches the keyword at `position` in the query as asked.
    fn describe_match(
        &mut self,
        position: usize,
        &Matched {
            element,
            node,
            text,
        }: &Matched,
    ) -> Result<Match> {
        if let Some(known) = self.matches.get(&(position, element, text)) {
            return Ok(known.clone());
        }
        let generation = self.query.generation;
        let asked = self
            .query
            .keywords
            .iter()
            .find(|keyword| keyword.position == position)
            .ok_or_else(|| generation.disagreement())?;
        let alternative = asked.alternative_of(element.0);
        let words = &asked.term.alternatives[alternative];
        let (excerpt, predicate) = if let Some((excerpt, predicate)) = self.excerpt(text, words)? {
            (excerpt, Some(predicate))
        } else {
            let evidence = self.namer.evidence(element, words)?;
            (evidence.excerpt, evidence.predicate)
        };
        let matched = Match {
            keyword: asked.term.text.clone(),
            matched: asked.term.matched(alternative),
            node: self.namer.node(node)?.label.clone(),
            source: generation
                .source_name(generation.graph.numbering.source(element))
                .to_owned(),
            text: excerpt.text,
            highlights: excerpt.highlights,
            predicate,
        };
        let key = (position, element, text);
        self.matches.insert(key, matched.clone());
        Ok(matched)
    }

    /// Returns the part of a literal that shows some words, and its predicate. There is none unless `text` is a
    /// literal that has all of them.
    fn excerpt(
        &mut self,
        text: Option<TextOrigin>,
        words: &[String],
    ) -> Result<Option<(Excerpt, String)>> {
        let Some(text) = text else {
            return Ok(None);
        };
        let nodes = NodeReader::new(self.query.generation, self.scope)?;
        let Some(attribute) = text.attribute(nodes)? else {
            return Ok(None);
        };
        let (_, literal) = self.literals.read(&attribute)?;
        match Excerpt::find(&mut self.analyser, literal, words) {
            Some(excerpt) if excerpt.words_found == words.len() => {
                Ok(Some((excerpt, nodes.schema.iri(attribute.predicate)?)))
            }
            _ => Ok(None),
        }
    }
}
