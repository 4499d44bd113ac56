//! Chooses the sources in which readings are sought, normally by routing the keywords.
//!
//! The router does not index predicates. A keyword that names one may therefore have to be left out
//! of the routing, and its sources found from their schemas instead.

use std::collections::BTreeSet;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::meaning::score_of_name;
use crate::base::error::Result;
use crate::questions::route::{self, Plan, RouteOptions, Routing};
use crate::read::generation::Generation;
use crate::read::matching::{KeywordTest, Matcher, Term};
use crate::storage::graph::Scope;

/// How many plans are searched for those whose sources also have the predicates.
const MIN_PLANS_SEARCHED: usize = 50;

/// The chosen sources, and the routing that led to them.
#[derive(Default)]
pub(super) struct Choice {
    pub sources: BTreeSet<String>,
    /// The elements that the plans' witnesses match.
    pub witnessed: RoaringBitmap,
    /// The result of routing, or `None` if the sources were chosen without it.
    pub routing: Option<Routing>,
    /// Whether further sources might have been chosen, if more plans had been allowed.
    pub is_capped: bool,
    /// Whether that limit has left out sources with a predicate that a keyword names.
    pub lacks_predicates: bool,
}

/// The inputs for choosing sources.
pub(super) struct Chooser<'a> {
    pub generation: &'a Generation,
    pub matcher: &'a Matcher<'a>,
    pub terms: &'a [Term],
    pub keyword_tests: &'a [KeywordTest],
    pub options: &'a RouteOptions,
}

impl Chooser<'_> {
    /// Returns the sources that the options name, if any. Otherwise it tries three routings in
    /// turn: without the unknown keywords that name predicates, with all keywords, and without any
    /// keyword that names a predicate.
    pub(super) fn choose(&self) -> Result<Choice> {
        if !self.options.sources.is_empty() {
            return Ok(Choice {
                sources: self.options.sources.iter().cloned().collect(),
                ..Choice::default()
            });
        }
        let unknown = (0..self.terms.len()).map(|index| {
            Ok((!self.matcher.knows(&self.terms[index].alternatives[0])?).then_some(index))
        });
        if let Some(choice) =
            self.without_predicates(unknown.flatten_ok().collect::<Result<_>>()?)?
        {
            return Ok(choice);
        }
        let routing = self.route(&[], self.options)?;
        if routing.plans.is_empty()
            && routing.complete
            && let Some(choice) = self.without_predicates((0..self.terms.len()).collect())?
        {
            return Ok(choice);
        }
        self.of_plans(routing)
    }

    /// Routes all keywords except those whose indexes are in `left_out`.
    fn route(&self, left_out: &[usize], options: &RouteOptions) -> Result<Routing> {
        let kept = self
            .terms
            .iter()
            .enumerate()
            .filter(|(index, _)| !left_out.contains(index));
        route::route(
            self.generation,
            &kept.map(|(_, term)| term.text.as_str()).collect_vec(),
            options,
        )
    }

    /// Chooses all sources of the plans in `routing`.
    fn of_plans(&self, routing: Routing) -> Result<Choice> {
        let mut witnessed = RoaringBitmap::new();
        let witnesses = routing.plans.iter().flat_map(|plan| &plan.witness);
        for matched in witnesses.flat_map(|witness| &witness.matches) {
            let element = self.generation.element(&matched.source, &matched.node)?;
            witnessed.extend(
                element.map(|(source, id)| self.generation.graph.numbering.element(source, id).0),
            );
        }
        let sources = routing
            .plans
            .iter()
            .flat_map(Plan::all_sources)
            .cloned()
            .collect();
        Ok(Choice {
            sources,
            witnessed,
            is_capped: routing.plans.len() >= self.options.k,
            lacks_predicates: false,
            routing: Some(routing),
        })
    }

    /// Routes without those of the keywords `candidates` that name a predicate, and adds sources
    /// that have the predicates. Returns `None` if none names a predicate, or the rest have no
    /// plan.
    fn without_predicates(&self, candidates: Vec<usize>) -> Result<Option<Choice>> {
        let scope = self.generation.scope(&[], &self.options.exclude)?;
        let mut left_out = Vec::new();
        let mut predicate_sources = Vec::new();
        for index in candidates {
            let sources = self.sources_with_predicate(index, &scope)?;
            if !sources.is_empty() {
                left_out.push(index);
                predicate_sources.push(sources);
            }
        }
        if left_out.is_empty() {
            return Ok(None);
        }
        let mut choice = Choice::default();
        if left_out.len() < self.terms.len() {
            let k = self.options.k.max(MIN_PLANS_SEARCHED);
            let mut routing = self.route(
                &left_out,
                &RouteOptions {
                    k,
                    advise: false,
                    ..self.options.clone()
                },
            )?;
            if routing.plans.is_empty() {
                return Ok(None);
            }
            let lacking = |plan: &Plan| {
                predicate_sources
                    .iter()
                    .filter(|sources| !plan.all_sources().any(|source| sources.contains(source)))
                    .count()
            };
            routing.plans.sort_by_key(lacking);
            routing.plans.truncate(self.options.k);
            choice = self.of_plans(routing)?;
        }
        for sources in predicate_sources {
            if !sources.iter().any(|source| choice.sources.contains(source)) {
                choice.lacks_predicates |= sources.len() > self.options.k;
                choice
                    .sources
                    .extend(sources.into_iter().take(self.options.k));
            }
        }
        Ok(Some(choice))
    }

    /// Returns the sources with a predicate that a keyword names, the best match first.
    fn sources_with_predicate(&self, keyword: usize, scope: &Scope) -> Result<Vec<String>> {
        let mut predicate_sources = Vec::new();
        let generation = self.generation;
        let lexicon = generation.lexicon()?;
        for source in generation.sources().filter(|&source| scope.has(source)) {
            let schema = generation.shard(source)?.schema(generation.languages())?;
            let mut best = None;
            for named in &schema.predicates {
                best = best.max(score_of_name(named, &self.keyword_tests[keyword], lexicon)?);
            }
            predicate_sources.extend(best.map(|score| (std::cmp::Reverse(score), source)));
        }
        Ok(predicate_sources
            .into_iter()
            .sorted()
            .map(|(_, source)| self.generation.source_name(source).to_owned())
            .collect())
    }
}
